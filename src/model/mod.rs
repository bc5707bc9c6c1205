//! Definitions to a checked problem.

mod problem;

pub use problem::Problem;
pub(crate) use problem::{Action, Equations, Trigger};
