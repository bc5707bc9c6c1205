//! The kinds of number that formulas are evaluated in. This layer depends on no other.

mod dd;

pub(crate) use dd::Dd;
