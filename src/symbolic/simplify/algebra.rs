//! Sums of products of powers, and arithmetic on them. `None` means that a number did not fit.

use super::Simplifier;
use crate::symbolic::Id;
use crate::symbolic::ratio::{Ratio, gcd};
use std::rc::Rc;

/// The longest sum and product that stay open. A longer one becomes an atom.
const MAX_TERMS: usize = 64;
const MAX_FACTORS: usize = 16;

/// An atom and its exponent.
pub(super) type Factor = (Id, Ratio);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Term {
    pub coefficient: Ratio,
    /// Sorted by atom. No exponent is zero.
    pub factors: Rc<[Factor]>,
}

/// Unlike terms, none of them zero, in the order in which they were met.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Sum(pub Vec<Term>);

/// Keeps coefficients well inside the range of doubles.
fn moderate(ratio: Ratio) -> Option<Ratio> {
    (ratio.exponent.abs() <= 250).then_some(ratio)
}

impl Term {
    pub fn number(coefficient: Ratio) -> Self {
        Self { coefficient, factors: Rc::new([]) }
    }

    pub fn power(atom: Id, exponent: Ratio) -> Self {
        Self { coefficient: Ratio::ONE, factors: Rc::new([(atom, exponent)]) }
    }

    pub fn atom(atom: Id) -> Self {
        Self::power(atom, Ratio::ONE)
    }

    pub fn exponent_of(&self, atom: Id) -> Ratio {
        self.factors.iter().find(|factor| factor.0 == atom).map_or(Ratio::ZERO, |factor| factor.1)
    }

    pub fn without(&self, atom: Id) -> Self {
        let factors = self.factors.iter().filter(|factor| factor.0 != atom).copied().collect();
        Self { factors, ..*self }
    }

    pub fn scaled(&self, by: Ratio) -> Option<Self> {
        Some(Self { coefficient: moderate(self.coefficient.times(by)?)?, ..self.clone() })
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        if other.factors.is_empty() {
            return self.scaled(other.coefficient);
        }
        let mut factors = self.factors.to_vec();
        for &(atom, exponent) in other.factors.iter() {
            match factors.binary_search_by_key(&atom, |factor| factor.0) {
                Ok(at) => factors[at].1 = moderate(factors[at].1.plus(exponent)?)?,
                Err(at) => factors.insert(at, (atom, exponent)),
            }
        }
        factors.retain(|factor| factor.1 != Ratio::ZERO);
        Self { factors: factors.into(), ..*self }.scaled(other.coefficient)
    }

    /// Raises each part by itself, which is right for a whole exponent other than zero.
    pub fn raised(&self, exponent: Ratio) -> Option<Self> {
        let raise = |&(atom, own): &Factor| Some((atom, moderate(own.times(exponent)?)?));
        Some(Self {
            coefficient: moderate(self.coefficient.pow(exponent)?)?,
            factors: self.factors.iter().map(raise).collect::<Option<_>>()?,
        })
    }

    pub fn inverse(&self) -> Option<Self> {
        self.raised(Ratio::ONE.negated())
    }
}

impl From<Term> for Sum {
    fn from(term: Term) -> Self {
        Self(if term.coefficient == Ratio::ZERO { Vec::new() } else { vec![term] })
    }
}

impl Sum {
    pub fn as_number(&self) -> Option<Ratio> {
        match &self.0[..] {
            [] => Some(Ratio::ZERO),
            [term] if term.factors.is_empty() => Some(term.coefficient),
            _ => None,
        }
    }

    pub fn is_all_negative(&self) -> bool {
        !self.0.is_empty() && self.0.iter().all(|term| term.coefficient.is_negative())
    }

    pub fn has_fraction(&self) -> bool {
        self.0.iter().any(|term| term.factors.iter().any(|factor| factor.1.is_negative()))
    }

    pub fn negated(mut self) -> Self {
        self.0.iter_mut().for_each(|term| term.coefficient = term.coefficient.negated());
        self
    }

    pub fn push(&mut self, term: Term) -> Option<()> {
        let Some(at) = self.0.iter().position(|like| like.factors == term.factors) else {
            self.0.extend((term.coefficient != Ratio::ZERO).then_some(term));
            return Some(());
        };
        self.0[at].coefficient = self.0[at].coefficient.plus(term.coefficient)?;
        if self.0[at].coefficient == Ratio::ZERO {
            self.0.remove(at);
        }
        Some(())
    }

