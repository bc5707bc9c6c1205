//! Numbers as they were typed.

use super::ratio::Ratio;
use crate::number::Dd;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::{Mutex, PoisonError};

/// The most significant digits that are kept. A double-double resolves about 32.
const DIGITS: usize = 36;

/// A number in a formula: a fraction, and its value to double-double precision.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Literal {
    value: Dd,
    digits: Ratio,
    /// Whether `digits` is the whole number, and not only its start.
    exact: bool,
    /// Tells apart typed numbers that differ only in the digits that were cut. Zero if none were.
    tail: usize,
    /// Whether it stems from a decimal fraction, and so prints as 0.25 and not as 1/4. This is no
    /// part of its identity.
    pub(super) decimal: bool,
}

impl Literal {
    /// The digits that are cut amount to less than this share of the number.
    pub const CUT: f64 = 1e-34;

    /// Reads a decimal such as `12`, `-.5` or `6.02E+23`. `None` if it is malformed or overflows.
    pub fn parse(decimal: &str) -> Option<Self> {
        let (digits, exact) = read_decimal(decimal)?;
        let (value, tail) = (digits.value(), if exact { 0 } else { serial_number(decimal) });
        let decimal = digits.exponent < 0;
        value.is_finite().then_some(Self { value, digits, exact, tail, decimal })
    }

    /// The decimal that a double is printed as, which is what `-e k=VALUE` would mean by it.
    pub fn as_typed(value: f64) -> Self {
        Self::parse(&format!("{value:e}")).unwrap_or_else(|| Dd::from(value).into())
    }

    pub fn value(&self) -> Dd {
        self.value
    }

    /// A bound on the distance from [`Self::value`] to the number that was typed, over its size.
    pub fn relative_error(&self) -> f64 {
        if self.exact && self.digits.equals(self.value) { 0.0 } else { Dd::EPSILON / 4.0 }
    }

    /// A bound on that distance itself. Unlike the share, it allows for a number that underflows.
    pub fn absolute_error(&self) -> f64 {
        match self.relative_error() {
            0.0 => 0.0,
            share => (share * self.value.hi.abs()).max(f64::MIN_POSITIVE),
        }
    }

    /// The number as `numerator/denominator * 10^exponent`, and whether that is all of it. If not,
    /// it lacks less than [`Self::CUT`] of itself, or both are far below the range of doubles.
    pub fn parts(&self) -> (i128, i128, i32, bool) {
        (self.digits.numerator, self.digits.denominator, self.digits.exponent, self.exact)
    }

    pub fn as_integer(&self) -> Option<i64> {
        self.ratio()?.as_integer()?.try_into().ok()
    }

    /// Half a unit in the last place of a decimal fraction with at least this many digits, which
    /// was probably rounded. Zero for any other number.
    pub fn last_place(&self, least_digits: u32) -> f64 {
        let Ratio { numerator, denominator, exponent } = self.digits;
        let is_long = numerator.abs() >= 10_i128.pow(least_digits - 1);
        if self.decimal && denominator == 1 && is_long { 0.5 * 10_f64.powi(exponent) } else { 0.0 }
    }

    /// The number, if it is known exactly.
    pub(super) fn ratio(&self) -> Option<Ratio> {
        self.exact.then_some(self.digits)
    }

    /// The number, or as many of its digits as matter.
    pub(super) fn digits(&self) -> Ratio {
        self.digits
    }

    /// `None` outside the range of doubles.
    pub(super) fn from_ratio(digits: Ratio, decimal: bool) -> Option<Self> {
        let decimal = decimal && digits.as_integer().is_none();
        let value = digits.value();
        (value.hi.is_normal() || digits == Ratio::ZERO).then_some(Self {
            value,
            digits,
            exact: true,
            tail: 0,
            decimal,
        })
    }

    pub(super) fn negated(&self) -> Self {
        Self { value: Dd::ZERO - self.value, digits: self.digits.negated(), ..*self }
    }

