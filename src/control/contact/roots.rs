//! Weighs a rest on the edge of a root, by a level that is not exact.
//!
//! The root is held at 0 until its level is clear of its error. A low root of that error is not small: the
//! hundredth root of 1e-16 is 0.7.

use super::Contacts;
use super::band::{is_resting, kind};
use crate::compile::{Scalar, WatchKind};
use crate::method::{Piece, System};
use crate::number::Dual;

impl Contacts {
    /// Books what each such root could have added to the slopes over a piece.
    pub(super) fn weigh_roots(&self, system: &mut System, piece: &mut Piece) {
        let x = piece.end.x;
        for &watch in &self.search.active {
            if kind(system, watch) != WatchKind::Edge || !is_resting(system, watch) {
                continue;
            }
            let ties = &system.program.ties[watch];
            if ties.states.iter().all(|&i| piece.estimate(x, i).error() == 0.0) {
                continue;
            }
            let y: Vec<Dual> =
                (0..piece.errors.len()).map(|i| piece.estimate(x, i).narrow()).collect();
            let (drains, added) = (ties.drains, added_by(system, watch, x, &y));
            let mut time = piece.length();
            if drains {
                // A root that draws its own level back lets nothing through that has not flowed in. One that
                // drives it on takes off from any error, however small.
                let moved: Vec<Dual> = y
                    .iter()
                    .zip(&added)
                    .map(|(&y, &by)| (by * piece.unit).with_value_of(y))
                    .collect();
                let again = added_by(system, watch, x, &moved);
                let lanes = added
                    .iter()
                    .zip(again)
                    .flat_map(|(a, b)| a.probes().into_iter().zip(b.probes()));
                if lanes.map(|(a, b)| a.signum() * b * f64::from(a != 0.0)).sum::<f64>() <= 0.0 {
                    continue;
                }
                time = f64::INFINITY;
            }
            for (error, added) in
                piece.errors.iter_mut().zip(added).filter(|(_, added)| *added != Dual::ZERO)
            {
                error.book((added.value().abs() + added.spread()) * time);
            }
        }
    }
}

/// What a root that is held at 0 would add to the slopes if it were not.
fn added_by(system: &mut System, watch: usize, x: f64, y: &[Dual]) -> Vec<Dual> {
    let [beyond, held] = [1.0, 0.0].map(|mode| {
        let mut slopes = y.to_vec();
        system.modes[watch] = mode;
        system.probed_slopes(Dual::exact(x), y, &mut slopes);
        slopes
    });
    beyond.into_iter().zip(held).map(|(beyond, held)| beyond - held).collect()
}
