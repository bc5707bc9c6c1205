//! Parameters that keep their names, for formulas that people read or check.

use super::Scope;
use super::vocabulary::stem;
use crate::symbolic::{Graph, Id, Var};

/// Which names become a [`Var::Letter`]. By default none does.
#[derive(Clone, Default)]
pub(crate) struct Lettering {
    /// Those that have no value.
    pub missing: bool,
    /// Those that are defined as numbers.
    pub defined: bool,
    /// A definition that counts as having no value.
    pub withheld: Option<String>,
}

#[derive(Clone)]
pub(crate) struct Letter {
    pub name: String,
    /// Its definition, in earlier letters and in numbers.
    pub definition: Option<[Id; 2]>,
}

impl Letter {
    /// A formula with numbers in place of the letters that have them.
    pub fn put_values(letters: &[Self], graph: &mut Graph, id: Id) -> Id {
        if letters.iter().all(|letter| letter.definition.is_none()) {
            return id;
        }
        graph.substitute(&[id], |var| match var {
            Var::Letter(index) => letters[index as usize].definition.map(|[_, value]| value),
            _ => None,
        })[0]
    }
}

/// More names than this are no help to a reader, and finding each would be slow.
const MAX_DEFINED: usize = 2_000;

impl Scope<'_> {
    pub fn with(mut self, lettering: Lettering) -> Self {
        self.lettering = lettering;
        self
    }

    pub fn letters(&self) -> &[Letter] {
        &self.letters
    }

    /// Whether the problem uses this name, with or without a value.
    pub fn mentions(&self, name: &str) -> bool {
        self.layout.mentioned().contains_key(name)
    }

    pub(super) fn letter(&mut self, name: &str, formula: Option<Id>) -> Id {
        let index =
            self.letters.iter().position(|letter| letter.name == name).unwrap_or_else(|| {
                let definition =
                    formula.map(|id| [id, Letter::put_values(&self.letters, &mut self.graph, id)]);
                self.letters.push(Letter { name: name.into(), definition });
                self.letters.len() - 1
            });
        let var = Var::Letter(index as u32);
        match formula.and_then(|id| self.traits(id).value) {
            Some(value) => self.known(var, value),
            None => self.graph.var(var),
        }
    }

    /// What a definition with this value stands for in a formula.
    pub(super) fn named(&mut self, name: &str, value: Id) -> Id {
        if !self.lettering.defined || self.model.definitions.len() > MAX_DEFINED {
            return value;
        }
        // The paper's formulas have a `y0` and an `x0` of their own, and `f` is what is shown.
        let is_start = stem(name)
            .is_some_and(|stem| stem == self.variable() || self.layout.unknown(stem).is_some());
        let is_number = self.traits(value).value.is_some_and(|value| value.is_finite());
        let is_equation = name == "f" && self.model.equations.keys().next().is_none();
        let is_kept =
            is_number && !is_equation && !(is_start && self.layout.states().nth(1).is_none());
        if is_kept { self.letter(name, Some(value)) } else { value }
    }
}
