//! Finds modes that grow.
//!
//! A long implicit step damps every fast mode, also one that the equation makes grow. Both the
//! solution and its probes would then stay on an unstable branch that the true solution leaves.

use super::linear::Jacobian;
use nalgebra::{DMatrix, Schur};

/// The most equations whose eigenvalues are worth computing.
const MAX_SIZE: usize = 200;
/// A mode is followed well while the step times its eigenvalue is at most this.
const RESOLVED: f64 = 2.0;

/// Gershgorin's bound on the real parts of the eigenvalues of `direction * J`, the better of the
/// bounds by rows and by columns, and a bound on their magnitudes.
fn bounds(jacobian: &Jacobian, direction: f64) -> (f64, f64) {
    let mut sums = vec![[0.0; 3]; jacobian.size];
    for &(i, j, value) in &jacobian.entries {
        let share = if i == j { value * direction } else { value.abs() };
        sums[i][0] += share;
        sums[j][1] += share;
        sums[i][2] += value.abs();
    }
    let [by_rows, by_columns, norm] =
        [0, 1, 2].map(|k| sums.iter().fold(f64::MIN, |most, sum| most.max(sum[k])));
    (by_rows.min(by_columns), norm)
}

/// The longest step, up to `h`, that follows every mode which would grow noticeably over the
/// `remaining` distance. That distance is negative for a backward run.
pub(super) fn longest_step(jacobian: &Jacobian, h: f64, remaining: f64) -> f64 {
    let (growth, norm) = bounds(jacobian, remaining.signum());
    let noticeable = (0.5 / remaining.abs()).max(1e-14 * norm);
    if norm * h <= RESOLVED || growth <= noticeable || jacobian.size > MAX_SIZE {
        return h;
    }
    let mut matrix = DMatrix::zeros(jacobian.size, jacobian.size);
    for &(i, j, value) in &jacobian.entries {
        matrix[(i, j)] = value * remaining.signum();
    }
    let Some(schur) = Schur::try_new(matrix, f64::EPSILON, 50 * jacobian.size) else { return h };
    let eigenvalues = schur.complex_eigenvalues();
    let growing = eigenvalues.iter().filter(|eigenvalue| eigenvalue.re > noticeable);
    growing.fold(h, |h, eigenvalue| h.min(RESOLVED / eigenvalue.re.hypot(eigenvalue.im)))
}
