//! The ways to write a derivative inside an equation.

use crate::syntax::{Error, MAX_ORDER, Span, Symbol, Words};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Notation {
    Primes,
    /// `dy/dx`, `d^2y/dx^2`.
    Leibniz,
    /// `y^(4)`, which may also be a power.
    Bracket,
    /// `dy` or `dx` in `y dx + x dy = 0`. With order 0 it is that of the variable.
    Differential,
    /// The `d/dx` before brackets. Its order is 0, since it counts for the names inside.
    Operator,
    /// A name without primes in brackets that are differentiated. It may be a constant.
    Inside,
    /// One that needs no edit, and whose words are no products.
    Kept,
}

#[derive(Clone, Debug)]
pub(super) struct Derivative {
    pub name: String,
    pub order: usize,
    /// The part of the order that comes from brackets round it.
    pub outer: usize,
    pub notation: Notation,
    pub words: Range<usize>,
    pub variable: Option<Symbol>,
}

impl Derivative {
    /// Whether it is a derivative of this name, whatever else the model says.
    pub fn is_certain(&self) -> bool {
        matches!(self.notation, Notation::Primes | Notation::Leibniz)
    }

    pub fn symbol(&self, words: &Words) -> Symbol {
        let span = words.place(self.words.clone());
        Symbol { name: self.name.as_str().into(), primes: self.order, qualified: false, span }
    }
}

/// All that may be a derivative. Differentials count only in pairs, and where there is no other.
pub(super) fn find_derivatives(words: &Words, is_users: &dyn Fn(&str) -> bool) -> Vec<Derivative> {
    let (mut found, mut differentials, mut at) = (Vec::new(), Vec::<Derivative>::new(), 0);
    // The brackets that are differentiated and still open: where each ends, and its order.
    let mut around: Vec<(usize, usize)> = Vec::new();
    while at < words.len() {
        around.retain(|(end, _)| *end > at);
        if words.is(at, '(') {
            let end = words.past(at);
            let by_operator = found.last().is_some_and(|last: &Derivative| {
                last.notation == Notation::Operator && last.words.end == at
            });
            around.push((
                end,
                (end..).take_while(|&after| words.is(after, '\'')).count()
                    + usize::from(by_operator),
            ));
        }
        let outer = around.iter().map(|(_, order)| order).sum::<usize>().min(MAX_ORDER);
        let Some(symbol) = words.name(at).filter(|symbol| !symbol.qualified) else {
            at += 1;
            continue;
        };
        let simple = |name: &str, order, notation, end| Derivative {
            name: name.into(),
            order,
            outer: 0,
            notation,
            words: at..end,
            variable: None,
        };
        let derivative = match symbol.primes {
            0 => leibniz(words, at, is_users).or_else(|| operator(words, at, is_users)).or_else(
                || {
                    let (order, end) = bracketed_order(words, at + 1)?;
                    Some(simple(&symbol.name, order, Notation::Bracket, end))
                },
            ),
            order => Some(simple(&symbol.name, order, Notation::Primes, at + 1)),
        };
        let letter = symbol.name.strip_prefix('d').filter(|rest| rest.chars().count() == 1);
        if let Some(name) = letter.filter(|_| derivative.is_none() && !is_users(&symbol.name)) {
            let variable = Some(Symbol { name: name.into(), ..symbol.clone() });
            differentials
                .push(Derivative { variable, ..simple(name, 1, Notation::Differential, at + 1) });
        }
        let inside = (outer > 0).then(|| simple(&symbol.name, 0, Notation::Inside, at + 1));
        let derivative = derivative
            .filter(|one| outer == 0 || one.notation != Notation::Bracket)
            .or(inside)
            .map(|one| match one.notation {
                Notation::Operator => one,
                _ => Derivative { order: one.order + outer, outer, ..one },
            });
        at = derivative.as_ref().map_or(at + 1, |derivative| derivative.words.end);
        found.extend(derivative);
    }
    let is_pair = differentials.iter().any(|other| other.name != differentials[0].name);
    if is_pair && found.iter().all(|one| one.notation == Notation::Bracket) {
        differentials
    } else {
        found
    }
}

/// `^2` or `^(2)`, and the index after it.
pub(super) fn whole_power(words: &Words, at: usize) -> Option<(usize, usize)> {
    let bracketed =
        || words.count(at + 2).filter(|_| words.is(at + 1, '(') && words.is(at + 3, ')'));
    let power = words.count(at + 1).or_else(bracketed).filter(|_| words.is(at, '^'))?;
    Some((power, words.past(at + 1)))
}

