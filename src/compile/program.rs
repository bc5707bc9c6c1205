//! Everything that is compiled for one problem.

use super::activity::activity;
use super::expand::Plan;
use super::freeze::{Freezer, Watch, modes_in};
use super::removable::{remove_singularities, spelt_out};
use super::series::Series;
use super::tidy::tidy;
use super::ties::{Ties, ties};
use super::{Coefficient, Expansion, Tape};
use crate::model::{Action, Problem};
use crate::number::Dd;
use crate::symbolic::{Graph, Id, Lagrange, Var};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, OnceLock};

/// A dense Jacobian of 500 equations takes about a second a step to factor.
const MAX_DENSE_ENTRIES: usize = 500 * 500;
/// A larger one must be about as sparse as a grid in three dimensions.
const MAX_ENTRIES_PER_ROW: usize = 20;

/// The Jacobian's entries that are not zero.
#[derive(Debug)]
pub(crate) struct Jacobian {
    pub tape: Arc<Tape>,
    /// The (row, column) of each output.
    pub places: Vec<(usize, usize)>,
}

/// The paper's formulas for one autonomous equation. Their inputs are `x`, the unknown, the modes,
/// and last `x0` and `y0`, so a reboot compiles nothing.
#[derive(Debug)]
pub(crate) struct RemainderTapes {
    /// `f`, `f_y` and `f_yy`, with `y` as the unknown.
    pub f: Arc<Tape>,
    pub g: Arc<Tape>,
    pub g_mu: Arc<Tape>,
    pub g3: Arc<Tape>,
}

/// The formulas of a problem, with each corner and jump held by a mode.
#[derive(Clone, Debug)]
pub(super) struct Frozen {
    pub freezer: Freezer,
    pub rhs: Vec<Id>,
    pub conditions: Vec<Id>,
    /// For each of the problem's factors, the watch on its sign.
    factors: Vec<Option<usize>>,
    /// The watches that are active whether or not a formula holds their mode.
    pub always: Vec<usize>,
}

/// A level that the solution slides along.
#[derive(Clone, Debug)]
pub(crate) struct Slide {
    /// Its mode is held at that of the level itself, and it is not watched.
    pub watch: usize,
    /// The watches on the level's rate just below it and just above it.
    pub exits: [usize; 2],
    /// With coupled slides, a watch on what must stay negative for their mixture to be unique.
    pub coupling: Option<usize>,
}

/// The tapes of a problem. Their inputs are the independent variable, the states, and the modes.
/// Those that only some methods need are compiled on first use.
#[derive(Debug)]
pub(crate) struct Program {
    pub problem: Arc<Problem>,
    /// The problem's graph, with the frozen formulas added.
    pub(super) graph: Graph,
    pub(super) inputs: Vec<Var>,
    pub(super) frozen: Frozen,
    tidied: Vec<Id>,
    /// The two ends of the interval, then the initial values. It has no inputs.
    pub start: Arc<Tape>,
    pub rhs: Arc<Tape>,
    /// The level of each watch, then the rate of each. The slopes of the states are further inputs.
    pub levels: Arc<Tape>,
    /// Whether each watch is active, then whether each trigger's condition holds.
    pub logic: Arc<Tape>,
    /// The new values of each trigger that resets.
    pub resets: Vec<Arc<Tape>>,
    /// The extra output columns.
    pub outputs: Arc<Tape>,
    /// The same in the modes, if this program slides and they hold a slope that the slide changes.
    pub slid_outputs: Option<Arc<Tape>>,
    /// For each watch.
    pub ties: Vec<Ties>,
    /// The levels that this program slides along.
    pub slides: Vec<Slide>,
    /// The states whose slopes are mixtures for that.
    pub mixed: Vec<usize>,
    /// With several slides, what their switches do to each slope together beyond the sum of what
    /// each does alone. Unless that is 0, the mixture is not unique.
    pub interactions: Option<Arc<Tape>>,
    /// The programs for sliding that have been derived from this one.
    pub(super) variants: Mutex<FxHashMap<Vec<usize>, Arc<Self>>>,
    series: OnceLock<Arc<Plan>>,
    jacobian: OnceLock<Jacobian>,
    remainder: OnceLock<Option<RemainderTapes>>,
}

