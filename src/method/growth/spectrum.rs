//! The eigenvalues of a block, and bounds on them.

use super::francis::{Dense, of_pair};
use crate::method::linear::Matrix;
use nalgebra::Complex;

/// Balancing stops after this many passes, balanced or not. It only helps rounding.
const BALANCING_PASSES: usize = 8;

/// For one or two equations. The second eigenvalue of one is 0.
pub(super) fn of_small(matrix: &Matrix) -> [Complex<f64>; 2] {
    let mut dense = [[0.0; 2]; 2];
    matrix.entries.iter().for_each(|&(i, j, value)| dense[i][j] = value);
    of_pair(dense)
}

/// What Gershgorin's discs say, the better of those by rows and those by columns.
pub(super) struct Discs {
    /// Bounds the real parts.
    pub growth: f64,
    /// Bounds the size of the eigenvalues whose real part is positive.
    pub reach: f64,
    /// Bounds the size of all.
    pub norm: f64,
}

pub(super) fn discs(matrix: &Matrix, sums: &mut Vec<[f64; 4]>) -> Discs {
    sums.clear();
    sums.resize(matrix.size, [0.0; 4]);
    for &(i, j, value) in &matrix.entries {
        if i == j {
            sums[i][2] = value;
        } else {
            sums[i][0] += value.abs();
            sums[j][1] += value.abs();
        }
    }
    let [by_rows, by_columns] = [0, 1].map(|side| {
        let start = Discs { growth: f64::MIN, reach: 0.0, norm: 0.0 };
        sums.iter().fold(start, |all, sums| {
            let (centre, radius) = (sums[2], sums[side]);
            let (right, far) = (radius + centre, radius + centre.abs());
            let reach = if centre < 0.0 { (right.max(0.0) * far).sqrt() } else { far };
            Discs {
                growth: all.growth.max(right),
                reach: all.reach.max(reach),
                norm: all.norm.max(far),
            }
        })
    });
    Discs {
        growth: by_rows.growth.min(by_columns.growth),
        reach: by_rows.reach.min(by_columns.reach),
        norm: by_rows.norm.min(by_columns.norm),
    }
}

/// `None` if the iteration fails.
pub(super) fn eigenvalues(matrix: &Matrix) -> Option<Vec<Complex<f64>>> {
    let size = matrix.size;
    let mut entries = vec![0.0; size * size];
    matrix.entries.iter().for_each(|&(i, j, value)| entries[i * size + j] = value);
    balance(&mut entries, size);
    Dense { size, entries }.eigenvalues()
}

/// Scales the states by powers of two until each row is about as large as its column (Parlett and
/// Reinsch, 1969). The units of the states then do not decide which eigenvalues drown in rounding.
fn balance(entries: &mut [f64], n: usize) {
    for _ in 0..BALANCING_PASSES {
        let mut is_balanced = true;
        for i in 0..n {
            let others = || (0..n).filter(|&j| j != i).map(|j| (i * n + j, j * n + i));
            let (row, column) = others().fold((0.0, 0.0), |sums, (right, down)| {
                (sums.0 + entries[right].abs(), sums.1 + entries[down].abs())
            });
            let factor = ((row / column).log2() / 2.0).trunc().exp2();
            if factor.is_normal() && factor != 1.0 {
                for (right, down) in others() {
                    entries[right] /= factor;
                    entries[down] *= factor;
                }
                is_balanced = false;
            }
        }
        if is_balanced {
            return;
        }
    }
}
