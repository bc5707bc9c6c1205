//! Text as books print it, to text in full.
//!
//! What `xy`, `sin x` or `u(t - 1)` means depends on names that may be defined later, so it is
//! decided for the model as a whole. Each reading is an edit of the text, which is then parsed again.
//! So what `list` shows is what is solved, and the rest of `model` sees none of these forms. A
//! reading applies only to names that would otherwise be errors.
//!
//! `subjects` gives each equation its unknown. Then `derivatives`, `products` and `functions` edit
//! each formula.

mod derivatives;
mod functions;
mod products;
mod subjects;

use super::Model;
use super::facts::{Entry, Event, Interval};
use super::layout::Layout;
use super::measured::lasting_paths;
use super::notation::{Derivative, Notation, find_derivatives};
use super::vocabulary::built_in;
use crate::syntax::{Edit, Effect, Error, Expr, Kind, Name, Operator, Span, Words, reread};
use rustc_hash::FxHashSet;
use std::borrow::Cow;

/// More notes than this would not be read, and `list` shows the rest.
const MAX_NOTES: usize = 20;

/// The names that have a meaning.
#[derive(Clone, Copy)]
pub(super) struct Lexicon<'a> {
    model: &'a Model,
    unknowns: &'a FxHashSet<Name>,
    /// The independent variable, if a statement names it.
    variable: Option<&'a str>,
    /// The function whose formula is read.
    owner: Option<&'a Entry>,
}

/// The edits of one statement.
#[derive(Default)]
struct Reading {
    /// For the parser.
    parsed: Vec<Edit>,
    /// For the user, who may keep `dy/dx`.
    listed: Vec<Edit>,
    notes: Vec<String>,
}

impl Reading {
    /// Adds a guess at what `typed` means. It may hold earlier guesses.
    fn guess(&mut self, typed: &Span, edits: impl IntoIterator<Item = Edit>) {
        let known = self.listed.len();
        self.listed.extend(edits);
        self.parsed.extend_from_slice(&self.listed[known..]);
        if self.notes.len() <= MAX_NOTES {
            let full = typed.edited(&self.listed).excerpt();
            self.notes.push(format!("{} is read as {full}", typed.excerpt()));
        }
    }
}

impl<'a> Lexicon<'a> {
    fn is_parameter(&self, name: &str) -> bool {
        self.owner.is_some_and(|owner| owner.parameters().any(|parameter| parameter == name))
    }

    fn is_users(&self, name: &str) -> bool {
        self.model.definitions.has(name) || self.unknowns.contains(name) || self.is_parameter(name)
    }

    fn is_variable(&self, name: &str) -> bool {
        self.variable
            .map_or(matches!(name, "x" | "t") && !self.is_users(name), |named| named == name)
    }

    /// Whether the name is a number by definition, or at least neither a state nor the variable.
    fn is_constant(&self, name: &str) -> bool {
        let is_plain = self.model.definitions.get(name).map(|entry| entry.arguments.is_empty());
        !self.moves(name) && is_plain.unwrap_or(matches!(name, "pi" | "π"))
    }

    fn moves(&self, name: &str) -> bool {
        self.unknowns.contains(name) || self.is_variable(name) || self.is_parameter(name)
    }

    fn is_value(&self, name: &str) -> bool {
        self.moves(name) || self.is_constant(name)
    }

    /// Whether a formula has anything that a reading could change. Most have not.
    fn suspects(&self, expr: &Expr) -> bool {
        let is_unknown = |name: &str| !self.is_users(name) && !self.is_value(name) && name != "e";
        let is_suspect = |(at, kind): (usize, &Kind)| match kind {
            Kind::Name(symbol) => {
                !symbol.qualified && is_unknown(&symbol.name)
                    || symbol.qualified && built_in(&symbol.name).is_some()
            }
            Kind::Call(symbol, _) => is_unknown(&symbol.name) && built_in(&symbol.name).is_none(),
            Kind::Binary(Operator::Power) => {
                matches!(expr.nodes[at - 1].kind, Kind::Group)
                    && matches!(expr.nodes[at - 2].kind, Kind::Number(_) | Kind::Group)
            }
            Kind::Quoted => true,
            _ => false,
        };
        expr.nodes.iter().map(|node| &node.kind).enumerate().any(is_suspect)
    }

    /// Finds the edits of a formula, or of an equation with these derivatives.
    fn edit(
        &self,
        words: &Words,
        derivatives: &[Derivative],
        reading: &mut Reading,
    ) -> Result<(), Error> {
        let mut settled = vec![false; words.len()];
        for derivative in derivatives
            .iter()
            .filter(|one| !matches!(one.notation, Notation::Primes | Notation::Inside))
        {
            derivative.write(words, reading);
            settled[derivative.words.clone()].fill(true);
        }
        for at in (0..words.len()).filter(|&at| !settled[at]) {
            self.edit_name(words, at, reading)?;
            self.note_power(words, at, reading);
        }
        self.edit_functions(words, &settled, reading)
    }

    /// The formula in full, if that differs. A fault in it is kept until it is used.
    fn formula(&self, expr: &Expr, reading: &mut Reading) -> Option<Expr> {
        if !self.suspects(expr) {
            return None;
        }
        reading.listed.extend(lasting_paths(expr));
        let (words, known) = (Words::new(&expr.span), reading.parsed.len());
        let mut derivatives = find_derivatives(&words, &|name| self.is_users(name));
        derivatives
            .retain(|one| one.notation == Notation::Leibniz && self.unknowns.contains(&*one.name));
        // The lowering reads a first derivative itself, since it may name the variable.
        derivatives
            .iter_mut()
            .filter(|one| one.order == 1)
            .for_each(|one| one.notation = Notation::Kept);
        let outcome = self.edit(&words, &derivatives, reading);
        (outcome.is_err() || reading.parsed.len() > known).then(|| edited(expr, reading, &outcome))
    }

