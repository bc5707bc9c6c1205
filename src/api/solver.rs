//! A model that is compiled once, and solved for many values.

use super::bad_argument;
use super::case::Case;
use super::listener::Listener;
use super::trajectory::{Progress, Trajectory};
use crate::compile::Program;
use crate::control::{Run, Settings, SettingsError, Solution, finish};
use crate::model::{Model, Problem};
use crate::session::remark_on_early_events;
use crate::symbolic::Literal;
use crate::syntax::{Error, Span};
use std::fmt;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

/// A compiled [`Model`](crate::Model), with the values for its next solve.
///
/// Clones are cheap, share the compiled formulas, and may run on other threads.
///
/// ```
/// use quench::{Model, Output, Settings};
///
/// let decay = Model::parse("y' = -k*y")?.compile(&["k", "y(0)"])?;
/// let mut settings = Settings::default();
/// settings.output = Output::Points(2);
/// for (k, end) in [(0.5, 4.0), (3.0, 1.0)] {
///     let solution = decay.with(&[k, 10.0]).to(end).solve(&settings)?;
///     assert!((solution.rows[1].values[0] - 10.0 * (-k * end).exp()).abs() <= 1e-6);
/// }
/// # Ok::<(), quench::Error>(())
/// ```
#[derive(Clone)]
pub struct Solver {
    compiled: Arc<Compiled>,
    values: Vec<f64>,
    end: Option<f64>,
    cancel: Option<Arc<AtomicBool>>,
    progress: Option<Progress>,
}

struct Compiled {
    facts: Model,
    varied: Vec<Span>,
    /// For the model's own interval, and with the end as one more parameter. There is none where
    /// the shape of the problem hangs on a value, as the number of doses in `{0, 8, ..., T}` does.
    /// Each case is then compiled by itself.
    programs: [OnceLock<Option<Arc<Program>>>; 2],
    states: Vec<String>,
    notes: Vec<String>,
}

impl Solver {
    pub(crate) fn new(facts: Model, varied: &[&str]) -> Result<Self, Error> {
        let varied: Vec<Span> = varied.iter().map(|name| Span::new("name", name)).collect();
        let (facts, (programs, states, notes)) = (declared(facts, &varied)?, Default::default());
        let mut compiled = Compiled { facts, varied, programs, states, notes };
        let is_open = !compiled.facts.has_interval();
        let problem = match compiled.program(is_open).or_else(|| compiled.program(true)) {
            Some(program) => Arc::clone(&program.problem),
            None => compiled.without_values()?.into(),
        };
        let mut listener = Listener { notes: problem.notes.clone(), ..Listener::default() };
        listener.hear(|listener| remark_on_early_events(&problem, listener))?;
        (compiled.states, compiled.notes) = (problem.equations.states.clone(), listener.notes);
        let (values, end, cancel, progress) = Default::default();
        Ok(Self { compiled: compiled.into(), values, end, cancel, progress })
    }

    /// Gives a value to each varied name, in the order of [`Model::compile`](crate::Model::compile).
    /// A value stands for the decimal that it prints as, so 0.1 is one tenth.
    #[must_use]
    pub fn with(&self, values: &[f64]) -> Self {
        Self { values: values.into(), ..self.clone() }
    }

    /// Runs from the initial point to `end`, whatever interval the model has. To move the initial
    /// point, give it a name and vary that: `y(a) = 1; a = 0`.
    #[must_use]
    pub fn to(&self, end: f64) -> Self {
        Self { end: Some(end), ..self.clone() }
    }

    /// Stops the work once the flag is set, from any thread. A solution then keeps its rows, and has
    /// a stop with [`Cause::Cancelled`](crate::Cause::Cancelled). A [`Run`] and a [`Trajectory`] only
    /// pause, and go on once the flag is cleared.
    #[must_use]
    pub fn cancel_on(&self, flag: Arc<AtomicBool>) -> Self {
        Self { cancel: Some(flag), ..self.clone() }
    }

    /// Has a solve or a trajectory call `report` at each step, with the share of the way that is done
    /// and the point reached.
    #[must_use]
    pub fn on_progress(&self, report: impl Fn(f64, f64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self.clone() }
    }

    /// The name of each state. In a row they come first, before any outputs.
    pub fn states(&self) -> &[String] {
        &self.compiled.states
    }

    /// What the user should know about how the formulas were read, such as `xy` taken for `x*y`.
    pub fn notes(&self) -> &[String] {
        &self.compiled.notes
    }

    /// Solves to the end. A run that stops early is no error: check [`Solution::status`].
    ///
    /// # Errors
    ///
    /// A value is missing or not finite, nothing says where the run ends, or a setting is out of range.
    pub fn solve(&self, settings: &Settings) -> Result<Solution, Error> {
        let (run, program) = self.start(settings)?;
        let (start, end) = run.interval();
        Ok(finish(run, &program.problem, |x| {
            self.progress.iter().for_each(|report| report((x - start) / (end - start), x));
        }))
    }

