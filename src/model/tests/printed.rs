//! Problems as books print them.

use super::*;
use crate::model::Action;

/// Everything that decides a run, to 12 digits.
fn digest(problem: &Problem) -> String {
    let mut roots =
        [&problem.equations.rhs[..], &problem.initial, &[problem.start, problem.end]].concat();
    roots.extend(problem.behind);
    let mut targets: Vec<usize> = Vec::new();
    for trigger in &problem.triggers {
        roots.extend(problem.equations.graph.node(trigger.condition).operands());
        roots.extend(trigger.action.resets().iter().map(|(_, value)| value));
        targets.extend(trigger.action.resets().iter().map(|(state, _)| state));
    }
    let numbers: Vec<String> =
        values(problem, &roots).iter().map(|value| format!("{:.11e}", value + 0.0)).collect();
    format!("{:?} {numbers:?} {targets:?}", problem.columns())
}

/// Each pair is one problem. So is the script that the first is saved as, which needs no guesses.
#[track_caller]
fn assert_same(rest: &str, pairs: &[(&str, &str)]) {
    for (printed, plain) in pairs {
        let [printed, plain] = [printed, plain].map(|text| format!("{text}\n{rest}"));
        let (saved, wanted) = (model(&[&printed]).script(), digest(&problem(&[&plain])));
        assert_eq!(digest(&problem(&[&printed])), wanted, "{printed}");
        assert_eq!(digest(&problem(&[&saved])), wanted, "{saved}");
        assert_eq!(model(&[&saved]).script(), saved);
        let is_guess =
            |note: &&String| note.contains("is read as") && !note.contains("the derivative is");
        assert_eq!(problem(&[&saved]).notes.iter().find(is_guess), None, "{saved}");
    }
}

#[test]
fn the_highest_derivative_need_not_stand_alone() {
    assert_same(
        "m = 2; c = 3; k = 5; y(0) = 1; y'(0) = 0; t in [0, 1]",
        &[
            ("y'' + y = 0", "y'' = -y"),
            ("0 = y'' + 2y' + 5y - sin t", "y'' = sin(t) - 2*y' - 5*y"),
            ("my'' + cy' + ky = 0", "y'' = -(c*y' + k*y)/m"),
            ("m d²y/dt² + c dy/dt = -k y(t)", "y'' = -(c*y' + k*y)/m"),
            ("t^2 d2y/dt2 + t dy/dt = y", "y'' = (y - t*y')/t^2"),
            ("y''/y - y'^2 = 1", "y'' = y*(1 + y'^2)"),
            ("y'' = 1 - y''", "y'' = 1/2"),
            ("y' = t y''", "y'' = y'/t"),
            ("y = t y'' + 1", "y'' = (y - 1)/t"),
            ("k(y'' + y) = 1", "y'' = 1/k - y"),
            ("if(t > 0, 2y'', y'') = y", "y'' = y/2"),
            ("(ty')' + y = 0", "y'' = -(y + y')/t"),
            ("(1/t^2) d/dt(t^2 dy/dt) + y^5 = 0", "y'' = -2*y'/t - y^5"),
            ("t d/dt[m y y'] = (ty)''", "y'' = (2*y' - t*m*y'^2)/(t*m*y - t)"),
            ("yy'' = 1", "y'' = 1/y"),
            ("y^(2) = -y", "y'' = -y"),
            ("y'' + y^(2) = 0", "y'' = -y^2"),
            ("y'' + y = 0; output a = y''", "y'' = -y; output a = -y"),
        ],
    );
    assert_same(
        "y(1) = 2; x in [1, 3]",
        &[
            ("xy' = 2y", "y' = 2*y/x"),
            ("4dy/dx = y", "y' = y/4"),
            ("y' + y^(2) = 0", "y' = -y^2"),
            ("2xy dx + (x^2 + 1) dy = 0", "y' = -2*x*y/(x^2 + 1)"),
            ("dy/y = dx/x", "y' = y/x"),
            ("dy = 6; dx = 3; 2y' = dy/dx", "y' = 1"),
        ],
    );
    let start = "y(0) = 1, y'(0) = y''(0) = 0, y^(3)(0) = 2, t in [0, 1]";
    assert_same(
        start,
        &[
            ("y^(4) + y^(2) = 0", "y'''' = -y''"),
            ("y⁽⁴⁾ + 2y'' + y² = 0", "y'''' = -2*y'' - y^2"),
            ("y^(iv) = y", "y'''' = y"),
            ("y^(4)(t) = y^(3)(t)", "y'''' = y'''"),
        ],
    );
    assert_eq!(
        problem(&["y'''' = y^(3)", start]).notes,
        ["y^(3) is read as a cube, y^3; the derivative is y'''"]
    );
}

