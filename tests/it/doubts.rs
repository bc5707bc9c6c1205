//! What a check cannot tell is never reported as good. Each truth is a closed form.

use crate::truth::{
    assert_ends_with, assert_never_wrong, assert_solves, at_points, error, solve, stop,
};
use quench::{Cause, Method, Note, Output, Solution, Status};
use std::f64::consts::{PI, TAU};

const STIFF: &str = "z' = -1e4*(z - 1); z(0) = 0";
/// A stiff state that peaks at 1, at t = 0.6.
const PEAK: &str =
    "z' = -4*sin(4*(t - 0.6)) - 1000*(z - cos(4*(t - 0.6))); z(0) = cos(2.4); t in [0, 1]";

/// The two ends, at 1e-6.
fn by_radau(text: &str) -> Solution {
    solve(text, 1e-6, |s| (s.method, s.output) = (Method::Radau, Output::Points(2)))
}

#[test]
fn growth_under_a_cyclic_jacobian_of_any_size() {
    for size in [3, 4, 20, 260] {
        let link = |i| format!("y{i}' = y{}; y{i}(0) = 1e-20\n", (i + 1) % size);
        let text = format!("{}{STIFF}; t in [0, 48]", (0..size).map(link).collect::<String>());
        let solution =
            solve(&text, 1e-4, |s| (s.method, s.output) = (Method::Radau, Output::Points(3)));
        assert_solves(&solution, 1e-4, |t| 1e-20 * t.exp());
    }
    let fourth = format!(
        "y'''' = y; y(0) = 1e-30; y'(0) = 0; y''(0) = 0; y'''(0) = 0; {STIFF}; t in [0, 72]"
    );
    assert_solves(&at_points(&fourth, 5), 1e-6, |t| 1e-30 * (t.cosh() + t.cos()) / 2.0);
}

#[test]
fn growth_in_a_large_stiff_block() {
    // Diffusion round a ring, whose uniform mode grows.
    let size = 280;
    let cell = |i: usize| {
        let (before, after) = ((i + size - 1) % size, (i + 1) % size);
        format!("u{i}' = 1e5*(u{before} - 2*u{i} + u{after}) + u{i}; u{i}(0) = 1e-15\n")
    };
    let text = format!("{}{STIFF}; t in [0, 36]", (0..size).map(cell).collect::<String>());
    assert_solves(&solve(&text, 1e-3, |s| s.output = Output::Points(2)), 1e-3, |t| 1e-15 * t.exp());
}

#[test]
fn slow_passage_through_a_hopf_point() {
    for speed in [0.3, 0.6, 2.0] {
        for (end, tol) in [(250, 1e-8), (290, 1e-6), (310, 1e-3)] {
            let text = format!(
                "u = x - sin(t/100); v = y - cos(t/100); a = (t - 100)/1000; t in [0, {end}]
                 x' = a*u - {speed}*v + cos(t/100)/100; y' = {speed}*u + a*v - sin(t/100)/100
                 z' = 50*(x - z); x(0) = 0; y(0) = 1; z(0) = 0"
            );
            assert_solves(&solve(&text, tol, |s| s.output = Output::Every(1.0)), tol, |t| {
                (t / 100.0).sin()
            });
        }
    }
}

#[test]
fn a_window_of_growth_inside_a_long_step() {
    for (seed, height) in [(1e-12, 2.0), (1e-24, 3.0)] {
        let text = format!(
            "I' = {height}*exp(-((t - 200)/10)^2)*I*(1 - I); I(0) = {seed:e}; {STIFF}; t in [0, 1000]"
        );
        assert_ends_with(
            &at_points(&text, 6),
            1e-6,
            &[1.0 / (1.0 + (-height * 10.0 * PI.sqrt()).exp() / seed)],
        );
    }
    // The seed is a distance from an equilibrium at 1.
    let text =
        format!("y' = 2*exp(-((t - 200)/10)^2)*(y - 1); y(0) = 1 + 1e-15; {STIFF}; t in [0, 1000]");
    assert_ends_with(&at_points(&text, 2), 1e-6, &[1.0 + 1e-15 * (20.0 * PI.sqrt()).exp()]);
}

