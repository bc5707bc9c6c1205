//! The command line, the prompt, and all that prints.

pub(crate) mod plot;
