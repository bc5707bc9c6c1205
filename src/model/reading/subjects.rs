//! Which unknown each equation is for, and so which equations later ones have replaced.

use super::{Lexicon, Reading, edited};
use crate::model::Model;
use crate::model::facts::Entry;
use crate::model::layout::Layout;
use crate::model::matching::Matching;
use crate::model::notation::{Derivative, Notation, find_derivatives};
use crate::model::vocabulary::{built_in, factors, zero_names};
use crate::syntax::{Edit, Error, Name, Span, Symbol, Words, equality, expression};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;

/// Texts are compared for likeness up to this many characters.
const COMPARED: usize = 400;

struct Equation<'m> {
    entry: &'m Entry,
    /// Its words and their derivatives, unless it gives one derivative explicitly.
    implicit: Option<(Words, Vec<Derivative>)>,
}

impl Equation<'_> {
    /// The derivatives that it may be the equation of.
    fn orders(&self) -> Vec<(&str, usize)> {
        match &self.implicit {
            None => vec![(&self.entry.target.name, self.entry.target.primes)],
            Some((_, all)) => {
                all.iter().filter(|one| one.order > 0).map(|one| (&*one.name, one.order)).collect()
            }
        }
    }

    fn highest(&self) -> Vec<(&str, usize)> {
        let mut orders = self.orders();
        let top = orders.iter().map(|(_, order)| *order).max();
        orders.retain(|(_, order)| Some(*order) == top);
        orders.sort_unstable();
        orders.dedup();
        orders
    }
}

/// The equations of a model, and the names that they make unknowns.
pub(super) struct Cast<'m> {
    model: &'m Model,
    equations: Vec<Equation<'m>>,
    /// Those that count, in the order of the columns: each with its unknown and the order of that.
    parts: Vec<(usize, Name, usize)>,
    /// `heat' = 0`, for each name that only events change.
    held: Vec<Entry>,
    pub unknowns: FxHashSet<Name>,
    pub variable: Option<Name>,
    notes: Vec<String>,
    fault: Option<Error>,
    /// The equations that are left without an unknown.
    surplus: Vec<Span>,
}

impl<'m> Cast<'m> {
    pub fn new(model: &'m Model) -> Self {
        let clues = Clues::new(model);
        let equations = model.equations.in_order().map(|entry| clues.equation(entry)).collect();
        let (parts, held, unknowns, variable, notes, fault, surplus) = Default::default();
        let mut cast =
            Self { model, equations, parts, held, unknowns, variable, notes, fault, surplus };
        if cast.is_implicit() {
            let survivors = cast.replace();
            cast.assign(&survivors);
        } else {
            let own = |(index, one): (usize, &Equation)| {
                (index, one.entry.target.name.clone(), one.entry.target.primes)
            };
            cast.parts = cast.equations.iter().enumerate().map(own).collect();
        }
        cast.unknowns.extend(cast.parts.iter().map(|(_, name, _)| name.clone()));
        let written = cast.parts.iter().find_map(|&(index, ..)| cast.variables(index).next());
        let named = model.interval.as_ref().map(|interval| &interval.variable).or(written);
        cast.variable = named.map(|symbol| symbol.name.clone());
        if !cast.equations.is_empty() {
            cast.hold();
        } else if let Some(subject) = Layout::new(model).unknowns.first() {
            let is_slip = !clues.has_initial(subject.name) && clues.has_initial("y");
            cast.unknowns.insert(if is_slip { "y" } else { subject.name }.into());
        }
        cast
    }

    pub fn is_implicit(&self) -> bool {
        self.equations.iter().any(|equation| equation.implicit.is_some())
    }

