//! Looks at the run now and then: has it turned stiff, or stopped being so?

use super::trial::{EXPLICIT_REACH, Stretch, Trial};
use crate::control::Method;
use crate::control::ladder::Rung;
use crate::control::trouble::Trouble;
use crate::method::{Piece, Reference, System, taylor_outlook};

/// The fewest and the most steps between two looks. The gap doubles while nothing is seen.
const GAPS: (u64, u64) = (2, 256);
/// An explicit method hands over only if it has at least this many steps left.
const TAYLOR_STEPS_LEFT: f64 = 60.0;
/// More for the paper's method, which is the one that its users came for: this many time scales of
/// the decay where the solution is slow, and the second number of times as many where it is not.
const LAGRANGE_STEPS_LEFT: (f64, f64) = (5000.0, 200.0);
/// After this many steps, `auto` leaves the paper's method, whose steps are those of order 3.
const LAGRANGE_PATIENCE: u64 = 30_000;
/// An oscillation that is hardly damped keeps each of Radau's errors, and turns those of a position
/// into far larger ones of a speed. So the series hands that over only with this many steps left.
const RINGING_STEPS_LEFT: f64 = 20_000.0;
/// A solution is slow if it moves by less than this share of what its fastest mode would,
const SLOW: f64 = 1e-3;
/// and an implicit method pays from this share.
const WORTH_IT: f64 = 0.02;
/// In double-doubles Radau's order is low, and it pays only where a stable step moves the solution
/// by less than this share of what its own would.
const WIDE_WORTH_IT: f64 = 0.3;
/// Radau's step goes with this power of its allowed error.
const RADAU_EXPONENT: f64 = 0.125;
/// A stretch is steady if the step has kept this share of its size, and the eigenvalue has changed
/// by less than the second share for each of its own time scales.
const STEADY: (f64, f64) = (0.95, 0.1);
/// A stiff stretch is too long for an explicit method once its steps, times the operations in the
/// right side, exceed this: about a minute in doubles, and a few seconds in double-doubles.
const STIFF_WORK: (f64, f64) = (5e8, 1e6);
/// A step costs as much as this many operations besides those of the right side.
pub(in crate::control) const STEP_OVERHEAD: usize = 10;

#[derive(Clone, Debug)]
pub(super) struct Stiffness {
    /// The method that the settings demand, or `Auto`.
    demanded: Method,
    end: f64,
    steps: u64,
    next_look: u64,
    gap: u64,
    /// The place, the step and the largest eigenvalue at the last look.
    last_look: [f64; 3],
    /// The count of steps since which every look has spoken for another method.
    suspect_since: Option<u64>,
    trial: Trial,
}

impl Stiffness {
    pub fn new(demanded: Method, origin: f64, end: f64) -> Self {
        let (next_look, gap) = (2 * GAPS.0, GAPS.0);
        Self {
            demanded,
            end,
            steps: 0,
            next_look,
            gap,
            last_look: [origin, 0.0, 0.0],
            suspect_since: None,
            trial: Trial::default(),
        }
    }

    /// Whether stiffness is holding back an explicit method that may not hand over.
    pub fn is_holding_back(&self, method: Method) -> bool {
        self.suspect_since.is_some() && self.demanded == method && method != Method::Radau
    }

