//! Equations as books print them.

use crate::sandbox::{Sandbox, numbers};

/// Each input to the prompt must end with this code, and print these words.
#[track_caller]
fn assert_answers(cases: &[(&str, i32, &str)]) {
    for (input, code, words) in cases {
        let outcome = Sandbox::new().pipe(input);
        let text = format!("{}{}", outcome.out, outcome.err);
        assert!(outcome.code == *code && text.contains(words), "{input}\nwanted {words}: {text}");
    }
}

#[test]
fn check_holds_a_solution_against_the_run() {
    let pulse = |height| format!("y' = -y + {height}*(3 < x < 3.001); y(0) = 1; x in [0, 10]");
    let reset = "y' = -y; y(0) = 1; when x > 5: y = 1; x in [0, 10]";
    let ball = "h'' = -2; h(0) = 1; h'(0) = 0; when h < 0: h' = -h'/2; t in [0, 1.9]";
    let stop = "y' = -1; y(0) = 1; stop when y < 0; x in [0, 3]";
    assert_answers(&[
        (&format!("{}\ncheck y = exp(-x)", pulse(1000.0)), 1, "at x = 3.000"),
        (&format!("{}\ncheck y = exp(-x)", pulse(1e-9)), 1, "at x = 3.000"),
        (&format!("{reset}\ncheck y = if(x < 5, exp(-x), exp(5 - x))"), 0, "within tol"),
        (&format!("{reset}\ncheck y = exp(-x)"), 1, "the run contradicts it"),
        (&format!("{reset}\ncheck y = if(x < 5, 1, 150)*exp(-x)"), 1, "the run contradicts it"),
        (&format!("{reset}\ncheck y = if(x < 6, exp(-x), exp(5 - x))"), 1, "jumps at x = 6"),
        (&format!("{ball}\ncheck h = if(t < 1, 1 - t^2, (t - 1)*(2 - t))"), 0, "within tol"),
        (&format!("{ball}\ncheck h = 1 - t^2"), 1, "the run contradicts it"),
        (&format!("{stop}\ncheck y = abs(1 - x)"), 0, "within tol"),
    ]);
}

/// The first state of each row must be within the default tolerance of the truth.
#[track_caller]
fn assert_solves(sandbox: &Sandbox, script: &str, truth: impl Fn(f64) -> f64) {
    sandbox.write("course/a.ivp", script);
    let rows =
        numbers(&sandbox.run(&["solve", "course/a.ivp", "--points", "7", "--format", "csv"]).ok());
    assert_eq!(rows.len(), 7, "{script}");
    for row in rows {
        let wanted = truth(row[0]);
        assert!(
            (row[1] - wanted).abs() <= 1e-6 * wanted.abs().max(1.0),
            "{script}: {row:?}, not {wanted}"
        );
    }
}

