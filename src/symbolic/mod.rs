//! One hash-consed graph of formulas: build, differentiate, simplify, print.

mod build;
mod data;
mod derivative;
mod evaluate;
mod function;
mod graph;
mod lagrange;
mod linear;
mod literal;
mod node_map;
mod print;
mod ratio;
mod simplify;
mod table;

pub(crate) use data::{Lookup, Part, Table, View};
pub(crate) use derivative::TooLarge;
pub(crate) use function::{Func, Op};
pub(crate) use graph::{Graph, Id, Node, Var};
pub(crate) use lagrange::Lagrange;
pub(crate) use linear::Linear;
pub(crate) use literal::Literal;
pub(crate) use node_map::{NodeMap, NodeSet};
pub(crate) use print::{Formula, Notation, is_greek, latex_name};
pub(crate) use table::{Arity, FUNCTIONS, Function, lookup};

#[cfg(test)]
pub(crate) mod tests;