#[test]
fn something_small_that_the_rest_of_its_step_magnifies() {
    let pulse = "exp(-((t - 20)/0.1)^2)";
    let grown = 1e-13 * PI.sqrt() * 30.0025_f64.exp();
    assert_ends_with(
        &at_points(&format!("y' = y + 1e-12*{pulse}; y(0) = 0; t in [0, 50]"), 2),
        1e-6,
        &[grown],
    );
    assert_ends_with(
        &at_points(&format!("y' = y - 1 + 1e-12*{pulse}; y(0) = 1; t in [0, 50]"), 2),
        1e-6,
        &[1.0 + grown],
    );
    let seeded = format!("y' = y*(1 - y) + 1e-9*{pulse}; y(0) = 0; t in [0, 100]");
    assert_ends_with(&solve(&seeded, 1e-3, |s| s.output = Output::Points(2)), 1e-3, &[1.0]);
}

#[test]
fn a_polynomial_that_is_flat_at_the_start_and_zero_at_the_end() {
    for (inner, outer, scale, tol) in [(4, 4, 1e6, 1e-3), (10, 5, 1e8, 1e-10), (7, 9, 1e12, 1e-6)] {
        let text = format!(
            "b' = {scale}*a^{outer}*(1 - t); a' = t^{inner}; b(0) = 0; a(0) = 0; t in [0, 1]"
        );
        let power = f64::from((inner + 1) * outer);
        let area = scale / f64::from(inner + 1).powi(outer) / ((power + 1.0) * (power + 2.0));
        assert_ends_with(&solve(&text, tol, |s| s.output = Output::Points(2)), tol, &[area]);
    }
}

#[test]
fn a_level_that_is_a_difference_of_close_states() {
    let pair = |gap: &str| {
        format!("a'' = -a; b'' = -b; a(0) = 1; b(0) = 1; a'(0) = 0; b'(0) = {gap}; t in [0, 100]")
    };
    for (gap, share, tol) in
        [("1e-4", 0.999_f64, 1e-6), ("1e-4", 0.9999, 1e-3), ("1e-9", 0.9, 1e-8)]
    {
        let text = format!("{}; mark when b - a > {share}*{gap}", pair(gap));
        let events = solve(&text, tol, |s| s.output = Output::Points(2)).events;
        let places = (0..16).map(|k| share.asin() + TAU * f64::from(k));
        assert!(
            events.len() == 16
                && events.iter().zip(places).all(|(event, at)| (event.at - at).abs() <= tol * at)
        );
    }
    let switched = format!("y' = (b - a > 0.999e-5); y(0) = 0; {}", pair("1e-5"));
    assert_ends_with(&at_points(&switched, 2), 1e-6, &[32.0 * 0.999_f64.acos()]);
}

#[test]
fn a_switch_that_is_grazed_in_a_stiff_run() {
    let run = |switch: &str, end: u32, tol: f64| {
        let text = format!(
            "y' = {switch}; y(0) = 0; a' = -1e6*(a - sin(t)) + cos(t); a(0) = 0; t in [0, {end}]"
        );
        solve(&text, tol, |s| s.output = Output::Points(8))
    };
    assert_ends_with(&run("1e4*(a > 1 - 1e-9)", 3, 1e-3), 1e-3, &[2e4 * 2e-9_f64.sqrt()]);
    assert_solves(&run("(a > 1 + 1e-7)", 30, 1e-4), 1e-4, |_| 0.0);
    // Continuous, but steep.
    assert_ends_with(
        &run("1e12*max(0, a - 1 + 1e-8)", 3, 1e-3),
        1e-3,
        &[4e4 / 3.0 * 2e-8_f64.sqrt()],
    );
}

#[test]
fn a_race_between_two_events_is_run_to_its_end() {
    for (lead, winner) in [("- 1e-11", 2.0), ("+ 1e-11", 1.0)] {
        let text = format!(
            "y' = 0; y(0) = 0; a' = -1e6*(a - exp(-t)) - exp(-t); a(0) = 1; t in [0, 2]
             when a < 0.5 and y == 0: y = 1; when t > ln(2) {lead} and y == 0: y = 2"
        );
        let solution = at_points(&text, 2);
        assert_ends_with(&solution, 1e-6, &[winner]);
        assert_eq!(solution.events.len(), 1);
    }
}

