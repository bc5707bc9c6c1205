//! Finds the rules of a series from the graph.
//!
//! Runs of sums and constant factors collapse into one linear combination. A function without a
//! recurrence of its own uses the chain rule, so the differentiator is all that a new function needs.

use super::{Exponent, Rule, Series};
use crate::compile::Tape;
use crate::symbolic::{Func, Graph, Id, Node, NodeMap, NodeSet, Op, Var};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Orders above 0 of a formula, as a sum of (factor, row).
type Terms = Vec<(Id, usize)>;

struct Planner<'a> {
    graph: &'a mut Graph,
    /// The formula of each row.
    rows: Vec<Id>,
    row_of: NodeMap<usize>,
    /// For a row, that of its rate.
    rates: FxHashMap<usize, usize>,
    moving: NodeSet,
    uses: NodeMap<usize>,
    /// Linear formulas that have no row yet.
    pending: NodeMap<Terms>,
    rules: Vec<(usize, Rule)>,
    terms: Terms,
    one: Id,
    minus_one: Id,
}

impl Series {
    /// `inputs` starts with the independent variable and the states.
    pub fn plan(graph: &mut Graph, inputs: &[Var], rhs: &[Id]) -> Self {
        let rows: Vec<Id> = inputs[..=rhs.len()].iter().map(|&var| graph.var(var)).collect();
        let (order, partials) = with_partials(graph, &rows, rhs);
        let roots: Vec<Id> = partials.values().flatten().flatten().chain(rhs).copied().collect();
        let mut planner = Planner {
            row_of: rows.iter().copied().zip(0..).collect(),
            moving: rows.iter().map(|&id| (id, ())).collect(),
            uses: graph.uses(&order, &roots),
            rows,
            one: graph.num(1.0),
            minus_one: graph.num(-1.0),
            graph,
            rates: FxHashMap::default(),
            pending: NodeMap::default(),
            rules: Vec::new(),
            terms: Vec::new(),
        };
        let chained: Vec<_> = order.into_iter().filter_map(|id| planner.visit(id)).collect();
        for (rule, id) in chained {
            let operands = planner.graph.node(id).operands();
            let mut pairs = [None; 2];
            for ((pair, u), slope) in pairs.iter_mut().zip(operands).zip(partials[&id]) {
                *pair = slope.map(|slope| (planner.rates[&planner.row_of[u]], planner.row(slope)));
            }
            planner.rules[rule].1 = Rule::Chain(pairs);
        }
        let slopes = rhs.iter().map(|&id| planner.take(id)).collect::<Vec<_>>();
        let slopes = slopes.into_iter().map(|terms| planner.store(terms)).collect();
        let Planner { graph, mut rows, mut rules, terms, .. } = planner;
        let (factors, mut terms): (Vec<Id>, Vec<usize>) = terms.into_iter().unzip();
        let lasting = super::gather_lasting(&mut rows, rhs.len(), &mut rules, &mut terms);
        let stages = super::stages::arrange(&mut rules, &terms, rows.len());
        let tape = Tape::of_slopes(graph, inputs, &[&rows[..lasting], &factors, rhs].concat());
        let convolutions = rules.iter().flat_map(|(own, rule)| rule.convolutions(*own, &terms));
        let convolutions = convolutions.flatten().collect();
        Self { tape, rows: rows.len(), lasting, rules, convolutions, stages, terms, slopes }
    }
}

fn needs_chain_rule(graph: &Graph, node: Node, moves: impl Fn(Id) -> bool) -> bool {
    use Func::*;
    match node {
        Node::Unary(Neg | Sqrt | Not | Sign | Floor | Heaviside, _) => false,
        Node::Unary(_, u) => moves(u),
        Node::Binary(Op::Pow, u, n) => moves(n) || (moves(u) && Exponent::of(graph, n).is_none()),
        Node::Binary(Op::Atan2, a, b) => moves(a) || moves(b),
        _ => false,
    }
}

