//! A solution that is kept, and gives any formula at any points within the tolerance.
//!
//! It solves only as far as it is asked. A formula may magnify the errors of the states without
//! bound, so the formula itself is held to the tolerance, and the solution is tightened until it is.

use super::contact::scaled;
use super::doubt::Remedy;
use super::estimated::Estimated;
use super::grid::Grid;
use super::ladder::Rung;
use super::rows::blur;
use super::segment::{Segment, relative_error};
use super::task::Task;
use super::{Base, Output, Run, Settings, SettingsError, Status, Stop, Turns};
use crate::compile::{Derivatives, Evaluator, Program, Scalar, Tape, has_switch};
use crate::method::with_error;
use crate::model::Problem;
use crate::number::{Dd, Wide};
use crate::symbolic::{Func, Graph, Id, Var};
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The most values of states in the segments that are kept, each with its polynomial: some 50 MB.
/// An earlier point is solved for again.
const MAX_KEPT_VALUES: usize = 50_000;

#[derive(Clone, Debug)]
pub(crate) struct Trajectory {
    problem: Problem,
    /// Whether the interval is open, so that it may go as far as any point.
    is_open: bool,
    settings: Settings,
    interrupt: Arc<AtomicBool>,
    /// The solution to the left of the initial point and to the right, once it has been asked for.
    halves: [Option<Half>; 2],
}

#[derive(Clone, Debug)]
struct Half {
    task: Arc<Task>,
    run: Estimated,
    kept: VecDeque<Segment>,
    turns: Turns,
    interrupt: Arc<AtomicBool>,
}

/// Why there is no value.
#[derive(Debug)]
pub(crate) enum Missing {
    /// The point is outside the interval, or a setting is out of range.
    Refused(SettingsError),
    Stopped(Stop),
    /// An event ends the run at this place.
    Ended(f64),
    /// No reference is tight enough for this formula.
    Inaccurate,
    Interrupted,
}

/// Called at each step, with the share of the way that is done and the point reached.
pub(crate) type Progress<'a> = &'a mut dyn FnMut(f64, f64);

impl Trajectory {
    /// A sample has so many values for each state.
    pub const PARTS: usize = 3;

    pub fn new(
        problem: Problem,
        is_open: bool,
        settings: &Settings,
        interrupt: Arc<AtomicBool>,
    ) -> Self {
        let settings =
            Settings { base: Base::None, from: None, keep_going: false, ..settings.clone() };
        Self { problem, is_open, settings, interrupt, halves: [None, None] }
    }

    pub fn is_proved(&self) -> bool {
        self.settings.proves(&self.problem)
    }

    /// Those of the solution as far as it has been asked for.
    pub fn turns(&self) -> impl Iterator<Item = &Turns> {
        self.halves.iter().flatten().map(|half| &half.turns)
    }

    /// The states at `x` and their bounds, by a proof of its own.
    pub fn bounds(&self, x: f64, progress: Progress) -> Result<(Vec<Dd>, Vec<[f64; 2]>), Missing> {
        let mut problem = self.problem.clone();
        let start = problem.equations.graph.evaluate(&[problem.start], |_| Dd::ZERO)[0].hi;
        if self.is_open && x != start {
            problem.end = problem.equations.graph.num(x);
        }
        let mut run =
            Run::new(&problem, &Settings { output: Output::At(vec![x]), ..self.settings.clone() })?;
        run.interrupt_with(Arc::clone(&self.interrupt));
        while run.current().rows.is_empty() {
            let Some(step) = run.step() else {
                return Err(Missing::after(run.status(), run.reached()));
            };
            progress((step.x - start) / (x - start), step.x);
        }
        let (row, states) = (&run.current().rows[0], problem.initial.len());
        if row.x != x {
            return Err(Missing::Ended(row.x));
        }
        let bounds = (0..states).map(|i| [row.lower[i], row.upper[i]]);
        Ok((row.values[..states].iter().map(|&y| y.into()).collect(), bounds.collect()))
    }

