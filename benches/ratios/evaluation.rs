//! One evaluation of a formula, against two interpreters.

use crate::problems::{Case, pleiades};
use crate::timing::{race, verdict};
use evalexpr::{ContextWithMutableVariables, HashMapContext, Value};
use quench::Problem;
use quench::internals::Formula;
use std::hint::black_box;

/// Formulas for the peers. Each is named, and may use the inputs and those before it.
type Program = Vec<(String, String)>;

/// meval finds a variable by asking its context, for which this is the quickest kind.
struct Variables<'a>(
    &'a std::collections::HashMap<&'a str, usize, rustc_hash::FxBuildHasher>,
    &'a [f64],
);

impl meval::ContextProvider for Variables<'_> {
    fn get_var(&self, name: &str) -> Option<f64> {
        self.0.get(name).map(|&index| self.1[index])
    }
}

/// The last `outputs` formulas of the program are our outputs, and must agree with them.
fn compare(
    label: &str,
    mut ours: Formula,
    inputs: &[(&str, f64)],
    program: &Program,
    outputs: usize,
) {
    let mut values: Vec<f64> = inputs.iter().map(|input| input.1).collect();
    let (point, mut results) = (values.clone(), vec![0.0; outputs]);
    let names =
        inputs.iter().map(|input| input.0).chain(program.iter().map(|(name, _)| name.as_str()));
    let places = names.zip(0..).collect();
    values.resize(inputs.len() + program.len(), 0.0);
    let parsed: Vec<meval::Expr> =
        program.iter().map(|(_, text)| text.parse().expect("a formula")).collect();
    let trees: Vec<_> = program
        .iter()
        .map(|(_, text)| evalexpr::build_operator_tree(text).expect("a formula"))
        .collect();
    let mut context = HashMapContext::new();

    let [quench, meval, evalexpr] = race([
        &mut || ours.evaluate(black_box(point[0]), black_box(&point[1..]), black_box(&mut results)),
        &mut || {
            for (index, formula) in parsed.iter().enumerate() {
                let value = formula.eval_with_context(Variables(&places, black_box(&values)));
                values[inputs.len() + index] = value.expect("a value");
            }
        },
        &mut || {
            for &(name, value) in black_box(inputs) {
                context.set_value(name.into(), Value::Float(value)).expect("a variable");
            }
            for ((name, _), tree) in program.iter().zip(&trees) {
                let value = tree.eval_with_context(&context).expect("a value");
                context.set_value(name.clone(), value).expect("a variable");
            }
        },
    ]);
    let by_evalexpr =
        |name: &str| evalexpr::eval_float_with_context(name, &context).expect("a value");
    let last = program.len() - outputs..;
    for ((ours, meval), (name, _)) in
        results.iter().zip(&values[inputs.len()..][last.clone()]).zip(&program[last])
    {
        assert!(
            (ours / meval - 1.0).abs() < 1e-9 && (ours / by_evalexpr(name) - 1.0).abs() < 1e-9,
            "{label}: {name}"
        );
    }
    let ratio = |peer: f64, target: f64| {
        format!("{:.0} ns | 1/{:.0}, {}", peer * 1e9, peer / quench, verdict(quench / peer, target))
    };
    println!(
        "| {label} | {:.1} ns | {} | {} |",
        quench * 1e9,
        ratio(meval, 1.0 / 4.0),
        ratio(evalexpr, 1.0 / 30.0)
    );
}

/// Pleiades as in its script, with the states in the order of ours.
fn stars() -> (Vec<String>, Program) {
    let coordinates = || ["x", "y"].into_iter().flat_map(|axis| (1..=7).map(move |i| (axis, i)));
    let states =
        coordinates().flat_map(|(axis, i)| [format!("{axis}{i}"), format!("v{axis}{i}")]).collect();
    let pairs = (1..=7).flat_map(|i| (i + 1..=7).map(move |j| (i, j)));
    let mut program: Program = pairs
        .map(|(i, j)| {
            (format!("w{i}{j}"), format!("((x{i} - x{j})^2.0 + (y{i} - y{j})^2.0)^(-1.5)"))
        })
        .collect();
    for (axis, i) in coordinates() {
        let pull = |j: u32| format!("{j}.0*({axis}{j} - {axis}{i})*w{}{}", j.min(i), j.max(i));
        let pulls: Vec<String> = (1..=7).filter(|&j| j != i).map(pull).collect();
        program.extend([
            (format!("d{axis}{i}"), format!("v{axis}{i}")),
            (format!("a{axis}{i}"), pulls.join(" + ")),
        ]);
    }
    (states, program)
}

pub fn run() {
    println!(
        "| One evaluation | quench | meval | Ratio, target 1/4 | evalexpr | Ratio, target 1/30 |"
    );
    println!("| --- | --- | --- | --- | --- | --- |");
    let logistic = Problem::parse("f = y/4*(1 - y/20); y(0) = 1; x in [0, 20]").expect("a problem");
    let f = |y: &str| format!("{y}/4.0*(1.0 - {y}/20.0)");
    let formula = Formula::rhs(&logistic).expect("no switches");
    compare(
        "`f = y/4*(1 - y/20)`",
        formula,
        &[("x", 1.3), ("y", 0.7)],
        &vec![("f".into(), f("y"))],
        1,
    );

    let g = [
        ("s", f("mu")),
        ("y", "y0 + s*(x - x0)".into()),
        ("g", format!("({} - s)/((0.25 - mu/40.0)*(x - x0))", f("y"))),
    ];
    let inputs = [("x", 1.3), ("mu", 0.7), ("x0", 0.0), ("y0", 0.4)];
    compare(
        "Its `g`",
        Formula::g(&logistic).expect("one equation"),
        &inputs,
        &g.map(|(name, text)| (name.into(), text)).into(),
        1,
    );

    let (case, (states, program)) = (Case::read("pleiades"), stars());
    let state = &case.truth[7];
    let inputs: Vec<(&str, f64)> = [("t", 0.0)]
        .into_iter()
        .chain(states.iter().map(String::as_str).zip(state.iter().copied()))
        .collect();
    compare(
        "Pleiades, 28 equations",
        Formula::rhs(&case.problem()).expect("no switches"),
        &inputs,
        &program,
        28,
    );
    let mut slopes = [0.0; 28];
    let [native] = race([&mut || pleiades(black_box(state), black_box(&mut slopes))]);
    println!("\nPleiades written in Rust takes {:.0} ns.", native * 1e9);
}
