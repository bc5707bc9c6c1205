//! The loops that sum the convolutions of a stage, several side by side.
//!
//! Loads set their pace, so what two sums have in common stays in a register.

use super::x86::Operand::Register;
use super::x86::Width::{Four, One};
use super::x86::*;
use super::{FIRST, HIGH, LOW, PRESENT, SUMS, field, place, scale};
use crate::compile::expand::Plan;
use crate::compile::expand::columns::Group;
use crate::compile::expand::order::Order;
use crate::compile::expand::rules::Scale;
use crate::compile::series::{Convolution, Kind};
use std::mem::offset_of;

/// Each sum of a loop has two of the first vector registers. The next are for the step of a power's weights
/// and for those weights, unless the loop has none. The rest are for operands.
const STEP: u8 = 10;
const WEIGHTS: [u8; 2] = [11, 12];
const OPERANDS: [u8; 3] = [13, 14, 15];

/// Shares sums out among loops. Powers must come first, and each loop has at most one exponent.
fn loops<T>(mut sums: &[T], kind: impl Fn(&T) -> Kind) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || {
        let (first, is_power) = (kind(sums.first()?), |kind| matches!(kind, Kind::Power(_)));
        let fitting = sums.iter().map(&kind).take_while(|&own| own == first || !is_power(own));
        let registers = if is_power(first) { STEP } else { OPERANDS[0] };
        sums.split_off(..fitting.take(usize::from(registers / 2)).count())
    })
}

/// Each sum of a loop, with its two registers.
fn with_registers<T>(sums: &[T]) -> impl Iterator<Item = (&T, [u8; 2])> {
    sums.iter().zip((0..).step_by(2).map(|left| [left, left + 1]))
}

/// Sets the step of the weights, if a loop that starts with this kind has any.
fn begin_weights(out: &mut Assembler, kind: Kind) -> bool {
    let Kind::Power(exponent) = kind else { return false };
    out.constant(STEP, exponent.step(), LOW);
    true
}

/// Sets a register to the weight of the product whose first factor has the order at this place.
fn weigh(out: &mut Assembler, weight: u8, order: Operand) {
    out.vector(BROADCAST, Four, weight, 0, order);
    out.vector(MULTIPLY, Four, weight, weight, Register(STEP));
    out.vector(BROADCAST, Four, OPERANDS[0], 0, scale(Scale::Order));
    out.vector(SUBTRACT, Four, weight, weight, Register(OPERANDS[0]));
}

/// With probes, each convolution has the lanes to itself, and a register for each half of the product rule.
pub(super) fn of_rows(out: &mut Assembler, Plan { series, columns, .. }: &Plan, stage: usize) {
    let own = |&index: &usize| (series.convolutions[index], columns.sums[index]);
    let mut all: Vec<_> = series.stages[stage].convolutions.iter().map(own).collect();
    all.sort_by_key(|(own, _)| (own.kind, own.rows[1]));
    let (others, squares) = all.split_at(all.partition_point(|(own, _)| own.kind != Kind::Square));
    let stride = series.rows as i32 * Four.bytes();
    let skipped = if stage == 0 { stride } else { 0 };
    for sums in [others, squares].into_iter().flat_map(|sums| loops(sums, |(own, _)| own.kind)) {
        let (kind, registers) = (sums[0].0.kind, 0..2 * sums.len() as u8);
        let has_weight = begin_weights(out, kind);
        if has_weight {
            weigh(out, WEIGHTS[0], scale(Scale::Order));
        }
        registers.clone().for_each(|register| _ = out.zero(register));
        out.point(LOW, FIRST, skipped);
        out.point(HIGH, PRESENT, -skipped);
        let going = match kind {
            Kind::Square => (LOW, Relation::Below, Register(HIGH)),
            _ if stage == 0 => (LOW, Relation::Below, Register(PRESENT)),
            _ => (LOW, Relation::AtMost, Register(PRESENT)),
        };
        out.repeat(going, |out| {
            if has_weight {
                out.vector(SUBTRACT, Four, WEIGHTS[0], WEIGHTS[0], Register(STEP));
            }
            gather_rows(out, sums);
            out.point(LOW, LOW, stride);
            out.point(HIGH, HIGH, -stride);
        });
        if kind == Kind::Square {
            registers.for_each(|own| out.vector(ADD, Four, own, own, Register(own)));
            out.unless((LOW, Relation::Unequal, Register(HIGH)), |out| gather_rows(out, sums));
        }
        for (&(_, sum), halves) in with_registers(sums) {
            out.join_halves(halves);
            out.vector(STORE, Four, halves[0], 0, place(SUMS, sum, Four));
        }
    }
}

