//! Takes the 0/0 out of `u/(exp(u) - 1)`, as in the rates of Hodgkin and Huxley and in Goldman's flux.
//!
//! As typed, it has no digits near `u = 0`, a pole that rounding makes, and no bound from intervals, so
//! each spike would cost dozens of steps. As [`Func::Bernoulli`] it is as smooth as it is in truth.

use crate::symbolic::{Func, Graph, Id, Literal, Node, NodeSet, Op, Var};

/// Longer products and sums are left as they are.
const MAX_PARTS: usize = 16;
/// Within this distance of 0 the series is that of Padé's approximant of this degree to `exp`, which is
/// right to 1e-32 there.
const PADE: (f64, u128) = (2.0, 15);

pub(super) fn remove_singularities(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let may_cancel = |id| exponential(graph, id).is_some();
    if !graph.has_exponential(roots) || !graph.reachable(roots).into_iter().any(may_cancel) {
        return roots.to_vec();
    }
    let mut varying = Varying::default();
    graph.rewrite(roots, |graph, old, node| {
        let id = graph.rebuild(old, node);
        let varies = match node {
            Node::Var(var) => !matches!(var, Var::Param(_)),
            _ => node.operands().any(|operand| varying.0.has(operand)),
        };
        if !varies {
            return id;
        }
        varying.0.insert(id, ());
        let is_product = matches!(graph.node(id), Node::Binary(Op::Mul | Op::Div, ..));
        let id = is_product.then(|| varying.cancelled(graph, id)).flatten().unwrap_or(id);
        varying.0.insert(id, ());
        id
    })
}

/// For `exp(u) - 1` or its negative, `u` and the sign.
fn exponential(graph: &Graph, id: Id) -> Option<(Id, f64)> {
    let is = |id, n| graph.literal_of(id).is_some_and(|literal| literal.as_integer() == Some(n));
    let (power, sign) = match graph.node(id) {
        Node::Binary(Op::Sub, a, b) if is(b, 1) => (a, 1.0),
        Node::Binary(Op::Sub, a, b) if is(a, 1) => (b, -1.0),
        Node::Binary(Op::Add, a, b) if is(a, -1) => (b, 1.0),
        Node::Binary(Op::Add, a, b) if is(b, -1) => (a, 1.0),
        _ => return None,
    };
    if let Node::Unary(Func::Exp, u) = graph.node(power) { Some((u, sign)) } else { None }
}

/// A product's factors, each with [`Op::Mul`] or [`Op::Div`].
type Factors = Vec<(Op, Id)>;
/// The formulas of a sum, or `None` for 1, each with its constant factor.
type Terms = Vec<(Option<Id>, Id)>;

fn inverse(op: Op) -> Op {
    if op == Op::Mul { Op::Div } else { Op::Mul }
}

fn product(graph: &mut Graph, factors: impl IntoIterator<Item = (Op, Id)>) -> Id {
    let one = graph.num(1.0);
    factors.into_iter().fold(one, |product, (op, factor)| graph.binary(op, product, factor))
}

/// The formulas that are not constant.
#[derive(Default)]
struct Varying(NodeSet);

impl Varying {
    /// The constant factors of a formula, and the others.
    fn factors(&self, graph: &mut Graph, id: Id) -> Option<[Factors; 2]> {
        let (mut open, mut found) = (vec![(Op::Mul, id)], [Vec::new(), Vec::new()]);
        for _ in 0..2 * MAX_PARTS {
            let Some((op, id)) = open.pop() else { return Some(found) };
            match graph.node(id) {
                _ if !self.0.has(id) => found[0].push((op, id)),
                Node::Binary(Op::Mul, a, b) => open.extend([(op, b), (op, a)]),
                Node::Binary(Op::Div, a, b) => open.extend([(inverse(op), b), (op, a)]),
                Node::Unary(Func::Neg, a) => open.extend([(op, a), (op, graph.num(-1.0))]),
                _ => found[1].push((op, id)),
            }
        }
        None
    }

