//! The limits on operations. Nonlinear ones cost a solver far more than sums do.

use super::Scope;
use crate::symbolic::{Func, Id, Node, Op};
use crate::syntax::Error;

/// Calls and eliminations can grow a graph without bound.
pub(super) const MAX_NODES: usize = 1_000_000;
/// Each of these has a Taylor series or a switch of its own, at every step. The limit grows with
/// the states, so a large system is welcome and one enormous formula is not.
const MAX_NONLINEAR_PER_STATE: usize = 20_000;

impl Scope<'_> {
    pub(super) fn refuse_excess(&mut self, formulas: &[Id]) -> Result<(), Error> {
        let limit = MAX_NONLINEAR_PER_STATE * self.layout.states().count().max(1);
        if self.graph.len() <= limit {
            return Ok(());
        }
        let nodes = self.graph.reachable(formulas);
        let count = nodes.into_iter().filter(|&id| self.is_nonlinear(id)).count();
        if count <= limit {
            return Ok(());
        }
        let message = format!(
            "the problem is too large: it has {count} nonlinear operations, and the limit is {limit}"
        );
        Err(Error::new(message).hint(format!(
            "each state may have {MAX_NONLINEAR_PER_STATE} functions, powers, comparisons and \
             products of variables"
        )))
    }

    fn is_nonlinear(&mut self, id: Id) -> bool {
        let node = self.graph.node(id);
        let mut varies = |id| !self.traits(id).uses.is_fixed();
        match node {
            Node::Var(_)
            | Node::Unary(Func::Neg | Func::Not, _)
            | Node::Binary(Op::Add | Op::Sub, ..) => false,
            Node::Binary(Op::Mul, a, b) => varies(a) && varies(b),
            Node::Binary(Op::Div, _, by) => varies(by),
            _ => varies(id),
        }
    }
}
