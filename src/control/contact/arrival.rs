//! Levels that the steps close in on and never cross, because the right side is singular there.
//!
//! A tank empties in a finite time, and yet no step gets to the bottom. The solution is put on such a
//! level once the rest of the way makes no difference, and what difference it does make is booked.

use super::Contacts;
use super::band::{edge, is_resting, kind};
use super::search::{Approach, Crossing};
use super::site::{Normal, TOGETHER_ULPS, instant};
use crate::compile::{Scalar, WatchKind};
use crate::control::trouble::Trouble;
use crate::method::{Accuracy, Point, System, with_error};
use crate::number::Wide;

/// A level is being closed in on if it is within this many of the last steps.
const CLOSE_STEPS: f64 = 64.0;
/// How many times a step's allowed error the rest of the way may change a state. Less would leave a
/// series bouncing just above the edge.
pub(super) const MAX_SHIFT: f64 = 100.0;
/// A level within this share of the distance travelled, or within so many ulps, is as good as reached.
const NEGLIGIBLE: (f64, f64) = (1e-12, 1e3);
/// The slopes are compared at this share of the way, and their change counts this many times, which
/// covers a slope that grows like the distance to the power of -0.9.
const NEARER: (f64, f64) = (0.875, 2.0);
/// A slope that grows by more than this on the way there has no integral.
const MAX_GROWTH: f64 = 6.5;
/// A rate that falls like this power of the level, or a higher one, never brings it to its edge.
const MAX_POWER: f64 = 0.999;
/// A solution under a faint inflow is held this many times higher than a step's allowed error, so
/// that it is well resolved when it leaves, and does not arrive again at once.
const HOLD_RATIO: f64 = 10.0 * MAX_SHIFT;

/// The root takes the error of a hold away within this many nodes. Until then, no new hold begins.
pub(super) const RELEASE_NODES: u32 = 16;

/// How a root draws its argument to 0.
pub(super) struct Drain {
    pub normal: Normal,
    /// The level at which it was looked at: the true one may be that high.
    pub height: f64,
    /// The time from there to the edge.
    pub time: f64,
    /// The slopes there.
    pub slopes: Vec<f64>,
}

impl Contacts {
    /// Looks for such a level at a node that a step of `h` has reached, or with 0 that no step leaves.
    /// The error of the move goes into the point.
    pub fn arrival(
        &mut self,
        system: &mut System,
        point: &mut Point,
        (h, is_at_target): (f64, bool),
        accuracy: Accuracy,
    ) -> Option<Crossing> {
        let travelled = (system.place(point.x) - self.origin).abs();
        // Where steps may go on, they find a level in its turn among the others, or not before the end.
        let is_closing_in = h <= std::mem::replace(&mut self.last_step, h) && !is_at_target;
        let ulp = instant(point.x, self.span);
        let reach = match is_closing_in {
            true => (NEGLIGIBLE.0 * travelled).max(NEGLIGIBLE.1 * ulp),
            false => TOGETHER_ULPS * ulp,
        };
        if h > 0.0 && self.just_released > 0 {
            self.just_released -= 1;
            return None;
        }
        let close: Vec<usize> = if h == 0.0 {
            self.search.active.clone()
        } else {
            let close = self.search.at_end().filter(|&(watch, reading)| {
                let (depth, approach) = (reading.depth(), reading.rate * reading.way());
                let drains = system.program.ties[watch].drains;
                let within = if drains { CLOSE_STEPS * h } else { reach.min(CLOSE_STEPS * h) };
                depth < within * approach
                    || drains
                        && depth <= reading.error + MAX_SHIFT * accuracy.local * accuracy.floor
            });
            close.map(|(watch, _)| watch).collect()
        };
        close.into_iter().find_map(|watch| {
            if is_resting(system, watch) {
                return None;
            }
            self.site.place(Wide::exact(point.x), point.y.iter().copied());
            self.site.read(system);
            if system.program.ties[watch].drains && self.is_drained(system, watch, accuracy) {
                return Some(Crossing { watch, way: -1.0, x: point.x, approach: Approach::Drain });
            }
            self.last_stretch(system, point, watch, reach, accuracy)
                .or_else(|| self.plunge(system, point, watch, accuracy))
        })
    }

