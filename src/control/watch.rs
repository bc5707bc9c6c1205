//! Finds the first place in a step where a mode must change.
//!
//! Each watch has a level, which its mode confines to a band. The level and its rate are bounded by
//! interval arithmetic along the step's polynomial, and a stretch is split until the level provably
//! stays in the band or is monotone. So two crossings close together are found as surely as one.

use crate::compile::{Evaluator, Scalar, WatchKind};
use crate::method::{Piece, Point, System};
use crate::number::Interval;

/// The most stretches to bound in one step. A level that is zero all along, but not by its form,
/// never resolves; after this many, only the ends of stretches are looked at.
const MAX_STRETCHES: usize = 512;
/// The fewest stretches that are then sampled.
const MIN_SAMPLES: f64 = 16.0;
/// A level that stays within its error of an edge for so many steps needs a tighter reference.
const MAX_LINGERING: usize = 300;

#[derive(Clone, Copy, Debug)]
pub(super) struct Crossing {
    pub watch: usize,
    /// Whether the level leaves its band at the top.
    pub rising: bool,
    pub x: f64,
    /// Whether the level turns back on the edge instead.
    pub touches: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Watcher {
    bounds: Evaluator<Interval>,
    plain: Evaluator<f64>,
    logic: Evaluator<f64>,
    /// The watches that the right side or a condition depends on now.
    pub active: Vec<usize>,
    /// For each watch, how far its level may leave the band by rounding alone.
    pub margins: Vec<f64>,
    /// For each watch, the global error of its level.
    pub doubts: Vec<f64>,
    /// The watches whose levels have left the edge of a domain, but not yet by more than their error.
    pub leaving: Vec<usize>,
    /// For how many steps in a row there has been such a watch.
    lingering: usize,
    in_condition: Vec<bool>,
    /// Whether, in the last step, a level came so near its edge that its error decided what happened.
    pub grazed: bool,
    /// The watch that grazes its edge in the present stretch.
    turning: Option<usize>,
    /// For each watch, the last place in the step where it was seen inside its band.
    inside: Vec<f64>,
    stack: Vec<(f64, f64)>,
}

/// The band that a watch's mode confines its level to.
pub(super) fn band(system: &System, watch: usize) -> Interval {
    let mode = system.modes[watch];
    match system.program.watches()[watch].kind {
        WatchKind::Floor => Interval::between(mode, mode + 1.0),
        _ if mode == 0.0 => Interval::point(0.0),
        _ => Interval::between(0.0, mode * f64::INFINITY),
    }
}

/// Whether a watch sits on its level, so that any movement is a crossing.
pub(super) fn is_resting(system: &System, watch: usize) -> bool {
    band(system, watch).width() == 0.0
}

/// Runs the tape of levels, which takes each state with its slope.
pub(super) fn run_levels<S: Scalar>(
    system: &System,
    evaluator: &mut Evaluator<S>,
    x: S,
    states: impl Iterator<Item = (S, S)>,
) {
    let rates = 1 + system.dimension() + system.modes.len();
    let inputs = evaluator.inputs();
    for (i, (y, slope)) in states.enumerate() {
        (inputs[1 + i], inputs[rates + i]) = (y, slope);
    }
    system.run(evaluator, x, []);
}

impl Watcher {
    pub fn new(system: &System) -> Self {
        let program = &system.program;
        let count = program.watches().len();
        let mut in_condition = vec![false; count];
        program.trigger_modes.iter().flatten().for_each(|&watch| in_condition[watch] = true);
        Self {
            bounds: system.evaluator(&program.levels),
            plain: system.evaluator(&program.levels),
            logic: system.evaluator(&program.logic),
            active: Vec::new(),
            margins: vec![0.0; count],
            doubts: vec![0.0; count],
            leaving: Vec::new(),
            lingering: 0,
            in_condition,
            grazed: false,
            turning: None,
            inside: vec![0.0; count],
            stack: Vec::new(),
        }
    }

    /// Whether each trigger's condition holds in the present modes. Also updates `active`.
    pub fn conditions(&mut self, system: &System) -> Vec<bool> {
        system.run(&mut self.logic, 0.0, []);
        let mut truths = self.logic.outputs().map(|value| value.abs() > 0.0);
        let active = truths.by_ref().take(self.margins.len()).enumerate();
        self.active = active.filter_map(|(watch, active)| active.then_some(watch)).collect();
        truths.collect()
    }

