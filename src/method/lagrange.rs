//! Prentice's reference: the remainder equation under a triple (arXiv:2303.09613).
//!
//! The paper's steps 1, 2, 7 and 8 are in `remainder`, 3 and 5 in `triple`, and 4 and the reboot
//! here. Steps 6 and 9, Euler and the quench, are the controller's for every reference.
//!
//! The paper's estimate does not follow how the equation magnifies errors. So a *witness*, DP853 on
//! the equation itself with probes, takes the same steps. It makes the piece, and the error of the
//! Taylor value is its distance from the witness plus the witness's own.

use super::explicit::Explicit;
use super::piece::landing;
use super::remainder::RemainderEquation;
use super::triple::{Solutions, TripleStepper};
use super::{Accuracy, Form, Limit, Piece, Point, Remainder, System, Triple};

/// The distance from the anchor to the first node, in units.
const OFFSET: f64 = 1e-3;
/// The longest step, in units.
const CAP: f64 = 0.1;
const GROWTH: f64 = 1.2;
/// Below this step, in units, the error is controlled per step and no longer per unit step, which
/// in a fast transient would ask for less than rounding.
const SHORTEST_UNIT_STEP: f64 = 0.01;
/// The paper's safety factor, eta.
const SAFETY: f64 = 0.85;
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
            equation: RemainderEquation::new(system, accuracy.floor),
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

    /// Makes the present node the anchor of the next step.
    pub fn reboot(&mut self) {
        self.reboot_due |= !self.now.is_empty();
        self.now.clear();
    }

    pub fn accept(&mut self, piece: &Piece) {
        std::mem::swap(&mut self.now, &mut self.next);
        let h = piece.length();
        // A step that was cut to land somewhere does not hold back the next. One of an ulp or two
        // would round back to the same size instead of growing.
        let kept = self.previous.filter(|_| piece.limit == Limit::End).unwrap_or(0.0);
        self.previous = (!self.outcome.started)
            .then_some(h.max(kept).max(8.0 * f64::EPSILON * piece.end.x.abs()));
        self.outcome.rebooted = std::mem::take(&mut self.reboot_due);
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
                Some(self.start(system, point, longest, target)?)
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

    /// Step 2. Outside the paper's settings, the offset also keeps well below the equation's own
    /// time scale.
    fn start(
        &mut self,
        system: &mut System,
        point: &Point,
        longest: f64,
        target: f64,
    ) -> Option<(f64, Limit)> {
        let mut offset = OFFSET * self.unit;
        if !self.settings.paper {
            let time_scale =
                system.dominant_eigenvalue(point, self.equation.floor, 2).abs().recip();
            offset = offset.min(10.0 * OFFSET * time_scale).max(1e-6 * offset);
            offset = offset.max(64.0 * f64::EPSILON * point.x.abs());
        }
        let end = landing(point.x, offset.min(longest), target)?;
        self.equation.start(system, point, end - point.x, &mut self.next);
        if self.settings.local_tol.is_none() {
            self.settings.local_tol = Some(self.suggest_local_tol(system, end - point.x));
        }
        Some((end, Limit::Start))
    }

    /// The appendix's local tolerance. The pre-pass is rough, so it may tighten only so far.
    fn suggest_local_tol(&mut self, system: &mut System, d: f64) -> f64 {
        let LagrangeSettings { tol, floor, span, paper, .. } = self.settings;
        let default = tol / 100.0 / self.unit;
        if paper {
            return default;
        }
        let tolerated =
            self.equation.tolerated_error(system, (d, self.next[0].very_high), span, floor);
        (tol * tolerated / span.abs()).clamp(default / 100.0, default)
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
        self.solve(system, point.x, end);
        if let Some((h, control)) = self.local_control(system, point.x, end) {
            (end, limit) = (landing(point.x, h, target)?, control);
            self.solve(system, point.x, end);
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
        // g''' is very sensitive to rounding, so it must not stall the run.
        g3.map_or(f64::INFINITY, |g3| (allowed / g3.abs()).cbrt().max(d.abs() / 100.0))
    }

    fn local_tol(&self) -> f64 {
        self.settings.local_tol.unwrap_or(self.settings.tol)
    }

    /// Step 3.
    fn solve(&mut self, system: &mut System, x: f64, end: f64) {
        let (d, h) = (x - self.equation.x0, end - x);
        self.triple.step(h, &self.now, &mut self.next, |offset, unknown, slopes| {
            let x = if offset == h { end } else { x + offset };
            self.equation.g(system, x, d + offset, unknown, slopes);
        });
    }

    /// Step 4: the shorter step that primary or secondary control asks for, if either does.
    fn local_control(&mut self, system: &System, x: f64, end: f64) -> Option<(f64, Limit)> {
        let LagrangeSettings { floor, secondary_floor, paper, .. } = self.settings;
        let (h, d) = ((end - x).abs(), end - self.equation.x0);
        let unknown_floor = if self.equation.form == Form::Mu { floor } else { floor / self.unit };
        let (mut primary, mut secondary) = (0.0_f64, 0.0_f64);
        for (i, next) in self.next.iter().enumerate() {
            let value = self.equation.value(system, d, i, next.high());
            let in_remainder = (next.local * value.slope).abs();
            // An error below the rounding of the Taylor value would shrink the step without end.
            let rounding = 2.0 * f64::EPSILON * (value.y.abs() + self.equation.y0[i].abs())
                + 4.0 * self.witness.noise[i];
            if paper || in_remainder > rounding {
                primary = primary.max(next.local.abs() / next.high().abs().max(unknown_floor));
                secondary = secondary.max(in_remainder / value.y.abs().max(floor));
            }
        }
        let allowed =
            self.local_tol() * if paper { h } else { h.max(SHORTEST_UNIT_STEP * self.unit) };
        let step_for =
            |error: f64| SAFETY * h * (allowed / error).powf(self.triple.order().recip());
        let by_primary = (primary > allowed).then(|| step_for(primary));
        let by_secondary = (secondary > allowed)
            .then(|| step_for(secondary).max(secondary_floor * by_primary.unwrap_or(h)))
            .filter(|&step| step < by_primary.unwrap_or(h));
        by_secondary.map(|h| (h, Limit::Secondary)).or(by_primary.map(|h| (h, Limit::Primary)))
    }

    /// Steps 5, 7 and 8. Returns the error that decides on a reboot.
    fn evaluate(&mut self, system: &mut System, piece: &Piece) -> f64 {
        let Outcome { remainder, values, .. } = &mut self.outcome;
        let d = piece.end.x - self.equation.x0;
        let Remainder { low, high, very_high, .. } = remainder;
        [&mut *low, high, very_high, values].into_iter().for_each(Vec::clear);
        let (mut estimate, mut drift) = (0.0_f64, 0.0_f64);
        for (i, (next, witness)) in self.next.iter().zip(piece.end.values()).enumerate() {
            let value = self.equation.value(system, d, i, next.high());
            let scale = value.y.abs().max(self.settings.floor);
            estimate = estimate.max(value.error(next.global_error()).abs() / scale);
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
