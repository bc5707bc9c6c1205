//! One step: a piece that passes over nothing, and the contact that ends it.

use super::Engine;
use super::features::Features;
use super::injector::{book_early, cap_strays, raise_unfollowed, spare_exact};
use crate::control::contact::{Approach, Contact, Crossing, Finding};
use crate::control::segment::{Ending, Slid};
use crate::control::trouble::Trouble;
use crate::method::{Limit, Piece};
use std::sync::Arc;

/// Where a step is checked for unseen rounding a second time. A single point may be a removable 0/0.
const SECOND_AUDIT: f64 = 0.613;
/// Such rounding is covered if it is below this share of the probes.
const COVERED: f64 = 1.0 / 16.0;
/// A solution's bend at the end of a step is taken over this share of the step.
const BEND_SHARE: f64 = 1.0 / 64.0;
/// The move from a node to a level between doubles is one of Euler's steps. It may be off by this
/// share of a state, or by a step's allowed error, before the level needs a passage.
const MOVE_ERROR: f64 = 1e-24;

/// How often a step is taken again with errors booked at its start. Larger probes may show
/// more the second time. What a third finds is of the size that they have by then.
const MAX_RETAKES: usize = 2;

/// The search of a step has stalled if it gets no further than this many ulps. So many such steps in a row
/// end the run: each is slow, and together they get nowhere.
const STALLED: (f64, u32) = (1e4, 32);
/// In a passage, which has many powers of ten to cross, it has at this share of the way so far.
const STALLED_IN_PASSAGE: f64 = 0.01;

pub(super) enum Outcome {
    Moved,
    /// No step that doubles can resolve will do.
    Stuck,
}

impl Engine {
    /// Takes one step that does not pass `target`. It has no length if a level is met on the spot.
    pub(super) fn step(&mut self, target: f64) -> Result<Outcome, Trouble> {
        if self.leaves_root_exactly() {
            return Ok(Outcome::Stuck);
        }
        self.segment.slid[0] = Slid::of(&self.system);
        let stalls = self.stalls;
        let proposed = self.propose(target);
        if self.stalls == stalls {
            self.stalls = 0;
        } else if self.stalls > STALLED.1 {
            return Err(Trouble::Collapse);
        }
        let Some(crossing) = proposed else {
            return match self.arrival(0.0, false) {
                Some(crossing) => {
                    self.segment.piece.make_chord(&self.point, &self.point);
                    self.meet(crossing, None)
                }
                None => Ok(Outcome::Stuck),
            };
        };
        let (floor, piece) = (self.floor_in_force(), &mut self.segment.piece);
        let h = piece.length();
        if crossing.is_some() && !book_move_to_level(piece) && self.system.origin.is_none() {
            return Ok(Outcome::Stuck);
        } else if h > 0.0 {
            self.reference.accept(piece);
            self.injector.advance(&mut self.point, piece, (floor, self.reference.epsilon()));
            self.system.undefined = None;
            self.faded[0] = std::mem::take(&mut self.faded[1]);
        }
        if let Some(crossing) = crossing {
            let slopes = (0..self.point.y.len()).map(|i| piece.change(piece.end.x, i).1.value());
            let slopes = slopes.collect();
            return self.meet(crossing, Some(slopes));
        } else if let Some(crossing) = self.arrival(h, self.point.x == target) {
            return self.meet(crossing, None);
        }
        self.segment.node.x = self.point.x;
        self.segment.node.y.clone_from(&self.point.y);
        self.segment.ending = Ending::Free;
        Ok(Outcome::Moved)
    }

    /// Whether the solution is just leaving the edge of a root, on a rung that was climbed to. The first
    /// rung leaves that to DP853, which is cheap and knows small states only absolutely.
    fn leaves_root_exactly(&self) -> bool {
        let is_leaving = self.segment.ending == Ending::Contact(Contact::Lift);
        is_leaving && self.system.origin.is_none() && self.rung != self.task.ladder.first()
    }

    /// The floor that the present reference works with.
    fn floor_in_force(&self) -> f64 {
        if self.system.origin.is_some() { self.rung.for_passage() } else { self.rung }
            .of(self.method())
            .floor
    }

