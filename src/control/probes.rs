//! Feeds each step's own errors to the probes, which then follow how the equation magnifies them.
//!
//! Every probe gets the errors in another way, so that they do not all cancel at once:
//!
//! | Probe | Gets | Stands for |
//! | --- | --- | --- |
//! | 1 | The best guess at the truncation error, with its sign | Errors that add up steadily |
//! | 2 | The second guess, and every error with a random weight | Errors in any direction |
//! | 3 | Every error with the sign that the probe has already | Errors that never cancel |

use crate::method::{Piece, Point};
use crate::number::{Dd, Dual};

/// Rounding errors are mostly independent, so only this share of them is taken never to cancel.
const STEADY_ROUNDING: f64 = 0.125;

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

#[derive(Clone, Debug, Default)]
pub(super) struct Injector {
    /// The state of a linear congruential generator, so that runs repeat exactly.
    seed: u64,
}

impl Injector {
    /// Two weights between -1.5 and 1.5. The constants are those of Knuth's MMIX.
    fn weights(&mut self) -> [f64; 2] {
        self.seed = self
            .seed
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        [48, 32].map(|shift| f64::from((self.seed >> shift) as i16) * (1.5 / 32768.0))
    }

    /// Moves `point` to the end of the piece, which controlled only absolute errors below `floor`.
    pub fn advance(&mut self, point: &mut Point, piece: &Piece, floor: f64) {
        point.x = piece.end.x;
        for ((y, end), error) in point.y.iter_mut().zip(&piece.end.y).zip(&piece.errors) {
            let rounding = error.rounding + resolution(end.high, floor, piece.is_wide());
            let [best, second] = error.truncation;
            let truncation = best.abs() + second.abs();
            let [first_weight, second_weight] = self.weights();
            *y = *end;
            y.high += Dual::new(
                0.0,
                [
                    best + first_weight * rounding / 2.0,
                    second + second_weight * (truncation + rounding),
                    (truncation / 2.0 + STEADY_ROUNDING * rounding).copysign(end.high.probes()[2]),
                ],
            );
        }
    }
}