    /// Reads the formulas of one statement in place, and gives its text in full.
    fn statement<'e>(
        &self,
        span: &Span,
        formulas: impl IntoIterator<Item = &'e mut Expr>,
        notes: &mut Vec<String>,
    ) -> Span {
        let mut reading = Reading::default();
        for expr in formulas {
            if let Some(full) = self.formula(expr, &mut reading) {
                *expr = full;
            }
        }
        notes.append(&mut reading.notes);
        span.edited(&reading.listed)
    }

    /// A definition, an initial value or an explicit equation, if it may change.
    fn entry(&self, entry: &'a Entry, notes: &mut Vec<String>) -> Option<Entry> {
        let name = &entry.target.name;
        let is_function = !entry.arguments.is_empty()
            && entry.target.primes == 0
            && !self.unknowns.contains(name)
            && self.model.definitions.get(name).is_some_and(|own| own.time == entry.time);
        let inside = Self { owner: Some(entry).filter(|_| is_function), ..*self };
        entry.formulas().any(|expr| inside.suspects(expr)).then(|| {
            let mut full = entry.clone();
            let formulas = full.arguments.iter_mut().chain([&mut full.value]);
            full.span = inside.statement(&entry.span, formulas, notes);
            full
        })
    }

    fn event(&self, event: &Event, notes: &mut Vec<String>) -> Option<Event> {
        event.formulas().any(|expr| self.suspects(expr)).then(|| {
            let Event { span, mut condition, mut effect } = event.clone();
            let changes =
                if let Effect::Reset(changes) = &mut effect { &mut changes[..] } else { &mut [] };
            let formulas =
                [&mut condition.formula].into_iter().chain(condition.points.iter_mut().flatten());
            let formulas =
                formulas.chain(changes.iter_mut().map(|change| &mut change.assignment.value));
            Event { span: self.statement(&span, formulas, notes), condition, effect }
        })
    }
}

fn edited(expr: &Expr, reading: &Reading, outcome: &Result<(), Error>) -> Expr {
    let full = outcome.clone().and_then(|()| reread(&expr.span.edited(&reading.parsed)));
    full.unwrap_or_else(|error| Expr { doubt: Some(error.into()), ..expr.clone() })
}

impl Model {
    /// The model with every reading written out, if there is any. Each equation is then stored
    /// under the name of its unknown.
    pub(super) fn read_in_full(&self) -> Option<Self> {
        let (mut full, mut notes) = (Cow::Borrowed(self), Vec::new());
        let cast = subjects::Cast::new(self);
        let lexicon = Lexicon {
            model: self,
            unknowns: &cast.unknowns,
            variable: cast.variable.as_deref(),
            owner: None,
        };
        if cast.is_implicit() {
            cast.write(&lexicon, full.to_mut(), &mut notes);
        }
        for entry in cast.explicit() {
            if let Some(entry) = lexicon.entry(entry, &mut notes) {
                full.to_mut().equations.insert(entry.target.name.clone(), entry);
            }
        }
        for entry in self.definitions.in_order() {
            if let Some(entry) = lexicon.entry(entry, &mut notes) {
                full.to_mut().definitions.insert(entry.target.name.clone(), entry);
            }
        }
        for entry in self.initial.in_order() {
            if let Some(entry) = lexicon.entry(entry, &mut notes) {
                full.to_mut().initial.insert(entry.state(), entry);
            }
        }
        for (key, event) in self.events.keyed() {
            if let Some(event) = lexicon.event(event, &mut notes) {
                full.to_mut().events.insert(key.clone(), event);
            }
        }
        let suspects = |interval: &&Interval| {
            lexicon.suspects(&interval.from) || lexicon.suspects(&interval.to)
        };
        if let Some(mut interval) = self.interval.as_ref().filter(suspects).cloned() {
            interval.span = lexicon.statement(
                &interval.span,
                [&mut interval.from, &mut interval.to],
                &mut notes,
            );
            full.to_mut().interval = Some(interval);
        }
        for held in cast.held() {
            full.to_mut().equations.insert(held.target.name.clone(), held.clone());
        }
        let Cow::Owned(mut full) = full else { return None };
        let mut seen = FxHashSet::default();
        notes.retain(|note| seen.insert(note.clone()));
        if notes.len() > MAX_NOTES {
            notes.truncate(MAX_NOTES);
            notes.push("there are more such readings, and `list` writes them all out".into());
        }
        full.notes = notes;
        Some(full)
    }

    /// A formula from outside the model in full, with its notes, if that differs.
    pub(super) fn read_formula(&self, layout: &Layout, expr: &Expr) -> Option<(Expr, Vec<String>)> {
        let unknowns = layout.unknowns.iter().map(|unknown| unknown.name.into()).collect();
        let variable = Some(layout.variable).filter(|_| !layout.variable_is_open);
        let mut reading = Reading::default();
        let lexicon = Lexicon { model: self, unknowns: &unknowns, variable, owner: None };
        Some((lexicon.formula(expr, &mut reading)?, reading.notes))
    }
}