    /// A run at its initial point, to take one step at a time.
    ///
    /// # Errors
    ///
    /// As for [`solve`](Self::solve).
    pub fn run(&self, settings: &Settings) -> Result<Run, Error> {
        self.start(settings).map(|(run, _)| run)
    }

    /// The solution as a function, which solves only as far as it is asked.
    ///
    /// # Errors
    ///
    /// As for [`solve`](Self::solve).
    pub fn trajectory(&self, settings: &Settings) -> Result<Trajectory, Error> {
        let cancel = self.cancel.clone().unwrap_or_default();
        Trajectory::new(self.case()?, settings, cancel, self.progress.clone())
    }

    fn start(&self, settings: &Settings) -> Result<(Run, Arc<Program>), Error> {
        self.check_values()?;
        let (program, params) = match self.compiled.program(self.end.is_some()) {
            Some(program) => {
                let values = self.values.iter().chain(&self.end);
                (Arc::clone(program), values.map(|&y| Literal::as_typed(y).value()).collect())
            }
            None => (Arc::new(Program::owning(self.case()?.scope()?.problem()?)), Vec::new()),
        };
        let mut run = Run::with_program(Arc::clone(&program), &params, settings)
            .map_err(SettingsError::into_error)?;
        self.cancel.iter().for_each(|flag| run.interrupt_with(Arc::clone(flag)));
        Ok((run, program))
    }

    pub(crate) fn case(&self) -> Result<Case, Error> {
        self.check_values()?;
        let mut facts = self.compiled.facts.clone();
        self.end.map_or(Ok(()), |end| facts.end_at(end))?;
        let given = self.compiled.varied.iter().cloned().zip(self.values.iter().copied());
        Ok(Case { facts, given: given.collect() })
    }

    fn check_values(&self) -> Result<(), Error> {
        let (varied, given) = (&self.compiled.varied, self.values.len());
        if varied.len() != given {
            let names: Vec<&str> = varied.iter().map(Span::text).collect();
            let message = format!("expected a value for each of {names:?}, but got {given}");
            return Err(bad_argument(message));
        }
        let named = varied.iter().map(Span::text).zip(&self.values);
        let mut named = named.chain(self.end.as_ref().map(|end| ("the end of the interval", end)));
        named.find(|(_, value)| !value.is_finite()).map_or(Ok(()), |(name, value)| {
            Err(bad_argument(format!("{name} must be a finite number, not {value}")))
        })
    }
}

impl Compiled {
    fn program(&self, is_open: bool) -> Option<&Arc<Program>> {
        let compile = || {
            let problem = self.problem(&self.varied, is_open).ok()?;
            Some(Arc::new(Program::owning(problem)))
        };
        self.programs[usize::from(is_open)].get_or_init(compile).as_ref()
    }

    fn problem(&self, varied: &[Span], is_open: bool) -> Result<Problem, Error> {
        let mut opened = is_open.then(|| self.facts.clone());
        opened.iter_mut().try_for_each(|facts| facts.end_at(0.0))?;
        let mut scope = opened.as_ref().unwrap_or(&self.facts).scope();
        varied.iter().try_for_each(|name| scope.replace(name, None))?;
        if is_open {
            scope.vary_end();
        }
        scope.problem()
    }

    /// Tells a fault in the model from a shape that hangs on a value.
    fn without_values(&self) -> Result<Problem, Error> {
        self.problem(&[], !self.facts.has_interval())
    }
}

/// The model with a stand-in for each varied name that has no value in it.
fn declared(mut facts: Model, varied: &[Span]) -> Result<Model, Error> {
    if varied.is_empty() {
        facts.hold_files();
        return Ok(facts);
    }
    let mut before = facts.scope();
    let missing: Vec<&Span> = varied.iter().filter(|name| !before.can_replace(name)).collect();
    let mut whole = facts.clone();
    whole.hold_files();
    missing.iter().for_each(|name| _ = whole.state(&format!("{} = 1", name.text())));
    for name in missing {
        // A slip has no effect on the problem. Nor may the variable become a parameter.
        if name.text().trim() == before.variable() || whole.scope().vary(name).is_err() {
            before.replace(name, None)?;
        }
    }
    let mut scope = whole.scope();
    varied.iter().try_for_each(|name| scope.replace(name, None))?;
    drop(scope);
    Ok(whole)
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let varied: Vec<&str> = self.compiled.varied.iter().map(Span::text).collect();
        let mut fields = f.debug_struct("Solver");
        fields.field("varied", &varied).field("values", &self.values).field("end", &self.end);
        fields.finish_non_exhaustive()
    }
}
