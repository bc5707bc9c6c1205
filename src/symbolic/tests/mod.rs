//! Tests of the symbolic layer. They write their formulas as text, so they use the parser.

mod derivatives;
mod numbers;
mod printing;
mod simplifying;

use super::{Graph, Id, Node, Op, Var};
use crate::model::{Extras, Model};
use crate::number::Dd;
use crate::syntax::{self, Span, Statement};
use fastrand::Rng;

pub(crate) const Y: Var = Var::State(0);
const NAMES: [(Var, &str); 10] = [
    (Var::X, "x"),
    (Y, "y"),
    (Var::State(1), "z"),
    (Var::Mu, "mu"),
    (Var::X0, "x0"),
    (Var::Y0, "y0"),
    (Var::Free(0), "a"),
    (Var::Free(1), "b"),
    (Var::Free(2), "n"),
    (Var::Param(0), "p"),
];

struct Names;

impl Extras for Names {
    fn name(&mut self, graph: &mut Graph, name: &str) -> Option<Id> {
        NAMES.iter().find(|entry| entry.1 == name).map(|entry| graph.var(entry.0))
    }
}

pub(crate) fn name(var: Var) -> String {
    NAMES.iter().find(|entry| entry.0 == var).unwrap().1.into()
}

/// The bare expressions of a script, in one graph.
pub(crate) fn try_parse(script: &str) -> Result<(Graph, Vec<Id>), syntax::Error> {
    let (mut model, mut expressions) = (Model::default(), Vec::new());
    for statement in syntax::parse(&Span::new("test", script), &|_| None)? {
        match statement {
            Statement::Fact(fact) => drop(model.apply(fact)?),
            Statement::Expression(expr) => expressions.push(expr),
            Statement::Command(_) => unreachable!(),
        }
    }
    let mut scope = model.scope();
    let ids =
        expressions.iter().map(|expr| scope.lower(expr, &mut Names)).collect::<Result<_, _>>()?;
    Ok((scope.graph, ids))
}

pub(crate) fn parse(text: &str) -> (Graph, Id) {
    let (graph, ids) = try_parse(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    (graph, ids[0])
}

/// The value where the variables, in the order of [`NAMES`], have these values in turn.
fn value(graph: &Graph, id: Id, values: &[f64]) -> Dd {
    let place = |var| NAMES.iter().position(|entry| entry.0 == var).unwrap();
    graph.evaluate(&[id], |var| values[place(var) % values.len()].into())[0]
}

fn close(a: Dd, b: Dd, tolerance: f64) -> bool {
    (a - b).hi.abs() <= tolerance * a.hi.abs().max(1.0)
}

/// A formula in x, y and a with full brackets, over every function and operator. It reuses its own
/// parts, so that there is something to cancel.
fn random_text(random: &mut Rng, operations: usize) -> String {
    let mut parts: Vec<String> =
        ["x", "y", "y", "a", "2", "0.3", "(1/3)", "pi"].map(String::from).into();
    for _ in 0..operations {
        let last = parts[parts.len() - 1 - random.usize(0..2)].clone();
        let [other, third] = [(); 2].map(|()| random.choice(&parts).unwrap().clone());
        let (u, v) = if random.bool() { (last, other) } else { (other, last) };
        let part = match random.usize(0..20) {
            0..=10 => format!("({u} {} {v})", random.choice(["+", "-", "*", "/"]).unwrap()),
            11..=13 => format!(
                "({u}^{})",
                random
                    .choice(["2", "2", "3", "-1", "-2", "0.5", "1.5", "(1/3)", "a", "y"])
                    .unwrap()
            ),
            14 => format!("(-{u})"),
            15 => format!("{}({u})", random.choice(["sqrt", "exp", "abs", "sign", "ln"]).unwrap()),
            _ => {
                let function = random.choice(super::FUNCTIONS).unwrap();
                let test = random.choice(["<", ">=", "> 1 or y <", "< 1 and not x >"]).unwrap();
                match function.name {
                    "if" => format!("if({third} {test} 0.7, {u}, {v})"),
                    name if function.arity().accepts(1) => format!("{name}({u})"),
                    name => format!("{name}({u}, {v})"),
                }
            }
        };
        parts.push(part);
    }
    parts.pop().unwrap()
}

/// Seeded random formulas, without those that the parser refuses for a constant like `ln(-2)`.
pub(crate) fn random_formulas(
    seed: u64,
    count: usize,
) -> impl Iterator<Item = (String, Graph, Id)> {
    let mut random = Rng::with_seed(seed);
    (0..count).filter_map(move |k| {
        let text = random_text(&mut random, 2 + k % 11);
        let (graph, ids) = try_parse(&text).ok()?;
        Some((text, graph, ids[0]))
    })
}

fn random_point(random: &mut Rng) -> [f64; 7] {
    [(); 7].map(|()| 5.0 * random.f64() - 2.0)
}

/// Whether the formula has a value here that is not an accident of rounding or of an infinity.
fn is_tame(graph: &Graph, id: Id, point: &[f64]) -> bool {
    let place = |var| NAMES.iter().position(|entry| entry.0 == var).unwrap();
    let parts =
        graph.evaluate(&graph.reachable(&[id]), |var| point[place(var) % point.len()].into());
    let is_tame = |part: &Dd| {
        let off_whole = (*part - Dd::from(part.hi.round())).hi.abs();
        part.hi.is_nan() || (part.hi.abs() < 1e6 && (off_whole == 0.0 || off_whole > 1e-9))
    };
    let on_jump = |id| match graph.node(id) {
        Node::Binary(Op::Mod, a, b) => {
            let quotient = (value(graph, a, point) / value(graph, b, point)).hi;
            (quotient - quotient.round()).abs() < 1e-9
        }
        _ => false,
    };
    value(graph, id, point).is_finite()
        && parts.iter().all(is_tame)
        && !graph.reachable(&[id]).into_iter().any(on_jump)
}
