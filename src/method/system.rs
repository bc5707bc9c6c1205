//! The right side of one run: a program, its parameters, and the modes that hold now.

use super::Point;
use crate::compile::{Evaluator, Program, Scalar, Tape};
use crate::number::{Dd, Dual};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct System {
    pub program: Arc<Program>,
    pub params: Vec<Dd>,
    pub modes: Vec<f64>,
    /// The latest inputs at which the right side was not finite, to name the cause of a stop.
    pub undefined: Option<Vec<f64>>,
    plain: Evaluator<f64>,
    probed: Evaluator<Dual>,
    /// The vector of the power iteration, which carries on from call to call.
    dominant: Vec<f64>,
}

impl System {
    pub fn new(program: Arc<Program>, params: &[Dd]) -> Self {
        Self {
            modes: vec![0.0; program.watches().len()],
            undefined: None,
            plain: program.rhs.evaluator(params),
            probed: program.rhs.evaluator(params),
            dominant: vec![0.0; program.dimension()],
            params: params.to_vec(),
            program,
        }
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.dominant.len()
    }

    pub fn evaluator<S: Scalar>(&self, tape: &Arc<Tape>) -> Evaluator<S> {
        tape.evaluator(&self.params)
    }

    /// Runs any of the program's tapes at a point, in the present modes.
    #[inline(always)]
    pub fn run<S: Scalar>(
        &self,
        evaluator: &mut Evaluator<S>,
        x: S,
        y: impl IntoIterator<Item = S>,
    ) {
        run(evaluator, self.dimension(), &self.modes, x, y);
    }

    pub fn slopes(&mut self, x: f64, y: &[f64], slopes: &mut [f64]) {
        run(&mut self.plain, y.len(), &self.modes, x, y.iter().copied());
        slopes.iter_mut().zip(self.plain.outputs()).for_each(|(slope, value)| *slope = value);
    }

    /// [`Self::slopes`] in a new vector, for use outside the steppers' loops.
    pub fn slopes_at(&mut self, x: f64, y: impl IntoIterator<Item = f64>) -> Vec<f64> {
        run(&mut self.plain, self.dominant.len(), &self.modes, x, y);
        self.plain.outputs().collect()
    }

    #[inline(always)]
    pub fn probed_slopes(&mut self, x: Dual, y: &[Dual], slopes: &mut [Dual]) {
        run(&mut self.probed, y.len(), &self.modes, x, y.iter().copied());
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
        run(&mut self.probed, self.dominant.len(), &self.modes, blurred(x), y.map(blurred));
        self.probed.outputs().map(|slope| if slope.is_finite() { slope } else { Dual::ZERO })
    }

    /// A state that is not finite only repeats the news of an earlier stage.
    #[cold]
    pub fn note_undefined(&mut self, x: f64, y: impl Iterator<Item = f64>) {
        let inputs: Vec<f64> = [x].into_iter().chain(y).chain(self.modes.iter().copied()).collect();
        if inputs.iter().all(|input| input.is_finite()) {
            self.undefined = Some(inputs);
        }
    }

    /// Estimates the Jacobian's largest eigenvalue, by power iteration on the last probe. Iterations
    /// go in pairs, since an oscillator's alternate between two sizes. The sign holds if it is real.
    pub fn dominant_eigenvalue(&mut self, point: &Point, floor: f64, pairs: usize) -> f64 {
        let norm = |vector: &[f64]| vector.iter().fold(0.0_f64, |most, v| most.max(v.abs()));
        // Large enough to drown the rounding that the probe picks up, and small beside the state.
        let size = 1e-6 * point.values().fold(floor, |most, y| most.max(y.abs()));
        let (mut gains, mut alignment) = ([0.0; 2], 0.0);
        for iteration in 0..2 * pairs {
            if !norm(&self.dominant).is_normal() {
                let irregular =
                    |i: usize| ((i * i + 1) as f64 * 0.618_033_988_749_895).fract() - 0.45;
                self.dominant.iter_mut().enumerate().for_each(|(i, v)| *v = irregular(i));
            }
            let length = norm(&self.dominant);
            let y = point.values().zip(&self.dominant);
            let y = y.map(|(y, v)| Dual::new(y, [0.0, 0.0, v / length * size]));
            run(&mut self.probed, point.y.len(), &self.modes, Dual::exact(point.x), y);
            alignment = 0.0;
            for (v, slope) in self.dominant.iter_mut().zip(self.probed.outputs()) {
                let image = if slope.is_finite() { slope.probes()[2] } else { 0.0 };
                alignment += *v / length * image;
                *v = image;
            }
            gains[iteration % 2] = norm(&self.dominant) / size;
        }
        (gains[0].sqrt() * gains[1].sqrt()).copysign(alignment)
    }
}

#[inline(always)]
fn run<S: Scalar>(
    evaluator: &mut Evaluator<S>,
    dimension: usize,
    modes: &[f64],
    x: S,
    y: impl IntoIterator<Item = S>,
) {
    for (input, &mode) in evaluator.inputs()[1 + dimension..].iter_mut().zip(modes) {
        *input = S::exact(mode);
    }
    evaluator.run_at(x, y);
}
