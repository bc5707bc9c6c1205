//! One suite for every kind of scalar, with and without AVX2. The graph's own evaluation in
//! double-doubles, and its derivatives, are the truth.

use super::{Audited, Batch, Bounds, Coefficient, Depth, Program, Scalar, Tape};
use crate::model::Problem;
use crate::number::{Dd, Dual, Interval, PORTABLE, Samples, Wide};
use crate::symbolic::{Id, Var};

/// Between them, every function and operation that has a series.
const SMOOTH: [&str; 14] = [
    "x*y - y/x + y^2 - 0.1",
    "sin(x*y) + cos(y)",
    "tan(y) - x",
    "exp(-y^2)*ln(1 + x + y)",
    "sqrt(x + y) + cbrt(y)",
    "y^1.5 + y^(-1.5) + x^y + y^7 + y^0.3 + (x + y)^(-2.25)",
    "asin(y) + 2*acos(y/2) + atan(x*y)",
    "sinh(y)*cosh(x) + tanh(y)",
    "asinh(y) + acosh(1 + y) + atanh(y)",
    "erf(y) + log10(y) + log2(x)",
    "atan2(y, x) + hypot(x, y)",
    "pi*y/(1 + y^4)",
    "x*(y - 0.1)/(1 - exp(-(y - 0.1)/4))",
    "(exp(-9*y) - 1)/(2*y)",
];
const WITH_CORNERS: [&str; 4] = [
    "abs(y - 0.5) + sign(x - 1)",
    "min(x, y) + max(y, 0.5)",
    "floor(3*y) + ceil(x) + mod(x, y)",
    "if(y < 0.5 and x > 0, y, -x)",
];
const POINTS: [[f64; 2]; 3] = [[0.7, 0.3], [1.9, 0.55], [0.2, 0.81]];
const VARIABLES: [Var; 2] = [Var::X, Var::State(0)];

struct Case {
    problem: Problem,
    formula: Id,
}

impl Case {
    fn new(text: &str) -> Self {
        let problem = Problem::parse(&format!("y' = {text}; y(0.1) = 0.3; x in [0.1, 1]")).unwrap();
        Self { formula: problem.equations.rhs[0], problem }
    }

    fn tape(&self) -> std::sync::Arc<Tape> {
        Tape::new(&self.problem.equations.graph, &VARIABLES, &[self.formula])
    }

    fn run<S: Scalar>(&self, x: S, y: S) -> S {
        let mut evaluator = self.tape().evaluator::<S>(&[]);
        evaluator.run_at(x, [y]);
        evaluator.output(0)
    }

    fn truth(&self, formula: Id, [x, y]: [f64; 2]) -> Dd {
        let value = |var| Dd::from(if var == Var::X { x } else { y });
        self.problem.equations.graph.evaluate(&[formula], value)[0]
    }
}

fn on_both_paths(check: impl Fn()) {
    for is_portable in [false, true] {
        PORTABLE.set(is_portable);
        check();
    }
}

fn for_each_case(texts: &[&str], check: impl Fn(&mut Case, [f64; 2], &str)) {
    on_both_paths(|| {
        for text in texts {
            POINTS.into_iter().for_each(|point| check(&mut Case::new(text), point, text));
        }
    });
}

/// `read` gives a result's value and how far that may be from the truth.
fn assert_values<S: Scalar>(read: impl Fn(S) -> (Dd, f64)) {
    for_each_case(&[&SMOOTH[..], &WITH_CORNERS].concat(), |case, [x, y], text| {
        let (value, most) = read(case.run(S::exact(x), S::exact(y)));
        let error = (value - case.truth(case.formula, [x, y])).hi.abs();
        assert!(error <= most, "{text} at {x}, {y} is off by {error:e}, not {most:e}");
    });
}

#[test]
fn every_scalar_gives_the_value_of_the_formula() {
    let rounding = |value: f64| (Dd::from(value), 16.0 * f64::EPSILON * value.abs().max(1.0));
    assert_values::<f64>(rounding);
    assert_values::<Dual>(|result| rounding(result.value()));
    assert_values::<Audited>(|result| rounding(result.value));
    assert_values::<Samples>(|result| rounding(result.0[1]));
    assert_values::<Interval>(|result| rounding(result.lo));
    assert_values::<Interval>(|result| rounding(result.hi));
    assert_values::<Wide>(|result| (result.value(), 1e-29 * result.high.value().abs().max(1.0)));
}

