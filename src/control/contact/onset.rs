//! The way from a node to a level and back, which makes the probes jump.
//!
//! An error in the solution moves a crossing by some `dx`, so the state spends `dx` under the wrong
//! slope. The state is therefore carried along the old slope to the level, where resets act on it,
//! and back along the new. Done with probes, that gives the saltation of the error. Where the
//! crossing is not linear in the error, the jump in slope times all the time in doubt is booked instead.

use super::arrival::{Drain, MAX_SHIFT};
use super::band::{edge, is_resting, side};
use super::classify::{Cause, Memo};
use super::search::{Approach, Crossing};
use super::site::{Lean, Standing, scaled};
use super::{Contact, Contacts};
use crate::compile::Scalar;
use crate::control::Note;
use crate::control::diagnose::quote;
use crate::control::doubt::{Doubt, Kind};
use crate::control::segment::{Blur, Segment};
use crate::control::trouble::Trouble;
use crate::method::{Accuracy, Point, System, with_error};
use crate::number::{Dual, Wide};

/// How far a contact's place and each state may be from those of the true one, beyond their probes.
#[derive(Clone, Debug, Default)]
pub(super) struct Spread {
    pub place: f64,
    pub states: Vec<f64>,
}

impl Spread {
    pub fn clear(&mut self, dimension: usize) {
        self.place = 0.0;
        self.states.clear();
        self.states.resize(dimension, 0.0);
    }
}

/// The way from a node to the level.
#[derive(Default)]
pub(super) struct Onset {
    /// The distance along `x`, with its probes.
    pub shift: Wide,
    /// The slopes that the state was carried there with.
    pub carried: Vec<f64>,
    /// The right side before the contact.
    before: Vec<f64>,
    /// For how long the solution may have been under the wrong slopes, beyond what `shift` says.
    pub blur: f64,
    /// A state that is exact once that time is over.
    exact: Option<usize>,
    /// Each state on the level and at the node, where it was moved there only to be looked at.
    borrowed: Vec<[Wide; 2]>,
}

impl Contacts {
    /// Moves the site from the node onto the level, and notes which watches must be decided there.
    /// `None` if the equation never lets the solution get there.
    pub(super) fn go_to_level(
        &mut self,
        system: &mut System,
        Crossing { watch, way, approach, .. }: Crossing,
        slopes: Option<Vec<f64>>,
        accuracy: Accuracy,
        segment: &mut Segment,
    ) -> Result<Option<Onset>, Trouble> {
        let values = |contacts: &Self| {
            contacts.site.slopes().map(|slope| slope.high.value()).collect::<Vec<_>>()
        };
        let edge = edge(system, watch, way);
        let mut onset =
            Onset { carried: slopes.unwrap_or_else(|| values(self)), ..Onset::default() };
        let at_node = self.site.y.clone();
        match approach {
            Approach::Undefined => return Err(Trouble::Undefined { watch }),
            Approach::Transversal { .. } if system.program.ends_hold(watch) => {}
            Approach::Transversal { rate } => {
                onset.shift = self.carry(system, watch, edge, rate, &onset.carried)
            }
            Approach::Blurred { radius } if !system.program.ties[watch].states.is_empty() => {
                let scale = self.site.level(watch).error() / radius;
                let is_drawn = self.draining_edge(system, watch).is_some();
                // At a multiple root the level's rate is 0 too, but there the states move on.
                if self.outward_rate(system, (watch, edge), way, scale) <= 0.0
                    && !is_drawn
                    && self.site.is_regular(system, watch, &at_node)
                {
                    return Ok(None);
                }
                onset.blur = radius;
                onset.borrowed =
                    self.site.y.iter().zip(&at_node).map(|(&on, &at)| [on, at]).collect();
            }
            Approach::Blurred { radius } | Approach::Jump { radius } => onset.blur = radius,
            Approach::Plunge { time, state } => {
                let normal = self.normal_or_any(system, watch);
                self.site.project(system, watch, &normal, edge);
                (onset.blur, onset.exact, onset.carried[state]) = (2.0 * time, Some(state), 0.0);
            }
            Approach::Touch | Approach::Departure | Approach::Drain => {}
        }
        self.site.read(system);
        onset.before = values(self);
        let root = if approach == Approach::Drain {
            Some(watch)
        } else {
            self.draining_edge(system, watch)
        };
        let drained = root.filter(|_| approach != Approach::Departure).and_then(|root| {
            let drain = self.drain_from_node(system, root, at_node, approach, accuracy)?;
            self.come_to_rest(system, root, &drain, &mut onset, segment);
            Some(drain)
        });
        self.blur.place = onset.blur;
        for (blur, slope) in self.blur.states.iter_mut().zip(&onset.carried) {
            *blur = if onset.blur > 0.0 { slope.abs() * onset.blur } else { 0.0 };
        }
        self.take_stock(system, Crossing { watch, way, approach, x: 0.0 }, edge, drained.is_some());

        // A faint inflow keeps a solution just off the edge, whichever way it has come.
        let root = root.or(Some(watch).filter(|_| {
            approach == Approach::Departure && way > 0.0 && system.program.ties[watch].drains
        }));
        if let Some(root) = root {
            self.hold_or_rest(system, root, drained, accuracy, segment)?;
        }
        Ok(Some(onset))
    }