#[test]
fn coupled_equations_are_solved_together() {
    assert_same(
        "a(0) = 1; b(0) = 1; t in [0, 1]",
        &[
            ("a' = b'/2 - a; b' = a'/2 - b", "a' = -(4*a + 2*b)/3; b' = -(2*a + 4*b)/3"),
            ("a' + b' = a; a' - b' = b", "a' = (a + b)/2; b' = (a - b)/2"),
            ("0a' + t b' = 1; b a' + 0b' = 1", "a' = 1/b; b' = 1/t"),
            ("a' + b'^2 = 0; 2b' = a", "a' = -a^2/4; b' = a/2"),
            ("a' + b' = 1; a' = b", "a' = b; b' = 1 - b"),
        ],
    );
}

/// The slopes must satisfy the equations, whatever the diagonal holds.
#[test]
fn a_dense_mass_matrix_needs_no_fixed_pivot() {
    const N: usize = 20;
    for moving in ["", "*u#", "*u#*1e-9^mod(@, 3)"] {
        let mut random = fastrand::Rng::with_seed(4);
        let mut text = String::from("t in [0, 1]\n");
        for row in 0..N {
            // On the diagonal the factor is 0 at the point of the test, though not everywhere.
            let mut term = |column: usize| match (column == row, moving) {
                (true, "") => "0".into(),
                (true, _) => format!("(t - 0.5)*u{column}'"),
                _ => format!(
                    "{}{}*u{column}'",
                    random.i32(-99..99),
                    moving.replace('#', &column.to_string()).replace('@', &row.to_string())
                ),
            };
            let side = (0..N).map(&mut term).collect::<Vec<_>>().join(" + ");
            let scale =
                if moving.contains('@') { format!("1e-9^mod({row}, 3)") } else { "1".into() };
            text +=
                &format!("{side} = {scale}; u{row}(0) = 1; output e{row} = ({side})/{scale} - 1\n");
        }
        let problem = problem(&[&text]);
        assert!(problem.equations.graph.len() < 4 * N.pow(3));
        assert_eq!(problem.factors.len(), usize::from(!moving.is_empty()));
        let excess =
            values(&problem, &problem.outputs.iter().map(|(_, id)| *id).collect::<Vec<_>>());
        assert!(excess.iter().all(|excess| excess.abs() < 1e-27), "{moving}: {excess:?}");
    }
}

#[test]
fn a_factor_that_can_vanish_is_kept() {
    let problem = problem(&["(1 - t) y' = y; 2z' = 1; y(0) = 1; z(0) = 1; t in [0, 2]"]);
    let [factor] = &problem.factors[..] else { panic!("one factor") };
    assert_eq!(
        (&*factor.text, values(&problem, &[factor.formula])[0].abs()),
        ("the factor of y'", 0.5)
    );
}

#[test]
fn a_later_equation_replaces_the_one_that_it_is_most_like() {
    let start = "a(0) = 1; b(0) = 1; t in [0, 1]";
    let is = |inputs: &[&str], plain: &str| {
        assert_eq!(digest(&problem(inputs)), digest(&problem(&[plain, start])), "{inputs:?}");
    };
    is(&[start, "a' = 1; b' = 1", "2a' = b"], "a' = b/2; b' = 1");
    is(&[start, "2a' = b; b' = 1", "a' = 7"], "a' = 7; b' = 1");
    is(&[start, "a'' + a = 0; b' = 1", "a' + a = 0"], "a' = -a; b' = 1");
    is(&["a' = 1; b' = 1", "ta' = 1", start], "a' = 1/t; b' = 1");
    let coupled = "a' + b' = sin(a); a' - b' = exp(b)";
    is(&[start, coupled, "a' - b' = exp(-b)"], "a' + b' = sin(a); a' - b' = exp(-b)");
    is(&[start, coupled, "a' + b' = sin(2a)"], "a' + b' = sin(2a); a' - b' = exp(b)");
    is(&[&format!("{coupled}; {start}; a' - b' = exp(-b)")], "a' + b' = sin(a); a' - b' = exp(-b)");
    is(&[&format!("a' = 1; b' = 1; {start}; ta' = 1")], "a' = 1/t; b' = 1");
    assert!(problem(&[start, coupled, "a' + b' = 1"]).notes[0].contains("replaces"));

    let mut model = model(&["a' + a = 0", "2a' + a = 0; b' = 1", start]);
    model.unset(&Span::new("test", "a")).unwrap();
    assert_eq!(model.script(), "b' = 1\nb(0) = 1\nt in [0, 1]\n");
}

