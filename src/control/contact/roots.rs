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
    /// Books what such roots could have added to the slopes over a piece.
    pub(super) fn weigh_roots(&self, system: &mut System, piece: &mut Piece) {
        let x = piece.end.x;
        let is_unsure = |&watch: &usize| {
            kind(system, watch) == WatchKind::Edge
                && is_resting(system, watch)
                && system.program.ties[watch]
                    .states
                    .iter()
                    .any(|&i| piece.estimate(x, i).error() != 0.0)
        };
        let mut roots: Vec<usize> = self.search.active.iter().copied().filter(is_unsure).collect();
        if roots.is_empty() {
            return;
        }
        let y: Vec<Dual> = (0..piece.errors.len()).map(|i| piece.estimate(x, i).narrow()).collect();
        // A root that draws its own level back lets nothing through that has not flowed in. One that drives
        // it on takes off from any error, however small.
        let mut time = piece.length();
        roots.retain(|&root| {
            if !system.program.ties[root].drains {
                return true;
            }
            let repels = repels(system, root, piece, &y);
            time = if repels { f64::INFINITY } else { time };
            repels
        });
        if roots.is_empty() {
            return;
        }
        // All together, since one may lie under another.
        for (error, added) in piece.errors.iter_mut().zip(added_by(system, &roots, x, &y)) {
            if added != Dual::ZERO {
                error.book((added.value().abs() + added.spread()) * time);
            }
        }
    }
}

/// These modes, with no root held at 0 but those that may hold their own level there. The other side of a
/// switch may need a root whose argument is as unsure as the switch.
pub(super) fn with_free_roots(system: &System, modes: &[f64]) -> Vec<f64> {
    let is_held =
        |watch: usize| kind(system, watch) == WatchKind::Edge && !system.program.ties[watch].drains;
    modes
        .iter()
        .enumerate()
        .map(|(watch, &mode)| if mode == 0.0 && is_held(watch) { 1.0 } else { mode })
        .collect()
}

/// Whether a root moves its level further the way that the probes have it off the edge.
fn repels(system: &mut System, root: usize, piece: &Piece, y: &[Dual]) -> bool {
    let added = added_by(system, &[root], piece.end.x, y);
    let moved: Vec<Dual> =
        y.iter().zip(&added).map(|(&y, &by)| (by * piece.unit).with_value_of(y)).collect();
    let again = added_by(system, &[root], piece.end.x, &moved);
    let lanes = added.iter().zip(again).flat_map(|(a, b)| a.probes().into_iter().zip(b.probes()));
    lanes.filter(|&(a, _)| a != 0.0).map(|(a, b)| a.signum() * b).sum::<f64>() > 0.0
}

/// What roots that are held at 0 would add to the slopes if they were not.
fn added_by(system: &mut System, roots: &[usize], x: f64, y: &[Dual]) -> Vec<Dual> {
    let [beyond, held] = [1.0, 0.0].map(|mode| {
        let mut slopes = y.to_vec();
        roots.iter().for_each(|&root| system.modes[root] = mode);
        system.probed_slopes(Dual::exact(x), y, &mut slopes);
        slopes
    });
    beyond.into_iter().zip(held).map(|(beyond, held)| beyond - held).collect()
}
