//! Writes down the instructions of the rules, in one pass.

use super::x86::Operand::{Memory, Register};
use super::x86::*;
use super::{FACTORS, FIRST, PLAIN, PRESENT, SUMS, loops, place, scale, stride};
use crate::compile::expand::Plan;
use crate::compile::expand::rules::{Machine, Scale, fill};

/// So many vector registers are taken in turn, so that the latest rows are still in theirs. The other two
/// are for one operation.
const RING: u8 = 14;
const SCRATCH: [u8; 2] = [14, 15];
/// No rule takes more new ones.
const MOST_TAKEN: u32 = 8;

pub(super) struct Writer<'a> {
    out: &'a mut Assembler,
    plan: &'a Plan,
    width: Width,
    /// Where each row is. One that does not last takes the place of its `spent` middle, which is in the
    /// cache already.
    homes: Vec<Operand>,
    spent: Option<Operand>,
    /// The row that each register of the ring holds, and the one whose turn it is.
    holds: [Option<usize>; RING as usize],
    next: u8,
    /// A bit for each that the present rule uses.
    in_use: u16,
}

impl<'a> Writer<'a> {
    pub fn write(out: &'a mut Assembler, plan: &'a Plan, width: Width) {
        let homes = (0..plan.series.rows).map(|row| place(PRESENT, row, width)).collect();
        let (spent, holds, next, in_use) = Default::default();
        let mut writer = Self { out, plan, width, homes, spent, holds, next, in_use };
        for row in 0..=plan.series.slopes.len() {
            if !writer.copies(row).is_empty() {
                writer.out.vector(LOAD, Width::One, SCRATCH[0], 0, writer.homes[row]);
                writer.record(row, SCRATCH[0]);
            }
        }
        fill(&mut writer, &plan.series);
    }

    /// Those of a row in the columns.
    fn copies(&self, row: usize) -> &'a [(usize, usize)] {
        let all = &self.plan.columns.copies;
        let rest = &all[all.partition_point(|&(own, _)| own < row)..];
        &rest[..rest.iter().take_while(|&&(own, _)| own == row).count()]
    }

    fn record(&mut self, row: usize, register: u8) {
        self.copies(row).iter().for_each(|&(_, copy)| self.store_plain(copy, register));
    }

    /// Stores a register's value this far beyond the present order of the plain table.
    fn store_plain(&mut self, index: usize, register: u8) {
        self.out.vector(STORE, Width::One, register, 0, place(PLAIN, index, Width::One));
    }

    fn fresh(&mut self) -> u8 {
        let mut ring = (self.next..RING).chain(0..self.next);
        let own = ring.find(|own| self.in_use & 1 << own == 0).expect("no rule needs so many");
        (self.holds[own as usize], self.next) = (None, (own + 1) % RING);
        self.in_use |= 1 << own;
        own
    }

    fn copy(&mut self, target: u8, value: Operand) -> u8 {
        match value {
            Register(_) => self.out.vector(COPY, Width::Four, target, 0, value),
            Memory(..) => self.out.vector(LOAD, self.width, target, 0, value),
        }
        target
    }

    /// A value in a register that may be changed.
    fn owned(&mut self, value: Operand) -> u8 {
        let target = self.fresh();
        self.copy(target, value)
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

    fn result(&mut self, operation: Operation, first: u8, second: Operand) -> u8 {
        let target = self.fresh();
        self.out.vector(operation, self.width, target, first, second);
        target
    }

    /// Adds a number times the value of `factor` to one half of a sum.
    fn add_multiple(&mut self, half: Option<u8>, factor: Operand, number: Operand) -> Option<u8> {
        let (first, second) = match number {
            Register(own) if self.width == Width::One => (own, factor),
            _ => (self.spread(factor, SCRATCH[0]), number),
        };
        let Some(half) = half else { return Some(self.result(MULTIPLY, first, second)) };
        self.out.vector(ADD_PRODUCT, self.width, half, first, second);
        Some(half)
    }
}