#[test]
fn equations_that_give_no_derivative_say_why() {
    assert_faults(&[
        ("y'^2 + y^2 = 1", "<y'^2 + y^2 = 1>|not linear in y'"),
        ("y'' = sin(y'')", "not linear in y''"),
        ("a' b' = 1; a' + b' = 2", "not linear in a' and b'"),
        ("x^2 + y^2 = 1", "algebraic"),
        ("(D^2 + 3D + 2)y = 0", "y'' + 3y'"),
        ("D2y + y = 0", "if D is the derivative"),
        ("d[A]/dt = -[A]^2", "dA/dt"),
        ("(y floor(t))' = 1; y(0) = 1", "may jump"),
        ("(p q)' = 1", "which name is its unknown"),
        ("m = 0; m y'' + y' = 1", "factor of y'' is 0"),
        ("a' + b' = 1; 2a' + 2b' = a", "do not determine a' and b'"),
        ("a' + b' + c' = 1; a' - pi b' = 1; 2a' + (1 - pi) b' + c' = a", "determinant is 0"),
        ("a' + b' = 1; a' - b' = 1; a' + 2b' = 0", "3 equations for 2 unknowns"),
        ("a' + b' = 1", "b has no equation"),
        ("y' + y = 0; y = 3", "try y(0) = 3"),
        ("2dy/dt = 1; x in [0, 1]", "both x and t"),
        ("mx'' + x = 0; x(0) = 1; x'(0) = 0", "<mx''>|m*x or define m"),
    ]);
}

#[test]
fn a_formula_in_cases_is_pointed_to_if() {
    assert_faults(&[
        ("y' = {t, t < 1; 0, t >= 1}", "in cases as if("),
        ("y' = {t if t < 1, 0 otherwise}", "in cases as if("),
        ("y' = piecewise(t < 1, t, 0)", "in cases as if("),
    ]);
}

#[test]
fn letters_and_functions_read_as_they_are_printed() {
    let pairs = [
        ("ty", "t*y"),
        ("-kty^2", "-k*t*y^2"),
        ("ky(1 - y/k)", "k*y*(1 - y/k)"),
        ("te^(-y) + k1y", "t*e^(-y) + k1*y"),
        ("ycos(t) + tsin y", "y*cos(t) + t*sin(y)"),
        ("sin t cos y", "sin(t)*cos(y)"),
        ("cos 2t - sin 2πt/t", "cos(2*t) - sin(2*pi*t)/t"),
        ("cos kt + sin k t + cos k(t - 1)", "cos(k*t) + sin(k*t) + cos(k*(t - 1))"),
        ("1/sin y + sin t/cos t", "1/sin(y) + tan(t)"),
        ("cos^2(y) + sin² 2t + tan^3 y", "cos(y)^2 + sin(2*t)^2 + tan(y)^3"),
        ("sin y² + ln ln 9y + √y", "sin(y^2) + ln(ln(9*y)) + sqrt(y)"),
        ("e^sin y(t)", "exp(sin(y))"),
        ("|t - 1| + 2|y||t| + ln|1 - y - t|", "0.5 + 2*y*t + ln(1.5)"),
        ("||t - 1| - |y||", "1.5"),
        ("|t| > 1 || |y| > 1", "1"),
        ("u(t - 1) + 2H(t) + 4UnitStep[y] + ku(t)", "6 + k"),
        ("u_1(t) + 2u_0(t) + 4u_(π/8)(t)", "6"),
    ];
    let pairs = pairs.map(|(printed, plain)| (format!("y' = {printed}"), format!("y' = {plain}")));
    let pairs: Vec<(&str, &str)> = pairs.iter().map(|(a, b)| (&**a, &**b)).collect();
    assert_same("k = 3; k1 = 7; y(0) = 1; t in [0, 1]", &pairs);
    assert_same(
        "y(0) = 1; x in [0, 1]",
        &[
            ("f = xy", "y' = x*y"),
            ("h(a, b) = ab + sin a; y' = h(x, y)", "y' = x*y + sin(x)"),
            ("y' = 1; when xy > sin 1: y = xy", "y' = 1; when x*y > sin(1): y = x*y"),
            ("xy = 9; u(s) = 2; H = 4; sin = 3; y' = xy + u(x) + H(x + 1) + sin x", "y' = 18.5"),
        ],
    );
    let notes = problem(&["y' = xy + cos 2xy - xy", "y(0) = 1; x in [0, 1]"]).notes;
    assert_eq!(notes, ["xy is read as x*y", "cos 2xy is read as cos(2x*y)"]);
    assert_eq!(model(&["θ'' + sin θ = 0"]).script(), "θ'' + sin(θ) = 0\n");
}