    /// How a root draws the node, whose state is `at_node`, to its edge. The site stays at the node if
    /// it does, and on the level if not.
    fn drain_from_node(
        &mut self,
        system: &mut System,
        root: usize,
        at_node: Vec<Wide>,
        approach: Approach,
        accuracy: Accuracy,
    ) -> Option<Drain> {
        let on_level = (self.site.x, std::mem::replace(&mut self.site.y, at_node));
        self.site.read(system);
        let is_on_edge = self.site.level(root).high == Dual::ZERO;
        let least = if is_on_edge { self.allowed_in_level(system, root, accuracy) } else { 0.0 };
        let drain = self.drain(system, root, least);
        if drain.is_none() {
            self.site.place(on_level.0, on_level.1);
            if approach == Approach::Drain {
                let (normal, _) = self.site.normal(system, root);
                self.site.project(system, root, &normal, 0.0);
            }
            self.site.read(system);
        }
        drain
    }

    /// Puts the site on the edge of a root that draws it there. The time that takes is all blur.
    fn come_to_rest(
        &mut self,
        system: &mut System,
        root: usize,
        drain: &Drain,
        onset: &mut Onset,
        segment: &mut Segment,
    ) {
        if self.may_miss_edge(system, root, drain) {
            segment.doubts.push(Doubt { kind: Kind::Rest { watch: root }, at: self.node });
        }
        self.site.x = self.site.x - onset.shift;
        self.site.project(system, root, &drain.normal, 0.0);
        self.site.read(system);
        let is_one_state = system.program.ties[root].states.len() == 1;
        *onset = Onset {
            before: drain.slopes.clone(),
            blur: onset.blur.max(2.0 * drain.time),
            exact: drain.normal.first().map(|&(i, _)| i).filter(|_| is_one_state),
            carried: std::mem::take(&mut onset.carried),
            ..Onset::default()
        };
    }

    /// Holds the solution above the edge of a root if there is a faint inflow, and else notes its rest.
    fn hold_or_rest(
        &mut self,
        system: &mut System,
        root: usize,
        drained: Option<Drain>,
        accuracy: Accuracy,
        segment: &mut Segment,
    ) -> Result<(), Trouble> {
        if self.trial(system, root, 0.0).0.way() > 0.0 {
            let allowed = self.allowed_in_level(system, root, accuracy);
            let least = drained.as_ref().map_or(0.0, |drain| drain.height).max(MAX_SHIFT * allowed);
            if let Some(drain) = self.drain(system, root, least)
                && self.hold(system, root, &drain, allowed)?
            {
                // Nothing that lies on the edge itself has been reached.
                self.memos
                    .iter_mut()
                    .filter(|memo| memo.due.is_some())
                    .for_each(|memo| *memo = Memo::default());
            }
        } else if drained.is_some() && !std::mem::replace(&mut self.is_noted[root], true) {
            let root = quote(system, system.program.watches()[root].origin);
            segment.notes.push(Note::Rest { at: self.node, root, could_leave: false });
        }
        Ok(())
    }

    /// Carries the site along these slopes to an edge that its level nears at this rate.
    fn carry(
        &mut self,
        system: &System,
        watch: usize,
        edge: f64,
        rate: f64,
        slopes: &[f64],
    ) -> Wide {
        let (normal, _) = self.site.normal(system, watch);
        let mut shift = Wide::default();
        // A second pass makes a level of `x` alone exact, and the projection one of the states.
        for _ in 0..if normal.is_empty() { 2 } else { 1 } {
            let part = scaled(Wide::exact(edge) - self.site.level(watch), rate.recip());
            self.site.x = self.site.x + part;
            self.site
                .y
                .iter_mut()
                .zip(slopes)
                .for_each(|(y, &slope)| *y = *y + scaled(part, slope));
            self.site.read_levels(system);
            shift = shift + part;
        }
        self.site.project(system, watch, &normal, edge);
        shift
    }

    /// The root whose edge is at the site's level, if it drives that level.
    fn draining_edge(&self, system: &System, watch: usize) -> Option<usize> {
        let ties = &system.program.ties;
        let is_here = |&other: &usize| {
            ties[other].drains
                && system.modes[other] == 1.0
                && ties[other].states == ties[watch].states
                && (other == watch
                    || self.site.level(other).high.value() <= self.site.level(other).error()
                    || self.site.standing(system, other) != Standing::Clear)
        };
        self.search.active.iter().copied().find(is_here)
    }

