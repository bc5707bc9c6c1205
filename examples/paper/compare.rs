//! Runs the examples of Prentice's paper (arXiv:2303.09613), and reads its tables.

use quench::{Problem, Run, Settings, Status, Step};

/// An example of Table 1: its text, its right side, and its solution.
type Example = (&'static str, fn(f64) -> f64, fn(f64) -> f64);

pub const EXAMPLES: [Example; 6] = [
    ("f = y; y(0) = 2; x in [0, 5]", |y| y, |x| 2.0 * x.exp()),
    ("f = y^2; y(-10) = 0.1; x in [-10, -3]", |y| y * y, |x| -1.0 / x),
    (
        "f = y/4*(1 - y/20); y(0) = 1; x in [0, 20]",
        |y| y / 4.0 * (1.0 - y / 20.0),
        |x| 20.0 / (1.0 + 19.0 * (-x / 4.0).exp()),
    ),
    ("f = 1/y; y(5) = 1; x in [5, 25]", |y| 1.0 / y, |x| (2.0 * x - 9.0).sqrt()),
    (
        "b = 1.2261911708835170708130609674719; f = cos(y); y(-b) = -1; x in [-b, b]",
        f64::cos,
        |x| x.sinh().atan(),
    ),
    ("f = -y; y(0) = 1; x in [0, 10]", |y| -y, |x| (-x).exp()),
];

/// Table 9: `mu1` and `g_mu(x1, mu1)`. The paper misprints the last `mu1` as 0.8885.
pub const TABLE_9: [(f64, f64); 6] = [
    (2.0010, -999.00),
    (0.1000, -999.85),
    (1.0001, -999.76),
    (1.0005, -999.99),
    (-0.9997, -998.98),
    (0.9995, -1001.00),
];

/// The reboot example: the reboot tolerance, with the paper's N, Q and reboots.
pub const REBOOTS: [(f64, [u64; 3]); 2] = [(1e-7, [521, 125, 0]), (1e-10, [709, 111, 9])];

/// The columns of Tables 2 to 8.
#[derive(Debug)]
pub struct Figures {
    pub max_error: f64,
    /// N, Q, P, S and the steps cut for stability.
    pub counts: [u64; 5],
    pub h2: f64,
    pub max_euler_error: f64,
}

#[derive(Debug)]
pub struct Entry {
    pub table: u32,
    pub tol: f64,
    pub local_tol: f64,
    /// Counted from 1.
    pub example: usize,
    pub paper: Figures,
}

pub fn entries() -> Vec<Entry> {
    let lines = include_str!("../../tests/problems/paper/tables.csv").lines().skip(1);
    let entry = |line: &str| {
        let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().expect("a number")).collect();
        let counts = std::array::from_fn(|i| cells[5 + i] as u64);
        let paper =
            Figures { max_error: cells[4], counts, h2: cells[10], max_euler_error: cells[11] };
        Entry {
            table: cells[0] as u32,
            tol: cells[1],
            local_tol: cells[2],
            example: cells[3] as usize,
            paper,
        }
    };
    lines.map(entry).collect()
}

/// Runs to the end with the paper's settings, and returns every step.
fn run(text: &str, adjust: impl FnOnce(&mut Settings)) -> (Run, Vec<Step>) {
    let mut settings = Settings::paper();
    adjust(&mut settings);
    let mut run =
        Run::new(&Problem::parse(text).expect("a problem"), &settings).expect("valid settings");
    let mut steps = vec![run.current().clone()];
    while let Some(step) = run.step() {
        steps.push(step.clone());
    }
    assert_eq!(*run.status(), Status::Complete, "{text}");
    (run, steps)
}

pub fn ours(entry: &Entry) -> Figures {
    let (text, f, solution) = EXAMPLES[entry.example - 1];
    let (run, steps) = run(text, |settings| {
        (settings.tol, settings.local_tol) = (entry.tol, Some(entry.local_tol))
    });
    let error = |x: f64, y: f64| (y - solution(x)).abs() / solution(x).abs().max(1.0);
    let plain_euler = steps.iter().scan(steps[0].values[0], |y, step| {
        *y += step.h * f(*y);
        Some(error(step.x, *y))
    });
    let stats = run.stats();
    Figures {
        max_error: steps
            .iter()
            .map(|step| error(step.x, step.rows[0].values[0]))
            .fold(0.0, f64::max),
        counts: [stats.nodes, stats.quenches, stats.primary, stats.secondary, stats.stability],
        h2: steps[2].h,
        max_euler_error: plain_euler.fold(0.0, f64::max),
    }
}

/// Our row of Table 9.
pub fn first_node(example: &Example) -> (f64, f64) {
    let (_, steps) = run(example.0, |settings| settings.tol = 1e-2);
    let remainder = steps[1].remainder.as_ref().expect("the paper's method");
    (remainder.high[0], remainder.stiffness)
}

/// Our N, Q and reboots for example 3 over [0, 50].
pub fn rebooted(reboot_tol: f64) -> [u64; 3] {
    let text = format!("{}; x in [0, 50]", EXAMPLES[2].0);
    let (run, _) =
        run(&text, |settings| (settings.tol, settings.reboot_tol) = (1e-4, Some(reboot_tol)));
    [run.stats().nodes, run.stats().quenches, run.stats().reboots]
}
