//! What happens on a switch: modes change, events fire, and the probes jump.
//!
//! An error in the solution moves the crossing by some `dx`, so the state spends `dx` under the
//! wrong slope. The state is therefore carried along the old slope to the level, where resets act
//! on it, and back along the new. Done with probes, that gives the saltation of the error.

mod modes;
mod triggers;

use super::task::Task;
use super::watch::{Crossing, Watcher, band, is_resting};
use super::{Event, diagnose::Trouble};
use crate::compile::{Evaluator, Scalar, WatchKind};
use crate::method::{Piece, Point, System};
use crate::model::Action;
use crate::number::{Dd, Dual, Wide};
use modes::mode_beside;
use triggers::TriggerState;

/// How many crossings in a row may make no headway, beyond two for each watch.
const MAX_STALLS: usize = 8;

/// A jump whose place is uncertain. A row that near it may be on the wrong side.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Blur {
    pub x: f64,
    pub radius: f64,
    /// The error of such a row, in the measure of the promise. `None` at a reset, where either side is
    /// right for some time within the event's own error.
    pub error: Option<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Switchboard {
    pub watcher: Watcher,
    rhs: Evaluator<Wide>,
    levels: Evaluator<Wide>,
    resets: Vec<Evaluator<Wide>>,
    triggers: Vec<TriggerState>,
    origin: f64,
    end: f64,
    /// How often an error has carried a level over the edge of a domain that repels it.
    bounces: usize,
    direction: f64,
    floor: f64,
    /// The point on the level.
    x: Wide,
    y: Vec<Wide>,
    /// The last crossing, and how many before it made no headway.
    stalls: (f64, usize),
    /// The events at the present node, and the count of all so far.
    pub events: Vec<Event>,
    pub event_count: usize,
    /// Whether a `stop when` has fired.
    pub stopped: bool,
    pub blur: Blur,
    /// The state at the last crossing's node, if that lies just short of the level. The reference
    /// goes on from the new branch continued backward, which is not the solution there.
    pub short: Option<Point>,
}

impl Switchboard {
    pub fn new(system: &System, task: &Task) -> Self {
        let program = &system.program;
        Self {
            watcher: Watcher::new(system),
            rhs: system.evaluator(&program.rhs),
            levels: system.evaluator(&program.levels),
            resets: program.resets.iter().map(|tape| system.evaluator(tape)).collect(),
            triggers: vec![TriggerState::default(); program.resets.len()],
            origin: task.origin,
            end: task.end,
            direction: task.direction(),
            floor: task.settings.floor,
            bounces: 0,
            x: Wide::default(),
            y: Vec::new(),
            stalls: (f64::NAN, 0),
            events: Vec::new(),
            event_count: 0,
            stopped: false,
            blur: Blur::default(),
            short: None,
        }
    }

    /// Sets the modes at the initial point `x`, and moves the state from there to the nearest double.
    pub fn begin(
        &mut self,
        system: &mut System,
        point: &mut Point,
        x: Wide,
    ) -> Result<(), Trouble> {
        (self.x, self.y) = (x, point.y.clone());
        let mut trouble = Ok(());
        if !system.modes.is_empty() {
            // The start is known to double-double precision, and so is its side of every level.
            for _ in 0..2 {
                self.read(system);
                self.watcher
                    .margins
                    .iter_mut()
                    .zip(self.levels.outputs())
                    .for_each(|(margin, level)| *margin = 4.0 * level.error());
                self.settle(system, &mut vec![true; system.modes.len()]);
            }
            let at_start = self.watcher.conditions(system);
            self.settle(system, &mut vec![false; system.modes.len()]);
            // `stop when` a condition that holds from the start stops there, as one would expect.
            // One that holds only on its level, like `y <= 0` for a thrown ball, waits.
            let resting: Vec<usize> =
                (0..system.modes.len()).filter(|&watch| is_resting(system, watch)).collect();
            let [below, above] = [-1.0, 1.0].map(|mode| self.conditions_if(system, &resting, mode));
            for (index, trigger) in system.program.problem.triggers.iter().enumerate() {
                let stops = matches!(trigger.action, Action::Stop) && below[index] && above[index];
                self.triggers[index].holds = at_start[index] && !stops;
            }
            trouble = self.fire(system, &[], 0.0).and_then(|_| self.check_edges(system, None));
        } else if !self.triggers.is_empty() {
            for (state, trigger) in self.triggers.iter_mut().zip(&system.program.problem.triggers) {
                state.holds = !matches!(trigger.action, Action::Stop);
            }
            trouble = self.fire(system, &[], 0.0).map(|_| ());
        }
        self.step_back(system, point, x - Wide::exact(point.x), true);
        // That move was one of Euler's. If the solution is steep on the scale of an ulp, it shows.
        let before: Vec<Wide> = self.rhs.outputs().collect();
        system.run(&mut self.rhs, Wide::exact(point.x), point.y.iter().copied());
        for ((y, before), after) in point.y.iter_mut().zip(before).zip(self.rhs.outputs()) {
            y.high = y.high.off_by(along(after - before, Wide::exact(-x.low / 2.0)).high.value());
        }
        trouble
    }

