//! Advances the reference, one accepted step at a time.

use super::approach::{level_just_ahead, may_miss_edge, rest_on_edge};
use super::crossing::Switchboard;
use super::diagnose::{Historian, Trouble};
use super::guard::Guard;
use super::ladder::Rung;
use super::pace::{Pace, method_of};
use super::probes::{Injector, blur_small_states};
use super::task::Task;
use super::watch::Crossing;
use super::{Event, Method, Stop};

use crate::compile::WatchKind;
use crate::method::{Accuracy, Limit, Piece, Point, Reference, System, nudge};
use crate::number::{Dd, Dual, Wide};
use std::sync::Arc;

/// How far below the reference's floor a state must go for a lower floor to be worth a rerun.
const DIP: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(super) struct Engine {
    pub task: Arc<Task>,
    pub rung: Rung,
    pub system: System,
    pub reference: Reference,
    pub point: Point,
    /// The last step.
    pub piece: Piece,
    /// Whether the last step ended on a switch, so that `point` is not simply its end.
    pub crossed: bool,
    /// Only a problem with switches or events has one.
    pub switchboard: Option<Switchboard>,
    /// The method that `auto` changed to for the last step.
    pub changed_to: Option<Method>,
    /// Whether a state has been far below the reference's floor.
    pub dipped: bool,
    /// Whether the last step came so near a level or a feature that its error decided what happened.
    pub is_doubtful: bool,
    pub pace: Pace,
    pub historian: Historian,
    guard: Option<Guard>,
    injector: Injector,

    /// What to show for a node, where that is not what the reference goes on from.
    shown: Option<Point>,
    /// What the last step found out about the next.
    next: Result<Option<Method>, Stop>,
}

impl Engine {
    pub fn new(task: &Arc<Task>, rung: Rung) -> Self {
        let system = System::new(Arc::clone(&task.program), &task.params);
        let is_plain = system.modes.is_empty() && task.program.resets.is_empty();
        let mut engine = Self {
            rung,
            reference: task.reference(
                &system,
                rung,
                task.first_method(rung),
                (task.end - task.origin).abs(),
            ),
            point: Point { x: task.origin, y: task.initial.clone() },
            piece: Piece::default(),
            crossed: false,
            switchboard: None,
            changed_to: None,
            dipped: false,
            is_doubtful: false,
            pace: Pace::new(task.ladder.method, task.settings.max_steps, task.origin, task.end),
            historian: Historian::new(task.origin),
            guard: Guard::new(&system, (task.end - task.origin).abs()),
            injector: Injector::default(),

            shown: None,
            next: Ok(None),
            system,
            task: Arc::clone(task),
        };
        let floor = engine.accuracy().floor;
        blur_small_states(&mut engine.point, floor, rung.wide);
        if !is_plain || task.interval[0] != Wide::from(Dd::from(task.origin)) {
            let mut board = Switchboard::new(&engine.system, task);
            let begun = board.begin(&mut engine.system, &mut engine.point, task.interval[0]);
            engine.next = begun.map(|()| None).map_err(|trouble| engine.explain(trouble));
            engine.switchboard = (!is_plain).then_some(board);
            // The first row shows the values as typed, if moving to the nearest double hardly changes them.
            let typed = task.initial.iter().zip(&engine.point.y);
            let y = typed.map(|(&typed, &moved)| {
                Wide::new(typed.value(), moved.high.off_by((moved - typed).high.value()))
            });
            engine.shown = Some(Point { x: task.origin, y: y.collect() });
            if engine.error() > task.settings.tol / 100.0 || !engine.events().is_empty() {
                engine.shown = None;
            }
        }
        engine
    }

    pub fn method(&self) -> Method {
        method_of(&self.reference)
    }

    fn accuracy(&self) -> Accuracy {
        self.rung.of(self.method())
    }

    /// Whether the reference now works in double-double arithmetic.
    pub fn is_wide(&self) -> bool {
        matches!(self.reference, Reference::WideTaylor(_))
    }

    /// The events at the present node.
    pub fn events(&self) -> &[Event] {
        self.switchboard.as_ref().map_or(&[], |board| &board.events)
    }

    pub fn event_count(&self) -> usize {
        self.switchboard.as_ref().map_or(0, |board| board.event_count)
    }

    pub fn is_finished(&self) -> bool {
        self.point.x == self.task.end
            || self.switchboard.as_ref().is_some_and(|board| board.stopped)
    }

    /// The solution at the present node.
    pub fn node(&self) -> &Point {
        self.shown.as_ref().filter(|shown| shown.x == self.point.x).unwrap_or(&self.point)
    }

