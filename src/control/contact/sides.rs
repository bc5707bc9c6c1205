//! Compares the slopes on the two sides of a level, over a stretch where it is grazed.
//!
//! They are evaluated at a few points. What a narrow feature could hide between those is bounded.

use super::Contacts;
use super::band::edge;
use super::otherwise::{Case, Extent};
use super::roots::with_free_roots;
use super::search::Graze;
use crate::compile::{Bounds, Scalar};
use crate::method::{Piece, System};
use crate::number::{Dual, Interval, Samples, Wide};

/// Where in a stretch the slopes are compared. They may agree in its middle, at a peak.
const COMPARED: [f64; 3] = [0.04, 0.5, 0.89];

/// The bounds of the right side in two sets of modes.
#[derive(Clone, Debug)]
pub(super) struct Sides([Bounds; 2]);

impl Sides {
    fn new(system: &System) -> Self {
        let bounds = system.bounds();
        Self([bounds.clone(), bounds])
    }

    /// How far narrow features can move each slope's jump from what a few points tell, along a stretch
    /// of a piece whose states are moved by `shifts`.
    fn hidden(
        &mut self,
        system: &mut System,
        modes: [&[f64]; 2],
        (piece, [from, to]): (&Piece, [f64; 2]),
        shifts: &[f64],
    ) -> Vec<f64> {
        if self.0[0].is_always_tame() {
            return Vec::new();
        }
        let points = Samples::points(from, to);
        let mut is_tame = true;
        for (bounds, modes) in self.0.iter_mut().zip(modes) {
            system.modes.copy_from_slice(modes);
            let range = |(i, &by)| piece.enclose(from, to, i).0 + Interval::point(by);
            let ranges = shifts.iter().enumerate().map(range);
            system.run(&mut bounds.ranges, Interval::between(from, to), ranges);
            is_tame &= bounds.is_tame();
        }
        if is_tame {
            return Vec::new();
        }
        for (bounds, modes) in self.0.iter_mut().zip(modes) {
            system.modes.copy_from_slice(modes);
            let samples = |(i, &by)| piece.samples(points, i).0.map(|y| y + by);
            system.run(&mut bounds.samples, points, shifts.iter().enumerate().map(samples));
            bounds.tighten();
        }
        self.0[0].wildness_against(&self.0[1])
    }
}

impl Contacts {
    /// By how much each slope may differ on another side of an edge. `share` of the errors count.
    pub(super) fn jumps(
        &mut self,
        system: &mut System,
        piece: &Piece,
        graze: Graze,
        extent: Extent,
        share: f64,
    ) -> Vec<f64> {
        let Graze { watch, way, stretch: [from, to], .. } = graze;
        let n = system.dimension();
        let mut most = vec![0.0_f64; n];
        if !system.program.ties[watch].in_slopes {
            return most;
        }
        let shifts = self.stand_beyond(system, piece, graze, share);
        let level = (watch, edge(system, watch, way));
        let Some(cases) = self.cases(system, level, &[-1.0, 1.0], extent) else {
            return vec![f64::INFINITY; n];
        };
        let (modes, undefined) = (system.modes.clone(), system.undefined.take());
        let mut widen = |i: usize, jump: f64| {
            most[i] = if jump.is_nan() { f64::INFINITY } else { most[i].max(jump) };
        };
        let places = COMPARED.map(|share| from + share * (to - from));
        let states = places.map(|x| Vec::from_iter((0..n).map(|i| piece.estimate(x, i).narrow())));
        for Case { without, with } in &cases {
            let both =
                [without.as_ref().unwrap_or(&modes), with].map(|own| with_free_roots(system, own));
            let both = both.each_ref().map(Vec::as_slice);
            let [before, after] = both.map(|modes| {
                system.modes.copy_from_slice(modes);
                self.site.slopes_now(system).map(Wide::value).collect::<Vec<_>>()
            });
            // The present side need have no value there.
            for i in (0..n).filter(|&i| before[i].is_finite() && after[i].is_finite()) {
                widen(i, (after[i] - before[i]).hi.abs());
            }
            for (&x, y) in places.iter().zip(&states) {
                let [before, after] = both.map(|modes| {
                    let mut slopes = vec![Dual::ZERO; n];
                    system.modes.copy_from_slice(modes);
                    system.probed_slopes(Dual::exact(x), y, &mut slopes);
                    slopes
                });
                // What a companion leaves undefined is weighed with that.
                for i in (0..n).filter(|&i| without.is_none() || before[i].is_finite()) {
                    let jump = after[i] - before[i];
                    widen(i, jump.value().abs() + share * jump.spread());
                }
            }
            let sides = self.sides.get_or_insert_with(|| Box::new(Sides::new(system)));
            let hidden = sides.hidden(system, both, (piece, [from, to]), &shifts);
            hidden.into_iter().enumerate().for_each(|(i, hidden)| widen(i, hidden));
        }
        (system.modes, system.undefined) = (modes, undefined);
        most
    }

    /// Whether the slopes in both sets of modes hide nothing between a few points of a stretch.
    pub(super) fn is_tame_in(
        &mut self,
        system: &mut System,
        both: [&[f64]; 2],
        piece: &Piece,
        ends: [f64; 2],
    ) -> bool {
        let (modes, shifts) = (system.modes.clone(), vec![0.0; system.dimension()]);
        let sides = self.sides.get_or_insert_with(|| Box::new(Sides::new(system)));
        let hidden = sides.hidden(system, both, (piece, ends), &shifts);
        system.modes = modes;
        hidden.iter().all(|&hidden| hidden == 0.0)
    }

    /// The other side may begin only beyond the edge, as a root does. So the site goes to the middle of
    /// the stretch, and as far beyond the edge as it may. Returns how far that has moved each state.
    fn stand_beyond(
        &mut self,
        system: &System,
        piece: &Piece,
        graze: Graze,
        share: f64,
    ) -> Vec<f64> {
        let Graze { watch, way, stretch: [from, to], error } = graze;
        self.stand_on(piece, from + (to - from) / 2.0);
        let (before, (normal, _)) = (self.site.y.clone(), self.site.normal(system, watch));
        self.site.project(system, watch, &normal, edge(system, watch, way));
        for &(i, weight) in normal.iter().filter(|_| error.is_finite()) {
            self.site.y[i] = self.site.y[i] + Wide::exact(weight * way * share * error);
        }
        self.site.y.iter().zip(before).map(|(now, then)| (now.value() - then.value()).hi).collect()
    }
}
