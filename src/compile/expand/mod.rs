//! Runs the recurrences of a [`Series`].
//!
//! At each order a recurrence is linear in its operands' new coefficients, but for the *middle* of a
//! convolution, which needs only earlier ones. The probes need far fewer digits than the solution, and
//! so only the low orders. The small terms of high orders need no double-doubles either. The rest of the
//! series is computed in a second `table`, of plain doubles, whose `columns` give four middles at a time.
//! The `rules` that are left run in the `interpreter`, or in a long run as `native` code.

mod columns;
mod interpreter;
#[cfg(target_arch = "x86_64")]
mod native;
mod order;
mod rules;
mod table;

use super::series::Series;
use super::{Coefficient, Evaluator, Term};
use crate::number::{Dd, Dual, LANES, dispatch};
use columns::Columns;
#[cfg(target_arch = "x86_64")]
use native::Native;
use order::Order;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use table::Table;

/// No other processor has native code.
#[cfg(not(target_arch = "x86_64"))]
#[derive(Debug)]
enum Native {}

#[cfg(not(target_arch = "x86_64"))]
impl Native {
    fn new(_: &Plan) -> Option<Self> {
        None
    }

    unsafe fn run<T: Term>(&self, _: &order::Places<T>, _: &[Order<T::Real>]) {
        match *self {}
    }
}

/// After so many expansions, the interpreter has lost about the time that writing native code takes,
/// and after so many rules more, that of getting memory which may be run.
const INTERPRETED: (usize, usize) = (8, 20_000);

/// How far up the states' series each kind of number is used. Above both, it is plain doubles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Depth {
    /// The last order with probes, at least 2.
    pub probed: usize,
    /// The last of those with all the digits of a double-double.
    pub precise: usize,
}

impl Depth {
    pub fn up_to(order: usize) -> Self {
        Self { probed: order, precise: order }
    }
}

/// A series, with what all its runs share.
#[derive(Debug)]
pub(super) struct Plan {
    series: Series,
    columns: Columns,
    native: OnceLock<Option<Native>>,
    /// How often it has been expanded without that.
    expansions: AtomicUsize,
}

impl Plan {
    pub fn new(series: Series) -> Arc<Self> {
        let (native, expansions) = Default::default();
        Arc::new(Self { columns: Columns::new(&series), series, native, expansions })
    }

    /// The distance between two orders, in a table of such numbers.
    #[inline(always)]
    fn stride<T>(&self) -> usize {
        if size_of::<T>() == size_of::<f64>() { self.columns.width } else { self.series.rows }
    }

    /// Counts an expansion to this order, and gives the native code once that repays its writing.
    #[inline(always)]
    fn native(&self, order: usize) -> Option<&Native> {
        if let Some(native) = self.native.get() {
            return native.as_ref();
        }
        let rules = (self.series.rules.len() + self.series.slopes.len()).max(1) * order;
        (self.expansions.fetch_add(1, Relaxed) >= INTERPRETED.0 + INTERPRETED.1 / rules)
            .then(|| self.native.get_or_init(|| Native::new(self)).as_ref())?
    }
}

/// The Taylor coefficients of the solution about one point.
#[derive(Clone, Debug)]
pub(crate) struct Expansion<C: Term> {
    plan: Arc<Plan>,
    /// Gives order 0. Its caller sets the inputs.
    pub start: Evaluator<C>,
    order: usize,
    /// The last order with probes. Their table has grown to hold it.
    probed_order: usize,
    probed: Table<C>,
    /// Has the states at every order.
    plain: Table<Dual>,
}

impl<C: Coefficient> Expansion<C> {
    /// Double-doubles have native code only for their plain orders.
    const IS_WIDE: bool = C::EPSILON < f64::EPSILON;

    pub(super) fn new(plan: &Arc<Plan>, params: &[Dd], order: usize) -> Self {
        Self {
            start: plan.series.tape.evaluator(params),
            order,
            probed_order: 0,
            probed: Table::new::<C>(plan, order, 0),
            plain: Table::new::<f64>(plan, order, order + 1),
            plan: Arc::clone(plan),
        }
    }

    pub fn order(&self) -> usize {
        self.order
    }

    /// A state's coefficient of order `k`.
    #[inline(always)]
    pub fn term(&self, state: usize, k: usize) -> C {
        match k <= self.probed_order {
            true => self.probed.coefficients[k * self.plan.series.rows + 1 + state],
            false => {
                let plain = Dual::flatten(&self.plain.coefficients);
                C::exact(plain[k * self.plan.columns.width + 1 + state])
            }
        }
    }

