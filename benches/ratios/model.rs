//! Times one script from its text to its rows. `benches/outside` sets that against libroadrunner.

use quench::{Model, Output, Settings};
use std::hint::black_box;
use std::time::Instant;

/// The work is repeated this often, and for this many seconds. The least time counts.
const PATIENCE: (usize, f64) = (3, 0.05);

/// Prints the seconds.
pub fn run(path: &str, points: &[String]) {
    let text = std::fs::read_to_string(path).expect("a script");
    let mut settings = Settings::default();
    settings.output = Output::At(points.iter().map(|x| x.parse().expect("a point")).collect());
    let mut times: Vec<f64> = Vec::new();
    while times.len() < PATIENCE.0 || times.iter().sum::<f64>() < PATIENCE.1 {
        let start = Instant::now();
        let solver = Model::parse(&text).and_then(|model| model.compile(&[]));
        black_box(solver.and_then(|solver| solver.solve(&settings)).expect("a valid problem"));
        times.push(start.elapsed().as_secs_f64());
    }
    println!("{}", times.into_iter().fold(f64::INFINITY, f64::min));
}
