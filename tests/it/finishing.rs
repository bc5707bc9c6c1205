//! Problems that have a solution, though a plain step cannot follow it. A truth that is a bare decimal
//! comes from two of SciPy's methods that agree, or from mpmath.

use crate::truth::{assert_ends_with, assert_solves, at_points, error, solve, stop};
use quench::{Cause, Method, Note, Output, Solution, Status};
use std::f64::consts::PI;

/// Under every method, at nodes and between them.
#[track_caller]
fn check(text: &str, truth: impl Fn(f64) -> f64) -> Solution {
    for method in [Method::Lagrange, Method::Taylor, Method::Radau] {
        println!("{text} under {method}");
        assert_solves(&solve(text, 1e-4, |s| s.method = method), 1e-4, &truth);
    }
    let solution = solve(text, 1e-9, |s| s.output = Output::Points(23));
    assert_solves(&solution, 1e-9, &truth);
    solution
}

#[test]
fn a_solution_slides_along_a_switch_and_leaves_it() {
    let held = check("T' = if(T < 20, 5, 0) - (T - 5)/10; T(0) = 10; t in [0, 30]", |t| {
        (55.0 - 45.0 * (-t / 10.0).exp()).min(20.0)
    });
    assert!(matches!(&held.notes[..], [Note::Sliding { switch, .. }] if switch == "`T < 20`"));
    let leaving =
        |t: f64| if t < 2.0 { (0.5 - t + t * t / 4.0).max(0.0) } else { (t - 2.0).powi(2) / 4.0 };
    check("v' = t/2 - sign(v); v(0) = 0.5; t in [0, 4]", leaving);
    check("v' = t/2 + sign(v); v(0) = 0.5; t in [0, -4]", |t| leaving(-t));
    check("v' = t/2 - (2*v > 0) + (0 > v); v(0) = 0.5; t in [0, 4]", leaving);
    check("v' = 0.5 - sign(v); v(0) = 0; t in [0, 2]", |_| 0.0);
    check("y' = if(y <= 1, 1, 0); y(0) = 0; t in [0, 3]", |t| t.min(1.0));
    check("y' = 1.5 - floor(y); y(0) = 1; t in [0, 4]", |t| (1.0 + t / 2.0).min(2.0));
    // The level moves.
    check("y' = 2*sign(sin(t) - y); y(0) = 0; t in [0, 10]", f64::sin);
    // The switch lies inside another.
    check("y' = 0.5 - max(2*sign(y), y - 1); y(0) = 0.3; t in [0, 1]", |t| {
        (0.3 - 1.5 * t).max(0.0)
    });
}

#[test]
fn dry_friction_sticks() {
    let rest = 125_f64.sqrt() - 10.0;
    for force in ["-s - 10*sign(s')", "if(s' == 0 and abs(s) < 10, 0, -s - 10*sign(s'))"] {
        assert_ends_with(
            &at_points(&format!("s'' = {force}; s(0) = 0; s'(0) = 5; t in [0, 30]"), 5),
            1e-6,
            &[rest, 0.0],
        );
    }
    // Each swing loses 2 of its 7.5.
    assert_ends_with(
        &at_points("s'' = -s - sign(s'); s(0) = 7.5; s'(0) = 0; t in [0, 30]", 5),
        1e-6,
        &[-0.5, 0.0],
    );
    // Static friction that is written out holds beyond the sliding one.
    let pulled = "v' = if(v == 0 and t < 2, 0, t - sign(v)); v(0) = 0.1; t in [0, 3]";
    assert_ends_with(&at_points(pulled, 5), 1e-6, &[1.5]);
}

#[test]
fn several_switches_slide_at_once_if_their_mixture_is_unique() {
    let apart = "a' = t/2 - sign(a); b' = t/3 - sign(b); c' = sign(a) + sign(b); a(0) = 0.1; b(0) = -0.2; c(0) = 0; t in [0, 4]";
    assert_ends_with(&at_points(apart, 5), 1e-6, &[1.0, 1.0 / 6.0, 3.1 + 2.3]);
    // Two blocks, one on the other.
    let stacked = "a' = t/4 - sign(a - b); b' = sign(a - b) - 2*sign(b); a(0) = 0.1; b(0) = 0.05; t in [0, 6]";
    assert_ends_with(&at_points(stacked, 5), 1e-6, &[0.5, 0.0]);
    let entangled = "a' = -sign(a); b' = -sign(b); c' = sign(a)*sign(b); a(0) = 1; b(0) = 2; c(0) = 0; t in [0, 3]";
    assert!((stop(&at_points(entangled, 5), Cause::NotUnique).at - 2.0).abs() < 1e-6);
    let reversed = at_points("v' = (t - 2)*sign(v); v(0) = 1; t in [0, 3]", 5);
    assert!((stop(&reversed, Cause::NotUnique).at - 2.0).abs() < 1e-6);
}

