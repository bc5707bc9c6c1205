//! The promise, on problems that are built from random closed-form solutions.

mod generate;

use crate::number::Dd;
use crate::{Output, Problem, Status, solve};
use generate::Case;
use rayon::prelude::*;
use std::sync::Mutex;

#[derive(Default)]
struct Tally {
    stopped: Vec<String>,
    misses: Vec<String>,
    rows: usize,
    /// For each run, the least ratio of estimate to true error among its rows.
    margins: Vec<f64>,
}

/// Evaluates the closed forms in double-double arithmetic, straight from the graph.
fn truth(case: &Case) -> impl Fn(Dd) -> Vec<Dd> {
    let equations =
        case.solutions.iter().enumerate().map(|(i, y)| format!("s{i}' = {y}; s{i}(0) = 0\n"));
    let text = format!("{}{}x in [0, 1]", case.definitions, equations.collect::<String>());
    let equations = Problem::parse(&text).unwrap().equations;
    move |x| equations.graph.evaluate(&equations.rhs, |_| x)
}

fn judge(seed: u64, tally: &Mutex<Tally>) {
    let case = Case::new(seed);
    let text = format!("{}{}", case.definitions, case.problem);
    let problem = Problem::parse(&text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    let solution = solve(&problem, &case.settings).unwrap();
    let (truth, tol) = (truth(&case), case.settings.tol);
    let describe = |what: String| {
        let crate::Settings { floor, method, base, output, .. } = &case.settings;
        let points = if let Output::Points(count) = output {
            format!("; set points = {count}")
        } else {
            String::new()
        };
        format!(
            "# seed {seed}: {what}\n{text}set tol = {tol:e}; set floor = {floor:e}; set method = {method}; set base = {base}{points}\n"
        )
    };
    let ends = problem.equations.graph.evaluate(&[problem.start, problem.end], |_| Dd::ZERO);
    let (start, direction) = (ends[0], (ends[1] - ends[0]).hi.signum());
    let (mut margin, mut tally) = (f64::INFINITY, tally.lock().unwrap());
    for row in
        solution.rows.iter().step_by(solution.rows.len() / 200 + 1).chain(solution.rows.last())
    {
        // The double nearest to the start may lie just outside the interval, where the formula need
        // not be the solution.
        if (start + -row.x).hi * direction > 0.0 {
            continue;
        }
        let errors = truth(row.x.into()).into_iter().zip(&row.values);
        let errors = errors
            .map(|(true_y, &y)| (true_y + -y).hi.abs() / true_y.hi.abs().max(case.settings.floor));
        let error = errors.max_by(f64::total_cmp).unwrap();
        tally.rows += 1;
        // Below a few roundings, the estimate is only the rounding of the row itself.
        if error > 4.0 * f64::EPSILON {
            margin = margin.min(row.error / error);
        }
        if !(error <= tol && row.error <= tol && error <= row.error * 2.0 + tol / 100.0) {
            let what =
                format!("at {} the error is {error:e}, and the estimate {:e}", row.x, row.error);
            tally.misses.push(describe(what));
            break;
        }
    }
    tally.margins.extend(margin.is_finite().then_some(margin));
    if let Status::Stopped(stop) = solution.status {
        tally.stopped.push(describe(stop.to_string()));
    }
}

fn survey(seeds: std::ops::Range<u64>) -> Tally {
    let tally = Mutex::new(Tally::default());
    seeds.into_par_iter().for_each(|seed| judge(seed, &tally));
    let mut tally = tally.into_inner().unwrap();
    tally.margins.sort_by(f64::total_cmp);
    tally
}

#[test]
fn no_row_is_outside_the_tolerance() {
    let tally = survey(0..400);
    assert!(tally.misses.is_empty(), "{}", tally.misses.join("\n"));
    // Stopping is honest, but must stay rare.
    assert!(tally.stopped.len() <= 12, "{}", tally.stopped.join("\n"));
}

/// The figures in `docs/accuracy.md`. `QUENCH_SEEDS=FROM..TO` picks other problems.
#[test]
#[ignore = "takes minutes"]
fn no_row_is_outside_the_tolerance_in_a_long_survey() {
    let seeds = std::env::var("QUENCH_SEEDS").unwrap_or_else(|_| "100000..112000".into());
    let (from, to) = seeds.split_once("..").unwrap();
    let seeds = from.parse().unwrap()..to.parse().unwrap();
    let tally = survey(seeds.clone());
    println!("{}", tally.stopped.join("\n"));
    println!(
        "{} problems, {} rows, {} stopped early, {} misses",
        seeds.count(),
        tally.rows,
        tally.stopped.len(),
        tally.misses.len()
    );
    for share in [0.0, 0.001, 0.01, 0.1, 0.5, 0.9] {
        let margin = tally.margins.get((share * tally.margins.len() as f64) as usize);
        println!(
            "estimate over true error, at quantile {share}: {:.2}",
            margin.unwrap_or(&f64::NAN)
        );
    }
    assert!(tally.misses.is_empty(), "{}", tally.misses.join("\n"));
}