    /// Notes where each watch stands at the site, and which have come to an edge with the crossing.
    fn take_stock(
        &mut self,
        system: &System,
        Crossing { watch, way, approach, .. }: Crossing,
        edge: f64,
        is_drained: bool,
    ) {
        self.memos.fill(Memo::default());
        for &other in self.search.active.iter().chain(&self.sliding) {
            let (standing, lean) = (self.site.standing(system, other), self.site.lean(other));
            let memo = &mut self.memos[other];
            memo.seen = Some((self.site.level(other).value(), self.site.rate(other).value()));
            if let Standing::On(edge) = standing
                && !is_resting(system, other)
                && !self.sliding.contains(&other)
            {
                let out = -side(system, other, edge);
                let cause = match lean {
                    Lean::Towards(way) if way == out => Some(Cause::Arrived(out)),
                    Lean::Towards(_) => None,
                    // It comes to rest with the level that has been reached, or was at rest before.
                    _ => (system.program.ties[other].states == system.program.ties[watch].states
                        && approach != Approach::Touch)
                        .then_some(Cause::Placed),
                };
                (memo.due, memo.has_touched) = (cause.map(|cause| (edge, cause)), cause.is_some());
            }
        }
        let memo = &mut self.memos[watch];
        (memo.due, memo.has_touched) = match approach {
            Approach::Touch => (None, true),
            Approach::Departure => (Some((edge, Cause::Departs(way))), false),
            _ if is_drained => (Some((edge, Cause::Placed)), true),
            _ => (Some((edge, Cause::Arrived(way))), !matches!(approach, Approach::Jump { .. })),
        };
    }

    /// The state to show at a node that lies past the level, if the way back has left a state exact that
    /// is not: one whose slope begins to change on the level.
    pub(super) fn past_level(
        &mut self,
        system: &System,
        point: &Point,
        onset: &Onset,
    ) -> Option<Point> {
        let distance = onset.shift.high.value().abs();
        (distance > 0.0 && point.y.iter().any(|y| y.error() == 0.0)).then_some(())?;
        self.trial.place(Wide::exact(point.x), point.y.iter().copied());
        let mut shown = point.clone();
        for (i, (there, on_level)) in
            self.trial.slopes_now(system).zip(self.site.slopes()).enumerate()
        {
            let change = (there.value() - on_level.value()).hi.abs();
            if shown.y[i].error() == 0.0 && change.is_finite() {
                shown.y[i] = with_error(shown.y[i], i, change * distance);
            }
        }
        Some(shown)
    }

    /// Books the error of the way back, which is one of Euler's steps with slopes in doubles. It spans an
    /// ulp of `x` or so, which only double-doubles can feel, or a run far from 0.
    pub(super) fn book_way_back(&mut self, system: &System, point: &mut Point, onset: &Onset) {
        let distance = onset.shift.high.value().abs();
        self.trial.place(Wide::exact(point.x), point.y.iter().copied());
        let slopes = self.trial.slopes_now(system).zip(self.site.slopes());
        for (i, (there, on_level)) in slopes.enumerate() {
            let bend = (there.value() - on_level.value()).hi.abs() / 2.0;
            let sizes = [on_level.high.value(), onset.before[i], onset.carried[i]].map(f64::abs);
            let error = (bend + f64::EPSILON * sizes.iter().sum::<f64>()) * distance;
            // A state that stands still from here on has not moved.
            if error.is_finite() && error > 0.0 && on_level.high != Dual::ZERO {
                point.y[i] = with_error(point.y[i], i, error);
            }
        }
    }

    /// Returns from the level to the node, along the new slopes.
    pub(super) fn go_back(
        &mut self,
        point: &mut Point,
        onset: &Onset,
        contact: Contact,
        is_reset: bool,
        radius: f64,
        segment: &mut Segment,
    ) {
        for (i, (y, after)) in point.y.iter_mut().zip(self.site.slopes()).enumerate() {
            // A stiff state's own slope is all error, but its jump is not.
            let jump = after.high.value() - onset.before[i];
            let slope = match () {
                () if after.high == Dual::ZERO => 0.0,
                () if jump.is_finite() => onset.carried[i] + jump,
                () => onset.carried[i],
            };
            let unsure = if jump.is_finite() { jump.abs() } else { onset.carried[i].abs() };
            let on_the_way = self.blurred_jumps.get(i).filter(|_| !onset.borrowed.is_empty());
            let unsure = on_the_way.map_or(unsure, |jump| jump.max(unsure));
            *y = self.site.y[i] - scaled(onset.shift, slope);
            if let (Some(&[on_level, at_node]), Contact::Cross(_)) =
                (onset.borrowed.get(i), contact)
                && *y == on_level
            {
                *y = at_node;
            }
            if onset.blur > 0.0 && onset.exact != Some(i) {
                // A reset has taken the state from some point on the way, and not from the node.
                let late = if is_reset { self.blur.states[i] } else { 0.0 };
                *y = with_error(*y, i, unsure * onset.blur + late);
            }
            if unsure * radius > 0.0 {
                segment.blurs.push(Blur::of_switch(self.node, radius, i, unsure * radius));
            }
        }
    }
}
