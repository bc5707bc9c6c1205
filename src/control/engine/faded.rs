//! Accounts for what double-doubles let fade out of the right side.
//!
//! A state with probes has more error than that already. One without any is not as exact as it seems, so
//! the exponent of its error is followed here until a probe can hold it.

use crate::compile::FADES_BELOW;
use crate::control::segment::Segment;
use crate::method::{Piece, System, with_error};
use crate::number::Wide;

/// The power iteration for the rate of growth takes so many pairs of products.
const PAIRS: usize = 2;

#[derive(Clone, Debug)]
pub(super) struct Faded {
    /// A bound on the exponent of all that has faded, and of what it has grown to.
    exponent: f64,
    /// For each state, whether any of that has reached it. Empty if there is none.
    reached: Vec<bool>,
}

impl Default for Faded {
    fn default() -> Self {
        Self { exponent: f64::NEG_INFINITY, reached: Vec::new() }
    }
}

fn seems_exact(y: &Wide) -> bool {
    y.high.spread() == 0.0
}

impl Faded {
    /// The account at the end of a piece, which gets the errors that no longer fade.
    #[cold]
    pub fn after(&self, system: &mut System, piece: &mut Piece, floor: f64) -> Self {
        if !piece.start.y.iter().any(seems_exact) {
            return Self::default();
        }
        let before = self.exponent.max(system.largest_faded(&piece.start));
        let fresh = system.largest_faded(&piece.end);
        if before.max(fresh) == f64::NEG_INFINITY {
            return Self::default();
        }
        let mut reached = self.reached.clone();
        reached.resize(piece.errors.len(), false);
        while [&piece.start, &piece.end]
            .iter()
            .any(|point| system.spread_underflow(point, &mut reached))
        {}
        let rate = system.fastest_mode(&piece.end, floor, PAIRS).eigenvalue.abs();
        let exponent = fresh.max(before + rate * piece.length());
        if exponent > FADES_BELOW || rate.is_nan() {
            let errors = piece.errors.iter_mut().zip(&reached);
            errors
                .filter(|(_, reached)| **reached)
                .for_each(|(error, _)| error.book(f64::MIN_POSITIVE));
        }
        Self { exponent, reached }
    }

    /// Keeps a segment's states from passing for exact, which an output with a jump would rely on.
    #[inline]
    pub fn show(&self, segment: &mut Segment) {
        for (i, _) in self.reached.iter().enumerate().filter(|(_, reached)| **reached) {
            segment.node.y[i] = with_error(segment.node.y[i], i, f64::MIN_POSITIVE);
            segment.piece.errors[i].interior += f64::MIN_POSITIVE;
        }
    }
}
