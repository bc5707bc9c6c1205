//! Works out one order of the recurrences, in any kind of number.

use super::Plan;
use super::columns::Group;
use super::order::{Order, Places};
use super::rules::{Machine, Scale, fill};
use crate::compile::Term;
use crate::compile::series::{Convolution, Kind};
use crate::number::{LANES, Lanes};

/// For order `k`. `FAST` is as for [`Lanes`].
pub(super) struct Interpreter<'a, T: Term, const FAST: bool> {
    pub plan: &'a Plan,
    pub places: &'a Places<T>,
    pub k: usize,
    pub order: &'a Order<T::Real>,
    /// If not, the digits of doubles are enough for its convolutions.
    pub is_precise: bool,
}

impl<T: Term, const FAST: bool> Interpreter<'_, T, FAST> {
    const IS_PLAIN: bool = size_of::<T>() == size_of::<f64>();

    /// # Safety
    ///
    /// The places reach as far as the plan has numbers, up to order `k + 1`, and nothing else borrows those.
    #[inline(always)]
    pub unsafe fn run(mut self) {
        let plan = self.plan;
        fill(&mut self, &plan.series);
        for &(row, place) in &plan.columns.copies {
            self.record(row, place);
        }
    }

    #[inline(always)]
    fn record(&mut self, row: usize, place: usize) {
        // SAFETY, here and below: `run` vouches for the places.
        unsafe { *self.places.plain.add(place) = self.at(row).nearest() };
    }

    /// A convolution without its first and last `skipped` products.
    #[inline(always)]
    fn of_rows(&self, Convolution { rows: [a, b], kind }: Convolution, skipped: usize) -> T {
        let (&Self { k, places, is_precise, .. }, stride) = (self, self.plan.series.rows);
        let pair = |j: usize| unsafe {
            [*places.present.sub(j * stride).add(a), *places.first.add(j * stride + b)]
        };
        let pairs = (skipped..k + 1 - skipped).map(pair);
        T::total(match kind {
            Kind::Product => T::convolve(pairs, is_precise),
            Kind::Square => {
                let half = T::doubled(T::convolve((skipped..k.div_ceil(2)).map(pair), is_precise));
                let [centre, _] = pair(k / 2);
                if k % 2 == 0 { T::gather(half, centre, centre) } else { half }
            }
            Kind::Power(exponent) => {
                let mut weight = (exponent.step() - 1.0) * f64::from(k as i32);
                let weighted = pairs.map(
                    #[inline(always)]
                    |[a, b]| {
                        weight -= exponent.step();
                        [a.scaled(weight.into()), b]
                    },
                );
                T::convolve(weighted, is_precise)
            }
        })
    }

    /// The same for a group, in the plain table. Each side has its own sum, so neither waits for the other.
    #[inline(always)]
    fn of_columns(
        &self,
        &Group { kind, places: [a, b], .. }: &Group,
        skipped: usize,
    ) -> Lanes<FAST> {
        let (order, stride) = (self.order, self.plan.columns.width);
        let read =
            |of: *const T, place: usize| Lanes::<FAST>::new(unsafe { *of.add(place).cast() });
        let [half, mut low, mut high] =
            order.offsets.map(|bytes| self.places.first.wrapping_byte_add(bytes));
        let (mut below, mut above) = (Lanes::splat(0.0), read(half, a).times(read(half, b)));
        macro_rules! outward {
            ($($step:stmt;)*) => {
                for _ in skipped..self.k.div_ceil(2) {
                    $($step)*
                    (low, high) = (low.wrapping_sub(stride), high.wrapping_add(stride));
                }
            };
        }
        match kind {
            Kind::Product => outward! {
                below = below.plus_product(read(low, a), read(high, b));
                above = above.plus_product(read(high, a), read(low, b));
            },
            Kind::Square => {
                outward! { below = below.plus_product(read(low, a), read(high, b)); }
                below = below.plus(below);
            }
            Kind::Power(exponent) => {
                let weight =
                    |index: usize| exponent.step() * order.centre[index] - f64::from(self.k as i32);
                let (mut of_low, mut of_high) = (Lanes::splat(weight(1)), Lanes::splat(weight(2)));
                let step = Lanes::splat(exponent.step());
                above = Lanes::splat(weight(0)).times(read(half, a)).times(read(half, b));
                outward! {
                    below = below.plus_product(of_low.times(read(low, a)), read(high, b));
                    above = above.plus_product(of_high.times(read(high, a)), read(low, b));
                    (of_low, of_high) = (of_low.minus(step), of_high.plus(step));
                }
            }
        }
        below.plus(above)
    }
}

