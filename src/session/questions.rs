//! The commands `equilibria` and `find`.

use super::clauses::{Clauses, is_same};
use super::curves::along;
use super::execute::{misuse, split};
use super::family::{make_certain, start_of, supposed};
use super::names::Names;
use super::outline::clip;
use super::portrait::equations_name;
use super::{Command, Halt, Host, Reply, Session, watch};
use crate::analysis::{self, Equilibria, Extreme, MAX_STATES, Places, Quarry};
use crate::control::Settings;
use crate::model::Equations;
use crate::symbolic::{Id, Var};
use crate::syntax::{Error, Span, equality, nearest};

/// The equilibria of the problem, with the formulas in them as text.
pub(crate) struct Census {
    pub states: Vec<String>,
    pub found: Equilibria,
    /// For each flat set, the eigenvalue across it, and its value if that is constant.
    pub across: Vec<Option<(String, Option<f64>)>>,
    /// What is zero on a curve of equilibria.
    pub locus: Vec<String>,
    pub settings: Settings,
}

/// What `find` has found.
pub(crate) struct Discovery {
    pub formula: String,
    /// There is one of these two: what the formula is to equal, or which extreme is wanted.
    pub level: Option<String>,
    pub extreme: Option<Extreme>,
    pub variable: String,
    pub states: Vec<String>,
    pub places: Places,
    pub settings: Settings,
}

impl Session {
    pub(super) fn equilibria(
        &mut self,
        command: &Command,
        arguments: &Span,
        host: &mut dyn Host,
    ) -> Result<(), Halt> {
        let model = &self.state.model;
        let (subject, mut clauses) = Clauses::read(arguments, model)?;
        if let Some(part) = clauses.take_ranges(&subject, model)?.first() {
            return Err(misuse(command, part).into());
        }
        let (mut problem, _) = supposed(model)?;
        make_certain(&mut problem, host)?;
        self.echo(&problem.notes, host)?;
        let (guess, mut equations) = (start_of(&problem).1, problem.equations);
        refuse_unsearchable(&equations)?;
        let asked: Vec<_> = equations.states.iter().map(|name| clauses.range_of(name)).collect();
        if let Some((name, _)) = clauses.ranges.first() {
            let error = Error::at(name, format!("{} is not a state", name.excerpt()));
            let near = nearest(name.text(), equations.states.iter().map(String::as_str));
            let example = near.unwrap_or(&equations.states[0]);
            return Err(error.hint(format!("try equilibria {example} in [-1, 1]")).into());
        }
        clauses.refuse_rest("equilibria")?;
        let settings = self.state.choices.options(&self.state.model)?.run;
        let found = analysis::equilibria(
            &mut equations,
            &asked,
            &guess,
            &settings,
            &watch(&self.interrupt, "", host),
        )?;

        let mut graph = equations.graph.clone();
        let mut text = |id: Id| {
            let id = graph.simplify(id);
            let value = graph
                .variables(&[id])
                .is_empty()
                .then(|| graph.evaluate(&[id], |_| f64::NAN.into())[0].hi);
            (graph.text(id, &|var| equations_name(&equations, var)), value)
        };
        let across = found.flats.iter().map(|flat| flat.across.map(&mut text)).collect();
        let locus =
            found.locus.iter().flat_map(|locus| &locus.equations).map(|&id| text(id).0).collect();
        host.reply(Reply::Census(&Census {
            states: equations.states.clone(),
            found,
            across,
            locus,
            settings,
        }))
    }

