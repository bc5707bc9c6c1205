//! Times rivals by turns, so that a change in the machine's load hits them alike.

use std::time::Instant;

const ROUNDS: usize = 41;
/// The length of one batch of calls, in seconds.
const BATCH: f64 = 1e-3;

/// The median seconds per call of each rival.
pub fn race<const N: usize>(mut rivals: [&mut dyn FnMut(); N]) -> [f64; N] {
    let batch = |rival: &mut dyn FnMut(), calls: u32| {
        let start = Instant::now();
        (0..calls).for_each(|_| rival());
        start.elapsed().as_secs_f64()
    };
    let calls = rivals.each_mut().map(|rival| {
        (0..24).map(|k| 1 << k).find(|&calls| batch(rival, calls) > BATCH).unwrap_or(1)
    });
    let mut times = [[0.0; ROUNDS]; N];
    for round in 0..ROUNDS {
        for ((rival, calls), times) in rivals.iter_mut().zip(calls).zip(&mut times) {
            times[round] = batch(rival, calls) / f64::from(calls);
        }
    }
    times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    })
}

pub fn verdict(ratio: f64, target: f64) -> &'static str {
    if ratio <= target { "met" } else { "missed" }
}
