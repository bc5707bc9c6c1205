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
    /// Whether the Taylor reference works in double-double arithmetic.
    pub wide: bool,
}

/// For each level, the factors on the first local tolerance and on the first floor. In double-double
/// arithmetic the former is the local tolerance itself.
const LEVELS: [(f64, f64); 5] =
    [(1.0, 1.0), (1e-4, 1e-8), (1e-12, 1e-100), (1e-24, 1e-30), (0.0, 1e-250)];
const FIRST_WIDE: usize = 3;

/// The first local tolerances, as multiples of `tol`. They leave room for the errors of many steps
/// to add up and grow, and more of it where a tighter step costs less.
const TAYLOR_SHARE: f64 = 1e-7;
const LAGRANGE_SHARE: f64 = 1e-5;
const RADAU_SHARE: f64 = 2e-3;

/// The local tolerances below which rounding is the greater error.
const EXPLICIT_LIMIT: f64 = 1e-16;
const RADAU_LIMIT: f64 = 2e-15;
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
        let (local, lowering) = LEVELS[level];
        let wide = level >= FIRST_WIDE;
        let [floor, implicit_floor] =
            [self.sizes[0].max(1e-30 * self.floor), self.sizes[1].max(1e-9 * self.floor)]
                .map(|floor| (floor * lowering).max(LOWEST_FLOOR).min(self.floor));
        let first = |share: f64| self.local_tol.unwrap_or(self.tol * share).min(1e-3);
        let taylor = if wide {
            local.max(Dd::EPSILON / 8.0)
        } else {
            (first(TAYLOR_SHARE) * local).max(EXPLICIT_LIMIT)
        };
        let accuracy = |local, floor| Accuracy { local, floor, promised_floor: self.floor };
        Rung {
            level,
            taylor: accuracy(taylor, floor),
            lagrange: accuracy((self.tol * LAGRANGE_SHARE * local).max(EXPLICIT_LIMIT), floor),
            radau: accuracy((first(RADAU_SHARE) * local).max(RADAU_LIMIT), implicit_floor),
            wide,
        }
    }

    /// The next rung that would do clearly better than a run by `method` on this one. A lower floor
    /// helps only a run whose states `dipped` far below the last.
    pub fn above(&self, rung: Rung, method: Method, dipped: bool) -> Option<Rung> {
        let may_widen = matches!(self.method, Method::Auto | Method::Taylor);
        let mut higher = (rung.level + 1..LEVELS.len()).map(|level| self.rung(level));
        higher.find(|next| match (next.wide, next.of(method)) {
            (true, _) => may_widen,
            (false, accuracy) => dipped || accuracy.local < rung.of(method).local / 20.0,
        })
    }
}

impl Rung {
    pub fn of(&self, method: Method) -> Accuracy {
        match method {
            Method::Lagrange => self.lagrange,
            Method::Radau => self.radau,
            Method::Auto | Method::Taylor => self.taylor,
        }
    }
}