impl Program {
    pub fn new(problem: &Problem) -> Self {
        Self::owning(problem.clone())
    }

    pub fn owning(problem: Problem) -> Self {
        let (mut graph, mut freezer) = (problem.equations.graph.clone(), Freezer::default());
        let rhs = freezer.freeze(&mut graph, &problem.equations.rhs);
        let conditions: Vec<Id> = problem.triggers.iter().map(|t| t.condition).collect();
        let conditions = freezer.freeze(&mut graph, &conditions);
        let factors = problem.factors.iter().map(|factor| {
            let formula = freezer.freeze(&mut graph, &[factor.formula])[0];
            freezer.watch_sign(&mut graph, formula, factor.formula)
        });
        let factors: Vec<Option<usize>> = factors.collect();
        let always = factors.iter().flatten().copied().collect();
        let frozen = Frozen { freezer, rhs, conditions, factors, always };
        Self::assemble(Arc::new(problem), graph, frozen)
    }

    pub(super) fn assemble(problem: Arc<Problem>, mut graph: Graph, frozen: Frozen) -> Self {
        let Frozen { freezer, rhs, conditions, always, .. } = &frozen;
        let always = always.iter().map(|&watch| graph.var(Var::Mode(watch as u32))).collect();
        let mut logic = activity(
            &mut graph,
            &freezer.watches,
            &[rhs.clone(), conditions.clone(), always].concat(),
        );
        logic.extend(conditions);

        let states = 0..rhs.len() as u32;
        let modes = (0..freezer.watches.len() as u32).map(Var::Mode);
        let inputs: Vec<Var> =
            [Var::X].into_iter().chain(states.clone().map(Var::State)).chain(modes).collect();
        let with_rates: Vec<Var> = inputs.iter().copied().chain(states.map(Var::Rate)).collect();
        let levels = levels_and_rates(&mut graph, &freezer.watches, rhs.len());
        let regular = remove_singularities(&mut graph, rhs);
        let tidied = tidy(&mut graph, &regular);

        let tape = |outputs: &[Id]| Tape::new(&graph, &inputs, outputs);
        // Resets and outputs are not frozen, so they need no modes.
        let unfrozen = |outputs: Vec<Id>| Tape::new(&graph, &inputs[..=rhs.len()], &outputs);
        let new_values =
            |action: &Action| action.resets().iter().map(|&(_, value)| value).collect();
        let start = [&[problem.start, problem.end], &problem.initial[..]].concat();
        Self {
            start: Tape::new(&graph, &[], &start),
            rhs: Tape::of_slopes(&graph, &inputs, &tidied),
            levels: Tape::new(&graph, &with_rates, &levels),
            logic: tape(&logic),
            resets: problem.triggers.iter().map(|t| unfrozen(new_values(&t.action))).collect(),
            outputs: unfrozen(problem.outputs.iter().map(|&(_, id)| id).collect()),
            ties: ties(&graph, &freezer.watches, rhs, conditions),
            slides: Vec::new(),
            mixed: Vec::new(),
            slid_outputs: None,
            interactions: None,
            variants: Mutex::default(),
            problem,
            graph,
            inputs,
            frozen,
            tidied,
            series: OnceLock::new(),
            jacobian: OnceLock::new(),
            remainder: OnceLock::new(),
        }
    }

    /// The number of states.
    pub fn dimension(&self) -> usize {
        self.tidied.len()
    }

    /// Whether the right side, in fixed modes, does not change with the independent variable.
    pub fn is_autonomous(&self) -> bool {
        !self.graph.variables(&self.tidied).contains(&Var::X)
    }

    /// Whether a watch's mode bears on the states of its own level, at once or through other states.
    pub fn feeds_own_level(&self, watch: usize) -> bool {
        self.is_fed_by(watch, |mode| mode == watch || self.ties[watch].is_nested)
    }

    /// Whether one of some modes bears on the states of a watch's level, at once or through other states.
    pub fn is_fed_by(&self, watch: usize, is_one: impl Fn(usize) -> bool) -> bool {
        let mut is_seen = vec![false; self.dimension()];
        let mut states = self.ties[watch].states.clone();
        while !states.is_empty() {
            states.iter().for_each(|&state| is_seen[state] = true);
            let slopes: Vec<Id> = states.drain(..).map(|state| self.frozen.rhs[state]).collect();
            for var in self.graph.variables(&slopes) {
                match var {
                    Var::Mode(mode) if is_one(mode as usize) => return true,
                    Var::State(state) if !is_seen[state as usize] => states.push(state as usize),
                    _ => {}
                }
            }
        }
        false
    }

