//! The simplified Newton iteration for the stages of a Radau step.

use super::rough::Rough;
use super::table::{PAIRS, REAL, STAGES, T, T_INVERSE, Table, table};
use crate::compile::{Batch, Coefficient, Scalar, Term};
use crate::method::linear::{Matrix, Shifted};
use crate::method::{Piece, System};
use crate::number::Dual;

/// Where the defect is sampled: between nodes, near the peaks of the interpolation error.
pub(super) const SAMPLES: [f64; 3] = [0.085, 0.45, 0.85];
/// The most iterations in doubles, and in double-doubles, which have twice the digits to gain.
const MAX_ITERATIONS: (usize, usize) = (10, 20);
/// What the iteration may leave, as a share of the error allowed.
const ITERATION_SHARE: f64 = 0.02;
/// The iteration settles to within about this many roundings of a step's change.
pub(super) const ROUNDINGS: f64 = 16.0;
/// From this ratio of two corrections, the second says nothing of what is left.
const SLOW_RATE: f64 = 0.5;
/// From this one, the iteration diverges.
const DIVERGING_RATE: f64 = 2.0;
/// The least share of a correction that is taken to be left: after the second, since the first may
/// be all guesswork and so flatter the rate, and after later ones.
const LEAST_LEFT: (f64, f64) = (0.2, 0.02);
/// The probes are iterated to this share of themselves, or of the error allowed.
const PROBE_ACCURACY: f64 = 0.01;
/// Large probes may also be left off by this many times the error allowed.
const PROBE_LENIENCE: f64 = 4.0;
/// The rough iterations end once the next correction should be below this share of the error allowed.
const ROUGH_ENOUGH: f64 = 0.5;
/// An iteration with probes costs about this many without, with its share of the step's checks.
const PROBED_WORK: f64 = 7.0;
/// The operations in a step that do not grow with the system.
const FIXED_WORK: f64 = 2000.0;
/// Factors are kept for a step of the same length, to this share, if they cost more than so many
/// products for each operation and entry that an iteration goes through, and last gave this rate.
const KEPT_FACTORS: (f64, usize, f64) = (1e-3, 4, 0.1);

#[derive(Clone, Debug)]
pub(super) struct Newton<C: Coefficient> {
    pub table: Table<C::Real>,
    rhs: Batch<C, STAGES>,
    inside: Batch<C, { SAMPLES.len() }>,
    /// There is none in double-doubles, where the right side may mean nothing in doubles.
    rough: Option<Rough>,
    factors: Shifted<2>,
    /// Whether they are worth keeping from step to step.
    are_dear: bool,
    /// The step that they were made for, while they may serve again.
    factored_for: Option<f64>,
    /// The work so far in plain operations, and that of one iteration without probes.
    pub work: f64,
    rough_work: f64,
    /// Whether they stem from an earlier attempt.
    pub are_old: bool,
    /// The state at the start of the step.
    pub y: Vec<C>,
    /// For each state, its change up to each stage.
    pub changes: Vec<[C; STAGES]>,
    /// For each state, whether it is exact and does not move, as a counter between its events.
    pub still: Vec<bool>,
    /// The local tolerance, and for each state the error that its size at the start allows.
    local: f64,
    pub allowed: Vec<f64>,
    /// For each state, the residual or the correction in the basis of the tableau's eigenvectors.
    parts: Vec<[Dual; STAGES]>,
    probes: Vec<[Dual; 1]>,
}

#[inline(always)]
fn times<C: Coefficient>(
    matrix: &[[C::Real; STAGES]; STAGES],
    vector: &[C; STAGES],
) -> [C; STAGES] {
    let mut product = [C::default(); STAGES];
    for (sum, row) in product.iter_mut().zip(matrix) {
        for (&factor, &entry) in row.iter().zip(vector) {
            *sum = sum.plus_scaled(entry, factor);
        }
    }
    product
}

