//! Works out one order of the recurrences, in any kind of number.

use super::order::{Order, Places};
use super::rules::{Machine, Scale, fill};
use super::{Plan, lanes};
use crate::compile::Term;
use crate::compile::series::{Convolution, Kind};
use crate::number::Dual;

/// Order `k`. Unless it `is_precise`, its middles have the digits of doubles.
///
/// # Safety
///
/// The pointers reach as far as the plan has numbers, up to order `k + 1`, and nothing else borrows those.
/// `FAST` is as for [`Lanes`](crate::number::Lanes).
#[inline(always)]
pub(super) unsafe fn run<T: Term, const FAST: bool>(
    plan: &Plan,
    places: &Places<T>,
    (k, order): (usize, &Order<T::Real>),
    is_precise: bool,
) {
    let (columns, stride) = (&plan.columns, plan.stride::<T>());
    let has_probed_columns = size_of::<T>() == size_of::<Dual>() && columns.hold_probes();
    // SAFETY, throughout: the caller vouches for the places.
    if size_of::<T>() == size_of::<f64>() {
        unsafe { lanes::convolve::<T, FAST, 1>(columns, places, (k, order)) };
    } else if has_probed_columns {
        unsafe { lanes::convolve::<T, FAST, 4>(columns, places, (k, order)) };
    } else {
        unsafe { convolve_rows(plan, places, k, is_precise) };
    }
    fill(&mut Interpreter { plan, places, order, stride }, &plan.series);
    if has_probed_columns {
        return unsafe { lanes::record::<T, FAST>(columns, places) };
    }
    for &(row, place) in &columns.copies {
        unsafe { *places.plain.add(place) = (*places.present.add(row)).nearest() };
    }
}

/// Fills the middles one by one.
#[inline(always)]
unsafe fn convolve_rows<T: Term>(plan: &Plan, places: &Places<T>, k: usize, is_precise: bool) {
    let stride = plan.series.rows;
    for (&Convolution { rows: [a, b], kind }, &lane) in
        plan.series.convolutions.iter().zip(&plan.columns.lanes)
    {
        // SAFETY, throughout: the caller vouches for the places.
        let pair = |j: usize| unsafe {
            [*places.present.sub(j * stride).add(a), *places.first.add(j * stride + b)]
        };
        let sum = match kind {
            Kind::Product => T::convolve((1..k).map(pair), is_precise),
            Kind::Square => {
                let half = T::doubled(T::convolve((1..k.div_ceil(2)).map(pair), is_precise));
                let [centre, _] = pair(k / 2);
                if k % 2 == 0 { T::gather(half, centre, centre) } else { half }
            }
            Kind::Power(exponent) => {
                let mut weight = (exponent.step() - 1.0) * f64::from(k as i32);
                let weighted = (1..k).map(pair).map(
                    #[inline(always)]
                    |[a, b]| {
                        weight -= exponent.step();
                        [a.scaled(weight.into()), b]
                    },
                );
                T::convolve(weighted, is_precise)
            }
        };
        unsafe { *places.middles.add(lane) = T::total(sum) };
    }
}

struct Interpreter<'a, T: Term> {
    plan: &'a Plan,
    places: &'a Places<T>,
    order: &'a Order<T::Real>,
    /// The distance between two orders.
    stride: usize,
}

// SAFETY, throughout: whoever made it vouches for the places, and `fill` names only the
// series' own.
impl<T: Term> Machine for Interpreter<'_, T> {
    type Value = T;
    type Sum = T::Sum;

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
    fn middle(&mut self, convolution: usize) -> T::Sum {
        unsafe { *self.places.middles.add(*self.plan.columns.lanes.get_unchecked(convolution)) }
            .begun()
    }

    #[inline(always)]
    fn set(&mut self, row: usize, value: T) {
        unsafe { *self.places.present.add(row) = value };
    }

    #[inline(always)]
    fn set_next(&mut self, state: usize, value: T) {
        unsafe { *self.places.present.add(self.stride + 1 + state) = value };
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
