//! What every reference takes and gives.

mod bounds;
mod evaluate;

use super::Limit;
use crate::compile::Term;
use crate::number::{Dual, LANES, Weights, Wide};

/// The most of a step's error that may be put down to rounding, as a share of the largest state.
/// Beyond it, as within a few ulps of a pole, the right side means nothing, and a step could pass
/// anything.
const MOST_NOISE: f64 = 1e-6;
/// No step need be better than this share of the error that a state has already.
const BELOW_ERROR: f64 = 1e-12;
/// A step that falls short of its target by no more than this share of itself takes the sliver along.
const SLIVER: f64 = 1e-9;
/// The error inside a step starts from zero, and may have reached its peak after this share of it.
const EARLIEST_PEAK: f64 = 0.25;
/// An explicit step follows a probe down to this share of the rounding of its state.
const FOLLOWED: f64 = 1.0 / 16.0;

/// The reference solution at one `x`, with the probes of its global error.
#[derive(Clone, Debug, Default)]
pub(crate) struct Point {
    pub x: f64,
    pub y: Vec<Wide>,
}

impl Point {
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.y.iter().map(|y| y.high.value())
    }
}

/// What one step may get wrong: `local * max(floor, |y|)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Accuracy {
    pub local: f64,
    pub floor: f64,
    /// The floor of the promise, which may be far higher.
    pub promised_floor: f64,
}

impl Accuracy {
    #[inline(always)]
    pub fn scale(self, y: Dual) -> f64 {
        // A state that is smaller than its own error has no digits to keep.
        let by_error =
            y.spread() * if self.local < BELOW_ERROR { BELOW_ERROR / self.local } else { 1.0 };
        y.value().abs().max(by_error).max(self.floor)
    }
}

pub(super) fn most_noise(accuracy: Accuracy, point: &Point) -> f64 {
    MOST_NOISE * point.values().fold(accuracy.promised_floor, |most, y| most.max(y.abs()))
}

/// Where a step of size `h` from `x` ends, cut to land on `target`. `None` if it cannot move `x`.
#[inline(always)]
pub(super) fn landing(x: f64, h: f64, target: f64) -> Option<f64> {
    if h * (1.0 + SLIVER) >= (target - x).abs() {
        return Some(target);
    }
    let end = x + h.copysign(target - x);
    (end != x && h.is_normal()).then_some(end)
}

/// The errors that one step makes in one component.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LocalError {
    /// Two guesses, with their signs, at the truncation error at the end of the step.
    pub truncation: [f64; 2],
    /// The size of the errors at the end whose sign is not known.
    pub rounding: f64,
    /// A bound on what the rounding of the right side has done. The probes have that with random signs.
    pub noise: f64,
    /// The size of an error that may arise anywhere in the step, so that the rest of the step may
    /// magnify it.
    pub stray: f64,
    /// The part of `stray` that has been magnified already.
    pub magnified: f64,
    /// A bound on the step's own error anywhere inside it.
    pub interior: f64,
    /// The error that the method aimed at.
    pub allowed: f64,
}

impl LocalError {
    /// Adds an error that the method did not see.
    pub fn book(&mut self, stray: f64) {
        // What cannot be told must not pass for nothing.
        self.stray += if stray.is_nan() { f64::INFINITY } else { stray };
    }
}

/// One step: a polynomial in `s = (x - start.x) / unit`, which is never negative.
#[derive(Clone, Debug, Default)]
pub(crate) struct Piece {
    pub start: Point,
    /// Has the probes that `start` led to, without this step's own errors.
    pub end: Point,
    pub errors: Vec<LocalError>,
    pub limit: Limit,
    pub unit: f64,
    degree: usize,
    pub(super) is_series: bool,
    /// The coefficients from order 1, for four components at a time: one in each lane.
    values: Vec<Dual>,
    /// For each component, so many of the first again, with their probes.
    probed: usize,
    coefficients: Vec<Dual>,
    /// The low halves of all, in double-double arithmetic. Empty otherwise.
    pub(super) low: Vec<f64>,
}

impl Piece {
    pub(super) fn begin(&mut self, start: &Point, end: f64, unit: f64, degree: usize) {
        self.begin_partly_probed(start, end, unit, [degree; 2]);
    }

    #[inline]
    pub(super) fn begin_partly_probed(
        &mut self,
        start: &Point,
        end: f64,
        unit: f64,
        [degree, probed]: [usize; 2],
    ) {
        let n = start.y.len();
        self.start.x = start.x;
        self.start.y.clone_from(&start.y);
        self.end.x = end;
        self.end.y.resize(n, Wide::default());
        self.errors.resize(n, LocalError::default());
        self.values.resize(n.div_ceil(LANES) * degree, Dual::ZERO);
        // Room for all, since the count of those with probes keeps changing.
        self.coefficients.resize(n * degree, Dual::ZERO);
        self.low.clear();
        (self.unit, self.degree, self.probed, self.is_series) = (unit, degree, probed, false);
    }

    /// Makes this the straight line between two points, which says nothing of the solution between.
    pub fn make_chord(&mut self, start: &Point, end: &Point) {
        let length = end.x - start.x;
        self.begin(start, end.x, if length == 0.0 { 1.0 } else { length }, 1);
        self.end.y.clone_from(&end.y);
        for (i, (&from, &to)) in start.y.iter().zip(&end.y).enumerate() {
            self.set_polynomial(i, [(to - from).high]);
            let interior = if length == 0.0 { 0.0 } else { f64::MAX.sqrt() };
            self.errors[i] = LocalError { interior, ..LocalError::default() };
        }
    }

