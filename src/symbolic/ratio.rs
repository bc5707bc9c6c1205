//! Exact fractions with a decimal exponent, so that 8/3 and 6.674e-11 both fit.

use crate::number::Dd;

/// `numerator/denominator * 10^exponent`. Equal numbers have equal fields: the fraction is in
/// lowest terms, the denominator is positive and prime to 10, and the numerator does not end in 0.
/// Arithmetic gives `None` where the result does not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ratio {
    pub numerator: i128,
    pub denominator: i128,
    pub exponent: i32,
}

/// Far outside the range of doubles, and far inside that of `i32`.
const MAX_EXPONENT: i32 = 1_000_000;

pub(super) fn gcd(a: i128, b: i128) -> i128 {
    let (mut a, mut b) = (a.abs(), b.abs());
    while b > 1 {
        (a, b) = (b, divide(a, b).1);
    }
    if b == 1 { 1 } else { a }
}

/// The quotient and the remainder. Most numbers fit 64 bits, where dividing is many times quicker.
#[inline(always)]
fn divide(a: i128, b: i128) -> (i128, i128) {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b @ 1..)) => ((a / b).into(), (a % b).into()),
        _ => (a / b, a % b),
    }
}

impl Ratio {
    pub const ZERO: Self = Self { numerator: 0, denominator: 1, exponent: 0 };
    pub const ONE: Self = Self { numerator: 1, denominator: 1, exponent: 0 };

    pub fn decimal(mut numerator: i128, mut exponent: i32) -> Self {
        if numerator == 0 {
            return Self::ZERO;
        }
        while let (tenth, 0) = divide(numerator, 10) {
            (numerator, exponent) = (tenth, exponent + 1);
        }
        Self { numerator, denominator: 1, exponent }
    }

    pub fn integer(value: i128) -> Self {
        Self::decimal(value, 0)
    }

    fn new(numerator: i128, denominator: i128, mut exponent: i32) -> Option<Self> {
        if denominator == 0 || numerator == i128::MIN || exponent.abs() > MAX_EXPONENT {
            return None;
        }
        let common = gcd(numerator, denominator) * denominator.signum();
        let (mut numerator, mut denominator) =
            (divide(numerator, common).0, divide(denominator, common).0);
        for (factor, cofactor) in [(10, 1), (2, 5), (5, 2)] {
            while let (part, 0) = divide(denominator, factor) {
                denominator = part;
                numerator = numerator.checked_mul(cofactor)?;
                exponent -= 1;
            }
        }
        (numerator != i128::MIN).then(|| Self { denominator, ..Self::decimal(numerator, exponent) })
    }

    /// The numerator and denominator of the plain fraction, in lowest terms.
    pub fn fraction(self) -> Option<(i128, i128)> {
        let power = 10_i128.checked_pow(self.exponent.unsigned_abs())?;
        if self.exponent >= 0 {
            return Some((self.numerator.checked_mul(power)?, self.denominator));
        }
        let common = gcd(self.numerator, power);
        Some((self.numerator / common, self.denominator.checked_mul(power / common)?))
    }

    pub fn as_integer(self) -> Option<i128> {
        if self.is_integer() { Some(self.fraction()?.0) } else { None }
    }

    pub fn is_integer(self) -> bool {
        self.denominator == 1 && self.exponent >= 0
    }

    pub fn is_even(self) -> bool {
        self.is_integer() && (self.exponent > 0 || self.numerator % 2 == 0)
    }

    /// The number as a person would write it: a decimal over a whole number, which may be 1.
    pub fn written(self, prefer_decimal: bool) -> (Self, i128) {
        let decimal = (Self { denominator: 1, ..self }, self.denominator);
        match self.fraction() {
            Some((top, bottom)) if !prefer_decimal && bottom < 100_000 => {
                (Self::integer(top), bottom)
            }
            Some((top, bottom)) if self.denominator > 1 && bottom < 1000 => {
                (Self::integer(top), bottom)
            }
            _ => decimal,
        }
    }

    pub fn is_negative(self) -> bool {
        self.numerator < 0
    }

    pub fn negated(self) -> Self {
        Self { numerator: -self.numerator, ..self }
    }

    pub fn abs(self) -> Self {
        Self { numerator: self.numerator.abs(), ..self }
    }

