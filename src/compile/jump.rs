//! What the probes cannot follow by a slope: a jump whose side lies within the error.
//!
//! Such a jump counts in full as an error of the result, so whoever reads that error sees it.

use super::Scalar;
use crate::number::{Dual, Probed, Wide};
use crate::symbolic::{Func, Op, View};
use std::f64::consts::TAU;

/// A side is told only beyond this many times the error. An estimate that chance has made a little too
/// small costs a smooth value as little, but a jump all its height.
const MARGIN: f64 = 8.0;

/// A number with probes, in either precision.
pub(super) trait Probing: Scalar {
    /// The value as a double, with the probes.
    fn dual(self) -> Dual;
    fn with_probes(self, probes: Dual) -> Self;

    /// Whether the true value may be 0, or of the other sign.
    #[inline(always)]
    fn straddles_zero(self) -> bool {
        let error = MARGIN * Wide::from(self.dual()).error();
        let is_clear = self.dual().value().abs() > error;
        error != 0.0 && !is_clear
    }

    /// With an error of this size and of unknown sign. Its shares follow from the bits of `cause`,
    /// so that two such errors cancel only if they have one cause.
    #[cold]
    fn unsure_by(self, size: f64, cause: Self) -> Self {
        let bits = cause.dual().value().to_bits() ^ cause.dual().spread().to_bits();
        let share = (bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as f64 / 256.0;
        let size = if size.is_nan() { f64::INFINITY } else { size };
        let steady = size.copysign(self.dual().probes()[2]);
        self.with_probes(self.dual() + Dual::new(0.0, [size * (share - 0.5), 0.0, steady]))
    }

    #[inline(always)]
    fn unsure_near_zero(self, size: f64, of: Self) -> Self {
        if of.straddles_zero() { self.unsure_by(size, of) } else { self }
    }
}

impl<const FAST: bool> Probing for Probed<FAST> {
    #[inline(always)]
    fn dual(self) -> Dual {
        self.cast()
    }

    #[inline(always)]
    fn with_probes(self, probes: Dual) -> Self {
        probes.cast().with_value_of(self)
    }
}

impl Probing for Wide {
    #[inline(always)]
    fn dual(self) -> Dual {
        self.high
    }

    #[inline(always)]
    fn with_probes(self, probes: Dual) -> Self {
        Self::new(self.value(), probes)
    }
}

/// The distance of `u` from the nearest whole multiple of `unit`.
#[inline(always)]
fn off_multiple<S: Probing>(u: S, unit: S) -> S {
    u.minus(unit.times(S::exact((u.dual().value() / unit.dual().value()).round())))
}

/// The result of a function that has a jump or a corner, given its probes by the slope alone.
#[inline(always)]
pub(super) fn of_function<S: Probing>(func: Func, u: S, result: S) -> S {
    match func {
        _ if u.dual().spread() == 0.0 => result,
        Func::Not | Func::Heaviside => result.unsure_near_zero(1.0, u),
        Func::Sign => result.unsure_near_zero(2.0, u),
        Func::Floor => {
            result.unsure_near_zero(1.0 + u.dual().spread(), off_multiple(u, S::exact(1.0)))
        }
        Func::Abs if u.straddles_zero() => result.with_probes(u.dual()),
        _ => result,
    }
}

/// The same for an operation on two values.
#[inline(always)]
pub(super) fn of_operation<S: Probing>(op: Op, a: S, b: S, result: S) -> S {
    if op == Op::Pow || a.dual().spread() + b.dual().spread() == 0.0 {
        result
    } else {
        of_inexact(op, a, b, result)
    }
}

#[inline(always)]
fn of_inexact<S: Probing>(op: Op, a: S, b: S, result: S) -> S {
    let is_surely = |u: S, truth: bool| !u.straddles_zero() && (u.dual().value() != 0.0) == truth;
    match op {
        Op::Less | Op::LessEq | Op::Eq => result.unsure_near_zero(1.0, a.minus(b)),
        Op::And | Op::Or if is_surely(a, op == Op::Or) || is_surely(b, op == Op::Or) => result,
        Op::And | Op::Or => result.unsure_near_zero(1.0, a).unsure_near_zero(1.0, b),
        Op::Min | Op::Max if a.minus(b).straddles_zero() => {
            result.with_probes(if a.dual().spread() > b.dual().spread() { a } else { b }.dual())
        }
        Op::Mod => result.unsure_near_zero(b.dual().value().abs(), off_multiple(a, b)),
        Op::Atan2 if b.dual().value() < 0.0 || b.straddles_zero() => {
            result.unsure_near_zero(TAU, a)
        }
        _ => result,
    }
}

/// The branch that `condition` picks, which may be the other.
#[inline(always)]
pub(super) fn of_choice<S: Probing>(condition: S, then: S, otherwise: S) -> S {
    let picked = super::scalar::pick(condition.dual().value(), then, otherwise);
    if !condition.straddles_zero() {
        return picked;
    }
    let gap = then.minus(otherwise).dual();
    picked.unsure_by(gap.value().abs() + gap.spread(), condition)
}

/// A function of a table, whose argument may lie in another piece.
pub(super) fn of_table<S: Probing>(view: &View, u: S, result: S) -> S {
    let (at, error) = (u.dual().value(), MARGIN * Wide::from(u.dual()).error());
    if error == 0.0 || view.derivative().is_some() {
        return result;
    }
    let (least, most) = view.hull((at - error).into(), (at + error).into());
    if least == most { result } else { result.unsure_by(most - least, u) }
}