    /// Whether a watch's level holds one of these modes.
    pub fn holds_mode(&self, watch: usize, modes: &[usize]) -> bool {
        modes_in(&self.graph, &[self.watches()[watch].level]).iter().any(|own| modes.contains(own))
    }

    pub fn watches(&self) -> &[Watch] {
        &self.frozen.freezer.watches
    }

    /// The factor of the problem whose sign a watch follows, if there is one.
    pub fn factor_of(&self, watch: usize) -> Option<usize> {
        self.frozen.factors.iter().position(|&of_factor| of_factor == Some(watch))
    }

    /// The right side in the order that it was typed, which decides the sign of an infinity.
    pub fn typed_rhs(&self) -> Arc<Tape> {
        Tape::new(&self.graph, &self.inputs, &self.frozen.rhs)
    }

    pub fn expansion<C: Coefficient>(&self, params: &[Dd], order: usize) -> Expansion<C> {
        let plan = || {
            let mut graph = self.graph.clone();
            let rhs = spelt_out(&mut graph, &self.tidied);
            Plan::new(Series::plan(&mut graph, &self.inputs, &rhs))
        };
        Expansion::new(self.series.get_or_init(plan), params, order)
    }

    /// Whether the Jacobian is small or sparse enough to derive and to factor.
    pub fn affords_jacobian(&self) -> bool {
        let limit = MAX_DENSE_ENTRIES.max(MAX_ENTRIES_PER_ROW * self.dimension());
        let mut entries = 0;
        self.dimension().pow(2) <= limit
            || self.tidied.iter().all(|&row| {
                entries += self.graph.variables(&[row]).len();
                entries <= limit
            })
    }

    pub fn jacobian(&self) -> &Jacobian {
        self.jacobian.get_or_init(|| {
            let mut graph = self.graph.clone();
            let entries = graph.jacobian(&self.tidied).into_iter();
            let (places, ids): (_, Vec<Id>) = entries.map(|(i, j, id)| ((i, j), id)).unzip();
            Jacobian { tape: Tape::new(&graph, &self.inputs, &ids), places }
        })
    }

    /// `None` unless the problem is one autonomous equation of moderate size.
    pub fn remainder(&self) -> Option<&RemainderTapes> {
        let compile = || {
            let mut graph = self.graph.clone();
            let paper = Lagrange::derive(&mut graph, self.tidied[0]);
            let mut inputs = [&self.inputs[..], &[Var::X0, Var::Y0]].concat();
            let f = Tape::new(&graph, &inputs, &[paper.f, paper.f_y, paper.f_yy]);
            inputs[1] = Var::Mu;
            let [g, g_mu, g3] =
                [paper.g, paper.g_mu, paper.g3].map(|id| Tape::new(&graph, &inputs, &[id]));
            RemainderTapes { f, g, g_mu, g3 }
        };
        self.remainder
            .get_or_init(|| self.problem.equations.has_remainder_formulas().then(compile))
            .as_ref()
    }
}

fn levels_and_rates(graph: &mut Graph, watches: &[Watch], states: usize) -> Vec<Id> {
    if watches.is_empty() {
        return Vec::new();
    }
    let levels: Vec<Id> = watches.iter().map(|watch| watch.level).collect();
    let mut levels = remove_singularities(graph, &levels);
    let slopes: Vec<Id> = (0..states as u32).map(|i| graph.var(Var::Rate(i))).collect();
    let one = graph.num(1.0);
    levels.extend(rates(graph, &levels, one, &slopes));
    levels
}

/// How fast formulas change when the variable and the states have these slopes.
pub(super) fn rates(graph: &mut Graph, formulas: &[Id], of_x: Id, of_states: &[Id]) -> Vec<Id> {
    let zero = graph.num(0.0);
    graph.total_derivative(formulas, |var| {
        let rate = match var {
            Var::X => of_x,
            Var::State(i) => of_states[i as usize],
            _ => zero,
        };
        (rate != zero).then_some(rate)
    })
}
