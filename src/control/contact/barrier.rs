//! Tells whether the equation itself keeps the solution from crossing a level that it grazes, as it keeps
//! one that decays from reaching 0. One that may have crossed in an earlier step takes time to come back.

use super::Contacts;
use super::band::{Way, edge, is_resting, kind, mode_beside};
use super::otherwise::Extent;
use super::search::Graze;
use super::site::Lean;
use crate::method::{Piece, System};
use crate::number::{Dual, SAFETY, Samples};

/// A rate within this many times its own rounding is 0.
const ROUNDING_MARGIN: f64 = 4.0;
/// Whether a rate still rises at the end of a stretch is told from this share of it.
const BESIDE_END: f64 = 1e-4;
/// Moving a state onto a level leaves this share of its probes, by their rounding.
const PROJECTION_RESIDUE: f64 = 1e-12;

/// A graze that has lasted to the end of a step, and may have taken the true solution across.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unfinished {
    pub watch: usize,
    pub at: f64,
    /// How far beyond its edge the true level may be there.
    beyond: f64,
}

impl Contacts {
    /// Whether the true solution may be beyond the edge anywhere in a stretch. If it may still be so at
    /// the end of the piece, that is noted for the next.
    pub(super) fn may_be_across(
        &mut self,
        system: &mut System,
        piece: &Piece,
        graze: Graze,
    ) -> bool {
        let Graze { watch, stretch: [from, to], error, .. } = graze;
        // The level is within its error of the edge, and the true one within that of the level.
        let furthest = 2.0 * error;
        let earlier = self.unfinished.iter().find(|own| own.watch == watch).map(|own| own.beyond);
        let earlier = earlier.or((!self.is_sure[watch]).then_some(furthest));
        let beyond = match (self.inward_rate(system, piece, graze), earlier) {
            (Some(_), None) => return false,
            (Some(rate), Some(beyond)) => beyond - rate * (to - from).abs(),
            (None, _) => furthest,
        };
        if beyond < 0.0 {
            self.is_sure[watch] = true;
        } else if to == piece.end.x {
            self.unfinished.push(Unfinished { watch, at: system.place(to), beyond });
        }
        true
    }

    /// The least rate at which a solution on the level itself would be turned back, along a stretch.
    /// `None` if it might cross.
    pub(super) fn inward_rate(
        &mut self,
        system: &mut System,
        piece: &Piece,
        graze: Graze,
    ) -> Option<f64> {
        let Graze { watch, way, stretch: [from, to], error } = graze;
        let mut outward_at = |x: f64| {
            self.stand_on(piece, x);
            let rate = self.outward_rate(
                system,
                (watch, edge(system, watch, way)),
                way,
                error / piece.length(),
            );
            (rate == 0.0 || (rate < 0.0 && !is_resting(system, watch))).then_some(rate)
        };
        let mut outward = Samples::points(from, to);
        for value in &mut outward.0 {
            *value = outward_at(*value)?;
        }
        let highest = outward.profile().range.hi;
        if highest <= 0.0 {
            return Some(-highest);
        }
        // Between the samples it may rise further, but not if it rises all the way to one end.
        let [first, inner @ .., last] = outward.0;
        let (peak, end, other) = if first > last { (first, from, to) } else { (last, to, from) };
        let is_at_end = inner.iter().all(|&value| value < peak)
            && outward_at(end + BESIDE_END * (other - end))? <= peak;
        is_at_end.then_some(0.0)
    }

    /// For how long the slopes beyond a grazed edge can act in all, if they drive the level back, as dry
    /// friction does. They then hold the solution on the edge, and undo only how far it would have gone over.
    /// Like a probe, this lacks the margin of an estimate, which it gets once it is booked.
    pub(super) fn time_held(
        &mut self,
        system: &mut System,
        piece: &Piece,
        graze: Graze,
    ) -> Option<f64> {
        let Graze { watch, way, stretch: [from, to], error } = graze;
        let (edge, modes) = (edge(system, watch, way), system.modes.clone());
        let (mut rates, mut drift) = (Samples::points(from, to), 0.0_f64);
        for x in rates.0 {
            self.stand_on(piece, x);
            self.site.read(system);
            drift += self.site.rate(watch).error() * (to - from).abs() / rates.0.len() as f64;
        }
        self.stand_on(piece, from + (to - from) / 2.0);
        let extent = Extent::Stretch { piece, ends: [from, to], companions: &[] };
        let [beyond] = &self.cases(system, (watch, edge), &[way], extent)?[..] else { return None };
        // A slope that is written out for the level itself may keep the solution there for good.
        let on_level = mode_beside(kind(system, watch), edge, 0.0);
        if is_resting(system, watch)
            || on_level != modes[watch] && self.trial(system, watch, on_level).0 == Lean::Still
            || !self.is_tame_in(system, [&modes, &beyond.with], piece, [from, to])
        {
            return None;
        }
        system.modes.clone_from(&beyond.with);
        for value in &mut rates.0 {
            self.stand_on(piece, *value);
            *value = self.outward_rate(system, (watch, edge), way, 0.0);
        }
        system.modes = modes;
        let is_back = rates.0.iter().all(|&rate| rate < 0.0);
        let back = -rates.profile().range.hi;
        // The level is within its error of the edge, and the true one within that of the level.
        (is_back && back > 0.0).then(|| 2.0 * (error + drift) / SAFETY / back)
    }

    /// Moves the site onto an edge, and bounds the level's rate there, going this way. It is 0 if
    /// only rounding keeps it from that. `scale` is a rate that the level's error could make.
    pub(super) fn outward_rate(
        &mut self,
        system: &System,
        (watch, edge): (usize, f64),
        way: Way,
        scale: f64,
    ) -> f64 {
        let (normal, _) = self.site.normal(system, watch);
        let is_on_edge = self.site.project(system, watch, &normal, edge);
        self.site.read(system);
        if !is_on_edge {
            return f64::INFINITY;
        }
        let rate = self.site.rate(watch);
        let (value, error) = (rate.high.value() * way, rate.error());
        if value.abs() > ROUNDING_MARGIN * error || rate.high == Dual::ZERO {
            return value + error;
        }
        self.trial.place(self.site.x.value().into(), self.site.y.iter().map(|y| y.value().into()));
        self.trial.read(system);
        let rounding = ROUNDING_MARGIN * self.trial.rate(watch).error();
        let is_zero = value.abs() <= rounding && error <= rounding + PROJECTION_RESIDUE * scale;
        if is_zero { 0.0 } else { value + error }
    }
}
