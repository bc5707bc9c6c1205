//! Roots, powers, logarithms and hyperbolic functions in double-double arithmetic.
//!
//! Each is right to about 1e-30 of its result. Below 1e-290 the low half underflows, and digits
//! are lost as they are in subnormal doubles. Special values follow `f64`.

use super::dd_constants::{INVERSE_FACTORIALS, LN_2, LN_2_PARTS, LOG2_E, LOG10_E};
use super::{Dd, accelerated};
use std::f64::consts;

/// Beyond this, `exp(-2x)` is lost beside 1.
const ONE_SIDED: f64 = 40.0;
/// Beyond this, 1 is lost beside `x^2`.
const HUGE: f64 = 1e17;

impl Dd {
    /// `self * 2^exponent`.
    pub fn scaled(self, exponent: i32) -> Self {
        let hi = libm::scalbn(self.hi, exponent);
        if hi.is_finite() { Self::new(hi, libm::scalbn(self.lo, exponent)) } else { hi.into() }
    }

    pub fn is_integer(self) -> bool {
        self.is_finite() && self.floor() == self
    }

    fn is_positive_finite(self) -> bool {
        self.hi > 0.0 && self.is_finite()
    }

    /// Extends an odd function from the positive numbers.
    pub(super) fn odd(self, positive: impl FnOnce(Self) -> Self) -> Self {
        if self.hi < 0.0 { -positive(-self) } else { positive(self) }
    }

    /// The sum of `self^k / (first + stride*k)!` for `k < terms`. Terms from `precise` on must be
    /// small enough for doubles.
    #[inline(always)]
    pub(super) fn series(self, first: usize, stride: usize, precise: usize, terms: usize) -> Self {
        let coefficient = |k: usize| INVERSE_FACTORIALS[first + stride * k];
        let tail = (precise..terms).rev().fold(0.0, |sum, k| sum * self.hi + coefficient(k).hi);
        // A loop, since the closure of `fold` is not inlined into fast code.
        let mut sum = Self::from(tail);
        for k in (0..precise).rev() {
            sum = sum * self + coefficient(k);
        }
        sum
    }

    pub fn sqrt(self) -> Self {
        if !self.is_positive_finite() {
            return self.hi.sqrt().into();
        }
        if !(1e-200..1e200).contains(&self.hi) {
            let half = libm::ilogb(self.hi) / 2;
            return self.scaled(-2 * half).sqrt().scaled(half);
        }
        let root = self.hi.sqrt();
        Self::sum(root, (self - Self::product(root, root)).hi / (2.0 * root))
    }

    pub fn cbrt(self) -> Self {
        if !self.abs().is_positive_finite() {
            return self;
        }
        let third = libm::ilogb(self.hi) / 3;
        let x = self.scaled(-3 * third);
        let root = x.hi.cbrt();
        let square = Self::product(root, root);
        Self::sum(root, (x - square * root).hi / (3.0 * square.hi)).scaled(third)
    }

    /// `exp(self) - 1` for `|self| < 0.36`: a series at a sixteenth of the argument, then doubling.
    fn exp_m1_reduced(self) -> Self {
        if self.hi.abs() < 1e-40 {
            return self;
        }
        let r = Self::new(self.hi / 16.0, self.lo / 16.0);
        accelerated(
            #[inline(always)]
            || {
                let mut e = r * r.series(1, 1, 8, 14);
                for _ in 0..4 {
                    e = e * (e + 2.0);
                }
                e
            },
        )
    }

    pub fn exp(self) -> Self {
        if self.hi.is_nan() || self.hi.abs() > 746.0 {
            return self.hi.exp().into();
        }
        let k = (self.hi * consts::LOG2_E).round();
        let reduced = LN_2_PARTS.iter().fold(self, |r, &part| r - Self::product(k, part));
        (reduced.exp_m1_reduced() + 1.0).scaled(k as i32)
    }

    fn exp_m1(self) -> Self {
        if self.hi.abs() < 0.35 { self.exp_m1_reduced() } else { self.exp() + -1.0 }
    }

    /// `ln(1 + self)` for `-0.3 < self < 0.42`: one Newton step from the double.
    fn ln_1p_reduced(self) -> Self {
        let guess = self.hi.ln_1p();
        let back = Self::from(guess).exp_m1_reduced();
        Self::sum(guess, (self - back).hi / (1.0 + back.hi))
    }

    fn ln_1p(self) -> Self {
        if self.hi.abs() < 0.29 { self.ln_1p_reduced() } else { (self + 1.0).ln() }
    }