#[test]
fn a_reset_sets_off_what_it_makes_true() {
    let run = |events: &str| {
        at_points(&format!("b' = 0; a' = 1; b(0) = 0; a(0) = 0; t in [0, 4]; {events}"), 2)
    };
    assert_ends_with(&run("when t > 1: a = 5; when a == 5: b = 1"), 1e-6, &[1.0]);
    assert_ends_with(&run("when t > 1: a = -0.3; when a <= -0.3: b = b + 1"), 1e-6, &[1.0]);
    // One trigger may fire in several rounds.
    let counting = "c' = 0; c(0) = 0; when t > 1: c = 1; when c > 0.5 and b < 3: b = b + 1, c = 0; when c < 0.5 and t > 1: c = 1";
    assert_ends_with(&run(counting), 1e-6, &[3.0]);
    // The event's own level is exact in its reset.
    assert_ends_with(&run("when a > 0.3: b = if(a >= 0.3, 1, 2)"), 1e-6, &[1.0]);
}

#[test]
fn a_jump_is_decided_or_its_cell_is_empty() {
    let tie = solve("y' = 1/3; y(0) = 0; output o = mod(y, 1); t in [0, 30]", 1e-6, |s| {
        s.output = Output::Every(3.0)
    });
    assert_solves(&tie, 1e-6, |t| t / 3.0);
    assert!(tie.rows.iter().all(|row| row.values[1].is_nan() || row.values[1].abs() <= 1e-6));
    assert!(matches!(tie.notes.last(), Some(Note::Empty { is_undefined: false, .. })));

    let decay = format!("a' = -a; a(0) = 1; {STIFF}");
    let low = solve(&format!("{decay}; output o = (a > 1e-12); t in [0, 100]"), 1e-3, |s| {
        s.output = Output::Every(3.0)
    });
    assert!(
        low.rows.len() == 35
            && low.rows.iter().all(|row| row.values[2] == f64::from((-row.x).exp() > 1e-12))
    );
    let reset = format!(
        "{decay}; when t > -ln(1e-15) - 0.1: a = if(a > 1e-15, 1, 0); t in [0, 1 - ln(1e-15)]"
    );
    assert_ends_with(&at_points(&reset, 2), 1e-6, &[(-1.1_f64).exp()]);
    for slope in ["sign(cos(pi/2))", "if(sin(pi) > 0, t, 0)", "floor(sqrt(2)^2) - 2"] {
        assert_never_wrong(&at_points(&format!("y' = {slope}; y(0) = 0; t in [0, 1]"), 5), |_| 0.0);
    }
}

#[test]
fn the_state_at_an_event_beside_a_pole() {
    let fall = |level: &str| {
        at_points(
            &format!("s'' = -1/s^2; s(0) = 1; s'(0) = 1; t in [0, 9]; stop when s <= {level}"),
            5,
        )
    };
    let speed = fall("1e-12").events[0].state[1];
    assert!((speed / (2e12_f64 - 1.0).sqrt() + 1.0).abs() <= 1e-6, "{speed}");
    let to_the_pole = fall("0");
    assert!(to_the_pole.events.is_empty() && to_the_pole.status != Status::Complete);
}

#[test]
fn rounding_that_linear_probes_miss() {
    let run =
        |slope: &str, end: u32| at_points(&format!("y' = {slope}; y(0) = 0; t in [0, {end}]"), 2);
    assert_solves(&run("cosh(t)^2 - sinh(t)^2", 25), 1e-6, |t| t);
    assert_solves(&run("((t + 1e17) - 1e17)^2", 3), 1e-6, |t| t.powi(3) / 3.0);
    assert_solves(&run("cos((t + 1e17) - 1e17)", 3), 1e-6, f64::sin);
    for slope in ["exp(-t)*exp(t/2)*exp(t/2)", "(1e-200*(2 + sin(t)))^2*1e300*1e100/(2 + sin(t))^2"]
    {
        assert_never_wrong(&run(slope, 1000), |t| t);
    }
    let cut = at_points(
        "y' = y - 1; y(0) = 1.0000000000000000000000000000000000000001; t in [0, 100]",
        5,
    );
    assert_never_wrong(&cut, |t| 1.0 + 1e-40 * t.exp());
    stop(&cut, Cause::Sensitive);
    let between = solve("q' = 1/(t - 1); q(1 + 1e-15) = 0; t in [1 + 1e-15, 2]", 1e-6, |s| {
        s.output = Output::At(vec![2.0])
    });
    assert_never_wrong(&between, |_| 1e15_f64.ln());
}