    fn arrival(&mut self, h: f64, is_at_target: bool) -> Option<Crossing> {
        let accuracy = self.accuracy();
        self.contacts.as_mut()?.arrival(
            &mut self.system,
            &mut self.point,
            (h, is_at_target),
            accuracy,
        )
    }

    fn meet(&mut self, crossing: Crossing, slopes: Option<Vec<f64>>) -> Result<Outcome, Trouble> {
        let (accuracy, program) = (self.accuracy(), Arc::clone(&self.system.program));
        if let Some(contacts) = &mut self.contacts {
            let (contact, shown) = contacts.meet(
                &mut self.system,
                &mut self.point,
                crossing,
                slopes,
                accuracy,
                &mut self.segment,
            )?;
            self.segment.node = shown.unwrap_or_else(|| self.point.clone());
            self.segment.ending = Ending::Contact(contact);
        }
        self.reference.restart();
        if !Arc::ptr_eq(&program, &self.system.program) {
            self.equip();
        }
        Ok(Outcome::Moved)
    }

    /// Makes anew what belongs to the system's program, or to its frame.
    pub(super) fn equip(&mut self) {
        self.features = Features::new(&self.system, (self.task.end - self.task.origin).abs());
        match self.system.origin {
            Some(_) => self.change_method_in_frame(self.method()),
            None => self.change_method(self.method()),
        }
    }

    /// Gets a piece from the method that passes over nothing, cut at its first crossing, with all its
    /// errors booked. `None` if there is no such piece.
    fn propose(&mut self, mut target: f64) -> Option<Option<Crossing>> {
        let (mut is_shortened, mut retakes) = (false, 0);
        let (doubts, floor) = (self.segment.doubts.len(), self.floor_in_force());
        loop {
            if target == self.point.x {
                return None;
            }
            self.reference.attempt(
                &mut self.system,
                &self.point,
                target,
                &mut self.segment.piece,
            )?;
            if is_shortened && self.segment.piece.limit == Limit::End {
                self.segment.piece.limit = Limit::Feature;
            }
            let crossing = match self.inspect() {
                Ok(crossing) => crossing,
                Err(nearer) => {
                    (target, is_shortened) = (nearer, true);
                    continue;
                }
            };
            let piece = &mut self.segment.piece;
            cap_strays(piece, self.task.settings.floor);
            // In double-doubles, a formula that has just set a state may have the very rounding that it
            // has in the right side. The probes of the two then cancel.
            let is_fresh = retakes == 0 && piece.is_wide() && self.segment.ending != Ending::Free;
            retakes += 1;
            let is_booked = retakes <= MAX_RETAKES && book_early(&mut self.point, piece, is_fresh);
            let least = (floor, self.reference.epsilon());
            // This happens only once to a state, and the step says nothing of its errors before that.
            let is_raised = !self.reference.is_implicit()
                && piece.length() > 0.0
                && raise_unfollowed(&mut self.point, piece, least, is_fresh);
            if !is_booked && !is_raised {
                return Some(crossing);
            }
            self.segment.doubts.truncate(doubts);
            self.reference.refresh();
        }
    }

