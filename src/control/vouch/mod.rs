//! Keeps the promise. This is the only way from the engine to the user.
//!
//! A segment and its rows are handed over only once no doubt about them is left. Each doubt has a
//! remedy, which is a `replay` of the run on a higher rung, and a last resort for when that fails.
//! The `ledger` keeps the events the same across replays, `ending` confirms a stop, `linear` tells whether
//! the probes still hold, and `lost` serves a run that is to go on regardless.

mod ending;
mod ledger;
mod linear;
mod lost;
mod replay;

pub(super) use lost::Lost;
pub(super) use replay::Interrupt;
pub(crate) use replay::Interrupted;

use super::doubt::{Doubt, Kind, Remedy, Resort};
use super::engine::{Engine, STEP_OVERHEAD};
use super::ladder::Rung;
use super::rows::Rows;
use super::segment::{Fired, LINEAR_LIMIT};
use super::trouble::{Tried, Trouble};
use super::{Cause, Event, Note, Stop};
use ledger::Ledger;
use replay::{Course, Replayed, replay};

/// A replay is given up after this multiple of the old run's steps, and so many more.
const REPLAY_STEPS: (u64, u64) = (100, 20_000);
/// A run is cheap while its steps, times the operations in the right side, are below this. In
/// double-doubles that takes up to a second or so.
const CHEAP_WORK: u64 = 100_000;

#[derive(Clone, Debug)]
pub(super) struct Voucher {
    pub engine: Engine,
    pub rows: Rows,
    pub interrupt: Interrupt,
    /// The last point at which the tolerance holds, unless the run is lost.
    pub reached: f64,
    pub reruns: u64,
    pub lost: Option<Lost>,
    /// Whether the engine's segment has been handed over, and the node of the last that was.
    is_handed_over: bool,
    node: f64,
    ledger: Ledger,
    /// What a replay found just before the engine's segment, and the old run had not.
    late: (Vec<Fired>, Vec<Doubt>),
    doubts: Vec<Doubt>,
    /// What the user is to be told with the engine's segment.
    notes: Vec<Note>,
    /// For each output, whether the user has been told of an empty cell.
    is_blanked: Vec<bool>,
    /// No end of the solution lies before this point.
    scouted: f64,
    /// How far the replays got, once no higher rung is left to try.
    exhausted: Option<Tried>,
}

/// What stands between a segment and the user.
enum Objection {
    Doubt(Doubt),
    /// A stop that a tighter reference may get past, or get nearer to.
    Unconfirmed(Stop),
    Stop(Stop),
}

impl Voucher {
    pub fn new(engine: Engine, rows: Rows) -> Self {
        let (problem, origin) = (&engine.task.program.problem, engine.task.origin);
        Self {
            rows,
            interrupt: Interrupt::default(),
            reached: origin,
            reruns: 0,
            lost: None,
            is_handed_over: false,
            node: origin,
            ledger: Ledger::new(problem.triggers.len()),
            late: Default::default(),
            doubts: Vec::new(),
            notes: Vec::new(),
            is_blanked: vec![false; problem.outputs.len()],
            scouted: origin,
            exhausted: None,
            engine,
        }
    }

    /// Gets the engine to a segment that does not pass `target` and can be handed over with its rows.
    /// Otherwise the run must stop.
    pub fn vouch(&mut self, target: f64) -> Result<Result<(), Stop>, Interrupted> {
        self.interrupt.check()?;
        if std::mem::take(&mut self.is_handed_over) {
            self.engine.advance(target, self.rows.due());
        }
        let mut waived: Vec<Kind> = Vec::new();
        while let Some(objection) = self.object(&waived)? {
            let doubt = match objection {
                Objection::Unconfirmed(_) if self.climb(Remedy::Tighter, target)? => continue,
                Objection::Unconfirmed(stop) | Objection::Stop(stop) => return Ok(Err(stop)),
                Objection::Doubt(doubt) if self.climb(self.remedy(doubt), target)? => continue,
                Objection::Doubt(doubt) => doubt,
            };
            if let Some(stop) = self.resort(doubt) {
                return Ok(Err(stop));
            }
            waived.push(doubt.kind);
        }
        for (column, at) in self.rows.undefined.clone() {
            self.note_empty(column, at, true);
        }
        Ok(Ok(()))
    }

    /// Gives the new events and the notes of the engine's segment, which is then the user's.
    pub fn hand_over(&mut self, events: &mut Vec<Event>, notes: &mut Vec<Note>) {
        let segment = self.engine.segment();
        events.clear();
        for fired in self.late.0.iter().chain(&segment.events) {
            if self.ledger.is_new(fired) {
                self.ledger.enter(fired);
                events.push(fired.event.clone());
            }
        }
        // A replay's own change of method is part of the rerun.
        let was_rerun = self.notes.iter().any(|note| matches!(note, Note::Rerun { .. }));
        notes.clear();
        notes.append(&mut self.notes);
        notes.extend(
            segment
                .notes
                .iter()
                .filter(|note| !(was_rerun && matches!(note, Note::Changed { .. })))
                .cloned(),
        );
        self.late.0.clear();
        self.late.1.clear();
        (self.is_handed_over, self.node) = (true, segment.node.x);
    }

