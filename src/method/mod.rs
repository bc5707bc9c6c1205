//! Runge-Kutta tableaux as data, and the steppers.
//!
//! Every reference turns a [`Point`] into a [`Piece`]: a polynomial over one step, with the step's
//! own errors. It chooses the step from its local error alone. Whether the step stands, and what
//! it means for the global error, is for the controller to say.

mod base;
mod dp853;
mod explicit;
mod growth;
mod lagrange;
mod linear;
mod nudge;
mod piece;
mod radau;
mod radau_table;
mod reference;
mod remainder;
mod report;
mod system;
mod tableau;
mod taylor;
#[cfg(test)]
mod tests;
mod triple;

pub(crate) use base::{BaseRule, BaseStepper};
pub(crate) use lagrange::{Lagrange, LagrangeSettings};
pub(crate) use nudge::nudge;
pub(crate) use piece::{Accuracy, LocalError, Piece, Point};
pub(crate) use radau::Radau;
pub(crate) use reference::Reference;
pub use report::{Form, Limit, Remainder};
pub(crate) use system::System;
pub(crate) use tableau::{EULER, HEUN, RK4};
pub(crate) use taylor::Taylor;
pub use triple::Triple;
