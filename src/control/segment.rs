//! What the engine yields: one step of the reference, with all that was found on the way.

use super::doubt::Doubt;
use super::{Event, Method, Note, Stop};
use crate::compile::{Evaluator, Program, Scalar, Tape};
use crate::method::{Piece, Point, System, with_error};
use crate::number::{Dd, Wide};
use std::sync::Arc;

/// Beyond this error, at any node, the linearised error equation is not trusted.
pub(super) const LINEAR_LIMIT: f64 = 0.05;

/// What a solution does on a level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Contact {
    /// It goes on above the level for 1, and below it for -1.
    Cross(f64),
    /// It leaves the edge of a root, on which it has been resting.
    Lift,
    /// It stays on its side.
    Touch,
    /// It stays on the level, under the right side as typed for the level itself.
    Rest,
    /// It stays on the level, under a mixture of the two sides.
    Slide,
}

/// The share of the error inside a step that is shown at its node, where a stiff component has an
/// error that the next step damps.
const AT_NODE: f64 = 0.125;

#[derive(Clone, Debug, Default)]
pub(super) struct Segment {
    /// It has no length at the initial point, at a stop, and where an event fires on the spot.
    pub piece: Piece,
    /// The solution at the end of the piece, after any contact there.
    pub node: Point,
    /// The estimated global error at the node.
    pub error: f64,
    pub method: Method,
    pub is_wide: bool,
    pub ending: Ending,
    pub events: Vec<Fired>,
    pub doubts: Vec<Doubt>,
    /// The contacts, here or earlier, whose uncertain places reach into the piece.
    pub blurs: Vec<Blur>,
    pub notes: Vec<Note>,
    /// For the piece and for the node, where the solution slides.
    pub slid: [Option<Slid>; 2],
}

/// The program of a slide, and its modes.
#[derive(Clone, Debug)]
pub(super) struct Slid {
    pub program: Arc<Program>,
    modes: Vec<f64>,
}

impl Slid {
    #[inline]
    pub fn of(system: &System) -> Option<Self> {
        let is_sliding = !system.program.mixed.is_empty();
        is_sliding
            .then(|| Self { program: Arc::clone(&system.program), modes: system.modes.clone() })
    }

    /// One of the program's tapes, evaluated at a point.
    pub fn run(&self, tape: &Arc<Tape>, params: &[Dd], x: Wide, y: &[Wide]) -> Evaluator<Wide> {
        let mut evaluator = tape.evaluator(params);
        evaluator
            .run_at(x, y.iter().copied().chain(self.modes.iter().map(|&mode| Wide::exact(mode))));
        evaluator
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Ending {
    /// The node is simply the end of the piece.
    #[default]
    Free,
    Contact(Contact),
    /// The node is the initial point, or lies beyond a stretch that doubles cannot resolve, or short
    /// of a stop. The method did not make it.
    Escaped,
    Stop(Stop),
}

/// An event, with what tells it from all others in any run of the problem.
#[derive(Clone, Debug)]
pub(super) struct Fired {
    pub trigger: usize,
    /// How often its trigger had fired before.
    pub ordinal: usize,
    /// Whether no row hangs on it.
    pub is_harmless: bool,
    pub event: Event,
}

/// A contact whose place is uncertain. A row within `radius` of it may be on the wrong side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blur {
    pub x: f64,
    pub radius: f64,
    pub jump: Jump,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Jump {
    /// In the slope of a state, which such a row then has this error in.
    Slope { state: usize, error: f64 },
    /// In the state, by this trigger's reset.
    State { trigger: usize },
}

impl Blur {
    pub fn of_switch(x: f64, radius: f64, state: usize, error: f64) -> Self {
        Self { x, radius, jump: Jump::Slope { state, error } }
    }

    pub fn of_reset(x: f64, radius: f64, trigger: usize) -> Self {
        Self { x, radius, jump: Jump::State { trigger } }
    }
}

impl Segment {
    /// A state anywhere in the segment, with the step's own error.
    #[inline]
    pub fn state(&self, x: f64, i: usize) -> Wide {
        if x == self.node.x { self.at_node(i) } else { self.piece.estimate(x, i) }
    }

    /// Puts all the states in `y`.
    pub fn states(&self, x: f64, y: &mut Vec<Wide>) {
        y.clear();
        match x == self.node.x {
            true => y.extend((0..self.node.y.len()).map(|i| self.at_node(i))),
            false => self.piece.estimate_all(x, y),
        }
    }

    #[inline(always)]
    pub fn error_at_node(&self, floor: f64) -> f64 {
        let mut most = 0.0;
        for i in 0..self.node.y.len() {
            let error = relative_error(self.at_node(i), floor);
            most = if error > most { error } else { most };
        }
        most
    }

    #[inline(always)]
    fn at_node(&self, i: usize) -> Wide {
        match self.ending {
            // Past a contact, all of that error is among the probes already.
            Ending::Free => with_error(self.node.y[i], i, AT_NODE * self.piece.errors[i].interior),
            _ => self.node.y[i],
        }
    }

    /// The slide that holds at `x`. Where one lets go the state is still on its level, so it holds there too.
    pub fn slid_at(&self, x: f64) -> Option<&Slid> {
        let [before, after] = self.slid.each_ref().map(Option::as_ref);
        let is_reset = || self.events.iter().any(|fired| !fired.is_harmless);
        if x != self.node.x { before } else { after.or(before.filter(|_| !is_reset())) }
    }

    pub fn stop(&self) -> Option<&Stop> {
        if let Ending::Stop(stop) = &self.ending { Some(stop) } else { None }
    }
}

/// The error of `y` as a double, in the measure of the promise.
#[inline(always)]
pub(crate) fn relative_error(y: Wide, floor: f64) -> f64 {
    let error = y.error() + y.low.abs();
    let error = error / (y.high.value().abs() - error).max(floor);
    // An estimate that has overflowed must not pass for a small one.
    if error < f64::MAX { error } else { f64::MAX }
}
