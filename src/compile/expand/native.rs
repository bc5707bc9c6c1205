//! One order of the recurrences as machine code, for x86-64 with AVX2 and FMA.
//!
//! It gives the interpreter's very bits, so a run may change to it at any step. Writing it takes
//! microseconds: there is no pass but the one through `rules`.

use super::order::{LANES, Layout, Operands, Order};
use super::rules::{Machine, Scale, fill};
use super::x86::Operand::{Memory, Register};
use super::x86::*;
use crate::compile::Term;
use crate::compile::series::Series;
use memmap2::{Mmap, MmapMut};
use std::mem::offset_of;
use std::ops::Range;

/// The general registers, which a function may all change: the one that points to the [`Order`], those
/// that point as its first fields do, and two that move through the orders.
const ORDER: u8 = 7;
const FIELDS: [u8; 6] = [0, 1, 2, 6, 8, 9];
const FIRST: u8 = FIELDS[0];
const PRESENT: u8 = FIELDS[1];
const NEXT: u8 = FIELDS[2];
const FACTORS: u8 = FIELDS[3];
const RECIPROCALS: u8 = FIELDS[4];
const MIDDLES: u8 = FIELDS[5];
const LOW: u8 = 10;
const HIGH: u8 = 11;
/// The vector registers: for the values of one rule, for the latest rows, and two for one operation.
const OWN: Range<u8> = 0..10;
const RECENT: Range<u8> = 10..14;
const SCRATCH: [u8; 2] = [14, 15];
/// One loop works on so many sums, which have two registers each.
const SUMS: usize = SCRATCH[0] as usize / 2;
/// The bytes of a register, and of an entry of the history.
const VECTOR: i32 = 32;
const ENTRY: i32 = size_of::<Operands>() as i32;
/// Every offset into a table of fewer bytes fits an instruction.
const MAX_BYTES: usize = 1 << 26;

/// The code for an order with probes, and for one without.
#[derive(Debug)]
pub(super) struct Native {
    code: Mmap,
    plain_start: usize,
}

impl Native {
    /// `None` for a huge series, and where the system does not let a program write code.
    pub(super) fn new(series: &Series, orders: usize) -> Option<Self> {
        let count = series.rows.max(2 * series.convolutions.len()) * (orders + 1);
        (count.max(series.terms.len()) * (VECTOR as usize) < MAX_BYTES).then_some(())?;
        let mut out = Assembler::default();
        Writer::write(&mut out, series, Layout { orders, has_probes: true });
        let plain_start = out.bytes.len();
        Writer::write(&mut out, series, Layout { orders, has_probes: false });
        let mut memory = MmapMut::map_anon(out.bytes.len()).ok()?;
        memory.copy_from_slice(&out.bytes);
        Some(Self { code: memory.make_exec().ok()?, plain_start })
    }

    /// # Safety
    ///
    /// As for the interpreter, with the series and the orders that this was made for. `T` is a
    /// double, with its probes or without, and the caller is compiled for AVX2 and FMA.
    #[inline(always)]
    pub(super) unsafe fn run<T: Term>(&self, order: &Order<T>) {
        let start = if size_of::<T>() == size_of::<f64>() { self.plain_start } else { 0 };
        // SAFETY: a function of this kind starts there.
        unsafe {
            let function: extern "sysv64" fn(*const Order<T>) =
                std::mem::transmute(self.code.as_ptr().add(start));
            function(order);
        }
    }
}

/// The field of the [`Order`] at this offset, which is the same with probes and without.
fn field(offset: usize) -> Operand {
    Memory(ORDER, offset as i32)
}

fn gather_probed(out: &mut Assembler, sum: [u8; 2], a: Operand, b: Operand) {
    for (half, (value, whole)) in [(a, b), (b, a)].into_iter().enumerate() {
        out.vector(BROADCAST, Width::Four, SCRATCH[half], 0, value);
        out.vector(ADD_PRODUCT, Width::Four, sum[half], SCRATCH[half], whole);
    }
}

