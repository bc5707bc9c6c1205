//! Which names are states, and which is the independent variable.

use super::Model;
use super::facts::{Entry, Event};
use super::mentions::Mentions;
use crate::symbolic::lookup;
use crate::syntax::{Error, Expr, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;

/// A name with an equation. It has one state for each derivative below its order.
#[derive(Clone, Copy)]
pub(super) struct Unknown<'m> {
    pub name: &'m str,
    pub order: usize,
    /// The index of its first state.
    pub first: usize,
    /// Its equation, or the definition of `f`.
    pub entry: &'m Entry,
}

pub(super) struct Layout<'m> {
    model: &'m Model,
    pub unknowns: Vec<Unknown<'m>>,
    pub index: FxHashMap<&'m str, usize>,
    /// Whether some equation does not have its highest derivative alone on the left.
    pub is_implicit: bool,
    /// The equation that was typed last.
    pub latest: Option<&'m Entry>,
    pub variable: &'m str,
    /// Nothing in the model names the variable, so a formula may call it either `x` or `t`.
    pub variable_is_open: bool,
    /// Most problems are solved without it.
    mentioned: OnceCell<Mentions<'m>>,
    /// Why there are no equations to solve. Formulas that do not need them still work.
    pub fault: Option<Error>,
}

impl<'m> Layout<'m> {
    pub fn new(model: &'m Model) -> Self {
        let count = model.equations.len();
        let mut layout = Self {
            model,
            unknowns: Vec::with_capacity(count),
            index: FxHashMap::with_capacity_and_hasher(count, Default::default()),
            is_implicit: false,
            latest: None,
            variable: "x",
            variable_is_open: false,
            mentioned: OnceCell::new(),
            fault: None,
        };
        for entry in model.equations.in_order() {
            layout.add(&entry.target.name, entry.target.primes, entry);
        }
        if let Some(f) = layout.lone_f() {
            layout.add(layout.subject_of_f(model, f), 1, f);
        }
        let clash = layout.choose_variable(model).err();
        layout.fault = model.fault.clone().or(clash).or_else(|| layout.missing(model));
        layout
    }

