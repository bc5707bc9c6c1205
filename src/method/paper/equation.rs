//! The equation for the Taylor remainder about an anchor `(x0, y0)`, in either of its forms.
//!
//! With `d = x - x0`, the paper's form is `y = y0 + f(mu) d`. It divides by `f_y(mu)`. The mean
//! slope `s = f(mu)` obeys `s' = (F(x, y0 + s d) - s) / d`, which does not, and which also holds for
//! systems and for equations in `x`.

use super::triple::Solutions;
use crate::compile::Evaluator;
use crate::method::tableau::{RK7, Stages};
use crate::method::{Form, Point, System};

/// The steps of RK7 over the starting interval, as in the paper's appendix.
const START_STEPS: usize = 5;
/// The paper's difference for Newton's slope, 1e-5, as a share of its starting interval.
const NEWTON_DIFFERENCE: f64 = 0.01;
/// Without convergence by then, the mean slope takes the place of `mu`.
const NEWTON_ITERATIONS: usize = 8;
/// `mu` is given up where one step would change `f_y(mu)` by more than this share.
const MAX_SLOPE_CHANGE: f64 = 0.25;
/// Or by this many times the step's share of the distance from the anchor, as on the way to a zero.
const SLOPE_CHANGE_PER_SHARE: f64 = 20.0;
/// Where `f` changes by less than this share over the starting interval, rounding decides `mu`.
const LEAST_BEND: f64 = 1e-10;

#[derive(Clone, Debug)]
pub(super) struct Formulas {
    pub f: Evaluator<f64>,
    pub g: Evaluator<f64>,
    pub g_mu: Evaluator<f64>,
    pub g3: Evaluator<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct RemainderEquation {
    pub form: Form,
    /// The size of a state that counts as small.
    pub floor: f64,
    pub x0: f64,
    pub y0: Vec<f64>,
    /// Only one autonomous equation has them. They get `d` for `x`, and 0 for `x0`.
    formulas: Option<Formulas>,
    stages: Stages<f64>,
    y: Vec<f64>,
}

impl RemainderEquation {
    pub fn new(formulas: Option<Formulas>, dimension: usize, floor: f64) -> Self {
        let y = vec![0.0; dimension];
        Self {
            form: Form::Mu,
            floor,
            x0: 0.0,
            y0: y.clone(),
            formulas,
            stages: Stages::default(),
            y,
        }
    }

    pub fn formulas(&mut self) -> Option<&mut Formulas> {
        self.formulas.as_mut().filter(|_| self.form == Form::Mu)
    }

    /// Makes `point` the anchor, in the paper's form where there is one.
    pub fn anchor(&mut self, point: &Point) {
        self.form = Form::Mu;
        self.x0 = point.x;
        self.y0.iter_mut().zip(point.values()).for_each(|(y0, y)| *y0 = y);
        for evaluator in self.formulas.iter_mut().flat_map(|f| [&mut f.g, &mut f.g_mu, &mut f.g3]) {
            if let [.., y0] = evaluator.inputs() {
                *y0 = self.y0[0];
            }
        }
    }

    /// `y(x0 + d) - y0` by RK7. It integrates the change itself, since `g'''` magnifies the rounding
    /// of `y1 - y0` by about 1e13.
    pub fn change(&mut self, system: &mut System, d: f64) -> Vec<f64> {
        let mut change = vec![0.0; self.y0.len()];
        let h = d / START_STEPS as f64;
        for step in 0..START_STEPS {
            self.stages.compute(&RK7, h, &change, |offset, change, slopes| {
                self.y.iter_mut().zip(&self.y0).zip(change).for_each(|((y, y0), c)| *y = y0 + c);
                let share = ((step as f64 * h + offset) / d).min(1.0 - f64::EPSILON);
                system.slopes(self.x0 + share * d, &self.y, slopes);
            });
            change
                .iter_mut()
                .enumerate()
                .for_each(|(i, c)| *c += self.stages.increment(&RK7, h, i));
        }
        change
    }

