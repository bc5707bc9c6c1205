//! Any formula at any points of a solution.
//!
//! Estimates come from the solution that `control` keeps. A proof keeps nothing, so each question
//! is a run of its own, with the formulas as its outputs.

use super::bad_argument;
use super::case::Case;
use crate::compile::{Evaluator, Tape};
use crate::control::{self, Missing, Output, Row, Run, Settings, SettingsError, Status, Stop};
use crate::model::Problem;
use crate::number::Wide;
use crate::session::{Names, along};
use crate::symbolic::Var;
use crate::syntax::{Error, Fact, Fault, Form, Span, expression};
use rustc_hash::FxHashMap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The most lists of formulas that stay compiled.
const MAX_TAPES: usize = 64;

pub(super) type Progress = Arc<dyn Fn(f64, f64) + Send + Sync>;

/// A solution that gives any formula at any point of its interval, within the tolerance.
///
/// The formula itself is held to the tolerance, however much it magnifies the errors of the states.
/// Steps are kept, so later questions are cheap. Under [`Settings::prove`] the rows have bounds, and
/// each call is a proof of its own. With an uncertain input only those bounds count: the error then
/// holds the width of the band, and may pass the tolerance.
///
/// ```
/// let model = quench::Model::parse("y' = -y; y(0) = 1; x in [0, 40]")?;
/// let mut solution = model.compile(&[])?.trajectory(&model.settings())?;
/// assert!((solution.at(0.3)?.values[0] - (-0.3_f64).exp()).abs() <= 1e-6);
/// // y is 1e-13 there, far below the tolerance, and yet its logarithm is right.
/// assert!((solution.value("ln(y)", 30.0)? + 30.0).abs() <= 30.0 * 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Trajectory {
    case: Case,
    variable: String,
    states: Vec<String>,
    /// The initial point.
    origin: f64,
    settings: Settings,
    kept: control::Trajectory,
    tapes: FxHashMap<Vec<String>, Evaluator<Wide>>,
    cancel: Arc<AtomicBool>,
    progress: Option<Progress>,
}

/// Why a [`Trajectory`] or a [`Formula`](crate::Formula) gives no value.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum NoValue {
    /// The formula is faulty, or the point is incomplete or outside the interval.
    #[error(transparent)]
    Input(#[from] Error),
    /// The run stops before the point, or was cancelled.
    #[error(transparent)]
    Stopped(Stop),
    /// A `stop when` event ends the run before the point.
    #[error("an event ends the run at {at}")]
    #[non_exhaustive]
    Ended {
        /// Where it does.
        at: f64,
    },
    /// The formula is not a finite real number there, or cannot be proved to be one.
    #[error("the formula has no value at {point}")]
    #[non_exhaustive]
    Undefined {
        /// The point, in words.
        point: String,
    },
    /// The formula jumps there, or magnifies even the least error beyond the tolerance.
    #[error("the value at {point} cannot be told: it jumps there, or magnifies the least error")]
    #[non_exhaustive]
    Inaccurate {
        /// The point, in words.
        point: String,
    },
}

impl Trajectory {
    pub(super) fn new(
        case: Case,
        settings: &Settings,
        cancel: Arc<AtomicBool>,
        progress: Option<Progress>,
    ) -> Result<Self, Error> {
        let settings =
            Settings { output: Output::Nodes, from: None, keep_going: false, ..settings.clone() };
        settings.validate().map_err(SettingsError::into_error)?;
        let problem = case.scope()?.problem()?;
        let equations = &problem.equations;
        let (variable, states) = (equations.variable.clone(), equations.states.clone());
        let origin = equations.graph.evaluate(&[problem.start], |_| f64::NAN.into())[0].hi;
        let kept = control::Trajectory::new(problem, false, &settings, Arc::clone(&cancel));
        let tapes = FxHashMap::default();
        Ok(Self { case, variable, states, origin, settings, kept, tapes, cancel, progress })
    }