    /// Those that have probes, from the last down to order 1.
    #[inline(always)]
    pub fn probed_terms(&self, state: usize) -> impl ExactSizeIterator<Item = C> {
        let (table, stride) = (&self.probed.coefficients[1 + state..], self.plan.series.rows);
        descending(table, stride, 1..self.probed_order + 1).map(|[term]| term)
    }

    /// Some orders of four states from this one on, as doubles and from the last down. Beyond the last
    /// state they mean nothing.
    #[inline(always)]
    pub fn values(
        &self,
        state: usize,
        orders: Range<usize>,
    ) -> impl ExactSizeIterator<Item = [f64; LANES]> {
        let table = &Dual::flatten(&self.plain.coefficients)[1 + state..];
        descending(table, self.plan.columns.width, orders)
    }

    /// After a run of `start`, expands in powers of `(x - x0) / unit`. A unit near the step keeps
    /// the coefficients from overflowing, whatever the scale of `x`.
    pub fn expand(&mut self, unit: f64, depth: Depth) {
        assert!((2..=self.order).contains(&depth.probed));
        let length = self.plan.series.rows * (depth.probed + 1);
        if self.probed.coefficients.len() < length {
            self.probed.coefficients.resize(length, C::default());
        }
        self.probed_order = depth.probed;
        dispatch(
            self,
            #[inline(always)]
            move |this| {
                this.load(unit);
                let native = this.plan.native(this.order);
                let (probed, plain) = (&mut this.probed, &mut this.plain);
                let of_probed = native.filter(|_| !Self::IS_WIDE);
                probed.fill_probed::<C::Fast, true>(&this.plan, of_probed, plain, depth);
                plain.fill_plain::<true>(&this.plan, native, depth.probed);
            },
            #[inline(always)]
            move |this| {
                this.load(unit);
                this.probed.fill_probed::<C, false>(&this.plan, None, &mut this.plain, depth);
                this.plain.fill_plain::<false>(&this.plan, None, depth.probed);
            },
        );
    }

    /// Writes the native code now, and tells whether there is any.
    #[cfg(test)]
    pub(super) fn go_native(&self) -> bool {
        self.plan.native.get_or_init(|| Native::new(&self.plan)).is_some()
    }

    /// Fills order 0 and the factors, and order 1 of the states, in both tables.
    #[inline(always)]
    fn load(&mut self, unit: f64) {
        Order::set_unit(&mut self.probed.orders[..=self.probed_order], unit);
        Order::set_unit(&mut self.plain.orders[self.probed_order..], unit);
        let (Plan { series, columns, .. }, start) = (&*self.plan, &self.start);
        let [rows, factors, _] = self.probed.parts();
        let [plain_rows, plain_factors, _] = self.plain.parts().map(Dual::flatten_mut);
        let first = rows[..series.lasting].iter_mut().zip(&mut *plain_rows);
        for ((own, plain), value) in first.zip(start.outputs()) {
            (*own, *plain) = (value, value.nearest());
        }
        let factors = factors.iter_mut().zip(plain_factors);
        for ((own, plain), value) in factors.zip(start.outputs_from(series.lasting)) {
            (*own, *plain) = (value, value.nearest());
        }
        // Only whole convolutions read order 0 from the columns.
        if series.stages.len() > 1 {
            columns.copies.iter().for_each(|&(row, place)| plain_rows[place] = plain_rows[row]);
        }
        rows[series.rows] = C::exact(unit);
        let second = rows[series.rows + 1..].iter_mut().zip(&mut plain_rows[columns.width + 1..]);
        let slopes = start.outputs_from(series.lasting + series.terms.len());
        for ((own, plain), slope) in second.zip(slopes) {
            *own = slope.scaled(unit.into());
            *plain = own.nearest();
        }
    }
}

/// `N` numbers from the start of each of some orders of a table, from the last down.
#[inline(always)]
fn descending<T: Copy, const N: usize>(
    table: &[T],
    stride: usize,
    orders: Range<usize>,
) -> impl ExactSizeIterator<Item = [T; N]> {
    let last = orders.end.saturating_sub(1) * stride;
    assert!(last + N <= table.len());
    // SAFETY: even the last order lies within the table.
    (0..orders.len()).map(move |back| unsafe { *table.as_ptr().add(last - back * stride).cast() })
}