#[test]
fn a_continuous_right_side_never_chatters() {
    for (gain, tol) in [("1e6", 1e-6), ("1e6", 1e-3), ("1e9", 1e-6)] {
        let text = format!("v' = {gain}*max(0, sin(t) - v) - v/10; v(0) = 0; t in [0, 20]");
        assert_ends_with(
            &solve(&text, tol, |s| s.output = Output::Points(2)),
            tol,
            &[0.912_944_75 + if gain == "1e9" { 5e-7 } else { 0.0 }],
        );
    }
}

#[test]
fn an_event_that_changes_no_row_does_not_stop_the_run() {
    let settled =
        at_points("y'' = 1 - y' - y; y(0) = 0; y'(0) = 0; mark when y' < 0; t in [0, 300]", 2);
    assert_ends_with(&settled, 1e-6, &[1.0]);
    let Some(Note::Unlisted { at, .. }) = settled.notes.last() else {
        panic!("{:?}", settled.notes)
    };
    let places = (0..)
        .map(|k| f64::from(2 * k + 1) * PI / 0.75_f64.sqrt())
        .take_while(|place| place < &(at + 1e-3));
    assert!(places.clone().count() == settled.events.len() && *at > 50.0);
    assert!(
        places.zip(&settled.events).all(|(place, event)| (event.at - place).abs() <= 1e-6 * place)
    );

    let clamped = "v' = 100*u - 1000*v; u' = 50*v - 100*u*(1 + t); w' = -1e5*(w - cos(t)); v(0) = 1; u(0) = 0; w(0) = 1; t in [0, 15]; when v < 0: v = 0";
    assert_ends_with(&at_points(clamped, 5), 1e-6, &[0.0, 0.0]);
    // A reset that leaves the level where it is, at rest.
    assert_ends_with(
        &at_points("c' = k; k' = 0; c(0) = 0; k(0) = 3; when c > 20: k = 0; t in [0, 10]", 5),
        1e-6,
        &[20.0],
    );
}

#[test]
fn a_tank_under_an_inflow_that_fades_and_returns() {
    for (centre, tol) in [(10, 1e-6), (50, 1e-6), (10, 1e-9)] {
        // All that flows in flows out.
        let text = format!(
            "out' = sqrt(y); y' = exp(-(x - {centre})^2) - sqrt(y); out(0) = 0; y(0) = 1; x in [0, 2*{centre}]"
        );
        assert_ends_with(
            &solve(&text, tol, |s| s.output = Output::Points(5)),
            tol,
            &[1.0 + PI.sqrt(), 0.0],
        );
    }
}

#[test]
fn a_level_with_a_removable_singularity_on_another() {
    let text =
        "v' = 1; q' = (v/(exp(v) - 1) > 0.5) + (v > 0); v(0) = -0.7; q(0) = 0; t in [0, 1.7]";
    assert_ends_with(&at_points(text, 2), 1e-6, &[1.0, 2.7]);
}

#[test]
fn a_steep_sigmoid_costs_nothing_where_it_is_flat() {
    let solution =
        at_points("y'' = 1/(1 + exp((50 - t)/1e-4)) - y; y(0) = 1; y'(0) = 0; t in [0, 40]", 2);
    assert_ends_with(&solution, 1e-6, &[40_f64.cos()]);
    assert!(solution.stats.nodes < 100, "{:?}", solution.stats);
}

