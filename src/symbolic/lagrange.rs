//! The formulas that the paper derives from `y' = f(y)`.

use super::{Graph, Id, Op, Var};

/// The first three are formulas in `State(0)`; the others in `X`, `Mu`, `X0` and `Y0`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lagrange {
    pub f: Id,
    pub f_y: Id,
    pub f_yy: Id,
    /// The slope of the Lagrange function: `(f(y0 + f(mu)(x - x0)) - f(mu)) / (f_y(mu)(x - x0))`.
    pub g: Id,
    pub g_mu: Id,
    /// The third total derivative of `g` along `mu' = g`.
    pub g3: Id,
}

impl Lagrange {
    /// `g3` can be a hundred times the size of `f`.
    pub const MAX_NODES: usize = 1_000;

    /// Whether `f` is small enough to derive these formulas from.
    pub fn fits(graph: &Graph, f: Id) -> bool {
        graph.reachable(&[f]).len() <= Self::MAX_NODES
    }

    pub fn derive(graph: &mut Graph, f: Id) -> Self {
        const Y: Var = Var::State(0);
        let f_y = graph.derivative(&[f], Y)[0];
        let f_yy = graph.derivative(&[f_y], Y)[0];

        let [x, mu, x0, y0] = [Var::X, Var::Mu, Var::X0, Var::Y0].map(|var| graph.var(var));
        let at_mu = graph.substitute(&[f, f_y], |var| (var == Y).then_some(mu));
        let span = graph.binary(Op::Sub, x, x0);
        let remainder = graph.binary(Op::Mul, at_mu[0], span);
        let y = graph.binary(Op::Add, y0, remainder);
        let at_y = graph.substitute(&[f], |var| (var == Y).then_some(y))[0];
        let above = graph.binary(Op::Sub, at_y, at_mu[0]);
        let below = graph.binary(Op::Mul, at_mu[1], span);
        let g = graph.binary(Op::Div, above, below);

        let g_mu = graph.derivative(&[g], Var::Mu)[0];
        let one = graph.num(1.0);
        let along = |var| match var {
            Var::X => Some(one),
            Var::Mu => Some(g),
            _ => None,
        };
        let g3 = (0..3).fold(g, |id, _| graph.total_derivative(&[id], along)[0]);
        Self { f, f_y, f_yy, g, g_mu, g3 }
    }
}
