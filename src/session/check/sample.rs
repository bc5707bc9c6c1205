//! The points at which formulas are compared.

use super::{Hints, Point};
use crate::symbolic::{Graph, Id, Var};

/// Yields plain points first. Later ones cover many scales and both signs, and gather round the
/// problem's values and the formulas' own numbers, where switches and narrow domains are.
pub(super) struct Sampler {
    random: fastrand::Rng,
    /// Each variable, and its hints.
    variables: Vec<(Var, Vec<f64>)>,
    landmarks: Vec<f64>,
    /// Points that were inside the domain.
    inside: Vec<Point>,
    count: usize,
}

impl Sampler {
    pub fn new(graph: &Graph, roots: &[Id], hints: &Hints) -> Self {
        let mut variables: Vec<_> =
            graph.variables(roots).into_iter().map(|var| (var, Vec::new())).collect();
        variables.sort_by_key(|entry| entry.0);
        for &(var, value) in hints.iter().filter(|hint| hint.1.is_finite()) {
            // The Lagrange function and the point of expansion go where y and x go.
            let followers = match var {
                Var::State(0) => &[Var::Mu, Var::Y0][..],
                Var::X => &[Var::X0],
                _ => &[],
            };
            for var in followers.iter().chain([&var]) {
                if let Ok(at) = variables.binary_search_by_key(var, |entry| entry.0) {
                    variables[at].1.push(value);
                }
            }
        }
        // A variable makes NaN of nearly all that depends on it, which leaves the constants.
        let constants = graph.evaluate(&graph.reachable(roots), |_| f64::NAN.into());
        let sizes =
            constants.iter().map(|constant| constant.hi.abs()).filter(|size| size.is_normal());
        let mut landmarks: Vec<f64> = sizes.chain([1.0]).collect();
        landmarks.sort_by(f64::total_cmp);
        landmarks.dedup();
        Self {
            random: fastrand::Rng::with_seed(1),
            variables,
            landmarks,
            inside: Vec::new(),
            count: 0,
        }
    }

    pub fn remember(&mut self, point: &Point) {
        self.inside.push(point.clone());
    }

    pub fn point(&mut self) -> Point {
        let kind = if self.count < 8 { self.count % 4 } else { self.count % 10 };
        self.count += 1;
        if kind == 9
            && let Some(known) = self.random.choice(&self.inside).cloned()
        {
            return known.into_iter().map(|(var, value)| (var, self.near(value))).collect();
        }
        let all = 0..self.variables.len();
        let value = |k| {
            let kind = if kind == 8 { self.random.usize(0..8) } else { kind };
            let value = self.value(k, kind);
            (self.variables[k].0, value)
        };
        all.map(value).collect()
    }

    fn value(&mut self, variable: usize, kind: usize) -> f64 {
        let sign = if self.random.bool() { 1.0 } else { -1.0 };
        let hints = &self.variables[variable].1;
        let hints = self.random.choice(hints).copied().zip(self.random.choice(hints).copied());
        let at = self.random.usize(..self.landmarks.len());
        let (landmark, next) = (self.landmarks[at], self.landmarks.get(at + 1).copied());
        match (kind, hints) {
            (0, Some((a, b))) if a != b => self.between(a, b),
            (0 | 3, Some((hint, _))) => self.near(hint),
            (0 | 1, _) => self.scaled(-1.0, 0.5),
            (2, _) => sign * self.scaled(-1.0, 1.0),
            (4, _) if self.random.bool() => sign * self.between(landmark, next.unwrap_or(0.0)),
            (3 | 4, _) => sign * self.near(landmark),
            (5, _) => sign * self.scaled(-3.0, 3.0),
            (6, _) => sign * self.scaled(-12.0, 12.0),
            _ => rounded(
                sign * landmark.powi(if self.random.bool() { 1 } else { -1 })
                    * self.scaled(-1.0, 1.0),
                3,
            ),
        }
    }

    fn between(&mut self, a: f64, b: f64) -> f64 {
        let (share, shared) = (self.random.f64(), (a / (b - a)).abs().log10().min(12.0));
        rounded((1.0 - share) * a + share * b, shared as usize + 3)
    }

    /// A number of three digits between two powers of ten.
    fn scaled(&mut self, low: f64, high: f64) -> f64 {
        rounded(10_f64.powf(low + (high - low) * self.random.f64()), 3)
    }

    /// A number that shares up to six leading digits with `centre`, and usually few.
    fn near(&mut self, centre: f64) -> f64 {
        let shared = (7.0 * self.random.f64().powi(3)) as i32;
        let reach = 10_f64.powi(-shared) * if centre == 0.0 { 1.0 } else { centre };
        rounded(centre + reach * (self.random.f64() - 0.5), shared as usize + 3)
    }
}

/// Short numbers make a counterexample that is easy to try by hand.
fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A point just to each side, with the variables moved unequally to get off lines like `x = y`.
pub(super) fn neighbours(point: &Point) -> [Point; 2] {
    [1e-9, -1e-9].map(|step| {
        let nudge = |(k, &(var, value)): (usize, &(Var, f64))| {
            (var, value + step * (k as f64 + 2.0).sqrt() * if value == 0.0 { 1.0 } else { value })
        };
        point.iter().enumerate().map(nudge).collect()
    })
}