/// The nodes of the right side and of the derivatives that the chain rule needs, operands first.
fn with_partials(
    graph: &mut Graph,
    variables: &[Id],
    rhs: &[Id],
) -> (Vec<Id>, FxHashMap<Id, [Option<Id>; 2]>) {
    let mut partials = FxHashMap::default();
    let mut roots = rhs.to_vec();
    // Each round adds fewer: the derivative of `sin` is `cos`, and that of `cos` is there already.
    loop {
        let order = graph.reachable(&roots);
        let mut moving: NodeSet = variables.iter().map(|&id| (id, ())).collect();
        let known = partials.len();
        for &id in &order {
            let node = graph.node(id);
            if needs_chain_rule(graph, node, |u| moving.has(u)) && !partials.contains_key(&id) {
                let mut slopes = match node {
                    Node::Unary(Func::Tanh, u) => [Some(sech_squared(graph, u)), None],
                    // The usual `n*u^(n - 1)` is a new power, with a new derivative, without end.
                    Node::Binary(Op::Pow, u, n) => {
                        let ratio = graph.binary(Op::Div, id, u);
                        [Some(graph.binary(Op::Mul, n, ratio)), graph.partials(id)[1]]
                    }
                    _ => graph.partials(id),
                };
                for (slope, u) in slopes.iter_mut().zip(node.operands()) {
                    *slope = slope.filter(|_| moving.has(u));
                }
                roots.extend(slopes.iter().flatten());
                partials.insert(id, slopes);
            }
            if node.operands().any(|u| moving.has(u)) {
                moving.insert(id, ());
            }
        }
        if partials.len() == known {
            return (order, partials);
        }
    }
}

/// The slope of `tanh`. Where that has levelled out, `1 - tanh(u)^2` is all rounding, which the
/// recurrence would blow up; this form neither cancels nor overflows.
fn sech_squared(graph: &mut Graph, u: Id) -> Id {
    let [minus_two, zero, one, two, four] = [-2.0, 0.0, 1.0, 2.0, 4.0].map(|n| graph.num(n));
    let negative = graph.binary(Op::Less, u, zero);
    let rate = graph.choose(negative, two, minus_two);
    let exponent = graph.binary(Op::Mul, rate, u);
    let small = graph.unary(Func::Exp, exponent);
    let (above, sum) = (graph.binary(Op::Mul, four, small), graph.binary(Op::Add, one, small));
    let below = graph.binary(Op::Mul, sum, sum);
    graph.binary(Op::Div, above, below)
}

