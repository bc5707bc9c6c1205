//! An expression by itself: a number, a value of the solution, or a formula.

use super::driving::remark_on_early_events;
use super::names::Names;
use super::{Command, Halt, Host, Reply, Session};
use crate::compile::Tape;
use crate::control::{Missing, Settings, Trajectory, relative_error};
use crate::number::{Dd, Wide};
use crate::symbolic::{Graph, Id, Node, Notation, Var};
use crate::syntax::{Error, Expr, Fault, Span, nearest};
use std::cell::RefCell;
use std::rc::Rc;

/// The solution, for as long as the problem and the settings stay the same.
pub(super) type Kept = Rc<RefCell<Option<Trajectory>>>;

/// The points that one formula has asked the solution for.
struct Inquiry<'a> {
    session: &'a Session,
    host: &'a mut dyn Host,
    kept: Kept,
    variable: String,
    /// The formula of each point, and the last point's value.
    points: Vec<Id>,
    x: f64,
    /// Each state at each point, in that order.
    samples: Vec<Dd>,
    /// Their bounds, if the solution is to be proved.
    bounds: Vec<[f64; 2]>,
}

impl Inquiry<'_> {
    /// The states at a point, as variables with their values.
    fn sample(&mut self, x: Dd, point: Id) -> Result<Vec<(Var, Dd)>, Halt> {
        self.x = x.hi;
        let (states, bounds) = self.ask(|trajectory, progress| match trajectory.is_proved() {
            true => trajectory.bounds(x.hi, progress),
            false => Ok((trajectory.states(x, progress)?, Vec::new())),
        })?;
        self.bounds.extend(bounds);
        let first = self.samples.len() as u32;
        self.points.push(point);
        self.samples.extend(&states);
        Ok((first..).map(Var::Sample).zip(states).collect())
    }

    /// Gives the value of a formula in the samples, within the tolerance.
    fn answer(&mut self, graph: &Graph, formula: Id) -> Result<(), Halt> {
        let points = std::mem::take(&mut self.points);
        let state = &self.session.state;
        let settings = &state.choices.options(&state.model)?.run;
        if !self.bounds.is_empty() {
            let is_typed = points.iter().all(|&point| graph.literal_of(point).is_some());
            let (Node::Var(Var::Sample(i)), true) = (graph.node(formula), is_typed) else {
                let error = Error::new(
                    "only a state at a point given in digits, such as y(1.5), can be proved here",
                );
                return Err(error.hint("for a formula, name it with output and solve").into());
            };
            return self.host.reply(Reply::Bounds(self.bounds[i as usize], settings));
        }
        let (value, error) =
            self.ask(|trajectory, progress| trajectory.value(graph, formula, &points, progress))?;
        self.host.reply(match value.is_finite() {
            true => Reply::Estimate { value, error, settings },
            false => Reply::Number(value),
        })
    }

    fn ask<T>(
        &mut self,
        question: impl FnOnce(&mut Trajectory, &mut dyn FnMut(f64, f64)) -> Result<T, Missing>,
    ) -> Result<T, Halt> {
        let Self { session, host, variable, x, .. } = self;
        let mut kept = self.kept.borrow_mut();
        let trajectory = match kept.take() {
            Some(known) => kept.insert(known),
            None => kept.insert(session.trajectory(*x, *host)?),
        };
        let none = |why: String| Error::new(format!("no value at {variable} = {x}: {why}"));
        let answer =
            question(trajectory, &mut |done, reached| host.progress(done, variable, reached));
        trajectory.turns().try_for_each(|turns| session.echo_turns(turns, variable, *host))?;
        answer.map_err(|missing| match missing {
            Missing::Refused(error) => Error::new(error.message).hint(format!("to go that far, try solve to {x}")).into(),
            Missing::Stopped(stop) => Halt::Failed(none(stop.to_string())),
            Missing::Ended(at) => Halt::Failed(none(format!("an event ends the run at {variable} = {at}"))),
            Missing::Inaccurate => Halt::Failed(Error::new(
                "this cannot be found to the tolerance: it jumps there, or magnifies the error of even the tightest solution",
            )),
            Missing::Interrupted => Halt::Interrupted,
        })
    }
}