    /// Every state at one point.
    ///
    /// # Errors
    ///
    /// See [`NoValue`].
    pub fn at(&mut self, x: f64) -> Result<Row, NoValue> {
        Ok(self.answer(self.states.clone(), &[x])?.remove(0))
    }

    /// One formula at one point. It may use the states, their slopes, the independent variable and
    /// the model's definitions.
    ///
    /// # Errors
    ///
    /// See [`NoValue`]. With an uncertain input there are only bounds, which [`rows`](Self::rows) gives.
    pub fn value(&mut self, formula: &str, x: f64) -> Result<f64, NoValue> {
        let row = self.rows(&[formula], &[x])?.remove(0);
        match row.error <= self.settings.tol {
            true => Ok(row.values[0]),
            false => Err(NoValue::Inaccurate { point: self.point(x) }),
        }
    }

    /// A row for each point, in the order given, with a value for each formula.
    ///
    /// # Errors
    ///
    /// See [`NoValue`]. One value that is missing fails the call.
    pub fn rows(&mut self, formulas: &[&str], points: &[f64]) -> Result<Vec<Row>, NoValue> {
        self.answer(formulas.iter().map(ToString::to_string).collect(), points)
    }

    fn answer(&mut self, formulas: Vec<String>, points: &[f64]) -> Result<Vec<Row>, NoValue> {
        if let Some(x) = points.iter().find(|x| !x.is_finite()) {
            return Err(bad_argument(format!("a point must be a finite number, not {x}")).into());
        }
        let mut tape = self.tapes.remove(&formulas).map_or_else(|| self.compile(&formulas), Ok)?;
        let rows = match self.kept.is_proved() && !points.is_empty() {
            true => self.proved(&formulas, points),
            false => self.estimated(&mut tape, points),
        };
        if self.tapes.len() == MAX_TAPES {
            self.tapes.clear();
        }
        self.tapes.insert(formulas, tape);
        let rows = rows?;
        match rows.iter().find(|row| !row.values.iter().all(|y| y.is_finite())) {
            Some(row) => Err(NoValue::Undefined { point: self.point(row.x) }),
            None => Ok(rows),
        }
    }

    fn compile(&self, formulas: &[String]) -> Result<Evaluator<Wide>, Error> {
        let mut scope = self.case.scope()?;
        // Otherwise `y(pi/2)` would be read as a product.
        let mut refuse = |_, _| {
            Err(Error::new("a formula is taken at the points that are given with it")
                .of_kind(Fault::Spelling)
                .hint("write the state by itself, or for a product put * before the bracket"))
        };
        let mut names = Names::new(&self.case.facts, &mut scope);
        names.solver = Some(&mut refuse);
        let lower = |text: &String| along(&Span::new("formula", text), &mut names, &mut scope);
        let ids = formulas.iter().map(lower).collect::<Result<Vec<_>, _>>()?;
        let slopes = names.slopes.as_deref().unwrap_or_default();
        let ids = control::Trajectory::with_slides(&mut scope.graph, slopes, &ids);
        let states = (0..(control::Trajectory::PARTS * self.states.len()) as u32).map(Var::State);
        let inputs: Vec<Var> = [Var::X].into_iter().chain(states).collect();
        Ok(Tape::new(&scope.graph, &inputs, &ids).evaluator(&[]))
    }

    fn estimated(
        &mut self,
        tape: &mut Evaluator<Wide>,
        points: &[f64],
    ) -> Result<Vec<Row>, NoValue> {
        let (origin, report) = (self.origin, self.progress.clone());
        let distance = |x: f64| (x - origin).abs();
        // The farthest point comes first, so that the others cut no step short. They follow in the
        // order of the run, since a long one keeps only its latest steps.
        let mut order = sorted(points, distance);
        order.rotate_right(points.len().min(1));
        let reach = order.first().map_or(0.0, |&i| distance(points[i]));
        let mut progress = |_, x| report.iter().for_each(|report| report(distance(x) / reach, x));
        let mut rows = vec![Row::default(); points.len()];
        for (i, x) in order.into_iter().map(|i| (i, points[i])) {
            let found = self.kept.values_at(tape, x, &mut progress);
            let (values, errors): (_, Vec<f64>) =
                found.map_err(|missing| self.explain(missing, x))?.into_iter().unzip();
            let error = errors.iter().copied().fold(0.0, f64::max);
            rows[i] = Row { x, values, error, errors, ..Row::default() };
        }
        Ok(rows)
    }

