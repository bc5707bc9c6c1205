//! The parser's entry points: whole scripts, and the formulas inside a command.

use super::explain::{check_brackets, explain, line_hint};
use super::expr::{MAX_ORDER, Pair, order_error};
use super::plain::{Plain, plain_char};
use super::split::{Arguments, blank_length, extent};
use super::{Assignment, Command, Effect, Error, Expr, Fact, Form, Grammar, Rule, Span};
use super::{Statement, Symbol};
use pest::Parser;

/// The parser needs a few hundred bytes of memory for each byte of a statement.
const MAX_STATEMENT_BYTES: usize = 2 << 20;

/// The statements of a source, or its first fault. `commands` tells a command's name from other
/// words; `step = 0.1`, `step' = ...` and `step(t) = ...` are definitions whatever it says.
pub(crate) fn parse(
    source: &Span,
    commands: &dyn Fn(&str) -> Option<Arguments>,
) -> Result<Vec<Statement>, Error> {
    let text = source.text();
    let mut statements = Vec::new();
    let mut at = blank_length(text);
    while at < text.len() {
        let extent = extent(&text[at..], commands);
        let span = source.slice(at..at + extent.length);
        if let Some(length) = extent.command {
            let (name, arguments) =
                (span.slice(0..length), span.slice(length..extent.length).trim());
            statements.push(Statement::Command(Command { name, arguments }));
        } else {
            if let Some(Statement::Fact(above)) = statements.last() {
                refuse_stray_term(&above.span, &span)?;
            }
            statements.extend(read(&span, Rule::line, |plain, pairs| {
                pairs.iter().map(|pair| statement(plain, pair)).collect::<Result<Vec<_>, _>>()
            })?);
        }
        at += extent.length;
        at += blank_length(&text[at..]);
    }
    Ok(statements)
}

/// One formula.
pub(crate) fn expression(span: &Span) -> Result<Expr, Error> {
    read(span, Rule::expression, |plain, pairs| value(plain, &pairs[0]))
}

/// One or more formulas, with commas between them.
pub(crate) fn expressions(span: &Span) -> Result<Vec<Expr>, Error> {
    read(span, Rule::expressions, |plain, pairs| {
        pairs.iter().map(|pair| value(plain, pair)).collect()
    })
}

/// `left = right`.
pub(crate) fn equality(span: &Span) -> Result<(Expr, Expr), Error> {
    read(span, Rule::expression, |plain, pairs| sides(plain, &pairs[0]))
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
        pairs.iter().map(|pair| binding(plain, pair)).collect()
    })
}

fn read<T>(
    span: &Span,
    rule: Rule,
    build: impl FnOnce(&Plain, &[Pair]) -> Result<T, Error>,
) -> Result<T, Error> {
    if span.text().len() > MAX_STATEMENT_BYTES {
        let message = format!("this statement is over {} MB long", MAX_STATEMENT_BYTES >> 20);
        return Err(Error::at(&span.slice(0..0), message).hint("split it into several definitions"));
    }
    let plain = Plain::new(span);
    let parsed = check_brackets(&plain).and_then(|()| {
        let pairs = Grammar::parse(rule, &plain.text).map_err(|error| explain(&plain, &error))?;
        build(&plain, &content(pairs))
    });
    parsed.map_err(|error| if rule == Rule::line { line_hint(&plain, error) } else { error })
}

/// The pairs that carry meaning, without punctuation and keywords.
fn content<'a>(pairs: impl Iterator<Item = Pair<'a>>) -> Vec<Pair<'a>> {
    use Rule::*;
    let noise = [EOI, comma, colon, assign, open, close];
    let words = [in_word, when_word, stop_word, mark_word, output_word];
    pairs
        .filter(|pair| !noise.contains(&pair.as_rule()) && !words.contains(&pair.as_rule()))
        .collect()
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

