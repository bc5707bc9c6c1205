//! A flat run of operands and operators to postfix order, by Dijkstra's shunting yard.

use super::explain::misplaced_comma;
use super::pairs::{Pair, Pairs, Short};
use super::plain::Plain;
use super::{Error, Expr, Kind, Node, Operator, Rule, Span, Symbol};
use crate::symbolic::lookup;
use std::ops::Range;
use unicode_normalization::UnicodeNormalization;

/// The highest derivative.
pub(crate) const MAX_ORDER: usize = 100;

const NOT: u8 = 3;
const PRODUCT: u8 = 6;
const SIGN: u8 = 7;
const POWER: u8 = 8;

#[inline]
pub(super) fn infix(pair: &Pair) -> Option<(Operator, u8)> {
    let rule = match pair.rule() {
        Rule::arithmetic => match pair.text() {
            "+" => Rule::plus,
            "-" => Rule::minus,
            "*" => Rule::times,
            "/" => Rule::divide,
            _ => Rule::power,
        },
        rule => rule,
    };
    Some(match rule {
        Rule::or => (Operator::Or, 1),
        Rule::and => (Operator::And, 2),
        Rule::less => (Operator::Less, 4),
        Rule::at_most => (Operator::AtMost, 4),
        Rule::greater => (Operator::Greater, 4),
        Rule::at_least => (Operator::AtLeast, 4),
        Rule::same | Rule::equals => (Operator::Equal, 4),
        Rule::unequal => (Operator::Unequal, 4),
        Rule::plus => (Operator::Add, 5),
        Rule::minus => (Operator::Subtract, 5),
        Rule::plus_minus => (Operator::PlusMinus, 5),
        Rule::times => (Operator::Multiply, PRODUCT),
        Rule::divide => (Operator::Divide, PRODUCT),
        Rule::power => (Operator::Power, POWER),
        _ => return None,
    })
}

impl Plain<'_> {
    pub(super) fn place(&self, pair: &Pair) -> Span {
        self.span_of(pair.range())
    }

    /// From a `symbol` or a `name`.
    pub(super) fn symbol(&self, pair: &Pair) -> Result<Symbol, Error> {
        // Inside a `symbol` are its module, its name and its primes.
        let (mut name, mut primes, mut qualified) = (pair.text(), 0, false);
        for part in pair.inner() {
            match part.rule() {
                Rule::module => qualified = true,
                Rule::name => name = part.text(),
                _ => primes = count_primes(&part),
            }
        }
        let span = self.place(pair);
        if primes > MAX_ORDER {
            return Err(order_error(&span));
        }
        let name = if name.is_ascii() { name.into() } else { name.nfc().collect() };
        Ok(Symbol { name, primes, qualified, span })
    }

    /// From the parts of an `expr`, or from a run of them that is a formula too.
    pub(super) fn formula(&self, parts: Pairs) -> Result<Expr, Error> {
        let nodes = Vec::with_capacity(parts.rules().filter(|&rule| gives_node(rule)).count());
        let mut builder = Builder { plain: self, nodes, operands: Short::new(), doubt: None };
        builder.run(parts)?;
        Ok(Expr { span: self.span.at(builder.pop()), nodes: builder.nodes, doubt: builder.doubt })
    }
}

/// Whether a match in a formula stands for a node of its own.
fn gives_node(rule: Rule) -> bool {
    use Rule::*;
    !matches!(rule, expr | symbol | module | name | primes | arguments | open | comma | close)
}

fn count_primes(primes: &Pair) -> usize {
    primes.text().bytes().filter(|&byte| byte == b'\'').count()
}

pub(super) fn order_error(span: &Span) -> Error {
    Error::at(span, format!("the order of a derivative must be from 1 to {MAX_ORDER}"))
}

#[inline]
fn is_number(pair: &Pair) -> bool {
    match pair.rule() {
        Rule::single => pair.text().as_bytes()[0].is_ascii_digit(),
        rule => rule == Rule::number,
    }
}

/// `sin`, or `xsin`.
fn ends_in_function(name: &str) -> bool {
    name.char_indices().rev().take(8).any(|(at, _)| lookup(&name[at..].to_lowercase()).is_some())
}

