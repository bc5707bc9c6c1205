//! `equilibria`, `find`, `compare`, `plot` and the default table, against closed forms.

use crate::sandbox::{Sandbox, numbers};
use std::f64::consts::{E, LN_2, PI};

fn answer(lines: &str) -> String {
    Sandbox::new().pipe(lines).ok()
}

/// Every number in a text, in order. `±2i` counts as 2.
fn figures(text: &str) -> Vec<f64> {
    let words = text.split([' ', ',', '\n', '±', '(', ')', '[', ']', ':', ';']);
    words.filter_map(|word| word.trim_end_matches('i').parse().ok()).collect()
}

#[track_caller]
fn assert_close(got: &[f64], wanted: &[f64], tol: f64) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= tol * b.abs().max(1.0);
    let all_close = got.len() == wanted.len() && got.iter().zip(wanted).all(is_close);
    assert!(all_close, "{got:?} is not {wanted:?}");
}

/// Each equilibrium's states and eigenvalues, and its type.
#[track_caller]
fn assert_equilibria(lines: &str, wanted: &[(&[f64], &str)]) {
    let text = answer(&format!("set tol 1e-12\n{lines}"));
    let rows: Vec<&str> = text.lines().collect();
    assert!(
        rows.len() == wanted.len() + 2 && text.ends_with("the list is complete there\n"),
        "{text}"
    );
    for (row, (values, kind)) in rows[1..].iter().zip(wanted) {
        assert_close(&figures(row), values, 1e-12);
        assert!(row.contains(&format!("  {kind} ")), "{row} is no {kind}");
    }
}

#[test]
fn equilibria_of_one_equation() {
    assert_equilibria(
        "f = y*(1 - y/20)*(y - 3.5)\nequilibria",
        &[(&[0.0, -3.5], "stable"), (&[3.5, 2.8875], "unstable"), (&[20.0, -16.5], "stable")],
    );
    assert_equilibria("y' = exp(y) - 2\nequilibria", &[(&[LN_2, 2.0], "unstable")]);
    assert_equilibria("y' = 1/y - 3\nequilibria", &[(&[1.0 / 3.0, -9.0], "stable")]);
    assert_equilibria("y' = tan(y)\nequilibria y in [1, 5]", &[(&[PI, 1.0], "unstable")]);
    assert_equilibria("y' = -y^3\nequilibria", &[(&[0.0, 0.0], "stable")]);
    assert_equilibria("y' = -sqrt(y)\nequilibria", &[(&[0.0], "stable")]);
    let root = 2f64.sqrt();
    assert_equilibria(
        "y' = (y^2 - 2)^2\nequilibria y in [0, 2]",
        &[(&[root, 0.0], "semistable (attracts from below)")],
    );
    // Sampling would miss two roots that lie so close together.
    assert_equilibria(
        "y' = (y - 5)^2 - 1e-16\nequilibria",
        &[(&[5.0 - 1e-8, -2e-8], "stable"), (&[5.0 + 1e-8, 2e-8], "unstable")],
    );
}

#[test]
fn equilibria_of_systems() {
    let (root, half) = (17f64.sqrt(), 0.75f64.sqrt());
    assert_equilibria(
        "x' = x*(4 - x - 2*y); y' = y*(3 - x - y)\nequilibria x in [0, 4], y in [0, 3]",
        &[
            (&[0.0, 0.0, 4.0, 3.0], "unstable node"),
            (&[0.0, 3.0, -2.0, -3.0], "stable node"),
            (&[2.0, 1.0, (root - 3.0) / 2.0, (-root - 3.0) / 2.0], "saddle"),
            (&[4.0, 0.0, -1.0, -4.0], "stable node"),
        ],
    );
    let golden = (5f64.sqrt() - 1.0) / 2.0;
    assert_equilibria(
        "q'' = -q' - sin(q)\nequilibria q in [-1, 4]",
        &[
            (&[0.0, 0.0, -0.5, half], "stable spiral"),
            (&[PI, 0.0, golden, -1.0 - golden], "saddle"),
        ],
    );
    assert_equilibria("y'' = -4*y\nequilibria", &[(&[0.0, 0.0, 2.0], "centre")]);
    assert_equilibria("y'' = -y - y'^3\nequilibria", &[(&[0.0, 0.0, 1.0], "undecided")]);
    assert_equilibria("y''' = y - 1\nequilibria", &[(&[1.0, 0.0, 0.0, 1.0, -0.5, half], "saddle")]);

    let lorenz = answer("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z\nequilibria");
    let rows: Vec<Vec<f64>> = lorenz.lines().map(figures).collect();
    let (wing, root) = (72f64.sqrt(), 1201f64.sqrt());
    assert_close(&rows[2][3..], &[(root - 11.0) / 2.0, -8.0 / 3.0, (-root - 11.0) / 2.0], 1e-6);
    let [x, y, z, re, im, real] = rows[3][..] else { panic!("{lorenz}") };
    assert_close(&[x, y, z], &[wing, wing, 27.0], 1e-6);
    assert_close(&[2.0 * re + real, real * (re * re + im * im)], &[-41.0 / 3.0, -1440.0], 1e-6);
}