    /// A state anywhere in the last step, with that step's own error. Some of it is left at the node
    /// too, where a stiff component has an error that the next step damps.
    pub fn state(&self, x: f64, i: usize) -> Wide {
        let error = self.piece.errors.get(i).copied().unwrap_or_default();
        let (mut y, own) = if x == self.point.x {
            (self.node().y[i], error.interior / 8.0)
        } else {
            (self.piece.state(x, i), (error.interior + error.rounding) / 2.0)
        };
        y.high += Dual::new(0.0, [0.0, 0.0, own.copysign(y.high.probes()[2])]);
        y
    }

    /// The estimated global error at the present node.
    pub fn error(&self) -> f64 {
        let errors = (0..self.point.y.len())
            .map(|i| relative_error(self.state(self.point.x, i), self.task.settings.floor));
        errors.fold(0.0, f64::max)
    }

    pub fn explain(&mut self, trouble: Trouble) -> Stop {
        self.historian.explain(&mut self.system, &self.point, trouble)
    }

    pub fn explain_at(&mut self, x: f64, trouble: Trouble) -> Stop {
        self.historian.explain(&mut self.system, &Point { x, y: self.point.y.clone() }, trouble)
    }

    pub fn change_method(&mut self, method: Method) {
        let h = self.piece.length();
        let h = if h > 0.0 { 4.0 * h } else { (self.task.end - self.point.x).abs() };
        self.reference = self.task.reference(&self.system, self.rung, method, h);
    }

    /// Multiplies every probe by `factor`.
    pub fn scale_probes(&mut self, factor: f64) {
        self.point.y.iter_mut().for_each(|y| *y = Wide::new(y.value(), y.high * factor));
        self.reference.restart();
    }

    /// Takes one step that does not pass `target`. It has no length if an event fires on the spot.
    pub fn advance(&mut self, target: f64) -> Result<(), Stop> {
        self.changed_to = self.next.clone()?;
        if let Some(method) = self.changed_to {
            self.change_method(method);
        }
        self.switchboard.iter_mut().for_each(|board| board.events.clear());
        self.next = Ok(None);
        let x = self.point.x;
        while self.point.x == x && self.events().is_empty() {
            if let Err(trouble) = self.try_step(target) {
                // The step up to the trouble stands, if there is one, and the next call fails.
                self.next = Err(self.explain(trouble));
                self.stop_short(trouble);
                return if self.point.x == x { self.next.clone().map(|_| ()) } else { Ok(()) };
            }
        }
        let accuracy = self.accuracy();
        self.dipped |= self.point.values().any(|y| y != 0.0 && y.abs() < DIP * accuracy.floor);
        let is_blind = self.guard.as_mut().is_some_and(|guard| {
            guard.is_blind(&self.system, &self.point, self.task.settings.floor)
        });
        let watcher = self.switchboard.as_ref().map(|board| &board.watcher);
        self.dipped |= is_blind
            || watcher.is_some_and(|watcher| watcher.grazed && !watcher.leaving.is_empty());
        self.is_doubtful = is_blind || watcher.is_some_and(|watcher| watcher.grazed);
        // Under too high a floor, a state that hugs the edge of a domain makes the steps crawl.
        let crawls = self.pace.is_crawling(self.point.x);
        self.is_doubtful |= crawls
            && self.method() != Method::Lagrange
            && self.dipped
            && self.system.program.watches().iter().any(|watch| watch.kind == WatchKind::Edge);
        self.historian.note((self.point.x - x).abs(), &self.point);
        let review = self.pace.review(&mut self.system, &self.reference, &self.piece, accuracy);
        let hugging =
            self.switchboard.as_ref().and_then(|board| board.watcher.hugging()).filter(|_| crawls);
        self.next = hugging
            .map_or(review, |watch| Err(Trouble::Hugging { watch }))
            .map_err(|trouble| self.explain(trouble));
        Ok(())
    }

    fn try_step(&mut self, target: f64) -> Result<(), Trouble> {
        let last = self.piece.length();
        if !self.crossed
            && last < 1e3 * f64::EPSILON * self.point.x.abs()
            && let Some(crossed) = self.cross_level_ahead()
        {
            return crossed;
        }
        let Some(crossing) = self.propose(target) else { return self.get_unstuck(target) };
        let h = self.piece.length();
        if h > 0.0 {
            self.reference.accept(&self.piece);
            let floor = self.accuracy().floor;
            self.injector.advance(&mut self.point, &self.piece, floor);
            self.system.undefined = None;
        }
        if let (Some(crossing), Some(board)) = (crossing, &mut self.switchboard) {
            if crossing.touches {
                self.reference.restart();
                self.crossed = true;
                return board.touch(&mut self.system, &mut self.point, crossing);
            } else if h > 0.0 && board.is_artefact(&self.system, &self.piece, crossing) {
                board.pin(&mut self.point);
                self.reference.restart();
                self.crossed = true;
                return Ok(());
            }
            board.watcher.grazed |=
                may_miss_edge(board, &mut self.system, &self.piece.start, crossing, &self.task);
        }
        let crossing = crossing.map(|crossing| (crossing, 1e-3 * h)).or_else(|| {
            rest_on_edge(
                self.switchboard.as_mut()?,
                &mut self.system,
                &self.point,
                &self.piece,
                &self.task,
            )
        });
        self.crossed = false;
        crossing.map_or(Ok(()), |(crossing, reach)| self.cross(crossing, reach))
    }