    /// What a step may get wrong in a level.
    pub(super) fn allowed_in_level(
        &mut self,
        system: &System,
        watch: usize,
        accuracy: Accuracy,
    ) -> f64 {
        let (_, gradient) = self.site.normal(system, watch);
        let of_state = |&i: &usize| {
            (accuracy.local + f64::EPSILON) * self.site.y[i].high.value().abs()
                + accuracy.local * accuracy.floor
        };
        system.program.ties[watch]
            .states
            .iter()
            .map(of_state)
            .zip(gradient)
            .map(|(allowed, slope)| allowed * slope.abs())
            .sum()
    }

    /// Whether a root has drawn its argument so near 0 that the rest makes no difference.
    fn is_drained(&mut self, system: &mut System, watch: usize, accuracy: Accuracy) -> bool {
        let (level, allowed) =
            (self.site.level(watch), self.allowed_in_level(system, watch, accuracy));
        let time = level.high.value() / -self.site.rate(watch).high.value();
        let is_instant =
            (0.0..=NEGLIGIBLE.1 * instant(self.site.x.high.value(), self.span)).contains(&time);
        (is_instant || level.high.value() <= MAX_SHIFT * allowed + level.error())
            && self.drain(system, watch, MAX_SHIFT * allowed).is_some()
    }

    /// Looks at a root from the site's level, or from `least` if that is higher. `None` unless it is
    /// the root that draws the solution to the edge, and in a finite time.
    pub(super) fn drain(&mut self, system: &mut System, watch: usize, least: f64) -> Option<Drain> {
        let (level, normal) = (self.site.level(watch), self.normal_or_any(system, watch));
        let height =
            (level.high.value().abs() + level.error()).max(least).max(f64::MIN_POSITIVE.sqrt());
        let [on_edge, without, nearer, rate] = [(0.0, 0.0), (1.0, 0.0), (0.5, 1.0), (1.0, 1.0)]
            .map(|(share, mode)| self.rate_at(system, watch, &normal, share * height, mode));
        let power = ((rate - without) / (nearer - without)).log2();
        (!on_edge.is_nan() && rate < 0.0 && without > rate / 2.0 && power < MAX_POWER).then(|| {
            Drain {
                normal,
                height,
                time: height / -rate / (1.0 - power.max(0.0)),
                slopes: self.trial.slopes().map(|slope| slope.high.value()).collect(),
            }
        })
    }

    /// A direction in which to move a level, even if its states are exact.
    pub(super) fn normal_or_any(&mut self, system: &System, watch: usize) -> Normal {
        let (normal, gradient) = self.site.normal(system, watch);
        let any = system.program.ties[watch]
            .states
            .iter()
            .zip(gradient)
            .find(|(_, slope)| slope.is_normal());
        if normal.is_empty() {
            any.map(|(&i, slope)| (i, slope.recip())).into_iter().collect()
        } else {
            normal
        }
    }

    /// The rate of an edge's level if it had this height and this mode. The trial is left there.
    pub(super) fn rate_at(
        &mut self,
        system: &mut System,
        watch: usize,
        normal: &Normal,
        height: f64,
        mode: f64,
    ) -> f64 {
        self.trial.place(self.site.x, self.site.y.iter().copied());
        let is_there = self.trial.project(system, watch, normal, height);
        self.trial.read_if(system, watch, mode);
        if is_there { self.trial.rate(watch).high.value() } else { f64::NAN }
    }

    /// Whether the root may stop drawing before the true solution gets to the edge, so that it would
    /// never come to rest.
    pub(super) fn may_miss_edge(
        &mut self,
        system: &mut System,
        watch: usize,
        drain: &Drain,
    ) -> bool {
        let (x, y) = (self.site.x, self.site.y.clone());
        self.site.read_if(system, watch, 0.0);
        let later = (2.0 * drain.time)
            .min((self.origin + self.span - self.place(system).hi).abs())
            .copysign(self.span);
        let moved = y
            .iter()
            .zip(self.site.slopes())
            .map(|(&y, slope)| y + Wide::exact(slope.high.value() * later));
        self.site.place(x + Wide::exact(later), moved.collect::<Vec<_>>());
        let [with, without] =
            [1.0, 0.0].map(|mode| self.rate_at(system, watch, &drain.normal, drain.height, mode));
        self.site.place(x, y);
        let still_draws = with < without;
        !still_draws
    }

