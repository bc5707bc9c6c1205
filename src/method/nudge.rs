//! A first step off a point where the right side is not defined, as `sin(x)/x` is not at 0.

use super::piece::{LocalError, landing};
use super::{Accuracy, Limit, Piece, Point, System};
use crate::compile::Scalar;
use crate::number::Dual;

/// The longest nudge, as a share of the way to the target.
const LONGEST: f64 = 1e-12;
/// Each try is this much shorter than the last.
const SHRINK: f64 = 1e-3;

/// Takes a step of Euler's with the slope from its end, so short that all of its change is within
/// the local tolerance. All of that counts as error, so a start that does not settle the solution,
/// like that of `y' = y/x` at the origin, shows as sensitivity.
pub(crate) fn nudge(
    system: &mut System,
    start: &Point,
    target: f64,
    accuracy: Accuracy,
    piece: &mut Piece,
) -> Option<()> {
    let y: Vec<f64> = start.values().collect();
    let first = system.slopes_at(start.x, start.values());
    if first.iter().all(|slope| slope.is_finite()) {
        return None;
    }
    let mut changes_over = |h: f64| {
        let moved = y
            .iter()
            .zip(&first)
            .map(|(y, slope)| if slope.is_finite() { y + slope * h } else { *y });
        let slopes = system.slopes_at(start.x + h, moved);
        slopes.into_iter().map(|slope| slope * h).collect::<Vec<_>>()
    };
    let shortest = 16.0 * f64::EPSILON * start.x.abs();
    let mut length = (LONGEST * (target - start.x).abs()).max(shortest);
    loop {
        let end = landing(start.x, length, target)?;
        let (changes, shorter) = (changes_over(end - start.x), changes_over((end - start.x) / 8.0));
        let allowed = |i: usize| if length <= shortest { 1e-7 } else { accuracy.local } * accuracy.scale(start.y[i].high);
        // A change that does not shrink with the step, as for `1/x`, has no finite integral.
        if (0..y.len())
            .all(|i| changes[i].abs() <= allowed(i) && shorter[i].abs() <= 0.8 * changes[i].abs())
        {
            piece.begin(start, end, end - start.x, 1);
            for (i, &change) in changes.iter().enumerate() {
                piece.polynomial_mut(i)[0] = Dual::exact(change);
                piece.end.y[i] = start.y[i] + Dual::exact(change);
                let error = 10.0 * change.abs()
                    + length / (target - start.x).abs()
                        * SHRINK
                        * y[i].abs().max(accuracy.promised_floor);
                piece.errors[i] = LocalError {
                    truncation: [0.0; 2],
                    rounding: error,
                    interior: error,
                    allowed: allowed(i),
                };
            }
            piece.limit = Limit::Feature;
            return Some(());
        } else if length <= shortest {
            return None;
        }
        length = (length * SHRINK).max(shortest);
    }
}
