//! Fires events, and applies their resets.

use super::Contacts;
use super::band::kind;
use super::otherwise::{Case, Extent};
use super::site::Standing;
use crate::compile::{Evaluator, WatchKind};
use crate::control::Event;
use crate::control::segment::{Blur, Fired, Segment};
use crate::control::trouble::Trouble;
use crate::method::{System, with_error};
use crate::model::{Action, Problem};
use crate::number::{Dd, Wide};
use crate::symbolic::Var;

/// Events accumulate once their gaps have shrunk to this share of the distance travelled,
const ACCUMULATION: f64 = 1e-9;
/// or to this many times the error in their place,
const UNRESOLVED: f64 = 30.0;
/// after this many gaps in a row have shrunk.
const SHRINKING: usize = 2;
/// Resets that have become harmless do if each gap is below this share of the last, and all below this
/// share of the first that shrank. The gaps of a cycle that settles shrink too, but not so.
const DYING_OUT: (f64, f64) = (0.999, 0.5);
/// They also do at once, at a gap of this many ulps.
const LEAST_GAP_ULPS: f64 = 64.0;
/// The most rounds of events that may set each other off at one point.
const MAX_ROUNDS: usize = 1000;
/// A reset that moves no state by more than this share of the tolerance cannot spoil a row.
const HARMLESS: f64 = 0.01;

#[derive(Clone, Debug)]
pub(super) struct Trigger {
    pub holds: bool,
    reset: Evaluator<Wide>,
    /// How often it has fired.
    count: usize,
    /// Where it last did, and the gap before that.
    last: Option<(Dd, f64)>,
    /// How many gaps in a row have shrunk, and the first of them.
    shrinking: (usize, f64),
}

impl Trigger {
    pub fn all(system: &System) -> Vec<Self> {
        let new = |tape| Self {
            holds: false,
            reset: system.evaluator(tape),
            count: 0,
            last: None,
            shrinking: (0, 0.0),
        };
        system.program.resets.iter().map(new).collect()
    }

    /// Whether its resets come ever faster.
    pub fn is_piling_up(&self) -> bool {
        self.shrinking.0 > SHRINKING
    }

    /// Whether they have done so by more than those of a cycle that settles.
    pub fn is_dying_out(&self) -> bool {
        self.is_piling_up()
            && self.last.is_some_and(|(_, gap)| gap < DYING_OUT.1 * self.shrinking.1)
    }
}

impl Contacts {
    pub fn times_fired(&self, trigger: usize) -> usize {
        self.triggers[trigger].count
    }

    /// Whether each trigger's condition holds in the present modes.
    pub(super) fn conditions(&mut self, system: &System) -> Vec<bool> {
        system.run(&mut self.logic, 0.0, []);
        self.logic.outputs().skip(system.modes.len()).map(|value| value.abs() > 0.0).collect()
    }

    /// The conditions if these comparisons were on the given side.
    pub(super) fn conditions_if(
        &mut self,
        system: &mut System,
        watches: &[usize],
        side: f64,
    ) -> Vec<bool> {
        let modes = system.modes.clone();
        for &watch in watches {
            if kind(system, watch) == WatchKind::Sign {
                system.modes[watch] = side;
            }
        }
        let conditions = self.conditions(system);
        system.modes = modes;
        conditions
    }

