//! The kinds of number that formulas are evaluated in. This layer depends on no other.

mod dd;
mod dd_constants;
mod dd_erf;
mod dd_exp;
mod dd_trig;

pub(crate) use dd::Dd;
