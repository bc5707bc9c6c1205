//! A root of a state that leaves its edge slowly. For a while that state is within its error of the edge,
//! and a low root of even that error is large.

use crate::seeded::{assert_few_stop, is_right_and_complete};
use crate::truth::{assert_ends_with, assert_never_wrong, at_points, solve};
use fastrand::Rng;
use quench::{Method, Output};
use std::ops::Range;

fn pick<T: Copy>(random: &mut Rng, all: &[T]) -> T {
    all[random.usize(..all.len())]
}

/// A problem whose first state sums the root, and that sum.
fn problem(random: &mut Rng) -> (String, impl Fn(f64) -> f64 + use<>) {
    let (edge, from) = (pick(random, &[0.0, 0.0, 0.0, 1.0, 0.1]), pick(random, &[0.0, 0.0, 0.3]));
    let (size, power) =
        (pick(random, &[1.0, 1e-3, 1e-10, 1e-20]), pick(random, &[0, 1, 2, 5, 9, 40]));
    let (gap, n) = (format!("(z1 - {edge})"), pick(random, &[0.01, 0.1, 0.25, 0.5, 0.75]));
    let (root, n) = match random.u32(0..6) {
        0 => (format!("sqrt(sqrt{gap})"), 0.25),
        1 => (format!("if({gap} > 0, {gap}^{n}, 0)"), n),
        2 => (format!("max({gap}, 0)^{n}"), n),
        3 => (format!("abs{gap}^{n}"), n),
        _ => (format!("{gap}^{n}"), n),
    };
    // The inflow is summed this many times on its way to the root.
    let links = random.i32(1..=3);
    let chain: String = (1..links).map(|i| format!("z{i}' = z{0}; z{0}(0) = 0; ", i + 1)).collect();
    let other = pick(random, &["", "; s' = -1e5*(s - 1); s(0) = 0", "; s' = cos(t) - s; s(0) = 1"]);
    let inflow = format!("if(t < {from}, 0, {size:e}*(t - {from})^{power})");
    let text = format!(
        "y' = {root}; y(0) = 0; z1(0) = {edge}; {chain}z{links}' = {inflow}{other}; t in [0, 1]"
    );
    let factor = (1..=links).fold(size, |factor, k| factor / f64::from(power + k)).powf(n);
    let order = f64::from(power + links) * n + 1.0;
    (text, move |t: f64| factor * (t - from).max(0.0).powf(order) / order)
}

fn is_solved(seed: u64) -> bool {
    let mut random = Rng::with_seed(seed);
    let (text, truth) = problem(&mut random);
    let (tol, method) =
        (pick(&mut random, &[1e-3, 1e-6, 1e-9]), pick(&mut random, &[Method::Auto, Method::Radau]));
    let solution = solve(&text, tol, |s| {
        (s.method, s.output, s.max_steps) = (method, Output::Points(5), 3000)
    });
    is_right_and_complete(seed, &text, (tol, method), &solution, truth)
}

/// Many of these are beyond double-doubles: the tenth root of their rounding is 1e-3.
fn survey(seeds: Range<u64>) {
    assert_few_stop(seeds, 2, is_solved);
}

#[test]
fn a_root_is_not_held_at_0_while_its_argument_hides_in_its_error() {
    let low = "y' = z^0.01; z' = w; w' = 1e-20*t^40; y(0) = 0; z(0) = 0; w(0) = 0; t in [0, 1]";
    assert_ends_with(&at_points(low, 5), 1e-6, &[(1e-20_f64 / 1722.0).powf(0.01) / 1.42]);
}

#[test]
fn the_least_inflow_sets_off_a_root_that_drives_itself() {
    let solution = at_points("y' = sqrt(y) + 1e-60*t^40; y(0) = 0; t in [0, 1]", 5);
    assert_never_wrong(&solution, |t| t * t / 4.0);
}

#[test]
fn a_level_that_starts_on_a_weir_is_followed_over_it() {
    let text = "y' = sqrt(h - 1); h'' = t^2/1000; y(0) = 0; h(0) = 1; h'(0) = 0; t in [0, 1]";
    let solution = solve(text, 1e-9, |s| s.output = Output::Points(3));
    assert_ends_with(&solution, 1e-9, &[(1.0_f64 / 12000.0).sqrt() / 3.0]);
}

#[test]
fn a_root_of_a_slow_start_is_followed_or_given_up() {
    survey(0..60);
}

#[test]
#[ignore = "takes minutes"]
fn so_it_is_in_a_long_run() {
    survey(1000..2500);
}

#[test]
fn a_dry_tank_fills_again_under_an_implicit_method() {
    // Once the tank has run dry every period is the same, so the explicit run's second is the truth for all.
    for (rate, outflow, bottom) in
        [(1.79, 1.74, 0.0), (2.31, 2.31, 0.0), (0.84, 1.63, 0.0), (1.79, 1.74, 1.0)]
    {
        let text = format!(
            "y' = max(0, sin({rate}*t)) - {outflow}*sqrt(y - {bottom}); y(0) = {bottom} + 0.11; t in [0, 8*2*pi/{rate}]"
        );
        let [explicit, implicit] = [Method::Taylor, Method::Radau].map(|method| {
            solve(&text, 1e-6, |s| (s.method, s.output) = (method, Output::Points(33)))
        });
        assert_eq!(implicit.rows.len(), 33, "{text}");
        for (k, row) in implicit.rows.iter().enumerate().skip(4) {
            assert!(
                (row.values[0] - explicit.rows[4 + k % 4].values[0]).abs() < 2e-6,
                "{text}: {row:?}"
            );
        }
    }
}
