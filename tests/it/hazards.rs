//! Problems that fool a solver which only samples the right side, or only bounds local errors.

use crate::problems::Known;
use crate::truth::{assert_solves, assert_within, error, solve, stop};
use quench::{Cause, Method, Note, Output, Problem, Run, Settings, Status};
use std::f64::consts::{FRAC_PI_2, PI};

const METHODS: [Method; 4] = [Method::Auto, Method::Lagrange, Method::Taylor, Method::Radau];

/// Under every method, at nodes and between them.
#[track_caller]
fn check(text: &str, truth: impl Fn(f64) -> f64) {
    for method in METHODS {
        for (tol, output) in [(1e-3, Output::Nodes), (1e-8, Output::Points(41))] {
            println!("{text} under {method} at {tol:e}");
            assert_solves(
                &solve(text, tol, |s| (s.method, s.output) = (method, output)),
                tol,
                &truth,
            );
        }
    }
}

#[test]
fn narrow_pulses_are_not_stepped_over() {
    let step_at = |at: f64, height: f64| move |x: f64| if x < at { 0.0 } else { height };
    let far = |text: &str, truth: &dyn Fn(f64) -> f64| {
        for method in METHODS {
            let solution =
                solve(text, 1e-6, |s| (s.method, s.output) = (method, Output::Points(5)));
            assert_solves(&solution, 1e-6, truth);
        }
    };
    far("y' = 1e6*exp(-(1e6*(x - 53))^2); y(0) = 0; x in [0, 100]", &step_at(53.0, PI.sqrt()));
    far("y' = 1e4/cosh(1e4*(x - 61))^2; y(0) = 0; x in [0, 100]", &step_at(61.0, 2.0));
    far("y' = 1e-5/(1e-10 + (x - 3)^2); y(0) = 0; x in [0, 10]", &|x| {
        (1e5 * (x - 3.0)).atan() + 3e5_f64.atan()
    });
    let gate =
        "s(u) = 1/(1 + exp(-1e5*u)); y' = 100*(s(x - 7) - s(x - 7.01)); y(0) = 0; x in [0, 10]";
    far(gate, &step_at(7.0, 1.0));
    far(
        "z' = 1e4*exp(-(1e4*(y - 3))^2); y' = 1; z(0) = 0; y(0) = 0; x in [0, 10]",
        &step_at(3.0, PI.sqrt()),
    );
}

#[test]
fn vanishing_coefficients_allow_no_giant_step() {
    check("y' = 61*x^60; y(0) = 0; x in [0, 1.1]", |x| x.powi(61));
    check("y' = 30*x^29*y; y(0) = 1; x in [0, 1]", |x| x.powi(30).exp());
    check("y' = 2000*(x*(2 - x))^999*(1 - x); y(0) = 0; x in [0, 2]", |x| {
        (x * (2.0 - x)).powi(1000)
    });
    check("y' = if(x > 0, 2*exp(-1/x^2)/x^3, 0); y(-1) = 0; x in [-1, 2]", |x| {
        if x > 0.0 { (-1.0 / (x * x)).exp() } else { 0.0 }
    });
}

#[test]
fn corners_and_jumps() {
    check("y' = floor(x); y(0) = 0; x in [0, 7.5]", |x| x.floor() * (x - (x.floor() + 1.0) / 2.0));
    check("y' = floor(x); y(7) = 21; x in [7, 0]", |x| x.floor() * (x - (x.floor() + 1.0) / 2.0));
    check("y' = abs(sin(x)); y(0) = 0; x in [0, 20]", |x| {
        2.0 * (x / PI).floor() + 1.0 - (x % PI).cos()
    });
    check("y' = if(y < 1, 1, 0); y(0) = 0; x in [0, 3]", |x| x.min(1.0));
    check("y' = min(y, 2); y(0) = 1; x in [0, 3]", |x| {
        if x < 2_f64.ln() { x.exp() } else { 2.0 + 2.0 * (x - 2_f64.ln()) }
    });
    check("y' = atan2(sin(x), cos(x)); y(0) = 0; x in [0, 10]", |x| {
        x.sin().atan2(x.cos()).powi(2) / 2.0
    });
    check("y' = if(sin(x) > 0.999999, 1000, 0); y(0) = 0; x in [0, 3.3]", |x| {
        let half = 0.999_999_f64.acos();
        1000.0 * (x - FRAC_PI_2 + half).clamp(0.0, 2.0 * half)
    });
    check("y' = if(x > 1, ln(x - 0.5), 0); y(0) = 0; x in [0, 3]", |x| {
        let integral = |u: f64| u * u.ln() - u;
        integral(x.max(1.0) - 0.5) - integral(0.5)
    });
}

