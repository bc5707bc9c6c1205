//! Weighs the stretches over which a level could not be told from its edge.
//!
//! The true solution may have been on the other side all that time. What the slopes would then have
//! done is booked as an error of the step, and an event that might have fired is a doubt. Nothing is
//! at stake behind a `barrier`, and little where the other side turns the solution back.

use super::Contacts;
use super::band::{Way, edge, kind, mode_beside};
use super::otherwise::Extent;
use super::search::Graze;
use crate::compile::{Scalar, WatchKind};
use crate::control::doubt::{Doubt, Kind};
use crate::method::{Piece, System};
use crate::number::Wide;

/// An error below this share of what a step allows is booked without asking whether it is real.
const NEGLIGIBLE: f64 = 0.01;
/// A move is like a state's error up to this multiple of it. A corner that is touched makes about half that.
const LIKE_ERROR: f64 = 16.0;

impl Contacts {
    pub fn weigh(&mut self, system: &mut System, piece: &mut Piece, doubts: &mut Vec<Doubt>) {
        self.blur.clear(system.dimension());
        // A step may be taken again, so what it starts from stays.
        self.unfinished.retain(|own| own.at == system.place(piece.start.x));
        for watch in 0..system.modes.len() {
            if !self.is_sure[watch] || self.unfinished.iter().any(|own| own.watch == watch) {
                self.search.carry_on(system, piece, watch);
            }
        }
        let mut grazes = std::mem::take(&mut self.search.grazes);
        grazes.retain(|graze| kind(system, graze.watch) != WatchKind::Edge);
        grazes.sort_by_key(|graze| graze.watch);
        let entered = std::mem::take(&mut self.entry_errors);
        let mut all = joined(piece, &grazes);
        all.iter_mut().for_each(|graze| self.search.widen(system, piece, graze));
        let all = joined(piece, &all);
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
        self.weigh_blurred_crossing(system, piece, &all, doubts);
        self.weigh_roots(system, piece);
        for graze in self.search.overtaken.clone() {
            self.weigh_overtaken(system, piece, graze, doubts);
        }
        for (watch, reading) in self.search.at_end() {
            self.is_sure[watch] |= reading.depth() > reading.error;
        }
        self.search.grazes = grazes;
    }

    /// A blurred crossing is made at the end of its stretch, but the true one may lie anywhere in it.
    fn weigh_blurred_crossing(
        &mut self,
        system: &mut System,
        piece: &mut Piece,
        all: &[Graze],
        doubts: &mut Vec<Doubt>,
    ) {
        self.blurred_jumps.clear();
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
        let companions = self.companions(system, piece, graze, all);
        if self.outward_rate(
            system,
            (watch, edge(system, watch, way)),
            way,
            error / (to - from).abs(),
        ) > 0.0
        {
            let extent = Extent::Stretch { piece, ends: [from, to], companions: &companions };
            self.blurred_jumps = self.jumps(system, piece, graze, extent, 1.0);
            self.stand_on(piece, from + (to - from) / 2.0);
            let fickle = self.fickle_under(system, (watch, edge(system, watch, way)), extent);
            return self.doubt_events(system, piece, graze, fickle, doubts);
        }
        // It ends past a peak, where a solution on the level would be on its way back. The meeting then
        // finds no crossing and puts the state on the level, so it was a graze.
        let moves = self.site.y.iter().zip(&piece.end.y);
        let moves: Vec<f64> = moves.map(|(on, at)| (on.value() - at.value()).hi.abs()).collect();
        if self.inward_rate(system, piece, graze).is_none() {
            piece.errors.iter_mut().zip(moves).for_each(|(error, by)| error.rounding += by);
            self.weigh_graze(system, piece, (graze, &companions), error, doubts);
        }
    }