    /// `k` and `r` such that `ln(self) = k ln(2) + r`.
    fn ln_parts(self) -> (f64, Self) {
        if !self.is_positive_finite() {
            return (0.0, self.hi.ln().into());
        }
        let (fraction, exponent) = libm::frexp(self.hi);
        let k = exponent - i32::from(fraction < consts::FRAC_1_SQRT_2);
        (k.into(), (self.scaled(-k) + -1.0).ln_1p_reduced())
    }

    pub fn ln(self) -> Self {
        let (k, rest) = self.ln_parts();
        LN_2 * k + rest
    }

    pub fn log2(self) -> Self {
        let (k, rest) = self.ln_parts();
        rest * LOG2_E + k
    }

    pub fn log10(self) -> Self {
        let log = self.ln() * LOG10_E;
        // Exact at powers of ten, where `floor(log10(x))` would show the slightest error.
        let whole = Self::from(log.hi.round());
        if (log - whole).hi.abs() < 4.0 * Self::EPSILON * whole.hi.abs() { whole } else { log }
    }

    pub fn powi(self, exponent: i32) -> Self {
        let (mut power, mut square, mut rest) = (Self::ONE, self, exponent.unsigned_abs());
        while rest > 0 {
            if rest % 2 == 1 {
                power = power * square;
            }
            rest /= 2;
            if rest > 0 {
                square = square * square;
            }
        }
        if !power.hi.is_normal() {
            return self.hi.powf(exponent.into()).into();
        }
        match exponent {
            0.. => power,
            // The low half of so small a power has underflowed, though its inverse has one.
            _ if power.hi.abs() < 1e-280 => (Self::ONE / self).powi(exponent.saturating_neg()),
            _ => Self::ONE / power,
        }
    }

    /// NaN for a negative base, unless the exponent is an integer. `0^0` is 1.
    pub fn pow(self, exponent: Self) -> Self {
        if exponent.is_integer() && exponent.hi.abs() <= 64.0 {
            return self.powi(exponent.hi as i32);
        }
        if !self.abs().is_positive_finite() || !exponent.is_finite() {
            return self.hi.powf(exponent.hi).into();
        }
        if self.hi < 0.0 && exponent.is_integer() {
            let size = (-self).pow(exponent);
            return if (exponent * 0.5).is_integer() { size } else { -size };
        }
        if (exponent * 2.0).is_integer() && exponent.hi.abs() < 8.0 {
            return self.sqrt().powi((2.0 * exponent.hi) as i32);
        }
        (self.ln() * exponent).exp()
    }

    /// `exp(self)/2`, which is finite a little further than `exp(self)`.
    fn half_exp(self) -> Self {
        let root = (self * 0.5).exp();
        root * 0.5 * root
    }

    pub fn sinh(self) -> Self {
        self.odd(|x| {
            if x.hi > ONE_SIDED {
                return x.half_exp();
            }
            let e = x.exp_m1();
            (e + e / (e + 1.0)) * 0.5
        })
    }

    pub fn cosh(self) -> Self {
        if self.hi.abs() > ONE_SIDED {
            return self.abs().half_exp();
        }
        let e = self.exp();
        (e + Self::ONE / e) * 0.5
    }

    pub fn tanh(self) -> Self {
        self.odd(|x| {
            if x.hi > ONE_SIDED {
                return Self::ONE;
            }
            let e = (x * 2.0).exp_m1();
            e / (e + 2.0)
        })
    }

    pub fn asinh(self) -> Self {
        self.odd(|x| {
            if x.hi > HUGE {
                return x.ln() + LN_2;
            }
            let square = x * x;
            (x + square / ((square + 1.0).sqrt() + 1.0)).ln_1p()
        })
    }

    pub fn acosh(self) -> Self {
        let excess = self + -1.0;
        if excess.hi < 0.0 {
            f64::NAN.into()
        } else if excess.hi > HUGE {
            self.ln() + LN_2
        } else {
            (excess + (excess * (excess + 2.0)).sqrt()).ln_1p()
        }
    }

    pub fn atanh(self) -> Self {
        self.odd(|x| (x * 2.0 / (Self::ONE - x)).ln_1p() * 0.5)
    }

    /// `self - divisor*floor(self/divisor)`.
    pub fn modulo(self, divisor: Self) -> Self {
        if divisor.hi < 0.0 {
            return -(-self).modulo(-divisor);
        }
        // The remainder of doubles is exact, however large the quotient.
        let rest = if divisor.lo == 0.0 {
            Self::sum(self.hi % divisor.hi, self.lo % divisor.hi)
        } else {
            self
        };
        let rest = rest - divisor * (rest / divisor).floor();
        if rest.hi < 0.0 { rest + divisor } else { rest }
    }
}
