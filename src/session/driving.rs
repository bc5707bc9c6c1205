//! The commands that move a run or read its rows.

use super::choices::{count, number};
use super::execute::misuse;
use super::{Command, Drive, Format, Halt, Host, Journal, Reply, Session, Setting, Target, Verb};
use crate::control::Status;
use crate::model::{Action, Problem};
use crate::syntax::{Error, Span, Symbol};
use std::rc::Rc;

impl Session {
    /// A new run of the problem, at its initial point.
    pub fn start(&self, host: &mut dyn Host) -> Result<Drive, Halt> {
        let problem = self.state.model.problem()?;
        self.remark_on_idle_names(host)?;
        let options = self.state.choices.options(&self.state.model)?;
        self.echo(&problem.notes, host)?;
        remark_on_early_events(&problem, host)?;
        Ok(Drive::start(problem.into(), options, self.interrupt.clone())?)
    }

    /// A definition that nothing uses is ordinary, unless it was plainly meant to have an effect:
    /// `tol = 1e-9`, or a misspelt override on the command line.
    pub fn remark_on_idle_names(&self, host: &mut dyn Host) -> Result<(), Halt> {
        let remark = |Symbol { name, span, .. }: &Symbol| match Setting::named(name) {
            Some(setting) => Some(format!(
                "{name} = ... only defines a name; to change the setting, try set {} ...",
                setting.name
            )),
            None if span.source().name == "-e" => Some(format!("the problem does not use {name}")),
            None => None,
        };
        // Few names are worth a remark, and finding the unused ones reads the whole model.
        if self.state.model.defined().all(|symbol| remark(symbol).is_none()) {
            return Ok(());
        }
        let scope = self.state.model.scope();
        let idle =
            scope.unused().into_iter().filter(|symbol| !self.state.choices.mention(&symbol.name));
        idle.filter_map(remark).try_for_each(|remark| host.reply(Reply::Remark(remark)))
    }

    /// The current run, which is started if there is none.
    fn drive(&mut self, host: &mut dyn Host) -> Result<&mut Drive, Halt> {
        let drive = match self.state.drive.take() {
            Some(drive) => drive,
            None => self.start(host)?.into(),
        };
        Ok(Rc::make_mut(self.state.drive.insert(drive)))
    }

    /// The current run. If there is none, the problem is solved first.
    pub(super) fn solved(&mut self, host: &mut dyn Host) -> Result<Rc<Drive>, Halt> {
        if let Some(drive) = &self.state.drive {
            return Ok(drive.clone());
        }
        let mut drive = self.start(host)?;
        drive.proceed(u64::MAX, None, host, |_| {});
        self.conclude(drive.into(), host, |drive, host| host.reply(Reply::Ran(drive)))
    }

    /// Keeps a run that has moved, and reports it. An interruption ends the input, not the run.
    fn conclude(
        &mut self,
        drive: Rc<Drive>,
        host: &mut dyn Host,
        report: impl FnOnce(&Drive, &mut dyn Host) -> Result<(), Halt>,
    ) -> Result<Rc<Drive>, Halt> {
        self.fell_short |= matches!(drive.run().status(), Status::Stopped(_));
        self.state.drive = Some(drive.clone());
        if self.take_interrupt() && drive.is_running() {
            host.reply(Reply::Paused(&drive))?;
            return Err(Halt::Interrupted);
        }
        report(&drive, host).map(|()| drive)
    }

    pub(super) fn solve(&mut self, end: Option<Span>, host: &mut dyn Host) -> Result<(), Halt> {
        end.map_or(Ok(()), |end| self.set_end(&end))?;
        let mut drive = self.start(host)?;
        drive.proceed(u64::MAX, None, host, |_| {});
        self.conclude(drive.into(), host, |drive, host| host.reply(Reply::Solved(drive))).map(drop)
    }

    pub(super) fn step(&mut self, arguments: &Span, host: &mut dyn Host) -> Result<(), Halt> {
        let steps = self.how_many(arguments)?;
        self.go(steps, None, host)
    }

    pub(super) fn run_to(&mut self, point: Option<Span>, host: &mut dyn Host) -> Result<(), Halt> {
        let Some(point) = point else { return self.go(u64::MAX, None, host) };
        if self.lacks_interval() {
            self.set_end(&point)?;
        }
        let x = number(&point, &self.state.model)?;
        let drive = self.drive(host)?;
        let (here, (_, end)) = (drive.run().current().x, drive.run().interval());
        let text = point.excerpt();
        if (x - end) * drive.direction() > 0.0 {
            let error = Error::at(&point, format!("{text} is past the end of the interval, {end}"));
            return Err(error.hint(format!("try solve to {text}")).into());
        }
        if (x - here) * drive.direction() < 0.0 {
            let error = Error::at(&point, format!("{text} is behind the run, which is at {here}"));
            return Err(error.hint("`back` undoes steps, and `reset` returns to the start").into());
        }
        self.go(u64::MAX, Some(x), host)
    }

