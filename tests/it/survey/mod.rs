//! The promise, on problems that are built from random closed-form solutions.

mod generate;
mod hazards;
mod solver;

use generate::Case;
use quench::Problem;
use quench::internals::closed_forms;
use rayon::prelude::*;
use solver::Found;
use std::ops::Range;

/// About this many rows of each run are checked.
const CHECKED_ROWS: usize = 100;

#[derive(Default)]
struct Verdict {
    seed: u64,
    stop: Option<String>,
    miss: Option<String>,
    rows: usize,
    /// The least ratio of estimate to true error among the rows.
    margin: Option<f64>,
}

/// Formulas in `x`, ready to evaluate without the solver.
fn formulas(case: &Case, formulas: &[String]) -> Problem {
    let equations = formulas.iter().enumerate().map(|(i, y)| format!("s{i}' = {y}; s{i}(0) = 0\n"));
    Problem::parse(&format!("{}{}x in [0, 1]", case.definitions, equations.collect::<String>()))
        .unwrap()
}

fn judge_rows(case: &Case, found: &Found, verdict: &mut Verdict) {
    let (tol, floor) = (case.settings.tol, case.settings.floor);
    let truth = formulas(case, &[&["u".into()], &case.solutions[..]].concat());
    let stride = found.rows.len() * case.solutions.len().div_ceil(20) / CHECKED_ROWS + 1;
    for (x, values, estimate) in found.rows.iter().step_by(stride).chain(found.rows.last()) {
        let truth = closed_forms(&truth, Some(*x));
        // The double nearest to the start may lie just outside the interval, where the formula need
        // not be the solution.
        // And the first row is the initial point as typed, which a jump in an output tells from its double.
        if truth[0][0] < 0.0
            || (truth[0][0] < 1e-14 && truth[0][0] != 0.0 && case.script().contains("output"))
        {
            continue;
        }
        // An empty cell claims nothing.
        let cells = truth[1..].iter().zip(values).filter(|(_, y)| !y.is_nan());
        let errors = cells.map(|([high, low], y)| ((high - y) + low).abs() / high.abs().max(floor));
        let error = errors.max_by(f64::total_cmp).unwrap();
        verdict.rows += 1;
        // Below a few roundings, the estimate is only the rounding of the row itself.
        if error > 4.0 * f64::EPSILON {
            verdict.margin = Some(verdict.margin.unwrap_or(f64::INFINITY).min(estimate / error));
        }
        if !(error <= tol && *estimate <= tol && error <= estimate * 2.0 + tol / 100.0) {
            verdict.miss =
                Some(format!("at {x:e} the error is {error:e}, and the estimate {estimate:e}"));
            return;
        }
    }
}

/// Each event up to where the run got, or stopped listing it, is there once and in its place.
fn judge_events(case: &Case, found: &Found) -> Option<String> {
    let ends = closed_forms(&formulas(case, &["start".into(), "L".into()]), Some(0.0));
    let [start, length] = [ends[0][0], ends[1][0]];
    case.events.iter().find_map(|(condition, places)| {
        let unlisted = found.unlisted.iter().find(|(other, _)| other == condition);
        let until = unlisted.map_or(found.reached, |(_, at)| *at);
        let allowed = |x: f64| case.settings.tol * x.abs().max((x - start).abs().min(1.0));
        let places: Vec<f64> =
            closed_forms(&formulas(case, places), Some(0.0)).iter().map(|x| x[0]).collect();
        let due = places.iter().filter(|&&x| (until - x) * length.signum() > allowed(x)).count();
        let given: Vec<f64> = found
            .events
            .iter()
            .filter(|(other, _)| other == condition)
            .map(|event| event.1)
            .collect();
        let is_placed =
            given.iter().zip(&places).all(|(given, &x)| (given - x).abs() <= allowed(x));
        (!is_placed || given.len() < due || given.len() > places.len()).then(|| {
            format!("{condition} fires at {given:?}, and not at the first {due} of {places:?}")
        })
    })
}

