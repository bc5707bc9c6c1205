//! Reads the levels along a piece: at a point with their errors, and over a stretch by their shape.

use super::band::{Way, band, run_levels};
use crate::compile::{Bounds, Evaluator, Scalar};
use crate::method::{Piece, System};
use crate::number::{Dd, Dual, Interval, Samples, Wide};

/// A point is a double, so a level may be this many ulps of `x` from where it is read.
pub(super) const PLACE_ULPS: f64 = 2.0;
/// A level is clear of an edge if it keeps this many times its error away. The error is known only
/// at the ends of a stretch.
const CLEAR: f64 = 1.5;
/// A level that varies by no more than this many times its error has no shape to resolve.
const FLAT: f64 = 2.0;
/// Within this many times its error of an edge, a level could pass for flat if read in doubles.
const NEAR: f64 = 2.0 + 2.0 * FLAT;
/// A rate counts as monotone if what its samples may miss is below this share of its change.
const UNSAMPLED_SHARE: f64 = 1e-3;
/// The share of a state by which its bounds may be rounded.
const BOUNDS_ROUNDING: f64 = f64::EPSILON;
/// A state is known better than a double holds it if its error is below this share of it.
const FINE_STATE: f64 = f64::EPSILON / 4.0;
/// A level is slow if its error moves a crossing by more than this share of `x`.
const SLOW: f64 = 64.0 * f64::EPSILON;

/// A level at one point.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    /// How far it is above the bottom of its band, and below the top. NaN where it has no value.
    room: [f64; 2],
    /// In the direction of the run.
    pub rate: f64,
    pub error: f64,
    /// Its error when read in doubles, which is what bounds over a stretch are good to.
    coarse_error: f64,
}

impl Reading {
    /// The way to the nearer edge.
    pub fn way(&self) -> Way {
        if self.room[1] < self.room[0] { 1.0 } else { -1.0 }
    }

    pub fn room(&self, way: Way) -> f64 {
        self.room[usize::from(way > 0.0)]
    }

    /// How far it is inside its band.
    pub fn depth(&self) -> f64 {
        self.room(self.way())
    }

    /// Whether it cannot be told from its edge, or reaches that within the rounding of `x`.
    pub fn is_at_edge(&self, x: f64) -> bool {
        let travel = PLACE_ULPS * f64::EPSILON * (x * self.rate).abs();
        self.depth().abs() <= self.error + if travel.is_finite() { travel } else { 0.0 }
    }

    pub fn is_inside(&self, x: f64) -> bool {
        self.depth() > 0.0 && !self.is_at_edge(x)
    }
}

/// What a level does over a stretch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// It stays inside its band by more than its error.
    Clear,
    /// It stays within its error of an edge.
    Flat,
    Monotone,
    /// Its rate is monotone, so it turns at most once.
    Convex,
}

#[derive(Clone, Debug)]
pub(super) struct Gauge {
    /// The states that any level depends on.
    states: Vec<usize>,
    bounds: Bounds,
    probed: Evaluator<Dual>,
    wide: Evaluator<Wide>,
}

impl Gauge {
    pub fn new(system: &System) -> Self {
        let (program, n) = (&system.program, system.dimension());
        let mut states: Vec<usize> = program.ties.iter().flat_map(|t| &t.states).copied().collect();
        states.sort_unstable();
        states.dedup();
        let modes = 1 + n..1 + n + system.modes.len();
        Self {
            states,
            bounds: Bounds::new(&program.levels, &system.params, |input| !modes.contains(&input)),
            probed: system.evaluator(&program.levels),
            wide: system.evaluator(&program.levels),
        }
    }

