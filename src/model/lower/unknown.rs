//! Why a name means nothing, and what was probably meant.

use super::{Frame, Machine, Value};
use crate::model::vocabulary::{STEPS, built_in, factors, stem};
use crate::symbolic::FUNCTIONS;
use crate::syntax::{
    CASES, Error, Expr, Fault, Kind, Operator, Symbol, and_list, nearest, plain_text,
};

/// What books often call the independent variable, besides `x` and `t`.
const VARIABLES: [&str; 15] =
    ["r", "s", "u", "v", "w", "z", "T", "X", "θ", "τ", "ξ", "η", "theta", "tau", "time"];
/// The most missing names that a message lists.
const LISTED: usize = 12;
/// A longer name is a word, even if it holds the letter of a state.
const SHORT_PRODUCT: usize = 3;

fn undefined(symbol: &Symbol) -> Error {
    Error::at(&symbol.span, format!("{} is not defined", symbol.name)).of_kind(Fault::Undefined)
}

impl Machine<'_, '_> {
    /// Raises the fault that the parser put off, since no reading has cleared it.
    pub(super) fn refuse_doubt(&self, expr: &Expr) -> Result<(), Error> {
        if expr.symbols().any(|symbol| symbol.name == "else" && !self.scope.model.has("else"))
            && let Some((then, rest)) = expr.span.split_word("if")
            && let Some((condition, other)) = rest.split_word("else")
        {
            let [condition, then, other] = [condition, then, other].map(|part| part.excerpt());
            return Err(Error::at(&expr.span, "a choice is written as a function")
                .hint(format!("write if({condition}, {then}, {other})")));
        }
        expr.doubt.as_deref().cloned().map_or(Ok(()), Err)
    }

    /// In `f = r*N*(1 - N/K)`, any of the letters could be the unknown.
    fn lacks_subject(&self) -> bool {
        let unused =
            self.scope.layout.unknowns.first().is_some_and(|only| !self.scope.mentions(only.name));
        self.scope.model.equations.len() == 0 && unused && self.scope.initial[0].is_none()
    }

    /// Whether a name with no value may stand as a parameter, where formulas are kept in letters.
    pub(super) fn may_be_letter(&self, frame: &Frame, symbol: &Symbol) -> bool {
        let name = symbol.name.as_str();
        self.scope.lettering.missing
            && !self.lacks_subject()
            && symbol.primes == 0
            && !symbol.qualified
            && !matches!(name, "x" | "t" | "inf" | "else" | "f")
            && built_in(name).is_none()
            && self.unfinished_product(name).is_none()
            && self.run_together(frame, name).is_none()
    }

    /// The same for the `r` of `r(1 - y)`. With a longer name or a plainer argument it is a function.
    pub(super) fn may_be_factor(
        &self,
        frame: &Frame,
        symbol: &Symbol,
        arguments: &[Value],
    ) -> bool {
        let is_sum = matches!(arguments, [only] if matches!(only.node.kind, Kind::Binary(Operator::Add | Operator::Subtract)));
        let is_known = frame.owner.is_some() || self.scope.mentions(&symbol.name);
        is_sum && is_known && factors(&symbol.name).is_none() && self.may_be_letter(frame, symbol)
    }

    pub(super) fn unknown_name(&self, frame: &Frame, symbol: &Symbol) -> Error {
        let name = symbol.name.as_str();
        if let Some(error) = self
            .unfinished_product(name)
            .filter(|_| symbol.primes > 0)
            .map(|hint| undefined(symbol).hint(hint))
        {
            return error;
        }
        if symbol.primes > 0 {
            let is_meant = frame.owner.is_none() && frame.expr.span.text().contains("==");
            let error = self.no_derivative(symbol);
            return if is_meant {
                error.hint("an equation has one =, and == compares")
            } else {
                error
            };
        }
        if built_in(name).is_some() {
            return bare_function(frame, symbol);
        }
        let is_title = frame.owner.is_none()
            && frame.expr.span.line_column().1 == 1
            && frame.expr.symbols().count() + usize::from(name.len() > 3) > 1
            && !frame.expr.span.text().contains(['+', '*', '/', '^', '<', '>', '=']);
        let title =
            || is_title.then(|| "if this line is a title or a note, start it with #".into());
        match self.other_meaning(frame, symbol).or_else(title) {
            Some(hint) => undefined(symbol).hint(hint),
            None => self.missing_values(frame, symbol),
        }
    }

