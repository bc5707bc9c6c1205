//! Remembers how the solution behaved while the step was shrinking, which tells what kind of end it is.

use crate::method::{Point, System};

/// A state is kept each time the step has shrunk by this factor.
const MARK_RATIO: f64 = 8.0;
const MAX_MARKS: usize = 12;
/// A slope that grows like `distance^-power` has no integral from a power of 1.
pub(super) const BLOW_UP_POWER: f64 = 0.98;
/// The least power that counts as growing at all. A logarithm gives about 0.04.
const INFINITE_SLOPE_POWER: f64 = 0.015;
/// Steps below this share of the longest so far may be nearing the end of the solution.
const CLOSING_IN: f64 = 1e-3;
/// The power is taken between a mark that is this many ulps from the end, so that its distance means
/// something, and one that is this many times as far.
const COMPARED: (f64, f64) = (1e4, 30.0);
/// A state that has gone less than this share of the way that its slope pointed has not run away.
const LAGGING: f64 = 0.1;

#[derive(Clone, Debug)]
pub(super) struct History {
    pub origin: f64,
    /// Steps, each much shorter than the one before, with the points that they reached.
    marks: Vec<(f64, f64, Vec<f64>)>,
    /// The longest step so far.
    longest: f64,
}

impl History {
    pub fn new(origin: f64) -> Self {
        Self { origin, marks: Vec::new(), longest: 0.0 }
    }

    pub fn note(&mut self, h: f64, point: &Point) {
        self.longest = self.longest.max(h);
        let last = self.marks.last().map_or(self.longest / MARK_RATIO, |mark| mark.0);
        if h * MARK_RATIO <= last && h > 0.0 {
            if self.marks.len() == MAX_MARKS {
                self.marks.remove(0);
            }
            self.marks.push((h, point.x, point.values().collect()));
        }
        while self.marks.pop_if(|mark| h > mark.0 * MARK_RATIO * MARK_RATIO).is_some() {}
    }

    pub fn is_closing_in(&self, h: f64) -> bool {
        h < CLOSING_IN * self.longest
    }

    /// The state whose slope grows fastest on the way to `end`, and the power of that growth, if any does.
    pub fn steepest(&self, system: &mut System, end: &Point) -> Option<(usize, f64)> {
        let x = end.x;
        let distance = |mark: &(f64, f64, Vec<f64>)| (x - mark.1).abs();
        let near =
            self.marks.iter().rfind(|mark| distance(mark) > COMPARED.0 * f64::EPSILON * x.abs())?;
        let far = self.marks.iter().rfind(|mark| distance(mark) > COMPARED.1 * distance(near))?;
        let [near_slopes, far_slopes] =
            [near, far].map(|(_, x, y)| system.slopes_at(*x, y.iter().copied()));
        let span = (distance(far) / distance(near)).ln();
        let powers = end.values().enumerate().map(|(i, y)| {
            let power = (near_slopes[i] / far_slopes[i]).abs().ln() / span;
            // Steps that bounce about a pole use up distance, which makes the power seem higher.
            let has_lagged =
                (y - near.2[i]).abs() < LAGGING * (near_slopes[i] * distance(near)).abs();
            let is_bounded = has_lagged && y.abs() < 2.0 * far.2[i].abs();
            if is_bounded && power >= BLOW_UP_POWER { INFINITE_SLOPE_POWER } else { power }
        });
        let powers: Vec<_> = powers.enumerate().filter(|(_, power)| power.is_finite()).collect();
        // The first state that blows up is the one that the user knows best.
        let first = powers.iter().find(|(_, power)| *power >= BLOW_UP_POWER);
        let steepest = first.or(powers.iter().max_by(|a, b| a.1.total_cmp(&b.1)));
        steepest.copied().filter(|&(_, power)| power >= INFINITE_SLOPE_POWER)
    }
}
