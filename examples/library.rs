//! Parses a problem, solves it, and steps through it: `cargo run --example library`.

use quench::{Output, Problem, Run, Settings, Status};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem = Problem::parse("f = cos(y); y(0) = -1; x in [0, 2.5]")?;
    let mut settings = Settings::default();
    settings.tol = 1e-8;
    settings.output = Output::Points(6);

    let solution = quench::solve(&problem, &settings)?;
    for row in &solution.rows {
        println!("y({}) = {:.8}, estimated error {:.0e}", row.x, row.values[0], row.error);
    }
    // A run that cannot keep the tolerance keeps its good rows, and says why it stopped.
    if let Status::Stopped(stop) = solution.status {
        return Err(stop.into());
    }

    let mut run = Run::new(&problem, &settings)?;
    for _ in 0..5 {
        let Some(step) = run.step() else { break };
        println!("x = {:.6}: h set by {}, quenched: {}", step.x, step.limit, step.quenched);
    }
    Ok(())
}
