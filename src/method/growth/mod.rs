//! Keeps an implicit step short enough for every mode that grows.
//!
//! A long implicit step damps every fast mode, also one that the equation makes grow. Both the
//! solution and its probes would then stay on an unstable branch that the true solution leaves.
//!
//! The Jacobian falls into `blocks` of states that depend on each other, and has their eigenvalues.
//! For each block the cheapest test that can tell is taken: a closed form, Gershgorin's discs, that
//! the block has hardly changed since its last look, the `filter`, or all its eigenvalues. Where
//! none can tell, the step is cut until one can.

mod blocks;
mod filter;
mod francis;
mod spectrum;

use super::linear::{Matrix, Pattern};
use crate::number::{Dual, Weights, accelerated};
use nalgebra::Complex;
use std::sync::{Arc, OnceLock};

/// A mode is followed well while the step times its eigenvalue is at most this. There the method's
/// growth is right to 1e-7, and at twice this to 1e-3.
const RESOLVED: f64 = 3.0;
/// Growth matters if it adds up to this many e-foldings by the end of the run.
const NOTICEABLE: f64 = 0.5;
/// Eigenvalues below this share of a block's norm are rounding, as those of a conserved sum are.
const ROUNDING: f64 = 1e-14;
/// Up to this size eigenvalues cost less than the filter, and up to the second they are affordable.
const DENSE_SIZES: (usize, usize) = (12, 250);
/// Eigenvalues cost this many operations, times the cube of their number.
const EIGENVALUE_WORK: f64 = 5.0;
/// A look holds for at most this many steps, however little the block changes.
const MAX_AGE: usize = 16;
/// The share of their size by which a block's eigenvalues may move before its next look, if they are
/// at least twice as far from growing.
const MAX_MOVE: f64 = 0.25;
/// When the steps outgrow the filter's answer, it is asked for a step this much longer.
const HEADROOM: f64 = 8.0;
/// What the step is divided by while nothing can tell.
const RETREAT: f64 = 4.0;

/// What is known of a block's modes, as of the values that it had then.
#[derive(Clone, Debug)]
struct Look {
    values: Vec<f64>,
    found: Found,
    age: usize,
}

#[derive(Clone, Debug)]
enum Found {
    Eigenvalues(Vec<Complex<f64>>),
    /// Every mode that this step does not resolve is well damped.
    Damped {
        up_to: f64,
    },
    /// The same, but only for a step that was cut to this.
    Limit(f64),
}

#[derive(Clone, Debug)]
struct Block {
    /// For each of its entries, the place in the Jacobian.
    sources: Vec<usize>,
    /// In the direction of the run.
    matrix: Matrix,
    pattern: OnceLock<Arc<Pattern>>,
    look: Option<Look>,
}

/// What the Jacobians of one step have shown.
#[derive(Clone, Copy, Debug)]
struct Findings {
    /// The longest step that follows every growing mode.
    limit: f64,
    /// The least `-re / |eigenvalue|` of the modes that the step does not resolve.
    damping: f64,
    has_growing_oscillation: bool,
}

const NOTHING: Findings =
    Findings { limit: f64::INFINITY, damping: 1.0, has_growing_oscillation: false };

