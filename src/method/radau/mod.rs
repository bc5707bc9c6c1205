//! The Radau IIA reference, for stiff problems, in doubles or double-doubles.
//!
//! The stages come from simplified Newton iterations, split by the eigenvectors of the tableau as in
//! Hairer and Wanner's RADAU. Only the residual needs the full precision, so the linear algebra is
//! always in doubles. The probes go through the same iterations. The step is chosen by the error
//! *inside* it, from the defect of the collocation polynomial, because the error at the end of a very
//! stiff step is tiny however badly the polynomial fits.

mod damping;
mod newton;
mod rough;
pub(super) mod table;

use super::explicit::Explicit;
use super::growth::Growth;
use super::linear::{Jacobian, Matrix};
use super::piece::{LocalError, landing, most_noise, nest};
use super::{Accuracy, Limit, Piece, Point, System};
use crate::compile::{Coefficient, Scalar};
use crate::number::{Dd, Dual, Samples, accelerated};
use damping::Damping;
use newton::{Newton, SAMPLES};
use std::ops::Range;
use table::{C as NODES, REAL, STAGES};

const MAX_GROWTH: f64 = 6.0;
/// The next step aims at this share of the longest that the estimate allows.
const SAFETY: f64 = 0.82;
/// What a step is multiplied by when the iteration fails, and at least when its error is too large.
const AFTER_FAILURE: f64 = 0.4;
const AFTER_EXCESS: f64 = 0.1;
/// So many explicit steps in a row mean that no implicit one will follow.
const MAX_EXPLICIT_STEPS: usize = 32;
/// An error tells of a trend if it lets the step grow by less than this, and a trend shortens the next
/// step to no less than this share.
const TREND: (f64, f64) = (2.0, 0.5);
/// A step keeps its length, and so its dear factors, if it could change by a factor in this range.
const HELD: Range<f64> = 0.9..1.4;
/// The least share of the error inside a step that is taken to remain at its end.
const END_SHARE: f64 = 0.03;
/// The end has nearly twice the order, so its share is about this many times the root of the error
/// inside over the step's bend.
const END_GAIN: f64 = 8.0;
/// A stiff state loses that gain. On the equation of Prothero and Robinson, with `z` the step times the
/// rate, the share is the least of `z^2` over the first number, the second, and the third over `z`.
const STIFF_END: (f64, f64, f64) = (600.0, 0.6, 70.0);
/// The least error of a step, as a share of what is allowed. The method damps an oscillation that
/// is too small and too fast for it, where the true solution keeps it. And the iteration does not
/// follow smaller probes.
const LEAST_ERROR: f64 = 0.01;
/// Probes below this share of it were left by no earlier step.
const UNPROBED: f64 = 1e-6;
/// A state below this many times its allowed error may be anywhere within that. It gets this share.
const TINY_STATE: (f64, f64) = (100.0, 0.05);
/// The defect's estimate is taken this many times where it stands for a bound.
const MARGIN: f64 = 4.0;
/// The rounding of a step's change counts for no more than this many roundings of the state.
const MOST_ROUNDINGS: f64 = 450.0;
/// The coefficients of the polynomial magnify the rounding of the stages by about this.
const POLYNOMIAL_ROUNDINGS: f64 = 50.0;
/// Rounding may limit the step once it is this share of the error allowed, or at a local tolerance
/// below this many roundings.
const NOISY: (f64, f64) = (1e-3, 5e5);

#[derive(Clone, Debug)]
pub(crate) struct Radau<C: Coefficient> {
    accuracy: Accuracy,
    growth: Growth,
    /// The size of the next step, before any cut.
    h: f64,
    /// The length that the last step's error allowed, unless that error was too small to tell.
    last_reach: Option<f64>,
    /// Whether rounding may be what limits the step.
    noisy: bool,
    /// Whether an oscillation grew in the last step that stood.
    oscillation_grew: bool,
    /// How many steps in a row were left to an explicit method.
    explicit_steps: usize,
    jacobian: Jacobian<C::Plain>,
    /// The Jacobian at the end of the step, until it is looked at for growth.
    at_end: Matrix,
    damping: Damping,
    newton: Newton<C>,
    /// The last step, whose polynomial gives the first guess at the next.
    previous: Option<Piece>,
    /// For each state, its defect at each sample: as it is, and as the error that it causes.
    defects: Vec<[Dual; SAMPLES.len()]>,
    damped: Vec<[Dual; SAMPLES.len()]>,
    /// For each state, the step times the rate that damps its largest defect.
    stiffness: Vec<f64>,
    /// For each state, whether it is under a root that drives it. Its rate may then hold only very near,
    /// as that of a tiny state may.
    is_drained: Vec<bool>,
}