    fn key(&self) -> (Ratio, usize, Option<[u64; 2]>) {
        let bits = (!self.exact).then(|| [self.value.hi, self.value.lo].map(f64::to_bits));
        (self.digits, self.tail, bits)
    }
}

/// The same number above zero for the same text, and another for any other. Without it, two long
/// numbers with one beginning would share a node, and a proof would take them for equal.
fn serial_number(text: &str) -> usize {
    static SEEN: Mutex<BTreeMap<String, usize>> = Mutex::new(BTreeMap::new());
    let mut seen = SEEN.lock().unwrap_or_else(PoisonError::into_inner);
    let next = seen.len() + 1;
    *seen.entry(text.to_owned()).or_insert(next)
}

/// The leading digits of a decimal, and whether they are all of it.
fn read_decimal(text: &str) -> Option<(Ratio, bool)> {
    fn unsigned(text: &str) -> (i32, &str) {
        match text.strip_prefix('-') {
            Some(rest) => (-1, rest),
            None => (1, text.strip_prefix('+').unwrap_or(text)),
        }
    }
    fn cut(text: &str, mark: u8) -> Option<(&str, &str)> {
        let at = text.bytes().position(|byte| byte.to_ascii_lowercase() == mark)?;
        Some((&text[..at], &text[at + 1..]))
    }
    let (sign, text) = unsigned(text);
    let (mantissa, exponent) = cut(text, b'e').unwrap_or((text, "0"));
    let (whole, fraction) = cut(mantissa, b'.').unwrap_or((mantissa, ""));
    let (exponent_sign, exponent) = unsigned(exponent);
    let is_empty = exponent.is_empty() || whole.is_empty() && fraction.is_empty();
    if is_empty || !exponent.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let (mut kept, mut significant, mut is_cut) = (0_i128, 0, false);
    for byte in whole.bytes().chain(fraction.bytes()) {
        let digit = char::from(byte).to_digit(10)?;
        if significant < DIGITS {
            kept = 10 * kept + i128::from(digit);
        } else {
            is_cut |= digit != 0;
        }
        significant += usize::from(kept != 0);
    }
    let exponent = i64::from(exponent_sign) * i64::from(exponent.parse().unwrap_or(u32::MAX))
        + significant.saturating_sub(DIGITS) as i64
        - fraction.len() as i64;
    let bounded = exponent.clamp(-9999, 9999);
    let numerator = i128::from(sign) * kept;
    let exact = numerator == 0 || (bounded == exponent && !is_cut);
    Some((Ratio::decimal(numerator, bounded as i32), exact))
}

impl From<Dd> for Literal {
    fn from(value: Dd) -> Self {
        if value.lo == 0.0 && value.hi.fract() == 0.0 && value.hi.abs() < 1e30 {
            // Adding zero turns -0 into 0.
            let digits = Ratio::integer(value.hi as i128);
            return Self {
                value: (value.hi + 0.0).into(),
                digits,
                exact: true,
                tail: 0,
                decimal: false,
            };
        }
        let read =
            |part: f64| read_decimal(&format!("{part:.80e}")).unwrap_or((Ratio::ZERO, false));
        let ((high, high_exact), (low, low_exact)) = (read(value.hi), read(value.lo));
        // The low half is cut off at the last digit that is kept of the high half.
        let length = high.numerator.unsigned_abs().checked_ilog10().unwrap_or(0) as i32 + 1;
        let excess = (high.exponent + length - DIGITS as i32 - low.exponent).max(0);
        let kept = 10_i128.checked_pow(excess as u32).map_or(0, |unit| low.numerator / unit);
        let cut = Ratio::decimal(kept, low.exponent + excess);
        let digits = high.plus(cut).unwrap_or(high);
        Self {
            value,
            digits,
            exact: high_exact && low_exact && cut == low,
            tail: 0,
            decimal: false,
        }
    }
}

impl PartialEq for Literal {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Literal {}

impl Hash for Literal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // The low bits of the key tell nearly all numbers apart.
        let Ratio { numerator, denominator, exponent } = self.digits;
        (numerator as u64, denominator as u64, exponent, self.tail).hash(state);
    }
}
