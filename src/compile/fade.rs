//! Exponentials in a right side that lie far below the least double.
//!
//! Anywhere else an underflow leaves a probe. In a slope, a series would crawl after that probe down the
//! far flank of a pulse, and a state at an exact, unstable 0 would magnify it without end. So there such a
//! value *fades* to an exact 0, and whoever steps in double-doubles accounts for its exponent.

use super::Evaluator;
use super::tape::Instruction;
use crate::symbolic::{Func, Graph, Id, Node, NodeSet, Op};

/// An exponential of less than this stays 0 even when multiplied by the largest double twice.
pub(crate) const FADES_BELOW: f64 = -2200.0;

/// The logarithm of the value of a function that is never 0, to within what matters where that is tiny.
#[inline(always)]
pub(super) fn exponent(func: Func, at: f64) -> Option<f64> {
    match func {
        Func::Exp => Some(at),
        Func::Bernoulli => Some(-at),
        Func::Erfc => Some(-at * at.abs()),
        _ => None,
    }
}

pub(super) fn is_logarithm(func: Func) -> bool {
    matches!(func, Func::Ln | Func::Log2 | Func::Log10)
}

/// The formulas that must not fade, since a logarithm or a low power could make any size of them.
/// `nodes` has operands before their users.
pub(super) fn magnified(graph: &Graph, nodes: &[Id]) -> NodeSet {
    let mut found = NodeSet::default();
    for &id in nodes.iter().rev() {
        let node = graph.node(id);
        match node {
            Node::Unary(func, u) if is_logarithm(func) => found.insert(u, ()),
            Node::Binary(Op::Pow, u, _) => found.insert(u, ()),
            // Beside a number, a term is lost for good.
            Node::Binary(Op::Add | Op::Sub, ..)
                if node.operands().any(|term| graph.literal_of(term).is_some()) => {}
            _ if found.has(id) => found.extend(node.operands()),
            _ => {}
        }
    }
    found
}

impl Evaluator<f64> {
    /// The largest exponent of what has faded in the last run, or minus infinity.
    pub fn largest_faded(&self) -> f64 {
        let exponents = self.tape().body.iter().filter_map(|instruction| match *instruction {
            Instruction::Apply { func, to, may_fade: true } => {
                exponent(func, self.slots()[to as usize])
            }
            _ => None,
        });
        exponents.filter(|&exponent| exponent < FADES_BELOW).fold(f64::NEG_INFINITY, f64::max)
    }
}
