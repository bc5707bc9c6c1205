//! What a name followed by brackets means: a call, a product, or a state's value at a point.

use super::{Frame, Lowered, Machine, Shape, Value};
use crate::model::facts::squeezed;
use crate::model::vocabulary::built_in;
use crate::symbolic::{Arity, Id, Op, Var};
use crate::syntax::{Error, Expr, Kind, Node, Span, Symbol};

impl<'m> Machine<'_, 'm> {
    pub(super) fn call<'e>(
        &mut self,
        frame: &Frame,
        node: &'e Node,
        symbol: &Symbol,
        arguments: &[Value],
    ) -> Lowered<'m, (Id, Shape<'e>)> {
        let (name, span) = (symbol.name.as_str(), frame.span(node));
        let ids: Vec<Id> = arguments.iter().map(|argument| argument.id).collect();
        let local = frame.parameter(name).is_some() || self.scope.layout.unknown(name).is_some();
        let definition =
            self.scope.model.definitions.get(name).filter(|_| !local && !symbol.qualified);
        if let Some(entry) =
            definition.filter(|entry| !entry.arguments.is_empty() && symbol.primes == 0)
        {
            check_count(&span, name, Arity::Exactly(entry.arguments.len()), ids.len())
                .map_err(|error| error.label(&entry.target.span, "defined here"))?;
            return Ok((self.need(&entry.value, Some(entry), &ids)?, Shape::Whole));
        }
        let taken = !symbol.qualified && (local || definition.is_some());
        if let Some(function) = built_in(name).filter(|_| symbol.primes == 0) {
            // `Max = 3` takes no name from `max`, and `max = 3` can be a factor of one value only.
            let same_case = crate::symbolic::lookup(name).is_some();
            if !taken || same_case && ids.len() != 1 {
                check_count(&span, name, function.arity(), ids.len())?;
                return Ok((function.build(&mut self.scope.graph, &ids), Shape::Whole));
            }
            if same_case && function.arity().accepts(1) {
                let inside = frame.span(arguments[0].node).excerpt();
                return Err(Error::at(&span, format!("{name} is both a name of yours and a function"))
                    .hint(format!("write {name}*({inside}) for the product, or math.{name}({inside}) for the function"))
                    .into());
            }
        }
        let head = match (self.declared(frame, symbol)?, name, symbol.primes) {
            (Some(head), ..) => head,
            (None, "between", 0) => {
                check_count(&span, name, Arity::Exactly(2), ids.len())?;
                return Ok((self.between(frame, node, ids[0], ids[1])?, Shape::Whole));
            }
            (None, "dirac", 0) => {
                check_count(&span, name, Arity::Exactly(1), ids.len())?;
                return Ok((self.scope.impulse(&span, ids[0])?, Shape::Whole));
            }
            (None, "interp", primes @ (0 | 1)) => {
                return Ok((self.interp(&span, &ids, primes == 1)?, Shape::Whole));
            }
            (None, ..) if self.may_be_factor(frame, symbol, arguments) => {
                self.scope.letter(name, None)
            }
            (None, ..) => return Err(self.unknown_function(frame, symbol, arguments).into()),
        };
        let [argument] = arguments else {
            return Err(not_a_function(&span, symbol).into());
        };
        if let Some(id) = self.value_at(frame, &span, symbol, head, argument)? {
            return Ok((id, Shape::Whole));
        }
        let product = self.scope.graph.binary(Op::Mul, head, argument.id);
        Ok((product, Shape::Product { first: head, second: argument.id, call: node }))
    }

    /// The value that `head(argument)` stands for, or nothing if it is a product.
    fn value_at(
        &mut self,
        frame: &Frame,
        span: &Span,
        symbol: &Symbol,
        head: Id,
        argument: &Value,
    ) -> Lowered<'m, Option<Id>> {
        let name = symbol.name.as_str();
        let (outer, inner) = (self.scope.traits(head).uses, self.scope.traits(argument.id).uses);
        let is_name = matches!(argument.node.kind, Kind::Name(_));
        let is_variable = is_name && argument.id == self.scope.graph.var(Var::X);
        let inside = || frame.span(argument.node).excerpt();
        let product = || format!("{symbol}*({})", inside());
        let is_parameter = frame.parameter(name).is_some();
        let is_state = !is_parameter && self.scope.layout.unknown(name).is_some();
        let is_defined = !is_parameter && !is_state && self.scope.model.definitions.has(name);
        if !is_state && !is_defined {
            return Ok(None);
        }
        if is_variable {
            return match is_defined && outer.is_fixed() {
                true => {
                    Err(Error::two_readings(span, name, &format!("{name}*{}", inside())).into())
                }
                false => Ok(Some(head)),
            };
        }
        if is_defined && outer.is_fixed() {
            return Ok(None);
        }
        if inner.variable && !inner.state && (is_state || outer.variable) {
            let message = format!(
                "{} has two readings: the product {}, or {symbol} at {}",
                span.excerpt(),
                product(),
                inside()
            );
            let other = match is_state {
                true => {
                    "a value at another point makes a delay equation, which quench cannot solve"
                        .into()
                }
                false => format!(
                    "for the other, define a function: {name}({}) = ...",
                    self.scope.layout.variable
                ),
            };
            return Err(Error::at(span, message)
                .hint(format!("for the product, write {}", product()))
                .hint(other)
                .into());
        }
        if inner.is_fixed() && (is_state || self.scope.model.outputs.has(name)) {
            if let Some(id) = self.solution(frame, span, symbol, head, argument)? {
                return Ok(Some(id));
            }
            if is_single(frame, argument) {
                let message = format!(
                    "{} has two readings: the product {}, or the solution at {}",
                    span.excerpt(),
                    product(),
                    inside()
                );
                return Err(Error::at(span, message)
                    .hint(format!("for the product, write {}", product()))
                    .hint("only an initial value is known before the problem is solved")
                    .into());
            }
        } else if is_defined && is_single(frame, argument) {
            return Err(not_a_function(span, symbol)
                .hint(format!("for the product, write {}", product()))
                .into());
        }
        Ok(None)
    }

    /// The initial value if the point is the initial one, or else what the caller knows.
    fn solution(
        &mut self,
        frame: &Frame,
        span: &Span,
        symbol: &Symbol,
        head: Id,
        point: &Value,
    ) -> Lowered<'m, Option<Id>> {
        let x = self.scope.traits(point.id).value;
        // S(1 - a) is a product whatever a comes to, unless the initial point is written just so.
        let is_spelled =
            |start: &Expr| squeezed(start.span.text()) == squeezed(frame.span(point.node).text());
        if let Some(state) = self.scope.layout.state(symbol)
            && let Some(initial) = self.scope.initial[state]
            && (is_single(frame, point) || initial.point.is_some_and(is_spelled))
        {
            let start = self.initial_point(state)?;
            if start == point.id || x.is_some() && x == self.scope.traits(start).value {
                return self.need(&initial.entry.value, Some(initial.entry), &[]).map(Some);
            }
        }
        let wanted = frame.owner.is_none() || is_single(frame, point);
        let Some(states) =
            x.filter(|x| wanted && x.is_finite()).and_then(|x| self.extras.solution(x, point.id))
        else {
            return Ok(None);
        };
        let states = states
            .map_err(|error| if error.labels.is_empty() { error.label(span, "") } else { error })?;
        let states: Vec<Id> =
            states.into_iter().map(|(var, value)| self.scope.known(var, value)).collect();
        let head = self.extras.along_solution(&mut self.scope.graph, head, states.len());
        let at_point = self.scope.graph.substitute(&[head], |var| match var {
            Var::X => Some(point.id),
            Var::State(index) => states.get(index as usize).copied(),
            _ => None,
        });
        Ok(Some(at_point[0]))
    }
}

