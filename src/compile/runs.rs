//! Runs the operations of a tape, with one dispatch for each run of like ones.

use super::Scalar;
use super::tape::Instruction;
use crate::symbolic::View;

/// An operand is this multiple of its slot, from which an address takes no step of its own for a number
/// of 8, 16 or 32 bytes.
const SPACING: u32 = 4;

/// What the operations of a run have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Square,
    Pow,
    /// They take so long that a dispatch for each does not count.
    Other,
}

#[derive(Debug)]
pub(super) struct Runs {
    /// Each run, with the count of operations up to its end.
    ends: Vec<(Kind, u32)>,
    operands: Vec<[u32; 2]>,
}

impl Runs {
    pub fn new(instructions: &[Instruction]) -> Self {
        let mut ends: Vec<(Kind, u32)> = Vec::with_capacity(instructions.len());
        let operands = instructions.iter().zip(1..).map(|(&instruction, end)| {
            let (kind, a, b) = match instruction {
                Instruction::Add(a, b) => (Kind::Add, a, b),
                Instruction::Sub(a, b) => (Kind::Sub, a, b),
                Instruction::Mul(a, b) => (Kind::Mul, a, b),
                Instruction::Div(a, b) => (Kind::Div, a, b),
                Instruction::Neg(a) => (Kind::Neg, a, a),
                Instruction::Square(a) => (Kind::Square, a, a),
                Instruction::Pow(a, b) => (Kind::Pow, a, b),
                _ => (Kind::Other, 0, 0),
            };
            ends.pop_if(|last| last.0 == kind);
            ends.push((kind, end));
            [a * SPACING, b * SPACING]
        });
        Self { operands: operands.collect(), ends }
    }

    /// Fills the last slots, one for each instruction, at `N` points.
    ///
    /// # Safety
    ///
    /// These are the runs of those instructions. There are `N` numbers for each slot, at least as many
    /// slots as instructions, and every operand is the index of a slot.
    #[inline(always)]
    pub unsafe fn execute<S: Scalar, const N: usize>(
        &self,
        instructions: &[Instruction],
        views: &[View],
        slots: &mut [S],
    ) {
        let first = slots.len() / N - instructions.len();
        let (slots, mut start) = (slots.as_mut_ptr().cast::<[S; N]>(), 0);
        // SAFETY, throughout: the caller vouches for the slots and the operations.
        let at = |operand: u32| unsafe {
            &*slots.byte_add(operand as usize * (size_of::<[S; N]>() / SPACING as usize))
        };
        for &(kind, end) in &self.ends {
            let run = std::mem::replace(&mut start, end as usize)..end as usize;
            macro_rules! each {
                ($own:pat in $all:expr, $point:ident => $value:expr) => {{
                    unsafe { std::hint::assert_unchecked(run.start < run.end) };
                    for index in run {
                        let &$own = unsafe { $all.get_unchecked(index) };
                        for $point in 0..N {
                            let value = $value;
                            unsafe { (*slots.add(first + index))[$point] = value };
                        }
                    }
                }};
            }
            match kind {
                Kind::Add => each!([a, b] in self.operands, j => at(a)[j].plus(at(b)[j])),
                Kind::Sub => each!([a, b] in self.operands, j => at(a)[j].minus(at(b)[j])),
                Kind::Mul => each!([a, b] in self.operands, j => at(a)[j].times(at(b)[j])),
                Kind::Div => each!([a, b] in self.operands, j => at(a)[j].over(at(b)[j])),
                Kind::Neg => each!([a, _] in self.operands, j => -at(a)[j]),
                Kind::Square => each!([a, _] in self.operands, j => at(a)[j].squared()),
                Kind::Pow => each!([a, b] in self.operands, j => at(a)[j].power(at(b)[j])),
                Kind::Other => each!(instruction in instructions, j => {
                    instruction.evaluate(|slot| unsafe { (*slots.add(slot as usize))[j] }, views)
                }),
            }
        }
    }
}
