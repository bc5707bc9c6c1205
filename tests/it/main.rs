//! The integration tests, as modules of one binary so that they link once.

mod command_line;
#[cfg(unix)]
mod editor;
mod events;
mod hazards;
#[cfg(unix)]
mod manual;
mod paper;
mod problems;
#[cfg(unix)]
mod prompt;
#[cfg(unix)]
mod safety;
mod sandbox;
mod sweep;
#[cfg(unix)]
mod terminal;
mod truth;
mod xppaut;
