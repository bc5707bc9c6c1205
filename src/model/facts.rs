//! The facts stated so far. A later one replaces an earlier one about the same thing.

use super::measured::Files;
use super::notation::{find_derivatives, no_derivative};
use super::table::Table;
use super::vocabulary::{lower_case, with_primes};
use super::{Problem, Scope};
use crate::symbolic::{FUNCTIONS, lookup};
use crate::syntax::{Assignment, Condition, Effect, Error, Expr, Fact, Fault, Form, Kind, Span};
use crate::syntax::{Name, Statement, Symbol, Words, equality, nearest, plain_text};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Arc, OnceLock};

/// A circle through more definitions than this is found when they are used, not when it is typed.
const CIRCLE_SEARCH: usize = 200;
/// Each is compared with the others.
const MAX_DERIVATIVES: usize = 2_000;
const MAX_PARAMETERS: usize = 1_000;

/// A definition, function, equation or initial value.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub span: Span,
    /// Later entries have greater times.
    pub time: usize,
    pub target: Symbol,
    /// The `t` of `dy/dt = ...` or `y'(t) = ...`.
    pub variable: Option<Symbol>,
    /// A function's parameters, or the point of an initial value.
    pub arguments: Vec<Expr>,
    /// The left side of an equation, unless that is its target alone.
    pub left: Option<Expr>,
    pub value: Expr,
}

impl Entry {
    /// Its key among the initial values.
    pub fn state(&self) -> Name {
        with_primes(&self.target.name, self.target.primes)
    }

    /// Its arguments and its value.
    pub fn formulas(&self) -> impl Iterator<Item = &Expr> {
        self.arguments.iter().chain([&self.value])
    }

    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.arguments.iter().filter_map(Expr::as_symbol).map(|symbol| symbol.name.as_str())
    }

    /// The names that a definition takes from outside.
    pub fn outer_symbols(&self) -> impl Iterator<Item = &Symbol> {
        let parameters: Option<FxHashSet<&str>> =
            (!self.arguments.is_empty()).then(|| self.parameters().collect());
        let is_parameter =
            move |name: &str| parameters.as_ref().is_some_and(|all| all.contains(name));
        self.value.symbols().filter(move |symbol| !symbol.qualified && !is_parameter(&symbol.name))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Interval {
    pub span: Span,
    pub variable: Symbol,
    pub from: Expr,
    pub to: Expr,
}

#[derive(Clone, Debug)]
pub(super) struct Event {
    pub span: Span,
    pub condition: Condition,
    pub effect: Effect,
}

impl Event {
    pub fn formulas(&self) -> impl Iterator<Item = &Expr> {
        let changes = self.effect.changes().iter().map(|change| &change.assignment.value);
        [&self.condition.formula]
            .into_iter()
            .chain(self.condition.points.iter().flatten())
            .chain(changes)
    }
}

/// What is remembered of all definitions so far, also of those that are gone.
#[derive(Clone, Debug, Default)]
struct History {
    /// Every name that a definition has used. Only these can close a circle.
    used: FxHashSet<Name>,
    /// The latest definition of each name, by its lower case.
    spellings: FxHashMap<Name, Name>,
}

/// It is cheap to clone.
#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    /// `y(b) = 1` is kept here too: it is an initial value or a function according to what y is.
    pub(super) definitions: Table<Entry>,
    /// By their unknown, or by their text while that is open: see `reading`.
    pub(super) equations: Table<Entry>,
    /// The highest derivative of each name in those that are stored by their text.
    pub(super) primed: FxHashMap<Name, Symbol>,
    /// By name and primes.
    pub(super) initial: Table<Entry>,
    pub(super) events: Table<Event>,
    pub(super) outputs: Table<Symbol>,
    pub(super) interval: Option<Interval>,
    pub(super) end: Option<Expr>,
    history: Arc<History>,
    clock: usize,
    pub(super) files: Arc<Files>,
    /// The same model with its readings written out, if it has any.
    full: OnceLock<Option<Arc<Model>>>,
    /// In a model that is written out: how it was read, and what is wrong with its set of equations.
    pub(super) notes: Vec<String>,
    pub(super) fault: Option<Error>,
    pub(super) surplus: Vec<Span>,
}

