//! What a stepper tells of its decisions.

use std::fmt;

/// What set the size of a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The short step that starts the remainder equation, or no step at all.
    #[default]
    Start,
    /// The estimate from `g'''`.
    Initial,
    /// The limit on how fast steps grow.
    Growth,
    /// The largest step allowed.
    Cap,
    /// The stability bound.
    Stability,
    /// The local error in `mu`.
    Primary,
    /// The local error in the remainder.
    Secondary,
    /// The local error in the solution.
    Accuracy,
    /// A narrow feature of the right side, or the edge of its domain.
    Feature,
    /// A switching point of the right side, or an event.
    Switch,
    /// The end of the interval, or the point that was asked for.
    End,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Start => "start",
            Self::Initial => "initial",
            Self::Growth => "growth",
            Self::Cap => "cap",
            Self::Stability => "stability",
            Self::Primary => "primary",
            Self::Secondary => "secondary",
            Self::Accuracy => "accuracy",
            Self::Feature => "feature",
            Self::Switch => "switch",
            Self::End => "end",
        })
    }
}

/// The unknown of the remainder equation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// The paper's `mu`, with `y = y0 + f(mu) (x - x0)`.
    #[default]
    Mu,
    /// The mean slope `s`, with `y = y0 + s (x - x0)`.
    MeanSlope,
}

/// The remainder equation at a node.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Remainder {
    /// What the three solutions below are values of.
    pub form: Form,
    /// The solution of low order.
    pub low: Vec<f64>,
    /// The solution of high order, which gives the Taylor value.
    pub high: Vec<f64>,
    /// The solution of very high order.
    pub very_high: Vec<f64>,
    /// The paper's estimate of the error in the Taylor value.
    pub estimate: f64,
    /// The derivative of the equation's right side by its unknown, `g_mu`, at the node.
    pub stiffness: f64,
}

impl Remainder {
    /// Like `clone_from`, but sure to allocate nothing.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        (self.form, self.estimate, self.stiffness) = (other.form, other.estimate, other.stiffness);
        self.low.clone_from(&other.low);
        self.high.clone_from(&other.high);
        self.very_high.clone_from(&other.very_high);
    }
}
