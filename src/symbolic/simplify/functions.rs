//! What the simplifier knows about powers and functions.

use super::Simplifier;
use super::algebra::{Factor, Sum, Term};
use crate::symbolic::ratio::Ratio;
use crate::symbolic::{Func, Id, Node, Op};

pub(super) const HALF: Ratio = Ratio { numerator: 5, denominator: 1, exponent: -1 };

impl Simplifier<'_> {
    pub(super) fn power(&mut self, base: Sum, exponent: Ratio) -> Option<Sum> {
        if exponent == Ratio::ZERO {
            return Some(Term::number(Ratio::ONE).into());
        }
        if exponent.is_integer() {
            let power = self.as_term(base).raised(exponent)?;
            return Some(self.merge_related(power)?.into());
        }
        if let Some(root) = base.as_number().and_then(|number| number.pow(exponent)) {
            let root = self.graph.exact(root, self.decimal)?;
            return Some(self.read(root));
        }
        // A root does not split over a product: both factors may be negative.
        if let [Term { coefficient: Ratio::ONE, factors }] = &base.0[..]
            && let [(atom, own)] = factors[..]
        {
            let atom = if own.is_even() { self.absolute(atom) } else { atom };
            return Some(self.merge_related(Term::power(atom, own.times(exponent)?))?.into());
        }
        Some(Term::power(self.write(&base), exponent).into())
    }

    fn absolute(&mut self, id: Id) -> Id {
        match self.graph.node(id) {
            Node::Pi | Node::Unary(Func::Abs | Func::Exp | Func::Cosh | Func::Sqrt, _) => id,
            _ => self.make(Node::Unary(Func::Abs, id)),
        }
    }

    pub(super) fn call(&mut self, func: Func, argument: Sum) -> Option<Sum> {
        use Func::*;
        if func == Sqrt {
            return self.power(argument, HALF);
        }
        if let Some(value) = self.at_quarter_turn(func, &argument) {
            return Some(Term::number(Ratio::integer(value)).into());
        }
        let odd = matches!(
            func,
            Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh | Erf | Cbrt | Sign
        );
        let mirrored = (odd || matches!(func, Cos | Cosh | Abs)) && argument.is_all_negative();
        let u = self.write(&if mirrored { argument.negated() } else { argument });
        let id = match (func, self.graph.node(u)) {
            (Ln, Node::Unary(Exp, inner)) | (Exp, Node::Unary(Ln, inner)) => inner,
            (Abs, _) => self.absolute(u),
            _ => self.make(Node::Unary(func, u)),
        };
        let value = self.read(id);
        Some(if mirrored && odd { value.negated() } else { value })
    }

    /// An `if` of original nodes. Each branch drops the choices that the condition settles.
    pub(super) fn branches(&mut self, condition: Id, a: Id, b: Id) -> Sum {
        let condition = self.written(condition);
        let [a, b] = [(a, true), (b, false)].map(|(branch, holds)| {
            let form = self.finished(branch);
            let settled = self.assuming(&form, condition, holds);
            self.write(&settled.unwrap_or(form))
        });
        let id = if a == b { a } else { self.make(Node::If(condition, a, b)) };
        self.read(id)
    }

    fn assuming(&mut self, sum: &Sum, condition: Id, holds: bool) -> Option<Sum> {
        let order = match self.graph.node(condition) {
            Node::Binary(Op::Less | Op::LessEq, a, b) => Some(if holds { [a, b] } else { [b, a] }),
            _ => None,
        };
        let mut settled = Sum::default();
        for term in &sum.0 {
            let mut product = term.clone();
            for &(atom, exponent) in term.factors.iter() {
                let chosen = match (self.graph.node(atom), order) {
                    (Node::If(same, a, b), _) if same == condition => {
                        if holds {
                            a
                        } else {
                            b
                        }
                    }
                    (Node::Binary(op @ (Op::Min | Op::Max), a, b), Some(order))
                        if order == [a, b] || order == [b, a] =>
                    {
                        order[usize::from(op == Op::Max)]
                    }
                    _ => continue,
                };
                let power = self.power(self.read(chosen), exponent)?;
                let power = self.as_term(power);
                product = product.times(&Term::power(atom, exponent.negated()))?.times(&power)?;
            }
            settled.push(product)?;
        }
        Some(settled)
    }

    /// The sine or cosine of a multiple of `pi/2`.
    fn at_quarter_turn(&self, func: Func, argument: &Sum) -> Option<i128> {
        let shift = [Func::Sin, Func::Cos].iter().position(|&circular| circular == func)?;
        let [Term { coefficient, factors }] = &argument.0[..] else { return None };
        let [(atom, Ratio::ONE)] = factors[..] else { return None };
        let quarters = coefficient.over(HALF)?.as_integer()?.rem_euclid(4) as usize;
        (self.graph.node(atom) == Node::Pi).then_some([0, 1, 0, -1, 0][quarters + shift])
    }

    /// Joins factors that are different atoms but belong together, such as `exp(a)*exp(b)`.
    pub(super) fn merge_related(&mut self, mut term: Term) -> Option<Term> {
        for &(atom, _) in term.factors.clone().iter() {
            let exponent = term.exponent_of(atom);
            if exponent == Ratio::ZERO {
                continue;
            }
            if let Some((partner, merged)) = self.merged(&term, (atom, exponent)) {
                let merged = self.as_term(merged);
                term = term.without(atom).without(partner).times(&merged)?;
            }
        }
        Some(term)
    }

    /// Another atom of the term (or the same one), and the product of the two factors.
    fn merged(&mut self, term: &Term, (atom, n): Factor) -> Option<(Id, Sum)> {
        let other = |wanted: &dyn Fn(Node, Ratio) -> Option<Id>| {
            let mut others = term.factors.iter().filter(|factor| factor.0 != atom);
            others.find_map(|&(id, m)| Some((id, m, wanted(self.graph.node(id), m)?)))
        };
        match self.graph.node(atom) {
            Node::Num(_) if n.is_integer() => {
                Some((atom, Term::number(self.graph.ratio_of(atom)?).raised(n)?.into()))
            }
            Node::Unary(Func::Abs, u) if n.is_even() => {
                Some((atom, self.as_term(self.read(u)).raised(n)?.into()))
            }
            Node::Unary(Func::Sign, u) if n == Ratio::ONE => {
                let size = self.absolute(u);
                if term.exponent_of(size) == n {
                    return Some((size, self.read(u)));
                }
                (term.exponent_of(u) == n).then(|| (u, self.read(size)))
            }
            Node::Unary(Func::Exp, u) => {
                let (partner, m, v) = other(&|node, _| match node {
                    Node::Unary(Func::Exp, v) => Some(v),
                    _ => None,
                })?;
                let power = self.weighted([(u, n), (v, m)])?;
                Some((partner, self.call(Func::Exp, power)?))
            }
            Node::Binary(Op::Pow, base, u) if n.is_integer() => {
                // Two such powers stay apart unless one number results, or `y^n` could not be
                // taken out of `y^n*y^(n - 1)` later.
                let like = other(&|node, m| match node {
                    Node::Binary(Op::Pow, same, v) if same == base && m.is_integer() => {
                        self.weighted([(u, n), (v, m)])?.as_number().map(|_| v)
                    }
                    _ => None,
                });
                let (partner, m, v) = match like {
                    Some(like) => like,
                    None if term.exponent_of(base) == Ratio::ZERO => return None,
                    None => (base, term.exponent_of(base), self.graph.num(1.0)),
                };
                let power = self.weighted([(u, n), (v, m)])?;
                if let Some(number) = power.as_number() {
                    return Some((partner, self.power(self.read(base), number)?));
                }
                let power = self.write(&power);
                Some((partner, Term::atom(self.make(Node::Binary(Op::Pow, base, power))).into()))
            }
            _ => None,
        }
    }

    /// The sum of two new nodes, each times a number.
    fn weighted(&self, parts: [Factor; 2]) -> Option<Sum> {
        let mut sum = Sum::default();
        for (id, weight) in parts {
            sum.push_product(&self.read(id), &Term::number(weight))?;
        }
        Some(sum)
    }
}