#[test]
fn a_pulse_of_growth_is_felt_by_a_seed_that_stands_still_under_radau() {
    let text = "z' = 46*exp(-((t - 0.147)/0.002)^2)/(0.002*sqrt(pi))*z*(1 - z); z(0) = 1e-20
                c' = 1; c(0) = 1; t in [0, 1]";
    for tol in [1e-2, 1e-6] {
        let solution =
            solve(text, tol, |s| (s.method, s.output) = (Method::Radau, Output::Points(2)));
        assert_ends_with(&solution, tol, &[1.0 / (1.0 + 1e20 * (-46_f64).exp())]);
    }
}

#[test]
fn a_row_on_a_switch_has_the_error_of_its_place() {
    let tank = "z' = -2*sqrt(z); z(0) = 1; t in [0, 2]; output o = 1e11*z";
    for method in [Method::Taylor, Method::Radau] {
        let solution = solve(tank, 1e-2, |settings| settings.method = method);
        assert_eq!(solution.status, Status::Complete);
        for row in solution.rows.iter().filter(|row| !row.values[1].is_nan()) {
            let z = (1.0 - row.x).max(0.0).powi(2);
            assert!(error(row, &[z, 1e11 * z], 1.0) <= 1e-2, "{row:?}");
        }
    }
    let grazed = "w' = 2000*(z > 1 - 5e-6); z' = -4*sin(4*(t - 0.6)) - z + cos(4*(t - 0.6))
                  w(0) = 0; z(0) = cos(2.4); t in [0, 1]";
    let half = (2.5e-6_f64).sqrt().asin() / 2.0;
    let solution = solve(grazed, 1e-11, |_| ());
    assert_solves(&solution, 1e-11, |t| 2000.0 * (t - 0.6 + half).clamp(0.0, 2.0 * half));
}

#[test]
fn a_pulse_of_growth_between_the_stages_is_followed() {
    for centre in (0..12).map(|k| 0.305 + f64::from(k) / 500.0) {
        let text = format!(
            "z' = 25*exp(-((t - {centre})/0.002)^2)/(0.002*sqrt(pi))*z*(1 - z); z(0) = 1e-14
             c' = sign(mod(37*t, 2) - 1); c(0) = 1; t in [0, 0.5]"
        );
        let solution = by_radau(&text);
        assert_ends_with(&solution, 1e-6, &[1.0 / (1.0 + 1e14 * (-25_f64).exp())]);
    }
}

#[test]
fn a_pulse_of_growth_is_followed_in_a_step_that_a_switch_cuts_short() {
    let text = "z' = 51*exp(-((t - 0.369)/0.00517)^2)/(0.00517*sqrt(pi))*z*(1 - z); z(0) = 2e-23
                c' = 21*sign(mod(35*t, 2) - 1); c(0) = 0.6; t in [0, 1]";
    let solution = solve(text, 1e-8, |s| (s.method, s.output) = (Method::Radau, Output::Points(2)));
    assert_ends_with(&solution, 1e-8, &[1.0 / (1.0 + 5e22 * (-51_f64).exp())]);
}

#[test]
fn a_step_that_is_cut_early_takes_nothing_from_beyond_the_cut() {
    // The second switch comes soon after the first, and a steep rise soon after that.
    for gap in [1e-4, 3e-4, 1e-3] {
        let text = format!(
            "y' = 100*tanh(1e6*(t - 0.5 - 2*{gap}))*(t > 0.5) + (t > 0.5 + {gap}); y(0) = 0; t in [0, 1]"
        );
        let solution = by_radau(&text);
        assert_ends_with(&solution, 1e-6, &[50.5 - 401.0 * gap]);
    }
}

#[test]
fn a_step_that_is_cut_on_the_flank_of_a_pulse_is_tested_there() {
    for power in (300..900).step_by(60) {
        let text = format!(
            "y' = {power}*3*cos(3*t)*sin(3*t)^({power} - 1) + 4*sign(mod(4*t, 2) - 1); y(0) = 1; t in [0, 1]"
        );
        let solution = solve(&text, 1e-2, |s| s.output = Output::Points(5));
        assert_solves(&solution, 1e-2, |t| {
            (3.0 * t).sin().powi(power) + (4.0 * t % 2.0 - 1.0).abs()
        });
    }
}

