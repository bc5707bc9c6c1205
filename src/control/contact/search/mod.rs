//! Finds the first place in a step where a mode must change.
//!
//! The step is split until each level has a known shape over each stretch, so two crossings close
//! together are found as surely as one. A level has crossed once it is beyond its edge by more than
//! its error. Wherever it is within its error of an edge and does not cross, nobody can tell on which
//! side the true solution is: those stretches are noted, for `stakes` to weigh.

mod grazes;

use super::band::{Way, is_resting};
use super::gauge::{Gauge, PLACE_ULPS, Reading, Shape};
use super::site::TIE;
use crate::method::{Piece, System};

/// The most stretches to look at in one step. Beyond that, the step ends where the search has got to.
const MAX_STRETCHES: usize = 400;
/// A [speck](Piece::speck) of this share is a point, as at a pole of the level.
const SHORTEST: f64 = 1e-18;
/// Newton's iteration gets this many tries before a root is left to bisection alone.
const NEWTON_TRIES: usize = 30;
/// Enough halvings to take any bracket down to neighbouring doubles, even beside 0.
const MAX_HALVINGS: usize = 1100;
/// A crossing is linear if it is uncertain by less than this share of the step,
const LINEAR_SHARE: f64 = 0.01;
/// and its rate changes by less than this share on the way.
const STEADY_RATE: f64 = 0.25;
/// A level's bend is taken over this share of a stretch, whose own ends may both be turns.
const BEND_SHARE: f64 = 0.01;
/// A level is known far better than before if its error has shrunk this many times.
const FAR_BETTER: f64 = 1e3;
/// A turn within this many ulps of a node lies on it.
const TURN_ULPS: f64 = 64.0;

/// How a level comes to its edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::control) enum Approach {
    /// At a steady rate, given here along `x`, so that its error only shifts the place.
    Transversal { rate: f64 },
    /// Somewhere within this distance before the node, where it is clear of its edge again.
    Blurred { radius: f64 },
    /// Through a pole within this distance before the node, so it is never on its edge.
    Jump { radius: f64 },
    /// It turns back on its edge.
    Touch,
    /// It has been resting on its edge, and leaves it.
    Departure,
    /// It nears the edge of a root that draws it in, and gets there in a finite time.
    Drain,
    /// Within this time, by the infinite slope of its one state.
    Plunge { time: f64, state: usize },
    /// It has no value beyond the node.
    Undefined,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::control) struct Crossing {
    pub watch: usize,
    pub way: Way,
    pub x: f64,
    pub approach: Approach,
}

/// A stretch over which a level is within its error of an edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Graze {
    pub watch: usize,
    pub way: Way,
    pub stretch: [f64; 2],
    pub error: f64,
}

pub(in crate::control) enum Finding {
    Nothing,
    Crossing(Crossing),
    /// The search could not tell what lies beyond this point.
    Unresolved(f64),
}

#[derive(Clone, Debug)]
pub(super) struct Search {
    gauge: Gauge,
    /// The watches that anything depends on now. The readings are in their order.
    pub active: Vec<usize>,
    /// At the two ends of the present stretch. After a search that found nothing, the first is at the
    /// end of the piece.
    readings: [Vec<Reading>; 2],
    shapes: Vec<Shape>,
    /// For each active watch, the last place where it was inside its band, and its reading at the
    /// start of the piece.
    inside: Vec<(f64, Reading)>,
    pub grazes: Vec<Graze>,
    /// The other levels that may have been crossed within a stretch before the crossing that was found.
    pub overtaken: Vec<Graze>,
    /// That crossing, with the stretch in which it may lie.
    pub crossed: Option<Graze>,
    stack: Vec<f64>,
    scratch: Vec<Reading>,
}