/// `^(4)`, `⁽⁴⁾` or `^(iv)`, but not `⁴`, and the index after it.
pub(super) fn bracketed_order(words: &Words, at: usize) -> Option<(usize, usize)> {
    let end = words.past(at + 1);
    if !words.is(at, '^') || !words.is(at + 1, '(') || ![4, 6].contains(&(end - at)) {
        return None;
    }
    let (typed, middle) = (words.place(at..end), (at + end) / 2);
    let is_bracketed = match end - at {
        4 => typed.text().starts_with('^'),
        _ => typed.text().starts_with('⁽'),
    };
    let order = words
        .count(middle)
        .or_else(|| words.name(middle).filter(|name| name.name == "iv").map(|_| 4))?;
    (is_bracketed && (1..=MAX_ORDER).contains(&order)).then_some((order, end))
}

/// The `d/dx` of `d/dx(x y)`.
fn operator(words: &Words, at: usize, is_users: &dyn Fn(&str) -> bool) -> Option<Derivative> {
    let below = words.name(at + 2).filter(|below| below.primes == 0 && !is_users(&below.name))?;
    let name = below.name.strip_prefix('d').filter(|name| name.starts_with(char::is_alphabetic))?;
    let variable = Some(Symbol { name: name.into(), ..below.clone() });
    let applies = words.name(at)?.name == "d" && words.is(at + 1, '/') && words.is(at + 3, '(');
    applies.then(|| Derivative {
        name: name.into(),
        order: 0,
        outer: 0,
        notation: Notation::Operator,
        words: at..at + 3,
        variable,
    })
}

/// `dy/dx`, `d^2y/dx^2`, `d2y/dx2` or `dy(x)/dx`.
fn leibniz(words: &Words, start: usize, is_users: &dyn Fn(&str) -> bool) -> Option<Derivative> {
    let after_d = |at: usize| {
        let symbol = words.name(at).filter(|symbol| symbol.primes == 0)?;
        symbol.name.strip_prefix('d').filter(|rest| rest.is_empty() || !is_users(&symbol.name))
    };
    let (order, name, mut at) = match after_d(start)? {
        "" => {
            let (order, at) = whole_power(words, start + 1)?;
            (order, &*words.name(at)?.name, at + 1)
        }
        rest => {
            let name = rest.trim_start_matches(|c: char| c.is_ascii_digit());
            (rest[..rest.len() - name.len()].parse().unwrap_or(1), name, start + 1)
        }
    };
    if words.is(at, '(') && words.name(at + 1).is_some() && words.is(at + 2, ')') {
        at += 3;
    }
    let below = after_d(at + 1).filter(|_| words.is(at, '/'))?;
    let (variable, end) = match whole_power(words, at + 2) {
        Some((power, end)) => (Some(below).filter(|_| power == order)?, end),
        None if order == 1 => (below, at + 2),
        None => (below.strip_suffix(&order.to_string())?, at + 2),
    };
    let is_name = |name: &str| name.starts_with(char::is_alphabetic);
    let variable = Symbol { name: variable.into(), ..words.name(at + 1)?.clone() };
    (is_name(name) && is_name(&variable.name) && (1..=MAX_ORDER).contains(&order)).then(|| {
        Derivative {
            name: name.into(),
            order,
            outer: 0,
            notation: Notation::Leibniz,
            words: start..end,
            variable: Some(variable),
        }
    })
}

pub(super) fn no_derivative(span: &Span) -> Error {
    let error = Error::at(
        span,
        "this equation has no derivative, and quench does not solve algebraic equations",
    );
    match foreign_derivative(&Words::new(span)) {
        Some(hint) => error.hint(hint),
        None => error
            .hint("to define a name, put it alone before the =; a name is one word, such as k_1")
            .hint("to compare two values, write =="),
    }
}

/// How to write a derivative that seems to be there, in a notation that is not read.
fn foreign_derivative(words: &Words) -> Option<&'static str> {
    let is_operator = |name: &str| {
        let rest = name.strip_prefix('D').map(|rest| rest.trim_start_matches(char::is_numeric));
        rest.is_some_and(|rest| rest.chars().count() <= 1)
    };
    (0..words.len()).find_map(|at| match &*words.name(at)?.name {
        "d" if words.is(at + 1, '(') && words.is(words.past(at + 1), '/') => {
            Some("write the name without brackets, as in dA/dt = -k*A; A(0) = 1")
        }
        name if is_operator(name) => Some("if D is the derivative, write (D^2 + 3D)y as y'' + 3y'"),
        _ => None,
    })
}
