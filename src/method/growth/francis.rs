//! All eigenvalues of a dense matrix, by Francis's QR iteration with double shifts (Golub and Van
//! Loan, *Matrix Computations*, 7.4 and 7.5).
//!
//! No vectors are wanted, so each sweep touches only the rows and columns that have not split off.
//! That makes it several times quicker than a Schur decomposition.

use crate::number::accelerated;
use nalgebra::Complex;
use std::ops::Range;

/// An eigenvalue takes two or three sweeps, unless the iteration is stuck.
const SWEEPS_PER_ROW: usize = 30;
/// After so many sweeps without a split the shifts are replaced, which breaks a symmetry such as that
/// of a cyclic matrix. The new ones are those of EISPACK's `hqr`.
const STUCK: usize = 10;
const ODD_SHIFTS: (f64, f64) = (0.75, 0.4375);

/// A square matrix, row after row.
pub(super) struct Dense {
    pub size: usize,
    pub entries: Vec<f64>,
}

impl Dense {
    #[inline(always)]
    fn at(&self, i: usize, j: usize) -> f64 {
        self.entries[i * self.size + j]
    }

    /// `None` if the iteration fails.
    pub fn eigenvalues(mut self) -> Option<Vec<Complex<f64>>> {
        // A power of two, so that no square overflows and nothing is rounded.
        let largest = self.entries.iter().fold(f64::MIN_POSITIVE, |most, a| most.max(a.abs()));
        let scale = largest.log2().floor().exp2();
        self.entries.iter_mut().for_each(|entry| *entry /= scale);
        let found = accelerated(
            #[inline(always)]
            || {
                self.reduce();
                self.iterate()
            },
        )?;
        let found: Vec<Complex<f64>> = found.into_iter().map(|z| z * scale).collect();
        found.iter().all(|z| (z.re + z.im).is_finite()).then_some(found)
    }

    /// To Hessenberg form, by Householder's reflections.
    #[inline(always)]
    fn reduce(&mut self) {
        let n = self.size;
        let (mut normal, mut sums) = (Vec::with_capacity(n), vec![0.0; n]);
        for k in 1..n.saturating_sub(1) {
            normal.clear();
            normal.extend((k..n).map(|i| self.at(i, k - 1)));
            let Some(gain) = make_normal(&mut normal) else { continue };
            let sums = &mut sums[k - 1..];
            sums.fill(0.0);
            for (row, &v) in self.entries[k * n..].chunks_exact(n).zip(&normal) {
                add_multiple(sums, v, &row[k - 1..]);
            }
            for (row, &v) in self.entries[k * n..].chunks_exact_mut(n).zip(&normal) {
                add_multiple(&mut row[k - 1..], -gain * v, sums);
            }
            for row in self.entries.chunks_exact_mut(n) {
                let along = dot(&row[k..], &normal);
                add_multiple(&mut row[k..], -gain * along, &normal);
            }
            (k + 1..n).for_each(|i| self.entries[i * n + k - 1] = 0.0);
        }
    }

    #[inline(always)]
    fn iterate(&mut self) -> Option<Vec<Complex<f64>>> {
        let (mut found, mut end) = (Vec::with_capacity(self.size), self.size);
        let (mut budget, mut sweeps) = (SWEEPS_PER_ROW * self.size, 0);
        while end > 0 {
            let start = (1..end).rfind(|&i| self.splits_at(i)).unwrap_or(0);
            if start > 0 {
                self.entries[start * self.size + start - 1] = 0.0;
            }
            match end - start {
                1 => found.push(self.at(start, start).into()),
                2 => found.extend(of_pair(self.corner(end))),
                _ => {
                    (budget, sweeps) = (budget.checked_sub(1)?, sweeps + 1);
                    self.sweep(start..end, self.shifts(end, sweeps % STUCK == 0));
                    continue;
                }
            }
            (end, sweeps) = (start, 0);
        }
        Some(found)
    }

    /// Whether the entry left of the diagonal is below the rounding of the matrix, whose size is 1.
    #[inline(always)]
    fn splits_at(&self, i: usize) -> bool {
        let beside = self.at(i - 1, i - 1).abs() + self.at(i, i).abs();
        self.at(i, i - 1).abs() <= f64::EPSILON * beside.max(f64::EPSILON)
    }

    #[inline(always)]
    fn corner(&self, end: usize) -> [[f64; 2]; 2] {
        [end - 2, end - 1].map(|i| [self.at(i, end - 2), self.at(i, end - 1)])
    }

    /// A matrix whose two eigenvalues are the shifts.
    #[inline(always)]
    fn shifts(&self, end: usize, is_stuck: bool) -> [[f64; 2]; 2] {
        let size = self.at(end - 1, end - 2).abs() + self.at(end - 2, end - 3).abs();
        let centre = self.at(end - 1, end - 1) + ODD_SHIFTS.0 * size;
        if is_stuck { [[centre, -ODD_SHIFTS.1 * size], [size, centre]] } else { self.corner(end) }
    }

    /// Makes a bulge at the top of a window, and chases it out at the bottom.
    #[inline(always)]
    fn sweep(&mut self, Range { start, end }: Range<usize>, [[a, b], [c, d]]: [[f64; 2]; 2]) {
        let (n, top, below) = (self.size, self.at(start, start), self.at(start + 1, start));
        // By differences, since the shifts may agree with the diagonal to many digits.
        let mut bulge = [
            (top - a) * (top - d) - b * c + self.at(start, start + 1) * below,
            below * ((top - a) + (self.at(start + 1, start + 1) - d)),
            below * self.at(start + 2, start + 1),
        ];
        for k in start..end - 2 {
            self.reflect(bulge, k, start..end);
            let last = if k + 3 < end { self.at(k + 3, k) } else { 0.0 };
            bulge = [self.at(k + 1, k), self.at(k + 2, k), last];
            if k > start {
                (self.entries[(k + 1) * n + k - 1], self.entries[(k + 2) * n + k - 1]) = (0.0, 0.0);
            }
        }
        self.reflect([bulge[0], bulge[1]], end - 2, start..end);
        self.entries[(end - 1) * n + end - 3] = 0.0;
    }