#[test]
fn printed_problems_have_their_true_solutions() {
    let sandbox = Sandbox::new();
    let after = |t: f64, at: f64| (t - at).max(0.0);
    assert_solves(&sandbox, "y^2 y' = x, y(0) = 1, 0 ≤ x ≤ 2", |x| (1.0 + 1.5 * x * x).cbrt());
    assert_solves(&sandbox, "xy' = 2y, y(1) = 1, 1 ≤ x ≤ 3", |x| x * x);
    assert_solves(&sandbox, "y' = cos^2 y, y(0) = 0, t in [0, 2]", f64::atan);
    let kicked = "x'' + 4x = 4δ(t - 1), x(0) = x'(0) = 0, t in [0, 5]";
    assert_solves(&sandbox, kicked, |t| 2.0 * (2.0 * after(t, 1.0)).sin());
    assert_solves(&sandbox, &kicked.replace('δ', "u"), |t| 1.0 - (2.0 * after(t, 1.0)).cos());
    assert_solves(&sandbox, "y' = δ(t - 1), y(5) = 3, t in [0, 5]", |t| {
        if t < 1.0 { 2.0 } else { 3.0 }
    });
    let doses = "d' = -d; d(0) = 0; when t in {0, 1.1, ..., 4.4}: d += 1; t in [0, 6]";
    let given = |t: f64| (0..5).map(move |k| t - 1.1 * f64::from(k)).filter(|age| *age >= 0.0);
    assert_solves(&sandbox, doses, |t| given(t).map(|age| (-age).exp()).sum());
    // A rotation by t mixes three decays, so no entry of the diagonal can serve as a pivot.
    let turning = "cos(t) (a' + a) + sin(t) (b' + 2b) = 0
        cos(t) (b' + 2b) - sin(t) (a' + a) + t (c' + 3c) = 0
        t (sin(t) (a' + a) - cos(t) (b' + 2b)) + c' + 3c = 0
        a(0) = b(0) = c(0) = 1; t in [0, 4]";
    assert_solves(&sandbox, turning, |t| (-t).exp());
}

#[test]
fn a_table_lies_beside_its_script_and_is_found_after_a_save() {
    let sandbox = Sandbox::new();
    let rows: String =
        (0..=3000).map(|k| format!("{};{}\n", f64::from(k) / 1e3, k % 2 * 4)).collect();
    sandbox.write("course/saw.csv", &format!("t;height\n{}", rows.replace('.', ",")));
    assert_solves(&sandbox, "y' = interp(t, \"saw.csv\"); y(0) = 0; t in [0, 6]", |t| {
        2.0 * t.min(3.0)
    });
    sandbox.pipe("load course/a.ivp\nsave b.ivp").ok();
    assert_eq!(
        numbers(&sandbox.run(&["solve", "b.ivp", "--at", "6", "--format", "csv"]).ok()).len(),
        1
    );
}

#[test]
fn formulas_keep_their_letters() {
    let (open, valued) = ("f = r*y*(1 - y/K)", "r = 0.5; K = 10; c = 2K; f = r*y*(1 - y/K)");
    let logistic =
        |rate: &str| format!("{open}; y(0) = A\ncheck y = K/(1 + (K/A - 1)*exp(-{rate}))");
    assert_answers(&[
        (&format!("{open}\nshow f_y"), 0, "f_y = r - 2*r*y/K\n"),
        (&format!("{valued}\nshow f_y at y = 5"), 0, "f_y = r - 2*r*y/K    # value 0\n"),
        (&format!("{open}\nshow f_y at y = 1, r = 3, K = 4"), 0, "value 1.5"),
        (&format!("{open}\nshow f_y at y = 1"), 2, "also needs r, K"),
        (&format!("{valued}\nshow c"), 0, "c = 2*K"),
        (&format!("{valued}\ndiff c*r*y, K"), 0, "2*r*y"),
        (&format!("{valued}\ncheck f_y = 0.5 - y/10"), 0, "identical"),
        (&format!("{open}\ncheck f_y = r*(K - 2y)/K\ncheck"), 0, "g''': equal"),
        (&format!("{open}\ncheck f_y = 1 - 2*r*y/K"), 1, "r = "),
        (&format!("{open}\ncheck f_y = R - 2*r*y/K"), 2, "R is not defined"),
        (&logistic("r*t"), 0, "a solution"),
        (&logistic("t"), 1, "not a solution"),
        ("f = ry(1 - y/K)\nshow f_y", 2, "if it is a product"),
        ("m x'' + k x = 0\nshow jacobian as latex", 0, "&= -\\frac{k}{m} \\\\\n"),
    ]);
    let json = Sandbox::new().run(&["derive", "-e", valued, "--format", "json"]).json();
    assert_eq!(json["f_yy"]["formula"], "-0.1");
    let latex = Sandbox::new().run(&["derive", "-e", open, "--format", "latex"]).ok();
    assert!(latex.starts_with("\\begin{aligned}\nf &=") && latex.matches("aligned").count() == 2);
}

#[test]
fn an_exercise_can_be_stated_and_solved_in_one_line() {
    assert_answers(&[
        ("solve y' + y = 0, y(0) = 1, 0 ≤ t ≤ 2", 0, "complete at t = 2"),
        ("solve y' = y with y(0) = 1 to 3", 0, "complete at x = 3"),
        ("y' = y, y(0) = 1\n0 <= t <= 4\nsolve", 0, "complete at t = 4"),
        ("k = 2\n1 < k < 3", 0, "1\n"),
    ]);
}

#[test]
fn a_guess_is_echoed_once() {
    let outcome = Sandbox::new().pipe("y' = xy, y(0) = 1, x in [0, 1]\nsolve\nsolve\ny(0.5)\nlist");
    assert_eq!(outcome.err.matches("xy is read as x*y").count(), 1, "{outcome:#?}");
    assert!(outcome.ok().contains("y' = x*y\n"));
}

#[test]
fn the_run_goes_both_ways_and_starts_where_the_factor_is_zero() {
    let sandbox = Sandbox::new();
    let inside = "y' = x - y, y(1) = 2, -2 ≤ x ≤ 4";
    assert_solves(&sandbox, inside, |x| x - 1.0 + 2.0 * (1.0 - x).exp());
    let rows = numbers(&sandbox.run(&["solve", "-e", inside, "--points", "7"]).ok());
    assert!(rows.iter().map(|row| row[0]).eq((-2..=4).map(f64::from)), "{rows:?}");
    let spherical = "(x^2 y')' + x^2 y = 0, y(0) = 1, y'(0) = 0, x in [0, 6]";
    assert_solves(&sandbox, spherical, |x| if x == 0.0 { 1.0 } else { x.sin() / x });
}

#[test]
fn a_factor_that_reaches_zero_stops_the_run() {
    assert_answers(&[
        ("(1 - t) y' = y, y(0) = 1, t in [0, 2]\nsolve", 1, "the factor of y'"),
        ("xy' = 2y, y(-1) = 1, x in [-1, 1]\nsolve", 1, "the factor of y'"),
    ]);
}

#[test]
fn a_shells_redirection_gets_the_command_that_writes() {
    let after = |command| format!("y' = -y; y(0) = 1; x in [0, 1]\n{command}");
    assert_answers(&[
        (&after("plot y > a.png"), 2, "write to a.png"),
        (&after("plot field >a.svg"), 2, "write to a.svg"),
        (&after("table >> a.csv"), 2, "export a.csv"),
        (&after("list > a.ivp"), 2, "save a.ivp"),
        (&after("plot z > 0.5"), 2, "z is not"),
    ]);
}
