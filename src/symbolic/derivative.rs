//! Differentiation: one pass from the leaves up, which adds a few nodes for each that it meets.
//!
//! A derivative that is zero by structure is `None`, and is never multiplied by anything, so an
//! infinite factor beside it makes no NaN. Jumps count as flat, and `abs` has slope 0 at 0.

use super::evaluate::BERNOULLI_TANGENT;
use super::{Func, Graph, Id, Node, NodeMap, Op, Var};
use rustc_hash::FxHashMap;

/// The most nodes that [`Graph::nth_derivative`] may work through, over all orders.
const MAX_WORK: usize = 50_000;

/// A derivative that would be too large to be of use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TooLarge {
    /// The highest order that fitted.
    pub reached: usize,
}

impl Graph {
    /// The partial derivative of each root.
    pub fn derivative(&mut self, roots: &[Id], by: Var) -> Vec<Id> {
        let one = self.num(1.0);
        self.total_derivative(roots, |var| (var == by).then_some(one))
    }

    /// The derivative of each root when each variable changes at its `rate`, or not at all.
    pub fn total_derivative(&mut self, roots: &[Id], rate: impl Fn(Var) -> Option<Id>) -> Vec<Id> {
        let mut rates: FxHashMap<Id, Id> = FxHashMap::default();
        for id in self.reachable(roots) {
            let found = match self.node(id) {
                Node::Var(var) => rate(var),
                _ => self.chain_rule(id, |operand| rates.get(&operand).copied()),
            };
            rates.extend(found.filter(|&found| !self.is_zero(found)).map(|found| (id, found)));
        }
        let zero = self.num(0.0);
        roots.iter().map(|root| rates.get(root).copied().unwrap_or(zero)).collect()
    }

    /// A derivative for people to read, simplified after each order.
    pub fn nth_derivative(&mut self, mut id: Id, by: Var, order: usize) -> Result<Id, TooLarge> {
        let mut work = 0;
        for reached in 0..order {
            if self.is_zero(id) {
                break;
            }
            // Each order has a fixed cost too, so that a huge order of `exp(x)` also ends.
            work += self.reachable(&[id]).len() + 20;
            if reached > 0 && work > MAX_WORK {
                return Err(TooLarge { reached });
            }
            let raw = self.derivative(&[id], by)[0];
            id = self.simplify(raw);
        }
        Ok(id)
    }

    /// The entries of the Jacobian that are not zero, as (row, state, formula), in that order.
    pub fn jacobian(&mut self, rhs: &[Id]) -> Vec<(usize, usize, Id)> {
        type Gradient = FxHashMap<u32, Id>;
        let order = self.reachable(rhs);
        let uses = self.uses(&order, rhs);
        let (mut gradients, mut states) = (NodeMap::<Gradient>::default(), Vec::new());
        for id in order {
            let node = self.node(id);
            // A long sum takes over the gradient of its longer side, or it would be quadratic.
            let heir = match node {
                Node::Binary(Op::Add, a, b) if gradients[b].len() > gradients[a].len() => Some(b),
                Node::Binary(Op::Add | Op::Sub, a, _) => Some(a),
                _ => None,
            };
            let heir = heir.filter(|&heir| uses[heir] == 1);
            let mut gradient =
                heir.and_then(|heir| gradients.place(heir).take()).unwrap_or_default();
            let others = node.operands().filter_map(|operand| gradients.get(operand));
            states.extend(others.flat_map(Gradient::keys).copied());
            states.sort_unstable();
            states.dedup();
            for state in states.drain(..) {
                let rate = |of| gradients.get(of).unwrap_or(&gradient).get(&state).copied();
                match self.chain_rule(id, rate).filter(|&entry| !self.is_zero(entry)) {
                    Some(entry) => gradient.insert(state, entry),
                    None => gradient.remove(&state),
                };
            }
            if let Node::Var(Var::State(state)) = node {
                gradient.insert(state, self.num(1.0));
            }
            gradients.insert(id, gradient);
        }
        let mut entries = Vec::new();
        for (row, &id) in rhs.iter().enumerate() {
            entries.extend(gradients[id].iter().map(|(&state, &id)| (row, state as usize, id)));
        }
        entries.sort_unstable();
        entries
    }

    /// The derivative of an operation by each operand, in terms of the operands and the node
    /// itself. `None` stands for zero.
    pub fn partials(&mut self, id: Id) -> [Option<Id>; 2] {
        match self.node(id) {
            Node::Unary(func, u) => [self.unary_slope(func, u, id), None],
            Node::Binary(op, a, b) => {
                [false, true].map(|by_right| self.binary_slope(op, a, b, id, by_right))
            }
            Node::Table(lookup, u) => {
                [lookup.part.derivative().map(|part| self.look_up(lookup, part, u)), None]
            }
            _ => [None, None],
        }
    }

