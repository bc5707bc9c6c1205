//! Solves through the library, and holds the rows against a known solution.

use quench::{Cause, Note, Output, Problem, Row, Settings, Solution, Status, Stop};

pub fn solve(text: &str, tol: f64, adjust: impl FnOnce(&mut Settings)) -> Solution {
    let problem = Problem::parse(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    let mut settings = Settings::default();
    settings.tol = tol;
    adjust(&mut settings);
    let solution = quench::solve(&problem, &settings).unwrap();
    // Only an output can have an empty cell, and only with a note.
    let has_empty = solution.notes.iter().any(|note| matches!(note, Note::Empty { .. }));
    let finite = |row: &Row| {
        let is_fine = |value: &f64| value.is_finite() || (has_empty && value.is_nan());
        row.values.iter().all(is_fine) && (row.x + row.values[0] + row.error).is_finite()
    };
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

/// Every row that there is has this first value, and a stop will do.
#[track_caller]
pub fn assert_never_wrong(solution: &Solution, truth: impl Fn(f64) -> f64) {
    assert!(
        solution.rows.iter().all(|row| error(row, &[truth(row.x)], 1.0) <= 1e-6),
        "{solution:?}"
    );
}

#[track_caller]
pub fn stop(solution: &Solution, cause: Cause) -> &Stop {
    match &solution.status {
        Status::Stopped(stop) if stop.cause == cause => stop,
        status => panic!("expected {cause:?}, got {status:?} at {}", solution.reached),
    }
}

/// At `points` evenly spaced rows, with the default tolerance.
pub fn at_points(text: &str, points: usize) -> Solution {
    solve(text, 1e-6, |settings| settings.output = Output::Points(points))
}

/// The run is complete, and its last row begins with these values.
#[track_caller]
pub fn assert_ends_with(solution: &Solution, tol: f64, truth: &[f64]) {
    assert_eq!(solution.status, Status::Complete);
    let row = solution.rows.last().unwrap();
    assert!(error(row, truth, 1.0) <= tol, "{row:?}, not {truth:?}");
}
