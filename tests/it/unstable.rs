//! Smooth solutions that repel their neighbours, up to where even double-doubles cannot hold them.
//! The steps are long there, so what counts is the rounding inside a step, and that of a switch.

use crate::seeded::{assert_few_stop, between, short};
use crate::truth::{assert_solves, error, solve};
use fastrand::Rng;
use quench::{Method, Output, Status};
use std::ops::Range;

/// As in the main survey, an estimate counts as low once the error is this many times larger.
const LOW: f64 = 2.0;
/// The closed forms are computed in doubles.
const TRUTH_ERROR: f64 = 2e-15;

type Curve = Box<dyn Fn(f64) -> f64>;

/// A solution and its slope as formulas in `u`, and its values.
fn curve(random: &mut Rng) -> (String, String, Curve) {
    let (w, k) = (short(between(random, 0.5, 3.0)), random.i32(2..=12));
    let (wave, wave_slope) = (format!("sin({w}*u)"), format!("{w}*cos({w}*u)"));
    let (power, power_slope) = (format!("u^{k}"), format!("{k}*u^{}", k - 1));
    match random.u32(0..5) {
        0 => ("u".into(), "1".into(), Box::new(|u| u)),
        1 => (wave, wave_slope, Box::new(move |u| (w * u).sin())),
        2 => (power, power_slope, Box::new(move |u| u.powi(k))),
        3 => {
            (format!("exp(-{w}*u)"), format!("-{w}*exp(-{w}*u)"), Box::new(move |u| (-w * u).exp()))
        }
        _ => (
            format!("{power} + {wave}"),
            format!("{power_slope} + {wave_slope}"),
            Box::new(move |u| u.powi(k) + (w * u).sin()),
        ),
    }
}

/// A problem that runs from `start` for one unit, and its solution in the time since then.
fn problem(random: &mut Rng) -> (String, f64, Curve) {
    let (value, slope, truth) = curve(random);
    let (rate, w) = (short(between(random, 5.0, 60.0)), short(between(random, 5.0, 40.0)));
    let gap = "(y - G(u))";
    let push = [
        gap.to_string(),
        format!("sin{gap}"),
        format!("{gap}*(1 + y^2)/(1 + G(u)^2)"),
        format!("{gap}*2*u"),
    ];
    let zero = [
        "0".to_string(),
        format!("1e6*sin({w}*u) - 2e6*sin({w}*u/2)*cos({w}*u/2)"),
        format!("exp({w}*u)*exp(-{w}*u) - sin({w}*u)^2 - cos({w}*u)^2"),
    ];
    let law =
        format!("{rate}*{} + ({slope}) + ({})", push[random.usize(..4)], zero[random.usize(..3)]);
    let start = [0.0, 1000.0][random.usize(..2)];
    let at = short(between(random, 0.05, 0.4));
    let equation = match random.u32(0..3) {
        0 => format!("y' = {law}"),
        1 => format!("y' = if(u < {at}, {slope}, {law})"),
        _ => format!("y' = {law}; when u > {at}: y = G(u)"),
    };
    let frame = format!("u = t - {start}; y({start}) = G(0); t in [{start}, {}]", start + 1.0);
    (format!("G(u) = {value}; {equation}; {frame}"), start, truth)
}

/// Whether the run is complete. The rows that it gives must be right either way.
fn is_solved(seed: u64) -> bool {
    let mut random = Rng::with_seed(seed);
    let (text, start, truth) = problem(&mut random);
    let tol = [1e-3, 1e-6, 1e-9, 1e-12][random.usize(..4)];
    let method = [Method::Auto, Method::Taylor][random.usize(..2)];
    let solution = solve(&text, tol, |s| (s.method, s.output) = (method, Output::Points(21)));
    for row in &solution.rows {
        let error = error(row, &[truth(row.x - start)], 1.0);
        assert!(
            error <= tol.min(LOW * row.error + TRUTH_ERROR),
            "seed {seed}: error {error:e} in {row:?}\n{text}\nset tol {tol:e}; set method {method}"
        );
    }
    solution.status == Status::Complete
}

fn survey(seeds: Range<u64>) {
    assert_few_stop(seeds, 6, is_solved);
}

#[test]
fn a_step_magnifies_its_own_rounding() {
    let check = |law: &str, tol: f64, truth: fn(f64) -> f64| {
        let text = format!("y' = {law}; y(0) = 0; t in [0, 1]");
        assert_solves(&solve(&text, tol, |s| s.output = Output::Points(21)), tol, truth);
    };
    check("29.837*(y - sin(1.139*t)) + 1.139*cos(1.139*t)", 1e-9, |t| (1.139 * t).sin());
    let zero = "(1e6*sin(38.087*t) + 1) - 1e6*2*sin(38.087*t/2)*cos(38.087*t/2)";
    check(&format!("34.754*(y - t) + ({zero})"), 1e-6, |t| t);
    let one = "exp(21.423*t)*exp(-21.423*t)*(sin(16.225*t)^2 + cos(16.225*t)^2)";
    check(&format!("39.288*sin(y - t) + {one}"), 1e-9, |t| t);
}

#[test]
fn rounding_noise_in_a_product_is_no_pulse() {
    let law = "28.44*(y - G(t))*(1 + y^2)/(1 + G(t)^2) + 12*t^11 + 2.183*cos(2.183*t)";
    let text = format!("G(u) = u^12 + sin(2.183*u); y' = {law}; y(0) = 0; t in [0, 1]");
    let solution = solve(&text, 1e-12, |s| (s.output, s.max_steps) = (Output::Points(21), 500));
    assert_solves(&solution, 1e-12, |t| t.powi(12) + (2.183 * t).sin());
}

#[test]
fn a_repelling_solution_is_followed_or_given_up() {
    survey(0..400);
}

#[test]
#[ignore = "takes minutes"]
fn so_it_is_in_a_long_run() {
    survey(1000..31000);
}