#[test]
fn a_regular_singular_start() {
    let sinc = |r: f64| if r == 0.0 { 1.0 } else { r.sin() / r };
    check("w' = -mass/r^2; mass' = r^2*w; w(0) = 1; mass(0) = 0; r in [0, 3]", sinc);
    check("w'' = -2*w'/(x - 0.1) - w; w(0.1) = 1; w'(0.1) = 0; x in [0.1, -3]", |x| sinc(x - 0.1));
    let bessel = |order: &str, first: &str| {
        at_points(&format!("w'' = -w'/x - (1 - {order}^2/x^2)*w; {first}; x in [0, 10]"), 5)
    };
    assert_ends_with(&bessel("0", "w(0) = 1; w'(0) = 0"), 1e-6, &[-0.245_935_764_451_348_3]);
    assert_ends_with(&bessel("1", "w(0) = 0; w'(0) = 0.5"), 1e-6, &[0.043_472_746_168_9]);
    // Every multiple of the function of order 2 starts so. Divided by x^2, it has a value of its own.
    stop(&bessel("2", "w(0) = 0; w'(0) = 0"), Cause::NotUnique);
    let divided = at_points("u'' = -5*u'/x - u; u(0) = 1/8; u'(0) = 0; x in [0, 10]", 5);
    assert_ends_with(&divided, 1e-6, &[0.254_630_313_685_120_6 / 100.0]);
    // No solution has these values.
    stop(&bessel("0", "w(0) = 1; w'(0) = 1"), Cause::Domain);
}

#[test]
fn zero_over_zero_at_the_start_or_on_a_switch() {
    assert_ends_with(
        &at_points("p' = (p - 25)/(exp((p - 25)/10) - 1); p(0) = 25; t in [0, 1]", 5),
        1e-6,
        &[33.043_522_628_5],
    );
    let switched = "q' = v/(exp(v) - 1) + heaviside(v)*v; v' = 1; v(0) = -1; q(0) = 0; t in [0, 2]";
    assert_ends_with(&at_points(switched, 5), 1e-6, &[2.555_009_268_224_5]);
    check("y' = (x*cos(x) - sin(x))/x^2; y(0) = 1; x in [0, 4]", |x| {
        if x == 0.0 { 1.0 } else { x.sin() / x }
    });
}

#[test]
fn a_start_that_is_infinitely_or_immensely_fast() {
    let forked = check("y' = 1/y; y(0) = 0; x in [0, 1]", |x| (2.0 * x).sqrt());
    assert!(matches!(forked.notes[..], [Note::Fork { .. }, ..]));
    let tank = "level' = -2e-4/(pi*level*(3 - level)); level(0) = 3; t in [0, 35000]";
    assert_ends_with(&at_points(tank, 5), 1e-6, &[1.509_702_711_6]);
    check("q' = 1e50/q; q(1) = 1e6; t in [1, 2]", |t| (1e12 + 2e50 * (t - 1.0)).sqrt());
    // The transient is stiff, and leaves its mark on another state.
    assert_ends_with(
        &at_points("z' = 1e18*y; y' = -1e18*y; z(1) = 0; y(1) = 1; t in [1, 2]", 3),
        1e-6,
        &[1.0, 0.0],
    );
    let power = "b' = d^0.004/(1 + d^0.004) - b; a' = 1 - a; c' = a^2 - c; d' = c^2 - d; a(0) = 0; b(0) = 0; c(0) = 0; d(0) = 0; t in [0, 100]";
    assert_ends_with(&at_points(power, 5), 1e-6, &[0.5]);
    check("b' = d^0.01; d' = 5*t^4; b(0) = 0; d(0) = 0; t in [0, 2]", |t| t.powf(1.05) / 1.05);
}

#[test]
fn stiff_and_beyond_doubles() {
    let relaxing =
        solve("y'' = ((1 - y^2)*y' - y)/1e-6; y(0) = 2; y'(0) = 0; t in [0, 2]", 1e-9, |_| ());
    assert_ends_with(&relaxing, 1e-9, &[1.706_167_732_170_5]);
    assert!(matches!(
        relaxing.notes.iter().rfind(|note| matches!(note, Note::Rerun { .. })),
        Some(Note::Rerun { double_double: true, .. })
    ));
    // How far the interval goes on makes no difference to the rows before.
    for end in [40, 1000] {
        let text = format!(
            "x' = tanh(30 - t)*(x - sin(t)) + cos(t); z' = -1000*(z - x); x(0) = 0; z(0) = 0; t in [0, {end}]"
        );
        assert_solves(&solve(&text, 1e-6, |s| s.output = Output::Every(1.0)), 1e-6, f64::sin);
    }
    // The values of the Test Set for IVP Solvers.
    let robertson = "a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2; a(0) = 1; b(0) = 0; c(0) = 0; t in [0, 1e11]";
    let solution = solve(robertson, 1e-9, |s| (s.floor, s.output) = (1e-14, Output::Points(2)));
    assert!(
        solution.status == Status::Complete
            && error(
                &solution.rows[1],
                &[2.083_340_149_701_255e-8, 8.333_360_770_334_713e-14],
                1e-14
            ) <= 1e-9
    );
}