    /// The rate of a node, from the rates of its operands.
    fn chain_rule(&mut self, id: Id, rate: impl Fn(Id) -> Option<Id>) -> Option<Id> {
        let found = self.plain_rate(id, rate)?;
        // The root of something that rests at zero is flat there, though the rule gives 0/0.
        let is_root = |n| self.literal_of(n).is_some_and(|n| (0.0..1.0).contains(&n.value().hi));
        let radicand = match self.node(id) {
            Node::Unary(Func::Sqrt | Func::Cbrt, u) => u,
            Node::Binary(Op::Pow, u, n) if is_root(n) => u,
            _ => return Some(found),
        };
        if !self.holds(radicand).plateau || matches!(self.node(found), Node::If(..)) {
            return Some(found);
        }
        let zero = self.num(0.0);
        let at_rest = self.binary(Op::Eq, radicand, zero);
        Some(self.choose(at_rest, zero, found))
    }

    fn plain_rate(&mut self, id: Id, rate: impl Fn(Id) -> Option<Id>) -> Option<Id> {
        match self.node(id) {
            Node::Num(_) | Node::Pi | Node::Var(_) => None,
            Node::Unary(func, u) => {
                let rate = rate(u)?;
                let slope = self.unary_slope(func, u, id)?;
                Some(self.scale(slope, rate))
            }
            Node::Table(lookup, u) => {
                let (rate, part) = (rate(u)?, lookup.part.derivative()?);
                let slope = self.look_up(lookup, part, u);
                Some(self.scale(slope, rate))
            }
            Node::If(condition, a, b) => self.either(condition, rate(a), rate(b)),
            Node::Binary(op, a, b) => self.binary_rate(op, a, b, id, [rate(a), rate(b)]),
        }
    }

    fn binary_rate(&mut self, op: Op, a: Id, b: Id, id: Id, rates: [Option<Id>; 2]) -> Option<Id> {
        let [da, db] = rates;
        da.or(db)?;
        match op {
            Op::Add | Op::Sub => self.combine(op, da, db),
            Op::Min | Op::Max => {
                let left_wins = self.left_wins(op, a, b);
                self.either(left_wins, da, db)
            }
            Op::Div => {
                let pull = db.map(|db| self.scale(id, db));
                let top = self.combine(Op::Sub, da, pull)?;
                let inverse = self.reciprocal(b);
                Some(self.scale(inverse, top))
            }
            _ => {
                let [left, right] = [(da, false), (db, true)].map(|(rate, by_right)| {
                    let rate = rate?;
                    let slope = self.binary_slope(op, a, b, id, by_right)?;
                    Some(self.scale(slope, rate))
                });
                self.combine(Op::Add, left, right)
            }
        }
    }

    /// The sum or difference of two rates.
    fn combine(&mut self, op: Op, a: Option<Id>, b: Option<Id>) -> Option<Id> {
        let Some(b) = b else { return a };
        let a = a.unwrap_or_else(|| self.num(0.0));
        Some(self.binary(op, a, b))
    }

    fn either(&mut self, condition: Id, a: Option<Id>, b: Option<Id>) -> Option<Id> {
        if a == b {
            return a;
        }
        let zero = self.num(0.0);
        Some(self.choose(condition, a.unwrap_or(zero), b.unwrap_or(zero)))
    }

    /// `slope*rate`. A branch on which the rate is zero stays zero whatever the slope, as it must
    /// for `sqrt(max(y, 0))` below 0.
    fn scale(&mut self, slope: Id, rate: Id) -> Id {
        match self.node(rate) {
            Node::If(condition, a, b) if self.is_zero(a) || self.is_zero(b) => {
                let [a, b] = [a, b].map(|branch| self.product(slope, branch));
                self.choose(condition, a, b)
            }
            _ => self.product(slope, rate),
        }
    }

    fn product(&mut self, slope: Id, rate: Id) -> Id {
        match self.node(slope) {
            Node::Binary(Op::Div, one, below) if self.is_one(one) && !self.is_zero(rate) => {
                self.binary(Op::Div, rate, below)
            }
            _ => self.binary(Op::Mul, slope, rate),
        }
    }

    /// Where `min` or `max` takes its first operand. A tie goes to a constant, whose slope is tame.
    fn left_wins(&mut self, op: Op, a: Id, b: Id) -> Id {
        let test = if self.literal_of(a).is_some() { Op::LessEq } else { Op::Less };
        if op == Op::Min { self.binary(test, a, b) } else { self.binary(test, b, a) }
    }

