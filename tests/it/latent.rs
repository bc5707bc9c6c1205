//! A solution lies far closer to a simple curve than rounding can show, until the gap has grown.
//! Nothing in the values then limits a step, so the probes alone must notice the growth.

use crate::seeded::{assert_few_stop, between, is_right_and_complete, short};
use crate::truth::{assert_ends_with, at_points, solve, stop};
use fastrand::Rng;
use quench::{Cause, Method, Output};
use std::f64::consts::PI;
use std::ops::Range;

type Curve = Box<dyn Fn(f64) -> f64>;

/// The integral of `sin^n` from 0, for an even `n`.
fn wallis(n: i32, x: f64) -> f64 {
    (2..=n).step_by(2).fold(x, |lower, k| {
        (f64::from(k - 1) * lower - x.sin().powi(k - 1) * x.cos()) / f64::from(k)
    })
}

/// A rate of growth as a formula in `t`, its integral from 0, and the end of the interval.
fn rate(random: &mut Rng) -> (String, Curve, f64) {
    let n = 2 * random.i32(1..=25);
    let (peaks, steady) = (f64::from(random.i32(1..=9)), short(between(random, 0.0, 0.05)));
    let end = short(between(random, 0.5, 3.0));
    let (at, width) =
        (short(between(random, 0.1, 0.9)), short(10_f64.powf(between(random, -3.0, -0.5))));
    let pulse = |rate: &str, integral: fn(f64) -> f64| -> (String, Curve, f64) {
        let integral = move |t: f64| width * (integral((t - at) / width) - integral(-at / width));
        (rate.replace('u', &format!("((t - {at})/{width})")), Box::new(integral), 1.0)
    };
    match random.u32(0..9) {
        0 => ("1".into(), Box::new(|t| t), short(10_f64.powf(between(random, -3.0, 3.0)))),
        1 => (format!("t^{}", n - 1), Box::new(move |t| t.powi(n) / f64::from(n)), end),
        2 => (format!("sin(t)^{n}"), Box::new(move |t| wallis(n, t)), peaks * PI),
        3 => (
            format!("({steady} + sin(t)^{n})"),
            Box::new(move |t| steady * t + wallis(n, t)),
            peaks * PI,
        ),
        4 => pulse("(1/(1 + u^2))", f64::atan),
        5 => pulse("(1/cosh(u)^2)", f64::tanh),
        6 => pulse("exp(-u^2)", |u| libm::erf(u) * PI.sqrt() / 2.0),
        7 => pulse("max(0, 1 - u^2)", |u| u.clamp(-1.0, 1.0) - u.clamp(-1.0, 1.0).powi(3) / 3.0),
        _ => {
            let beta =
                move |t: f64| t.powi(n + 1) * (1.0 / f64::from(n + 1) - t / f64::from(n + 2));
            (format!("t^{n}*(1 - t)"), Box::new(beta), 1.0)
        }
    }
}

/// A problem whose gap grows to about 1, and its solution.
fn problem(random: &mut Rng) -> (String, Curve) {
    type Base = (&'static str, &'static str, fn(f64) -> f64);
    const BASES: [Base; 6] = [
        ("0", "0", |_| 0.0),
        ("0", "0", |_| 0.0),
        ("1", "0", |_| 1.0),
        ("0.1", "0", |_| 0.1),
        ("t", "1", |t| t),
        ("cos(t)", "-sin(t)", f64::cos),
    ];
    let (curve, slope, base) = BASES[random.usize(..BASES.len())];
    let (rate, integral, end) = rate(random);
    let most = if curve == "0" || random.u32(0..8) == 0 { 200 } else { 22 };
    let digits = random.i32(12..=most);
    let (seed, size) = match random.bool() {
        true => (format!("1e-{digits}"), 10_f64.powi(-digits)),
        false => (format!("2^-{}", 3 * digits), 2_f64.powi(-3 * digits)),
    };
    let factor = short(-size.ln() / integral(end));
    // The gap is there from the start, or the right side opens it.
    let (first, inflow, less) = match random.bool() {
        true => (seed.as_str(), "0", 0.0),
        false => ("0", seed.as_str(), 1.0),
    };
    let law = |of: &str| format!("{factor:e}*{rate}*({of} - {curve} + {inflow}) + ({slope})");
    let start = base(0.0);
    // It feeds on itself, or two states feed each other's.
    let (law, other) = match random.u32(0..3) {
        0 => (law("y"), String::new()),
        1 => (law("y"), "; z' = -z; z(0) = 1".into()),
        _ => (law("z"), format!("; z' = {}; z(0) = {start} + {first}", law("y"))),
    };
    let text = format!("y' = {law}; y(0) = {start} + {first}{other}; t in [0, {end:e}]");
    (text, Box::new(move |t| base(t) + size * ((factor * integral(t)).exp() - less)))
}

