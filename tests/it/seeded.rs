//! What the small surveys of seeded problems share.

use fastrand::Rng;
use rayon::prelude::*;
use std::ops::Range;

pub fn short(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap()
}

pub fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

/// At most one problem in `one_in` may stop early.
pub fn assert_few_stop(seeds: Range<u64>, one_in: u64, is_solved: fn(u64) -> bool) {
    let count = seeds.end - seeds.start;
    let stops = seeds.into_par_iter().filter(|&seed| !is_solved(seed)).count();
    println!("{count} problems, {stops} stop early");
    assert!(stops as u64 <= count / one_in);
}