    /// The distance from a point to the level, by Newton's formula.
    fn distance(
        &mut self,
        system: &System,
        crossing: Crossing,
        x: f64,
        y: impl Iterator<Item = Wide>,
    ) -> Wide {
        self.x = Wide::exact(x);
        self.y.clear();
        self.y.extend(y);
        self.read(system);
        let gap = Wide::exact(crossing.edge(system)) - self.levels.output(crossing.watch);
        let rate = self.levels.output(system.modes.len() + crossing.watch).value();
        let distance = gap.over(rate.into());
        if is_resting(system, crossing.watch) {
            return Wide::default();
        }
        // A level that is flat and uncertain could be crossed anywhere.
        let anywhere = if gap.error() > 0.0 && gap.high.is_finite() && rate.is_finite() {
            self.end - self.origin
        } else {
            0.0
        };
        if distance.high.is_finite() && rate.hi.is_normal() {
            distance
        } else {
            Dual::new(0.0, [0.0, anywhere, 0.0]).into()
        }
    }

    /// Moves a crossing to the double that is nearest to its root.
    pub fn polish(&mut self, system: &System, piece: &Piece, crossing: Crossing) -> f64 {
        let mut read_at = |x: f64| {
            let distance = self.distance(
                system,
                crossing,
                x,
                (0..system.dimension()).map(|i| piece.state(x, i)),
            );
            (distance.value(), self.heading(crossing.watch))
        };
        let (mut distance, rate) = read_at(crossing.x);
        if crossing.touches {
            // Here the root is that of the rate, by a secant.
            let before = crossing.x - 1e-7 * (crossing.x - piece.start.x);
            distance = (rate * (before - crossing.x) / (rate - read_at(before).1)).into();
        }
        let x = (distance + crossing.x).hi;
        let is_close = ((x - crossing.x) / (piece.end.x - piece.start.x)).abs() < 1e-3;
        let inside = piece.fraction(x) >= 0.0 && piece.fraction(x) <= piece.fraction(piece.end.x);
        if is_close && inside { x } else { crossing.x }
    }

    /// Whether only its error carried the step onto a level: the equation does not move there. A solution
    /// that decays toward zero, or toward any other equilibrium, never gets to it.
    pub fn is_artefact(&mut self, system: &System, piece: &Piece, crossing: Crossing) -> bool {
        let watch = crossing.watch;
        let watches = system.program.watches();
        if is_resting(system, watch) || watches[watch].kind == WatchKind::Edge {
            return false;
        }
        self.watcher.evaluate(system, piece, piece.end.x);
        let apparent = self.watcher.reading(watch).1;
        self.distance(system, crossing, piece.end.x, piece.end.y.iter().copied());
        let gap = (self.levels.output(watch).value() + -crossing.edge(system)) / apparent.into();
        for (i, y) in self.y.iter_mut().enumerate() {
            // Only a state that is within its error of the level may be moved onto it.
            let shift = along(Wide::exact(piece.change(piece.end.x, i).1.value()), gap.into());
            let error =
                y.error() + piece.errors[i].interior + 64.0 * f64::EPSILON * y.high.value().abs();
            if shift.high.value().abs() <= error {
                *y = *y - shift;
            }
        }
        self.read(system);
        // On the edge of a domain solutions do arrive at rest.
        let on_edge = |&other: &usize| {
            watches[other].kind == WatchKind::Edge
                && self.levels.output(other).high.value() <= self.watcher.doubts[other]
        };
        self.heading(watch).abs() <= 1e-6 * apparent.abs()
            && gap.is_finite()
            && !self.watcher.active.iter().any(on_edge)
    }