    /// A sum as a constant times another, in a form that all its constant multiples share.
    fn proportion(&self, graph: &mut Graph, id: Id) -> Option<(Id, Terms)> {
        let (mut open, mut terms) = (vec![(graph.num(1.0), id)], Terms::new());
        for _ in 0..2 * MAX_PARTS {
            let Some((factor, id)) = open.pop() else { break };
            let is_fixed = |id| !self.0.has(id);
            match graph.node(id) {
                _ if is_fixed(id) => terms.push((None, graph.binary(Op::Mul, factor, id))),
                Node::Binary(Op::Add, a, b) => open.extend([(factor, a), (factor, b)]),
                Node::Binary(Op::Sub, a, b) => {
                    open.extend([(factor, a), (graph.unary(Func::Neg, factor), b)]);
                }
                Node::Unary(Func::Neg, a) => open.push((graph.unary(Func::Neg, factor), a)),
                Node::Binary(op @ (Op::Mul | Op::Div), a, b) if is_fixed(b) => {
                    open.push((graph.binary(op, factor, b), a));
                }
                Node::Binary(Op::Mul, a, b) if is_fixed(a) => {
                    open.push((graph.binary(Op::Mul, factor, a), b));
                }
                _ => terms.push((Some(id), factor)),
            }
        }
        terms.sort_by_key(|&(term, _)| std::cmp::Reverse(term));
        terms.dedup_by(|(term, factor), (kept, total)| {
            let is_same = term == kept;
            *total = if is_same { graph.binary(Op::Add, *total, *factor) } else { *total };
            is_same
        });
        // Only a literal is known not to be 0.
        let lead = terms.first().filter(|_| open.is_empty())?.1;
        let is_sure = graph.literal_of(lead).is_some_and(|lead| lead.value().hi.is_normal());
        let lead = if is_sure { lead } else { graph.num(1.0) };
        terms.iter_mut().for_each(|(_, factor)| *factor = graph.binary(Op::Div, *factor, lead));
        Some((lead, terms))
    }

    /// The product with one `exp(u) - 1` and the multiple of `u` that it cancels against made one factor.
    fn cancelled(&mut self, graph: &mut Graph, id: Id) -> Option<Id> {
        let [constants, factors] = self.factors(graph, id)?;
        (0..factors.len()).find_map(|at| {
            let (op, (u, sign)) = (factors[at].0, exponential(graph, factors[at].1)?);
            let [scales, mut parts] = self.factors(graph, u)?;
            // In Goldman's flux the potential may be divided by a temperature that varies.
            let (other, part, leads) = (0..factors.len())
                .filter(|&other| factors[other].0 != op)
                .flat_map(|other| (0..parts.len()).map(move |part| (other, part)))
                .filter(|&(_, part)| parts[part].0 == Op::Mul)
                .find_map(|(other, part)| {
                    let (own_lead, own) = self.proportion(graph, parts[part].1)?;
                    let (other_lead, others) = self.proportion(graph, factors[other].1)?;
                    (own == others).then_some((other, part, [own_lead, other_lead]))
                })?;
            parts.remove(part);
            // `exp(u) - 1` is `u` over the function, and `u` is `ratio` times the other factor.
            let ratio = [(Op::Mul, graph.num(sign)), (Op::Mul, leads[0]), (Op::Div, leads[1])];
            let ratio = product(graph, ratio.into_iter().chain(scales));
            let constant = product(graph, constants.iter().copied().chain([(op, ratio)]));
            let rest = factors.iter().enumerate().filter(|&(own, _)| own != at && own != other);
            let parts =
                parts.into_iter().map(|(own, id)| (if own == op { Op::Mul } else { Op::Div }, id));
            let function = (inverse(op), graph.unary(Func::Bernoulli, u));
            self.0.insert(function.1, ());
            let all = rest.map(|(_, &factor)| factor).chain(parts).chain([function]);
            Some(all.fold(constant, |product, (op, factor)| {
                let product = graph.binary(op, product, factor);
                self.0.insert(product, ());
                product
            }))
        })
    }
}

/// The same formulas in operations that have recurrences.
pub(super) fn spelt_out(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let is_function = |id| matches!(graph.node(id), Node::Unary(Func::Bernoulli, _));
    if !graph.has_exponential(roots) || !graph.reachable(roots).into_iter().any(is_function) {
        return roots.to_vec();
    }
    graph.rewrite(roots, |graph, _, node| {
        let Node::Unary(Func::Bernoulli, u) = node else { return graph.build(node) };
        let [one, two, reach] = [1.0, 2.0, PADE.0 * PADE.0].map(|n| graph.num(n));
        let (power, square) = (graph.unary(Func::Exp, u), graph.binary(Op::Mul, u, u));
        let less_one = graph.binary(Op::Sub, power, one);
        let far = graph.binary(Op::Div, u, less_one);
        // With `exp(u)` as `(even + u odd)/(even - u odd)`, the function is `(even/odd - u)/2`.
        let (n, mut sums, mut power) = (PADE.1, [graph.num(0.0); 2], one);
        let mut coefficient: u128 = (n + 1..=2 * n).product();
        for k in 0..=n {
            let factor = Literal::parse(&coefficient.to_string()).map_or(one, |c| graph.literal(c));
            let term = graph.binary(Op::Mul, factor, power);
            sums[k as usize % 2] = graph.binary(Op::Add, sums[k as usize % 2], term);
            power = if k % 2 == 1 { graph.binary(Op::Mul, power, square) } else { power };
            coefficient = coefficient * (n - k) / ((2 * n - k) * (k + 1));
        }
        let quotient = graph.binary(Op::Div, sums[0], sums[1]);
        let twice = graph.binary(Op::Sub, quotient, u);
        let near = graph.binary(Op::Div, twice, two);
        let is_near = graph.binary(Op::Less, square, reach);
        graph.choose(is_near, near, far)
    })
}
