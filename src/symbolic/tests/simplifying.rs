use super::*;
use std::fmt::Write;

#[test]
fn derivatives_read_as_a_person_would_write_them() {
    let formulas = "cos(y); y/4*(1 - y/20); y^2; 1/y; -y; sqrt(y); y^1.5; y^n; 2^y; y^y; ln(y); y*ln(y); \
        tan(y); tanh(y); atan(y); asin(y); erf(y); exp(-y^2/2); y*exp(-y); sin(y)*cos(y); sin(y)/y; y/(1 + y); \
        y^2/(1 + y^2); 1/(1 + exp(-y)); sqrt(1 + y^2); a*y*(1 - y/b); -a*y/(b + y); 9.81 - 0.25*y^2; \
        y^2 - y^3; y*(1 - y)*(y - 0.3); (y - 1)^5; y*abs(y); -0.6*sqrt(max(y, 0)); min(y, x^2); \
        if(y < 1, y^2, 2*y); mod(x, y); atan2(y, x); cbrt(y); log10(y); sec(y); cot(y); y^n/(1 + y^n); \
        ln(y + sqrt(y^2 + 1)); -6.674e-11*a/y^2; 0.04*y - 3e7*y^2; exp(a*y)*sin(b*y); (20 - y)/3";
    let mut table = String::new();
    for text in formulas.split("; ") {
        let (mut graph, f) = parse(text);
        let lagrange = crate::symbolic::Lagrange::derive(&mut graph, f);
        writeln!(table, "{text}").unwrap();
        for id in [lagrange.f_y, lagrange.f_yy] {
            let simple = graph.simplify(id);
            writeln!(table, "    {}", graph.text(simple, &name)).unwrap();
        }
    }
    insta::assert_snapshot!(table);
}

#[test]
fn like_things_collect_and_unsafe_rules_are_left_alone() {
    let mut misses = Vec::new();
    for (text, simple) in [
        ("y + 2*y - x + x", "3*y"),
        ("y*y*y/y^5", "1/y^2"),
        ("(x - y)/(y - x)", "-1"),
        ("(2 + 2*y)/(1 + y)", "2"),
        ("(y + 1)^2 - y^2 - 2*y", "1"),
        ("sin(y)^2 + cos(y)^2", "1"),
        ("cosh(y)^2 - sinh(y)^2", "1"),
        ("exp(y)*exp(-y) + ln(exp(y))", "1 + y"),
        ("-(x - y)", "y - x"),
        ("10*(y - x)", "10*(y - x)"),
        ("sin(-y) + cos(-y) + sin(pi)", "cos(y) - sin(y)"),
        ("sqrt(2)*sqrt(2)*y", "2*y"),
        ("sqrt(y^2)", "abs(y)"),
        ("(y^2)^1.5", "abs(y)^3"),
        ("sqrt(x*y)", "sqrt(x*y)"),
        ("sign(y)^2", "sign(y)^2"),
        ("ln(y^2)", "ln(y^2)"),
        ("asin(sin(y))", "asin(sin(y))"),
        ("1e200*y*1e200", "1e200*y*1e200"),
    ] {
        let (mut graph, id) = parse(text);
        let id = graph.simplify(id);
        misses
            .extend(Some(graph.text(id, &name)).filter(|got| got != simple).map(|got| (text, got)));
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn simplifying_keeps_values() {
    let (mut random, mut compared) = (Rng::with_seed(5), 0);
    for (text, mut graph, f) in random_formulas(5, 2500) {
        let f_y = graph.derivative(&[f], Y)[0];
        let f_yy = graph.derivative(&[f_y], Y)[0];
        for id in [f, f_y, f_yy] {
            let simple = graph.simplify(id);
            let whole = [(); 7].map(|()| f64::from(random.i8(-2..=2)));
            for point in [random_point(&mut random), random_point(&mut random), whole] {
                if is_tame(&graph, id, &point) {
                    let (before, after) =
                        (value(&graph, id, &point), value(&graph, simple, &point));
                    assert!(
                        close(before, after, 1e-13),
                        "{text} at {point:?}\n{}\n{}",
                        graph.text(id, &name),
                        graph.text(simple, &name)
                    );
                    compared += 1;
                }
            }
        }
    }
    assert!(compared > 10_000, "{compared}");
}