impl Model {
    /// Makes room for this many more facts, of which most are definitions in a long script.
    pub fn reserve(&mut self, facts: usize) {
        let History { used, spellings } = Arc::make_mut(&mut self.history);
        used.reserve(facts);
        spellings.reserve(facts);
        self.definitions.reserve(facts);
    }

    /// Adds a fact, or changes nothing. The result is a remark for the user, if one is due.
    pub fn apply(&mut self, fact: Fact) -> Result<Option<String>, Error> {
        let Fact { span, form } = fact;
        self.clock += 1;
        self.full.take();
        match form {
            Form::Assignment(assignment) if self.is_implicit(&assignment) => {
                let (left, right) = equality(&span)?;
                self.add_implicit(span, left, right)?;
            }
            Form::Assignment(assignment) => return self.assign(span, assignment),
            Form::Equation { left, right } => self.add_implicit(span, left, right)?,
            Form::Aside => {
                return Ok(Some(format!("{} gives no interval, and is left out", span.excerpt())));
            }
            Form::Output { name, value } => {
                if let Some(value) = value {
                    let target = name.clone();
                    self.assign(
                        span,
                        Assignment { target, variable: None, arguments: None, value },
                    )?;
                }
                self.outputs.insert(name.name.clone(), name);
            }
            Form::Interval { variable, from, to } => {
                self.interval = Some(Interval { span, variable, from, to });
                self.end = None;
            }
            Form::Event { condition, effect } => {
                // Retyping an event replaces it, but resets of other states are another event.
                let head = span.at(span.range().start..condition.span.range().end);
                let mut key = squeezed(head.text());
                key.extend(
                    effect.changes().iter().map(|change| format!(":{}", change.assignment.target)),
                );
                self.events.insert(key.into(), Event { span, condition, effect });
            }
        }
        Ok(None)
    }

    /// A formula that stands alone is an interval if it reads `0 <= t <= 2`, with a name that can be
    /// the independent variable.
    pub fn claim(&self, statement: Statement) -> Statement {
        let Statement::Expression(expr) = &statement else { return statement };
        let Some(form @ Form::Interval { .. }) = expr.as_bounds() else { return statement };
        let Form::Interval { variable, .. } = &form else { return statement };
        let scope = self.scope();
        let is_state = |symbol: &Symbol| scope.layout.unknown(&symbol.name).is_some();
        let is_other = self.defines(&variable.name)
            || expr.symbols().any(is_state)
            || matches!(&*variable.name, "e" | "pi" | "π");
        if is_other { statement } else { Statement::Fact(Fact { span: expr.span.clone(), form }) }
    }

    /// Ends the interval here, as `--to` and `solve to` do, until another interval is given. The
    /// start is then the point of the initial values.
    pub fn set_end(&mut self, end: Expr) {
        self.full.take();
        self.end = Some(end);
    }

    /// From now on each file is read only once, so that all problems made from this model agree.
    pub fn hold_files(&mut self) {
        // A model that is written out has the old files.
        if self.full.get().is_some_and(Option::is_some) {
            self.full.take();
        }
        self.files = Arc::new(Files::reading_once());
    }