    /// The gravest objection to the engine's segment, but for doubts whose last resort has been taken.
    fn object(&mut self, waived: &[Kind]) -> Result<Option<Objection>, Interrupted> {
        if let Some(stop) = self.engine.segment().stop().cloned() {
            self.rows.made.clear();
            return self.object_to_stop(stop).map(Some);
        } else if self.lost.is_some() {
            self.rows.make(self.engine.segment(), None);
            return Ok(None);
        }
        self.gather_doubts();
        let ledger = &self.ledger;
        self.doubts.retain(|doubt| match doubt.kind.resort() {
            Resort::Unlist { trigger } => ledger.is_listed(trigger),
            _ => !waived.contains(&doubt.kind),
        });
        let gravity = |doubt: &&Doubt| match doubt.kind.resort() {
            Resort::Stop(Trouble::Accumulation { .. }) => 0,
            Resort::Lose => 1,
            Resort::Stop(_) => 2,
            _ => 3,
        };
        let gravest = self.doubts.iter().min_by_key(gravity).copied();
        let misses = gravest
            .is_some_and(|doubt| matches!(doubt.kind.resort(), Resort::Lose | Resort::Stop(_)));
        match self.end_ahead(misses)? {
            Some(stop) => self.object_to_stop(stop).map(Some),
            None => Ok(gravest.map(Objection::Doubt)),
        }
    }

    /// Makes the rows, and lists every doubt about them, the events and the segment itself.
    fn gather_doubts(&mut self) {
        let (segment, task) = (self.engine.segment(), &self.engine.task);
        self.doubts.clear();
        self.doubts.extend(self.late.1.iter().chain(&segment.doubts));
        if self.reruns > 0 {
            self.doubts.extend(self.ledger.dropped_by(&self.engine));
        }
        self.rows.make(segment, Some(&mut self.doubts));
        let tol = task.settings.tol;
        let bad_row = self.rows.made.iter().find(|row| row.error > tol).map(|row| row.x);
        let inaccurate = bad_row.or((!linear::is_linear(&self.engine)).then_some(segment.node.x));
        self.doubts.extend(inaccurate.map(|at| Doubt { kind: Kind::Accuracy, at }));
        for fired @ &Fired { trigger, is_harmless, ref event, .. } in
            self.late.0.iter().chain(&segment.events)
        {
            let is_unsure = event.error > tol && (self.ledger.is_new(fired) || !is_harmless);
            if is_unsure || self.ledger.is_contradicted_by(fired, self.node, task) {
                // Where the states are off as well, it is not this event that is to blame.
                let kind = if segment.error > tol && !is_harmless {
                    Kind::Accuracy
                } else {
                    Kind::Event { trigger, is_harmless }
                };
                // The list of such an event is complete only up to the earliest place that it may have.
                let travelled = (event.at - task.origin).abs();
                let early = (event.error * event.at.abs().max(travelled.min(1.0))).min(travelled);
                let at = event.at - if is_harmless { early * task.direction() } else { 0.0 };
                self.doubts.push(Doubt { kind, at });
            }
        }
    }

    /// A stop stands if the run has vouched for nearly everything before it.
    fn object_to_stop(&self, stop: Stop) -> Result<Objection, Interrupted> {
        let rows_remain = self.rows.due().is_some_and(|x| self.engine.task.precedes(x, stop.at));
        Ok(if self.lost.is_none() && stop.cause == Cause::Sensitive {
            Objection::Unconfirmed(stop)
        } else if self.lost.is_some() || !stop.cause.ends_solution() {
            Objection::Stop(stop)
        } else if !ending::is_near(&self.engine, self.reached, stop.at) {
            Objection::Doubt(Doubt { kind: Kind::Accuracy, at: self.reached })
        } else if rows_remain || self.is_spurious(&stop)? {
            Objection::Unconfirmed(stop)
        } else {
            Objection::Stop(stop)
        })
    }

    fn remedy(&self, doubt: Doubt) -> Remedy {
        match doubt.kind {
            // Nobody asked for a row at this very node.
            Kind::Cell { .. } if self.rows.at_nodes() => Remedy::TighterIfCheap,
            kind => kind.remedy(),
        }
    }

    /// The most steps that a replay may take.
    fn budget(&self) -> u64 {
        REPLAY_STEPS.0 * self.engine.steps() + REPLAY_STEPS.1
    }

    /// The rung to try after this one, for a remedy.
    pub fn rung_above(&self, rung: Rung, remedy: Remedy) -> Option<Rung> {
        let engine = &self.engine;
        let work = engine.steps() * (engine.task.program.rhs.cost() + STEP_OVERHEAD) as u64;
        engine.task.ladder.above(rung, engine.method(), engine.has_dipped()).filter(|above| {
            match remedy {
                Remedy::Tighter => true,
                Remedy::TighterIfCheap => !above.wide || work <= CHEAP_WORK,
                Remedy::LowerFloor => !above.wide,
                Remedy::None => false,
            }
        })
    }

