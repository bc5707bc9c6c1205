//! Weighs the stretches over which a level could not be told from its edge.
//!
//! The true solution may have been on the other side all that time. What the slopes would then have
//! done is booked as an error of the step, and an event that might have fired is a doubt. Nothing is
//! at stake where the equation itself keeps the solution from crossing, as it keeps one that decays
//! from reaching 0.

use super::Contacts;
use super::band::{Way, edge, is_resting, kind, mode_beside};
use super::otherwise::{Case, Extent};
use super::search::Graze;
use crate::compile::{Scalar, WatchKind};
use crate::control::doubt::{Doubt, Kind};
use crate::method::{Piece, System};
use crate::number::{Dual, Samples, Wide};

/// An error below this share of what a step allows is booked without asking whether it is real.
const NEGLIGIBLE: f64 = 0.01;
/// A rate within this many times its own rounding is 0.
const ROUNDING_MARGIN: f64 = 4.0;
/// Where in a stretch the slopes of the two sides are compared. They may agree in its middle, at a peak.
const COMPARED: [f64; 3] = [0.04, 0.5, 0.89];
/// Moving a state onto a level leaves this share of its probes, by their rounding.
const PROJECTION_RESIDUE: f64 = 1e-12;

impl Contacts {
    pub fn weigh(&mut self, system: &mut System, piece: &mut Piece, doubts: &mut Vec<Doubt>) {
        let mut grazes = std::mem::take(&mut self.search.grazes);
        grazes.retain(|graze| kind(system, graze.watch) != WatchKind::Edge);
        grazes.sort_by_key(|graze| graze.watch);
        let entered = std::mem::take(&mut self.entry_errors);
        let all: Vec<Graze> =
            grazes.chunk_by(|a, b| a.watch == b.watch).flat_map(|own| joined(piece, own)).collect();
        for own in all.chunk_by(|a, b| a.watch == b.watch) {
            let first = entered.iter().find(|(watch, _)| *watch == own[0].watch);
            let earliest = grazes[grazes.partition_point(|graze| graze.watch < own[0].watch)];
            let entry = first.map_or(earliest.error, |&(_, error)| error);
            self.entry_errors.push((own[0].watch, entry));
            for &graze in own {
                let companions = self.companions(system, piece, graze, &all);
                self.weigh_graze(system, piece, (graze, &companions), entry, doubts);
            }
        }
        self.weigh_turned_crossing(system, piece, &all, doubts);
        for (watch, reading) in self.search.at_end() {
            self.is_sure[watch] |= reading.depth() > reading.error;
        }
        self.search.grazes = grazes;
    }

    /// A blurred crossing may end past a peak, where a solution on the level would be on its way back.
    /// The meeting then finds no crossing and puts the state on the level, so it was a graze.
    fn weigh_turned_crossing(
        &mut self,
        system: &mut System,
        piece: &mut Piece,
        all: &[Graze],
        doubts: &mut Vec<Doubt>,
    ) {
        let Some(&crossed) = self.search.crossed.as_ref() else { return };
        let Graze { watch, way, stretch: [from, to], .. } = joined(piece, &[crossed])[0];
        let is_of_states = !system.program.ties[watch].states.is_empty();
        if from == to || !is_of_states || kind(system, watch) == WatchKind::Edge {
            return;
        }
        self.stand_on(piece, to);
        self.site.read_levels(system);
        let error = self.site.level(watch).error();
        let graze = Graze { watch, way, stretch: [from, to], error };
        if self.outward_rate(system, watch, way, error / (to - from).abs()) > 0.0 {
            return;
        }
        let moves = self.site.y.iter().zip(&piece.end.y);
        let moves: Vec<f64> = moves.map(|(on, at)| (on.value() - at.value()).hi.abs()).collect();
        if !self.cannot_cross(system, piece, graze) {
            piece.errors.iter_mut().zip(moves).for_each(|(error, by)| error.rounding += by);
            let companions = self.companions(system, piece, graze, all);
            self.weigh_graze(system, piece, (graze, &companions), error, doubts);
        }
    }

