//! Advances the reference, and yields one [`Segment`] at a time.
//!
//! In a `step` the method proposes a piece, the contacts and the search for narrow `features` look
//! into it, and the `injector` feeds its errors to the probes, but for what has `faded`. Where no step can
//! be taken, a `passage` is tried. Between steps, `stiffness` may change the method, with `trial` for
//! Radau's costs, the `bend` is looked at for a stall, and the `forecast` may give up. The engine vouches
//! for nothing: what it cannot tell goes into the segment as a doubt.

mod bend;
mod faded;
mod features;
mod forecast;
mod injector;
mod passage;
mod step;
mod stiffness;
mod trial;

pub(super) use stiffness::STEP_OVERHEAD;

use super::contact::Contacts;
use super::diagnose::explain;
use super::doubt::{Doubt, Kind};
use super::history::History;
use super::ladder::Rung;
use super::segment::{Ending, Segment, Slid, relative_error};
use super::task::Task;
use super::trouble::Trouble;
use super::{Method, Note, Stop};
use crate::compile::{Ties, Watch, WatchKind};
use crate::method::{Accuracy, Limit, Point, Reference, System};
use crate::number::{Wide, accelerated};
use bend::may_be_stalled;
use faded::Faded;
use features::Features;
use forecast::Forecast;
use injector::{Injector, blur_small_states};
use std::sync::Arc;
use step::Outcome;
use stiffness::{Stiffness, method_of};

/// How far below the reference's floor a state must go for a lower floor to be worth a rerun.
const DIP: f64 = 1e-6;
/// A new method first tries this multiple of the last step.
const FIRST_STEP: f64 = 4.0;
/// A run that stops at a place ends this many ulps short of it, beyond the error in that place.
const SHORT_ULPS: f64 = 4.0;

#[derive(Clone, Debug)]
pub(super) struct Engine {
    pub task: Arc<Task>,
    pub rung: Rung,
    pub system: System,
    pub reference: Reference,
    pub history: History,
    segment: Segment,
    /// What the reference goes on from. In a passage its `x` counts from the system's origin.
    point: Point,
    /// Only a problem with switches or events has them.
    contacts: Option<Contacts>,
    features: Option<Features>,
    injector: Injector,
    /// At the present point, and at the end of the piece that was proposed last.
    faded: [Faded; 2],
    stiffness: Stiffness,
    forecast: Forecast,
    /// Whether a state has been far below the reference's floor.
    has_dipped: bool,
    /// How often the search has stalled, in steps that follow each other.
    stalls: u32,
    /// The stop that the last segment has ended short of.
    halt: Option<Stop>,
    /// While the run has yet to start with a seed, the stop for the case that it cannot.
    unseeded: Option<Stop>,
}

impl Engine {
    /// Its segment is that of the initial point.
    pub fn new(task: &Arc<Task>, rung: Rung) -> Self {
        let system = System::new(Arc::clone(&task.program), &task.params);
        let span = (task.end - task.origin).abs();
        let mut engine = Self {
            rung,
            reference: task.reference(&system, rung, task.first_method(rung), span, task.end),
            history: History::new(task.origin),
            segment: Segment::default(),
            point: Point { x: task.origin, y: task.initial.clone() },
            contacts: Contacts::new(&system, task),
            features: Features::new(&system, span),
            injector: Injector::default(),
            faded: Default::default(),
            stiffness: Stiffness::new(task.ladder.method, task.origin, task.end),
            forecast: Forecast::new(task.settings.max_steps, task.origin, task.end),
            has_dipped: false,
            stalls: 0,
            halt: None,
            unseeded: None,
            system,
            task: Arc::clone(task),
        };
        let floor = engine.accuracy().floor;
        blur_small_states(&mut engine.point, floor, rung.wide);
        engine.start();
        engine.segment.slid[1] = Slid::of(&engine.system);
        engine.seal();
        engine
    }

    /// The latest segment. It does not change until the next is asked for.
    pub fn segment(&self) -> &Segment {
        &self.segment
    }