#[test]
fn probes_carry_the_derivative() {
    const PROBE: f64 = 1e-9;
    for_each_case(&[&SMOOTH[..], &WITH_CORNERS].concat(), |case, [x, y], text| {
        let slope = case.problem.equations.graph.derivative(&[case.formula], Var::State(0))[0];
        let expected = PROBE * case.truth(slope, [x, y]).hi;
        let y = Dual::new(y, [PROBE, -PROBE, 0.0]);
        let wide = case.run(Wide::exact(x), Wide::from(y)).high;
        for [first, second, _] in [case.run(Dual::exact(x), y).probes(), wide.probes()] {
            assert!((first - expected).abs().max((second + expected).abs()) < 1e-14, "{text}");
        }
    });
}

#[test]
fn a_range_holds_every_value_in_it() {
    for_each_case(&[&SMOOTH[..], &WITH_CORNERS].concat(), |case, [x, y], text| {
        let range = case.run(Interval::around(x, 0.1), Interval::around(y, 0.1));
        for (i, j) in (-4..=4).flat_map(|i| (-4..=4).map(move |j| (i, j))) {
            let near = [x + f64::from(i) * 0.024, y + f64::from(j) * 0.024];
            let value = case.truth(case.formula, near).hi;
            assert!(range.contains(value), "{text}: {value} is outside {range:?}");
        }
    });
}

#[test]
fn a_jump_within_the_error_counts_in_full() {
    on_both_paths(|| {
        for text in [
            "floor(2*y)",
            "sign(y - 0.5)",
            "mod(2*y, 1)",
            "if(y < 0.5, 0, 1)",
            "atan2(y - 0.5, -1)",
        ] {
            let case = Case::new(text);
            let errors = |y: f64| {
                let y = Dual::new(y, [1e-9; 3]);
                [case.run(Dual::exact(1.0), y).into(), case.run(Wide::exact(1.0), y.into())]
                    .map(|result: Wide| result.error())
            };
            assert!(errors(0.5 + 1e-10).iter().all(|&error| error >= 1.0), "{text}");
            assert!(errors(0.5 + 1e-4).iter().all(|&error| error < 1e-6), "{text}");
        }
    });
}

#[test]
fn rounding_that_swallows_an_operand_shows_in_the_error() {
    on_both_paths(|| {
        for text in ["(1 + 1e-20*y) - 1", "((1e16 + y) - 1e16)^2", "(cos(1e-9*y) - 1)*1e18"] {
            let case = Case::new(text);
            let probed = Wide::from(case.run(Dual::exact(1.0), Dual::exact(0.3)));
            let unseen = case.run(Audited::exact(1.0), Audited::exact(0.3)).unseen;
            let error = (probed.value() - case.truth(case.formula, [1.0, 0.3])).hi.abs();
            assert!(error > 0.0 && error <= probed.error() + 1.01 * unseen, "{text}");
        }
    });
}

fn assert_series<C: Coefficient>(most: f64) {
    const ORDER: usize = 5;
    for_each_case(&SMOOTH, |case, [x, y], text| {
        let program = Program::new(&case.problem);
        let mut expansion = program.expansion::<C>(&[], ORDER);
        // The edge of each root is on the inner side.
        expansion.start.inputs().fill(C::exact(1.0));
        expansion.start.run_at(C::exact(x), [C::exact(y)]);
        expansion.expand(1.0, Depth::up_to(ORDER));
        let (one, rhs) = (case.problem.equations.graph.num(1.0), case.formula);
        let (mut derivative, mut factorial) = (rhs, 1.0);
        for order in 1..=ORDER {
            factorial *= order as f64;
            let truth = case.truth(derivative, [x, y]) / Dd::from(factorial);
            let error = (expansion.term(0, order).widened().value() - truth).hi.abs();
            assert!(error <= most * truth.hi.abs().max(1.0), "{text}, order {order}: {error:e}");
            let rate = |var| Some(if var == Var::X { one } else { rhs });
            derivative = case.problem.equations.graph.total_derivative(&[derivative], rate)[0];
        }
    });
}

#[test]
fn a_series_has_the_derivatives_of_the_solution() {
    assert_series::<Dual>(1e-11);
    assert_series::<Wide>(1e-26);
}

