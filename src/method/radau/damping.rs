//! Checks that a step's factors do not flatter its errors.
//!
//! Corrections and defects are divided by the factors, which stem from one Jacobian. If that is far
//! stiffer than the rest of the step, as beside the edge of a root, any guess seems to have converged.
//! A stiff mode shows on the diagonal, so that is compared with the ones at the two ends of the step.
//! A guess that stays beside the edge has stiff Jacobians all along, so there the right side is tried too.

use super::table::REAL;
use crate::compile::Scalar;
use crate::method::linear::Matrix;
use crate::method::{Piece, System};
use crate::number::Wide;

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

    /// Whether a state's own rate, as factored, is what has made this small error of its defect.
    pub fn explains(&self, i: usize, piece: &Piece, error: f64, defect: f64) -> bool {
        COVERED * (-REAL * piece.unit * self.factored[i] * error.abs()) >= defect.abs()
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

/// What remains of a state's defect at `x` once it is moved that way by more than it may be off, as a
/// multiple of what is allowed. It is 0 if the right side turns it back by then, as its rate has promised.
#[cold]
pub(super) fn unanswered(system: &System, piece: &Piece, x: f64, i: usize, defect: f64) -> f64 {
    let allowed = piece.errors[i].allowed;
    let mut y: Vec<Wide> = (0..piece.errors.len()).map(|j| piece.state(x, j)).collect();
    y[i] = y[i] + Wide::exact((COVERED * COVERED * allowed).copysign(defect));
    let mut rhs = system.evaluator::<Wide>(&system.program.rhs);
    system.run(&mut rhs, Wide::exact(x), y);
    let left = (rhs.output(i) - piece.slope(x, i)).high.value() * REAL * piece.unit;
    // Beyond the edge of a domain there is no slope, and no solution either.
    if left * defect > 0.0 { left.abs() / allowed } else { 0.0 }
}
