//! The step columns that `trace` adds, for every format.

use crate::control::Limit;
use crate::model::Problem;
use crate::session::Trace;

#[derive(Clone, Copy)]
pub(super) enum Cell {
    Count(u64),
    Limit(Limit),
    Value(Option<f64>),
    Flag(bool),
}

pub(super) struct Column {
    name: &'static str,
    /// Whether it holds the value of one state, and so is left out for a system.
    scalar: bool,
    pub cell: fn(&Trace) -> Cell,
}

const fn always(name: &'static str, cell: fn(&Trace) -> Cell) -> Column {
    Column { name, scalar: false, cell }
}

const fn scalar(name: &'static str, cell: fn(&Trace) -> Cell) -> Column {
    Column { name, scalar: true, cell }
}

const COLUMNS: &[Column] = &[
    always("node", |step| Cell::Count(step.node)),
    always("h", |step| Cell::Value(Some(step.h))),
    always("limit", |step| Cell::Limit(step.limit)),
    scalar("mu_low", |step| Cell::Value(step.mu.map(|mu| mu[0]))),
    scalar("mu_high", |step| Cell::Value(step.mu.map(|mu| mu[1]))),
    scalar("mu_very_high", |step| Cell::Value(step.mu.map(|mu| mu[2]))),
    scalar("base", |step| Cell::Value(step.base.map(|base| base.0))),
    scalar("reference", |step| Cell::Value(Some(step.reference))),
    always("base_error", |step| Cell::Value(step.base.map(|base| base.1))),
    always("reference_error", |step| Cell::Value(Some(step.reference_error))),
    always("quenched", |step| Cell::Flag(step.quenched)),
    always("rebooted", |step| Cell::Flag(step.rebooted)),
];

/// The columns that suit the problem, each with its name.
pub(super) fn columns(problem: &Problem) -> Vec<(&'static str, &'static Column)> {
    let single = problem.equations.states.len() == 1;
    let fitting = COLUMNS.iter().filter(|column| single || !column.scalar);
    fitting.map(|column| (column.name, column)).collect()
}

/// A name for a column of ours. The user's names win: beside a state `h`, the step is `h_`.
pub(super) fn unused(name: &str, taken: &[impl AsRef<str>]) -> String {
    let mut name = name.to_owned();
    while taken.iter().any(|other| other.as_ref() == name) {
        name.push('_');
    }
    name
}