    /// After [`Self::is_artefact`]: puts the state on the level, which is nearer to the truth.
    pub fn pin(&self, point: &mut Point) {
        point
            .y
            .iter_mut()
            .zip(&self.y)
            .for_each(|(y, pinned)| *y = Wide::new(pinned.value(), y.high));
    }

    /// Fires the events that hold only while a level touches its edge, as `cos(t) = 1` does, if the touch
    /// is exact as far as can be told.
    pub fn touch(
        &mut self,
        system: &mut System,
        point: &mut Point,
        crossing: Crossing,
    ) -> Result<(), Trouble> {
        self.distance(system, crossing, point.x, point.y.iter().copied());
        let (level, rate) = (self.levels.output(crossing.watch), self.heading(crossing.watch));
        let rounding = 16.0 * f64::EPSILON * point.x.abs();
        if (level.value() + -crossing.edge(system)).hi.abs()
            <= 4.0 * level.error() + rounding * rate.abs()
        {
            let side = system.modes[crossing.watch];
            self.fire(system, &[crossing.watch], rounding / 16.0)?;
            // After a reset, a heading that is only rounding must not carry the level across.
            if self.edge_near(system, crossing.watch).is_some() {
                system.modes[crossing.watch] = side;
                self.triggers
                    .iter_mut()
                    .zip(self.watcher.conditions(system))
                    .for_each(|(trigger, holds)| trigger.holds = holds);
            }
            point.y.clone_from(&self.y);
        }
        Ok(())
    }

    /// Takes the state at `point` across. The level must lie within `reach` of it.
    pub fn cross(
        &mut self,
        system: &mut System,
        point: &mut Point,
        crossing: Crossing,
        reach: f64,
    ) -> Result<(), Trouble> {
        let Crossing { watch, rising, .. } = crossing;
        let departs = is_resting(system, watch);
        let mut shift = self.distance(system, crossing, point.x, point.y.iter().copied());
        // Where the level is nearly tangent, Newton's formula says only how unsure the place is.
        let leap = shift.high.value().abs();
        let unsure =
            if leap > 4.0 * f64::EPSILON * point.x.abs() + 1e-9 * reach { 4.0 * leap } else { 0.0 };
        let jumps = self.heading(watch) * if rising { 1.0 } else { -1.0 } < 0.0 && !departs;
        if leap > reach {
            shift = Wide::new(Dd::ZERO, shift.high);
        }
        self.x = self.x + shift;
        for (y, slope) in self.y.iter_mut().zip(self.rhs.outputs()) {
            *y = *y + along(slope, shift);
        }

        // Levels that arrive together cross together, the way they were heading.
        self.read(system);
        let on_level: Vec<Wide> = self.rhs.outputs().collect();
        let mut touched = self.near_watches(system);
        let mut decided = vec![false; system.modes.len()];
        for &other in &touched {
            decided[other] = true;
            if let Some(edge) = self.edge_near(system, other).filter(|_| !is_resting(system, other))
            {
                let kind = system.program.watches()[other].kind;
                if other != watch && self.heading(other).abs() > 0.0 {
                    system.modes[other] = mode_beside(kind, edge, self.heading(other));
                }
            }
        }
        let kind = system.program.watches()[watch].kind;
        system.modes[watch] =
            mode_beside(kind, crossing.edge(system), if rising { 1.0 } else { -1.0 });
        decided[watch] = true;
        self.watcher.margins[watch] +=
            (self.levels.output(watch).value() + -nearest_edge(system, watch, rising)).hi.abs();
        self.settle(system, &mut decided);
        touched.extend(self.near_watches(system));
        // A level that passes through a pole changes sides without touching zero.
        touched.retain(|&other| !(departs || point.x == self.origin || (jumps && other == watch)));

        self.come_to_rest(system, departs.then_some(watch));
        let reset = self.fire(system, &touched, shift.error() + unsure)?;
        self.short = (!reset && shift.high.value() * self.direction > 0.0).then(|| point.clone());
        self.step_back(system, point, shift, reset);
        if kind == WatchKind::Edge && !departs && !reset {
            // Coming to rest takes a time that Newton's formula underrates. Other switches hang on it.
            for ((y, before), after) in point.y.iter_mut().zip(on_level).zip(self.rhs.outputs()) {
                y.high += Dual::new(
                    0.0,
                    [0.0, 0.0, along(after - before, Wide::exact(unsure)).high.value()],
                );
            }
            let bounced = system.modes[watch] == 1.0 && touched.iter().all(|&other| other == watch);
            self.bounces += usize::from(bounced);
            self.watcher.grazed |= bounced && self.bounces > 2;
        } else if kind == WatchKind::Edge && departs {
            if !rising {
                return Err(Trouble::Edge { watch, doubt: 0.0 });
            }
            self.watcher.leaving.push(watch);
        }
        self.check_edges(system, (leap <= reach).then_some(watch))?;
        self.check_headway(point.x, watch, system.modes.len())
    }

