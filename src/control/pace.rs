//! Looks at the run now and then: has it turned stiff, has it stopped being so, will it ever end?

use super::Method;
use super::diagnose::Trouble;
use crate::method::{Accuracy, Piece, Reference, System};

/// The fewest and the most steps between two looks. The gap doubles while nothing is seen.
const GAPS: (u64, u64) = (2, 256);
/// An explicit method hands over only if it has at least this many steps left.
const TAYLOR_STEPS_LEFT: f64 = 60.0;
/// More for the paper's method, which is the one that its users came for.
const LAGRANGE_STEPS_LEFT: f64 = 5000.0;
/// After this many steps, `auto` leaves the paper's method, whose steps are those of order 3.
const LAGRANGE_PATIENCE: u64 = 30_000;
/// Radau hands back after this many steps that an explicit method could have taken.
const RADAU_PATIENCE: u64 = 400;
/// Double-double arithmetic has no implicit method. It hands over a stiff stretch whose steps, times
/// the operations in the right side, exceed this: a few seconds' work.
const WIDE_STIFF_WORK: f64 = 1e6;
/// The same for a system too dense for an implicit method, in doubles: about a minute.
const DENSE_STIFF_WORK: f64 = 5e8;
/// The first count of steps at which the total is projected. It is again at each doubling.
const FIRST_PROJECTION: u64 = 1 << 15;

#[derive(Clone, Debug)]
pub(super) struct Pace {
    /// The method that the settings demand, or `Auto`.
    demanded: Method,
    max_steps: u64,
    end: f64,
    pub steps: u64,
    next_look: u64,
    gap: u64,
    /// The place, the step and the largest eigenvalue at the last look.
    last_look: [f64; 3],
    /// The count of steps since which every look has spoken for another method.
    suspect_since: Option<u64>,
    /// The place of the last projection, and the progress before it.
    milestone: (f64, f64),
    /// How many projections in a row have seen the progress dwindle.
    dwindling: u32,
    /// Where the run was last asked whether it crawls.
    waypoint: f64,
}

impl Pace {
    pub fn new(demanded: Method, max_steps: u64, origin: f64, end: f64) -> Self {
        let milestone = (origin, f64::INFINITY);
        Self {
            demanded,
            max_steps,
            end,
            steps: 0,
            next_look: 2 * GAPS.0,
            gap: GAPS.0,
            last_look: [origin, 0.0, 0.0],
            suspect_since: None,
            milestone,
            dwindling: 0,
            waypoint: origin,
        }
    }

    /// Whether the last two thousand steps have covered less than a hundredth of what is left.
    pub fn is_crawling(&mut self, x: f64) -> bool {
        self.steps % 2048 == 2047
            && (self.end - x) / (x - std::mem::replace(&mut self.waypoint, x)) > 100.0
    }