impl Machine for Writer<'_> {
    type Value = Operand;
    /// The two halves of the product rule, unless they are still 0. The second has only probes.
    type Sum = [Option<u8>; 2];

    fn convolve(&mut self, stage: usize) {
        match self.width {
            Width::One => loops::of_columns(self.out, self.plan, stage),
            _ => loops::of_rows(self.out, self.plan, stage),
        }
        self.holds = Default::default();
    }

    fn first(&mut self, row: usize) -> Operand {
        place(FIRST, row, self.width)
    }

    fn at(&mut self, row: usize) -> Operand {
        match (0..RING).find(|&own| self.holds[own as usize] == Some(row)) {
            Some(own) if self.in_use.count_ones() + MOST_TAKEN < RING.into() => {
                self.in_use |= 1 << own;
                Register(own)
            }
            _ => self.homes[row],
        }
    }

    fn factor(&mut self, term: usize) -> Operand {
        place(FACTORS, term, self.width)
    }

    fn of_term(&mut self, term: usize) -> Operand {
        self.at(self.plan.series.terms[term])
    }

    fn convolution(&mut self, index: usize) -> Operand {
        *self.spent.insert(place(SUMS, self.plan.columns.sums[index], self.width))
    }

    fn set(&mut self, row: usize, value: Operand) {
        let spent = self.spent.take().filter(|_| row >= self.plan.series.lasting);
        if spent == Some(value) {
            self.homes[row] = value;
            return;
        }
        let own = if let Register(own) = value { own } else { self.owned(value) };
        match self.copies(row).first().filter(|_| self.width == Width::One) {
            Some(&(_, copy)) => self.homes[row] = place(PRESENT, copy, Width::One),
            None => {
                self.homes[row] = spent.unwrap_or(self.homes[row]);
                self.out.vector(STORE, self.width, own, 0, self.homes[row]);
            }
        }
        self.record(row, own);
        (self.holds[own as usize], self.in_use) = (Some(row), 0);
    }

    fn set_next(&mut self, state: usize, value: Operand) {
        let own = self.held(value, SCRATCH[0]);
        if self.width == Width::Four {
            let next = place(PRESENT, stride(self.plan, self.width) + 1 + state, Width::Four);
            self.out.vector(STORE, Width::Four, own, 0, next);
        }
        self.store_plain(self.plan.columns.width + 1 + state, own);
        self.in_use = 0;
    }

    fn plus(&mut self, a: Operand, b: Operand) -> Operand {
        let a = self.held(a, SCRATCH[0]);
        Register(self.result(ADD, a, b))
    }

    fn minus(&mut self, a: Operand, b: Operand) -> Operand {
        let a = self.held(a, SCRATCH[0]);
        Register(self.result(SUBTRACT, a, b))
    }

    fn scaled(&mut self, a: Operand, by: Scale) -> Operand {
        let product = self.add_multiple(None, scale(by), a);
        self.total([product, None])
    }

    fn nothing(&mut self) -> Self::Sum {
        [None; 2]
    }

    fn begin(&mut self, value: Operand) -> Self::Sum {
        [Some(self.owned(value)), None]
    }

    fn gather(&mut self, [left, right]: Self::Sum, a: Operand, b: Operand) -> Self::Sum {
        let left = self.add_multiple(left, a, b);
        [left, if self.width == Width::One { None } else { self.add_multiple(right, b, a) }]
    }

    /// An exact factor has no probes, and 1 needs no product.
    fn term(&mut self, [left, right]: Self::Sum, term: usize) -> Self::Sum {
        let (factor, value) = (self.factor(term), self.of_term(term));
        let left = match (self.plan.series.exact_factor(term), left) {
            (None, _) => return self.gather([left, right], factor, value),
            (Some(1.0), None) => Some(self.owned(value)),
            (Some(sign @ (1.0 | -1.0)), Some(own)) => {
                self.out.vector(
                    if sign > 0.0 { ADD } else { SUBTRACT },
                    self.width,
                    own,
                    own,
                    value,
                );
                left
            }
            _ => self.add_multiple(left, factor, value),
        };
        [left, right]
    }

    fn total(&mut self, sum: Self::Sum) -> Operand {
        if let [Some(left), Some(right)] = sum {
            self.out.join_halves([left, right]);
        }
        Register(sum[0].unwrap_or_else(|| {
            let own = self.fresh();
            self.out.zero(own)
        }))
    }

    fn choose(&mut self, condition: Operand, then: Operand, otherwise: Option<Operand>) -> Operand {
        let ([mask, zero], target) = (SCRATCH, self.fresh());
        let (condition, zero) = (self.spread(condition, mask), self.out.zero(zero));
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
