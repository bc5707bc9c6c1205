//! The references to try, from the first to the tightest.

use super::{Method, Settings, Triple};
use crate::method::Accuracy;
use crate::number::Dd;

/// The accuracy of each method on one rung of the ladder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rung {
    level: usize,
    pub taylor: Accuracy,
    /// For the witness of the remainder equation.
    pub lagrange: Accuracy,
    pub radau: Accuracy,
    /// Whether the reference works in double-double arithmetic.
    pub wide: bool,
}

/// For each rung in doubles, the factors on the first local tolerance and on the first floor.
const NARROW: [(f64, f64); 4] = [(1.0, 1.0), (0.1, 1e-8), (1e-4, 1e-8), (1e-12, 1e-100)];
/// The rung that is only a little tighter, with a lower floor. It is for Radau, which the next costs three
/// times as much, and most of whose doubts it settles.
const HALFWAY: usize = 1;
/// For each rung in double-doubles, the local tolerances of the series and of Radau, whose lower order
/// makes each digit dearer, and the factor on the first floor.
const WIDE: [(f64, f64, f64); 3] =
    [(1e-24, 1e-19, 1e-30), (0.0, 1e-25, 1e-30), (0.0, 1e-19, 1e-250)];
/// Any other rung is worth a rerun if it is this many times tighter.
const CLEAR_GAIN: f64 = 20.0;
/// The loosest local tolerance, whatever the settings ask. The step's estimates need that much.
const LOOSEST: f64 = 1e-3;
/// The first floors are at least these shares of the promised one: for the series, and for Radau.
const FIRST_FLOORS: [f64; 2] = [1e-30, 1e-9];

/// The first local tolerances, as multiples of `tol`. They leave room for the errors of many steps
/// to add up and grow, and more of it where a tighter step costs less.
const TAYLOR_SHARE: f64 = 1e-7;
const LAGRANGE_SHARE: f64 = 1e-5;
const RADAU_SHARE: f64 = 1e-3;

/// The local tolerances below which rounding is the greater error.
const EXPLICIT_LIMIT: f64 = 1e-16;
const RADAU_LIMIT: f64 = 2e-15;
/// A floor times a double-double's rounding must not underflow.
const LOWEST_FLOOR: f64 = 1e-260;

#[derive(Clone, Copy, Debug)]
pub(super) struct Ladder {
    /// The method that the settings demand, or `Auto`.
    pub method: Method,
    tol: f64,
    local_tol: Option<f64>,
    floor: f64,
    /// The sizes of the smallest and the largest state at the start, up to the floor. Errors that
    /// matter later may be relative to them.
    sizes: [f64; 2],
}

impl Ladder {
    pub fn new(settings: &Settings, sizes: [f64; 2]) -> Self {
        let implies_lagrange = settings.paper || settings.triple != Triple::Dp853;
        let method = match settings.method {
            Method::Auto if implies_lagrange => Method::Lagrange,
            method => method,
        };
        let Settings { tol, local_tol, floor, .. } = *settings;
        Self { method, tol, local_tol, floor, sizes: sizes.map(|size| size.min(floor)) }
    }

    pub fn first(&self) -> Rung {
        self.rung(0)
    }

    fn rung(&self, level: usize) -> Rung {
        let wide = level.checked_sub(NARROW.len()).map(|index| WIDE[index]);
        let (factor, lowering) =
            wide.map_or_else(|| NARROW[level], |(.., lowering)| (0.0, lowering));
        let [floor, implicit_floor] = [0, 1].map(|kind| {
            (self.sizes[kind].max(FIRST_FLOORS[kind] * self.floor) * lowering)
                .max(LOWEST_FLOOR)
                .min(self.floor)
        });
        let narrow = |share: f64| self.local_tol.unwrap_or(self.tol * share).min(LOOSEST) * factor;
        let (taylor, radau) = match wide {
            Some((taylor, radau, _)) => (taylor.max(Dd::EPSILON / 8.0), radau),
            None => {
                (narrow(TAYLOR_SHARE).max(EXPLICIT_LIMIT), narrow(RADAU_SHARE).max(RADAU_LIMIT))
            }
        };
        let accuracy = |local, floor| Accuracy { local, floor, promised_floor: self.floor };
        Rung {
            level,
            taylor: accuracy(taylor, floor),
            lagrange: accuracy((self.tol * LAGRANGE_SHARE * factor).max(EXPLICIT_LIMIT), floor),
            radau: accuracy(radau, implicit_floor),
            wide: wide.is_some(),
        }
    }

    /// Whether any rung has double-double arithmetic for the method that the settings demand.
    pub fn may_widen(&self) -> bool {
        self.method != Method::Lagrange
    }

    /// The next rung that would do clearly better than a run by `method` on this one. A lower floor
    /// helps only a run whose states `dipped` far below the last.
    pub fn above(&self, rung: Rung, method: Method, dipped: bool) -> Option<Rung> {
        let higher = (rung.level + 1..NARROW.len() + WIDE.len()).map(|level| self.rung(level));
        let higher = higher.filter(|next| next.level != HALFWAY || method == Method::Radau);
        higher.take_while(|next| !next.wide || self.may_widen()).find(|next| {
            let (now, then) = (rung.of(method), next.of(method));
            (next.wide && !rung.wide)
                || (next.level == HALFWAY && then.local < now.local)
                || (dipped && then.floor < now.floor)
                || then.local * CLEAR_GAIN < now.local
        })
    }
}

impl Rung {
    /// The same local tolerances, in double-double arithmetic and with no floor.
    pub fn for_passage(self) -> Self {
        let [taylor, radau] =
            [self.taylor, self.radau].map(|accuracy| Accuracy { floor: LOWEST_FLOOR, ..accuracy });
        Self { taylor, radau, wide: true, ..self }
    }

    pub fn of(&self, method: Method) -> Accuracy {
        match method {
            Method::Lagrange => self.lagrange,
            Method::Radau => self.radau,
            Method::Auto | Method::Taylor => self.taylor,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_radau_tries_a_little_tighter_first() {
        let ladder = Ladder::new(&Settings::default(), [1.0; 2]);
        let next = |method| ladder.above(ladder.first(), method, false).unwrap().level;
        assert_eq!([Method::Radau, Method::Taylor].map(next), [HALFWAY, HALFWAY + 1]);
    }
}
