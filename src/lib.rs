//! An ODE solver where the tolerance you ask for is the error you get.

mod compile;
mod control;
mod front;
#[doc(hidden)]
pub mod internals;
mod method;
mod model;
mod number;
mod session;
mod symbolic;
mod syntax;

pub use control::{
    Base, Cause, Event, Form, Limit, Method, Note, Output, Remainder, Row, Run, Settings,
    SettingsError, Solution, Stats, Status, Step, Stop, Triple, solve,
};
#[cfg(fuzzing)]
pub use front::exercise_commands;
#[doc(hidden)]
pub use front::main as command_line;
pub use model::Problem;
#[cfg(fuzzing)]
pub use model::exercise;
pub use syntax::Error;
