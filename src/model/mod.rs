//! Definitions to a checked problem.
//!
//! A [`Model`] holds the facts stated so far, as formulas. [`Model::apply`] takes one more, and
//! either succeeds or changes nothing, so there is no need to clone the model around it. Since
//! definitions may come in any order, names are looked up only later, through a [`Scope`]:
//!
//! ```text
//! let mut scope = model.scope();              // linear in the size of the model
//! scope.problem()?                            // or model.problem(); see also Model::set_end
//! scope.slopes()?                             // needs no initial value or interval
//! scope.constant(&expr)?                      // a number, for `set` and `--at`
//! scope.lower(&expr, &mut extras)?            // a formula in scope.graph
//! ```
//!
//! A scope has one growing graph, and `problem` returns a copy of it, so every handle made before
//! that holds in the problem too.
//!
//! `notation` and `vocabulary` know how derivatives and names are spelt. `facts` stores statements,
//! and `reading` writes out what books abbreviate. `layout` and `initial` work out the states, the
//! variable and the initial values. `lower` turns trees into the graph, `implicit` solves for the
//! highest derivatives, and `scope` checks the whole. Scripts come in through
//! [`read_script`], where `import` converts XPPAUT's and SBML.

mod eliminate;
mod events;
#[cfg(any(test, fuzzing))]
mod exercise;
mod facts;
mod implicit;
#[cfg(feature = "import")]
mod import;
mod impulses;
mod initial;
mod layout;
mod letters;
mod lower;
mod matching;
mod measured;
mod mentions;
mod notation;
mod outline;
mod problem;
mod reading;
mod scope;
mod script;
mod size;
mod table;
mod vary;
mod vocabulary;

#[cfg(any(test, fuzzing))]
pub use exercise::exercise;
pub(crate) use facts::Model;
pub(crate) use letters::{Letter, Lettering};
pub(crate) use lower::Extras;
pub use problem::Problem;
pub(crate) use problem::{Action, Band, Equations, Factor, Trigger, Uncertain};
pub(crate) use scope::Scope;
pub(crate) use script::{MAX_READ_BYTES, Script, read_script};

#[cfg(test)]
mod tests;