    /// Fires the triggers whose conditions have become true, also those that hold only while a level
    /// is on its edge, and those that a reset sets off. The place is known to `radius`. Tells whether
    /// any reset.
    ///
    /// All that have become true fire, in their order, and each sees the resets before it. Then all
    /// are looked at again.
    pub(super) fn fire(
        &mut self,
        system: &mut System,
        radius: f64,
        segment: &mut Segment,
    ) -> Result<bool, Trouble> {
        let (problem, place) = (self.base.problem.clone(), self.place(system));
        let mut has_fired = vec![false; self.triggers.len()];
        let mut latest = 0;
        for round in 0..MAX_ROUNDS {
            let touched = self.memos.iter_mut().enumerate();
            let touched: Vec<usize> = touched
                .filter_map(|(watch, memo)| std::mem::take(&mut memo.has_touched).then_some(watch))
                .collect();
            let (on_level, after) =
                (self.conditions_if(system, &touched, 0.0), self.conditions(system));
            let mut has_reset = false;
            for (index, trigger) in problem.triggers.iter().enumerate() {
                let state = &mut self.triggers[index];
                let held = std::mem::replace(&mut state.holds, after[index]);
                let becomes_true = match round {
                    // A level may be met twice at one place, and is touched only once.
                    0 => {
                        !held
                            && (after[index]
                                || on_level[index] && state.last.is_none_or(|(x, _)| x != place))
                    }
                    _ => {
                        if on_level[index] {
                            !held
                        } else {
                            after[index]
                        }
                    }
                };
                if !becomes_true {
                    continue;
                }
                let is_harmless = self.record(system, index, radius, segment);
                if !std::mem::replace(&mut has_fired[index], true) {
                    self.pace(
                        index,
                        place,
                        radius,
                        matches!(trigger.action, Action::Reset(_)) && !is_harmless,
                    )?;
                }
                self.is_stopped |= matches!(trigger.action, Action::Stop);
                for (&(state, _), value) in
                    trigger.action.resets().iter().zip(self.triggers[index].reset.outputs())
                {
                    if !value.value().is_finite() {
                        return Err(Trouble::Reset { trigger: index, state });
                    }
                    (self.site.y[state], has_reset, latest) = (value, true, index);
                }
                if has_reset && !is_harmless {
                    segment.blurs.push(Blur::of_reset(self.node, radius, index));
                }
            }
            if !has_reset {
                return Ok(round > 0);
            }
            self.resolve(system)?;
        }
        Err(Trouble::Accumulation { trigger: latest })
    }

    /// Evaluates a trigger's reset at the site. Returns by how much it may move each state.
    pub(super) fn displacement(&mut self, system: &System, trigger: usize) -> Vec<(usize, f64)> {
        let values = &mut self.triggers[trigger].reset;
        // A reset may read what moves while the place is blurred.
        let blurred = |(i, (&y, &blur))| if blur > 0.0 { with_error(y, i, blur) } else { y };
        let x = blurred((self.site.y.len(), (&self.site.x, &self.blur.place)));
        system.run(values, x, self.site.y.iter().zip(&self.blur.states).enumerate().map(blurred));
        let targets = self.base.problem.triggers[trigger].action.resets().iter();
        let moves = targets
            .zip(values.outputs())
            .map(|(&(state, _), value)| (state, value - self.site.y[state]));
        moves.map(|(state, by)| (state, by.high.value().abs() + by.error())).collect()
    }

    /// Whether it would make no difference to any row if a trigger did not fire, or fired elsewhere.
    pub(super) fn is_harmless(&self, trigger: usize, displacement: &[(usize, f64)]) -> bool {
        let is_small = |&(state, by): &(usize, f64)| {
            by <= HARMLESS * self.tol * self.site.y[state].high.value().abs().max(self.floor)
        };
        !matches!(self.base.problem.triggers[trigger].action, Action::Stop)
            && displacement.iter().all(is_small)
    }

    /// What the error in the place of an event at the node is relative to.
    pub(super) fn scale_of_place(&self) -> f64 {
        self.node.abs().max((self.node - self.origin).abs().min(1.0)).max(f64::MIN_POSITIVE)
    }

    /// Notes an event, and evaluates its reset. Tells whether it is harmless.
    fn record(
        &mut self,
        system: &System,
        trigger: usize,
        radius: f64,
        segment: &mut Segment,
    ) -> bool {
        let displacement = self.displacement(system, trigger);
        let is_harmless = self.is_harmless(trigger, &displacement);
        let (at, scale) = (self.node, self.scale_of_place());
        let off = radius + (self.place(system) + -at).hi.abs();
        let errors = self.site.y.iter().zip(&self.blur.states);
        let errors = errors.map(|(y, blur)| {
            (y.error() + y.low.abs() + blur) / y.high.value().abs().max(self.floor)
        });
        // At the start itself, the place is the initial point as typed.
        let of_place = if at == self.origin && radius == 0.0 { 0.0 } else { off / scale };
        let event = Event {
            at,
            condition: self.base.problem.triggers[trigger].text.clone(),
            state: self.site.y.iter().map(|y| y.high.value()).collect(),
            error: errors.fold(
                of_place,
                |most, error| if error.is_nan() { f64::MAX } else { most.max(error) },
            ),
            ..Event::default()
        };
        segment.events.push(Fired {
            trigger,
            ordinal: self.triggers[trigger].count,
            is_harmless,
            event,
        });
        self.triggers[trigger].count += 1;
        is_harmless
    }

