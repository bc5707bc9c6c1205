//! Commands over a model and a run.

pub(crate) mod check;
