//! The integration tests, as modules of one binary so that they link once.

mod command_line;
#[cfg(unix)]
mod editor;
#[cfg(unix)]
mod manual;
#[cfg(unix)]
mod prompt;
#[cfg(unix)]
mod safety;
mod sandbox;
mod sweep;
#[cfg(unix)]
mod terminal;
