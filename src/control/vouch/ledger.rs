//! The events that have been handed over. Each is known by its trigger and how often that had fired
//! before, so a rerun can neither drop one nor repeat it.

use crate::control::doubt::{Doubt, Kind};
use crate::control::engine::Engine;
use crate::control::segment::Fired;
use crate::control::task::Task;

#[derive(Clone, Debug)]
pub(super) struct Ledger {
    /// For each trigger, how many of its events have been handed over, or `None` once it is no longer listed.
    given: Vec<Option<usize>>,
    /// For each trigger, the place of the last of those, and whether it was harmless.
    latest: Vec<(f64, bool)>,
}

impl Ledger {
    pub fn new(triggers: usize) -> Self {
        Self { given: vec![Some(0); triggers], latest: vec![(0.0, true); triggers] }
    }

    pub fn is_listed(&self, trigger: usize) -> bool {
        self.given[trigger].is_some()
    }

    pub fn unlist(&mut self, trigger: usize) {
        self.given[trigger] = None;
    }

    pub fn is_new(&self, fired: &Fired) -> bool {
        self.given[fired.trigger].is_some_and(|given| fired.ordinal >= given)
    }

    pub fn enter(&mut self, fired: &Fired) {
        self.given[fired.trigger] = Some(fired.ordinal + 1);
        self.latest[fired.trigger] = (fired.event.at, fired.is_harmless);
    }

    /// Whether a rerun's event contradicts a run that has been handed over up to `x`: a new one lies
    /// well before that, or one that was given lies well beyond.
    pub fn is_contradicted_by(&self, fired: &Fired, x: f64, task: &Task) -> bool {
        let beyond = (fired.event.at - x) * task.direction();
        self.is_listed(fired.trigger)
            && if self.is_new(fired) { -beyond } else { beyond } > leeway(x, task)
    }

    /// Doubts each event that was given, and that a rerun has gone well past without firing it.
    pub fn dropped_by(&self, engine: &Engine) -> impl Iterator<Item = Doubt> {
        let (x, task) = (engine.segment().node.x, &engine.task);
        self.latest.iter().enumerate().filter_map(move |(trigger, &(at, is_harmless))| {
            let is_missing = engine.times_fired(trigger) < self.given[trigger]?;
            let is_past = (x - at) * task.direction() > leeway(at, task);
            (is_missing && is_past)
                .then_some(Doubt { kind: Kind::Event { trigger, is_harmless }, at })
        })
    }
}

/// How far apart two runs may place an event near `x`.
fn leeway(x: f64, task: &Task) -> f64 {
    2.0 * task.settings.tol * x.abs().max((x - task.origin).abs().min(1.0))
}