impl Session {
    pub(super) fn evaluate(&mut self, expr: &Expr, host: &mut dyn Host) -> Result<(), Halt> {
        let model = &self.state.model;
        let mut scope = model.scope();
        let kept = self.state.drive.as_ref().map(|drive| drive.kept.clone()).unwrap_or_default();
        let variable = scope.variable().into();
        let inquiry = RefCell::new(Inquiry {
            session: self,
            host,
            kept,
            variable,
            points: Vec::new(),
            x: 0.0,
            samples: Vec::new(),
            bounds: Vec::new(),
        });
        let mut halt = None;
        let mut solver = |x, point| {
            inquiry.borrow_mut().sample(x, point).map_err(|failure| match failure {
                Halt::Refused(error) => error,
                other => {
                    halt = Some(other);
                    Error::new("")
                }
            })
        };
        let mut names = Names::new(model, &mut scope);
        names.solver = Some(&mut solver);
        let id = match names.lower(&mut scope, expr) {
            Ok(id) => id,
            Err(error) => return Err(halt.unwrap_or_else(|| suggest_command(error, expr).into())),
        };
        let (inquiry, graph) = (&mut *inquiry.borrow_mut(), &mut scope.graph);
        if let Node::Var(var @ (Var::X | Var::State(_))) = graph.node(id) {
            return self.current_value(var, &names.of(var), expr, graph, inquiry);
        }
        let variables = graph.variables(&[id]);
        if variables.is_empty() {
            return self.constant(graph, id, inquiry.host);
        } else if variables.iter().all(|var| matches!(var, Var::Sample(_))) {
            return inquiry.answer(graph, id);
        }
        let samples: Vec<Id> = inquiry.samples.iter().map(|y| graph.num(y.hi)).collect();
        let id = graph.substitute(&[id], |var| {
            if let Var::Sample(i) = var { Some(samples[i as usize]) } else { None }
        })[0];
        let shown = self.shown(graph, &names, None, id, Notation::Text, None);
        inquiry.host.reply(Reply::Formulas(&[shown]))
    }

    /// Gives a formula without variables, and says if it may be outside the tolerance.
    fn constant(&self, graph: &Graph, id: Id, host: &mut dyn Host) -> Result<(), Halt> {
        let value = graph.evaluate(&[id], |_| f64::NAN.into())[0].hi;
        host.reply(Reply::Number(value))?;
        let options = self.state.choices.options(&self.state.model);
        let Settings { tol, floor, .. } = options.map(|options| options.run).unwrap_or_default();
        let probed = Tape::new(graph, &[], &[id]).evaluator::<Wide>(&[]).output(0);
        let is_sure = probed.value().is_finite() && relative_error(probed, floor) <= tol;
        if is_sure || !value.is_finite() {
            return Ok(());
        }
        let remark = "this value may be wrong: it hangs on more than 32 digits, or on a size beyond 1e-308 to 1e308";
        host.reply(Reply::Remark(remark.into()))
    }

    /// A state or the independent variable by itself means its value where the run stands.
    fn current_value(
        &self,
        var: Var,
        name: &str,
        expr: &Expr,
        graph: &mut Graph,
        inquiry: &mut Inquiry,
    ) -> Result<(), Halt> {
        let Some(drive) = &self.state.drive else {
            let error = Error::at(&expr.span, format!("{name} has no value before a run"));
            return Err(error
                .hint(match var {
                    Var::X => format!("try solve, or define it: {name} = 1"),
                    _ => format!("try solve, or {name}(1) for its value at a point"),
                })
                .into());
        };
        let (node, settings) = (drive.run().current(), &drive.options.run);
        match var {
            Var::State(i) if node.error <= settings.tol && !drive.run().is_proved() => {
                inquiry.host.reply(Reply::Estimate {
                    value: node.values[i as usize],
                    error: node.error,
                    settings,
                })
            }
            // A node that is no row need not be within the tolerance.
            Var::State(i) => {
                let states = inquiry.sample(node.x.into(), graph.num(node.x))?;
                let formula = graph.var(states[i as usize].0);
                inquiry.answer(graph, formula)
            }
            _ => inquiry.host.reply(Reply::Number(node.x)),
        }
    }

    /// The solution, whose first question is about `x`.
    fn trajectory(&self, x: f64, host: &mut dyn Host) -> Result<Trajectory, Halt> {
        let mut model = self.state.model.clone();
        if self.lacks_interval() {
            model.end_at(x)?;
        }
        let (settings, problem) = (self.state.choices.options(&model)?.run, model.problem()?);
        if self.state.drive.is_none() {
            self.remark_on_idle_names(host)?;
            self.echo(&problem.notes, host)?;
            remark_on_early_events(&problem, host)?;
        }
        Ok(Trajectory::new(problem, self.lacks_interval(), &settings, self.interrupt.clone()))
    }

    /// Where expressions are skipped, a line that is no expression at all is still a fault.
    pub(super) fn refuse_nonsense(&self, expr: &Expr) -> Result<(), Error> {
        let model = &self.state.model;
        let mut scope = model.scope();
        let mut names = Names::new(model, &mut scope);
        let anything = vec![(Var::Sample(0), Dd::from(1.0)); names.states.len()];
        let mut solver = |_, _| Ok(anything.clone());
        names.solver = Some(&mut solver);
        match names.lower(&mut scope, expr) {
            Err(error) if error.fault == Fault::Undefined => Err(suggest_command(error, expr)),
            _ => Ok(()),
        }
    }
}

/// `slove` parses as a formula, but was meant as a command.
fn suggest_command(mut error: Error, expr: &Expr) -> Error {
    let first =
        expr.symbols().next().filter(|symbol| symbol.span.range().start == expr.span.range().start);
    let is_blamed =
        |span: &Span| error.labels.first().is_some_and(|(at, _)| at.range() == span.range());
    if let Some(word) = first.filter(|word| is_blamed(&word.span) && word.name.len() > 2)
        && let Some(command) = nearest(&word.name, Command::names())
    {
        error.hints = vec![format!("did you mean the command {command}?")];
    }
    error
}