    pub fn explicit(&self) -> impl Iterator<Item = &'m Entry> {
        let equations = self.parts.iter().map(|&(index, ..)| &self.equations[index]);
        equations.filter(|equation| equation.implicit.is_none()).map(|equation| equation.entry)
    }

    pub fn held(&self) -> &[Entry] {
        &self.held
    }

    fn variables(&self, index: usize) -> impl Iterator<Item = &Symbol> {
        let Equation { entry, implicit } = &self.equations[index];
        let derivatives = implicit.iter().flat_map(|(_, derivatives)| derivatives);
        entry.variable.iter().chain(derivatives.filter_map(|one| one.variable.as_ref()))
    }

    /// The names of the unknowns, and for each of these equations those that it could be for. It is
    /// not for the `y` of a `y'` if it has higher derivatives and another equation has `y''`.
    fn candidates(&self, equations: &[usize]) -> (Vec<(&str, usize)>, Vec<Vec<usize>>) {
        let (mut names, mut index) = (Vec::new(), FxHashMap::default());
        for (name, order) in equations.iter().flat_map(|&k| self.equations[k].orders()) {
            let at = *index.entry(name).or_insert_with(|| {
                names.push((name, order));
                names.len() - 1
            });
            names[at].1 = names[at].1.max(order);
        }
        let row = |&k: &usize| {
            let mut orders = self.equations[k].orders();
            orders.sort_by_key(|(_, order)| std::cmp::Reverse(*order));
            let is_open = |(name, order): &&(&str, usize)| {
                *order == orders[0].1 || *order == names[index[name]].1
            };
            orders.iter().filter(is_open).map(|(name, _)| index[name]).collect()
        };
        let rows = equations.iter().map(row).collect();
        (names, rows)
    }

    /// The equations that are left when each, in the order of typing, either takes an unknown that
    /// has none or replaces the earlier equation that is most like it.
    fn replace(&mut self) -> Vec<usize> {
        let all: Vec<usize> = (0..self.equations.len()).collect();
        let (names, rows) = self.candidates(&all);
        let mut matching = Matching::new(&rows, names.len());
        let (mut by_time, mut places) =
            (all.clone(), all.iter().copied().map(Some).collect::<Vec<_>>());
        by_time.sort_by_key(|&k| self.equations[k].entry.time);
        for new in by_time {
            let Err(rivals) = matching.add(new) else { continue };
            let (equations, span) = (&self.equations, &self.equations[new].entry.span);
            let start = |k: usize| {
                equations[k].entry.span.one_line().chars().take(COMPARED).collect::<String>()
            };
            let unlikeness = |&k: &usize| {
                (
                    equations[k].highest() != equations[new].highest(),
                    strsim::levenshtein(&start(k), &start(new)),
                )
            };
            // One equation too many in a row is more likely a slip than a change of mind.
            let is_burst =
                rivals.iter().any(|&k| equations[k].entry.time + 1 == equations[new].entry.time);
            let earlier = rivals.iter().filter(|&&k| {
                rivals.len() == 1 || !is_burst || !equations[k].entry.span.same_source(span)
            });
            let Some(old) = earlier.copied().min_by_key(unlikeness) else {
                self.fault.get_or_insert_with(|| match rivals.len() {
                    0 => Error::at(span, "this equation does not show which name is its unknown")
                        .hint("give that name an initial value"),
                    count => Error::at(
                        span,
                        format!("this makes {} equations for {count} unknowns", count + 1),
                    )
                    .hint("`unset` takes an equation as it was typed"),
                });
                self.surplus.push(span.clone());
                places[new] = None;
                continue;
            };
            if rivals.len() > 1 {
                self.notes.push(format!(
                    "{} replaces {}",
                    span.excerpt(),
                    equations[old].entry.span.excerpt()
                ));
            }
            matching.remove(old);
            _ = matching.add(new);
            places[new] = places[new].min(places[old].take());
        }
        let mut survivors: Vec<usize> = all.into_iter().filter(|&k| places[k].is_some()).collect();
        survivors.sort_by_key(|&k| places[k]);
        survivors
    }

    /// Pairs equations with unknowns afresh, so that a saved script gives the same columns.
    fn assign(&mut self, survivors: &[usize]) {
        let (names, rows) = self.candidates(survivors);
        let mut matching = Matching::new(&rows, names.len());
        let columns: Vec<usize> =
            (0..rows.len()).filter_map(|row| matching.add(row).ok()).collect();
        let part = |&column: &usize| {
            let (index, (name, order)) = (survivors[matching.row_of(column)?], names[column]);
            let Equation { entry, implicit } = &self.equations[index];
            Some((index, name.into(), if implicit.is_some() { order } else { entry.target.primes }))
        };
        self.parts = columns.iter().filter_map(part).collect();
    }

    fn hold(&mut self) {
        let events = self.model.events.in_order();
        let changes = events.flat_map(|event| event.effect.changes());
        for Symbol { name, .. } in changes.map(|change| &change.assignment.target) {
            let at_name = self.model.definitions.get(name);
            let initial = self.model.initial.get(name).filter(|_| at_name.is_none());
            let initial = initial.or(at_name.filter(|entry| self.model.may_be_initial(entry)));
            let Some(Entry { target, .. }) = initial.filter(|_| !self.unknowns.contains(name))
            else {
                continue;
            };
            let end = target.span.range().end;
            let span = target.span.edited(&[Edit::new(end..end, "' = 0")]);
            let Ok(value) = expression(&span.slice(span.text().len() - 1..span.text().len()))
            else {
                continue;
            };
            let target = Symbol { primes: 1, ..target.clone() };
            self.held.push(Entry {
                span,
                time: 0,
                target,
                variable: None,
                arguments: Vec::new(),
                left: None,
                value,
            });
            self.unknowns.insert(name.clone());
        }
    }

    /// Stores each equation that counts under the name of its unknown.
    pub fn write(&self, lexicon: &Lexicon, full: &mut Model, notes: &mut Vec<String>) {
        (full.equations, full.fault) = (Default::default(), self.fault.clone());
        full.surplus.clone_from(&self.surplus);
        notes.extend_from_slice(&self.notes);
        for (index, name, order) in &self.parts {
            let Equation { entry, implicit } = &self.equations[*index];
            let mut entry = (*entry).clone();
            if let Some((words, derivatives)) = implicit {
                let mut reading = Reading::default();
                let outcome = lexicon.edit(words, derivatives, &mut reading);
                let sides = entry
                    .left
                    .take()
                    .map_or_else(|| equality(&entry.span), |left| Ok((left, entry.value.clone())));
                match sides {
                    Ok((left, right)) => {
                        reading
                            .listed
                            .extend([&left, &right].into_iter().flat_map(super::lasting_paths));
                        (entry.left, entry.value) = (
                            Some(edited(&left, &reading, &outcome)),
                            edited(&right, &reading, &outcome),
                        );
                    }
                    Err(error) => full.fault = Some(error),
                }
                let own =
                    derivatives.iter().filter(|one| one.name == *name).max_by_key(|one| one.order);
                let span = own.map_or(entry.span.clone(), |one| words.place(one.words.clone()));
                entry.target =
                    Symbol { name: name.clone(), primes: *order, qualified: false, span };
                // One that disagrees is the one to report.
                let odd = self
                    .variables(*index)
                    .find(|symbol| Some(&symbol.name) != self.variable.as_ref());
                entry.variable = odd.or(self.variables(*index).next()).cloned();
                entry.span = entry.span.edited(&reading.listed);
                notes.append(&mut reading.notes);
            }
            full.equations.insert(name.clone(), entry);
        }
    }
}