#[test]
fn a_state_that_starts_to_move_just_before_a_node_is_not_exact_there() {
    let text =
        "y' = -sqrt(max(x/0.0301 - 0.813, 0)); y(0) = 0; output n = floor(y); x in [0, 0.0301]";
    let rows = solve(text, 1e-6, |_| ()).rows;
    // This double is above 0.813*0.0301.
    let node = rows.iter().find(|row| row.x == 0.024_471_3).unwrap();
    assert!(node.values[1] == -1.0 || node.values[1].is_nan(), "{node:?}");
}

#[test]
fn a_pulse_below_the_error_allowed_is_in_the_estimate_when_it_has_grown() {
    for k in 0..200 {
        let (seed, width) = (1e-11 * 1.03_f64.powi(k), 0.005 + 1e-5 * f64::from(k));
        let text = format!(
            "y' = 30*y + {seed}*exp(30*(t - 0.3) - ((t - 0.3)/{width})^2)/({width}*sqrt(pi))
             y(0) = 0; t in [0, 0.6]; z' = 0; z(0) = 1"
        );
        let solution = solve(&text, 1e-4, |s| s.output = Output::Points(2));
        let last = &solution.rows[1];
        assert!(error(last, &[seed * 9_f64.exp()], 1.0) <= last.error, "{last:?} for {seed}");
    }
}

#[test]
fn rounding_that_one_long_step_magnifies_is_in_the_estimate() {
    for k in 100..600 {
        let text = format!(
            "A = {k}*1000; z = y/A; y' = A*(0.317 + 14*(asinh(z) - asinh(0.317*(t - 0.729))))
             y(0) = -A*0.317*0.729; t in [0, 0.625]"
        );
        let solution = solve(&text, 1e-9, |s| s.output = Output::Points(2));
        let last = &solution.rows[1];
        assert!(error(last, &[-32.968 * f64::from(k)], 1.0) <= last.error, "{last:?} for {k}");
    }
}

#[test]
fn a_switch_does_not_hide_an_event_just_before_it() {
    let period = 5_f64.ln() / 3.0;
    for lead in [1e-2, 1e-3, 1e-4] {
        let text = format!(
            "w' = -3*w; c' = sign(t - {}); w(0) = 1e-5; c(0) = 1; t in [0, 1]
             when w < 2e-6: w = 1e-5, c = c + 1",
            period + lead
        );
        let at = Output::At(vec![period + lead / 2.0]);
        let solution = solve(&text, 1e-3, |s| (s.method, s.output) = (Method::Radau, at));
        assert_ends_with(&solution, 1e-3, &[1e-5, 2.0 - period - lead / 2.0]);
    }
}

#[test]
fn a_stiff_state_that_hugs_a_pole_stays_on_its_side() {
    // It is held about `k` above the pole, which is far less than the tolerance.
    for (k, method) in
        [1e-8, 1e-9, 1e-11].into_iter().flat_map(|k| [(k, Method::Auto), (k, Method::Radau)])
    {
        let text = format!("y' = {k:e}/(y - 1 - t/1000) - y; y(0) = 2; t in [0, 3]");
        let solution = solve(&text, 1e-6, |s| {
            (s.method, s.output, s.max_steps) = (method, Output::Points(2), 20_000)
        });
        if k > 1e-11 || solution.status == Status::Complete {
            assert_ends_with(&solution, 1e-6, &[1.003]);
        }
    }
}

#[test]
fn a_grazed_level_is_weighed_with_the_conditions_behind_it() {
    let (above, width) = ("z > 1 - 1e-13", 2e-13_f64.sqrt() / 2.0);
    // Each second condition has changed since the start, and the last does so near the peak.
    let conditions = [
        format!("{above} and t > 0.3"),
        format!("({above})*heaviside(t - 0.3) > 0"),
        format!("if({above}, floor(2*t), 0) == 1"),
        format!("{above} and (t > 0.1 and mod(t, 0.25) > 0.05)"),
        format!("{above} and abs(t - 0.6) < 1e-6"),
    ];
    for condition in conditions {
        for (law, truth) in [("y' = 1e4*(C)", 1e4 * width), ("y' = 0; when C: y = 1", 1.0)] {
            let text = format!("{}; y(0) = 0; {PEAK}", law.replace('C', &condition));
            let solution = by_radau(&text);
            assert_ends_with(&solution, 1e-6, &[truth]);
        }
    }
}