fn is_solved(seed: u64) -> bool {
    let mut random = Rng::with_seed(seed);
    let (text, truth) = problem(&mut random);
    let tol = [1e-2, 1e-4, 1e-6, 1e-8][random.usize(..4)];
    let method = [Method::Auto, Method::Taylor, Method::Radau][random.usize(..3)];
    let solution = solve(&text, tol, |s| (s.method, s.output) = (method, Output::Points(5)));
    is_right_and_complete(seed, &text, (tol, method), &solution, truth)
}

fn survey(seeds: Range<u64>) {
    assert_few_stop(seeds, 4, is_solved);
}

#[test]
fn a_tiny_inflow_grows_out_of_an_exact_zero() {
    let check = |text: &str, truth: f64| assert_ends_with(&at_points(text, 2), 1e-6, &[truth]);
    check("y' = y + 1e-200*cos(t); y(0) = 0; t in [0, 462]", 1e-200 * 462_f64.exp() / 2.0);
    // The integral of t^1.5 exp(-t) is 3/4 of the root of pi. There is no series at the start.
    let truth = 1e-60 * 0.75 * PI.sqrt() * 140_f64.exp();
    check("y' = y + 1e-60*abs(t)^1.5; y(0) = 0; t in [0, 140]", truth);
}

#[test]
fn a_rate_that_is_flat_at_the_start_still_acts() {
    let check = |text: &str, truth: f64| assert_ends_with(&at_points(text, 2), 1e-6, &[truth]);
    check("y' = 10*t^9*y; y(0) = 1e-50; t in [0, 1.61]", 1e-50 * 1.61_f64.powi(10).exp());
    let truth = 1.0 + 1e-22 * (10.0 * wallis(20, 9.0 * PI)).exp();
    check("y' = 10*sin(t)^20*(y - 1); y(0) = 1 + 1e-22; t in [0, 9*pi]", truth);
    let text = "y' = 20*sin(t)^8*(y + 1e-38); y(0) = 0; t in [0, 5*pi]";
    let solution = solve(text, 1e-6, |s| (s.method, s.output) = (Method::Radau, Output::Points(2)));
    assert_ends_with(&solution, 1e-6, &[1e-38 * (20.0 * wallis(8, 5.0 * PI)).exp()]);
}

#[test]
fn an_exponential_that_underflows_is_never_an_exact_zero() {
    for text in [
        "y' = y; y(0) = exp(-2300); t in [0, 2302]",
        "y' = y + exp(-800); y(0) = 0; t in [0, 802]",
        "y' = 1000*y + exp(t - 3000); y(0) = 0; t in [0, 3.01]",
    ] {
        stop(&at_points(text, 2), Cause::Sensitive);
    }
    for output in ["floor(-exp(-1000*y))", "exp(-1000*y) > 0", "sign(erfc(20*y))"] {
        let solution = at_points(&format!("y' = 1; y(0) = 0; t in [0, 4]; output a = {output}"), 2);
        assert!(solution.rows[1].values[1].is_nan(), "{output}: {solution:?}");
    }
}

#[test]
fn a_gap_below_rounding_is_followed_or_given_up() {
    survey(0..200);
}

#[test]
#[ignore = "takes minutes"]
fn so_it_is_in_a_long_run() {
    survey(1000..11000);
}
