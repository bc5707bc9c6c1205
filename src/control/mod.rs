//! The stepwise controller.
//!
//! The `engine` advances the reference and yields a `segment` at a time, with any `contact` that ends
//! it and every `doubt` that it met. `vouch` judges each segment with its `rows`, and climbs the
//! `ladder` of tighter references until the doubts are cleared. Where they are not, or the engine is in
//! `trouble`, `diagnose` words a stop. An `estimated` [`Run`] hands over what is vouched for, with the
//! base method beside it, and a `trajectory` keeps it for later questions.

mod both_ways;
mod contact;
mod diagnose;
mod doubt;
mod engine;
mod estimated;
mod grid;
mod history;
mod ladder;
mod note;
mod proved;
mod quench;
mod record;
mod rows;
mod run;
mod segment;
mod settings;
mod solution;
mod stop;
mod task;
mod trajectory;
mod trouble;
mod vouch;

pub use crate::method::{Form, Limit, Remainder, Triple};
pub use note::Note;
pub(crate) use note::Turns;
pub use record::{Event, Row, Stats, Step};
pub use run::Run;
pub(crate) use segment::relative_error;
pub use settings::{Base, Method, Output, Settings, SettingsError};
pub(crate) use solution::finish;
pub use solution::{Solution, solve};
use stop::Advice;
pub use stop::{Cause, Status, Stop};
pub(crate) use trajectory::{Missing, Trajectory};