    /// Reflects the rows and columns from `k` on, within a window, so that `bulge` has one entry left.
    #[inline(always)]
    fn reflect<const N: usize>(&mut self, mut bulge: [f64; N], k: usize, window: Range<usize>) {
        let Some(gain) = make_normal(&mut bulge) else { return };
        let (n, columns) = (self.size, k.saturating_sub(1).max(window.start)..window.end);
        let mut rows = self.entries[k * n..].chunks_exact_mut(n);
        let rows: [&mut [f64]; N] = std::array::from_fn(|_| {
            &mut rows.next().expect("the window lies in the matrix")[columns.clone()]
        });
        let mut rows = rows.map(|row| &mut row[..columns.len()]);
        for j in 0..columns.len() {
            let mut part = [0.0; N];
            part.iter_mut().zip(&rows).for_each(|(entry, row)| *entry = row[j]);
            mirror(&mut part, gain, &bulge);
            rows.iter_mut().zip(part).for_each(|(row, entry)| row[j] = entry);
        }
        let above = window.start * n..window.end.min(k + N + 1) * n;
        for row in self.entries[above].chunks_exact_mut(n) {
            mirror(&mut row[k..k + N], gain, &bulge);
        }
    }
}

pub(super) fn of_pair([[a, b], [c, d]]: [[f64; 2]; 2]) -> [Complex<f64>; 2] {
    // Scaled, so that no square overflows.
    let scale = (a.abs() + d.abs() + b.abs().sqrt() * c.abs().sqrt()).max(f64::MIN_POSITIVE);
    let (a, d, coupling) = (a / scale, d / scale, (b / scale) * (c / scale));
    let (mean, square) = ((a + d) / 2.0, ((a - d) / 2.0).powi(2) + coupling);
    let root = square.abs().sqrt();
    if square < 0.0 {
        return [root, -root].map(|im| Complex::new(mean, im) * scale);
    }
    // The smaller one by the product, since the sum would cancel.
    let larger = mean + root.copysign(mean);
    let smaller = if larger == 0.0 { 0.0 } else { (a * d - coupling) / larger };
    [larger, smaller].map(|re| Complex::new(re * scale, 0.0))
}

/// Replaces a vector with the normal `v` of the mirror that takes it onto the first axis, and gives
/// `2/(v.v)`. `None` if it lies there already.
#[inline(always)]
fn make_normal(vector: &mut [f64]) -> Option<f64> {
    let rest: f64 = vector[1..].iter().map(|v| v.abs()).sum();
    let scale = Some(rest).filter(|rest| rest.is_normal())? + vector[0].abs();
    vector.iter_mut().for_each(|v| *v /= scale);
    let length = vector.iter().map(|v| v * v).sum::<f64>().sqrt().copysign(vector[0]);
    vector[0] += length;
    Some((length * vector[0]).recip())
}

#[inline(always)]
fn mirror<const N: usize>(vector: &mut [f64], gain: f64, normal: &[f64; N]) {
    let mut along = 0.0;
    for i in 0..N {
        along += vector[i] * normal[i];
    }
    add_multiple(&mut vector[..N], -gain * along, normal);
}

#[inline(always)]
fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// In four sums, which share a register.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DMatrix;
    use std::f64::consts::TAU;

    fn assert_found(matrix: &DMatrix<f64>, truth: &[Complex<f64>], within: f64) {
        let entries = matrix.transpose().as_slice().to_vec();
        let mut found = Dense { size: matrix.nrows(), entries }.eigenvalues().unwrap();
        for true_one in truth {
            let distance = |z: &Complex<f64>| (z.re - true_one.re).hypot(z.im - true_one.im);
            found.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
            let nearest = found.pop().unwrap();
            assert!(distance(&nearest) <= within, "{nearest} for {true_one}");
        }
        assert!(found.is_empty());
    }

    #[test]
    fn a_cycle_has_the_roots_of_unity() {
        for n in 3..40 {
            let cycle = DMatrix::from_fn(n, n, |i, j| f64::from(j == (i + 1) % n) * 1e200);
            let angles = (0..n).map(|k| TAU * k as f64 / n as f64);
            let roots: Vec<_> = angles.map(|a| Complex::new(a.cos(), a.sin()) * 1e200).collect();
            assert_found(&cycle, &roots, 1e187);
        }
    }

    #[test]
    fn chosen_eigenvalues_are_found_behind_a_rotation() {
        let mut random = fastrand::Rng::with_seed(1);
        for n in (1..30).cycle().take(150) {
            let (mut blocks, mut truth) = (DMatrix::zeros(n, n), Vec::new());
            while truth.len() < n {
                let mut part = || f64::from(random.i32(-1..=1)) * 10_f64.powi(random.i32(-4..=4));
                let (k, re, im) = (truth.len(), part(), part());
                blocks[(k, k)] = re;
                if im == 0.0 || k + 1 == n {
                    truth.push(re.into());
                    continue;
                }
                (blocks[(k + 1, k + 1)], blocks[(k, k + 1)], blocks[(k + 1, k)]) = (re, im, -im);
                truth.extend([Complex::new(re, im), Complex::new(re, -im)]);
            }
            let rotation = DMatrix::from_fn(n, n, |_, _| random.f64() - 0.5).qr().q();
            assert_found(&(&rotation * blocks * rotation.transpose()), &truth, 1e-9);
        }
    }
}
