use super::*;
use crate::symbolic::{Func, Lagrange, Notation, Op, latex_name};

/// Prints a formula, and reads it back after definitions that give the variables their values.
fn reread(graph: &Graph, id: Id, point: &[f64]) -> Dd {
    let text = graph.text(id, &name);
    let values = NAMES
        .iter()
        .zip(point.iter().cycle())
        .map(|(entry, value)| format!("{} = {value:.60}\n", entry.1));
    let (graph, id) = parse(&(values.collect::<String>() + &text));
    value(&graph, id, &[f64::NAN])
}

#[test]
fn random_formulas_parse_back() {
    let (mut random, mut compared) = (Rng::with_seed(6), 0);
    for (text, mut graph, f) in random_formulas(6, 800) {
        let slope = graph.derivative(&[f], Y)[0];
        for id in [f, slope, graph.simplify(slope)] {
            let point = random_point(&mut random);
            if is_tame(&graph, id, &point) {
                assert!(
                    close(value(&graph, id, &point), reread(&graph, id, &point), 1e-18),
                    "{text}"
                );
                compared += 1;
            }
        }
    }
    assert!(compared > 1200, "{compared}");
}

#[test]
fn brackets_and_numbers_print_as_typed() {
    let texts = "-y^2; (-y)^2; (x^y)^a; x^(y^a); y^(-2); (-2)^y; (2/3)^y; x - (y - a); x/(y*a); x/y*a; x*(-y); \
        -(x + y); y > 0 and (x < y or not (y == x)); (y >= 1)*2; 0.1; 1e-7; 1.5e300; 100000; 0.00025; \
        1.2261911708835170708130609674719; 1e-320";
    for text in texts.split("; ") {
        let (graph, id) = parse(text);
        assert_eq!(graph.text(id, &name), text);
    }
    let mut graph = Graph::default();
    for number in [Dd::PI, Dd::from(0.1), Dd::from(-1e-100), Dd::PI * 1e200, Dd::new(1.0, -1e-30)] {
        let id = graph.literal(number.into());
        assert!(close(reread(&graph, id, &[0.0]) / number, Dd::ONE, 1e-31), "{number:?}");
    }
}

#[test]
fn the_papers_formulas_are_short_and_parse_back() {
    for text in ["y", "y^2", "y/4*(1 - y/20)", "1/y", "cos(y)", "exp(-y)*sin(y)/(1 + y^2)"] {
        let (mut graph, f) = parse(text);
        let Lagrange { g, g_mu, g3, .. } = Lagrange::derive(&mut graph, f);
        for id in [g, g_mu, g3] {
            let (simple, point) = (graph.simplify(id), [1.3, 0.7, 0.0, 0.7, 0.1, 0.4]);
            let printed = graph.text(simple, &name);
            assert!(
                printed.len() < 20_000 && printed.lines().all(|line| line.len() <= 150),
                "{printed}"
            );
            assert!(
                close(value(&graph, id, &point), reread(&graph, simple, &point), 1e-22),
                "{text}"
            );
        }
    }
}

#[test]
fn deep_and_doubling_graphs_print_in_linear_size() {
    type Grow = fn(&mut Graph, Id, Id, f64) -> Id;
    let sum: Grow = |graph, id, y, k| {
        let k = graph.num(k);
        let power = graph.binary(Op::Pow, y, k);
        graph.binary(Op::Add, id, power)
    };
    let chain: Grow = |graph, id, _, _| graph.unary(Func::Sin, id);
    let nest: Grow = |graph, id, y, _| {
        let (product, one) = (graph.binary(Op::Mul, y, id), graph.num(1.0));
        graph.binary(Op::Sub, one, product)
    };
    let doubling: Grow = |graph, id, _, _| {
        let (sin, cos) = (graph.unary(Func::Sin, id), graph.unary(Func::Cos, id));
        graph.binary(Op::Mul, sin, cos)
    };
    for (grow, depth) in [(sum, 100_000), (chain, 100_000), (nest, 20_000), (doubling, 60)] {
        let (mut graph, y) = parse("y");
        let f = (0..depth).fold(y, |id, k| grow(&mut graph, id, y, f64::from(k)));
        let slope = graph.derivative(&[f], Y)[0];
        let simple = graph.simplify(slope);
        assert!(graph.text(simple, &name).len() < 100 * depth as usize);

        assert!(close(value(&graph, slope, &[0.5]), reread(&graph, simple, &[0.5]), 1e-24));
    }
}

#[test]
fn definitions_keep_clear_of_the_users_names() {
    let (mut graph, f) = parse("cos(y)");
    let g3 = Lagrange::derive(&mut graph, f).g3;
    let names = |var| if var == Var::Mu { "u1".into() } else { name(var) };
    let formula = graph.formula(g3, Notation::Text, &names, &|name| name == "u2");
    assert_eq!(formula.definitions[0].0, "u3");
    let (graph, id) = parse("pi*y");
    assert_eq!(graph.text(id, &|_| "pi".into()), "acos(-1)*pi");
}

#[test]
fn latex_is_as_in_a_book() {
    for (text, latex) in [
        ("-sin(mu)/(x - x0)", r"-\frac{\sin\left(\mu\right)}{x - x_{0}}"),
        ("2*(y + 1)^2*3", r"2 \, \left(y + 1\right)^{2} \cdot 3"),
        ("2.5e-7*exp(-y) - abs(y)", r"2.5 \times 10^{-7} \, \mathrm{e}^{-y} - \left|y\right|"),
        (
            "if(y > 0, sqrt(y), 1/3)",
            r"\begin{cases} \sqrt{y} & \text{if } y > 0 \\ \frac{1}{3} & \text{otherwise} \end{cases}",
        ),
    ] {
        let (graph, id) = parse(text);
        assert_eq!(graph.latex(id, &name), latex);
    }
    for (name, latex) in [
        ("theta''", r"\theta''"),
        ("ω0", r"\omega_{0}"),
        ("k_on_2", r"k_{\mathrm{on\_2}}"),
        ("input", r"\mathrm{input}"),
        ("a$\\b", r"\mathrm{a\$\text{\symbol{92}}b}"),
    ] {
        assert_eq!(latex_name(name), latex);
    }
}