    /// The definition of `f`, if it stands in for an equation.
    fn lone_f(&self) -> Option<&'m Entry> {
        self.model.definitions.get("f").filter(|_| self.model.equations.len() == 0)
    }

    fn mentioned_by_equations(&self) -> Mentions<'m> {
        let (model, mut mentions) = (self.model, Mentions::default());
        let sides = model.equations.in_order().flat_map(|e| e.left.iter().chain([&e.value]));
        let sides = sides.chain(self.lone_f().into_iter().flat_map(Entry::formulas));
        model.mention(&mut mentions, sides.flat_map(Expr::symbols));
        mentions
    }

    /// The names in the equations, the events and the outputs.
    fn mentioned_in_run(&self) -> Mentions<'m> {
        let (model, mut mentions) = (self.model, self.mentioned_by_equations());
        let events = model.events.in_order().flat_map(Event::formulas);
        model.mention(&mut mentions, events.flat_map(Expr::symbols));
        model.mention(&mut mentions, model.outputs.in_order());
        mentions
    }

    /// Every name that the problem's formulas use.
    pub fn mentioned(&self) -> &Mentions<'m> {
        self.mentioned.get_or_init(|| {
            let (model, mut mentions) = (self.model, self.mentioned_in_run());
            let named_points = self.unknowns.iter().filter_map(|u| model.definitions.get(u.name));
            let starts = model.initial.in_order().chain(named_points).flat_map(Entry::formulas);
            let ends = model.interval.iter().flat_map(|interval| [&interval.from, &interval.to]);
            let others = starts.chain(ends).chain(&model.end);
            model.mention(&mut mentions, others.flat_map(Expr::symbols));
            mentions
        })
    }

    #[inline]
    pub fn unknown(&self, name: &str) -> Option<&Unknown<'m>> {
        self.index.get(name).map(|&index| &self.unknowns[index])
    }

    /// Each state, as its unknown and its number of primes.
    pub fn states(&self) -> impl Iterator<Item = (&Unknown<'m>, usize)> {
        self.unknowns
            .iter()
            .flat_map(|unknown| (0..unknown.order).map(move |primes| (unknown, primes)))
    }

    /// The index of a state such as `y'`.
    pub fn state(&self, symbol: &Symbol) -> Option<usize> {
        let unknown = self.unknown(&symbol.name)?;
        (symbol.primes < unknown.order).then_some(unknown.first + symbol.primes)
    }

    fn add(&mut self, name: &'m str, order: usize, entry: &'m Entry) {
        let first = self.unknowns.last().map_or(0, |last| last.first + last.order);
        self.latest = self.latest.filter(|latest| latest.time > entry.time).or(Some(entry));
        self.is_implicit |= entry.left.is_some();
        self.index.insert(name, self.unknowns.len());
        self.unknowns.push(Unknown { name, order, first, entry });
    }

    /// The unknown of `f = ...`. It is `y`, unless the formula and the initial value name another.
    fn subject_of_f(&self, model: &'m Model, f: &'m Entry) -> &'m str {
        let named = model.interval.as_ref().map(|interval| interval.variable.name.as_str());
        let points = model.definitions.in_order().filter(|entry| {
            let parameter = |name| model.definitions.has(name) || matches!(name, "pi" | "π");
            entry.target.name != "f"
                && entry.arguments.len() == 1
                && entry.parameters().all(parameter)
                && !entry.value.symbols().any(|s| entry.parameters().any(|p| p == s.name))
        });
        let mut started: Vec<&Entry> = model.initial.in_order().chain(points).collect();
        started.sort_by_key(|entry| std::cmp::Reverse(entry.time));
        let started: Vec<&str> = started.iter().map(|entry| entry.target.name.as_str()).collect();
        let is_started: FxHashSet<&str> = started.iter().copied().collect();
        let is_free = |name: &str| {
            let definition = model.definitions.get(name);
            definition.is_none_or(|entry| is_started.contains(name) && model.may_be_initial(entry))
                && Some(name) != named
                && (is_started.contains(name)
                    || lookup(&name.to_lowercase()).is_none() && !matches!(name, "pi" | "π" | "e"))
        };
        let mut free: Vec<&str> = match f.arguments.is_empty() {
            true => {
                self.mentioned_by_equations().into_keys().filter(|name| is_free(name)).collect()
            }
            false => f.parameters().filter(|name| Some(*name) != named).collect(),
        };
        let unknown_here = |name: &&str| free.contains(name);
        if free.contains(&"y") {
            return "y";
        }
        if let Some(name) = started.iter().copied().find(unknown_here) {
            return name;
        }
        let timed = free.contains(&"x") && (free.contains(&"t") || named.is_some());
        free.retain(|name| !matches!(*name, "x" | "t"));
        match (&free[..], started.first()) {
            ([name], None) => name,
            ([name], _) if !f.arguments.is_empty() => name,
            (_, Some(name)) => name,
            ([], None) if timed => "x",
            _ => "y",
        }
    }

    fn choose_variable(&mut self, model: &'m Model) -> Result<(), Error> {
        let written = self.unknowns.iter().filter_map(|unknown| unknown.entry.variable.as_ref());
        let mut named = model.interval.iter().map(|interval| &interval.variable).chain(written);
        if let Some(first) = named.next() {
            self.variable = &first.name;
            if let Some(other) = named.find(|other| other.name != first.name) {
                return Err(Error::at(
                    &other.span,
                    format!("the independent variable is both {first} and {other}"),
                )
                .label(&first.span, format!("named {first} here"))
                .hint("use one name in every equation and in the interval"));
            }
            let state = self.unknown(&first.name).map(|unknown| (unknown.entry, "has an equation"));
            let defined = model.definitions.get(&first.name).map(|entry| (entry, "is defined"));
            return state.or(defined).map_or(Ok(()), |(entry, role)| {
                Err(Error::at(
                    &first.span,
                    format!("{first} {role}, so it cannot be the independent variable"),
                )
                .label(&entry.target.span, "here")
                .hint(format!("give one of them another name, or try unset {first}")))
            });
        }
        let mentioned = self.mentioned_in_run();
        let available = |name: &str| !model.has(name) && self.unknown(name).is_none();
        let used = |name: &str| {
            let differential = format!("d{name}");
            let differential = mentioned.get(&*differential).filter(|_| available(&differential));
            mentioned.get(name).or(differential).copied().filter(|_| available(name))
        };
        (self.variable, self.variable_is_open) = match (used("x"), used("t")) {
            (Some(x), Some(t)) => {
                return Err(Error::at(
                    &x.span,
                    "x and t are both undefined, and only one can be the independent variable",
                )
                .label(&t.span, "")
                .hint("define one of them, or give it an equation"));
            }
            (Some(_), None) => ("x", false),
            (None, Some(_)) => ("t", false),
            (None, None) => {
                let timed = model.has("t0") && !model.has("x0");
                let choices = ["x", "t", "s", "time"].into_iter().skip(timed.into());
                let mut choices =
                    choices.filter(|name| available(name) && !mentioned.contains_key(name));
                (choices.next().unwrap_or("_t"), true)
            }
        };
        Ok(())
    }

    fn missing(&self, model: &Model) -> Option<Error> {
        if self.unknowns.is_empty() {
            let name = model.initial.in_order().next().map_or("y", |entry| &entry.target.name);
            return Some(Error::new(format!("no equation: try {name}' = -{name}")));
        }
        let (unknown, defined) = self.unknowns.iter().find_map(|unknown| {
            Some((
                unknown,
                model.definitions.get(unknown.name).filter(|entry| entry.arguments.is_empty())?,
            ))
        })?;
        let equation = if model.equations.has(unknown.name) {
            unknown.entry.span.excerpt()
        } else {
            "f = ...".into()
        };
        let (name, value) = (unknown.name, defined.value.span.excerpt());
        Some(
            Error::at(
                &defined.target.span,
                format!("{equation} is the equation of {name}, so {name} cannot be defined"),
            )
            .hint(format!("for an initial value, try unset {name}, then {name}(0) = {value}")),
        )
    }
}