    fn unary_slope(&mut self, func: Func, u: Id, value: Id) -> Option<Id> {
        use Func::*;
        let one = self.num(1.0);
        let size = match func {
            Not | Sign | Floor | Heaviside => return None,
            Neg => one,
            Exp => value,
            Sin => self.unary(Cos, u),
            Cos => self.unary(Sin, u),
            Sinh => self.unary(Cosh, u),
            Cosh => self.unary(Sinh, u),
            Abs => self.unary(Sign, u),
            Tan | Tanh => {
                let square = self.square(value);
                self.binary(if func == Tan { Op::Add } else { Op::Sub }, one, square)
            }
            Ln => self.reciprocal(u),
            Sqrt | Cbrt => {
                let (degree, power) =
                    if func == Sqrt { (2.0, value) } else { (3.0, self.square(value)) };
                let degree = self.num(degree);
                let below = self.binary(Op::Mul, degree, power);
                self.reciprocal(below)
            }
            Log10 | Log2 => {
                let base = self.num(if func == Log2 { 2.0 } else { 10.0 });
                let ln = self.unary(Ln, base);
                let below = self.binary(Op::Mul, u, ln);
                self.reciprocal(below)
            }
            Asin | Acos | Atan | Asinh | Acosh | Atanh => {
                let square = self.square(u);
                let inner = match func {
                    Atan | Asinh => self.binary(Op::Add, one, square),
                    Acosh => self.binary(Op::Sub, square, one),
                    _ => self.binary(Op::Sub, one, square),
                };
                let below =
                    if matches!(func, Atan | Atanh) { inner } else { self.unary(Sqrt, inner) };
                self.reciprocal(below)
            }
            Bernoulli => {
                let [reach, six, minus_half] = [BERNOULLI_TANGENT, 6.0, -0.5].map(|n| self.num(n));
                let (size, sixth) = (self.unary(Abs, u), self.binary(Op::Div, u, six));
                let (is_near, near) =
                    (self.binary(Op::Less, size, reach), self.binary(Op::Add, sixth, minus_half));
                let rest = self.binary(Op::Sub, one, value);
                let rest = self.binary(Op::Sub, rest, u);
                let above = self.binary(Op::Mul, value, rest);
                let far = self.binary(Op::Div, above, u);
                self.choose(is_near, near, far)
            }
            Erf | Erfc => {
                let (two, pi, square) = (self.num(2.0), self.intern(Node::Pi), self.square(u));
                let (root, power) = (self.unary(Sqrt, pi), self.unary(Neg, square));
                let (height, bell) = (self.binary(Op::Div, two, root), self.unary(Exp, power));
                self.binary(Op::Mul, height, bell)
            }
        };
        Some(if matches!(func, Neg | Cos | Acos | Erfc) { self.unary(Neg, size) } else { size })
    }

    fn binary_slope(&mut self, op: Op, a: Id, b: Id, value: Id, by_right: bool) -> Option<Id> {
        Some(match (op, by_right) {
            (Op::Less | Op::LessEq | Op::Eq | Op::And | Op::Or, _) => return None,
            (Op::Add, _) | (Op::Sub | Op::Mod, false) => self.num(1.0),
            (Op::Sub, true) => self.num(-1.0),
            (Op::Mul, false) => b,
            (Op::Mul, true) => a,
            (Op::Div, false) => self.reciprocal(b),
            (Op::Div, true) => {
                let quotient = self.binary(Op::Div, value, b);
                self.unary(Func::Neg, quotient)
            }
            (Op::Pow, false) => self.power_rule(a, b),
            // 0^b is constant for positive b, though ln(0) is infinite.
            (Op::Pow, true) if self.is_zero(a) => return None,
            (Op::Pow, true) => {
                let ln = self.unary(Func::Ln, a);
                self.binary(Op::Mul, value, ln)
            }
            (Op::Atan2, _) => {
                let (aa, bb) = (self.square(a), self.square(b));
                let radius_squared = self.binary(Op::Add, aa, bb);
                let top = if by_right { self.unary(Func::Neg, a) } else { b };
                self.binary(Op::Div, top, radius_squared)
            }
            (Op::Min | Op::Max, _) => {
                let left_wins = self.left_wins(op, a, b);
                if by_right { self.unary(Func::Not, left_wins) } else { left_wins }
            }
            (Op::Mod, true) => {
                let quotient = self.binary(Op::Div, a, b);
                let whole = self.unary(Func::Floor, quotient);
                self.unary(Func::Neg, whole)
            }
        })
    }

    /// `n*u^(n - 1)`, which unlike `n*u^n/u` is right at `u = 0`.
    fn power_rule(&mut self, u: Id, n: Id) -> Id {
        let one = self.num(1.0);
        let lower = self.binary(Op::Sub, n, one);
        let power = self.binary(Op::Pow, u, lower);
        let slope = self.binary(Op::Mul, n, power);
        if !self.holds(n).param {
            return slope;
        }
        // A sweep may pass through n = 0, which a typed exponent would have folded away.
        let zero = self.num(0.0);
        let flat = self.binary(Op::Eq, n, zero);
        self.choose(flat, zero, slope)
    }
}
