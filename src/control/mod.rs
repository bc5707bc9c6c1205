//! The stepwise controller.

mod record;
mod settings;
mod stop;

pub use crate::method::{Form, Limit, Remainder, Triple};
pub use record::{Event, Note, Row, Stats, Step};
pub use settings::{Base, Method, Output, Settings, SettingsError};
pub use stop::{Cause, Status, Stop};
