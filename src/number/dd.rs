//! Double-double arithmetic: about 32 digits as the unevaluated sum of two doubles.
//!
//! The algorithms are those of Dekker (1971) and of Hida, Li and Bailey (2001).

use std::ops::{Add, Div, Mul, Neg, Sub};

/// `hi + lo`, where `hi` is the nearest double. An infinite or NaN value has `lo == 0`.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Dd {
    pub hi: f64,
    pub lo: f64,
}

impl Dd {
    pub const ZERO: Self = Self::new(0.0, 0.0);
    pub const ONE: Self = Self::new(1.0, 0.0);
    pub const PI: Self = Self::new(std::f64::consts::PI, 1.224_646_799_147_353_2e-16);
    /// The relative error of one arithmetic operation, 2^-104.
    pub const EPSILON: f64 = f64::EPSILON * f64::EPSILON;

    pub const fn new(hi: f64, lo: f64) -> Self {
        Self { hi, lo }
    }

    /// The exact sum of two doubles.
    #[inline(always)]
    pub fn sum(a: f64, b: f64) -> Self {
        let hi = a + b;
        let from_b = hi - a;
        Self::new(hi, (a - (hi - from_b)) + (b - from_b))
    }

    /// The exact product of two doubles.
    #[inline(always)]
    pub fn product(a: f64, b: f64) -> Self {
        let hi = a * b;
        Self::new(hi, a.mul_add(b, -hi))
    }

    /// Folds a small correction in. Past overflow the correction is NaN and must be dropped.
    #[inline(always)]
    fn corrected(big: f64, small: f64) -> Self {
        let hi = big + small;
        if hi.is_finite() { Self::new(hi, small - (hi - big)) } else { big.into() }
    }

    pub fn abs(self) -> Self {
        if self.hi < 0.0 { -self } else { self }
    }

    pub fn floor(self) -> Self {
        let hi = self.hi.floor();
        if hi == self.hi { Self::corrected(hi, self.lo.floor()) } else { hi.into() }
    }

    pub fn is_finite(self) -> bool {
        self.hi.is_finite()
    }
}

impl From<f64> for Dd {
    #[inline(always)]
    fn from(hi: f64) -> Self {
        Self::new(hi, 0.0)
    }
}

impl Neg for Dd {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.hi, -self.lo)
    }
}

impl Add for Dd {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (high, low) = (Self::sum(self.hi, other.hi), Self::sum(self.lo, other.lo));
        let rough = Self::corrected(high.hi, high.lo + low.hi);
        Self::corrected(rough.hi, rough.lo + low.lo)
    }
}

impl Add<f64> for Dd {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: f64) -> Self {
        let high = Self::sum(self.hi, other);
        Self::corrected(high.hi, high.lo + self.lo)
    }
}

impl Sub for Dd {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Dd {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let high = Self::product(self.hi, other.hi);
        let cross = self.hi.mul_add(other.lo, self.lo * other.hi);
        Self::corrected(high.hi, high.lo + cross)
    }
}

impl Mul<f64> for Dd {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: f64) -> Self {
        let high = Self::product(self.hi, other);
        Self::corrected(high.hi, self.lo.mul_add(other, high.lo))
    }
}

impl Div for Dd {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let first = self.hi / other.hi;
        let rest = self - other * first;
        let second = rest.hi / other.hi;
        let third = (rest - other * second).hi / other.hi;
        if third.is_finite() { Self::corrected(first, second) + third } else { first.into() }
    }
}