    /// Looks into the proposed piece. Fails with a point that it must not pass.
    fn inspect(&mut self) -> Result<Option<Crossing>, f64> {
        let Self { system, reference, segment, contacts, features, stalls, .. } = self;
        let piece = &mut segment.piece;
        let crossing =
            match contacts.as_mut().map(|contacts| contacts.first_crossing(system, piece)) {
                Some(Finding::Unresolved(x)) => {
                    let least =
                        system.origin.map_or(STALLED.0 * f64::EPSILON, |_| STALLED_IN_PASSAGE);
                    *stalls += u32::from((x - piece.start.x).abs() <= least * x.abs());
                    return Err(x);
                }
                Some(Finding::Crossing(crossing)) => Some(crossing),
                Some(Finding::Nothing) | None => None,
            };
        if let Some(Crossing { x, approach, .. }) = crossing {
            // What is left before the first sample knows the right side only from beyond the cut. If that
            // may have changed in between, the step is taken again with the cut in its middle.
            let (start, first) = (piece.start.x, reference.first_sample(piece));
            if x != start
                && piece.fraction(x) < piece.fraction(first)
                && features.as_mut().is_some_and(|f| !f.is_tame_around(system, piece, first))
            {
                return Err(x + (x - start));
            }
            piece.cut(
                x,
                if approach == Approach::Undefined { Limit::Feature } else { Limit::Switch },
            );
        }
        if piece.length() == 0.0 {
            return Ok(crossing);
        }
        // The method has looked for growth at its stages. Those may lie mostly beyond a cut, and may all
        // miss a part of the step in which the right side does something sharp.
        let (middle, end) = ((piece.start.x + piece.end.x) / 2.0, piece.end.x);
        let is_cut = crossing.is_some() && middle != end;
        let mut parts = if is_cut { vec![middle, end] } else { Vec::new() };
        let feature =
            features.as_mut().and_then(|f| f.inspect(system, reference, piece, is_cut, &mut parts));
        let outgrown = parts.into_iter().find(|&x| !reference.follows_growth_at(system, piece, x));
        if let Some(x) = outgrown.or(feature) {
            return Err(if x == end { middle } else { x });
        }
        if let Some(contacts) = contacts {
            contacts.weigh(system, piece, &mut segment.doubts);
            contacts.book_leaks(piece);
        }
        self.audit();
        Ok(crossing)
    }

    /// Books the rounding of the right side: what the probes cannot see, and a bound on what they can.
    #[inline]
    fn audit(&mut self) {
        let (system, piece) = (&mut self.system, &mut self.segment.piece);
        let (h, mut is_covered) = (piece.length(), true);
        let (is_explicit, is_wide) = (!self.reference.is_implicit(), piece.is_wide());
        if is_wide {
            self.faded[1] = self.faded[0].after(system, piece, self.task.settings.floor);
        }
        // Doubles can tell nothing of the rounding beside a singular point.
        if is_wide && (!is_explicit || system.origin.is_some()) {
            return;
        }
        let slopes = system.audit(piece.end.x, &piece.end.y);
        for (i, slope) in slopes.enumerate() {
            is_covered &= slope.missed() * h <= COVERED * piece.end.y[i].high.spread();
            // Nor of that of double-doubles, where they lose all their digits.
            if is_explicit && (!is_wide || slope.unseen <= slope.linear) {
                piece.errors[i].noise = slope.linear * h * piece.precision();
            }
        }
        spare_exact(system, piece);
        // Double-doubles put the rest into their probes by themselves.
        if is_covered || is_wide {
            return;
        }
        let slopes = system.audit(piece.end.x, &piece.end.y);
        let at_end: Vec<f64> = slopes.map(|slope| slope.missed()).collect();
        let x = piece.start.x + SECOND_AUDIT * (piece.end.x - piece.start.x);
        let y: Vec<_> = (0..at_end.len()).map(|i| piece.state(x, i)).collect();
        for ((error, at_end), inside) in
            piece.errors.iter_mut().zip(at_end).zip(system.audit(x, &y))
        {
            // Where both are NaN, an overflow has spoilt the bound of a value that is fine.
            error.book(at_end.min(inside.missed()).max(0.0) * h);
        }
    }
}

/// Books the error of the move from the end of a piece to a level that lies between two doubles, and
/// tells whether it is small enough.
fn book_move_to_level(piece: &mut Piece) -> bool {
    let (h, x) = (piece.length(), piece.end.x);
    let ulp = f64::EPSILON * x.abs();
    let before = x - (2.0 * ulp).max(BEND_SHARE * h).min(h).copysign(piece.unit);
    (0..piece.errors.len()).filter(|_| h > 0.0).collect::<Vec<_>>().into_iter().all(|i| {
        let bend = (piece.change(x, i).1 - piece.change(before, i).1).value() / (x - before);
        let (error, size) = (bend.abs() * ulp * ulp / 2.0, piece.end.y[i].high.value().abs());
        piece.errors[i].rounding += error;
        error <= piece.errors[i].allowed.max(MOVE_ERROR * size)
    })
}
