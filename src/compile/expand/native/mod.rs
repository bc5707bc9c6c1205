//! The recurrences as machine code, for x86-64 with AVX2 and FMA.
//!
//! It gives the interpreter's very bits, so a run may change to it at any step. Writing it takes
//! microseconds: the convolutions are a few `loops`, and the `writer` makes one pass through the rules.

mod loops;
mod writer;
mod x86;

use super::Plan;
use super::order::{Order, Places};
use super::rules::Scale;
use crate::compile::Term;
use crate::number::Dual;
use memmap2::{Mmap, MmapMut};
use std::mem::offset_of;
use writer::Writer;
use x86::{Assembler, Operand, Relation, Width};

/// The general registers, which a function may all change. Its arguments point to the [`Places`], to the
/// first [`Order`] and beyond the last. The first then gives way to the last of its own fields. Two more move
/// through the orders.
const PLACES: u8 = 7;
const ORDER: u8 = 6;
const END: u8 = 2;
const FIELDS: [u8; 5] = [0, 1, 8, 9, PLACES];
const FIRST: u8 = FIELDS[0];
const PRESENT: u8 = FIELDS[1];
const FACTORS: u8 = FIELDS[2];
const SUMS: u8 = FIELDS[3];
const PLAIN: u8 = FIELDS[4];
const LOW: u8 = 10;
const HIGH: u8 = 11;
/// Every offset into so many numbers fits an instruction.
const MAX_NUMBERS: usize = 1 << 18;

/// The code for the orders with probes, and for those without.
#[derive(Debug)]
pub(super) struct Native {
    code: Mmap,
    plain_start: usize,
}

impl Native {
    /// `None` for a huge series, and where the system does not let a program write code.
    pub(super) fn new(plan: &Plan) -> Option<Self> {
        (plan.columns.width.max(plan.series.terms.len()) < MAX_NUMBERS).then_some(())?;
        let mut out = Assembler::default();
        write(&mut out, plan, Width::Four);
        let plain_start = out.bytes.len();
        write(&mut out, plan, Width::One);
        let mut memory = MmapMut::map_anon(out.bytes.len()).ok()?;
        memory.copy_from_slice(&out.bytes);
        Some(Self { code: memory.make_exec().ok()?, plain_start })
    }

    /// Fills some orders, from the places of the first.
    ///
    /// # Safety
    ///
    /// As for the interpreter, with the plan that this was made for. `T` is a double, with its probes or
    /// without, and the caller is compiled for AVX2 and FMA.
    #[inline(always)]
    pub(super) unsafe fn run<T: Term>(&self, places: &Places<T>, orders: &[Order<T::Real>]) {
        let start = if size_of::<T>() == size_of::<f64>() { self.plain_start } else { 0 };
        let orders = orders.as_ptr_range();
        // SAFETY: a function of this kind starts there.
        unsafe {
            let function: extern "sysv64" fn(&Places<T>, *const u8, *const u8) =
                std::mem::transmute(self.code.as_ptr().add(start));
            function(places, orders.start.cast(), orders.end.cast());
        }
    }
}

/// Writes the function for numbers of this width: four lanes with probes, and one without.
fn write(out: &mut Assembler, plan: &Plan, width: Width) {
    for (register, offset) in FIELDS.into_iter().zip((0..).step_by(size_of::<usize>())) {
        out.load_pointer(register, Operand::Memory(PLACES, offset));
    }
    out.repeat((ORDER, Relation::Below, Operand::Register(END)), |out| {
        Writer::write(out, plan, width);
        out.point(PRESENT, PRESENT, stride(plan, width) as i32 * width.bytes());
        out.point(PLAIN, PLAIN, plan.columns.width as i32 * Width::One.bytes());
        out.point(ORDER, ORDER, size_of::<Order<f64>>() as i32);
    });
    out.finish();
}

fn stride(plan: &Plan, width: Width) -> usize {
    if width == Width::One { plan.stride::<f64>() } else { plan.stride::<Dual>() }
}

/// The number of this width that is `index` beyond where a register points.
fn place(register: u8, index: usize, width: Width) -> Operand {
    Operand::Memory(register, index as i32 * width.bytes())
}

/// An entry of the field of the present [`Order`] that has this offset.
fn field(offset: usize, index: usize) -> Operand {
    Operand::Memory(ORDER, (offset + index * size_of::<f64>()) as i32)
}

fn scale(scale: Scale) -> Operand {
    field(offset_of!(Order<f64>, scales), scale as usize)
}
