//! A flat list of operations with several outputs, and its evaluator.
//!
//! Values live in one array of slots: the inputs, then the constants, then one slot for each
//! operation. Constant operations come first, and run once, in double-double arithmetic. The
//! others are sorted by depth and kind, so that one dispatch serves a run of independent operations.

use super::Scalar;
use super::fade::magnified;
use super::jump::Probing;
use super::runs::Runs;
use super::scalar::as_fast;
use crate::number::{Dd, Dual, Wide, dispatch};
use crate::symbolic::{Func, Graph, Id, Node, NodeMap, NodeSet, Op, Var, View};
use rustc_hash::FxHashMap;
use std::cell::LazyCell;
use std::sync::{Arc, OnceLock};

/// Operations are sorted only within so many, so that their operands stay in the nearest cache.
const WINDOW: usize = 256;

/// An operation on earlier slots.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Add(u32, u32),
    Sub(u32, u32),
    Mul(u32, u32),
    Div(u32, u32),
    Pow(u32, u32),
    Neg(u32),
    Square(u32),
    /// A value that underflows `may_fade` only in a slope: see [`fade`](super::fade).
    Apply {
        func: Func,
        to: u32,
        may_fade: bool,
    },
    Combine(Op, u32, u32),
    Select(u32, u32, u32),
    /// One of the tape's views, and its argument.
    LookUp(u32, u32),
}

impl Instruction {
    pub fn operands(self) -> impl Iterator<Item = u32> {
        use Instruction::*;
        match self {
            Neg(a) | Square(a) | Apply { to: a, .. } | LookUp(_, a) => [a; 3].into_iter().take(1),
            Add(a, b) | Sub(a, b) | Mul(a, b) | Div(a, b) | Pow(a, b) | Combine(_, a, b) => {
                [a, b, b].into_iter().take(2)
            }
            Select(c, a, b) => [c, a, b].into_iter().take(3),
        }
    }

    /// Whether the result can have no detail that the operands lack.
    pub fn is_linear(self) -> bool {
        matches!(self, Self::Add(..) | Self::Sub(..) | Self::Neg(_) | Self::Select(..))
    }