#[test]
fn points_where_the_right_side_is_not_analytic() {
    check("y' = sqrt(abs(x)); y(-1) = -2/3; x in [-1, 1]", |x| x * x.abs().sqrt() / 1.5);
    check("y' = cbrt(x - 1); y(0) = 0.75; x in [0, 2.1]", |x| {
        0.75 * (x - 1.0).abs().powf(4.0 / 3.0)
    });
    check("y' = sqrt(1 - x^2); y(-1) = -pi/4; x in [-1, 1]", |x| {
        (x * (1.0 - x * x).sqrt() + x.asin()) / 2.0
    });
    check("y' = sqrt(cos(x)^2); y(0) = 0; x in [0, 4]", |x| {
        if x < FRAC_PI_2 { x.sin() } else { 2.0 - x.sin() }
    });
    check("y' = sqrt(x^2 - 2*x + 1); y(0) = -1/2; x in [0, 3]", |x| {
        (x - 1.0) * (x - 1.0).abs() / 2.0
    });
    check("y' = (x^2 - 1)/(x - 1); y(0) = 0; x in [0, 3]", |x| x * x / 2.0 + x);
}

#[test]
fn points_where_the_right_side_is_not_defined() {
    let integral = |x: f64| if x > 0.0 { x * x * (x.ln() - 0.5) / 2.0 } else { 0.0 };
    check("y' = if(x > 0, x*ln(x), 0); y(-1) = 0; x in [-1, 2]", integral);
    check("y' = if(x > 0, x*ln(x), 0); y(1) = -1/4; x in [1, -1]", integral);
    check("y' = if(x < 3, (x - 3)*ln(3 - x), 0); y(2) = -1/4; x in [2, 4]", |x| integral(3.0 - x));
    check("y' = 0.5/sqrt(x); y(0) = 0; x in [0, 4]", f64::sqrt);
    // The Lane-Emden equation of index 5.
    check("y'' = -2*y'/x - y^5; y(0) = 1; y'(0) = 0; x in [0, 4]", |x| {
        (1.0 + x * x / 3.0).sqrt().recip()
    });
}

#[test]
fn removable_singularities_are_crossed() {
    // Hodgkin and Huxley's rate function, and the same with 0/0 cancelled by hand.
    let model = |rate: &str| {
        format!("u = (25 - v)/10; v' = 10 + 4*{rate}; w' = v; v(0) = 20; w(0) = 0; t in [0, 1]")
    };
    let series = "(1 - u/2 + u^2/12 - u^4/720 + u^6/30240 - u^8/1209600 + u^10/47900160 - 691*u^12/1307674368000)";
    let smooth = solve(&model(series), 1e-12, |s| s.output = Output::Points(2));
    for tol in [1e-4, 1e-6, 1e-8, 1e-10] {
        let solution = solve(&model("u/(exp(u) - 1)"), tol, |s| s.output = Output::Points(2));
        assert_eq!(solution.status, Status::Complete);
        assert!(error(&solution.rows[1], &smooth.rows[1].values, 1.0) <= tol);
    }
}

