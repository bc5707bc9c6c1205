//! A model that changes, one input after another.

use super::*;

const START: &str = "k = 1; c = 2k; y' = c*y; y(0) = 1; t in [0, 3]";

fn assert_edit(inputs: &[&str], expected: &str) {
    assert_eq!(summary(&problem(inputs)), expected);
    assert_eq!(summary(&problem(&[&model(inputs).script()])), expected);
}

#[test]
fn later_statements_override_and_flow_through() {
    assert_edit(&[START, "k = 5"], "t y [20.0] from [1.0] on [0.0, 3.0]");
    assert_edit(&[START, "y0 = 7", "t in [0, -1]"], "t y [4.0] from [7.0] on [0.0, -1.0]");
    assert_edit(
        &[START, "z' = 1; z0 = 0", "y' = z"],
        "t y z [3.0, 1.0] from [1.0, 0.0] on [0.0, 3.0]",
    );
    assert_edit(&[START, "k' = 1; k(0) = 9"], "t y k [12.0, 1.0] from [1.0, 9.0] on [0.0, 3.0]");
}

#[test]
fn initial_values_of_a_replaced_equation_are_left_behind() {
    assert_edit(
        &[START, "y'' = -y", "y'(0) = 5", "y' = -y"],
        "t y [-2.0] from [1.0] on [0.0, 3.0]",
    );
    assert_edit(
        &["f = y; y(0) = 1; x in [0, 1]", "N(0) = 4", "f = 1 - N"],
        "x N [-1.0] from [4.0] on [0.0, 1.0]",
    );
    assert_edit(
        &["f = y; y(0) = 1; x in [0, 1]", "N' = 1", "N(0) = 4"],
        "x N [1.0] from [4.0] on [0.0, 1.0]",
    );
}

#[test]
fn f_beside_an_equation_gets_a_remark() {
    let mut model = model(&[START]);
    assert_eq!(enter(&mut model, "f = 50").unwrap(), None);
    assert!(enter(&mut model, "f = cos(y)").unwrap().unwrap().contains("y' = f"));
    assert_eq!(summary(&model.problem().unwrap()), summary(&problem(&[START])));
}

#[test]
fn a_name_in_the_wrong_case_gets_a_remark() {
    let mut model = model(&[START]);
    assert!(enter(&mut model, "K = 5").unwrap().unwrap().contains("k keeps its value"));
    assert_eq!(enter(&mut model, "k = 5").unwrap(), None);
    assert_eq!(enter(&mut model, "r = 1; R = 2").unwrap(), None);
}

#[test]
fn an_end_replaces_the_interval_until_another_is_given() {
    let mut model = model(&[START, "y(1) = 2"]);
    model.set_end(expr("4c"));
    let expected = "t y [4.0] from [2.0] on [1.0, 8.0]";
    assert_eq!(summary(&model.problem().unwrap()), expected);
    assert_eq!(summary(&problem(&[&model.script()])), expected);
    enter(&mut model, "t in [1, 2]").unwrap();
    assert!(summary(&model.problem().unwrap()).ends_with("[1.0, 2.0]"));
}

#[test]
fn a_failed_statement_changes_nothing() {
    let mut model = model(&[START]);
    let before = model.script();
    for text in ["k = c", "y = 3", "output k = c", "y(1, 2) = 3"] {
        assert!(enter(&mut model, text).is_err(), "{text}");
        assert_eq!(model.script(), before);
    }
}

#[test]
fn an_error_points_into_the_input_that_holds_it() {
    let error = model(&["# first\nk = 2*oops", "y' = k"]).problem().unwrap_err();
    assert_eq!((error.labels[0].0.text(), error.position()), ("oops", Some((2, 7))));
}

#[test]
fn unset_forgets_what_it_names() {
    let full = model(&[START, "stop when y > 2; when y>1: y = 0; when y > 1: y = 1/2; output c"]);
    let all = full.script();
    assert_eq!(
        all,
        "k = 1\ny' = c*y\ny(0) = 1\nt in [0, 3]\nstop when y > 2\nwhen y > 1: y = 1/2\noutput c = 2k\n"
    );
    for (name, gone) in [
        ("k", &["k = 1"][..]),
        ("y", &["y' = c*y", "y(0) = 1"]),
        ("y′", &["y' = c*y"]),
        ("y(0)", &["y(0) = 1"]),
        ("t", &["t in [0, 3]"]),
        ("stop when y>2", &["stop when y > 2"]),
        ("events", &["stop when y > 2", "when y > 1: y = 1/2"]),
        ("c", &["output c = 2k"]),
    ] {
        let mut model = full.clone();
        model.unset(&Span::new("test", name)).unwrap();
        let kept: Vec<&str> = all.lines().filter(|line| !gone.contains(line)).collect();
        assert_eq!(model.script().lines().collect::<Vec<_>>(), kept, "{name}");
    }
    assert!(
        full.clone()
            .unset(&Span::new("test", "K"))
            .unwrap_err()
            .to_string()
            .contains("did you mean k?")
    );
}
