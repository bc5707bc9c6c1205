//! Evaluation in double-double arithmetic, with probes.
//!
//! This is the arithmetic of last resort, and that of every value that a user sees. So unlike doubles
//! it also adds what linear probes miss: products of errors, and underflow.

use super::fade::{FADES_BELOW, exponent, is_logarithm};
use super::jump::{self, Probing};
use super::overflow;
use super::scalar::Scalar;
use super::scalar_probed::{
    chain, combined, is_exact, product, quotient, raised, root_slope, slope,
};
use crate::number::{Dd, Dual, Wide};
use crate::symbolic::{Func, Op, View};

/// The relative error allowed to a double-double function.
const FUNCTION_ERROR: f64 = 16.0 * Dd::EPSILON;
/// Below this the low half underflows, and the rounding is no longer relative.
const LEAST_PRECISE: f64 = f64::MIN_POSITIVE / f64::EPSILON;
/// From this error in its argument, a function's bend stands out from the rounding of doubles.
const BENDS_FROM: f64 = 1e-6;

/// Only what has doubles for operands and for result is taken as exact, so that an equilibrium
/// stays one.
#[inline(always)]
fn rounded(value: Dd, operands: [Wide; 2], probes: Dual, relative: f64) -> Wide {
    let probes = probes.with_value(value.hi);
    let is_exact = value.lo == 0.0 && operands.iter().all(|operand| operand.low == 0.0);
    Wide::new(value, if is_exact { probes } else { probes.blurred(relative) })
}

/// Adds what underflow may have taken from a result that `cause` does not make 0 for certain.
#[inline(always)]
fn unless_underflowed(result: Wide, cause: Wide) -> Wide {
    let is_tiny = result.high.value().abs() + result.high.spread() < LEAST_PRECISE;
    if is_tiny && cause.high != Dual::ZERO {
        result.unsure_by(f64::MIN_POSITIVE, cause)
    } else {
        result
    }
}

/// How far a function leaves its tangent within the error of its argument.
fn bend(func: Func, argument: Dual, value: f64) -> f64 {
    let (at, error) = (argument.value(), argument.spread());
    match func {
        Func::Sin | Func::Cos => (value.abs() + error).min(1.0) * (error * error / 2.0).min(2.0),
        Func::Cosh if error < BENDS_FROM => value * error * error / 2.0,
        _ if error < BENDS_FROM => 0.0,
        // A side that is outside the domain says nothing.
        _ => ((func.eval(at + error) + func.eval(at - error)) / 2.0 - value).abs().max(0.0),
    }
}

/// The probes of a function that is singular at 1 or -1, where only the low half tells the distance.
fn beside_one(func: Func, at: Dd, argument: Dual) -> Option<Dual> {
    (at.hi.abs() == 1.0).then_some(())?;
    let (gap, root) = (argument.with_value(at.lo), |gap: f64| (2.0 * gap.abs()).sqrt());
    let slope = match func {
        Func::Asin | Func::Acosh => root(at.lo).recip(),
        Func::Acos => -root(at.lo).recip(),
        Func::Atanh => return Some(gap * (2.0 * at.lo.abs()).recip()),
        _ => return None,
    };
    Some(chain(gap, root(at.lo), root_slope(gap, slope), root))
}

impl Scalar for Wide {
    type Fast = Self;

    #[inline(always)]
    fn exact(value: f64) -> Self {
        Dd::from(value).into()
    }

    #[inline(always)]
    fn from_wide(value: Wide) -> Self {
        value
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        let (value, probes) = (self.value() + other.value(), self.high + other.high);
        if self.low == 0.0 && other.low == 0.0 {
            return Self::new(value, probes);
        }
        rounded(value, [self, other], probes, Dd::EPSILON / 2.0)
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let (a, b) = (self.high.value(), other.high.value());
        if overflow::is_undone(a, b) || overflow::is_undone(b, a) {
            return Self::exact(f64::NAN);
        }
        let both = self.high.spread() * other.high.spread();
        let probes = product(self.high, other.high);
        let probes = probes + Dual::new(0.0, [0.0, 0.0, both.copysign(probes.probes()[2])]);
        let result = rounded(self.value() * other.value(), [self, other], probes, Dd::EPSILON);
        if self.high == Dual::ZERO { result } else { unless_underflowed(result, other) }
    }

