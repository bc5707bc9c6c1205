//! What a name means. The user's names come first.

use super::{Frame, Lowered, Machine};
use crate::model::implicit::Highest;
use crate::model::layout::Unknown;
use crate::model::vocabulary::{built_in, stem};
use crate::symbolic::{Func, Id, Node, Var};
use crate::syntax::{Error, Kind, Operator, Symbol};

impl<'m> Machine<'_, 'm> {
    #[inline]
    pub(super) fn name(&mut self, frame: &Frame, symbol: &Symbol) -> Lowered<'m> {
        if let Some(id) = self.declared(frame, symbol)? {
            return Ok(id);
        }
        if let Some(id) = self.differential(frame, symbol)? {
            return Ok(id);
        }
        // To the caller y0 may be a symbol. In the model's own formulas it is the initial value.
        let start = self.start(symbol);
        let is_open = matches!(start, Ok(None)) && self.may_be_letter(frame, symbol);
        if is_open && self.scope.mentions(&symbol.name) {
            return Ok(self.scope.letter(&symbol.name, None));
        }
        if (frame.owner.is_none() || matches!(start, Ok(None)))
            && built_in(&symbol.name).is_none()
            && let Some(id) = self.extras.name(&mut self.scope.graph, &symbol.to_string())
        {
            return Ok(id);
        }
        if is_open && frame.owner.is_some() {
            return Ok(self.scope.letter(&symbol.name, None));
        }
        start?.ok_or_else(|| self.unknown_name(frame, symbol).into())
    }

    /// A parameter, state, definition, constant, or the independent variable.
    pub(super) fn declared(&mut self, frame: &Frame, symbol: &Symbol) -> Lowered<'m, Option<Id>> {
        let Symbol { name, primes, qualified, span } = symbol;
        let parameter = frame.parameter(name);
        if let (None, false, Some(unknown)) =
            (parameter, qualified, self.scope.layout.unknown(name))
        {
            if *primes > unknown.order {
                return Err(Error::at(
                    span,
                    format!(
                        "{symbol} is beyond the equation of {name}, which has order {}",
                        unknown.order
                    ),
                )
                .label(&unknown.entry.target.span, "the equation")
                .into());
            }
            return self.derivative_of(*unknown, *primes).map(Some);
        }
        if *primes > 0 {
            return Ok(None);
        }
        if !qualified {
            if parameter.is_some() {
                return Ok(parameter);
            }
            if let Some(entry) = self.scope.model.definitions.get(name) {
                return match self.scope.layout.unknowns.first() {
                    _ if self.scope.lettering.withheld.as_deref() == Some(name) => {
                        Ok(Some(self.scope.letter(name, None)))
                    }
                    _ if entry.arguments.is_empty() => {
                        let value = self.need(&entry.value, Some(entry), &[])?;
                        Ok(Some(self.scope.named(name, value)))
                    }
                    Some(only) if std::ptr::eq(only.entry, entry) => {
                        self.highest_derivative(only.name).map(Some)
                    }
                    _ => {
                        let parameters = entry.parameters().collect::<Vec<_>>().join(", ");
                        Err(Error::at(
                            span,
                            format!("{name} is a function, and needs its arguments"),
                        )
                        .label(&entry.target.span, "defined here")
                        .hint(format!("try {name}({parameters})"))
                        .into())
                    }
                };
            }
            if self.is_variable(name) {
                return Ok(Some(self.scope.graph.var(Var::X)));
            }
        }
        let graph = &mut self.scope.graph;
        Ok(match name.as_str() {
            "pi" | "π" | "Pi" | "PI" => Some(graph.intern(Node::Pi)),
            "e" => {
                let one = graph.num(1.0);
                Some(graph.unary(Func::Exp, one))
            }
            _ => None,
        })
    }

    /// Where the model leaves the choice open, the first of `x` and `t` to be used makes it.
    fn is_variable(&mut self, name: &str) -> bool {
        let layout = &mut self.scope.layout;
        if let Some(usual) = ["x", "t"].into_iter().find(|usual| *usual == name)
            && std::mem::take(&mut layout.variable_is_open)
        {
            layout.variable = usual;
        }
        layout.variable == name
    }

    /// A state, or the right side of its equation.
    pub(super) fn derivative(&mut self, name: &str, primes: usize) -> Lowered<'m> {
        let unknown = *self.scope.layout.unknown(name).expect("the caller found the unknown");
        self.derivative_of(unknown, primes)
    }

    fn derivative_of(&mut self, unknown: Unknown, primes: usize) -> Lowered<'m> {
        match primes < unknown.order {
            true => Ok(self.scope.graph.var(Var::State((unknown.first + primes) as u32))),
            false => self.highest_derivative(unknown.name),
        }
    }

    pub(super) fn highest_derivative(&mut self, name: &str) -> Lowered<'m> {
        let scope = &mut *self.scope;
        if matches!(scope.highest, Highest::Explicit) && scope.layout.is_implicit {
            scope.solve_for_highest()?;
        }
        let index = scope.layout.index[name];
        match &scope.highest {
            Highest::Explicit => self.written_side(name),
            Highest::Open => Ok(scope.graph.var(Var::Rate(index as u32))),
            Highest::Solved(values, _) => Ok(values[index]),
        }
    }

    pub(super) fn written_side(&mut self, name: &str) -> Lowered<'m> {
        let entry = self.scope.layout.unknown(name).expect("the caller found the unknown").entry;
        // The parameters of f(x, y) stand for the names that they spell.
        let mut arguments = Vec::new();
        for parameter in &entry.arguments {
            arguments.push(match parameter.as_symbol().is_some_and(|symbol| symbol.name == name) {
                true => self.scope.graph.var(Var::State(0)),
                false => self.need(parameter, None, &[])?,
            });
        }
        self.need(&entry.value, Some(entry), &arguments)
    }

    /// `y0` and `x0`, where they are not defined, are the initial value and its point.
    fn start(&mut self, symbol: &Symbol) -> Lowered<'m, Option<Id>> {
        let Some(stem) = stem(&symbol.name).filter(|_| symbol.primes == 0) else { return Ok(None) };
        let scope = &self.scope;
        if let Some(initial) =
            scope.layout.unknown(stem).and_then(|unknown| scope.initial[unknown.first])
        {
            // In `N(0) = N0` it is a parameter that has no value yet.
            if initial.entry.value.symbols().any(|other| other.name == symbol.name) {
                return Ok(None);
            }
            return self.need(&initial.entry.value, Some(initial.entry), &[]).map(Some);
        }
        if stem == scope.layout.variable
            && let Some(state) = scope.initial.iter().position(Option::is_some)
        {
            return self.initial_point(state).map(Some);
        }
        Ok(None)
    }

    pub(super) fn initial_point(&mut self, state: usize) -> Lowered<'m> {
        match self.scope.initial[state].and_then(|initial| initial.point) {
            Some(point) => self.need(point, None, &[]),
            None => Ok(self.scope.graph.num(0.0)),
        }
    }

    /// `dy/dx` inside a formula, which parsed as a quotient: `dy` is y', and `dx` is 1.
    fn differential(&mut self, frame: &Frame, symbol: &Symbol) -> Lowered<'m, Option<Id>> {
        let nodes = &frame.expr.nodes;
        let name_at = |index: usize| match &nodes[index].kind {
            Kind::Name(name) => Some((index, name)),
            _ => None,
        };
        let here = (frame.next, symbol);
        let after = (frame.next + 1..nodes.len()).find_map(name_at).map(|next| (here, next, true));
        let before = (0..frame.next).rev().find_map(name_at).map(|last| (last, here, false));
        for ((_, top), (index, bottom), is_top) in after.into_iter().chain(before) {
            let between = top
                .span
                .at(top.span.range().end..bottom.span.range().start.max(top.span.range().end));
            let divides = matches!(
                nodes.get(index + 1).map(|node| &node.kind),
                Some(Kind::Binary(Operator::Divide))
            );
            let undefined = |s: &Symbol| {
                s.primes == 0
                    && !self.scope.model.defines(&s.name)
                    && frame.parameter(&s.name).is_none()
            };
            if let (Some(state), Some(variable)) =
                (top.name.strip_prefix('d'), bottom.name.strip_prefix('d'))
                && divides
                && between.text().trim() == "/"
                && undefined(top)
                && undefined(bottom)
                && self.scope.layout.unknown(state).is_some()
                && self.scope.layout.unknown(variable).is_none()
                && self.is_variable(variable)
            {
                return Ok(Some(if is_top {
                    self.derivative(state, 1)?
                } else {
                    self.scope.graph.num(1.0)
                }));
            }
        }
        Ok(None)
    }
}