    /// Forgets a definition, a state with its equation and initial values, one equation (`y'`),
    /// one initial value (`y(0)`), the interval (by its variable, or `interval`), an event (as it
    /// was typed, or by its condition), all `events`, or an `output NAME`.
    pub fn unset(&mut self, what: &Span) -> Result<(), Error> {
        let key = squeezed(what.text());
        let name = key.trim_end_matches('\'');
        let mut found = self.definitions.remove(&key) | self.outputs.remove(&key);
        found |= self.remove_equation(name);
        found |= self.initial.remove_where(|entry| entry.target.name == key);
        if let Some((target, _)) = key.split_once('(') {
            let function = self.definitions.get(target).is_some_and(|f| !f.arguments.is_empty());
            found |= self.initial.remove(target) | (function && self.definitions.remove(target));
        }
        let variable = self.interval.as_ref().map(|interval| &*interval.variable.name);
        if !found && (variable == Some(&key) || key == "interval") {
            found = self.interval.take().is_some() | self.end.take().is_some();
        }
        found = found || key.strip_prefix("output").is_some_and(|name| self.outputs.remove(name));
        found = found
            || self.events.remove_where(|Event { span, condition, .. }| {
                let head = span.at(span.range().start..condition.span.range().end);
                key == "events"
                    || [span, &head, &condition.span].iter().any(|s| squeezed(s.text()) == key)
            });
        self.full.take();
        if found {
            return Ok(());
        }
        let error = Error::at(what, format!("there is no {} to unset", what.excerpt()));
        Err(match nearest(&key, self.own_names()) {
            Some(near) => error.hint(format!("did you mean {near}?")),
            None => error,
        })
    }

    /// Removes an equation, by its unknown or its text. Those that it replaced must not come back.
    fn remove_equation(&mut self, name: &str) -> bool {
        self.full.take();
        let full = self.in_full();
        let is_named = |entry: &&Entry| squeezed(&entry.span.one_line()) == name;
        let entry = full.equations.get(name).or_else(|| {
            [self, full].into_iter().find_map(|model| model.equations.in_order().find(is_named))
        });
        let Some(time) = entry.map(|entry| entry.time) else { return self.equations.remove(name) };
        let kept: FxHashSet<usize> = full.equations.in_order().map(|entry| entry.time).collect();
        let is_whole = full.surplus.is_empty();
        let found = self
            .equations
            .remove_where(|entry| entry.time == time || is_whole && !kept.contains(&entry.time));
        self.primed.clear();
        let implicit = self.equations.in_order().filter(|entry| entry.left.is_some());
        for span in implicit.map(|entry| entry.span.clone()).collect::<Vec<_>>() {
            let derivatives = self.derivatives_in(&span);
            self.remember(derivatives);
        }
        found
    }

    /// The model with what books abbreviate written out, which is all that a [`Scope`] sees.
    pub(super) fn in_full(&self) -> &Self {
        let read = || {
            self.read_in_full().map(|full| Arc::new(Self { full: OnceLock::from(None), ..full }))
        };
        self.full.get_or_init(read).as_deref().unwrap_or(self)
    }

