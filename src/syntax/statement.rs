//! The parser's entry points: whole scripts, and the formulas inside a command.

use super::explain::{line_hint, misplaced_comma};
use super::expr::{MAX_ORDER, infix, order_error};
use super::matcher::Matcher;
use super::pairs::{Pair, Pairs};
use super::phrases::reworded;
use super::plain::{Plain, plain_char};
use super::split::{Arguments, blank_length, extent};
use super::{Assignment, Command, Effect, Error, Expr, Fact, Form, Rule, Span};
use super::{Change, Condition, Fault, Kind, Operator, Statement, Symbol};

/// The parser needs a few hundred bytes of memory for each byte of a statement.
pub(super) const MAX_STATEMENT_BYTES: usize = 2 << 20;

/// Room is made at once for the statements of a usual script, since they are large to move.
const USUAL_STATEMENT_BYTES: usize = 24;
const USUAL_STATEMENTS: usize = 256;

/// The statements of a source, or its first fault. `commands` tells a command's name from other
/// words; `step = 0.1`, `step' = ...` and `step(t) = ...` are definitions whatever it says.
pub(crate) fn parse(
    source: &Span,
    commands: &dyn Fn(&str) -> Option<Arguments>,
) -> Result<Vec<Statement>, Error> {
    let text = source.text();
    let room = (text.len() / USUAL_STATEMENT_BYTES).min(USUAL_STATEMENTS);
    let (mut statements, mut matcher) = (Vec::with_capacity(room), Matcher::new(Rule::line));
    let (mut at, mut above) = (blank_length(text), None);
    while at < text.len() {
        let extent = extent(&text[at..], commands);
        let span = source.slice(at..at + extent.length);
        if let Some(length) = extent.command {
            let (name, mut arguments) =
                (span.slice(0..length), span.slice(length..extent.length).trim());
            if commands(name.text()) == Some(Arguments::Facts) {
                arguments = take_facts(arguments, &mut statements)?;
            }
            statements.push(Statement::Command(Command { name, arguments }));
        } else {
            above
                .map_or(Ok(()), |above| refuse_stray_term(&above, &span))
                .map_err(|error| error.or_kind(Fault::Syntax))?;
            line(&span, &mut matcher, &mut statements)?;
        }
        above = matches!(statements.last(), Some(Statement::Fact(_))).then_some(span);
        at += extent.next;
        at += blank_length(&text[at..]);
    }
    Ok(statements)
}

/// Adds the facts of `solve y' = y, y(0) = 1 to 2`, and gives what is left of the arguments.
fn take_facts(arguments: Span, statements: &mut Vec<Statement>) -> Result<Span, Error> {
    let splits = arguments.split_word("to").filter(|(facts, _)| !facts.text().ends_with("subject"));
    let facts = splits.map_or(arguments.clone(), |(facts, _)| facts);
    if !facts.text().contains('=') {
        return Ok(arguments);
    }
    let stated = facts.slice(0..facts.text().trim_end_matches(',').len());
    line(&stated, &mut Matcher::new(Rule::line), statements)?;
    Ok(arguments.slice(facts.text().len()..arguments.text().len()).trim())
}

/// Adds statements with commas between them, or with a book's words.
fn line(span: &Span, matcher: &mut Matcher, statements: &mut Vec<Statement>) -> Result<(), Error> {
    let earlier = statements.len();
    let mut attempt = |span: &Span| {
        statements.truncate(earlier);
        read_by(matcher, span, |plain, pairs| {
            let is_alone = content(pairs).count() == 1;
            for pair in content(pairs) {
                statements.push(statement(plain, &pair, is_alone)?);
            }
            Ok(())
        })
    };
    attempt(span).or_else(|error| reworded(span).and_then(|span| attempt(&span).ok()).ok_or(error))
}

fn stray_formula(plain: &Plain, pair: &Pair) -> Error {
    let before = plain.text[..pair.range().start].rfind(',');
    let at = before.or_else(|| Some(pair.range().end + plain.text[pair.range().end..].find(',')?));
    let message = if before.is_some() {
        "a statement must follow the comma"
    } else {
        "a comma cannot stand here"
    };
    misplaced_comma(
        plain,
        at.unwrap_or(0),
        message,
        "put ; between statements; a number has a decimal point",
    )
}

