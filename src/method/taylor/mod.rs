//! The Taylor series reference, in doubles or double-doubles.
//!
//! The last two coefficients choose the step. They may vanish by accident, so the step is then
//! taken by a `sum`, and checked for its `defect`, and so are its `probes`.

mod defect;
mod probes;
mod sum;

use super::explicit::Explicit;
use super::piece::landing;
use super::{Accuracy, Limit, Piece, Point, System};
use crate::compile::{Batch, Coefficient, Depth, Expansion};
use crate::number::{Wide, accelerated};

/// How many times the previous step a step may be.
const MAX_GROWTH: f64 = 16.0;
/// The relative accuracy of the probes. Where the solution is smoother than its neighbours, as at
/// an equilibrium, this is what limits the step.
const PROBE_ACCURACY: f64 = 1e-4;
const MIN_PROBED_ORDER: usize = 6;
/// In double-doubles, the high orders have only the digits of doubles. Their rounding may be this
/// share of the error allowed.
const PLAIN_SHARE: f64 = 0.125;
/// How often a step is halved for its defect before the series is given up at this point.
const MAX_HALVINGS: usize = 12;
/// Steps that have shrunk by this factor may be closing in on a singularity.
const CLOSING_IN: f64 = 200.0;
/// After DP853 has failed to step across, the steps must shrink by this factor before it tries again.
const RETRY_AFTER: f64 = 4.0;
/// The order is a multiple of `-ln(local)`. Jorba and Zou's is 0.5, but a step's checks and passes favour a
/// higher one, most of all where the products are few. It is between these two, and halfway for a right side
/// with so many operations.
const ORDER_PER_LOG: (f64, f64) = (0.85, 1.2);
const MIDDLING_COST: f64 = 50.0;
const ORDERS: (f64, f64) = (8.0, 44.0);
/// From this product of step and eigenvalue for each order, stability is setting the step.
const STABILITY_PER_ORDER: f64 = 0.2;
/// What the unit is multiplied by when the high orders overflow. A power of two rounds nothing.
const UNIT_RETREAT: f64 = 1.0 / 1_048_576.0;
/// The probes get one order more or less when the step that they allow, over the one that is wanted,
/// leaves the range from 1 to the second number, and several more below the first.
const PROBE_SLACK: (f64, f64) = (0.8, 1.25);
const SEVERAL_ORDERS: usize = 4;
/// Where a step is checked inside: late, since what a series lacks grows like a high power, and at no
/// round share, where a polynomial may have a root.
const INNER_CHECK: f64 = 0.787;
/// DP853 loses its order in a stiff state, so at our tolerances stiffness holds it back from this
/// product of step and eigenvalue, long before it is unstable.
const FALLBACK_EDGE: f64 = 0.05;

/// A step costs about as much as this many plain operations for each order, and for each operation of
/// the right side and each state, and the second number besides.
const WORK: (f64, f64) = (3.0, 1200.0);

fn order_for(system: &System, accuracy: Accuracy) -> usize {
    let (least, most) = ORDER_PER_LOG;
    let per_log = least + (most - least) / (1.0 + system.program.rhs.cost() as f64 / MIDDLING_COST);
    (-per_log * accuracy.local.ln()).clamp(ORDERS.0, ORDERS.1) as usize
}

/// The work of a step, in plain operations, and the product of step and eigenvalue that it is stable to.
pub(crate) fn taylor_outlook(system: &System, accuracy: Accuracy) -> (f64, f64) {
    let (order, size) =
        (order_for(system, accuracy) as f64, system.program.rhs.cost() + system.dimension());
    (WORK.0 * order * size as f64 + WORK.1, STABILITY_PER_ORDER * order)
}

#[derive(Clone, Debug)]
pub(crate) struct Taylor<C: Coefficient> {
    accuracy: Accuracy,
    expansion: Expansion<C>,
    /// Runs at the end of a step and at a point inside it.
    rhs: Batch<C, 2>,
    fallback: Explicit,
    /// The size of the next step, before any cut.
    h: f64,
    /// The power of two that the series is scaled by, once it is expanded about the present point.
    unit: Option<f64>,
    /// That of the next series.
    depth: Depth,
    /// The last precise order of the present one.
    precise: usize,
    /// The step below which to try to step across.
    across_below: f64,
    /// Whether the last step was left to the fallback.
    has_fallen_back: bool,
    /// For each state, its values and then its slopes at those two points.
    checked: Vec<[[C; 2]; 2]>,
}

