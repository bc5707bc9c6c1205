//! The arithmetic of Taylor coefficients, in doubles and in double-doubles.
//!
//! Unlike that of [`Scalar`], it adds no rounding to the probes unasked: the stepper accounts for the
//! rounding of a whole series at once.

use super::Scalar;
use crate::number::{Dd, Dual, Probed, Wide};
use std::ops::{Add, Div, Mul, Sub};

pub(crate) trait Coefficient:
    Scalar<Fast: Term<Real = <Self as Term>::Real>> + Term
{
    /// The cheapest number that holds the value to the same precision.
    type Plain: Term + std::fmt::Debug;

    const EPSILON: f64;

    fn widened(self) -> Wide;
    fn from_dual(value: Dual) -> Self;
    fn real_from(value: Dd) -> Self::Real;
    /// `self + other * factor`.
    fn plus_scaled(self, other: Self, factor: Self::Real) -> Self;
}

impl Coefficient for Dual {
    type Plain = f64;

    const EPSILON: f64 = f64::EPSILON;

    #[inline(always)]
    fn widened(self) -> Wide {
        self.into()
    }

    #[inline(always)]
    fn from_dual(value: Dual) -> Self {
        value
    }

    #[inline(always)]
    fn real_from(value: Dd) -> f64 {
        value.hi
    }

    #[inline(always)]
    fn plus_scaled(self, other: Self, factor: f64) -> Self {
        Dual::plus_scaled(self, other, factor)
    }
}

impl Coefficient for Wide {
    type Plain = Self;

    const EPSILON: f64 = 2.0 * Dd::EPSILON;

    #[inline(always)]
    fn widened(self) -> Wide {
        self
    }

    #[inline(always)]
    fn from_dual(value: Dual) -> Self {
        value.into()
    }

    #[inline(always)]
    fn real_from(value: Dd) -> Dd {
        value
    }

    #[inline(always)]
    fn plus_scaled(self, other: Self, factor: Dd) -> Self {
        self + other.scaled(factor)
    }
}

/// What the recurrences need of a number.
pub(crate) trait Term: Scalar + Add<Output = Self> + Sub<Output = Self> {
    /// A number of the same precision, without probes.
    type Real: Copy
        + std::fmt::Debug
        + Send
        + Sync
        + From<f64>
        + Add<Output = Self::Real>
        + Mul<Output = Self::Real>
        + Div<Output = Self::Real>;
    /// A sum of products in the making.
    type Sum: Copy + Default;

    /// The value, as a double.
    fn nearest(self) -> f64;
    fn scaled(self, factor: Self::Real) -> Self;
    /// Records one rounding.
    fn rounded(self) -> Self;
    /// A sum that starts from this number.
    fn begun(self) -> Self::Sum;
    fn gather(sum: Self::Sum, a: Self, b: Self) -> Self::Sum;
    fn doubled(sum: Self::Sum) -> Self::Sum;
    fn total(sum: Self::Sum) -> Self;

    /// The sum of products. Unless it `is_precise`, the digits of a double are enough.
    #[inline(always)]
    fn convolve(pairs: impl Iterator<Item = [Self; 2]>, _is_precise: bool) -> Self::Sum {
        gathered(pairs)
    }
}

#[inline(always)]
fn gathered<T: Term>(pairs: impl Iterator<Item = [T; 2]>) -> T::Sum {
    let mut sum = T::Sum::default();
    for [a, b] in pairs {
        sum = T::gather(sum, a, b);
    }
    sum
}

impl Term for f64 {
    type Real = Self;
    type Sum = Self;

    #[inline(always)]
    fn nearest(self) -> f64 {
        self
    }

    #[inline(always)]
    fn scaled(self, factor: Self) -> Self {
        self * factor
    }

    #[inline(always)]
    fn rounded(self) -> Self {
        self
    }

    #[inline(always)]
    fn begun(self) -> Self {
        self
    }

    #[inline(always)]
    fn gather(sum: Self, a: Self, b: Self) -> Self {
        a.mul_add(b, sum)
    }

    #[inline(always)]
    fn total(sum: Self) -> Self {
        sum
    }

    #[inline(always)]
    fn doubled(sum: Self) -> Self {
        sum + sum
    }
}

impl<const FAST: bool> Term for Probed<FAST> {
    type Real = f64;
    /// The two halves of the product rule. They are independent, so they overlap in the pipeline.
    type Sum = (Self, Self);

    #[inline(always)]
    fn nearest(self) -> f64 {
        self.value()
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        self * factor
    }

    #[inline(always)]
    fn rounded(self) -> Self {
        self.blurred(f64::EPSILON / 2.0)
    }

    #[inline(always)]
    fn begun(self) -> Self::Sum {
        (self, Self::ZERO)
    }

    #[inline(always)]
    fn gather((left, right): Self::Sum, a: Self, b: Self) -> Self::Sum {
        (left.plus_scaled(b, a.value()), right.plus_scaled(a, b.value()))
    }

    #[inline(always)]
    fn doubled((left, right): Self::Sum) -> Self::Sum {
        (left + left, right + right)
    }

    /// Both halves hold the whole value, so only the probes add.
    #[inline(always)]
    fn total((left, right): Self::Sum) -> Self {
        (left + right).with_value_of(left)
    }
}

impl Term for Wide {
    type Real = Dd;
    type Sum = (Dd, Dual);

    #[inline(always)]
    fn nearest(self) -> f64 {
        self.high.value()
    }

    #[inline(always)]
    fn scaled(self, factor: Dd) -> Self {
        Self::new(self.value() * factor, self.high * factor.hi)
    }

    #[inline(always)]
    fn rounded(self) -> Self {
        Self { high: self.high.blurred(Self::EPSILON / 2.0), ..self }
    }

    #[inline(always)]
    fn begun(self) -> Self::Sum {
        (self.value(), self.high)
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
    fn convolve(pairs: impl Iterator<Item = [Self; 2]>, is_precise: bool) -> Self::Sum {
        if is_precise {
            return gathered(pairs);
        }
        // Two sums in turn, so that neither waits for its last addition.
        let (mut sum, mut other) = Default::default();
        for [a, b] in pairs {
            (sum, other) = (other, Dual::gather(sum, a.high, b.high));
        }
        let total = Dual::total(sum) + Dual::total(other);
        (total.value().into(), total)
    }

    #[inline(always)]
    fn doubled((sum, probes): Self::Sum) -> Self::Sum {
        (Dd::new(2.0 * sum.hi, 2.0 * sum.lo), probes + probes)
    }

    #[inline(always)]
    fn total((sum, probes): Self::Sum) -> Self {
        Self::new(Dd::sum(sum.hi, sum.lo), probes)
    }
}
