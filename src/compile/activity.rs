//! Which watches matter in the present modes.
//!
//! One in a branch that is not taken may be undefined, or switch without end. So may one in a switch
//! that another has multiplied by 0, as in `heaviside(t - 100)*heaviside(0.1 - mod(t, 1))`.

use super::freeze::Watch;
use crate::symbolic::{Func, Graph, Id, Node, NodeMap, NodeSet, Op, Var};
use smallvec::{SmallVec, smallvec};

/// For each watch, a formula in the modes that tells whether the roots depend on it now.
pub(super) fn activity(graph: &mut Graph, watches: &[Watch], roots: &[Id]) -> Vec<Id> {
    if watches.is_empty() {
        return Vec::new();
    }
    let (never, always) = (graph.num(0.0), graph.num(1.0));
    let all: Vec<Id> = roots.iter().copied().chain(watches.iter().map(|w| w.level)).collect();
    let nodes = graph.reachable(&all);
    let switches = Switches::new(graph, &nodes);
    let mut used: NodeMap<Id> = roots.iter().map(|&root| (root, always)).collect();
    let mut activity = vec![never; watches.len()];
    for id in nodes.into_iter().rev() {
        let Some(&when) = used.get(id) else { continue };
        let uses: SmallVec<[(Id, Id); 3]> = match graph.node(id) {
            Node::If(condition, a, b) => {
                let [a_when, b_when] = [(when, never), (never, when)]
                    .map(|(then, otherwise)| graph.choose(condition, then, otherwise));
                smallvec![(condition, when), (a, a_when), (b, b_when)]
            }
            Node::Binary(Op::Mul, a, b)
                if switches.whole.has(b)
                    && let Some(&gate) = switches.gates.get(a) =>
            {
                smallvec![(a, when), (b, graph.choose(gate, when, never))]
            }
            Node::Var(Var::Mode(index)) => {
                activity[index as usize] = when;
                smallvec![(watches[index as usize].level, when)]
            }
            node => node.operands().map(|operand| (operand, when)).collect(),
        };
        for (operand, when) in uses {
            let before = used.place(operand).get_or_insert(when);
            if when == always {
                *before = always;
            } else if *before != always && *before != when {
                *before = graph.binary(Op::Or, *before, when);
            }
        }
    }
    activity
}

#[derive(Default)]
struct Switches {
    /// Sums and products of comparisons of modes, and of numbers. They are finite in any modes, also
    /// in ones that are out of date.
    whole: NodeSet,
    /// For a product that has such factors, the product of those.
    gates: NodeMap<Id>,
}

impl Switches {
    /// `nodes` has operands before their uses.
    fn new(graph: &mut Graph, nodes: &[Id]) -> Self {
        let mut found = Self::default();
        let mut moving = NodeSet::default();
        for &id in nodes {
            let node = graph.node(id);
            let moves = matches!(node, Node::Var(Var::X | Var::State(_)))
                || node.operands().any(|operand| moving.has(operand));
            moving.extend(moves.then_some(id));
            let is_part = |a: Id| found.whole.has(a) || graph.literal_of(a).is_some();
            let is_whole = match node {
                Node::Binary(Op::Less | Op::LessEq | Op::Eq, ..) => !moves,
                Node::Binary(Op::Add | Op::Sub | Op::Mul, a, b) => is_part(a) && is_part(b),
                Node::Unary(Func::Neg | Func::Not, a) => is_part(a),
                _ => false,
            };
            let gate = match node {
                _ if is_whole => Some(id),
                Node::Binary(Op::Mul, a, b) => match (found.gates.get(a), found.gates.get(b)) {
                    (Some(&a), Some(&b)) => Some(graph.binary(Op::And, a, b)),
                    (a, b) => a.or(b).copied(),
                },
                Node::Unary(Func::Neg, a) | Node::Binary(Op::Div, a, _) => {
                    found.gates.get(a).copied()
                }
                _ => None,
            };
            found.whole.extend(is_whole.then_some(id));
            gate.into_iter().for_each(|gate| found.gates.insert(id, gate));
        }
        found
    }
}