#[test]
fn a_wide_series_keeps_its_digits_and_its_probes_as_deep_as_asked() {
    const ORDER: usize = 21;
    for_each_case(&SMOOTH, |case, [x, y], text| {
        let program = Program::new(&case.problem);
        let expand = |depth: Depth, is_native: bool| {
            let mut expansion = program.expansion::<Wide>(&[], ORDER);
            if is_native {
                expansion.go_native();
            }
            expansion.start.inputs().fill(Wide::exact(1.0));
            expansion.start.run_at(Wide::exact(x), [Dual::new(y, [1e-9, 0.0, 0.0]).into()]);
            expansion.expand(0.125, depth);
            (0..=ORDER).map(|k| expansion.term(0, k)).collect::<Vec<_>>()
        };
        let depth = Depth { probed: 12, precise: 6 };
        let (full, mixed) = (expand(Depth::up_to(ORDER), false), expand(depth, false));
        assert_eq!(expand(depth, true), mixed, "{text}");
        assert_eq!(full[..=depth.precise], mixed[..=depth.precise], "{text}");
        let is_near = |a: f64, b: f64, least: f64| (a - b).abs() <= 1e-11 * b.abs().max(least);
        for (k, (own, full)) in mixed.iter().zip(&full).enumerate() {
            assert!(is_near(own.high.value(), full.high.value(), 1e-6), "{text}, order {k}");
            let probe = if k <= depth.probed { full.high.probes()[0] } else { 0.0 };
            assert!(is_near(own.high.probes()[0], probe, 1e-15), "{text}, order {k}");
        }
    });
}

#[test]
fn every_way_to_expand_gives_the_same_bits() {
    const ORDER: usize = 21;
    let ring = SMOOTH.iter().enumerate().map(|(i, text)| {
        format!("f{i}(y) = {text}; u{i}' = f{i}(u{}); u{i}(0.1) = 0.3", (i + 1) % SMOOTH.len())
    });
    let ring = format!("{}; x in [0.1, 1]", ring.collect::<Vec<_>>().join("; "));
    let steep = Case::new("1/(1 + exp(3000*y)) + tanh(y)").problem;
    let singles = SMOOTH.iter().map(|text| Case::new(text).problem);
    // Its powers, products and squares fill whole groups, which share columns.
    let stars = include_str!("../../tests/problems/general/pleiades.ivp");
    let systems = [&ring, stars].map(|text| Problem::parse(text).unwrap());
    for problem in singles.chain([steep]).chain(systems) {
        let expand = |probed: usize, is_portable: bool, is_native: bool| {
            // A program that has been expanded often goes native by itself.
            let program = Program::new(&problem);
            PORTABLE.set(is_portable);
            let mut expansion = program.expansion::<Dual>(&[], ORDER);
            assert!(!is_native || expansion.go_native() || !cfg!(target_arch = "x86_64"));
            expansion.start.inputs().fill(Dual::exact(1.0));
            let states = 0..program.dimension();
            let y = states.clone().map(|i| Dual::new(0.3 + i as f64 / 50.0, [1e-9, -2e-9, 3e-9]));
            expansion.start.run_at(Dual::exact(0.7), y);
            expansion.expand(0.125, Depth::up_to(probed));
            let places = states.flat_map(|i| (0..=ORDER).map(move |k| (i, k)));
            places.map(|(i, k)| expansion.term(i, k)).collect::<Vec<_>>()
        };
        let orders = [2, 7, 8, ORDER];
        let interpreted = orders.map(|probed| expand(probed, false, false));
        for (probed, expected) in orders.into_iter().zip(&interpreted) {
            assert_eq!(&expand(probed, true, false), expected);
            assert_eq!(&expand(probed, false, true), expected);
            // The orders without probes add up in another sequence.
            for (plain, probed) in expected.iter().zip(&interpreted[3]) {
                assert!(
                    (plain.value() - probed.value()).abs()
                        <= 1e-13 * probed.value().abs().max(1e-3)
                );
            }
        }
    }
}

/// With `u' = u^2` and `v' = u v`, each order of either is the last times the start of `u`.
fn assert_stages<C: Coefficient>(depth: Depth, most: f64) {
    const ORDER: usize = 19;
    const COPIES: usize = 14;
    const PROBE: f64 = 1e-9;
    let copy = |i| {
        format!(
            "u{i}' = u{i}^2; v{i}' = u{i}*v{i}; w{i}' = u{i}*v{i}*u{i}; u{i}(0) = 0; v{i}(0) = 0; w{i}(0) = 0; "
        )
    };
    let text = (0..COPIES).map(copy).collect::<String>() + "x in [0, 1]";
    let u = |i: usize| 0.5 + i as f64 / 16.0;
    for (is_portable, is_native) in [(true, false), (false, false), (false, true)] {
        PORTABLE.set(is_portable);
        let mut expansion =
            Program::new(&Problem::parse(&text).unwrap()).expansion::<C>(&[], ORDER);
        if is_native {
            expansion.go_native();
        }
        let start = |i| [Dual::new(u(i), [0.0, 0.0, PROBE]), Dual::exact(3.0), Dual::ZERO];
        expansion.start.run_at(C::exact(0.0), (0..COPIES).flat_map(start).map(C::from_dual));
        expansion.expand(1.0, depth);
        for (i, k) in (0..COPIES).flat_map(|i| (1..=ORDER).map(move |k| (i, k))) {
            let truths = [(1.0, k + 1), (3.0, k), (1.5 * (k + 1) as f64, k + 1)];
            for (state, (factor, power)) in (3 * i..).zip(truths) {
                let (found, truth) = (
                    expansion.term(state, k).widened(),
                    Dd::from(u(i)).powi(power as i32) * factor,
                );
                let most = if k <= depth.precise { most } else { 1e-14 };
                assert!((found.value() - truth).hi.abs() <= most * truth.hi, "{state}, order {k}");
                let gain = if k <= depth.probed { power as f64 * truth.hi / u(i) } else { 0.0 };
                let miss = found.high.probes()[2] - gain * PROBE;
                assert!(miss.abs() <= 1e-6 * gain * PROBE, "{state}, order {k}");
            }
        }
    }
}