    /// The values of a component's coefficients.
    #[inline(always)]
    fn terms(&self, i: usize) -> impl DoubleEndedIterator<Item = f64> + ExactSizeIterator {
        self.terms_from(0, i)
    }

    #[inline(always)]
    fn terms_from(
        &self,
        first: usize,
        i: usize,
    ) -> impl DoubleEndedIterator<Item = f64> + ExactSizeIterator {
        let four = &self.values[i / LANES * self.degree..][first..self.degree];
        Dual::flatten(four).as_chunks::<LANES>().0.iter().map(move |terms| terms[i % LANES])
    }

    /// For a piece whose coefficients all have probes.
    #[inline(always)]
    pub(super) fn set_polynomial<const DEGREE: usize>(&mut self, i: usize, terms: [Dual; DEGREE]) {
        let values = Dual::flatten_mut(self.values_mut(i));
        for k in 0..DEGREE {
            values[k * LANES + i % LANES] = terms[k].value();
        }
        self.probed_mut(i).copy_from_slice(&terms);
    }

    /// Those of a component and of its neighbours in the other lanes.
    #[inline(always)]
    pub(super) fn values_mut(&mut self, i: usize) -> &mut [Dual] {
        &mut self.values[i / LANES * self.degree..][..self.degree]
    }

    #[inline(always)]
    pub(super) fn probed_mut(&mut self, i: usize) -> &mut [Dual] {
        &mut self.coefficients[i * self.probed..][..self.probed]
    }

    /// Copies as much of another piece as [`Piece::changes`] needs, without allocating.
    pub(super) fn copy_polynomials(&mut self, other: &Self) {
        (self.start.x, self.unit, self.degree) = (other.start.x, other.unit, other.degree);
        self.values.clone_from(&other.values);
    }

    #[inline(always)]
    pub fn length(&self) -> f64 {
        (self.end.x - self.start.x).abs()
    }

    /// A length that is this share of the step and of 1. A first step may span any number of powers of
    /// ten, and what happens early in it is no smaller for that.
    pub fn speck(&self, share: f64) -> f64 {
        share * self.length().min(1.0)
    }

    /// The largest change of a state over the step, in the measure of the promise.
    pub fn relative_change(&self, floor: f64) -> f64 {
        let ends = self.start.values().zip(self.end.values());
        ends.map(|(from, to)| (to - from).abs() / to.abs().max(floor)).fold(0.0, f64::max)
    }

    pub fn is_wide(&self) -> bool {
        !self.low.is_empty()
    }

    /// The distance from the start to `x`, in units.
    #[inline(always)]
    pub fn fraction(&self, x: f64) -> f64 {
        (x - self.start.x) / self.unit
    }

    /// The most of the step's truncation error that can have arisen by `x`. That of a series comes late.
    pub fn truncation_share(&self, x: f64) -> f64 {
        let part = self.fraction(x) / self.fraction(self.end.x);
        if self.is_series { part.powi(self.degree as i32 / 2) } else { 1.0 }
    }

    /// The least probe of a state that an explicit step follows, in arithmetic with this `epsilon`. Below it,
    /// any growth may pass unseen.
    #[inline(always)]
    pub fn least_followed(&self, i: usize, floor: f64, epsilon: f64) -> f64 {
        let size =
            self.start.y[i].high.value().abs().max(self.end.y[i].high.value().abs()).max(floor);
        FOLLOWED * epsilon * size
    }

    /// Its rounding, as a share of that of doubles.
    pub fn precision(&self) -> f64 {
        if self.is_wide() { f64::EPSILON } else { 1.0 }
    }

    /// Ends the step early.
    pub fn cut(&mut self, x: f64, limit: Limit) {
        self.limit = limit;
        if x == self.end.x {
            return;
        }
        let part = self.fraction(x) / self.fraction(self.end.x);
        for i in 0..self.errors.len() {
            self.end.y[i] = self.state(x, i);
            // The error of a series grows with its terms.
            let size = |x: f64| {
                self.terms(i).rev().fold(0.0, |sum, term| (sum + term.abs()) * self.fraction(x))
            };
            let part = if self.is_series { part.min(size(x) / size(self.end.x)) } else { part };
            let error = &mut self.errors[i];
            error.interior *= (part / EARLIEST_PEAK).min(1.0);
            error.rounding = error.interior;
            error.truncation = [0.0; 2];
        }
        self.end.x = x;
    }
}

/// Component `i` of a state, with one more error of this size and of unknown sign.
#[inline(always)]
pub(crate) fn with_error(mut y: Wide, i: usize, size: f64) -> Wide {
    let [_, irregular, steady] = y.high.probes();
    let size = if size.is_nan() { f64::INFINITY } else { size / 2.0 };
    // It must not cancel what is there either.
    let weighted = size * Weights::of_component(i);
    let weighted = if irregular * weighted < 0.0 && irregular.abs() < 2.0 * size {
        weighted - irregular
    } else {
        weighted
    };
    y.high += Dual::new(0.0, [0.0, weighted, size.copysign(steady)]);
    y
}

/// Multiplies a polynomial, given from order 0, by `constant + linear * s`, and adds `term`.
#[inline(always)]
pub(super) fn nest<T: Term>(polynomial: &mut [T], constant: T::Real, linear: T::Real, term: T) {
    for k in (1..polynomial.len()).rev() {
        polynomial[k] = polynomial[k].scaled(constant) + polynomial[k - 1].scaled(linear);
    }
    polynomial[0] = polynomial[0].scaled(constant) + term;
}
