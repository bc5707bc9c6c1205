//! DP853 on the equation itself, with probes and dense output.
//!
//! It stands in for the Taylor series where the right side has none, and it is the second run that
//! the remainder equation is measured against.

use super::dp853::{DENSE, DP8_DENSE, OVER_FIFTH, OVER_THIRD};
use super::piece::{LocalError, landing, most_noise, nest};
use super::tableau::Stages;
use super::{Accuracy, Limit, Piece, Point, System};
use crate::compile::Scalar;
use crate::number::{Dual, accelerated};

/// The stage that lies at the end of the step.
const END_STAGE: usize = 12;
const MAX_CREEPING_STEPS: usize = 32;

#[derive(Clone, Debug)]
pub(super) struct Explicit {
    accuracy: Accuracy,
    stages: Stages<Dual>,
    y: Vec<Dual>,
    crept: usize,
    /// For each state, the rounding of the right side over the last step.
    pub noise: Vec<f64>,
}

impl Explicit {
    pub fn new(accuracy: Accuracy) -> Self {
        Self { accuracy, stages: Stages::default(), y: Vec::new(), crept: 0, noise: Vec::new() }
    }

    /// Takes a step of at most `h`, and returns the size to try next.
    pub fn adapt(
        &mut self,
        system: &mut System,
        start: &Point,
        mut h: f64,
        target: f64,
        piece: &mut Piece,
    ) -> Option<f64> {
        loop {
            let Some(end) = landing(start.x, h, target) else {
                return self.creep(system, start, target, piece);
            };
            let excess = self.step(system, start, end, piece);
            h = h.min((end - start.x).abs()) * Self::factor(excess);
            if excess <= 1.0 {
                piece.limit = if end == target { Limit::End } else { Limit::Accuracy };
                self.crept = 0;
                return Some(h);
            }
        }
    }

    /// Takes the shortest step that there is, whatever its error, if it changes next to nothing. A
    /// state that is zero but for rounding may allow no step at all relative to its own size.
    fn creep(
        &mut self,
        system: &mut System,
        start: &Point,
        target: f64,
        piece: &mut Piece,
    ) -> Option<f64> {
        let h = 8.0 * f64::EPSILON * start.x.abs();
        let end = landing(start.x, h, target).filter(|_| self.crept < MAX_CREEPING_STEPS)?;
        self.crept += 1;
        let is_finite = self.step(system, start, end, piece).is_finite();
        let size = start.values().fold(self.accuracy.promised_floor, |most, y| most.max(y.abs()));
        let is_still = start
            .values()
            .zip(piece.end.values())
            .all(|(from, to)| (to - from).abs() <= 1e-10 * size);
        piece.limit = if end == target { Limit::End } else { Limit::Accuracy };
        (is_finite && is_still).then_some(16.0 * h)
    }

    /// By how much to change a step whose error was this multiple of what is allowed.
    pub fn factor(excess: f64) -> f64 {
        (0.85 * excess.powf(-1.0 / 6.0)).clamp(0.2, 5.0)
    }

    /// Takes one step, and returns its error as a multiple of what is allowed.
    pub fn step(&mut self, system: &mut System, start: &Point, end: f64, piece: &mut Piece) -> f64 {
        let h = end - start.x;
        self.y.clear();
        self.y.extend(start.y.iter().map(|y| y.narrow()));
        piece.begin(start, end, h, 7);

        accelerated(
            #[inline(always)]
            || {
                self.stages.compute(&DP8_DENSE, h, &self.y, |offset, y, slopes| {
                    let x = Dual::exact(start.x).plus(Dual::exact(offset));
                    // Rounding must not carry a stage past the end of the interval.
                    system.probed_slopes(if offset == h { Dual::exact(end) } else { x }, y, slopes);
                });
                let mut excess = 0.0_f64;
                let most = most_noise(self.accuracy, start);
                self.noise.clear();
                self.noise.extend(
                    system
                        .noise(start.x + h / 2.0, start.values())
                        .map(|noise| (noise.spread() * h.abs()).min(most)),
                );
                for i in 0..self.y.len() {
                    excess = excess.max(self.finish(i, h, piece));
                }
                excess
            },
        )
    }

    #[inline(always)]
    fn finish(&self, i: usize, h: f64, piece: &mut Piece) -> f64 {
        let stages = &self.stages;
        let bend = stages.difference(DP8_DENSE.b, i) * h;
        let change = stages.slope(0, i) * h + bend;
        piece.end.y[i] = piece.start.y[i] + change;

        // Hairer's dense output is nested in s and 1 - s by turns.
        let terms = [change, -bend, bend * 2.0 - stages.slope(END_STAGE, i) * h];
        let terms = terms.into_iter().chain(DENSE.map(|weights| stages.difference(weights, i) * h));
        let polynomial = piece.polynomial_mut(i);
        polynomial.fill(Dual::ZERO);
        for (term, (constant, linear)) in
            terms.rev().zip([(1.0, -1.0), (0.0, 1.0)].into_iter().cycle())
        {
            nest(polynomial, constant, linear, term);
        }

        // The dense output has stages of its own, which the estimate at the end does not see. On a stiff
        // step they can be off by many powers of ten more.
        let wiggle = stages.difference(DENSE[3], i).value().abs() * h.abs() / 64.0;
        let fifth = stages.difference(OVER_FIFTH, i) * h;
        let third = stages.difference(OVER_THIRD, i).value() * h;
        let (error, size) = (fifth.value(), change.value().abs() + 8.0 * bend.value().abs());
        // Hairer's blend: it behaves like order 8 on a smooth step, and is the plain error otherwise.
        let blend =
            if error == 0.0 { 0.0 } else { error * (error / error.hypot(0.1 * third)).abs() };
        let scale = self.accuracy.scale(self.y[i]);
        let rounding = 8.0 * (f64::EPSILON * size + self.noise[i]);
        let allowed = self.accuracy.local * scale + rounding;
        piece.errors[i] = LocalError {
            truncation: [4.0 * blend, error / 8.0],
            rounding: f64::EPSILON * size,
            interior: 4.0 * error.abs() + wiggle + 200.0 * f64::EPSILON * size,
            allowed,
        };
        if !(piece.polynomial(i)[0] + piece.end.y[i].high).is_finite() {
            return f64::INFINITY;
        }
        // The probes must be resolved too, also where the solution is smoother than its neighbours.
        let of_value = error.abs().max(wiggle / 16.0) / allowed;
        let probes = self.y[i].spread()
            + (stages.slope(0, i) * h).spread().min(change.spread())
            + f64::EPSILON * scale;
        of_value.max(fifth.spread() / (0.02 * probes + 2.0 * rounding))
    }
}
