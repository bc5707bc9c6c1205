//! Trees to the graph.
//!
//! A stack machine runs over each formula's postfix nodes. When it meets a definition whose value
//! is not known yet, it sets the formula aside, lowers the definition, and tries the node again.
//! So a chain of definitions of any length needs no recursion, and each is lowered once.

mod brackets;
mod interp;
mod names;
mod prime;
mod traits;
mod uncertain;
mod unknown;

pub(super) use interp::List;
pub(super) use traits::Traits;

use super::Scope;
use super::facts::{Entry, circle_error};
use super::size::MAX_NODES;
use crate::number::Dd;
use crate::symbolic::{Func, Graph, Id, Literal, Op, Var};
use crate::syntax::{Error, Expr, Fault, Kind, Node, Operator, Span};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// Functions that call each other twice at each level grow a formula without bound.
const MAX_CALLS: usize = 250_000;
const MAX_STEPS: usize = 10_000_000;
/// Few formulas have more operands waiting at once, with their definitions.
const USUAL_DEPTH: usize = 16;

/// What a caller adds to the model's names. `()` adds nothing.
pub(crate) trait Extras {
    /// The meaning of a name that the user has not defined, such as `f_y`, `mu`, `x0` or `g'''`.
    /// It comes with its primes, in plain form. `pi`, `e` and the functions are never asked for.
    fn name(&mut self, _graph: &mut Graph, _name: &str) -> Option<Id> {
        None
    }

    /// Every state at `x`, the value of the formula `point`, for `y(1.5)`. Each comes as a variable
    /// with its value, so that the caller can follow its error. An error without a place is given
    /// that of the call.
    fn solution(&mut self, _x: Dd, _point: Id) -> Option<Result<Vec<(Var, Dd)>, Error>> {
        None
    }

    /// The formula to put those states into. It may use any values that follow them, as further states.
    fn along_solution(&mut self, _graph: &mut Graph, formula: Id, _values: usize) -> Id {
        formula
    }
}

impl Extras for () {}

type Arguments = SmallVec<[Id; 4]>;
/// A formula, by its address in the model, and its arguments.
pub(super) type Key = (usize, Arguments);

#[inline]
pub(super) fn key(expr: &Expr, arguments: &[Id]) -> Key {
    // Even a copy of nothing is a call, and nearly every name asks for a key.
    let arguments = if arguments.is_empty() { Arguments::new() } else { arguments.into() };
    (std::ptr::from_ref(expr) as usize, arguments)
}

/// A formula that is being lowered.
struct Frame<'e> {
    expr: &'e Expr,
    /// The statement that it belongs to, which names it and its parameters.
    owner: Option<&'e Entry>,
    arguments: Arguments,
    next: usize,
}

impl<'e> Frame<'e> {
    fn new(expr: &'e Expr, owner: Option<&'e Entry>, arguments: &[Id]) -> Self {
        Self { expr, owner, arguments: Arguments::from_slice(arguments), next: 0 }
    }

    fn span(&self, node: &Node) -> Span {
        self.expr.span.at(node.range.clone())
    }

    fn parameter(&self, name: &str) -> Option<Id> {
        self.owner?.parameters().zip(&self.arguments).find(|(p, _)| *p == name).map(|(_, id)| *id)
    }
}

#[derive(Clone, Copy)]
struct Value<'e> {
    id: Id,
    node: &'e Node,
    shape: Shape<'e>,
}

/// What an operator must know about how its operand was written.
#[derive(Clone, Copy)]
enum Shape<'e> {
    Whole,
    /// `k(1 - y)`, which parsed as one call but is two factors: a power takes only the second.
    Product {
        first: Id,
        second: Id,
        call: &'e Node,
    },
    /// A comparison with this right side, from which `a < b < c` goes on.
    Comparison(Id),
}

enum Halt<'e> {
    Needs(Frame<'e>),
    Fault(Error),
}

impl From<Error> for Halt<'_> {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

type Lowered<'e, T = Id> = Result<T, Halt<'e>>;

pub(super) struct Machine<'a, 'm> {
    scope: &'a mut Scope<'m>,
    extras: &'a mut dyn Extras,
}

impl<'a, 'm> Machine<'a, 'm> {
    pub fn new(scope: &'a mut Scope<'m>, extras: &'a mut dyn Extras) -> Self {
        Self { scope, extras }
    }