/// One formula.
pub(crate) fn expression(span: &Span) -> Result<Expr, Error> {
    read(span, Rule::expression, |plain, pairs| value(plain, &part(pairs, 0)))
}

/// A formula again, after an edit. It may be an event's condition.
pub(crate) fn reread(span: &Span) -> Result<Expr, Error> {
    read(span, Rule::expression, |plain, pairs| plain.formula(part(pairs, 0).inner()))
}

/// One or more formulas, with commas between them.
pub(crate) fn expressions(span: &Span) -> Result<Vec<Expr>, Error> {
    read(span, Rule::expressions, values)
}

/// `left = right`.
pub(crate) fn equality(span: &Span) -> Result<(Expr, Expr), Error> {
    read(span, Rule::expression, |plain, pairs| sides(plain, &part(pairs, 0)))
}

/// `y = 0.7, mu = 1/2`.
pub(crate) fn bindings(span: &Span) -> Result<Vec<(Symbol, Expr)>, Error> {
    let binding = |plain: &Plain, pair: &Pair| {
        let (left, right) = sides(plain, pair)?;
        let name =
            left.as_symbol().ok_or_else(|| Error::at(&left.span, "expected a name before ="))?;
        Ok((name.clone(), right))
    };
    read(span, Rule::expressions, |plain, pairs| {
        content(pairs).map(|pair| binding(plain, &pair)).collect()
    })
}

fn read<T>(
    span: &Span,
    rule: Rule,
    build: impl FnOnce(&Plain, Pairs) -> Result<T, Error>,
) -> Result<T, Error> {
    read_by(&mut Matcher::new(rule), span, build)
}

fn read_by<T>(
    matcher: &mut Matcher,
    span: &Span,
    build: impl FnOnce(&Plain, Pairs) -> Result<T, Error>,
) -> Result<T, Error> {
    if span.text().len() > MAX_STATEMENT_BYTES {
        let message = format!("this statement is over {} MB long", MAX_STATEMENT_BYTES >> 20);
        return Err(Error::at(&span.slice(0..0), message).hint("split it into several definitions"));
    }
    let (plain, rule) = (Plain::with_bars(span), matcher.rule);
    let parsed = matcher.pairs(&plain).and_then(|pairs| build(&plain, pairs));
    let hinted = |error| if rule == Rule::line { line_hint(&plain, error) } else { error };
    parsed.map_err(|error| hinted(error).or_kind(Fault::Syntax))
}

/// The pairs that carry meaning, without punctuation and keywords.
fn content(pairs: Pairs) -> impl Iterator<Item = Pair> {
    use Rule::*;
    pairs.filter(|pair| {
        !matches!(pair.rule(), EOI | comma | colon | assign | open | close)
            && !matches!(
                pair.rule(),
                joiner | in_word | when_word | stop_word | mark_word | output_word
            )
    })
}

/// One of those, which the rule always has.
#[inline]
fn part(pairs: Pairs, index: usize) -> Pair {
    content(pairs).nth(index).expect("the grammar gives each rule its parts")
}

/// A line that starts with `+ b` was meant to go on from the line above, which must not be solved
/// without it.
fn refuse_stray_term(above: &Span, span: &Span) -> Result<(), Error> {
    let gap = &span.source().text[above.range().end..span.range().start];
    let mut chars = span.text().chars().map(plain_char);
    let stray = match (chars.next(), chars.next()) {
        (Some('+' | '*' | '/'), _) | (Some('-'), Some(' ')) => true,
        (Some('-'), _) => !gap.ends_with('\n'),
        _ => false,
    };
    if stray && gap.contains('\n') && !gap.contains(';') {
        return Err(Error::at(
            span,
            "this line starts with an operator, but the line above has ended",
        )
        .hint("to continue a formula, put the operator at the end of the line above"));
    }
    Ok(())
}

