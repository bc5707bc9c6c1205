//! Runs a tape at several points in one pass. They share each dispatch, and their chains of
//! operations overlap in the processor.

use super::{Scalar, Tape};
use crate::number::Dd;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Batch<S, const N: usize> {
    tape: Arc<Tape>,
    /// One for each slot of the tape.
    slots: Vec<[S; N]>,
}

impl<S: Scalar, const N: usize> Batch<S, N> {
    pub fn new(tape: &Arc<Tape>, params: &[Dd]) -> Self {
        let slots = tape.evaluator::<S>(params).slots().iter().map(|&slot| [slot; N]).collect();
        Self { tape: Arc::clone(tape), slots }
    }

    #[inline(always)]
    pub fn inputs(&mut self) -> &mut [[S; N]] {
        &mut self.slots[..self.tape.inputs]
    }

    pub fn run(&mut self) {
        // SAFETY: the slots were made for this tape.
        unsafe { self.tape.run::<S, N>(self.slots.as_flattened_mut()) };
    }

    #[inline(always)]
    pub fn output(&self, index: usize) -> &[S; N] {
        &self.slots[self.tape.output_slots()[index] as usize]
    }
}
