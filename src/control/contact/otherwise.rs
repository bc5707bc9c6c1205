//! The modes that the true solution may have where it is on another side of a level.
//!
//! That side may need levels that nobody has been watching, as `a > 0 and b > 0` needs `b` only once
//! `a` is positive. Their modes are out of date, so each gets every mode that its bounds allow. And
//! what one level changes may show only if others, which are grazed meanwhile, are crossed as well.

use super::Contacts;
use super::band::{Way, kind, mode_beside, run_levels, side};
use super::site::Standing;
use crate::compile::WatchKind;
use crate::method::{Piece, System};
use crate::number::{Interval, Wide};

/// The most cases to try for one level.
const MAX_CASES: usize = 200;
/// Up to so many companions are crossed in every combination. More are crossed all together.
const COMBINED: usize = 3;

/// Where the solution may be on the other side.
#[derive(Clone, Copy)]
pub(super) enum Extent<'a> {
    Site,
    /// A stretch of a piece, with the site inside it. Its companions are the other watches that are
    /// grazed there, each with the mode beyond its edge.
    Stretch {
        piece: &'a Piece,
        ends: [f64; 2],
        companions: &'a [(usize, f64)],
    },
}

/// The sets of companions to cross, from none on.
pub(super) fn combinations(all: &[(usize, f64)]) -> Vec<Vec<(usize, f64)>> {
    if all.len() > COMBINED {
        return vec![Vec::new(), all.to_vec()];
    }
    let chosen = |bits: usize| (0..all.len()).filter(move |k| bits >> k & 1 == 1);
    (0..1 << all.len()).map(|bits| chosen(bits).map(|k| all[k]).collect()).collect()
}

/// Two sets of modes that differ by the side of one level alone.
pub(super) struct Case {
    /// `None` for the present modes.
    pub without: Option<Vec<f64>>,
    pub with: Vec<f64>,
}

impl Contacts {
    /// Every case in which a level is on another of these sides of its edge. `None` if there are too
    /// many to tell.
    pub(super) fn cases(
        &mut self,
        system: &mut System,
        (watch, edge): (usize, f64),
        ways: &[Way],
        extent: Extent,
    ) -> Option<Vec<Case>> {
        let (modes, mut cases) = (system.modes.clone(), Vec::new());
        let others = ways.iter().map(|&way| mode_beside(kind(system, watch), edge, way));
        let others: Vec<f64> = others.filter(|&mode| mode != modes[watch]).collect();
        let combinations = match extent {
            Extent::Site => combinations(&self.companions_at_site(system, watch)),
            Extent::Stretch { companions, .. } => combinations(companions),
        };
        for crossed in combinations {
            let mut before = modes.clone();
            crossed.iter().for_each(|&(companion, mode)| before[companion] = mode);
            for &mode in &others {
                system.modes.clone_from(&before);
                self.trial.place(self.site.x, self.site.y.iter().copied());
                self.trial.suppose(system, watch, mode);
                let moved = (0..modes.len()).filter(|&own| system.modes[own] != before[own]);
                let moved: Vec<_> = moved.map(|own| (own, before[own])).collect();
                let settled = self.settle(system, watch, &moved, ways, extent);
                system.modes.clone_from(&modes);
                for with in settled? {
                    let without = (!crossed.is_empty()).then(|| {
                        let mut without = with.clone();
                        moved.iter().for_each(|&(own, mode)| without[own] = mode);
                        without
                    });
                    cases.push(Case { without, with });
                }
            }
        }
        Some(cases)
    }

    /// The other modes that the levels of a watch's events may have at the site. One that is on its
    /// edge holds an equality just there, and may go on across.
    fn companions_at_site(&self, system: &System, watch: usize) -> Vec<(usize, f64)> {
        let ties = &system.program.ties;
        let shares_event = |&other: &usize| {
            other != watch && ties[other].triggers.iter().any(|t| ties[watch].triggers.contains(t))
        };
        let other_modes = |other: usize| {
            let (edge, is_on) = match self.site.standing(system, other) {
                Standing::On(edge) => (edge, true),
                Standing::Unsure(edge) => (edge, false),
                Standing::Clear | Standing::Undefined => return Vec::new(),
            };
            let ways = is_on.then_some(0.0).into_iter().chain([-side(system, other, edge)]);
            let modes = ways.map(|way| (other, mode_beside(kind(system, other), edge, way)));
            modes.filter(|&(_, mode)| mode != system.modes[other]).collect()
        };
        (0..system.modes.len()).filter(shares_event).flat_map(other_modes).collect()
    }

    /// The system's modes, with all that the unwatched levels which they need may have. So too for
    /// those needed before the `moved` ones changed.
    fn settle(
        &mut self,
        system: &mut System,
        supposed: usize,
        moved: &[(usize, f64)],
        ways: &[Way],
        extent: Extent,
    ) -> Option<Vec<Vec<f64>>> {
        // Each open set of modes comes with the watches that have been given theirs.
        let (mut open, mut sets) = (vec![(system.modes.clone(), vec![supposed])], Vec::new());
        while let Some((modes, mut settled)) = open.pop() {
            system.modes.clone_from(&modes);
            moved.iter().for_each(|&(own, mode)| system.modes[own] = mode);
            let needed_before = self.first_unwatched(system, &settled);
            system.modes = modes;
            let unwatched =
                self.first_unwatched(system, &settled).into_iter().chain(needed_before).min();
            let Some(watch) = unwatched else {
                sets.push(system.modes.clone());
                continue;
            };
            settled.push(watch);
            self.bound_levels(system, extent);
            for mode in modes_within(kind(system, watch), self.ranges.output(watch), ways)? {
                system.modes[watch] = mode;
                open.push((system.modes.clone(), settled.clone()));
            }
            (open.len() + sets.len() <= MAX_CASES).then_some(())?;
        }
        Some(sets)
    }

    /// The first level that the present modes need, and that is neither watched nor `settled`. A level
    /// holds only earlier modes.
    fn first_unwatched(&mut self, system: &System, settled: &[usize]) -> Option<usize> {
        system.run(&mut self.logic, 0.0, []);
        (0..system.modes.len()).find(|&watch| {
            self.logic.output(watch).abs() > 0.0
                && !self.is_followed(watch)
                && !settled.contains(&watch)
        })
    }

    /// Whether a watch's mode is up to date.
    pub(super) fn is_followed(&self, watch: usize) -> bool {
        self.search.active.binary_search(&watch).is_ok() || self.sliding.contains(&watch)
    }

    fn bound_levels(&mut self, system: &System, extent: Extent) {
        let around = |y: Wide| Interval::around(y.high.value(), y.error());
        let state = |i: usize| match extent {
            Extent::Site => around(self.site.y[i]),
            Extent::Stretch { piece, ends: [from, to], .. } => {
                let error = piece.estimate(from, i).error().max(piece.estimate(to, i).error());
                piece.enclose(from, to, i).0 + Interval::around(0.0, error)
            }
        };
        let x = match extent {
            Extent::Site => around(self.site.x),
            Extent::Stretch { ends: [from, to], .. } => Interval::between(from, to),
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
