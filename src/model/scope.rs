//! A model's names made ready for use, and the checks that make a problem of them.

use super::facts::Entry;
use super::implicit::Highest;
use super::impulses::Impulse;
use super::initial::Initial;
use super::layout::Layout;
use super::lower::{Extras, Key, List, Machine, Traits};
use super::mentions::Mentions;
use super::vocabulary::{factors, with_primes};
use super::{Band, Equations, Letter, Lettering, Model, Problem, Uncertain};
use crate::number::Dd;
use crate::symbolic::{Graph, Id, Node, NodeMap, Notation, Op, Var};
use crate::syntax::{Error, Expr, Fault, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) struct Scope<'m> {
    /// Holds all that has been lowered so far. Callers may add to it.
    pub graph: Graph,
    pub(super) model: &'m Model,
    pub(super) layout: Layout<'m>,
    /// For each state.
    pub(super) initial: Vec<Option<Initial<'m>>>,
    /// The model's formulas that have been lowered.
    pub(super) known: FxHashMap<Key, Id>,
    pub(super) traits: NodeMap<Traits>,
    /// Where each constant that is not a number was written.
    pub(super) blame: FxHashMap<Id, Span>,
    pub(super) steps: usize,
    /// The formulas that a sweep varies, with their names and their leaves.
    pub(super) params: Vec<(String, Key, Id)>,
    /// Whether an uncertain input has been lowered.
    pub(super) is_uncertain: bool,
    /// While the band is lowered, the uncertain inputs so far, each with its node's address.
    pub(super) ranges: Option<Vec<(usize, Uncertain)>>,
    pub(super) highest: Highest,
    /// What each [`Var::Impulse`], [`Var::List`] and [`Var::Letter`] stands for.
    pub(super) impulses: Vec<Impulse>,
    pub(super) lists: Vec<List>,
    pub(super) letters: Vec<Letter>,
    pub(super) lettering: Lettering,
    notes: Vec<String>,
}

impl<'m> Scope<'m> {
    pub(super) fn new(model: &'m Model) -> Self {
        let layout = Layout::new(model);
        let initial = layout
            .states()
            .map(|(unknown, primes)| layout.initial(model, unknown, primes))
            .collect();
        let (graph, known, traits, blame, params) = Default::default();
        Self {
            graph,
            model,
            layout,
            initial,
            known,
            traits,
            blame,
            steps: 0,
            params,
            is_uncertain: false,
            ranges: None,
            highest: Highest::Explicit,
            impulses: Vec::new(),
            lists: Vec::new(),
            letters: Vec::new(),
            lettering: Lettering::default(),
            notes: model.notes.clone(),
        }
    }

    /// The name of [`Var::X`]. Where the model does not use it, a lowered formula may change it.
    pub fn variable(&self) -> &str {
        self.layout.variable
    }

    /// The name of each [`Var::State`]. There are none before an equation is given.
    pub fn states(&self) -> Vec<String> {
        self.layout
            .states()
            .map(|(unknown, primes)| with_primes(unknown.name, primes).into())
            .collect()
    }

    pub(super) fn forget(&mut self) {
        self.known = self.params.iter().map(|(_, key, id)| (key.clone(), *id)).collect();
    }

    /// Forgets the solved equations too, since names are to mean something else.
    pub(super) fn start_again(&mut self) {
        self.forget();
        self.highest = Highest::Explicit;
    }

    /// What the user should know about how all that has been lowered was read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(super) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// A formula for a message.
    pub(super) fn text(&self, id: Id) -> String {
        let name = |var| match var {
            Var::State(index) => self.states().swap_remove(index as usize),
            Var::Param(index) => self.params[index as usize].0.clone(),
            Var::Letter(index) => self.letters[index as usize].name.clone(),
            Var::Between(index) => {
                format!("({})", self.ranges.as_ref().map_or("", |all| &all[index as usize].1.text))
            }
            _ => self.variable().into(),
        };
        let formula = self.graph.formula(id, Notation::Text, &name, &|_| false);
        if formula.definitions.is_empty() { formula.body } else { "...".into() }
    }

    /// Any formula, with the caller's extra names.
    pub fn lower(&mut self, expr: &Expr, extras: &mut dyn Extras) -> Result<Id, Error> {
        let lowered = self.read(expr, extras);
        // Definitions may have taken in the extra names, which the problem must not see.
        self.forget();
        self.finite(lowered?, &expr.span).map(|id| self.without_impulses(id))
    }

