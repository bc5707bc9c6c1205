//! How a run ends.

use super::diagnose::brief;

/// Where a run stands.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Status {
    /// There are steps left to take.
    Running,
    /// It reached the end of the interval, or a `stop when` event.
    Complete,
    /// It could not keep the promise to the end.
    Stopped(Stop),
}

/// Why a run stopped early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The solution grows without bound.
    BlowUp,
    /// The slope becomes infinite while the solution stays finite.
    InfiniteSlope,
    /// A formula is not defined beyond this point.
    Domain,
    /// The solution leaves the range of doubles.
    Overflow,
    /// A switch turns back and forth without end, and the solution cannot slide along it.
    Chatter,
    /// An event fires without end in a finite interval.
    EventsAccumulate,
    /// The step is too small to move the independent variable.
    StepTooSmall,
    /// Errors are magnified beyond the tolerance, even with the tightest reference.
    Sensitive,
    /// The problem is stiff, and the method that was asked for is explicit.
    Stiff,
    /// The limit on steps was reached, or would be.
    TooManySteps,
    /// A proof was asked for, and could not be carried further.
    Unproved,
    /// More than one solution goes on from this point.
    NotUnique,
    /// The caller asked for it: see [`Solver::cancel_on`](crate::Solver::cancel_on).
    Cancelled,
}

/// One word, as JSON has it: `blow-up`, `sensitive` and so on.
impl std::fmt::Display for Cause {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::BlowUp => "blow-up",
            Self::InfiniteSlope => "infinite-slope",
            Self::Domain => "domain",
            Self::Overflow => "overflow",
            Self::Chatter => "chatter",
            Self::EventsAccumulate => "events-accumulate",
            Self::StepTooSmall => "step-too-small",
            Self::Sensitive => "sensitive",
            Self::Stiff => "stiff",
            Self::TooManySteps => "too-many-steps",
            Self::Unproved => "unproved",
            Self::NotUnique => "not-unique",
            Self::Cancelled => "cancelled",
        })
    }
}

impl Cause {
    /// Whether it belongs to the solution itself, rather than to the work of computing it.
    pub(super) fn ends_solution(self) -> bool {
        !matches!(self, Self::Sensitive | Self::Stiff | Self::TooManySteps)
    }
}

/// An early stop. It displays as a message that says where, why and what to try.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}{}", advice.map_or(String::new(), |advice| format!(". {}", advice.words())))]
#[non_exhaustive]
pub struct Stop {
    /// The place of the trouble.
    pub at: f64,
    /// Its kind.
    pub cause: Cause,
    pub(crate) message: String,
    pub(super) advice: Option<Advice>,
}

impl Stop {
    pub(super) fn new(at: f64, cause: Cause, message: String) -> Self {
        Self { at, cause, message, advice: None }
    }

    pub(crate) fn cancelled(at: f64, variable: &str) -> Self {
        Self::new(at, Cause::Cancelled, format!("cancelled at {variable} = {at}"))
    }

    /// For a search whose event is no longer listed from `at`.
    pub(crate) fn unlisted(at: f64) -> Self {
        let from = brief(at, 17);
        let message = format!(
            "from {from} on, the formula is too flat to tell such places from its error. Search a range that leaves that out"
        );
        Self::new(at, Cause::Sensitive, message)
    }

    /// Of a search, at an event inside a passage on an interval of this length.
    pub(crate) fn unresolved(at: f64, length: f64) -> Self {
        let why = if at.abs() > length {
            "doubles are too far apart to find such places. Count the variable from the start of the interval"
        } else {
            "an event lies too close to a singular point to find such places beside it"
        };
        let message = format!("near {}, {why}", brief(at, 17));
        Self::new(at, Cause::StepTooSmall, message)
    }
}

/// A change of the settings that may get a run past its stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Advice {
    ImplicitMethod,
    /// One that has double-double arithmetic.
    WiderMethod,
    LooserTolerance,
    MoreSteps,
}

impl Advice {
    fn words(self) -> &'static str {
        match self {
            Self::ImplicitMethod => "Try the method radau, or auto",
            Self::WiderMethod => {
                "Try the method auto, loosen tol, or use keep-going to see the rest with its error"
            }
            Self::LooserTolerance => {
                "Shorten the interval, loosen tol, or use keep-going to see the rest with its error"
            }
            Self::MoreSteps => "Shorten the interval, or raise max-steps",
        }
    }
}
