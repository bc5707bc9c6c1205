//! Tells whether the linearised error equation still holds at a node.

use crate::control::engine::Engine;
use crate::control::segment::{Ending, LINEAR_LIMIT, Segment};
use crate::number::{Dual, Wide};

/// The slopes may change by this share over a lag. No equilibrium can then lie within it.
const STEADY_SLOPES: f64 = 0.25;

pub(super) fn is_linear(engine: &Engine) -> bool {
    let (segment, settings) = (engine.segment(), &engine.task.settings);
    segment.error <= LINEAR_LIMIT.max(settings.tol)
        || (engine.system.program.is_autonomous() && only_lags(segment, settings.floor))
}

/// Whether the error is a short lag along the solution, but for a rest within the limit. Where the right
/// side does not change with `x`, a solution that lags is a solution, so nothing was linearised in that.
#[cold]
fn only_lags(segment: &Segment, floor: f64) -> bool {
    let (piece, x) = (&segment.piece, segment.node.x);
    if segment.ending != Ending::Free {
        return false;
    }
    // For each state in the measure of the promise: its probes, and its slopes at the two ends.
    let states: Vec<(Dual, [f64; 2])> = (0..segment.node.y.len())
        .map(|i| {
            let y = segment.state(x, i).high;
            let weight = y.value().abs().max(floor).recip();
            (y * weight, [piece.start.x, x].map(|x| piece.change(x, i).1.value() * weight))
        })
        .collect();
    let square = |of: fn([f64; 2]) -> f64| states.iter().map(|&(_, f)| of(f).powi(2)).sum::<f64>();
    let speeds = [square(|[before, _]| before), square(|[_, now]| now)];
    let along = states.iter().fold(Dual::ZERO, |sum, &(y, [_, now])| sum + y * now);
    let lag = along * speeds[1].recip();
    let rate =
        (square(|[before, now]| now - before) / speeds[0].min(speeds[1])).sqrt() / piece.length();
    Wide::from(lag).error() * rate <= STEADY_SLOPES
        && states.iter().all(|&(y, [_, now])| Wide::from(y - lag * now).error() <= LINEAR_LIMIT)
}