    pub fn scope(&self) -> Scope<'_> {
        Scope::new(self.in_full())
    }

    pub fn problem(&self) -> Result<Problem, Error> {
        self.scope().problem()
    }

    /// Whether the user has defined this name, or given it an equation.
    pub fn defines(&self, name: &str) -> bool {
        self.in_full().has(name)
    }

    /// The same of the facts as they are stored.
    pub(super) fn has(&self, name: &str) -> bool {
        self.definitions.has(name) || self.equations.has(name)
    }

    /// The user's names and the built-in ones, sorted, for completion.
    pub fn names(&self) -> Vec<String> {
        let scope = self.scope();
        let built_in = FUNCTIONS
            .iter()
            .map(|function| function.name)
            .chain(["pi", "interp", "dirac", "between"]);
        let mut names: Vec<String> =
            self.in_full().own_names().chain(built_in).map(String::from).collect();
        names.extend(scope.states());
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The name of each definition.
    pub fn defined(&self) -> impl Iterator<Item = &Symbol> {
        self.in_full().definitions.in_order().map(|entry| &entry.target)
    }

    pub(super) fn own_names(&self) -> impl Iterator<Item = &str> {
        self.definitions.keys().chain(self.equations.keys().filter(|key| !key.contains('=')))
    }

    /// Whether this is `x` or `t`, left free to be the independent variable.
    pub(super) fn is_free_variable(&self, name: &str) -> bool {
        matches!(name, "x" | "t") && !self.has(name)
    }

    fn assign(&mut self, span: Span, assignment: Assignment) -> Result<Option<String>, Error> {
        let Assignment { target, variable, arguments, value } = assignment;
        if arguments.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::at(&span, format!("the brackets after {target} are empty")));
        }
        let arguments = arguments.unwrap_or_default();
        let mut entry =
            Entry { span, time: self.clock, target, variable, arguments, left: None, value };
        let has_names = entry.arguments.iter().all(|argument| plain_name(argument).is_some());
        match (entry.target.primes, &entry.arguments[..]) {
            (0, _) if has_names => return self.define(entry),
            (1.., []) => self.add_equation(entry),
            (1.., [only])
                if let Some(name) = plain_name(only)
                    && !self.is_point(&name.name, &entry) =>
            {
                entry.variable = Some(name.clone());
                entry.arguments.clear();
                self.add_equation(entry);
            }
            _ if entry.arguments.len() == 1 => {
                let remark = self.moved_start(&entry);
                self.initial.insert(entry.state(), entry);
                return Ok(remark);
            }
            _ => {
                let name = &entry.target;
                return Err(Error::at(
                    &entry.span,
                    "this is neither a function nor an initial value",
                )
                .hint(format!(
                    "a function has names in its brackets, as in {}(a, b) = ...",
                    name.name
                ))
                .hint(format!("an initial value has one point, as in {name}(0.5) = 1")));
            }
        }
        Ok(None)
    }

    /// A book gives `T(0) = 95` and `T(1) = 85` to have a parameter found, which quench does not do.
    fn moved_start(&self, entry: &Entry) -> Option<String> {
        let old = self.initial.get(&entry.state())?;
        let point = |entry: &Entry| squeezed(entry.arguments[0].span.text());
        (point(old) != point(entry)).then(|| {
            format!(
                "{} replaces {}: a state has one condition, its initial value",
                entry.span.excerpt(),
                old.span.excerpt()
            )
        })
    }

    /// `y = x y' + 1` and `t(y' + 1) = y` look like a definition and an initial value.
    fn is_implicit(&self, Assignment { target, arguments, value, .. }: &Assignment) -> bool {
        let has_derivative = |expr: &Expr| {
            expr.nodes
                .iter()
                .any(|node| matches!(&node.kind, Kind::Name(symbol) if symbol.primes > 0))
        };
        let is_own = target.primes == 0
            && value.symbols().any(|symbol| symbol.name == target.name && symbol.primes > 0);
        match arguments.as_deref().unwrap_or_default() {
            [] => is_own,
            [only] => match plain_name(only) {
                Some(name) => is_own && self.is_free_variable(&name.name),
                None => {
                    has_derivative(only) || only.symbols().next().is_some() && has_derivative(value)
                }
            },
            several => several.iter().any(has_derivative),
        }
    }

    fn derivatives_in(&self, span: &Span) -> Vec<(Symbol, bool)> {
        let words = Words::new(span);
        let found = find_derivatives(&words, &|name| self.definitions.has(name)).into_iter();
        found.map(|one| (one.symbol(&words), one.is_certain())).collect()
    }

    fn remember(&mut self, derivatives: Vec<(Symbol, bool)>) {
        for (symbol, _) in derivatives.into_iter().filter(|(_, is_certain)| *is_certain) {
            self.drop_definition(&symbol.name);
            if self.primed.get(&symbol.name).is_none_or(|old| old.primes < symbol.primes) {
                self.primed.insert(symbol.name.clone(), symbol);
            }
        }
    }

    fn add_implicit(&mut self, span: Span, left: Expr, value: Expr) -> Result<(), Error> {
        let derivatives = self.derivatives_in(&span);
        let target = derivatives.first().ok_or_else(|| no_derivative(&span))?.0.clone();
        if let Some((extra, _)) = derivatives.get(MAX_DERIVATIVES) {
            return Err(Error::at(
                &extra.span,
                format!("an equation may have {MAX_DERIVATIVES} derivatives"),
            ));
        }
        self.remember(derivatives);
        let (key, left) = (squeezed(&span.one_line()), Some(left));
        let entry = Entry {
            span,
            time: self.clock,
            target,
            variable: None,
            arguments: Vec::new(),
            left,
            value,
        };
        self.equations.insert(key.into(), entry);
        Ok(())
    }

    /// Tells `y'(a) = 0`, an initial value, from `y'(s) = ...`, an equation.
    fn is_point(&self, name: &str, entry: &Entry) -> bool {
        let lower_order =
            self.highest(&entry.target.name).is_some_and(|top| top.primes > entry.target.primes);
        self.definitions.has(name)
            || matches!(name, "pi" | "π" | "e")
            || name.ends_with('0')
            || lower_order && !self.is_free_variable(name)
    }

    /// The derivative of this name in its equation.
    fn highest(&self, name: &str) -> Option<&Symbol> {
        let explicit = self.equations.get(name).map(|entry| &entry.target);
        explicit.into_iter().chain(self.primed.get(name)).max_by_key(|symbol| symbol.primes)
    }

    fn add_equation(&mut self, entry: Entry) {
        let name = entry.target.name.clone();
        self.drop_definition(&name);
        self.equations.insert(name, entry);
    }

    /// An equation replaces a definition of its unknown.
    fn drop_definition(&mut self, name: &str) {
        if self.definitions.get(name).is_some_and(|old| !self.may_be_initial(old)) {
            self.definitions.remove(name);
            self.outputs.remove(name);
        }
    }

    pub(super) fn may_be_initial(&self, entry: &Entry) -> bool {
        entry.arguments.len() == 1 && entry.parameters().all(|name| !self.is_free_variable(name))
    }

    fn define(&mut self, entry: Entry) -> Result<Option<String>, Error> {
        let name = entry.target.name.clone();
        if let Some(equation) = self.highest(&name).filter(|_| !self.may_be_initial(&entry)) {
            let value =
                if entry.arguments.is_empty() { entry.value.span.excerpt() } else { "1".into() };
            return Err(Error::at(
                &entry.target.span,
                format!("{name} has an equation, so it cannot be defined"),
            )
            .label(&equation.span, "its equation")
            .hint(format!("for an initial value, try {name}(0) = {value}"))
            .hint(format!("to drop the equation, try unset {name}")));
        }
        if let Some(extra) = entry.arguments.get(MAX_PARAMETERS) {
            return Err(Error::at(
                &extra.span,
                format!("a function may have {MAX_PARAMETERS} parameters"),
            ));
        }
        let mut seen = FxHashSet::default();
        if let Some(twice) =
            entry.arguments.iter().filter_map(Expr::as_symbol).find(|p| !seen.insert(&p.name))
        {
            return Err(Error::at(&twice.span, format!("{name} has two parameters named {twice}")));
        }
        self.refuse_circle(&entry)?;
        let History { used, spellings } = Arc::make_mut(&mut self.history);
        for symbol in entry.outer_symbols() {
            used.insert(symbol.name.clone());
        }
        let spelling = spellings.insert(lower_case(&name), name.clone());
        let remark = self.idle_f(&entry).or_else(|| self.other_case(&entry, &spelling?));
        self.definitions.insert(name, entry);
        Ok(remark)
    }

    /// Someone who types `f = cos(y)` after `y' = ...` probably expects the equation to change.
    fn idle_f(&self, entry: &Entry) -> Option<String> {
        if entry.target.name != "f" || self.history.used.contains("f") || self.equations.len() != 1
        {
            return None;
        }
        let Entry { target, value, .. } = self.equations.in_order().next()?;
        let mentions = |expr: &Expr, name: &str| expr.symbols().any(|symbol| symbol.name == name);
        (mentions(&entry.value, &target.name) && !mentions(value, "f")).then(|| {
            format!("f is an ordinary name while {target} has its own equation: to use it, try {target} = f")
        })
    }

    /// `-e "iapp = 2"` would change nothing in a file that has `Iapp`.
    fn other_case(&self, entry: &Entry, spelling: &str) -> Option<String> {
        let name = &entry.target.name;
        let other = self.definitions.get(spelling)?;
        let is_new = !self.definitions.has(name) && !self.history.used.contains(name);
        (is_new && !other.span.same_source(&entry.span)).then(|| {
            format!("{name} is a new name, and {} keeps its value: case matters", other.target)
        })
    }

    fn refuse_circle(&self, entry: &Entry) -> Result<(), Error> {
        let name = entry.target.name.as_str();
        if !self.history.used.contains(name)
            && entry.value.symbols().all(|symbol| symbol.name != name)
        {
            return Ok(());
        }
        let mut reached_from: FxHashMap<&str, &Entry> = FxHashMap::default();
        let mut queue = vec![entry];
        for next in 0..CIRCLE_SEARCH {
            let Some(&user) = queue.get(next) else { break };
            for symbol in user.outer_symbols().filter(|symbol| symbol.primes == 0) {
                let definition = if symbol.name == name {
                    Some(entry)
                } else {
                    self.definitions.get(&symbol.name)
                };
                let Some(definition) = definition.filter(|d| !calls_built_in(user, symbol, d))
                else {
                    continue;
                };
                if symbol.name == name {
                    let back = |step: &&Entry| reached_from.get(&*step.target.name).copied();
                    let mut circle: Vec<_> =
                        std::iter::successors(Some(user), back).map(|e| &e.target).collect();
                    circle.reverse();
                    return Err(circle_error(&circle));
                }
                if !self.equations.has(&symbol.name) && !reached_from.contains_key(&*symbol.name) {
                    reached_from.insert(&symbol.name, user);
                    queue.push(definition);
                }
            }
        }
        Ok(())
    }
}

