//! The `plot` command: what to draw, as numbers.

use super::names::Names;
use super::script::target;
use super::slopes::evaluate;
use super::{Drive, Halt, Host, Options, Reply, Session};
use crate::control::{Output, Settings};
use crate::symbolic::Var;
use crate::syntax::{Error, Span, expression, expressions};

/// About this many points make a curve look smooth.
const SMOOTH: usize = 4000;
/// The most values in all the curves of a large system.
const MAX_VALUES: usize = 1_000_000;

pub(crate) struct Curve {
    pub label: String,
    pub points: Vec<(f64, f64)>,
}

pub(crate) enum Drawing<'a> {
    Curves {
        across: String,
        curves: Vec<Curve>,
    },
    Steps(&'a Drive),
    /// With a known solution, `truth` has the true error at each node of the journal.
    Errors {
        drive: &'a Drive,
        truth: Option<Vec<f64>>,
    },
}

impl Session {
    pub(super) fn plot(
        &mut self,
        name: &Span,
        arguments: &Span,
        host: &mut dyn Host,
    ) -> Result<(), Halt> {
        let (subject, file) = match arguments.split_word("to") {
            Some((_, file)) if file.is_empty() => {
                return Err(Error::at(arguments, "`to` needs the name of a file")
                    .hint("try plot to solution.svg")
                    .into());
            }
            Some((subject, file)) => (subject, Some(target(name, &file, "")?)),
            None => (arguments.clone(), None),
        };
        let is_users = self.state.model.defines(subject.text());
        let drive = self.solved(host)?;
        let drawing = match subject.text() {
            _ if is_users => self.formulas_along(&drive, &subject, host)?,
            "" | "solution" => drive.drawing(host)?,
            "steps" | "step" | "h" => Drawing::Steps(&drive),
            "errors" | "error" => {
                let (nodes, floor) = (&drive.journal.nodes, drive.options.run.floor);
                let truth = self.exact().map(|exact| {
                    nodes.iter().map(|node| exact.error_of(&node.row, floor)).collect()
                });
                Drawing::Errors { drive: &drive, truth }
            }
            _ => self.formulas_along(&drive, &subject, host)?,
        };
        host.reply(Reply::Plot { drawing, file })
    }

    fn formulas_along(
        &self,
        drive: &Drive,
        subject: &Span,
        host: &mut dyn Host,
    ) -> Result<Drawing<'static>, Halt> {
        let mut scope = self.state.model.scope();
        let mut names = Names::new(&self.state.model, &mut scope);
        let (heights, across) =
            match subject.split_word("vs").or_else(|| subject.split_word("against")) {
                Some((heights, across)) => (heights, across),
                None => (subject.clone(), Span::new("", &names.variable)),
            };
        let formulas = [expressions(&heights)?, vec![expression(&across)?]].concat();
        let mut ids = Vec::new();
        for formula in &formulas {
            let id = names.lower(&mut scope, formula)?;
            let mut variables = scope.graph.variables(&[id]).into_iter();
            if let Some(other) = variables.find(|var| !matches!(var, Var::X | Var::State(_))) {
                let message = format!(
                    "this depends on {}, and a plot follows only the solution",
                    names.of(other)
                );
                return Err(Error::at(&formula.span, message).into());
            }
            ids.push(id);
        }
        let path = drive.path(host)?;
        let values: Vec<Vec<f64>> =
            path.iter().map(|(x, states)| evaluate(&scope.graph, &ids, *x, states)).collect();
        let last = ids.len() - 1;
        let curve = |i: usize| Curve {
            label: formulas[i].span.one_line(),
            points: values.iter().map(|at| (at[last], at[i])).collect(),
        };
        Ok(Drawing::Curves { across: across.one_line(), curves: (0..last).map(curve).collect() })
    }
}

impl Drive {
    /// Every state against the independent variable.
    pub fn drawing(&self, host: &mut dyn Host) -> Result<Drawing<'static>, Halt> {
        let (path, equations) = (self.path(host)?, &self.problem.equations);
        let curve = |(i, state): (usize, &String)| Curve {
            label: state.clone(),
            points: path.iter().map(|(x, states)| (*x, states[i])).collect(),
        };
        let curves = equations.states.iter().enumerate().map(curve).collect();
        Ok(Drawing::Curves { across: equations.variable.clone(), curves })
    }

    /// The solution so far, closely enough to draw. The nodes find the sharp turns, but a method
    /// of high order takes steps that are far too long for straight lines.
    fn path(&self, host: &mut dyn Host) -> Result<Vec<(f64, Vec<f64>)>, Halt> {
        let (journal, direction) = (&self.journal, self.direction());
        let nodes: Vec<_> =
            journal.nodes.iter().map(|node| (node.row.x, node.row.values.clone())).collect();
        let pieces = SMOOTH.min(MAX_VALUES / self.problem.equations.states.len()) / nodes.len();
        let inside =
            |(a, b): (f64, f64)| (1..pieces).map(move |i| a + (b - a) * (i as f64 / pieces as f64));
        let settings = &self.options.run;
        let end = if settings.keep_going { self.run().current().x } else { self.run().reached() };
        let wanted = |x: f64| {
            (end - x) * direction >= 0.0
                && settings.from.is_none_or(|from| (x - from) * direction >= 0.0)
        };
        let between: Vec<f64> = nodes
            .windows(2)
            .flat_map(|pair| inside((pair[0].0, pair[1].0)))
            .filter(|&x| wanted(x))
            .collect();

        // An event comes before the node at the same place, so that a reset is drawn as a jump.
        let mut path: Vec<_> =
            journal.events.iter().map(|event| (event.at, event.state.clone())).collect();
        path.extend(nodes);
        if let Some(&last) = between.last() {
            let run = Settings { output: Output::At(between), ..settings.clone() };
            let mut again = self.restart(Options { run, ..Options::default() })?;
            let gauge = self.gauge();
            let cut_short = again.advance(u64::MAX, None, |step| {
                gauge(step, host);
                path.extend(step.rows.iter().map(|row| (row.x, row.values.clone())));
                if step.rows.last().is_some_and(|row| row.x == last) { Err(()) } else { Ok(()) }
            });
            if cut_short.is_ok() && again.is_running() {
                return Err(Halt::Interrupted);
            }
        }
        path.retain(|(x, _)| wanted(*x));
        path.sort_by(|a, b| (a.0 * direction).total_cmp(&(b.0 * direction)));
        Ok(path)
    }
}