impl<C: Coefficient> Newton<C> {
    pub fn new(system: &System, jacobian: &Matrix, local: f64) -> Self {
        let (n, rhs, pattern) = (system.dimension(), &system.program.rhs, system.pattern(jacobian));
        Self {
            table: table::<C>(),
            rhs: Batch::new(rhs, &system.params),
            inside: Batch::new(rhs, &system.params),
            rough: (C::EPSILON == f64::EPSILON).then(|| Rough::new(system)),
            factors: Shifted::new(pattern),
            are_dear: pattern.products > KEPT_FACTORS.1 * (pattern.entries() + rhs.cost()),
            factored_for: None,
            work: 0.0,
            rough_work: (2 * rhs.cost() + pattern.entries() + STAGES * n) as f64,
            are_old: false,
            y: vec![C::default(); n],
            changes: vec![[C::default(); STAGES]; n],
            still: vec![false; n],
            local,
            allowed: vec![0.0; n],
            parts: vec![[Dual::ZERO; STAGES]; n],
            probes: vec![[Dual::ZERO]; n],
        }
    }

    /// The states at a stage, for the Jacobian.
    pub fn stage(&self, stage: usize) -> impl Iterator<Item = C::Plain> {
        let states = self.y.iter().zip(&self.changes);
        states.map(move |(&y, changes)| C::Plain::from_wide((y + changes[stage]).widened()))
    }

    /// A state's slope at each stage, before the last correction.
    #[inline(always)]
    pub fn slopes(&self, i: usize) -> &[C; STAGES] {
        self.rhs.output(i)
    }

    /// Finds the states whose slopes are exactly 0, and would stay so after a correction of the others.
    #[inline(always)]
    fn find_still(&mut self, jacobian: &Matrix) {
        let mut is_any = false;
        for (i, still) in self.still.iter_mut().enumerate() {
            *still = self.rhs.output(i).iter().all(|slope| slope.widened().high == Dual::ZERO);
            is_any |= *still;
        }
        while std::mem::take(&mut is_any) {
            for &(i, j, value) in &jacobian.entries {
                if self.still[i] && !self.still[j] && value != 0.0 {
                    (self.still[i], is_any) = (false, true);
                }
            }
        }
    }

    /// Whether a state is 0 without any error, and stays so, as a species that nothing has made yet.
    /// However unstable it is, there is nothing to grow.
    pub fn is_absent(&self, i: usize) -> bool {
        self.still[i] && self.y[i].widened().high == Dual::ZERO
    }

    /// Whether another step of the same length would save a factorisation that is worth saving.
    pub fn has_factors_to_keep(&self) -> bool {
        self.factored_for.is_some()
    }

    pub fn drop_factors(&mut self) {
        self.factored_for = None;
    }

    /// `None` if a matrix is singular.
    #[inline(always)]
    pub fn factor(&mut self, jacobian: &Matrix, h: f64) -> Option<()> {
        self.are_old = self.factored_for.is_some_and(|old| (h / old - 1.0).abs() <= KEPT_FACTORS.0);
        if self.are_old {
            return Some(());
        }
        self.factored_for = None;
        self.work += (self.factors.pattern.products + self.factors.pattern.entries()) as f64;
        let [(a, b), (c, d), (e, f)] = PAIRS;
        self.factors
            .factor(jacobian, [[h * REAL, h * a, h * c, h * e], [0.0, h * b, h * d, h * f]])?;
        self.factored_for = self.are_dear.then_some(h);
        Some(())
    }

    /// Divides each of `N` vectors by `I - REAL * h * J`.
    #[inline(always)]
    pub fn damp<const N: usize>(&self, vectors: &mut [[Dual; N]]) {
        self.factors.solve(0, vectors);
    }

