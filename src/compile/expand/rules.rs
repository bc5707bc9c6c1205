//! One order of the recurrences, stated once for any machine: the `interpreter` works it out, and
//! `native` writes down its instructions.

use crate::compile::series::{Rule, Series};
use std::ops::Range;

/// A plain number that a coefficient is multiplied by at order `k`, in the order of the `scales`.
#[derive(Clone, Copy)]
pub(super) enum Scale {
    /// `k`.
    Order,
    /// `1/k`.
    OverOrder,
    /// The unit over `k + 1`.
    Integral,
}

/// The arithmetic of [`Term`](crate::compile::Term), on the numbers of one order of an expansion.
/// No `Value` or `Sum` is used after the next [`set`](Self::set) or [`set_next`](Self::set_next), and no
/// `Sum` twice.
pub(super) trait Machine {
    type Value: Copy;
    type Sum;

    /// Sums the convolutions of a stage.
    fn convolve(&mut self, stage: usize);
    /// A lasting row at order 0, and any row at this order.
    fn first(&mut self, row: usize) -> Self::Value;
    fn at(&mut self, row: usize) -> Self::Value;
    fn factor(&mut self, term: usize) -> Self::Value;
    /// The row of a term, at this order.
    fn of_term(&mut self, term: usize) -> Self::Value;
    /// The sum of one. Unless its rule is whole, that is its *middle*, without the two ends.
    fn convolution(&mut self, index: usize) -> Self::Value;
    fn set(&mut self, row: usize, value: Self::Value);
    /// A state at the next order.
    fn set_next(&mut self, state: usize, value: Self::Value);

    fn plus(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn minus(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn scaled(&mut self, a: Self::Value, scale: Scale) -> Self::Value;
    fn nothing(&mut self) -> Self::Sum;
    fn begin(&mut self, value: Self::Value) -> Self::Sum;
    fn gather(&mut self, sum: Self::Sum, a: Self::Value, b: Self::Value) -> Self::Sum;
    fn total(&mut self, sum: Self::Sum) -> Self::Value;
    /// `then` unless `condition` is 0, and else `otherwise` or 0.
    fn choose(
        &mut self,
        condition: Self::Value,
        then: Self::Value,
        otherwise: Option<Self::Value>,
    ) -> Self::Value;

    /// Adds one of the series' terms.
    #[inline(always)]
    fn term(&mut self, sum: Self::Sum, term: usize) -> Self::Sum {
        let (factor, value) = (self.factor(term), self.of_term(term));
        self.gather(sum, factor, value)
    }
}

/// Fills one order of the right side, and so the next of the states.
#[inline(always)]
pub(super) fn fill<M: Machine>(m: &mut M, series: &Series) {
    let mut convolutions = 0;
    for (index, stage) in series.stages.iter().enumerate() {
        m.convolve(index);
        for &(own, ref rule) in &series.rules[stage.rules.clone()] {
            let value = apply(m, own, rule, &mut convolutions);
            m.set(own, value);
        }
    }
    for (state, terms) in series.slopes.iter().enumerate() {
        let slope = combination(m, terms);
        let next = m.scaled(slope, Scale::Integral);
        m.set_next(state, next);
    }
}

#[inline(always)]
fn apply<M: Machine>(m: &mut M, own: usize, rule: &Rule, convolutions: &mut usize) -> M::Value {
    match *rule {
        Rule::Linear(ref terms) => combination(m, terms),
        Rule::Sum(a, b) => {
            let (a, b) = (m.at(a), m.at(b));
            m.plus(a, b)
        }
        Rule::Difference(a, b) => {
            let (a, b) = (m.at(a), m.at(b));
            m.minus(a, b)
        }
        Rule::Copy(a) => m.at(a),
        Rule::Product(a, b) => {
            let (sum, a0, b0, a, b) =
                (middle(m, convolutions), m.first(a), m.first(b), m.at(a), m.at(b));
            let sum = m.gather(sum, b0, a);
            ended(m, sum, a0, b)
        }
        Rule::Whole(..) => next(m, convolutions),
        Rule::Square(term) => {
            let sum = middle(m, convolutions);
            let sum = m.term(sum, term);
            m.total(sum)
        }
        Rule::Quotient(a, term) => {
            let (sum, own0, a, b) =
                (middle(m, convolutions), m.first(own), m.at(a), m.of_term(term));
            let (known, reciprocal) = (ended(m, sum, own0, b), m.factor(term));
            let rest = m.minus(a, known);
            let quotient = product(m, rest, reciprocal);
            // The divisor may have overflowed, as on the flat side of a steep sigmoid.
            m.choose(reciprocal, quotient, None)
        }
        Rule::Sqrt(term) => {
            let (known, a, reciprocal) = (next(m, convolutions), m.of_term(term), m.factor(term));
            let rest = m.minus(a, known);
            product(m, rest, reciprocal)
        }
        Rule::Rate(a) => {
            let a = m.at(a);
            m.scaled(a, Scale::Order)
        }
        // From `a w' = n w a'`.
        Rule::Power([term, divisor], _) => {
            let (known, end) = (next(m, convolutions), m.nothing());
            let end = m.term(end, term);
            let (known, end) = (m.scaled(known, Scale::OverOrder), m.total(end));
            let (whole, reciprocal) = (m.plus(known, end), m.factor(divisor));
            product(m, whole, reciprocal)
        }
        Rule::Chain(pairs) => {
            let mut total = None;
            for &(rate, slope) in pairs.iter().flatten() {
                let (sum, slope0, rate) = (middle(m, convolutions), m.first(slope), m.at(rate));
                let part = ended(m, sum, slope0, rate);
                total = Some(if let Some(total) = total { m.plus(total, part) } else { part });
            }
            match total {
                Some(total) => m.scaled(total, Scale::OverOrder),
                None => combination(m, &(0..0)),
            }
        }
        // Any doubt about the condition, or its lack of a value, is in order 0 already.
        Rule::Select(condition, a, b) => {
            let (condition, a, b) = (m.first(condition), m.at(a), m.at(b));
            m.choose(condition, a, Some(b))
        }
    }
}

#[inline(always)]
fn next<M: Machine>(m: &mut M, convolutions: &mut usize) -> M::Value {
    *convolutions += 1;
    m.convolution(*convolutions - 1)
}

#[inline(always)]
fn middle<M: Machine>(m: &mut M, convolutions: &mut usize) -> M::Sum {
    let middle = next(m, convolutions);
    m.begin(middle)
}

/// `sum + a * b`.
#[inline(always)]
fn ended<M: Machine>(m: &mut M, sum: M::Sum, a: M::Value, b: M::Value) -> M::Value {
    let sum = m.gather(sum, a, b);
    m.total(sum)
}

#[inline(always)]
fn product<M: Machine>(m: &mut M, a: M::Value, b: M::Value) -> M::Value {
    let sum = m.nothing();
    ended(m, sum, a, b)
}

#[inline(always)]
fn combination<M: Machine>(m: &mut M, terms: &Range<usize>) -> M::Value {
    let mut sum = m.nothing();
    for term in terms.clone() {
        sum = m.term(sum, term);
    }
    m.total(sum)
}
