//! Operations that bring what has overflowed back into range.
//!
//! An infinity stands for a size beyond the largest double, so a quotient by it is 0. That no longer holds
//! for its root, its logarithm or a tiny multiple, which may be of any size: `1/ln(exp(800))` is not 0.
//! In numbers with probes those have no value. Plain doubles keep the infinity, whose sign tells which way
//! a solution leaves a pole.

use super::fade::is_logarithm;
use super::jump::Probing;
use crate::symbolic::Func;

/// A negative power of an overflow is 0 with an error, while that is below this.
const NEGLIGIBLE: f64 = 1e-60;
/// An overflow times this or more is still huge.
const LEAST_FACTOR: f64 = 1e-50;

/// Whether `factor` may take an overflow back into range.
#[inline(always)]
pub(super) fn is_undone(overflowed: f64, factor: f64) -> bool {
    overflowed.is_infinite() && factor.abs() < LEAST_FACTOR
}

#[inline(always)]
pub(super) fn shrinks(func: Func) -> bool {
    is_logarithm(func) || matches!(func, Func::Sqrt | Func::Cbrt | Func::Asinh | Func::Acosh)
}

/// An infinite base to a power between -1 and 1.
#[cold]
pub(super) fn root<S: Probing>(exponent: S) -> S {
    let most = f64::MAX.powf(exponent.dual().value());
    if most < NEGLIGIBLE { S::exact(0.0).unsure_by(most, exponent) } else { S::exact(f64::NAN) }
}
