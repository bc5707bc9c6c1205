//! Numbers that carry their own error along.
//!
//! Each value has three *probes*: perturbations that every operation passes on to first order, as
//! in forward-mode differentiation. Run through a stepper, they solve the linearised error equation.

use super::Dd;
use std::array::from_fn;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

/// How far the probes' total is trusted: an error estimate is this multiple of it.
const SAFETY: f64 = 3.0;

/// The share that each probe gets of a rounding error whose sign is known. The signs differ so that
/// it cannot cancel against a truncation error in both.
const KNOWN: Dual = Dual([0.0, 1.0, -1.0, 0.0]);

/// A double and its three probes, in one vector register. The operators act lane by lane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(32))]
pub(crate) struct Dual(pub [f64; 4]);

impl Dual {
    pub const ZERO: Self = Self([0.0; 4]);

    #[inline(always)]
    pub fn new(value: f64, [a, b, c]: [f64; 3]) -> Self {
        Self([value, a, b, c])
    }

    #[inline(always)]
    pub fn value(self) -> f64 {
        self.0[0]
    }

    #[inline(always)]
    pub fn probes(self) -> [f64; 3] {
        [self.0[1], self.0[2], self.0[3]]
    }

    #[inline(always)]
    pub fn with_value(self, value: f64) -> Self {
        Self([value, self.0[1], self.0[2], self.0[3]])
    }

    /// The total size of the probes.
    #[inline(always)]
    pub fn spread(self) -> f64 {
        self.0[1].abs() + self.0[2].abs() + self.0[3].abs()
    }

    #[inline(always)]
    pub fn is_finite(self) -> bool {
        (self.value().abs() + self.spread()).is_finite()
    }

    /// `self + other * factor`, with one rounding. Slow outside [`accelerated`](super::accelerated).
    #[inline(always)]
    pub fn plus_scaled(self, other: Self, factor: f64) -> Self {
        Self(from_fn(|i| other.0[i].mul_add(factor, self.0[i])))
    }

    /// Records that the true value is this much greater.
    #[inline(always)]
    pub fn off_by(self, residual: f64) -> Self {
        (self + KNOWN * residual).with_value(self.value())
    }

    /// Records a relative rounding error of unknown sign. The signs come from the last bits of the
    /// value, so that, like the real error, they repeat when the value does.
    #[inline(always)]
    pub fn blurred(self, relative: f64) -> Self {
        let (bits, size) = (self.value().to_bits(), self.value() * relative);
        let signed = |bit: u32| f64::from_bits(size.to_bits() ^ (bits >> bit << 63));
        self + Self([0.0, 0.5 * signed(0), signed(1), 0.25 * signed(2)])
    }
}

impl Add for Dual {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl AddAssign for Dual {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Dual {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] - other.0[i]))
    }
}

impl Neg for Dual {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(from_fn(|i| -self.0[i]))
    }
}

impl Mul<f64> for Dual {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self(from_fn(|i| self.0[i] * factor))
    }
}

/// A double-double and its probes. States are kept so, which also compensates their summation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Wide {
    /// The high half of the value, with the probes.
    pub high: Dual,
    pub low: f64,
}

impl Wide {
    /// Takes the probes of `probes`, and ignores its value.
    #[inline(always)]
    pub fn new(value: Dd, probes: Dual) -> Self {
        Self { high: probes.with_value(value.hi), low: value.lo }
    }

    #[inline(always)]
    pub fn value(self) -> Dd {
        Dd::new(self.high.value(), self.low)
    }

    /// Rounds to a double, and records that rounding.
    #[inline(always)]
    pub fn narrow(self) -> Dual {
        self.high.off_by(self.low)
    }

    /// The estimated distance from the true value.
    #[inline(always)]
    pub fn error(self) -> f64 {
        SAFETY * self.high.spread()
    }
}

impl From<Dd> for Wide {
    #[inline(always)]
    fn from(value: Dd) -> Self {
        Self::new(value, Dual::ZERO)
    }
}

impl From<Dual> for Wide {
    #[inline(always)]
    fn from(high: Dual) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Add for Wide {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.value() + other.value(), self.high + other.high)
    }
}

impl Add<Dual> for Wide {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Dual) -> Self {
        Self::new(self.value() + other.value(), self.high + other)
    }
}

impl Sub for Wide {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Neg for Wide {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}
