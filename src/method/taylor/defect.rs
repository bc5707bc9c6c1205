//! Checks a step of the series against the equation, inside it and at its end.
//!
//! The defect at the end is also the best guess at its error.

use super::Taylor;
use super::sum::Horner;
use crate::compile::Coefficient;
use crate::method::piece::most_noise;
use crate::method::{Piece, System};
use crate::number::Dual;
use std::f64::consts::FRAC_PI_2;

/// At how many points a step is checked once it has shown something that the series does not know.
const THOROUGH_CHECKS: u32 = 13;
/// A defect is put down to rounding up to this many times the probes of its own evaluation,
const PROBES_MARGIN: f64 = 4.0;
/// and up to this many times the rounding of the right side alone.
const NOISE_MARGIN: f64 = 16.0;
/// The share of the probes by which they may miss their own equation.
const PROBE_DEFECT: f64 = 0.1;
/// The first term left out is taken to be only this much smaller than the last, as a second guess.
const NEXT_TERM_GAIN: f64 = 8.0;

impl<C: Coefficient> Taylor<C> {
    /// Whether the piece satisfies the equation. If so, it gets its errors.
    #[inline(always)]
    pub(super) fn fits(&mut self, system: &mut System, piece: &mut Piece, inner: f64) -> bool {
        self.evaluate(system, [piece.end.x, inner]);
        if !self.fits_at_end(system, piece) {
            return false;
        }
        // A right side that is flat to a high order at the start, and 0 at the end, shows only inside.
        // It may show only faintly at one point, so any trace of it counts.
        let mut is_known = true;
        for i in 0..piece.errors.len() {
            is_known &= self.unknown(piece, i) == 0.0;
        }
        self.probes_fit(system, piece, inner) && (is_known || self.fits_throughout(system, piece))
    }

    #[inline(always)]
    fn evaluate(&mut self, system: &System, [end, inner]: [f64; 2]) {
        let x = [C::exact(end), C::exact(inner)];
        system.run_batch(&mut self.rhs, x, |inputs| {
            inputs.iter_mut().zip(&self.checked).for_each(|(input, [values, _])| *input = *values);
        });
    }

    #[inline(always)]
    fn fits_at_end(&mut self, system: &mut System, piece: &mut Piece) -> bool {
        let (order, end, unit) = (self.expansion.order() as f64, piece.end.x, piece.unit);
        let length = piece.fraction(end);
        let mut noise: Option<Vec<f64>> = None;
        for (i, error) in piece.errors.iter_mut().enumerate() {
            let slope = self.rhs.output(i)[0].scaled(unit.into());
            let defect = (slope - self.checked[i][1][0]).widened().high * length;
            if !defect.is_finite() {
                system.note_undefined(end, piece.end.values());
                return false;
            }
            // Truncation gives a defect that grows like s^order. What exceeds that and rounding
            // comes from something that the series does not know, at any place in the step.
            let last = error.truncation[1];
            let explained = order * (last.abs() + 2.0 * error.rounding);
            let mut unexplained = (defect.value().abs() - explained).max(0.0);
            let mut beyond_noise = unexplained;
            if unexplained > error.allowed {
                // The probes hold the rounding of this very evaluation, and much else besides.
                let noise = noise.get_or_insert_with(|| {
                    system.noise(end, piece.end.values()).map(Dual::spread).collect()
                });
                let most =
                    NOISE_MARGIN * noise[i] * (unit * length).abs() * (C::EPSILON / f64::EPSILON);
                // Rounding that repeats, as where `tanh` has levelled out, is in no probe of the defect.
                // It is booked, but a shorter step would gain nothing.
                beyond_noise = unexplained - most.min(most_noise(self.accuracy, &piece.start));
                unexplained = (unexplained - most.min(PROBES_MARGIN * defect.spread())).max(0.0);
            }
            // The probes have to satisfy their equation too, or rounding could feed on itself.
            let spread = |slope: C| slope.widened().high.spread() * length;
            let ends = [spread(slope), spread(self.expansion.term(i, 1))];
            let probes_allowed = error.allowed
                + error.rounding
                + PROBE_DEFECT * (piece.start.y[i].high.spread() + ends[0] + ends[1]);
            if unexplained.min(beyond_noise) > order * error.allowed
                || defect.spread() > order * probes_allowed
            {
                return false;
            }
            let next = defect.value() / order;
            error.truncation = [next, last / NEXT_TERM_GAIN];
            error.stray = unexplained;
            error.interior = 2.0 * (next.abs() + last.abs() + error.rounding);
        }
        true
    }

    #[cold]
    fn fits_throughout(&mut self, system: &mut System, piece: &mut Piece) -> bool {
        let mut most = vec![0.0_f64; piece.errors.len()];
        for point in 0..THOROUGH_CHECKS {
            // The points crowd towards the end, where a high power has its peak.
            let share = (FRAC_PI_2 * (f64::from(point) + 0.5) / f64::from(THOROUGH_CHECKS)).sin();
            let x = piece.start.x + share * (piece.end.x - piece.start.x);
            for (i, [values, slopes]) in self.checked.iter_mut().enumerate() {
                let mut inside = Horner::new(Self::fraction(piece, x));
                let orders = (1..=self.expansion.order()).rev();
                orders.for_each(|k| inside.take(self.expansion.term(i, k)));
                values[1] = C::from_wide(piece.start.y[i]).plus(inside.change());
                slopes[1] = inside.slope();
            }
            self.evaluate(system, [piece.end.x, x]);
            most.iter_mut()
                .enumerate()
                .for_each(|(i, most)| *most = most.max(self.unknown(piece, i)));
        }
        let order = self.expansion.order() as f64;
        piece.errors.iter_mut().zip(most).all(|(error, most)| {
            error.book(most);
            most <= order * error.allowed
        })
    }

    /// A state's defect at the inner point that nothing accounts for, times the step. A point where
    /// the right side has no value is left to the search for narrow features.
    #[inline(always)]
    fn unknown(&self, piece: &Piece, i: usize) -> f64 {
        let (order, error) = (self.expansion.order() as f64, piece.errors[i]);
        let defect = self.rhs.output(i)[1].scaled(piece.unit.into()) - self.checked[i][1][1];
        let defect = defect.widened().high * piece.fraction(piece.end.x);
        let explained = order * error.interior + error.stray + PROBES_MARGIN * defect.spread();
        (defect.value().abs() - explained).max(0.0)
    }
}