    /// Notes that a trigger fires, and fails if resets that matter are piling up on one point.
    fn pace(&mut self, index: usize, place: Dd, radius: f64, matters: bool) -> Result<(), Trouble> {
        let trigger = &mut self.triggers[index];
        let (gap, gap_before) =
            trigger.last.map_or((f64::INFINITY, 0.0), |(last, gap)| ((place - last).hi.abs(), gap));
        let (count, first) = trigger.shrinking;
        let shrinks = match matters {
            true => gap < gap_before,
            false => gap < DYING_OUT.0 * gap_before && trigger.is_piling_up(),
        };
        trigger.shrinking =
            if shrinks { (count + 1, if count == 0 { gap } else { first }) } else { (0, 0.0) };
        trigger.last = Some((place, gap));
        let vanishes =
            gap <= (ACCUMULATION * (place.hi - self.origin).abs()).max(UNRESOLVED * radius);
        let is_instant = gap <= LEAST_GAP_ULPS * f64::EPSILON * place.hi.abs();
        if (matters && is_instant)
            || (trigger.is_piling_up() && vanishes)
            || (trigger.is_dying_out() && !matters)
        {
            return Err(Trouble::Accumulation { trigger: index });
        }
        Ok(())
    }

    /// The triggers whose conditions would differ if an unsure level were on its edge or across it.
    pub(super) fn swayed_by(
        &mut self,
        system: &mut System,
        level: (usize, f64),
        extent: Extent,
    ) -> Vec<usize> {
        self.triggers_where(system, level, extent, |sways| sways.iter().any(|&(_, does)| does))
    }

    /// Those that a level sways in one case and not in another, so that it matters where it is crossed.
    pub(super) fn fickle_under(
        &mut self,
        system: &mut System,
        level: (usize, f64),
        extent: Extent,
    ) -> Vec<usize> {
        self.triggers_where(system, level, extent, |sways| {
            sways.iter().any(|&(mode, does)| does && sways.contains(&(mode, false)))
        })
    }

    /// The triggers of a level that pass a test, or all of them if that cannot be told. The test gets
    /// the level's mode in each case, and whether the condition then differs.
    fn triggers_where(
        &mut self,
        system: &mut System,
        (watch, edge): (usize, f64),
        extent: Extent,
        test: impl Fn(&[(f64, bool)]) -> bool,
    ) -> Vec<usize> {
        let mut triggers = system.program.ties[watch].triggers.clone();
        if triggers.is_empty() {
            return triggers;
        }
        let Some(cases) = self.cases(system, (watch, edge), &[-1.0, 0.0, 1.0], extent) else {
            return triggers;
        };
        let (modes, mut outcomes) = (system.modes.clone(), Vec::new());
        for Case { without, with } in cases {
            let mode = with[watch];
            let conditions = [without.unwrap_or_else(|| modes.clone()), with].map(|modes| {
                system.modes = modes;
                self.conditions(system)
            });
            outcomes.push((mode, conditions));
        }
        system.modes = modes;
        triggers.retain(|&own| {
            let sways =
                outcomes.iter().map(|(mode, [without, with])| (*mode, without[own] != with[own]));
            test(&sways.collect::<Vec<_>>())
        });
        triggers
    }

    /// The levels that are within their error of an edge, each with the triggers that it sways.
    pub(super) fn unsure_levels(&mut self, system: &mut System) -> Vec<(usize, Vec<usize>)> {
        let mut found = Vec::new();
        for watch in 0..system.modes.len() {
            if !system.program.ties[watch].triggers.is_empty()
                && !self.sliding.contains(&watch)
                && let Standing::Unsure(edge) = self.site.standing(system, watch)
            {
                found.push((watch, self.swayed_by(system, (watch, edge), Extent::Site)));
            }
        }
        found
    }
}

/// Whether the order in which two triggers fire makes no difference.
pub(super) fn commute(problem: &Problem, a: usize, b: usize) -> bool {
    let disturbs = |first: usize, second: usize| {
        let (first, second) = (&problem.triggers[first], &problem.triggers[second]);
        let resets = second.action.resets();
        let formulas: Vec<_> =
            resets.iter().map(|&(_, value)| value).chain([second.condition]).collect();
        let read = problem.equations.graph.variables(&formulas);
        let is_used = |state: usize| {
            read.contains(&Var::State(state as u32))
                || resets.iter().any(|&(other, _)| other == state)
        };
        matches!(first.action, Action::Stop)
            || first.action.resets().iter().any(|&(state, _)| is_used(state))
    };
    a != b && !disturbs(a, b) && !disturbs(b, a)
}