    #[inline(always)]
    fn over(self, other: Self) -> Self {
        if overflow::is_undone(self.high.value(), other.high.value().recip()) {
            return Self::exact(f64::NAN);
        }
        let value = self.value() / other.value();
        let probes = quotient(self.high, other.high, value.hi);
        unless_underflowed(rounded(value, [self, other], probes, Dd::EPSILON), self)
    }

    fn power(self, exponent: Self) -> Self {
        if self.high.value().is_infinite() && exponent.high.value().abs() < 1.0 {
            return overflow::root(exponent);
        }
        let value = self.value().pow(exponent.value());
        // The power is an exponential, which magnifies the rounding of its argument.
        let magnified = FUNCTION_ERROR * (1.0 + value.hi.abs().ln().abs().min(f64::MAX_EXP.into()));
        let probes = raised(self.high, exponent.high, value.hi);
        unless_underflowed(rounded(value, [self, exponent], probes, magnified), self)
    }

    fn apply(self, func: Func) -> Self {
        let (at, value) = (self.high.value(), func.eval_dd(self.value()));
        if matches!(func, Func::Not | Func::Abs | Func::Sign | Func::Floor | Func::Heaviside) {
            let result = Self::new(value, self.high * func.slope(at, value.hi));
            return jump::of_function(func, self, result);
        }
        let has_underflowed = at == 0.0 && self.high.spread() > 0.0;
        if at.is_infinite() && overflow::shrinks(func) || has_underflowed && is_logarithm(func) {
            return Self::exact(f64::NAN);
        }
        let argument = rounded(self.value(), [self; 2], self.high, Dd::EPSILON).high;
        let probes = beside_one(func, self.value(), argument).map_or_else(
            || chain(argument, value.hi, slope(func, argument, value.hi), |at| func.eval(at)),
            |probes| probes.with_value(value.hi),
        );
        let is_square = func == Func::Sqrt && value.lo == 0.0 && value * value == self.value();
        let is_exact = self.low == 0.0 && (is_exact(func, at) || is_square);
        let mut result = Self::new(
            value,
            if is_exact { probes } else { probes.blurred_by(func as u8, FUNCTION_ERROR) },
        );
        let bend = bend(func, argument, value.hi);
        if bend > result.high.spread() {
            result = result.unsure_by(bend, self);
        }
        if exponent(func, at).is_some() { unless_underflowed(result, self) } else { result }
    }

    #[inline(always)]
    fn faded(self, func: Func, argument: Self) -> Self {
        let is_far = exponent(func, argument.high.value()).is_some_and(|size| size < FADES_BELOW);
        if is_far && self.high.spread() < LEAST_PRECISE { Self::default() } else { self }
    }

    fn look_up(self, view: &View) -> Self {
        let probes = self.high * view.slope(self.value());
        let result = rounded(view.at(self.value()), [self; 2], probes, FUNCTION_ERROR);
        jump::of_table(view, self, result)
    }

    fn combine(self, op: Op, other: Self) -> Self {
        let value = op.eval_dd(self.value(), other.value());
        let (probes, rounds) = combined(op, self.high, other.high, value.hi, value == self.value());
        let rounds = rounds || (op == Op::Mod && (self.low != 0.0 || other.low != 0.0));
        let result =
            rounded(value, [self, other], probes, if rounds { FUNCTION_ERROR } else { 0.0 });
        jump::of_operation(op, self, other, result)
    }

    #[inline(always)]
    fn select(self, then: Self, otherwise: Self) -> Self {
        jump::of_choice(self, then, otherwise)
    }
}