#[test]
fn a_printed_form_with_two_readings_shows_both() {
    assert_faults(&[
        ("y' = 1/xy", "<1/xy>|1/(x*y) or 1/x*y"),
        ("k = 1; y' = e^-kt", "e^(-k*t) or e^-k*t"),
        ("y' = cos t/2", "cos(t)/2 or cos(t/2)"),
        ("y' = sin t y", "sin(t)*y or sin(t y)"),
        ("y' = sin 2*t", "sin(2)*t or sin(2*t)"),
        ("y' = √2t", "sqrt(2)*t or sqrt(2t)"),
        ("y'' = cos ty'", "cos(t)*y' or cos(ty')"),
        ("r = 1; S = 1; rS = 2; y' = rSy", "r*S*y or rS*y"),
        ("y' = sin t + 1/2y", "<1/2y> line 1, column 14|(1/2)*y or 1/(2*y)"),
        ("cos = 1; y' = cos 2t", "operator is missing"),
        ("y' = 1\nz' = ty + sin t + oops", "<oops> line 2, column 19"),
    ]);
}

#[test]
fn impulses_become_the_jumps_that_the_equations_imply() {
    assert_same(
        "x(0) = 0; x'(0) = 0; t in [0, 5]",
        &[
            ("2x'' + x = 4δ(t - 1)", "x'' = -x/2; when t = 1: x' += 2"),
            (
                "x'' = t x delta(2 - t) + DiracDelta(2t - 4)",
                "x'' = 0; when t = 2: x' = x' + 2x + 1/2",
            ),
            ("x'' = δ(t + 1)", "x'' = 0; when t = -1: x' -= 1"),
            ("delta = 3; x'' = delta(t + 1)", "x'' = 3*(t + 1)"),
            (
                "x'' = δ(t - π); z' = x''; z(0) = 0",
                "x'' = 0; z' = 0; z(0) = 0; when t = pi: x' += 1, z += 1",
            ),
        ],
    );
    assert_same(
        "",
        &[
            ("y' = 2δ(t) - y; y(0) = 1; t in [0, 1]", "y' = -y; y(0) = 3; t in [0, 1]"),
            ("y' = 2δ(t) - y; y(0) = 1; t in [0, -1]", "y' = -y; y(0) = 1; t in [0, -1]"),
        ],
    );
    assert_faults(&[
        ("y' = y δ(t - 1)", "<δ(t - 1)>|depends on y|when t = 1"),
        ("y' = δ(t - 1)^2", "linear"),
        ("y' = δ(t^2 - 1)", "dirac(t - a)"),
        ("y' = δ(t); y(0) = 0; t in [-1, 1]", "starts there"),
    ]);
}

