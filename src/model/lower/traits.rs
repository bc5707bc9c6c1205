//! What a formula depends on, and whether its constants are numbers.

use crate::model::Scope;
use crate::number::Dd;
use crate::symbolic::{Id, Node, Op, Var};

#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::model) struct Uses {
    pub variable: bool,
    /// A state, or a caller's own name.
    pub state: bool,
    pub parameter: bool,
}

impl Uses {
    /// Whether the value holds still during a run.
    pub fn is_fixed(self) -> bool {
        !self.variable && !self.state
    }
}

#[derive(Clone, Copy)]
pub(in crate::model) struct Traits {
    pub uses: Uses,
    /// The value, if it depends on nothing.
    pub value: Option<Dd>,
    /// The innermost constant that is NaN or infinite, and spoils the formula everywhere.
    pub fault: Option<Id>,
    /// A [`Var::List`] that it holds, and so is no number.
    pub list: Option<u32>,
}

impl Scope<'_> {
    #[inline]
    pub(in crate::model) fn traits(&mut self, id: Id) -> Traits {
        self.traits.get(id).copied().unwrap_or_else(|| self.find_traits(id))
    }

    fn find_traits(&mut self, root: Id) -> Traits {
        let (mut id, mut waiting) = (root, Vec::new());
        loop {
            if let Some(operand) = self.graph.node(id).operands().find(|&a| !self.traits.has(a)) {
                waiting.push(std::mem::replace(&mut id, operand));
                continue;
            }
            let traits = self.combine(id);
            self.traits.insert(id, traits);
            let Some(user) = waiting.pop() else { return traits };
            id = user;
        }
    }

    /// A variable that counts as a constant with this value.
    pub(in crate::model) fn known(&mut self, var: Var, value: Dd) -> Id {
        let id = self.graph.var(var);
        self.traits.insert(
            id,
            Traits { uses: Uses::default(), value: Some(value), fault: None, list: None },
        );
        id
    }

    fn combine(&self, id: Id) -> Traits {
        let node = self.graph.node(id);
        let of = |operand: Id| &self.traits[operand];
        let mut uses = match node {
            Node::Var(Var::X | Var::Impulse(_)) => Uses { variable: true, ..Uses::default() },
            Node::Var(Var::Param(_) | Var::Between(_) | Var::Letter(_)) => {
                Uses { parameter: true, ..Uses::default() }
            }
            Node::Var(_) => Uses { state: true, ..Uses::default() },
            _ => Uses::default(),
        };
        let mut list = if let Node::Var(Var::List(index)) = node { Some(index) } else { None };
        let mut inner = None;
        for operand in node.operands().map(of) {
            uses.variable |= operand.uses.variable;
            uses.state |= operand.uses.state;
            uses.parameter |= operand.uses.parameter;
            (inner, list) = (inner.or(operand.fault), list.or(operand.list));
        }
        let value = (uses == Uses::default())
            .then(|| self.graph.value_of(id, |a| of(a).value.unwrap_or_default(), |_| Dd::ZERO));
        let fault = match (value, node) {
            (Some(value), _) => (!value.is_finite()).then(|| inner.unwrap_or(id)),
            // A condition may guard the bad constant, as in if(k > 0, y/k, 0).
            (None, Node::If(condition, ..)) => of(condition).fault,
            (None, Node::Binary(Op::And | Op::Or, ..)) => None,
            (None, _) => inner,
        };
        Traits { uses, value, fault, list }
    }
}
