//! Checks the probes of a step against their own equation.
//!
//! A rate of growth may show in no term that they have, and in nothing that the values do: where it is
//! flat at the start of the step, and the solution is smoother than its neighbours.

use super::Taylor;
use crate::compile::Coefficient;
use crate::method::{Piece, System};
use crate::number::{Dual, Wide, accelerated};

/// A closer look is due where the right side's probes exceed the slope of the series' by this many times
/// their size over the step, or are the second number times as large.
const SUSPECT: (f64, f64) = (2.0, 4.0);
/// Probes may miss their equation by this many times their size over the step,
const OWN_DEFECT: f64 = 1.0;
/// and by this share of the size of all three, which the step was chosen by.
const SHARED_DEFECT: f64 = 0.01;
/// Their slope is put down to rounding up to this many times that of the step and of the right side.
const NOISE_MARGIN: f64 = 4.0;

impl<C: Coefficient> Taylor<C> {
    /// Whether they fit at the two points that the right side was last evaluated at.
    #[inline(always)]
    pub(super) fn probes_fit(&mut self, system: &System, piece: &mut Piece, inner: f64) -> bool {
        let (h, length) = (piece.length(), piece.fraction(piece.end.x));
        let mut is_suspect = false;
        for i in 0..piece.errors.len() {
            let term = |k: usize| self.expansion.term(i, k).widened().high.spread();
            let size = term(0) + term(1) * length + piece.end.y[i].high.spread();
            let asked = self.rhs.output(i).map(|slope| slope.widened().high.spread() * h);
            let given = self.checked[i][1].map(|slope| slope.widened().high.spread() * length);
            is_suspect |= (asked[0] - given[0] > SUSPECT.0 * size)
                | (asked[1] - given[1] > SUSPECT.0 * size)
                | (asked[1] > SUSPECT.1 * given[1]);
        }
        !is_suspect
            || [inner, piece.end.x].into_iter().all(|x| self.follows_growth_at(system, piece, x))
    }

    /// Whether they fit at `x`. A state whose slope has any probe there is marked as inexact.
    #[cold]
    pub fn follows_growth_at(&mut self, system: &System, piece: &mut Piece, x: f64) -> bool {
        if !piece.is_series {
            return true;
        }
        let mut states: Vec<(Wide, Dual)> = Vec::with_capacity(piece.errors.len());
        accelerated(
            #[inline(always)]
            || {
                piece.each_change(
                    x,
                    #[inline(always)]
                    |i, (change, slope)| {
                        let probes = self.expansion.term(i, 0).widened().high + change;
                        states
                            .push((Wide::new(piece.changed(x, i, change).value(), probes), slope));
                    },
                );
            },
        );
        // The right side's own rounding is in its probes too, and is the same without those of the states.
        system.run_batch(&mut self.rhs, [C::exact(x); 2], |inputs| {
            for (input, (y, _)) in inputs.iter_mut().zip(&states) {
                *input = [*y, y.value().into()].map(C::from_wide);
            }
        });
        let (h, length) = (piece.length(), piece.fraction(piece.end.x));
        states.iter().enumerate().all(|(i, &(y, given))| {
            let [both, rounding] = self.rhs.output(i).map(|slope| slope.widened().high);
            let asked = both - rounding;
            if both.spread() != 0.0 {
                piece.errors[i].stray = piece.errors[i].stray.max(f64::MIN_POSITIVE);
            }
            let term = |k: usize| self.expansion.term(i, k).widened().high;
            let sizes = [term(0), term(1) * length, y.high];
            // The series' own slope holds the rounding of its start.
            let noise = NOISE_MARGIN * (piece.errors[i].rounding + rounding.spread() * h);
            let least = piece.least_followed(i, self.accuracy.floor, C::EPSILON)
                + SHARED_DEFECT * sizes.map(Dual::spread).iter().sum::<f64>();
            // Where the right side has no value, nothing is missed that its own checks do not see.
            let misses = |size: fn(Dual) -> f64| {
                let own = OWN_DEFECT * sizes.map(size).iter().sum::<f64>();
                size(asked - given) * h > own + noise.min(size(given) * h) + least
            };
            // The other two may be far larger, and follow a neighbour that stays close.
            !misses(Dual::spread) && !misses(|number| number.probes()[2].abs())
        })
    }
}