#[test]
fn statements_join_as_in_a_sentence() {
    let plain = "y'' = -t; y(0) = 1; y'(0) = 1; t in [0, 2]";
    let forms = [
        "y'' = -t, 0 ≤ t ≤ 2, y(0) = 1, y'(0) = 1.",
        "y'' + t = 0 with y(0) = 1 and y'(0) = 1; 0 < t < 2",
        "y'' = -t for 0 <= t <= 2, subject to y(0) = y'(0) = 1",
        "y'' = -t, t > 0, y = 1 when t = 0, and y' = 1 at t = 0, t in [0, 2].",
        "a = b = 1, y'' = -a t, y(0) = a, y'(0) = b, 0 <= t <= a + b",
    ];
    assert_same("", &forms.map(|form| (form, plain)));
    assert_same(
        "y' = 1; z' = 1; t in [0, 9]",
        &[(
            "when y > 1: y = 0, z = 1, y(0) = 0, stop when z > 3 and y = 1, z(0) = 0, output E = y",
            "when y > 1: y = 0, z = 1; y(0) = 0; stop when z > 3 and y = 1; z(0) = 0; output E = y",
        )],
    );
    assert!(!model(&["k = 2", "1 < k < 3"]).has_interval());
    let inside = problem(&["y' = 1; y(1) = 0; x in [-2, 4]"]);
    assert_eq!(
        values(&inside, &[inside.behind.unwrap(), inside.start, inside.end]),
        [-2.0, 1.0, 4.0]
    );
}

#[test]
fn doses_are_events() {
    let each = "when t = 8: d = d + 2; when t = 16: d = d + 2; when t = 24: d = d + 2";
    assert_same(
        "d' = -d; t in [0, 30]",
        &[
            ("d(0) = 1; when t in {8, 16, 24}: d += 2", &format!("d(0) = 1; {each}")),
            ("d(0) = 1; when t in {0, 8, ..., 24}: d += 2", &format!("d(0) = 3; {each}")),
            ("d(0) = 1; when d < 1: d -= 1 - t", "d(0) = 1; when d < 1: d = d - 1 + t"),
            (
                "d(0) = 1; on(0) = 5; when d < 1: on *= 2",
                "d' = -d; d(0) = 1; on' = 0; on(0) = 5; when d < 1: on = 2on",
            ),
        ],
    );
    let marks = problem(&["y' = 1; y(0) = 0; t in [0, 9]; mark when y in {1, 2}"]).triggers;
    assert!(
        marks.len() == 2 && marks[1].text == "y = 2" && matches!(marks[1].action, Action::Mark)
    );
    let whole = |event: &str| format!("y' = 1; y(0) = 0; t in [0, 9]; when t in {event}: y += 1");
    assert_faults(&[
        (&whole("{1, 2, 1}"), "1 is listed twice"),
        (&whole("{1, y}"), "depends on y"),
        (&whole("{0, 2, ..., 7}"), "steps reach"),
        (&whole("{1, 2, ..., 1e9}"), "too many events"),
    ]);
}

#[test]
fn no_hint_leads_to_another_problem() {
    let cases = [
        ("w' = -2*i*w", "complex", "i = 1"),
        ("w' = w/(1 + z)", "z in [0, ...]", "z = 1"),
        ("y' = -ky", "k*y or define k", "ky = 1"),
        ("y' = H(y - 1)", "heaviside", "H = 1"),
        ("f = r*N*(1 - N/K)", "which is the unknown", "N = 1"),
        ("Solve y' = y", "leave it out", "Solve = 1"),
        ("y' = E^t", "write e", "E = 1"),
        ("y' = 0 if t < 0.5 else -y", "write if(t < 0.5, 0, -y)", "if(t)"),
        ("y' = 0 if 1 < t else 2", "write if(1 < t, 0, 2)", "operator"),
        ("m y'' + c y' + k y = 0; y(0) = A", "m, c, k and A are not defined", "y = 1"),
        ("N' = -N; N(0) = N0", "N0 is not defined", "itself"),
        ("y' = [1,2]", "a list cannot stand", "decimal"),
        ("k = 1,2,3", "statement must follow", "decimal comma"),
        ("y' = interp([0,1], t)", "interp takes", "decimal"),
    ];
    for (text, wanted, misleading) in cases {
        let found = fault(text);
        assert!(found.contains(wanted) && !found.contains(misleading), "{text}: {found}");
    }
    let remark = enter(&mut Model::default(), "T(0) = 95; T(1) = 85").unwrap().unwrap();
    assert!(remark.starts_with("T(1) = 85 replaces T(0) = 95"), "{remark}");
}

#[test]
fn a_stray_byte_leaves_the_rest_utf8() {
    let bytes = [b"# caf\xe9\n", "θ' = −θ".as_bytes()].concat();
    assert_eq!(syntax::decode("a.ivp", &bytes).unwrap(), "# café\nθ' = −θ");
}