    /// A branch is often undefined on its very switch, as `if(x > 0, x*ln(x), 0)` is. The method can then
    /// neither quite reach that point nor leave it.
    fn get_unstuck(&mut self, target: f64) -> Result<(), Trouble> {
        let accuracy = self.accuracy();
        if nudge(&mut self.system, &self.point, target, accuracy, &mut self.piece).is_some() {
            self.reference.restart();
            self.injector.advance(&mut self.point, &self.piece, accuracy.floor);
            self.crossed = true;
            return Ok(());
        }
        self.cross_level_ahead().unwrap_or(Err(Trouble::Collapse))
    }

    fn cross_level_ahead(&mut self) -> Option<Result<(), Trouble>> {
        let accuracy = self.accuracy();
        let (crossing, reach) = level_just_ahead(
            self.switchboard.as_mut()?,
            &mut self.system,
            &self.point,
            accuracy,
            &self.task,
        )?;
        Some(self.cross(crossing, reach))
    }

    /// Takes the present node across a level that lies within `reach`.
    fn cross(&mut self, crossing: Crossing, reach: f64) -> Result<(), Trouble> {
        self.crossed = true;
        if let Some(board) = &mut self.switchboard {
            self.reference.restart();
            let reach = reach + 64.0 * f64::EPSILON * self.point.x.abs();
            match board.cross(&mut self.system, &mut self.point, crossing, reach) {
                Err(Trouble::Edge { .. }) if self.point.x == self.task.end => {}
                crossed => crossed?,
            }
            self.shown = board.short.take();
        }
        Ok(())
    }

    /// Gets a piece from the method that passes over nothing, and cuts it at the first crossing.
    /// `None` if there is no such piece.
    fn propose(&mut self, mut target: f64) -> Option<Option<Crossing>> {
        let Self { system, reference, point, piece, .. } = self;
        let mut shortened = false;
        loop {
            if target == point.x {
                return None;
            }
            reference.attempt(system, point, target, piece)?;
            if shortened && piece.limit == Limit::End {
                piece.limit = Limit::Feature;
            }
            let mut crossing = None;
            if let Some(board) = &mut self.switchboard {
                crossing =
                    board.watcher.first_crossing(system, piece, piece.end.x == self.task.end);
                if let Some(crossing) = crossing {
                    let x = board.polish(system, piece, crossing);
                    piece.cut(x, Limit::Switch);
                }
            }
            match self.guard.as_mut().and_then(|guard| guard.inspect(system, reference, piece)) {
                Some(feature) => (target, shortened) = (feature, true),
                None => return Some(crossing),
            }
        }
    }

    /// Takes back the end of a step that led to trouble, so that no row lies at or beyond it.
    fn stop_short(&mut self, trouble: Trouble) {
        let doubt = match trouble {
            Trouble::Collapse | Trouble::Chatter { .. } => return,
            Trouble::Edge { doubt, .. } => doubt,
            _ => 0.0,
        };
        let short = self.point.x
            - (2.0 * doubt + 4.0 * f64::EPSILON * self.point.x.abs()) * self.task.direction();
        if self.piece.end.x == self.point.x && !self.piece.errors.is_empty() {
            self.retreat(if self.task.precedes(self.piece.start.x, short) {
                short
            } else {
                self.piece.start.x
            });
        }
    }

    /// Goes back to `x` within the last step, to end there.
    pub fn retreat(&mut self, x: f64) {
        if let Some(board) = &mut self.switchboard {
            board.events.clear();
            board.stopped = false;
        }
        self.piece.cut(x, Limit::Feature);
        self.injector.advance(&mut self.point, &self.piece, 0.0);
        (self.crossed, self.shown) = (true, None);
    }
}

/// The error of `y` as a double, in the measure of the promise.
#[inline]
pub(super) fn relative_error(y: Wide, floor: f64) -> f64 {
    let error = y.error() + y.low.abs();
    let error = error / (y.high.value().abs() - error).max(floor);
    // An estimate that has overflowed must not pass for a small one.
    if error.is_nan() { f64::MAX } else { error.min(f64::MAX) }
}
