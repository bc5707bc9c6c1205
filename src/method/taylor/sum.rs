//! Sums the series of a step, which makes its piece.

use super::Taylor;
use crate::compile::Coefficient;
use crate::method::{LocalError, Piece, Point};
use crate::number::{Dd, Dual, LANES};

impl<C: Coefficient> Taylor<C> {
    /// The distance from the start of a piece to `x`, in its units.
    #[inline(always)]
    pub(super) fn fraction(piece: &Piece, x: f64) -> C::Real {
        C::real_from(Dd::sum(x, -piece.start.x) * piece.unit.recip())
    }

    /// Makes the piece that ends at `end`, and sums it at `inner` too.
    #[inline(always)]
    pub(super) fn sum(
        &mut self,
        start: &Point,
        [end, inner]: [f64; 2],
        unit: f64,
        piece: &mut Piece,
    ) {
        let order = self.expansion.order();
        let probed = self.expansion.probed_terms(0).len();
        piece.begin_partly_probed(start, end, unit, [order, probed]);
        piece.is_series = true;
        let (s, length) = (Self::fraction(piece, end), piece.fraction(end));
        let (inside, last_power) = (Self::fraction(piece, inner), length.powi(order as i32));
        for first in (0..start.y.len()).step_by(LANES) {
            let mut tails = [Horner::new(length), Horner::new(piece.fraction(inner))];
            let mut sizes = Horner::<Dual>::new(length);
            let (head, tail) = piece.values_mut(first).split_at_mut(probed);
            for (copy, terms) in
                backward(tail).zip(self.expansion.values(first, probed + 1..order + 1))
            {
                *copy = Dual::from_lanes(terms);
                take(&mut tails, *copy);
                sizes.take(copy.abs());
            }
            for (copy, terms) in backward(head).zip(self.expansion.values(first, 1..probed + 1)) {
                *copy = Dual::from_lanes(terms);
                sizes.take(copy.abs());
            }
            let last = (piece.values_mut(first)[order - 1] * last_power).lanes();
            for (i, lane) in (first..start.y.len()).zip(0..LANES) {
                let mut sums = [tails[0].lane(lane, s), tails[1].lane(lane, inside)];
                if Self::IS_WIDE {
                    // Doubles would round the place as well as the terms.
                    sums = [Horner::new(s), Horner::new(inside)];
                    for k in (probed + 1..=order).rev() {
                        take(&mut sums, self.expansion.term(i, k));
                    }
                }
                for (copy, term) in
                    backward(piece.probed_mut(i)).zip(self.expansion.probed_terms(i))
                {
                    take(&mut sums, term);
                    *copy = term.widened().high;
                }
                piece.end.y[i] = start.y[i] + sums[0].change().widened();
                let inside = C::from_wide(start.y[i]).plus(sums[1].change());
                self.checked[i] =
                    [[C::from_wide(piece.end.y[i]), inside], [sums[0].slope(), sums[1].slope()]];
                // Rounding builds up from order to order, which shows where the high ones dominate.
                let (size, weighted) = (sizes.sum.lanes()[lane], sizes.derivative.lanes()[lane]);
                let size = length * size.max((size + length * weighted) / 2.0);
                let y = if size == 0.0 { 0.0 } else { start.y[i].high.value().abs() };
                piece.errors[i] = LocalError {
                    truncation: [0.0, last[lane]],
                    rounding: C::EPSILON * size + Dd::EPSILON * y,
                    allowed: self.accuracy.local * self.accuracy.scale(start.y[i].high),
                    ..LocalError::default()
                };
                if Self::IS_WIDE {
                    self.add_low_halves(i, length, piece);
                }
            }
        }
    }

    /// Also books the rounding of the orders that have none.
    #[inline(always)]
    fn add_low_halves(&self, i: usize, length: f64, piece: &mut Piece) {
        let order = self.expansion.order();
        piece.low.extend((1..=order).map(|k| self.expansion.term(i, k).widened().low));
        let plain = self.plain_roundings(i, length).take(order - self.precise);
        piece.errors[i].rounding += plain.last().map_or(0.0, |(_, error)| error);
    }
}

/// Unlike a reversed slice, it counts along with what it is zipped to, which saves a test for each term.
#[inline(always)]
fn backward(all: &mut [Dual]) -> impl Iterator<Item = &mut Dual> {
    let (first, count) = (all.as_mut_ptr(), all.len());
    // SAFETY: each is given once.
    (0..count).map(move |back| unsafe { &mut *first.add(count - 1 - back) })
}

#[inline(always)]
fn take<C: Coefficient>([at_end, inside]: &mut [Horner<C>; 2], term: C) {
    at_end.take(term);
    inside.take(term);
}

/// Sums a series at `s`, from its last term down to that of order 1.
pub(super) struct Horner<C: Coefficient> {
    s: C::Real,
    sum: C,
    derivative: C,
}

impl<C: Coefficient> Horner<C> {
    #[inline(always)]
    pub fn new(s: C::Real) -> Self {
        Self { s, sum: C::default(), derivative: C::default() }
    }

    #[inline(always)]
    pub fn take(&mut self, term: C) {
        self.derivative = self.sum.plus_scaled(self.derivative, self.s);
        self.sum = term.plus_scaled(self.sum, self.s);
    }

    #[inline(always)]
    pub fn change(&self) -> C {
        self.sum.scaled(self.s)
    }

    #[inline(always)]
    pub fn slope(&self) -> C {
        self.derivative.scaled(self.s) + self.sum
    }
}

impl Horner<Dual> {
    /// The sums of one lane, to go on with for that state alone.
    #[inline(always)]
    fn lane<C: Coefficient>(&self, lane: usize, s: C::Real) -> Horner<C> {
        let (sum, derivative) = (self.sum.lanes()[lane], self.derivative.lanes()[lane]);
        Horner { s, sum: C::exact(sum), derivative: C::exact(derivative) }
    }
}
