//! One hash-consed graph of formulas: build, differentiate, simplify, print.

mod function;
mod graph;
mod literal;

pub(crate) use function::{Func, Op};
pub(crate) use graph::{Graph, Id, Node, Var};
pub(crate) use literal::Literal;
