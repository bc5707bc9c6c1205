//! Feeds each step's own errors to the probes, which then follow how the equation magnifies them.
//!
//! Every probe gets the errors in another way, so that they do not all cancel at once:
//!
//! | Probe | Gets | Stands for |
//! | --- | --- | --- |
//! | 1 | The best guess at the truncation error, with its sign | Errors that add up steadily |
//! | 2 | The second guess, and every error with a random weight | Errors in any direction |
//! | 3 | Every error with the sign that the probe has already | Errors that never cancel |

use crate::method::{Piece, Point, with_error};
use crate::number::{Dd, Dual, Weights};

/// Rounding errors are mostly independent, so only this share of them is taken never to cancel. Without
/// it, the random signs of the right side's rounding would now and then cancel in all three probes.
const STEADY_ROUNDING: f64 = 0.125;
/// The random weights are up to this size, which makes their mean square about 1.
const MOST_WEIGHT: f64 = 1.5;
/// A stray error that is up to this many times the probes at the start of its step is magnified with
/// them, and lies within the estimate's margin.
const COVERED: f64 = 2.0;
/// A step magnifies its own rounding if the probes grow this many times in its second half.
const MAGNIFIED: f64 = 8.0;
/// Chance does not make all three probes this many times too small.
const WORST_LUCK: f64 = 1e4;

/// The least error of a state below the reference's floor. Steps follow no smaller probe, and with
/// this one a value that underflows and grows back is noticed.
#[inline]
fn resolution(y: Dual, floor: f64, wide: bool) -> f64 {
    let is_small = y.value().abs() < floor && y != Dual::ZERO;
    if is_small { floor * if wide { Dd::EPSILON } else { f64::EPSILON } / 2.0 } else { 0.0 }
}

/// Gives the initial point its least errors.
pub(super) fn blur_small_states(point: &mut Point, floor: f64, wide: bool) {
    point
        .y
        .iter_mut()
        .for_each(|y| y.high += Dual::new(0.0, [0.0, resolution(y.high, floor, wide), 0.0]));
}

/// Books a bound on what the rounding of the right side has done to a state. The bound does not know
/// that an operation was exact, as at an equilibrium. The probes do.
#[inline]
pub(super) fn book_noise(piece: &mut Piece, i: usize, bound: f64) {
    let [before, after] = [&piece.start, &piece.end].map(|point| point.y[i].high.spread());
    piece.errors[i].noise = bound.min(before.max(after));
    // The last step has mostly left as much at the start of this one. The first has none before it.
    let steady = STEADY_ROUNDING * bound.min(WORST_LUCK * after);
    if steady > COVERED * before {
        let middle = piece.change((piece.start.x + piece.end.x) / 2.0, i).0 + piece.start.y[i].high;
        piece.errors[i].book(if after > MAGNIFIED * middle.spread() { steady } else { 0.0 });
    }
}

/// Keeps a step's stray errors finite. One as large as the state itself already loses it.
#[inline]
pub(super) fn cap_strays(piece: &mut Piece, floor: f64) {
    for (error, y) in piece.errors.iter_mut().zip(&piece.end.y) {
        error.stray = error.stray.min(y.high.value().abs().max(floor));
    }
}

/// Gives the start of a piece the stray errors that its probes do not cover, and tells whether there
/// were any. Booked only at the end, such an error would escape what the rest of the step makes of it.
#[inline]
pub(super) fn book_strays_early(point: &mut Point, piece: &Piece) -> bool {
    let mut is_any = false;
    for (i, (y, error)) in point.y.iter_mut().zip(&piece.errors).enumerate() {
        if error.stray > COVERED * y.high.spread() {
            (*y, is_any) = (with_error(*y, i, error.stray), true);
        }
    }
    is_any
}

#[derive(Clone, Debug, Default)]
pub(super) struct Injector(Weights);

impl Injector {
    /// Moves `point` to the end of the piece, which controlled only absolute errors below `floor`.
    pub fn advance(&mut self, point: &mut Point, piece: &Piece, floor: f64) {
        point.x = piece.end.x;
        for (i, (y, error)) in point.y.iter_mut().zip(&piece.errors).enumerate() {
            let end = piece.end.y[i];
            // A state that stands still, such as a counter, stays as exact as it is.
            let is_still = end == *y && end.high.value().abs() >= f64::MIN_POSITIVE.sqrt();
            let rounding = error.rounding
                + if is_still { 0.0 } else { resolution(end.high, floor, piece.is_wide()) };
            let [best, second] = error.truncation;
            let truncation = best.abs() + second.abs() + error.stray;
            let [first_weight, second_weight] = self.0.pair().map(|weight| weight * MOST_WEIGHT);
            *y = end;
            y.high += Dual::new(
                0.0,
                [
                    best + first_weight * rounding / 2.0,
                    second + second_weight * (truncation + rounding),
                    (truncation / 2.0 + STEADY_ROUNDING * (rounding + error.noise))
                        .copysign(end.high.probes()[2]),
                ],
            );
        }
    }
}
