//! The polynomials of a piece at a point.

use super::{LocalError, Piece, with_error};
use crate::number::{Dd, Dual, LANES, Samples, Wide, accelerated};
use std::ops::{Add, Mul};

impl Piece {
    /// A component's change since the start, and its slope.
    #[inline(always)]
    pub fn change(&self, x: f64, i: usize) -> (Dual, Dual) {
        let s = self.fraction(x);
        self.change_with(horner([0.0; 2], self.terms_from(self.probed, i), s), s, i)
    }

    /// Gives `take` the same for each component in turn.
    #[inline(always)]
    pub fn each_change(&self, x: f64, mut take: impl FnMut(usize, (Dual, Dual))) {
        let (s, n) = (self.fraction(x), self.errors.len());
        for first in (0..n).step_by(LANES) {
            let tail = &self.values[first / LANES * self.degree..][self.probed..self.degree];
            let [sum, slope] = horner([Dual::ZERO; 2], tail.iter().copied(), s).map(Dual::lanes);
            for (i, lane) in (first..n).zip(0..LANES) {
                take(i, self.change_with([sum[lane], slope[lane]], s, i));
            }
        }
    }

    /// Goes on from the sums of the terms without probes.
    #[inline(always)]
    fn change_with(&self, [sum, slope]: [f64; 2], s: f64, i: usize) -> (Dual, Dual) {
        let terms = self.coefficients[i * self.probed..][..self.probed].iter().copied();
        let [sum, slope] = horner([Dual::new(sum, [0.0; 3]), Dual::new(slope, [0.0; 3])], terms, s);
        (sum * s, (slope * s + sum) * self.unit.recip())
    }

    /// A component at `x`, to the full precision of the step.
    pub fn state(&self, x: f64, i: usize) -> Wide {
        if x == self.end.x { self.end.y[i] } else { self.changed(x, i, self.change(x, i).0) }
    }

    /// The same, from its [`change`](Self::change) there.
    #[inline]
    pub(in crate::method) fn changed(&self, x: f64, i: usize, change: Dual) -> Wide {
        if x == self.end.x {
            return self.end.y[i];
        } else if !self.is_wide() {
            return self.start.y[i] + change;
        }
        let s = Dd::sum(x, -self.start.x) / self.unit.into();
        let terms = self.terms(i).zip(&self.low[i * self.degree..][..self.degree]);
        let sum = terms.rev().fold(Dd::ZERO, |sum, (hi, &lo)| (sum + Dd::new(hi, lo)) * s);
        self.start.y[i] + Wide::new(sum, change)
    }

    /// A component at `x`, with the step's own error among its probes. Each component has that with
    /// another weight, so that it does not cancel in a difference.
    #[inline]
    pub fn estimate(&self, x: f64, i: usize) -> Wide {
        self.with_own_error(x, i, self.state(x, i))
    }

    /// Adds that of every component to `y`.
    pub fn estimate_all(&self, x: f64, y: &mut Vec<Wide>) {
        accelerated(
            #[inline(always)]
            || {
                self.each_change(
                    x,
                    #[inline(always)]
                    |i, (change, _)| y.push(self.with_own_error(x, i, self.changed(x, i, change))),
                );
            },
        );
    }

    #[inline(always)]
    fn with_own_error(&self, x: f64, i: usize, y: Wide) -> Wide {
        let LocalError { interior, rounding, stray, .. } = self.errors[i];
        if x == self.start.x {
            self.start.y[i]
        } else {
            with_error(y, i, (interior + rounding) / 2.0 + stray)
        }
    }

    /// A component's slope at `x`, to the full precision of the step.
    pub fn slope(&self, x: f64, i: usize) -> Wide {
        let (_, slope) = self.change(x, i);
        if !self.is_wide() {
            return slope.into();
        }
        let s = Dd::sum(x, -self.start.x) / self.unit.into();
        let terms = self.terms(i).zip(&self.low[i * self.degree..][..self.degree]);
        let sum = terms.enumerate().rev().fold(Dd::ZERO, |sum, (index, (hi, &lo))| {
            sum * s + Dd::new(hi, lo) * (index + 1) as f64
        });
        Wide::new(sum / self.unit.into(), slope)
    }

    /// A component's change since the start, at several points.
    #[inline(always)]
    pub fn changes(&self, points: Samples, i: usize) -> Samples {
        let (s, mut sum) = (points.map(|x| self.fraction(x)), Samples::default());
        for coefficient in self.terms(i).rev() {
            sum = sum.zip(s, |sum, s| (sum + coefficient) * s);
        }
        sum
    }

    /// A component and its slope at several points.
    pub fn samples(&self, points: Samples, i: usize) -> (Samples, Samples) {
        let s = points.map(|x| self.fraction(x));
        let (mut sum, mut slope) = (Samples::default(), Samples::default());
        for coefficient in self.terms(i).rev() {
            slope = slope.zip(s, |slope, s| slope * s).zip(sum, |slope, sum| slope + sum);
            sum = sum.zip(s, |sum, s| sum * s + coefficient);
        }
        let slope =
            slope.zip(s, |slope, s| slope * s).zip(sum, |slope, sum| (slope + sum) / self.unit);
        (sum.zip(s, |sum, s| self.start.y[i].high.value() + sum * s), slope)
    }
}

/// Takes more terms into a polynomial's sum and its slope at `s`, from the last down.
#[inline(always)]
fn horner<T: Copy + Add<Output = T> + Mul<f64, Output = T>>(
    [mut sum, mut slope]: [T; 2],
    terms: impl DoubleEndedIterator<Item = T>,
    s: f64,
) -> [T; 2] {
    for term in terms.rev() {
        slope = slope * s + sum;
        sum = sum * s + term;
    }
    [sum, slope]
}