    /// Newton's iteration for `xi1`, from the appendix. It gives `mu1 = y(xi1)`, unless `f` is too
    /// flat for that to be well defined.
    pub fn first_mu(&mut self, system: &mut System, d: f64, change: f64) -> Option<f64> {
        let y0 = self.y0[0];
        let [f, f_y, f_yy] = self.f(system, y0)?;
        let well_defined = (f_y * change).abs() > LEAST_BEND * f.abs()
            && (f_yy * change).abs() < MAX_SLOPE_CHANGE * f_y.abs();
        if !well_defined || y0 + change == y0 {
            return None;
        }
        let mut residual = |xi: f64| {
            let mu = y0 + self.change(system, xi)[0];
            Some((mu, change - self.f(system, mu)?[0] * d))
        };
        let mut xi = d / 2.0;
        for _ in 0..NEWTON_ITERATIONS {
            let (mu, here) = residual(xi)?;
            if here.abs() <= 2.0 * f64::EPSILON * (change.abs() + (f_y * mu * d).abs()) {
                return Some(mu);
            }
            let difference = NEWTON_DIFFERENCE * d;
            xi -= here * difference / (residual(xi + difference)?.1 - here);
            if !(0.0..1.0 - NEWTON_DIFFERENCE).contains(&(xi / d)) {
                break;
            }
        }
        None
    }

    /// `f`, `f_y` and `f_yy`, in the paper's form.
    pub fn f(&mut self, system: &System, mu: f64) -> Option<[f64; 3]> {
        let f = &mut self.formulas()?.f;
        system.run(f, 0.0, [mu]);
        Some([0, 1, 2].map(|index| f.output(index)))
    }

    /// The right side of the equation at `x`, which is `d` from the anchor.
    #[inline(always)]
    pub fn g(&mut self, system: &mut System, x: f64, d: f64, unknown: &[f64], slopes: &mut [f64]) {
        if let Some(Formulas { g, .. }) = self.formulas() {
            system.run(g, d, [unknown[0]]);
            slopes[0] = g.output(0);
            return;
        }
        self.y.iter_mut().zip(&self.y0).zip(unknown).for_each(|((y, y0), s)| *y = y0 + s * d);
        system.slopes(x, &self.y, slopes);
        slopes.iter_mut().zip(unknown).for_each(|(slope, s)| *slope = (*slope - s) / d);
    }

    /// The exact `g_mu`, or for the mean slope a bound on its size, with the sign of decay.
    pub fn stiffness(&mut self, system: &mut System, point: &Point, unknown: f64) -> f64 {
        let d = point.x - self.x0;
        match self.formulas() {
            Some(Formulas { g_mu, .. }) => {
                system.run(g_mu, d, [unknown]);
                g_mu.output(0)
            }
            None => -system.fastest_mode(point, self.floor, 1).eigenvalue.copysign(d) - d.recip(),
        }
    }

    /// `g'''`, in the paper's form.
    pub fn third_derivative(&mut self, system: &System, d: f64, mu: f64) -> Option<f64> {
        let g3 = &mut self.formulas()?.g3;
        system.run(g3, d, [mu]);
        Some(g3.output(0))
    }

    /// Whether a step of `mu`, over this share of the distance from the anchor, kept well clear of a
    /// zero of `f_y`. Local control would otherwise creep up to it.
    pub fn is_regular(&mut self, system: &System, from: f64, to: f64, share: f64) -> bool {
        let (Some([_, before, _]), Some([_, after, _])) =
            (self.f(system, from), self.f(system, to))
        else {
            return true;
        };
        (after - before).abs() < MAX_SLOPE_CHANGE.min(SLOPE_CHANGE_PER_SHARE * share) * before.abs()
    }

    /// Changes from `mu` to the mean slope.
    pub fn change_form(&mut self, system: &System, solutions: &mut Solutions) {
        if let Some([f, f_y, _]) = self.f(system, solutions.very_high) {
            *solutions =
                Solutions { very_high: f, gap: solutions.gap * f_y, local: solutions.local * f_y };
        }
        self.form = Form::MeanSlope;
    }
}
