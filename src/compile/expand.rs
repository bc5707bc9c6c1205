//! Runs the recurrences of a [`Series`].

use super::series::{Rule, Series};
use super::{Coefficient, Evaluator};
use crate::number::{Dd, accelerated};
use std::sync::Arc;

/// Up to this order, rounding goes into the probes: an unstable equation magnifies it within the step.
const ROUNDED_ORDERS: usize = 4;

/// The Taylor coefficients of the solution about one point.
#[derive(Clone, Debug)]
pub(crate) struct Expansion<C> {
    series: Arc<Series>,
    /// Gives order 0. Its caller sets the inputs.
    pub start: Evaluator<C>,
    order: usize,
    /// Row after row, each with orders 0 to `order`.
    table: Vec<C>,
    /// Each term's factor, and where its row starts in the table.
    terms: Vec<(C, usize)>,
    /// For each rule that divides, the reciprocal of its divisor.
    reciprocals: Vec<C>,
}

impl<C: Coefficient> Expansion<C> {
    pub(super) fn new(series: &Arc<Series>, params: &[Dd], order: usize) -> Self {
        Self {
            start: series.tape.evaluator(params),
            order,
            table: vec![C::default(); series.rows * (order + 1)],
            terms: series.terms.iter().map(|row| (C::default(), row * (order + 1))).collect(),
            reciprocals: vec![C::default(); series.rules.len()],
            series: Arc::clone(series),
        }
    }

    pub fn order(&self) -> usize {
        self.order
    }

    /// The coefficients of a state, from order 0.
    #[inline(always)]
    pub fn state(&self, index: usize) -> &[C] {
        &self.table[(index + 1) * (self.order + 1)..][..=self.order]
    }

    /// After a run of `start`, expands in powers of `(x - x0) / unit`. A unit near the step keeps
    /// the coefficients from overflowing, whatever the scale of `x`.
    pub fn expand(&mut self, unit: f64) {
        accelerated(
            #[inline(always)]
            || {
                self.load(unit);
                for k in 1..self.order {
                    self.extend(k, unit);
                }
            },
        );
    }

    /// Fills order 0, and order 1 of the states.
    #[inline(always)]
    fn load(&mut self, unit: f64) {
        let stride = self.order + 1;
        let mut values = self.start.outputs();
        for (row, value) in self.table.chunks_exact_mut(stride).zip(&mut values) {
            row[0] = value;
        }
        for ((factor, _), value) in self.terms.iter_mut().zip(&mut values) {
            *factor = value;
        }
        self.table[1] = C::exact(unit);
        for (row, slope) in self.table[stride..].chunks_exact_mut(stride).zip(values) {
            row[1] = slope.scaled(unit.into());
        }
        for ((row, rule), reciprocal) in self.series.rules.iter().zip(&mut self.reciprocals) {
            let divisor = match *rule {
                Rule::Quotient(_, b) | Rule::Power(b, _) => self.table[b * stride],
                Rule::Sqrt(_) => self.table[row * stride].scaled(2.0.into()),
                _ => continue,
            };
            *reciprocal = C::exact(1.0).over(divisor);
        }
    }

    /// Fills order `k` of the right side, and so order `k + 1` of the states.
    #[inline(always)]
    fn extend(&mut self, k: usize, unit: f64) {
        let stride = self.order + 1;
        let real = |n: usize| C::Real::from(n as f64);
        let over_k = real(1) / real(k);
        for ((own, rule), &reciprocal) in self.series.rules.iter().zip(&self.reciprocals) {
            let table = &self.table;
            let row = |index: usize| &table[index * stride..][..=k];
            let value = match *rule {
                Rule::Linear(ref terms) => combination(&self.terms[terms.clone()], table, k),
                Rule::Product(a, b) => convolution(row(a), row(b)),
                Rule::Square(a) => own_convolution(row(a)),
                Rule::Quotient(a, b) => {
                    (row(a)[k] - convolution(&row(b)[1..], &row(*own)[..k])).product(reciprocal)
                }
                Rule::Sqrt(a) => {
                    (row(a)[k] - own_convolution(&row(*own)[1..k])).product(reciprocal)
                }
                Rule::Power(a, n) => {
                    let (first, step) = (C::Real::from(-(k as f64)), row(n)[0].real() + real(1));
                    weighted(row(a), row(*own), first, step).product(reciprocal.scaled(over_k))
                }
                Rule::Chain(pairs) => {
                    let mut sum = C::default();
                    for (u, slope) in pairs.into_iter().flatten() {
                        sum = sum + weighted(row(u), row(slope), real(0), real(1));
                    }
                    sum.scaled(over_k)
                }
                Rule::Select(condition, a, b) => row(condition)[0].select(row(a)[k], row(b)[k]),
            };
            self.table[own * stride + k] = value;
        }
        let integral = C::Real::from(unit) / real(k + 1);
        for (state, terms) in self.series.slopes.iter().enumerate() {
            let slope = combination(&self.terms[terms.clone()], &self.table, k);
            let term = slope.scaled(integral);
            self.table[(state + 1) * stride + k + 1] =
                if k < ROUNDED_ORDERS { term.rounded() } else { term };
        }
    }
}

#[inline(always)]
fn combination<C: Coefficient>(terms: &[(C, usize)], table: &[C], k: usize) -> C {
    let mut sum = C::Sum::default();
    for &(factor, start) in terms {
        sum = C::gather(sum, factor, table[start + k]);
    }
    C::total(sum)
}

/// The sum of `a[j] * b[last - j]`. It works from the middle outward, so that the coefficients
/// that were computed last are needed last.
#[inline(always)]
fn convolution<C: Coefficient>(a: &[C], b: &[C]) -> C {
    let (length, b) = (a.len(), &b[..a.len()]);
    let (mut lower, mut upper) = (C::Sum::default(), C::Sum::default());
    if length % 2 == 1 {
        lower = C::gather(lower, a[length / 2], b[length / 2]);
    }
    for j in (0..length / 2).rev() {
        lower = C::gather(lower, a[j], b[length - 1 - j]);
        upper = C::gather(upper, a[length - 1 - j], b[j]);
    }
    C::total(lower) + C::total(upper)
}

/// The convolution of `a` with itself, in half the products.
#[inline(always)]
fn own_convolution<C: Coefficient>(a: &[C]) -> C {
    let length = a.len();
    let mut half = C::Sum::default();
    if length % 2 == 1 {
        half = C::gather(half, a[length / 2].scaled(0.5.into()), a[length / 2]);
    }
    for j in (0..length / 2).rev() {
        half = C::gather(half, a[j], a[length - 1 - j]);
    }
    let half = C::total(half);
    half + half
}

/// The sum of `(first + j * step) * a[j] * b[last - j]` for `j` from 1.
#[inline(always)]
fn weighted<C: Coefficient>(a: &[C], b: &[C], first: C::Real, step: C::Real) -> C {
    let (mut sum, mut weight) = (C::Sum::default(), first);
    for (&a, &b) in a[1..].iter().zip(b[..a.len() - 1].iter().rev()) {
        weight = weight + step;
        sum = C::gather(sum, a.scaled(weight), b);
    }
    C::total(sum)
}
