//! Names whose values change between runs, in a sweep or for a caller of the library.

use super::facts::{Entry, squeezed};
use super::lower::key;
use super::vocabulary::stem;
use super::{Model, Scope};
use crate::symbolic::{Literal, Var};
use crate::syntax::{Error, Expr, Fault, Span, Statement, expression, nearest, parse};

impl Model {
    /// Adds facts that the program has written. False if they are refused.
    pub fn state(&mut self, text: &str) -> bool {
        let apply = |statement| match statement {
            Statement::Fact(fact) => self.apply(fact).is_ok(),
            _ => false,
        };
        parse(&Span::new("", text), &|_| None).is_ok_and(|all| all.into_iter().all(apply))
    }

    /// [`Self::set_end`] for a number.
    pub fn end_at(&mut self, end: f64) -> Result<(), Error> {
        self.set_end(expression(&Span::new("to", &format!("{end:?}")))?);
        Ok(())
    }
}

impl<'m> Scope<'m> {
    /// Makes a definition or an initial value (`k`, `y(0)`, `y'(0)`, `y0`) the next
    /// [`Var::Param`] of the problem, for a sweep.
    pub fn vary(&mut self, name: &Span) -> Result<(), Error> {
        let (entry, text) = (self.entry_named(name)?, squeezed(name.text()));
        if self.unused().iter().any(|idle| std::ptr::eq(*idle, &entry.target)) {
            return Err(Error::at(
                name,
                format!("the problem does not use {text}, so every run would be the same"),
            ));
        }
        self.replace_entry(name, entry, None)
    }

    /// The same for a name that need not have an effect. With a value, it becomes that number.
    pub fn replace(&mut self, name: &Span, value: Option<Literal>) -> Result<(), Error> {
        let entry = self.entry_named(name)?;
        let Entry { target, arguments, .. } = entry;
        if name.text().contains('(') && arguments.is_empty() && self.mentions(&target.name) {
            let message = format!("{target} gives this initial value, and formulas use it too");
            return Err(Error::at(name, message).hint(format!("to change both, name {target}")));
        }
        self.replace_entry(name, entry, value)
    }

    /// Makes what [`Model::set_end`] has given the next parameter.
    pub fn vary_end(&mut self) {
        if let Some(end) = &self.model.end {
            self.stand_in("to".into(), end, None);
        }
    }

    /// Whether a name is that of a definition or an initial value.
    pub fn can_replace(&mut self, name: &Span) -> bool {
        !self.entry_named(name).is_err_and(|error| error.fault == Fault::Undefined)
    }

    fn entry_named(&mut self, name: &Span) -> Result<&'m Entry, Error> {
        let text = squeezed(name.text());
        let definition =
            self.model.definitions.get(&text).filter(|entry| entry.arguments.is_empty());
        let target = text.split_once('(').map(|(target, _)| target).or(stem(&text));
        let state = self.states().iter().position(|state| Some(state.as_str()) == target);
        let initial = state.and_then(|state| self.initial[state]);
        let Some(entry) = definition.or(initial.map(|initial| initial.entry)) else {
            let error =
                Error::at(name, format!("{text} is neither a definition nor an initial value"))
                    .of_kind(Fault::Undefined);
            return Err(error.hint(match nearest(&text, self.model.definitions.keys()) {
                _ if self.states().contains(&text) => {
                    format!("for its initial value, vary {text}({})", self.start_text())
                }
                _ if text == self.variable() => "it is the independent variable".into(),
                Some(near) => format!("did you mean {near}?"),
                None => format!("give it a value first, such as {text} = 1"),
            }));
        };
        if let (Some(initial), Some((_, point))) = (initial, text.split_once('('))
            && let Ok(typed) = expression(&Span::new("", &format!("({point}")))
            && let (typed, start) = (self.fixed(&typed, None, "a point")?, self.point(initial)?)
            && !self.same(typed, start)
        {
            return Err(Error::at(
                name,
                format!("the initial value is at {}", initial.point_text()),
            ));
        }
        Ok(entry)
    }

    fn replace_entry(
        &mut self,
        name: &Span,
        entry: &Entry,
        value: Option<Literal>,
    ) -> Result<(), Error> {
        let (text, key) = (squeezed(name.text()), key(&entry.value, &[]));
        if self.params.iter().any(|(_, other, _)| *other == key) {
            return Err(Error::at(name, format!("{text} is varied twice")));
        }
        self.stand_in(text, &entry.value, value);
        Ok(())
    }

    fn stand_in(&mut self, name: String, formula: &Expr, value: Option<Literal>) {
        let id = match value {
            Some(value) => self.graph.literal(value),
            None => self.graph.var(Var::Param(self.params.len() as u32)),
        };
        self.params.push((name, key(formula, &[]), id));
        self.start_again();
    }
}
