//! Decides what a solution does on a level, from the slopes on its two sides, and sets every mode.

use super::band::{Way, band, is_resting, kind, mode_beside, mode_of, side};
use super::site::{Lean, Site, Standing};
use super::{Contact, Contacts};
use crate::compile::WatchKind;
use crate::control::trouble::Trouble;
use crate::method::System;
use crate::number::{Dd, Wide};
use std::sync::Arc;

/// How often one watch is decided at one point. More would only chatter, which the next step finds.
const MAX_DECISIONS: u8 = 3;
/// The slopes on a level are the mixture of those beside it if they differ by less than this share.
const SAME_SLOPE: f64 = 1e-9;

/// Why a watch on its edge needs a decision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cause {
    /// It has come there going this way.
    Arrived(Way),
    /// It has been resting, and a step has shown it to leave this way.
    Departs(Way),
    /// It has been sliding, and this side has let go.
    Released(Way),
    /// It has been put there, or its rate has changed.
    Placed,
}

/// What is known of a watch during one contact.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Memo {
    /// Its level and its rate when its mode was last known to be right.
    pub seen: Option<(Dd, Dd)>,
    /// A decision that is due, about this edge.
    pub due: Option<(f64, Cause)>,
    /// Whether it has been on its edge, since the events were last looked at.
    pub has_touched: bool,
    decisions: u8,
}

impl Contacts {
    /// Makes every mode agree with its level, and starts and ends slides, until nothing changes.
    pub(super) fn resolve(&mut self, system: &mut System) -> Result<(), Trouble> {
        // A level depends only on earlier modes, and each watch is decided only a few times.
        let rounds = 4 * usize::from(MAX_DECISIONS) * (system.modes.len() + 2);
        for _ in 0..rounds {
            self.site.read(system);
            if !(self.follow_levels(system)
                || self.decide_next(system)?
                || self.review_slides(system)?)
            {
                return Ok(());
            }
        }
        Err(Trouble::Chatter { watch: 0 })
    }

    /// Sets the modes that need no look at both sides, and tells whether any changed.
    fn follow_levels(&mut self, system: &mut System) -> bool {
        let mut changed = false;
        for watch in 0..system.modes.len() {
            let (level, rate) = (self.site.level(watch).value(), self.site.rate(watch).value());
            let (kind, old, memo) =
                (kind(system, watch), system.modes[watch], &mut self.memos[watch]);
            let has_jumped = memo.seen.is_none_or(|(seen, _)| seen != level);
            // A level that an earlier mode has taken off its edge has nothing left to decide.
            if matches!(memo.due, Some((_, Cause::Placed | Cause::Arrived(_))))
                && has_jumped
                && self.site.standing(system, watch) == Standing::Clear
            {
                memo.due = None;
            }
            if self.sliding.contains(&watch) || memo.due.is_some() {
                continue;
            }
            let mode = match self.site.standing(system, watch) {
                Standing::Undefined => old,
                // The search may know better than one point does, but only about what it has watched.
                Standing::Clear | Standing::Unsure(_) if !has_jumped => old,
                Standing::Clear => {
                    self.is_sure[watch] = true;
                    mode_of(kind, level)
                }
                Standing::Unsure(_) => {
                    self.is_sure[watch] = false;
                    self.holding_side(system, watch).unwrap_or_else(|| mode_of(kind, level))
                }
                Standing::On(edge) => {
                    let is_new = has_jumped
                        || memo.seen.is_some_and(|(_, seen)| seen != rate && rate.is_finite());
                    memo.due = (has_jumped || (is_new && memo.decisions < MAX_DECISIONS))
                        .then_some((edge, Cause::Placed));
                    memo.has_touched |= has_jumped;
                    // Until it is decided, it has the mode that it has on the level as typed.
                    if has_jumped { mode_beside(kind, edge, 0.0) } else { old }
                }
            };
            self.memos[watch].seen = Some((level, rate));
            changed |= mode != old;
            system.modes[watch] = mode;
        }
        changed
    }

    /// For a watch on whether a slide goes on, the mode in which it does.
    fn holding_side(&self, system: &System, watch: usize) -> Option<f64> {
        let direction = self.span.signum();
        system.program.slides.iter().find_map(|slide| match watch {
            _ if watch == slide.exits[0] => Some(direction),
            _ => (watch == slide.exits[1] || Some(watch) == slide.coupling).then_some(-direction),
        })
    }