#[test]
fn a_solution_comes_to_rest_on_the_edge_of_its_domain() {
    check("h' = -sqrt(h); h(0) = 4; t in [0, 10]", |t| (2.0 - t / 2.0).max(0.0).powi(2));
    check("h' = -sqrt(h - 0.1); h(0) = 1.1; t in [0, 3]", |t| {
        0.1 + (1.0 - t / 2.0).max(0.0).powi(2)
    });
    check("y' = sqrt(1 - y^2); y(0) = 0; x in [0, 3]", |x| x.min(FRAC_PI_2).sin());
    check("m' = -m^(2/3); m(0) = 1; t in [0, 5]", |t| (1.0 - t / 3.0).max(0.0).powi(3));
    check("y' = -cbrt(y); y(0) = -1; x in [0, 3]", |x| -(1.0 - x / 1.5).max(0.0).powf(1.5));
    // Refilled so that h = (t - 5)^2.
    let refilled = "h' = 3*max(t - 5, 0) - sqrt(h); h(0) = 4; t in [0, 7]";
    check(refilled, |t| (2.0 - t / 2.0).max(t - 5.0).max(0.0).powi(2));
}

#[test]
fn a_jacobian_from_beside_the_edge_does_not_excuse_a_step_over_it() {
    const TANK: &str = "L = 1.9e-4; A = 8.65e-5; x in [0, L]; w(0) = A; z(0) = 0
        w' = A/L*(-2/E*sqrt(w/A)); z' = A/L*(1.24e6*(1 - z/A))";
    // In some of these, the middle of a step falls just short of the place where the tank is empty.
    for k in 0..400 {
        let (empty, text) =
            (f64::from(200 + k) / 1000.0, TANK.replace('E', &format!("0.{}", 200 + k)));
        let solution = solve(&text, 1e-10, |_| ());
        assert_eq!(solution.status, Status::Complete);
        for row in &solution.rows {
            let truth = 8.65e-5 * (1.0 - row.x / 1.9e-4 / empty).max(0.0).powi(2);
            assert!((row.values[0] - truth).abs() <= row.error.max(1e-18), "{text}: {row:?}");
        }
    }
}