impl<C: Coefficient> Radau<C> {
    /// `h` bounds the first step, and the run ends at `end`.
    pub fn new(system: &System, accuracy: Accuracy, h: f64, end: f64) -> Self {
        let (jacobian, mut is_drained) = (Jacobian::new(system), vec![false; system.dimension()]);
        let roots = system.program.ties.iter().filter(|ties| ties.drains);
        roots.flat_map(|ties| &ties.states).for_each(|&i| is_drained[i] = true);
        Self {
            is_drained,
            accuracy,
            growth: Growth::new(&jacobian.matrix, system.pattern(&jacobian.matrix), REAL, end),
            h,
            last_reach: None,
            noisy: true,
            oscillation_grew: false,
            explicit_steps: 0,
            newton: Newton::new(system, &jacobian.matrix, accuracy.local),
            at_end: jacobian.matrix.clone(),
            damping: Damping::default(),
            jacobian,
            previous: None,
            defects: vec![Default::default(); system.dimension()],
            damped: Vec::new(),
            stiffness: vec![0.0; system.dimension()],
        }
    }

    /// The work so far, roughly, in plain operations.
    pub fn work(&self) -> f64 {
        self.newton.work + self.growth.work + self.jacobian.work
    }

    /// Keeps an accepted step, or with `None` forgets the last, because the solution has a corner.
    pub fn remember(&mut self, piece: Option<&Piece>) {
        self.oscillation_grew = self.growth.has_growing_oscillation();
        self.damping.advance(piece.is_some() && self.explicit_steps == 0);
        if piece.is_none() {
            self.newton.drop_factors();
            self.last_reach = None;
        }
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
        self.newton.y.iter_mut().zip(&start.y).for_each(|(own, &y)| *own = C::from_wide(y));
        let (mut limit, mut growth, planned) = (Limit::Accuracy, MAX_GROWTH, self.h);
        if SAFETY * self.growth.limit() < self.h {
            (self.h, limit) = (SAFETY * self.growth.limit(), Limit::Stability);
        }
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
            piece.begin(start, end, end - start.x, STAGES);
            let excess = accelerated(
                #[inline(always)]
                || {
                    self.predict(system, start.x, end);
                    self.step(system, piece)
                },
            );
            let factor = excess
                .map_or(AFTER_FAILURE, |excess| SAFETY * excess.powf(-1.0 / (STAGES + 1) as f64));
            if excess.is_none() && self.newton.are_old {
                self.newton.drop_factors();
            } else if !excess.is_some_and(|excess| excess <= 1.0) {
                (self.h, limit, growth) = (length * factor.max(AFTER_EXCESS), Limit::Accuracy, 1.0);
                self.noisy = true;
            } else if !self.follows_growth(system, piece) {
                (self.h, limit) = (SAFETY * self.growth.limit().min(length), Limit::Stability);
            } else {
                self.explicit_steps = 0;
                self.noisy |= factor < 1.0 && self.accuracy.local < NOISY.1 * C::EPSILON;
                // A step that was cut short says nothing against the one that was planned.
                let kept = if end == target { self.h } else { 0.0 };
                // What has been shrinking goes on so (Gustafsson, 1994), or every other step would fail.
                let reach = (factor < TREND.0).then_some(length * factor);
                let last = std::mem::replace(&mut self.last_reach, reach);
                let trend = last.map_or(1.0, |last| (length * factor / last).clamp(TREND.1, 1.0));
                let factor = factor * trend;
                let is_held = self.newton.has_factors_to_keep() && HELD.contains(&factor);
                let factor = if is_held { 1.0 } else { factor };
                self.h = (length * factor).min(self.h * growth).max(kept);
                piece.limit = if end == target { Limit::End } else { limit };
                return Some(());
            }
        }
    }

    /// Guesses the stages, and takes the Jacobian in the middle of the step.
    #[inline(always)]
    fn predict(&mut self, system: &System, x: f64, end: f64) {
        let previous = self.previous.as_ref().filter(|p| (end - x) / p.unit <= 2.0 * MAX_GROWTH);
        let mut points = [x; STAGES + 1];
        points.iter_mut().zip(NODES).for_each(|(point, c)| *point += c * (end - x));
        for (i, changes) in self.newton.changes.iter_mut().enumerate() {
            let Samples(guesses) = previous
                .map_or(Samples::default(), |previous| previous.changes(Samples(points), i));
            for (change, guess) in changes.iter_mut().zip(guesses) {
                *change = C::exact(guess - guesses[STAGES]);
            }
        }
        let middle = self.newton.stage(STAGES / 2);
        self.jacobian.evaluate(system, x + NODES[STAGES / 2] * (end - x), middle);
    }

    /// Whether the step is short enough for every mode that grows during it.
    fn follows_growth(&mut self, system: &System, piece: &mut Piece) -> bool {
        self.growth.begin(piece.start.x, piece.unit);
        self.look_for_growth();
        std::mem::swap(&mut self.jacobian.matrix, &mut self.at_end);
        self.look_for_growth();
        // Between the stages a mode that is well damped cannot turn, or the iteration would fail.
        // That takes probes which it must follow.
        let is_unprobed =
            piece.start.y.iter().zip(&piece.errors).any(|(y, error)| {
                error.rounding > 0.0 && y.high.spread() < UNPROBED * error.allowed
            });
        for stage in (0..STAGES - 1).rev() {
            if is_unprobed || self.growth.is_delicate() {
                let x = piece.start.x + NODES[stage] * piece.unit;
                self.jacobian.evaluate(system, x, self.newton.stage(stage));
                self.look_for_growth();
            }
        }
        let growth = &self.growth;
        if piece.length() > growth.limit() {
            return false;
        }
        let has_begun = growth.has_growing_oscillation() && !self.oscillation_grew;
        for error in piece.errors.iter_mut().filter(|error| error.rounding > 0.0) {
            // The true solution may have kept an oscillation of any size that a step allowed.
            error.rounding += if has_begun { error.allowed } else { 0.0 };
            // The end of a step gains nothing in a mode that the step neither resolves nor damps.
            error.rounding += if growth.is_delicate() { error.interior / 2.0 } else { 0.0 };
        }
        true
    }

    /// Takes in the modes of the last Jacobian, but for those of states that are absent.
    fn look_for_growth(&mut self) {
        let Self { growth, jacobian, newton, .. } = self;
        if (0..newton.y.len()).any(|i| newton.is_absent(i)) {
            let entries = jacobian.matrix.entries.iter_mut();
            entries.filter(|(i, ..)| newton.is_absent(*i)).for_each(|entry| entry.2 = 0.0);
        }
        growth.take(&jacobian.matrix, |vector| newton.damp::<1>(vector.as_chunks_mut().0));
    }

    /// Returns the error as a multiple of what is allowed, or `None` if the iteration fails.
    #[inline(always)]
    fn step(&mut self, system: &mut System, piece: &mut Piece) -> Option<f64> {
        self.newton.factor(&self.jacobian.matrix, piece.unit)?;
        if !self.newton.are_old {
            self.damping.note_factored(&self.jacobian.matrix);
        }
        let states = self.newton.y.iter().zip(&self.newton.changes);
        for (allowed, (y, changes)) in self.newton.allowed.iter_mut().zip(states) {
            let scale = self.accuracy.scale(y.widened().high);
            let noise = y.nearest().abs() + newton::ROUNDINGS * changes[STAGES - 1].nearest().abs();
            *allowed = self.accuracy.local * scale + C::EPSILON * noise.min(MOST_ROUNDINGS * scale);
        }
        if self.noisy {
            self.allow_for_noise(system, piece);
        }
        self.newton.converge(system, &self.jacobian.matrix, piece)?;
        self.interpolate(piece);
        let mut excess = self.sample_defects(system, piece)?;
        if excess <= 1.0 {
            self.look_at_ends(system, piece);
            excess = excess.max(self.damping.correct(piece));
            self.estimate(piece);
        }
        Some(excess)
    }

    /// Takes the Jacobians at the ends of the step, and keeps the one in its middle.
    fn look_at_ends(&mut self, system: &System, piece: &Piece) {
        let Self { jacobian, at_end, damping, newton, .. } = self;
        std::mem::swap(&mut jacobian.matrix, at_end);
        if !damping.knows_start() {
            let y = piece.start.y.iter().map(|&y| C::Plain::from_wide(y));
            jacobian.evaluate(system, piece.start.x, y);
            damping.note_start(&jacobian.matrix);
        }
        jacobian.evaluate(system, piece.start.x + piece.unit, newton.stage(STAGES - 1));
        damping.note_end(&jacobian.matrix);
        std::mem::swap(&mut jacobian.matrix, at_end);
    }

    /// No step can do better than the rounding of the right side. The probes account for that.
    fn allow_for_noise(&mut self, system: &mut System, piece: &Piece) {
        let scale = piece.unit * (C::EPSILON / f64::EPSILON);
        let noise = system.noise(piece.start.x, piece.start.values());
        let mut noise: Vec<[Dual; 1]> = noise.map(|noise| [noise * scale]).collect();
        self.newton.damp(&mut noise);
        self.noisy = false;
        let most = most_noise(self.accuracy, &piece.start);
        for (allowed, [noise]) in self.newton.allowed.iter_mut().zip(noise) {
            self.noisy |= noise.spread() > NOISY.0 * *allowed;
            *allowed += MARGIN * noise.spread().min(most);
        }
    }

    /// Finds the collocation polynomial by divided differences, which keep rounding small.
    #[inline(always)]
    fn interpolate(&self, piece: &mut Piece) {
        let Newton { table: nodes, changes, .. } = &self.newton;
        // The unit is the step as a double, which may fall short of the end.
        let shortfall = Dd::sum(piece.end.x, -piece.start.x).lo;
        for (i, changes) in changes.iter().enumerate() {
            let slope = self.newton.slopes(i)[STAGES - 1];
            let change = changes[STAGES - 1].plus_scaled(slope, shortfall.into());
            piece.end.y[i] = piece.start.y[i] + change.widened();
            // Loops, since the closures of `map` and `from_fn` are not inlined into the fast code.
            let mut table = *changes;
            for (j, entry) in table.iter_mut().enumerate() {
                *entry = entry.scaled(nodes.over_gap[j][j]);
            }
            for level in 1..STAGES {
                for j in (level..STAGES).rev() {
                    table[j] = (table[j] - table[j - 1]).scaled(nodes.over_gap[j][j - level]);
                }
            }
            let mut polynomial = [C::default(); STAGES];
            for j in (0..STAGES).rev() {
                nest(&mut polynomial, nodes.minus_c[j], 1.0.into(), table[j]);
            }
            let mut high = [Dual::ZERO; STAGES];
            for (high, term) in high.iter_mut().zip(polynomial) {
                *high = term.widened().high;
            }
            piece.set_polynomial(i, high);
            if C::EPSILON < f64::EPSILON {
                piece.low.extend(polynomial.map(|term| term.widened().low));
            }
        }
    }

    /// Puts the largest error inside the step, with its sign, in place of each first guess at the
    /// truncation. Returns the largest of all as a multiple of what is allowed.
    #[inline(always)]
    fn sample_defects(&mut self, system: &mut System, piece: &mut Piece) -> Option<f64> {
        self.newton.defects(system, piece, &mut self.defects);
        let length = piece.unit * REAL;
        self.defects.as_flattened_mut().iter_mut().for_each(|defect| *defect = *defect * length);
        self.damped.clone_from(&self.defects);
        self.newton.damp(&mut self.damped);
        let (mut excess, mut total, mut suspects) = (0.0_f64, Dual::ZERO, Vec::new());
        for (i, error) in piece.errors.iter_mut().enumerate() {
            let (mut largest, mut undamped, mut at) = (0.0_f64, 0.0, 0.0);
            for ((found, raw), share) in self.damped[i].iter().zip(&self.defects[i]).zip(SAMPLES) {
                total += found.abs();
                if found.value().abs() > largest.abs() {
                    (largest, undamped, at) = (found.value(), raw.value(), share);
                }
            }
            let is_tiny = self.is_tiny(i, error.allowed);
            if undamped.abs() > MARGIN * error.allowed && (is_tiny || self.is_drained[i]) {
                suspects.push((i, at, largest, undamped));
            }
            error.truncation[0] = largest;
            self.stiffness[i] = ((undamped / largest).abs() - 1.0).max(0.0) / REAL;
            excess = excess.max(largest.abs() / error.allowed);
        }
        for (i, share, error, defect) in suspects {
            if excess <= 1.0 && self.damping.explains(i, piece, error, defect) {
                let x = piece.start.x + share * piece.unit;
                excess = excess.max(damping::unanswered(system, piece, x, i, defect));
            }
        }
        total.is_finite().then_some(excess)
    }

    #[inline(always)]
    fn is_tiny(&self, i: usize, allowed: f64) -> bool {
        self.newton.y[i].nearest().abs() < TINY_STATE.0 * allowed
    }

    #[inline(always)]
    fn estimate(&self, piece: &mut Piece) {
        for (i, (error, changes)) in piece.errors.iter_mut().zip(&self.newton.changes).enumerate() {
            let allowed = error.allowed;
            if self.newton.still[i] {
                *error = LocalError { allowed, ..LocalError::default() };
                continue;
            }
            let [inside, left] = error.truncation;
            let mut values = [0.0; STAGES];
            values.iter_mut().zip(changes).for_each(|(value, change)| *value = change.nearest());
            let changes = values;
            let size = changes.iter().fold(0.0_f64, |most, z| most.max(z.abs()));
            let rounding = 2.0 * C::EPSILON * size;
            let bends = changes.iter().zip(NODES).map(|(z, c)| (z - c * changes[STAGES - 1]).abs());
            let resolution = inside.abs() / bends.fold(f64::MIN_POSITIVE, f64::max);
            let z = self.stiffness[i];
            let stiff_share = (z * z / STIFF_END.0).min(STIFF_END.1).min(STIFF_END.2 / z);
            let share = (END_GAIN * resolution.sqrt()).max(stiff_share).clamp(END_SHARE, 1.0);
            let is_tiny = self.is_tiny(i, allowed);
            *error = LocalError {
                truncation: [share * inside, left],
                rounding: rounding + allowed * if is_tiny { TINY_STATE.1 } else { LEAST_ERROR },
                // The error allowed has room for it, and so has the least error.
                noise: 0.0,
                stray: 0.0,
                magnified: 0.0,
                interior: MARGIN * (inside.abs() + left.abs()) + POLYNOMIAL_ROUNDINGS * rounding,
                allowed,
            };
        }
    }

    /// Whether the last step is also short enough for what grows at `x`, as in a pulse between the stages.
    pub fn follows_growth_at(&mut self, system: &System, piece: &Piece, x: f64) -> bool {
        if self.explicit_steps > 0 {
            return true;
        }
        let y = (0..piece.errors.len()).map(|i| C::Plain::from_wide(piece.state(x, i)));
        self.jacobian.evaluate(system, x, y);
        self.look_for_growth();
        piece.length() <= self.growth.limit()
    }

    /// Turns defects into the errors that they cause: a stiff component shrugs a defect off.
    pub fn damp(&mut self, defects: &mut [Dual]) {
        if self.explicit_steps == 0 {
            self.newton.damp::<1>(defects.as_chunks_mut().0);
        }
    }
}