#[test]
fn an_equality_is_weighed_with_a_level_that_is_unsure_at_its_instant() {
    for condition in ["t == 0.6 and z > a", "z > a and t == 0.6", "(t == 0.6) + (z > a) == 2"] {
        for (a, truth) in [("1 - 1e-13", 1.0), ("1 + 1e-13", 0.0)] {
            let text = format!("y' = 0; y(0) = 0; when {condition}: y = 1; a = {a}; {PEAK}");
            let solution = by_radau(&text);
            assert_ends_with(&solution, 1e-6, &[truth]);
        }
    }
}

#[test]
fn the_other_side_of_a_grazed_level_may_agree_on_its_edge_and_at_the_peak() {
    let half = |margin: f64| (margin / 8.0).sqrt();
    for (slope, truth) in [
        ("1e10*sqrt(max(z - 1 + 1e-13, 0))", 1e10 * PI / 2.0 * half(1e-13) * 1e-13_f64.sqrt()),
        ("if(z > 1 - 1e-11, 1e16*(t - 0.6)^2, 0)", 1e16 * 2.0 / 3.0 * half(1e-11).powi(3)),
    ] {
        let text = format!("y' = {slope}; y(0) = 0; {PEAK}");
        let solution = by_radau(&text);
        assert_ends_with(&solution, 1e-6, &[truth]);
    }
}

#[test]
fn a_narrow_pulse_behind_a_grazed_level_is_weighed() {
    let (above, pulse) = ("z > 1 - 1e-11", "1e6*exp(-(1e8*(t - 0.6000005))^2)");
    let area = 0.01 * PI.sqrt();
    for (slope, truth) in [
        (format!("if({above}, {pulse}, 0)"), area),
        (format!("({above})*{pulse}/2 + 1"), area / 2.0 + 1.0),
        (format!("if({above}, -{pulse}, {pulse})"), -area),
    ] {
        let text = format!("y' = {slope}; y(0) = 0; {PEAK}");
        assert_ends_with(&by_radau(&text), 1e-6, &[truth]);
    }
}

#[test]
fn a_graze_is_weighed_to_its_end_wherever_steps_fall() {
    // A second switch ends a step just past the peak, and only then does the first one matter.
    for (margin, after) in [(1e-11, 1e-7), (1e-11, 6e-7), (1e-12, 1e-7), (1e-13, 2e-8)] {
        let text =
            format!("y' = if(t > 0.6 + {after} and z > 1 - {margin}, 1e4, 0); y(0) = 0; {PEAK}");
        let truth = 1e4 * ((margin / 8.0_f64).sqrt() - after);
        assert_ends_with(&by_radau(&text), 1e-6, &[truth]);
        let text = format!(
            "y' = if(z > 1 - {margin}, 1e4, 0)*w; w' = 0; w(0) = 0; y(0) = 0; when t > 0.6 + {after}: w = 1"
        );
        assert_ends_with(&by_radau(&format!("{text}; {PEAK}")), 1e-6, &[truth]);
    }
}

#[test]
fn a_graze_is_weighed_where_a_stiff_level_is_pushed_outward_only_just_before_the_end() {
    let text = "y' = 2.03e5*(z > 1 - 2.66e-13); y(0) = 0; t in [0, 0.577 + 1.936e-7]
        z' = -4*sin(4*(t - 0.577)) - 1e5*(z - cos(4*(t - 0.577))); z(0) = cos(4*0.577)";
    let solution = solve(text, 1e-3, |s| (s.method, s.output) = (Method::Radau, Output::Points(2)));
    assert_ends_with(&solution, 1e-3, &[2.03e5 * (2.66e-13_f64 / 2.0).sqrt()]);
}

#[test]
fn a_slide_that_barely_ends_fires_the_events_of_its_level() {
    for margin in ["1e-9", "1e-11", "2e-13"] {
        let relay = format!("v' = z - (1 - {margin})*sign(v); v(0) = 0");
        let text = format!("y' = 0; y(0) = 0; when v > 0: y = y + 1; {relay}; {PEAK}");
        assert_ends_with(&by_radau(&text), 1e-6, &[1.0]);
    }
}

#[test]
fn a_crossing_at_an_inflection_is_placed_to_the_digits_that_the_step_has() {
    for centre in [0.535, 0.563, 0.672] {
        let cubic =
            format!("F(t) = 1 + (t - {centre})^3; z' = 3*(t - {centre})^2 - z + F(t); z(0) = F(0)");
        let text =
            format!("y' = 1640*(z > 1 and t < {centre} + 0.008); y(0) = 0; {cubic}; t in [0, 1]");
        assert_ends_with(&at_points(&text, 2), 1e-6, &[1640.0 * 0.008]);
    }
}

