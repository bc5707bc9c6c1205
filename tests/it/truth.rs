//! Solves through the library, and holds the rows against a known solution.

use quench::{Cause, Problem, Row, Settings, Solution, Status, Stop};

pub fn solve(text: &str, tol: f64, adjust: impl FnOnce(&mut Settings)) -> Solution {
    let problem = Problem::parse(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    let mut settings = Settings::default();
    settings.tol = tol;
    adjust(&mut settings);
    let solution = quench::solve(&problem, &settings).unwrap();
    let finite =
        |row: &Row| row.values.iter().chain([&row.x, &row.error]).all(|value| value.is_finite());
    assert!(solution.rows.iter().all(finite), "{text}");
    solution
}

/// The true error of a row's first values, in the measure of the promise.
pub fn error(row: &Row, truth: &[f64], floor: f64) -> f64 {
    let errors =
        row.values.iter().zip(truth).map(|(y, truth)| (y - truth).abs() / truth.abs().max(floor));
    errors.max_by(f64::total_cmp).unwrap()
}

/// Every row's first value is within `tol`, with the default floor.
#[track_caller]
pub fn assert_within(solution: &Solution, tol: f64, truth: impl Fn(f64) -> f64) {
    assert!(solution.rows.len() >= 2, "{solution:?}");
    for row in &solution.rows {
        let error = error(row, &[truth(row.x)], 1.0);
        assert!(error <= tol && row.error <= tol, "error {error:e} in {row:?}");
    }
}

#[track_caller]
pub fn assert_solves(solution: &Solution, tol: f64, truth: impl Fn(f64) -> f64) {
    assert_eq!(solution.status, Status::Complete);
    assert_within(solution, tol, truth);
}

#[track_caller]
pub fn stop(solution: &Solution, cause: Cause) -> &Stop {
    match &solution.status {
        Status::Stopped(stop) if stop.cause == cause => stop,
        status => panic!("expected {cause:?}, got {status:?} at {}", solution.reached),
    }
}