    #[inline(always)]
    pub fn evaluate<S: Scalar>(self, at: impl Fn(u32) -> S, views: &[View]) -> S {
        match self {
            Self::Add(a, b) => at(a).plus(at(b)),
            Self::Sub(a, b) => at(a).minus(at(b)),
            Self::Mul(a, b) => at(a).times(at(b)),
            Self::Div(a, b) => at(a).over(at(b)),
            Self::Pow(a, b) => at(a).power(at(b)),
            Self::Neg(a) => -at(a),
            Self::Square(a) => at(a).squared(),
            Self::Apply { func, to, may_fade } => {
                let value = at(to).apply(func);
                if may_fade { value.faded(func, at(to)) } else { value }
            }
            Self::Combine(op, a, b) => at(a).combine(op, at(b)),
            Self::Select(c, a, b) => at(c).select(at(a), at(b)),
            Self::LookUp(view, a) => at(a).look_up(&views[view as usize]),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Leaf {
    /// With its error.
    Number(Dd, f64),
    Param(u32),
}

#[derive(Debug)]
pub(crate) struct Tape {
    pub(super) inputs: usize,
    leaves: Vec<Leaf>,
    prelude: Vec<Instruction>,
    pub(super) body: Vec<Instruction>,
    runs: Runs,
    outputs: Vec<u32>,
    pub(super) views: Vec<View>,
    /// The slots before the body, if no parameter bears on them.
    constants: OnceLock<Vec<Wide>>,
}

impl Tape {
    /// Compiles `outputs`. Every variable in them is a parameter or one of `inputs`.
    pub fn new(graph: &Graph, inputs: &[Var], outputs: &[Id]) -> Arc<Self> {
        Self::compile(graph, inputs, outputs, false)
    }

    /// The same for what a method steps by.
    pub(super) fn of_slopes(graph: &Graph, inputs: &[Var], outputs: &[Id]) -> Arc<Self> {
        Self::compile(graph, inputs, outputs, true)
    }

    fn compile(graph: &Graph, inputs: &[Var], outputs: &[Id], may_fade: bool) -> Arc<Self> {
        let places: LazyCell<FxHashMap<Var, u32>, _> =
            LazyCell::new(|| inputs.iter().copied().zip(0..).collect());
        let mut slots = NodeMap::<u32>::default();
        // For each formula that varies, the length of its longest chain of operations in the body.
        let mut depths = NodeMap::<u32>::default();
        let (mut leaves, mut constant, mut nodes) = (Vec::new(), Vec::new(), Vec::new());
        for id in graph.reachable(outputs) {
            let node = graph.node(id);
            let leaf = match (node, graph.literal_of(id)) {
                (_, Some(literal)) => Leaf::Number(literal.value(), literal.absolute_error()),
                (Node::Pi, _) => Leaf::Number(Dd::PI, Dd::PI.hi * Dd::EPSILON / 4.0),
                (Node::Var(Var::Param(index)), _) => Leaf::Param(index),
                (Node::Var(var), _) => {
                    slots.insert(id, places[&var]);
                    depths.insert(id, 0);
                    continue;
                }
                _ => {
                    match node.operands().filter_map(|operand| depths.get(operand)).max() {
                        Some(&deepest) => {
                            // Each window lies deeper than any chain in those before it.
                            let depth = 1 + deepest.max((nodes.len() / WINDOW * WINDOW) as u32);
                            depths.insert(id, depth);
                            nodes.push((depth, kind(node), id));
                        }
                        None => constant.push(id),
                    }
                    continue;
                }
            };
            slots.insert(id, (inputs.len() + leaves.len()) as u32);
            leaves.push(leaf);
        }
        nodes.chunks_mut(WINDOW).for_each(<[_]>::sort_unstable);
        let nodes: Vec<Id> = nodes.into_iter().map(|(.., id)| id).collect();
        let first = (inputs.len() + leaves.len()) as u32;
        constant.iter().chain(&nodes).zip(first..).for_each(|(&id, slot)| slots.insert(id, slot));
        let mut views = Vec::new();
        let lasting = if may_fade { magnified(graph, &nodes) } else { NodeSet::default() };
        let mut translate = |ids: &[Id], may_fade: bool| {
            let each =
                |&id: &Id| instruction(graph, id, &slots, &mut views, may_fade && !lasting.has(id));
            ids.iter().map(each).collect()
        };
        let (prelude, body): (_, Vec<_>) =
            (translate(&constant, false), translate(&nodes, may_fade));
        Arc::new(Self {
            inputs: inputs.len(),
            leaves,
            prelude,
            runs: Runs::new(&body),
            body,
            outputs: outputs.iter().map(|&id| slots[id]).collect(),
            views,
            constants: OnceLock::new(),
        })
    }

    /// The number of operations in a run.
    pub fn cost(&self) -> usize {
        self.body.len()
    }

    /// The slot of the first operation of the body.
    pub(super) fn body_start(&self) -> usize {
        self.inputs + self.leaves.len() + self.prelude.len()
    }

    pub(super) fn output_slots(&self) -> &[u32] {
        &self.outputs
    }

    /// The value of an output that is a number, if a double holds it exactly.
    #[cfg(target_arch = "x86_64")]
    pub(super) fn exact_output(&self, index: usize) -> Option<f64> {
        match *self.leaves.get((self.outputs[index] as usize).checked_sub(self.inputs)?)? {
            Leaf::Number(Dd { hi, lo: 0.0 }, 0.0) => Some(hi),
            _ => None,
        }
    }

    /// An evaluator with its constants computed and its inputs at zero.
    pub fn evaluator<S: Scalar>(self: &Arc<Self>, params: &[Dd]) -> Evaluator<S> {
        let own;
        let constants = if params.is_empty() {
            self.constants.get_or_init(|| self.constants(params))
        } else {
            own = self.constants(params);
            &own
        };
        let mut slots: Vec<S> = Vec::with_capacity(constants.len() + self.body.len());
        slots.extend(constants.iter().copied().map(S::from_wide));
        slots.resize(slots.len() + self.body.len(), S::default());
        Evaluator { tape: Arc::clone(self), slots }
    }

    fn constants(&self, params: &[Dd]) -> Vec<Wide> {
        let mut constants = vec![Wide::default(); self.body_start()];
        for (slot, leaf) in constants[self.inputs..].iter_mut().zip(&self.leaves) {
            let (value, inexact) = match *leaf {
                Leaf::Number(value, inexact) => (value, inexact),
                // A decimal that needs the low half does not end there either.
                Leaf::Param(index) => match params[index as usize] {
                    value if value.lo == 0.0 => (value, 0.0),
                    value => (value, value.hi.abs() * Dd::EPSILON / 4.0),
                },
            };
            *slot = Wide::new(value, Dual::exact(value.hi).blurred_to(inexact));
        }
        for (instruction, own) in self.prelude.iter().zip(self.inputs + self.leaves.len()..) {
            constants[own] = instruction.evaluate(|slot| constants[slot as usize], &self.views);
        }
        constants
    }

    /// Runs the body at `N` points.
    ///
    /// # Safety
    ///
    /// There are `N` numbers for each of the tape's slots.
    #[inline(always)]
    pub(super) unsafe fn run<S: Scalar, const N: usize>(&self, slots: &mut [S]) {
        // SAFETY, for all three: `compile` numbered every operand among those slots.
        if !S::DISPATCHED {
            return unsafe { self.runs.execute::<_, N>(&self.body, &self.views, slots) };
        }
        dispatch(
            slots,
            #[inline(always)]
            move |slots| unsafe {
                self.runs.execute::<_, N>(&self.body, &self.views, as_fast(slots))
            },
            #[inline(always)]
            move |slots| unsafe { self.runs.execute::<_, N>(&self.body, &self.views, slots) },
        );
    }
}

/// The same number for operations that have the same instruction, as far as the node alone tells.
fn kind(node: Node) -> u8 {
    match node {
        Node::Binary(Op::Add, ..) => 0,
        Node::Binary(Op::Sub, ..) => 1,
        Node::Binary(Op::Mul, a, b) if a != b => 2,
        Node::Binary(Op::Mul, ..) => 3,
        Node::Binary(Op::Div, ..) => 4,
        Node::Unary(Func::Neg, _) => 5,
        _ => 6,
    }
}

fn instruction(
    graph: &Graph,
    id: Id,
    slots: &NodeMap<u32>,
    views: &mut Vec<View>,
    may_fade: bool,
) -> Instruction {
    let slot = |id| slots[id];
    let is_two = |id| graph.literal_of(id).is_some_and(|n| n.as_integer() == Some(2));
    match graph.node(id) {
        Node::Unary(Func::Neg, a) => Instruction::Neg(slot(a)),
        Node::Unary(func, a) => Instruction::Apply { func, to: slot(a), may_fade },
        Node::Binary(Op::Add, a, b) => Instruction::Add(slot(a), slot(b)),
        Node::Binary(Op::Sub, a, b) => Instruction::Sub(slot(a), slot(b)),
        Node::Binary(Op::Mul, a, b) if a == b => Instruction::Square(slot(a)),
        Node::Binary(Op::Mul, a, b) => Instruction::Mul(slot(a), slot(b)),
        Node::Binary(Op::Div, a, b) => Instruction::Div(slot(a), slot(b)),
        Node::Binary(Op::Pow, a, b) if is_two(b) => Instruction::Square(slot(a)),
        Node::Binary(Op::Pow, a, b) => Instruction::Pow(slot(a), slot(b)),
        Node::Binary(op, a, b) => Instruction::Combine(op, slot(a), slot(b)),
        Node::If(c, a, b) => Instruction::Select(slot(c), slot(a), slot(b)),
        Node::Table(lookup, a) => {
            views.push(graph.view(lookup));
            Instruction::LookUp(views.len() as u32 - 1, slot(a))
        }
        Node::Num(_) | Node::Pi | Node::Var(_) => unreachable!("a leaf has a slot of its own"),
    }
}

/// A tape with the slots to run it in. Running allocates nothing.
#[derive(Clone, Debug)]
pub(crate) struct Evaluator<S> {
    tape: Arc<Tape>,
    /// Keeps the length that [`Tape::evaluator`] gave it.
    slots: Vec<S>,
}

impl<S: Scalar> Evaluator<S> {
    #[inline(always)]
    pub fn inputs(&mut self) -> &mut [S] {
        &mut self.slots[..self.tape.inputs]
    }

    #[inline]
    pub fn run(&mut self) {
        // SAFETY: the slots were made for this tape.
        unsafe { self.tape.run::<S, 1>(&mut self.slots) };
    }

    /// Runs with `x` and `y` as the first inputs. The others keep their values.
    #[inline(always)]
    pub fn run_at(&mut self, x: S, y: impl IntoIterator<Item = S>) {
        self.slots[0] = x;
        self.inputs()[1..].iter_mut().zip(y).for_each(|(slot, y)| *slot = y);
        self.run();
    }

    #[inline(always)]
    pub fn output(&self, index: usize) -> S {
        self.slots[self.tape.outputs[index] as usize]
    }

    #[inline(always)]
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = S> {
        self.outputs_from(0)
    }

    #[inline(always)]
    pub fn outputs_from(&self, first: usize) -> impl ExactSizeIterator<Item = S> {
        let slots = &self.slots[..];
        // SAFETY: the slots were made for this tape, which numbered every output among them.
        self.tape.outputs[first..]
            .iter()
            .map(|&slot| unsafe { *slots.get_unchecked(slot as usize) })
    }

    pub(super) fn tape(&self) -> &Tape {
        &self.tape
    }

    pub(super) fn parts(&mut self) -> (&Tape, &mut [S]) {
        (&self.tape, &mut self.slots)
    }

    #[inline(always)]
    pub(super) fn slots(&self) -> &[S] {
        &self.slots
    }
}

impl Evaluator<Wide> {
    /// Whether the last run met a value with no correct digit. If not, a more accurate run would
    /// find the same outputs undefined.
    pub fn met_lost_value(&self) -> bool {
        self.slots.iter().any(|slot| slot.value().is_finite() && slot.straddles_zero())
    }
}