fn judge(seed: u64) -> Verdict {
    let case = Case::new(seed);
    let found = solver::solve(&case);
    let mut verdict = Verdict { seed, stop: found.stop.clone(), ..Verdict::default() };
    judge_rows(&case, &found, &mut verdict);
    verdict.miss = verdict.miss.or_else(|| judge_events(&case, &found));
    for what in verdict.miss.iter_mut().chain(&mut verdict.stop) {
        *what = format!("# seed {seed}: {what}\n{}", case.script());
    }
    verdict
}

fn survey(seeds: Range<u64>, report: impl Fn(&Verdict) + Sync) -> Vec<Verdict> {
    seeds.par_bridge().map(judge).inspect(|verdict| report(verdict)).collect()
}

#[test]
fn no_row_is_outside_the_tolerance() {
    let verdicts = survey(0..400, |verdict| {
        assert!(verdict.miss.is_none(), "{}", verdict.miss.as_ref().unwrap())
    });
    // Stopping is honest, but must stay rare.
    let stops: Vec<&str> = verdicts.iter().filter_map(|verdict| verdict.stop.as_deref()).collect();
    assert!(stops.len() <= 12, "{}", stops.join("\n"));
}

/// Long steps of Radau that begin on a root's edge, or end on the flank of a pulse.
#[test]
fn the_end_of_a_rough_step_is_within_its_estimate() {
    for verdict in [10_021_813, 10_026_923, 11_015_259, 11_070_156].map(judge) {
        assert!(verdict.miss.is_none() && verdict.margin >= Some(1.0), "{:?}", verdict.margin);
    }
}

#[test]
fn an_event_that_cannot_be_placed_is_unlisted_from_before_it() {
    assert_eq!(judge(12_006_359).miss, None);
}

#[test]
fn a_jump_is_not_told_from_a_state_that_is_all_rounding() {
    assert_eq!(judge(13_022_025).miss, None);
}

#[test]
fn nor_from_a_state_that_is_all_underflow() {
    assert_eq!(judge(28_093_540).miss, None);
}

/// The figures in `docs/accuracy.md`. `QUENCH_SEEDS=FROM..TO` picks other problems, and
/// `QUENCH_PEER=PATH` judges another build of the command.
#[test]
#[ignore = "takes minutes"]
fn no_row_is_outside_the_tolerance_in_a_long_survey() {
    let seeds = std::env::var("QUENCH_SEEDS").unwrap_or_else(|_| "1000000..1100000".into());
    let (from, to) = seeds.split_once("..").unwrap();
    let verdicts = survey(from.parse().unwrap()..to.parse().unwrap(), |verdict| {
        verdict.miss.iter().for_each(|miss| println!("# MISS\n{miss}"));
        verdict.stop.iter().for_each(|stop| println!("# STOP\n{stop}"));
        // Far below the tolerance this is no miss, but it may show what can cause one.
        if let Some(margin) = verdict.margin.filter(|&margin| margin < 0.5) {
            println!("# LOW: seed {} has an estimate of {margin:.2} times its error", verdict.seed);
        }
    });
    let misses = verdicts.iter().filter(|verdict| verdict.miss.is_some()).count();
    let stops = verdicts.iter().filter(|verdict| verdict.stop.is_some()).count();
    let rows: usize = verdicts.iter().map(|verdict| verdict.rows).sum();
    println!("{} problems, {rows} rows, {stops} stopped early, {misses} misses", verdicts.len());
    let mut margins: Vec<f64> = verdicts.iter().filter_map(|verdict| verdict.margin).collect();
    margins.sort_by(f64::total_cmp);
    for share in [0.0, 0.001, 0.01, 0.1, 0.5, 0.9] {
        let margin = margins.get((share * margins.len() as f64) as usize).unwrap_or(&f64::NAN);
        println!("estimate over true error, at quantile {share}: {margin:.2}");
    }
    assert_eq!(misses, 0);
}