/// An operator that waits for its right operand.
#[derive(Clone, Copy)]
struct Waiting {
    kind: Pending,
    precedence: u8,
    start: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Pending {
    Negate,
    Not,
    Binary(Operator),
}

struct Builder<'a> {
    plain: &'a Plain<'a>,
    nodes: Vec<Node>,
    /// The index of the last node of each finished operand.
    operands: Short<usize>,
    doubt: Option<Box<Error>>,
}

impl Builder<'_> {
    #[inline]
    fn pop(&mut self) -> Range<usize> {
        let last = self.operands.pop().expect("the grammar gives each operator its operands");
        self.nodes[last].range.clone()
    }

    #[inline(always)]
    fn push(&mut self, kind: Kind, range: Range<usize>) {
        self.operands.push(self.nodes.len());
        self.nodes.push(Node { kind, range });
    }

    /// The finished operand that lies this far below the latest.
    fn operand(&self, below: usize) -> &Node {
        &self.nodes[self.operands[self.operands.len() - 1 - below]]
    }

    fn run(&mut self, parts: Pairs) -> Result<(), Error> {
        let mut waiting = Short::new();
        let mut after_operand = false;
        for part in parts {
            let start = self.plain.offset(part.range().start);
            match (part.rule(), infix(&part)) {
                (_, Some((operator, precedence))) if after_operand => {
                    // Powers group to the right.
                    let least = if precedence == POWER { POWER + 1 } else { precedence };
                    self.reduce(&mut waiting, least);
                    waiting.push(Waiting { kind: Pending::Binary(operator), precedence, start });
                    after_operand = false;
                }
                (Rule::plus, _) => {}
                (Rule::minus, _) => {
                    waiting.push(Waiting { kind: Pending::Negate, precedence: SIGN, start })
                }
                (Rule::not, _) => {
                    waiting.push(Waiting { kind: Pending::Not, precedence: NOT, start })
                }
                _ => {
                    if after_operand {
                        self.imply_product(&mut waiting, &part)?;
                    }
                    match part.rule() {
                        Rule::single => self.single(&part),
                        _ => self.primary(&part)?,
                    }
                    after_operand = true;
                }
            }
        }
        self.reduce(&mut waiting, 0);
        Ok(())
    }

    #[inline]
    fn reduce(&mut self, waiting: &mut Short<Waiting>, least: u8) {
        while let Some(&Waiting { kind, start, precedence }) = waiting.last()
            && precedence >= least
        {
            waiting.pop();
            let end = self.pop().end;
            match kind {
                Pending::Negate => self.push(Kind::Negate, start..end),
                Pending::Not => self.push(Kind::Not, start..end),
                Pending::Binary(operator) => {
                    let start = self.pop().start;
                    self.push(Kind::Binary(operator), start..end);
                }
            }
        }
    }

    /// Puts a `*` before `factor`. In `cos 2t` and `1/sin x` that is a fault only if the user has
    /// taken the function's name, so the fault waits.
    fn imply_product(&mut self, waiting: &mut Short<Waiting>, factor: &Pair) -> Result<(), Error> {
        let is_function = |node: &Node| matches!(&node.kind, Kind::Name(symbol) if ends_in_function(&symbol.name));
        if self.doubt.is_none()
            && let Err(error) = self.refuse_product(waiting, factor)
        {
            if !self.nodes.iter().any(is_function) {
                return Err(error);
            }
            self.doubt = Some(error.into());
        }
        self.reduce(waiting, PRODUCT);
        let (kind, start) =
            (Pending::Binary(Operator::Multiply), self.plain.place(factor).range().start);
        waiting.push(Waiting { kind, precedence: PRODUCT, start });
        Ok(())
    }

    /// Fails if people would disagree about what `factor` multiplies.
    fn refuse_product(&mut self, waiting: &mut Short<Waiting>, factor: &Pair) -> Result<(), Error> {
        let (next, last) = (self.plain.place(factor), self.operand(0).clone());
        let text = |range: Range<usize>| next.at(range).excerpt();
        let end = next.range().end;
        if is_number(factor) {
            let (left, right) = (text(last.range.clone()), next.excerpt());
            let error = Error::at(&next, format!("an operator is missing before {right}"));
            return Err(error.hint(match &last.kind {
                Kind::Number(_) => format!("write {left}*{right}, or one number with no gap in it"),
                _ => format!("write {left}*{right}, {left}^{right} or {left}({right})"),
            }));
        }
        // In e^2x the x may well be meant as part of the exponent. In y^2x it never is.
        let above = waiting.iter().rev().find(|top| top.kind != Pending::Negate);
        if let Some(power) = above.filter(|top| top.precedence == POWER)
            && last.range.end == next.range().start
            && !matches!(last.kind, Kind::Group)
            && let base = self.operand(1)
            && match &base.kind {
                Kind::Name(symbol) => symbol.name == "e",
                kind => matches!(kind, Kind::Number(_)),
            }
        {
            let (exponent, right) = (text(power.start..last.range.end), next.excerpt());
            let exponent = exponent.trim_start_matches(['^', '*', '.', ' ']);
            let (whole, base) = (next.at(base.range.start..end), text(base.range.clone()));
            let (first, second) =
                (format!("{base}^({exponent}*{right})"), format!("({base}^{exponent})*{right}"));
            return Err(Error::two_readings(&whole, &first, &second));
        }
        self.reduce(waiting, SIGN);
        if waiting.last().is_some_and(|top| top.kind == Pending::Binary(Operator::Divide)) {
            let (top, bottom) = (self.operand(1).range.clone(), self.operand(0).range.clone());
            let (whole, top, bottom) = (next.at(top.start..end), text(top), text(bottom));
            let right = next.excerpt();
            let (first, second) =
                (format!("({top}/{bottom})*{right}"), format!("{top}/({bottom}*{right})"));
            return Err(Error::two_readings(&whole, &first, &second));
        }
        Ok(())
    }

    #[inline]
    fn single(&mut self, pair: &Pair) {
        let (text, range) = (pair.text().into(), self.plain.origin(pair.range()));
        if is_number(pair) {
            return self.push(Kind::Number(text), range);
        }
        let span = self.plain.span.at(range.clone());
        self.push(Kind::Name(Symbol { name: text, primes: 0, qualified: false, span }), range);
    }

    fn primary(&mut self, pair: &Pair) -> Result<(), Error> {
        let (mut inner, range) = (pair.inner(), self.plain.origin(pair.range()));
        let kind = match pair.rule() {
            Rule::number => Kind::Number(match pair.text() {
                text if text.contains('_') => text.replace('_', "").into(),
                text => text.into(),
            }),
            Rule::quoted => Kind::Quoted,
            Rule::group => match inner.find(|part| part.rule() == Rule::comma) {
                Some(comma) if pair.text().starts_with('(') => {
                    return Err(misplaced_comma(
                        self.plain,
                        comma.range().start,
                        "a comma cannot stand here",
                        "a list has square brackets, and a call has a name before its brackets",
                    ));
                }
                Some(_) => Kind::List(self.bracketed(pair)?),
                None => self.bracketed(pair).map(|_| Kind::Group)?,
            },
            _ => {
                let head = inner.next().expect("a reference starts with a symbol");
                let symbol = self.plain.symbol(&head)?;
                match inner.next() {
                    None => Kind::Name(symbol),
                    Some(arguments) => {
                        self.refuse_index(&symbol, &arguments)?;
                        Kind::Call(symbol, self.bracketed(&arguments)?)
                    }
                }
            }
        };
        self.push(kind, range.clone());
        let primes = pair.inner().find(|part| part.rule() == Rule::primes);
        for _ in 0..primes.as_ref().map_or(0, count_primes) {
            self.pop();
            self.push(Kind::Prime, range.clone());
        }
        Ok(())
    }

    /// Adds the formulas inside a pair of brackets, and counts them.
    fn bracketed(&mut self, pair: &Pair) -> Result<usize, Error> {
        let mut count = 0;
        for expr in pair.inner().filter(|part| part.rule() == Rule::expr) {
            self.run(expr.inner())?;
            self.pop();
            count += 1;
        }
        Ok(count)
    }

    /// Python's `y[0]` must not pass for a product or for an initial value.
    fn refuse_index(&self, symbol: &Symbol, arguments: &Pair) -> Result<(), Error> {
        let inside = arguments.text().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        match inside.map(str::trim).and_then(|index| index.parse::<u32>().ok()) {
            Some(index) => Err(Error::at(&self.plain.place(arguments), "there are no arrays")
                .hint(format!(
                    "give each component its own name, such as {}_{index}",
                    symbol.name
                ))),
            None => Ok(()),
        }
    }
}
