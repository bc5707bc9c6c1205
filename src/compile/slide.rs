//! The program that holds while a solution slides along levels.
//!
//! Where both sides of a switch push towards it, the solution moves with that mixture of their
//! slopes which keeps the level still (Filippov, *Differential Equations with Discontinuous
//! Righthand Sides*, 1988). The mixture is a formula like any other, so every method can follow it.
//! Its rate on either side gets a watch, whose change of sign is that side letting go.

use super::freeze::{Watch, WatchKind, modes_in};
use super::program::{Frozen, Slide, rates};
use super::{Derivatives, Program, Tape};
use crate::symbolic::{Func, Graph, Id, Op, Var};
use rustc_hash::FxHashMap;
use std::sync::{Arc, PoisonError};

/// The most programs that are kept. Many switches have very many combinations.
const MAX_KEPT: usize = 64;

impl Program {
    /// For sliding along these watches, in rising order. `None` if one's level holds another's mode.
    pub fn sliding(&self, along: &[usize]) -> Option<Arc<Self>> {
        let levels: Vec<Id> = along.iter().map(|&watch| self.watches()[watch].level).collect();
        if modes_in(&self.graph, &levels).iter().any(|watch| along.contains(watch)) {
            return None;
        }
        let mut kept = self.variants.lock().unwrap_or_else(PoisonError::into_inner);
        if kept.len() >= MAX_KEPT && !kept.contains_key(along) {
            kept.clear();
        }
        let derive = || Arc::new(self.derive_slide(along, &levels));
        Some(Arc::clone(kept.entry(along.to_vec()).or_insert_with(derive)))
    }

    /// Whether this watch ends a slide just above the edge of a root. That height is chosen, and the
    /// true solution is anywhere below it for as long as the root wins there, so the watch has no error.
    pub fn ends_hold(&self, watch: usize) -> bool {
        let is_hold = |slide: &&Slide| self.watches()[slide.watch].kind == WatchKind::Edge;
        self.slides.iter().filter(is_hold).any(|slide| slide.exits.contains(&watch))
    }

    fn derive_slide(&self, along: &[usize], levels: &[Id]) -> Self {
        let (mut grown, mut frozen) = (self.graph.clone(), self.frozen.clone());
        let graph = &mut grown;
        let zero = graph.num(0.0);
        let mut slopes_if = |graph: &mut Graph, is_above: &dyn Fn(usize) -> bool| {
            self.beside(graph, &mut frozen, along, is_above)
        };
        let below = slopes_if(graph, &|_| false);
        let jumps: Vec<Vec<Id>> = (0..along.len())
            .map(|k| {
                let above = slopes_if(graph, &|other| other == k);
                above.iter().zip(&below).map(|(&a, &b)| difference(graph, a, b)).collect()
            })
            .collect();
        let all_above = slopes_if(graph, &|_| true);

        // Level j moves at `drifts[j]`, plus `pulls[k][j]` times the share of the upper side of k.
        let one = graph.num(1.0);
        let drifts = rates(graph, levels, one, &below);
        let pulls: Vec<Vec<Id>> =
            jumps.iter().map(|jump| rates(graph, levels, zero, jump)).collect();
        let (shares, pivots) = solve(graph, &pulls, &drifts);

        let (mut interactions, mut mixed) = (Vec::new(), Vec::new());
        for (i, slope) in frozen.rhs.iter_mut().enumerate() {
            let terms = || jumps.iter().map(move |jump| jump[i]);
            let added = combination(graph, below[i], terms().map(|jump| (jump, one)));
            interactions.push(difference(graph, all_above[i], added));
            // A slope that is the same on all sides has its value on the level, as typed.
            if terms().any(|jump| jump != zero) {
                *slope = combination(graph, below[i], terms().zip(shares.iter().copied()));
                mixed.push(i);
            }
        }
        let mut slides = Vec::new();
        for (k, (&watch, &level)) in along.iter().zip(levels).enumerate() {
            // The level of a single state gives that state's slope without rounding, so it never drifts.
            if let [state] = self.ties[watch].states[..] {
                let [by_x, by_state] = [Var::X, Var::State(state as u32)]
                    .map(|var| graph.derivative(&[level], var)[0]);
                let pace = if by_x == zero { zero } else { graph.binary(Op::Div, by_x, by_state) };
                frozen.rhs[state] = graph.unary(Func::Neg, pace);
            }
            let others = (0..along.len()).filter(|&j| j != k).map(|j| (pulls[j][k], shares[j]));
            let from_below = combination(graph, drifts[k], others);
            let from_above = graph.binary(Op::Add, from_below, pulls[k][k]);
            let origin = self.watches()[watch].origin;
            let mut guard = |level| {
                frozen.freezer.watches.push(Watch { kind: WatchKind::Sign, level, origin });
                frozen.always.push(frozen.freezer.watches.len() - 1);
                frozen.freezer.watches.len() - 1
            };
            let exits = [from_below, from_above].map(&mut guard);
            let coupling = (pivots[k] != pulls[k][k]).then(|| guard(pivots[k]));
            slides.push(Slide { watch, exits, coupling });
        }
        let outputs = self.pass_on_slopes(graph, &mut frozen, &mixed);
        let mut program = Self::assemble(Arc::clone(&self.problem), grown, frozen);
        program.slid_outputs =
            outputs.map(|outputs| Tape::new(&program.graph, &program.inputs, &outputs));
        if along.len() > 1 {
            program.interactions = Some(Tape::new(&program.graph, &program.inputs, &interactions));
        }
        (program.slides, program.mixed) = (slides, mixed);
        program
    }

