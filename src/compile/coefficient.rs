//! The arithmetic of Taylor coefficients, in doubles and in double-doubles.
//!
//! Unlike that of [`Scalar`], it adds no rounding to the probes unasked: the stepper accounts for the
//! rounding of a whole series at once.

use super::Scalar;
use crate::number::{Dd, Dual, Wide};
use std::ops::{Add, Div, Mul, Sub};

pub(crate) trait Coefficient: Scalar + Add<Output = Self> + Sub<Output = Self> {
    /// A number of the same precision, without probes.
    type Real: Copy
        + From<f64>
        + Add<Output = Self::Real>
        + Mul<Output = Self::Real>
        + Div<Output = Self::Real>;
    /// A sum of products in the making.
    type Sum: Copy + Default;
    const EPSILON: f64;

    fn real(self) -> Self::Real;
    fn widened(self) -> Wide;
    fn scaled(self, factor: Self::Real) -> Self;
    /// Records one rounding.
    fn rounded(self) -> Self;
    fn gather(sum: Self::Sum, a: Self, b: Self) -> Self::Sum;
    fn total(sum: Self::Sum) -> Self;

    #[inline(always)]
    fn product(self, other: Self) -> Self {
        Self::total(Self::gather(Self::Sum::default(), self, other))
    }
}

impl Coefficient for Dual {
    type Real = f64;
    /// The two halves of the product rule. They are independent, so they overlap in the pipeline.
    type Sum = (Self, Self);
    const EPSILON: f64 = f64::EPSILON;

    #[inline(always)]
    fn real(self) -> f64 {
        self.value()
    }

    #[inline(always)]
    fn widened(self) -> Wide {
        self.into()
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        self * factor
    }

    #[inline(always)]
    fn rounded(self) -> Self {
        self.blurred(Self::EPSILON / 2.0)
    }

    #[inline(always)]
    fn gather((left, right): Self::Sum, a: Self, b: Self) -> Self::Sum {
        (left.plus_scaled(b, a.value()), right.plus_scaled(a, b.value()))
    }

    #[inline(always)]
    fn total((left, right): Self::Sum) -> Self {
        // Both halves hold the whole value, so only the probes add.
        const PROBES: [f64; 4] = [0.0, 1.0, 1.0, 1.0];
        Self(std::array::from_fn(|i| right.0[i].mul_add(PROBES[i], left.0[i])))
    }
}

impl Coefficient for Wide {
    type Real = Dd;
    type Sum = (Dd, Dual);
    const EPSILON: f64 = 2.0 * Dd::EPSILON;

    #[inline(always)]
    fn real(self) -> Dd {
        self.value()
    }

    #[inline(always)]
    fn widened(self) -> Wide {
        self
    }

    #[inline(always)]
    fn scaled(self, factor: Dd) -> Self {
        Self::new(self.value() * factor, self.high * factor.hi)
    }

    #[inline(always)]
    fn rounded(self) -> Self {
        Self { high: self.high.blurred(Self::EPSILON / 2.0), ..self }
    }

    /// The low half gathers the errors and is folded in at the end, as in the compensated dot
    /// product of Ogita, Rump and Oishi (2005).
    #[inline(always)]
    fn gather((sum, probes): Self::Sum, a: Self, b: Self) -> Self::Sum {
        let (a_high, b_high) = (a.high.value(), b.high.value());
        let product = Dd::product(a_high, b_high);
        let high = Dd::sum(sum.hi, product.hi);
        let low = a_high.mul_add(b.low, b_high.mul_add(a.low, product.lo)) + high.lo;
        (Dd::new(high.hi, sum.lo + low), probes + (a.high * b_high).plus_scaled(b.high, a_high))
    }

    #[inline(always)]
    fn total((sum, probes): Self::Sum) -> Self {
        Self::new(Dd::sum(sum.hi, sum.lo), probes)
    }
}
