//! Dry friction and other holds, as textbooks write them. Between its switches a mass on a spring moves on
//! circles in the phase plane, which gives each truth.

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
