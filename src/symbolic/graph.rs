//! The graph. Equal formulas share one node, and operands always precede their users, so every
//! pass is a loop and none recurses.

use super::{Func, Literal, Lookup, NodeMap, Op, Table};
use crate::number::Dd;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};
use std::collections::BinaryHeap;
use std::hash::BuildHasher;
use std::sync::Arc;

/// Looking through this many flags costs less than sorting the nodes of one formula.
const FLAGGED: usize = 16_384;
/// The right side of a usual problem has fewer nodes, so room for them is made at once.
const USUAL_NODES: usize = 256;
/// Numbers that every pass asks for, often at each node.
const USUAL: [f64; 4] = [0.0, 1.0, -1.0, 2.0];

/// A handle to a formula in a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(u32);

impl Id {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A leaf whose value is given at evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Var {
    /// The independent variable.
    X,
    /// A component of the first-order system.
    State(u32),
    /// A constant that a sweep changes between runs.
    Param(u32),
    /// An uncertain input, which is any one number in its range. Only a proof meets it.
    Between(u32),
    /// The Lagrange function.
    Mu,
    /// The point that the remainder is expanded about.
    X0,
    /// The solution at [`Var::X0`].
    Y0,
    /// A name with no definition, as in `diff a*x^2`.
    Free(u32),
    /// A parameter that is shown by its name.
    Letter(u32),
    /// A list or a text in quotes, until the call that takes it is lowered.
    List(u32),
    /// An impulse, until the equations have made a jump of it.
    Impulse(u32),
    /// The slope of a state.
    Rate(u32),
    /// A state at some point, which a query has asked the solver for.
    Sample(u32),
    /// The side of a switch that the solver holds fixed during a step.
    Mode(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// An index into the graph's literals: see [`Graph::literal_of`].
    Num(u32),
    Pi,
    Var(Var),
    Unary(Func, Id),
    Binary(Op, Id, Id),
    /// The second operand where the first is not zero, else the third.
    If(Id, Id, Id),
    /// A function that a table of measurements gives.
    Table(Lookup, Id),
}

impl Node {
    fn has_plateau(self) -> bool {
        matches!(
            self,
            Self::If(..)
                | Self::Table(..)
                | Self::Unary(Func::Heaviside | Func::Floor, _)
                | Self::Binary(Op::Min | Op::Max | Op::Less | Op::LessEq, ..)
        )
    }

    #[inline]
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let (all, count) = match self {
            Self::Num(_) | Self::Pi | Self::Var(_) => ([Id(0); 3], 0),
            Self::Unary(_, a) | Self::Table(_, a) => ([a; 3], 1),
            Self::Binary(_, a, b) => ([a, b, b], 2),
            Self::If(c, a, b) => ([c, a, b], 3),
        };
        (0..count).map(move |index| all[index])
    }
}

/// What a formula has somewhere inside it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Holds {
    pub param: bool,
    /// An operation that can be constant over a stretch, such as `max`.
    pub plateau: bool,
    pub exponential: bool,
}

impl Holds {
    /// What a node has without its operands.
    fn own(node: Node) -> Self {
        Self {
            param: matches!(node, Node::Var(Var::Param(_))),
            plateau: node.has_plateau(),
            exponential: matches!(node, Node::Unary(Func::Exp | Func::Bernoulli, _)),
        }
    }

    fn and(self, other: Self) -> Self {
        Self {
            param: self.param | other.param,
            plateau: self.plateau | other.plateau,
            exponential: self.exponential | other.exponential,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    /// Each node, by its hash. Holding only handles keeps the tables small, and quick to clone.
    ids: HashTable<Id>,
    holds: Vec<Holds>,
    literals: Vec<Literal>,
    /// Each literal's index and node, by the hash of the literal.
    literal_ids: HashTable<(u32, Id)>,
    usual: [Option<Id>; USUAL.len()],
    pub(super) tables: Vec<Arc<Table>>,
    /// Formulas that a constructor dropped, as `0*u` drops `u`. A proof must show that they have values.
    pub(super) erased: Vec<Id>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.index()]
    }

    pub(super) fn holds(&self, id: Id) -> Holds {
        self.holds[id.index()]
    }

    /// Whether some formula has [`Func::Exp`] or [`Func::Bernoulli`] in it.
    pub fn has_exponential(&self, roots: &[Id]) -> bool {
        roots.iter().any(|&root| self.holds(root).exponential)
    }

    /// Makes room for this many more nodes and numbers.
    pub fn reserve(&mut self, nodes: usize, literals: usize) {
        self.nodes.reserve(nodes);
        self.ids.reserve(nodes, |id| FxBuildHasher.hash_one(self.nodes[id.index()]));
        self.holds.reserve(nodes);
        self.literals.reserve(literals);
        self.literal_ids
            .reserve(literals, |&(at, _)| FxBuildHasher.hash_one(self.literals[at as usize]));
    }

    /// Adds a node exactly as given.
    #[inline]
    pub fn intern(&mut self, node: Node) -> Id {
        // Inlined where the kind of node is known, hashing and comparing need no dispatch.
        let hash = FxBuildHasher.hash_one(node);
        let known = self.ids.find(hash, |&id| self.node(id) == node).copied();
        known.unwrap_or_else(|| self.add(node, hash))
    }

    fn add(&mut self, node: Node, hash: u64) -> Id {
        let id = Id(self.nodes.len() as u32);
        let inside = node.operands().map(|operand| self.holds(operand));
        self.holds.push(inside.fold(Holds::own(node), Holds::and));
        self.nodes.push(node);
        self.ids.insert_unique(hash, id, |id| FxBuildHasher.hash_one(self.nodes[id.index()]));
        id
    }