#[test]
fn formulas_that_cancel_take_ordinary_steps() {
    let binding = "bound(a, b, K) = K/2*(1 + (a + b)/K - sqrt((1 + (a + b)/K)^2 - 4*a*b/K^2))
        active = bound(1000, p, 1e-3); dimer = bound(active, active, 1e-5)
        p' = 10*(0.1 + (dimer/40)^2)/(1 + (dimer/40)^2) - p/10; p(0) = 10; t in [0, 100]";
    let hill = "y' = r/(0.001^2.4 + r) - y; c' = 1 - c; r = (1 - c^9/(0.01^9 + c^9))^2.4; c(0) = 0; y(0) = 0; t in [0, 100]";
    for (text, end) in [(binding, 82.218_55), (hill, 0.0)] {
        let solution = at_points(text, 5);
        assert_ends_with(&solution, 1e-6, &[end]);
        assert!(solution.stats.nodes < 3000, "{:?}", solution.stats);
    }
}

#[test]
fn an_output_with_no_value_is_an_empty_cell() {
    let solution = at_points(
        "y' = -y; y(0) = 1; output ratio = (1 - y)/t; output root = sqrt(y - 0.5); t in [0, 1]",
        3,
    );
    assert_ends_with(&solution, 1e-6, &[(-1.0_f64).exp(), 1.0 - (-1.0_f64).exp()]);
    let empty: Vec<Vec<bool>> =
        solution.rows.iter().map(|row| row.values.iter().map(|y| y.is_nan()).collect()).collect();
    assert_eq!(empty, [[false, true, false], [false; 3], [false, false, true]]);
    assert!(matches!(
        solution.notes[..],
        [Note::Empty { is_undefined: true, .. }, Note::Empty { is_undefined: true, .. }]
    ));
    let overshot =
        solve("y' = 1; y(0) = 0; t in [0, 0.3]", 1e-6, |s| s.output = Output::At(vec![3.0 * 0.1]));
    assert_eq!(overshot.rows[0].x, 0.3);
    // What lies beyond the end is not asked for.
    assert_solves(&at_points("y' = if(t <= 10, -y, 0/0); y(0) = 1; t in [0, 10]", 3), 1e-6, |t| {
        (-t).exp()
    });
}

#[test]
fn a_stop_names_the_true_cause() {
    let bubble = "push = 2330 - 1e5 - 1367900*sin(2*pi*25600*t) - 0.145/b - 3.56e-3*b'/b + 172500*(2e-6/b)^3.99
        b'' = push/(1000*b) - 1.5*b'^2/b; b(0) = 2e-6; b'(0) = 0; t in [0, 1e-4]";
    assert_ends_with(&at_points(bubble, 2), 1e-6, &[7.591_569_3e-4]);
    let star = "pr = 10*d^(5/3); en = d*(1 + 10/(5/3 - 1)*d^(5/3 - 1)); mass' = 4*pi*r^2*en
        d' = -(en + pr)*(4*pi*r^3*pr + mass)/(50/3*d^(5/3 - 1)*r*(r - 2*mass)); d(1e-10) = 1e-3; mass(1e-10) = 0; r in [1e-10, 100]";
    assert!((stop(&at_points(star, 5), Cause::Domain).at - 13.144).abs() < 1e-3);
    let overflow = "v' = 4*v; slow = 5*exp(-0.08*v)/(1 + exp(-0.11*v)); n' = -n/if(slow < 2, 2, slow); v(0) = -1; n(0) = 1; t in [0, 3]";
    assert!(stop(&at_points(overflow, 5), Cause::Overflow).to_string().contains("overflows"));
    let factor = at_points("x y' = 2y; y(-1) = 1; x in [-1, 1]", 4);
    assert!(stop(&factor, Cause::Domain).to_string().contains("reaches 0") && factor.reached < 0.0);
}

#[test]
fn a_rate_of_hodgkin_and_huxley_is_passed_in_stride() {
    let text = "a(v) = 0.1*(v + 40)/(1 - exp(-(v + 40)/10)); t in [0, 60]
                v' = -30*sin(t) - a(v) + a(30*cos(t) - 45); v(0) = -15";
    let solution = solve(text, 1e-10, |_| ());
    assert_solves(&solution, 1e-10, |t| 30.0 * t.cos() - 45.0);
    assert!(solution.stats.nodes < 80, "{:?} for 19 passes", solution.stats);
}

