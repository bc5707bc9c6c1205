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
/// How long a stable system may go without a look: in steps, and as a share of the interval.
const MAX_UNCHECKED_STEPS: usize = 16;
const MAX_UNCHECKED_SHARE: f64 = 0.05;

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

#[derive(Clone, Debug)]
pub(super) struct GrowthWatch {
    interval: [f64; 2],
    /// Where the eigenvalues were last found harmless, and the steps since.
    cleared: Option<(f64, usize)>,
}

impl GrowthWatch {
    pub fn new(interval: [f64; 2]) -> Self {
        Self { interval, cleared: None }
    }

    /// The longest step from `x`, up to `h`, that follows every mode which would grow noticeably
    /// before the end of the interval.
    pub fn longest_step(&mut self, jacobian: &Jacobian, x: f64, h: f64) -> f64 {
        let [origin, end] = self.interval;
        // Eigenvalues cost about as much as one step for each equation, so short steps share a look.
        if let Some((place, steps)) = &mut self.cleared {
            *steps += 1;
            if *steps < jacobian.size.min(MAX_UNCHECKED_STEPS)
                && (x - *place).abs() + h < MAX_UNCHECKED_SHARE * (end - origin).abs()
            {
                return h;
            }
        }
        let direction = (end - origin).signum();
        let (growth, norm) = bounds(jacobian, direction);
        let noticeable = (0.5 / (end - x).abs()).max(1e-14 * norm);
        self.cleared = None;
        if norm * h <= RESOLVED || growth <= noticeable || jacobian.size > MAX_SIZE {
            return h;
        }
        let mut matrix = DMatrix::zeros(jacobian.size, jacobian.size);
        for &(i, j, value) in &jacobian.entries {
            matrix[(i, j)] = value * direction;
        }
        let Some(schur) = Schur::try_new(matrix, f64::EPSILON, 50 * jacobian.size) else {
            return h;
        };
        let eigenvalues = schur.complex_eigenvalues();
        let growing = eigenvalues.iter().filter(|eigenvalue| eigenvalue.re > noticeable);
        let longest = growing
            .map(|eigenvalue| RESOLVED / eigenvalue.re.hypot(eigenvalue.im))
            .reduce(f64::min);
        self.cleared = longest.is_none().then_some((x, 0));
        longest.map_or(h, |longest| longest.min(h))
    }
}
