//! Formulas that pass through sizes, or intervals that lie at places, which doubles do not resolve.

use crate::sandbox::Sandbox;
use crate::truth::{assert_ends_with, assert_never_wrong, assert_solves, at_points, solve, stop};
use quench::{Cause, Method, Output, Solution, Status};
use std::f64::consts::{E, PI, TAU};

/// At five points, by the method that `auto` picks and by Radau's.
fn both_ways(text: &str) -> [Solution; 2] {
    [Method::Auto, Method::Radau]
        .map(|method| solve(text, 1e-6, |s| (s.method, s.output) = (method, Output::Points(5))))
}

fn integral(slope: &str) -> [Solution; 2] {
    both_ways(&format!("y' = {slope}; y(0) = 0; t in [0, 1]"))
}

#[test]
fn a_root_or_a_logarithm_of_an_overflow_is_not_taken_for_infinite() {
    for slope in [
        "2000/ln(1 + exp(2000*(1 + t)))",
        "2000/asinh(sinh(2000*(1 + t)))",
        "((1 + t)^5000)^(-1/5000)",
        "1e200/hypot(1e200*(1 + t), 1)",
    ] {
        for solution in integral(slope) {
            assert_never_wrong(&solution, f64::ln_1p);
            assert!(stop(&solution, Cause::Overflow).to_string().contains("overflows"), "{slope}");
        }
    }
}

#[test]
fn nor_is_a_tiny_multiple_of_one() {
    for small in ["exp(2*u)/exp(u)/exp(600)", "exp(2*u)*exp(-u - 600)"] {
        for solution in integral(&format!("1/(1 + {small}); u = 700*t")) {
            assert_never_wrong(&solution, |t| t.min(6.0 / 7.0));
        }
    }
}

#[test]
fn an_output_that_hangs_on_an_overflow_is_left_empty() {
    let text = "y' = y; y(0) = 1; t in [0, 400]; output cosine = y/hypot(y, y)";
    let cosines: Vec<f64> = at_points(text, 3).rows.iter().map(|row| row.values[1]).collect();
    assert!((cosines[1] - 0.5_f64.sqrt()).abs() < 1e-6 && cosines[2].is_nan(), "{cosines:?}");
}

#[test]
fn a_steep_sigmoid_may_still_overflow() {
    let of_root = 4_f64.ln() / 2000.0;
    for (slope, extra) in
        [("1/(1 + exp(u))", 0.0), ("(1 + exp(u))^-0.5", of_root), ("1/sqrt(1 + exp(u))", of_root)]
    {
        for solution in integral(&format!("{slope}; u = 2000*(t - 0.3)")) {
            assert_ends_with(&solution, 1e-6, &[0.3 + extra]);
        }
    }
}

#[test]
fn a_root_or_a_logarithm_of_an_underflow_is_not_that_of_0() {
    for solution in integral("-7000/ln(exp(-7000*(1 + t)))") {
        assert_never_wrong(&solution, f64::ln_1p);
    }
    let text = "y' = exp(-1e4*t)^1e-4; y(0) = 0; s' = -1e5*(s - 1); s(0) = 0; t in [0, 1]";
    let solution = solve(text, 1e-3, |s| s.output = Output::Points(5));
    assert!(solution.rows.iter().all(|row| (row.values[0] + (-row.x).exp_m1()).abs() < 1e-3));
}

#[test]
fn a_function_is_followed_within_an_ulp_of_its_singularity_at_1() {
    for slope in ["acos(1 - 1e-20*(1 + t))", "acosh(1 + 1e-20*(1 + t))"] {
        for solution in integral(&format!("{slope}/sqrt(2e-20)")) {
            assert_solves(&solution, 1e-6, |t| ((1.0 + t).powf(1.5) - 1.0) / 1.5);
        }
    }
    for solution in integral("1/atanh(1 - z); z' = 0; z(0) = 2e-18") {
        assert_solves(&solution, 1e-6, |t| t / 1e9_f64.ln());
    }
}

