//! Our derivatives against difference quotients, which know nothing of the rules that made them.
//! In each [`Comparison`], `ours` is the formula's value and `theirs` the quotient.

use super::probe::{Estimate, Probe, ROUNDING};
use super::{Comparison, Hints, Point, WORK, survey, value_of};
use crate::number::Dd;
use crate::symbolic::{Graph, Id, Lagrange, Var};
use rustc_hash::FxHashMap;

/// The step, relative to the variables. It balances truncation against rounding.
const STEP: f64 = 1e-10;
/// A wrong rule of differentiation is wrong nearly everywhere, so this many equal points will do.
const ENOUGH: usize = 30;

/// Tests `f_y`, `f_yy`, `g_mu` and `g'''`, by those names, both as solved with and as shown.
/// The last two give [`Comparison::NoDomain`] where `f` is constant, since `g` divides by `f_y`.
pub(crate) fn check_lagrange(
    graph: &mut Graph,
    f: Id,
    hints: &Hints,
) -> Vec<(&'static str, Comparison)> {
    let Lagrange { f, f_y, f_yy, g, g_mu, g3 } = Lagrange::derive(graph, f);
    let one = graph.num(1.0);
    let (by_y, flow) = ([(Var::State(0), one)], [(Var::X, one), (Var::Mu, g)]);
    // A third difference would keep no digits, so each order is tested against the one before.
    let rate = |var| flow.iter().find(|entry| entry.0 == var).map(|entry| entry.1);
    let g1 = graph.total_derivative(&[g], rate)[0];
    let g2 = graph.total_derivative(&[g1], rate)[0];
    vec![
        ("f_y", check_chain(graph, &[f, f_y], &by_y, hints, WORK)),
        ("f_yy", check_chain(graph, &[f_y, f_yy], &by_y, hints, WORK)),
        ("g_mu", check_chain(graph, &[g, g_mu], &[(Var::Mu, one)], hints, WORK)),
        ("g'''", check_chain(graph, &[g, g1, g2, g3], &flow, hints, WORK)),
    ]
}

/// Tests the Jacobian's entry for each state that occurs in each row, as (row, state, result).
pub(crate) fn check_jacobian(
    graph: &mut Graph,
    rhs: &[Id],
    hints: &Hints,
) -> Vec<(usize, usize, Comparison)> {
    let entries: FxHashMap<_, _> =
        graph.jacobian(rhs).into_iter().map(|(i, j, id)| ((i, j), id)).collect();
    let (zero, one) = (graph.num(0.0), graph.num(1.0));
    let work = 4 * WORK / entries.len().max(4);
    let mut results = Vec::new();
    for (row, &slope) in rhs.iter().enumerate() {
        let mut variables = graph.variables(&[slope]);
        variables.sort_unstable();
        let hints: Vec<_> =
            hints.iter().copied().filter(|h| variables.binary_search(&h.0).is_ok()).collect();
        for var in variables {
            let Var::State(state) = var else { continue };
            let entry = entries.get(&(row, state as usize)).copied().unwrap_or(zero);
            let result = check_chain(graph, &[slope, entry], &[(var, one)], &hints, work);
            results.push((row, state as usize, result));
        }
    }
    results
}

/// Tests that each formula is the derivative of the one before, and the last also once simplified.
/// Gives the first failure, or else the result for the last.
pub(super) fn check_chain(
    graph: &mut Graph,
    chain: &[Id],
    rates: &[(Var, Id)],
    hints: &Hints,
    work: usize,
) -> Comparison {
    let mut links: Vec<[Id; 2]> = chain.windows(2).map(|pair| [pair[0], pair[1]]).collect();
    links.extend(links.last().map(|&[of, claimed]| [of, graph.simplify(claimed)]));
    links.dedup();
    let mut result = Comparison::NoDomain;
    for link in links {
        result = check_link(graph, link, rates, hints, work);
        if !result.agrees() {
            break;
        }
    }
    result
}

fn check_link(
    graph: &Graph,
    [of, claimed]: [Id; 2],
    rates: &[(Var, Id)],
    hints: &Hints,
    work: usize,
) -> Comparison {
    let mut roots = vec![claimed];
    roots.extend(rates.iter().map(|rate| rate.1));
    let (slopes, function) = (Probe::new(graph, &roots), Probe::new(graph, &[of]));
    roots.push(of);
    let budget = work / (slopes.len() + 6 * function.len());
    survey(graph, &roots, hints, budget, ENOUGH, 1e-9, |point| {
        let values = slopes.at(|var| Estimate::exact(value_of(point, var)));
        let direction: Vec<_> =
            rates.iter().map(|rate| rate.0).zip(values[1..].iter().copied()).collect();
        values.iter().all(|value| value.is_known()).then_some(())?;
        Some([values[0], quotient(&function, point, &direction)?])
    })
}

/// The derivative in a direction, by central differences. `None` where they do not settle.
fn quotient(function: &Probe, point: &Point, direction: &[(Var, Estimate)]) -> Option<Estimate> {
    let reaches = direction.iter().map(|&(var, rate)| value_of(point, var).abs() / rate.size());
    let reach = reaches.filter(|reach| reach.is_normal()).reduce(f64::min).unwrap_or(1.0);
    let moved = |step: f64, blur: f64| {
        let input = |var| {
            let start = value_of(point, var);
            let Some((_, rate)) = direction.iter().find(|entry| entry.0 == var) else {
                return Estimate::exact(start);
            };
            let value = rate.value * step + start;
            Estimate {
                value,
                error: rate.size() * blur + rate.error * step.abs() + ROUNDING * value.hi.abs(),
            }
        };
        Some(function.at(input)[0]).filter(|value| value.is_known())
    };
    let central = |share: f64| {
        let step = share * reach;
        let (ahead, behind) = (moved(step, 0.0)?, moved(-step, 0.0)?);
        let value = (ahead.value - behind.value) / Dd::from(2.0 * step);
        Some(Estimate {
            value,
            error: (ahead.error + behind.error) / (2.0 * step) + ROUNDING * value.hi.abs(),
        })
    };
    // Steps that stride over a jump or a whole period would settle on a false slope.
    moved(0.0, 2.0 * STEP * reach)?;
    let (wide, narrow) = (central(2.0 * STEP)?, central(STEP)?);
    let truncation = (wide.value - narrow.value).hi.abs();
    let estimate = Estimate { error: 2.0 * narrow.error + truncation, ..narrow };
    let settled = truncation <= 1e-8 * narrow.size() || !wide.differs_from(narrow);
    settled.then_some(estimate)
}
