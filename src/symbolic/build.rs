//! The graph's constructors.
//!
//! The solver integrates a formula as it was typed, so these only fold constants whose result is
//! exact and drop operations that do nothing. `ln(2)` stays a node, sums keep their order, and
//! `sqrt(y)^2` keeps its domain.
//!
//! Three rules widen the domain: `0*u` is 0, and `u^0` and `1^u` are 1, even where `u` is NaN or
//! infinite. A coefficient of zero thus switches its term off altogether. The graph keeps a list
//! of what they erase, since a proof must show that it has a value.

use super::ratio::Ratio;
use super::{Func, Graph, Id, Literal, Node, Op};

impl Graph {
    pub fn unary(&mut self, func: Func, a: Id) -> Id {
        if let (Func::Neg, Some(literal)) = (func, self.literal_of(a)) {
            return self.literal(literal.negated());
        }
        if let Some(id) =
            self.ratio_of(a).and_then(|x| self.exact(fold_unary(func, x)?, self.is_decimal(a)))
        {
            return id;
        }
        match (func, self.node(a)) {
            (Func::Neg, Node::Unary(Func::Neg, inner)) => inner,
            (Func::Ln, _) if self.is_e(a) => self.num(1.0),
            _ => self.intern(Node::Unary(func, a)),
        }
    }

    pub fn binary(&mut self, op: Op, a: Id, b: Id) -> Id {
        let may_fold = op == Op::Pow || self.literal_of(a).or(self.literal_of(b)).is_some();
        if may_fold { self.folded(op, a, b) } else { self.intern(Node::Binary(op, a, b)) }
    }

    #[inline(never)]
    fn folded(&mut self, op: Op, a: Id, b: Id) -> Id {
        const ZERO: Option<Ratio> = Some(Ratio::ZERO);
        const ONE: Option<Ratio> = Some(Ratio::ONE);
        const MINUS_ONE: Option<Ratio> = Some(Ratio { numerator: -1, ..Ratio::ONE });
        let (left, right) = (self.ratio_of(a), self.ratio_of(b));
        if op == Op::Mul && (left == ONE || right == ONE) {
            return if right == ONE { a } else { b };
        }
        let folded = left.zip(right).and_then(|(a, b)| fold_binary(op, a, b));
        if let Some(id) =
            folded.and_then(|x| self.exact(x, self.is_decimal(a) || self.is_decimal(b)))
        {
            return id;
        }
        match (op, left, right) {
            (Op::Add | Op::Sub, _, ZERO) | (Op::Div | Op::Pow, _, ONE) => a,
            (Op::Add, ZERO, _) => b,
            (Op::Mul, ZERO, _) | (Op::Pow, ONE, _) => self.erase(b, a),
            (Op::Mul, _, ZERO) => self.erase(a, b),
            (Op::Sub, ZERO, _) | (Op::Mul, MINUS_ONE, _) => self.unary(Func::Neg, b),
            (Op::Mul | Op::Div, _, MINUS_ONE) => self.unary(Func::Neg, a),
            (Op::Pow, _, ZERO) => {
                let one = self.num(1.0);
                self.erase(a, one)
            }
            (Op::Pow, ..) if self.is_e(a) => self.unary(Func::Exp, b),
            _ => self.intern(Node::Binary(op, a, b)),
        }
    }

    /// Gives `result`, and notes that it no longer shows where `operand` has no value.
    fn erase(&mut self, operand: Id, result: Id) -> Id {
        if self.node(operand).operands().next().is_some() && self.erased.last() != Some(&operand) {
            self.erased.push(operand);
        }
        result
    }

    /// The formulas that were erased since the last call.
    pub fn take_erased(&mut self) -> Vec<Id> {
        let mut erased = std::mem::take(&mut self.erased);
        erased.sort_unstable();
        erased.dedup();
        erased
    }

    pub fn choose(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        match self.ratio_of(condition) {
            Some(Ratio::ZERO) => otherwise,
            Some(_) => then,
            None => self.intern(Node::If(condition, then, otherwise)),
        }
    }

