//! How fast each value of a row changes, which says how far its `x` may be rounded.

use crate::control::Row;
use crate::model::Problem;
use crate::number::Dd;
use crate::symbolic::{Graph, Id, Var};

pub(crate) struct Slopes {
    graph: Graph,
    rates: Vec<Id>,
}

impl Slopes {
    pub fn new(problem: &Problem) -> Self {
        let (mut graph, rhs) = (problem.equations.graph.clone(), &problem.equations.rhs);
        let outputs: Vec<Id> = problem.outputs.iter().map(|(_, formula)| *formula).collect();
        let one = graph.num(1.0);
        let extra = graph.total_derivative(&outputs, |var| match var {
            Var::X => Some(one),
            Var::State(i) => Some(rhs[i as usize]),
            _ => None,
        });
        Self { graph, rates: [rhs.clone(), extra].concat() }
    }

    pub fn at(&self, row: &Row) -> Vec<f64> {
        evaluate(&self.graph, &self.rates, row.x, &row.values)
    }
}

/// Formulas in the independent variable and the states, at one point.
pub(crate) fn evaluate(graph: &Graph, formulas: &[Id], x: f64, states: &[f64]) -> Vec<f64> {
    let values = graph.evaluate(formulas, |var| match var {
        Var::X => Dd::from(x),
        Var::State(i) => Dd::from(states[i as usize]),
        _ => Dd::from(f64::NAN),
    });
    values.iter().map(|value| value.hi).collect()
}
