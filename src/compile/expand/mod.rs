//! Runs the recurrences of a [`Series`].
//!
//! At each order a recurrence is linear in its operands' new coefficients, but for the *middle* of a
//! convolution, which needs only earlier ones. The probes need far fewer digits than the solution, and
//! so only the low orders. The small terms of high orders need no double-doubles either. The rest of the
//! series is computed in plain doubles, and the lanes then take four middles at a time. The `rules` that
//! are left run in the `interpreter`, or in a long run as `native` code.

mod interpreter;
#[cfg(target_arch = "x86_64")]
mod native;
mod order;
mod rules;
#[cfg(target_arch = "x86_64")]
mod x86;

use super::scalar::as_fast;
use super::series::{Rule, Series};
use super::{Coefficient, Evaluator, Term};
use crate::number::{Dd, Dual, dispatch};
#[cfg(target_arch = "x86_64")]
use native::Native;
use order::{LANES, Layout, Operands, Order};
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// No other processor has native code.
#[cfg(not(target_arch = "x86_64"))]
#[derive(Debug)]
enum Native {}

#[cfg(not(target_arch = "x86_64"))]
impl Native {
    fn new(_: &Series, _: usize) -> Option<Self> {
        None
    }

    unsafe fn run<T: Term>(&self, _: &Order<T>) {
        match *self {}
    }
}

/// After so many expansions, the interpreter has lost about the time that writing native code takes,
/// and after so many rules more, that of getting memory which may be run.
const INTERPRETED: (usize, usize) = (8, 20_000);
/// Up to this order, rounding goes into the probes: an unstable equation magnifies it within the step.
const ROUNDED_ORDERS: usize = 4;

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
    /// The machine code for each order that it has been asked for.
    native: Mutex<FxHashMap<usize, Option<Arc<Native>>>>,
    /// How often it has been expanded by runs that have not asked yet.
    expansions: AtomicUsize,
}

impl Plan {
    pub fn new(series: Series) -> Arc<Self> {
        Arc::new(Self { series, native: Mutex::default(), expansions: AtomicUsize::new(0) })
    }
}

/// The numbers of one expansion, in one kind of arithmetic.
#[derive(Clone, Debug)]
struct Table<T> {
    /// Row after row: with probes each from order 0, and without them order 0 and the present one.
    coefficients: Vec<T>,
    /// The factor of each term.
    factors: Vec<T>,
    /// For each rule that divides, the reciprocal of its divisor.
    reciprocals: Vec<T>,
    /// For each convolution, at the present order.
    middles: Vec<T>,
}

impl<T: Term> Table<T> {
    fn new(series: &Series, layout: Layout) -> Self {
        let zeros = |length| vec![T::default(); length];
        Self {
            coefficients: zeros(series.rows * layout.stride()),
            factors: zeros(series.terms.len()),
            reciprocals: zeros(series.rules.len()),
            middles: zeros(series.convolutions.len().next_multiple_of(LANES)),
        }
    }

    #[inline(always)]
    fn parts(&mut self) -> [&mut [T]; 4] {
        [&mut self.coefficients, &mut self.factors, &mut self.reciprocals, &mut self.middles]
    }
}

/// The Taylor coefficients of the solution about one point.
#[derive(Clone, Debug)]
pub(crate) struct Expansion<C> {
    plan: Arc<Plan>,
    /// Gives order 0. Its caller sets the inputs.
    pub start: Evaluator<C>,
    order: usize,
    probed: Table<C>,
    plain: Table<f64>,
    history: Vec<Operands>,
    /// Each state's next coefficient, until all the slopes have been read.
    next: Vec<f64>,
    /// In double-doubles, the states' rows as the plain orders leave them.
    tails: Vec<Dual>,
    native: Option<Arc<Native>>,
    /// The count of the series' expansions, in all runs, from which to ask for that. `None` once it has.
    native_from: Option<usize>,
}

impl<C: Coefficient> Expansion<C> {
    /// Double-doubles have native code only for their plain orders.
    const IS_WIDE: bool = C::EPSILON < f64::EPSILON;

    pub(super) fn new(plan: &Arc<Plan>, params: &[Dd], order: usize) -> Self {
        let series = &plan.series;
        let groups = series.convolutions.len().div_ceil(LANES);
        let tails = if Self::IS_WIDE { series.slopes.len() * (order + 1) } else { 0 };
        let rules = (series.rules.len() + series.slopes.len()).max(1) * order;
        Self {
            start: series.tape.evaluator(params),
            order,
            probed: Table::new(series, Layout { orders: order, has_probes: true }),
            plain: Table::new(series, Layout { orders: order, has_probes: false }),
            history: vec![Operands::default(); groups * order],
            next: vec![0.0; series.slopes.len()],
            tails: vec![Dual::ZERO; tails],
            native: None,
            native_from: Some(INTERPRETED.0 + INTERPRETED.1 / rules),
            plan: Arc::clone(plan),
        }
    }

    pub fn order(&self) -> usize {
        self.order
    }

    /// The coefficients of a state, from order 0.
    #[inline(always)]
    pub fn state(&self, index: usize) -> &[C] {
        &self.probed.coefficients[(index + 1) * (self.order + 1)..][..=self.order]
    }

