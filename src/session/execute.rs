//! Sends each statement to the code that carries it out.

use super::guides::topic;
use super::script::target;
use super::{Command, Halt, Host, Reply, Session, State, Verb};
use crate::syntax::{self, Error, Span, Statement};

impl Session {
    /// Runs a source up to its first fault. A fault of syntax is found before anything runs.
    pub fn run(&mut self, source: &Span, host: &mut dyn Host) -> Result<(), Halt> {
        let statements = syntax::parse(source, &Command::arguments_of)?;
        self.state.model.reserve(statements.len());
        for mut statement in statements {
            if self.take_interrupt() {
                return Err(Halt::Interrupted);
            }
            if !matches!(statement, Statement::Fact(_)) {
                statement = self.yield_to_user(self.state.model.claim(statement))?;
            }
            match statement {
                Statement::Fact(fact) => {
                    if let Some(remark) = self.state.model.apply(fact)? {
                        host.reply(Reply::Remark(remark))?;
                    }
                    self.review_run(host)?;
                }
                Statement::Expression(expr) if self.problem_only => self.refuse_nonsense(&expr)?,
                Statement::Expression(expr) => {
                    self.asked = true;
                    self.evaluate(&expr, host)?;
                }
                Statement::Command(syntax::Command { name, arguments }) => {
                    let Some(command) = Command::named(name.text()) else { continue };
                    // In a script, `quit` ends that script and not the prompt that loaded it.
                    if command.verb == Verb::Quit && (self.in_script() || self.problem_only) {
                        break;
                    }
                    self.command(command, &name, &arguments, host).map_err(|halt| {
                        match (&halt, redirection(command, &arguments)) {
                            (Halt::Refused(_), Some(error)) => error.into(),
                            _ => halt,
                        }
                    })?;
                }
            }
        }
        Ok(())
    }

    fn command(
        &mut self,
        command: &Command,
        name: &Span,
        arguments: &Span,
        host: &mut dyn Host,
    ) -> Result<(), Halt> {
        let shapes_problem = match command.verb {
            Verb::Set => !arguments.is_empty(),
            verb => matches!(verb, Verb::Unset | Verb::Load | Verb::Clear),
        };
        if self.problem_only && !shapes_problem {
            if command.verb != Verb::Solve && !self.in_script() {
                let name = command.name;
                host.reply(Reply::Remark(format!(
                    "{name} was skipped: commands run only in a script or at the prompt"
                )))?;
            }
            return Ok(self.borrow_end(command, arguments)?);
        }
        self.asked |= !shapes_problem;
        if command.arguments.is_empty() && !arguments.is_empty() {
            return Err(misuse(command, arguments).into());
        }
        match command.verb {
            Verb::Solve => self.solve(destination(command, arguments)?, host),
            Verb::Run => self.run_to(destination(command, arguments)?, host),
            Verb::Step => self.step(arguments, host),
            Verb::Back => self.back(arguments, host),
            Verb::Status => self.status(host),
            Verb::Quench | Verb::Reboot => self.intervene(command.verb, name, host),
            Verb::Reset => {
                self.state.drive = None;
                host.reply(Reply::Done("the next step starts from the initial point".into()))
            }
            Verb::Table => self.table(command, arguments, host),
            Verb::Export => self.export(target(name, arguments, "rows.csv")?, host),
            Verb::Plot => self.plot(name, arguments, host),
            Verb::Find => self.find(command, name, arguments, host),
            Verb::Equilibria => self.equilibria(command, arguments, host),
            Verb::Compare => self.compare(name, arguments, host),
            Verb::Show => self.show(arguments, host),
            Verb::Diff => self.diff(command, name, arguments, host),
            Verb::Check => self.check(arguments, host),
            Verb::Set => self.set(arguments, host),
            Verb::Unset if arguments.is_empty() => Err(misuse(command, name).into()),
            Verb::Unset => self.unset(arguments, host),
            Verb::List => match self.script() {
                script if script.is_empty() => {
                    host.reply(Reply::Done("nothing is defined yet".into()))
                }
                script => host.reply(Reply::Text(script)),
            },
            Verb::Clear => {
                self.state = State::default();
                host.reply(Reply::Done("the problem and the settings are cleared".into()))
            }
            Verb::Load => self.load(target(name, arguments, "model.ivp")?, host),
            Verb::Save => {
                let file = target(name, arguments, "model.ivp")?;
                match self.script() {
                    script if script.is_empty() => {
                        Err(Error::at(name, "there is nothing to save yet").into())
                    }
                    script => host.reply(Reply::Save { script, file }),
                }
            }
            Verb::Help => host.reply(Reply::Help(topic(arguments)?)),
            Verb::Quit => Err(Halt::Quit),
        }
    }

