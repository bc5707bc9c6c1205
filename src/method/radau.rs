//! The Radau IIA reference, for stiff problems.
//!
//! The stages come from simplified Newton iterations, split by the eigenvectors of the tableau as in
//! Hairer and Wanner's RADAU. The probes go through the same iterations. The step is chosen by the
//! error *inside* it, from the defect of the collocation polynomial, because the error at the end
//! of a very stiff step is tiny however badly the polynomial fits.

use super::explicit::Explicit;
use super::growth::GrowthWatch;
use super::linear::{Jacobian, Shifted};
use super::piece::{LocalError, landing, most_noise, nest};
use super::radau_table::{A, C, PAIRS, REAL, STAGES, T, T_INVERSE};
use super::{Accuracy, Limit, Piece, Point, System};
use crate::compile::Scalar;
use crate::number::{Dual, accelerated};
use nalgebra::Complex;

const MAX_ITERATIONS: usize = 10;
/// What the iteration may leave, as a share of the error allowed.
const ITERATION_SHARE: f64 = 0.02;
const MAX_GROWTH: f64 = 6.0;
const MAX_EXPLICIT_STEPS: usize = 32;
/// Where the defect is sampled: between nodes, near the peaks of the interpolation error.
const SAMPLES: [f64; 3] = [0.085, 0.45, 0.85];
/// The least share of the error inside a step that is taken to remain at its end.
const END_SHARE: f64 = 0.03;

type PerStage = [Dual; STAGES];

#[derive(Clone, Debug)]
pub(crate) struct Radau {
    accuracy: Accuracy,
    growth: GrowthWatch,
    /// The size of the next step, before any cut.
    h: f64,
    /// Whether rounding may be what limits the step.
    noisy: bool,
    /// How many steps in a row were left to an explicit method.
    explicit_steps: usize,
    jacobian: Jacobian,
    real: Shifted<f64, 1>,
    pairs: [Shifted<Complex<f64>, 2>; STAGES / 2],
    /// The last step, whose polynomial gives the first guess at the next.
    previous: Option<Piece>,
    /// For each state, its change up to each stage, and its slope there.
    changes: Vec<PerStage>,
    slopes: Vec<PerStage>,
    real_part: Vec<[Dual; 1]>,
    pair_parts: [Vec<[Dual; 2]>; STAGES / 2],
    y: Vec<Dual>,
    point: Vec<Dual>,
    slope: Vec<Dual>,
}

#[inline(always)]
fn times(matrix: &[[f64; STAGES]; STAGES], vector: &PerStage) -> PerStage {
    let mut product = [Dual::ZERO; STAGES];
    for (sum, row) in product.iter_mut().zip(matrix) {
        for (&factor, &entry) in row.iter().zip(vector) {
            *sum = sum.plus_scaled(entry, factor);
        }
    }
    product
}

impl Radau {
    pub fn new(system: &System, accuracy: Accuracy, h: f64, interval: [f64; 2]) -> Self {
        let n = system.dimension();
        Self {
            accuracy,
            growth: GrowthWatch::new(interval),
            h,
            noisy: true,
            explicit_steps: 0,
            jacobian: Jacobian::new(system),
            real: Shifted::default(),
            pairs: Default::default(),
            previous: None,
            changes: vec![[Dual::ZERO; STAGES]; n],
            slopes: vec![[Dual::ZERO; STAGES]; n],
            real_part: vec![[Dual::ZERO]; n],
            pair_parts: std::array::from_fn(|_| vec![[Dual::ZERO; 2]; n]),
            y: vec![Dual::ZERO; n],
            point: vec![Dual::ZERO; n],
            slope: vec![Dual::ZERO; n],
        }
    }

    /// Keeps an accepted step, or with `None` forgets the last, because the solution has a corner.
    pub fn remember(&mut self, piece: Option<&Piece>) {
        match (piece, &mut self.previous) {
            (Some(piece), Some(previous)) => previous.copy_polynomials(piece),
            (piece, previous) => *previous = piece.cloned(),
        }
    }

