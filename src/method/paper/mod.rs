//! Prentice's reference: the remainder equation under a triple (arXiv:2303.09613).
//!
//! The paper's ten steps are the ten functions of `steps`, in order. They rest on the formulas of
//! `symbolic::Lagrange`, the remainder `equation`, the `triple` that solves that, and the `base` method. This
//! file chooses the size of each step and calls them. Steps 6 and 9 are called by the controller,
//! since a base can run beside any reference.
//!
//! The paper's estimate does not follow how the equation magnifies errors. So a *witness*, DP853 on
//! the equation itself with probes, takes the same steps. It makes the piece, and the error of the
//! Taylor value is its distance from the witness plus the witness's own.

mod base;
mod equation;
mod prepass;
pub(crate) mod steps;
mod triple;

pub(crate) use base::{BaseRule, BaseStepper};
pub use triple::Triple;

use super::explicit::Explicit;
use super::piece::landing;
use super::{Accuracy, Form, Limit, Piece, Point, Remainder, System};
use equation::RemainderEquation;
use triple::{Solutions, TripleStepper};

/// The distance from the anchor to the first node, in units.
const OFFSET: f64 = 1e-3;
/// The longest step, in units.
const CAP: f64 = 0.1;
/// Each step is first tried at this multiple of the last, which gives the counts in the paper's tables.
const GROWTH: f64 = 1.2;
/// The offset is at most this share of the equation's own time scale, unless that would take it below
/// the second share of the usual offset, or below the third number of ulps.
const SHORT_OFFSET: (f64, f64, f64) = (0.01, 1e-6, 64.0);
/// A step of fewer ulps would round back to the same size instead of growing.
const LEAST_ULPS: f64 = 8.0;
/// The paper's local tolerance is the global one over this. The pre-pass is rough, so it may tighten
/// that only by as much again.
const LOCAL_SHARE: f64 = 100.0;
/// `g'''` is very sensitive to rounding, so the step that it gives is at least this share of the offset.
const LEAST_INITIAL: f64 = 0.01;
/// The paper's bound on `|h g_mu|`. Within it, every member of either triple keeps a decaying solution
/// between 0 and its start.
pub(super) const STABILITY_BOUND: f64 = 1.3764;
/// An interval with a length in this range has the paper's unit, 1. Others are scaled into it.
const ORDINARY_SPAN: (f64, f64) = (1.0, 100.0);

#[derive(Clone, Copy, Debug)]
pub(crate) struct LagrangeSettings {
    pub tol: f64,
    pub floor: f64,
    /// Per unit of `x`. Without one, the pre-pass suggests it.
    pub local_tol: Option<f64>,
    pub reboot_tol: f64,
    pub secondary_floor: f64,
    pub triple: Triple,
    /// Keeps the paper's absolute constants, and lets nothing else choose a step.
    pub paper: bool,
    /// The signed length of the interval.
    pub span: f64,
}

/// What the remainder equation decided in the last step.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outcome {
    pub remainder: Remainder,
    /// The Taylor value of each state.
    pub values: Vec<f64>,
    /// Whether this was the short first step from an anchor.
    pub started: bool,
    pub rebooted: bool,
    pub cut_for_stability: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Lagrange {
    settings: LagrangeSettings,
    /// The length that the paper's constants are multiples of.
    unit: f64,
    equation: RemainderEquation,
    triple: TripleStepper,
    witness: Explicit,
    /// The solutions at the present node. Empty when the next step starts from a new anchor.
    now: Vec<Solutions>,
    next: Vec<Solutions>,
    /// The size of the last step, or `None` if that was the start.
    previous: Option<f64>,
    /// The longest step that the witness expects to take well.
    witness_step: f64,
    reboot_due: bool,
    pub outcome: Outcome,
}

impl Lagrange {
    pub fn new(system: &System, settings: LagrangeSettings, accuracy: Accuracy) -> Self {
        let span = settings.span.abs();
        Self {
            settings,
            unit: if settings.paper {
                1.0
            } else {
                span / span.clamp(ORDINARY_SPAN.0, ORDINARY_SPAN.1)
            },
            equation: RemainderEquation::new(
                steps::derive(system),
                system.dimension(),
                accuracy.floor,
            ),
            triple: TripleStepper::new(settings.triple),
            witness: Explicit::new(accuracy),
            now: Vec::new(),
            next: Vec::new(),
            previous: None,
            witness_step: f64::INFINITY,
            reboot_due: false,
            outcome: Outcome::default(),
        }
    }

    /// The step stands.
    pub fn accept(&mut self, piece: &Piece) {
        steps::next_node(self, piece);
    }

    /// Makes the present node the anchor of the next step.
    pub fn reboot(&mut self) {
        self.reboot_due |= !self.now.is_empty();
        self.now.clear();
    }

    pub fn attempt(
        &mut self,
        system: &mut System,
        point: &Point,
        target: f64,
        piece: &mut Piece,
    ) -> Option<()> {
        let mut longest = self.witness_step;
        loop {
            self.outcome.started = self.now.is_empty();
            self.outcome.cut_for_stability = false;
            let stepped = if self.outcome.started {
                Some(self.first_step(system, point, longest, target)?)
            } else {
                self.advance(system, point, longest, target)
            };
            let Some((end, limit)) = stepped else {
                self.reboot();
                continue;
            };
            let excess = self.witness.step(system, point, end, piece);
            let h = longest.min((end - point.x).abs());
            if excess > 1.0 && !(self.settings.paper && excess.is_finite()) {
                longest = h * Explicit::factor(excess);
                continue;
            }
            if !self.settings.paper && end != target {
                self.witness_step = h * Explicit::factor(excess);
            }
            piece.limit = if end == target && limit != Limit::Start { Limit::End } else { limit };
            let error = self.evaluate(system, piece);
            if self.outcome.started || error <= self.settings.reboot_tol {
                return Some(());
            }
            self.reboot();
        }
    }