/// A number or a name, with or without a sign. Nobody puts brackets round that to multiply by it.
fn is_single(frame: &Frame, argument: &Value) -> bool {
    let signed = matches!(argument.node.kind, Kind::Negate);
    matches!(
        frame.expr.nodes[frame.next - 1 - usize::from(signed)].kind,
        Kind::Number(_) | Kind::Name(_)
    )
}

fn not_a_function(span: &Span, symbol: &Symbol) -> Error {
    let error = Error::at(span, format!("{symbol} is not a function"));
    decimal_comma(span, error)
        .hint(format!("a function is defined with its parameters, as in {}(u) = u^2", symbol.name))
}

fn check_count(span: &Span, name: &str, arity: Arity, given: usize) -> Result<(), Error> {
    if arity.accepts(given) {
        return Ok(());
    }
    let wanted = match arity {
        Arity::Exactly(1) => "1 argument".into(),
        Arity::Exactly(count) => format!("{count} arguments"),
        Arity::AtLeast(count) => format!("{count} or more arguments"),
    };
    let error = Error::at(span, format!("{name} takes {wanted}, not {given}"));
    Err(match name {
        "if" => error.hint("write if(condition, a, b)"),
        "log" if given == 2 => {
            decimal_comma(span, error).hint("a logarithm to base b is ln(u)/ln(b)")
        }
        _ => decimal_comma(span, error),
    })
}

fn decimal_comma(span: &Span, error: Error) -> Error {
    let digits = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    match span.text().as_bytes().windows(3).any(digits) && !span.text().contains(['[', '{']) {
        true => error.hint("if that is a decimal comma, write a point, as in 0.5"),
        false => error,
    }
}

/// `1/k(1 + y)` and `e^k(1 + y)`, where `k` is not a function.
pub(super) fn split_operand(frame: &Frame, whole: &Node, operand: &Node, call: &Node) -> Error {
    let Kind::Call(head, _) = &call.kind else { unreachable!("only a call gives two factors") };
    let text = |range| frame.expr.span.at(range).excerpt();
    let split = head.span.range().end;
    let (before, first, second) = (
        text(whole.range.start..operand.range.start),
        text(operand.range.start..split),
        text(split..whole.range.end),
    );
    Error::two_readings(
        &frame.span(whole),
        &format!("({before}{first})*{second}"),
        &format!("{before}({first}*{second})"),
    )
}