    /// A watch that has stayed within its error of an edge for very many steps.
    pub fn hugging(&self) -> Option<usize> {
        self.leaving.first().copied().filter(|_| self.lingering > 10 * MAX_LINGERING)
    }

    /// Whether a level cannot be told from the edge of its band.
    pub fn is_on_level(&self, system: &System, watch: usize) -> bool {
        is_resting(system, watch) || self.leaving.contains(&watch)
    }

    /// Sets the margins for a step between two points, whose own error in each state is `own`.
    pub fn measure(
        &mut self,
        system: &System,
        start: &Point,
        end: &Point,
        own: impl Fn(usize) -> f64,
    ) {
        let needs_doubts = self.active.iter().any(|&watch| {
            self.in_condition[watch]
                || system.program.watches()[watch].kind == WatchKind::Edge
                || is_resting(system, watch)
        });
        let rounding = |a: f64, b: f64| 4.0 * f64::EPSILON * a.abs().max(b.abs());
        let x = Interval::around(start.x, rounding(start.x, end.x));
        let mut widths = |error_share: f64, widths: &mut [f64]| {
            let y = start.y.iter().zip(&end.y).enumerate().map(|(i, (from, to))| {
                let (value, error) = (from.high.value(), from.error().max(to.error()) + own(i));
                Interval::around(value, rounding(value, to.high.value()) + error_share * error)
            });
            system.run(&mut self.bounds, x, y);
            for (width, level) in widths.iter_mut().zip(self.bounds.outputs()) {
                *width = if level.width().is_finite() { level.width() } else { 0.0 };
            }
        };
        widths(0.0, &mut self.margins);
        if needs_doubts {
            widths(1.0, &mut self.doubts);
        }
        system.run(&mut self.plain, start.x, start.values());
        self.leaving.retain(|&watch| {
            self.plain.output(watch) <= self.doubts[watch] && !is_resting(system, watch)
        });
        for &watch in &self.active {
            if self.is_on_level(system, watch) {
                self.margins[watch] = self.doubts[watch];
            }
            // The last crossing may have left the level just outside its band.
            let (level, band) = (self.plain.output(watch), band(system, watch));
            self.margins[watch] += (band.lo - level).max(level - band.hi).max(0.0);
        }
    }

    /// The level of a watch and its rate, as of the last evaluation.
    pub fn reading(&self, watch: usize) -> (f64, f64) {
        (self.plain.output(watch), self.plain.output(self.margins.len() + watch))
    }

    pub fn evaluate(&mut self, system: &System, piece: &Piece, x: f64) {
        let states = piece.start.values().enumerate().map(|(i, y)| {
            let (change, slope) = piece.change(x, i);
            (y + change.value(), slope.value())
        });
        run_levels(system, &mut self.plain, x, states);
    }

    /// The level of a watch and its rate, at a point with these slopes.
    pub fn reading_at(
        &mut self,
        system: &System,
        point: &Point,
        slopes: &[f64],
        watch: usize,
    ) -> (f64, f64) {
        run_levels(system, &mut self.plain, point.x, point.values().zip(slopes.iter().copied()));
        self.reading(watch)
    }

    /// With `is_last`, the piece ends the run, and a level within its error of the end counts as reached.
    pub fn first_crossing(
        &mut self,
        system: &System,
        piece: &Piece,
        is_last: bool,
    ) -> Option<Crossing> {
        self.grazed = false;
        if self.active.is_empty() {
            return None;
        }
        self.measure(system, &piece.start, &piece.end, |i| piece.errors[i].interior);
        self.lingering = if self.leaving.is_empty() { 0 } else { self.lingering + 1 };
        self.grazed = self.lingering > MAX_LINGERING;
        // A level that leaves its edge may first dip the other way, if `x` was rounded to before the turn.
        self.evaluate(system, piece, piece.start.x);
        for &watch in &self.active {
            let dip = (4.0 * f64::EPSILON * piece.start.x * self.reading(watch).1).abs();
            self.margins[watch] +=
                if self.is_on_level(system, watch) && dip.is_finite() { dip } else { 0.0 };
        }
        let h = piece.end.x - piece.start.x;
        self.inside.fill(piece.start.x);
        self.stack.clear();
        self.stack.push((piece.start.x, piece.end.x));
        let mut looked_at = 0;
        while let Some((from, to)) = self.stack.pop() {
            looked_at += 1;
            self.turning = None;
            self.evaluate(system, piece, to);
            let middle = from + (to - from) / 2.0;
            let resolved = if looked_at > MAX_STRETCHES {
                (to - from) / h <= MIN_SAMPLES.recip()
            } else {
                middle == from
                    || middle == to
                    || (to - from) / h < 1e-18
                    || self.is_resolved(system, piece, from, to)
            };
            if !resolved {
                self.stack.extend([(middle, to), (from, middle)]);
            } else if let Some(crossing) = self.crossing_between(system, piece, to) {
                return Some(crossing);
            } else if let Some(touch) =
                self.turning.take().and_then(|watch| self.turn(system, piece, watch, from, to))
            {
                return Some(touch);
            }
        }
        self.crossing_at_end(system, piece, is_last)
    }