    fn proved(&self, formulas: &[String], points: &[f64]) -> Result<Vec<Row>, NoValue> {
        let settings = Settings { output: Output::At(points.into()), ..self.settings.clone() };
        let mut run = Run::new(&self.with_outputs(formulas)?, &settings)
            .map_err(SettingsError::into_error)?;
        run.interrupt_with(Arc::clone(&self.cancel));
        let (start, end) = run.interval();
        let mut found = run.current().rows.clone();
        while found.len() < points.len()
            && let Some(step) = run.step()
        {
            found.extend_from_slice(&step.rows);
            let done = (step.x - start) / (end - start);
            self.progress.iter().for_each(|report| report(done, step.x));
        }
        let (mut found, mut rows) = (found.into_iter(), vec![Row::default(); points.len()]);
        for i in sorted(points, |x| x * (end - start).signum()) {
            // A point that passes the end by its rounding stands for the end.
            let x = points[i].clamp(start.min(end), start.max(end));
            let Some(mut row) = found.next().filter(|row| row.x == x) else {
                return Err(match run.status() {
                    Status::Running => self.explain(Missing::Interrupted, x),
                    Status::Stopped(stop) => NoValue::Stopped(stop.clone()),
                    Status::Complete => NoValue::Ended { at: run.reached() },
                });
            };
            for list in [&mut row.values, &mut row.errors, &mut row.lower, &mut row.upper] {
                list.drain(..self.states.len());
            }
            rows[i] = Row { error: row.errors.iter().copied().fold(0.0, f64::max), ..row };
        }
        Ok(rows)
    }

    /// The problem with these formulas as its only outputs. They go through the model, so that they
    /// see the whole range of each uncertain input.
    fn with_outputs(&self, formulas: &[String]) -> Result<Problem, Error> {
        let mut case = self.case.clone();
        let names = (0..).map(|i| format!("formula_{i}"));
        let names = names.filter(|name| !self.case.facts.defines(name));
        for (formula, name) in formulas.iter().zip(names) {
            let span = Span::new("formula", formula);
            let name = expression(&Span::new("", &name))?.as_symbol().cloned();
            let form =
                Form::Output { name: name.expect("it is a name"), value: Some(expression(&span)?) };
            case.facts.apply(Fact { span, form })?;
        }
        let mut problem = case.scope()?.problem()?;
        let own = problem.outputs.len() - formulas.len();
        problem.outputs.drain(..own);
        problem.band.iter_mut().for_each(|band| _ = band.problem.outputs.drain(..own));
        Ok(problem)
    }

    fn explain(&self, missing: Missing, x: f64) -> NoValue {
        match missing {
            Missing::Refused(error) => NoValue::Input(error.into_error()),
            Missing::Stopped(stop) => NoValue::Stopped(stop),
            Missing::Ended(at) => NoValue::Ended { at },
            Missing::Inaccurate => NoValue::Inaccurate { point: self.point(x) },
            Missing::Interrupted => NoValue::Stopped(Stop::cancelled(x, &self.variable)),
        }
    }

    fn point(&self, x: f64) -> String {
        format!("{} = {x}", self.variable)
    }
}

/// The indices of the points, by a rising key.
fn sorted(points: &[f64], key: impl Fn(f64) -> f64) -> Vec<usize> {
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| key(points[a]).total_cmp(&key(points[b])));
    order
}

impl fmt::Debug for Trajectory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trajectory").field("states", &self.states).finish_non_exhaustive()
    }
}
