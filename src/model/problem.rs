//! A checked problem, with every definition inlined: all that the solver knows of the user's text.

use crate::symbolic::{Graph, Id, Lagrange, Var};
use std::cell::LazyCell;

/// A first-order system. An equation of higher order gives one state for each derivative.
#[derive(Clone, Debug)]
pub(crate) struct Equations {
    pub graph: Graph,
    /// The name of [`Var::X`].
    pub variable: String,
    /// The name of each [`Var::State`], such as `y` and `y'`.
    pub states: Vec<String>,
    /// The slope of each state.
    pub rhs: Vec<Id>,
    /// The name of each [`Var::Param`]. There are none outside a sweep.
    pub params: Vec<String>,
}

impl Equations {
    /// Whether this is one equation in which the independent variable does not appear, and one
    /// small enough for the paper's formulas.
    pub fn has_remainder_formulas(&self) -> bool {
        matches!(self.rhs[..], [f] if Lagrange::fits(&self.graph, f))
            && !self.graph.variables(&self.rhs).contains(&Var::X)
    }
}

/// What an event does when its condition becomes true.
#[derive(Clone, Debug)]
pub(crate) enum Action {
    Stop,
    Mark,
    /// New values of states, by index. All are formulas in the state just before the event.
    Reset(Vec<(usize, Id)>),
}

impl Action {
    pub fn resets(&self) -> &[(usize, Id)] {
        match self {
            Self::Reset(values) => values,
            Self::Stop | Self::Mark => &[],
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Trigger {
    /// Comparisons, joined by `and`, `or` and `not`.
    pub condition: Id,
    /// The condition as it was typed.
    pub text: String,
    pub action: Action,
}

/// What the equations were divided by to solve them for their highest derivatives. Where it is 0
/// they do not determine the solution, even if the slopes stay finite.
#[derive(Clone, Debug)]
pub(crate) struct Factor {
    /// It depends on the variable or a state. A determinant of three or more equations comes
    /// without its sign, so it touches 0 and does not cross.
    pub formula: Id,
    /// As a message names it: "the factor of y'".
    pub text: String,
}

/// The range of a [`Var::Between`]. Its ends are formulas with no variable but parameters.
#[derive(Clone, Debug)]
pub(crate) struct Uncertain {
    pub low: Id,
    pub high: Id,
    /// As it was typed.
    pub text: String,
}

/// A problem with uncertain inputs.
#[derive(Clone, Debug)]
pub(crate) struct Band {
    /// Has a [`Var::Between`] for each input, in any formula but the ends of the interval.
    pub problem: Problem,
    pub ranges: Vec<Uncertain>,
}

/// An initial value problem that is ready to solve.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) equations: Equations,
    /// Each state at `start`. Like the two ends, a formula with no variable but parameters.
    pub(crate) initial: Vec<Id>,
    pub(crate) start: Id,
    pub(crate) end: Id,
    /// The other end, if `start` lies inside the interval. The rows then go from here to `end`.
    pub(crate) behind: Option<Id>,
    pub(crate) triggers: Vec<Trigger>,
    /// Extra output columns, after the states.
    pub(crate) outputs: Vec<(String, Id)>,
    pub(crate) factors: Vec<Factor>,
    /// Present if an input is uncertain. The formulas above then hold the middle of each range.
    /// Their handles hold in the band's graph too.
    pub(crate) band: Option<Box<Band>>,
    pub(crate) notes: Vec<String>,
}

impl Problem {
    /// The name of the independent variable, then the name of each value in a row.
    pub fn columns(&self) -> Vec<&str> {
        let Equations { variable, states, .. } = &self.equations;
        let outputs = self.outputs.iter().map(|(name, _)| name);
        std::iter::once(variable).chain(states).chain(outputs).map(String::as_str).collect()
    }

    /// What the user should know about how the text was read, such as `xy` taken for `x*y`.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Every formula of the problem, and of its band.
    pub(crate) fn formulas(&self) -> Vec<Id> {
        let mut all = [&self.equations.rhs[..], &self.initial, &[self.start, self.end]].concat();
        all.extend(self.outputs.iter().map(|(_, formula)| formula));
        all.extend(self.behind.into_iter().chain(self.factors.iter().map(|factor| factor.formula)));
        if let Some(band) = &self.band {
            all.extend(band.ranges.iter().flat_map(|range| [range.low, range.high]));
            all.extend(band.problem.formulas());
        }
        for trigger in &self.triggers {
            all.push(trigger.condition);
            all.extend(trigger.action.resets().iter().map(|(_, value)| value));
        }
        all
    }

    /// The events whose condition is true at the initial point, and so does not become true there.
    pub(crate) fn triggers_true_at_start(&self) -> impl Iterator<Item = &Trigger> {
        let graph = &self.equations.graph;
        let start = [&[self.start], &self.initial[..]].concat();
        let start = LazyCell::new(|| graph.evaluate(&start, |_| f64::NAN.into()));
        let conditions: Vec<Id> = self.triggers.iter().map(|trigger| trigger.condition).collect();
        let truths = graph.evaluate(&conditions, |var| match var {
            Var::X => start[0],
            Var::State(i) => start[1 + i as usize],
            _ => f64::NAN.into(),
        });
        let paired = self.triggers.iter().zip(truths);
        paired.filter(|(_, truth)| truth.hi == 1.0).map(|(trigger, _)| trigger)
    }
}
