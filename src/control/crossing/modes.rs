//! Decides the modes at a point on a level.

use super::Switchboard;
use crate::compile::WatchKind;
use crate::control::watch::{band, run_levels};
use crate::method::System;

impl Switchboard {
    /// Reads every level and its rate, at the point on the level.
    pub(super) fn read(&mut self, system: &System) {
        system.run(&mut self.rhs, self.x, self.y.iter().copied());
        run_levels(
            system,
            &mut self.levels,
            self.x,
            self.y.iter().copied().zip(self.rhs.outputs()),
        );
    }

    /// A watch's rate in the direction of the run, as last read.
    pub(super) fn heading(&self, watch: usize) -> f64 {
        self.levels.output(self.watcher.margins.len() + watch).high.value() * self.direction
    }

    /// The edge that a level is on to within rounding, as last read.
    pub(super) fn edge_near(&self, system: &System, watch: usize) -> Option<f64> {
        let level = self.levels.output(watch).value();
        let is_floor = system.program.watches()[watch].kind == WatchKind::Floor;
        let edge = if is_floor { level.hi.round() } else { 0.0 };
        let drift = 2.0 * f64::EPSILON * (self.x.high.value() * self.heading(watch)).abs();
        let margin = self.watcher.margins[watch] + if drift.is_finite() { drift } else { 0.0 };
        ((level + -edge).hi.abs() <= margin && level.is_finite()).then_some(edge)
    }

    pub(super) fn near_watches(&self, system: &System) -> Vec<usize> {
        (0..system.modes.len()).filter(|&watch| self.edge_near(system, watch).is_some()).collect()
    }

    /// Makes every mode agree with its level. A level that is on an edge goes by where it is heading,
    /// but only once, and not if it is `decided`: otherwise chatter would never end here.
    pub(super) fn settle(&mut self, system: &mut System, decided: &mut [bool]) {
        // A level depends only on earlier modes, so each round settles at least one more.
        for _ in 0..=2 * decided.len() {
            self.read(system);
            let mut changed = false;
            for (watch, decided) in decided.iter_mut().enumerate() {
                let kind = system.program.watches()[watch].kind;
                let (level, old) = (self.levels.output(watch).value(), system.modes[watch]);
                let mode = match self.edge_near(system, watch) {
                    Some(edge) if *decided && band(system, watch).contains(edge) => old,
                    Some(edge) => {
                        *decided = true;
                        mode_beside(kind, edge, self.heading(watch))
                    }
                    None if level.hi.is_nan() => old,
                    None if kind == WatchKind::Floor => level.floor().hi,
                    None => mode_beside(kind, 0.0, level.hi),
                };
                changed |= mode != old;
                system.modes[watch] = mode;
            }
            if !changed {
                break;
            }
        }
    }

    /// A level that the new slope leaves where it is rests on its edge, like a tank that is full. One
    /// on the edge of a domain goes back inside if it is heading there.
    pub(super) fn come_to_rest(&mut self, system: &mut System, departing: Option<usize>) {
        for watch in self.near_watches(system).into_iter().filter(|&watch| Some(watch) != departing)
        {
            match system.program.watches()[watch].kind {
                WatchKind::Sign if self.heading(watch) == 0.0 && departing.is_none() => {
                    system.modes[watch] = 0.0
                }
                WatchKind::Edge if self.heading(watch) > 0.0 || system.modes[watch] == 1.0 => {
                    system.modes[watch] = 1.0;
                    self.watcher.leaving.push(watch);
                }
                _ => {}
            }
        }
    }
}

/// The mode just beside an edge, on the side of `direction`.
pub(super) fn mode_beside(kind: WatchKind, edge: f64, direction: f64) -> f64 {
    match kind {
        WatchKind::Floor if direction < 0.0 => edge - 1.0,
        WatchKind::Floor => edge,
        WatchKind::Sign if direction < 0.0 => -1.0,
        WatchKind::Sign | WatchKind::Edge if direction > 0.0 => 1.0,
        WatchKind::Sign | WatchKind::Edge => 0.0,
    }
}