    /// Leaves what remains of the last correction in each second guess at the truncation.
    #[inline(always)]
    pub fn converge(
        &mut self,
        system: &mut System,
        jacobian: &Matrix,
        piece: &mut Piece,
    ) -> Option<()> {
        let factored_for = self.factored_for.take();
        self.work += FIXED_WORK;
        let most = if C::EPSILON < f64::EPSILON { MAX_ITERATIONS.1 } else { MAX_ITERATIONS.0 };
        let (rough_rate, mut before) = (self.improve_guess(system, piece)?, f64::NAN);
        self.guess_probes();
        for iteration in 0..most {
            self.work += PROBED_WORK * self.rough_work;
            self.evaluate(system, piece)?;
            self.find_still(jacobian);
            self.solve(piece.unit);
            let size = self.correct(piece);
            let rate = size / before;
            let least = if iteration == 1 { LEAST_LEFT.0 } else { LEAST_LEFT.1 };
            let left = if rate < SLOW_RATE { (rate / (1.0 - rate)).max(least) } else { 1.0 };
            // A small correction that no longer shrinks is rounding. But the probes' second may well
            // exceed their first, which says nothing either way.
            let has_rate = iteration > 1;
            if size * left <= ITERATION_SHARE || (has_rate && rate >= SLOW_RATE && size <= 1.0) {
                piece.errors.iter_mut().for_each(|error| error.truncation[1] *= left);
                let is_slow = rough_rate > KEPT_FACTORS.2 || iteration > 2;
                self.factored_for = factored_for.filter(|_| !is_slow);
                return Some(());
            } else if !size.is_finite() || (has_rate && is_hopeless(size, rate, iteration, most)) {
                return None;
            }
            before = size;
        }
        None
    }

    /// Iterates without probes, and returns the rate, which is NaN if there is none yet. `None` if the
    /// iteration fails.
    #[inline(always)]
    fn improve_guess(&mut self, system: &System, piece: &Piece) -> Option<f64> {
        let Some(rough) = self.rough.as_mut().filter(|_| system.origin.is_none()) else {
            return Some(f64::NAN);
        };
        for (i, changes) in self.changes.iter().enumerate() {
            let mut values = [0.0; STAGES];
            values.iter_mut().zip(changes).for_each(|(value, change)| *value = change.nearest());
            rough.set(i, values);
        }
        let allowed = (&self.allowed[..], self.local + ROUNDINGS * C::EPSILON);
        let (mut before, mut rate) = (f64::NAN, f64::NAN);
        for iteration in 0..MAX_ITERATIONS.0 {
            let Some(size) = rough.iterate(system, piece, &self.factors, allowed) else { break };
            self.work += self.rough_work;
            (rate, before) = (size / before, size);
            if size <= 1.0 || size * rate <= ROUGH_ENOUGH {
                break;
            } else if !size.is_finite() || is_hopeless(size, rate, iteration, MAX_ITERATIONS.0) {
                return None;
            }
        }
        for (i, changes) in self.changes.iter_mut().enumerate() {
            for (stage, change) in changes.iter_mut().enumerate() {
                *change = C::exact(rough.change(i, stage));
            }
        }
        Some(rate)
    }

    /// Guesses that the probes of stiff modes die at once, and that the others stay. Left standing, a
    /// stiff one would meet the change in the Jacobian, and cost another iteration.
    #[inline(always)]
    fn guess_probes(&mut self) {
        self.probes.iter_mut().zip(&self.y).for_each(|(probes, y)| *probes = [y.widened().high]);
        self.factors.solve(0, &mut self.probes);
        for ((changes, y), [damped]) in self.changes.iter_mut().zip(&self.y).zip(&self.probes) {
            let change = C::from_dual((*damped - y.widened().high).with_value(0.0));
            changes.iter_mut().for_each(|own| *own = *own + change);
        }
    }

    /// The slopes at the stages. `None` if one has no value.
    #[inline(always)]
    fn evaluate(&mut self, system: &mut System, piece: &Piece) -> Option<()> {
        let mut x = [C::exact(piece.end.x); STAGES];
        // In doubles, rounding must not carry the last stage past the end of the interval.
        let inner = if C::EPSILON < f64::EPSILON { STAGES } else { STAGES - 1 };
        for (x, &c) in x.iter_mut().zip(&self.table.c).take(inner) {
            *x = C::exact(piece.start.x).plus(C::exact(piece.unit).scaled(c));
        }
        system.run_batch(
            &mut self.rhs,
            x,
            #[inline(always)]
            |inputs| {
                for ((inputs, y), changes) in inputs.iter_mut().zip(&self.y).zip(&self.changes) {
                    for stage in 0..STAGES {
                        inputs[stage] = y.plus(changes[stage]);
                    }
                }
            },
        );
        let mut totals = [0.0; STAGES];
        for i in 0..self.y.len() {
            for (total, slope) in totals.iter_mut().zip(self.rhs.output(i)) {
                *total += slope.nearest() * 0.0;
            }
        }
        let Some(stage) = totals.iter().position(|total| total.is_nan()) else { return Some(()) };
        system.note_undefined(x[stage].nearest(), self.stage(stage).map(Term::nearest));
        None
    }