    /// The meeting knows what an overtaken level does at the node. It may have done something else just
    /// before, if a level behind it has changed meanwhile.
    fn weigh_overtaken(
        &mut self,
        system: &mut System,
        piece: &mut Piece,
        graze: Graze,
        doubts: &mut Vec<Doubt>,
    ) {
        let Graze { watch, way, stretch: [from, to], .. } = joined(piece, &[graze])[0];
        if kind(system, watch) == WatchKind::Edge
            || (0..system.modes.len()).all(|own| self.is_followed(own))
        {
            return;
        }
        let level = (watch, edge(system, watch, way));
        let extent = Extent::Stretch { piece, ends: [from, to], companions: &[] };
        self.stand_on(piece, to);
        if self.cases(system, level, &[-1.0, 1.0], extent).is_some_and(|cases| cases.len() <= 1) {
            return;
        }
        let fickle = self.fickle_under(system, level, extent);
        let jumps = self.jumps(system, piece, graze, extent, 1.0);
        for (error, jump) in piece.errors.iter_mut().zip(jumps) {
            error.book(jump * (to - from).abs());
        }
        self.doubt_events(system, piece, graze, fickle, doubts);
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
        let may_feed = error > entry && system.program.feeds_own_level(watch);
        let share = if may_feed { entry / error } else { 1.0 };
        let jumps = self.jumps(system, piece, graze, extent, share);
        self.stand_on(piece, middle);
        let booked: Vec<f64> = jumps.iter().map(|jump| jump * (to - from).abs()).collect();
        // Where a slide may end, so may the solution leave that level.
        let slide = system.program.slides.iter().find(|slide| slide.exits.contains(&watch));
        let level = match slide.map(|slide| (slide.watch, kind(system, slide.watch))) {
            Some((held, WatchKind::Floor)) => (held, system.modes[held]),
            Some((held, WatchKind::Sign)) => (held, 0.0),
            _ => (watch, edge),
        };
        let swayed = self.swayed_by(system, level, extent);
        let is_negligible = booked
            .iter()
            .zip(&piece.errors)
            .all(|(booked, error)| *booked <= NEGLIGIBLE * error.allowed);
        let is_small = is_negligible && swayed.is_empty();
        // The stakes may be higher in the next step, when it is too late to ask who could have crossed.
        if (to == piece.end.x || !is_small) && !self.may_be_across(system, piece, graze) {
            return;
        }
        let length = (to - from).abs();
        let held = (!is_negligible && companions.is_empty())
            .then(|| self.time_held(system, piece, graze).filter(|&time| time < length))
            .flatten();
        if held.is_some() || from != piece.start.x && to != piece.end.x {
            book_touch(piece, middle, jumps.iter().map(|jump| jump * held.unwrap_or(length)));
        } else {
            piece.errors.iter_mut().zip(booked).for_each(|(error, booked)| error.book(booked));
        }
        self.doubt_events(system, piece, graze, swayed, doubts);
    }

    /// Doubts whether these triggers fire during a graze.
    fn doubt_events(
        &mut self,
        system: &System,
        piece: &mut Piece,
        Graze { watch, way, stretch: [from, to], .. }: Graze,
        triggers: Vec<usize>,
        doubts: &mut Vec<Doubt>,
    ) {
        if triggers.is_empty() {
            return;
        }
        self.stand_on(piece, from + (to - from) / 2.0);
        let (normal, _) = self.site.normal(system, watch);
        self.site.project(system, watch, &normal, edge(system, watch, way));
        for trigger in triggers {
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

    pub(super) fn stand_on(&mut self, piece: &Piece, x: f64) {
        self.site.place(Wide::exact(x), (0..piece.errors.len()).map(|i| piece.estimate(x, i)));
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
}

/// Books how far a touch of a level at `x` may move each state. A move that is much like the state's error
/// grows as that does. The step need not be taken again for it, which would widen the very graze that it is from.
fn book_touch(piece: &mut Piece, x: f64, moves: impl Iterator<Item = f64>) {
    for (i, by) in moves.enumerate() {
        let [there, at_end] = [x, piece.end.x].map(|x| piece.estimate(x, i).error());
        if by > 0.0 && by <= LIKE_ERROR * there {
            let grown = by * (at_end / there).max(1.0);
            piece.errors[i].book(grown);
            piece.errors[i].magnified += grown;
        } else {
            piece.errors[i].book(by);
        }
    }
}

/// The stretches within the piece, with those of one watch that adjoin made one.
fn joined(piece: &Piece, grazes: &[Graze]) -> Vec<Graze> {
    let (low, high) = (piece.start.x.min(piece.end.x), piece.start.x.max(piece.end.x));
    let by_place = |a: &f64, b: &f64| piece.fraction(*a).total_cmp(&piece.fraction(*b));
    let mut all: Vec<Graze> = Vec::new();
    for graze in grazes {
        let mut stretch =
            graze.stretch.map(|x| if x.is_nan() { piece.start.x } else { x.clamp(low, high) });
        stretch.sort_by(by_place);
        match all.last_mut() {
            Some(last)
                if piece.fraction(stretch[0]) <= piece.fraction(last.stretch[1])
                    && (last.watch, last.way) == (graze.watch, graze.way) =>
            {
                let mut ends = [last.stretch, stretch].concat();
                ends.sort_by(by_place);
                (last.stretch, last.error) = ([ends[0], ends[3]], last.error.max(graze.error));
            }
            _ => all.push(Graze { stretch, ..*graze }),
        }
    }
    all
}
