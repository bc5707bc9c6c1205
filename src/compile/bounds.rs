//! Bounds formulas over a stretch, and looks for room in which a narrow feature could hide.
//!
//! An operation is *tame* over a stretch if its argument varies too little there for the operation
//! to do anything sharp. Where all are tame, a formula is much like a polynomial, and a few samples
//! tell all about it. What an operation that is not tame may add is its *wildness*.
//!
//! Intervals give quick bounds, but overstate terms that cancel by their whole width. So on demand
//! each tame operation is bounded by its own samples, which makes the next one's argument tight.

use super::Evaluator;
use super::tape::{Instruction, Tape};
use crate::number::{Dd, Interval, Samples, accelerated};
use crate::symbolic::{Func, Op};
use std::sync::Arc;

/// How far the distance to a pole or branch point may vary, as a ratio.
const TAME_RATIO: f64 = 8.0;
/// How far the argument of an exponential or a wave may vary.
const TAME_WIDTH: f64 = 6.0;
/// How far a high power may vary, as a ratio: as far as a tame exponential.
const TAME_POWER: f64 = 400.0;
/// A factor that varies by no more than this ratio sharpens nothing: a hundred of them are a tame power.
const STEADY_FACTOR: f64 = 1.05;
/// The degree from which a product can make a pulse, as `sin(x)^100` does.
const SHARP_DEGREE: u32 = 12;
/// A wild part is in the samples too, and interpolation may carry it this much further.
const WILD_MARGIN: f64 = 3.0;

#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    /// Its caller runs it first.
    pub ranges: Evaluator<Interval>,
    /// Its caller runs it before [`Self::tighten`].
    pub samples: Evaluator<Samples>,
    /// The operations that can fail to be tame, by their place in the body.
    suspects: Vec<usize>,
    /// For each slot, how far the operations that are not tame can move it.
    wild: Vec<f64>,
    /// For each slot, whether its samples tell all about it but for its wildness.
    smooth: Vec<bool>,
}

impl Bounds {
    /// `moves` tells which inputs vary during a step.
    pub fn new(tape: &Arc<Tape>, params: &[Dd], moves: impl Fn(usize) -> bool) -> Self {
        let mut ranges = tape.evaluator(params);
        let inputs = ranges.inputs().len();
        let mut degrees: Vec<u32> =
            (0..tape.body_start()).map(|slot| (slot < inputs && moves(slot)).into()).collect();
        let mut suspects = Vec::new();
        for (index, instruction) in tape.body.iter().enumerate() {
            let of = |slot: u32| degrees[slot as usize];
            let product = |a, b| {
                let degree = of(a).saturating_add(of(b));
                (degree, degree >= SHARP_DEGREE && of(a).min(of(b)) > 0)
            };
            let (degree, suspect) = match *instruction {
                Instruction::Add(a, b)
                | Instruction::Sub(a, b)
                | Instruction::Select(_, a, b)
                | Instruction::Combine(Op::Min | Op::Max, a, b) => (of(a).max(of(b)), false),
                Instruction::Neg(a) => (of(a), false),
                Instruction::Mul(a, b) => product(a, b),
                Instruction::Square(a) => product(a, a),
                Instruction::Div(a, b) => (of(a).max(of(b)), of(b) > 0),
                Instruction::Apply { to: a, .. } | Instruction::LookUp(_, a) => {
                    (of(a).min(1), of(a) > 0)
                }
                Instruction::Pow(a, b) | Instruction::Combine(_, a, b) => {
                    (of(a).max(of(b)).min(1), of(a).max(of(b)) > 0)
                }
            };
            degrees.push(degree);
            suspects.extend(suspect.then_some(index));
        }
        let (wild, smooth) = (vec![0.0; degrees.len()], vec![false; degrees.len()]);
        Self { ranges, samples: tape.evaluator(params), suspects, wild, smooth }
    }

    /// Whether the formulas are tame over any stretch, as polynomials of low degree are.
    pub fn is_always_tame(&self) -> bool {
        self.suspects.is_empty()
    }

