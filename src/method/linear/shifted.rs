//! The factors of `I - shift * J` for four shifts, and the substitutions.
//!
//! The pivots are the diagonal, which the units of the states do not change. Where part of the system
//! grows, one may cancel. The factorisation then fails, and its caller tries other shifts.

use super::{Matrix, Pattern};
use crate::number::{Dual, Lanes, dispatch};
use std::sync::Arc;

pub(in crate::method) const SHIFTS: usize = 4;
/// A pivot starts from 1. One that has cancelled to less than this would cost too many digits.
const LEAST_PIVOT: f64 = 1e-7;

/// One number for each shift: real with `PARTS = 1`, and complex with 2.
type Entry<const PARTS: usize> = [Dual; PARTS];

#[derive(Clone, Debug)]
pub(in crate::method) struct Shifted<const PARTS: usize> {
    pub pattern: Arc<Pattern>,
    /// The pivots are stored as their reciprocals.
    entries: Vec<Entry<PARTS>>,
    /// The row that is being eliminated, by column.
    row: Vec<Entry<PARTS>>,
}

#[inline(always)]
fn lanes<const FAST: bool>(of: Dual) -> Lanes<FAST> {
    Lanes::new(of.lanes())
}

/// `sum - a * b`, for each shift.
#[inline(always)]
fn less_product<const FAST: bool, const PARTS: usize>(
    mut sum: Entry<PARTS>,
    a: Entry<PARTS>,
    b: Entry<PARTS>,
) -> Entry<PARTS> {
    let [re, im] = [0, PARTS - 1];
    let (a_re, a_im) = (lanes::<FAST>(a[re]), lanes(a[im]));
    let mut real = lanes(sum[re]).less_product(a_re, lanes(b[re]));
    if PARTS == 2 {
        real = real.plus_product(a_im, lanes(b[im]));
        let imaginary = lanes(sum[im]).less_product(a_re, lanes(b[im]));
        sum[im] = Dual::from_lanes(imaginary.less_product(a_im, lanes(b[re])).get());
    }
    sum[re] = Dual::from_lanes(real.get());
    sum
}

/// Minus the reciprocal for each shift, and whether all are sound.
#[inline(always)]
fn minus_reciprocal<const PARTS: usize>(pivot: Entry<PARTS>) -> (Entry<PARTS>, bool) {
    let (re, im) = (pivot[0].lanes(), if PARTS == 2 { pivot[PARTS - 1].lanes() } else { [0.0; 4] });
    let (mut parts, mut is_sound) = ([[0.0; SHIFTS]; 2], true);
    for lane in 0..SHIFTS {
        // Scaled, so that no square overflows.
        let size = re[lane].abs() + im[lane].abs();
        let scale = size.recip();
        let (re, im) = (re[lane] * scale, im[lane] * scale);
        let factor = scale / (re * re + im * im);
        (parts[0][lane], parts[1][lane]) = (-re * factor, im * factor);
        is_sound &= (LEAST_PIVOT..f64::INFINITY).contains(&size);
    }
    let mut result = pivot;
    result.iter_mut().zip(parts).for_each(|(part, lanes)| *part = Dual::from_lanes(lanes));
    (result, is_sound)
}

impl<const PARTS: usize> Shifted<PARTS> {
    pub fn new(pattern: &Arc<Pattern>) -> Self {
        let zeros = |count| vec![[Dual::ZERO; PARTS]; count];
        Self {
            entries: zeros(pattern.entries()),
            row: zeros(pattern.rows.len()),
            pattern: Arc::clone(pattern),
        }
    }

    /// `jacobian` has the entries that the pattern was made for. `None` if a pivot fails.
    pub fn factor(&mut self, jacobian: &Matrix, shifts: [[f64; SHIFTS]; PARTS]) -> Option<()> {
        dispatch(
            self,
            #[inline(always)]
            |this| this.eliminate::<true>(jacobian, shifts),
            #[inline(always)]
            |this| this.eliminate::<false>(jacobian, shifts),
        )
    }

    #[inline(always)]
    fn eliminate<const FAST: bool>(
        &mut self,
        jacobian: &Matrix,
        shifts: [[f64; SHIFTS]; PARTS],
    ) -> Option<()> {
        let Pattern { order, rows, columns, places, .. } = &*self.pattern;
        let (entries, work, zero) = (&mut self.entries[..], &mut self.row[..], [Dual::ZERO; PARTS]);
        entries.fill(zero);
        for (&place, &(.., value)) in places.iter().zip(&jacobian.entries) {
            for (part, shifts) in entries[place as usize].iter_mut().zip(shifts) {
                *part = Dual::from_lanes(shifts) * -value;
            }
        }
        let mut are_sound = true;
        for &state in order {
            let row = rows[state as usize];
            entries[row.pivot()][0] += Dual::from_lanes([1.0; SHIFTS]);
            if !row.lower().is_empty() {
                let whole = row.lower().start..row.upper().end;
                for (&column, &entry) in columns[whole.clone()].iter().zip(&entries[whole.clone()])
                {
                    work[column as usize] = entry;
                }
                for &column in &columns[row.lower()] {
                    let above = rows[column as usize];
                    let own = &mut work[column as usize];
                    *own = less_product::<FAST, PARTS>(zero, *own, entries[above.pivot()]);
                    let multiple = *own;
                    for (&column, &entry) in
                        columns[above.upper()].iter().zip(&entries[above.upper()])
                    {
                        let own = &mut work[column as usize];
                        *own = less_product::<FAST, PARTS>(*own, multiple, entry);
                    }
                }
                for (&column, entry) in columns[whole.clone()].iter().zip(&mut entries[whole]) {
                    *entry = work[column as usize];
                }
            }
            let (reciprocal, is_sound) = minus_reciprocal(entries[row.pivot()]);
            (entries[row.pivot()], are_sound) = (reciprocal, are_sound & is_sound);
        }
        are_sound.then_some(())
    }