    fn weigh_graze(
        &mut self,
        system: &mut System,
        piece: &mut Piece,
        (graze, companions): (Graze, &[(usize, f64)]),
        entry: f64,
        doubts: &mut Vec<Doubt>,
    ) {
        let Graze { watch, way, stretch: [from, to], error } = graze;
        let (edge, middle) = (edge(system, watch, way), from + (to - from) / 2.0);
        let extent = Extent::Stretch { piece, ends: [from, to], companions };
        // What is booked here adds to the level's own error, which must not feed on itself.
        let share = if error > entry { entry / error } else { 1.0 };
        let jumps = self.jumps(system, piece, graze, extent, share);
        self.stand_on(piece, middle);
        let booked: Vec<f64> = jumps.iter().map(|jump| jump * (to - from).abs()).collect();
        let swayed = self.swayed_by(system, (watch, edge), extent);
        let is_negligible = booked
            .iter()
            .zip(&piece.errors)
            .all(|(booked, error)| *booked <= NEGLIGIBLE * error.allowed);
        let is_small = is_negligible && swayed.is_empty();
        if !is_small && self.is_sure[watch] && self.cannot_cross(system, piece, graze) {
            return;
        }
        piece.errors.iter_mut().zip(booked).for_each(|(error, booked)| error.book(booked));
        if swayed.is_empty() {
            return;
        }
        self.stand_on(piece, middle);
        let (normal, _) = self.site.normal(system, watch);
        self.site.project(system, watch, &normal, edge);
        for trigger in swayed {
            let displacement = self.displacement(system, trigger);
            let is_harmless = self.is_harmless(trigger, &displacement);
            if is_harmless {
                displacement.iter().for_each(|&(state, by)| piece.errors[state].book(by));
            }
            let kind = match self.triggers[trigger].is_dying_out() {
                true => Kind::Accumulation { trigger },
                false => Kind::Event { trigger, is_harmless },
            };
            doubts.push(Doubt { kind, at: system.place(from) });
        }
    }

    fn stand_on(&mut self, piece: &Piece, x: f64) {
        self.site.place(Wide::exact(x), (0..piece.errors.len()).map(|i| piece.estimate(x, i)));
    }

    /// By how much each slope may differ on another side of an edge. `share` of the errors count.
    fn jumps(
        &mut self,
        system: &mut System,
        piece: &Piece,
        Graze { watch, way, stretch: [from, to], error }: Graze,
        extent: Extent,
        share: f64,
    ) -> Vec<f64> {
        let (n, edge) = (system.dimension(), edge(system, watch, way));
        let mut most = vec![0.0_f64; n];
        if !system.program.ties[watch].in_slopes {
            return most;
        }
        // The other side may begin only beyond the edge, as a root does, so the site goes as far as it may.
        self.stand_on(piece, from + (to - from) / 2.0);
        let (normal, _) = self.site.normal(system, watch);
        self.site.project(system, watch, &normal, edge);
        for &(i, weight) in normal.iter().filter(|_| error.is_finite()) {
            self.site.y[i] = self.site.y[i] + Wide::exact(weight * way * share * error);
        }
        let Some(cases) = self.cases(system, (watch, edge), &[-1.0, 1.0], extent) else {
            return vec![f64::INFINITY; n];
        };
        let (modes, undefined) = (system.modes.clone(), system.undefined.take());
        let mut widen = |i: usize, jump: f64| {
            most[i] = if jump.is_nan() { f64::INFINITY } else { most[i].max(jump) };
        };
        for Case { without, with } in &cases {
            let [before, after] = [without.as_ref().unwrap_or(&modes), with].map(|modes| {
                system.modes.clone_from(modes);
                self.site.slopes_now(system).map(Wide::value).collect::<Vec<_>>()
            });
            // The present side need have no value there.
            let both = before.into_iter().zip(after).enumerate();
            both.filter(|(_, (before, after))| before.is_finite() && after.is_finite())
                .for_each(|(i, (before, after))| widen(i, (after - before).hi.abs()));
        }
        let (mut before, mut after) = (vec![Dual::ZERO; n], vec![Dual::ZERO; n]);
        for x in COMPARED.map(|share| from + share * (to - from)) {
            let y: Vec<Dual> = (0..n).map(|i| piece.estimate(x, i).narrow()).collect();
            for Case { without, with } in &cases {
                for (modes, slopes) in
                    [(without.as_ref().unwrap_or(&modes), &mut before), (with, &mut after)]
                {
                    system.modes.clone_from(modes);
                    system.probed_slopes(Dual::exact(x), &y, slopes);
                }
                // What a companion leaves undefined is weighed with that.
                for i in (0..n).filter(|&i| without.is_none() || before[i].is_finite()) {
                    let jump = after[i] - before[i];
                    widen(i, jump.value().abs() + share * jump.spread());
                }
            }
        }
        (system.modes, system.undefined) = (modes, undefined);
        most
    }

