use super::*;
use crate::symbolic::{FUNCTIONS, Func, Lagrange, Node, Op};

#[test]
fn random_derivatives_match_difference_quotients() {
    let (mut random, mut compared) = (Rng::with_seed(3), 0);
    for (text, mut graph, id) in random_formulas(3, 3000) {
        let point = random_point(&mut random);
        let slope = graph.derivative(&[id], Y)[0];
        if !is_tame(&graph, id, &point) || !is_tame(&graph, slope, &point) {
            continue;
        }
        let step = 0.5_f64.powi(44);
        let at = |steps: f64| {
            let mut moved = point;
            moved[1] += steps * step;
            (Dd::from(moved[1]), value(&graph, id, &moved))
        };
        let (ahead, behind) = (at(1.0), at(-1.0));
        let quotient = (ahead.1 - behind.1) / (ahead.0 - behind.0);
        assert!(close(value(&graph, slope, &point), quotient, 1e-9), "{text} at {point:?}");
        compared += 1;
    }
    assert!(compared > 1500, "{compared}");
}

#[test]
fn numeric_slopes_and_partials_match_the_derivative() {
    for function in FUNCTIONS
        .iter()
        .filter(|function| !function.arity().accepts(3) || function.arity().accepts(2))
    {
        let arguments = if function.arity().accepts(1) { "y" } else { "x, y" };
        let (mut graph, id) = parse(&format!("{}({arguments})", function.name));
        let point = [2.9, if function.name == "acosh" { 1.6 } else { 0.6 }];
        let by_y = graph.derivative(&[id], Y)[0];
        let (by_y, y) = (value(&graph, by_y, &point), graph.var(Y));
        let Some(place) = graph.node(id).operands().position(|operand| operand == y) else {
            continue;
        };
        let partial = graph.partials(id)[place].map_or(Dd::ZERO, |id| value(&graph, id, &point));
        assert!(close(partial, by_y, 1e-29), "{}", function.name);
        if let Node::Unary(func, _) = graph.node(id) {
            assert!(
                close(by_y, func.slope(point[1], func.eval(point[1])).into(), 1e-14),
                "{func:?}"
            );
        }
    }
}

#[test]
fn slopes_at_the_edge_of_the_domain_are_numbers() {
    for (text, at, order, expected) in [
        ("y^2", 0.0, 1, 0.0),
        ("y^1.5", 0.0, 1, 0.0),
        ("y^2", 0.0, 3, 0.0),
        ("y^(n + 2)", 0.0, 1, 0.0),
        ("y^(p + 1)", 0.0, 2, 0.0),
        ("y^3", -2.0, 1, 12.0),
        ("y*abs(y)", 0.0, 1, 0.0),
        ("y + sqrt(x)", 0.0, 1, 1.0),
        ("sqrt(max(y, 0))", -1.0, 2, 0.0),
        ("sqrt(2*max(0, y))", 0.0, 1, 0.0),
        ("if(y > 0, sqrt(y), y)", -1.0, 1, 1.0),
        ("sqrt(max(y, 0)/(2 + y^2))", -1.0, 1, 0.0),
        ("max(sqrt(y), 1)", 0.0, 1, 0.0),
    ] {
        let (mut graph, id) = parse(text);
        let raw = (0..order).fold(id, |id, _| graph.derivative(&[id], Y)[0]);
        for id in [raw, graph.nth_derivative(id, Y, order).unwrap()] {
            assert_eq!(value(&graph, id, &[at]).hi, expected, "{}", graph.text(id, &name));
        }
    }
}

#[test]
fn the_jacobian_holds_each_partial_derivative() {
    for (text, mut graph, id) in random_formulas(4, 400) {
        let z = graph.var(Var::State(1));
        let first = graph.substitute(&[id], |var| (var == Var::X).then_some(z))[0];
        let rhs = [first, graph.binary(Op::Sub, z, first), graph.binary(Op::Add, first, first)];
        let mut expected = Vec::new();
        for (row, state) in (0..3).flat_map(|row| [(row, 0), (row, 1)]) {
            let entry = graph.derivative(&[rhs[row]], Var::State(state as u32))[0];
            expected.extend((!graph.is_zero(entry)).then_some((row, state, entry)));
        }
        assert_eq!(graph.jacobian(&rhs), expected, "{text}");
    }
}

#[test]
fn a_long_chain_and_a_long_sum_have_a_small_jacobian() {
    let mut graph = Graph::default();
    let states: Vec<Id> = (0..30_000).map(|k| graph.var(Var::State(k))).collect();
    let mut rhs: Vec<Id> =
        states.windows(2).map(|pair| graph.binary(Op::Mul, pair[0], pair[1])).collect();
    rhs.push(
        states.iter().copied().reduce(|sum, state| graph.binary(Op::Add, sum, state)).unwrap(),
    );
    assert_eq!(graph.jacobian(&rhs).len(), 2 * 29_999 + 30_000);
    assert!(graph.len() < 100_000);
}

#[test]
fn the_third_derivative_of_g_for_growth() {
    // For y' = y from y(0) = 2, mu = 2(e^x - 1)/x, whose fourth derivative is 2/5 + x/3 + x^2/7 + ...
    let (mut graph, f) = parse("y");
    let g3 = Lagrange::derive(&mut graph, f).g3;
    let x = Dd::from(0.001);
    let at = |var| match var {
        Var::X => x,
        Var::Mu => (Func::Exp.eval_dd(x) + -1.0) * 2.0 / x,
        Var::Y0 => 2.0.into(),
        _ => Dd::ZERO,
    };
    for id in [g3, graph.simplify(g3)] {
        assert!(close(
            graph.evaluate(&[id], at)[0],
            (0.4 + 0.001 / 3.0 + 1e-6 / 7.0).into(),
            1e-10
        ));
    }
}

#[test]
fn a_derivative_of_huge_order_is_given_or_refused() {
    for (text, fits) in [("y^5", true), ("exp(y)", false), ("tan(exp(y)/(1 + y^2))^y", false)] {
        let (mut graph, id) = parse(text);
        assert_eq!(graph.nth_derivative(id, Y, usize::MAX).is_ok(), fits, "{text}");
    }
    let (mut graph, id) = parse("y*sin(y)");
    let hundredth = graph.nth_derivative(id, Y, 100).unwrap();
    assert_eq!(graph.text(hundredth, &name), "y*sin(y) - 100*cos(y)");
}