    /// What a name may be, other than a parameter. To give it a value would then make another problem.
    fn other_meaning(&self, frame: &Frame, symbol: &Symbol) -> Option<String> {
        let (name, variable) = (symbol.name.as_str(), self.scope.layout.variable);
        let after = &symbol.span.source().text[symbol.span.range().end..];
        let near = nearest(name, self.values(frame))
            .map(String::from)
            .or_else(|| self.run_together(frame, name));
        Some(match name {
            "i" | "j" | "im" if near.is_none() => format!(
                "if {name} is the imaginary unit: there are no complex numbers, so write the real and \
                 the imaginary part as two equations; if it is a parameter, define it"
            ),
            "E" if after.starts_with('^') => "for the exponential, write e; if E is a parameter, define it".into(),
            _ if let Some(near) = near => format!("did you mean {near}?"),
            "inf" | "Inf" | "infinity" | "Infinity" | "nan" | "NaN" => {
                "every number must be finite; to run until something happens, give a far end and stop when ...".into()
            }
            "Solve" | "Let" | "let" | "Given" | "given" | "Find" | "with" | "where" | "for" => {
                format!("if {name} is a word of the exercise, leave it out")
            }
            "x" | "t" => format!("the independent variable is {variable}"),
            "time" if !self.scope.layout.variable_is_open => format!("the independent variable is {variable}"),
            _ => self.unfinished_product(name)?,
        })
    }

    /// A hint for `ky`, where `y` is a state and `k` has no value.
    fn unfinished_product(&self, name: &str) -> Option<String> {
        let Self { scope, .. } = self;
        let parts = factors(name).filter(|parts| parts.len() <= SHORT_PRODUCT)?;
        let moves = |part: &&str| {
            scope.layout.unknown(part).is_some()
                || *part == scope.layout.variable && !scope.layout.variable_is_open
        };
        let missing = parts.iter().filter(|part| {
            !moves(part) && !scope.model.has(part) && !matches!(**part, "x" | "t" | "π")
        });
        let missing: Vec<String> = missing.map(ToString::to_string).collect();
        let is_short = parts.len() == 2 || parts.last().is_some_and(moves);
        (is_short && parts.iter().any(moves) && !missing.is_empty()).then(|| {
            format!(
                "if it is a product, write {} or define {}; if it is one name, define {name}",
                parts.join("*"),
                and_list(&missing)
            )
        })
    }

    /// Names all the parameters that the problem lacks.
    fn missing_values(&self, frame: &Frame, symbol: &Symbol) -> Error {
        let Self { scope, .. } = self;
        let is_missing = |other: &&Symbol| {
            let name = other.name.as_str();
            let is_state =
                |name: &str| scope.layout.unknown(name).is_some() || name == scope.layout.variable;
            let is_implied =
                stem(name).is_some_and(is_state) || name.strip_prefix('d').is_some_and(is_state);
            let is_called = other.span.source().text[other.span.range().end..].starts_with('(')
                && factors(name).is_some();
            !(name == symbol.name
                || other.primes > 0
                || scope.model.has(name)
                || is_state(name)
                || is_implied
                || is_called)
                && built_in(name).is_none()
                && !matches!(name, "e" | "pi" | "π" | "Pi" | "PI")
        };
        let all =
            scope.layout.mentioned().values().copied().filter(|_| scope.mentions(&symbol.name));
        let mut others: Vec<&Symbol> = all.filter(is_missing).collect();
        others.sort_by_cached_key(|other| (other.span.typed().range().start, &other.name));
        let more = others.len().saturating_sub(LISTED - 1);
        others.truncate(LISTED - 1);
        others.retain(|other| self.other_meaning(frame, other).is_none());
        let mut names: Vec<String> =
            [symbol].iter().chain(&others).map(ToString::to_string).collect();
        let could_be_variable = |name: &String| {
            scope.layout.variable_is_open && scope.mentions(name) && VARIABLES.contains(&&**name)
        };
        let variable = names.iter().find(|name| could_be_variable(name)).cloned();
        let values: Vec<String> = names
            .iter()
            .filter(|name| Some(*name) != variable.as_ref())
            .map(|name| format!("{name} = 1"))
            .collect();
        names.extend((more > 0).then(|| format!("{more} more")));
        let mut error =
            others.iter().fold(undefined(symbol), |error, other| error.label(&other.span, ""));
        if names.len() > 1 {
            error.message = format!("{} are not defined", and_list(&names));
        }
        if self.lacks_subject() && scope.mentions(&symbol.name) {
            return error.hint("f does not show which is the unknown: give that an initial value, or write its equation with a prime");
        }
        error.hints.extend(match &values[..] {
            [] => None,
            [only] if variable.is_none() => Some(format!("give it a value, such as {only}")),
            _ => Some(format!("give values, such as {}", values.join("; "))),
        });
        error.hints.extend(variable.map(|name| {
            format!("if {name} is the independent variable, say so, as in {name} in [{}, ...]; if it is a parameter, define it", scope.start_text())
        }));
        error
    }

