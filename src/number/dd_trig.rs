//! The circular functions and their inverses in double-double arithmetic.

use super::Dd;
use super::dd_constants::{HALF_PI_PARTS, INVERSE_TWO_PI};

impl Dd {
    /// The double-double nearest to an integer.
    pub fn from_integer(integer: i128) -> Self {
        if integer.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS {
            return (integer as i64 as f64).into();
        }
        // Three pieces of at most 43 bits, each exact in a double.
        let piece = |bits: i128, shift| Self::from(bits as f64).scaled(shift);
        let mask = (1 << 43) - 1;
        piece(integer >> 86, 86) + piece((integer >> 43) & mask, 43) + piece(integer & mask, 0)
    }

    /// The nearest whole number of quarter turns, modulo 4, and the angle left over.
    fn quadrant(self) -> (u8, Self) {
        if self.hi.abs() <= std::f64::consts::FRAC_PI_4 {
            (0, self)
        } else if self.hi.abs() < 1e12 {
            let k = (self.hi * std::f64::consts::FRAC_2_PI).round();
            let rest = HALF_PI_PARTS.iter().fold(self, |r, &part| r - Self::product(k, part));
            ((k as i64 & 3) as u8, rest)
        } else if self.is_finite() {
            let turn = turns(self.hi).wrapping_add(turns(self.lo));
            let k = turn.wrapping_add(1 << 125) >> 126;
            let rest = Self::from_integer(turn.wrapping_sub(k << 126) as i128);
            (k as u8, rest.scaled(-127) * Self::PI)
        } else {
            (0, f64::NAN.into())
        }
    }

    /// The sine of `self` plus whole quarter turns, for `|self| <= pi/4`.
    fn sin_reduced(self, quarters: u8) -> Self {
        let u = -(self * self);
        let size =
            if quarters & 1 == 0 { self * u.series(1, 2, 8, 14) } else { u.series(0, 2, 9, 15) };
        if quarters & 2 == 0 { size } else { -size }
    }

    pub fn sin(self) -> Self {
        let (quarters, rest) = self.quadrant();
        rest.sin_reduced(quarters)
    }

    pub fn cos(self) -> Self {
        let (quarters, rest) = self.quadrant();
        rest.sin_reduced(quarters + 1)
    }

    pub fn sin_cos(self) -> (Self, Self) {
        let (quarters, rest) = self.quadrant();
        (rest.sin_reduced(quarters), rest.sin_reduced(quarters + 1))
    }

    pub fn tan(self) -> Self {
        let (sin, cos) = self.sin_cos();
        sin / cos
    }

    /// The angle of the point `(x, self)`: that of the doubles, plus the small angle left over.
    pub fn atan2(self, x: Self) -> Self {
        // Adding zero turns -0 into 0, which real numbers do not tell apart.
        let guess = (self.hi + 0.0).atan2(x.hi + 0.0);
        if guess == 0.0 || guess.is_nan() {
            return guess.into();
        }
        if !self.is_finite() || !x.is_finite() {
            return Self::PI * (guess / Self::PI.hi);
        }
        let shift = -libm::ilogb(self.hi.abs().max(x.hi.abs()));
        let (x, y) = (x.scaled(shift), self.scaled(shift));
        let (sin, cos) = Self::from(guess).sin_cos();
        Self::sum(guess, (y * cos - x * sin).hi / (x.hi * cos.hi + y.hi * sin.hi))
    }

    pub fn atan(self) -> Self {
        self.atan2(Self::ONE)
    }

    /// `sqrt(1 - self^2)`, without cancellation near 1.
    fn other_leg(self) -> Self {
        ((Self::ONE - self) * (self + 1.0)).sqrt()
    }

    pub fn asin(self) -> Self {
        self.atan2(self.other_leg())
    }

    pub fn acos(self) -> Self {
        self.other_leg().atan2(self)
    }
}

/// The fractional part of `angle/(2 pi)` in units of 2^-128, after Payne and Hanek (1983): digits
/// of 1/(2 pi) that would only add whole turns are skipped.
fn turns(angle: f64) -> u128 {
    let (fraction, exponent) = libm::frexp(angle.abs());
    let mantissa = libm::scalbn(fraction, 53) as u128;
    let word = |index: i32| {
        usize::try_from(index).ok().and_then(|i| INVERSE_TWO_PI.get(i)).map_or(0, |&w| w.into())
    };
    let digits = |after_point: i32| -> u128 {
        let index = after_point.div_euclid(64) + 1;
        let pair: u128 = (word(index) << 64) | word(index + 1);
        (pair << after_point.rem_euclid(64)) >> 64
    };
    let [high, middle, low] = [0, 64, 128].map(|skip| mantissa * digits(exponent - 53 + skip));
    let turn = (high << 64).wrapping_add(middle).wrapping_add(low >> 64);
    if angle < 0.0 { turn.wrapping_neg() } else { turn }
}
