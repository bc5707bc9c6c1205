//! Keeps account of Radau's work, against what the series would have spent on the same stretch.

/// An explicit method is stable up to this product of step and eigenvalue: in doubles, and with the
/// order that double-doubles have.
pub(super) const EXPLICIT_REACH: (f64, f64) = (2.0, 8.0);
/// Radau hands back after this many steps that an explicit method could have taken.
const PATIENCE: u64 = 400;
/// It hands back after this many steps that cost more than the second number of times what the series
/// would. It then gets no new trial until the series has done this many times the work of the last,
/// or the problem is this many times as stiff.
const TOO_DEAR: (u64, f64) = (16, 3.0);
const NEW_TRIAL: (f64, f64) = (8.0, 3.0);
/// Far dearer steps need be fewer, but Radau must get this many to find its stride.
const FEWEST_DEAR_STEPS: u64 = 4;
/// If it must take over again within this many steps, it waits four times as long the next time.
const IN_VAIN: u64 = 64;

/// The run since the last look.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    /// The count of steps at its end, and how many of them it has.
    pub steps: u64,
    pub gap: u64,
    pub length: f64,
    /// The last step, and the size of the largest eigenvalue after it.
    pub h: f64,
    pub radius: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Trial {
    /// Radau's work at the last look, and the series' step at its last.
    last_work: f64,
    explicit_step: f64,
    /// While Radau is too dear: the count of steps and the eigenvalue from which it gets a new trial.
    barred: Option<(u64, f64)>,
    /// The count of steps at which Radau last handed back.
    handed_back: Option<u64>,
    /// How often its patience is doubled, because that was in vain.
    pub regrets: u32,
}

impl Trial {
    /// Whether Radau may take over after a stretch of the series.
    pub fn is_open(&mut self, Stretch { steps, h, radius, .. }: Stretch) -> bool {
        self.explicit_step = h;
        self.barred = self.barred.filter(|&(from, most)| steps < from && radius < most);
        self.barred.is_none()
    }

    /// Whether a stretch of Radau speaks for the series, and for how many steps it must. `total` is
    /// Radau's work so far. The series has this work in a step, and is stable up to this edge.
    pub fn judge(
        &mut self,
        stretch: Stretch,
        total: f64,
        (per_step, edge): (f64, f64),
    ) -> (bool, u64) {
        let Stretch { steps, gap, length, h, radius } = stretch;
        // A new program brings a new Radau, which counts from 0 again.
        let before = std::mem::replace(&mut self.last_work, total);
        let work = if total < before { total } else { total - before };
        let explicit = per_step * length * (radius / edge).max(h.max(self.explicit_step).recip());
        let is_dear = work > TOO_DEAR.1 * explicit;
        let dear_steps = (TOO_DEAR.0 as f64 * TOO_DEAR.1 * explicit / work) as u64;
        let dear_steps = dear_steps.clamp(FEWEST_DEAR_STEPS, TOO_DEAR.0);
        let wasted = work * (dear_steps << self.regrets) as f64 / gap as f64;
        let next = steps.saturating_add((NEW_TRIAL.0 * wasted / per_step) as u64);
        self.barred = is_dear.then_some((next, NEW_TRIAL.1 * radius));
        (is_dear || h * radius < EXPLICIT_REACH.0, if is_dear { dear_steps } else { PATIENCE })
    }

    pub fn begin(&mut self, steps: u64) {
        let is_soon = self.handed_back.is_some_and(|since| steps - since < IN_VAIN);
        (self.regrets, self.last_work) = (if is_soon { self.regrets + 2 } else { 0 }, 0.0);
    }

    pub fn end(&mut self, steps: u64) {
        self.handed_back = Some(steps);
    }
}