    pub fn method(&self) -> Method {
        method_of(&self.reference)
    }

    pub fn steps(&self) -> u64 {
        self.forecast.steps
    }

    pub fn times_fired(&self, trigger: usize) -> usize {
        self.contacts.as_ref().map_or(0, |contacts| contacts.times_fired(trigger))
    }

    pub fn has_dipped(&self) -> bool {
        self.has_dipped
    }

    fn accuracy(&self) -> Accuracy {
        self.rung.of(self.method())
    }

    /// Whether the latest segment ends the run, as complete.
    pub fn is_finished(&self) -> bool {
        let is_stopped = self.contacts.as_ref().is_some_and(|contacts| contacts.is_stopped);
        self.halt.is_none() && (self.segment.node.x == self.task.end || is_stopped)
    }

    /// Words a trouble at `x`, near the present node.
    pub fn explain(&mut self, x: f64, trouble: Trouble) -> Stop {
        let point = Point { x, y: self.point.y.clone() };
        let origin = self.system.origin.take();
        let stop = explain(&mut self.system, &self.history, &self.task, &point, trouble);
        self.system.origin = origin;
        stop
    }

    pub fn change_method(&mut self, method: Method) {
        let h = self.segment.piece.length();
        let h = if h > 0.0 { FIRST_STEP * h } else { (self.task.end - self.task.origin).abs() };
        self.reference = self.task.reference(&self.system, self.rung, method, h, self.task.end);
    }

    /// The error that the next step starts from, which is the segment's unless the probes were scaled.
    pub fn error_ahead(&self) -> f64 {
        self.point
            .y
            .iter()
            .map(|&y| relative_error(y, self.task.settings.floor))
            .fold(0.0, f64::max)
    }

    /// Multiplies every probe by `factor`, from the next segment on.
    pub fn scale_probes(&mut self, factor: f64) {
        self.point.y.iter_mut().for_each(|y| *y = Wide::new(y.value(), y.high * factor));
        self.reference.restart();
    }

    /// Yields the next segment, which does not pass `target`. A row is due at `next_row`.
    pub fn advance(&mut self, target: f64, next_row: Option<f64>) -> &Segment {
        let from = self.segment.node.x;
        let Segment { events, doubts, blurs, notes, .. } = &mut self.segment;
        events.clear();
        doubts.clear();
        notes.clear();
        blurs.retain(|blur| (from - blur.x).abs() <= blur.radius);
        if self.halt.is_none() {
            self.halt = self.review().and_then(|()| self.progress(target, next_row)).err();
            self.segment.slid[1] = Slid::of(&self.system).filter(|_| self.halt.is_none());
        }
        match &self.halt {
            Some(stop) if self.segment.node.x == from => {
                let node = std::mem::take(&mut self.segment.node);
                self.segment.piece.make_chord(&node, &node);
                (self.segment.node, self.segment.ending) = (node, Ending::Stop(stop.clone()));
                self.segment.events.clear();
            }
            Some(_) => {}
            None => self.look_around(),
        }
        self.seal();
        &self.segment
    }

    /// Yields the latest segment again, ending at `x` inside it. The engine cannot go on from there.
    pub fn cut_short(&mut self, x: f64) {
        self.retreat(x);
        self.seal();
    }

    fn seal(&mut self) {
        let (segment, floor) = (&mut self.segment, self.task.settings.floor);
        (segment.method, segment.is_wide) = (method_of(&self.reference), self.reference.is_wide());
        self.faded[0].show(segment);
        segment.error = accelerated(
            #[inline(always)]
            || segment.error_at_node(floor),
        );
    }

    /// Acts on what the last step has shown about the run as a whole.
    fn review(&mut self) -> Result<(), Stop> {
        let (x, method) = (self.segment.node.x, self.method());
        if self.forecast.steps == 0 {
            return Ok(());
        }
        let is_stiff = self.stiffness.is_holding_back(method);
        let change = match self.forecast.hopeless(x, is_stiff) {
            Some(steps) if is_stiff => Err(Trouble::Stiff { method, steps }),
            Some(steps) => {
                Err(Trouble::TooManySteps { steps, limit: self.task.settings.max_steps })
            }
            None => self.stiffness.review(
                &mut self.system,
                &self.reference,
                &self.segment.piece,
                self.rung,
            ),
        };
        if let Some(method) = change.map_err(|trouble| self.explain(x, trouble))? {
            self.change_method(method);
            self.segment.notes.push(Note::Changed { at: x, method });
        }
        Ok(())
    }