    pub(super) fn square(&mut self, a: Id) -> Id {
        let two = self.num(2.0);
        self.binary(Op::Pow, a, two)
    }

    pub(super) fn reciprocal(&mut self, a: Id) -> Id {
        let one = self.num(1.0);
        self.binary(Op::Div, one, a)
    }

    pub(super) fn ratio_of(&self, id: Id) -> Option<Ratio> {
        self.literal_of(id)?.ratio()
    }

    /// The literal for a fraction, unless it lies outside the range of doubles.
    pub(super) fn exact(&mut self, ratio: Ratio, decimal: bool) -> Option<Id> {
        Some(self.literal(Literal::from_ratio(ratio, decimal)?))
    }

    pub(super) fn is_decimal(&self, id: Id) -> bool {
        self.literal_of(id).is_some_and(|literal| literal.decimal)
    }

    #[inline]
    pub(super) fn is_zero(&self, id: Id) -> bool {
        self.ratio_of(id) == Some(Ratio::ZERO)
    }

    pub(super) fn is_one(&self, id: Id) -> bool {
        self.ratio_of(id) == Some(Ratio::ONE)
    }

    fn is_e(&self, id: Id) -> bool {
        matches!(self.node(id), Node::Unary(Func::Exp, power) if self.is_one(power))
    }
}

fn truth(holds: bool) -> Option<Ratio> {
    Some(Ratio::integer(holds.into()))
}

fn fold_unary(func: Func, a: Ratio) -> Option<Ratio> {
    use Func::*;
    let root = |degree| a.abs().pow(Ratio::ONE.over(Ratio::integer(degree))?);
    match (func, a) {
        (Not, _) => truth(a == Ratio::ZERO),
        (Abs, _) => Some(a.abs()),
        (Sign, _) => Some(Ratio::integer(a.numerator.signum())),
        (Floor, _) => a.floor(),
        (Heaviside, _) => truth(!a.is_negative()),
        (Sqrt, _) if !a.is_negative() => root(2),
        (Cbrt, _) => root(3)?.times(Ratio::integer(a.numerator.signum())),
        (Log10, Ratio { numerator: 1, denominator: 1, exponent }) => {
            Some(Ratio::integer(exponent.into()))
        }
        (Log2, _) if a.numerator > 0 => {
            let (top, bottom) = a.fraction()?;
            let power = i128::from(top.ilog2()) - i128::from(bottom.ilog2());
            (top.count_ones() == 1 && bottom.count_ones() == 1).then(|| Ratio::integer(power))
        }
        (Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh | Erf, Ratio::ZERO)
        | (Ln | Acos | Acosh, Ratio::ONE) => Some(Ratio::ZERO),
        (Exp | Cos | Cosh | Erfc, Ratio::ZERO) => Some(Ratio::ONE),
        _ => None,
    }
}

fn fold_binary(op: Op, a: Ratio, b: Ratio) -> Option<Ratio> {
    let less = |a: Ratio, b| Some(a.minus(b)?.is_negative());
    match op {
        Op::Add => a.plus(b),
        Op::Sub => a.minus(b),
        Op::Mul => a.times(b),
        Op::Div => a.over(b),
        Op::Pow => a.pow(b),
        Op::Atan2 => (a == Ratio::ZERO && !b.is_negative()).then_some(a),
        Op::Min => Some(if less(a, b)? { a } else { b }),
        Op::Max => Some(if less(a, b)? { b } else { a }),
        Op::Mod => a.minus(b.times(a.over(b)?.floor()?)?),
        Op::Less => truth(less(a, b)?),
        Op::LessEq => truth(!less(b, a)?),
        Op::Eq => truth(a == b),
        Op::And => truth(a != Ratio::ZERO && b != Ratio::ZERO),
        Op::Or => truth(a != Ratio::ZERO || b != Ratio::ZERO),
    }
}
