//! What a tape needs of a number.

use crate::number::Wide;
use crate::symbolic::{Func, Op, View};
use std::ops::Neg;

/// A kind of number that formulas can be evaluated in.
pub(crate) trait Scalar: Copy + Default + Neg<Output = Self> {
    /// The same number, laid out alike, for the fast half of a dispatch.
    type Fast: Scalar;

    /// Whether the choice of instruction set is worth its call.
    const DISPATCHED: bool = true;

    fn exact(value: f64) -> Self;
    fn from_wide(value: Wide) -> Self;
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn over(self, other: Self) -> Self;
    fn power(self, exponent: Self) -> Self;
    fn apply(self, func: Func) -> Self;
    /// A function that a table gives.
    fn look_up(self, view: &View) -> Self;
    /// Any operation but the four above and subtraction.
    fn combine(self, op: Op, other: Self) -> Self;
    /// `then` where `self` is not zero.
    fn select(self, then: Self, otherwise: Self) -> Self;

    /// The value of a function of `argument` in a slope: see [`fade`](super::fade).
    #[inline(always)]
    fn faded(self, _func: Func, _argument: Self) -> Self {
        self
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.plus(-other)
    }

    #[inline(always)]
    fn squared(self) -> Self {
        self.times(self)
    }
}

/// Views numbers as their fast kind.
#[inline(always)]
pub(super) fn as_fast<S: Scalar>(numbers: &mut [S]) -> &mut [S::Fast] {
    const { assert!(size_of::<S>() == size_of::<S::Fast>() && align_of::<S>() == align_of::<S::Fast>()) };
    // SAFETY: the two kinds are the same doubles in the same layout.
    unsafe { std::slice::from_raw_parts_mut(numbers.as_mut_ptr().cast(), numbers.len()) }
}

/// A power. The exponents of gravity take a square root, which is several times faster.
#[inline(always)]
pub(super) fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 1.5 {
        base * base.sqrt()
    } else if exponent == -1.5 {
        1.0 / (base * base.sqrt())
    } else {
        Op::Pow.eval(base, exponent)
    }
}

/// The branch that a condition picks. An undefined condition picks neither.
#[inline(always)]
pub(super) fn pick<S: Scalar>(condition: f64, then: S, otherwise: S) -> S {
    if condition == 0.0 {
        otherwise
    } else if condition.is_nan() {
        S::exact(condition)
    } else {
        then
    }
}

impl Scalar for f64 {
    type Fast = Self;
    const DISPATCHED: bool = false;
    #[inline(always)]
    fn exact(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn from_wide(value: Wide) -> Self {
        value.high.value()
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn over(self, other: Self) -> Self {
        self / other
    }

    #[inline(always)]
    fn power(self, exponent: Self) -> Self {
        power(self, exponent)
    }

    #[inline(always)]
    fn apply(self, func: Func) -> Self {
        func.eval(self)
    }

    fn look_up(self, view: &View) -> Self {
        view.at(self.into()).hi
    }

    fn combine(self, op: Op, other: Self) -> Self {
        op.eval(self, other)
    }

    #[inline(always)]
    fn select(self, then: Self, otherwise: Self) -> Self {
        pick(self, then, otherwise)
    }
}