    /// Takes the decisions that are due, up to the first that changes a slope. Tells whether any was.
    fn decide_next(&mut self, system: &mut System) -> Result<bool, Trouble> {
        let mut decided = false;
        // What has arrived goes first: the others may hang on it.
        let mut due: Vec<usize> =
            (0..system.modes.len()).filter(|&w| self.memos[w].due.is_some()).collect();
        due.sort_by_key(|&watch| matches!(self.memos[watch].due, Some((_, Cause::Placed))));
        for watch in due {
            let Some((edge, cause)) = self.memos[watch].due.take() else { continue };
            let (old, contact) = (system.modes[watch], self.classify(system, watch, edge, cause));
            self.memos[watch].decisions = self.memos[watch].decisions.saturating_add(1);
            self.is_sure[watch] = true;
            self.unfinished.retain(|own| own.watch != watch);
            decided = true;
            let way = if let Contact::Cross(way) = contact { way } else { 0.0 };
            system.modes[watch] = mode_beside(kind(system, watch), edge, way);
            if contact == Contact::Slide {
                self.start_sliding(system, watch)?;
                return Ok(true);
            }
            let ties = &system.program.ties[watch];
            let matters = system.modes[watch] != old && (ties.in_slopes || ties.is_nested);
            if matters {
                self.site.read(system);
            }
            self.memos[watch].seen =
                Some((self.site.level(watch).value(), self.site.rate(watch).value()));
            if matters {
                return Ok(true);
            }
        }
        Ok(decided && !system.program.slides.is_empty() && self.review_slides(system)?)
    }

    /// The one classifier: what the solution does from a point where a level is on its edge.
    fn classify(&mut self, system: &mut System, watch: usize, edge: f64, cause: Cause) -> Contact {
        let (kind, ties) = (kind(system, watch), &system.program.ties[watch]);
        let steers_itself = ties.in_slopes && !ties.states.is_empty();
        let (present, has_no_rate) =
            (self.site.lean(watch), self.site.rate(watch).value().hi.is_nan());
        let mut lean = |contacts: &mut Self, way: Way| match mode_beside(kind, edge, way) {
            mode if mode == system.modes[watch] || !steers_itself => {
                (present, contacts.site.slopes().collect())
            }
            mode => contacts.trial(system, watch, mode),
        };
        let way = match cause {
            Cause::Departs(way) if kind == WatchKind::Edge => return Contact::Cross(way),
            // The edge of a domain has only one side.
            _ if kind == WatchKind::Edge => {
                return if lean(self, 0.0).0.way() > 0.0 {
                    Contact::Cross(1.0)
                } else {
                    Contact::Rest
                };
            }
            Cause::Arrived(way) | Cause::Departs(way) | Cause::Released(way) => way,
            Cause::Placed if present.way() != 0.0 => present.way(),
            // The slopes may have a value on each side and none on the level, as with `v/abs(v)`.
            Cause::Placed if has_no_rate && lean(self, 1.0).0.way() != 0.0 => 1.0,
            Cause::Placed => return self.unmoved(system, watch, edge, present),
        };
        let may_rest = kind == WatchKind::Sign && !matches!(cause, Cause::Departs(_));
        let on_level = may_rest.then(|| lean(self, 0.0)).filter(|(lean, _)| *lean == Lean::Still);
        if !steers_itself || matches!(cause, Cause::Released(_)) {
            return if on_level.is_some() && steers_itself {
                Contact::Rest
            } else {
                Contact::Cross(way)
            };
        }
        let beyond = lean(self, way);
        let is_halted = beyond.0 == Lean::Still
            && !matches!(cause, Cause::Departs(_))
            && mode_beside(kind, edge, way) != mode_beside(kind, edge, 0.0);
        if beyond.0.way() != -way && !(is_halted && on_level.is_none()) {
            return if on_level.is_some() { Contact::Rest } else { Contact::Cross(way) };
        }
        let behind = lean(self, -way);
        match on_level {
            _ if behind.0.way() == -way => Contact::Cross(-way),
            // A value that is written out for the level itself comes before any mixture.
            Some((_, slopes)) if !is_between(&slopes, &behind.1, &beyond.1) => Contact::Rest,
            _ => Contact::Slide,
        }
    }

    /// For a level that is on its edge, and has no rate that can be told from 0.
    fn unmoved(&self, system: &System, watch: usize, edge: f64, lean: Lean) -> Contact {
        match (lean, self.holding_side(system, watch)) {
            (Lean::Unclear, Some(side)) => Contact::Cross(side),
            (Lean::Unclear, None)
                if band(system, watch).contains(edge) && !is_resting(system, watch) =>
            {
                Contact::Cross(side(system, watch, edge))
            }
            _ => Contact::Rest,
        }
    }

    /// A level's lean and the slopes, if its watch had another mode.
    pub(super) fn trial(
        &mut self,
        system: &mut System,
        watch: usize,
        mode: f64,
    ) -> (Lean, Vec<Wide>) {
        self.trial.place(self.site.x, self.site.y.iter().copied());
        self.trial.read_if(system, watch, mode);
        (self.trial.lean(watch), self.trial.slopes().collect())
    }