    pub(super) fn find(
        &mut self,
        command: &Command,
        name: &Span,
        arguments: &Span,
        host: &mut dyn Host,
    ) -> Result<(), Halt> {
        let mut model = self.state.model.clone();
        let (subject, mut clauses) = Clauses::read(arguments, &model)?;
        let [subject] = &clauses.take_ranges(&subject, &model)?[..] else {
            return Err(misuse(command, if arguments.is_empty() { name } else { arguments }).into());
        };
        let (extreme, formula, level) =
            question(subject)?.ok_or_else(|| misuse(command, subject))?;
        let mut variable = model.scope().variable().to_owned();
        // An autonomous problem with no interval does not say what its variable is called.
        if let [(name, _)] = &clauses.ranges[..]
            && name.text() == "t"
            && !model.defines("t")
            && self.lacks_interval()
        {
            variable = "t".into();
        }
        let range = clauses.range_of(&variable);
        clauses
            .refuse_rest("find")
            .map_err(|error| error.hint(format!("try {variable} in [A, B]")))?;
        if let Some((low, high)) = range.filter(|_| self.lacks_interval()) {
            let start = start_of(&supposed(&model)?.0).0;
            model.end_at(if high > start { high } else { low })?;
        }

        let mut scope = model.scope();
        let mut names = Names::new(&model, &mut scope);
        model.problem()?;
        let id = along(&formula, &mut names, &mut scope)?;
        let level_id =
            level.as_ref().map(|level| along(level, &mut names, &mut scope)).transpose()?;
        if scope.graph.variables(&[id, level_id.unwrap_or(id)]).is_empty() {
            return Err(Error::at(subject, "this never changes along the solution").into());
        }
        let mut problem = scope.problem()?;
        make_certain(&mut problem, host)?;
        let (states, settings) =
            (problem.equations.states.clone(), self.state.choices.options(&model)?.run);
        let ends = [problem.behind.unwrap_or(problem.start), problem.end];
        let ends = problem.equations.graph.evaluate(&ends, |_| f64::NAN.into());
        let span = clip((settings.from.unwrap_or(ends[0].hi), ends[1].hi), range, &variable)?;
        self.echo(&problem.notes, host)?;

        let (formula, level) = (formula.one_line(), level.map(|level| level.one_line()));
        let quarry = Quarry { problem, settings: &settings, name: &formula, formula: id, span };
        let mut watch = watch(&self.interrupt, &variable, host);
        let places = match extreme {
            Some(extreme) => analysis::extrema(quarry, extreme, &mut watch),
            None => analysis::crossings(quarry, level_id.unwrap_or(id), &mut watch),
        }?;
        self.echo_turns(&watch.into_turns(), &variable, host)?;
        self.fell_short |= places.stop.is_some() || places.beyond.is_some();
        let found = Discovery { formula, level, extreme, variable, states, places, settings };
        host.reply(Reply::Discovery(&found))
    }
}

fn refuse_unsearchable(equations: &Equations) -> Result<(), Error> {
    let Equations { graph, variable, states, rhs, .. } = equations;
    if states.len() > MAX_STATES {
        let message = format!("there are too many states to search: the limit is {MAX_STATES}");
        return Err(Error::new(message)
            .hint("solve over a long interval to see where the solution settles"));
    }
    match rhs.iter().position(|&slope| graph.variables(&[slope]).contains(&Var::X)) {
        None => Ok(()),
        Some(i) => Err(Error::new(format!(
            "equilibria need slopes that do not change with {variable}, and that of {} does",
            states[i]
        ))
        .hint(match states.len() {
            1 => "plot field shows where the slope is zero".into(),
            _ => format!("hold the terms in {variable} at a constant value"),
        })),
    }
}

/// An extreme and its formula, or the two sides of an equation.
type Question = (Option<Extreme>, Span, Option<Span>);

fn question(subject: &Span) -> Result<Option<Question>, Error> {
    let is_comparison = split(subject, '<').len() + split(subject, '>').len() > 2;
    if split(subject, '=').len() > 1 && !is_comparison {
        let (word, rest) = subject.first_word();
        let is_filler = ["where", "when"].contains(&word.text())
            && rest.text().starts_with(char::is_alphanumeric);
        let (left, right) = equality(if is_filler { &rest } else { subject })?;
        return Ok(Some((None, left.span, Some(right.span))));
    }
    let length =
        subject.text().find(|c: char| !c.is_alphanumeric()).unwrap_or(subject.text().len());
    let (word, rest) =
        (subject.slice(0..length), subject.slice(length..subject.text().len()).trim());
    let kinds = [
        (Extreme::Max, ["max", "maximum", "maxima"]),
        (Extreme::Min, ["min", "minimum", "minima"]),
    ];
    let kind =
        kinds.into_iter().find(|(_, words)| words.iter().any(|known| is_same(known, word.text())));
    let formula = match rest.first_word() {
        (of, formula) if of.text() == "of" && !formula.is_empty() => formula,
        _ if rest.text().starts_with('(')
            && rest.text().find(')') == Some(rest.text().len() - 1) =>
        {
            rest.slice(1..rest.text().len() - 1).trim()
        }
        _ => rest,
    };
    Ok(kind.filter(|_| !formula.is_empty()).map(|(extreme, _)| (Some(extreme), formula, None)))
}
