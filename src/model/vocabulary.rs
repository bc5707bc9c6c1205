//! What a name may mean by its spelling alone.

use crate::symbolic::{Function, is_greek, lookup};
use crate::syntax::Name;
use smol_str::StrExt;

/// A longer run of letters is a word.
pub(super) const MAX_FACTORS: usize = 8;

/// What books and other systems call the unit step.
pub(super) const STEPS: [&str; 6] = ["u", "U", "H", "step", "UnitStep", "HeavisideTheta"];

/// A built-in function, in any case: `Sin` is `sin`.
pub(super) fn built_in(name: &str) -> Option<&'static Function> {
    lookup(name).or_else(|| lookup(&lower_case(name)))
}

pub(super) fn lower_case(name: &str) -> Name {
    if name.is_ascii() { name.to_ascii_lowercase_smolstr() } else { name.to_lowercase().into() }
}

/// `y''`, from `y` and 2.
pub(super) fn with_primes(name: &str, primes: usize) -> Name {
    match primes {
        0 => name.into(),
        _ => std::iter::once(name).chain(std::iter::repeat_n("'", primes)).collect(),
    }
}

/// A name cut into letters, each with its digits: `k1A` gives `k1` and `A`. Nothing for a word,
/// such as `mu`, or for one letter.
pub(super) fn factors(name: &str) -> Option<Vec<&str>> {
    let starts = name.char_indices().filter(|(_, c)| c.is_alphabetic()).map(|(at, _)| at);
    let starts: Vec<usize> = starts.take(MAX_FACTORS + 1).chain([name.len()]).collect();
    let parts: Vec<&str> = starts.windows(2).map(|pair| &name[pair[0]..pair[1]]).collect();
    let is_product = (2..=MAX_FACTORS).contains(&parts.len())
        && starts[0] == 0
        && !parts.iter().any(|part| part.ends_with('_'))
        && !is_greek(name.trim_end_matches(|c: char| c.is_ascii_digit()));
    is_product.then_some(parts)
}

/// `y0` and `y_0`, from `y`.
pub(super) fn zero_names(name: &str) -> [Name; 2] {
    ["0", "_0"].map(|end| Name::from_iter([name, end]))
}

/// The name that `y0` or `y_0` is the start of.
pub(super) fn stem(name: &str) -> Option<&str> {
    name.strip_suffix("_0").or_else(|| name.strip_suffix('0'))
}
