//! Finds the rounding of doubles that linear probes cannot see.
//!
//! The square of a value with no correct digit has the slope 0 where that value came out as 0, and a
//! value that underflows leaves no probe to magnify. Each number here carries a bound on its rounding
//! to first order, which the probes have too, and a bound on the rest.

use super::fade::{exponent, is_logarithm};
use super::overflow::is_undone;
use super::scalar::{Scalar, pick, power};
use crate::number::{Dd, Wide};
use crate::symbolic::{Func, Op, View};
use std::ops::Neg;

/// Up to this error in its argument, relative to 1 or to the argument, a function is its tangent.
const STRAIGHT: f64 = 1e-7;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Audited {
    pub(super) value: f64,
    pub linear: f64,
    /// The error that probes would miss.
    pub unseen: f64,
}

impl Audited {
    /// All that probes miss. They are rounded too, so large ones that cancel may have swallowed the rest.
    #[inline(always)]
    pub fn missed(self) -> f64 {
        if self.value.is_nan() { f64::INFINITY } else { self.unseen + f64::EPSILON * self.linear }
    }

    #[inline(always)]
    fn error(self) -> f64 {
        self.linear + self.unseen
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.value.abs() + self.error() == 0.0
    }

    /// For a result that is not 0 in truth, unless `is_zero` says so.
    #[inline(always)]
    fn unless_underflowed(mut self, is_zero: impl FnOnce() -> bool) -> Self {
        if self.value.abs() < f64::MIN_POSITIVE && !is_zero() {
            self.unseen += f64::MIN_POSITIVE;
        }
        self
    }

    fn through(self, value: f64, slope: f64, function: impl Fn(f64) -> f64) -> Self {
        let (error, rounding) = (self.error(), f64::EPSILON * value.abs());
        if error == 0.0 || !value.is_finite() {
            return Self { value, linear: rounding, unseen: 0.0 };
        } else if error <= STRAIGHT * self.value.abs().min(1.0) && slope.is_finite() {
            let [linear, unseen] = [self.linear, self.unseen].map(|part| slope.abs() * part);
            return Self { value, linear: linear + rounding, unseen };
        }
        // A side that is outside the domain says nothing.
        let change = |by: f64| (function(self.value + by) - value).abs();
        let step = error.max(f64::EPSILON * self.value.abs());
        let most = change(step).max(change(-step)).max(0.0);
        // Without a first-order error there is no probe, however steep the function is.
        let probed = if self.linear == 0.0 { 0.0 } else { (slope.abs() * self.linear).min(most) };
        let linear = probed + 2.0 * rounding;
        Self { value, linear, unseen: (most - linear).max(0.0) }
    }
}

impl Neg for Audited {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { value: -self.value, ..self }
    }
}

impl Scalar for Audited {
    type Fast = Self;

    #[inline(always)]
    fn exact(value: f64) -> Self {
        Self { value, linear: 0.0, unseen: 0.0 }
    }

    #[inline(always)]
    fn from_wide(value: Wide) -> Self {
        Self { value: value.high.value(), linear: value.low.abs(), unseen: 0.0 }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        let sum = Dd::sum(self.value, other.value);
        // Past overflow the low half is NaN.
        let linear = self.linear + other.linear + sum.lo.abs().max(0.0);
        Self { value: sum.hi, linear, unseen: self.unseen + other.unseen }
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let (value, a, b) = (self.value * other.value, self.value.abs(), other.value.abs());
        let linear = a * other.linear + b * self.linear + f64::EPSILON / 2.0 * value.abs();
        let unseen = a * other.unseen + b * self.unseen + self.error() * other.error();
        if value.abs() > f64::MAX && is_undone(a.max(b), a.min(b)) {
            std::hint::cold_path();
            return Self::exact(f64::NAN);
        }
        Self { value, linear, unseen }.unless_underflowed(|| self.is_zero() || other.is_zero())
    }

    #[inline(always)]
    fn over(self, other: Self) -> Self {
        let (value, scale) = (self.value / other.value, other.value.abs().recip());
        if scale == 0.0 {
            // The divisor has overflowed, so it is at least the largest double.
            return Self { value, linear: 0.0, unseen: self.value.abs() / f64::MAX };
        } else if is_undone(self.value, scale) {
            return Self::exact(f64::NAN);
        }
        let size = value.abs();
        let linear = (self.linear + size * other.linear) * scale + f64::EPSILON / 2.0 * size;
        let bend = linear * (other.error() * scale).min(1.0);
        let unseen = (self.unseen + size * other.unseen) * scale + bend;
        Self { value, linear, unseen }.unless_underflowed(|| self.is_zero())
    }

    fn power(self, exponent: Self) -> Self {
        let (n, value) = (exponent.value, power(self.value, exponent.value));
        let mut result = self.through(value, n * value / self.value, |base| power(base, n));
        if exponent.error() > 0.0 && self.value > 0.0 {
            let slope = value * self.value.ln();
            let by_exponent = exponent.through(value, slope, |n| power(self.value, n));
            result.linear += by_exponent.linear;
            result.unseen += by_exponent.unseen;
        }
        result.unless_underflowed(|| self.is_zero())
    }

    fn apply(self, func: Func) -> Self {
        let value = func.eval(self.value);
        if matches!(func, Func::Not | Func::Sign | Func::Floor | Func::Heaviside) {
            return Self::exact(value);
        }
        let is_pole = value.is_infinite() && (is_logarithm(func) || func == Func::Atanh);
        if is_pole && self.value.is_finite() && self.error() > 0.0 {
            // So slow a pole may be of any size beyond that at the end of the error.
            let step = self.error().max(f64::EPSILON * self.value.abs());
            let least = func.eval(self.value - step.copysign(value));
            return Self { value: 2.0 * least, linear: 0.0, unseen: least.abs() };
        }
        let result = self.through(value, func.slope(self.value, value), |at| func.eval(at));
        result.unless_underflowed(|| exponent(func, self.value).is_none())
    }

    fn look_up(self, view: &View) -> Self {
        let at = self.value.into();
        self.through(view.at(at).hi, view.slope(at), |at| view.at(at.into()).hi)
    }

    /// The probes see a jump that is in doubt for themselves.
    fn combine(self, op: Op, other: Self) -> Self {
        let value = op.eval(self.value, other.value);
        match op {
            Op::Min | Op::Max => Self { value, ..if value == self.value { self } else { other } },
            Op::Mod | Op::Atan2 => {
                let scale = if op == Op::Mod { 1.0 } else { self.value.hypot(other.value).recip() };
                let both = self.plus(other);
                Self { value, linear: both.linear * scale, unseen: (both.unseen * scale).max(0.0) }
            }
            _ => Self::exact(value),
        }
    }

    #[inline(always)]
    fn select(self, then: Self, otherwise: Self) -> Self {
        pick(self.value, then, otherwise)
    }
}