fn statement(plain: &Plain, pair: &Pair) -> Result<Statement, Error> {
    if pair.as_rule() == Rule::expr {
        return Ok(Statement::Expression(bare(plain, pair)?));
    }
    let parts = content(pair.clone().into_inner());
    let event = |effect| {
        let condition = plain.formula(&parts[0].clone().into_inner().collect::<Vec<_>>())?;
        Ok(Form::Event { condition, effect })
    };
    let form = match pair.as_rule() {
        Rule::assignment => Form::Assignment(assignment(plain, pair)?),
        Rule::interval => Form::Interval {
            variable: plain.symbol(&parts[0])?,
            from: value(plain, &parts[1])?,
            to: value(plain, &parts[2])?,
        },
        Rule::output => Form::Output {
            name: plain.symbol(&parts[0])?,
            value: parts.get(1).map(|part| value(plain, part)).transpose()?,
        },
        Rule::stop => event(Effect::Stop)?,
        Rule::mark => event(Effect::Mark)?,
        _ => {
            let resets = parts[1..].iter().map(|part| assignment(plain, part));
            event(Effect::Reset(resets.collect::<Result<_, _>>()?))?
        }
    };
    Ok(Statement::Fact(Fact { span: plain.place(pair), form }))
}

fn assignment(plain: &Plain, pair: &Pair) -> Result<Assignment, Error> {
    let parts = content(pair.clone().into_inner());
    let (target, variable) = match parts[0].as_rule() {
        Rule::leibniz => leibniz(plain, &parts[0]).map(|(target, by)| (target, Some(by)))?,
        _ => (plain.symbol(&parts[0])?, None),
    };
    if target.qualified {
        return Err(Error::at(&target.span, "a name cannot hold a dot"));
    }
    let list = |pair: &Pair| {
        content(pair.clone().into_inner()).iter().map(|part| value(plain, part)).collect()
    };
    let arguments = parts.get(1).filter(|_| parts.len() == 3).map(list).transpose()?;
    Ok(Assignment { target, variable, arguments, value: value(plain, &parts[parts.len() - 1])? })
}

/// `d^2y/dx^2` as `y''` and `x`.
fn leibniz(plain: &Plain, pair: &Pair) -> Result<(Symbol, Symbol), Error> {
    let span = plain.place(pair);
    let half = |pair: &Pair| {
        let find = |rule| pair.clone().into_inner().find(|part| part.as_rule() == rule);
        let digits = |order: Pair| order.into_inner().as_str().parse().unwrap_or(usize::MAX);
        let name = find(Rule::name).expect("each half of a derivative has a name");
        Ok::<_, Error>((plain.symbol(&name)?, find(Rule::order).map(digits)))
    };
    let over = pair.clone().into_inner().find(|part| part.as_rule() == Rule::over);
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

fn equals_sign(parts: &[Pair]) -> Option<usize> {
    parts.iter().position(|part| part.as_rule() == Rule::equals)
}

/// A formula in a place where a loose `=` is more likely a slip than a comparison.
fn value(plain: &Plain, pair: &Pair) -> Result<Expr, Error> {
    without_equals(plain, &pair.clone().into_inner().collect::<Vec<_>>())
}

fn without_equals(plain: &Plain, parts: &[Pair]) -> Result<Expr, Error> {
    match equals_sign(parts) {
        None => plain.formula(parts),
        Some(at) => Err(Error::at(&plain.place(&parts[at]), "there is one = too many")
            .hint("put ; or a new line between two statements, and write == to compare")),
    }
}

fn sides(plain: &Plain, pair: &Pair) -> Result<(Expr, Expr), Error> {
    let parts: Vec<Pair> = pair.clone().into_inner().collect();
    let at =
        equals_sign(&parts).or_else(|| parts.iter().position(|part| part.as_rule() == Rule::same));
    let at =
        at.ok_or_else(|| Error::at(&plain.place(pair), "expected two sides with = between them"))?;
    Ok((plain.formula(&parts[..at])?, without_equals(plain, &parts[at + 1..])?))
}

/// A statement that is a formula alone. With an `=` in it, it is an equation that was not solved
/// for one name.
fn bare(plain: &Plain, pair: &Pair) -> Result<Expr, Error> {
    let parts: Vec<Pair> = pair.clone().into_inner().collect();
    let Some(at) = equals_sign(&parts) else { return plain.formula(&parts) };
    let left = plain.span_of(pair.as_span().start()..parts[at].as_span().start());
    let symbols = pair.clone().into_inner().flatten().filter(|part| part.as_rule() == Rule::symbol);
    let highest =
        symbols.filter_map(|part| plain.symbol(&part).ok()).max_by_key(|name| name.primes);
    let error =
        Error::at(&left, "only a name, a derivative or an initial value can stand before =");
    Err(match highest.filter(|name| name.primes > 0) {
        Some(name) => {
            error.hint(format!("put the highest derivative alone on the left: {name} = ..."))
        }
        None => error.hint("a name is one word, such as k_1; to compare two values, write =="),
    })
}