    /// Outside the paper's settings, the offset also keeps well below the equation's own
    /// time scale.
    fn first_step(
        &mut self,
        system: &mut System,
        point: &Point,
        longest: f64,
        target: f64,
    ) -> Option<(f64, Limit)> {
        let mut offset = OFFSET * self.unit;
        if !self.settings.paper {
            let time_scale =
                system.fastest_mode(point, self.equation.floor, 2).eigenvalue.abs().recip();
            offset = offset.min(SHORT_OFFSET.0 * time_scale).max(SHORT_OFFSET.1 * offset);
            offset = offset.max(SHORT_OFFSET.2 * f64::EPSILON * point.x.abs());
        }
        let end = landing(point.x, offset.min(longest), target)?;
        steps::start(self, system, point, end - point.x);
        if self.settings.local_tol.is_none() {
            self.settings.local_tol = Some(self.suggest_local_tol(system, end - point.x));
        }
        Some((end, Limit::Start))
    }

    /// The appendix's local tolerance.
    fn suggest_local_tol(&mut self, system: &mut System, d: f64) -> f64 {
        let LagrangeSettings { tol, floor, span, paper, .. } = self.settings;
        let default = tol / LOCAL_SHARE / self.unit;
        if paper {
            return default;
        }
        let tolerated =
            self.equation.tolerated_error(system, (d, self.next[0].very_high), span, floor);
        (tol * tolerated / span.abs()).clamp(default / LOCAL_SHARE, default)
    }

    /// Steps 3 and 4. `None` where the equation cannot go on from its present anchor.
    fn advance(
        &mut self,
        system: &mut System,
        point: &Point,
        longest: f64,
        target: f64,
    ) -> Option<(f64, Limit)> {
        let (h, mut limit) = self.trial_step(system, point, longest);
        let mut end = landing(point.x, h, target)?;
        steps::solve_for_mu(self, system, point.x, end);
        if let Some((h, control)) = steps::control_locally(self, system, point.x, end) {
            (end, limit) = (landing(point.x, h, target)?, control);
            steps::solve_for_mu(self, system, point.x, end);
        }
        let finite = self.next.iter().all(|next| next.low().is_finite());
        let share = (end - point.x) / (end - self.equation.x0);
        let regular =
            self.equation.is_regular(system, self.now[0].very_high, self.next[0].very_high, share);
        if self.equation.form == Form::Mu && !(finite && regular) {
            self.equation.change_form(system, &mut self.now[0]);
            return self.advance(system, point, longest, target);
        }
        finite.then_some((end, limit))
    }

    /// The step to try first: by growth, or for the first step from `g'''`, within the cap and the
    /// stability bound.
    fn trial_step(&mut self, system: &mut System, point: &Point, longest: f64) -> (f64, Limit) {
        let mu = self.now[0].very_high;
        let wanted = match self.previous {
            Some(previous) => (GROWTH * previous, Limit::Growth),
            None => (self.initial_step(system, point.x - self.equation.x0, mu), Limit::Initial),
        };
        let stable = STABILITY_BOUND / self.equation.stiffness(system, point, mu).abs();
        let bounds = [wanted, (longest, Limit::Accuracy), (stable, Limit::Stability)];
        let cap = (CAP * self.unit, Limit::Cap);
        let chosen = bounds
            .into_iter()
            .fold(cap, |least, bound| if bound.0 < least.0 { bound } else { least });
        self.outcome.cut_for_stability = chosen.1 == Limit::Stability;
        chosen
    }

    /// The appendix's `h2`, with the tolerance that its last formula has lost.
    fn initial_step(&mut self, system: &System, d: f64, mu: f64) -> f64 {
        let allowed = 24.0 * self.local_tol() * mu.abs().max(self.settings.floor);
        let g3 = self.equation.third_derivative(system, d, mu);
        g3.map_or(f64::INFINITY, |g3| (allowed / g3.abs()).cbrt().max(LEAST_INITIAL * d.abs()))
    }

    fn local_tol(&self) -> f64 {
        self.settings.local_tol.unwrap_or(self.settings.tol)
    }

    /// Takes steps 5, 7 and 8 for each state. Returns the error that decides on a reboot.
    fn evaluate(&mut self, system: &mut System, piece: &Piece) -> f64 {
        let Outcome { remainder, values, .. } = &mut self.outcome;
        let d = piece.end.x - self.equation.x0;
        let Remainder { low, high, very_high, .. } = remainder;
        [&mut *low, high, very_high, values].into_iter().for_each(Vec::clear);
        let (mut estimate, mut drift) = (0.0_f64, 0.0_f64);
        for (i, (&next, witness)) in self.next.iter().zip(piece.end.values()).enumerate() {
            let mu_error = steps::estimate_mu_error(next);
            let value = steps::taylor_value(&mut self.equation, system, d, i, next.high());
            let scale = value.y.abs().max(self.settings.floor);
            estimate = estimate.max(steps::taylor_error(value, mu_error).abs() / scale);
            drift = drift.max(if value.y.is_finite() {
                (value.y - witness).abs() / scale
            } else {
                f64::MAX
            });
            low.push(next.low());
            high.push(next.high());
            very_high.push(next.very_high);
            values.push(if value.y.is_finite() { value.y } else { witness });
        }
        remainder.form = self.equation.form;
        remainder.estimate = estimate;
        remainder.stiffness = self.equation.stiffness(system, &piece.end, self.next[0].very_high);
        estimate.max(drift)
    }
}
