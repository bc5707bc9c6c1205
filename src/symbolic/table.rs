//! The functions that can be called by name: one table for the parser, the printer and the manual.

use super::{Func, Graph, Id, Op};

/// How many arguments a function takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arity {
    Exactly(usize),
    AtLeast(usize),
}

impl Arity {
    pub fn accepts(self, count: usize) -> bool {
        match self {
            Self::Exactly(wanted) => count == wanted,
            Self::AtLeast(least) => count >= least,
        }
    }
}

/// How a call becomes nodes.
#[derive(Clone, Copy, Debug)]
enum Recipe {
    Unary(Func),
    Binary(Op),
    /// The operation, applied from left to right.
    Chain(Op),
    /// `1/func(u)`
    Reciprocal(Func),
    /// `func(1/u)`
    OfReciprocal(Func),
    Composed(usize, fn(&mut Graph, &[Id]) -> Id),
}

#[derive(Debug)]
pub(crate) struct Function {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    /// One line for the manual and for `help`.
    pub description: &'static str,
    recipe: Recipe,
}

const fn entry(
    name: &'static str,
    aliases: &'static [&'static str],
    recipe: Recipe,
    description: &'static str,
) -> Function {
    Function { name, aliases, description, recipe }
}

/// `log` takes one argument only: languages disagree on which of two is the base.
pub(crate) static FUNCTIONS: &[Function] = {
    use {Func::*, Recipe::*};
    &[
        entry("sqrt", &[], Unary(Sqrt), "square root"),
        entry("cbrt", &[], Unary(Cbrt), "cube root, also of a negative number"),
        entry("pow", &["power"], Binary(Op::Pow), "pow(a, b) is a^b"),
        entry("hypot", &[], Composed(2, hypot), "hypot(a, b) is sqrt(a^2 + b^2)"),
        entry("exp", &[], Unary(Exp), "exponential"),
        entry("ln", &["log"], Unary(Ln), "natural logarithm"),
        entry("log10", &[], Unary(Log10), "logarithm to base 10"),
        entry("log2", &[], Unary(Log2), "logarithm to base 2"),
        entry("sin", &[], Unary(Sin), "sine of an angle in radians"),
        entry("cos", &[], Unary(Cos), "cosine"),
        entry("tan", &[], Unary(Tan), "tangent"),
        entry("sec", &[], Reciprocal(Cos), "1/cos"),
        entry("csc", &["cosec"], Reciprocal(Sin), "1/sin"),
        entry("cot", &[], Composed(1, cot), "cos/sin"),
        entry("asin", &["arcsin"], Unary(Asin), "inverse sine"),
        entry("acos", &["arccos"], Unary(Acos), "inverse cosine"),
        entry("atan", &["arctan"], Unary(Atan), "inverse tangent"),
        entry("atan2", &["arctan2"], Binary(Op::Atan2), "atan2(y, x) is the angle of (x, y)"),
        entry("asec", &["arcsec"], OfReciprocal(Acos), "asec(u) is acos(1/u)"),
        entry("acsc", &["arccsc"], OfReciprocal(Asin), "acsc(u) is asin(1/u)"),
        entry("acot", &["arccot"], OfReciprocal(Atan), "acot(u) is atan(1/u)"),
        entry("sinh", &[], Unary(Sinh), "hyperbolic sine"),
        entry("cosh", &[], Unary(Cosh), "hyperbolic cosine"),
        entry("tanh", &[], Unary(Tanh), "hyperbolic tangent"),
        entry("sech", &[], Reciprocal(Cosh), "1/cosh"),
        entry("csch", &["cosech"], Reciprocal(Sinh), "1/sinh"),
        entry("coth", &[], Reciprocal(Tanh), "1/tanh"),
        entry("asinh", &["arcsinh", "arsinh"], Unary(Asinh), "inverse hyperbolic sine"),
        entry("acosh", &["arccosh", "arcosh"], Unary(Acosh), "inverse hyperbolic cosine"),
        entry("atanh", &["arctanh", "artanh"], Unary(Atanh), "inverse hyperbolic tangent"),
        entry("asech", &["arcsech"], OfReciprocal(Acosh), "asech(u) is acosh(1/u)"),
        entry("acsch", &["arccsch"], OfReciprocal(Asinh), "acsch(u) is asinh(1/u)"),
        entry("acoth", &["arccoth"], OfReciprocal(Atanh), "acoth(u) is atanh(1/u)"),
        entry("erf", &[], Unary(Erf), "error function"),
        entry("erfc", &[], Unary(Erfc), "1 - erf, without the cancellation"),
        entry("abs", &["fabs"], Unary(Abs), "absolute value"),
        entry("sign", &["sgn"], Unary(Sign), "-1, 0 or 1"),
        entry("heaviside", &[], Unary(Heaviside), "0 below zero, and 1 from zero on"),
        entry("floor", &[], Unary(Floor), "the nearest integer at or below"),
        entry("ceil", &["ceiling"], Composed(1, ceil), "the nearest integer at or above"),
        entry("round", &[], Composed(1, round), "the nearest integer; halves go away from zero"),
        entry("mod", &[], Binary(Op::Mod), "mod(a, b) is a - b*floor(a/b)"),
        entry("min", &["minimum"], Chain(Op::Min), "the least of two or more values"),
        entry("max", &["maximum"], Chain(Op::Max), "the greatest of two or more values"),
        entry("if", &[], Composed(3, branch), "if(condition, a, b) is a where it holds, else b"),
    ]
};

