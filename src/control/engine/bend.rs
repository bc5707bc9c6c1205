//! Notices a state that only rounding holds at rest.
//!
//! In the bottleneck behind a saddle-node, a slope may be smaller than its rounding, and the reference
//! stalls. To linear probes that is a stable equilibrium. The bend of the right side within the error
//! tells it from one: over the time of the run, it would outweigh the error.

use crate::compile::{Coefficient, Scalar};
use crate::method::{Piece, Reference, System};
use crate::number::{Dual, Wide};

/// The bend is taken over this many times the error, so that it stands out from rounding.
const REACH: f64 = 16.0;
/// A slope is lost in its rounding up to this many times that.
const LOST: f64 = 8.0;
/// Rounding may be what holds a state if it can have made this share of its error.
const HELD: f64 = 0.1;

/// Whether the end of a piece may be such a stall, after a run of this length.
#[inline]
pub(super) fn may_be_stalled(
    system: &System,
    reference: &mut Reference,
    piece: &Piece,
    length: f64,
) -> bool {
    (0..piece.errors.len()).any(|i| rests(piece, i))
        && match piece.is_wide() {
            true => is_bent::<Wide>(system, reference, piece, length),
            false => is_bent::<Dual>(system, reference, piece, length),
        }
}

#[inline]
fn rests(piece: &Piece, i: usize) -> bool {
    let (start, end) = (&piece.start.y[i], &piece.end.y[i]);
    ((end.high.value() - start.high.value()) + (end.low - start.low)).abs() < end.error()
}

fn is_bent<C: Coefficient>(
    system: &System,
    reference: &mut Reference,
    piece: &Piece,
    length: f64,
) -> bool {
    let (y, mut rhs) = (&piece.end.y, system.evaluator::<C>(&system.program.rhs));
    let mut slopes_at = |errors: f64| -> Vec<Wide> {
        let moved = |y: &Wide| y.value() + errors * y.error().copysign(y.high.probes()[2]);
        let states = y.iter().map(|y| C::from_wide(moved(y).into()));
        system.run(&mut rhs, C::exact(piece.end.x), states);
        rhs.outputs().map(C::widened).collect()
    };
    let here = slopes_at(0.0);
    let is_held = |&i: &usize| {
        let rounding = here[i].error();
        rests(piece, i)
            && here[i].high.value().abs() <= LOST * rounding
            && rounding * length >= HELD * y[i].error()
    };
    let held: Vec<usize> = (0..y.len()).filter(is_held).collect();
    if held.is_empty() {
        return false;
    }
    let [below, above] = [-REACH, REACH].map(slopes_at);
    let drift = |i: usize| {
        let three = [below[i], here[i], above[i]];
        let bend = (three[0].plus(three[2]) - three[1] - three[1]).high.value();
        // Beyond the edge of a domain there is no bend, and the edge has its own checks.
        let is_clear = bend.abs() > LOST * three.map(Wide::error).iter().sum::<f64>();
        Dual::exact(if is_clear { bend / (2.0 * REACH * REACH) * length } else { 0.0 })
    };
    let mut drifts: Vec<Dual> = (0..y.len()).map(drift).collect();
    reference.damp(&mut drifts);
    held.into_iter().any(|i| drifts[i].value().abs() > y[i].error())
}