    /// Puts the slopes of these states into the conditions. Returns the outputs with them, if they hold any.
    fn pass_on_slopes(
        &self,
        graph: &mut Graph,
        frozen: &mut Frozen,
        states: &[usize],
    ) -> Option<Vec<Id>> {
        let mut derivatives = Derivatives::default();
        for &i in states {
            derivatives.replace(graph, self.problem.equations.rhs[i], frozen.rhs[i]);
        }
        let conditions: Vec<Id> = self.problem.triggers.iter().map(|t| t.condition).collect();
        if graph.reachable(&conditions).iter().any(|id| derivatives.inside.contains_key(id)) {
            frozen.conditions = frozen.freezer.freeze_with(graph, &conditions, &derivatives.inside);
        }
        let typed: Vec<Id> = self.problem.outputs.iter().map(|&(_, id)| id).collect();
        Some(derivatives.apply(graph, &typed)).filter(|outputs| *outputs != typed)
    }

    /// The slopes just beside the levels. A level that holds one of their modes is another level there.
    fn beside(
        &self,
        graph: &mut Graph,
        frozen: &mut Frozen,
        along: &[usize],
        is_above: &dyn Fn(usize) -> bool,
    ) -> Vec<Id> {
        let mut modes: FxHashMap<Var, Id> = FxHashMap::default();
        for (index, watch) in self.watches().iter().enumerate() {
            let var = Var::Mode(index as u32);
            if let Some(k) = along.iter().position(|&other| other == index) {
                let (own, one) = (graph.var(var), graph.num(1.0));
                let mode = match (watch.kind, is_above(k)) {
                    (WatchKind::Floor, true) => own,
                    (WatchKind::Floor, false) => graph.binary(Op::Sub, own, one),
                    (_, true) => one,
                    (WatchKind::Sign, false) => graph.num(-1.0),
                    (WatchKind::Edge, false) => graph.num(0.0),
                };
                modes.insert(var, mode);
            } else if modes_in(graph, &[watch.level])
                .iter()
                .any(|&w| modes.contains_key(&Var::Mode(w as u32)))
            {
                let level = graph.substitute(&[watch.level], |var| modes.get(&var).copied())[0];
                modes.insert(var, frozen.freezer.mode(graph, Watch { level, ..*watch }));
            }
        }
        graph.substitute(&self.frozen.rhs, |var| modes.get(&var).copied())
    }
}

fn difference(graph: &mut Graph, a: Id, b: Id) -> Id {
    if a == b { graph.num(0.0) } else { graph.binary(Op::Sub, a, b) }
}

/// `first` plus the product of each pair.
fn combination(graph: &mut Graph, first: Id, pairs: impl Iterator<Item = (Id, Id)>) -> Id {
    pairs.fold(first, |sum, (a, b)| {
        let product = graph.binary(Op::Mul, a, b);
        graph.binary(Op::Add, sum, product)
    })
}

/// The shares that hold every level still, and the pivots on the way. Each side pushes towards its
/// own level, so the diagonal serves for pivots.
fn solve(graph: &mut Graph, columns: &[Vec<Id>], drifts: &[Id]) -> (Vec<Id>, Vec<Id>) {
    let (n, zero) = (drifts.len(), graph.num(0.0));
    let row = |j: usize| columns.iter().map(|column| column[j]).chain([drifts[j]]).collect();
    let mut rows: Vec<Vec<Id>> = (0..n).map(row).collect();
    for k in 0..n {
        let pivot_row = rows[k].clone();
        for row in rows[k + 1..].iter_mut().filter(|row| row[k] != zero) {
            let ratio = graph.binary(Op::Div, row[k], pivot_row[k]);
            let factor = graph.unary(Func::Neg, ratio);
            for (entry, &above) in row.iter_mut().zip(&pivot_row).skip(k + 1) {
                *entry = combination(graph, *entry, [(factor, above)].into_iter());
            }
        }
    }
    let mut shares = vec![zero; n];
    for (k, row) in rows.iter().enumerate().rev() {
        let rest = combination(graph, row[n], (k + 1..n).map(|j| (row[j], shares[j])));
        let ratio = graph.binary(Op::Div, rest, row[k]);
        shares[k] = graph.unary(Func::Neg, ratio);
    }
    (shares, (0..n).map(|k| rows[k][k]).collect())
}