    pub(super) fn unknown_function(
        &self,
        frame: &Frame,
        symbol: &Symbol,
        arguments: &[Value],
    ) -> Error {
        let name = symbol.name.as_str();
        if symbol.primes > 0 {
            return self.no_derivative(symbol);
        }
        let special = ["interp", "dirac", "between"];
        let known =
            FUNCTIONS.iter().map(|function| function.name).chain(special).chain(self.values(frame));
        let near =
            nearest(name, known).map(String::from).or_else(|| self.run_together(frame, name));
        let is_letter = factors(name).is_none();
        let is_compound = matches!(arguments, [only] if matches!(only.node.kind, Kind::Binary(_)));
        undefined(symbol).hint(match near {
            _ if name == "in" => "a list of points has curly brackets, as in when t in {8, 16}: y += 1".into(),
            _ if matches!(&*name.to_lowercase(), "piecewise" | "cases" | "ifelse" | "where") => CASES.into(),
            _ if STEPS.contains(&name) => format!("for the unit step, write heaviside(...); or else define {name}, as a number or a function"),
            Some(near) => format!("did you mean {near}?"),
            None if let Some(hint) = self.unfinished_product(name) => hint,
            None if is_compound && is_letter => format!("if it is a factor, give it a value, such as {name} = 1; if it is a function, define it: {name}(u) = ..."),
            None => format!("a function is defined with its parameters, as in {name}(u) = u^2"),
        })
    }

    fn no_derivative(&self, symbol: &Symbol) -> Error {
        let name = symbol.name.as_str();
        let error = Error::at(
            &symbol.span,
            format!("{symbol} is not defined, since {name} has no equation"),
        )
        .of_kind(Fault::Undefined);
        match nearest(name, self.scope.layout.unknowns.iter().map(|unknown| unknown.name)) {
            Some(near) => error.hint(format!("did you mean {near}{}?", "'".repeat(symbol.primes))),
            None => error,
        }
    }

    fn values<'a>(&'a self, frame: &'a Frame) -> impl Iterator<Item = &'a str> {
        let layout = &self.scope.layout;
        let parameters = frame.owner.into_iter().flat_map(|entry| entry.parameters());
        let states = layout.unknowns.iter().map(|unknown| unknown.name);
        self.scope.model.own_names().chain(states).chain(parameters).chain([layout.variable, "pi"])
    }

    /// `ky` for `k*y`, `siny` for `sin(y)`, and `y2` for a `y²` that lost its raised digit.
    fn run_together(&self, frame: &Frame, name: &str) -> Option<String> {
        let known = |part: &str| self.values(frame).any(|value| value == part) || part == "π";
        name.char_indices().skip(1).take(30).find_map(|(at, _)| match name.split_at(at) {
            (left, right) if known(left) && (known(right) || built_in(right).is_some()) => {
                Some(format!("{left}*{right}"))
            }
            (left, right) if built_in(left).is_some() && known(right) => {
                Some(format!("{left}({right})"))
            }
            (left, power @ ("2" | "3")) if known(left) => Some(format!("{left}^{power}")),
            _ => None,
        })
    }
}

/// A function with no argument that a reading could find, as in `sin -y` and `tan^-1(y)`.
fn bare_function(frame: &Frame, symbol: &Symbol) -> Error {
    let (name, span) = (symbol.name.as_str(), &symbol.span);
    let error =
        Error::at(span, format!("{name} is a function, and needs brackets right after its name"));
    if name == "if" {
        return error.hint(CASES);
    }
    let after = plain_text(span.at(span.range().end..frame.expr.span.range().end).text());
    let later = &frame.expr.nodes[frame.next + 1..];
    let text = |node| frame.span(node).excerpt();
    let raised = later.iter().position(|node| {
        matches!(node.kind, Kind::Binary(Operator::Power)) && node.range.start == span.range().start
    });
    if let Some(at) = raised {
        let inner = at - 1 - usize::from(matches!(later[at - 1].kind, Kind::Group));
        let power = plain_text(&text(&later[inner]));
        let power: String = power.chars().filter(|c| !"^() ".contains(*c)).collect();
        let operand =
            later[at + 1..].iter().take_while(|node| node.range.start >= later[at].range.end);
        let argument = operand.max_by_key(|node| node.range.len()).map_or("y".into(), text);
        let argument =
            argument.strip_prefix('(').and_then(|a| a.strip_suffix(')')).unwrap_or(&argument);
        return error.hint(match built_in(&format!("a{name}")).filter(|_| power == "-1") {
            Some(inverse) => format!(
                "write {}({argument}) for the inverse, or 1/{name}({argument})",
                inverse.name
            ),
            None => format!("write {name}({argument})^{power}"),
        });
    }
    let argument: String = after
        .trim_start()
        .chars()
        .take_while(|c| c.is_alphanumeric() || "._'".contains(*c))
        .collect();
    error.hint(format!("write {name}({})", if argument.is_empty() { "..." } else { &argument }))
}
