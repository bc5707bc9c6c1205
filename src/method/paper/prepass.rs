//! The pre-pass of the paper's appendix, which suggests a local tolerance.
//!
//! Any answer is safe, since the witness checks the result.

use super::equation::{Formulas, RemainderEquation};
use super::steps::taylor_value;
use crate::method::System;
use crate::method::tableau::{RK4, Stages};

const MAX_STEPS: usize = 400;
const MIN_STEPS: f64 = 50.0;

impl RemainderEquation {
    /// Follows `mu` roughly by RK4 from `(d, mu)` to the distance `span`, and
    /// returns the least error in `mu` that makes an error of `max(floor, |y|)` in `y`.
    pub fn tolerated_error(
        &mut self,
        system: &mut System,
        (mut d, mut mu): (f64, f64),
        span: f64,
        floor: f64,
    ) -> f64 {
        let mut stages = Stages::default();
        let mut least = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let Some(Formulas { g_mu, .. }) = self.formulas() else { break };
            system.run(g_mu, d, [mu]);
            let h = g_mu
                .output(0)
                .abs()
                .recip()
                .min(span.abs() / MIN_STEPS)
                .min((span - d).abs())
                .copysign(span);
            stages.compute(&RK4, h, &[mu], |offset, mu, slope| {
                self.g(system, 0.0, d + offset, mu, slope)
            });
            let next = mu + stages.increment(&RK4, h, 0);
            if h == 0.0 || !self.is_regular(system, mu, next, h / (d + h)) {
                break;
            }
            (d, mu) = (d + h, next);
            let value = taylor_value(self, system, d, 0, mu);
            least = least.min(value.y.abs().max(floor) / value.slope.abs());
        }
        least
    }
}
