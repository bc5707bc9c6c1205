use super::*;
use crate::symbolic::{FUNCTIONS, Func, Literal, Node, Op, lookup};
use evalexpr::{ContextWithMutableVariables, HashMapContext};

/// A call that is not folded, and its value in double-double and in doubles.
fn call(name: &str, arguments: &[Dd]) -> (Dd, f64) {
    let mut graph = Graph::default();
    let variables: Vec<Id> =
        (0..arguments.len() as u32).map(|k| graph.var(Var::State(k))).collect();
    let id = lookup(name).unwrap().build(&mut graph, &variables);
    match graph.node(id) {
        Node::Unary(func, _) => (func.eval_dd(arguments[0]), func.eval(arguments[0].hi)),
        Node::Binary(op, ..) => {
            (op.eval_dd(arguments[0], arguments[1]), op.eval(arguments[0].hi, arguments[1].hi))
        }
        _ => unreachable!(),
    }
}

fn is_primitive(name: &str) -> bool {
    try_parse(&format!("{name}(y)")).is_ok_and(|(graph, ids)| {
        matches!(graph.node(ids[0]), Node::Unary(func, _) if func.name() == Some(name))
    })
}

#[test]
fn double_double_functions_match_mpmath() {
    let mut misses = Vec::new();
    for line in include_str!("../../../tests/fixtures/functions.txt").lines() {
        let (name, numbers) = line.split_once(' ').unwrap();
        let numbers: Vec<f64> = numbers.split(' ').map(|number| number.parse().unwrap()).collect();
        let numbers: Vec<Dd> = numbers.chunks(2).map(|pair| Dd::new(pair[0], pair[1])).collect();
        let (&truth, arguments) = numbers.split_last().unwrap();
        let error = ((call(name, arguments).0 - truth).hi / truth.hi).abs();
        // The rounding of the exponent is magnified by its size.
        let magnified =
            if matches!(name, "pow" | "erfc") { truth.hi.abs().ln().abs() / 20.0 } else { 0.0 };
        if error.is_nan() || error > 1e-30 * magnified.max(1.0) {
            misses.push(format!("{line}: {error:e}"));
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn special_values_agree_with_doubles() {
    let sizes =
        [0.0, 5e-324, 1e-300, 0.5, 1.0, 2.0, 3.0, 100.0, 800.0, 1e300, f64::MAX, f64::INFINITY];
    let values: Vec<f64> =
        sizes.iter().flat_map(|&size| [size, 0.0 - size]).chain([f64::NAN]).collect();
    let mut misses = Vec::new();
    let mut check = |what: String, precise: Dd, rough: f64| {
        let same = precise.hi == rough || (precise.hi.is_nan() && rough.is_nan());
        let near = rough.is_finite() && (precise.hi - rough).abs() <= 1e-14 * rough.abs() + 1e-305;
        if !(same || near) || !precise.lo.is_finite() {
            misses.push(format!("{what}: {precise:?} and {rough:e}"));
        }
    };
    for &a in &values {
        for function in FUNCTIONS.iter().filter(|function| is_primitive(function.name)) {
            let (precise, rough) = call(function.name, &[a.into()]);
            check(format!("{}({a:e})", function.name), precise, rough);
        }
        for (&b, name) in
            values.iter().flat_map(|b| ["pow", "atan2", "mod", "min", "max"].map(|name| (b, name)))
        {
            let (precise, rough) = call(name, &[a.into(), b.into()]);
            check(format!("{name}({a:e}, {b:e})"), precise, rough);
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn nan_spreads_unless_it_cannot_matter() {
    let at = |text: &str| {
        let (graph, id) = parse(text);
        value(&graph, id, &[-1.0]).hi
    };
    for text in ["y^0.5", "min(ln(y), 1)", "max(1, ln(y))", "if(ln(y) < 0, 1, 1)", "sign(ln(y))"] {
        assert!(at(text).is_nan(), "{text}");
    }
    for text in
        ["if(y > 0, ln(y), 1)", "if(y > 0 and ln(y) > 1, 0, 1)", "(y + 1)^(y + 1)", "0*ln(y) + 1"]
    {
        assert_eq!(at(text), 1.0, "{text}");
    }
    assert_eq!(
        [Op::Mod.eval(-1.0, 3.0), Op::Mod.eval(1.0, -3.0), Func::Heaviside.eval(0.0)],
        [2.0, -2.0, 1.0]
    );
    assert_eq!(
        ["round(2.5*y)", "ceil(1.5*y)", "hypot(3*y, 4)", "max(y, 7, 2)"].map(at),
        [-3.0, -1.0, 5.0, 7.0]
    );
}

#[test]
fn literals_are_the_nearest_doubles_and_carry_the_rest() {
    let mut random = Rng::with_seed(1);
    for _ in 0..3000 {
        let text = format!(
            "{}.{}e{}",
            random.u32(..),
            random.u64(..) >> random.u32(0..64),
            random.i32(-300..295)
        );
        assert_eq!(
            Literal::parse(&text).unwrap().value().hi,
            text.parse::<f64>().unwrap(),
            "{text}"
        );
    }
    let pi = Literal::parse("3.14159265358979323846264338327950288419716939937510582").unwrap();
    assert!(close(pi.value(), Dd::PI, 1e-31));
    for text in ["1e309", "1e99999999999999999999", "", ".", "1e", "1.2.3", "inf"] {
        assert!(Literal::parse(text).is_none(), "{text}");
    }
    for text in [
        "1e-400",
        "0e999999999999",
        "1e-99999999999999999999",
        "5e-324",
        "1.7976931348623157e308",
        "9007199254740993",
        "1e23",
    ] {
        assert_eq!(
            Literal::parse(text).unwrap().value().hi,
            text.parse::<f64>().unwrap(),
            "{text}"
        );
    }
    assert_eq!(
        ["1.20e2", "1.5"].map(|text| Literal::parse(text).unwrap().as_integer()),
        [Some(120), None]
    );
    let mut graph = Graph::default();
    for (text, same) in [("2", true), ("0.375", true), ("1e22", true), ("0.1", false)] {
        assert_eq!(
            graph.literal(Literal::parse(text).unwrap()) == graph.num(text.parse().unwrap()),
            same
        );
    }
}

#[test]
fn constants_fold_only_when_exact() {
    for (text, folded) in [
        ("0.1 + 0.2 - 0.3", "0"),
        ("8/3", "8/3"),
        ("6.674e-11*1.989e30", "1.3274586e20"),
        ("sqrt(9/4) + 8^(1/3) + log10(1000) + log2(1/4)", "9/2"),
        ("mod(1, 0.1) + floor(-1/2)", "-1"),
        ("ln(2)*sqrt(2)*pi", "ln(2)*sqrt(2)*pi"),
        ("3^100", "3^100"),
        ("1 + 1e-60", "1 + 1e-60"),
        ("e^y", "exp(y)"),
        ("sqrt(y)^2 + exp(ln(y)) + (1 + y + 1)", "sqrt(y)^2 + exp(ln(y)) + (1 + y + 1)"),
        ("if(1 < 2, -(-y)^1*1 + 0, x)", "y"),
    ] {
        let (graph, id) = parse(text);
        assert_eq!(graph.text(id, &name), folded);
    }
}

/// The same formula with few brackets, for us and meval, and with all of them, for evalexpr.
fn judged_text(random: &mut Rng, depth: u32) -> (String, u8, String) {
    if depth == 0 {
        let leaf = random.choice(["x", "y", "2.0", "0.37", "11.5"]).unwrap();
        return (leaf.into(), 4, leaf.into());
    }
    let shallower = random.u32(0..depth);
    let (a, b) = (judged_text(random, depth - 1), judged_text(random, shallower));
    let (a, b) = if random.bool() { (a, b) } else { (b, a) };
    let at = |part: &(String, u8, String), level| {
        if part.1 < level { format!("({})", part.0) } else { part.0.clone() }
    };
    let operators =
        [("+", 0, 0, 1), ("-", 0, 0, 1), ("*", 1, 1, 2), ("/", 1, 1, 2), ("^", 3, 4, 3)];
    match random.usize(0..8) {
        5 => (format!("-{}", at(&a, 3)), 2, format!("(-{})", a.2)),
        6 | 7 => {
            let names =
                "sqrt exp ln abs sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh";
            let name = random.choice(names.split(' ').collect::<Vec<_>>()).unwrap();
            (format!("{name}({})", a.0), 4, format!("math::{name}({})", a.2))
        }
        k => {
            let (symbol, level, left, right) = operators[k];
            (
                format!("{}{symbol}{}", at(&a, left), at(&b, right)),
                level,
                format!("({} {symbol} {})", a.2, b.2),
            )
        }
    }
}

#[test]
fn values_match_meval_and_evalexpr() {
    let (mut random, mut compared) = (Rng::with_seed(2), 0);
    for k in 0..2000 {
        let (text, _, bracketed) = judged_text(&mut random, 1 + k % 4);
        let point = random_point(&mut random);
        let by_meval = meval::eval_str_with_context(
            &text,
            meval::Context::new().var("x", point[0]).var("y", point[1]),
        )
        .unwrap();
        let mut context = HashMapContext::new();
        context.set_value("x".into(), point[0].into()).unwrap();
        context.set_value("y".into(), point[1].into()).unwrap();
        let by_evalexpr = evalexpr::eval_float_with_context(&bracketed, &context).unwrap();
        let Ok((graph, ids)) = try_parse(&text) else { continue };
        if is_tame(&graph, ids[0], &point) && by_meval.is_finite() {
            let ours = value(&graph, ids[0], &point);
            assert!(
                close(ours, by_meval.into(), 1e-9) && close(ours, by_evalexpr.into(), 1e-9),
                "{text}"
            );
            compared += 1;
        }
    }
    assert!(compared > 1200, "{compared}");
}