fn statement(plain: &Plain, pair: &Pair, is_alone: bool) -> Result<Statement, Error> {
    let parts = pair.inner();
    let event = |effect| Ok(Form::Event { condition: condition(plain, &part(parts, 0))?, effect });
    let form = match pair.rule() {
        Rule::expr if parts.split_once(Rule::equals).is_some() => {
            sides(plain, pair).map(|(left, right)| Form::Equation { left, right })?
        }
        Rule::expr => {
            let formula = plain.formula(parts)?;
            match formula.as_bounds().filter(|_| !is_alone) {
                Some(form) => form,
                None if is_alone => return Ok(Statement::Expression(formula)),
                None => return Err(stray_formula(plain, pair)),
            }
        }
        Rule::assignment => Form::Assignment(assignment(plain, parts)?),
        Rule::interval => Form::Interval {
            variable: plain.symbol(&part(parts, 0))?,
            from: value(plain, &part(parts, 1))?,
            to: value(plain, &part(parts, 2))?,
        },
        Rule::output => Form::Output {
            name: plain.symbol(&part(parts, 0))?,
            value: content(parts).nth(1).map(|part| value(plain, &part)).transpose()?,
        },
        Rule::stop => event(Effect::Stop)?,
        Rule::mark => event(Effect::Mark)?,
        _ => {
            let resets = content(parts).skip(1).map(|part| change(plain, &part));
            event(Effect::Reset(resets.collect::<Result<_, _>>()?))?
        }
    };
    Ok(Statement::Fact(Fact { span: plain.place(pair), form }))
}

fn condition(plain: &Plain, pair: &Pair) -> Result<Condition, Error> {
    let (span, parts) = (plain.place(pair), pair.inner());
    if pair.rule() == Rule::expr {
        return Ok(Condition { span, formula: plain.formula(parts)?, points: Vec::new() });
    }
    let point = |part: Pair| (part.rule() == Rule::expr).then(|| value(plain, &part)).transpose();
    let points = content(parts).skip(1).map(point).collect::<Result<_, _>>()?;
    Ok(Condition { span, formula: expression(&plain.place(&part(parts, 0)))?, points })
}

fn change(plain: &Plain, pair: &Pair) -> Result<Change, Error> {
    let parts = pair.inner();
    if pair.rule() == Rule::assignment {
        return Ok(Change { assignment: assignment(plain, parts)?, operator: None });
    }
    let (target, value) = (plain.symbol(&part(parts, 0))?, value(plain, &part(parts, 2))?);
    let assignment = Assignment { target, variable: None, arguments: None, value };
    Ok(Change { assignment, operator: infix(&part(parts, 1)).map(|(operator, _)| operator) })
}

fn assignment(plain: &Plain, parts: Pairs) -> Result<Assignment, Error> {
    let head = part(parts, 0);
    let (target, variable) = match head.rule() {
        Rule::leibniz => leibniz(plain, &head).map(|(target, by)| (target, Some(by)))?,
        Rule::raised => (raised(plain, &head)?, None),
        _ => (plain.symbol(&head)?, None),
    };
    if target.qualified {
        return Err(Error::at(&target.span, "a name cannot hold a dot"));
    }
    let (arguments, formula) = match part(parts, 1) {
        list if list.rule() == Rule::arguments => {
            (Some(values(plain, list.inner())?), part(parts, 2))
        }
        formula => (None, formula),
    };
    Ok(Assignment { target, variable, arguments, value: value(plain, &formula)? })
}

/// `y^(3)` as `y'''`.
fn raised(plain: &Plain, pair: &Pair) -> Result<Symbol, Error> {
    let (parts, span) = (pair.inner(), plain.place(pair));
    let order = part(parts, 1).text().parse().ok().filter(|&order| order <= MAX_ORDER);
    Ok(Symbol {
        primes: order.ok_or_else(|| order_error(&span))?,
        span,
        ..plain.symbol(&part(parts, 0))?
    })
}