    pub fn literal(&mut self, literal: Literal) -> Id {
        let hash = FxBuildHasher.hash_one(literal);
        let is_same = |&(at, _): &(u32, Id)| self.literals[at as usize] == literal;
        if let Some(&(_, id)) = self.literal_ids.find(hash, is_same) {
            return id;
        }
        let index = self.literals.len() as u32;
        self.literals.push(literal);
        let id = self.add(Node::Num(index), FxBuildHasher.hash_one(Node::Num(index)));
        let rehash = |&(at, _): &(u32, Id)| FxBuildHasher.hash_one(self.literals[at as usize]);
        self.literal_ids.insert_unique(hash, (index, id), rehash);
        id
    }

    /// The number that is exactly this double.
    #[inline]
    pub fn num(&mut self, value: f64) -> Id {
        let Some(index) = USUAL.iter().position(|&usual| usual == value) else {
            return self.double(value);
        };
        let id = self.usual[index].unwrap_or_else(|| self.double(value));
        *self.usual[index].insert(id)
    }

    fn double(&mut self, value: f64) -> Id {
        self.literal(Dd::from(value).into())
    }

    #[inline]
    pub fn literal_of(&self, id: Id) -> Option<&Literal> {
        match self.node(id) {
            Node::Num(index) => Some(&self.literals[index as usize]),
            _ => None,
        }
    }

    pub fn var(&mut self, var: Var) -> Id {
        self.intern(Node::Var(var))
    }

    /// Every node that the roots depend on, operands first. The cost follows the result's size.
    pub fn reachable(&self, roots: &[Id]) -> Vec<Id> {
        let top = roots.iter().map(|root| root.index() + 1).max().unwrap_or(0);
        // Both ways take the nodes from the last down, so that each comes after all its users.
        let mut found = Vec::with_capacity(top.min(USUAL_NODES));
        if top <= FLAGGED * (1 + roots.len()) {
            let mut flags: SmallVec<[u64; 16]> = smallvec![0; top.div_ceil(64)];
            let flags = &mut flags[..];
            let flag = |flags: &mut [u64], id: Id| flags[id.index() / 64] |= 1 << (id.0 % 64);
            roots.iter().for_each(|&root| flag(flags, root));
            for word in (0..flags.len()).rev() {
                while let Some(bit) = flags[word].checked_ilog2() {
                    let id = Id(64 * word as u32 + bit);
                    flags[word] ^= 1 << bit;
                    found.push(id);
                    self.node(id).operands().for_each(|operand| flag(flags, operand));
                }
            }
        } else {
            let mut open = BinaryHeap::from(roots.to_vec());
            while let Some(id) = open.pop() {
                if found.last() != Some(&id) {
                    found.push(id);
                    open.extend(self.node(id).operands());
                }
            }
        }
        found.reverse();
        found
    }

    /// How often each node is an operand of one of `nodes`, or a root.
    pub fn uses(&self, nodes: &[Id], roots: &[Id]) -> NodeMap<usize> {
        let mut uses = NodeMap::default();
        for id in nodes.iter().flat_map(|&id| self.node(id).operands()).chain(roots.iter().copied())
        {
            *uses.place(id).get_or_insert(0) += 1;
        }
        uses
    }

    /// Rebuilds the roots from the leaves up. `rule` gets each node's old handle, and the node
    /// with its operands already rebuilt.
    pub fn rewrite(
        &mut self,
        roots: &[Id],
        mut rule: impl FnMut(&mut Self, Id, Node) -> Id,
    ) -> Vec<Id> {
        let mut new = NodeMap::default();
        for id in self.reachable(roots) {
            let node = match self.node(id) {
                Node::Unary(func, a) => Node::Unary(func, new[a]),
                Node::Binary(op, a, b) => Node::Binary(op, new[a], new[b]),
                Node::If(c, a, b) => Node::If(new[c], new[a], new[b]),
                Node::Table(lookup, a) => Node::Table(lookup, new[a]),
                leaf => leaf,
            };
            let rebuilt = rule(self, id, node);
            new.insert(id, rebuilt);
        }
        roots.iter().map(|&root| new[root]).collect()
    }

    /// Adds a node through the constructors, which fold what they can.
    pub fn build(&mut self, node: Node) -> Id {
        match node {
            Node::Unary(func, a) => self.unary(func, a),
            Node::Binary(op, a, b) => self.binary(op, a, b),
            Node::If(c, a, b) => self.choose(c, a, b),
            leaf => self.intern(leaf),
        }
    }

    /// The same, unless the node is still that of `old`: the constructors have folded that already.
    #[inline]
    pub fn rebuild(&mut self, old: Id, node: Node) -> Id {
        if self.node(old) == node { old } else { self.build(node) }
    }

    /// Replaces variables, all at once.
    pub fn substitute(&mut self, roots: &[Id], with: impl Fn(Var) -> Option<Id>) -> Vec<Id> {
        self.rewrite(roots, |graph, id, node| match node {
            Node::Var(var) => with(var).unwrap_or(id),
            _ => graph.build(node),
        })
    }

    /// The variables that the roots depend on.
    pub fn variables(&self, roots: &[Id]) -> Vec<Var> {
        let leaves = self.reachable(roots).into_iter().filter_map(|id| match self.node(id) {
            Node::Var(var) => Some(var),
            _ => None,
        });
        leaves.collect()
    }
}
