//! The tree that the parser gives.

use super::{Error, Span};
use smol_str::SmolStr;
use std::fmt;
use std::ops::Range;

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Fact(Fact),
    /// A formula alone, whose value is wanted.
    Expression(Expr),
    Command(Command),
}

#[derive(Clone, Debug)]
pub(crate) struct Command {
    pub name: Span,
    /// The rest of the statement as it was typed, trimmed. It may be empty.
    pub arguments: Span,
}

/// A statement about the problem.
#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub span: Span,
    pub form: Form,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// A definition, function, equation or initial value. The model tells them apart.
    Assignment(Assignment),
    /// Any other two sides with `=` between them, such as `y'' + y = 0`.
    Equation {
        left: Expr,
        right: Expr,
    },
    /// `t > 0`, which a book adds to say where its answer holds.
    Aside,
    /// `output E = ...`, or `output E` for a name that is defined elsewhere.
    Output {
        name: Symbol,
        value: Option<Expr>,
    },
    Interval {
        variable: Symbol,
        from: Expr,
        to: Expr,
    },
    Event {
        condition: Condition,
        effect: Effect,
    },
}

/// `target(arguments) = value`. In `dy/dx = ...` the target is `y'` and the variable is `x`.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub target: Symbol,
    pub variable: Option<Symbol>,
    pub arguments: Option<Vec<Expr>>,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub span: Span,
    /// The condition, or the `t` of `t in {8, 16}`.
    pub formula: Expr,
    /// The list after `in`. `None` stands for the dots of `{0, 8, ..., 48}`.
    pub points: Vec<Option<Expr>>,
}

/// `y = 1` in an event, or with an operator `y += 1`.
#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub assignment: Assignment,
    pub operator: Option<Operator>,
}

#[derive(Clone, Debug)]
pub(crate) enum Effect {
    Stop,
    Mark,
    Reset(Vec<Change>),
}

impl Effect {
    pub fn changes(&self) -> &[Change] {
        if let Self::Reset(changes) = self { changes } else { &[] }
    }
}

/// Nearly all are short enough to need no allocation.
pub(crate) type Name = SmolStr;

/// A name with its primes. It displays as `y''`.
#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    pub name: Name,
    pub primes: usize,
    /// It was written as `np.sin` or the like, so it is not one of the user's names.
    pub qualified: bool,
    pub span: Span,
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.name, "'".repeat(self.primes))
    }
}

/// A formula in postfix order. It is a flat list, so no walk over it recurses, nor does its drop.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub span: Span,
    pub nodes: Vec<Node>,
    /// Why it has no value as it stands. `cos 2t` has one only once the model has reread it.
    pub doubt: Option<Box<Error>>,
}

impl Expr {
    /// The name, if the formula is nothing else.
    pub fn as_symbol(&self) -> Option<&Symbol> {
        match &self.nodes[..] {
            [Node { kind: Kind::Name(symbol), .. }] => Some(symbol),
            _ => None,
        }
    }

    /// Every name in the formula, called or not.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.nodes.iter().filter_map(|node| match &node.kind {
            Kind::Name(symbol) | Kind::Call(symbol, _) => Some(symbol),
            _ => None,
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    /// The bytes of the source that hold this node and its operands.
    pub range: Range<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Number(SmolStr),
    Name(Symbol),
    /// A name and this many arguments in brackets: a call, or a product such as `y(1 - y)`.
    Call(Symbol, usize),
    /// This many formulas in square or curly brackets.
    List(usize),
    /// Text in quotes.
    Quoted,
    /// Brackets around the operand.
    Group,
    /// A prime after brackets: the derivative along the solution.
    Prime,
    Negate,
    Not,
    Binary(Operator),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    PlusMinus,
    Multiply,
    Divide,
    Power,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    And,
    Or,
}