#[test]
fn the_state_at_a_stop_has_the_error_of_a_switch_beside_it() {
    let text =
        "y' = 7.32e9*(a > sin(0.516)); y(0) = 0; stop when b > exp(0.516 + 6.35e-11); t in [0, 1]
        a' = cos(t) - 1e5*(a - sin(t)); a(0) = 0; b' = exp(t) - 1e5*(b - exp(t)); b(0) = 1";
    let solution = by_radau(text);
    assert!((solution.events[0].state[0] - 7.32e9 * 6.35e-11).abs() <= 1e-6, "{solution:?}");
}

#[test]
fn an_event_just_beyond_the_end_does_not_fire() {
    for gap in ["1e-13", "4e-13", "9e-13"] {
        let text = format!(
            "y' = 0; y(0) = 0; when z > exp(1 + {gap}): y = 1; z' = z; z(0) = 1; t in [0, 1]"
        );
        assert_ends_with(&solve(&text, 1e-10, |_| ()), 1e-10, &[0.0]);
    }
}

#[test]
fn a_stiff_state_that_rests_on_a_rounding_has_that_error() {
    // `a` may stay an ulp from `F`, where the function gives both the same value. `q` magnifies that.
    for (function, k) in ["asinh", "atan", "exp", "root"]
        .into_iter()
        .flat_map(|name| (0..60).map(move |k| (name, k)))
    {
        let level = 0.3 + 0.017 * f64::from(k);
        let text = format!(
            "A = 2.74e4; F = {level}*erf(1e4*(1 - t)); a = p/A; t in [0, 0.5]; q(0) = 0; p(0) = A*{level}
             q' = 29.5*q - 5.59*A*(a - F); p' = -1.13e5*A*({function}(a) - {function}(F)); root(u) = u^0.3"
        );
        let solution = solve(&text, 1e-6, |s| {
            (s.method, s.floor, s.output) = (Method::Radau, 274.0, Output::Points(2))
        });
        let row = solution.rows.last().unwrap();
        assert!(row.values[0].abs() / 274.0 <= row.error.max(1e-13), "{text}: {row:?}");
    }
}

#[test]
fn a_tiny_state_that_leaves_an_equilibrium_leaves_it_on_the_right_side() {
    for k in 0..20 {
        let (size, rate) = (1.71e-6, 42.0 + 0.1 * f64::from(k));
        let text = format!(
            "y' = {size}*{rate}*cos(y/{size}); y(0) = {size}*atan(sinh(-0.991*{rate})); t in [0, 1]"
        );
        let solution = solve(&text, 1e-4, |s| s.output = Output::Points(2));
        let (row, truth) = (&solution.rows[1], size * (0.009 * rate).sinh().atan());
        assert!((row.values[0] - truth).abs() <= row.error, "{text}: {row:?}");
    }
}

#[test]
fn levels_that_are_grazed_together_are_weighed_together() {
    let peak = |name: &str, speed: f64| {
        let angle = format!("{speed}*(t - 0.6)");
        format!(
            "{name}' = -{speed}*sin({angle}) - 1000*({name} - cos({angle})); {name}(0) = cos(0.6*{speed})\n"
        )
    };
    let peaks = [peak("z", 4.0), peak("w", 3.0), peak("v", 2.0)].concat();
    for both in [
        "z > a and w > a",
        "(z > a) + (w > a) >= 2",
        "(z > a) + (w > a) + (v > a) + (v > 2 - a) == 3",
        "(z > a)*if(w > a, 1 + t, 0) > 0.5",
        "floor(z/a) + floor(w/a) == 2",
    ] {
        let above = 1e4 * 2e-13_f64.sqrt() / 2.0;
        for (law, truth) in [("y' = 1e4*(C)", above), ("y' = 0; when C: y = 1", 1.0)] {
            let law = law.replace('C', both);
            let text = format!("{law}; y(0) = 0; a = 1 - 1e-13; t in [0, 1]; {peaks}");
            let solution = by_radau(&text);
            assert_ends_with(&solution, 1e-6, &[truth]);
        }
    }
}