/// What the other statements say of the names in an equation.
struct Clues<'m> {
    model: &'m Model,
    /// For each name with initial values, the order that they imply.
    orders: FxHashMap<&'m str, usize>,
    borrowed: OnceCell<FxHashSet<&'m str>>,
}

impl<'m> Clues<'m> {
    fn new(model: &'m Model) -> Self {
        let mut orders = FxHashMap::default();
        orders.reserve(model.initial.len());
        for Entry { target, .. } in model.initial.in_order() {
            let order = orders.entry(&*target.name).or_default();
            *order = (target.primes + 1).max(*order);
        }
        Self { model, orders, borrowed: OnceCell::new() }
    }

    /// Whether an explicit equation uses this name, besides its own.
    fn is_borrowed(&self, name: &str) -> bool {
        let others = |entry: &'m Entry| {
            entry
                .value
                .symbols()
                .map(|symbol| &*symbol.name)
                .filter(|name| *name != entry.target.name)
        };
        let explicit = self.model.equations.in_order().filter(|entry| entry.left.is_none());
        self.borrowed.get_or_init(|| explicit.flat_map(others).collect()).contains(name)
    }

    fn has_initial(&self, name: &str) -> bool {
        let definitions = &self.model.definitions;
        self.orders.contains_key(name)
            || definitions.get(name).is_some_and(|entry| self.model.may_be_initial(entry))
            || zero_names(name).iter().any(|name| definitions.has(name))
    }

    /// Whether the name can only be an unknown.
    fn is_loose(&self, name: &str) -> bool {
        let interval = self.model.interval.as_ref().map(|interval| &*interval.variable.name);
        let is_variable = interval.map_or(matches!(name, "x" | "t"), |variable| variable == name);
        !self.model.definitions.has(name) && !is_variable && !matches!(name, "e" | "π" | "pi")
    }

    fn equation(&self, entry: &'m Entry) -> Equation<'m> {
        let Symbol { name, primes, .. } = &entry.target;
        let is_explicit = entry.left.is_none()
            && !entry.value.symbols().any(|symbol| symbol.name == *name && symbol.primes > *primes)
            && (entry.variable.is_some() && !entry.target.span.text().contains(['\'', '′', '″'])
                || self.unknown_in(name, entry).is_none());
        if is_explicit {
            return Equation { entry, implicit: None };
        }
        let words = Words::new(&entry.span);
        let mut derivatives = find_derivatives(&words, &|name| self.model.definitions.has(name));
        for one in derivatives.iter_mut().filter(|one| one.notation == Notation::Primes) {
            one.name = self.unknown_in(&one.name, entry).unwrap_or(&one.name).to_owned();
        }
        derivatives = derivatives.into_iter().flat_map(|one| self.unknowns_inside(one)).collect();
        let is_derivative: Vec<bool> = derivatives
            .iter()
            .map(|one| one.notation != Notation::Bracket || self.is_order(&one.name, &derivatives))
            .collect();
        let mut verdicts = is_derivative.into_iter();
        derivatives.retain(|_| verdicts.next() == Some(true));
        self.settle_differentials(&mut derivatives);
        Equation { entry, implicit: Some((words, derivatives)) }
    }

    /// Of the letters in differentiated brackets, those that are unknowns by other statements.
    fn unknowns_inside(&self, one: Derivative) -> Vec<Derivative> {
        if one.notation != Notation::Inside {
            return vec![one];
        }
        let model = self.model;
        let is_defined = |name: &str| {
            model.definitions.get(name).is_some_and(|entry| !model.may_be_initial(entry))
        };
        let is_unknown = |name: &&str| {
            !is_defined(name)
                && (self.has_initial(name)
                    || model.equations.has(name)
                    || model.primed.contains_key(*name))
        };
        let is_whole =
            is_defined(&one.name) || is_unknown(&&*one.name) || built_in(&one.name).is_some();
        let parts = factors(&one.name).filter(|_| !is_whole).unwrap_or(vec![&one.name]);
        parts
            .into_iter()
            .filter(is_unknown)
            .map(|name| Derivative { name: name.into(), ..one.clone() })
            .collect()
    }

    /// The `y` of `xy'`, if `xy` cannot be the unknown and `y` can.
    fn unknown_in<'a>(&self, name: &'a str, entry: &Entry) -> Option<&'a str> {
        let (model, is_explicit) = (self.model, entry.left.is_none());
        let parts = Some(name).filter(|name| !self.has_initial(name)).and_then(factors)?;
        let (&last, front) = parts.split_last()?;
        let is_known = |part: &&str| {
            *part == last
                || !self.is_loose(part)
                || self.has_initial(part)
                || matches!(*part, "x" | "t")
        };
        let is_used = |part: &str| {
            entry
                .left
                .iter()
                .chain([&entry.value])
                .flat_map(|side| side.symbols())
                .any(|symbol| symbol.name == part && (symbol.primes == 0 || part == last))
        };
        let is_unknown = self.has_initial(last) || is_used(last) && self.is_loose(last);
        let is_product = if is_explicit {
            let own = model.equations.get(last);
            let is_next_exercise =
                |own: &Entry| matches!(front, ["x" | "t"]) && own.time.abs_diff(entry.time) > 1;
            let is_taken = own.is_some_and(|own| {
                own.span.same_source(&entry.span) && !is_next_exercise(own)
                    || !self.has_initial(last)
            });
            front.iter().all(is_known) && !is_taken && !self.is_borrowed(name)
        } else {
            // A short product with a letter that has no value yet is still a product.
            (front.iter().all(is_known) || front.len() <= 2 && self.has_initial(last))
                && !is_used(name)
        };
        (is_unknown && is_product).then_some(last)
    }

    /// Whether `y^(n)` is a derivative, for this name, in an equation with all of these.
    fn is_order(&self, name: &str, all: &[Derivative]) -> bool {
        let top = |is_bracket: bool| {
            let own = all.iter().filter(|one| {
                one.name == name && (one.notation == Notation::Bracket) == is_bracket
            });
            own.map(|one| one.order).max().unwrap_or(0)
        };
        let (bracketed, primed, implied) =
            (top(true), top(false), self.orders.get(name).copied().unwrap_or(0));
        let has_no_other = all.iter().all(|one| one.notation == Notation::Bracket);
        let has_own =
            self.model.equations.has(name) || primed == 0 && self.model.primed.contains_key(name);
        let is_likely = match implied {
            0 => {
                self.is_loose(name)
                    && (primed > 0 && bracketed > 3 || has_no_other && all[0].name == name)
            }
            _ => {
                has_no_other && (all[0].name == name || !has_own)
                    || implied >= bracketed && (primed > 0 || !has_own)
            }
        };
        bracketed > primed && is_likely
    }

    /// Of `dx` and `dy`, the unknown is the one with an initial value, or else `y` or the first.
    fn settle_differentials(&self, all: &mut [Derivative]) {
        let differentials = all.iter().filter(|one| one.notation == Notation::Differential);
        let unknown = differentials.min_by_key(|one| {
            (!self.has_initial(&one.name), one.name != "y", !self.is_loose(&one.name))
        });
        let Some(unknown) = unknown.map(|one| one.name.clone()) else { return };
        for one in all {
            if one.name == unknown { one.variable = None } else { one.order = 0 }
        }
    }
}