    /// Replaces right sides with their solutions. `less` takes the product of an entry and a known
    /// part of the solution from a sum.
    #[inline(always)]
    fn substitute<const N: usize>(
        &self,
        z: &mut [[Dual; N]],
        less: impl Fn([Dual; N], &Entry<PARTS>, &[Dual; N]) -> [Dual; N],
    ) {
        let Pattern { order, rows, columns, .. } = &*self.pattern;
        assert!(z.len() == rows.len() && self.entries.len() == columns.len());
        // SAFETY, throughout: a pattern names only its own states and entries. Its rows are so short that
        // checking them would take as long as the products.
        let entry = |place: usize| unsafe { self.entries.get_unchecked(place) };
        let column = |place: usize| unsafe { *columns.get_unchecked(place) as usize };
        let row = |state: usize| unsafe { *rows.get_unchecked(state) };
        let z = z.as_mut_ptr();
        for &state in order {
            let (row, mut sum) = (row(state as usize), unsafe { *z.add(state as usize) });
            for place in row.lower() {
                sum = less(sum, entry(place), unsafe { &*z.add(column(place)) });
            }
            unsafe { *z.add(state as usize) = sum };
        }
        for &state in order.iter().rev() {
            let (row, mut sum) = (row(state as usize), unsafe { *z.add(state as usize) });
            // The nearest column comes last, since it was solved for last.
            for place in row.upper().rev() {
                sum = less(sum, entry(place), unsafe { &*z.add(column(place)) });
            }
            unsafe { *z.add(state as usize) = less([Dual::ZERO; N], entry(row.pivot()), &sum) };
        }
    }

    /// Solves for `N` right sides, each with its probes, with one of the shifts, which must be real.
    pub fn solve<const N: usize>(&self, shift: usize, z: &mut [[Dual; N]]) {
        #[inline(always)]
        fn less<const FAST: bool, const N: usize>(
            mut sums: [Dual; N],
            entry: f64,
            known: &[Dual; N],
        ) -> [Dual; N] {
            for (sum, &known) in sums.iter_mut().zip(known) {
                *sum = less_scaled::<FAST>(*sum, known, entry);
            }
            sums
        }
        let shift = shift % SHIFTS;
        dispatch(
            z,
            #[inline(always)]
            |z| {
                self.substitute(
                    z,
                    #[inline(always)]
                    |sum, entry, z| less::<true, N>(sum, entry[0].lanes()[shift], z),
                )
            },
            #[inline(always)]
            |z| {
                self.substitute(
                    z,
                    #[inline(always)]
                    |sum, entry, z| less::<false, N>(sum, entry[0].lanes()[shift], z),
                )
            },
        );
    }
}

/// `sum - z * factor`.
#[inline(always)]
fn less_scaled<const FAST: bool>(sum: Dual, z: Dual, factor: f64) -> Dual {
    Dual::from_lanes(lanes::<FAST>(sum).less_product(lanes(z), Lanes::splat(factor)).get())
}

impl Shifted<2> {
    /// Solves with every shift, for a right side that has one plain number for each.
    pub fn solve_across(&self, z: &mut [Entry<2>]) {
        dispatch(
            z,
            #[inline(always)]
            |z| {
                self.substitute(
                    z,
                    #[inline(always)]
                    |sum, &entry, &z| less_product::<true, 2>(sum, entry, z),
                )
            },
            #[inline(always)]
            |z| {
                self.substitute(
                    z,
                    #[inline(always)]
                    |sum, &entry, &z| less_product::<false, 2>(sum, entry, z),
                )
            },
        );
    }

    /// Solves with every shift. The first is real, and has the first part of the right side. Each of
    /// the others has the next two, as a complex number.
    #[expect(clippy::redundant_closure, reason = "only a closure can be marked for inlining")]
    pub fn solve_each(&self, z: &mut [[Dual; 2 * SHIFTS - 1]]) {
        #[inline(always)]
        fn less<const FAST: bool>(
            mut sums: [Dual; 2 * SHIFTS - 1],
            [re, im]: &Entry<2>,
            z: &[Dual; 2 * SHIFTS - 1],
        ) -> [Dual; 2 * SHIFTS - 1] {
            sums[0] = less_scaled::<FAST>(sums[0], z[0], re.lanes()[0]);
            for shift in 1..SHIFTS {
                let (re, im, [a, b]) =
                    (re.lanes()[shift], im.lanes()[shift], [2 * shift - 1, 2 * shift]);
                sums[a] = less_scaled::<FAST>(less_scaled::<FAST>(sums[a], z[a], re), z[b], -im);
                sums[b] = less_scaled::<FAST>(less_scaled::<FAST>(sums[b], z[b], re), z[a], im);
            }
            sums
        }
        dispatch(
            z,
            #[inline(always)]
            |z| {
                self.substitute(
                    z,
                    #[inline(always)]
                    |sum, entry, z| less::<true>(sum, entry, z),
                )
            },
            #[inline(always)]
            |z| {
                self.substitute(
                    z,
                    #[inline(always)]
                    |sum, entry, z| less::<false>(sum, entry, z),
                )
            },
        );
    }
}
