//! Dry friction and other holds, as textbooks write them. Between its switches a mass on a spring moves on
//! circles in the phase plane, which gives each truth.

use crate::sandbox::Sandbox;
use crate::truth::{assert_ends_with, assert_solves, at_points, solve};
use quench::{Method, Output, Status};

#[test]
fn a_mass_on_a_belt_grazes_the_speed_of_the_belt_in_every_period() {
    // It sticks until the spring matches the friction, and from then on only touches that speed.
    let truth = |t: f64| if t < 1.5 { 0.2 * t } else { 0.3 + 0.2 * (t - 1.5).sin() };
    for friction in ["sign(x' - 0.2)", "if(x' > 0.2, 1, -1)", "(x' - 0.2)/abs(x' - 0.2)"] {
        let text = format!("x'' = -x - 0.3*{friction}; x(0) = 0; x'(0) = 0.2; t in [0, 100]");
        for (method, tol) in [(Method::Auto, 1e-6), (Method::Auto, 1e-11), (Method::Radau, 1e-4)] {
            assert_solves(&solve(&text, tol, |s| s.method = method), tol, truth);
        }
    }
}

#[test]
fn a_rectified_current_touches_zero_in_every_period() {
    for slope in ["if(i > 0 or sin(t) > 0, sin(t), 0)", "if(i > 0, sin(t), max(0, sin(t)))"] {
        let text = format!("i' = {slope}; i(0) = 0; t in [0, 60]");
        assert_solves(&at_points(&text, 50), 1e-6, |t| 1.0 - t.cos());
    }
}

#[test]
fn a_hold_that_is_within_the_error_is_not_taken_for_none() {
    let mut complete = 0;
    for power in 6..=22 {
        for (sign, gain) in [(1.0, 1.0), (1.0, 1e3), (-1.0, 1.0)] {
            // `w` counts the share of the time in which the other side acts, magnified to about `gain`.
            let text = format!(
                "w' = {gain}*3e{power}*if(x' > 0.2, 1, 0); x'' = -x - 0.3*sign(x' - 0.2); w(0) = 0; \
                 x(0) = 0.1 - {sign}*0.2e-{power}; x'(0) = 0; t in [0, 3]"
            );
            let truth = if sign > 0.0 { gain * (1.0 + 0.5 * 0.1_f64.powi(power)) } else { 0.0 };
            for method in [Method::Taylor, Method::Radau] {
                let solution =
                    solve(&text, 1e-3, |s| (s.method, s.output) = (method, Output::Points(2)));
                if solution.status == Status::Complete {
                    assert_ends_with(&solution, 1e-3, &[truth]);
                    complete += 1;
                }
            }
        }
    }
    assert!(complete >= 60, "{complete}");
}

#[test]
fn a_speed_over_its_size_is_a_sign_that_can_stick() {
    // Each half swing loses 0.24, and the spring is too weak at 0.04.
    for friction in ["0.12*x'/abs(x')", "0.12*abs(x')/x'", "x'/(abs(x')/0.12)", "0.12/abs(x')*x'"] {
        let text = format!("x'' = -x - {friction}; x(0) = 1; x'(0) = 0; t in [0, 30]");
        assert_ends_with(&at_points(&text, 3), 1e-6, &[0.04, 0.0]);
    }
    let pulled = "x'' = t - 0.3*x'/abs(x'); x(0) = 0; x'(0) = 0; t in [0, 2]";
    assert_solves(&at_points(pulled, 9), 1e-6, |t| (t - 0.3).max(0.0).powi(3) / 6.0);
}

#[test]
fn a_derivative_is_the_slope_of_the_slide() {
    let belt = "x'' = -x - 0.3*sign(x' - 0.2); x(0) = 0; x'(0) = 0.2; t in [0, 3]";
    let acceleration = |t: f64| if t < 1.5 { 0.0 } else { -0.2 * (t - 1.5).sin() };
    for row in at_points(&format!("{belt}; output a = x''"), 8).rows {
        assert!((row.values[2] - acceleration(row.x)).abs() < 1e-6, "{row:?}");
    }
    let model = quench::Model::parse(belt).unwrap();
    let mut kept = model.compile(&[]).unwrap().trajectory(&model.settings()).unwrap();
    for t in [1.0, 2.0] {
        assert!((kept.value("2*x''", t).unwrap() - 2.0 * acceleration(t)).abs() < 1e-6);
    }
    // The heater is on for half of the time.
    let room =
        "T' = -0.1*(T - 10) + 2*(T < 20); on' = (T < 20); T(0) = 15; on(0) = 0; t in [0, 50]";
    assert_eq!(
        Sandbox::new().pipe(&format!("{room}; T'(0); T'(40); on'(40)")).ok(),
        "1.5\n0\n0.5\n"
    );
}

#[test]
fn find_and_events_see_a_turn_during_a_slide() {
    for slope in ["2*sign(sin(t) - y)", "-sign(y - sin(t))", "if(y < sin(t), 2, -3)"] {
        let relay = format!("y' = {slope}; y(0) = 0; t in [0, 2.5]");
        let found = |question: &str| Sandbox::new().pipe(&format!("{relay}; {question}")).ok();
        assert_eq!(found("find max y"), "max y = 1 at t = 1.5707963\n");
        assert_eq!(found("find min -y"), "min -y = -1 at t = 1.5707963, with y = 1\n");
        assert_ends_with(&solve(&format!("{relay}; stop when y' < 0"), 1e-6, |_| {}), 1e-6, &[1.0]);
    }
    // The slope is least at pi, which is a turn of the mixture alone.
    let hidden = Sandbox::new().pipe("y' = 2*sign(sin(t) - y); y(0) = 0; t in [0, 4]; find min y'");
    assert!(hidden.code == 1 && hidden.out.contains("no min that can be told"), "{hidden:?}");
    // Here the top is the corner where the slide begins, at the root of sin(t) = t/2.
    let late = "y' = 0.5*sign(sin(t) - y); y(0) = 0; t in [0, 4]; find max y";
    assert_eq!(Sandbox::new().pipe(late).ok(), "max y = 0.9477471 at t = 1.8954943\n");
}