    /// Returns from the level to the node, along the new slope.
    fn step_back(&mut self, system: &System, point: &mut Point, shift: Wide, was_reset: bool) {
        // Without a reset both slopes are taken at the node, so that where they agree they cancel.
        let y = if was_reset { &self.y } else { &point.y };
        system.run(&mut self.rhs, Wide::exact(point.x), y.iter().copied());
        for ((y, &on_level), slope) in point.y.iter_mut().zip(&self.y).zip(self.rhs.outputs()) {
            *y = on_level - along(slope, shift);
        }
    }

    /// Fails if the solution is outside the domain of a function or a condition, or has just `crossed`
    /// onto an edge and is heading out.
    fn check_edges(&mut self, system: &System, crossed: Option<usize>) -> Result<(), Trouble> {
        self.read(system);
        let leaves = |&&watch: &&usize| {
            let level = self.levels.output(watch).high.value();
            let is_edge = system.program.watches()[watch].kind == WatchKind::Edge;
            let doubt = 4.0 * self.levels.output(system.modes.len() + watch).error();
            let outward = if self.edge_near(system, watch).is_some() {
                if crossed == Some(watch) { self.heading(watch) + doubt } else { 0.0 }
            } else {
                level + 4.0 * self.levels.output(watch).error()
            };
            level.is_nan() || (is_edge && system.modes[watch] == 0.0 && outward < 0.0)
        };
        match self.watcher.active.iter().find(leaves) {
            Some(&watch) if !self.stopped => Err(Trouble::Edge { watch, doubt: self.x.error() }),
            _ => Ok(()),
        }
    }

    fn check_headway(&mut self, x: f64, watch: usize, watches: usize) -> Result<(), Trouble> {
        let (last, stalls) = self.stalls;
        let stalled = (x - last).abs()
            <= (64.0 * f64::EPSILON * x.abs()).max(1e-12 * (x - self.origin).abs());
        self.stalls = (x, if stalled { stalls + 1 } else { 0 });
        if self.stalls.1 > MAX_STALLS + 2 * watches {
            Err(Trouble::Chatter { watch })
        } else {
            Ok(())
        }
    }
}

/// The edge of its new band that a level has just entered by.
fn nearest_edge(system: &System, watch: usize, rising: bool) -> f64 {
    let band = band(system, watch);
    if rising { band.lo } else { band.hi }
}

/// `slope * distance`, or nothing where the slope is not finite.
fn along(slope: Wide, distance: Wide) -> Wide {
    if slope.value().is_finite() {
        Wide::new(slope.value(), Dual::ZERO).times(distance)
    } else {
        Wide::default()
    }
}