// SAFETY, throughout: `run` vouches for the places, and `fill` names only the
// series' own.
impl<T: Term, const FAST: bool> Machine for Interpreter<'_, T, FAST> {
    type Value = T;
    type Sum = T::Sum;

    #[inline(always)]
    fn convolve(&mut self, stage: usize) {
        let (Plan { series, columns, .. }, skipped) = (self.plan, usize::from(stage == 0));
        if !Self::IS_PLAIN {
            for &index in &series.stages[stage].convolutions {
                let sum = self.of_rows(series.convolutions[index], skipped);
                unsafe { *self.places.sums.add(columns.sums[index]) = sum };
            }
            return;
        }
        // All at once, since a load of four waits long for four stores.
        for group in columns.groups[stage].iter().filter(|_| skipped == 0) {
            for (rows, start) in group.rows.iter().zip(group.places) {
                (0..LANES).for_each(|lane| self.record(rows[lane], start + lane));
            }
        }
        for group in &columns.groups[stage] {
            unsafe {
                *self.places.sums.add(group.sums).cast() = self.of_columns(group, skipped).get()
            };
        }
    }

    #[inline(always)]
    fn first(&mut self, row: usize) -> T {
        unsafe { *self.places.first.add(row) }
    }

    #[inline(always)]
    fn at(&mut self, row: usize) -> T {
        unsafe { *self.places.present.add(row) }
    }

    #[inline(always)]
    fn factor(&mut self, term: usize) -> T {
        unsafe { *self.places.factors.add(term) }
    }

    #[inline(always)]
    fn of_term(&mut self, term: usize) -> T {
        self.at(unsafe { *self.plan.series.terms.get_unchecked(term) })
    }

    #[inline(always)]
    fn convolution(&mut self, index: usize) -> T {
        unsafe { *self.places.sums.add(*self.plan.columns.sums.get_unchecked(index)) }
    }

    #[inline(always)]
    fn begin(&mut self, value: T) -> T::Sum {
        value.begun()
    }

    #[inline(always)]
    fn set(&mut self, row: usize, value: T) {
        unsafe { *self.places.present.add(row) = value };
    }

    #[inline(always)]
    fn set_next(&mut self, state: usize, value: T) {
        unsafe { *self.places.present.add(self.plan.stride::<T>() + 1 + state) = value };
        unsafe { *self.places.plain.add(self.plan.columns.width + 1 + state) = value.nearest() };
    }

    #[inline(always)]
    fn plus(&mut self, a: T, b: T) -> T {
        a + b
    }

    #[inline(always)]
    fn minus(&mut self, a: T, b: T) -> T {
        a - b
    }

    #[inline(always)]
    fn scaled(&mut self, a: T, scale: Scale) -> T {
        a.scaled(self.order.scales[scale as usize])
    }

    #[inline(always)]
    fn nothing(&mut self) -> T::Sum {
        T::Sum::default()
    }

    #[inline(always)]
    fn gather(&mut self, sum: T::Sum, a: T, b: T) -> T::Sum {
        T::gather(sum, a, b)
    }

    #[inline(always)]
    fn total(&mut self, sum: T::Sum) -> T {
        T::total(sum)
    }

    #[inline(always)]
    fn choose(&mut self, condition: T, then: T, otherwise: Option<T>) -> T {
        if condition.nearest() == 0.0 { otherwise.unwrap_or_default() } else { then }
    }
}