/// Adds one product to each sum.
fn gather_rows(out: &mut Assembler, sums: &[(Convolution, usize)]) {
    let ([a, a_value, b_value], mut held) = (OPERANDS, None);
    for (&(Convolution { rows, kind }, _), [left, right]) in with_registers(sums) {
        let b = place(LOW, rows[1], Four);
        match kind {
            Kind::Power(_) => out.vector(MULTIPLY, Four, a, WEIGHTS[0], place(HIGH, rows[0], Four)),
            _ => out.vector(LOAD, Four, a, 0, place(HIGH, rows[0], Four)),
        }
        out.vector(BROADCAST, Four, a_value, 0, Register(a));
        out.vector(ADD_PRODUCT, Four, left, a_value, b);
        if held.replace(b) != Some(b) {
            out.vector(BROADCAST, Four, b_value, 0, b);
        }
        out.vector(ADD_PRODUCT, Four, right, b_value, Register(a));
    }
}

/// Without probes, each lane has a convolution, and a group has a register for each side of the centre.
pub(super) fn of_columns(out: &mut Assembler, Plan { columns, .. }: &Plan, stage: usize) {
    let stride = columns.width as i32 * One.bytes();
    let centre = |index: usize| field(offset_of!(Order<f64>, centre), index);
    let point = |out: &mut Assembler, register: u8, index: usize| {
        out.load_pointer(register, field(offset_of!(Order<f64>, offsets), index));
        out.add_pointer(register, FIRST);
    };
    for groups in loops(&columns.groups[stage], |group| group.kind) {
        let has_weights = begin_weights(out, groups[0].kind);
        if has_weights {
            weigh(out, WEIGHTS[0], centre(0));
        }
        point(out, LOW, 0);
        for (&Group { kind, places: [a, b], .. }, [below, above]) in with_registers(groups) {
            out.zero(below);
            match kind {
                Kind::Power(_) => out.vector(MULTIPLY, Four, above, WEIGHTS[0], place(LOW, a, One)),
                _ => out.vector(LOAD, Four, above, 0, place(LOW, a, One)),
            }
            out.vector(MULTIPLY, Four, above, above, place(LOW, b, One));
        }
        if has_weights {
            WEIGHTS.into_iter().zip(1..).for_each(|(own, index)| weigh(out, own, centre(index)));
        }
        point(out, LOW, 1);
        point(out, HIGH, 2);
        let going = if stage == 0 { Relation::Above } else { Relation::AtLeast };
        out.repeat((LOW, going, Register(FIRST)), |out| {
            gather_columns(out, groups);
            if has_weights {
                out.vector(SUBTRACT, Four, WEIGHTS[0], WEIGHTS[0], Register(STEP));
                out.vector(ADD, Four, WEIGHTS[1], WEIGHTS[1], Register(STEP));
            }
            out.point(LOW, LOW, -stride);
            out.point(HIGH, HIGH, stride);
        });
        for (group, [below, above]) in with_registers(groups) {
            if group.kind == Kind::Square {
                out.vector(ADD, Four, below, below, Register(below));
            }
            out.vector(ADD, Four, below, below, Register(above));
            out.vector(STORE, Four, below, 0, place(SUMS, group.sums, One));
        }
    }
}

/// Adds the products on both sides of the centre to each group's sums.
fn gather_columns(out: &mut Assembler, groups: &[Group]) {
    let mut held = [None; 2];
    for (&Group { kind, places: [a, b], .. }, sums) in with_registers(groups) {
        let sides = [[LOW, HIGH], [HIGH, LOW]].into_iter().enumerate();
        for (side, [of_a, of_b]) in sides.take(if kind == Kind::Square { 1 } else { 2 }) {
            let (own, [a, b]) = (OPERANDS[side], [place(of_a, a, One), place(of_b, b, One)]);
            if let Kind::Power(_) = kind {
                out.vector(MULTIPLY, Four, own, WEIGHTS[side], a);
                out.vector(ADD_PRODUCT, Four, sums[side], own, b);
                continue;
            } else if held[side].replace(b) != Some(b) {
                out.vector(LOAD, Four, own, 0, b);
            }
            out.vector(ADD_PRODUCT, Four, sums[side], own, a);
        }
    }
}