    /// Counts a step. Returns the method to change to, if `auto` should. `rung` has the accuracy
    /// of each.
    pub fn review(
        &mut self,
        system: &mut System,
        reference: &Reference,
        piece: &Piece,
        rung: Rung,
    ) -> Result<Option<Method>, Trouble> {
        self.steps += 1;
        if self.steps < self.next_look || self.demanded == Method::Radau || piece.length() == 0.0 {
            return Ok(None);
        }
        let (suspect, patience) = self.look(system, reference, piece, rung);
        let patience = if patience > 1 { patience << self.trial.regrets } else { patience };
        self.suspect_since = self.suspect_since.or(Some(self.steps)).filter(|_| suspect);
        let most = if suspect { patience.clamp(GAPS.0, GAPS.1) } else { GAPS.1 };
        self.gap = (2 * self.gap).min(most).min(self.steps / 2);
        let confirmed = self.suspect_since.is_some_and(|since| self.steps - since >= patience);
        let (method, steps) =
            (method_of(reference), (self.end - piece.end.x).abs() / piece.length());
        let change = match (self.demanded, method) {
            (Method::Auto, Method::Radau) if confirmed => Some(Method::Taylor),
            (Method::Auto, _) if confirmed && system.program.affords_jacobian() => {
                Some(Method::Radau)
            }
            (demanded, _) if confirmed && (demanded == Method::Auto || reference.is_wide()) => {
                let affordable = if reference.is_wide() { STIFF_WORK.1 } else { STIFF_WORK.0 };
                if steps * (system.program.rhs.cost() + STEP_OVERHEAD) as f64 > affordable {
                    return Err(Trouble::Stiff { method, steps });
                }
                self.demanded = method;
                None
            }
            (Method::Auto, Method::Lagrange) if self.steps > LAGRANGE_PATIENCE => {
                Some(Method::Taylor)
            }
            _ => None,
        };
        match change {
            Some(Method::Radau) => self.trial.begin(self.steps),
            Some(_) if method == Method::Radau => self.trial.end(self.steps),
            _ => {}
        }
        if change.is_some() {
            (self.suspect_since, self.gap) = (None, GAPS.0);
        }
        self.next_look = self.steps + if confirmed && change.is_none() { GAPS.1 } else { self.gap };
        Ok(change)
    }

    /// Whether the last step speaks for the other kind of method, and for how many steps it must.
    fn look(
        &mut self,
        system: &mut System,
        reference: &Reference,
        piece: &Piece,
        rung: Rung,
    ) -> (bool, u64) {
        let (h, accuracy) = (piece.length(), rung.of(method_of(reference)));
        let mode = system.fastest_mode(&piece.end, accuracy.floor, 2);
        let growth = mode.eigenvalue * piece.unit.signum();
        let (remaining, radius) = ((self.end - piece.end.x).abs(), growth.abs());
        let [last_x, last_h, last_radius] =
            std::mem::replace(&mut self.last_look, [piece.end.x, h, radius]);
        let moved = piece.relative_change(accuracy.promised_floor);
        let (is_slow, is_long) = (moved < SLOW * h * radius, remaining > TAYLOR_STEPS_LEFT * h);
        let is_stiff = |edge: f64| {
            h * radius > if is_slow { edge.min(1.0) } else { edge }
                && moved < WORTH_IT * h * radius
                && is_long
        };
        let length = (piece.end.x - last_x).abs();
        let stretch = Stretch { steps: self.steps, gap: self.gap, length, h, radius };
        match reference {
            Reference::Taylor(taylor) => {
                let would_gain = !mode.rings || remaining > RINGING_STEPS_LEFT * h;
                (self.trial.is_open(stretch) && would_gain && is_stiff(taylor.stability_edge()), 1)
            }
            Reference::WideTaylor(taylor) => (
                is_stiff(taylor.stability_edge())
                    && moved < WIDE_WORTH_IT * rung.radau.local.powf(RADAU_EXPONENT),
                1,
            ),
            Reference::Radau(radau) => {
                let outlook = taylor_outlook(system, rung.taylor);
                let (is_suspect, patience) = self.trial.judge(stretch, radau.work(), outlook);
                (is_suspect && is_long, patience)
            }
            Reference::WideRadau(_) => (h * radius < EXPLICIT_REACH.1 && is_long, GAPS.1 / 8),
            // Its steps say little, since accuracy holds them far below the stability bound. On the way
            // to a singularity, and in a slow decay like 1/x, the eigenvalue keeps changing.
            Reference::Lagrange(_) => {
                let is_steady = h >= STEADY.0 * last_h
                    && (radius - last_radius).abs() < STEADY.1 * radius * (radius * length);
                let steps_left =
                    LAGRANGE_STEPS_LEFT.0 * if is_slow { 1.0 } else { LAGRANGE_STEPS_LEFT.1 };
                (-growth * remaining > steps_left && is_steady, 1)
            }
        }
    }
}

pub(super) fn method_of(reference: &Reference) -> Method {
    match reference {
        Reference::Lagrange(_) => Method::Lagrange,
        Reference::Taylor(_) | Reference::WideTaylor(_) => Method::Taylor,
        Reference::Radau(_) | Reference::WideRadau(_) => Method::Radau,
    }
}