    /// Makes formulas in the states hold where the solution slides too. They then need a *sample*: the
    /// states, then for each whether its slope is a mixture, and then each such slope.
    pub fn with_slides(graph: &mut Graph, slopes: &[Id], formulas: &[Id]) -> Vec<Id> {
        let (mut derivatives, held) = (Derivatives::default(), graph.reachable(formulas));
        for (i, &typed) in slopes.iter().enumerate() {
            let negated = graph.unary(Func::Neg, typed);
            if [typed, negated].iter().any(|id| held.binary_search(id).is_ok())
                && has_switch(graph, typed)
            {
                let [is_mixed, mixture] =
                    [1, 2].map(|part| graph.var(Var::State((part * slopes.len() + i) as u32)));
                let slope = graph.choose(is_mixed, mixture, typed);
                derivatives.replace(graph, typed, slope);
            }
        }
        derivatives.apply(graph, formulas)
    }

    /// The sample at `x`, as well as the present reference has it.
    pub fn states(&mut self, x: Dd, progress: Progress) -> Result<Vec<Dd>, Missing> {
        let (half, near) = self.half_with(x.hi)?;
        Ok(half.states_at(near, x.into(), progress)?.iter().map(|y| y.value()).collect())
    }

    /// The value of a formula, and its error in the measure of the promise. The samples of the points, one
    /// after another, are its `Var::Sample`s. A point is a formula in earlier samples.
    /// The value is not finite where it has none.
    pub fn value(
        &mut self,
        graph: &Graph,
        formula: Id,
        points: &[Id],
        progress: Progress,
    ) -> Result<(f64, f64), Missing> {
        let count = points.len() * Self::PARTS * self.problem.initial.len();
        let inputs: Vec<Var> = (0..count as u32).map(Var::Sample).collect();
        let mut tape =
            Tape::new(graph, &inputs, &[points, &[formula]].concat()).evaluator::<Wide>(&[]);
        loop {
            for point in 0..points.len() {
                tape.run();
                let x = tape.output(point);
                let (half, near) = self.half_with(x.high.value())?;
                let states = half.states_at(near, x, progress)?;
                tape.inputs()[point * states.len()..][..states.len()].copy_from_slice(&states);
            }
            tape.run();
            match self.vouched(tape.output(points.len()), &tape) {
                Some(found) => return Ok(found),
                None => self.tighten()?,
            }
        }
    }

    /// The same for formulas in the independent variable and a sample, all at one point.
    pub fn values_at(
        &mut self,
        formulas: &mut Evaluator<Wide>,
        x: f64,
        progress: Progress,
    ) -> Result<Vec<(f64, f64)>, Missing> {
        loop {
            let (half, near) = self.half_with(x)?;
            formulas.run_at(Wide::exact(x), half.states_at(near, Wide::exact(x), progress)?);
            match formulas.outputs().map(|value| self.vouched(value, formulas)).collect() {
                Some(found) => return Ok(found),
                None => self.tighten()?,
            }
        }
    }

    /// An output of a tape with its error, unless only a tighter solution can tell it.
    fn vouched(&self, value: Wide, tape: &Evaluator<Wide>) -> Option<(f64, f64)> {
        let error = relative_error(value, self.settings.floor);
        let is_undefined = !value.value().is_finite() && !tape.met_lost_value();
        (is_undefined || error <= self.settings.tol).then_some((value.high.value(), error))
    }

    fn tighten(&mut self) -> Result<(), Missing> {
        match self.halves.iter_mut().flatten().filter_map(Half::tighten).count() {
            0 => Err(Missing::Inaccurate),
            _ => Ok(()),
        }
    }

    /// The half that reaches to `x`, and the point of it that stands for `x`.
    fn half_with(&mut self, x: f64) -> Result<(&mut Half, f64), Missing> {
        let Problem { equations, start, end, behind, .. } = &self.problem;
        let ends =
            equations.graph.evaluate(&[*start, *end, behind.unwrap_or(*start)], |_| Dd::ZERO);
        let at = Settings { output: Output::At(vec![x]), ..self.settings.clone() };
        let near = match self.is_open {
            true => x,
            false => Grid::new(&at, [ends[2], ends[1]], &equations.variable)?.point(0).unwrap_or(x),
        };
        let is_right = near > ends[0].hi || (near == ends[0].hi && ends[1] > ends[0]);
        let half = &mut self.halves[usize::from(is_right)];
        let half = match half.take().filter(|half| !half.task.precedes(half.task.end, near)) {
            Some(known) => half.insert(known),
            None => {
                let mut problem = Problem { behind: None, ..self.problem.clone() };
                problem.end = match behind {
                    _ if self.is_open && near != ends[0].hi => problem.equations.graph.num(near),
                    Some(behind) if is_right != (ends[1] > ends[0]) => *behind,
                    _ => *end,
                };
                self.settings.validate()?;
                let task =
                    Arc::new(Task::new(Arc::new(Program::new(&problem)), &[], &self.settings));
                task.validate()?;
                half.insert(Half::new(&task, task.ladder.first(), &self.interrupt))
            }
        };
        Ok((half, near))
    }
}

