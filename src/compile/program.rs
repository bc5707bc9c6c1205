//! Everything that is compiled for one problem.

use super::freeze::{Freezer, Watch};
use super::series::Series;
use super::tidy::tidy;
use super::{Coefficient, Expansion, Tape};
use crate::model::{Action, Problem};
use crate::number::Dd;
use crate::symbolic::{Graph, Id, Lagrange, Node, Var};
use std::sync::{Arc, OnceLock};

const MAX_DENSE_ENTRIES: usize = 500 * 500;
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

/// The tapes of a problem. Their inputs are the independent variable, the states, and the modes.
/// Those that only some methods need are compiled on first use.
#[derive(Debug)]
pub(crate) struct Program {
    pub problem: Problem,
    /// The problem's graph, with the frozen formulas added.
    graph: Graph,
    inputs: Vec<Var>,
    /// The frozen right side, before tidying.
    frozen: Vec<Id>,
    tidied: Vec<Id>,
    freezer: Freezer,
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
    /// For each trigger, the modes in its condition.
    pub trigger_modes: Vec<Vec<usize>>,
    series: OnceLock<Arc<Series>>,
    jacobian: OnceLock<Jacobian>,
    remainder: OnceLock<Option<RemainderTapes>>,
}

impl Program {
    pub fn new(problem: &Problem) -> Self {
        let mut graph = problem.equations.graph.clone();
        let mut freezer = Freezer::default();
        let frozen = freezer.freeze(&mut graph, &problem.equations.rhs);

        let conditions: Vec<Id> = problem.triggers.iter().map(|t| t.condition).collect();
        let conditions = freezer.freeze(&mut graph, &conditions);
        let mut logic = freezer.activity(&mut graph, &[&frozen[..], &conditions].concat());
        logic.extend(&conditions);

        let states = 0..frozen.len() as u32;
        let modes = (0..freezer.watches.len() as u32).map(Var::Mode);
        let inputs: Vec<Var> =
            [Var::X].into_iter().chain(states.clone().map(Var::State)).chain(modes).collect();
        let with_rates: Vec<Var> = inputs.iter().copied().chain(states.map(Var::Rate)).collect();
        let levels = levels_and_rates(&mut graph, &freezer.watches, frozen.len());
        let tidied = tidy(&mut graph, &frozen);

        let tape = |outputs: &[Id]| Tape::new(&graph, &inputs, outputs);
        // Resets and outputs are not frozen, so they need no modes.
        let unfrozen = |outputs: Vec<Id>| Tape::new(&graph, &inputs[..=frozen.len()], &outputs);
        let new_values =
            |action: &Action| action.resets().iter().map(|&(_, value)| value).collect();
        let modes_in = |&condition: &Id| {
            let vars = graph.variables(&[condition]).into_iter();
            vars.filter_map(|var| if let Var::Mode(j) = var { Some(j as usize) } else { None })
                .collect()
        };
        Self {
            start: Tape::new(
                &graph,
                &[],
                &[&[problem.start, problem.end], &problem.initial[..]].concat(),
            ),
            rhs: tape(&tidied),
            levels: Tape::new(&graph, &with_rates, &levels),
            logic: tape(&logic),
            resets: problem.triggers.iter().map(|t| unfrozen(new_values(&t.action))).collect(),
            outputs: unfrozen(problem.outputs.iter().map(|&(_, id)| id).collect()),
            trigger_modes: conditions.iter().map(modes_in).collect(),
            problem: problem.clone(),
            graph,
            inputs,
            frozen,
            tidied,
            freezer,
            series: OnceLock::new(),
            jacobian: OnceLock::new(),
            remainder: OnceLock::new(),
        }
    }

    /// The number of states.
    pub fn dimension(&self) -> usize {
        self.frozen.len()
    }

    pub fn watches(&self) -> &[Watch] {
        &self.freezer.watches
    }

    pub fn expansion<C: Coefficient>(&self, params: &[Dd], order: usize) -> Expansion<C> {
        let plan = || Arc::new(Series::plan(&mut self.graph.clone(), &self.inputs, &self.tidied));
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

    /// The innermost formula of the right side, as typed, that is not finite at these inputs, and
    /// whether it is infinite rather than undefined.
    pub fn blame(&self, params: &[Dd], inputs: &[f64]) -> Option<(Id, bool)> {
        let nodes = self.graph.reachable(&self.frozen);
        let mut evaluator = Tape::new(&self.graph, &self.inputs, &nodes).evaluator::<f64>(params);
        evaluator.inputs().copy_from_slice(inputs);
        evaluator.run();
        let value = |id: Id| evaluator.output(nodes.partition_point(|&node| node < id));
        let is_guilty = |id: &Id| !value(*id).is_finite();
        let (mut suspect, mut typed) = (self.frozen.iter().copied().find(is_guilty), None);
        while let Some(id) = suspect {
            typed = self
                .freezer
                .origins
                .get(&id)
                .map(|&origin| (origin, value(id).is_infinite()))
                .or(typed);
            suspect = match self.graph.node(id) {
                Node::If(condition, then, otherwise) if !is_guilty(&condition) => {
                    Some(if value(condition) == 0.0 { otherwise } else { then })
                }
                node => node.operands().find(is_guilty),
            };
        }
        typed
    }
}

fn levels_and_rates(graph: &mut Graph, watches: &[Watch], states: usize) -> Vec<Id> {
    if watches.is_empty() {
        return Vec::new();
    }
    let mut levels: Vec<Id> = watches.iter().map(|watch| watch.level).collect();
    let slopes: Vec<Id> = (0..states as u32).map(|i| graph.var(Var::Rate(i))).collect();
    let one = graph.num(1.0);
    levels.extend(graph.total_derivative(&levels, |var| match var {
        Var::X => Some(one),
        Var::State(i) => Some(slopes[i as usize]),
        _ => None,
    }));
    levels
}