    /// A formula from outside the model, which is read as books print it only if it must be.
    fn read(&mut self, expr: &Expr, extras: &mut dyn Extras) -> Result<Id, Error> {
        Machine::new(self, extras).formula(expr, None).or_else(|error| {
            let (full, notes) = self.model.read_formula(&self.layout, expr).ok_or(error)?;
            notes.into_iter().for_each(|note| self.note(note));
            Machine::new(self, extras).formula(&full, None)
        })
    }

    /// A formula that must be a finite number.
    pub fn constant(&mut self, expr: &Expr) -> Result<Dd, Error> {
        let id = self.fixed(expr, None, "this")?;
        self.traits(id)
            .value
            .ok_or_else(|| Error::at(&expr.span, "this cannot depend on a name that is varied"))
    }

    /// The names of the definitions that have no effect on the problem.
    pub fn unused(&self) -> Vec<&'m Symbol> {
        let initial = self.initial.iter().flatten();
        let formulas =
            initial.flat_map(|initial| initial.point.into_iter().chain([&initial.entry.value]));
        let formulas =
            formulas.chain(self.layout.unknowns.iter().map(|unknown| &unknown.entry.value));
        let mut through_initial = Mentions::default();
        self.model.mention(&mut through_initial, formulas.clone().flat_map(Expr::symbols));
        let direct: FxHashSet<*const Expr> = formulas.map(std::ptr::from_ref).collect();
        let is_used = |entry: &Entry| {
            direct.contains(&std::ptr::from_ref(&entry.value))
                || [self.layout.mentioned(), &through_initial]
                    .iter()
                    .any(|mentions| mentions.contains_key(&*entry.target.name))
        };
        self.model
            .definitions
            .in_order()
            .filter(|entry| !is_used(entry))
            .map(|entry| &entry.target)
            .collect()
    }

    /// The slope of each state.
    pub fn slopes(&mut self) -> Result<Vec<Id>, Error> {
        self.layout.fault.clone().map_or(Ok(()), Err)?;
        let mut slopes = match self.raw_slopes() {
            // As in a' = b'/2 - a beside b' = a'/2 - b. Any other circle is found again.
            Err(error) if error.fault == Fault::Circle => {
                self.solve_for_highest().and_then(|()| self.raw_slopes())
            }
            other => other,
        }?;
        self.take_impulses(&mut slopes)?;
        self.refuse_excess(&slopes).map(|()| slopes)
    }

    fn raw_slopes(&mut self) -> Result<Vec<Id>, Error> {
        let unknowns: Vec<_> =
            self.layout.unknowns.iter().map(|u| (u.name, u.first, u.order, u.entry)).collect();
        let mut slopes = Vec::new();
        for (name, first, order, entry) in unknowns {
            slopes.extend(
                (first + 1..first + order).map(|state| self.graph.var(Var::State(state as u32))),
            );
            let id = Machine::new(self, &mut ()).highest(name)?;
            slopes.push(self.finite(id, &entry.value.span)?);
        }
        Ok(slopes)
    }

    /// The initial point, and each state there. This needs no interval.
    pub fn initial_values(&mut self) -> Result<(Id, Vec<Id>), Error> {
        self.layout.fault.clone().map_or(Ok(()), Err)?;
        self.layout.refuse_stray_initial(self.model)?;
        let Some(given) = self.initial.iter().copied().collect::<Option<Vec<Initial>>>() else {
            return Err(self.missing_initial());
        };
        let start = self.point(given[0])?;
        let mut values = Vec::new();
        for &initial in &given {
            let point = self.point(initial)?;
            if !self.same(point, start) {
                let (here, there) = (initial.point_text(), given[0].point_text());
                return Err(Error::at(
                    &initial.entry.span,
                    format!("the initial values are at different points, {there} and {here}"),
                )
                .label(&given[0].entry.span, format!("at {there}"))
                .hint(
                    "give them all at one point: quench does not solve boundary value problems",
                ));
            }
            values.push(self.fixed(
                &initial.entry.value,
                Some(initial.entry),
                "an initial value",
            )?);
        }
        Ok((start, values))
    }

    pub fn problem(&mut self) -> Result<Problem, Error> {
        self.make_room();
        let mut problem = self.assemble()?;
        if !self.is_uncertain {
            return Ok(problem);
        }
        self.start_again();
        self.ranges = Some(Vec::new());
        let banded = self.assemble();
        let ranges = self.ranges.take().unwrap_or_default();
        let ranges: Vec<Uncertain> = ranges.into_iter().map(|(_, range)| range).collect();
        self.start_again();
        let banded = banded?;
        if !ranges.is_empty() {
            problem.equations.graph = self.graph.clone();
            problem.band = Some(Box::new(Band { problem: banded, ranges }));
        }
        Ok(problem)
    }

    /// Saves the tables from growing bit by bit. The graph has about one node for each that was typed,
    /// once it is compiled, and about one number for each definition.
    fn make_room(&mut self) {
        let Model { definitions, equations, .. } = self.model;
        let typed = definitions.in_order().chain(equations.in_order());
        let formulas = definitions.len() + equations.len();
        self.graph.reserve(typed.map(|entry| entry.value.nodes.len()).sum(), formulas);
        self.known.reserve(formulas);
    }

    /// Whether the formulas hold an uncertain input as a leaf.
    pub(super) fn is_ranged(&self, formulas: &[Id]) -> bool {
        self.graph.variables(formulas).iter().any(|var| matches!(var, Var::Between(_)))
    }

    fn assemble(&mut self) -> Result<Problem, Error> {
        let rhs = self.slopes()?;
        let (start, initial) = self.initial_values()?;
        let (end, behind) = self.ends(start)?;
        let params = self.params.iter().map(|(name, ..)| name.clone()).collect();
        let (graph, variable) = (Graph::default(), String::new());
        let equations = Equations { graph, variable, states: self.states(), rhs, params };
        let factors = if let Highest::Solved(_, factors) = &self.highest {
            factors.clone()
        } else {
            Vec::new()
        };
        let (triggers, outputs, band, notes) = Default::default();
        let mut problem = Problem {
            equations,
            initial,
            start,
            end,
            behind,
            triggers,
            outputs,
            factors,
            band,
            notes,
        };
        self.add_events(&mut problem)?;
        problem.outputs = self.outputs()?;
        self.refuse_excess(&problem.formulas())?;
        // Only now is all lowered.
        (problem.equations.graph, problem.equations.variable) =
            (self.graph.clone(), self.variable().into());
        Ok(Problem { notes: self.notes.clone(), ..problem })
    }

    /// The initial point, as it was typed.
    pub fn start_text(&self) -> String {
        let from = || Some(self.model.interval.as_ref()?.from.span.one_line());
        self.initial
            .iter()
            .flatten()
            .next()
            .map(Initial::point_text)
            .or_else(from)
            .unwrap_or("0".into())
    }

    fn missing_initial(&self) -> Error {
        let start = self.start_text();
        let states = self.states();
        let missing = states.iter().zip(&self.initial).filter(|(_, initial)| initial.is_none());
        let value = |state: &str| if state.ends_with('\'') { 0 } else { 1 };
        let wanted: Vec<String> =
            missing.map(|(state, _)| format!("{state}({start}) = {}", value(state))).collect();
        let error = Error::new(format!(
            "no initial value: try {}",
            wanted[..wanted.len().min(4)].join("; ")
        ));
        let is_product = |name: &&str| {
            factors(name).is_some_and(|parts| {
                parts.last().is_some_and(|last| self.layout.unknown(last).is_some())
            })
        };
        let unstarted =
            self.layout.unknowns.iter().filter(|unknown| self.initial[unknown.first].is_none());
        let joined = unstarted.map(|unknown| unknown.name).find(is_product);
        let error = joined.into_iter().fold(error, |error, name| {
            error.hint(format!("if {name} is a product, write it with a * or a space"))
        });
        match wanted.len() {
            0..=4 => error,
            count => error.hint(format!("{} more states need one too", count - 4)),
        }
    }

    pub(super) fn point(&mut self, initial: Initial) -> Result<Id, Error> {
        match initial.point {
            Some(point) => self.place(point, "the point of an initial value"),
            None => Ok(self.graph.num(0.0)),
        }
    }

    /// A value of the independent variable.
    pub(super) fn place(&mut self, expr: &Expr, what: &str) -> Result<Id, Error> {
        let id = self.fixed(expr, None, what)?;
        match self.ranges.is_some() && self.is_ranged(&[id]) {
            true => Err(Error::at(&expr.span, format!("{what} cannot be uncertain"))),
            false => Ok(id),
        }
    }

    /// Points that round to one double are one point, so `pi` matches its sixteen digits.
    pub(super) fn same(&mut self, a: Id, b: Id) -> bool {
        a == b || self.traits(a).value.zip(self.traits(b).value).is_some_and(|(a, b)| a.hi == b.hi)
    }

    /// The end of the run, and the other end if the initial point lies inside the interval.
    fn ends(&mut self, start: Id) -> Result<(Id, Option<Id>), Error> {
        const END: &str = "an end of the interval";
        let (variable, here) = (self.layout.variable, self.start_text());
        let (end, span) = match (&self.model.end, &self.model.interval) {
            (Some(end), _) => (self.place(end, END)?, &end.span),
            (None, Some(interval)) => {
                let (from, to) = (self.place(&interval.from, END)?, self.place(&interval.to, END)?);
                if !self.same(from, start) && !self.same(to, start) {
                    let [a, b, at] = [from, to, start]
                        .map(|id| self.traits(id).value.map_or(f64::NAN, |value| value.hi));
                    if a.min(b) < at && at < a.max(b) && (b - a).is_finite() {
                        return Ok((to, Some(from)));
                    }
                    let verb = if (a + b + at).is_nan() { "start at" } else { "hold" };
                    let error = Error::at(
                        &interval.from.span,
                        format!("the interval must {verb} the initial point, {variable} = {here}"),
                    );
                    let initial = self.initial.iter().flatten().take(1);
                    let error = initial
                        .fold(error, |error, at| error.label(&at.entry.span, "the initial value"));
                    return Err(error.hint(format!(
                        "try {variable} in [{here}, {}]",
                        interval.to.span.excerpt()
                    )));
                }
                (if self.same(from, start) { to } else { from }, &interval.span)
            }
            (None, None) => {
                let end = self.traits(start).value.map_or(10.0, |start| start.hi.floor() + 10.0);
                return Err(Error::new(format!("no interval: try {variable} in [{here}, {end}]"))
                    .of_kind(Fault::NoInterval));
            }
        };
        if self.same(start, end) {
            return Err(Error::at(
                span,
                format!("the interval is empty: it starts and ends at {variable} = {here}"),
            ));
        }
        match self.traits(start).value.zip(self.traits(end).value) {
            Some((start, end)) if !(end.hi - start.hi).is_finite() => {
                Err(Error::at(span, "the interval is too long: its length is beyond 1.8e308"))
            }
            _ => Ok((end, None)),
        }
    }

    fn outputs(&mut self) -> Result<Vec<(String, Id)>, Error> {
        let mut outputs = Vec::new();
        for symbol in self.model.outputs.in_order() {
            let name = &symbol.name;
            if self.layout.unknown(name).is_some() || name == self.variable() {
                return Err(Error::at(&symbol.span, format!("{name} is a column already")));
            }
            let Some(entry) =
                self.model.definitions.get(name).filter(|entry| entry.arguments.is_empty())
            else {
                return Err(Error::at(&symbol.span, format!("{name} has no formula to output"))
                    .hint(format!("try output {name} = ...")));
            };
            outputs.push((name.to_string(), self.formula(&entry.value, Some(entry))?));
        }
        Ok(outputs)
    }

    pub(super) fn formula(&mut self, expr: &Expr, owner: Option<&'m Entry>) -> Result<Id, Error> {
        let id = match owner {
            None => self.read(expr, &mut ())?,
            owner => Machine::new(self, &mut ()).formula(expr, owner)?,
        };
        self.finite(id, &expr.span).map(|id| self.without_impulses(id))
    }

    /// A formula that holds still during a run.
    pub(super) fn fixed(
        &mut self,
        expr: &Expr,
        owner: Option<&'m Entry>,
        what: &str,
    ) -> Result<Id, Error> {
        let id = self.formula(expr, owner)?;
        if self.traits(id).uses.is_fixed() {
            return Ok(id);
        }
        let error = |name: &str| {
            Error::at(&expr.span, format!("{what} must be a constant, but it depends on {name}"))
        };
        let state = self.graph.variables(&[id]).into_iter().find_map(|var| match var {
            Var::State(index) => Some(self.states().swap_remove(index as usize)),
            _ => None,
        });
        Err(match state {
            Some(state) => error(&state)
                .hint(format!("the initial value of {state} is {state}({})", self.start_text())),
            None => error(self.variable()),
        })
    }

    pub(super) fn finite(&mut self, id: Id, whole: &Span) -> Result<Id, Error> {
        if let Some(list) = self.traits(id).list {
            return Err(self.lists[list as usize].misplaced());
        }
        let Some(origin) = self.traits(id).fault else { return Ok(id) };
        let cause = match self.graph.node(origin) {
            Node::Binary(Op::Div | Op::Mod, _, by) if self.traits(by).value == Some(Dd::ZERO) => {
                "divides by zero"
            }
            _ if self.traits(origin).value.is_some_and(|value| value.hi.is_nan()) => {
                "is not a real number"
            }
            _ => "is infinite, or too large for a number",
        };
        let span = self.blame.get(&origin).unwrap_or(whole);
        Err(Error::at(span, format!("{} {cause}", span.excerpt())))
    }
}
