//! What a run does when a step cannot be handed over: looks ahead, or computes the reference again.

use super::engine::Engine;
use super::ladder::Rung;
use super::{Cause, Method, Stop};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Beyond this error, at any node, the linearised error equation is not trusted.
pub(super) const LINEAR_LIMIT: f64 = 0.05;
/// Trouble is near if it is within this share of the distance travelled.
const NEAR: f64 = 1e-3;
const MAX_SCOUTING_STEPS: usize = 20_000;
/// A rerun is given up after this multiple of the old run's steps, and so many more.
const RERUN_STEPS: (u64, u64) = (100, 20_000);

/// The user asked the run to pause.
pub(super) struct Interrupted;

#[derive(Clone, Debug, Default)]
pub(super) struct Interrupt(pub Option<Arc<AtomicBool>>);

impl Interrupt {
    pub fn check(&self) -> Result<(), Interrupted> {
        if self.0.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            Err(Interrupted)
        } else {
            Ok(())
        }
    }
}

pub(super) fn is_near(engine: &Engine, from: f64, to: f64) -> bool {
    (to - from).abs() <= NEAR * (to - engine.task.origin).abs()
}

/// How far along the solution the node's error would move it.
fn error_as_distance(engine: &Engine, error: f64) -> f64 {
    error / engine.piece.relative_change(engine.task.settings.floor) * engine.piece.length()
}

/// Whether the node's error is no longer small beside its step. Near the end of a solution, such a
/// node may lie beyond the true end, however small that error is.
pub(super) fn is_shaky(engine: &Engine, error: f64) -> bool {
    let h = engine.piece.length();
    engine.historian.is_closing_in(h)
        && !engine.crossed
        && error_as_distance(engine, error) > 0.1 * h
}

/// Whether an end that lies ahead would be that of the true solution, and not of a neighbour that
/// has slipped past an equilibrium.
pub(super) fn is_on_course(engine: &Engine, error: f64) -> bool {
    engine.crossed
        || error_as_distance(engine, error)
            <= 10.0 * NEAR * (engine.point.x - engine.task.origin).abs()
}

/// Runs a little way ahead, vouching for nothing. Returns the end of the solution if that is near
/// `from`, or else how far it looked.
pub(super) fn scout(
    engine: &Engine,
    from: f64,
    interrupt: &Interrupt,
) -> Result<Result<f64, Stop>, Interrupted> {
    let mut scout = engine.clone();
    if scout.method() == Method::Lagrange {
        scout.change_method(Method::Taylor);
    }
    for _ in 0..MAX_SCOUTING_STEPS {
        interrupt.check()?;
        if scout.is_finished() || !is_near(engine, from, scout.point.x) {
            break;
        }
        // Growing probes would only slow it down.
        if scout.error() > LINEAR_LIMIT {
            scout.scale_probes(1e-6 / scout.error());
        }
        match scout.advance(scout.task.end) {
            Err(stop) if stop.cause.ends_solution() => return Ok(Err(stop)),
            Err(_) => break,
            Ok(()) => {}
        }
    }
    Ok(Ok(scout.point.x))
}

/// The rung to try after the engine's own.
pub(super) fn next_rung(engine: &Engine) -> Option<Rung> {
    engine.task.ladder.above(engine.rung, engine.method(), engine.dipped)
}

/// Computes the reference again on ever higher rungs, until one gets past `x` or past the first
/// `events` events. The step that does so is the new engine's last.
pub(super) fn rerun(
    old: &Engine,
    x: f64,
    events: usize,
    target: f64,
    interrupt: &Interrupt,
) -> Result<Option<Engine>, Interrupted> {
    let mut next = next_rung(old);
    let budget = RERUN_STEPS.0 * old.pace.steps + RERUN_STEPS.1;
    while let Some(rung) = next {
        let mut engine = Engine::new(&old.task, rung);
        while !engine.is_finished() && engine.advance(target).is_ok() {
            interrupt.check()?;
            if old.task.precedes(x, engine.point.x)
                || engine.event_count() > events
                || engine.is_finished()
            {
                return Ok(Some(engine));
            } else if engine.error() > LINEAR_LIMIT || engine.pace.steps > budget {
                break;
            }
        }
        next = old.task.ladder.above(rung, old.method(), old.dipped);
    }
    Ok(None)
}

/// Whether a stop is only the reference's doing: below its floor, an error can carry a small state
/// across zero and out of a domain. If so, a run with a lower floor gets clear of the place.
pub(super) fn is_spurious(
    old: &Engine,
    stop: &Stop,
    interrupt: &Interrupt,
) -> Result<bool, Interrupted> {
    let suspect = matches!(
        stop.cause,
        Cause::Domain | Cause::Chatter | Cause::InfiniteSlope | Cause::StepTooSmall | Cause::BlowUp
    );
    let mut next = next_rung(old).filter(|_| suspect && old.dipped && stop.at != old.task.origin);
    while let Some(rung) = next.filter(|rung| !rung.wide) {
        let mut engine = Engine::new(&old.task, rung);
        if engine.method() == Method::Lagrange {
            engine.change_method(Method::Taylor);
        }
        while !engine.is_finished() && engine.advance(old.task.end).is_ok() {
            interrupt.check()?;
            if old.task.precedes(stop.at, engine.point.x) && !is_near(old, stop.at, engine.point.x)
            {
                return Ok(true);
            }
        }
        next = old.task.ladder.above(rung, old.method(), true);
    }
    Ok(false)
}
