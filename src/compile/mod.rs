//! Graph to flat tapes, and their evaluators.
//!
//! [`Program::new`] prepares a problem once for any number of runs:
//!
//! 1. `freeze` gives each corner and jump a *mode*, which the solver holds fixed during a step, and
//!    a *watch*, which tells it where the mode must change. What is left is smooth.
//! 2. `removable` takes out a common 0/0, and `tidy` rearranges products and differences so that
//!    more of them are shared.
//! 3. `tape` flattens formulas. One tape `runs` in every kind of [`Scalar`], also as a `batch`.
//! 4. `series` plans the recurrences for Taylor coefficients, and `expand` runs them.
//!
//! `ties` tells what each watch bears on, and `slide` derives the program that holds on a level,
//! whose slopes take the place of the `derivatives` in other formulas.
//! `bounds` bounds a tape over a stretch, and `blame` finds the formula that has no value.
//! `fade` and `overflow` give an error to what leaves the range of doubles.

mod activity;
mod batch;
mod blame;
mod bounds;
mod coefficient;
mod derivatives;
mod expand;
mod fade;
mod freeze;
mod jump;
mod overflow;
mod program;
mod removable;
mod runs;
mod scalar;
mod scalar_audit;
mod scalar_interval;
mod scalar_probed;
mod scalar_samples;
mod scalar_wide;
mod series;
mod slide;
mod tape;
#[cfg(test)]
mod tests;
mod tidy;
mod ties;

pub(crate) use batch::Batch;
pub(crate) use blame::Failure;
pub(crate) use bounds::Bounds;
pub(crate) use coefficient::{Coefficient, Term};
pub(crate) use derivatives::Derivatives;
pub(crate) use expand::{Depth, Expansion};
pub(crate) use fade::FADES_BELOW;
pub(crate) use freeze::{Watch, WatchKind, has_switch};
pub(crate) use program::Program;
pub(crate) use scalar::Scalar;
pub(crate) use scalar_audit::Audited;
pub(crate) use tape::{Evaluator, Tape};
pub(crate) use ties::Ties;