/// In `max = max(a, b)` the call is not the new name.
fn calls_built_in(user: &Entry, symbol: &Symbol, definition: &Entry) -> bool {
    definition.arguments.is_empty()
        && lookup(&symbol.name).is_some()
        && !user
            .value
            .nodes
            .iter()
            .any(|node| matches!(&node.kind, Kind::Name(s) if s.name == symbol.name))
}

/// Each name uses the next, and the last uses the first.
pub(super) fn circle_error(circle: &[&Symbol]) -> Error {
    let first = circle[0];
    let mut error = Error::at(&first.span, format!("{first} is defined in terms of itself"))
        .of_kind(Fault::Circle);
    if circle.len() == 1 {
        return error.hint("a definition is a formula, not a step: it cannot use an earlier value");
    }
    for step in circle[1..].iter().take(4) {
        error = error.label(&step.span, format!("through {step}"));
    }
    let mut names: Vec<String> = circle.iter().take(8).map(ToString::to_string).collect();
    names.extend((circle.len() > 8).then(|| "...".into()));
    error.hint(format!("the circle is {} -> {first}", names.join(" -> ")))
}

fn plain_name(expr: &Expr) -> Option<&Symbol> {
    expr.as_symbol().filter(|symbol| symbol.primes == 0 && !symbol.qualified)
}

/// Text in a form that ignores how it was spaced.
pub(super) fn squeezed(text: &str) -> String {
    let plain = plain_text(text);
    // Plain form leaves out what stands in quotes.
    if plain.contains('"') { text } else { &plain }.replace(' ', "").replace("==", "=")
}