/// The function with this name or alias.
pub(crate) fn lookup(name: &str) -> Option<&'static Function> {
    FUNCTIONS.iter().find(|function| function.name == name || function.aliases.contains(&name))
}

impl Function {
    pub fn arity(&self) -> Arity {
        match self.recipe {
            Recipe::Unary(_) | Recipe::Reciprocal(_) | Recipe::OfReciprocal(_) => Arity::Exactly(1),
            Recipe::Binary(_) => Arity::Exactly(2),
            Recipe::Chain(_) => Arity::AtLeast(2),
            Recipe::Composed(count, _) => Arity::Exactly(count),
        }
    }

    /// Adds a call to the graph. The caller has checked `args` against [`Self::arity`].
    pub fn build(&self, graph: &mut Graph, args: &[Id]) -> Id {
        match self.recipe {
            Recipe::Unary(func) => graph.unary(func, args[0]),
            Recipe::Binary(op) | Recipe::Chain(op) => {
                args[1..].iter().fold(args[0], |left, &right| graph.binary(op, left, right))
            }
            Recipe::Reciprocal(func) => {
                let value = graph.unary(func, args[0]);
                graph.reciprocal(value)
            }
            Recipe::OfReciprocal(func) => {
                let argument = graph.reciprocal(args[0]);
                graph.unary(func, argument)
            }
            Recipe::Composed(_, compose) => compose(graph, args),
        }
    }
}

impl Func {
    /// The name that it is called by. Operators have none.
    pub fn name(self) -> Option<&'static str> {
        name_of(|recipe| matches!(recipe, Recipe::Unary(func) if func == self))
    }
}

impl Op {
    /// The name that it is called by. Most operators have none.
    pub fn name(self) -> Option<&'static str> {
        name_of(|recipe| matches!(recipe, Recipe::Binary(op) | Recipe::Chain(op) if op == self))
    }
}

fn name_of(wanted: impl Fn(Recipe) -> bool) -> Option<&'static str> {
    FUNCTIONS.iter().find(|function| wanted(function.recipe)).map(|function| function.name)
}

fn hypot(graph: &mut Graph, args: &[Id]) -> Id {
    let (a, b) = (graph.square(args[0]), graph.square(args[1]));
    let sum = graph.binary(Op::Add, a, b);
    graph.unary(Func::Sqrt, sum)
}

/// Not `1/tan`, which has a pole in the middle of the domain.
fn cot(graph: &mut Graph, args: &[Id]) -> Id {
    let (cos, sin) = (graph.unary(Func::Cos, args[0]), graph.unary(Func::Sin, args[0]));
    graph.binary(Op::Div, cos, sin)
}

fn ceil(graph: &mut Graph, args: &[Id]) -> Id {
    [Func::Neg, Func::Floor, Func::Neg].into_iter().fold(args[0], |u, func| graph.unary(func, u))
}

fn round(graph: &mut Graph, args: &[Id]) -> Id {
    let (size, half) = (graph.unary(Func::Abs, args[0]), graph.num(0.5));
    let shifted = graph.binary(Op::Add, size, half);
    let (sign, whole) = (graph.unary(Func::Sign, args[0]), graph.unary(Func::Floor, shifted));
    graph.binary(Op::Mul, sign, whole)
}

fn branch(graph: &mut Graph, args: &[Id]) -> Id {
    graph.choose(args[0], args[1], args[2])
}