    /// Reads these watches. Where rounding rivals one's distance from its edge, and the piece or
    /// the level is better than doubles, it is read again in double-double arithmetic.
    pub fn read(
        &mut self,
        system: &System,
        piece: &Piece,
        x: f64,
        watches: &[usize],
        readings: &mut Vec<Reading>,
    ) {
        // The bounds of a wide piece are in doubles, and round more than this one point may happen to.
        let rounding = if piece.is_wide() { BOUNDS_ROUNDING } else { 0.0 };
        let narrow = |i: usize| match piece.estimate(x, i).narrow() {
            y if rounding > 0.0 => y.blurred(rounding),
            y => y,
        };
        let states = self.states.iter().map(|&i| (i, (narrow(i), piece.change(x, i).1)));
        run_levels(system, &mut self.probed, Dual::exact(x), states);
        let count = system.modes.len();
        let reading = |watch: usize, level: Wide, rate: f64| {
            let (band, value) = (band(system, watch), level.value());
            let room = |edge: f64, way: Way| match edge.is_finite() || value.hi.is_nan() {
                true => (Dd::from(edge) - value).hi * way,
                false => f64::INFINITY,
            };
            let error = match level.error() {
                _ if !value.is_finite() => 0.0,
                error if error.is_nan() => f64::INFINITY,
                error => error,
            };
            let rate = rate * piece.unit.signum();
            Reading {
                room: [room(band.lo, -1.0), room(band.hi, 1.0)],
                rate,
                error,
                coarse_error: error,
            }
        };
        readings.clear();
        let mut is_wide_run = false;
        for &watch in watches {
            let (level, rate) =
                (self.probed.output(watch), self.probed.output(count + watch).value());
            if system.program.ends_hold(watch) {
                readings.push(reading(watch, Wide::exact(level.value()), rate));
                continue;
            }
            let coarse = reading(watch, level.into(), rate);
            let is_near = coarse.is_at_edge(x) || coarse.depth().abs() <= NEAR * coarse.error;
            if !(is_near && is_finer(system, piece, x, watch, coarse)) {
                readings.push(coarse);
                continue;
            } else if !std::mem::replace(&mut is_wide_run, true) {
                let states =
                    self.states.iter().map(|&i| (i, (piece.estimate(x, i), piece.slope(x, i))));
                run_levels(system, &mut self.wide, Wide::exact(x), states);
            }
            let fine = reading(
                watch,
                self.wide.output(watch),
                self.wide.output(count + watch).high.value(),
            );
            readings.push(Reading { coarse_error: coarse.error, ..fine });
        }
    }

    pub fn read_one(
        &mut self,
        system: &System,
        piece: &Piece,
        x: f64,
        watch: usize,
        scratch: &mut Vec<Reading>,
    ) -> Reading {
        self.read(system, piece, x, &[watch], scratch);
        scratch[0]
    }

    /// Finds the shape of each watch over a stretch, from its readings at the two ends and ever
    /// closer bounds. False if one cannot be told.
    pub fn shapes(
        &mut self,
        system: &System,
        piece: &Piece,
        [from, to]: [f64; 2],
        watches: &[usize],
        ends: [&[Reading]; 2],
        shapes: &mut Vec<Shape>,
    ) -> bool {
        let states = self.states.iter().map(|&i| (i, piece.enclose(from, to, i)));
        run_levels(system, &mut self.bounds.ranges, Interval::between(from, to), states);
        let mut is_tightened = false;
        shapes.clear();
        for (index, &watch) in watches.iter().enumerate() {
            let ends = ends.map(|readings| readings[index]);
            let mut shape = self.by_ranges(system, watch, ends);
            if shape.is_none() {
                let points = Samples::points(from, to);
                if !std::mem::replace(&mut is_tightened, true) {
                    let states = self.states.iter().map(|&i| (i, piece.samples(points, i)));
                    run_levels(system, &mut self.bounds.samples, points, states);
                    self.bounds.tighten();
                }
                shape = self.by_ranges(system, watch, ends);
                shape = shape.or_else(|| self.by_samples(system, piece, points, watch, ends));
            }
            let Some(shape) = shape else { return false };
            shapes.push(shape);
        }
        true
    }