    /// Whether the levels at `to` tell of every crossing since `from`.
    fn is_resolved(&mut self, system: &System, piece: &Piece, from: f64, to: f64) -> bool {
        let states = (0..system.dimension()).map(|i| piece.enclose(from, to, i));
        run_levels(system, &mut self.bounds, Interval::between(from, to), states);
        self.active.iter().all(|&watch| {
            let (level, rate) =
                (self.bounds.output(watch), self.bounds.output(self.margins.len() + watch));
            // Across a pole the rate keeps its sign, and yet the level is not monotone.
            if (rate.least() > 0.0 && level.width().is_finite()) || rate.most() == 0.0 {
                return true;
            }
            let by_rate = Interval::point(self.plain.output(watch))
                - rate * Interval::between(0.0, to - from);
            let by_rate = if level.width().is_finite() { by_rate } else { level };
            let level = Interval::between(level.lo.max(by_rate.lo), level.hi.min(by_rate.hi));
            let (band, margin) = (band(system, watch), self.margins[watch]);
            let stays = level.within(band + Interval::around(0.0, margin));
            if !self.in_condition[watch] || is_resting(system, watch) {
                return stays;
            }
            let (doubt, gap) = (self.doubts[watch], (level.lo - band.lo).min(band.hi - level.hi));
            let grazes = gap <= doubt && level.width() <= doubt;
            self.grazed |= grazes;
            self.turning = self.turning.or(grazes.then_some(watch));
            stays && (gap > doubt || grazes)
        })
    }

    /// The earliest root among the watches that are out of their band at `to`.
    fn crossing_between(&mut self, system: &System, piece: &Piece, to: f64) -> Option<Crossing> {
        let escaped = self.active.iter().filter_map(|&watch| {
            let (level, band) = (self.plain.output(watch), band(system, watch));
            let rising = level > band.hi + self.margins[watch];
            (rising || level < band.lo - self.margins[watch] || level.is_nan())
                .then_some(Crossing { watch, rising, x: to, touches: false })
        });
        let escaped: Vec<Crossing> = escaped.collect();
        for &watch in &self.active {
            // A level may be out of its band for some stretches before the margin lets that show.
            if band(system, watch).contains(self.plain.output(watch)) {
                self.inside[watch] = to;
            }
        }
        let roots = escaped
            .into_iter()
            .map(|crossing| self.locate(system, piece, crossing, self.inside[crossing.watch]));
        roots.min_by(|a, b| piece.fraction(a.x).total_cmp(&piece.fraction(b.x)))
    }

