//! Levels that the steps close in on and never cross. Each function returns a crossing at the present
//! node, with the distance within which its level lies.

use super::crossing::{Blur, Switchboard};
use super::task::Task;
use super::watch::{Crossing, band, is_resting};
use crate::compile::{Scalar, WatchKind};
use crate::method::{Accuracy, Piece, Point, System};
use crate::number::Wide;

/// How many times a step's allowed error a state may be moved, to put it at rest. Less would leave a
/// series bouncing just above the edge.
const MAX_SHIFT: f64 = 100.0;
/// A level that is this share of the run away, and changes no state by more, is as good as reached.
const NEGLIGIBLE: f64 = 1e-12;

/// The slopes with an edge's watch at rest, and inside, where it is left.
fn slopes_by_mode(system: &mut System, point: &Point, watch: usize) -> [Vec<f64>; 2] {
    [0.0, 1.0].map(|mode| {
        system.modes[watch] = mode;
        system.slopes_at(point.x, point.values())
    })
}

/// Finds a solution that is about to come to rest on the edge of a domain, like an emptying tank. It
/// touches the edge without crossing, so it is put there once that makes no difference.
pub(super) fn rest_on_edge(
    board: &mut Switchboard,
    system: &mut System,
    point: &Point,
    piece: &Piece,
    task: &Task,
) -> Option<(Crossing, f64)> {
    let watcher = &mut board.watcher;
    let h = piece.length();
    let is_close = |&watch: &usize| {
        let (level, rate) = watcher.reading(watch);
        let is_edge = system.program.watches()[watch].kind == WatchKind::Edge;
        is_edge && !watcher.is_on_level(system, watch) && level < 64.0 * h * rate.abs()
    };
    let close: Vec<usize> = watcher.active.iter().copied().filter(is_close).collect();
    let found = close.into_iter().find_map(|watch| {
        let [resting, moving] = slopes_by_mode(system, point, watch);
        let [(_, drift), (level, rate)] =
            [&resting, &moving].map(|slopes| watcher.reading_at(system, point, slopes, watch));
        let distance = level / -(rate * task.direction());
        let shifts = moving.iter().zip(&resting).map(|(a, b)| 2.0 * (a - b).abs() * distance);
        let negligible =
            (shifts.clone().zip(&piece.errors).zip(point.values())).all(|((shift, error), y)| {
                shift <= MAX_SHIFT * (error.allowed + f64::EPSILON * y.abs())
            });
        let rests = distance >= 0.0 && drift.abs() <= 1e-3 * rate.abs();
        (rests && (negligible || distance <= 1e3 * f64::EPSILON * point.x.abs())).then(|| {
            // Until the true solution is at rest too, rows are off by what it has left to go.
            let errors = point.y.iter().zip(shifts);
            let errors = errors.map(|(y, shift)| {
                (y.error() + shift) / y.high.value().abs().max(task.settings.floor)
            });
            let radius = 4.0 * (distance + watcher.doubts[watch] / rate.abs());
            board.blur = Blur { x: point.x, radius, error: Some(errors.fold(0.0, f64::max)) };
            (Crossing { watch, rising: false, x: point.x, touches: false }, 4.0 * distance)
        })
    })?;
    board.watcher.grazed |= may_miss_edge(board, system, point, found.0, task);
    Some(found)
}

/// Whether the edge that a solution is nearing from `inside` may stop attracting before the true
/// solution gets there, which would then never rest.
pub(super) fn may_miss_edge(
    board: &mut Switchboard,
    system: &mut System,
    inside: &Point,
    crossing: Crossing,
    task: &Task,
) -> bool {
    let Crossing { watch, x, .. } = crossing;
    if system.program.watches()[watch].kind != WatchKind::Edge || is_resting(system, watch) {
        return false;
    }
    let [resting, moving] = slopes_by_mode(system, inside, watch);
    let (level, rate) = board.watcher.reading_at(system, inside, &moving, watch);
    let left = board.watcher.doubts[watch] / level + if x == inside.x { 1.0 } else { 0.0 };
    // Near a square root's edge, the time to go is twice Newton's, and grows like the root of the level.
    let margin = 8.0 * (level / rate).abs() * left.sqrt();
    let later = x + margin.min((task.end - x).abs()) * task.direction();
    let y =
        inside.y.iter().zip(resting).map(|(&y, slope)| y + Wide::exact(slope * (later - inside.x)));
    let later = Point { x: later, y: y.collect() };
    let slopes = system.slopes_at(later.x, later.values());
    board.watcher.reading_at(system, &later, &slopes, watch).1 * task.direction() > 0.0
}

/// Finds a switch that the steps have collapsed just short of, because the branch is singular on it,
/// or the solution is about to blow up beyond it.
pub(super) fn level_just_ahead(
    board: &mut Switchboard,
    system: &mut System,
    point: &Point,
    accuracy: Accuracy,
    task: &Task,
) -> Option<(Crossing, f64)> {
    let slopes = system.slopes_at(point.x, point.values());
    let spans = point.y.iter().zip(&slopes).map(|(y, slope)| accuracy.scale(y.high) / slope.abs());
    // One state may race ahead, as a neuron's voltage does to its peak: the level itself settles it.
    let mut spans: Vec<f64> = spans.collect();
    spans.sort_by(f64::total_cmp);
    let reach =
        NEGLIGIBLE * spans.into_iter().skip(1).fold((point.x - task.origin).abs(), f64::min);
    board.watcher.active.clone().into_iter().find_map(|watch| {
        let (level, rate) = board.watcher.reading_at(system, point, &slopes, watch);
        let crossing =
            Crossing { watch, rising: rate * task.direction() > 0.0, x: point.x, touches: false };
        let distance = ((crossing.edge(system) - level) / rate).abs();
        (!is_resting(system, watch) && distance < reach && band(system, watch).contains(level))
            .then_some((crossing, reach))
    })
}
