//! The loops that sum the middles of the convolutions, several side by side.
//!
//! Loads set their pace, so what two sums have in common stays in a register.

use super::x86::Operand::Register;
use super::x86::Width::{Four, One};
use super::x86::*;
use super::{FIRST, HIGH, LOW, MIDDLES, PRESENT, field, place, scale};
use crate::compile::expand::Plan;
use crate::compile::expand::columns::{Columns, Group, LANES};
use crate::compile::expand::order::Order;
use crate::compile::expand::rules::Scale;
use crate::compile::series::{Convolution, Kind};
use std::mem::offset_of;

/// The sums of a loop have the first vector registers. The next are for the step of a power's weights and
/// for those weights, unless the loop has none. The rest are for the weight of a square, and for operands.
const STEP: u8 = 10;
const WEIGHTS: [u8; 2] = [11, 12];
const TWO: u8 = 13;
const OPERANDS: [u8; 2] = [14, 15];

/// Shares sums out among loops, for `size` registers each. Powers must come first, and each loop has at
/// most one exponent.
fn loops<T>(mut sums: &[T], size: u8, kind: impl Fn(&T) -> Kind) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || {
        let (first, is_power) = (kind(sums.first()?), |kind| matches!(kind, Kind::Power(_)));
        let fitting = sums.iter().map(&kind).take_while(|&own| own == first || !is_power(own));
        let most = if is_power(first) { STEP } else { TWO } / size;
        sums.split_off(..fitting.take(most.into()).count())
    })
}

/// Each sum of a loop, with the first of its registers.
fn with_registers<T>(sums: &[T], size: u8) -> impl Iterator<Item = (&T, u8)> {
    sums.iter().zip((0..).step_by(size.into()))
}

/// Sets the step of the weights, if a loop that starts with this kind has any.
fn begin_weights(out: &mut Assembler, kind: Kind) -> bool {
    let Kind::Power(exponent) = kind else { return false };
    out.constant(STEP, exponent.step(), LOW);
    true
}

/// Each convolution has the lanes to itself, for its probes, and a sum for each half of the product rule.
pub(super) fn of_rows(out: &mut Assembler, plan: &Plan) {
    let mut all: Vec<(&Convolution, &usize)> =
        plan.series.convolutions.iter().zip(&plan.columns.lanes).collect();
    all.sort_by_key(|(own, _)| (own.kind, own.rows[1]));
    let (others, squares) = all.split_at(all.partition_point(|(own, _)| own.kind != Kind::Square));
    let (stride, weight) = (plan.series.rows as i32 * Four.bytes(), WEIGHTS[0]);
    for sums in [others, squares].into_iter().flat_map(|sums| loops(sums, 2, |(own, _)| own.kind)) {
        let (kind, registers) = (sums[0].0.kind, 0..2 * sums.len() as u8);
        let has_weight = begin_weights(out, kind);
        if has_weight {
            let order = OPERANDS[0];
            out.vector(BROADCAST, Four, order, 0, scale(Scale::Order));
            out.vector(MULTIPLY, Four, weight, order, Register(STEP));
            out.vector(SUBTRACT, Four, weight, weight, Register(order));
        }
        registers.clone().for_each(|register| _ = out.zero(register));
        out.point(LOW, FIRST, stride);
        out.point(HIGH, PRESENT, -stride);
        let end = Register(if kind == Kind::Square { HIGH } else { PRESENT });
        out.repeat((LOW, Relation::Below, end), |out| {
            if has_weight {
                out.vector(SUBTRACT, Four, weight, weight, Register(STEP));
            }
            gather_rows(out, sums);
            out.point(LOW, LOW, stride);
            out.point(HIGH, HIGH, -stride);
        });
        if kind == Kind::Square {
            registers.for_each(|own| out.vector(ADD, Four, own, own, Register(own)));
            out.unless((LOW, Relation::Unequal, end), |out| gather_rows(out, sums));
        }
        for (&(_, &lane), left) in with_registers(sums, 2) {
            out.join_halves([left, left + 1]);
            out.vector(STORE, Four, left, 0, place(MIDDLES, lane, Four));
        }
    }
}

/// Adds one product to each sum.
fn gather_rows(out: &mut Assembler, sums: &[(&Convolution, &usize)]) {
    let (a, [a_value, b_value], mut held) = (TWO, OPERANDS, None);
    for (&(&Convolution { rows, kind }, _), left) in with_registers(sums, 2) {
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
        out.vector(ADD_PRODUCT, Four, left + 1, b_value, Register(a));
    }
}