impl<C: Coefficient> Taylor<C> {
    const IS_WIDE: bool = C::EPSILON < f64::EPSILON;

    /// `h` is an upper bound for the first step.
    pub fn new(system: &System, accuracy: Accuracy, h: f64) -> Self {
        let order = order_for(system, accuracy);
        Self {
            accuracy,
            expansion: system.program.expansion(&system.params, order),
            rhs: Batch::new(&system.program.rhs, &system.params),
            fallback: Explicit::new(accuracy),
            h,
            unit: None,
            depth: Depth::up_to(if Self::IS_WIDE {
                order
            } else {
                (order / 2).max(MIN_PROBED_ORDER)
            }),
            precise: order,
            across_below: 0.0,
            has_fallen_back: false,
            checked: vec![Default::default(); system.dimension()],
        }
    }

    /// A product of step and eigenvalue from which stability, not accuracy, is setting the step.
    pub fn stability_edge(&self) -> f64 {
        if self.has_fallen_back {
            FALLBACK_EDGE
        } else {
            STABILITY_PER_ORDER * self.expansion.order() as f64
        }
    }

    /// A step that was cut short, time after time, must not let the planned one grow without end.
    pub fn accept(&mut self, piece: &Piece) {
        let taken = piece.length();
        self.h = self.h.min((MAX_GROWTH * taken).max(self.h / MAX_GROWTH.powi(2)));
        self.forget();
    }

    /// Forgets the series, because the point or the modes have changed.
    pub fn forget(&mut self) {
        self.unit = None;
    }

    pub fn attempt(
        &mut self,
        system: &mut System,
        start: &Point,
        target: f64,
        piece: &mut Piece,
    ) -> Option<()> {
        let before = self.h;
        self.has_fallen_back = false;
        if let Some(unit) = self.unit.or_else(|| self.expand(system, start, target)) {
            if self.step_across(system, start, target, piece) {
                return Some(());
            }
            for _ in 0..MAX_HALVINGS {
                let Some(end) = landing(start.x, self.h, target) else { break };
                if accelerated(
                    #[inline(always)]
                    || {
                        let inner = start.x + INNER_CHECK * (end - start.x);
                        self.sum(start, [end, inner], unit, piece);
                        self.fits(system, piece, inner)
                    },
                ) {
                    piece.limit = if end == target { Limit::End } else { Limit::Accuracy };
                    return Some(());
                }
                self.h = self.h.min((end - start.x).abs()) / 2.0;
                // The high orders may have lost all their digits, to large terms that cancel.
                self.make_precise(self.depth.precise + SEVERAL_ORDERS);
            }
        }
        self.has_fallen_back = true;
        self.h = self.fallback.adapt(system, start, before.max(self.h), target, piece)?;
        Some(())
    }

    /// Whether the solution has a series about this point.
    pub fn has_series(&mut self, system: &System, start: &Point, target: f64) -> bool {
        self.expand(system, start, target).is_some()
    }

    /// Tries DP853 on a series that is closing in on a pole that only rounding makes, as in
    /// `u/(exp(u) - 1)`. A Runge-Kutta step does not see such a pole.
    fn step_across(
        &mut self,
        system: &mut System,
        start: &Point,
        target: f64,
        piece: &mut Piece,
    ) -> bool {
        self.across_below = self.across_below.max(self.h / CLOSING_IN);
        if self.h >= self.across_below {
            return false;
        }
        self.across_below = self.h / RETRY_AFTER;
        let Some(end) = landing(start.x, MAX_GROWTH * self.h, target).filter(|&end| end != target)
        else {
            return false;
        };
        let passes = self.fallback.step(system, start, end, piece) <= 1.0;
        piece.limit = Limit::Accuracy;
        passes
    }

