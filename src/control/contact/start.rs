//! Sets the modes at the initial point, and after a seed.
//!
//! A level may have no value at the initial point and yet one just after it, as `sin(t)/t` has. Its watch
//! is then *postponed*: the run starts with a seed, and the level there tells the mode.

use super::Contacts;
use super::band::{is_resting, kind, mode_beside, mode_of};
use super::classify::Memo;
use super::site::{Lean, Standing};
use crate::compile::WatchKind;
use crate::control::Note;
use crate::control::diagnose::quote;
use crate::control::segment::Segment;
use crate::control::trouble::Trouble;
use crate::method::{Accuracy, Point, Seed, System};
use crate::model::Action;

/// A level comes from its edge if at a seed it grows from there like this power of the distance, or faster.
const LEAST_POWER: f64 = 0.01;
/// Modes that have not settled after this many seeds never will.
const MAX_SEEDS: usize = 3;

impl Contacts {
    /// Sets the modes at the initial point, and fires what holds just after it.
    pub fn begin(
        &mut self,
        system: &mut System,
        point: &mut Point,
        accuracy: Accuracy,
        segment: &mut Segment,
    ) -> Result<(), Trouble> {
        self.enter(system, point);
        self.memos.fill(Memo::default());
        // First with every level that is on its edge left there, which is how the conditions stand
        // at the initial point itself. A level depends only on earlier modes.
        for _ in 0..=system.modes.len() {
            self.site.read_levels(system);
            let mode = |watch: usize| match self.site.standing(system, watch) {
                Standing::On(edge) => mode_beside(kind(system, watch), edge, 0.0),
                Standing::Undefined => system.modes[watch],
                _ => mode_of(kind(system, watch), self.site.level(watch).value()),
            };
            let modes: Vec<f64> = (0..system.modes.len()).map(mode).collect();
            if std::mem::replace(&mut system.modes, modes) == system.modes {
                break;
            }
            self.site.read(system);
        }
        let at_start = self.conditions(system);
        self.first_modes.clone_from(&system.modes);
        self.resolve(system)?;
        self.memos.iter_mut().for_each(|memo| memo.has_touched = false);
        if let Some(watch) = self.postpone(system) {
            return Err(Trouble::Undefined { watch });
        }
        // `stop when` a condition that holds from the start stops there, as one would expect.
        // One that holds only on its level, like `y <= 0` for a thrown ball, waits.
        let resting: Vec<usize> =
            (0..system.modes.len()).filter(|&watch| is_resting(system, watch)).collect();
        let [below, above] = [-1.0, 1.0].map(|side| self.conditions_if(system, &resting, side));
        for (index, trigger) in self.base.problem.triggers.iter().enumerate() {
            let stops = matches!(trigger.action, Action::Stop) && below[index] && above[index];
            self.triggers[index].holds = at_start[index] && !stops;
        }
        self.fire(system, 0.0, segment)?;
        point.y.clone_from(&self.site.y);
        self.conclude(system, segment)?;
        for watch in self.search.active.clone() {
            if system.program.ties[watch].drains
                && is_resting(system, watch)
                && self.site.lean(watch) == Lean::Still
                && self.could_leave(system, watch, accuracy)
            {
                let root = quote(system, system.program.watches()[watch].origin);
                segment.notes.push(Note::Rest { at: self.node, root, could_leave: true });
            }
        }
        Ok(())
    }

    /// Whether the run must start with a seed.
    pub fn awaits_seed(&self) -> bool {
        !self.postponed.is_empty()
    }

    /// Returns a watch that counts at the site and whose level has no value there, if there is one. All
    /// such are then postponed, with those that hold their modes, unless they feed each other's levels:
    /// `y' = if(y/t > 1, 2, 0)` has a solution on each side.
    fn postpone(&mut self, system: &System) -> Option<usize> {
        system.run(&mut self.logic, 0.0, []);
        let is_undefined = |watch: usize| self.site.standing(system, watch) == Standing::Undefined;
        let first = (0..system.modes.len())
            .find(|&watch| self.logic.output(watch).abs() > 0.0 && is_undefined(watch))?;
        let (program, mut open) = (&system.program, Vec::new());
        for watch in 0..system.modes.len() {
            if is_undefined(watch) || program.holds_mode(watch, &open) {
                open.push(watch);
            }
        }
        let is_fed = |&watch: &usize| program.is_fed_by(watch, |mode| open.contains(&mode));
        if self.sliding.is_empty() && !open.iter().any(is_fed) {
            self.postponed = open;
        }
        Some(first)
    }

