//! Numbers that carry their own error along.
//!
//! Each value has three *probes*: perturbations that every operation passes on to first order, as
//! in forward-mode differentiation. Run through a stepper, they solve the linearised error equation.

use super::{Dd, Lanes};
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

/// How far the probes' total is trusted: an error estimate is this multiple of it.
pub(crate) const SAFETY: f64 = 3.0;

/// The share that each probe gets of a rounding error whose sign is known. The signs differ so that
/// it cannot cancel against a truncation error in both.
const KNOWN: [f64; 4] = [0.0, 1.0, -1.0, 0.0];

/// A double and its three probes, in one vector register. The operators act lane by lane. For
/// `FAST`, see [`Lanes`].
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub(crate) struct Probed<const FAST: bool>(Lanes<FAST>);

/// The kind that is safe anywhere.
pub(crate) type Dual = Probed<false>;

impl<const FAST: bool> Probed<FAST> {
    pub const ZERO: Self = Self(Lanes::new([0.0; 4]));

    #[inline(always)]
    pub fn new(value: f64, [a, b, c]: [f64; 3]) -> Self {
        Self(Lanes::new([value, a, b, c]))
    }

    #[inline(always)]
    pub fn cast<const OTHER: bool>(self) -> Probed<OTHER> {
        Probed(Lanes::new(self.0.get()))
    }

    #[inline(always)]
    pub fn value(self) -> f64 {
        self.0.get()[0]
    }

    #[inline(always)]
    pub fn probes(self) -> [f64; 3] {
        let [_, probes @ ..] = self.0.get();
        probes
    }

    #[inline(always)]
    pub fn with_value(self, value: f64) -> Self {
        Self(self.0.led_by(Lanes::splat(value)))
    }

    #[inline(always)]
    pub fn with_value_of(self, other: Self) -> Self {
        Self(self.0.led_by(other.0))
    }

    /// The total size of the probes.
    #[inline(always)]
    pub fn spread(self) -> f64 {
        let [a, b, c] = self.probes();
        a.abs() + b.abs() + c.abs()
    }

    #[inline(always)]
    pub fn is_finite(self) -> bool {
        (self.value().abs() + self.spread()).is_finite()
    }

    /// `self + other * factor`, with one rounding. Slow outside [`accelerated`](super::accelerated).
    #[inline(always)]
    pub fn plus_scaled(self, other: Self, factor: f64) -> Self {
        Self(self.0.plus_product(other.0, Lanes::splat(factor)))
    }

    /// For those who use the lanes as four separate numbers.
    #[inline(always)]
    pub fn lanes(self) -> [f64; 4] {
        self.0.get()
    }

    #[inline(always)]
    pub fn from_lanes(lanes: [f64; 4]) -> Self {
        Self(Lanes::new(lanes))
    }

    /// The size of each lane.
    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    /// The total of the lanes.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.sum()
    }

    /// Records that the true value is this much greater.
    #[inline(always)]
    pub fn off_by(self, residual: f64) -> Self {
        self.plus_known(Lanes::splat(residual)).with_value_of(self)
    }

    /// With this product for its value, and the rounding of that recorded.
    #[inline(always)]
    pub fn as_product_of(self, a: f64, b: f64) -> Self {
        if !FAST {
            let exact = Dd::product(a, b);
            return self.with_value(exact.hi).off_by(exact.lo);
        }
        // Every lane works it out, so that none has to be told.
        let (a, b) = (Lanes::splat(a), Lanes::splat(b));
        let value = a.times(b);
        self.plus_known(a.product_less(b, value)).with_value_of(Self(value))
    }

    /// The products are exact, so they may be fused or not.
    #[inline(always)]
    fn plus_known(self, residual: Lanes<FAST>) -> Self {
        let known = Lanes::new(KNOWN);
        Self(if FAST {
            self.0.plus_product(known, residual)
        } else {
            self.0.plus(known.times(residual))
        })
    }

    /// Records a relative rounding error of unknown sign. The signs come from the last bits of the
    /// value, so that, like the real error, they repeat when the value does.
    #[inline(always)]
    pub fn blurred(self, relative: f64) -> Self {
        self.blurred_by(0, relative)
    }

    /// The same for an error of a given size. A number and its negative get opposite probes.
    pub fn blurred_to(self, error: f64) -> Self {
        let unit = if self.value() == 0.0 {
            Self::new(1.0, [0.0; 3])
        } else {
            Self::new(self.value(), [0.0; 3])
        };
        (self + (unit.blurred(error / unit.value().abs()) - unit)).with_value_of(self)
    }

    /// The same for a function with this number. Two functions that round to one value, as `sinh`
    /// and `cosh` do far out, have different errors.
    #[inline(always)]
    pub fn blurred_by(self, function: u8, relative: f64) -> Self {
        const SHARES: [[f64; 4]; 4] = [
            [0.0, 0.5, 1.0, 0.25],
            [0.0, -0.5, 1.0, -0.25],
            [0.0, 0.5, -1.0, -0.25],
            [0.0, -0.5, -1.0, 0.25],
        ];
        let index = (self.value().to_bits() as usize).wrapping_add(function.into());
        let shares = Self(Lanes::new(SHARES[index % SHARES.len()]));
        (self + shares * (self.value() * relative)).with_value_of(self)
    }

    /// Adds the part of a function's rounding that hangs on its argument. Two arguments that give one
    /// value are rounded by different amounts, and a stiff state can rest on the difference.
    #[inline(always)]
    pub fn blurred_at(self, argument: f64, relative: f64) -> Self {
        // The first two are half those of the value, so that they cannot cancel them.
        const SHARES: [f64; 4] = [0.0, 0.25, 0.5, 0.75];
        // The multiplier is that of SplitMix64. The sign is left out, for the sake of odd functions.
        let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = mix(mix(argument.abs().to_bits()));
        let weights = [0, 16, 32, 48].map(|shift| f64::from((bits >> shift) as i16) / 32768.0);
        let shares = Self::from_lanes(std::array::from_fn(|lane| SHARES[lane] * weights[lane]));
        (self + shares * (self.value() * relative)).with_value_of(self)
    }
}

impl<const FAST: bool> Default for Probed<FAST> {
    #[inline(always)]
    fn default() -> Self {
        Self::ZERO
    }
}

impl Dual {
    /// The lanes of several, as one run of doubles.
    #[inline(always)]
    pub fn flatten(all: &[Self]) -> &[f64] {
        // SAFETY: each is four doubles.
        unsafe { std::slice::from_raw_parts(all.as_ptr().cast(), 4 * all.len()) }
    }

    #[inline(always)]
    pub fn flatten_mut(all: &mut [Self]) -> &mut [f64] {
        // SAFETY: each is four doubles.
        unsafe { std::slice::from_raw_parts_mut(all.as_mut_ptr().cast(), 4 * all.len()) }
    }
}

impl PartialEq for Dual {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0.get() == other.0.get()
    }
}

impl<const FAST: bool> Add for Probed<FAST> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0.plus(other.0))
    }
}

impl<const FAST: bool> AddAssign for Probed<FAST> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const FAST: bool> Sub for Probed<FAST> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0.minus(other.0))
    }
}

impl<const FAST: bool> Neg for Probed<FAST> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0.times(Lanes::splat(-1.0)))
    }
}

impl<const FAST: bool> Mul<f64> for Probed<FAST> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self(self.0.times(Lanes::splat(factor)))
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
