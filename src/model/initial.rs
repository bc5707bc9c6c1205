//! Which statement gives each state its initial value.

use super::Model;
use super::facts::Entry;
use super::layout::{Layout, Unknown};
use super::vocabulary::{factors, with_primes, zero_names};
use crate::syntax::{Error, Expr, nearest};

#[derive(Clone, Copy)]
pub(super) struct Initial<'m> {
    /// `y(0) = 1`, or `y0 = 1`.
    pub entry: &'m Entry,
    /// Zero if there is none.
    pub point: Option<&'m Expr>,
}

impl Initial<'_> {
    pub fn point_text(&self) -> String {
        self.point.map_or("0".into(), |point| point.span.one_line())
    }
}

impl<'m> Layout<'m> {
    pub fn initial(
        &self,
        model: &'m Model,
        unknown: &Unknown,
        primes: usize,
    ) -> Option<Initial<'m>> {
        let name = unknown.name;
        let explicit = model.initial.get(&with_primes(name, primes));
        let at_name = model.definitions.get(name).filter(|e| primes == 0 && e.arguments.len() == 1);
        let explicit = explicit.into_iter().chain(at_name).max_by_key(|entry| entry.time);
        let explicit = explicit.map(|entry| Initial { entry, point: entry.arguments.first() });
        let Some(short) = zero_name(model, name).filter(|_| primes == 0) else { return explicit };
        // A y0 that formulas use is a parameter, such as a spring's rest length, and overrides nothing.
        let overrides = |old: &Initial| old.entry.time < short.time && self.is_idle(short);
        if explicit.is_some_and(|old| !overrides(&old)) {
            return explicit;
        }
        let x0 = zero_name(model, self.variable);
        let fresh =
            |x0: &&Entry| self.is_idle(x0) && explicit.is_none_or(|old| old.entry.time < x0.time);
        let point = (x0.filter(fresh).map(|x0| &x0.value))
            .or_else(|| explicit.or_else(|| self.other_explicit(model))?.point)
            .or(model.interval.as_ref().map(|interval| &interval.from))
            .or(x0.map(|x0| &x0.value));
        Some(Initial { entry: short, point })
    }

    fn is_idle(&self, definition: &Entry) -> bool {
        !self.mentioned().contains_key(&*definition.target.name)
    }

    /// With `y0 = 1` and `y'(2) = 0`, both are at 2.
    fn other_explicit(&self, model: &'m Model) -> Option<Initial<'m>> {
        let entry = model.initial.get(model.initial.keys().next()?)?;
        self.state(&entry.target).map(|_| Initial { entry, point: entry.arguments.first() })
    }

    /// An initial value that fits no state is a slip, unless it is left over from an equation
    /// that a later input has replaced.
    pub fn is_stray(&self, entry: &Entry) -> bool {
        let replaces = |new: &Entry| entry.time < new.time && !entry.span.same_source(&new.span);
        self.state(&entry.target).is_none() && !self.latest.is_some_and(replaces)
    }

    pub fn refuse_stray_initial(&self, model: &Model) -> Result<(), Error> {
        let Some(stray) = model.initial.in_order().find(|entry| self.is_stray(entry)) else {
            return Ok(());
        };
        let (target, name) = (&stray.target, stray.target.name.as_str());
        let error = match self.unknown(name) {
            Some(Unknown { order, entry, .. }) => Error::at(
                &stray.span,
                format!(
                    "{target} takes no initial value: the equation of {name} has order {order}"
                ),
            )
            .label(&entry.target.span, "the equation"),
            None => {
                let error =
                    Error::at(&target.span, format!("{name} has an initial value but no equation"));
                let is_product = |unknown: &&Unknown| {
                    factors(unknown.name).is_some_and(|parts| parts.last() == Some(&name))
                };
                error.hint(match nearest(name, self.unknowns.iter().map(|unknown| unknown.name)) {
                    _ if let Some(joined) = self.unknowns.iter().find(is_product) => format!(
                        "if {} is a product, write it with a * or a space",
                        joined.entry.target
                    ),
                    Some(near) => format!("did you mean {near}?"),
                    None => format!("try {name}' = ..."),
                })
            }
        };
        Err(error
            .hint(format!("to drop it, try unset {target}({})", stray.arguments[0].span.excerpt())))
    }
}

/// The definition of `y0` or `y_0`.
fn zero_name<'m>(model: &'m Model, name: &str) -> Option<&'m Entry> {
    let spellings = zero_names(name).into_iter().filter_map(|name| model.definitions.get(&name));
    spellings.filter(|entry| entry.arguments.is_empty()).max_by_key(|entry| entry.time)
}