    pub fn plus(self, other: Self) -> Option<Self> {
        if self == Self::ZERO || other == Self::ZERO {
            return Some(if self == Self::ZERO { other } else { self });
        }
        let exponent = self.exponent.min(other.exponent);
        let common = gcd(self.denominator, other.denominator);
        let widen = |a: Self, b: Self| {
            let power = 10_i128.checked_pow(a.exponent.abs_diff(exponent))?;
            a.numerator.checked_mul(power)?.checked_mul(b.denominator / common)
        };
        let numerator = widen(self, other)?.checked_add(widen(other, self)?)?;
        Self::new(numerator, self.denominator.checked_mul(other.denominator / common)?, exponent)
    }

    pub fn minus(self, other: Self) -> Option<Self> {
        self.plus(other.negated())
    }

    pub fn times(self, other: Self) -> Option<Self> {
        if self == Self::ONE || other == Self::ONE {
            return Some(if self == Self::ONE { other } else { self });
        }
        Self::new(
            self.numerator.checked_mul(other.numerator)?,
            self.denominator.checked_mul(other.denominator)?,
            self.exponent + other.exponent,
        )
    }

    pub fn over(self, other: Self) -> Option<Self> {
        Self::new(
            self.numerator.checked_mul(other.denominator)?,
            self.denominator.checked_mul(other.numerator)?,
            self.exponent - other.exponent,
        )
    }

    pub fn floor(self) -> Option<Self> {
        let (numerator, denominator) = self.fraction()?;
        Some(Self::integer(numerator.div_euclid(denominator)))
    }

    /// The `degree`-th root of a number that is not negative, where that is a fraction.
    fn root(self, degree: u32) -> Option<Self> {
        let whole = |n: i128| {
            let root = (n as f64).powf(1.0 / f64::from(degree)).round() as i128;
            (n >= 0 && root.checked_pow(degree)? == n).then_some(root)
        };
        let period = i32::try_from(degree).ok()?;
        let spare = 10_i128.checked_pow(self.exponent.rem_euclid(period) as u32)?;
        let numerator = whole(self.numerator.checked_mul(spare)?)?;
        Self::new(numerator, whole(self.denominator)?, self.exponent.div_euclid(period))
    }

    pub fn pow(self, exponent: Self) -> Option<Self> {
        let (power, degree) = exponent.fraction()?;
        let base = if degree == 1 { self } else { self.root(degree.try_into().ok()?)? };
        let base = if power < 0 { Self::ONE.over(base)? } else { base };
        let count = i32::try_from(power.abs()).ok()?;
        Self::new(
            base.numerator.checked_pow(count as u32)?,
            base.denominator.checked_pow(count as u32)?,
            base.exponent.checked_mul(count)?.max(-i32::MAX),
        )
    }

    /// Whether it is certain to be this double-double.
    pub fn equals(self, value: Dd) -> bool {
        let whole = || {
            // 10^e = 5^e 2^e, so without the twos a binary fraction is a whole number.
            let fives = 5_i128.checked_pow(self.exponent.unsigned_abs())?;
            let whole = match self.exponent {
                0.. => self.numerator.checked_mul(fives)?,
                _ => (self.numerator % fives == 0).then(|| self.numerator / fives)?,
            };
            let part = |x: f64| {
                let x = libm::ldexp(x, -self.exponent);
                (x.fract() == 0.0 && x.abs() < 1e38).then_some(x as i128)
            };
            Some(part(value.hi)?.checked_add(part(value.lo)?)? == whole)
        };
        self.denominator == 1 && whole() == Some(true)
    }

    /// The nearest double-double, give or take a few units in its last place.
    pub fn value(self) -> Dd {
        if let (Ok(whole), 1, 0) = (i32::try_from(self.numerator), self.denominator, self.exponent)
        {
            return f64::from(whole).into();
        }
        // 10^e = 5^e 2^e. Cancelling the fives first keeps binary fractions exact.
        let (mut numerator, mut fives) = (self.numerator, self.exponent);
        while let (..0, (fifth, 0)) = (fives, divide(numerator, 5)) {
            (numerator, fives) = (fifth, fives + 1);
        }
        let (mut top, mut bottom) =
            (Dd::from_integer(numerator), Dd::from_integer(self.denominator));
        let power = match 5_u64.checked_pow(fives.unsigned_abs()) {
            Some(power) => Dd::from_integer(power.into()),
            None => Dd::from(5.0).powi(fives.abs().min(380)),
        };
        if fives < 0 {
            bottom = bottom * power;
        } else {
            top = top * power;
        }
        if bottom == Dd::ONE { top } else { top / bottom }.scaled(self.exponent)
    }
}
