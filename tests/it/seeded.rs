//! What the small surveys of seeded problems share.

use crate::truth::error;
use fastrand::Rng;
use quench::{Method, Solution, Status};
use rayon::prelude::*;
use std::ops::Range;

pub fn short(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap()
}

pub fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

/// Whether the run is complete. The rows that it gives must be right either way.
pub fn is_right_and_complete(
    seed: u64,
    text: &str,
    (tol, method): (f64, Method),
    solution: &Solution,
    truth: impl Fn(f64) -> f64,
) -> bool {
    for row in &solution.rows {
        let error = error(row, &[truth(row.x)], 1.0);
        assert!(
            error <= tol,
            "seed {seed}: error {error:e} in {row:?}\n{text}\nset tol {tol:e}; set method {method}"
        );
    }
    solution.status == Status::Complete
}

/// At most one problem in `one_in` may stop early.
pub fn assert_few_stop(seeds: Range<u64>, one_in: u64, is_solved: fn(u64) -> bool) {
    let count = seeds.end - seeds.start;
    let stops = seeds.into_par_iter().filter(|&seed| !is_solved(seed)).count();
    println!("{count} problems, {stops} stop early");
    assert!(stops as u64 <= count / one_in);
}
