//! The error function and its complement in double-double arithmetic.

use super::Dd;
use super::dd_constants::TWO_OVER_SQRT_PI;

/// Below this the series serves. Above it `1 - erf` would cancel, and the fraction is short enough.
const CROSSOVER: f64 = 1.25;
/// Beyond this `erfc` underflows.
const VANISHED: f64 = 27.3;

impl Dd {
    pub fn erf(self) -> Self {
        self.odd(|x| if x.hi < CROSSOVER { x.erf_series() } else { Self::ONE - x.erfc_fraction() })
    }

    pub fn erfc(self) -> Self {
        if self.hi < CROSSOVER { Self::ONE - self.erf() } else { self.erfc_fraction() }
    }

    /// The slope of `erf`.
    fn bell(self) -> Self {
        TWO_OVER_SQRT_PI * (-(self * self)).exp()
    }

    /// `bell(x) * sum 2^n x^(2n+1) / (2n+1)!!`, whose terms are all positive.
    fn erf_series(self) -> Self {
        let ratio = self * self * 2.0;
        let (mut sum, mut term, mut odd) = (self, self, 1.0);
        while term.hi > sum.hi * 1e-33 {
            odd += 2.0;
            term = term * ratio / odd.into();
            sum = sum + term;
        }
        self.bell() * sum
    }

    /// The even part of Laplace's continued fraction, summed from its tail.
    fn erfc_fraction(self) -> Self {
        if self.hi > VANISHED {
            return Self::ZERO;
        }
        let base = self * self * 2.0 + 1.0;
        let depth = (400.0 / (self.hi * self.hi) + 20.0 / self.hi) as u32 + 8;
        let tail = (1..=depth).rev().map(f64::from).fold(Self::ZERO, |tail, n| {
            Self::from(2.0 * n * (2.0 * n - 1.0)) / (base + 4.0 * n - tail)
        });
        self.bell() * (self / (base - tail))
    }
}