    fn by_ranges(&self, system: &System, watch: usize, ends: [Reading; 2]) -> Option<Shape> {
        let [level, rate] =
            [watch, system.modes.len() + watch].map(|k| self.bounds.ranges.output(k));
        // An infinity between two finite values is a pole, or the edge of a domain.
        let is_finite = |reading: &Reading| reading.depth().is_finite();
        if ends.iter().any(|end| end.depth().is_nan()) {
            return ends[0].depth().is_nan().then_some(Shape::Monotone);
        } else if !level.width().is_finite() && ends.iter().all(is_finite) {
            return None;
        }
        let band = band(system, watch);
        let room = |edge: f64, room: f64| if edge.is_finite() { room } else { f64::INFINITY };
        let depth = room(band.lo, level.lo - band.lo).min(room(band.hi, band.hi - level.hi));
        let depth = depth.min(ends[0].depth()).min(ends[1].depth());
        let coarse = ends[0].coarse_error.max(ends[1].coarse_error);
        let is_monotone = rate.least() > 0.0 && level.width().is_finite();
        let rounding =
            if ends.iter().any(|end| end.error < end.coarse_error) { coarse } else { 0.0 };
        let width =
            if is_monotone || rate.most() == 0.0 { change(ends) } else { level.width() + rounding };
        match shape(depth - CLEAR * coarse, width, ends) {
            None if is_monotone || rate.most() == 0.0 => Some(Shape::Monotone),
            shape => shape,
        }
    }

    fn by_samples(
        &mut self,
        system: &System,
        piece: &Piece,
        points: Samples,
        watch: usize,
        ends: [Reading; 2],
    ) -> Option<Shape> {
        let rate_output = system.modes.len() + watch;
        let [of_level, of_rate] = [watch, rate_output].map(|output| self.bounds.unsampled(output));
        if !(of_level + change(ends)).is_finite() {
            return None;
        }
        let mut rates = self.bounds.samples.output(rate_output);
        // Samples in doubles show only rounding of a level that had to be read more finely.
        if ends.iter().all(|end| end.error < end.coarse_error) {
            let mut scratch = Vec::new();
            let readings = points.0.map(|x| self.read_one(system, piece, x, watch, &mut scratch));
            let rooms =
                Samples(readings.map(|reading| reading.room(ends[0].way()))).profile().range;
            let error = CLEAR * ends[0].error.max(ends[1].error);
            if let Some(shape) = shape(rooms.lo - of_level - error, rooms.width() + of_level, ends)
            {
                return Some(shape);
            }
            rates = Samples(readings.map(|reading| reading.rate));
        }
        let rates = rates.profile();
        if rates.is_resolved && rates.range.least() > of_rate {
            return Some(Shape::Monotone);
        }
        (rates.is_monotone && of_rate <= UNSAMPLED_SHARE * rates.range.width())
            .then_some(Shape::Convex)
    }
}

/// Whether double-doubles would tell more of a level at `x`, which doubles have read as `coarse`.
fn is_finer(system: &System, piece: &Piece, x: f64, watch: usize, coarse: Reading) -> bool {
    let states = &system.program.ties[watch].states;
    // A step in doubles rounds only its change, so it knows a state that hardly moves to more digits.
    let is_fine = |&i: &usize| {
        let y = piece.estimate(x, i);
        y.error() < FINE_STATE * y.high.value().abs()
    };
    let is_slow = || coarse.rate != 0.0 && coarse.error > SLOW * (x * coarse.rate).abs();
    piece.is_wide() || states.is_empty() || (is_slow() && states.iter().any(is_fine))
}

fn change([first, last]: [Reading; 2]) -> f64 {
    (first.room(first.way()) - last.room(first.way())).abs()
}

/// The shape of a level that has this much room to spare, and varies by this much.
fn shape(spare: f64, width: f64, ends: [Reading; 2]) -> Option<Shape> {
    if spare > 0.0 {
        return Some(Shape::Clear);
    }
    let error = ends[0].error.max(ends[1].error);
    (width <= FLAT * error).then(|| match ends[0].depth().min(ends[1].depth()) - width > error {
        true => Shape::Clear,
        false => Shape::Flat,
    })
}
