//! One problem, compiled once, for each point of a grid of parameters.

use super::chart::states;
use super::execute::split;
use super::family::{MIDDLE_ONLY, label};
use super::grid::{self, Axis, axis};
use super::{Chart, Halt, Options, Session};
use crate::analysis::{Request, Scale, Watch, tracks};
use crate::compile::Program;
use crate::control::{Run, Settings, SettingsError};
use crate::model::Problem;
use crate::syntax::{Error, Span};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

const MAX_RUNS: u64 = 1_000_000_000;

pub(crate) struct Sweep {
    pub problem: Problem,
    pub options: Options,
    /// The numbers of the runs to do.
    pub runs: Range<u64>,
    program: Arc<Program>,
    axes: Vec<Axis>,
    interrupt: Arc<AtomicBool>,
}

impl Sweep {
    /// The value of each varied name in one run.
    pub fn values(&self, run: u64) -> Vec<f64> {
        grid::values(&self.axes, run)
    }

    pub fn start(&self, values: &[f64], settings: &Settings) -> Result<Run, SettingsError> {
        let params: Vec<_> = values.iter().map(|&value| grid::as_typed(value)).collect();
        let mut run = Run::with_program(self.program.clone(), &params, settings)?;
        run.interrupt_with(self.interrupt.clone());
        Ok(run)
    }

    /// The first state in each of these runs.
    pub fn chart(&self, runs: impl Iterator<Item = u64>) -> Result<Chart, Halt> {
        let (mut problem, settings) =
            (Problem { band: None, ..self.problem.clone() }, &self.options.run);
        let height = states(&mut problem).swap_remove(0);
        let across = (problem.equations.variable.clone(), Scale::default());
        let mut chart =
            Chart { across, heights: vec![(height.0.clone(), height.2)], ..Chart::default() };
        let watch = &mut Watch::new(&self.interrupt, |_, _| {});
        for values in runs.map(|run| self.values(run)) {
            // How far the run gets sets the width of its columns.
            let Ok(mut run) = self.start(&values, settings) else { continue };
            while run.step().is_some() {}
            let span = (settings.from.unwrap_or(run.interval().0), run.reached());
            if (span.1 - span.0) * (run.interval().1 - run.interval().0) <= 0.0 {
                continue;
            }
            let params = values.iter().map(|&value| grid::as_typed(value)).collect();
            let request = Request {
                heights: vec![height.clone()],
                across: None,
                span,
                is_log: false,
                params,
            };
            let found = tracks(&problem, settings, &request, watch)?;
            let label = label(problem.equations.params.iter().cloned().zip(values));
            chart.add(&label, found, (&problem.equations.variable, settings));
        }
        if self.problem.band.is_some() {
            chart.notes.push(MIDDLE_ONLY.into());
        }
        Ok(chart)
    }

    /// Pauses every run, as Ctrl-C does.
    pub fn cancel(&self) {
        self.interrupt.store(true, Ordering::Relaxed);
    }
}

impl Session {
    /// Each of `varied` is `NAME=VALUES`, and `shard` is `I/N`.
    pub fn sweep(&self, varied: &[Span], shard: Option<&Span>) -> Result<Sweep, Error> {
        let model = &self.state.model;
        let (mut scope, mut axes, mut total) = (model.scope(), Vec::new(), 1u64);
        for text in varied {
            let [name, values] = &split(text, '=')[..] else {
                return Err(
                    Error::at(text, "expected NAME=VALUES").hint("try k=0.1:2:20, or k=1,2,5")
                );
            };
            scope.vary(name)?;
            let axis = axis(values, model)?;
            total = total.saturating_mul(axis.count());
            if total > MAX_RUNS {
                return Err(Error::at(
                    values,
                    format!("there are too many runs: the limit is {MAX_RUNS}"),
                ));
            }
            axes.push(axis);
        }
        let runs = shard.map_or(Ok(0..total), |shard| part(shard, total))?;
        let (problem, options) = (scope.problem()?, self.state.choices.options(model)?);
        // Rows outside an interval that no run changes are bad input, and not a failure of each run.
        if problem.equations.graph.variables(&[problem.start, problem.end]).is_empty()
            && let Ok(unvaried) = model.problem()
        {
            Run::new(&unvaried, &options.run).map_err(SettingsError::into_error)?;
        }
        let program = Arc::new(Program::new(&problem));
        Ok(Sweep { problem, options, runs, program, axes, interrupt: self.interrupt.clone() })
    }
}

fn part(shard: &Span, total: u64) -> Result<Range<u64>, Error> {
    let numbers = shard
        .text()
        .split_once('/')
        .and_then(|(i, n)| i.trim().parse().ok().zip(n.trim().parse().ok()));
    match numbers {
        Some((part, parts)) if (1..=parts).contains(&part) => Ok(grid::shard(total, part, parts)),
        _ => Err(Error::at(shard, "expected I/N, with I from 1 to N")
            .hint("the first of four parts is 1/4")),
    }
}