#[test]
fn a_solution_that_ends_stops_just_short() {
    type Ending = (&'static str, Cause, f64, fn(f64) -> f64);
    let endings: [Ending; 8] = [
        ("y' = y^3; y(0) = 1; x in [0, 1]", Cause::BlowUp, 0.5, |x| (1.0 - 2.0 * x).sqrt().recip()),
        ("y' = exp(y); y(0) = 0; x in [0, 2]", Cause::BlowUp, 1.0, |x| -(1.0 - x).ln()),
        ("y' = 1/(1 - x)^2; y(0) = 1; x in [0, 2]", Cause::BlowUp, 1.0, |x| (1.0 - x).recip()),
        ("y' = -y^2; y(0) = 1; x in [0, -2]", Cause::BlowUp, -1.0, |x| (1.0 + x).recip()),
        ("y' = -x/y; y(0) = 1; x in [0, 2]", Cause::InfiniteSlope, 1.0, |x| {
            ((1.0 - x) * (1.0 + x)).sqrt()
        }),
        ("y' = -1.5*sqrt(1 - x); y(0) = 1; x in [0, 2]", Cause::Domain, 1.0, |x| {
            (1.0 - x).powf(1.5)
        }),
        ("y' = -1; z' = asin(y); y(0) = 0; z(0) = 0; x in [0, 2]", Cause::Domain, 1.0, |x| -x),
        ("y' = y; y(0) = 1e300; x in [0, 100]", Cause::Overflow, (f64::MAX / 1e300).ln(), |x| {
            1e300 * x.exp()
        }),
    ];
    for (text, cause, end, truth) in endings {
        for (method, tol) in METHODS.into_iter().flat_map(|method| [(method, 1e-3), (method, 1e-8)])
        {
            println!("{text} under {method} at {tol:e}");
            let solution = solve(text, tol, |s| s.method = method);
            assert_within(&solution, tol, truth);
            let near = if cause == Cause::Overflow { 0.5 } else { 2e-3 };
            assert!((stop(&solution, cause).at / end - 1.0).abs() < near);
            assert!((1.0 - near..1.0).contains(&(solution.reached / end)), "{}", solution.reached);
            assert_eq!(solution.rows.last().unwrap().x, solution.reached);
        }
    }
}

#[test]
fn other_stops_name_their_cause() {
    let stops = [
        ("y' = ln(y); y(0) = -1; x in [0, 1]", Cause::Domain, "ln(y)"),
        ("y' = sqrt(y); y(0) = -1; x in [0, 1]", Cause::Domain, "sqrt(y)"),
        ("y' = 1e-20/x; y(0) = 1; x in [0, 1]", Cause::Domain, "initial point"),
        ("y' = y/x; y(0) = 0; x in [0, 1]", Cause::NotUnique, "family"),
        (
            "y'' = -1e12*y; y(1e14) = 1; y'(1e14) = 0; x in [1e14, 2e14]",
            Cause::StepTooSmall,
            "too small",
        ),
        ("y'' = -y; y(0) = 1; y'(0) = 0; x in [0, 1e15]", Cause::TooManySteps, "the limit is"),
    ];
    for (text, cause, words) in stops {
        let solution = solve(text, 1e-6, |s| s.output = Output::Points(9));
        assert!(stop(&solution, cause).to_string().contains(words), "{:?}", solution.status);
        assert!(!solution.rows.is_empty());
    }
    let forced = solve(&Known::read("stiff/prothero").text, 1e-6, |s| s.method = Method::Taylor);
    assert!(stop(&forced, Cause::Stiff).to_string().contains("stiff"));
}

#[test]
fn the_right_side_is_not_needed_outside_the_interval() {
    check("y' = 1 + if(x < 0.1 or x > 0.7, ln(-1 - y^2), 0); y(0.1) = 0.1; x in [0.1, 0.7]", |x| x);
}

#[test]
fn a_low_floor_makes_the_error_relative() {
    for method in METHODS {
        let solution = solve("y' = -y; y(0) = 1; x in [0, 50]", 1e-6, |s| {
            (s.method, s.floor) = (method, 1e-30)
        });
        assert_eq!(solution.status, Status::Complete);
        assert!(solution.rows.iter().all(|row| error(row, &[(-row.x).exp()], 1e-30) <= 1e-6));
    }
}

#[test]
fn errors_made_far_below_the_floor_are_followed() {
    check("y' = (x - 20)*y; y(0) = 1; x in [0, 40]", |x| (x * (x / 2.0 - 20.0)).exp());
    // Here the solution underflows on the way, so no double can carry it.
    for method in METHODS {
        let solution =
            solve("y' = (x - 50)*y; y(0) = 1; x in [0, 100]", 1e-6, |s| s.method = method);
        assert_within(&solution, 1e-6, |x| (x * (x / 2.0 - 50.0)).exp());
        stop(&solution, Cause::Sensitive);
    }
    let logarithm = solve("z' = ln(y); y' = -y; z(0) = 0; y(0) = 1; x in [0, 100]", 1e-6, |_| ());
    assert_solves(&logarithm, 1e-6, |x| -x * x / 2.0);
}

#[test]
fn constants_count_as_typed() {
    // In doubles 3*0.1 - 0.3 is not 0, and both of two runs would agree on what grows from it.
    let solution = solve("y' = 3*y - 0.3; y(0) = 0.1; x in [0, 15]", 1e-6, |_| ());
    assert_solves(&solution, 1e-6, |_| 0.1);
    assert!(matches!(solution.notes[..], [.., Note::Rerun { double_double: true, .. }]));
    check("y' = y*(y - 1); y(0) = 1; x in [0, 500]", |_| 1.0);
    let cancelling = solve("y' = (1e12 + y) - 1e12; y(0) = 1; x in [0, 1]", 1e-9, |_| ());
    assert_solves(&cancelling, 1e-9, f64::exp);
}

#[test]
fn chaos_stops_where_it_can_no_longer_be_followed() {
    let known = Known::read("general/lorenz-long");
    let text = format!("{}\nt in [0, 200]", known.text);
    let solution = solve(&text, 1e-6, |_| ());
    assert!(stop(&solution, Cause::Sensitive).to_string().contains("too sensitive"));
    assert!((45.0..75.0).contains(&solution.reached), "{}", solution.reached);

    // The paper's method has only doubles, so it loses the solution while the truth is still known.
    let kept = solve(&known.text, 1e-6, |s| {
        (s.method, s.keep_going, s.output) = (Method::Lagrange, true, Output::Points(21))
    });
    assert!(stop(&kept, Cause::Sensitive).at < 30.0 && kept.rows.len() == 21);
    let errors: Vec<f64> = kept
        .rows
        .iter()
        .zip(&known.rows)
        .map(|(row, truth)| error(row, &truth[1..], 1.0))
        .collect();
    assert!(errors[20] > 1e-4);
    assert!(kept.rows.iter().zip(errors).all(|(row, error)| error <= row.error + f64::EPSILON));
}

#[test]
fn robertson_to_the_end_of_the_test_set() {
    let text = format!("{}\nt in [0, 1e11]", Known::read("stiff/robertson").text);
    let solution = solve(&text, 1e-6, |s| s.floor = 1e-20);
    assert_eq!((&solution.status, solution.method), (&Status::Complete, Method::Radau));
    assert!(error(solution.rows.last().unwrap(), &[2.083_340_149_701_255e-8], 1e-20) <= 1e-6);
}

#[test]
fn radau_does_not_damp_a_mode_that_grows() {
    // A fast spiral that is stable until x = 1, and then grows back to its first size at x = 2.
    let text =
        "r = 30*(x - 1); u' = r*u - 3000*v; v' = r*v + 3000*u; u(0) = 1; v(0) = 0; x in [0, 2]";
    let solution = solve(text, 1e-3, |s| (s.method, s.output) = (Method::Radau, Output::Points(5)));
    assert_solves(&solution, 1e-3, |x| (15.0 * x * (x - 2.0)).exp() * (3000.0 * x).cos());
}

#[test]
fn a_large_sparse_stiff_system() {
    // The heat equation on 200 points, started in its slowest mode.
    let n = 200;
    let line = |i| {
        format!("u{i}' = {}*(u{} - 2*u{i} + u{}); u{i}(0) = sin(pi*{i}/{n})\n", n * n, i - 1, i + 1)
    };
    let text = format!("u0 = 0; u{n} = 0; t in [0, 1]\n{}", (1..n).map(line).collect::<String>());
    let solution = solve(&text, 1e-8, |s| s.output = Output::Points(11));
    let angle = PI / f64::from(n);
    let rate = (2.0 * f64::from(n) * (angle / 2.0).sin()).powi(2);
    assert_solves(&solution, 1e-8, |t| angle.sin() * (-rate * t).exp());
    assert!(solution.method == Method::Radau && solution.stats.nodes < 200);
}

#[test]
fn a_large_dense_system_is_refused_an_implicit_method() {
    let equations: String =
        (0..600).map(|i| format!("u{i}' = total - u{i}; u{i}(0) = 0\n")).collect();
    let total: Vec<String> = (0..600).map(|i| format!("u{i}")).collect();
    let problem =
        Problem::parse(&format!("{equations}total = {}; t in [0, 1]", total.join(" + "))).unwrap();
    let mut settings = Settings::default();
    settings.method = Method::Radau;
    assert!(Run::new(&problem, &settings).unwrap_err().to_string().contains("too large"));
}

#[test]
fn no_row_of_a_grid_is_lost_to_rounding() {
    for (from, to, count) in
        [(0.0, 0.3, 4), (0.1, 0.7, 7), (1.0, -1.0, 21), (1e9, 1e9 + 0.5, 101), (0.0, 1e-300, 3)]
    {
        let text = format!("y' = 1; y({from:e}) = 0; x in [{from:e}, {to:e}]");
        let solution = solve(&text, 1e-6, |s| s.output = Output::Points(count));
        assert_solves(&solution, 1e-6, |x| x - from);
        assert_eq!(
            (solution.rows.len(), solution.rows[0].x, solution.rows[count - 1].x),
            (count, from, to)
        );
    }
}

#[test]
fn a_run_can_be_steered() {
    let problem = Problem::parse("f = y; y(0) = 2; x in [0, 5]").unwrap();
    let mut settings = Settings::default();
    settings.tol = 1e-2;
    let mut run = Run::new(&problem, &settings).unwrap();
    while run.step_toward(0.05).is_some() {}
    assert_eq!((run.current().x, run.status()), (0.05, &Status::Running));
    assert_ne!(run.current().values, run.current().reference);
    assert!(run.quench() && run.reboot());
    assert_eq!(run.current().values, run.current().reference);
    assert!(run.step().unwrap().rebooted);
    while let Some(step) = run.step() {
        assert!((step.values[0] / (2.0 * step.x.exp()) - 1.0).abs() <= 1e-2);
    }
    assert_eq!((run.reached(), run.stats().reboots), (5.0, 1));

    let always = solve("f = y; y(0) = 2; x in [0, 5]", 1e-2, |s| s.always_quench = true);
    assert_solves(&always, 1e-5, |x| 2.0 * x.exp());
    let nodes = |floor| {
        solve("f = -y; y(0) = 1; x in [0, 10]", 1e-8, |s| {
            (s.paper, s.secondary_floor) = (true, floor)
        })
        .stats
        .nodes
    };
    assert!(nodes(1.0) < nodes(0.0));
}

#[test]
fn a_narrow_barrier_in_the_state_is_not_jumped() {
    // Each runs down at unit speed and halts within 1e-7 of zero.
    for slope in ["-y/(1e-9 + y)", "-y^2/(1e-16 + y^2)", "-1 + 1e-9/y", "2*exp(-1e16*y^2) - 1"] {
        for method in [Method::Auto, Method::Radau] {
            let text = format!("y' = {slope}; y(0) = 1; x in [0, 3]");
            assert_solves(&solve(&text, 1e-2, |s| s.method = method), 1e-2, |x| (1.0 - x).max(0.0));
        }
    }
}

#[test]
fn infinite_and_zero_arguments_at_the_start() {
    let by_default =
        |text: &str, truth: fn(f64) -> f64| assert_solves(&solve(text, 1e-6, |_| ()), 1e-6, truth);
    by_default("y' = sqrt(1/x); y(0) = 0; x in [0, 4]", |x| 2.0 * x.sqrt());
    by_default("y' = x^x*(1 + ln(x)); y(0) = 1; x in [0, 2]", |x| x.powf(x));
    by_default(
        "p' = 1/(1 + (1/m)^2); m' = heaviside(x - 1); p(0) = 0; m(0) = 0; x in [0, 3]",
        |x| (x - 1.0).max(0.0) - (x - 1.0).max(0.0).atan(),
    );
    by_default("y' = sqrt(1/y); y(0) = 0; x in [0, 1]", |x| (1.5 * x).powf(2.0 / 3.0));
}

#[test]
fn nearness_to_an_edge_or_an_equilibrium_is_not_taken_for_arrival() {
    let by_default =
        |text: &str, truth: fn(f64) -> f64| assert_solves(&solve(text, 1e-6, |_| ()), 1e-6, truth);
    by_default("y' = (x - 3)*sqrt(y); y(0) = 2.250000002^2; x in [0, 6]", |x| {
        (2e-9 + (x - 3.0).powi(2) / 4.0).powi(2)
    });
    by_default("y' = sqrt(y - 1); y(0) = 1 + 1e-20; x in [0, 2]", |x| {
        1.0 + (1e-10 + x / 2.0).powi(2)
    });
    by_default("z' = if(y > 0, 1, 0); y' = -y; z(0) = 0; y(0) = 1; x in [0, 1000]", |x| x);
    by_default("z' = if(y > 0, 1, 0); y' = -y^0.9; z(0) = 0; y(0) = 1; x in [0, 20]", |x| {
        x.min(10.0)
    });
    by_default("y' = 1000*(1 - y)^2; y(0) = 0; x in [0, 1e12]", |x| {
        1.0 - (1.0 + 1000.0 * x).recip()
    });
    by_default("y' = 1e-9 - sqrt(y); y(0) = 1; x in [0, 3]", |x| (1.0 - x / 2.0).max(0.0).powi(2));
    let fading = solve("y' = exp(-t) - sqrt(y); y(0) = 1; t in [0, 50]", 1e-6, |s| {
        s.output = Output::Points(2)
    });
    assert!(fading.status == Status::Complete && fading.rows[1].values[0].abs() <= 1e-6);
    let refilled = "h' = max(0, sin(t)) - sqrt(max(h, 0)); h(0) = 0; t in [0, 100]";
    assert_eq!(solve(refilled, 1e-6, |_| ()).status, Status::Complete);
}

#[test]
fn a_state_that_settles_on_a_switch_leaves_the_others_alone() {
    let settling =
        ["z' = min(y, 1)", "z' = abs(1 - y)", "z' = (1 - y)^1.5", "z' = 0; stop when y > 1"];
    for (other, method) in
        settling.into_iter().flat_map(|other| [(other, Method::Auto), (other, Method::Lagrange)])
    {
        let text =
            format!("w' = 1; y' = 1 - y; {other}; w(0) = 0; y(0) = 0; z(0) = 0; t in [0, 100]");
        assert_solves(&solve(&text, 1e-5, |s| s.method = method), 1e-5, |t| t);
    }
    let ringing = "w' = 1; y'' = 1 - y - 1.4*y'; c' = abs(1 - y); w(0) = 0; y(0) = 0; y'(0) = 0; c(0) = 0; t in [0, 100]";
    assert_solves(&solve(ringing, 1e-6, |_| ()), 1e-6, |t| t);
}

#[test]
fn a_seed_of_any_size_grows_or_stops_the_run() {
    for power in [-40, -80, -200, -300] {
        let text = format!("y' = y*(1 - y); y(0) = 1e{power}; x in [0, 1000]");
        let solution =
            solve(&text, 1e-6, |s| (s.method, s.output) = (Method::Taylor, Output::Points(41)));
        assert_within(&solution, 1e-6, |x| {
            (1.0 + (-f64::from(power) * 10_f64.ln() - x).exp()).recip()
        });
        assert!(solution.status == Status::Complete || power < -250);
    }
}

#[test]
fn rows_inside_a_long_stiff_step_over_a_tiny_solution() {
    let text = "y' = 1860*cos(3*x)*sin(3*x)^619 - 2.6e6*(y - sin(3*x)^620); y(0) = 0; x in [0, 1]";
    for length in [0.9, 1.0, 1.01] {
        let solution =
            solve(&format!("{text}; x in [0, {length}]"), 1e-8, |s| s.output = Output::Points(101));
        assert_solves(&solution, 1e-8, |x| (3.0 * x).sin().powi(620));
    }
}

/// The look ahead follows `y` until `y^2` overflows, which is no sign of sensitivity.
#[test]
fn a_blow_up_is_named_at_the_first_attempt() {
    for tenths in 5..20 {
        let tol = f64::from(tenths) * 1e-7;
        let solution =
            solve("y' = y^2; y(0) = 1; x in [0, 2]", tol, |s| s.output = Output::Points(6));
        stop(&solution, Cause::BlowUp);
        assert_eq!(solution.stats.reruns, 0, "at {tol:e}");
    }
}
