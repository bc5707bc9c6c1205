//! Switches, events and searches at an initial point where the equation or a level is singular.

use crate::sandbox::{Sandbox, numbers};
use crate::truth::{assert_ends_with, at_points, solve, stop};
use quench::{Cause, Method};
use std::f64::consts::{PI, TAU};

/// The sine integral at pi and at 2 pi, from mpmath.
const SI: [f64; 2] = [1.851_937_051_982_466, 1.418_151_576_132_628];

fn places(text: &str) -> Vec<f64> {
    solve(text, 1e-6, |_| {}).events.iter().map(|event| event.at).collect()
}

#[test]
fn find_and_mark_see_what_happens_at_a_singular_start() {
    let bessel = "y'' + y'/t + y = 0; y(0) = 1; y'(0) = 0; t in [0, 10]";
    let ask = |question: &str| Sandbox::new().pipe(&format!("{bessel}; {question}")).ok();
    // The slope is -t/2 at first, and 0 again at the zeros of J1.
    let rows = numbers(&ask("find y' = -1e-6"));
    assert!(rows.len() == 3 && (rows[0][0] / 2e-6 - 1.0).abs() < 1e-6, "{rows:?}");
    let greatest = ask("find max y");
    assert!(greatest.starts_with("max y = 1 at t = 0") && greatest.contains("7.0155867"));
    let places = places(&format!("{bessel}; mark when y' < 0"));
    assert!(matches!(places[..], [0.0, zero] if (zero - 7.015_586_67).abs() < 1e-6), "{places:?}");
}

#[test]
fn a_switch_whose_level_starts_as_zero_over_zero_takes_the_side_of_its_limit() {
    let cases = [
        ("abs(sin(u)/u)", 2.0 * SI[0] - SI[1]),
        ("max(sin(u)/u, 0)", SI[0]),
        ("if(u == 0, 1, min(0, sin(u)/u))", SI[1] - SI[0]),
        ("ceil(sin(u)/u)", PI),
        ("abs(sign(sin(u)/u) + 0.5)", TAU),
    ];
    for (slope, total) in cases {
        for (start, way) in [(0.0, 1.0), (0.1, 1.0), (0.0, -1.0)] {
            let text = format!(
                "y' = {slope}; u = t - {start}; y({start}) = 0; t in [{start}, {start} + {way}*2*pi]"
            );
            for method in [Method::Auto, Method::Radau] {
                assert_ends_with(&solve(&text, 1e-6, |s| s.method = method), 1e-6, &[way * total]);
            }
        }
    }
    let shares = "c' = if(a/(a + b) > 0.2, 1, 0); a' = 1; b' = 2; a(0) = 0; b(0) = 0; c(0) = 0";
    assert_ends_with(&at_points(&format!("{shares}; t in [0, 3]"), 3), 1e-6, &[3.0, 3.0, 6.0]);
}

#[test]
fn such_a_start_stops_if_it_has_no_solution_or_two() {
    for slope in [
        "abs(sin(t)/t^2)",
        "sqrt(-sin(t)/t)",
        "if(sqrt(t - 1) > 1, 1, 2)",
        "if(y/t > 1, 2, 0.5)",
        "if(y/t > 1, 0.5, 2)",
        "if(abs(y/t - 5) < 1, 5, 0.5)",
        "sqrt(y/t)",
    ] {
        let solution = at_points(&format!("y' = {slope}; y(0) = 0; t in [0, 2]"), 3);
        assert_eq!(stop(&solution, Cause::Domain).at, 0.0, "{slope}");
    }
}

#[test]
fn an_event_on_such_a_level_fires_at_the_start_only_if_the_limit_is_its_edge() {
    let marks =
        |level: &str| places(&format!("y' = 1; y(0) = 0; t in [0, 7]; mark when {level} > 0"));
    assert!(matches!(marks("sin(t)/t")[..], [again] if (again - TAU).abs() < 1e-6));
    assert!(matches!(marks("sin(t)*t^2/t")[..], [0.0, again] if (again - TAU).abs() < 1e-6));
    assert_eq!(places("y' = 1; y(0) = 0; t in [0, 7]; stop when sin(t)/t > 0.5"), [0.0]);
}

#[test]
fn find_searches_from_such_a_start_or_beyond_it() {
    let ask = |lines: &str| Sandbox::new().pipe(&format!("y(0) = 0; t in [0, 7]; {lines}"));
    assert_eq!(ask("y' = sin(t)/t; find max y").ok(), "max y = 1.8519371 at t = 3.1415927\n");
    // The rate of this mean cancels near the start. Its least value is at the root of tan(t) = t.
    assert!(ask("y' = cos(t); find min y/t").err.contains("a range that leaves that out"));
    let least = ask("y' = cos(t); find min y/t, t in [0.01, 7]").ok();
    assert!(least.starts_with("min y/t = -0.2172336 at t = 4.4934095"), "{least}");
}