#[test]
fn a_series_in_stages_has_its_closed_form() {
    assert_stages::<Dual>(Depth::up_to(9), 1e-14);
    assert_stages::<Wide>(Depth { probed: 12, precise: 8 }, 1e-29);
}

#[test]
fn a_batch_gives_what_single_runs_give() {
    for_each_case(&[&SMOOTH[..], &WITH_CORNERS].concat(), |case, [x, y], text| {
        let points = [y, 0.9 * y, 0.7 * y].map(|y| Dual::new(y, [1e-9, 0.0, -1e-9]));
        let mut batch = Batch::<Dual, 3>::new(&case.tape(), &[]);
        batch.inputs().copy_from_slice(&[[Dual::exact(x); 3], points]);
        batch.run();
        assert_eq!(*batch.output(0), points.map(|y| case.run(Dual::exact(x), y)), "{text}");
    });
}

#[test]
fn a_removable_zero_over_zero_keeps_its_value_and_its_series() {
    for (text, at_root) in [
        ("0.1*(y - 0.25)/(1 - exp(-(y - 0.25)/10))", 1.0),
        ("(1 - 4*y)/(exp(2.5 - 10*y) - 1)*x", 0.4),
        ("(-1 + exp(pi*(y - 0.25)))/(0.25 - y)/pi", -1.0),
        ("(y - 0.25)*(2 + y)/(exp((y - 0.25)/x) - 1)", 2.25),
    ] {
        let case = Case::new(text);
        let program = Program::new(&case.problem);
        for y in [0.25, 0.25 + 1e-9, 0.2499, 0.4, 0.7, -30.0, 30.0] {
            let truth = if y == 0.25 { at_root } else { case.truth(case.formula, [1.0, y]).hi };
            let (mut plain, mut wide) =
                (program.rhs.evaluator::<f64>(&[]), program.rhs.evaluator::<Wide>(&[]));
            plain.run_at(1.0, [y]);
            wide.run_at(Wide::exact(1.0), [Wide::exact(y)]);
            assert!((plain.output(0) / truth - 1.0).abs() < 1e-13, "{text} at {y}");
            assert!((wide.output(0).high.value() / truth - 1.0).abs() < 4e-16, "{text} at {y}");
            let mut expansion = program.expansion::<Dual>(&[], 20);
            expansion.start.run_at(Dual::exact(1.0), [Dual::exact(y)]);
            expansion.expand(0.01, Depth::up_to(20));
            assert!(y.abs() > 1.0 || expansion.term(0, 20).value().abs() < 1e-15, "{text} at {y}");
        }
    }
    // Roots that differ, however little, make a true pole.
    let program =
        Program::new(&Case::new("(y - 0.25000000000000000001)/(exp(y - 0.25) - 1)").problem);
    let mut rhs = program.rhs.evaluator::<Wide>(&[]);
    rhs.run_at(Wide::exact(1.0), [Wide::exact(0.25)]);
    assert!(!rhs.output(0).value().is_finite());
}

#[test]
fn bounds_see_a_pulse_between_the_samples_and_no_other() {
    on_both_paths(|| {
        let hidden = |text: &str| {
            let mut bounds = Bounds::new(&Case::new(text).tape(), &[], |_| true);
            bounds.ranges.run_at(Interval::between(0.0, 1.0), [Interval::point(1.0)]);
            bounds.assess();
            bounds.samples.run_at(Samples::points(0.0, 1.0), [Samples::exact(1.0)]);
            bounds.tighten();
            bounds.wildness().sum::<f64>()
        };
        assert!(hidden("exp(-((x - 0.4321)/1e-4)^2)") >= 0.99);
        assert!(hidden("exp(-((x - 4.321)/1e-4)^2) + sin(x)") < 1e-30);
    });
}
