//! Huge input gives an answer or a refusal. Each test runs on the 2 MB stack of a test thread.

use super::*;

const N: usize = 100_000;

fn slope(text: &str) -> f64 {
    let problem = problem(&[text, "y(0) = 0; x in [0, 1]"]);
    values(&problem, &problem.equations.rhs)[0]
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(|i| line(i) + "\n").collect()
}

#[test]
fn brackets_nest_up_to_the_limit() {
    let nested = |open: &str, depth| format!("y' = {}y{}", open.repeat(depth), ")".repeat(depth));
    assert_eq!(slope(&nested("1 + max(0, ", 256)), 258.0);
    assert_faults(&[
        (&nested("(", N), "nested more than 256"),
        (&format!("y' = {}", "(".repeat(N)), "nested more than 256"),
        (&nested("y(", 256).replace("y)", "*)"), "value is missing"),
    ]);
}

#[test]
fn long_runs_of_operators_need_no_stack() {
    assert_eq!(slope(&format!("y' = {}y", "-".repeat(N + 1))), -2.0);
    assert_eq!(slope(&format!("y' = {}y", "not ".repeat(N))), 1.0);
    assert_eq!(slope(&format!("y' = y{}", "^1".repeat(N))), 2.0);
    assert_eq!(slope(&format!("y' = y{}", " + y".repeat(N - 1))), 2.0 * N as f64);
    assert_eq!(slope(&format!("y' = {}y", "(1)".repeat(N))), 2.0);
    assert_faults(&[
        (&format!("y' = y{}", "^y".repeat(N)), "100000 nonlinear operations"),
        (&format!("y{} = 1", "'".repeat(N)), "from 1 to 100"),
        (&"y+".repeat(20 * N), "over 2 MB"),
    ]);
}

#[test]
fn long_chains_of_definitions_need_no_stack() {
    let link = |i| format!("a{i} = a{} + 1", i - 1);
    let (count, ends) = (N / 4, format!("a0 = y; y' = a{}", N / 4));
    assert_eq!(slope(&(lines(count, link) + &ends)), count as f64 + 2.0);
    assert_eq!(slope(&(lines(count, |i| link(count + 1 - i)) + &ends)), count as f64 + 2.0);
    assert_faults(&[(
        &format!("{}{ends}; a0 = a{count}", lines(count, link)),
        "in terms of itself",
    )]);
}

#[test]
fn doubling_is_shared_or_refused() {
    let definitions = lines(60, |i| format!("a{i} = a{0} + a{0}", i - 1));
    assert_eq!(slope(&(definitions + "a0 = y; y' = a60")), 2f64.powi(61));
    let functions = lines(60, |i| format!("h{i}(u) = h{0}(u) + h{0}(u)", i - 1));
    assert_eq!(slope(&(functions + "h0(u) = u; y' = h60(y)")), 2f64.powi(61));
    let composed = lines(60, |i| format!("h{i}(u) = h{0}(h{0}(u))", i - 1));
    assert_faults(&[(&(composed + "h0(u) = sin(u); y' = h60(y)"), "<h60(y)>|too large")]);
}

#[test]
fn a_large_system_loads() {
    let text = lines(10_000, |i| format!("du{i}/dt = u{} - u{i}; u{i}(0) = {i}", i % 10_000 + 1));
    let problem = problem(&[&text, "t in [0, 1]"]);
    assert_eq!(problem.columns()[10_000], "u10000");
    assert_eq!(values(&problem, &problem.equations.rhs)[9_998..], [1.0, -9_999.0]);
}

#[test]
fn nonlinear_operations_are_limited_by_the_number_of_states() {
    let sum = |term: &str| {
        let terms: Vec<String> = (1..=25_000).map(|i| term.replace('#', &i.to_string())).collect();
        format!("y' = {}", terms.join(" + "))
    };
    for term in ["sin(y + #)", "y*(y + #)", "#/y", "(y > #)"] {
        assert_faults(&[(&sum(term), "25000 nonlinear operations")]);
    }
    assert_eq!(slope(&sum("#*y/#")), 50_000.0);
    assert_eq!(problem(&[&sum("#/y"), "z' = y; y(0) = 1; z(0) = 1; x in [0, 1]"]).initial.len(), 2);
}
