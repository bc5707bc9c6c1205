//! Finds the derivatives of the states in other formulas.
//!
//! A derivative is lowered to its right side as typed, and is that very node of the graph. During a slide
//! the right side as typed is not the slope, so conditions, outputs and questions have it replaced.

use crate::symbolic::{Func, Graph, Id, Node, Op};
use rustc_hash::FxHashMap;

/// What stands in for some nodes.
#[derive(Default)]
pub(crate) struct Derivatives {
    pub(super) inside: FxHashMap<Id, Id>,
    /// Only where the node is a whole formula.
    whole: FxHashMap<Id, Id>,
}

impl Derivatives {
    pub fn replace(&mut self, graph: &mut Graph, typed: Id, slope: Id) {
        match graph.node(typed) {
            // Inside a formula this is a condition, which the slope of a counter only shares.
            Node::Binary(Op::Less | Op::LessEq | Op::Eq | Op::And | Op::Or, ..)
            | Node::Unary(Func::Not, _) => self.whole.insert(typed, slope),
            // A formula may have folded the sign away.
            Node::Unary(Func::Neg, bare) => self.inside.insert(bare, graph.unary(Func::Neg, slope)),
            _ => self.inside.insert(typed, slope),
        };
    }

    pub fn apply(&self, graph: &mut Graph, formulas: &[Id]) -> Vec<Id> {
        let new = graph.rewrite(formulas, |graph, id, node| {
            self.inside.get(&id).copied().unwrap_or_else(|| graph.build(node))
        });
        formulas
            .iter()
            .zip(new)
            .map(|(typed, new)| *self.whole.get(typed).unwrap_or(&new))
            .collect()
    }
}