    pub(super) fn start_sliding(
        &mut self,
        system: &mut System,
        watch: usize,
    ) -> Result<(), Trouble> {
        // A level that exists only beside another slide depends on that slide's mixture.
        if watch >= self.base.watches().len() {
            return Err(Trouble::Mixture { watch });
        }
        self.sliding.insert(self.sliding.partition_point(|&other| other < watch), watch);
        self.memos[watch].seen = Some((self.site.level(watch).value(), Dd::ZERO));
        self.recompile(system).ok_or(Trouble::Mixture { watch })
    }

    /// Ends a slide that can no longer go on, and tells whether there was one.
    fn review_slides(&mut self, system: &mut System) -> Result<bool, Trouble> {
        for slide in system.program.slides.clone() {
            let (watch, level) = (slide.watch, self.site.level(slide.watch).value());
            let is_edge = kind(system, watch) == WatchKind::Edge;
            let lets_go = |exit: usize| {
                let held = system.modes[exit] * self.holding_side(system, exit).unwrap_or(0.0);
                held < 0.0 || (held == 0.0 && is_edge)
            };
            let [below, above] = slide.exits.map(lets_go);
            let has_jumped = self.memos[watch].seen.is_some_and(|(seen, _)| seen != level);
            let is_undefined =
                slide.exits.iter().any(|&exit| !self.site.level(exit).value().is_finite());
            // Where neither side moves the level, their mixture is 0/0.
            let is_idle = slide.exits.iter().all(|&exit| system.modes[exit] == 0.0);
            let cause = match (below, above) {
                _ if has_jumped || is_undefined || is_idle => None,
                (true, true) if !is_edge => return Err(Trouble::Repelling { watch }),
                (false, false) if slide.coupling.is_some_and(lets_go) => {
                    return Err(Trouble::Mixture { watch });
                }
                (false, false) => continue,
                _ => Some(Cause::Released(if above { 1.0 } else { -1.0 })),
            };
            self.sliding.retain(|&other| other != watch);
            self.recompile(system).ok_or(Trouble::Mixture { watch })?;
            // A slide along an edge lies just inside the domain, so that its mode holds as it is.
            let memo = &mut self.memos[watch];
            if !is_edge || has_jumped {
                memo.seen = memo.seen.filter(|_| cause.is_some());
                let edge =
                    if kind(system, watch) == WatchKind::Floor { system.modes[watch] } else { 0.0 };
                memo.due = (!has_jumped).then_some((edge, cause.unwrap_or(Cause::Placed)));
            }
            return Ok(true);
        }
        self.check_independence(system).map(|()| false)
    }

    /// Fails if the switches of several slides act on one slope other than by adding up.
    fn check_independence(&self, system: &System) -> Result<(), Trouble> {
        let (Some(tape), Some(&watch)) = (&system.program.interactions, self.sliding.last()) else {
            return Ok(());
        };
        let mut interactions = system.evaluator::<Wide>(tape);
        system.run(&mut interactions, self.site.x, self.site.y.iter().copied());
        let adds_up = interactions.outputs().all(|rest| rest.high.value().abs() <= rest.error());
        if adds_up { Ok(()) } else { Err(Trouble::Mixture { watch }) }
    }

    /// Changes to the program for the present slides. `None` if there is none.
    fn recompile(&mut self, system: &mut System) -> Option<()> {
        let shared = self.base.watches().len();
        let program = if self.sliding.is_empty() {
            Arc::clone(&self.base)
        } else {
            self.base.sliding(&self.sliding)?
        };
        system.change_program(program, shared);
        let (x, y) = (self.site.x, std::mem::take(&mut self.site.y));
        self.equip(system);
        self.site = Site::new(system, self.span);
        self.site.place(x, y);
        self.memos.truncate(shared);
        self.memos.resize(system.modes.len(), Memo::default());
        Some(())
    }
}

/// Whether `slopes` is a mixture of the two others.
fn is_between(slopes: &[Wide], one: &[Wide], other: &[Wide]) -> bool {
    let values = |i: usize| [slopes[i], one[i], other[i]].map(|slope| slope.high.value());
    let gap = |i: &usize| (values(*i)[2] - values(*i)[1]).abs();
    let Some(widest) = (0..slopes.len()).max_by(|a, b| gap(a).total_cmp(&gap(b))) else {
        return true;
    };
    let [own, from, to] = values(widest);
    let share = (own - from) / (to - from);
    (0..slopes.len()).map(values).all(|[own, from, to]| {
        (from + share * (to - from) - own).abs() <= SAME_SLOPE * (from.abs() + to.abs())
    })
}