    /// Whether a solution that rests on the edge of a root could also leave it, as `y' = sqrt(y)` can.
    pub(super) fn could_leave(
        &mut self,
        system: &mut System,
        watch: usize,
        accuracy: Accuracy,
    ) -> bool {
        let (height, normal) =
            (self.allowed_in_level(system, watch, accuracy), self.normal_or_any(system, watch));
        let [nearer, rate] =
            [0.5, 1.0].map(|share| self.rate_at(system, watch, &normal, share * height, 1.0));
        nearer > 0.0 && (rate / nearer).log2() < MAX_POWER
    }

    /// Under an inflow too faint to lift a solution clear of the edge, no method can follow it. It is
    /// then trapped between the edge and a height where the root is stronger, and slides along that
    /// height. Tells whether it does.
    pub(super) fn hold(
        &mut self,
        system: &mut System,
        watch: usize,
        drain: &Drain,
        allowed: f64,
    ) -> Result<bool, Trouble> {
        let height = (HOLD_RATIO * allowed).max(drain.height);
        let mut slopes_at = |contacts: &mut Self, share: f64, mode: f64| {
            let rate = contacts.rate_at(system, watch, &drain.normal, share * height, mode);
            (rate, contacts.trial.slopes().map(|slope| slope.high.value()).collect::<Vec<_>>())
        };
        let [(lifts, low), (between, middle), (sinks, high)] =
            [(1.0, 0.0), (0.25, 1.0), (1.0, 1.0)].map(|(share, mode)| slopes_at(self, share, mode));
        if !(lifts > 0.0 && sinks < 0.0) {
            return Ok(false);
        }
        // The true slopes lie on a curve between the two, and the slide takes the chord.
        let share = (between - lifts) / (sinks - lifts);
        let off_chord = |i: usize| 2.0 * (low[i] + share * (high[i] - low[i]) - middle[i]).abs();
        self.leaks.push((watch, (0..low.len()).map(off_chord).collect()));
        self.site.project(system, watch, &drain.normal, height);
        for &(i, weight) in &drain.normal {
            self.site.y[i] = with_error(self.site.y[i], i, (weight * height).abs());
        }
        system.modes[watch] = 1.0;
        self.site.read(system);
        self.memos[watch].due = None;
        self.start_sliding(system, watch).map(|()| true)
    }

    /// A crossing by one of Euler's steps, if the level is within `reach` and that step is good enough.
    fn last_stretch(
        &mut self,
        system: &mut System,
        point: &mut Point,
        watch: usize,
        reach: f64,
        accuracy: Accuracy,
    ) -> Option<Crossing> {
        let rate = self.site.rate(watch).high.value();
        let way = rate.signum();
        let distance =
            (Wide::exact(edge(system, watch, way)) - self.site.level(watch)).high.value() / rate;
        let is_near = distance.abs() <= reach;
        if !is_near || (kind(system, watch) == WatchKind::Edge && way > 0.0) {
            return None;
        }
        let part = Wide::exact(NEARER.0 * distance * self.span.signum());
        let slopes: Vec<f64> = self.site.slopes().map(|slope| slope.high.value()).collect();
        let moved =
            point.y.iter().zip(&slopes).map(|(&y, &slope)| y + super::site::scaled(part, slope));
        self.trial.place(self.site.x + part, moved);
        self.trial.read(system);
        let mut errors = Vec::new();
        for ((nearer, slope), y) in self.trial.slopes().zip(&slopes).zip(&point.y) {
            let nearer = nearer.high.value();
            let error = NEARER.1 * ((nearer - slope) * distance).abs();
            let has_integral = nearer.abs() <= MAX_GROWTH * slope.abs()
                || error <= f64::EPSILON.powi(2) * accuracy.scale(y.high);
            (has_integral && error <= MAX_SHIFT * accuracy.local * accuracy.scale(y.high))
                .then_some(())?;
            errors.push(error);
        }
        for (i, (y, error)) in point.y.iter_mut().zip(errors).enumerate() {
            *y = with_error(*y, i, error);
        }
        let approach = Approach::Transversal { rate: rate * self.span.signum() };
        Some(Crossing { watch, way, x: point.x, approach })
    }
}