impl Findings {
    fn add(&mut self, eigenvalues: &[Complex<f64>], h: f64, noticeable: f64) {
        for eigenvalue in eigenvalues {
            let size = eigenvalue.re.hypot(eigenvalue.im);
            if eigenvalue.re > noticeable {
                self.limit = self.limit.min(RESOLVED / size);
                self.has_growing_oscillation |= eigenvalue.im != 0.0;
            } else if size * h > RESOLVED && size > noticeable {
                self.damping = self.damping.min(-eigenvalue.re / size);
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Growth {
    blocks: Vec<Block>,
    shift: f64,
    end: f64,
    /// The present step: its start, and its signed length.
    step: (f64, f64),
    findings: Findings,
    /// The vector of the power iteration in [`Self::movement`], and room for its image.
    vectors: [Vec<Dual>; 2],
    sums: Vec<[f64; 4]>,
    weights: Weights,
    /// What eigenvalues have cost so far, in plain operations.
    pub work: f64,
}

impl Growth {
    /// For a Jacobian with this pattern, a method that factors `I - shift * h * J`, and a run that ends
    /// at `end`.
    pub fn new(jacobian: &Matrix, pattern: &Arc<Pattern>, shift: f64, end: f64) -> Self {
        Self {
            blocks: blocks::split(jacobian, pattern),
            shift,
            end,
            step: (0.0, 0.0),
            findings: NOTHING,
            vectors: [(); 2].map(|()| vec![Dual::ZERO; jacobian.size]),
            sums: Vec::new(),
            weights: Weights::default(),
            work: 0.0,
        }
    }

    /// The longest step that follows every growing mode of the Jacobians taken since [`Self::begin`].
    pub fn limit(&self) -> f64 {
        self.findings.limit
    }

    pub fn has_growing_oscillation(&self) -> bool {
        self.findings.has_growing_oscillation
    }

    /// Whether a fast mode is so lightly damped that a small change could make it grow.
    pub fn is_delicate(&self) -> bool {
        self.findings.damping < MAX_MOVE && self.step.1.abs() <= self.findings.limit
    }

    pub fn begin(&mut self, x: f64, signed_length: f64) {
        (self.step, self.findings) = ((x, signed_length), NOTHING);
        self.blocks.iter_mut().flat_map(|block| &mut block.look).for_each(|look| look.age += 1);
    }

    /// Takes in the Jacobian at one point of the step. `damp` divides by `I - shift * h * J`.
    pub fn take(&mut self, jacobian: &Matrix, mut damp: impl FnMut(&mut [Dual])) {
        let (h, direction) = (self.step.1.abs(), self.step.1.signum());
        let slowest = NOTICEABLE / (self.end - self.step.0).abs();
        let mut movement = None;
        for index in 0..self.blocks.len() {
            let Block { matrix, sources, .. } = &mut self.blocks[index];
            for (entry, &source) in matrix.entries.iter_mut().zip(&*sources) {
                entry.2 = jacobian.entries[source].2 * direction;
            }
            if matrix.size <= 2 {
                self.findings.add(&spectrum::of_small(matrix), h, slowest);
                continue;
            }
            let discs = spectrum::discs(matrix, &mut self.sums);
            let noticeable = slowest.max(ROUNDING * discs.norm);
            if discs.growth <= noticeable || discs.reach * h <= RESOLVED {
                continue;
            }
            let mut findings = self.blocks[index].recall(h, noticeable);
            if let Some(known) = findings {
                let moved = *movement.get_or_insert_with(|| {
                    accelerated(
                        #[inline(always)]
                        || self.movement(jacobian, &mut damp),
                    )
                });
                findings = findings.filter(|_| moved <= MAX_MOVE.min(known.damping / 2.0));
            }
            let findings = findings.unwrap_or_else(|| {
                let block = &mut self.blocks[index];
                let findings = block.look(h, noticeable, discs.norm);
                if let Some(Look { found: Found::Eigenvalues(all), .. }) = &block.look {
                    self.work += EIGENVALUE_WORK * (all.len() as f64).powi(3);
                }
                findings
            });
            self.findings.limit = self.findings.limit.min(findings.limit);
            self.findings.damping = self.findings.damping.min(findings.damping);
            self.findings.has_growing_oscillation |= findings.has_growing_oscillation;
        }
    }

    /// How far the eigenvalues have moved since the blocks' looks, relative to their size or, for
    /// slow ones, to what the step resolves: the spectral radius of the change in the Jacobian over
    /// the step's own matrix, by two power iterations in each lane.
    #[inline(always)]
    fn movement(&mut self, jacobian: &Matrix, damp: &mut impl FnMut(&mut [Dual])) -> f64 {
        #[inline(always)]
        fn norms(vector: &[Dual]) -> [f64; 4] {
            vector.iter().fold(Dual::ZERO, |sums, v| sums + v.abs()).lanes()
        }
        let [vector, image] = &mut self.vectors;
        // The first lane carries on from the last call. The others start afresh.
        let kept = norms(vector)[0];
        let kept = if kept.is_normal() { vector.len() as f64 / kept } else { 0.0 };
        for v in vector.iter_mut() {
            let ([a, b], [c, d]) = (self.weights.pair(), self.weights.pair());
            *v = Dual::from_lanes([
                if kept > 0.0 { v.value() * kept + a * MAX_MOVE } else { a },
                b,
                c,
                d,
            ]);
        }
        let (scale, direction) = (self.shift * self.step.1.abs(), self.step.1.signum());
        let mut sizes = [[0.0; 4]; 2];
        for size in &mut sizes {
            image.fill(Dual::ZERO);
            for Block { sources, look, .. } in &self.blocks {
                let values = look.as_ref().map_or(&[][..], |look| &look.values);
                for (&source, then) in sources.iter().zip(values) {
                    let (i, j, now) = jacobian.entries[source];
                    image[i] += vector[j] * (scale * (now * direction - then));
                }
            }
            damp(image);
            std::mem::swap(vector, image);
            *size = norms(vector);
        }
        let [first, second] = sizes;
        let gains = first
            .iter()
            .zip(second)
            .map(|(&first, second)| if first == 0.0 { 0.0 } else { second / first });
        gains.fold(0.0, |most, gain| if gain.is_nan() { f64::INFINITY } else { gain.max(most) })
    }
}

impl Block {
    /// What its last look says of a step, if that is recent and covers the step.
    fn recall(&self, h: f64, noticeable: f64) -> Option<Findings> {
        let look = self.look.as_ref().filter(|look| look.age < MAX_AGE)?;
        let mut findings = NOTHING;
        match look.found {
            Found::Eigenvalues(ref eigenvalues) => findings.add(eigenvalues, h, noticeable),
            Found::Damped { up_to } if h > up_to => return None,
            Found::Damped { .. } => findings.damping = filter::DAMPING,
            Found::Limit(limit) => (findings.limit, findings.damping) = (limit, filter::DAMPING),
        }
        Some(findings)
    }

    fn look(&mut self, h: f64, noticeable: f64, norm: f64) -> Findings {
        let matrix = &self.matrix;
        let is_outgrown =
            matches!(self.look, Some(Look { found: Found::Damped { up_to }, .. }) if h > up_to);
        let pattern = || self.pattern.get_or_init(|| Arc::new(Pattern::new(matrix)));
        let is_damped =
            |h: f64| norm * h <= RESOLVED || filter::is_damped(matrix, pattern(), h, norm);
        let by_filter = || {
            let bold = is_outgrown.then_some(HEADROOM * h);
            bold.into_iter().chain([h]).find(|&h| is_damped(h)).map(|up_to| Found::Damped { up_to })
        };
        let by_eigenvalues = || spectrum::eigenvalues(matrix).map(Found::Eigenvalues);
        let found = match matrix.size {
            size if size <= DENSE_SIZES.0 => by_eigenvalues().or_else(by_filter),
            size if size <= DENSE_SIZES.1 => by_filter().or_else(by_eigenvalues),
            _ => by_filter(),
        };
        let found = found.unwrap_or_else(|| {
            let mut shorter = std::iter::successors(Some(h / RETREAT), |h| Some(h / RETREAT));
            Found::Limit(shorter.find(|&h| h == 0.0 || is_damped(h)).unwrap_or(0.0))
        });
        let values = matrix.entries.iter().map(|entry| entry.2).collect();
        self.look = Some(Look { values, found, age: 0 });
        self.recall(h, noticeable).unwrap_or(Findings { limit: RESOLVED / norm, ..NOTHING })
    }
}