    /// After a run of `start`, expands in powers of `(x - x0) / unit`. A unit near the step keeps
    /// the coefficients from overflowing, whatever the scale of `x`.
    pub fn expand(&mut self, unit: f64, depth: Depth) {
        let probed = depth.probed;
        assert!((2..=self.order).contains(&probed));
        if self.native_from.is_some_and(|from| self.plan.expansions.fetch_add(1, Relaxed) >= from) {
            self.go_native();
        }
        dispatch(
            self,
            #[inline(always)]
            move |this| {
                this.load(unit);
                let [a, b, c, d] = this.probed.parts();
                let parts = [as_fast(a), as_fast(b), as_fast(c), as_fast(d)];
                extend(
                    &this.plan.series,
                    this.native.as_deref().filter(|_| !Self::IS_WIDE),
                    parts,
                    &mut this.history,
                    depth,
                    unit,
                );
                this.finish::<true>(unit, probed);
            },
            #[inline(always)]
            move |this| {
                this.load(unit);
                extend(
                    &this.plan.series,
                    None,
                    this.probed.parts(),
                    &mut this.history,
                    depth,
                    unit,
                );
                this.finish::<false>(unit, probed);
            },
        );
    }

    /// Takes the native code that an earlier run has left, or writes it.
    pub(super) fn go_native(&mut self) {
        if self.native_from.take().is_some()
            && let Ok(mut known) = self.plan.native.lock()
        {
            let write = || Native::new(&self.plan.series, self.order).map(Arc::new);
            self.native = known.entry(self.order).or_insert_with(write).clone();
        }
    }

    #[cfg(test)]
    pub(super) fn is_native(&self) -> bool {
        self.native.is_some()
    }

    /// Fills order 0, and order 1 of the states.
    #[inline(always)]
    fn load(&mut self, unit: f64) {
        let stride = self.order + 1;
        let [table, factors, reciprocals, _] = self.probed.parts();
        let mut values = self.start.outputs();
        for (row, value) in table.chunks_exact_mut(stride).zip(&mut values) {
            row[0] = value;
        }
        for (factor, value) in factors.iter_mut().zip(&mut values) {
            *factor = value;
        }
        table[1] = C::exact(unit);
        for (row, slope) in table[stride..].chunks_exact_mut(stride).zip(values) {
            row[1] = slope.scaled(unit.into());
        }
        for ((row, rule), reciprocal) in self.plan.series.rules.iter().zip(reciprocals) {
            let divisor = match *rule {
                Rule::Quotient(_, b) | Rule::Power(b, ..) => table[b * stride],
                Rule::Sqrt(_) => table[row * stride].scaled(2.0.into()),
                _ => continue,
            };
            *reciprocal = C::exact(1.0).over(divisor);
        }
    }

    /// Computes the orders above `probed`.
    #[inline(always)]
    fn finish<const FAST: bool>(&mut self, unit: f64, probed: usize) {
        if probed >= self.order {
            return;
        }
        let (series, stride) = (&self.plan.series, self.order + 1);
        let mut parts = self.plain.parts();
        let [table, factors, reciprocals, _] = &mut parts;
        let known = &mut self.probed.coefficients[..];
        for (plain, row) in table.chunks_exact_mut(2).zip(known.chunks_exact(stride)) {
            (plain[0], plain[1]) = (row[0].nearest(), row[probed].nearest());
        }
        factors.iter_mut().zip(&self.probed.factors).for_each(|(own, of)| *own = of.nearest());
        let probed_reciprocals = reciprocals.iter_mut().zip(&self.probed.reciprocals);
        probed_reciprocals.for_each(|(own, of)| *own = of.nearest());
        let (layout, states) =
            (Layout { orders: self.order, has_probes: false }, &mut known[stride..]);
        let kept = if Self::IS_WIDE { self.tails.as_mut_ptr() } else { states.as_mut_ptr().cast() };
        for k in probed..self.order {
            let order = Order {
                next: self.next.as_mut_ptr(),
                kept: kept.wrapping_add(k + 1),
                ..Order::new(&mut parts, &mut self.history, layout, (k, unit))
            };
            // SAFETY, for both: the tables and the code were made for this series and this layout, `kept`
            // has rows of `Dual`s, and only the fast half of a dispatch runs the code.
            match &self.native {
                Some(native) if FAST => unsafe { native.run(&order) },
                _ => unsafe { interpreter::plain::<FAST>(series, &order, layout) },
            }
        }
        for (row, tail) in states.chunks_exact_mut(stride).zip(self.tails.chunks_exact(stride)) {
            let terms = row.iter_mut().zip(tail).skip(probed + 1);
            terms.for_each(|(own, &term)| *own = C::from_dual(term));
        }
    }
}

/// Fills the orders that have probes. The right side is one order behind the states. Only the fast half
/// of a dispatch gives `native` code.
#[inline(always)]
fn extend<T: Term>(
    series: &Series,
    native: Option<&Native>,
    mut parts: [&mut [T]; 4],
    history: &mut [Operands],
    depth: Depth,
    unit: f64,
) {
    let stride = parts[0].len() / series.rows;
    let layout = Layout { orders: stride - 1, has_probes: true };
    for k in 1..depth.probed {
        let order = Order::new(&mut parts, history, layout, (k, unit));
        // SAFETY, for both: `k + 1 < stride`, and the tables and the code were made for this series.
        match native {
            Some(native) => unsafe { native.run(&order) },
            None => unsafe { interpreter::probed(series, &order, layout, k, k < depth.precise) },
        }
        if k < ROUNDED_ORDERS {
            for state in 1..series.slopes.len() + 1 {
                let next = &mut parts[0][state * stride + k + 1];
                *next = next.rounded();
            }
        }
    }
}