#[test]
fn a_list_is_called_complete_only_where_that_is_shown() {
    let says = |equations: &str, words: &[&str], is_complete: bool| {
        let text = answer(&format!("{equations}\nequilibria"));
        assert!(words.iter().all(|word| text.contains(word)), "{text}");
        assert_eq!(text.contains("the list is complete"), is_complete, "{text}");
    };
    says("S' = -3*S*I; I' = 3*S*I - I", &["curve of equilibria: any S, I = 0", "3*S - 1"], true);
    says("a' = 3*b - 2*a; b' = 2*a - 3*b", &["curve of equilibria where 3*b - 2*a = 0"], true);
    says("y' = max(0, y - 2)", &["any y in [-1000, 2]"], true);
    says("r = 1 - x^2 - y^2; x' = x*r; y' = y*r", &["unstable node", "curve", "ruled out"], false);
    says("y' = exp(-y^2)", &["no equilibrium"], false);
    // The slope fades below rounding, but is never zero.
    says("y' = 1 - tanh(y)", &["none, except perhaps near y in"], false);
    says("y' = y^2 - 2*y + 1 + 1e-20", &["none, except perhaps near y = 1 "], false);
    says("y' = y*ln(5/y)", &["stable", "except perhaps near y = 0 "], false);
    Sandbox::new().pipe("y' = t - y\nequilibria").refused("do not change with t");
    Sandbox::new().pipe("y' = -y\nequilibria z in [0, 1]").refused("z is not a state");
}

#[test]
fn extrema_and_crossings_are_within_the_tolerance() {
    let first =
        |lines: &str| figures(answer(&format!("set tol 1e-11\n{lines}")).lines().next().unwrap());
    let wave = "y' = cos(t) - 0.5; y(0) = 0; t in [0, 9]";
    let y = |t: f64| t.sin() - t / 2.0;
    assert_close(&first(&format!("{wave}\nfind max y")), &[y(PI / 3.0), PI / 3.0], 1e-11);
    assert_close(&first(&format!("{wave}\nfind min y")), &[y(9.0), 9.0], 1e-11);
    let valley = 5.0 * PI / 3.0;
    assert_close(&first(&format!("{wave}\nfind min y, t in [2, 8]")), &[y(valley), valley], 1e-11);
    let decay = "y' = -y; y(0) = 1; t in [0, 5]";
    assert_close(&first(&format!("{decay}\nfind y^2 = 0.25")), &[0.25, LN_2, 0.5], 1e-11);
    assert_close(&first(&format!("{decay}\nfind max t*y")), &[1.0 / E, 1.0, 1.0 / E], 1e-11);
    assert_close(&first("y' = y; y(2) = 1\nfind y = 0.5, t in [0, 2]"), &[0.5, 2.0 - LN_2], 1e-11);
    // No step of the plain run is anywhere near as short as this pulse.
    let pulse = first(&format!("{decay}\nfind max exp(-1e10*(y - 0.5)^2)"));
    assert_close(&pulse[1..], &[1.0, LN_2, 0.5], 1e-11);

    let zeros = numbers(&answer("y'' = -y; y(0) = 0; y'(0) = 1; t in [0, 3*pi]\nfind y = 0"));
    let places: Vec<f64> = zeros.iter().map(|row| row[0]).collect();
    assert_close(&places, &[0.0, PI, 2.0 * PI, 3.0 * PI], 1e-6);

    let ball = "h'' = -2; h(0) = 1; h'(0) = 0; t in [0, 1.9]; when h < 0: h' = -h'/2";
    assert_close(&first(&format!("{ball}\nfind min h'"))[..2], &[-2.0, 1.0], 1e-11);
    assert_close(&first(&format!("{ball}\nfind max h'"))[..2], &[1.0, 1.0], 1e-11);
    assert_close(&first(&format!("{ball}\nfind max h, t in [1, 1.9]"))[..2], &[0.25, 1.5], 1e-11);
}

