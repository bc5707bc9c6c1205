//! Turns piecewise formulas into smooth ones that depend on modes.
//!
//! `abs(u)` becomes `if(mode < 0, -u, u)`, with a watch on `u`. While the mode is held, the formula
//! goes on smoothly past its corner, so a method can step across and the corner can be found after.

use crate::symbolic::{Func, Graph, Id, Node, NodeMap, NodeSet, Op, Part, Var};
use rustc_hash::FxHashMap;

/// Longer products are not looked into.
const MAX_FACTORS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum WatchKind {
    /// The mode is the sign of the level: -1, 0 or 1.
    Sign,
    /// The mode is the floor of the level.
    Floor,
    /// The level is the distance to the edge of a function's domain. The mode is 1 inside, and 0 on
    /// the edge, where the function keeps its last value.
    Edge,
}

/// Decides the [`Var::Mode`] of the same index. It depends only on earlier modes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Watch {
    pub kind: WatchKind,
    pub level: Id,
    /// The first formula, as typed, that needed this watch.
    pub origin: Id,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Freezer {
    pub watches: Vec<Watch>,
    modes: FxHashMap<(WatchKind, Id), Id>,
    /// Formulas that vary during a step.
    moving: NodeSet,
    /// Formulas that cannot be negative, such as sums of squares.
    nonnegative: NodeSet,
    /// For each frozen `abs(u)`, its `u`.
    signed: FxHashMap<Id, Id>,
    /// For each frozen formula, the one that was typed.
    pub origins: NodeMap<Id>,
}

impl Freezer {
    pub fn freeze(&mut self, graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
        self.freeze_with(graph, roots, &FxHashMap::default())
    }

    /// The same where some typed formulas stand for others, which are frozen already.
    pub fn freeze_with(
        &mut self,
        graph: &mut Graph,
        roots: &[Id],
        given: &FxHashMap<Id, Id>,
    ) -> Vec<Id> {
        if !given.is_empty() {
            for id in graph.reachable(&Vec::from_iter(given.values().copied())) {
                let node = graph.node(id);
                let moves = is_leaf_that_moves(node) || node.operands().any(|a| self.moving.has(a));
                self.moving.extend(moves.then_some(id));
            }
        }
        graph.rewrite(roots, |graph, origin, node| {
            let frozen = || Site { freezer: self, graph, origin }.freeze(node);
            let id = given.get(&origin).copied().unwrap_or_else(frozen);
            self.origins.place(id).get_or_insert(origin);
            id
        })
    }

    /// The mode of a level. It gets a new watch unless it has one.
    pub fn mode(&mut self, graph: &mut Graph, watch: Watch) -> Id {
        let Self { watches, modes, .. } = self;
        *modes.entry((watch.kind, watch.level)).or_insert_with(|| {
            watches.push(watch);
            graph.var(Var::Mode(watches.len() as u32 - 1))
        })
    }

    /// A watch on the sign of a frozen formula, unless that stands still during a step.
    pub fn watch_sign(&mut self, graph: &mut Graph, formula: Id, origin: Id) -> Option<usize> {
        let zero = graph.num(0.0);
        let side = Site { freezer: self, graph, origin }.side(formula, zero);
        modes_in(graph, &[side]).pop().filter(|_| self.moving.has(formula))
    }
}

/// Whether a formula has a corner, a jump or an edge that a run would watch.
pub(crate) fn has_switch(graph: &mut Graph, formula: Id) -> bool {
    let mut freezer = Freezer::default();
    freezer.freeze(graph, &[formula]);
    !freezer.watches.is_empty()
}

fn is_leaf_that_moves(node: Node) -> bool {
    matches!(node, Node::Var(Var::X | Var::State(_)))
}

/// The watches whose modes the formulas hold.
pub(super) fn modes_in(graph: &Graph, formulas: &[Id]) -> Vec<usize> {
    let watch = |var| if let Var::Mode(watch) = var { Some(watch as usize) } else { None };
    graph.variables(formulas).into_iter().filter_map(watch).collect()
}

