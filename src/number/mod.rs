//! The kinds of number that formulas are evaluated in. This layer depends on no other.

mod dd;
mod dd_constants;
mod dd_erf;
mod dd_exp;
mod dd_trig;
mod dual;
mod interval;
mod samples;
mod simd;
mod weights;

pub(crate) use dd::Dd;
pub(crate) use dual::{Dual, Probed, SAFETY, Wide};
pub(crate) use interval::Interval;
pub(crate) use samples::Samples;
#[cfg(test)]
pub(crate) use simd::PORTABLE;
pub(crate) use simd::{LANES, Lanes, accelerated, dispatch};
pub(crate) use weights::Weights;