    /// Newton's iteration, kept inside the bracket from `inside` to the crossing's `x`.
    fn locate(
        &mut self,
        system: &System,
        piece: &Piece,
        mut crossing: Crossing,
        mut inside: f64,
    ) -> Crossing {
        if is_resting(system, crossing.watch) {
            return Crossing { x: piece.start.x, ..crossing };
        }
        let edge = crossing.edge(system);
        let (mut x, mut undefined) = (inside, self.plain.output(crossing.watch).is_nan());
        for iteration in 0..200 {
            self.evaluate(system, piece, x);
            let (level, rate) = self.reading(crossing.watch);
            let is_out =
                level.is_nan() || if crossing.rising { level >= edge } else { level <= edge };
            *(if is_out { &mut crossing.x } else { &mut inside }) = x;
            let (newton, middle) =
                (x - (level - edge) / rate, inside + (crossing.x - inside) / 2.0);
            undefined |= level.is_nan();
            let is_pole = (rate * piece.unit > 0.0) != crossing.rising && rate.abs() > 0.0;
            if newton == x && rate.is_finite() && !is_pole && !undefined {
                return Crossing { x, ..crossing };
            } else if middle == inside || middle == crossing.x {
                // Rounding must not leave the side of a pole, or of a domain's edge, in doubt.
                let beyond = crossing.x + (16.0 * f64::EPSILON * crossing.x).copysign(piece.unit);
                if (is_pole || undefined) && piece.fraction(beyond) <= piece.fraction(piece.end.x) {
                    crossing.x = beyond;
                }
                break;
            }
            let in_bracket = (newton - inside) / (crossing.x - newton) > 0.0;
            x = if in_bracket && iteration < 30 { newton } else { middle };
        }
        crossing
    }

    /// Where a level that grazes its edge turns back, if it does so in this stretch.
    fn turn(
        &mut self,
        system: &System,
        piece: &Piece,
        watch: usize,
        mut from: f64,
        mut to: f64,
    ) -> Option<Crossing> {
        let end = piece.end.x;
        let rising = self.plain.output(watch) - band(system, watch).lo
            > band(system, watch).hi - self.plain.output(watch);
        // A level that is all error over the whole step has no touch that could be placed.
        let edge = Crossing { watch, rising, x: to, touches: true }.edge(system);
        let sizes = [piece.start.x, piece.start.x + 0.4 * (end - piece.start.x)].map(|x| {
            self.evaluate(system, piece, x);
            let (level, rate) = self.reading(watch);
            (level - edge).abs() + (rate * (piece.end.x - piece.start.x)).abs()
        });
        let stands_out = sizes[0] + sizes[1] > 1e4 * self.doubts[watch];
        let mut approaches = |x: f64| {
            self.evaluate(system, piece, x);
            self.reading(watch).1 * piece.unit * if rising { 1.0 } else { -1.0 } > 0.0
        };
        let turns = stands_out && approaches(from) && !approaches(to);
        for _ in 0..if turns { 64 } else { 0 } {
            let middle = from + (to - from) / 2.0;
            *(if approaches(middle) { &mut from } else { &mut to }) = middle;
        }
        self.evaluate(system, piece, end);
        let is_new = (to - piece.start.x).abs() > 64.0 * f64::EPSILON * to.abs();
        (turns && is_new).then_some(Crossing { watch, rising, x: to, touches: true })
    }

    /// A crossing that coincides with the end of the step, whose levels were evaluated last.
    fn crossing_at_end(
        &mut self,
        system: &System,
        piece: &Piece,
        is_last: bool,
    ) -> Option<Crossing> {
        let (x, h) = (piece.end.x, piece.end.x - piece.start.x);
        let crossing = self.active.iter().find_map(|&watch| {
            let (level, rate) = self.reading(watch);
            let crossing = Crossing { watch, rising: rate * h > 0.0, x, touches: false };
            // It may lie a rounding ahead, or as far behind as the margin hides.
            let ahead = (crossing.edge(system) - level) / rate * h.signum();
            let roundings = ahead / (f64::EPSILON * x.abs()).max(f64::MIN_POSITIVE);
            let arrives = (-32.0..=2.0).contains(&roundings) && rate.is_finite();
            let is_in_doubt =
                (ahead * rate).abs() <= self.doubts[watch] && ahead.abs() < 1e-3 * h.abs();
            let may_arrive = is_last && self.in_condition[watch] && is_in_doubt;
            ((arrives || may_arrive) && !self.is_on_level(system, watch)).then_some(crossing)
        })?;
        // At the top of an arc, rounding puts a level on its edge for a while.
        match self.turn(system, piece, crossing.watch, x - 1e-6 * h, x + 1e-6 * h) {
            Some(touch) => self.in_condition[crossing.watch].then_some(Crossing { x, ..touch }),
            None => Some(crossing),
        }
    }
}

impl Crossing {
    /// The value that the level crosses.
    pub fn edge(self, system: &System) -> f64 {
        let band = band(system, self.watch);
        if self.rising { band.hi } else { band.lo }
    }
}