    /// Counts a step. Returns the method to change to, if `auto` should.
    pub fn review(
        &mut self,
        system: &mut System,
        reference: &Reference,
        piece: &Piece,
        accuracy: Accuracy,
    ) -> Result<Option<Method>, Trouble> {
        self.steps += 1;
        if self.steps >= self.max_steps
            || (self.steps >= FIRST_PROJECTION / 2 && self.steps.is_power_of_two())
        {
            self.project(piece.end.x, method_of(reference))?;
        }
        if self.steps < self.next_look
            || self.demanded == Method::Radau
            || piece.end.x == piece.start.x
        {
            return Ok(None);
        }
        let h = piece.length();
        let growth =
            system.dominant_eigenvalue(&piece.end, accuracy.floor, 2) * piece.unit.signum();
        let (remaining, radius) = ((self.end - piece.end.x).abs(), growth.abs());
        let [last_x, last_h, last_radius] =
            std::mem::replace(&mut self.last_look, [piece.end.x, h, radius]);
        // On the way to a singularity, and in a slow decay like 1/x, the eigenvalue keeps changing.
        let is_steady = h >= 0.95 * last_h
            && (radius - last_radius).abs()
                < 0.1 * radius * (radius * (piece.end.x - last_x)).abs();
        let moved = piece.relative_change(accuracy.promised_floor);
        // Whether the solution moves much more slowly than its fastest mode.
        let is_slow = moved < 1e-3 * h * radius;
        let stiff_for = |edge: f64, steps_left: f64| {
            let is_worth_it = moved < 0.02 * h * radius && remaining > steps_left * h;
            h * radius > if is_slow { 1.0 } else { edge } && is_worth_it
        };
        let (suspect, patience) = match reference {
            Reference::Taylor(taylor) => (stiff_for(taylor.stability_edge(), TAYLOR_STEPS_LEFT), 1),
            Reference::WideTaylor(taylor) => {
                let affordable = WIDE_STIFF_WORK / (system.program.rhs.cost() + 10) as f64;
                (stiff_for(taylor.stability_edge(), affordable), 64)
            }
            Reference::Radau(_) => {
                (h * radius < 2.0 && remaining > TAYLOR_STEPS_LEFT * h, RADAU_PATIENCE)
            }
            // Its steps say little, since accuracy holds them far below the stability bound.
            Reference::Lagrange(_) => {
                let steps_left = if is_slow { 1.0 } else { 200.0 } * LAGRANGE_STEPS_LEFT;
                (-growth * remaining > steps_left && is_steady, 1)
            }
        };
        self.suspect_since = self.suspect_since.or(Some(self.steps)).filter(|_| suspect);
        self.gap = if suspect && patience == 1 {
            GAPS.0
        } else {
            (2 * self.gap).min(GAPS.1).min(self.steps / 2)
        };
        let confirmed = self.suspect_since.is_some_and(|since| self.steps - since >= patience);
        let (method, steps) = (method_of(reference), remaining / h);
        let change = match (self.demanded, reference) {
            (Method::Taylor, Reference::WideTaylor(_)) if confirmed => {
                return Err(Trouble::Stiff { method, steps });
            }
            (Method::Auto, Reference::Radau(_)) if confirmed => Some(Method::Taylor),
            (Method::Auto, _) if confirmed && system.program.affords_jacobian() => {
                Some(Method::Radau)
            }
            (Method::Auto, _) if confirmed => {
                if steps * system.program.rhs.cost() as f64 > DENSE_STIFF_WORK {
                    return Err(Trouble::Stiff { method, steps });
                }
                self.demanded = method;
                None
            }
            (Method::Auto, Reference::Lagrange(_)) if self.steps > LAGRANGE_PATIENCE => {
                Some(Method::Taylor)
            }

            _ => None,
        };
        if change.is_some() {
            (self.suspect_since, self.gap) = (None, GAPS.0);
        }
        self.next_look = self.steps + if confirmed && change.is_none() { GAPS.1 } else { self.gap };
        Ok(change)
    }

    /// Fails at the limit on steps, and well before it if the pace is hopeless and not picking up.
    fn project(&mut self, x: f64, method: Method) -> Result<(), Trouble> {
        let (from, progress_before) = self.milestone;
        let progress = (x - from).abs();
        self.milestone = (x, progress);
        let (steps, limit) = (self.steps as f64, self.max_steps as f64);
        let last_stretch = if progress_before.is_finite() { steps / 2.0 } else { steps };
        let total = steps + ((self.end - x).abs() / progress * last_stretch).min(1e300);
        // The less of the limit is spent, the more the projection must exceed it.
        let is_stiff =
            self.suspect_since.is_some() && self.demanded == method && method != Method::Radau;
        let hopeless = total > limit * if is_stiff { 1.0 } else { (limit / steps / 8.0).max(1.0) }
            && progress < 3.0 * progress_before;
        // Progress that keeps dwindling at this rate would not get there either.
        let (ratio, doublings) = (progress / progress_before, (limit / steps).log2());
        let to_come = progress * ratio * (1.0 - ratio.powf(doublings)) / (1.0 - ratio);
        self.dwindling = if (0.0 < ratio && ratio < 0.9) && to_come < 1.03 * (self.end - x).abs() {
            self.dwindling + 1
        } else {
            0
        };
        let total = if self.dwindling >= 3 { total.max(limit) } else { total };
        if x != self.end
            && (self.steps >= self.max_steps
                || self.dwindling >= 3
                || (hopeless && self.steps >= FIRST_PROJECTION))
        {
            return Err(if is_stiff {
                Trouble::Stiff { method, steps: total }
            } else {
                Trouble::TooManySteps { steps: total, limit: self.max_steps }
            });
        }
        Ok(())
    }
}

pub(super) fn method_of(reference: &Reference) -> Method {
    match reference {
        Reference::Lagrange(_) => Method::Lagrange,
        Reference::Taylor(_) | Reference::WideTaylor(_) => Method::Taylor,
        Reference::Radau(_) => Method::Radau,
    }
}