#[test]
fn a_formula_with_no_value_on_part_of_the_run_is_followed_on_the_rest() {
    let decay = "y' = -y; y(0) = 2; x in [0, 10]";
    let first = |question: &str| {
        let text = answer(&format!("{decay}\n{question}"));
        assert!(text.contains("leaves out where"), "{text}");
        figures(text.lines().next().unwrap())
    };
    assert_close(&first("find min sqrt(y - 1)")[1..], &[0.0, LN_2, 1.0], 1e-6);
    assert_close(&first("find max sqrt(1 - y)*y")[1..3], &[2.0 / 27f64.sqrt(), 3f64.ln()], 1e-6);
    assert_close(&first("find sqrt(y - 1) = 0")[1..], &[0.0, LN_2, 1.0], 1e-6);
    let crossing = (2.0 / (0.5 + (-3f64).exp())).ln();
    assert_close(&first("find ln(y - 0.5) = -3")[1..3], &[-3.0, crossing], 1e-6);
    let waves = numbers(&answer(&format!("{decay}\nfind sqrt(sin(x)) = 0.5")));
    let (places, a): (Vec<f64>, _) = (waves.iter().map(|row| row[0]).collect(), 0.25f64.asin());
    assert_close(&places, &[a, PI - a, 2.0 * PI + a, 3.0 * PI - a], 1e-6);
    // This level is met within 1e-10 of each edge.
    let edges = numbers(&answer(&format!("{decay}\nfind ln(sin(x)) = -25")));
    assert_close(
        &edges.iter().map(|row| row[0]).collect::<Vec<_>>(),
        &[0.0, PI, 2.0 * PI, 3.0 * PI],
        1e-6,
    );
    // A branch that is not taken hides nothing.
    let both = "find if(y > 1, sqrt(y - 1), 1 - y) + sqrt(5 - x)/1e9 = 0.5";
    let places: Vec<f64> =
        numbers(&answer(&format!("{decay}\n{both}"))).iter().map(|row| row[0]).collect();
    assert_close(&places, &[1.6f64.ln(), 4f64.ln()], 1e-6);

    // A logarithm has no least value, however deep the valley elsewhere.
    for formula in ["ln(y - 0.5)", "ln(abs(y - 0.5))", "ln(y - 0.5) - 100*exp(-50*(x - 0.5)^2)"] {
        let outcome = Sandbox::new().pipe(&format!("{decay}\nfind min {formula}"));
        assert!(
            outcome.code == 1 && outcome.out.contains("no min that can be told"),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_plot_says_where_a_formula_has_no_value() {
    let plot = |formula| answer(&format!("y' = -y; y(0) = 2; x in [0, 10]\nplot {formula}"));
    let partial = plot("ln(y - 0.5)").replace('\n', " ");
    assert!(partial.contains("has no value on part of the run, first near x = 1.386"), "{partial}");
    assert!(!plot("y/x").contains("no value"));
}

#[test]
fn a_stop_says_what_to_try_wherever_it_is_met() {
    for command in ["plot y for y(0) = 1, 2", "compare euler", "y(20)"] {
        let lines = format!("y' = -y; y(0) = 2; x in [0, 30]; set max-steps 20\n{command}");
        let outcome = Sandbox::new().pipe(&lines);
        assert!(outcome.err.contains("raise max-steps"), "{outcome:?}");
    }
}

#[test]
fn find_names_no_place_that_it_cannot_tell() {
    let logistic = "y' = y*(1 - y); y(0) = 0.1; t in [0, 100]";
    assert!(answer(&format!("{logistic}\nfind y = 2")).contains("holds nowhere"));
    let asymptote = answer(&format!("{logistic}\nfind y = 1"));
    assert!(!asymptote.contains(" at t"), "{asymptote}");
    let jump = answer("y' = -y; y(0) = 2; t in [0, 3]\nfind if(t > 0, ln(t), 0) = -1");
    assert!(jump.contains("at t = 0.3678794") && !jump.contains("places"), "{jump}");
    let pole = Sandbox::new().pipe("y' = 1; y(0) = -1; t in [0, 2.3]\nfind max 1/y");
    assert!(pole.code == 1 && !pole.out.starts_with("max"), "{pole:?}");
    let blow_up = Sandbox::new().pipe("y' = y^2; y(0) = 1; t in [0, 2]\nfind max y");
    assert!(blow_up.code == 1 && blow_up.out.contains("where the run stopped"), "{blow_up:?}");
    Sandbox::new().pipe(&format!("{logistic}\nfind y")).refused("expected find max EXPR");
}

#[test]
fn each_fixed_step_method_gives_its_closed_form_and_its_order() {
    type Growth = fn(f64) -> f64;
    let methods: [(&str, Growth, f64); 6] = [
        ("euler", |h| 1.0 + h, 1.0),
        ("heun", |h| 1.0 + h + h * h / 2.0, 2.0),
        ("midpoint", |h| 1.0 + h + h * h / 2.0, 2.0),
        ("rk4", |h| 1.0 + h + h * h / 2.0 + h.powi(3) / 6.0 + h.powi(4) / 24.0, 4.0),
        ("implicit-euler", |h| 1.0 / (1.0 - h), 1.0),
        ("trapezoid", |h| (2.0 + h) / (2.0 - h), 2.0),
    ];
    for (name, growth, order) in methods {
        let start = "y' = y; y(0) = 1; t in [0, 1]; set tol 1e-10";
        let rows = numbers(&answer(&format!("{start}\ncompare {name} with h = 0.25")));
        assert_eq!(rows.len(), 5);
        for (k, row) in (0..).zip(&rows) {
            let (t, value) = (f64::from(k) / 4.0, growth(0.25).powi(k));
            assert_close(&row[..3], &[t, t.exp(), value], 1e-10);
            assert!((row[3] - (value - t.exp()).abs()).abs() <= 0.01 * row[3], "{name}: {row:?}");
        }
        // The order shows whether each stage is taken at the right point.
        let forced = "y' = cos(3*t) - t*y^2; y(0) = 1; t in [0, 1]";
        let text = answer(&format!("{forced}\ncompare {name} with h = 0.01, 0.005"));
        let observed = figures(text.lines().nth(2).unwrap())[4];
        assert!((observed - order).abs() < 0.05, "{text}");
    }
}

#[test]
fn a_comparison_says_what_it_cannot_give() {
    let exact = answer("y' = 2*t; y(0) = 0; t in [0, 1]\ncompare heun, n = 2, 4");
    assert!(
        exact.lines().skip(1).take(2).all(|line| line.contains("<1e-") && figures(line).len() == 3),
        "{exact}"
    );
    let uneven = answer("y' = 1; y(0) = 0\ncompare euler with h = 0.4 to 1");
    assert!(
        uneven.contains("\n1.0  1.0000000  1.0000000") && uneven.contains("cut short"),
        "{uneven}"
    );
    let pole = Sandbox::new()
        .pipe("y' = y^2; y(0) = 1; t in [0, 2]\ncompare euler, implicit-euler with h = 0.5");
    let last = (0..4).fold(1.0, |y, _| y + 0.5 * y * y);
    assert_close(&numbers(&pole.out)[4], &[2.0, last], 1e-6);
    assert!(
        pole.code == 1 && pole.out.contains("implicit-euler with h = 0.5 finds no solution"),
        "{pole:?}"
    );
    let refused = |command: &str, words| {
        Sandbox::new().pipe(&format!("y' = y; y(0) = 1; t in [0, 1]\n{command}")).refused(words)
    };
    refused("compare eular", "did you mean euler?");
    refused("compare euler with h = 0", "cannot be 0");
    refused("compare euler with h = 1e-12", "max-steps");
    refused("when y > 2: y = 1\ncompare", "resets a state");
}

#[test]
fn the_users_names_win_over_these_commands() {
    let lines = "y' = y; y(0) = 1; t in [0, 1]; find = 2; equilibria = 4; compare(x) = 3*x\n\
                 equilibria\nfind -1\ncompare (2)\nfield = 2*y\nplot field";
    let text = answer(lines);
    assert!(text.starts_with("4\n1\n6\nfield\n") && !text.contains("y' ="), "{text}");
}

#[test]
fn the_default_table_has_round_points_and_other_formats_have_the_nodes() {
    let problem = "y'' = -y; y(0) = 0; y'(0) = 1; t in [0, pi]";
    let rows = numbers(&answer(&format!("{problem}\nsolve")));
    let wanted: Vec<f64> = (0..16).map(|k| f64::from(k) / 5.0).chain([PI]).collect();
    assert_close(&rows.iter().map(|row| row[0]).collect::<Vec<_>>(), &wanted, 1e-6);
    rows.iter().for_each(|row| assert_close(&row[1..3], &[row[0].sin(), row[0].cos()], 1e-6));
    assert!(numbers(&answer(&format!("{problem}\ntable csv"))).len() < 10);
    let stopped = numbers(&answer("y' = -1; y(0) = 1.25; t in [0, 1000]; stop when y < 0\nsolve"));
    assert_close(&[stopped[1][0], stopped[stopped.len() - 1][0]], &[0.1, 1.25], 1e-6);
}

/// An SVG that a `plot` command has written.
struct Svg(String);

impl Svg {
    fn of(problem: &str, command: &str) -> Self {
        let sandbox = Sandbox::new();
        let outcome = sandbox.pipe(&format!("{problem}\n{command} to plot.svg"));
        assert!(outcome.code < 2, "{outcome:?}");
        Self(sandbox.read("plot.svg"))
    }

    fn elements(
        &self,
        wanted: impl Fn(&roxmltree::Node) -> bool,
        read: impl Fn(&roxmltree::Node) -> String,
    ) -> Vec<String> {
        roxmltree::Document::parse(&self.0)
            .unwrap()
            .descendants()
            .filter(wanted)
            .map(|node| read(&node))
            .collect()
    }

    fn texts(&self) -> Vec<String> {
        self.elements(|node| node.has_tag_name("text"), |node| node.text().unwrap().into())
    }

    /// The lines of one colour, in the units of the axes. The plot has one panel, with plain axes.
    fn lines(&self, colour: &str) -> Vec<Vec<(f64, f64)>> {
        let paths = |colour: &str| -> Vec<Vec<f64>> {
            let lists = self.elements(
                |node| node.attribute("stroke") == Some(colour),
                |node| node.attribute("points").unwrap().into(),
            );
            lists.iter().map(|list| figures(list)).collect()
        };
        // The grid has a line for each tick.
        let axis = |k: usize, anchor: &'static str| {
            let grid: Vec<f64> = paths("#EAEAEA")
                .iter()
                .filter(|line| line[k] == line[k + 2])
                .map(|line| line[k])
                .collect();
            let ticks = self.elements(
                |node| node.attribute("text-anchor") == Some(anchor),
                |node| node.text().unwrap().into(),
            );
            let ticks: Vec<f64> = ticks.iter().filter_map(|tick| tick.parse().ok()).collect();
            let last = ticks.len() - 1;
            move |at: f64| {
                ticks[0] + (at - grid[0]) / (grid[last] - grid[0]) * (ticks[last] - ticks[0])
            }
        };
        let (across, up, bottom) = (axis(0, "middle"), axis(1, "end"), paths("#5F5F5F")[0][3]);
        let inside = paths(colour).into_iter().filter(|line| line[1] <= bottom);
        inside.map(|line| line.chunks(2).map(|at| (across(at[0]), up(at[1]))).collect()).collect()
    }
}

const BLUE: &str = "#0072B2";

#[test]
fn a_steady_oscillation_fills_every_column_to_its_amplitude() {
    let points =
        Svg::of("y'' = -y; y(0) = 1; y'(0) = 0; t in [0, 20000]", "plot y").lines(BLUE).concat();
    for column in 0..400 {
        let inside = points.iter().filter(|point| (point.0 / 50.0) as usize == column);
        let (low, high) =
            inside.fold((0.0f64, 0.0f64), |(low, high), p| (low.min(p.1), high.max(p.1)));
        assert_close(&[low, high], &[-1.0, 1.0], 0.01);
    }
}

#[test]
fn curves_follow_the_solution_through_pulses_poles_and_blow_ups() {
    let line = "y' = 1; y(0) = 0; t in [0, 10]";
    let pulse = Svg::of(line, "plot exp(-1e10*(y - 1.2345)^2)").lines(BLUE).concat();
    assert!(pulse.iter().any(|&(t, y)| (t - 1.2345).abs() < 0.02 && y > 0.99));
    let branches = Svg::of(line, "plot tan(y)").lines(BLUE);
    assert_eq!(branches.len(), 4);
    assert!(branches.concat().iter().all(|&(t, y)| (t - y.atan()).sin().abs() < 0.02));
    let blow_up = Svg::of("y' = y^2; y(0) = 1; t in [0, 2]", "plot").lines(BLUE).concat();
    assert!(blow_up.iter().all(|&(t, y)| y < 50.0 && (t - (1.0 - 1.0 / y)).abs() < 0.03));
    let zoomed = Svg::of(line, "plot y^2 with t in [2, 3]").lines(BLUE).concat();
    assert!(zoomed.iter().all(|&(t, y)| (1.99..3.01).contains(&t) && (y - t * t).abs() < 0.02));
    let circle = Svg::of("y'' = -y; y(0) = 1; y'(0) = 0; t in [0, 300]", "plot y' vs y")
        .lines(BLUE)
        .concat();
    assert!(circle.len() > 100 && circle.iter().all(|&(x, y)| (x.hypot(y) - 1.0).abs() < 0.005));
    let family = Svg::of("y' = -k*y; y(0) = 1; t in [0, 1]", "plot for k = 1, 3");
    for (colour, k) in [(BLUE, 1.0), ("#E69F00", 3.0)] {
        assert!(family.lines(colour)[0].iter().all(|&(t, y)| (y - (-k * t).exp()).abs() < 0.005));
        assert!(family.texts().contains(&format!("k = {k}")));
    }
}

#[test]
fn states_of_different_size_get_panels_and_time_scales_a_log_axis() {
    let texts = Svg::of("load examples/robertson.ivp", "plot").texts();
    assert!(
        ["a, c", "b", "3e-5", "1e-4", "1e8"].iter().all(|text| texts.contains(&text.to_string())),
        "{texts:?}"
    );
    let plain = Svg::of("load examples/robertson.ivp", "plot with linear t, one panel").texts();
    assert!(plain.contains(&"4e10".into()) && !plain.contains(&"3e-5".into()), "{plain:?}");
    let many: String = (1..=30).map(|k| format!("u{k}' = {k}; u{k}(0) = 0\n")).collect();
    let legend = Svg::of(&format!("{many}t in [0, 1]"), "plot").texts();
    assert!(legend.contains(&"u30".into()) && legend.contains(&"21 others".into()), "{legend:?}");
    let refused = |command: &str, words| {
        Sandbox::new().pipe(&format!("y' = y; y(0) = 1; t in [0, 1]\n{command}")).refused(words)
    };
    refused("plot y with z in [0, 1]", "z is on no axis");
    refused("plot y with log y, y in [0, 1]", "cannot reach or cross 0");
    refused("plot y with t in [2, 3]", "no solution in that range");
    refused("plot y for k = 1, 2", "does not use k");
}

#[test]
fn the_curves_of_a_field_keep_what_the_equations_conserve() {
    let pendulum = Svg::of("q'' = -sin(q)", "plot field q in [-4, 4], q' in [-3, 3]");
    let energy = |&(q, v): &(f64, f64)| v * v / 2.0 - q.cos();
    let (orbits, separatrices) = (pendulum.lines(BLUE), pendulum.lines("#CC50A7"));
    assert!(orbits.len() >= 6 && separatrices.len() == 8);
    assert!(
        orbits
            .iter()
            .all(|orbit| orbit.iter().all(|p| (energy(p) - energy(&orbit[0])).abs() < 0.02))
    );
    assert!(separatrices.concat().iter().all(|point| (energy(point) - 1.0).abs() < 0.02));
    let nullclines = pendulum.lines("#E69F00");
    assert!(nullclines.len() == 3 && nullclines.concat().iter().all(|(q, _)| q.sin().abs() < 0.01));
    assert!(pendulum.texts().contains(&"saddle".into()));

    let slopes = Svg::of("y' = x - y", "plot field x in [-3, 3], y in [-3, 3] through (0, 1)");
    let (own, strokes) = (slopes.lines("#D62728").concat(), slopes.lines("#AFAFAF"));
    assert!(
        own.len() > 10 && own.iter().all(|&(x, y)| (y - (x - 1.0 + 2.0 * (-x).exp())).abs() < 0.03)
    );
    assert!(strokes.len() > 300);
    for stroke in strokes {
        let [(a, b), (c, d)] = stroke[..] else { panic!("{stroke:?}") };
        assert!(((d - b).atan2(c - a) - ((a + c - b - d) / 2.0).atan()).abs() < 0.02);
    }

    // The window holds the limit cycle, though nothing was said of it.
    let cycle = Svg::of("x'' = (25 - x^2)*x'/25 - x", "plot field").lines(BLUE).concat();
    assert!(cycle.iter().any(|point| point.0 > 10.5) && cycle.iter().all(|point| point.0 < 30.0));
    Sandbox::new().pipe("y'' = sin(t) - y\nplot field").refused("depend on t");
    assert!(answer("S' = -S*I; I' = S*I - I; R' = I\nplot field").contains("equilibria"));
}

#[test]
fn a_comparison_is_drawn_with_quenched_euler_beside_it() {
    let texts = Svg::of(
        "y' = cos(y); y(0) = 0; x in [0, 3]\ncompare euler, rk4 with h = 0.5",
        "plot compare",
    )
    .texts();
    let wanted = ["true solution", "euler", "rk4", "quenched euler"];
    assert!(wanted.iter().all(|text| texts.contains(&text.to_string())), "{texts:?}");
}

#[test]
fn help_finds_topics_and_their_examples_work() {
    for (topic, words) in [
        ("euler", "compare"),
        ("phase", "plot field"),
        ("examples", "solve"),
        ("Euler's method", "compare"),
        ("eigenvalues", "equilibria"),
        ("accuracy", "floor"),
    ] {
        let page = answer(&format!("help {topic}"));
        assert!(page.contains(words), "{page}");
        answer(page.split_once("Example:\n").unwrap().1);
    }
    assert!(answer("help jacobian").contains("help show"));
    Sandbox::new().pipe("help portrat").refused("did you mean portrait?");
}

#[test]
fn both_sides_of_an_initial_point_are_drawn_and_searched() {
    let bell = "y' = -2*x*y; y(0) = 1; x in [-2, 3]";
    let curve = Svg::of(bell, "plot").lines(BLUE).concat();
    assert!(
        curve.is_sorted_by(|a, b| a.0 <= b.0)
            && curve[0].0 < -1.99
            && curve[curve.len() - 1].0 > 2.99
    );
    assert!(curve.iter().all(|&(x, y)| (y - (-x * x).exp()).abs() < 0.005));
    let places: Vec<f64> =
        numbers(&answer(&format!("{bell}\nfind y = 0.5"))).iter().map(|row| row[0]).collect();
    assert_close(&places, &[-LN_2.sqrt(), LN_2.sqrt()], 1e-6);
    let least = figures(answer(&format!("{bell}\nfind min x*y")).lines().next().unwrap());
    assert_close(&least[..2], &[-(0.5 / E).sqrt(), -(0.5f64.sqrt())], 1e-6);
    assert_eq!(numbers(&answer(&format!("{bell}\nsolve")))[0][0], -2.0);
}

#[test]
fn an_uncertain_input_is_drawn_as_its_band() {
    let edges = Svg::of("y' = -y; y(0) = between(1, 2); t in [0, 2]", "plot").lines(BLUE).concat();
    let starts: Vec<f64> = edges.iter().map(|&(t, y)| y * t.exp()).collect();
    let count = |start: f64| starts.iter().filter(|found| (*found - start).abs() < 0.03).count();
    assert!(count(1.0) > 5 && count(2.0) > 5 && count(1.0) + count(2.0) == starts.len());
}

#[test]
fn an_answer_from_one_solution_of_several_says_so_once() {
    let problems = [
        ("y' = sqrt(1 - y^2); y(0) = 0", "from t = 1.57"),
        ("y' = sqrt(y); y(0) = 0", "another solution has the same values"),
        ("y' = 1/y; y(0) = 0", "two solutions leave the pole at t = 0"),
    ];
    for (problem, note) in problems {
        for question in ["y(3)", "find max y"] {
            let lines = format!("{problem}; t in [0, 4]\n{question}\n{question}");
            let said = Sandbox::new().pipe(&lines).err;
            assert_eq!(said.matches(note).count(), 1, "{lines}: {said}");
        }
    }
    assert_eq!(Sandbox::new().pipe("y' = sqrt(1 - y^2); y(0) = 0; t in [0, 4]\ny(1)").err, "");
}

#[test]
fn a_slope_that_is_wrong_below_a_double_is_given_by_its_gap() {
    let said = Sandbox::new().pipe("y' = 1; y(0) = 0; x in [0, 1]\ncheck y = x + 3e-20*x").out;
    assert!(said.contains("off by 3.0e-20 from the equation's 1"), "{said}");
}

#[test]
fn an_extremum_is_found_although_the_solution_settles_later() {
    let logistic = |more: &str, question: &str| {
        Sandbox::new()
            .pipe(&format!("y' = y*(1 - y){more}; y(0) = 0.01; t in [0, 200]; {question}"))
    };
    let fastest = logistic("", "find max y'").ok();
    assert_close(&figures(&fastest)[..3], &[0.25, 99_f64.ln(), 0.5], 1e-7);
    assert!(fastest.contains("lost in the error") && !fastest.contains("or beyond"), "{fastest}");
    let highest = logistic("", "find max y").ok();
    assert!(highest.starts_with("max y = 1 at") && highest.contains("or beyond"), "{highest}");
    // A later rival must not go unseen, however short or slight it is.
    for pulse in ["exp(-(t - 150)^2)", "exp(-1e8*(t - 150)^2)", "1e-5*exp(-(t - 150)^2)"] {
        let outcome = logistic(&format!(" + {pulse}"), "find max y");
        assert!(outcome.code == 1 && outcome.out.contains(" only, "), "{outcome:?}");
    }
}

#[test]
fn find_sees_a_level_between_two_jumps_and_is_not_misled_by_a_pit() {
    let line = "y' = 1; y(0) = -1; x in [0, 7]";
    assert!(answer(&format!("{line}; find floor(y) = 3")).contains("for x in [4, 5]"));
    assert!(
        answer(&format!("{line}; find max ln(abs(y))")).starts_with("max ln(abs(y)) = 1.7917595")
    );
}

#[test]
fn the_value_just_after_a_jump_counts() {
    for level in [0.3, 0.7, 1.1, 1.3, 1.7, 1.9] {
        let text =
            answer(&format!("y' = cos(t/9); y(0) = 0; t in [0, 3]; find max 5*(y > {level}) - y"));
        let found: f64 =
            text.split(" = ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        assert_close(&[found], &[5.0 - level], 1e-6);
    }
}