    pub fn attempt(
        &mut self,
        system: &mut System,
        start: &Point,
        target: f64,
        piece: &mut Piece,
    ) -> Option<()> {
        self.y.iter_mut().zip(&start.y).for_each(|(narrow, y)| *narrow = y.narrow());
        let (mut limit, mut growth, planned) = (Limit::Accuracy, MAX_GROWTH, self.h);
        loop {
            let Some(end) = landing(start.x, self.h, target) else {
                // Where the Jacobian is infinite, as for `sqrt` at 0, an explicit step may get away.
                self.explicit_steps =
                    Some(self.explicit_steps + 1).filter(|&steps| steps <= MAX_EXPLICIT_STEPS)?;
                self.h =
                    Explicit::new(self.accuracy).adapt(system, start, planned, target, piece)?;
                return Some(());
            };
            let length = self.h.min((end - start.x).abs());
            self.predict(system, start.x, end);
            let longest = self.growth.longest_step(&self.jacobian, start.x, length);
            if longest < length {
                (self.h, limit) = (0.9 * longest, Limit::Stability);
                continue;
            }
            piece.begin(start, end, end - start.x, STAGES);
            let excess = accelerated(
                #[inline(always)]
                || self.step(system, piece),
            );
            let factor =
                excess.map_or(0.4, |excess| 0.88 * excess.powf(-1.0 / (STAGES + 1) as f64));
            if excess.is_some_and(|excess| excess <= 1.0) {
                // A step that was cut short says nothing against the one that was planned.
                self.explicit_steps = 0;
                self.noisy |= factor < 1.0 && self.accuracy.local < 1e-10;
                self.h = (length * factor).min(self.h * growth).max(if end == target {
                    self.h
                } else {
                    0.0
                });
                piece.limit = if end == target { Limit::End } else { limit };
                return Some(());
            }
            (self.h, limit, growth) = (length * factor.max(0.1), Limit::Accuracy, 1.0);
            self.noisy = true;
        }
    }

    /// Guesses the stages, and takes the Jacobian in the middle of the step.
    fn predict(&mut self, system: &System, x: f64, end: f64) {
        for (i, changes) in self.changes.iter_mut().enumerate() {
            *changes = [Dual::ZERO; STAGES];
            if let Some(previous) =
                self.previous.as_ref().filter(|p| (end - x) / p.unit <= 2.0 * MAX_GROWTH)
            {
                let now = previous.change(x, i).0;
                for (change, c) in changes.iter_mut().zip(C) {
                    *change = previous.change(x + c * (end - x), i).0 - now;
                }
            }
        }
        let middle =
            self.y.iter().zip(&self.changes).map(|(y, z)| y.value() + z[STAGES / 2].value());
        self.jacobian.evaluate(system, x + C[STAGES / 2] * (end - x), middle);
    }

    /// Returns the error as a multiple of what is allowed, or `None` if the iteration fails.
    #[inline(always)]
    fn step(&mut self, system: &mut System, piece: &mut Piece) -> Option<f64> {
        self.real.factor(&self.jacobian, piece.unit * REAL)?;
        for (factors, (re, im)) in self.pairs.iter_mut().zip(PAIRS) {
            factors.factor(&self.jacobian, Complex::new(re, im) * piece.unit)?;
        }
        for ((error, y), changes) in piece.errors.iter_mut().zip(&self.y).zip(&self.changes) {
            let scale = self.accuracy.scale(*y);
            let noise = f64::EPSILON * (y.value().abs() + 16.0 * changes[STAGES - 1].value().abs());
            error.allowed = self.accuracy.local * scale + noise.min(1e-13 * scale);
        }
        if self.noisy {
            self.allow_for_noise(system, piece);
        }
        self.converge(system, piece)?;
        self.interpolate(piece);
        self.estimate(system, piece)
    }