    /// Whether every operation is tame, by the ranges as they are.
    pub fn is_tame(&self) -> bool {
        let (tape, slots) = (self.ranges.tape(), self.ranges.slots());
        let result = |index: usize| slots[tape.body_start() + index];
        self.suspects.iter().all(|&index| is_tame(tape.body[index], slots, result(index)))
    }

    /// Finds the wildness from the ranges as they are.
    pub fn assess(&mut self) {
        self.pass(false);
    }

    /// Narrows the ranges by the samples, and finds the wildness from those.
    pub fn tighten(&mut self) {
        accelerated(
            #[inline(always)]
            || self.pass(true),
        );
    }

    #[inline(always)]
    fn pass(&mut self, by_samples: bool) {
        let (samples, inputs) = (self.samples.slots(), self.ranges.inputs().len());
        let (tape, slots) = self.ranges.parts();
        let start = tape.body_start();
        self.smooth[..start].fill(by_samples);
        for slot in (0..inputs).filter(|_| by_samples) {
            if slots[slot].width() > 0.0 {
                let profile = samples[slot].profile();
                self.smooth[slot] = profile.is_resolved;
                if profile.is_resolved {
                    slots[slot] = slots[slot].narrowed(profile.range);
                }
            }
        }
        let mut suspects = self.suspects.iter().peekable();
        for (index, &instruction) in tape.body.iter().enumerate() {
            let slot = start + index;
            let mut range = match by_samples {
                true => instruction.evaluate(|slot| slots[slot as usize], &tape.views),
                false => slots[slot],
            };
            let has_smooth_operands = match instruction {
                Instruction::Select(c, a, b) => {
                    self.smooth[if slots[c as usize].most() == 0.0 { b } else { a } as usize]
                }
                _ => instruction.operands().all(|operand| self.smooth[operand as usize]),
            };
            let is_sampled = has_smooth_operands && range.width() > 0.0;
            let profile = if is_sampled { Some(samples[slot].profile()) } else { None };
            let profile = profile.filter(|profile| profile.is_resolved || instruction.is_linear());
            let is_product = matches!(instruction, Instruction::Mul(..) | Instruction::Square(_));
            let is_wild = suspects.next_if_eq(&&index).is_some()
                && !(is_product && profile.is_some())
                && !is_tame(instruction, slots, range);
            let wild = if is_wild {
                range.width()
            } else {
                passed_on(instruction, slots, &self.wild, range)
            };
            if let Some(profile) = profile.filter(|_| !is_wild) {
                range = range.narrowed(profile.range + Interval::around(0.0, WILD_MARGIN * wild));
            }
            // What is all wildness is as good as a constant with that wildness.
            self.smooth[slot] =
                by_samples && (profile.is_some() || is_wild || range.width() == 0.0);
            (slots[slot], self.wild[slot]) = (range, wild.min(range.width()));
        }
    }

    /// Whether the last pass found any operation that is not tame.
    pub fn has_wild_operation(&self) -> bool {
        self.wild.iter().any(|&wild| wild > 0.0)
    }

    /// For each output, how far the operations that are not tame can move it.
    pub fn wildness(&self) -> impl Iterator<Item = f64> + Clone {
        self.ranges.tape().output_slots().iter().map(|&slot| self.wild[slot as usize])
    }

    /// For each output, the wildness of its difference from `other`, which has the same tape and has had
    /// some other inputs. What both only add to that difference cancels.
    pub fn wildness_against(&self, other: &Self) -> Vec<f64> {
        let (tape, slots) = (self.ranges.tape(), self.ranges.slots());
        let inputs = slots.iter().zip(other.ranges.slots()).take(tape.body_start());
        let mut differs: Vec<bool> = inputs.map(|(own, other)| own != other).collect();
        let mut wild = vec![0.0; slots.len()];
        for (slot, &instruction) in (tape.body_start()..).zip(&tape.body) {
            let is_fixed = |of: u32| !differs[of as usize] && slots[of as usize].width() == 0.0;
            let is_linear = match instruction {
                Instruction::Mul(a, b) => is_fixed(a) || is_fixed(b),
                Instruction::Div(_, fixed) | Instruction::Select(fixed, ..) => is_fixed(fixed),
                _ => instruction.is_linear(),
            };
            differs.push(instruction.operands().any(|operand| differs[operand as usize]));
            wild[slot] = match (differs[slot], is_linear) {
                (false, _) => 0.0,
                (true, true) => passed_on(instruction, slots, &wild, slots[slot]),
                (true, false) => self.wild[slot] + other.wild[slot],
            };
        }
        tape.output_slots().iter().map(|&slot| wild[slot as usize]).collect()
    }

