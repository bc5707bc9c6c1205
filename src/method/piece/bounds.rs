//! Bounds the polynomials of a piece over a stretch.

use super::Piece;
use crate::number::{Interval, LANES};
use std::ops::Mul;

impl Piece {
    /// Bounds a component and its slope between two points, by their values in the middle and a
    /// bound on the second derivative.
    #[inline(always)]
    pub fn enclose(&self, from: f64, to: f64, i: usize) -> (Interval, Interval) {
        let stretch = Stretch::between(self.fraction(from), self.fraction(to));
        let terms = self.terms(i).map(|term| [term, term.abs()]);
        self.enclosure(stretch, stretch.sums(terms, |sum, other, factor| sum + other * factor), i)
    }

    /// The same for every component. Four take no longer than one, whose sums wait for each other.
    #[inline(always)]
    pub fn enclose_all(&self, from: f64, to: f64, all: &mut [(Interval, Interval)]) {
        let stretch = Stretch::between(self.fraction(from), self.fraction(to));
        for (some, first) in all.chunks_mut(LANES).zip((0..).step_by(LANES)) {
            let four = &self.values[first / LANES * self.degree..][..self.degree];
            let terms = four.iter().map(|&terms| [terms, terms.abs()]);
            let sums = stretch.sums(
                terms,
                #[inline(always)]
                |sum, other, factor| sum.plus_scaled(other, factor),
            );
            for (lane, own) in some.iter_mut().enumerate() {
                *own = self.enclosure(stretch, sums.map(|sum| sum.lanes()[lane]), first + lane);
            }
        }
    }

    #[inline(always)]
    fn enclosure(&self, stretch: Stretch, sums: [f64; 3], i: usize) -> (Interval, Interval) {
        let ([change, slope, bend], radius) = (sums, stretch.radius);
        let (travel, curve) = (slope.abs() * radius, bend * radius * radius / 2.0);
        let slopes = Interval::around(slope, bend * radius).map(|slope| slope / self.unit);
        (Interval::around(self.start.y[i].high.value() + change, travel + curve), slopes)
    }
}

/// A stretch of a piece, in its units.
#[derive(Clone, Copy)]
struct Stretch {
    middle: f64,
    far: f64,
    radius: f64,
}

impl Stretch {
    #[inline(always)]
    fn between(near: f64, far: f64) -> Self {
        Self { middle: (near + far) / 2.0, far, radius: (far - near) / 2.0 }
    }

    /// From a polynomial's terms and their sizes: its change and slope in the middle, and a bound on its
    /// second derivative.
    #[inline(always)]
    fn sums<T: Copy + Default + Mul<f64, Output = T>>(
        self,
        terms: impl DoubleEndedIterator<Item = [T; 2]>,
        plus_scaled: impl Fn(T, T, f64) -> T,
    ) -> [T; 3] {
        let Self { middle, far, .. } = self;
        let [mut sum, mut slope, mut size, mut steepness, mut half_bend] = [T::default(); 5];
        for [term, own_size] in terms.rev() {
            half_bend = plus_scaled(steepness, half_bend, far);
            steepness = plus_scaled(size, steepness, far);
            size = plus_scaled(own_size, size, far);
            slope = plus_scaled(sum, slope, middle);
            sum = plus_scaled(term, sum, middle);
        }
        [
            sum * middle,
            plus_scaled(sum, slope, middle),
            plus_scaled(steepness, half_bend, far) * 2.0,
        ]
    }
}