struct Writer<'a> {
    out: &'a mut Assembler,
    layout: Layout,
    width: Width,
    /// The registers that the present rule has not used.
    free: Range<u8>,
    /// The row that each of the [`RECENT`] holds, and the count of rows so far.
    recent: [Option<usize>; (RECENT.end - RECENT.start) as usize],
    rows: usize,
}

impl<'a> Writer<'a> {
    fn write(out: &'a mut Assembler, series: &Series, layout: Layout) {
        for (index, register) in FIELDS.into_iter().enumerate() {
            out.load_pointer(register, field(8 * index));
        }
        let width = if layout.has_probes { Width::Four } else { Width::One };
        let mut writer =
            Self { out, layout, width, free: OWN, recent: Default::default(), rows: 0 };
        match layout.has_probes {
            true => writer.probed_middles(series),
            false => writer.plain_middles(series),
        }
        fill(&mut writer, series);
        writer.record(series);
        if !layout.has_probes {
            writer.keep_states(series);
        }
        writer.out.finish();
    }

    /// The number that is `index` beyond where a register points.
    fn place(&self, register: u8, index: usize) -> Operand {
        Memory(register, index as i32 * if self.layout.has_probes { VECTOR } else { 8 })
    }

    fn row(&self, register: u8, row: usize) -> Operand {
        self.place(register, row * self.layout.stride())
    }

    fn probed_middles(&mut self, series: &Series) {
        let (own, other): (Vec<_>, Vec<_>) =
            series.convolutions.iter().enumerate().partition(|(_, [a, b])| a == b);
        for some in own.chunks(SUMS).chain(other.chunks(SUMS)) {
            let sums = || (0..).step_by(2).map(|left| [left, left + 1]).zip(some);
            let pairs: Vec<_> = sums()
                .map(|(sum, &(_, &[a, b]))| (sum, self.row(LOW, a), self.row(HIGH, b)))
                .collect();
            let gather = |out: &mut Assembler| {
                pairs.iter().for_each(|&(sum, a, b)| gather_probed(out, sum, a, b))
            };
            let registers = 0..2 * some.len() as u8;
            registers.clone().for_each(|register| _ = self.zero(register));
            self.out.point(LOW, FIRST, VECTOR);
            self.out.point(HIGH, PRESENT, -VECTOR);
            let is_own = some[0].1[0] == some[0].1[1];
            let end = Register(if is_own { HIGH } else { PRESENT });
            self.out.repeat((LOW, Relation::Below, end), |out| {
                gather(out);
                out.point(LOW, LOW, VECTOR);
                out.point(HIGH, HIGH, -VECTOR);
            });
            if is_own {
                registers
                    .for_each(|own| self.out.vector(ADD, Width::Four, own, own, Register(own)));
                self.out.unless((LOW, Relation::Unequal, end), gather);
            }
            for (sum, &(index, _)) in sums() {
                self.total(sum);
                self.out.vector(STORE, Width::Four, sum[0], 0, self.place(MIDDLES, index));
            }
        }
    }

    /// One side of a group's entry in the history.
    fn entry(layout: Layout, register: u8, group: usize, side: i32) -> Operand {
        Memory(register, (group * layout.orders) as i32 * ENTRY + side * VECTOR)
    }