    /// The seed that `sow` gives in the modes that hold at that seed.
    pub fn settle_seed(
        &mut self,
        system: &mut System,
        mut sow: impl FnMut(&mut System) -> Option<Seed>,
    ) -> Option<Seed> {
        if !self.awaits_seed() {
            return sow(system);
        }
        let postponed = self.postponed.clone();
        // The side that is guessed first may have no slopes.
        let mut seed = [-1.0, 1.0].into_iter().find_map(|way| {
            for &watch in &postponed {
                system.modes[watch] = mode_beside(kind(system, watch), 0.0, way);
            }
            sow(system)
        })?;
        // Another mode may make the seed shorter, and so move the levels.
        for _ in 0..MAX_SEEDS {
            let guess = system.modes.clone();
            self.enter(system, &seed.point);
            for &watch in &postponed {
                if self.site.standing(system, watch) != Standing::Undefined {
                    system.modes[watch] =
                        mode_of(kind(system, watch), self.site.level(watch).value());
                    self.site.read_levels(system);
                }
            }
            if system.modes == guess {
                return Some(seed);
            }
            seed = sow(system)?;
        }
        None
    }

    /// Sets the modes after a first step from `start` that nothing has looked into, and fires what has
    /// come to hold.
    pub fn follow_seed(
        &mut self,
        system: &mut System,
        start: &Point,
        point: &mut Point,
        segment: &mut Segment,
    ) -> Result<(), Trouble> {
        self.enter(system, point);
        self.memos.fill(Memo::default());
        let before =
            if self.awaits_seed() { self.look_back(system, point.x) } else { system.modes.clone() };
        self.resolve(system)?;
        // A level that was on its edge has left it at the start, where it had no rate to tell by. So
        // that is the place of its events, unless one resets, which can only be done from here on.
        let resets =
            |&trigger: &usize| !self.base.problem.triggers[trigger].action.resets().is_empty();
        let is_at_start = self.base.ties.iter().enumerate().all(|(watch, ties)| {
            let was_resting = before[watch] == 0.0 && kind(system, watch) != WatchKind::Floor;
            system.modes[watch] == before[watch] || was_resting && !ties.triggers.iter().any(resets)
        });
        if is_at_start {
            self.node = system.place(0.0);
            let moves = point.y.iter().zip(&start.y).map(|(&to, &from)| (to - from).high.value());
            self.blur.states = moves.map(f64::abs).collect();
        }
        self.fire(system, if is_at_start { 0.0 } else { point.x.abs() }, segment)?;
        self.node = system.place(point.x);
        self.blur.clear(point.y.len());
        point.y.clone_from(&self.site.y);
        self.conclude(system, segment)?;
        self.postponed.clear();
        Ok(())
    }

    /// From a seed at `h`, the modes of the initial point, each postponed level taken at its limit there.
    /// Notes which conditions held in them.
    fn look_back(&mut self, system: &mut System, h: f64) -> Vec<f64> {
        let mut modes = self.first_modes.clone();
        for &watch in &self.postponed {
            let (kind, level) = (kind(system, watch), self.site.level(watch).value());
            let edge = if kind == WatchKind::Floor { level.hi.round() } else { 0.0 };
            let power = h.abs() * self.site.rate(watch).high.value() / (level + -edge).hi;
            modes[watch] = if power >= LEAST_POWER {
                mode_beside(kind, edge, 0.0)
            } else {
                system.modes[watch]
            };
        }
        std::mem::swap(&mut system.modes, &mut modes);
        let held = self.conditions(system);
        for (index, trigger) in self.base.problem.triggers.iter().enumerate() {
            self.triggers[index].holds = held[index] && !matches!(trigger.action, Action::Stop);
        }
        std::mem::replace(&mut system.modes, modes)
    }
}
