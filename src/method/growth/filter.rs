//! Shows that no fast mode grows, at any size of system and without finding an eigenvalue.
//!
//! For `z = h * eigenvalue`, Cayley's factor `(p + z)/(p - z)` is at least 1 in size where a mode
//! grows, and small for damped modes near `-p`. A product of such factors, with poles `p` over all
//! the scales of the matrix, and one that removes the slow modes, leaves only what is fast and not
//! well damped. So if it makes irregular vectors vanish, there is no such mode. Four poles cost one
//! real factorisation, which is sparse where the matrix is.

use crate::method::linear::{Matrix, Pattern, SHIFTS, Shifted};
use crate::number::{Dual, Weights, accelerated};
use std::f64::consts::SQRT_2;
use std::sync::Arc;

/// The first pole. Beyond it in size, every mode that grows passes the filter undiminished.
const FIRST_POLE: f64 = 4.0;
/// The ratio of two poles. One sweep then leaves less than 0.3 of any real mode that decays.
const POLE_RATIO: f64 = 8.0;
/// With more, the fastest modes are beyond what doubles can tell from the slowest.
const MAX_POLES: usize = 24;
const MAX_SWEEPS: usize = 24;
/// What must be left of the vectors. The chance that four of them all hold less than this of a
/// given mode is about 1e-8.
const VANISHED: f64 = 0.01;
/// After this many sweeps, one that leaves more than this share has found a mode that stays.
const STAYS: (usize, f64) = (6, 0.8);
/// The least `-re / |eigenvalue|` of a fast mode that vanishes so.
pub(super) const DAMPING: f64 = 0.3;

/// Whether every mode that a step of `h` does not resolve is well damped. False if it cannot tell.
pub(super) fn is_damped(matrix: &Matrix, pattern: &Arc<Pattern>, h: f64, norm: f64) -> bool {
    let count =
        ((norm * h / FIRST_POLE).log(POLE_RATIO).round().max(0.0) as usize).saturating_add(1);
    if count > MAX_POLES {
        return false;
    }
    let mut factors = Vec::new();
    for first in (0..count).step_by(SHIFTS) {
        let pole = |lane: usize| FIRST_POLE * POLE_RATIO.powi((first + lane).min(count - 1) as i32);
        let mut shifted = Shifted::<1>::new(pattern);
        if shifted.factor(matrix, [std::array::from_fn(|lane| h / pole(lane))]).is_none() {
            return false;
        }
        factors.push(shifted);
    }
    let mut weights = Weights::default();
    let irregular = |_| {
        let ([a, b], [c, d]) = (weights.pair(), weights.pair());
        [Dual::from_lanes([a, b, c, d])]
    };
    let mut vectors: Vec<[Dual; 1]> = (0..matrix.size).map(irregular).collect();
    let (mut solved, mut before) = (vectors.clone(), f64::INFINITY);
    for sweep in 1..=MAX_SWEEPS {
        // Solving gives p/(p - z) of a mode, and each factor is a combination of that and 1.
        let high_pass = [(0, -SQRT_2, SQRT_2)];
        for (pole, of_solved, of_own) in (0..count).map(|pole| (pole, 2.0, -1.0)).chain(high_pass) {
            factors[pole / SHIFTS].solve(pole % SHIFTS, &mut solved);
            accelerated(
                #[inline(always)]
                || {
                    for ([own], [solved]) in vectors.iter_mut().zip(&mut solved) {
                        *own = *solved * of_solved + *own * of_own;
                        *solved = *own;
                    }
                },
            );
        }
        let size = vectors.iter().flat_map(|[v]| v.lanes()).map(|v| v * v).sum::<f64>().sqrt();
        if size <= VANISHED {
            return true;
        } else if !size.is_finite() || (sweep >= STAYS.0 && size > STAYS.1 * before) {
            return false;
        }
        before = size;
    }
    false
}
