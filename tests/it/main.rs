//! The integration tests, as modules of one binary so that they link once.

mod command_line;
#[cfg(unix)]
mod compatibility;
mod doubts;
#[cfg(unix)]
mod editor;
mod events;
mod explore;
mod extremes;
mod finishing;
mod friction;
mod hazards;
mod latent;
mod library;
#[cfg(unix)]
mod manual;
mod neighbours;
mod paper;
mod problems;
#[cfg(unix)]
mod prompt;
mod proof;
mod roots;
#[cfg(unix)]
mod safety;
mod sandbox;
mod sbml;
mod seeded;
#[cfg(unix)]
mod signals;
mod starts;
mod survey;
mod sweep;
#[cfg(unix)]
mod terminal;
mod truth;
mod typed;
mod unstable;
mod xppaut;