#[test]
fn a_level_that_is_grazed_while_another_is_crossed_is_weighed_with_it() {
    for k in 0..60 {
        let margin = 1e-9 * 1.2_f64.powi(k);
        let text = format!(
            "y' = 2500*((z > 1 - {margin}) + (z > 1 - 2*{margin}) >= 2); y(0) = 0; t in [0, 1]
             z' = -4*sin(4*(t - 0.55)) - 1.4e4*(z - cos(4*(t - 0.55))); z(0) = cos(2.2)"
        );
        let half = (2.0 * margin).sqrt() / 4.0;
        let solution = solve(&text, 1e-3, |s| s.method = Method::Radau);
        assert_solves(&solution, 1e-3, |t| 2500.0 * (t - 0.55 + half).clamp(0.0, 2.0 * half));
    }
}

#[test]
fn a_peak_that_barely_clears_a_level_is_not_put_back_on_it() {
    for k in 0..100 {
        let margin = 1e-13 * 1.06_f64.powi(k);
        let text = format!(
            "y' = 3700*((z > 1 - {margin}) + (z > 1 - 2*{margin}) >= 2); y(0) = 0; t in [0, 1]
             z' = -4*sin(4*(t - 0.53)) - (z - cos(4*(t - 0.53))); z(0) = cos(2.12)"
        );
        let solution =
            solve(&text, 1e-8, |s| (s.method, s.output) = (Method::Radau, Output::Points(2)));
        assert_ends_with(&solution, 1e-8, &[3700.0 * (margin / 2.0).sqrt()]);
    }
}

#[test]
fn a_passage_shows_the_state_before_a_switch_just_beyond_its_end() {
    // The double is below 0.309, and the steep state makes the last steps a passage.
    let text = "w' = sign(mod(17*u, 2) - 1)/L; y' = 0.2/(1 + 3e-6 - u)/L; w(0) = 1/17; y(0) = 0
                u = x/L; L = 0.309; x in [0, L]";
    let solution = solve(text, 1e-14, |s| (s.floor, s.output) = (1e-9, Output::Points(2)));
    assert!((solution.rows[1].values[0] - 1.006_027_336e-17).abs() < 1e-23, "{solution:?}");
}

#[test]
fn an_absent_species_holds_no_step_back_until_it_is_sown() {
    let text =
        |source: &str| format!("u' = 3000*u*(1 - u) + {source}; u(0) = 0; {STIFF}; t in [0, 100]");
    let absent = by_radau(&text("0"));
    assert_ends_with(&absent, 1e-6, &[0.0]);
    assert!(absent.stats.nodes < 100, "{:?}", absent.stats);
    for source in ["1e-40*(t > 99)", "1e-40*exp(-((t - 99)*1000)^2)", "1e-40*max(z - 0.5, 0)"] {
        assert_ends_with(&by_radau(&text(source)), 1e-6, &[1.0]);
    }
}

#[test]
fn rounding_does_not_cancel_out_of_the_estimate() {
    // The power magnifies the rounding of the sine, and the state keeps that error as it falls.
    for length in 1000..1200 {
        let text = format!(
            "y' = (4e5*1440*cos(3*u)*sin(3*u)^479 - 26*(y - 4e5*sin(3*u)^480))/L; y(0) = 0
             u = x/L; L = {length}/100; x in [0, 0.7*L]"
        );
        let solution = solve(&text, 1e-6, |s| s.output = Output::Points(2));
        let (last, truth) = (&solution.rows[1], 4e5 * 2.1_f64.sin().powi(480));
        assert!(2.0 * error(last, &[truth], 1.0) <= last.error, "{last:?} for {length}");
    }
}

#[test]
fn a_lag_inside_a_jump_costs_no_rerun() {
    let known = crate::problems::Known::read("stiff/van-der-pol");
    let (end, truth) = known.rows.last().unwrap().split_first().unwrap();
    for step in -10..=10 {
        let tol = 1e-6 * 1.02_f64.powi(step);
        let solution = solve(&known.text, tol, |s| s.output = Output::At(vec![*end]));
        assert_ends_with(&solution, tol, truth);
        assert_eq!(solution.stats.reruns, 0, "{tol:e}");
    }
}

#[test]
fn an_error_that_spans_an_equilibrium_is_no_lag() {
    // Even double-doubles cannot tell on which side of 1 it starts. Both ways lead to where errors fade.
    let text = "y' = (y - 1)*(1 - (y - 1)^2); y(0) = 1 + 1e-20 + 1e-60 - 1e-20; t in [0, 400]";
    assert_never_wrong(&at_points(text, 2), |t| if t > 0.0 { 2.0 } else { 1.0 });
}