    /// No step can do better than the rounding of the right side. The probes account for that.
    fn allow_for_noise(&mut self, system: &mut System, piece: &mut Piece) {
        let noise = system.noise(piece.start.x, piece.start.values());
        self.real_part.iter_mut().zip(noise).for_each(|(part, noise)| *part = [noise * piece.unit]);
        self.real.solve(&mut self.real_part);
        self.noisy = false;
        let most = most_noise(self.accuracy, &piece.start);
        for (error, [noise]) in piece.errors.iter_mut().zip(&self.real_part) {
            self.noisy |= noise.spread() > 1e-3 * error.allowed;
            error.allowed += 4.0 * noise.spread().min(most);
        }
    }

    #[inline(always)]
    fn converge(&mut self, system: &mut System, piece: &mut Piece) -> Option<()> {
        let mut before = f64::NAN;
        for iteration in 0..MAX_ITERATIONS {
            let size = self.iterate(system, piece);
            let rate = size / before;
            // What is left after this correction, as a multiple of it.
            // The first correction may be all guesswork, and so flatters the rate.
            let least = if iteration == 1 { 0.2 } else { 0.02 };
            let left = if rate < 0.5 { (rate / (1.0 - rate)).max(least) } else { 1.0 };
            // A small correction that no longer shrinks is rounding.
            if size * left <= ITERATION_SHARE || (rate >= 0.5 && size <= 1.0) {
                piece.errors.iter_mut().for_each(|error| error.truncation[1] *= left);
                return Some(());
            }
            let in_the_end = size * rate.powi((MAX_ITERATIONS - iteration) as i32);
            if !size.is_finite() || (iteration > 1 && in_the_end > 1.0) || rate > 2.0 {
                return None;
            }
            before = size;
        }
        None
    }

    /// One Newton iteration. Returns the correction as a multiple of the error allowed.
    #[inline(always)]
    fn iterate(&mut self, system: &mut System, piece: &mut Piece) -> f64 {
        let h = piece.unit;
        for (stage, c) in C.into_iter().enumerate() {
            for ((point, y), changes) in self.point.iter_mut().zip(&self.y).zip(&self.changes) {
                *point = y.plus(changes[stage]);
            }
            let x = Dual::exact(piece.start.x).plus(Dual::exact(c * h));
            let x = if c == 1.0 { Dual::exact(piece.end.x) } else { x };
            system.probed_slopes(x, &self.point, &mut self.slope);
            self.slopes.iter_mut().zip(&self.slope).for_each(|(slopes, &f)| slopes[stage] = f);
        }
        // The residual is formed before the change of basis, whose rounding then does not matter.
        for (i, (slopes, changes)) in self.slopes.iter().zip(&self.changes).enumerate() {
            let mut residual = times(&A, slopes);
            residual.iter_mut().zip(changes).for_each(|(r, &z)| *r = (-z).plus_scaled(*r, h));
            let parts = times(&T_INVERSE, &residual);
            self.real_part[i] = [parts[0]];
            for (pair, part) in self.pair_parts.iter_mut().enumerate() {
                part[i] = [parts[2 * pair + 1], parts[2 * pair + 2]];
            }
        }
        self.real.solve(&mut self.real_part);
        for (factors, part) in self.pairs.iter_mut().zip(&mut self.pair_parts) {
            factors.solve(part);
        }
        let (mut size, mut total) = (0.0_f64, 0.0);
        for (i, (changes, error)) in self.changes.iter_mut().zip(&mut piece.errors).enumerate() {
            let mut parts = [self.real_part[i][0]; STAGES];
            for (pair, part) in self.pair_parts.iter().enumerate() {
                [parts[2 * pair + 1], parts[2 * pair + 2]] = part[i];
            }
            let corrections = times(&T, &parts);
            let (mut of_value, mut of_probes) = (0.0, 0.0);
            for (change, correction) in changes.iter_mut().zip(corrections) {
                *change += correction;
                of_value += correction.value().abs();
                of_probes += correction.spread();
            }
            error.truncation[1] = corrections[STAGES - 1].value();
            let probes = self.y[i].spread() + changes[STAGES - 1].spread();
            let own = of_value / error.allowed
                + of_probes
                    / ((4.0 * error.allowed).min(probes + 0.01 * error.allowed) + 0.01 * probes);
            size = size.max(own / STAGES as f64);
            total += own;
        }
        if total.is_finite() { size } else { f64::INFINITY }
    }