impl Search {
    pub fn new(system: &System) -> Self {
        Self {
            gauge: Gauge::new(system),
            active: Vec::new(),
            readings: Default::default(),
            shapes: Vec::new(),
            inside: Vec::new(),
            grazes: Vec::new(),
            overtaken: Vec::new(),
            crossed: None,
            stack: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// Each active watch, as it was at the end of the last piece in which nothing was found.
    pub fn at_end(&self) -> impl Iterator<Item = (usize, Reading)> {
        self.active.iter().copied().zip(self.readings[0].iter().copied())
    }

    pub fn first_crossing(&mut self, system: &System, piece: &Piece) -> Finding {
        self.grazes.clear();
        self.overtaken.clear();
        self.crossed = None;
        let (start, end) = (piece.start.x, piece.end.x);
        if self.active.is_empty() {
            return Finding::Nothing;
        }
        self.gauge.read(system, piece, start, &self.active, &mut self.readings[0]);
        self.inside.clear();
        self.inside.extend(self.readings[0].iter().map(|first| (start, *first)));
        self.stack.clear();
        self.stack.push(end);
        let (mut from, mut looked_at) = (start, 0);
        while let Some(&to) = self.stack.last() {
            looked_at += 1;
            if looked_at > MAX_STRETCHES && from != start {
                return Finding::Unresolved(from);
            }
            self.gauge.read(system, piece, to, &self.active, &mut self.readings[1]);
            let middle = from + (to - from) / 2.0;
            let ends = [&self.readings[0][..], &self.readings[1][..]];
            if middle == from || middle == to || (to - from).abs() < piece.speck(SHORTEST) {
                self.shapes.clear();
                self.shapes.resize(self.active.len(), Shape::Monotone);
            } else if !self.gauge.shapes(
                system,
                piece,
                [from, to],
                &self.active,
                ends,
                &mut self.shapes,
            ) {
                self.stack.push(middle);
                continue;
            }
            let found = (0..self.active.len())
                .filter_map(|index| self.examine(system, piece, index, [from, to]));
            if let Some(first) =
                found.min_by(|a, b| piece.fraction(a.x).total_cmp(&piece.fraction(b.x)))
            {
                self.note_crossed(piece, first);
                self.note_overtaken(system, piece, first);
                return Finding::Crossing(first);
            }
            self.readings.swap(0, 1);
            from = self.stack.pop().unwrap_or(end);
        }
        Finding::Nothing
    }

    /// What one level does in a stretch whose shape is known.
    fn examine(
        &mut self,
        system: &System,
        piece: &Piece,
        index: usize,
        [from, to]: [f64; 2],
    ) -> Option<Crossing> {
        let (watch, shape) = (self.active[index], self.shapes[index]);
        let [first, last] = [0, 1].map(|end| self.readings[end][index]);
        if shape == Shape::Clear {
            self.inside[index].0 = to;
            return None;
        }
        let size = ((first.rate.abs() + last.rate.abs()) * (to - from).abs())
            .max((first.room(last.way()) - last.room(last.way())).abs().min(f64::MAX));
        // Rounding may have let a level pass for monotone that turns on the very end of the stretch.
        if shape != Shape::Flat && first.rate != 0.0 && first.rate.signum() * last.rate <= 0.0 {
            let x = self.turn(system, piece, watch, [(from, first.rate), (to, last.rate)]);
            let turn = self.read(system, piece, x, watch);
            let is_new = (x - piece.start.x).abs() > TURN_ULPS * f64::EPSILON * x.abs();
            let comes_near = is_new && first.rate * turn.way() > 0.0 && !is_resting(system, watch);
            let found = match comes_near && turn.is_at_edge(x) {
                true => {
                    let bend = self.bend(system, piece, watch, (x, turn), to - from);
                    self.touch_or_graze(system, watch, (x, turn), bend, size)
                }
                false => self.crossing_before(system, piece, index, (x, turn)),
            };
            if found.is_some() {
                return found;
            }
        }
        if let Some(crossing) = self.crossing_before(system, piece, index, (to, last)) {
            return Some(crossing);
        }
        let (way, error) = (last.way(), first.error.max(last.error));
        if shape == Shape::Flat && (error > 0.0 || !is_resting(system, watch)) {
            self.grazes.push(Graze { watch, way, stretch: [from, to], error });
        }
        let nears = last.rate * way > 0.0 || first.rate * way > 0.0;
        if shape == Shape::Flat
            || to != piece.end.x
            || !nears
            || !last.is_at_edge(to)
            || is_resting(system, watch)
        {
            return None;
        }
        // It gets to its edge just as the piece ends.
        let bend = self.bend(system, piece, watch, (to, last), to - from);
        if last.rate.abs()
            <= (bend * TURN_ULPS * f64::EPSILON * to.abs()).min(first.rate.abs() / 2.0)
        {
            return self.touch_or_graze(system, watch, (to, last), bend, size);
        } else if last.rate * way > 0.0 && self.is_linear(system, piece, watch, (to, last)) {
            let approach = Approach::Transversal { rate: last.rate * piece.unit.signum() };
            return Some(Crossing { watch, way, x: to, approach });
        }
        let since = self.clear_of(system, piece, watch, to, from);
        self.grazes.push(Graze { watch, way, stretch: [since, to], error: last.error });
        None
    }

    fn read(&mut self, system: &System, piece: &Piece, x: f64, watch: usize) -> Reading {
        self.gauge.read_one(system, piece, x, watch, &mut self.scratch)
    }

    /// The size of a level's second derivative at `x`, in a stretch of this `length`.
    fn bend(
        &mut self,
        system: &System,
        piece: &Piece,
        watch: usize,
        (x, here): (f64, Reading),
        length: f64,
    ) -> f64 {
        let before = x - BEND_SHARE * length;
        ((self.read(system, piece, before, watch).rate - here.rate) / (x - before)).abs()
    }

    /// A level of this `size` turns within its error of an edge. `bend` is its second derivative.
    fn touch_or_graze(
        &mut self,
        system: &System,
        watch: usize,
        (x, turn): (f64, Reading),
        bend: f64,
        size: f64,
    ) -> Option<Crossing> {
        let (program, way) = (&system.program, turn.way());
        let is_tie = turn.error <= TIE * size && !program.ties[watch].triggers.is_empty();
        if is_tie || program.factor_of(watch).is_some() {
            return Some(Crossing { watch, way, x, approach: Approach::Touch });
        }
        // The true level may be twice its error beyond the edge, and stays there this long each way.
        let radius = (4.0 * turn.error / bend).sqrt();
        self.grazes.push(Graze {
            watch,
            way,
            stretch: [x - radius, x + radius],
            error: turn.error,
        });
        None
    }

    /// The crossing of a level that is monotone up to `to`, if it is outside its band there.
    fn crossing_before(
        &mut self,
        system: &System,
        piece: &Piece,
        index: usize,
        (to, last): (f64, Reading),
    ) -> Option<Crossing> {
        let (watch, (inside, first), way) = (self.active[index], self.inside[index], last.way());
        let slack = slack(&first, piece.start.x, last.error);
        if last.depth() >= -(last.error + slack) {
            self.inside[index].0 = if last.depth() >= 0.0 { to } else { inside };
            return None;
        } else if is_resting(system, watch) && !last.depth().is_nan() {
            return Some(Crossing { watch, way, x: piece.start.x, approach: Approach::Departure });
        }
        let (x, root) = self.root(system, piece, watch, way, [inside, to], last);
        let crossing = |x, approach| Some(Crossing { watch, way, x, approach });
        if root.depth().is_nan() {
            return crossing(x, Approach::Undefined);
        }
        // A level that was on its edge from the start may only seem to leave there, by the step's own error.
        if x != piece.start.x
            && root.rate * way > 0.0
            && self.is_linear(system, piece, watch, (x, root))
        {
            return crossing(x, Approach::Transversal { rate: root.rate * piece.unit.signum() });
        }
        let is_pole = root.depth().abs() >= last.depth().abs() && root.rate * way < 0.0
            || root.depth().is_infinite();
        let bounds = [piece.start.x, if is_pole { piece.end.x } else { to }];
        let [before, after] = bounds.map(|bound| self.clear_of(system, piece, watch, x, bound));
        let radius = (after - before).abs();
        crossing(
            after,
            if is_pole { Approach::Jump { radius } } else { Approach::Blurred { radius } },
        )
    }

    /// Newton's iteration, kept inside the bracket. `beyond` is the reading at its outer end.
    fn root(
        &mut self,
        system: &System,
        piece: &Piece,
        watch: usize,
        way: Way,
        [mut inside, mut outside]: [f64; 2],
        mut beyond: Reading,
    ) -> (f64, Reading) {
        let mut x = inside;
        for iteration in 0..MAX_HALVINGS {
            let reading = self.read(system, piece, x, watch);
            // Where a level has lost its value, the way that it went says nothing.
            if reading.room(way) > 0.0 || (beyond.depth().is_nan() && reading.depth() >= 0.0) {
                inside = x;
            } else {
                (outside, beyond) = (x, reading);
            }
            let newton = x + reading.room(way) / (reading.rate * way) * piece.unit.signum();
            let middle = inside + (outside - inside) / 2.0;
            if newton == x
                && reading.rate * way > 0.0
                && reading.rate.is_finite()
                && !beyond.depth().is_nan()
            {
                return (x, reading);
            } else if middle == inside || middle == outside {
                break;
            }
            let is_inside = (newton - inside) / (outside - newton) > 0.0;
            x = if is_inside && iteration < NEWTON_TRIES { newton } else { middle };
        }
        (outside, beyond)
    }

    /// Where a monotone rate is 0, by the Illinois form of the secant method.
    fn turn(
        &mut self,
        system: &System,
        piece: &Piece,
        watch: usize,
        [mut kept, mut latest]: [(f64, f64); 2],
    ) -> f64 {
        for iteration in 0..MAX_HALVINGS {
            let share = if iteration < NEWTON_TRIES { latest.1 / (latest.1 - kept.1) } else { 0.5 };
            let x = latest.0 + (kept.0 - latest.0) * share;
            if x == latest.0 || x == kept.0 || !x.is_finite() {
                return if x.is_finite() { x } else { latest.0 };
            }
            let rate = self.read(system, piece, x, watch).rate;
            kept = if rate * latest.1.signum() < 0.0 { latest } else { (kept.0, kept.1 / 2.0) };
            latest = (x, rate);
        }
        latest.0
    }

    /// Whether a level keeps its rate for as long as it is within its error of its edge.
    fn is_linear(
        &mut self,
        system: &System,
        piece: &Piece,
        watch: usize,
        (x, root): (f64, Reading),
    ) -> bool {
        let radius = root.error / root.rate.abs();
        let ulps = PLACE_ULPS * f64::EPSILON * x.abs();
        let mut is_steady = |side: f64| {
            let rate = self.read(system, piece, x + side * 2.0 * radius, watch).rate;
            (rate / root.rate - 1.0).abs() <= STEADY_RATE
        };
        root.rate.is_finite()
            && (radius <= ulps / 2.0
                || radius <= (LINEAR_SHARE * piece.length()).max(TURN_ULPS * ulps)
                    && is_steady(1.0)
                    && is_steady(-1.0))
    }

    /// The nearest point to `x` where the level can be told from its edge, or else `bound`.
    fn clear_of(
        &mut self,
        system: &System,
        piece: &Piece,
        watch: usize,
        x: f64,
        bound: f64,
    ) -> f64 {
        self.nearest(system, piece, watch, [x, bound], 0.0, |reading, x| !reading.is_at_edge(x))
    }

    /// The same for any test of a reading and its place, from the `least` distance on and within a factor
    /// of two.
    fn nearest(
        &mut self,
        system: &System,
        piece: &Piece,
        watch: usize,
        [x, bound]: [f64; 2],
        least: f64,
        test: impl Fn(&Reading, f64) -> bool,
    ) -> f64 {
        let mut distance =
            (PLACE_ULPS * f64::EPSILON * x.abs()).max(piece.speck(SHORTEST)).max(least);
        while distance < (bound - x).abs() {
            let point = x + distance.copysign(bound - x);
            if test(&self.read(system, piece, point, watch), point) {
                return point;
            }
            distance *= 2.0;
        }
        bound
    }
}

/// How far outside its band a level may be without having crossed, beyond its error. The last contact
/// may have left it a little outside, or it may yet dip there if `x` was rounded to before its turn.
/// Neither is an excuse once the level is known far better, to this `error`, than it was at first.
fn slack(first: &Reading, x: f64, error: f64) -> f64 {
    let dip = PLACE_ULPS * f64::EPSILON * (x * first.rate).abs();
    let dip = if first.depth() <= first.error && dip.is_finite() { dip } else { 0.0 };
    let left = (-first.depth()).max(0.0).min(FAR_BETTER * (first.error + dip));
    (left + dip) * (FAR_BETTER * error / first.error).min(1.0)
}