#[test]
fn a_cycle_that_settles_is_no_ball_at_rest() {
    let text = "s' = 2 - exp(-t/2); s(0) = 0; pace(0) = 0; t in [0, 60.1]
                when s >= 1: s = 0
                when s >= 0.5: pace = 1 - exp(-t/2)";
    assert_ends_with(&at_points(text, 2), 1e-6, &[0.2, 1.0]);
}

#[test]
fn a_sigmoid_that_has_levelled_out_does_not_hold_the_steps_back() {
    let text = "n' = 1 + tanh(-19.5 - t/10) - 2*n; n(0) = 1e-9; t in [0, 1]";
    let solution = solve(text, 1e-9, |settings| settings.floor = 1e-3);
    let fed = 2.0 * (-39_f64).exp() / 1.8;
    let truth = (1e-9 - fed) * (-2_f64).exp() + fed * (-0.2_f64).exp();
    assert_ends_with(&solution, 1e-12, &[truth]);
    assert!(solution.stats.nodes < 100, "{:?}", solution.stats);
}

#[test]
fn a_train_of_pulses_costs_nothing_while_it_is_switched_off() {
    let text = "q' = 2*heaviside(t - 100)*heaviside(101 - t)*heaviside(0.003 - mod(t, 0.01))
                q(0) = 0; t in [0, 1000]";
    let solution = at_points(text, 2);
    assert_ends_with(&solution, 1e-6, &[0.6]);
    assert!(solution.stats.nodes < 300, "{:?} for 100 pulses", solution.stats);
}

#[test]
fn a_fast_oscillation_that_never_dies_stays_with_the_series_unless_it_is_endless() {
    for (speed, method) in [(3e3, Method::Taylor), (1e7, Method::Radau)] {
        let text =
            format!("y'' = -{speed}^2*(y - sin(t)) - sin(t); y(0) = 0; y'(0) = 1; t in [0, 10]");
        let solution = solve(&text, 1e-3, |s| s.output = Output::Points(2));
        assert_ends_with(&solution, 1e-3, &[10_f64.sin()]);
        assert_eq!(solution.method, method);
    }
}

#[test]
fn an_event_is_met_at_the_end_of_an_infinite_slope() {
    // A droplet, a cone, a full sphere, a pole away from 0, and a run to the left.
    let cases = [
        ("h' = -1/h; h(0) = 1; t in [0, 2]; stop when h <= 0", 0.5, 0.0),
        ("h' = -h^-1.5; h(0) = 1; t in [0, 2]; stop when h < 0", 0.4, 0.0),
        (
            "h' = -sqrt(h)/(2*h - h^2); h(0) = 2; t in [0, 2]; stop when h <= 0",
            512_f64.sqrt() / 15.0,
            0.0,
        ),
        ("h' = 1/(0.3 - h); h(0) = -0.7; t in [0, 3]; stop when h >= 0.3", 0.5, 0.3),
        ("h' = 1/(h - 3); h(0) = 4; t in [0, -2]; stop when h <= 3", -0.5, 3.0),
    ];
    for (text, at, level) in cases {
        let solution = solve(&format!("{text}; clock' = 1; clock(0) = 0"), 1e-6, |_| {});
        assert_ends_with(&solution, 1e-6, &[level, at]);
        assert!(
            matches!(&solution.events[..], [event] if (event.at / at - 1.0).abs() < 1e-6),
            "{text}"
        );
    }
    // A core that repels keeps it from there, and a speed that blows up has no value there.
    for text in ["h' = -1/h + 1e-24/h^3; h(0) = 1", "h'' = -1/h^2; h(0) = 1; h'(0) = 0"] {
        let solution = at_points(&format!("{text}; t in [0, 2]; stop when h <= 0"), 3);
        assert!(solution.events.is_empty(), "{text}");
    }
}

#[test]
fn a_level_with_a_pole_where_the_solution_ends_is_no_blow_up() {
    for event in ["", "; mark when tan(y) < 0"] {
        let solution = solve(&format!("y' = tan(y); y(0) = 0.1; x in [0, 3]{event}"), 1e-6, |_| {});
        assert!((stop(&solution, Cause::InfiniteSlope).at + 0.1_f64.sin().ln()).abs() < 1e-6);
    }
}