    /// Finds the correction, in the basis of the tableau's eigenvectors. The residual is formed
    /// before the change of basis, whose rounding then does not matter.
    #[inline(always)]
    fn solve(&mut self, h: f64) {
        for (i, (parts, changes)) in self.parts.iter_mut().zip(&self.changes).enumerate() {
            let sums = times(&self.table.a, self.rhs.output(i));
            let mut residual = [Dual::ZERO; STAGES];
            for ((residual, sum), &change) in residual.iter_mut().zip(sums).zip(changes) {
                *residual = (-change).plus_scaled(sum, h.into()).widened().high;
            }
            *parts = times(&T_INVERSE, &residual);
        }
        self.factors.solve_each(&mut self.parts);
    }

    /// Applies the correction, and returns it as a multiple of the error allowed.
    #[inline(always)]
    fn correct(&mut self, piece: &mut Piece) -> f64 {
        let (mut size, mut total) = (0.0_f64, 0.0);
        for (i, error) in piece.errors.iter_mut().enumerate() {
            let corrections = times(&T, &self.parts[i]);
            let is_still = self.still[i];
            let mut sizes = Dual::ZERO;
            for (change, correction) in self.changes[i].iter_mut().zip(corrections) {
                *change = if is_still { C::default() } else { *change + C::from_dual(correction) };
                sizes += correction.abs();
            }
            error.truncation[1] = corrections[STAGES - 1].value();
            // A state that starts from nothing is measured by its size at the end.
            let at_end = (self.y[i].nearest() + self.changes[i][STAGES - 1].nearest()).abs();
            error.allowed = self.allowed[i].max((self.local + ROUNDINGS * C::EPSILON) * at_end);
            let spread = |of: C| of.widened().high.spread();
            let probes = spread(self.y[i]) + spread(self.changes[i][STAGES - 1]);
            let probes_allowed = (probes + PROBE_ACCURACY * error.allowed)
                .min(PROBE_LENIENCE * error.allowed)
                + PROBE_ACCURACY * probes;
            let own = sizes.value() / error.allowed + sizes.spread() / probes_allowed;
            size = size.max(own / STAGES as f64);
            total += own;
        }
        if total.is_finite() { size } else { f64::INFINITY }
    }

    /// By how much the right side exceeds the slope of the piece, at each sample.
    #[inline(always)]
    pub fn defects(
        &mut self,
        system: &System,
        piece: &Piece,
        defects: &mut [[Dual; SAMPLES.len()]],
    ) {
        let x = SAMPLES.map(|share| piece.start.x + share * piece.unit);
        let is_wide = C::EPSILON < f64::EPSILON;
        system.run_batch(
            &mut self.inside,
            x.map(C::exact),
            #[inline(always)]
            |inputs| {
                for (i, (inputs, slopes)) in inputs.iter_mut().zip(&mut *defects).enumerate() {
                    for sample in 0..SAMPLES.len() {
                        let change;
                        (change, slopes[sample]) = piece.change(x[sample], i);
                        inputs[sample] = match is_wide {
                            true => C::from_wide(piece.state(x[sample], i)),
                            false => self.y[i].plus(C::from_dual(change)),
                        };
                    }
                }
            },
        );
        for (i, defects) in defects.iter_mut().enumerate() {
            for ((defect, &slope), x) in defects.iter_mut().zip(self.inside.output(i)).zip(x) {
                let own =
                    if is_wide { C::from_wide(piece.slope(x, i)) } else { C::from_dual(*defect) };
                *defect = (slope - own).widened().high;
                self.still[i] &= *defect == Dual::ZERO;
            }
        }
    }
}

/// Whether an iteration diverges, or will not have converged after the `most`.
#[inline(always)]
fn is_hopeless(size: f64, rate: f64, iteration: usize, most: usize) -> bool {
    rate > DIVERGING_RATE || (iteration > 1 && size * rate.powi((most - iteration) as i32) > 1.0)
}