    /// After [`Self::tighten`]: how far an output may be from what its samples tell.
    pub fn unsampled(&self, output: usize) -> f64 {
        let slot = self.ranges.tape().output_slots()[output] as usize;
        if self.smooth[slot] { WILD_MARGIN * self.wild[slot] } else { f64::INFINITY }
    }
}

fn keeps_away(distance: Interval, ratio: f64) -> bool {
    distance.width() == 0.0 || distance.most() <= ratio * distance.least()
}

fn is_tame(instruction: Instruction, slots: &[Interval], result: Interval) -> bool {
    use Func::*;
    let at = |slot: u32| slots[slot as usize];
    let one = Interval::point(1.0);
    match instruction {
        Instruction::Div(_, b) => keeps_away(at(b), TAME_RATIO),
        Instruction::Pow(a, _) => keeps_away(at(a), TAME_RATIO) && keeps_away(result, TAME_POWER),
        // The other factor may be rounding noise about 0, which no samples resolve and no split tames.
        Instruction::Mul(a, b) => {
            keeps_away(result, TAME_POWER)
                || keeps_away(at(a), STEADY_FACTOR)
                || keeps_away(at(b), STEADY_FACTOR)
        }
        Instruction::Square(_) => keeps_away(result, TAME_POWER),
        Instruction::Apply { func, to: a, .. } => match func {
            Sqrt | Cbrt | Ln | Log10 | Log2 => keeps_away(at(a), TAME_RATIO),
            Exp | Sinh | Cosh | Sin | Cos | Bernoulli => at(a).width() <= TAME_WIDTH,
            Tanh | Erf | Erfc => at(a).width() <= TAME_WIDTH / 2.0,
            Atan | Asinh => at(a).width() <= TAME_WIDTH / 2.0 * at(a).least().max(1.0),
            Tan => result.width() <= TAME_RATIO * result.least().max(1.0),
            Asin | Acos | Atanh | Acosh => keeps_away(one - at(a).abs(), TAME_RATIO),
            Neg | Not | Abs | Sign | Floor | Heaviside => true,
        },
        Instruction::Combine(Op::Atan2, a, b) => {
            at(a).width() + at(b).width() <= TAME_RATIO * at(a).least().max(at(b).least())
        }
        // A table may have any number of corners.
        Instruction::LookUp(..) => result.width() == 0.0,
        _ => true,
    }
}

/// The wildness that a tame operation takes over from its operands.
#[inline(always)]
fn passed_on(instruction: Instruction, slots: &[Interval], wild: &[f64], result: Interval) -> f64 {
    let at = |slot: u32| slots[slot as usize];
    let through = |slot: u32, gain: f64| match wild[slot as usize] {
        0.0 => 0.0,
        _ if gain == 0.0 => 0.0,
        wild => wild * gain,
    };
    // The steepest slope of a tame function is a small multiple of its mean slope.
    let steepest = |slot: u32| through(slot, TAME_RATIO * result.width() / at(slot).width());
    match instruction {
        Instruction::Add(a, b) | Instruction::Sub(a, b) => through(a, 1.0) + through(b, 1.0),
        Instruction::Neg(a) => through(a, 1.0),
        Instruction::Mul(a, b) => through(a, at(b).most()) + through(b, at(a).most()),
        Instruction::Square(a) => through(a, 2.0 * at(a).most()),
        Instruction::Div(a, b) => {
            through(a, at(b).least().recip()) + through(b, result.most() / at(b).least())
        }
        Instruction::Apply { to: a, .. } | Instruction::LookUp(_, a) => steepest(a),
        Instruction::Pow(a, b) | Instruction::Combine(_, a, b) => steepest(a) + steepest(b),
        Instruction::Select(c, a, b) => through(if at(c).most() == 0.0 { b } else { a }, 1.0),
    }
}
