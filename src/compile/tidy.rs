//! Rearranges formulas so that their products are few and shared.
//!
//! Signs and constant factors move outward, so `2*(a - b)*w` and `3*(b - a)*w` share one product.
//! That matters most in a Taylor series, where a product costs a convolution and a constant factor
//! next to nothing. Sums keep their order, and no value changes beyond rounding.

use crate::symbolic::{Func, Graph, Id, Node, NodeSet, Op, Var};

/// Higher powers are left to `pow`.
const MAX_MULTIPLIED_POWER: i64 = 1 << 16;

pub(super) fn tidy(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let mut tidier = Tidier::default();
    graph.rewrite(roots, |graph, old, node| {
        let id = tidier.rebuild(graph, old, node);
        let fixed = match node {
            Node::Var(var) => matches!(var, Var::Param(_)),
            _ => node.operands().all(|operand| tidier.is_constant(graph, operand)),
        };
        tidier.constants.extend(fixed.then_some(id));
        let is_steep = !fixed && matches!(node, Node::Unary(Func::Exp | Func::Cosh, _))
            || node.operands().any(|operand| tidier.steep.has(operand));
        tidier.steep.extend(is_steep.then_some(id));
        id
    })
}

#[derive(Default)]
struct Tidier {
    constants: NodeSet,
    /// The formulas that hold an exponential, and so may overflow where the solution is modest.
    steep: NodeSet,
}

impl Tidier {
    fn is_constant(&self, graph: &Graph, id: Id) -> bool {
        graph.literal_of(id).is_some() || self.constants.has(id)
    }

    fn rebuild(&mut self, graph: &mut Graph, old: Id, node: Node) -> Id {
        let Node::Binary(op, a, b) = node else { return graph.rebuild(old, node) };
        if self.is_constant(graph, a) && self.is_constant(graph, b) {
            return graph.rebuild(old, node);
        }
        let ((a_negative, a_size), (b_negative, b_size)) = (unsigned(graph, a), unsigned(graph, b));
        let (negative, size) = match op {
            Op::Add | Op::Sub => {
                let b_negative = b_negative != (op == Op::Sub);
                let (first, second) = (a_size.min(b_size), a_size.max(b_size));
                let negative = if first == a_size { a_negative } else { b_negative };
                let op = if a_negative == b_negative { Op::Add } else { Op::Sub };
                (negative, graph.binary(op, first, second))
            }
            Op::Mul => (a_negative != b_negative, self.product(graph, a_size, b_size)),
            Op::Div => (a_negative != b_negative, self.quotient(graph, a_size, b_size)),
            Op::Pow => match graph.literal_of(b).and_then(|n| n.as_integer()) {
                Some(n) if n != 0 && n.unsigned_abs() <= MAX_MULTIPLIED_POWER as u64 => {
                    (a_negative && n % 2 != 0, multiplied(graph, a_size, n))
                }
                _ if graph.literal_of(b).is_some_and(|n| n.value() == 0.5.into()) => {
                    (false, graph.unary(Func::Sqrt, a))
                }
                _ => (false, graph.rebuild(old, node)),
            },
            _ => (false, graph.rebuild(old, node)),
        };
        if negative { graph.unary(Func::Neg, size) } else { size }
    }

    /// A root of an [`overflow`](super::overflow) has no value, but a negative power of it has.
    fn quotient(&mut self, graph: &mut Graph, a: Id, b: Id) -> Id {
        let (base, exponent) = match graph.node(b) {
            Node::Unary(Func::Sqrt, u) if self.steep.has(u) => (u, graph.num(0.5)),
            Node::Binary(Op::Pow, u, n) if self.steep.has(u) && graph.literal_of(n).is_some() => {
                (u, n)
            }
            _ => return graph.binary(Op::Div, a, b),
        };
        let exponent = graph.unary(Func::Neg, exponent);
        let inverse = graph.binary(Op::Pow, base, exponent);
        self.product(graph, a, inverse)
    }

    /// Splits a formula into a constant factor and the rest.
    fn factored(&self, graph: &Graph, id: Id) -> (Option<Id>, Option<Id>) {
        match graph.node(id) {
            _ if self.is_constant(graph, id) => (Some(id), None),
            Node::Binary(Op::Mul, a, b) if self.is_constant(graph, a) && is_modest(graph, a) => {
                (Some(a), Some(b))
            }
            _ => (None, Some(id)),
        }
    }

    fn product(&mut self, graph: &mut Graph, a: Id, b: Id) -> Id {
        let ((a_factor, a_rest), (b_factor, b_rest)) =
            (self.factored(graph, a), self.factored(graph, b));
        let mut join = |a: Option<Id>, b: Option<Id>| match (a, b) {
            (Some(a), Some(b)) => Some(graph.binary(Op::Mul, a.min(b), a.max(b))),
            _ => a.or(b),
        };
        let (factor, rest) = (join(a_factor, b_factor), join(a_rest, b_rest));
        self.constants.extend(factor);
        match (factor, rest) {
            (Some(factor), Some(rest)) => graph.binary(Op::Mul, factor, rest),
            _ => factor.or(rest).unwrap_or(a),
        }
    }
}

/// An extreme factor may be what keeps a product from overflowing, so it stays where it is.
fn is_modest(graph: &Graph, id: Id) -> bool {
    graph.literal_of(id).is_none_or(|n| (1e-40..1e40).contains(&n.value().hi))
}

/// Whether a formula has a leading minus, and the formula without it.
fn unsigned(graph: &mut Graph, id: Id) -> (bool, Id) {
    match graph.node(id) {
        Node::Unary(Func::Neg, inner) => (true, inner),
        _ if graph.literal_of(id).is_some_and(|n| n.value().hi < 0.0) => {
            (true, graph.unary(Func::Neg, id))
        }
        _ => (false, id),
    }
}

/// An integer power by repeated squaring, which unlike the recurrence for `pow` is regular at 0.
fn multiplied(graph: &mut Graph, base: Id, exponent: i64) -> Id {
    let mut power = base;
    for bit in (0..exponent.unsigned_abs().ilog2()).rev() {
        power = graph.binary(Op::Mul, power, power);
        if exponent.unsigned_abs() >> bit & 1 == 1 {
            power = graph.binary(Op::Mul, base, power);
        }
    }
    let one = graph.num(1.0);
    if exponent < 0 { graph.binary(Op::Div, one, power) } else { power }
}