impl Missing {
    /// Why a run that has `reached` this far takes no more steps.
    fn after(status: &Status, reached: f64) -> Self {
        match status {
            Status::Running => Self::Interrupted,
            Status::Stopped(stop) => Self::Stopped(stop.clone()),
            Status::Complete => Self::Ended(reached),
        }
    }
}

impl From<SettingsError> for Missing {
    fn from(error: SettingsError) -> Self {
        Self::Refused(error)
    }
}

impl Half {
    /// Its run has no rows to vouch for.
    fn new(task: &Arc<Task>, rung: Rung, interrupt: &Arc<AtomicBool>) -> Self {
        let mut run = Estimated::on_rung(task, Grid::List(Arc::new([])), rung);
        run.interrupt_with(Arc::clone(interrupt));
        let kept = [run.voucher.engine.segment().clone()].into();
        let mut turns = Turns::default();
        turns.take_from(&run.current().notes);
        Self { task: Arc::clone(task), run, kept, turns, interrupt: Arc::clone(interrupt) }
    }

    /// Starts again on a higher rung. `None` if there is none.
    fn tighten(&mut self) -> Option<()> {
        let voucher = &self.run.voucher;
        *self = Self::new(
            &self.task,
            voucher.rung_above(voucher.engine.rung, Remedy::Tighter)?,
            &self.interrupt,
        );
        Some(())
    }

    /// The sample at `x`, which need not be a double, nor exact, from the states at the double `near` it.
    fn states_at(&mut self, near: f64, x: Wide, progress: Progress) -> Result<Vec<Wide>, Missing> {
        let (floor, task) = (self.task.settings.floor, Arc::clone(&self.task));
        let segment = self.segment_at(near, progress)?;
        let mut states = Vec::new();
        segment.states(near, &mut states);
        if !blur(segment, near, false, &mut states).is_empty() {
            for (i, y) in states.iter_mut().enumerate() {
                *y = with_error(*y, i, y.high.value().abs().max(floor));
            }
        }
        // After a contact the piece no longer gives the slope, and a row there is that of the node.
        if segment.piece.length() > 0.0 && segment.events.is_empty() {
            let rest = x - Wide::exact(near);
            states
                .iter_mut()
                .enumerate()
                .for_each(|(i, y)| *y = *y + scaled(rest, segment.piece.change(near, i).1.value()));
        }
        let n = states.len();
        states.resize(Trajectory::PARTS * n, Wide::default());
        if let Some(slid) = segment.slid_at(near) {
            let slopes = slid.run(&slid.program.rhs, &task.params, x, &states[..n]);
            for &i in &slid.program.mixed {
                (states[n + i], states[2 * n + i]) = (Wide::exact(1.0), slopes.output(i));
            }
        }
        Ok(states)
    }

    /// The last segment that holds `x`.
    fn segment_at(&mut self, x: f64, progress: Progress) -> Result<&Segment, Missing> {
        let task = Arc::clone(&self.task);
        if self.kept.front().is_some_and(|first| task.precedes(x, first.piece.start.x)) {
            *self = Self::new(&task, self.run.voucher.engine.rung, &self.interrupt);
        }
        while self.kept.back().is_none_or(|last| task.precedes(last.node.x, x)) {
            if self.run.step_toward(x).is_none() {
                return Err(Missing::after(self.run.status(), self.run.reached()));
            }
            if self.kept.len() * task.initial.len() >= MAX_KEPT_VALUES {
                self.kept.pop_front();
            }
            self.kept.push_back(self.run.voucher.engine.segment().clone());
            self.turns.take_from(&self.run.current().notes);
            let reached = self.run.current().x;
            progress((reached - task.origin) / (x - task.origin), reached);
        }
        let first = self.kept.partition_point(|segment| task.precedes(segment.node.x, x));
        let on_the_spot =
            self.kept.iter().skip(first + 1).take_while(|segment| segment.node.x == x).count();
        Ok(&self.kept[first + on_the_spot])
    }
}
