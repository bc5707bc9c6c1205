//! Works out the middles of four convolutions at a time, from their columns.

use super::columns::{Columns, Group, LANES};
use super::order::{Order, Places};
use crate::compile::series::Kind;
use crate::number::Lanes;

/// Four numbers: their values, and with four `PARTS` each of their probes.
type Column<const FAST: bool, const PARTS: usize> = [Lanes<FAST>; PARTS];

/// Fills the middles of an order.
///
/// # Safety
///
/// The places are those of a table with these columns, whose numbers are `PARTS` doubles each. `FAST` is as
/// for [`Lanes`].
#[inline(always)]
pub(super) unsafe fn convolve<T, const FAST: bool, const PARTS: usize>(
    columns: &Columns,
    places: &Places<T>,
    (k, order): (usize, &Order<impl Copy>),
) {
    let (first, stride, k) = (places.first, columns.width, f64::from(k as i32));
    for (index, &Group { kind, places: [a, b] }) in columns.groups.iter().enumerate() {
        // SAFETY, throughout: the caller vouches for the places.
        let pair = |of_a: *const T, of_b: *const T| -> [Column<FAST, PARTS>; 2] {
            unsafe { [*of_a.add(a).cast(), *of_b.add(b).cast()] }
        };
        let [half, mut low, mut high] = order.offsets.map(|bytes| first.wrapping_byte_add(bytes));
        // Without probes, each side has a sum of its own, so that neither waits for the other.
        let (mut sums, below) = ([[Lanes::splat(0.0); PARTS]; 2], usize::from(PARTS == 1));
        macro_rules! outward {
            ($($step:stmt;)*) => {
                while low > first {
                    $($step)*
                    (low, high) = (low.wrapping_sub(stride), high.wrapping_add(stride));
                }
            };
        }
        match kind {
            Kind::Product => {
                gather(&mut sums[0], None, pair(half, half));
                outward! {
                    gather(&mut sums[below], None, pair(low, high));
                    gather(&mut sums[0], None, pair(high, low));
                }
            }
            Kind::Square => {
                gather(&mut sums[0], None, pair(half, half));
                outward! { gather(&mut sums[below], Some(Lanes::splat(2.0)), pair(low, high)); }
            }
            Kind::Power(exponent) => {
                let weight = |index: usize| exponent.step() * order.centre[index] - k;
                let (mut of_low, mut of_high) = (Lanes::splat(weight(1)), Lanes::splat(weight(2)));
                let step = Lanes::splat(exponent.step());
                gather(&mut sums[0], Some(Lanes::splat(weight(0))), pair(half, half));
                outward! {
                    gather(&mut sums[below], Some(of_low), pair(low, high));
                    gather(&mut sums[0], Some(of_high), pair(high, low));
                    (of_low, of_high) = (of_low.minus(step), of_high.plus(step));
                }
            }
        }
        let middles = unsafe { places.middles.add(LANES * index) };
        match sums[0].first_chunk() {
            Some(&parts) => unsafe { *middles.cast() = Lanes::transposed(parts) },
            None => unsafe { *middles.cast() = sums[0][0].plus(sums[1][0]) },
        }
    }
}

/// Adds a product, times its weight.
#[inline(always)]
fn gather<const FAST: bool, const PARTS: usize>(
    sum: &mut Column<FAST, PARTS>,
    weight: Option<Lanes<FAST>>,
    [a, b]: [Column<FAST, PARTS>; 2],
) {
    let [of_a, of_b] = match weight {
        Some(weight) => [weight.times(a[0]), weight.times(b[0])],
        None => [a[0], b[0]],
    };
    sum[0] = sum[0].plus_product(of_a, b[0]);
    for part in 1..PARTS {
        sum[part] = sum[part].plus_product(of_a, b[part]).plus_product(of_b, a[part]);
    }
}

/// Fills the columns of an order with probes, in both tables.
///
/// # Safety
///
/// As for [`convolve`], with four parts.
#[inline(always)]
pub(super) unsafe fn record<T, const FAST: bool>(columns: &Columns, places: &Places<T>) {
    let present = places.present.cast::<Lanes<FAST>>();
    for &(place, [a, b, c, d]) in &columns.all {
        // SAFETY: the caller vouches for the places.
        unsafe {
            let rows = [*present.add(a), *present.add(b), *present.add(c), *present.add(d)];
            let parts = Lanes::transposed(rows);
            (*present.add(place).cast(), *places.plain.add(place).cast()) = (parts, parts[0]);
        }
    }
}
