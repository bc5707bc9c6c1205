//! Evaluation with probes. Each operation passes its operands' probes on, and adds its own
//! rounding: exactly where an error-free transformation gives it, and by its size elsewhere.
//!
//! They are linear. `scalar_audit` finds the rounding that they therefore miss.

use super::scalar::{Scalar, power};
use super::{jump, overflow};
use crate::number::{Dd, Dual, Probed, Wide};
use crate::symbolic::{Func, Op, View};

/// The probes of `function(argument)`, whose value is `value`.
#[inline(always)]
pub(super) fn chain<const FAST: bool>(
    argument: Probed<FAST>,
    value: f64,
    slope: f64,
    function: impl Fn(f64) -> f64,
) -> Probed<FAST> {
    let result = (argument * slope).with_value(value);
    if result.is_finite() { result } else { secant(argument.cast(), value, &function).cast() }
}

/// Where the slope is infinite, as for `sqrt` at 0, a finite change still bounds the effect.
#[cold]
fn secant(argument: Dual, value: f64, function: &dyn Fn(f64) -> f64) -> Dual {
    let at = argument.value();
    let probes = argument.probes().map(|probe| {
        let change = |step: f64| (function(at + step) - value).abs();
        // Less than an ulp would not move the argument.
        let step = if probe == 0.0 { 0.0 } else { probe.abs().max(f64::EPSILON * at.abs()) };
        let size = change(step).max(change(-step));
        if size.is_finite() { size.copysign(probe) } else { 0.0 }
    });
    Probed::new(value, probes)
}

/// A power's slope says nothing of a probe that is larger than its argument: it calls for the secant.
#[inline(always)]
pub(super) fn root_slope<const FAST: bool>(argument: Probed<FAST>, slope: f64) -> f64 {
    if argument.spread() > 4.0 * argument.value().abs() { f64::INFINITY } else { slope }
}

#[inline(always)]
pub(super) fn slope<const FAST: bool>(func: Func, argument: Probed<FAST>, value: f64) -> f64 {
    let slope = func.slope(argument.value(), value);
    if matches!(func, Func::Sqrt | Func::Cbrt) { root_slope(argument, slope) } else { slope }
}

#[inline(always)]
pub(super) fn product<const FAST: bool>(a: Probed<FAST>, b: Probed<FAST>) -> Probed<FAST> {
    (a * b.value()).plus_scaled(b, a.value())
}

/// A quotient by an overflowed number, as in a steep sigmoid, is an exact zero.
#[inline(always)]
pub(super) fn quotient<const FAST: bool>(
    a: Probed<FAST>,
    b: Probed<FAST>,
    value: f64,
) -> Probed<FAST> {
    let probes = (a - b * value) * b.value().recip();
    if value == 0.0 && !probes.is_finite() { Probed::ZERO } else { probes.with_value(value) }
}

#[inline(always)]
pub(super) fn raised<const FAST: bool>(
    base: Probed<FAST>,
    exponent: Probed<FAST>,
    value: f64,
) -> Probed<FAST> {
    let (at, n) = (base.value(), exponent.value());
    let slope = if n > 0.0 { root_slope(base, n * value / at) } else { n * value / at };
    let result = chain(base, value, slope, |base| power(base, n));
    if exponent.spread() == 0.0 || at <= 0.0 {
        return result;
    }
    (result + exponent * (value * at.ln())).with_value(value)
}

/// Whether a function's value is certainly free of rounding.
#[inline(always)]
pub(super) fn is_exact(func: Func, argument: f64) -> bool {
    use Func::*;
    matches!(func, Not | Abs | Sign | Floor | Heaviside)
        || (argument == 0.0 && func != Acos)
        || (argument == 1.0 && matches!(func, Sqrt | Cbrt))
}

/// The probes of an operation other than arithmetic, and whether it rounds.
#[inline(always)]
pub(super) fn combined<const FAST: bool>(
    op: Op,
    a: Probed<FAST>,
    b: Probed<FAST>,
    value: f64,
    takes_first: bool,
) -> (Probed<FAST>, bool) {
    let (u, v) = (a.value(), b.value());
    let probes = match op {
        Op::Atan2 if u != 0.0 || v != 0.0 => {
            let radius = u.hypot(v);
            (a * (v / radius) - b * (u / radius)) * radius.recip()
        }
        Op::Mod => a - b * (u / v).floor(),
        Op::Min | Op::Max if takes_first => a,
        Op::Min | Op::Max => b,
        _ => Probed::ZERO,
    };
    // A remainder is exact, unless the divisor was added to give it its sign.
    let is_whole = u.fract() == 0.0 && v.fract() == 0.0 && v.abs() < f64::EPSILON.recip();
    let rounds = op == Op::Atan2 || (op == Op::Mod && (u < 0.0) != (v < 0.0) && !is_whole);
    (probes.with_value(value), rounds)
}

impl<const FAST: bool> Scalar for Probed<FAST> {
    type Fast = Probed<true>;

    #[inline(always)]
    fn exact(value: f64) -> Self {
        Self::new(value, [0.0; 3])
    }

    #[inline(always)]
    fn from_wide(value: Wide) -> Self {
        value.narrow().cast()
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        (self + other).off_by(Dd::sum(self.value(), other.value()).lo)
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        product(self, other).as_product_of(self.value(), other.value())
    }

    #[inline(always)]
    fn over(self, other: Self) -> Self {
        let value = self.value() / other.value();
        quotient(self.off_by((-value).mul_add(other.value(), self.value())), other, value)
    }

    #[inline(always)]
    fn power(self, exponent: Self) -> Self {
        if self.value().is_infinite() && exponent.value().abs() < 1.0 {
            return overflow::root(exponent);
        }
        let result = raised(self, exponent, power(self.value(), exponent.value()));
        match result.blurred(f64::EPSILON) {
            _ if self.value() == 1.0 => result,
            // A root gives one value for a run of bases. A higher power spreads them apart.
            result if exponent.value().abs() < 1.0 => result.blurred_at(self.value(), f64::EPSILON),
            result => result,
        }
    }

    #[inline(always)]
    fn apply(self, func: Func) -> Self {
        let (at, value) = (self.value(), func.eval(self.value()));
        if at.is_infinite() && overflow::shrinks(func) {
            return Self::exact(f64::NAN);
        }
        let result = chain(self, value, slope(func, self, value), |at| func.eval(at));
        if is_exact(func, at) {
            jump::of_function(func, self, result)
        } else {
            result.blurred_by(func as u8, f64::EPSILON / 2.0).blurred_at(at, f64::EPSILON / 2.0)
        }
    }

    fn look_up(self, view: &View) -> Self {
        let at = self.value().into();
        let value = view.at(at);
        jump::of_table(view, self, (self * view.slope(at)).with_value(value.hi).off_by(value.lo))
    }

    #[inline(always)]
    fn combine(self, op: Op, other: Self) -> Self {
        let value = op.eval(self.value(), other.value());
        let (result, rounds) = combined(op, self, other, value, value == self.value());
        jump::of_operation(
            op,
            self,
            other,
            if rounds { result.blurred(f64::EPSILON / 2.0) } else { result },
        )
    }

    #[inline(always)]
    fn select(self, then: Self, otherwise: Self) -> Self {
        jump::of_choice(self, then, otherwise)
    }
}
