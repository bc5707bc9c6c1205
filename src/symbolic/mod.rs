//! One hash-consed graph of formulas: build, differentiate, simplify, print.

mod build;
mod derivative;
mod evaluate;
mod function;
mod graph;
mod lagrange;
mod literal;
mod ratio;
mod table;

pub(crate) use derivative::TooLarge;
pub(crate) use function::{Func, Op};
pub(crate) use graph::{Graph, Id, Node, Var};
pub(crate) use lagrange::Lagrange;
pub(crate) use literal::Literal;
pub(crate) use table::{Arity, FUNCTIONS, Function, lookup};
