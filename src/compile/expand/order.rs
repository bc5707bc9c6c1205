//! What one order of an expansion works with.

use std::ops::{Div, Mul};

/// Where its numbers are. A table holds one order after another, and each pointer leads to the first of
/// the numbers that a series has of that kind.
#[repr(C)]
pub(super) struct Places<T> {
    /// The rows at order 0, and at this order.
    pub first: *const T,
    pub present: *mut T,
    pub factors: *const T,
    pub sums: *mut T,
    /// This order in the plain table, whose columns and states the orders with probes fill too.
    pub plain: *mut f64,
}

impl<T> Places<T> {
    /// For order `k` of a table, which is given as its rows, factors and sums. `strides` are the
    /// distances between two orders in that and in the plain table.
    #[inline(always)]
    pub fn new(
        [rows, factors, sums]: [*mut T; 3],
        plain: *mut f64,
        strides: [usize; 2],
        k: usize,
    ) -> Self {
        let (present, plain) =
            (rows.wrapping_add(k * strides[0]), plain.wrapping_add(k * strides[1]));
        Self { first: rows, present, factors, sums, plain }
    }
}

/// The numbers that depend on nothing but the order and the unit.
#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Order<R> {
    /// The order `k`, `1/k`, and the unit over `k + 1`.
    pub scales: [R; 3],
    /// Columns are convolved from the centre outward, so that the newest coefficients are needed last. They
    /// start with half the order, or else the last, where they stay 0. Then come the orders on either side.
    pub centre: [f64; 3],
    /// The bytes from order 0 to each of those, in the plain table.
    pub offsets: [usize; 3],
}

impl<R: Copy + From<f64> + Mul<Output = R> + Div<Output = R>> Order<R> {
    /// Those from 0 to `last`, for a plain table of this width. They still need a unit.
    pub fn all(last: usize, width: usize) -> Vec<Self> {
        let one = |k: usize| {
            let centre = [
                if k.is_multiple_of(2) { k / 2 } else { last },
                k.saturating_sub(1) / 2,
                k / 2 + 1,
            ];
            let order = R::from(f64::from(k as i32));
            Self {
                scales: [order, R::from(1.0) / order, order],
                centre: centre.map(|k| f64::from(k as i32)),
                offsets: centre.map(|k| k * width * size_of::<f64>()),
            }
        };
        (0..last + 1).map(one).collect()
    }

    /// Gives all but the last of these a unit. One that is a power of two adds no rounding.
    #[inline(always)]
    pub fn set_unit(orders: &mut [Self], unit: f64) {
        for k in 1..orders.len() {
            orders[k - 1].scales[2] = orders[k].scales[1] * unit.into();
        }
    }
}