/// The freezing of one node, whose operands are frozen already.
struct Site<'a> {
    freezer: &'a mut Freezer,
    graph: &'a mut Graph,
    origin: Id,
}

impl Site<'_> {
    fn moves(&self, id: Id) -> bool {
        self.freezer.moving.has(id)
    }

    fn is_nonnegative(&self, id: Id) -> bool {
        let literal = self.graph.literal_of(id);
        literal.is_some_and(|n| n.value().hi >= 0.0) || self.freezer.nonnegative.has(id)
    }

    /// Adds a node, and notes what is known of it.
    fn add(&mut self, node: Node) -> Id {
        let id = self.graph.rebuild(self.origin, node);
        let node = self.graph.node(id);
        let is_even =
            |n| self.graph.literal_of(n).and_then(|n| n.as_integer()).is_some_and(|n| n % 2 == 0);
        let nonnegative = match node {
            Node::Unary(func, _) => matches!(func, Func::Exp | Func::Sqrt | Func::Cosh),
            Node::Binary(Op::Pow, a, n) => is_even(n) || self.is_nonnegative(a),
            Node::Binary(Op::Mul, a, b) if a == b => true,
            Node::Binary(Op::Add | Op::Mul | Op::Div, a, b) => {
                self.is_nonnegative(a) && self.is_nonnegative(b)
            }
            _ => false,
        };
        let moves = is_leaf_that_moves(node) || node.operands().any(|operand| self.moves(operand));
        self.freezer.nonnegative.extend(nonnegative.then_some(id));
        self.freezer.moving.extend(moves.then_some(id));
        id
    }

    fn binary(&mut self, op: Op, a: Id, b: Id) -> Id {
        self.add(Node::Binary(op, a, b))
    }

    fn mode(&mut self, kind: WatchKind, level: Id) -> Id {
        self.freezer.mode(self.graph, Watch { kind, level, origin: self.origin })
    }

    /// A formula that stands still during a step, and has the sign of `a - b`.
    fn side(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = self.bare(a, b);
        let flipped = !self.moves(a) || (self.moves(b) && b < a);
        let level = if flipped { self.binary(Op::Sub, b, a) } else { self.binary(Op::Sub, a, b) };
        let side = if self.moves(level) { self.mode(WatchKind::Sign, level) } else { level };
        if flipped { self.graph.unary(Func::Neg, side) } else { side }
    }

    /// Two formulas whose difference has the sign of `a - b`, without the factors and the order in
    /// which it was typed. So `2*(20 - T) > 0` and `T < 20` share a watch, and one can slide on it.
    fn bare(&mut self, mut a: Id, mut b: Id) -> (Id, Id) {
        let zero = self.graph.num(0.0);
        let sign = |id| self.graph.literal_of(id).map(|n| n.value().hi).filter(|n| *n != 0.0);
        while (a == zero || b == zero) && (self.moves(a) || self.moves(b)) {
            let (p, q) = match self.graph.node(if a == zero { b } else { a }) {
                Node::Unary(Func::Neg, u) => (zero, u),
                Node::Binary(Op::Sub, p, q) => (p, q),
                Node::Binary(Op::Mul | Op::Div, u, n) | Node::Binary(Op::Mul, n, u)
                    if sign(n).is_some() =>
                {
                    if sign(n) > Some(0.0) {
                        (u, zero)
                    } else {
                        (zero, u)
                    }
                }
                _ => break,
            };
            (a, b) = if a == zero { (q, p) } else { (p, q) };
        }
        (a, b)
    }

    fn compare(&mut self, op: Op, a: Id, b: Id) -> Id {
        let (side, zero) = (self.side(a, b), self.graph.num(0.0));
        self.graph.binary(op, side, zero)
    }

    /// `u` as a condition that stands still.
    fn truth(&mut self, u: Id) -> Id {
        let zero = self.graph.num(0.0);
        if self.moves(u) { self.side(u, zero) } else { u }
    }

    fn abs(&mut self, u: Id) -> Id {
        let zero = self.graph.num(0.0);
        let (negative, negated) =
            (self.compare(Op::Less, u, zero), self.add(Node::Unary(Func::Neg, u)));
        let size = self.add(Node::If(negative, negated, u));
        self.freezer.signed.insert(size, u);
        size
    }

    /// A product with `u/abs(u)` or `abs(u)/u` in it as `sign(u)`, which keeps its digits as `u` nears 0.
    /// Dry friction that is typed so can then stick.
    fn directed(&mut self, product: Id) -> Option<Id> {
        let (mut open, mut factors) = (vec![(Op::Mul, product)], Vec::new());
        while let Some((op, id)) = open.pop() {
            let inverse = if op == Op::Mul { Op::Div } else { Op::Mul };
            match self.graph.node(id) {
                _ if factors.len() + open.len() > MAX_FACTORS => return None,
                Node::Binary(Op::Mul, a, b) => open.extend([(op, b), (op, a)]),
                Node::Binary(Op::Div, a, b) => open.extend([(inverse, b), (op, a)]),
                Node::Unary(Func::Neg, a) => open.extend([(op, a), (op, self.graph.num(-1.0))]),
                _ => factors.push((op, id)),
            }
        }
        let (size, own, u) = factors.iter().enumerate().find_map(|(size, (op, id))| {
            let u = *self.freezer.signed.get(id)?;
            Some((size, factors.iter().position(|other| other.1 == u && other.0 != *op)?, u))
        })?;
        let [zero, one] = [0.0, 1.0].map(|n| self.graph.num(n));
        // On the level itself it stays as typed, and has no value.
        let (side, typed) = (self.side(u, zero), self.binary(Op::Div, u, factors[size].1));
        factors[size] = (Op::Mul, self.add(Node::If(side, side, typed)));
        factors.remove(own);
        Some(
            factors.into_iter().fold(one, |product, (op, factor)| self.binary(op, product, factor)),
        )
    }

    fn freeze(&mut self, node: Node) -> Id {
        let (zero, one) = (self.graph.num(0.0), self.graph.num(1.0));
        match node {
            // The second operand is watched only where it matters, as in `x > 0 and ln(x) < 1`.
            Node::Binary(op @ (Op::And | Op::Or), a, b) => {
                let (a, b) = (self.truth(a), self.truth(b));
                let b = self.graph.choose(b, one, zero);
                self.add(if op == Op::And { Node::If(a, b, zero) } else { Node::If(a, one, b) })
            }
            _ if !node.operands().any(|operand| self.moves(operand)) => self.add(node),
            Node::If(condition, a, b) => {
                let condition = self.truth(condition);
                self.add(Node::If(condition, a, b))
            }
            Node::Unary(Func::Not, u) => self.compare(Op::Eq, u, zero),
            Node::Unary(Func::Abs, u) => self.abs(u),
            Node::Unary(Func::Sign, u) => self.side(u, zero),
            Node::Unary(Func::Heaviside, u) => self.compare(Op::LessEq, zero, u),
            Node::Unary(Func::Floor, u) => self.mode(WatchKind::Floor, u),
            Node::Binary(op @ (Op::Less | Op::LessEq | Op::Eq), a, b) => self.compare(op, a, b),
            Node::Binary(op @ (Op::Min | Op::Max), a, b) => {
                let less = self.compare(Op::Less, a, b);
                self.add(if op == Op::Min { Node::If(less, a, b) } else { Node::If(less, b, a) })
            }
            Node::Binary(Op::Mod, a, b) => {
                let quotient = self.binary(Op::Div, a, b);
                let whole = self.mode(WatchKind::Floor, quotient);
                let multiple = self.binary(Op::Mul, b, whole);
                self.binary(Op::Sub, a, multiple)
            }
            Node::Table(lookup, u) => {
                let place = self.graph.look_up(lookup, Part::Place, u);
                let piece = self.mode(WatchKind::Floor, place);
                let line = self.graph.on_piece(lookup, piece, u);
                self.freezer.moving.extend((lookup.part == Part::Value).then_some(line));
                line
            }
            Node::Binary(Op::Mul | Op::Div, ..) if !self.freezer.signed.is_empty() => {
                let product = self.add(node);
                self.directed(product).unwrap_or(product)
            }
            Node::Binary(Op::Atan2, y, x) => self.angle(y, x),
            Node::Unary(func, u) => self.bounded(func, u),
            Node::Binary(Op::Pow, u, n) if !self.moves(n) && !self.is_nonnegative(u) => {
                self.root(u, n)
            }
            _ => self.add(node),
        }
    }

    /// `atan2`, which left of the origin takes a form whose cut lies on the other side of the axis.
    fn angle(&mut self, y: Id, x: Id) -> Id {
        let (zero, two, pi) =
            (self.graph.num(0.0), self.graph.num(2.0), self.graph.intern(Node::Pi));
        let (left, below) = (self.compare(Op::Less, x, zero), self.compare(Op::Less, y, zero));
        let height = if self.moves(y) { self.abs(y) } else { self.graph.unary(Func::Abs, y) };
        let (quarter, past) = (self.binary(Op::Div, pi, two), self.binary(Op::Atan2, x, height));
        let above = self.binary(Op::Sub, quarter, past);
        let mirrored = self.add(Node::Unary(Func::Neg, above));
        let (far, near) =
            (self.add(Node::If(below, mirrored, above)), self.binary(Op::Atan2, y, x));
        self.add(Node::If(left, far, near))
    }

    /// Watches a function that is finite at the edge of its domain. The argument is clamped, since
    /// a stage may overshoot an edge that the watch then finds.
    fn bounded(&mut self, func: Func, u: Id) -> Id {
        let [minus_one, zero, one] = [-1.0, 0.0, 1.0].map(|n| self.graph.num(n));
        let (level, clamped, edge) = match func {
            Func::Sqrt if !self.is_nonnegative(u) => (u, self.binary(Op::Max, u, zero), zero),
            Func::Cbrt => (self.abs(u), u, zero),
            Func::Acosh => (self.binary(Op::Sub, u, one), self.binary(Op::Max, u, one), one),
            Func::Asin | Func::Acos => {
                let (size, above) = (self.abs(u), self.binary(Op::Max, u, minus_one));
                (
                    self.binary(Op::Sub, one, size),
                    self.binary(Op::Min, above, one),
                    self.side(u, zero),
                )
            }
            _ => return self.add(Node::Unary(func, u)),
        };
        let inside = self.mode(WatchKind::Edge, level);
        let [value, last] = [clamped, edge].map(|u| self.add(Node::Unary(func, u)));
        self.add(Node::If(inside, value, last))
    }

    /// A power, which has an edge at 0 if its exponent is positive and not whole. In a sweep that is
    /// known only at run time; otherwise the test folds away.
    fn root(&mut self, u: Id, n: Id) -> Id {
        let (zero, one) = (self.graph.num(0.0), self.graph.num(1.0));
        let whole = self.graph.unary(Func::Floor, n);
        let (fraction, positive) =
            (self.binary(Op::Less, whole, n), self.binary(Op::Less, zero, n));
        let has_edge = self.binary(Op::And, fraction, positive);
        let level = self.add(Node::If(has_edge, u, one));
        if level == one {
            return self.binary(Op::Pow, u, n);
        }
        let (inside, clamped) = (self.mode(WatchKind::Edge, level), self.binary(Op::Max, u, zero));
        let base = self.add(Node::If(has_edge, clamped, u));
        let value = self.binary(Op::Pow, base, n);
        self.add(Node::If(inside, value, zero))
    }
}
