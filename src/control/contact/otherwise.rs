//! The modes that the true solution may have where it is on another side of a level.
//!
//! That side may need levels that nobody has been watching, as `a > 0 and b > 0` needs `b` only once
//! `a` is positive. Their modes are out of date, so each gets every mode that its bounds allow.

use super::Contacts;
use super::band::{Way, kind, mode_beside, run_levels};
use crate::compile::WatchKind;
use crate::method::{Piece, System};
use crate::number::{Interval, Wide};

/// The most sets of modes to try for one level.
const MAX_CASES: usize = 200;

/// Where the solution may be on the other side.
#[derive(Clone, Copy)]
pub(super) enum Extent<'a> {
    Site,
    /// A stretch of a piece, with the site inside it.
    Stretch(&'a Piece, [f64; 2]),
}

impl Contacts {
    /// Every other set of modes with a level on one of these sides of its edge. `None` if there are
    /// too many to tell.
    pub(super) fn other_modes(
        &mut self,
        system: &mut System,
        (watch, edge): (usize, f64),
        ways: &[Way],
        extent: Extent,
    ) -> Option<Vec<Vec<f64>>> {
        let modes = system.modes.clone();
        // Each open case has its modes, and the watches that have been given theirs.
        let mut open = Vec::new();
        for &way in ways {
            let mode = mode_beside(kind(system, watch), edge, way);
            if mode != modes[watch] {
                self.trial.place(self.site.x, self.site.y.iter().copied());
                self.trial.suppose(system, watch, mode);
                open.push((std::mem::replace(&mut system.modes, modes.clone()), vec![watch]));
            }
        }
        let cases = self.settle(system, open, ways, extent);
        system.modes = modes;
        cases
    }

    fn settle(
        &mut self,
        system: &mut System,
        mut open: Vec<(Vec<f64>, Vec<usize>)>,
        ways: &[Way],
        extent: Extent,
    ) -> Option<Vec<Vec<f64>>> {
        let mut cases = Vec::new();
        while let Some((modes, mut settled)) = open.pop() {
            system.modes = modes;
            system.run(&mut self.logic, 0.0, []);
            // A level holds only earlier modes, so the first comes first.
            let unwatched = (0..system.modes.len()).find(|watch| {
                self.logic.output(*watch).abs() > 0.0
                    && self.search.active.binary_search(watch).is_err()
                    && !self.sliding.contains(watch)
                    && !settled.contains(watch)
            });
            let Some(watch) = unwatched else {
                cases.push(system.modes.clone());
                continue;
            };
            settled.push(watch);
            self.bound_levels(system, extent);
            for mode in modes_within(kind(system, watch), self.ranges.output(watch), ways)? {
                system.modes[watch] = mode;
                open.push((system.modes.clone(), settled.clone()));
            }
            (open.len() + cases.len() <= MAX_CASES).then_some(())?;
        }
        Some(cases)
    }

    fn bound_levels(&mut self, system: &System, extent: Extent) {
        let around = |y: Wide| Interval::around(y.high.value(), y.error());
        let state = |i: usize| match extent {
            Extent::Site => around(self.site.y[i]),
            Extent::Stretch(piece, [from, to]) => {
                let error = piece.estimate(from, i).error().max(piece.estimate(to, i).error());
                piece.enclose(from, to, i).0 + Interval::around(0.0, error)
            }
        };
        let x = match extent {
            Extent::Site => around(self.site.x),
            Extent::Stretch(_, [from, to]) => Interval::between(from, to),
        };
        let states = (0..system.dimension()).map(|i| (i, (state(i), Interval::point(0.0))));
        run_levels(system, &mut self.ranges, x, states);
    }
}

/// The modes of a level that lies in a range. It is on an edge only if `ways` has that case.
fn modes_within(kind: WatchKind, range: Interval, ways: &[Way]) -> Option<Vec<f64>> {
    if kind == WatchKind::Floor {
        let (first, more) = (range.lo.floor(), range.hi.floor() - range.lo.floor());
        return (more < MAX_CASES as f64)
            .then(|| (0..=more as u32).map(|k| first + f64::from(k)).collect());
    } else if range.most() == 0.0 {
        return Some(vec![0.0]);
    }
    // Written so that a range without a value excludes nothing.
    let is_excluded = |way: Way| match way {
        -1.0 => range.lo > 0.0,
        1.0 => range.hi < 0.0,
        _ => range.lo > 0.0 || range.hi < 0.0,
    };
    let ways = ways.iter().filter(|&&way| !is_excluded(way));
    Some(ways.map(|&way| mode_beside(kind, 0.0, way)).collect())
}
