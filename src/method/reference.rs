//! The references behind one interface.

use super::paper::Lagrange;
use super::radau::table::C as NODES;
use super::{Piece, Point, Radau, System, Taylor};
use crate::compile::Coefficient;
use crate::number::{Dual, Wide};

#[derive(Clone, Debug)]
pub(crate) enum Reference {
    Lagrange(Box<Lagrange>),
    Taylor(Box<Taylor<Dual>>),
    WideTaylor(Box<Taylor<Wide>>),
    Radau(Box<Radau<Dual>>),
    WideRadau(Box<Radau<Wide>>),
}

impl Reference {
    /// Proposes a step that does not pass `target`. It may be asked again, with a nearer target.
    /// `None` means that no step which moves `x` is accurate enough.
    pub fn attempt(
        &mut self,
        system: &mut System,
        point: &Point,
        target: f64,
        piece: &mut Piece,
    ) -> Option<()> {
        match self {
            Self::Lagrange(stepper) => stepper.attempt(system, point, target, piece),
            Self::Taylor(stepper) => stepper.attempt(system, point, target, piece),
            Self::WideTaylor(stepper) => stepper.attempt(system, point, target, piece),
            Self::Radau(stepper) => stepper.attempt(system, point, target, piece),
            Self::WideRadau(stepper) => stepper.attempt(system, point, target, piece),
        }
    }

    /// The step stands, and the next starts from its end.
    pub fn accept(&mut self, piece: &Piece) {
        match self {
            Self::Lagrange(stepper) => stepper.accept(piece),
            Self::Taylor(stepper) => stepper.accept(piece),
            Self::WideTaylor(stepper) => stepper.accept(piece),
            Self::Radau(stepper) => stepper.remember(Some(piece)),
            Self::WideRadau(stepper) => stepper.remember(Some(piece)),
        }
    }

    /// The state or the modes have changed, so nothing of earlier steps carries over.
    pub fn restart(&mut self) {
        match self {
            Self::Lagrange(stepper) => stepper.reboot(),
            Self::Taylor(stepper) => stepper.forget(),
            Self::WideTaylor(stepper) => stepper.forget(),
            Self::Radau(stepper) => stepper.remember(None),
            Self::WideRadau(stepper) => stepper.remember(None),
        }
    }

    /// The probes of the present point have changed, and nothing else.
    pub fn refresh(&mut self) {
        if matches!(self, Self::Taylor(_) | Self::WideTaylor(_)) {
            self.restart();
        }
    }

    /// Turns defects, times the length over which they act, into errors in the solution.
    pub fn damp(&mut self, defects: &mut [Dual]) {
        match self {
            Self::Radau(stepper) => stepper.damp(defects),
            Self::WideRadau(stepper) => stepper.damp(defects),
            _ => {}
        }
    }

    /// Whether the piece follows every mode that grows at `x`. DP853's stages show that.
    pub fn follows_growth_at(&mut self, system: &System, piece: &mut Piece, x: f64) -> bool {
        match self {
            Self::Taylor(stepper) => stepper.follows_growth_at(system, piece, x),
            Self::WideTaylor(stepper) => stepper.follows_growth_at(system, piece, x),
            Self::Radau(stepper) => stepper.follows_growth_at(system, piece, x),
            Self::WideRadau(stepper) => stepper.follows_growth_at(system, piece, x),
            Self::Lagrange(_) => true,
        }
    }

    /// The first point at which the method has evaluated the right side for a piece.
    pub fn first_sample(&self, piece: &Piece) -> f64 {
        piece.start.x
            + if self.is_implicit() { NODES[0] * (piece.end.x - piece.start.x) } else { 0.0 }
    }

    pub fn is_implicit(&self) -> bool {
        matches!(self, Self::Radau(_) | Self::WideRadau(_))
    }

    /// The rounding of its arithmetic.
    pub fn epsilon(&self) -> f64 {
        if self.is_wide() { Wide::EPSILON } else { Dual::EPSILON }
    }

    /// Whether it works in double-double arithmetic.
    pub fn is_wide(&self) -> bool {
        matches!(self, Self::WideTaylor(_) | Self::WideRadau(_))
    }
}
