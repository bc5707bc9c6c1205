//! Explicit Runge-Kutta methods as data, and the one routine that computes their stages.

use crate::compile::Scalar;
use std::ops::{Add, Mul, Sub};

#[derive(Debug)]
pub(crate) struct Tableau {
    pub c: &'static [f64],
    /// The rows below the diagonal.
    pub a: &'static [&'static [f64]],
    pub b: &'static [f64],
}

pub const EULER: Tableau = Tableau { c: &[0.0], a: &[&[]], b: &[1.0] };

pub const HEUN: Tableau = Tableau { c: &[0.0, 1.0], a: &[&[], &[1.0]], b: &[0.5, 0.5] };

/// Kutta's classical method (1901).
pub const RK4: Tableau = Tableau {
    c: &[0.0, 0.5, 0.5, 1.0],
    a: &[&[], &[0.5], &[0.0, 0.5], &[0.0, 0.0, 1.0]],
    b: &[1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0],
};

/// The member of order 7 of Fehlberg's pair 7(8): NASA TR R-287 (1968), Table X.
#[rustfmt::skip]
pub const RK7: Tableau = Tableau {
    c: &[0., 2. / 27., 1. / 9., 1. / 6., 5. / 12., 0.5, 5. / 6., 1. / 6., 2. / 3., 1. / 3., 1.],
    a: &[
        &[],
        &[2. / 27.],
        &[1. / 36., 1. / 12.],
        &[1. / 24., 0., 1. / 8.],
        &[5. / 12., 0., -25. / 16., 25. / 16.],
        &[1. / 20., 0., 0., 1. / 4., 1. / 5.],
        &[-25. / 108., 0., 0., 125. / 108., -65. / 27., 125. / 54.],
        &[31. / 300., 0., 0., 0., 61. / 225., -2. / 9., 13. / 900.],
        &[2., 0., 0., -53. / 6., 704. / 45., -107. / 9., 67. / 90., 3.],
        &[-91. / 108., 0., 0., 23. / 108., -976. / 135., 311. / 54., -19. / 60., 17. / 6., -1. / 12.],
        &[2383. / 4100., 0., 0., -341. / 164., 4496. / 1025., -301. / 82., 2133. / 4100., 45. / 82.,
          45. / 164., 18. / 41.],
    ],
    b: &[41. / 840., 0., 0., 0., 0., 34. / 105., 9. / 35., 9. / 35., 9. / 280., 9. / 280., 41. / 840.],
};

/// The stages of one step.
///
/// All but the first are kept as differences from the first. A constant slope is then integrated
/// exactly, however the coefficients round.
#[derive(Clone, Debug, Default)]
pub(super) struct Stages<S> {
    /// Stage after stage, each with every component.
    slopes: Vec<S>,
    point: Vec<S>,
}

impl<S> Stages<S>
where
    S: Scalar + Add<Output = S> + Sub<Output = S> + Mul<f64, Output = S>,
{
    /// `f` gets the distance from the start of the step and a state, and writes the slope.
    #[inline(always)]
    pub fn compute(
        &mut self,
        tableau: &Tableau,
        h: f64,
        y: &[S],
        mut f: impl FnMut(f64, &[S], &mut [S]),
    ) {
        let n = y.len();
        self.slopes.resize(tableau.c.len() * n, S::default());
        self.point.resize(n, S::default());
        f(0.0, y, &mut self.slopes[..n]);
        for stage in 1..tableau.c.len() {
            let (c, a) = (tableau.c[stage], tableau.a[stage]);
            for (i, y) in y.iter().enumerate() {
                self.point[i] = y.plus((self.slopes[i] * c + self.difference(a, i)) * h);
            }
            let (first, rest) = self.slopes.split_at_mut(n);
            let slopes = &mut rest[(stage - 1) * n..][..n];
            f(c * h, &self.point, slopes);
            slopes.iter_mut().zip(first).for_each(|(slope, first)| *slope = *slope - *first);
        }
    }

    /// The first stage, or a later stage less the first.
    #[inline(always)]
    pub fn slope(&self, stage: usize, i: usize) -> S {
        self.slopes[stage * self.point.len() + i]
    }

    /// The weighted sum of the stages, for weights that add up to zero.
    #[inline(always)]
    pub fn difference(&self, weights: &[f64], i: usize) -> S {
        let mut sum = S::default();
        for (stage, &weight) in weights.iter().enumerate().skip(1) {
            sum = sum + self.slope(stage, i) * weight;
        }
        sum
    }

    /// The change in a component over the step.
    #[inline(always)]
    pub fn increment(&self, tableau: &Tableau, h: f64, i: usize) -> S {
        (self.slopes[i] + self.difference(tableau.b, i)) * h
    }
}