impl Planner<'_> {
    fn store(&mut self, terms: Terms) -> Range<usize> {
        self.terms.extend(&terms);
        self.terms.len() - terms.len()..self.terms.len()
    }

    /// A new term, whose factor is `a op b` at order 0.
    fn term(&mut self, (a, op, b): (Id, Op, Id), row: usize) -> usize {
        self.terms.push((self.graph.binary(op, a, b), row));
        self.terms.len() - 1
    }

    fn square(&mut self, base: Id, row: usize) -> Rule {
        Rule::Square(self.term((base, Op::Add, base), row))
    }

    /// The row of a formula, made now if it has none.
    fn row(&mut self, id: Id) -> usize {
        if let Some(&row) = self.row_of.get(id) {
            return row;
        }
        let row = self.rows.len();
        self.rows.push(id);
        self.row_of.insert(id, row);
        if let Some(terms) = self.pending.get(id).cloned() {
            let unit =
                |factor| self.graph.literal_of(factor).and_then(|factor| factor.as_integer());
            let rule = match terms[..] {
                [(p, a)] if unit(p) == Some(1) => Some(Rule::Copy(a)),
                [(p, a), (q, b)] => match (unit(p), unit(q)) {
                    (Some(1), Some(1)) => Some(Rule::Sum(a, b)),
                    (Some(1), Some(-1)) => Some(Rule::Difference(a, b)),
                    (Some(-1), Some(1)) => Some(Rule::Difference(b, a)),
                    _ => None,
                },
                _ => None,
            };
            let rule = rule.unwrap_or_else(|| Rule::Linear(self.store(terms)));
            self.rules.push((row, rule));
        }
        row
    }

    /// The row of a row's rate, made now if it has none.
    fn rate(&mut self, row: usize) -> usize {
        *self.rates.entry(row).or_insert_with(|| {
            self.rules.push((self.rows.len(), Rule::Rate(row)));
            self.rows.push(self.rows[row]);
            self.rows.len() - 1
        })
    }

    /// The terms of a formula for one user. A sum that others use too is computed once, as a row.
    fn take(&mut self, id: Id) -> Terms {
        match self.pending.get(id) {
            _ if !self.moving.has(id) => Vec::new(),
            Some(terms) if terms.len() <= 1 => terms.clone(),
            Some(_) if self.uses[id] == 1 => self.pending.place(id).take().unwrap_or_default(),
            _ => vec![(self.one, self.row(id))],
        }
    }

    fn scaled(&mut self, id: Id, op: Op, factor: Id) -> Terms {
        // Scaling a long sum term by term, again and again, would be quadratic.
        if self.pending.get(id).is_some_and(|terms| terms.len() > 16) {
            self.uses.insert(id, usize::MAX);
        }
        let mut terms = self.take(id);
        for (own, _) in &mut terms {
            *own = self.graph.binary(op, *own, factor);
        }
        terms
    }

    fn linear(&mut self, node: Node) -> Option<Terms> {
        let minus_one = self.minus_one;
        let fixed = |id| !self.moving.has(id);
        Some(match node {
            Node::Unary(Func::Neg, a) => self.scaled(a, Op::Mul, minus_one),
            Node::Binary(op @ (Op::Mul | Op::Div), a, b) if fixed(b) => self.scaled(a, op, b),
            Node::Binary(Op::Mul, a, b) if fixed(a) => self.scaled(b, Op::Mul, a),
            Node::Binary(op @ (Op::Add | Op::Sub), a, b) => {
                let a = self.take(a);
                let b =
                    if op == Op::Add { self.take(b) } else { self.scaled(b, Op::Mul, minus_one) };
                let (mut long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
                long.extend(short);
                long
            }
            _ => return None,
        })
    }

    /// Plans one node. For one that needs the chain rule, returns the place of its unfinished rule.
    fn visit(&mut self, id: Id) -> Option<(usize, Id)> {
        let node = self.graph.node(id);
        let jumps = matches!(node, Node::Binary(Op::Less | Op::LessEq | Op::Eq, ..));
        if jumps || !node.operands().any(|operand| self.moving.has(operand)) {
            return None;
        }
        self.moving.insert(id, ());
        if let Some(terms) = self.linear(node) {
            self.pending.insert(id, terms);
            return None;
        }
        let chained = needs_chain_rule(self.graph, node, |u| self.moving.has(u));
        let mut rows = [0; 3];
        for (operand, row) in node.operands().zip(&mut rows) {
            *row = self.row(operand);
            if chained && self.moving.has(operand) {
                self.rate(*row);
            }
        }
        let is_two = |n| self.graph.literal_of(n).is_some_and(|n| n.as_integer() == Some(2));
        let rule = match node {
            _ if chained => Rule::Chain([None; 2]),
            Node::Unary(Func::Sqrt, _) => {
                let half = self.graph.num(0.5);
                Rule::Sqrt(self.term((half, Op::Div, id), rows[0]))
            }
            Node::Binary(Op::Mul, a, b) if a == b => self.square(a, rows[0]),
            Node::Binary(Op::Mul, ..) => Rule::Product(rows[0], rows[1]),
            Node::Binary(Op::Div, _, b) => {
                Rule::Quotient(rows[0], self.term((self.one, Op::Div, b), rows[1]))
            }
            Node::Binary(Op::Pow, a, n) if is_two(n) => self.square(a, rows[0]),
            Node::Binary(Op::Pow, a, n) if let Some(exponent) = Exponent::of(self.graph, n) => {
                let terms = [(n, Op::Mul, id), (self.one, Op::Div, a)];
                Rule::Power(terms.map(|factor| self.term(factor, rows[0])), exponent)
            }
            Node::Binary(op @ (Op::Min | Op::Max), a, b) => {
                let (a, b) = if op == Op::Min { (a, b) } else { (b, a) };
                let first = self.graph.binary(Op::LessEq, a, b);
                Rule::Select(self.row(first), rows[0], rows[1])
            }
            Node::If(..) => Rule::Select(rows[0], rows[1], rows[2]),
            // What is left changes only by jumps.
            _ => Rule::Linear(0..0),
        };
        let row = self.row(id);
        self.rules.push((row, rule));
        chained.then_some((self.rules.len() - 1, id))
    }
}
