//! Questions about a problem and its solution, answered in numbers.
//!
//! - `equilibria` needs only the slopes, and rests on the outward-rounded `bounds`.
//! - `track` and `places` run a copy of the problem with more outputs or more events, so that the
//!   solver's own control of the error covers each point of a plot and each extremum.
//! - `field` puts together a slope field or a phase portrait.
//! - `fixed` runs the textbook methods with a fixed step, beside the true solution.

mod bounds;
mod equilibria;
mod field;
mod fixed;
mod formulas;
mod places;
mod track;

pub(crate) use equilibria::{Doubt, Eigenvalue, Equilibria, Kind, MAX_STATES, equilibria};
pub(crate) use field::{Field, MARGIN, Orbit, field};
pub(crate) use fixed::{Comparison, Mesh, Plain, SCHEMES, Scheme, compare};
pub(crate) use places::{Extreme, Place, Places, Quarry, crossings, extrema};
pub(crate) use track::{Request, Track, Tracks, rows_at, tracks};

use crate::compile::Program;
use crate::control::{Base, Output, Run, Settings, SettingsError, Status, Turns};
use crate::model::Problem;
use crate::number::Dd;
use crate::symbolic::Var;
use bounds::Bounds;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The least value and the greatest.
pub(crate) type Range = (f64, f64);
/// Across and up. One that is not finite is a gap in a curve.
pub(crate) type Point = (f64, f64);

/// What is asked of an axis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Scale {
    pub log: bool,
    pub range: Option<Range>,
}

#[derive(Debug)]
pub(crate) enum Failure {
    Interrupted,
    Settings(SettingsError),
}

/// Lets long work show its progress, and be interrupted.
pub(crate) struct Watch<'a> {
    interrupt: Arc<AtomicBool>,
    progress: Box<dyn FnMut(f64, f64) + 'a>,
    turns: Turns,
}

impl<'a> Watch<'a> {
    /// `progress` gets the fraction done, and the point reached.
    pub fn new(interrupt: &Arc<AtomicBool>, progress: impl FnMut(f64, f64) + 'a) -> Self {
        let (interrupt, progress) = (Arc::clone(interrupt), Box::new(progress));
        Self { interrupt, progress, turns: Turns::default() }
    }

    /// Those of the runs that it has watched.
    pub fn into_turns(self) -> Turns {
        self.turns
    }

    fn check(&self) -> Result<(), Failure> {
        if self.interrupt.load(Ordering::Relaxed) { Err(Failure::Interrupted) } else { Ok(()) }
    }

    /// A run whose rows, at `output`, come from the reference.
    fn start(
        &self,
        problem: &Problem,
        settings: &Settings,
        output: Output,
    ) -> Result<Run, Failure> {
        self.start_with(problem, &[], settings, output)
    }

    fn start_with(
        &self,
        problem: &Problem,
        params: &[Dd],
        settings: &Settings,
        output: Output,
    ) -> Result<Run, Failure> {
        // Only rows that were asked for are worth a proof. The others guide the sampling.
        let prove = settings.prove && output != Output::Nodes;
        let settings = Settings { output, prove, base: Base::None, ..settings.clone() };
        let program = Arc::new(Program::new(problem));
        let mut run = Run::with_program(program, params, &settings).map_err(Failure::Settings)?;
        run.interrupt_with(self.interrupt.clone());
        Ok(run)
    }

    /// Takes a step. False once the run has ended.
    fn step(&mut self, run: &mut Run) -> Result<bool, Failure> {
        let (start, end) = run.interval();
        self.turns.take_from(&run.current().notes);
        match run.step().map(|step| step.x) {
            Some(x) => (self.progress)((x - start) / (end - start), x),
            None if *run.status() == Status::Running => return Err(Failure::Interrupted),
            None => return Ok(false),
        }
        self.turns.take_from(&run.current().notes);
        Ok(true)
    }
}

/// A problem that starts inside its interval is two problems: the one behind, and the one ahead.
/// Each comes with its part of the span, in its own direction, unless it has none.
fn sides(
    problem: &Problem,
    params: &[Dd],
    (from, to): (f64, f64),
) -> [Option<(Problem, (f64, f64))>; 2] {
    let Some(behind) = problem.behind else { return [None, Some((problem.clone(), (from, to)))] };
    let param = |var| if let Var::Param(i) = var { params[i as usize] } else { f64::NAN.into() };
    let start = problem.equations.graph.evaluate(&[problem.start], param)[0].hi;
    let inner = start.clamp(from.min(to), from.max(to));
    let side = |end, outer| (Problem { end, behind: None, ..problem.clone() }, (inner, outer));
    [
        (inner != from).then(|| side(behind, from)),
        (inner != to || inner == from).then(|| side(problem.end, to)),
    ]
}

/// The range of the values that are finite.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Option<Range> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| (value, value)).reduce(hull)
}

pub(crate) fn hull(a: Range, b: Range) -> Range {
    (a.0.min(b.0), a.1.max(b.1))
}

/// `digits * 10^exponent`, correctly rounded even where the power alone is out of range.
pub(crate) fn decimal(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN)
}

/// The multiples of 1, 2 or 5 times a power of ten within a range: as many as fit, and at least two.
pub(crate) fn round_values((low, high): Range, most: usize) -> Vec<f64> {
    let top = (high / 2.0 - low / 2.0).log10().ceil().clamp(-330.0, 308.0) as i32;
    let mut best = Vec::new();
    for (digit, exponent) in (top - 3..=top).rev().flat_map(|e| [5, 2, 1].map(|digit| (digit, e))) {
        let step = decimal(digit, exponent);
        // Doubles cannot tell finer multiples apart.
        if step <= f64::EPSILON * low.abs().max(high.abs()) || step == 0.0 {
            break;
        }
        let multiples = (low / step).floor() as i64 - 1..=(high / step).ceil() as i64 + 1;
        let values = multiples.map(|k| decimal(k * digit, exponent));
        let values: Vec<f64> = values.filter(|value| (low..=high).contains(value)).collect();
        if values.len() > most && best.len() >= 2 {
            break;
        }
        best = values;
    }
    best
}
