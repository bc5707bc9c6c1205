//! Feeds each step's own errors to the probes, which then follow how the equation magnifies them.
//!
//! Every probe gets the errors in another way, so that they do not all cancel at once:
//!
//! | Probe | Gets | Stands for |
//! | --- | --- | --- |
//! | 1 | The best guess at the truncation error, with its sign | Errors that add up steadily |
//! | 2 | The second guess, and every error with a random weight | Errors in any direction |
//! | 3 | Every error with the sign that the probe has already | Errors that never cancel |

use crate::compile::Scalar;
use crate::method::{LocalError, Piece, Point, System, with_error};
use crate::number::{Dd, Dual, Weights, accelerated};

/// Rounding errors are mostly independent, so only this share of them is taken never to cancel. Without
/// it, the random signs of the right side's rounding would now and then cancel in all three probes.
const STEADY_ROUNDING: f64 = 0.125;
/// The random weights are up to this size, which makes their mean square about 1.
const MOST_WEIGHT: f64 = 1.5;
/// A stray error that is up to this many times the probes at the start of its step is magnified with
/// them, and lies within the estimate's margin.
const COVERED: f64 = 2.0;
/// The same for the steady share of its noise, beside the third probe. Less is enough here: the faster a
/// step magnifies, the shorter is the part of it whose noise counts.
const NOISE_COVERED: f64 = 4.0;
/// A raised probe gets this multiple of the least that steps follow, to last while its state grows.
const HEADROOM: f64 = 3.0;
/// Chance does not make all three probes this many times too small.
const WORST_LUCK: f64 = 1e4;

/// The least error of a state below the reference's floor. Steps follow no smaller probe, and with
/// this one a value that underflows and grows back is noticed.
#[inline(always)]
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

/// Lowers the noise of a piece where its right side was exact, as at an equilibrium. The bound does not
/// know that, but the probes do. Those of the piece may have seen only an exact start, so its end counts too.
#[inline]
pub(super) fn spare_exact(system: &mut System, piece: &mut Piece) {
    let shown = |piece: &Piece, i: usize| {
        WORST_LUCK * piece.start.y[i].high.spread().max(piece.end.y[i].high.spread())
    };
    if (0..piece.errors.len()).all(|i| piece.errors[i].noise <= shown(piece, i)) {
        return;
    }
    let y: Vec<Dual> = piece.end.values().map(Dual::exact).collect();
    let mut slopes = y.clone();
    system.probed_slopes(Dual::exact(piece.end.x), &y, &mut slopes);
    for (i, slope) in slopes.into_iter().enumerate() {
        let rounding = if slope.is_finite() { slope.spread() * piece.precision() } else { 0.0 };
        let most = shown(piece, i).max(WORST_LUCK * rounding * piece.length());
        piece.errors[i].noise = piece.errors[i].noise.min(most);
    }
}

/// Keeps a step's stray errors finite. One as large as the state itself already loses it.
#[inline]
pub(super) fn cap_strays(piece: &mut Piece, floor: f64) {
    for (error, y) in piece.errors.iter_mut().zip(&piece.end.y) {
        error.stray = error.stray.min(y.high.value().abs().max(floor));
    }
}

/// Gives the start of a piece the stray errors and the noise that its probes do not cover, and tells
/// whether there were any. Booked only at the end, they would escape what the rest of the step makes of them.
/// At a point that `is_fresh`, no probe covers any noise.
#[inline]
pub(super) fn book_early(point: &mut Point, piece: &Piece, is_fresh: bool) -> bool {
    let mut is_any = false;
    for (i, (y, error)) in point.y.iter_mut().zip(&piece.errors).enumerate() {
        if error.stray - error.magnified > COVERED * y.high.spread() {
            (*y, is_any) = (with_error(*y, i, error.stray), true);
        }
        // The last step has mostly left as much. The other probes do not count: they may follow a
        // neighbour that stays close, as that of a rounded constant can however unstable the solution is.
        let (noise, steady) = (STEADY_ROUNDING * error.noise, y.high.probes()[2]);
        if noise > if is_fresh { 0.0 } else { NOISE_COVERED * steady.abs() } {
            y.high += Dual::new(0.0, [0.0, 0.0, noise.copysign(steady)]);
            is_any = true;
        }
    }
    is_any
}

fn moves_inexactly(piece: &Piece, i: usize) -> bool {
    let LocalError { truncation: [best, second], noise, stray, .. } = piece.errors[i];
    best.abs() + second.abs() + noise + stray != 0.0
        || piece.change(piece.end.x, i).0.spread() != 0.0
}

/// Gives the start of an explicit piece the least probe that steps follow, in each state that the piece
/// moves inexactly. Tells whether there was any.
#[inline]
pub(super) fn raise_unfollowed(
    point: &mut Point,
    piece: &Piece,
    (floor, epsilon): (f64, f64),
    is_fresh: bool,
) -> bool {
    let mut is_any = false;
    for (i, y) in point.y.iter_mut().enumerate() {
        let (least, steady) = (piece.least_followed(i, floor, epsilon), y.high.probes()[2]);
        if (is_fresh || steady.abs() < least) && moves_inexactly(piece, i) {
            y.high += Dual::new(0.0, [0.0, 0.0, (HEADROOM * least).copysign(steady)]);
            is_any = true;
        }
    }
    is_any
}

#[derive(Clone, Debug, Default)]
pub(super) struct Injector(Weights);

impl Injector {
    /// Moves `point` to the end of the piece, which controlled only absolute errors below `floor`.
    /// `epsilon` is the rounding of the reference.
    pub fn advance(&mut self, point: &mut Point, piece: &Piece, least: (f64, f64)) {
        accelerated(
            #[inline(always)]
            || self.inject(point, piece, least),
        );
    }

    #[inline(always)]
    fn inject(&mut self, point: &mut Point, piece: &Piece, (floor, epsilon): (f64, f64)) {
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
            // What has decayed is raised here, which spares the next step a second try.
            let (least, steady) =
                (HEADROOM * piece.least_followed(i, floor, epsilon), y.high.probes()[2]);
            if steady.abs() < least && truncation + error.noise != 0.0 {
                y.high += Dual::new(0.0, [0.0, 0.0, least.copysign(steady) - steady]);
            }
        }
    }
}