/// `d^2y/dx^2` as `y''` and `x`.
fn leibniz(plain: &Plain, pair: &Pair) -> Result<(Symbol, Symbol), Error> {
    let span = plain.place(pair);
    let half = |pair: &Pair| {
        let find = |rule| pair.inner().find(|part| part.rule() == rule);
        let digits = |order: Pair| {
            order.inner().find_map(|count| count.text().parse().ok()).unwrap_or(usize::MAX)
        };
        let name = find(Rule::name).expect("each half of a derivative has a name");
        Ok::<_, Error>((plain.symbol(&name)?, find(Rule::order).map(digits)))
    };
    let over = pair.inner().find(|part| part.rule() == Rule::over);
    let (state, above) = half(pair)?;
    let (mut variable, mut below) = half(&over.expect("a derivative has a lower half"))?;
    let order = above.unwrap_or(1);
    // A formula copied from a PDF loses its raised digits: d2y/dx2.
    if let (Some(_), None, Some(name)) =
        (above, below, variable.name.strip_suffix(&order.to_string()))
    {
        (variable.name, below) = (name.into(), above);
    }
    if !(1..=MAX_ORDER).contains(&order) {
        return Err(order_error(&span));
    }
    if below.unwrap_or(1) != order {
        let (y, x) = (&state.name, &variable.name);
        return Err(Error::at(&span, "the orders above and below the line differ")
            .hint(format!("a second derivative is d^2{y}/d{x}^2, or {y}''")));
    }
    Ok((Symbol { primes: order, span, ..state }, variable))
}

/// A formula in a place where a loose `=` is more likely a slip than a comparison.
fn value(plain: &Plain, pair: &Pair) -> Result<Expr, Error> {
    without_equals(plain, pair.inner())
}

fn values(plain: &Plain, pairs: Pairs) -> Result<Vec<Expr>, Error> {
    content(pairs).map(|pair| value(plain, &pair)).collect()
}

fn without_equals(plain: &Plain, parts: Pairs) -> Result<Expr, Error> {
    match parts.split_once(Rule::equals) {
        None => plain.formula(parts),
        Some((_, sign, _)) => Err(Error::at(&plain.place(&sign), "there is one = too many")
            .hint("put ; or a new line between two statements, and write == to compare")),
    }
}

fn sides(plain: &Plain, pair: &Pair) -> Result<(Expr, Expr), Error> {
    let parts = pair.inner();
    let (left, _, right) = (parts.split_once(Rule::equals))
        .or_else(|| parts.split_once(Rule::same))
        .ok_or_else(|| Error::at(&plain.place(pair), "expected two sides with = between them"))?;
    Ok((plain.formula(left)?, without_equals(plain, right)?))
}

impl Expr {
    /// `0 <= t <= 2` as an interval. `t > 0` and `0 < t < inf` are asides.
    pub fn as_bounds(&self) -> Option<Form> {
        use Operator::{AtLeast, AtMost, Greater, Less};
        // Whether a comparison rises, and the last nodes of its two sides.
        let comparison = |last: usize| {
            let node = &self.nodes[last];
            let Kind::Binary(operator @ (Less | AtMost | Greater | AtLeast)) = node.kind else {
                return None;
            };
            let left =
                self.nodes[..last].iter().rposition(|left| left.range.start == node.range.start)?;
            Some((matches!(operator, Less | AtMost), left, last - 1))
        };
        let name = |at: usize| match &self.nodes[at].kind {
            Kind::Name(symbol) if symbol.primes == 0 => Some(symbol),
            _ => None,
        };
        let (rises, left, right) = comparison(self.nodes.len() - 1)?;
        let Some((first_rises, from, middle)) = comparison(left) else {
            return name(left)
                .or(name(right))
                .filter(|name| matches!(&*name.name, "x" | "t"))
                .map(|_| Form::Aside);
        };
        let variable =
            name(middle).filter(|_| rises == first_rises && comparison(from).is_none())?.clone();
        if self.symbols().any(|symbol| symbol.name == "inf") {
            return Some(Form::Aside);
        }
        let side = |at: usize| reread(&self.span.at(self.nodes[at].range.clone())).ok();
        Some(Form::Interval { variable, from: side(from)?, to: side(right)? })
    }
}
