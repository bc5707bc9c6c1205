//! Graph to flat tapes, and their evaluators.
//!
//! [`Program::new`] prepares a problem once for any number of runs:
//!
//! 1. `freeze` gives each corner and jump a *mode*, which the solver holds fixed during a step, and
//!    a *watch*, which tells it where the mode must change. What is left is smooth.
//! 2. `tidy` rearranges products and differences so that more of them are shared.
//! 3. `tape` flattens formulas. One tape runs in every kind of [`Scalar`].
//! 4. `series` plans the recurrences for Taylor coefficients, and `expand` runs them.

mod coefficient;
mod expand;
mod freeze;
mod program;
mod scalar;
mod scalar_centred;
mod scalar_interval;
mod scalar_probed;
mod series;
mod survey;
mod tape;
mod tidy;

pub(crate) use coefficient::{Coefficient, Term};
pub(crate) use expand::Expansion;
pub(crate) use freeze::WatchKind;
pub(crate) use program::Program;
pub(crate) use scalar::Scalar;
pub(crate) use scalar_centred::Centred;
pub(crate) use survey::Survey;
pub(crate) use tape::{Evaluator, Tape};
