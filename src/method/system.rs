//! The right side of one run: a program, its parameters, and the modes that hold now.

use super::Point;
use super::linear::{Matrix, Pattern};
use crate::compile::{Audited, Batch, Bounds, Evaluator, Program, Scalar, Tape};
use crate::number::{Dd, Dual, Weights, Wide};
use std::sync::{Arc, OnceLock};

/// The perturbation of the power iteration, as a share of the largest state: large enough to drown
/// the rounding that the probe picks up, and small enough to be linear.
const PERTURBATION: f64 = 1e-6;
/// A mode rings if a pair of products leaves a vector within this share of its opposite.
const RINGING: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct FastestMode {
    /// Its size. The sign holds if it is real.
    pub eigenvalue: f64,
    /// Whether it is an oscillation that is hardly damped.
    pub rings: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct System {
    pub program: Arc<Program>,
    pub params: Vec<Dd>,
    pub modes: Vec<f64>,
    /// What every `x` is counted from, while the run passes a stretch that doubles cannot resolve.
    pub origin: Option<Wide>,
    /// The latest inputs at which the right side was not finite, to name the cause of a stop.
    pub undefined: Option<Vec<f64>>,
    plain: Evaluator<f64>,
    probed: Evaluator<Dual>,
    audited: Evaluator<Audited>,
    /// The vector of the power iteration, which carries on from call to call.
    dominant: Vec<f64>,
    before_pair: Vec<f64>,
    pattern: OnceLock<Arc<Pattern>>,
}

impl System {
    pub fn new(program: Arc<Program>, params: &[Dd]) -> Self {
        Self {
            modes: vec![0.0; program.watches().len()],
            origin: None,
            undefined: None,
            plain: program.rhs.evaluator(params),
            probed: program.rhs.evaluator(params),
            audited: program.rhs.evaluator(params),
            dominant: vec![0.0; program.dimension()],
            before_pair: Vec::new(),
            pattern: OnceLock::new(),
            params: params.to_vec(),
            program,
        }
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.dominant.len()
    }

    /// Changes to another program for the same problem. The watches that both have keep their modes.
    pub fn change_program(&mut self, program: Arc<Program>, shared_watches: usize) {
        let mut other = Self { origin: self.origin, ..Self::new(program, &self.params) };
        other.modes[..shared_watches].copy_from_slice(&self.modes[..shared_watches]);
        *self = other;
    }

    /// The value of the independent variable at `x`.
    pub fn place(&self, x: f64) -> f64 {
        self.origin.map_or(x, |origin| (origin.value() + x).hi)
    }

    pub fn evaluator<S: Scalar>(&self, tape: &Arc<Tape>) -> Evaluator<S> {
        tape.evaluator(&self.params)
    }

    /// For the right side over a stretch, along which the variable and the states move.
    pub fn bounds(&self) -> Bounds {
        Bounds::new(&self.program.rhs, &self.params, |input| input <= self.dimension())
    }

    /// Runs any of the program's tapes at a point, in the present modes.
    #[inline(always)]
    pub fn run<S: Scalar>(
        &self,
        evaluator: &mut Evaluator<S>,
        x: S,
        y: impl IntoIterator<Item = S>,
    ) {
        run(evaluator, self.dimension(), &self.modes, self.origin.as_ref(), x, y);
    }

    /// The same at several points. `y` fills in the states.
    #[inline(always)]
    pub fn run_batch<S: Scalar, const N: usize>(
        &self,
        batch: &mut Batch<S, N>,
        x: [S; N],
        y: impl FnOnce(&mut [[S; N]]),
    ) {
        let (first, modes) = batch.inputs().split_at_mut(1 + self.dimension());
        first[0] = self.origin.map_or(x, |origin| x.map(|x| counted_from(origin, x)));
        y(&mut first[1..]);
        modes.iter_mut().zip(&self.modes).for_each(|(input, &mode)| *input = [S::exact(mode); N]);
        batch.run();
    }

    /// That of the program's Jacobian, which is worked out once.
    pub(super) fn pattern(&self, jacobian: &Matrix) -> &Arc<Pattern> {
        self.pattern.get_or_init(|| Arc::new(Pattern::new(jacobian)))
    }

    pub fn slopes(&mut self, x: f64, y: &[f64], slopes: &mut [f64]) {
        run(&mut self.plain, y.len(), &self.modes, self.origin.as_ref(), x, y.iter().copied());
        slopes.iter_mut().zip(self.plain.outputs()).for_each(|(slope, value)| *slope = value);
    }

    /// [`Self::slopes`] in a new vector, for use outside the steppers' loops.
    pub fn slopes_at(&mut self, x: f64, y: impl IntoIterator<Item = f64>) -> Vec<f64> {
        run(&mut self.plain, self.dominant.len(), &self.modes, self.origin.as_ref(), x, y);
        self.plain.outputs().collect()
    }

    #[inline(always)]
    pub fn probed_slopes(&mut self, x: Dual, y: &[Dual], slopes: &mut [Dual]) {
        run(&mut self.probed, y.len(), &self.modes, self.origin.as_ref(), x, y.iter().copied());
        let mut total = 0.0;
        for (slope, value) in slopes.iter_mut().zip(self.probed.outputs()) {
            *slope = value;
            total += value.value() * 0.0;
        }
        if total.is_nan() {
            self.note_undefined(x.value(), y.iter().map(|y| y.value()));
        }
    }

    /// The slopes near `(x, y)`, with probes that hold nothing but the rounding of one evaluation.
    pub fn noise(&mut self, x: f64, y: impl Iterator<Item = f64>) -> impl Iterator<Item = Dual> {
        let blurred = |value: f64| Dual::exact(value).blurred(f64::EPSILON / 2.0);
        run(
            &mut self.probed,
            self.dominant.len(),
            &self.modes,
            self.origin.as_ref(),
            blurred(x),
            y.map(blurred),
        );
        self.probed.outputs().map(|slope| if slope.is_finite() { slope } else { Dual::ZERO })
    }

    /// The slopes at a point, with bounds on their rounding.
    #[inline]
    pub fn audit(&mut self, x: f64, y: &[Wide]) -> impl Iterator<Item = Audited> + use<'_> {
        let (x, y) = (Audited::exact(x), y.iter().copied().map(Audited::from_wide));
        run(&mut self.audited, self.dominant.len(), &self.modes, self.origin.as_ref(), x, y);
        self.audited.outputs()
    }

    /// The largest exponent of what fades out of the right side at a point, or minus infinity.
    pub fn largest_faded(&mut self, point: &Point) -> f64 {
        run(
            &mut self.plain,
            point.y.len(),
            &self.modes,
            self.origin.as_ref(),
            point.x,
            point.values(),
        );
        self.plain.largest_faded()
    }

    /// Marks each state whose slope holds an underflow or a marked state, and tells whether any is new.
    pub fn spread_underflow(&mut self, point: &Point, marks: &mut [bool]) -> bool {
        let y = point.y.iter().zip(&*marks).map(|(&y, &is_marked)| {
            let mut y = Audited::from_wide(y);
            y.unseen = if is_marked { f64::MIN_POSITIVE } else { 0.0 };
            y
        });
        let x = Audited::exact(point.x);
        run(&mut self.audited, point.y.len(), &self.modes, self.origin.as_ref(), x, y);
        let new = marks
            .iter_mut()
            .zip(self.audited.outputs())
            .filter(|(mark, slope)| !**mark && slope.unseen != 0.0);
        new.map(|(mark, _)| *mark = true).count() > 0
    }

    /// A state that is not finite only repeats the news of an earlier stage.
    #[cold]
    pub fn note_undefined(&mut self, x: f64, y: impl Iterator<Item = f64>) {
        let inputs: Vec<f64> =
            [self.place(x)].into_iter().chain(y).chain(self.modes.iter().copied()).collect();
        if inputs.iter().all(|input| input.is_finite()) {
            self.undefined = Some(inputs);
        }
    }

    /// Finds the Jacobian's largest eigenvalue roughly, by power iteration on the last probe. Iterations
    /// go in pairs, since an oscillator's alternate between two sizes.
    pub fn fastest_mode(&mut self, point: &Point, floor: f64, pairs: usize) -> FastestMode {
        let norm = |vector: &[f64]| vector.iter().fold(0.0_f64, |most, v| most.max(v.abs()));
        let size = PERTURBATION * point.values().fold(floor, |most, y| most.max(y.abs()));
        // A root is steep only on the scale of its argument. Other units leave the eigenvalues as they are.
        let mut sizes = vec![size; point.y.len()];
        let roots = self
            .program
            .ties
            .iter()
            .zip(&self.modes)
            .filter(|(ties, mode)| ties.drains && **mode == 1.0);
        for &i in roots.flat_map(|(ties, _)| &ties.states) {
            let own = PERTURBATION * point.y[i].high.value().abs();
            sizes[i] = if own.is_normal() { own } else { size };
        }
        let (mut gains, mut alignment) = ([0.0; 2], 0.0);
        for iteration in 0..2 * pairs {
            if !norm(&self.dominant).is_normal() {
                self.dominant
                    .iter_mut()
                    .enumerate()
                    .for_each(|(i, v)| *v = Weights::of_component(i));
            }
            let length = norm(&self.dominant);
            if iteration % 2 == 0 {
                self.before_pair.clear();
                self.before_pair.extend(self.dominant.iter().map(|v| v / length));
            }
            let y = point.values().zip(&self.dominant).zip(&sizes);
            let y = y.map(|((y, v), size)| Dual::new(y, [0.0, 0.0, v / length * size]));
            run(
                &mut self.probed,
                point.y.len(),
                &self.modes,
                self.origin.as_ref(),
                Dual::exact(point.x),
                y,
            );
            alignment = 0.0;
            for ((v, slope), size) in
                self.dominant.iter_mut().zip(self.probed.outputs()).zip(&sizes)
            {
                let image = if slope.is_finite() { slope.probes()[2] / size } else { 0.0 };
                alignment += *v / length * image;
                *v = image;
            }
            gains[iteration % 2] = norm(&self.dominant);
        }
        // Two products turn the vector round if the eigenvalue is imaginary.
        let pair = self.dominant.iter().zip(&self.before_pair);
        let rings =
            pair.map(|(now, before)| (now / gains[1] + before).abs()).all(|rest| rest < RINGING);
        FastestMode { eigenvalue: (gains[0].sqrt() * gains[1].sqrt()).copysign(alignment), rings }
    }
}

#[inline(always)]
fn run<S: Scalar>(
    evaluator: &mut Evaluator<S>,
    dimension: usize,
    modes: &[f64],
    origin: Option<&Wide>,
    x: S,
    y: impl IntoIterator<Item = S>,
) {
    for (input, &mode) in evaluator.inputs()[1 + dimension..].iter_mut().zip(modes) {
        *input = S::exact(mode);
    }
    evaluator.run_at(origin.map_or(x, |&origin| counted_from(origin, x)), y);
}

#[cold]
fn counted_from<S: Scalar>(origin: Wide, x: S) -> S {
    S::from_wide(origin).plus(x)
}
