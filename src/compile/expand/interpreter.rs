//! Works out one order of the recurrences, in any kind of number.

use super::order::{LANES, Layout, Operands, Order};
use super::rules::{Machine, Scale, fill};
use crate::compile::series::Series;
use crate::compile::{Scalar, Term};
use crate::number::{Dual, Lanes};

/// Order `k` with probes. Unless it `is_precise`, its middles have the digits of doubles.
///
/// # Safety
///
/// The pointers reach as far as the series and the layout have numbers, and nothing else borrows those.
#[inline(always)]
pub(super) unsafe fn probed<T: Term>(
    series: &Series,
    order: &Order<T>,
    layout: Layout,
    k: usize,
    is_precise: bool,
) {
    // SAFETY, throughout: the caller vouches for the places.
    let inner = |row: usize| unsafe {
        std::slice::from_raw_parts(order.first.add(row * layout.stride() + 1), k - 1)
    };
    for (index, &[a, b]) in series.convolutions.iter().enumerate() {
        let sum = match a == b {
            true => own_convolution(inner(a), is_precise),
            false => T::convolve(inner(a), inner(b), is_precise),
        };
        unsafe { *order.middles.add(index) = T::total(sum) };
    }
    fill(&mut Interpreter { order, layout }, series);
    unsafe { record(series, order, layout) };
}

/// The convolution of `a` with itself, in half the products.
#[inline(always)]
fn own_convolution<T: Term>(a: &[T], is_precise: bool) -> T::Sum {
    let (lower, upper) = (a.len() / 2, a.len().div_ceil(2));
    let half = T::doubled(T::convolve(&a[..lower], &a[upper..], is_precise));
    if lower == upper { half } else { T::gather(half, a[lower], a[lower]) }
}

/// An order without probes.
///
/// # Safety
///
/// As for [`probed`], with room for whole groups of middles. `FAST` is as for [`Lanes`].
#[inline(always)]
pub(super) unsafe fn plain<const FAST: bool>(series: &Series, order: &Order<f64>, layout: Layout) {
    // SAFETY, throughout: the caller vouches for the places.
    for group in 0..series.convolutions.len().div_ceil(LANES) {
        let read = |of: *const Operands, side: usize| {
            Lanes::<FAST>::new(unsafe { (*of.add(group * layout.orders))[side] }.lanes())
        };
        // Outward from the centre, so that the newest coefficients are needed last.
        let ([centre, mut low, mut high], zero) = (order.centre, Lanes::splat(0.0));
        let (mut below, mut above) = (zero.plus_product(read(centre, 0), read(centre, 1)), zero);
        while low > order.oldest {
            below = below.plus_product(read(low, 0), read(high, 1));
            above = above.plus_product(read(high, 0), read(low, 1));
            (low, high) = (low.wrapping_sub(1), high.wrapping_add(1));
        }
        unsafe { *order.middles.add(LANES * group).cast() = below.plus(above).get() };
    }
    fill(&mut Interpreter { order, layout }, series);
    unsafe { record(series, order, layout) };
    for state in 0..series.slopes.len() {
        unsafe {
            let next = *order.next.add(state);
            *order.present.add((state + 1) * layout.stride()) = next;
            *order.kept.add(state * (layout.orders + 1)) = Dual::exact(next);
        }
    }
}

/// Adds the present order to the history.
#[inline(always)]
unsafe fn record<T: Term>(series: &Series, order: &Order<T>, layout: Layout) {
    for (index, rows) in series.convolutions.iter().enumerate() {
        for (side, row) in rows.iter().enumerate() {
            // SAFETY: the caller vouches for the places, and each side is four doubles.
            unsafe {
                let lanes = order.newest.add(index / LANES * layout.orders).cast::<f64>();
                *lanes.add(side * LANES + index % LANES) =
                    (*order.present.add(row * layout.stride())).nearest();
            }
        }
    }
}

struct Interpreter<'a, T: Term> {
    order: &'a Order<T>,
    layout: Layout,
}

// SAFETY, throughout: whoever made it vouches for the places, and `fill` names only the
// series' own.
impl<T: Term> Machine for Interpreter<'_, T> {
    type Value = T;
    type Sum = T::Sum;

    #[inline(always)]
    fn first(&mut self, row: usize) -> T {
        unsafe { *self.order.first.add(row * self.layout.stride()) }
    }

    #[inline(always)]
    fn at(&mut self, row: usize) -> T {
        unsafe { *self.order.present.add(row * self.layout.stride()) }
    }

    #[inline(always)]
    fn factor(&mut self, term: usize) -> T {
        unsafe { *self.order.factors.add(term) }
    }

    #[inline(always)]
    fn reciprocal(&mut self, rule: usize) -> T {
        unsafe { *self.order.reciprocals.add(rule) }
    }

    #[inline(always)]
    fn middle(&mut self, convolution: usize) -> T::Sum {
        unsafe { *self.order.middles.add(convolution) }.begun()
    }

    #[inline(always)]
    fn set(&mut self, row: usize, value: T) {
        unsafe { *self.order.present.add(row * self.layout.stride()) = value };
    }

    #[inline(always)]
    fn set_next(&mut self, state: usize, value: T) {
        unsafe { *self.order.next.add(state * self.layout.next_stride()) = value };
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