/// Each lane has a convolution. A group has a sum for each side of the centre, or with probes one for the
/// values and one for each probe.
pub(super) fn of_columns(out: &mut Assembler, columns: &Columns, width: Width) {
    let (stride, size) = (columns.width as i32 * width.bytes(), if width == One { 2 } else { 4 });
    let point = |out: &mut Assembler, register: u8, index: usize| {
        out.load_pointer(register, field(offset_of!(Order<f64>, offsets), index));
        out.add_pointer(register, FIRST);
    };
    let weigh = |out: &mut Assembler, weight: u8, index: usize| {
        out.vector(BROADCAST, Four, weight, 0, field(offset_of!(Order<f64>, centre), index));
        out.vector(MULTIPLY, Four, weight, weight, Register(STEP));
        out.vector(BROADCAST, Four, OPERANDS[0], 0, scale(Scale::Order));
        out.vector(SUBTRACT, Four, weight, weight, Register(OPERANDS[0]));
    };
    if columns.groups.iter().any(|group| group.kind == Kind::Square) {
        out.constant(TWO, 2.0, LOW);
    }
    let mut lanes = (0..).step_by(LANES);
    for groups in loops(&columns.groups, size, |group| group.kind) {
        let has_weights = begin_weights(out, groups[0].kind);
        if has_weights {
            weigh(out, WEIGHTS[0], 0);
        }
        point(out, LOW, 0);
        gather_columns(out, with_registers(groups, size), width, Side::Centre);
        if has_weights {
            WEIGHTS.into_iter().zip(1..).for_each(|(weight, index)| weigh(out, weight, index));
        }
        point(out, LOW, 1);
        point(out, HIGH, 2);
        out.repeat((LOW, Relation::Above, Register(FIRST)), |out| {
            for side in [Side::Below, Side::Above] {
                gather_columns(out, with_registers(groups, size), width, side);
            }
            if has_weights {
                out.vector(SUBTRACT, Four, WEIGHTS[0], WEIGHTS[0], Register(STEP));
                out.vector(ADD, Four, WEIGHTS[1], WEIGHTS[1], Register(STEP));
            }
            out.point(LOW, LOW, -stride);
            out.point(HIGH, HIGH, stride);
        });
        for ((_, sum), lane) in with_registers(groups, size).zip(&mut lanes) {
            let middles = [0, 1, 2, 3].map(|index| place(MIDDLES, lane + index, width));
            if width == One {
                out.vector(ADD, Four, sum, sum, Register(sum + 1));
                out.vector(STORE, Four, sum, 0, middles[0]);
            } else {
                out.store_transposed([sum, sum + 1, sum + 2, sum + 3], OPERANDS, middles);
            }
        }
    }
}

/// Where the first factor of a product lies.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Centre,
    Below,
    Above,
}

/// Adds one product to each group's sums. That at the centre starts them.
fn gather_columns<'a>(
    out: &mut Assembler,
    groups: impl Iterator<Item = (&'a Group, u8)>,
    width: Width,
    side: Side,
) {
    let (bases, first) = match side {
        Side::Centre => ([LOW, LOW], MULTIPLY),
        Side::Below => ([LOW, HIGH], ADD_PRODUCT),
        Side::Above => ([HIGH, LOW], ADD_PRODUCT),
    };
    let mut held = [None; 2];
    for (&Group { kind, places }, sum) in groups {
        let weight = match (kind, side) {
            (Kind::Square, Side::Above) => continue,
            (Kind::Square, Side::Below) => Some(TWO),
            (Kind::Power(_), _) => Some(WEIGHTS[usize::from(side == Side::Above)]),
            _ => None,
        };
        let part = |factor: usize, part: u8| {
            place(bases[factor], places[factor] + usize::from(part), width)
        };
        // The values of a factor, with the weight.
        let mut weighted = |out: &mut Assembler, factor: usize| {
            let (own, values) = (OPERANDS[factor], part(factor, 0));
            match weight {
                _ if held[factor].replace((values, weight)) == Some((values, weight)) => {}
                Some(weight) => out.vector(MULTIPLY, Four, own, weight, values),
                None => out.vector(LOAD, Four, own, 0, values),
            }
            own
        };
        if width == One {
            // The second factor is the one that groups share.
            let factor = usize::from(weight.is_none());
            let own = weighted(out, factor);
            out.vector(first, Four, sum + u8::from(side == Side::Below), own, part(1 - factor, 0));
            if side == Side::Centre {
                out.zero(sum + 1);
            }
            continue;
        }
        let [a, b] = [0, 1].map(|factor| weighted(out, factor));
        out.vector(first, Four, sum, a, if weight.is_some() { part(1, 0) } else { Register(b) });
        (1..4).for_each(|probe| out.vector(first, Four, sum + probe, a, part(1, probe)));
        (1..4).for_each(|probe| out.vector(ADD_PRODUCT, Four, sum + probe, b, part(0, probe)));
    }
}
