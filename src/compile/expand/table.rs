//! Holds the numbers of an expansion, and fills them order by order.

use super::interpreter::Interpreter;
use super::order::{Order, Places};
use super::{Depth, Native, Plan};
use crate::compile::Term;
use crate::number::Dual;

/// Up to this order, rounding goes into the probes: an unstable equation magnifies it within the step.
const ROUNDED_ORDERS: usize = 4;

/// The numbers of one expansion, in one kind of arithmetic. Plain doubles are kept four at a time, as
/// `Dual`s, so that their columns are aligned.
#[derive(Clone, Debug)]
pub(super) struct Table<T: Term> {
    /// Order after order.
    pub coefficients: Vec<T>,
    /// The factor of each term.
    pub factors: Vec<T>,
    /// Those of the convolutions, at the present order.
    pub sums: Vec<T>,
    pub orders: Vec<Order<T::Real>>,
}

impl<T: Term> Table<T> {
    /// For numbers `N` up to this order, with room for the first `orders`.
    pub fn new<N>(plan: &Plan, order: usize, orders: usize) -> Self {
        let zeros =
            |count: usize| vec![T::default(); (count * size_of::<N>()).div_ceil(size_of::<T>())];
        Self {
            coefficients: zeros(orders * plan.stride::<N>()),
            factors: zeros(plan.series.terms.len()),
            sums: zeros(plan.columns.lanes),
            orders: Order::all(order, plan.columns.width),
        }
    }

    #[inline(always)]
    pub fn parts(&mut self) -> [&mut [T]; 3] {
        [&mut self.coefficients, &mut self.factors, &mut self.sums]
    }

    /// Fills the orders that have probes, in numbers `N` that are laid out as its own. The right side is one
    /// order behind the states. Only the fast half of a dispatch gives `native` code.
    #[inline(always)]
    pub fn fill_probed<N: Term<Real = T::Real>, const FAST: bool>(
        &mut self,
        plan: &Plan,
        native: Option<&Native>,
        plain: &mut Table<Dual>,
        depth: Depth,
    ) {
        const { assert!(size_of::<N>() == size_of::<T>()) };
        let (strides, mut k) = ([plan.series.rows, plan.columns.width], 1);
        while k < depth.probed {
            let parts = self.parts().map(|part| part.as_mut_ptr().cast::<N>());
            let places = &Places::new(parts, plain.coefficients.as_mut_ptr().cast(), strides, k);
            let (order, is_precise) = (&self.orders[k], k < depth.precise);
            let end = if native.is_some() && k >= ROUNDED_ORDERS { depth.probed } else { k + 1 };
            // SAFETY, for both: the tables reach order `end`, and they and the code were made for this plan.
            match native {
                Some(native) => unsafe { native.run(places, &self.orders[k..end]) },
                None => unsafe {
                    Interpreter::<N, FAST> { plan, places, k, order, is_precise }.run()
                },
            }
            if k < ROUNDED_ORDERS {
                for next in
                    &mut self.coefficients[end * strides[0] + 1..][..plan.series.slopes.len()]
                {
                    *next = next.rounded();
                }
            }
            k = end;
        }
    }
}

impl Table<Dual> {
    /// Fills the orders of the right side from `first` on, in plain doubles.
    #[inline(always)]
    pub fn fill_plain<const FAST: bool>(
        &mut self,
        plan: &Plan,
        native: Option<&Native>,
        first: usize,
    ) {
        let parts = self.parts().map(|part| part.as_mut_ptr().cast::<f64>());
        let at = |k: usize| Places::new(parts, parts[0], [plan.columns.width; 2], k);
        let orders = &self.orders[first..self.orders.len() - 1];
        // SAFETY, for both: the table reaches the last order, and it and the code were made for this plan.
        if let Some(native) = native {
            return unsafe { native.run(&at(first), orders) };
        }
        for (order, k) in orders.iter().zip(first..) {
            let places = &at(k);
            unsafe { Interpreter::<_, FAST> { plan, places, k, order, is_precise: true }.run() };
        }
    }
}
