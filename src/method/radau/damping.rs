//! Checks that a step's factors do not flatter its errors.
//!
//! Corrections and defects are divided by the factors, which stem from one Jacobian. If that is far
//! stiffer than the rest of the step, as beside the edge of a root, any guess seems to have converged.
//! A stiff mode shows on the diagonal, so that is compared with the ones at the two ends of the step.

use super::table::REAL;
use crate::method::Piece;
use crate::method::linear::Matrix;

/// The margins of the estimate cover errors that look up to this many times too small.
const COVERED: f64 = 2.0;

/// The diagonals of three Jacobians.
#[derive(Clone, Debug, Default)]
pub(super) struct Damping {
    factored: Vec<f64>,
    /// Empty where no step has led to the present point.
    start: Vec<f64>,
    end: Vec<f64>,
}

fn copy_diagonal(jacobian: &Matrix, diagonal: &mut Vec<f64>) {
    diagonal.clear();
    diagonal.resize(jacobian.size, 0.0);
    for &(i, j, value) in &jacobian.entries {
        if i == j {
            diagonal[i] = value;
        }
    }
}

impl Damping {
    pub fn note_factored(&mut self, jacobian: &Matrix) {
        copy_diagonal(jacobian, &mut self.factored);
    }

    pub fn note_start(&mut self, jacobian: &Matrix) {
        copy_diagonal(jacobian, &mut self.start);
    }

    pub fn note_end(&mut self, jacobian: &Matrix) {
        copy_diagonal(jacobian, &mut self.end);
    }

    pub fn knows_start(&self) -> bool {
        !self.start.is_empty()
    }

    /// Goes on to the next step, which may start where the last implicit one ended.
    pub fn advance(&mut self, is_from_end: bool) {
        std::mem::swap(&mut self.start, &mut self.end);
        self.end.clear();
        if !is_from_end {
            self.start.clear();
        }
    }

    /// Raises the errors of a piece to what the weakest damping makes of them. Returns the largest of
    /// those that it raised, as a multiple of what is allowed.
    pub fn correct(&self, piece: &mut Piece) -> f64 {
        let shift = REAL * piece.unit;
        let divisor = |diagonal: f64| 1.0 + (-shift * diagonal).max(0.0);
        let mut excess = 0.0_f64;
        for (i, error) in piece.errors.iter_mut().enumerate() {
            let weakest = divisor(self.start[i]).min(divisor(self.end[i]));
            let flattery = divisor(self.factored[i]) / (COVERED * weakest);
            if flattery > 1.0 {
                // What the factors hid may be the iteration's, and then stays at the end of the step.
                let [inside, left] = error.truncation;
                let whole = (inside.abs() + left.abs()) * flattery;
                error.truncation[1] = (whole - inside.abs()).copysign(left);
                excess = excess.max(whole / error.allowed);
            }
        }
        excess
    }
}