    /// After `step = 0.1`, `step * 2` is a formula. So is `step`, while there is nothing to step.
    fn yield_to_user(&self, statement: Statement) -> Result<Statement, Error> {
        let Statement::Command(syntax::Command { name, arguments }) = &statement else {
            return Ok(statement);
        };
        let rest = syntax::plain_text(arguments.text());
        let computes = rest.starts_with(['*', '/', '^', '+', '<', '>']) || rest.starts_with("- ");
        let is_call = rest.starts_with('(') && name.range().end == arguments.range().start;
        if !self.state.model.defines(name.text()) {
            return Ok(statement);
        }
        let whole = name.at(name.range().start..arguments.range().end.max(name.range().end));
        let formula = syntax::expression(&whole);
        let gives_way =
            formula.is_ok() && Command::named(name.text()).is_some_and(Command::gives_way);
        if gives_way || computes || is_call || rest.is_empty() && !self.has_equations() {
            return formula.map(Statement::Expression);
        }
        Ok(statement)
    }

    /// A skipped `solve to X` still says where the problem ends, if nothing else does.
    fn borrow_end(&mut self, command: &Command, arguments: &Span) -> Result<(), Error> {
        if command.verb == Verb::Solve
            && let Some(end) = destination(command, arguments)?
            && self.lacks_interval()
        {
            self.set_end(&end)?;
        }
        Ok(())
    }

    pub(super) fn lacks_interval(&self) -> bool {
        !self.state.model.has_interval()
    }

    fn script(&self) -> String {
        self.state.model.script() + &self.state.choices.script()
    }
}

pub(super) fn misuse(command: &Command, span: &Span) -> Error {
    let message = match command.arguments {
        "" => format!("{} takes no arguments", command.name),
        _ => format!("expected {}", command.usage()),
    };
    let example = command.example.lines().rev().find(|line| line.starts_with(command.name));
    Error::at(span, message).hint(format!("try {}", example.unwrap_or(command.name)))
}

/// The error for arguments that end as a shell's would, in `> FILE`.
fn redirection(command: &Command, arguments: &Span) -> Option<Error> {
    let (before, file) = arguments.text().rsplit_once('>')?;
    let way = match (command.verb, file.rsplit_once('.')?.1) {
        (Verb::Plot, "svg" | "png") => "write to",
        (Verb::Solve | Verb::Run | Verb::Table, "csv" | "json") => "solve first, and then export",
        (Verb::List, "ivp") => "try save",
        _ => return None,
    };
    let place = arguments.slice(before.trim_end_matches('>').len()..arguments.text().len());
    Some(
        Error::at(&place, "`>` does not write to a file here")
            .hint(format!("{way} {}", file.trim())),
    )
}

/// The `X` of `to X`, if there are arguments.
fn destination(command: &Command, arguments: &Span) -> Result<Option<Span>, Error> {
    match arguments.first_word() {
        _ if arguments.is_empty() => Ok(None),
        (word, end) if word.text() == "to" && !end.is_empty() => Ok(Some(end)),
        _ => Err(misuse(command, arguments)),
    }
}

/// The trimmed parts between separators that stand outside brackets.
pub(super) fn split(span: &Span, separator: char) -> Vec<Span> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, c) in span.text().char_indices() {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        if c == separator && depth == 0 {
            parts.push(span.slice(start..at).trim());
            start = at + c.len_utf8();
        }
    }
    parts.push(span.slice(start..span.text().len()).trim());
    parts
}
