//! Completes the search's notes of where levels are within their error of an edge: at the ends of a piece,
//! at those of each stretch, and at a crossing.

use super::{Approach, Crossing, Graze, Search};
use crate::control::contact::band::is_resting;
use crate::control::contact::gauge::Reading;
use crate::control::contact::site::TOGETHER_ULPS;
use crate::method::{Piece, System};

/// A graze is widened by at least this share of its length.
const WIDENING: f64 = 0.125;

impl Search {
    /// Notes a graze where a piece starts, unless the level is well inside its band or is crossed. The
    /// search itself notes none while a level is on its way out.
    pub fn carry_on(&mut self, system: &System, piece: &Piece, watch: usize) {
        let start = piece.start.x;
        let is_crossed = self.crossed.is_some_and(|crossed| crossed.watch == watch);
        if is_crossed || !self.active.contains(&watch) || is_resting(system, watch) {
            return;
        }
        let first = self.read(system, piece, start, watch);
        if !first.is_inside(start) {
            let (way, error) = (first.way(), first.error);
            self.grazes.insert(0, Graze { watch, way, stretch: [start; 2], error });
        }
    }

    /// Widens a graze to where the level is well inside its band. Its shape may have had nothing to
    /// tell of the way in and the way out.
    pub fn widen(&mut self, system: &System, piece: &Piece, graze: &mut Graze) {
        let (watch, least) = (graze.watch, WIDENING * (graze.stretch[1] - graze.stretch[0]).abs());
        for (end, bound) in graze.stretch.iter_mut().zip([piece.start.x, piece.end.x]) {
            if *end != bound
                && !is_resting(system, watch)
                && !self.read(system, piece, *end, watch).is_inside(*end)
            {
                *end = self.nearest(system, piece, watch, [*end, bound], least, Reading::is_inside);
            }
        }
    }

    /// The piece ends at the crossing, so a level that is on its way over its edge there is seen no further.
    pub(super) fn note_overtaken(
        &mut self,
        system: &System,
        piece: &Piece,
        Crossing { watch: own, x, .. }: Crossing,
    ) {
        if self.active.iter().all(|&watch| watch == own) {
            return;
        }
        let mut readings = std::mem::take(&mut self.readings[1]);
        self.gauge.read(system, piece, x, &self.active, &mut readings);
        for (index, &reading) in readings.iter().enumerate() {
            let (watch, way, error) = (self.active[index], reading.way(), reading.error);
            let radius = (error - reading.depth()) / (reading.rate * way);
            let is_apart = radius > TOGETHER_ULPS * f64::EPSILON * x.abs();
            if watch == own || !(is_apart && reading.depth() < error) || is_resting(system, watch) {
                continue;
            }
            // Only a linear crossing is sure to follow, and the probes will have all that its error does.
            if !self.is_linear(system, piece, watch, (x, reading)) {
                let stretch = [self.clear_of(system, piece, watch, x, piece.start.x), x];
                self.grazes.push(Graze { watch, way, stretch, error });
            } else {
                let stretch = [x - radius.min(piece.length()).copysign(piece.unit), x];
                self.overtaken.push(Graze { watch, way, stretch, error });
            }
        }
        self.readings[1] = readings;
    }

    /// Notes a crossing, and keeps the grazes that lie before it and are no part of it.
    pub(super) fn note_crossed(&mut self, piece: &Piece, crossing: Crossing) {
        let radius = match crossing.approach {
            Approach::Blurred { radius } | Approach::Jump { radius } => radius,
            _ => 0.0,
        };
        let Crossing { watch, way, x, .. } = crossing;
        let stretch = [x - radius.copysign(piece.unit), x];
        self.crossed = Some(Graze { watch, way, stretch, error: 0.0 });
        let is_linear = matches!(crossing.approach, Approach::Transversal { .. });
        self.grazes.retain(|graze| {
            let [a, b] = graze.stretch.map(|x| (crossing.x - x) * piece.unit.signum());
            let own = match crossing.approach {
                Approach::Transversal { rate } => 4.0 * graze.error / rate.abs(),
                _ => 2.0 * radius,
            };
            let is_part = graze.watch == crossing.watch
                && if is_linear { a.min(b) <= own } else { a.max(b) <= own };
            a.max(b) > 0.0 && !is_part
        });
    }
}
