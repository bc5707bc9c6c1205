//! Finds the formula that is to blame where a right side or a level is not finite.

use super::{Program, Scalar, Tape};
use crate::number::{Dd, Dual};
use crate::symbolic::{Id, Node};

/// How an operation on finite values came to give one that is not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Undefined,
    /// An argument is 0, as in `1/x` or `ln(x)`.
    Pole,
    /// The true value is finite, but beyond the range of doubles.
    Overflow,
}

impl Program {
    /// The innermost formula, as typed, that spoils the level of `watch` at these inputs, or
    /// without a watch the right side.
    pub fn blame(
        &self,
        watch: Option<usize>,
        params: &[Dd],
        inputs: &[f64],
    ) -> Option<(Id, Failure)> {
        let Self { graph, frozen, .. } = self;
        let roots = watch.map_or_else(|| frozen.rhs.clone(), |w| vec![self.watches()[w].level]);
        let nodes = graph.reachable(&roots);
        let mut evaluator = Tape::new(graph, &self.inputs, &nodes).evaluator::<Dual>(params);
        evaluator
            .inputs()
            .iter_mut()
            .zip(inputs)
            .for_each(|(slot, input)| *slot = Dual::exact(*input));
        evaluator.run();
        let value = |id: Id| evaluator.output(nodes.partition_point(|&node| node < id)).value();
        let is_guilty = |id: &Id| !value(*id).is_finite();
        let (mut id, mut typed) = (roots.into_iter().find(is_guilty)?, None);
        loop {
            typed = frozen.freezer.origins.get(id).copied().or(typed);
            let inner = match graph.node(id) {
                Node::If(condition, then, otherwise) if !is_guilty(&condition) => {
                    Some(if value(condition) == 0.0 { otherwise } else { then })
                }
                node => node.operands().find(is_guilty),
            };
            match inner {
                Some(inner) => id = inner,
                None => break,
            }
        }
        // `atanh(1)` is a pole too, and nothing overflows from so modest an argument.
        let is_modest = |u: Id| value(u) == 0.0 || value(u).abs() == 1.0;
        let failure = match graph.node(id) {
            _ if value(id).is_nan() => Failure::Undefined,
            Node::Unary(_, u) | Node::Binary(_, u, _) if value(u) == 0.0 => Failure::Pole,
            Node::Unary(_, u) | Node::Binary(_, _, u) if is_modest(u) => Failure::Pole,
            _ => Failure::Overflow,
        };
        Some((typed?, failure))
    }
}