    /// Finds the collocation polynomial by divided differences, which keep rounding small.
    #[inline(always)]
    fn interpolate(&self, piece: &mut Piece) {
        for (i, changes) in self.changes.iter().enumerate() {
            piece.end.y[i] = piece.start.y[i] + changes[STAGES - 1];
            let mut table: PerStage = std::array::from_fn(|j| changes[j] * C[j].recip());
            for level in 1..STAGES {
                for j in (level..STAGES).rev() {
                    table[j] = (table[j] - table[j - 1]) * (C[j] - C[j - level]).recip();
                }
            }
            let mut polynomial = [Dual::ZERO; STAGES];
            for j in (0..STAGES).rev() {
                nest(&mut polynomial, -C[j], 1.0, table[j]);
            }
            piece.polynomial_mut(i).copy_from_slice(&polynomial);
        }
    }

    #[inline(always)]
    fn estimate(&mut self, system: &mut System, piece: &mut Piece) -> Option<f64> {
        piece.errors.iter_mut().for_each(|error| error.truncation[0] = 0.0);
        let mut excess = 0.0_f64;
        for sample in SAMPLES {
            let x = piece.start.x + sample * piece.unit;
            for (i, (point, y)) in self.point.iter_mut().zip(&self.y).enumerate() {
                let (change, slope) = piece.change(x, i);
                (*point, self.real_part[i]) = (y.plus(change), [slope]);
            }
            system.probed_slopes(Dual::exact(x), &self.point, &mut self.slope);
            for ([defect], &slope) in self.real_part.iter_mut().zip(&self.slope) {
                *defect = (slope - *defect) * (piece.unit * REAL);
            }
            self.real.solve(&mut self.real_part);
            for ([found], error) in self.real_part.iter().zip(&mut piece.errors) {
                if !found.is_finite() {
                    return None;
                }
                excess = excess.max(found.value().abs() / error.allowed);
                if found.value().abs() > error.truncation[0].abs() {
                    error.truncation[0] = found.value();
                }
            }
        }
        for ((error, changes), y) in piece.errors.iter_mut().zip(&self.changes).zip(&self.y) {
            let [inside, left] = error.truncation;
            let size = changes.iter().fold(0.0_f64, |most, z| most.max(z.value().abs()));
            let rounding = 2.0 * f64::EPSILON * size;
            // The end has nearly twice the order, which helps only as far as the step is resolved.
            let bends = changes
                .iter()
                .zip(C)
                .map(|(z, c)| (z.value() - c * changes[STAGES - 1].value()).abs());
            let resolution = inside.abs() / bends.fold(f64::MIN_POSITIVE, f64::max);
            let share = (8.0 * resolution.sqrt()).clamp(END_SHARE, 1.0);
            // A state that is not much larger than its allowed error may be anywhere within that.
            let is_tiny = y.value().abs() < 100.0 * error.allowed && size > 0.0;
            let unresolved = if is_tiny { 0.05 * error.allowed } else { 0.0 };
            *error = LocalError {
                truncation: [share * inside, left],
                rounding: rounding + unresolved,
                interior: 4.0 * (inside.abs() + left.abs()) + 50.0 * rounding,
                allowed: error.allowed,
            };
        }
        Some(excess)
    }

    /// Turns defects into the errors that they cause: a stiff component shrugs a defect off.
    pub fn damp(&mut self, defects: &mut [Dual]) {
        if self.explicit_steps == 0 {
            self.real.solve(defects.as_chunks_mut().0);
        }
    }
}
