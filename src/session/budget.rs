//! Refuses to show or check formulas that would take minutes. Each is worked on by itself, so a
//! part that many of them share counts for each.

use crate::symbolic::{Graph, Id, Node, Var};
use crate::syntax::Error;

const MAX_OPERATIONS: usize = 5_000_000;

pub(super) fn afford_formulas(graph: &Graph, formulas: &[Id]) -> Result<(), Error> {
    let sizes = formulas.iter().map(|&id| graph.reachable(&[id]).len());
    afford(sizes, "these formulas are too large to show", "show one at a time")
}

/// An entry can be as large as its row's slope.
pub(super) fn afford_jacobian(graph: &Graph, slopes: &[Id]) -> Result<(), Error> {
    let row = |&slope: &Id| {
        let nodes = graph.reachable(&[slope]);
        let states = nodes.iter().filter(|&&id| matches!(graph.node(id), Node::Var(Var::State(_))));
        nodes.len().saturating_mul(states.count().max(1))
    };
    afford(slopes.iter().map(row), "the Jacobian is too large", "try one entry: show J_1_1")
}

fn afford(mut sizes: impl Iterator<Item = usize>, fault: &str, hint: &str) -> Result<(), Error> {
    sizes.try_fold(MAX_OPERATIONS, usize::checked_sub).map(drop).ok_or_else(|| {
        Error::new(format!("{fault}: the limit is {MAX_OPERATIONS} operations")).hint(hint)
    })
}