    /// Replaces the engine with one on a higher rung that has just passed the last node handed over.
    /// False if there is none.
    fn climb(&mut self, remedy: Remedy, target: f64) -> Result<bool, Interrupted> {
        let (task, is_start) = (
            self.engine.task.clone(),
            self.engine.steps() == 0 && self.engine.segment().stop().is_none(),
        );
        let course = Course { target, next_row: self.rows.due(), budget: self.budget() };
        let mut tried = if task.ladder.may_widen() { Tried::DoubleDoubles } else { Tried::Doubles };
        let mut next =
            self.rung_above(self.engine.rung, remedy).filter(|_| self.exhausted.is_none());
        while let Some(rung) = next {
            let (mut engine, mut late) = (Engine::new(&task, rung), (Vec::new(), Vec::new()));
            let mut is_astray = false;
            let replayed = replay(&mut engine, course, &self.interrupt, |engine| {
                let segment = engine.segment();
                let has_passed =
                    is_start || engine.is_finished() || task.precedes(self.node, segment.node.x);
                if !has_passed && segment.events.iter().any(|fired| self.ledger.is_new(fired)) {
                    late.0.extend(
                        segment.events.iter().filter(|fired| self.ledger.is_new(fired)).cloned(),
                    );
                    late.1.extend(&segment.doubts);
                }
                is_astray = !has_passed && segment.doubts.iter().any(|doubt| doubt.kind.is_grave());
                has_passed || is_astray
            })?;
            match replayed {
                // It could not tell what the old run could, and may have gone another way from there.
                Replayed::Arrived if is_astray => {}
                Replayed::Arrived => {
                    let segment = engine.segment();
                    self.notes.retain(|note| !matches!(note, Note::Rerun { .. }));
                    self.notes.push(Note::Rerun {
                        at: self.node,
                        method: segment.method,
                        double_double: segment.is_wide,
                    });
                    (self.engine, self.late, self.reruns) = (engine, late, self.reruns + 1);
                    return Ok(true);
                }
                Replayed::OutOfSteps => tried = Tried::Affordable,
                Replayed::Stopped(stop) if !stop.cause.ends_solution() => tried = Tried::Affordable,
                Replayed::Stopped(_) | Replayed::Lost => {}
            }
            next = self.rung_above(rung, remedy);
        }
        if remedy == Remedy::Tighter {
            self.exhausted.get_or_insert(tried);
        }
        Ok(false)
    }

    /// Takes the last resort for a doubt. Returns the stop, if that is one.
    fn resort(&mut self, Doubt { kind, at }: Doubt) -> Option<Stop> {
        let settings = &self.engine.task.settings;
        let goes_on = settings.keep_going && self.engine.segment().stop().is_none();
        let sensitive = Trouble::Sensitive {
            tol: settings.tol,
            tried: self.exhausted.unwrap_or(Tried::Doubles),
            went_on: goes_on,
        };
        match kind.resort() {
            Resort::Lose => {
                let good = self.rows.made.iter().take_while(|row| row.error <= settings.tol).last();
                let stop = self.engine.explain(good.map_or(self.reached, |row| row.x), sensitive);
                if !goes_on {
                    return Some(stop);
                }
                self.lost = Some(Lost::new(stop));
            }
            Resort::Stop(trouble) => return Some(self.engine.explain(at, trouble)),
            Resort::Unlist { trigger } => {
                self.ledger.unlist(trigger);
                let condition = self.engine.task.program.problem.triggers[trigger].text.clone();
                self.notes.push(Note::Unlisted { at, condition });
            }
            Resort::Blank { column } => self.note_empty(column, at, false),
            Resort::GoOn => {}
        }
        None
    }

    fn note_empty(&mut self, column: usize, at: f64, is_undefined: bool) {
        if !std::mem::replace(&mut self.is_blanked[column], true) {
            let column = self.engine.task.program.problem.outputs[column].0.clone();
            self.notes.push(Note::Empty { at, column, is_undefined });
        }
    }

    /// Before a stop: keeps the rows of the engine's segment that are good, and lie short of the stop
    /// and of every doubt, and ends the segment at the last of them. Tells whether there are any.
    pub fn salvage(&mut self, stop: &Stop) -> bool {
        let (task, node) = (self.engine.task.clone(), self.engine.segment().node.x);
        let grave = self.doubts.iter().filter(|doubt| doubt.kind.is_grave());
        let bounds: Vec<f64> = grave.map(|doubt| doubt.at).chain([node]).collect();
        let is_before = |x: f64| {
            bounds.iter().all(|&bound| task.precedes(x, bound)) && !task.precedes(stop.at, x)
        };
        let good = self
            .rows
            .made
            .iter()
            .take_while(|row| row.error <= task.settings.tol && is_before(row.x))
            .count();
        self.rows.made.truncate(good);
        self.late = Default::default();
        self.rows.made.last().map(|row| self.engine.cut_short(row.x)).is_some()
    }
}
