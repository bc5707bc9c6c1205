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

/// That of the dense output.
const DEGREE: usize = 7;
/// The stage that lies at the end of the step.
const END_STAGE: usize = 12;
/// The next step aims at this share of the longest that the estimate allows.
const SAFETY: f64 = 0.85;
/// The least and the most that one step may be multiplied by to give the next.
const STEP_CHANGE: (f64, f64) = (0.2, 5.0);
/// The step is chosen by the error of the member of order 5, which grows like this power of it.
const ERROR_POWER: f64 = 6.0;
/// The weight of the error of order 3 in the blend, as in Hairer's DOP853.
const THIRD_WEIGHT: f64 = 0.1;
/// The dense output's highest term is multiplied by `s^3 (1 - s)^3` or less, whose peak is this.
const WIGGLE_PEAK: f64 = 1.0 / 64.0;
/// How many times the allowed error that term may be. It overstates the error of a smooth step.
const WIGGLE_LENIENCE: f64 = 16.0;
/// The weights of the stages add up to about this in size, and so magnify rounding.
const WEIGHT_SUM: f64 = 8.0;
/// The same for the dense output.
const DENSE_WEIGHT_SUM: f64 = 200.0;
/// An estimate is taken this many times where it stands for a bound.
const MARGIN: f64 = 4.0;
/// The member of order 8 is taken to be only this much better than that of order 5, as a second guess.
const OVER_FIFTH_GAIN: f64 = 8.0;
/// The relative error allowed to the probes in one step.
const PROBE_ACCURACY: f64 = 0.02;
/// No step in doubles leaves a state that moves with probes below this share of its rounding.
const FAR_BELOW: f64 = 0.01;

#[derive(Clone, Debug)]
pub(super) struct Explicit {
    accuracy: Accuracy,
    stages: Stages<Dual>,
    y: Vec<Dual>,
    /// For each state, the rounding of the right side over the last step.
    pub noise: Vec<f64>,
}

impl Explicit {
    pub fn new(accuracy: Accuracy) -> Self {
        Self { accuracy, stages: Stages::default(), y: Vec::new(), noise: Vec::new() }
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
            let end = landing(start.x, h, target)?;
            let excess = self.step(system, start, end, piece);
            h = h.min((end - start.x).abs()) * Self::factor(excess);
            if excess <= 1.0 {
                piece.limit = if end == target { Limit::End } else { Limit::Accuracy };
                return Some(h);
            }
        }
    }

    /// By how much to change a step whose error was this multiple of what is allowed.
    pub fn factor(excess: f64) -> f64 {
        (SAFETY * excess.powf(-1.0 / ERROR_POWER)).clamp(STEP_CHANGE.0, STEP_CHANGE.1)
    }

    /// Takes one step, and returns its error as a multiple of what is allowed.
    pub fn step(&mut self, system: &mut System, start: &Point, end: f64, piece: &mut Piece) -> f64 {
        let h = end - start.x;
        self.y.clear();
        self.y.extend(start.y.iter().map(|y| y.narrow()));
        piece.begin(start, end, h, DEGREE);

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
        let mut polynomial = [Dual::ZERO; DEGREE];
        for (term, (constant, linear)) in
            terms.rev().zip([(1.0, -1.0), (0.0, 1.0)].into_iter().cycle())
        {
            nest(&mut polynomial, constant, linear, term);
        }
        piece.set_polynomial(i, polynomial);

        // The dense output has stages of its own, which the estimate at the end does not see. On a stiff
        // step they can be off by many powers of ten more.
        let wiggle = stages.difference(DENSE[3], i).value().abs() * h.abs() * WIGGLE_PEAK;
        let fifth = stages.difference(OVER_FIFTH, i) * h;
        let third = stages.difference(OVER_THIRD, i).value() * h;
        let (error, size) = (fifth.value(), change.value().abs() + WEIGHT_SUM * bend.value().abs());
        // Hairer's blend: it behaves like order 8 on a smooth step, and is the plain error otherwise.
        let blend = if error == 0.0 {
            0.0
        } else {
            error * (error / error.hypot(THIRD_WEIGHT * third)).abs()
        };
        let scale = self.accuracy.scale(self.y[i]);
        let rounding = WEIGHT_SUM * (f64::EPSILON * size + self.noise[i]);
        let allowed = self.accuracy.local * scale + rounding;
        piece.errors[i] = LocalError {
            truncation: [MARGIN * blend, error / OVER_FIFTH_GAIN],
            rounding: f64::EPSILON * size,
            noise: 0.0,
            stray: 0.0,
            magnified: 0.0,
            interior: MARGIN * error.abs() + wiggle + DENSE_WEIGHT_SUM * f64::EPSILON * size,
            allowed,
        };
        if !(polynomial[0] + piece.end.y[i].high + Dual::exact(wiggle + error)).is_finite() {
            return f64::INFINITY;
        }
        // The probes must be resolved too, also where the solution is smoother than its neighbours.
        let of_value = error.abs().max(wiggle / WIGGLE_LENIENCE) / allowed;
        let (own, least) = (piece.start.y[i].high.spread(), f64::EPSILON * scale);
        let probes = self.y[i].spread() + (stages.slope(0, i) * h).spread().min(change.spread());
        // Those that double-doubles leave are too small for that. If they need it, they are raised.
        if own < FAR_BELOW * least && fifth.spread() > probes + WEIGHT_SUM * f64::EPSILON * size {
            piece.errors[i].book(least / 2.0);
        }
        of_value.max(fifth.spread() / (PROBE_ACCURACY * (probes + least) + 2.0 * rounding))
    }
}
