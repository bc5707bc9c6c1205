//! The search for the shortest of a sum's forms: as it is, multiplied out, or factored.

use super::Simplifier;
use super::algebra::{Sum, Term};
use crate::symbolic::ratio::Ratio;
use crate::symbolic::{Func, Id, Node};

/// The most terms that multiplying out may produce.
const MAX_EXPANSION: usize = 40;
/// The most brackets that are opened, one after another, in one sum.
const MAX_ROUNDS: usize = 12;

impl Simplifier<'_> {
    pub(super) fn shortest(&mut self, sum: Sum) -> Sum {
        let mut forms = Vec::new();
        forms.extend(self.spread(&sum).map(|spread| (spread, 0)));
        if sum.0.len() > 1 && self.effort > 0 {
            let expanded = self.expanded(&sum);
            let factored = [Some(&sum), expanded.as_ref()].map(|form| self.factored(form?));
            // A form of another shape than the user's must be clearly shorter.
            forms.extend([expanded].into_iter().chain(factored).flatten().map(|form| (form, 1)));
        }
        if forms.is_empty() {
            return sum;
        }
        forms.insert(0, (sum, 0));
        let best = forms.into_iter().min_by_key(|(form, handicap)| self.length(form) + handicap);
        best.map(|(form, _)| form).unwrap_or_default()
    }

    /// Clears fractions out of a product's brackets, where that makes the whole hardly longer.
    pub(super) fn flattened(&mut self, mut term: Term) -> Term {
        for &(atom, exponent) in term.factors.clone().iter() {
            let inner =
                self.inside(atom).filter(|sum| self.effort > 0 && sum.has_fraction()).cloned();
            let flat = inner.filter(|_| exponent.is_integer()).and_then(|inner| {
                let together = self.factored(&inner)?;
                let power = self.as_term(together).raised(exponent)?;
                self.multiply(term.times(&Term::power(atom, exponent.negated()))?, power)
            });
            let length = |term: &Term| self.length(&term.clone().into());
            if let Some(flat) = flat.filter(|flat| length(flat) <= length(&term) + 2) {
                term = flat;
            }
        }
        term
    }

    /// Opens the brackets that have only a number before them, if there are any.
    fn spread(&self, sum: &Sum) -> Option<Sum> {
        let bracket = |term: &Term| match term.factors[..] {
            [(atom, Ratio::ONE)] => self.inside(atom),
            _ => None,
        };
        sum.0.iter().find_map(bracket)?;
        let mut spread = Sum::default();
        for term in &sum.0 {
            match bracket(term) {
                Some(inner) => spread.push_product(inner, &Term::number(term.coefficient))?,
                None => spread.push(term.clone())?,
            }
        }
        (spread.0.len() <= MAX_EXPANSION).then_some(spread)
    }

    fn expanded(&mut self, sum: &Sum) -> Option<Sum> {
        let open = self.substituted(sum, 1, |this, atom| this.inside(atom).cloned())?;
        let by_identity = self.substituted(&open, 2, |this, atom| this.square_of(atom, &open));
        Some(by_identity.filter(|form| form.0.len() < open.0.len()).unwrap_or(open))
    }

    /// `cos(u)^2` as `1 - sin(u)^2`, and likewise for `cosh`, where the sum holds both functions.
    fn square_of(&self, atom: Id, within: &Sum) -> Option<Sum> {
        let (partner, sign) = match self.graph.node(atom) {
            Node::Unary(Func::Cos, u) => (Node::Unary(Func::Sin, u), -1),
            Node::Unary(Func::Cosh, u) => (Node::Unary(Func::Sinh, u), 1),
            _ => return None,
        };
        let mut atoms = within.0.iter().flat_map(|term| term.factors.iter().map(|factor| factor.0));
        let partner = atoms.find(|&other| self.graph.node(other) == partner)?;
        let square = Term::power(partner, Ratio::integer(2)).scaled(Ratio::integer(sign))?;
        Some(Sum(vec![Term::number(Ratio::ONE), square]))
    }

    /// Replaces `atom^degree` by its `value` wherever a whole power holds it, and multiplies out.
    fn substituted(
        &mut self,
        sum: &Sum,
        degree: i128,
        value: impl Fn(&Self, Id) -> Option<Sum>,
    ) -> Option<Sum> {
        let mut current = sum.clone();
        for _ in 0..MAX_ROUNDS {
            let (mut next, mut changed) = (Sum::default(), false);
            for term in &current.0 {
                let whole = term.factors.iter().filter(|(_, n)| n.as_integer() >= Some(degree));
                match whole.rev().find_map(|&(atom, _)| Some((atom, value(self, atom)?))) {
                    Some((atom, inner)) => {
                        self.effort = self.effort.saturating_sub(inner.0.len());
                        let rest = term.times(&Term::power(atom, Ratio::integer(-degree)))?;
                        next.push_product(&inner, &rest)?;
                        changed = true;
                    }
                    None => next.push(term.clone())?,
                }
                if next.0.len() > MAX_EXPANSION || self.effort == 0 {
                    return None;
                }
            }
            if !changed {
                return Some(next);
            }
            current = next;
        }
        None
    }

    /// Takes out the lowest power of each atom, which also puts all over one denominator.
    fn factored(&mut self, sum: &Sum) -> Option<Sum> {
        self.effort = self.effort.saturating_sub(sum.0.len());
        let mut atoms: Vec<Id> = sum.0.iter().flat_map(|t| t.factors.iter().map(|f| f.0)).collect();
        atoms.sort_unstable();
        atoms.dedup();
        let mut factors = Vec::new();
        for atom in atoms {
            let mut exponents = sum.0.iter().map(|term| term.exponent_of(atom));
            let first = exponents.next()?;
            let lowest = exponents.try_fold(first, |low, n| {
                Some(if n != low && n.minus(low)?.is_negative() { n } else { low })
            })?;
            factors.extend((lowest != Ratio::ZERO).then_some((atom, lowest)));
        }
        if factors.is_empty() {
            return None;
        }
        let common = Term { coefficient: Ratio::ONE, factors: factors.into() };
        let rest = sum.times(&common.inverse()?)?;
        let open = self.expanded(&rest).filter(|open| self.length(open) <= self.length(&rest));
        let rest = self.as_term(open.unwrap_or(rest));
        Some(self.multiply(common, rest)?.into())
    }

    /// Roughly the number of symbols that the sum takes to write.
    fn length(&self, sum: &Sum) -> usize {
        let mut length = 0;
        for term in &sum.0 {
            let number = term.coefficient.abs() != Ratio::ONE || term.factors.is_empty();
            length += 2 * usize::from(number);
            for &(atom, exponent) in term.factors.iter() {
                let brackets = usize::from(self.inside(atom).is_some());
                length +=
                    self.length_of(atom) + 1 + brackets + usize::from(exponent.abs() != Ratio::ONE);
            }
        }
        length + usize::from(sum.is_all_negative())
    }

    pub(super) fn length_of(&self, id: Id) -> usize {
        self.lengths.get(&id).copied().unwrap_or(1)
    }
}