#[test]
fn large_errors_that_cancel_do_not_hide_what_they_have_swallowed() {
    for slope in ["(y + K) - K", "(1 + y/K)*K - K"] {
        for solution in both_ways(&format!("y' = {slope}; K = 1e44/3; y(0) = 1; t in [0, 1]")) {
            assert_never_wrong(&solution, f64::exp);
        }
    }
    for solution in integral("z - w; z' = 1; w' = 0; z(0) = 1e44*pi; w(0) = 1e44*pi") {
        assert_never_wrong(&solution, |t| t * t / 2.0);
    }
}

#[test]
fn a_bottleneck_narrower_than_rounding_is_not_an_equilibrium() {
    // The passage takes about pi*1e10.
    for solution in both_ways("y' = 2*(1 + 5e-21 - cos(y)); y(0) = -1; t in [0, 4.7e10]") {
        assert_never_wrong(&solution, |t| match t {
            0.0 => -1.0,
            _ if t < PI * 1e10 => 0.0,
            _ => TAU,
        });
        assert!(solution.reached > 3e10, "{solution:?}");
    }
    for solution in both_ways("y' = 1 - cos(y); y(0) = -1; t in [0, 1e12]") {
        assert_ends_with(&solution, 1e-6, &[0.0]);
    }
}

#[test]
fn events_keep_their_places_on_an_interval_of_time_stamps() {
    for start in [1.7e9, 1.7e12, -1e13] {
        let run = |text: &str| {
            let interval = format!("T = {start:e}; y(T) = 0; t in [T, T + 4]");
            both_ways(&format!("{text}; {interval}"))
        };
        for solution in run("y' = -y + dirac(t - T - 1.1)") {
            let since = |t: f64| t - start - 1.1;
            assert_solves(
                &solution,
                1e-6,
                |t| if since(t) < 0.0 { 0.0 } else { E.powf(-since(t)) },
            );
        }
        for solution in run("y' = 1; when y >= 0.7: y = 0") {
            assert_solves(&solution, 1e-6, |t| (t - start) % 0.7);
        }
        for solution in run("y' = if(mod(t, 1) < 1e-4, 1e4, 0)") {
            assert_never_wrong(&solution, |t| t - start);
            assert!(start != 1.7e9 || solution.status == Status::Complete);
        }
        for solution in run("y' = 1e4/sqrt(pi)*exp(-(1e4*(t - T - 1.1))^2)") {
            assert_never_wrong(&solution, |t| f64::from(t - start > 1.1));
        }
    }
}

#[test]
fn a_huge_interval_does_not_hide_what_happens_at_its_start() {
    for end in [1e20, 1e100] {
        for (slope, total) in [("if(t < 5 and sin(pi*t) > 0, 1, 0)", 3.0), ("t*exp(-t)", 1.0)] {
            let text = format!("y' = {slope}; y(0) = 0; t in [0, {end:e}]");
            let solution =
                solve(&text, 1e-6, |s| (s.method, s.output) = (Method::Radau, Output::Points(2)));
            assert_never_wrong(&solution, |t| if t == 0.0 { 0.0 } else { total });
            assert!(end > 1e20 || solution.status == Status::Complete, "{text}");
        }
    }
}

#[test]
fn find_does_not_list_the_end_of_a_passage_as_a_place() {
    let ask = |question: &str| {
        let lines = format!("T = 1.7e12; y' = cos(t - T); y(T) = 0; t in [T, T + 4]; {question}");
        Sandbox::new().pipe(&lines)
    };
    assert_eq!(ask("find max y").ok(), "max y = 1 at t = 1700000000001.5708\n");
    assert!(ask("find y = 0.5").ok().contains("2 places for t in [1.7e12, 1700000000004]"));
    for question in ["find max y*sin(t - T)", "when y > 0.5: y = 0; find max y"] {
        assert!(ask(question).err.contains("doubles are too far apart"), "{question}");
    }
}

#[test]
fn a_constant_that_may_be_wrong_gets_a_note() {
    let is_noted = |formula: &str| Sandbox::new().pipe(formula).err.contains("may be wrong");
    assert!(["1/ln(exp(800))", "exp(-3000)^0.001", "tan(pi/2)"].into_iter().all(is_noted));
    assert!(!["sin(pi)", "1/(1 + exp(800))", "exp(700)", "1/3"].into_iter().any(is_noted));
}