    /// Adds `sum*term`.
    pub fn push_product(&mut self, sum: &Self, term: &Term) -> Option<()> {
        sum.0.iter().try_for_each(|own| self.push(own.times(term)?))
    }

    pub fn times(&self, term: &Term) -> Option<Self> {
        let mut product = Self::default();
        product.push_product(self, term)?;
        Some(product)
    }

    /// The number that a person would take out of the sum.
    fn content(&self) -> Ratio {
        let common = self.0.iter().try_fold(0, |c, t| Some(gcd(c, t.coefficient.as_integer()?)));
        let size = |term: &Term| term.coefficient.abs();
        let content = match &self.0[..] {
            [first, rest @ ..] if rest.iter().all(|term| size(term) == size(first)) => size(first),
            _ => Ratio::integer(common.unwrap_or(1)),
        };
        if self.is_all_negative() { content.negated() } else { content }
    }
}

impl Simplifier<'_> {
    /// The form of a leaf or a new node.
    pub(super) fn read(&self, id: Id) -> Sum {
        match (self.graph.ratio_of(id).and_then(moderate), self.contents.get(&id)) {
            (Some(number), _) => Term::number(number).into(),
            (_, Some(sum)) if sum.0.len() <= MAX_TERMS => sum.clone(),
            _ => Term::atom(id).into(),
        }
    }

    /// The sum that an atom stands for, if it may be opened again.
    pub(super) fn inside(&self, atom: Id) -> Option<&Sum> {
        self.contents.get(&atom).filter(|sum| (2..=MAX_TERMS).contains(&sum.0.len()))
    }

    /// Makes an atom of a shared form, so that its users do not each repeat it.
    pub(super) fn sealed(&mut self, form: Sum) -> Sum {
        let term = self.as_term(form);
        if term.factors.len() < 3 {
            return term.into();
        }
        let atom = self.write(&Term { coefficient: Ratio::ONE, ..term.clone() }.into());
        Term { coefficient: term.coefficient, ..Term::atom(atom) }.into()
    }

    pub(super) fn add(&mut self, a: Sum, b: Sum) -> Option<Sum> {
        let mut sum = a;
        b.0.into_iter().try_for_each(|term| sum.push(term))?;
        Some(if sum.0.len() > MAX_TERMS { Term::atom(self.write(&sum)).into() } else { sum })
    }

    /// A sum as one factor. Multiples of one sum get the same atom, so that they cancel.
    pub(super) fn as_term(&mut self, mut sum: Sum) -> Term {
        if sum.0.len() < 2 {
            return sum.0.pop().unwrap_or_else(|| Term::number(Ratio::ZERO));
        }
        self.multiple(&sum).unwrap_or_else(|| Term::atom(self.write(&sum)))
    }

    fn multiple(&mut self, sum: &Sum) -> Option<Term> {
        let divided = |sum: &Sum, by| {
            let by = Ratio::ONE.over(by)?;
            sum.0.iter().map(|term| term.scaled(by)).collect::<Option<_>>().map(Sum)
        };
        let mut sorted = sum.clone();
        let key = |&(atom, n): &Factor| (atom, n.numerator, n.denominator, n.exponent);
        sorted.0.sort_by(|a, b| a.factors.iter().map(key).cmp(b.factors.iter().map(key)));
        let lead = sorted.0[0].coefficient;
        let unit = divided(&sorted, lead)?;
        if let Some(known) = self.multiples.get(&unit) {
            return known.scaled(lead);
        }
        let content = sum.content();
        let atom = Term::atom(self.write(&divided(sum, content)?));
        self.multiples.insert(unit, atom.scaled(content.over(lead)?)?);
        atom.scaled(content)
    }

    pub(super) fn multiply(&mut self, a: Term, b: Term) -> Option<Term> {
        let product = self.merge_related(a.times(&b)?)?;
        if product.factors.len() > MAX_FACTORS {
            return Some(Term::atom(self.write(&product.into())));
        }
        Some(product)
    }
}
