//! Tells the end of a solution from a reference that has only lost its way.

use super::replay::{Course, Interrupted, Replayed, replay};
use super::{LINEAR_LIMIT, Voucher};
use crate::control::engine::Engine;
use crate::control::segment::Ending;
use crate::control::{Cause, Method, Stop};

/// Trouble is near if it is within this share of the distance travelled.
const NEAR: f64 = 1e-3;
/// A node is on course while its error would move it along by less than this share of that distance.
const ON_COURSE: f64 = 0.01;
/// It is shaky once its error would move it along by this share of its step.
const SHAKY: f64 = 0.1;
/// A look ahead that has taken this many steps has found no end.
const MAX_SCOUTING_STEPS: u64 = 20_000;
/// Nor has one whose step has not halved in this many. It is crawling along something, not closing in.
const STEPS_TO_HALVE: u64 = 500;
/// A scout's probes are kept at about this size, since larger ones would only slow it down.
const SCOUT_ERROR: f64 = 1e-6;

pub(super) fn is_near(engine: &Engine, from: f64, to: f64) -> bool {
    (to - from).abs() <= NEAR * (to - engine.task.origin).abs()
}

/// A scout's step when it last halved, and the count of steps since.
struct Pace(f64, u64);

impl Pace {
    const NEW: Self = Self(f64::INFINITY, 0);

    fn crawls(&mut self, h: f64) -> bool {
        *self = if h < self.0 / 2.0 { Self(h, 0) } else { Self(self.0, self.1 + 1) };
        self.1 > STEPS_TO_HALVE
    }
}

impl Voucher {
    /// The end of the solution, if one lies just ahead of a node that `misses` the tolerance or whose
    /// error is not small beside its step. Such a node may lie beyond the true end.
    pub(super) fn end_ahead(&mut self, misses: bool) -> Result<Option<Stop>, Interrupted> {
        let (segment, task) = (self.engine.segment(), &self.engine.task);
        let (x, h) = (segment.node.x, segment.piece.length());
        let is_free = segment.ending == Ending::Free;
        let may_be_shaky =
            is_free && self.engine.history.is_closing_in(h) && task.precedes(self.scouted, x);
        if !misses && !may_be_shaky {
            return Ok(None);
        }
        let along = segment.error / segment.piece.relative_change(task.settings.floor) * h;
        // Off course, an end would be that of a neighbour which has slipped past an equilibrium.
        if !(misses || along > SHAKY * h)
            || (is_free && (along.is_nan() || along > ON_COURSE * (x - task.origin).abs()))
        {
            return Ok(None);
        }
        let mut scout = self.engine.clone();
        if scout.method() == Method::Lagrange {
            scout.change_method(Method::Taylor);
        }
        let course = Course { target: task.end, next_row: None, budget: MAX_SCOUTING_STEPS };
        let mut pace = Pace::NEW;
        let replayed = replay(&mut scout, course, &self.interrupt, |scout| {
            if scout.error_ahead() > LINEAR_LIMIT {
                scout.scale_probes(SCOUT_ERROR / scout.error_ahead());
            }
            pace.crawls(scout.segment().piece.length())
                || !is_near(scout, self.reached, scout.segment().node.x)
        })?;
        match replayed {
            Replayed::Stopped(stop) if stop.cause.ends_solution() => return Ok(Some(stop)),
            _ => self.scouted = scout.segment().node.x,
        }
        Ok(None)
    }

    /// Whether a stop is only the reference's doing: below its floor, an error can carry a small state
    /// across zero and out of a domain. If so, a run with a lower floor gets clear of the place.
    pub(super) fn is_spurious(&self, stop: &Stop) -> Result<bool, Interrupted> {
        let (old, task) = (&self.engine, &self.engine.task);
        // Radau's first errors are large enough to do that above the floor too.
        let is_coarse =
            old.has_dipped() || (stop.cause == Cause::Domain && old.method() == Method::Radau);
        let is_suspect =
            stop.cause != Cause::EventsAccumulate && is_coarse && stop.at != task.origin;
        let above = |rung| {
            task.ladder.above(rung, old.method(), true).filter(|rung| is_suspect && !rung.wide)
        };
        for rung in std::iter::successors(above(old.rung), |&rung| above(rung)) {
            let mut engine = Engine::new(task, rung);
            if engine.method() == Method::Lagrange {
                engine.change_method(Method::Taylor);
            }
            let is_clear = |engine: &mut Engine| {
                let x = engine.segment().node.x;
                task.precedes(stop.at, x) && !is_near(old, stop.at, x)
            };
            let course = Course { target: task.end, next_row: None, budget: self.budget() };
            if matches!(replay(&mut engine, course, &self.interrupt, is_clear)?, Replayed::Arrived)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn given_up_at(step: impl Fn(i32) -> f64) -> Option<i32> {
        let mut pace = Pace::NEW;
        (0..MAX_SCOUTING_STEPS as i32).find(|&k| pace.crawls(step(k)))
    }

    #[test]
    fn a_scout_goes_on_while_it_may_reach_an_end_within_its_budget() {
        // From 1e-3 to below an ulp in just so many steps.
        assert_eq!(given_up_at(|k| 1e-3 * 0.9985_f64.powi(k)), None);
        assert!(given_up_at(|k| 1e-7 * (2.0 + f64::from(k).sin())).is_some_and(|k| k < 600));
    }
}