    /// Lowers a formula of the model, or one from outside it.
    pub fn formula(&mut self, expr: &Expr, owner: Option<&'m Entry>) -> Result<Id, Error> {
        match self.scope.known.get(&key(expr, &[])).copied().or_else(|| self.number(expr)) {
            Some(id) => Ok(id),
            None => self.run(Frame::new(expr, owner, &[])),
        }
    }

    /// The right side of an unknown's equation.
    pub fn right_side(&mut self, name: &str) -> Result<Id, Error> {
        self.pursue(|machine| machine.written_side(name))
    }

    /// What the equations give for an unknown's highest derivative.
    pub fn highest(&mut self, name: &str) -> Result<Id, Error> {
        self.pursue(|machine| machine.highest_derivative(name))
    }

    /// Lowers whatever `attempt` asks for, until it succeeds.
    fn pursue(&mut self, attempt: impl Fn(&mut Self) -> Lowered<'m>) -> Result<Id, Error> {
        loop {
            match attempt(self) {
                Ok(id) => return Ok(id),
                Err(Halt::Fault(error)) => return Err(error),
                Err(Halt::Needs(frame)) => {
                    let key = key(frame.expr, &frame.arguments);
                    let id = self.run(frame)?;
                    self.scope.known.insert(key, id);
                }
            }
        }
    }

    fn run<'e>(&mut self, mut frame: Frame<'e>) -> Result<Id, Error>
    where
        'm: 'e,
    {
        // The formulas that are set aside, and their addresses. Their operands stay on the stack.
        let (mut waiting, mut active) = (Vec::<Frame>::new(), FxHashSet::default());
        let mut stack = Vec::<Value>::with_capacity(USUAL_DEPTH);
        loop {
            let Some(node) = frame.expr.nodes.get(frame.next) else {
                let id = stack.pop().expect("a formula leaves its value").id;
                let Some(outer) = waiting.pop() else { return Ok(id) };
                active.remove(&std::ptr::from_ref(outer.expr));
                self.scope.known.insert(key(frame.expr, &frame.arguments), id);
                frame = outer;
                continue;
            };
            if frame.next == 0 {
                self.refuse_doubt(frame.expr)?;
            }
            self.scope.steps += 1;
            if self.is_spent() {
                let span = &waiting.first().unwrap_or(&frame).expr.span;
                return Err(Error::at(
                    span,
                    "this formula is too large once its definitions are written out",
                )
                .hint(format!(
                    "a problem may have {MAX_NODES} operations and {MAX_CALLS} formulas and calls"
                )));
            }
            match self.step(&frame, node, &stack) {
                Ok((operands, id, shape)) => {
                    if let Some(origin) = self.scope.traits(id).fault {
                        self.scope.blame.entry(origin).or_insert_with(|| frame.span(node));
                    }
                    stack.truncate(stack.len() - operands);
                    stack.push(Value { id, node, shape });
                    frame.next += 1;
                }
                Err(Halt::Fault(error)) => return Err(error),
                Err(Halt::Needs(inner)) => {
                    active.insert(std::ptr::from_ref(frame.expr));
                    waiting.push(std::mem::replace(&mut frame, inner));
                    if active.contains(&std::ptr::from_ref(frame.expr)) {
                        return Err(circle(&waiting, &frame));
                    }
                }
            }
        }
    }

    /// The value of a formula of the model if it is known, or else a request for it.
    #[inline]
    fn need(&mut self, expr: &'m Expr, owner: Option<&'m Entry>, arguments: &[Id]) -> Lowered<'m> {
        let key = key(expr, arguments);
        if let Some(&id) = self.scope.known.get(&key) {
            return Ok(id);
        }
        let id =
            self.number(expr).ok_or_else(|| Halt::Needs(Frame::new(expr, owner, arguments)))?;
        self.scope.known.insert(key, id);
        Ok(id)
    }

    /// The value of a formula that is one sound number, as most are. It needs no frame.
    fn number(&mut self, expr: &Expr) -> Option<Id> {
        let ([Node { kind: Kind::Number(text), .. }], None) = (&expr.nodes[..], &expr.doubt) else {
            return None;
        };
        let literal = Literal::parse(text).filter(|_| !self.is_spent())?;
        self.scope.steps += 1;
        Some(self.scope.graph.literal(literal))
    }

    fn is_spent(&self) -> bool {
        let Scope { graph, known, steps, .. } = &self.scope;
        graph.len() > MAX_NODES || known.len() > MAX_CALLS || *steps > MAX_STEPS
    }

    /// How many operands a node takes, and its value.
    #[inline(always)]
    fn step<'e>(
        &mut self,
        frame: &Frame<'e>,
        node: &'e Node,
        stack: &[Value<'e>],
    ) -> Lowered<'e, (usize, Id, Shape<'e>)>
    where
        'm: 'e,
    {
        let top = |count: usize| &stack[stack.len() - count..];
        let graph = &mut self.scope.graph;
        Ok(match &node.kind {
            Kind::Number(text) => {
                let too_large = || {
                    Error::at(
                        &frame.span(node),
                        "this number is too large: the limit is about 1.8e308",
                    )
                };
                (0, graph.literal(Literal::parse(text).ok_or_else(too_large)?), Shape::Whole)
            }
            Kind::Name(symbol) => (0, self.name(frame, symbol)?, Shape::Whole),
            Kind::Call(symbol, count) => {
                let (id, shape) = self.call(frame, node, symbol, top(*count))?;
                (*count, id, shape)
            }
            Kind::List(count) => {
                let items = Some(top(*count).iter().map(|item| item.id).collect());
                (*count, self.list(frame.span(node), items), Shape::Whole)
            }
            Kind::Quoted => (0, self.list(frame.span(node), None), Shape::Whole),
            Kind::Prime => (1, self.along_solution(&frame.span(node), top(1)[0].id)?, Shape::Whole),
            Kind::Group => (1, top(1)[0].id, Shape::Whole),
            Kind::Not => (1, graph.unary(Func::Not, top(1)[0].id), Shape::Whole),
            Kind::Negate => {
                let shape = match top(1)[0].shape {
                    Shape::Product { first, second, call } => {
                        Shape::Product { first: graph.unary(Func::Neg, first), second, call }
                    }
                    _ => Shape::Whole,
                };
                (1, graph.unary(Func::Neg, top(1)[0].id), shape)
            }
            Kind::Binary(Operator::PlusMinus) => {
                (2, self.plus_minus(frame, node, top(2)[0].id, top(2)[1].id)?, Shape::Whole)
            }
            Kind::Binary(operator) => {
                let (id, shape) = binary(graph, frame, node, *operator, top(2)[0], top(2)[1])?;
                (2, id, shape)
            }
        })
    }
}