    fn plain_middles(&mut self, series: &Series) {
        let (groups, layout) = (series.convolutions.len().div_ceil(LANES), self.layout);
        let centre = |index: usize| field(offset_of!(Order<f64>, centre) + 8 * index);
        let add_product = |out: &mut Assembler, sum: u8, group: usize, [a, b]: [u8; 2]| {
            out.vector(LOAD, Width::Four, SCRATCH[0], 0, Self::entry(layout, a, group, 0));
            out.vector(ADD_PRODUCT, Width::Four, sum, SCRATCH[0], Self::entry(layout, b, group, 1));
        };
        for first in (0..groups).step_by(SUMS) {
            let sums = || (first..groups.min(first + SUMS)).zip((0..).step_by(2));
            self.out.load_pointer(LOW, centre(0));
            for (group, below) in sums() {
                self.zero(below);
                self.zero(below + 1);
                add_product(self.out, below, group, [LOW, LOW]);
            }
            self.out.load_pointer(LOW, centre(1));
            self.out.load_pointer(HIGH, centre(2));
            self.out.repeat((LOW, Relation::Above, field(offset_of!(Order<f64>, oldest))), |out| {
                for (group, below) in sums() {
                    add_product(out, below, group, [LOW, HIGH]);
                    add_product(out, below + 1, group, [HIGH, LOW]);
                }
                out.point(LOW, LOW, -ENTRY);
                out.point(HIGH, HIGH, ENTRY);
            });
            for (group, below) in sums() {
                self.out.vector(ADD, Width::Four, below, below, Register(below + 1));
                self.out.vector(STORE, Width::Four, below, 0, self.place(MIDDLES, LANES * group));
            }
        }
    }

    /// Adds the present order to the history, a register at a time, since a load of four waits long
    /// for four stores.
    fn record(&mut self, series: &Series) {
        self.out.load_pointer(LOW, field(offset_of!(Order<f64>, newest)));
        for (group, convolutions) in series.convolutions.chunks(LANES).enumerate() {
            for side in 0..2 {
                for (lane, rows) in convolutions.iter().enumerate() {
                    let (half, place) = (SCRATCH[lane / 2], self.row(PRESENT, rows[side]));
                    match lane % 2 {
                        0 => self.out.vector(LOAD, Width::One, half, 0, place),
                        _ => self.out.vector(LOAD_HIGH, Width::Two, half, half, place),
                    }
                }
                let [lower, upper] = SCRATCH;
                if convolutions.len() > 2 {
                    self.out.vector(INSERT_HALF, Width::Four, lower, lower, Register(upper));
                    self.out.bytes.push(1);
                }
                self.out.vector(
                    STORE,
                    Width::Four,
                    lower,
                    0,
                    Self::entry(self.layout, LOW, group, side as i32),
                );
            }
        }
    }

    fn keep_states(&mut self, series: &Series) {
        self.out.load_pointer(LOW, field(offset_of!(Order<f64>, kept)));
        for state in 0..series.slopes.len() {
            // The load clears the other lanes, which are then probes.
            let next = self.copy(SCRATCH[0], self.place(NEXT, state));
            self.out.vector(STORE, Width::One, next, 0, self.row(PRESENT, state + 1));
            let kept = Memory(LOW, (state * (self.layout.orders + 1)) as i32 * VECTOR);
            self.out.vector(STORE, Width::Four, next, 0, kept);
        }
    }

    fn fresh(&mut self) -> u8 {
        self.free.next().expect("no rule needs so many registers")
    }

    fn copy(&mut self, target: u8, value: Operand) -> u8 {
        match value {
            Register(_) => self.out.vector(COPY, Width::Four, target, 0, value),
            Memory(..) => self.out.vector(LOAD, self.width, target, 0, value),
        }
        target
    }

    /// The value's own register, or else `spare`.
    fn held(&mut self, value: Operand, spare: u8) -> u8 {
        if let Register(own) = value { own } else { self.copy(spare, value) }
    }

    /// The same, but with the value's first lane in every lane.
    fn spread(&mut self, value: Operand, spare: u8) -> u8 {
        if self.width == Width::One {
            return self.held(value, spare);
        }
        self.out.vector(BROADCAST, Width::Four, spare, 0, value);
        spare
    }

    fn zero(&mut self, target: u8) -> u8 {
        self.out.vector(XOR, Width::Four, target, target, Register(target));
        target
    }

    fn result(&mut self, operation: Operation, first: u8, second: Operand) -> Operand {
        let target = self.fresh();
        self.out.vector(operation, self.width, target, first, second);
        Register(target)
    }

