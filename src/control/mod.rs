//! The stepwise controller.

mod record;
mod settings;
mod stop;

pub use record::{Event, Form, Limit, Note, Remainder, Row, Stats, Step};
pub use settings::{Base, Method, Output, Settings, Triple};
pub use stop::{Cause, Status, Stop};
