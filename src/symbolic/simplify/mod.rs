//! The simplifier, whose results are for people. The solver never sees them.
//!
//! Each node becomes a [`Sum`] of terms, each a fraction times powers of *atoms*: nodes that the
//! algebra does not look into. Like terms and powers collect by themselves in that form. When a sum
//! is complete, its expanded and factored forms are tried, and the shortest is kept. Sums and
//! products are bounded in length, so the time is linear in the graph.
//!
//! Wherever the original has a value the result has the same one. It may have a value at more
//! points: `y/y` becomes 1.

mod algebra;
mod functions;
mod render;
mod search;

use super::{Func, Graph, Id, Node, Op};
use algebra::{Sum, Term};
use rustc_hash::FxHashMap;

/// Up to this many nodes, a formula is short enough that sharing does not matter.
const SMALL: usize = 60;
/// Past this many nodes, multiplying out is not worth a try.
const LARGE: usize = 600;
/// How many products of terms one search for shorter forms may try.
const EFFORT: usize = 6000;

impl Graph {
    pub fn simplify(&mut self, id: Id) -> Id {
        let order = self.reachable(&[id]);
        if order.len() <= SMALL {
            return Simplifier::run(self, &order, id, true);
        }
        // Taking shared parts apart can cancel much, or only repeat them.
        let cautious = Simplifier::run(self, &order, id, false);
        if order.len() > LARGE {
            return cautious;
        }
        let thorough = Simplifier::run(self, &order, id, true);
        let size = |id| self.reachable(&[id]).len();
        if 4 * size(thorough) <= 5 * size(cautious) { thorough } else { cautious }
    }
}

struct Simplifier<'a> {
    graph: &'a mut Graph,
    /// Whether the formula was typed with decimal fractions, and should keep them.
    decimal: bool,
    /// What is left of [`EFFORT`].
    effort: usize,
    /// The form of each original node so far, and whether it is in its shortest form.
    forms: FxHashMap<Id, (Sum, bool)>,
    /// The form that each new node was written from.
    contents: FxHashMap<Id, Sum>,
    /// Sums scaled to a first coefficient of 1, and the atom that stands for all their multiples.
    multiples: FxHashMap<Sum, Term>,
    /// The length of each new node, written out in full.
    lengths: FxHashMap<Id, usize>,
}

impl<'a> Simplifier<'a> {
    fn run(graph: &'a mut Graph, order: &[Id], root: Id, thorough: bool) -> Id {
        let mut uses = graph.uses(order, &[root]);
        let mut this = Self {
            decimal: order.iter().any(|&id| graph.is_decimal(id)),
            graph,
            effort: if thorough { EFFORT } else { 0 },
            forms: FxHashMap::default(),
            contents: FxHashMap::default(),
            multiples: FxHashMap::default(),
            lengths: FxHashMap::default(),
        };
        for &id in order {
            let mut form = this.form(id).unwrap_or_else(|| this.as_typed(id));
            if !thorough && uses[id] > 1 {
                form = this.sealed(form);
            }
            this.forms.insert(id, (form, false));
            for operand in this.graph.node(id).operands() {
                uses.insert(operand, uses[operand] - 1);
                if uses[operand] == 0 {
                    this.forms.remove(&operand);
                }
            }
        }
        this.written(root)
    }

    /// The form of a node from those of its operands. `None` if a number would not fit.
    fn form(&mut self, id: Id) -> Option<Sum> {
        match self.graph.node(id) {
            Node::Num(_) | Node::Pi | Node::Var(_) => Some(self.read(id)),
            Node::Unary(Func::Neg, a) => Some(self.forms[&a].0.clone().negated()),
            Node::Binary(op @ (Op::Add | Op::Sub), a, b) => {
                let (a, b) = (self.forms[&a].0.clone(), self.forms[&b].0.clone());
                self.add(a, if op == Op::Sub { b.negated() } else { b })
            }
            Node::Binary(op @ (Op::Mul | Op::Div), a, b) => {
                let (a, b) = (self.finished(a), self.finished(b));
                let (a, b) = (self.as_term(a), self.as_term(b));
                let b = if op == Op::Div { b.inverse()? } else { b };
                let product = self.multiply(a, b)?;
                Some(self.flattened(product).into())
            }
            Node::Binary(Op::Pow, a, b) => {
                let (base, exponent) = (self.finished(a), self.finished(b));
                self.power(base, exponent.as_number()?)
            }
            Node::Unary(func, a) => {
                let argument = self.finished(a);
                self.call(func, argument)
            }
            Node::If(condition, a, b) => Some(self.branches(condition, a, b)),
            Node::Binary(Op::Min | Op::Max, a, b) => {
                (self.written(a) == self.written(b)).then(|| self.finished(a))
            }
            Node::Binary(..) | Node::Table(..) => None,
        }
    }

    /// The same operation on simplified operands.
    fn as_typed(&mut self, id: Id) -> Sum {
        let node = match self.graph.node(id) {
            Node::Unary(func, a) => Node::Unary(func, self.written(a)),
            Node::Binary(op, a, b) => Node::Binary(op, self.written(a), self.written(b)),
            Node::If(c, a, b) => Node::If(self.written(c), self.written(a), self.written(b)),
            Node::Table(lookup, a) => Node::Table(lookup, self.written(a)),
            leaf => leaf,
        };
        let id = self.make(node);
        self.read(id)
    }

    /// The shortest form of an original node.
    fn finished(&mut self, id: Id) -> Sum {
        let (form, done) = self.forms[&id].clone();
        if done {
            return form;
        }
        let form = self.shortest(form);
        self.forms.insert(id, (form.clone(), true));
        form
    }

    fn written(&mut self, id: Id) -> Id {
        let form = self.finished(id);
        self.write(&form)
    }
}