    fn go(&mut self, steps: u64, toward: Option<f64>, host: &mut dyn Host) -> Result<(), Halt> {
        let mut drive = match self.state.drive.take() {
            Some(drive) => Rc::unwrap_or_clone(drive),
            None => self.start(host)?,
        };
        let had_ended = !drive.is_running() && drive.steps() > 0;
        let mut leg = Journal::new(drive.problem.equations.states.len());
        drive.proceed(steps, toward, host, |step| leg.record(step));
        let report = |drive: &Drive, host: &mut dyn Host| {
            host.reply(match had_ended {
                true => Reply::Remark(
                    "the run has ended: `back` undoes steps, and `reset` starts again".into(),
                ),
                false => Reply::Moved { drive, leg: &leg, listed: steps < u64::MAX },
            })
        };
        self.conclude(drive.into(), host, report).map(drop)
    }

    pub(super) fn back(&mut self, arguments: &Span, host: &mut dyn Host) -> Result<(), Halt> {
        let undone = self.how_many(arguments)?;
        let Some(drive) = self.state.drive.clone().filter(|drive| drive.steps() > 0) else {
            return host.reply(Reply::Remark("there is no step to undo".into()));
        };
        let gauge = drive.gauge();
        let earlier = drive.replay(drive.steps().saturating_sub(undone), |step| {
            gauge(step, host);
            Ok(())
        })?;
        host.reply(Reply::Node(self.state.drive.insert(earlier.into())))
    }

    fn how_many(&self, arguments: &Span) -> Result<u64, Error> {
        if arguments.is_empty() {
            return Ok(1);
        }
        match count(arguments, &self.state.model, "the number of steps")? {
            0 => Err(Error::at(arguments, "the number of steps must be at least 1")),
            steps => Ok(steps.min(u64::MAX - 1)),
        }
    }

    pub(super) fn status(&mut self, host: &mut dyn Host) -> Result<(), Halt> {
        host.reply(match (&self.state.drive, self.state.model.problem()) {
            (Some(drive), _) => Reply::Status(drive),
            (None, Ok(_)) => Reply::Text("no run yet: try solve, or step\n".into()),
            (None, Err(error)) => Reply::Text(format!("no run yet; {}\n", error.message)),
        })
    }

    /// `quench` and `reboot`.
    pub(super) fn intervene(
        &mut self,
        verb: Verb,
        name: &Span,
        host: &mut dyn Host,
    ) -> Result<(), Halt> {
        let drive = self.drive(host)?;
        let (node, method) = (drive.run().current().index, drive.run().method());
        let refusal = |message: String, hint: &str| Err(Error::at(name, message).hint(hint).into());
        let done = match verb {
            _ if !drive.is_running() => {
                return refusal("the run has ended".into(), "`back` undoes steps");
            }
            Verb::Quench if drive.quench() => {
                format!(
                    "quenched at node {node}: the base goes on from the value of the reference\n"
                )
            }
            Verb::Quench => {
                return refusal(
                    format!("there is nothing to quench: {method} runs with no base"),
                    "try set base euler",
                );
            }
            _ if drive.reboot() => {
                format!("the next step reboots: it expands the remainder about node {node}\n")
            }
            _ => {
                return refusal(
                    format!("only lagrange can reboot, and the method is {method}"),
                    "try set method lagrange",
                );
            }
        };
        host.reply(Reply::Text(done))
    }

    pub(super) fn table(
        &mut self,
        command: &Command,
        arguments: &Span,
        host: &mut dyn Host,
    ) -> Result<(), Halt> {
        let asked = match arguments.text() {
            "" => None,
            "all" => Some(Format::Table),
            word => Some(Format::named(word).ok_or_else(|| misuse(command, arguments))?),
        };
        let drive = self.solved(host)?;
        host.reply(Reply::Rows { drive: &drive, format: asked, file: None })
    }

    pub(super) fn export(&mut self, file: Target, host: &mut dyn Host) -> Result<(), Halt> {
        let drive = self.solved(host)?;
        let chosen = drive.options.format.filter(|format| *format != Format::Table);
        let format = Format::of_file(&file.path).or(chosen).or(Some(Format::Csv));
        host.reply(Reply::Rows { drive: &drive, format, file: Some(file) })
    }
}

/// A `stop` or a reset that is true from the start was probably meant to act there.
pub(crate) fn remark_on_early_events(problem: &Problem, host: &mut dyn Host) -> Result<(), Halt> {
    let early = problem.triggers_true_at_start().find(|t| !matches!(t.action, Action::Mark));
    early.map_or(Ok(()), |trigger| {
        host.reply(Reply::Remark(format!(
            "{} holds at the initial point, and does not fire there: an event fires when its \
             condition becomes true",
            trigger.text
        )))
    })
}