    /// The other watches that are grazed or crossed during a graze, each with the mode beyond its edge.
    /// A crossing also passes the edge itself, where an equality holds.
    fn companions(
        &self,
        system: &System,
        piece: &Piece,
        own: Graze,
        all: &[Graze],
    ) -> Vec<(usize, f64)> {
        let [from, to] = own.stretch.map(|x| piece.fraction(x));
        let overlaps = |&&Graze { watch, stretch, .. }: &&Graze| {
            let [first, last] = stretch.map(|x| piece.fraction(x));
            watch != own.watch
                && kind(system, watch) != WatchKind::Edge
                && first <= to
                && from <= last
        };
        let mode = |&Graze { watch, way, .. }: &Graze, side: Way| {
            (watch, mode_beside(kind(system, watch), edge(system, watch, way), side))
        };
        let crossed = || self.search.crossed.iter().filter(overlaps);
        let is_event = |own: &&Graze| !system.program.ties[own.watch].triggers.is_empty();
        let beyond = all.iter().filter(overlaps).chain(crossed()).map(|own| mode(own, own.way));
        crossed().filter(is_event).map(|own| mode(own, 0.0)).chain(beyond).collect()
    }

    /// Whether a solution on the level itself would stay there or be turned back, all along a stretch.
    fn cannot_cross(&mut self, system: &mut System, piece: &Piece, graze: Graze) -> bool {
        let Graze { watch, way, stretch: [from, to], error } = graze;
        let mut outward = Samples::points(from, to);
        for value in &mut outward.0 {
            self.stand_on(piece, *value);
            *value = self.outward_rate(system, watch, way, error / piece.length());
            if *value > 0.0 || value.is_nan() || (*value != 0.0 && is_resting(system, watch)) {
                return false;
            }
        }
        // Between the samples it may rise further, but not where it starts from or comes to 0.
        let inner = &outward.0[1..outward.0.len() - 1];
        let highest_inside = inner.iter().fold(f64::NEG_INFINITY, |most, &value| most.max(value));
        outward.profile().range.hi <= 0.0
            || highest_inside < outward.0[0].max(outward.0[outward.0.len() - 1])
    }

    /// Moves the site onto an edge, and bounds the level's rate there, going this way. It is 0 if
    /// only rounding keeps it from that. `scale` is a rate that the level's error could make.
    pub(super) fn outward_rate(
        &mut self,
        system: &System,
        watch: usize,
        way: Way,
        scale: f64,
    ) -> f64 {
        let (normal, _) = self.site.normal(system, watch);
        let is_on_edge = self.site.project(system, watch, &normal, edge(system, watch, way));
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

/// One watch's stretches within the piece, with those that adjoin made one.
fn joined(piece: &Piece, grazes: &[Graze]) -> Vec<Graze> {
    let (low, high) = (piece.start.x.min(piece.end.x), piece.start.x.max(piece.end.x));
    let mut all: Vec<Graze> = Vec::new();
    for graze in grazes {
        let mut stretch =
            graze.stretch.map(|x| if x.is_nan() { piece.start.x } else { x.clamp(low, high) });
        stretch.sort_by(|a, b| piece.fraction(*a).total_cmp(&piece.fraction(*b)));
        match all.last_mut() {
            Some(last)
                if piece.fraction(stretch[0]) <= piece.fraction(last.stretch[1])
                    && last.way == graze.way =>
            {
                (last.stretch[1], last.error) = (stretch[1], last.error.max(graze.error));
            }
            _ => all.push(Graze { stretch, ..*graze }),
        }
    }
    all
}