    /// Computes the series and the step that it allows. `None` where there is no series.
    fn expand(&mut self, system: &System, start: &Point, target: f64) -> Option<f64> {
        let y = start.y.iter().map(|&y| C::from_wide(y));
        system.run(&mut self.expansion.start, C::exact(start.x), y);
        let power_of_two = f64::from_bits(self.h.to_bits() & f64::INFINITY.to_bits());
        let mut unit = power_of_two.copysign(target - start.x);
        loop {
            self.precise = self.depth.precise;
            self.expansion.expand(unit, self.depth);
            let reach = accelerated(
                #[inline(always)]
                || self.reach(start),
            );
            if let Some([of_values, of_probes]) = reach {
                let reach = of_values.min(of_probes);
                self.adjust_probed_order(
                    of_probes / of_values.min(MAX_GROWTH * self.h / unit.abs()),
                );
                let h = (unit.abs() * reach).min(MAX_GROWTH * self.h);
                if Self::IS_WIDE && !self.has_enough_digits(start, h / unit.abs()) {
                    continue;
                }
                self.h = h;
                self.unit = Some(unit);
                return self.unit;
            }
            // Overflow in the high orders only means that the unit was too long.
            let singular = |i| !self.expansion.term(i, 2).widened().high.is_finite();
            unit *= UNIT_RETREAT;
            if (0..start.y.len()).any(singular) || start.x + unit == start.x || !unit.is_normal() {
                return None;
            }
        }
    }

    /// Gives the probes as many orders as keep them from limiting the step, from their `slack`: the
    /// step that they allow over the step that is wanted.
    fn adjust_probed_order(&mut self, slack: f64) {
        let order = self.expansion.order();
        if slack < 1.0 {
            self.depth.probed = (self.depth.probed
                + if slack < PROBE_SLACK.0 { SEVERAL_ORDERS } else { 1 })
            .min(order);
        } else if slack > PROBE_SLACK.1 {
            self.depth.probed = (self.depth.probed - 1).max(MIN_PROBED_ORDER);
        }
    }

    /// Whether the series has enough precise orders for a step of so many units. Either way, the next
    /// gets one to spare.
    fn has_enough_digits(&mut self, start: &Point, length: f64) -> bool {
        let last_needed = |(i, y): (usize, &Wide)| {
            let allowed = PLAIN_SHARE * self.accuracy.local * self.accuracy.scale(y.high);
            self.plain_roundings(i, length).find(|&(_, error)| error > allowed).map(|(k, _)| k)
        };
        let needed = start.y.iter().enumerate().filter_map(last_needed).max().unwrap_or(0);
        self.make_precise((needed + 1).max(self.precise - 1).max(MIN_PROBED_ORDER));
        needed <= self.precise
    }

    fn make_precise(&mut self, order: usize) {
        if Self::IS_WIDE {
            let precise = order.min(self.expansion.order());
            self.depth = Depth { precise, probed: self.depth.probed.max(precise) };
        }
    }

    /// Each order from the last down, with a state's rounding if its terms from there on were doubles.
    /// That builds up from order to order.
    #[inline(always)]
    fn plain_roundings(&self, i: usize, length: f64) -> impl Iterator<Item = (usize, f64)> {
        let orders = 1..self.expansion.order() + 1;
        orders.clone().rev().zip(self.expansion.values(i, orders)).scan(
            0.0,
            move |sum, (k, term)| {
                *sum += k as f64 * f64::EPSILON / 2.0 * term[0].abs() * length.powi(k as i32);
                Some((k, *sum))
            },
        )
    }

    /// How many units the values and the probes reach before one of their last two terms is too large.
    #[inline(always)]
    fn reach(&self, start: &Point) -> Option<[f64; 2]> {
        let orders = [self.expansion.order(), self.depth.probed];
        let (mut excess, mut total) = ([[0.0_f64; 2]; 2], 0.0);
        for i in 0..start.y.len() {
            let term = |k: usize| self.expansion.term(i, k).widened().high;
            let scale = self.accuracy.scale(term(0));
            let probes = term(0).spread() + term(1).spread() + C::EPSILON * scale;
            let weights =
                [(self.accuracy.local * scale).recip(), (PROBE_ACCURACY * probes).recip()];
            for back in 0..2 {
                let sizes = [
                    term(orders[0] - back).value().abs() * weights[0],
                    term(orders[1] - back).spread() * weights[1],
                ];
                for (excess, size) in excess.iter_mut().zip(sizes) {
                    excess[back] = if size > excess[back] { size } else { excess[back] };
                    total += size;
                }
            }
        }
        // From one unit on, which is usual, the root of the higher order is safe for both terms.
        let reach = |kind: usize| {
            let ([last, before], order) = (excess[kind], orders[kind] as f64);
            let root = (-last.max(before).ln() / order).exp();
            if root < 1.0 && before > last * root {
                (-before.ln() / (order - 1.0)).exp()
            } else {
                root
            }
        };
        total.is_finite().then(|| [reach(0), reach(1)])
    }
}