    /// Without probes, the second half of a sum is not used.
    fn sum_from(&mut self, left: u8) -> [u8; 2] {
        let right = self.fresh();
        [left, if self.width == Width::Four { self.zero(right) } else { right }]
    }
}

impl Machine for Writer<'_> {
    type Value = Operand;
    type Sum = [u8; 2];

    fn first(&mut self, row: usize) -> Operand {
        self.row(FIRST, row)
    }

    fn at(&mut self, row: usize) -> Operand {
        let held = RECENT.zip(self.recent).find(|&(_, held)| held == Some(row));
        held.map_or(self.row(PRESENT, row), |(own, _)| Register(own))
    }

    fn factor(&mut self, term: usize) -> Operand {
        self.place(FACTORS, term)
    }

    fn reciprocal(&mut self, rule: usize) -> Operand {
        self.place(RECIPROCALS, rule)
    }

    fn middle(&mut self, convolution: usize) -> [u8; 2] {
        let left = self.fresh();
        self.copy(left, self.place(MIDDLES, convolution));
        self.sum_from(left)
    }

    fn set(&mut self, row: usize, value: Operand) {
        let index = self.rows % self.recent.len();
        let own = self.copy(RECENT.start + index as u8, value);
        self.out.vector(STORE, self.width, own, 0, self.row(PRESENT, row));
        (self.recent[index], self.rows, self.free) = (Some(row), self.rows + 1, OWN);
    }

    fn set_next(&mut self, state: usize, value: Operand) {
        let own = self.held(value, SCRATCH[0]);
        self.out.vector(
            STORE,
            self.width,
            own,
            0,
            self.place(NEXT, state * self.layout.next_stride()),
        );
        self.free = OWN;
    }

    fn plus(&mut self, a: Operand, b: Operand) -> Operand {
        let a = self.held(a, SCRATCH[0]);
        self.result(ADD, a, b)
    }

    fn minus(&mut self, a: Operand, b: Operand) -> Operand {
        let a = self.held(a, SCRATCH[0]);
        self.result(SUBTRACT, a, b)
    }

    fn scaled(&mut self, a: Operand, scale: Scale) -> Operand {
        let factor = field(offset_of!(Order<f64>, scales) + 8 * scale as usize);
        let factor = self.spread(factor, SCRATCH[0]);
        self.result(MULTIPLY, factor, a)
    }

    fn nothing(&mut self) -> [u8; 2] {
        let left = self.fresh();
        self.zero(left);
        self.sum_from(left)
    }

    fn gather(&mut self, sum: [u8; 2], a: Operand, b: Operand) -> [u8; 2] {
        if self.layout.has_probes {
            gather_probed(self.out, sum, a, b);
        } else {
            let a = self.held(a, SCRATCH[0]);
            self.out.vector(ADD_PRODUCT, Width::One, sum[0], a, b);
        }
        sum
    }

    fn total(&mut self, [left, right]: [u8; 2]) -> Operand {
        if self.width == Width::Four {
            self.out.vector(ADD, Width::Four, right, left, Register(right));
            self.out.vector(BLEND, Width::Four, left, left, Register(right));
            self.out.bytes.push(0b1110);
        }
        Register(left)
    }

    fn choose(&mut self, condition: Operand, then: Operand, otherwise: Option<Operand>) -> Operand {
        let ([mask, zero], target) = (SCRATCH, self.fresh());
        let (condition, zero) = (self.spread(condition, mask), self.zero(zero));
        // 0 asks for equality.
        self.out.vector(COMPARE, self.width, mask, condition, Register(zero));
        self.out.bytes.push(0);
        let otherwise = otherwise.map_or(zero, |value| self.held(value, zero));
        let then = self.held(then, target);
        self.out.vector(BLEND_BY, Width::Four, target, then, Register(otherwise));
        self.out.bytes.push(mask << 4);
        Register(target)
    }
}
