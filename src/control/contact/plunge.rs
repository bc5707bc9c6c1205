//! The level of an event that a state reaches with an infinite slope, as the water in a cone does.
//!
//! No step gets there, and the state never gets near enough for the rest of its way to make no difference.
//! But its value on the level is known, and the time that is left soon falls below an ulp of the place.

use super::Contacts;
use super::arrival::MAX_SHIFT;
use super::band::kind;
use super::search::{Approach, Crossing};
use super::site::{TIE, instant};
use crate::compile::WatchKind;
use crate::method::{Accuracy, Point, System, with_error};

/// With this share of an ulp left, the place rounds to the double that is nearest the true one.
const LEFT: f64 = 0.01;
/// The way is looked at where each next level is this share of the last,
const NEXT: f64 = 0.25;
/// down to this share of the first, unless the state's digits end sooner.
const LOWEST: f64 = 1e-100;

impl Contacts {
    /// The crossing of a level that the site is plunging to, inside a passage. What the other states do
    /// on the way goes into their errors.
    pub(super) fn plunge(
        &mut self,
        system: &mut System,
        point: &mut Point,
        watch: usize,
        accuracy: Accuracy,
    ) -> Option<Crossing> {
        let ties = &system.program.ties[watch];
        let &[state] = &ties.states[..] else { return None };
        let (level, rate) = (self.site.level(watch), self.site.rate(watch).high.value());
        let (first, time) = (level.high.value(), -level.high.value() / rate);
        let is_due = system.origin.is_some()
            && !ties.triggers.is_empty()
            && kind(system, watch) == WatchKind::Sign
            && level.error() < first.abs()
            && 0.0 < time
            && time <= LEFT * instant(system.place(point.x), self.span);
        is_due.then_some(())?;
        let (normal, mode) = (self.normal_or_any(system, watch), system.modes[watch]);
        let weight = normal.first()?.1;
        let on_level = point.y[state].high.value() - weight * first;
        let lowest = (LOWEST * first.abs()).max((TIE * on_level / weight).abs());
        let (mut height, mut moves) = (first, vec![0.0; point.y.len()]);
        while height.abs() > lowest {
            let there = self.rate_at(system, watch, &normal, height * NEXT, mode);
            // A rate that slackens might never get there.
            (there / rate >= 1.0).then_some(())?;
            for (by, slope) in moves.iter_mut().zip(self.trial.slopes()) {
                *by += (height * slope.high.value() / there).abs() / NEXT;
            }
            height *= NEXT;
        }
        moves[state] = 0.0;
        let allowed =
            |i: usize| MAX_SHIFT * accuracy.local * point.y[i].high.value().abs().max(self.floor);
        (height != first && moves.iter().enumerate().all(|(i, &by)| by <= allowed(i)))
            .then_some(())?;
        for (i, (y, by)) in point.y.iter_mut().zip(moves).enumerate() {
            *y = with_error(*y, i, by);
        }
        let approach = Approach::Plunge { time, state };
        Some(Crossing { watch, way: rate.signum(), x: point.x, approach })
    }
}