    /// Steps until the node has moved or an event has fired. A step up to a stop stands.
    fn progress(&mut self, target: f64, next_row: Option<f64>) -> Result<(), Stop> {
        let from = self.segment.node.x;
        while self.segment.node.x == from && self.segment.events.is_empty() {
            let must_pass = self.system.origin.is_some() || self.unseeded.is_some();
            let outcome = if must_pass { Ok(Outcome::Stuck) } else { self.step(target) };
            match outcome {
                Ok(Outcome::Moved) => {}
                Ok(Outcome::Stuck) => self.pass(target, next_row)?,
                Err(trouble) => {
                    let stop = self.explain(self.point.x, trouble);
                    self.stop_short(from, trouble);
                    return Err(stop);
                }
            }
        }
        Ok(())
    }

    /// Notes what only a whole segment shows.
    fn look_around(&mut self) {
        let (floor, x) = (self.accuracy().floor, self.segment.node.x);
        let h = self.segment.piece.length();
        let is_low = |y: &Wide| y.high != Default::default() && y.high.value().abs() < DIP * floor;
        self.has_dipped |= self.point.y.iter().any(is_low);
        self.history.note(h, &self.segment.node);
        let (asked, travelled) =
            ((self.accuracy(), self.task.settings.tol), (x - self.task.origin).abs());
        if self
            .features
            .as_mut()
            .is_some_and(|features| features.is_blind(&self.system, &self.point, asked, travelled))
        {
            self.has_dipped = true;
            self.segment.doubts.push(Doubt { kind: Kind::Feature, at: x });
        }
        if self.segment.ending == Ending::Free
            && may_be_stalled(&self.system, &mut self.reference, &self.segment.piece, travelled)
        {
            self.segment.doubts.push(Doubt { kind: Kind::Feature, at: x });
        }
        // Under too high a floor, a state that hugs the edge of a domain makes the steps crawl.
        let program = &self.system.program;
        let hugs_edge = |(watch, ties): (&Watch, &Ties)| {
            let is_lost = |y: &Wide| is_low(y) || y.error() > y.high.value().abs();
            watch.kind == WatchKind::Edge && ties.states.iter().any(|&i| is_lost(&self.point.y[i]))
        };
        if self.forecast.count(x)
            && self.has_dipped
            && self.method() != Method::Lagrange
            && program.watches().iter().zip(&program.ties).any(hugs_edge)
        {
            self.segment.doubts.push(Doubt { kind: Kind::Crawl, at: x });
        }
    }

    /// Takes back the end of a step from `from` that led to trouble, so that no row lies at or beyond it.
    fn stop_short(&mut self, from: f64, trouble: Trouble) {
        let piece = &self.segment.piece;
        if piece.start.x != from || piece.end.x != self.point.x || piece.length() == 0.0 {
            return;
        }
        let margin = trouble.margin().map_or(0.0, |margin| {
            margin + SHORT_ULPS * f64::EPSILON * self.point.x.abs().max(piece.length())
        });
        let short = self.point.x - margin * self.task.direction();
        if self.task.precedes(from, short) {
            self.retreat(short);
        }
    }

    fn retreat(&mut self, x: f64) {
        self.contacts.iter_mut().for_each(|contacts| contacts.is_stopped = false);
        let segment = &mut self.segment;
        segment.piece.cut(x, Limit::Feature);
        self.injector.advance(&mut self.point, &segment.piece, (0.0, 0.0));
        segment.node.clone_from(&self.point);
        segment.ending = Ending::Escaped;
        segment.slid[1] = None;
        segment.events.clear();
    }
}