fn circle(waiting: &[Frame], again: &Frame) -> Error {
    let frames = waiting.iter().skip_while(|frame| !std::ptr::eq(frame.expr, again.expr));
    let names: Vec<_> = frames.filter_map(|frame| Some(&frame.owner?.target)).collect();
    if names.is_empty() {
        Error::at(&again.expr.span, "this formula depends on itself").of_kind(Fault::Circle)
    } else {
        circle_error(&names)
    }
}

fn binary<'e>(
    graph: &mut Graph,
    frame: &Frame,
    node: &Node,
    operator: Operator,
    left: Value<'e>,
    right: Value<'e>,
) -> Result<(Id, Shape<'e>), Error> {
    let op = match operator {
        Operator::Add => Op::Add,
        Operator::Subtract => Op::Sub,
        Operator::Multiply => Op::Mul,
        Operator::Divide => Op::Div,
        Operator::Power => Op::Pow,
        Operator::And => Op::And,
        Operator::Or => Op::Or,
        _ => return Ok((compare(graph, operator, left, right.id), Shape::Comparison(right.id))),
    };
    match (op, left.shape, right.shape) {
        (Op::Div | Op::Pow, _, Shape::Product { call, .. }) => {
            Err(brackets::split_operand(frame, node, right.node, call))
        }
        (Op::Pow, Shape::Product { first, second, call }, _) => {
            let second = graph.binary(Op::Pow, second, right.id);
            Ok((graph.binary(Op::Mul, first, second), Shape::Product { first, second, call }))
        }
        _ => Ok((graph.binary(op, left.id, right.id), Shape::Whole)),
    }
}

fn compare(graph: &mut Graph, operator: Operator, left: Value, b: Id) -> Id {
    let (earlier, a) = match left.shape {
        Shape::Comparison(middle) => (Some(left.id), middle),
        _ => (None, left.id),
    };
    let mut id = match operator {
        Operator::Less => graph.binary(Op::Less, a, b),
        Operator::AtMost => graph.binary(Op::LessEq, a, b),
        Operator::Greater => graph.binary(Op::Less, b, a),
        Operator::AtLeast => graph.binary(Op::LessEq, b, a),
        _ => graph.binary(Op::Eq, a, b),
    };
    if operator == Operator::Unequal {
        id = graph.unary(Func::Not, id);
    }
    earlier.map_or(id, |earlier| graph.binary(Op::And, earlier, id))
}
