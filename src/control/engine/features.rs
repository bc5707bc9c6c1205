//! Keeps a step from passing over a narrow feature of the right side.
//!
//! Where a pulse has died away, a method and its error estimate see nothing, and neither would a
//! second run. So the right side is bounded over the step. A stretch where something could hide is
//! split until nothing can, and the step's polynomial is tested against the equation at each split.
//! The same goes for the solution's neighbours, whose distance the probes follow: a pulse in a rate of
//! growth does nothing to a tiny state but multiply it.

use crate::compile::{Bounds, Evaluator, Scalar};
use crate::control::contact::instant;
use crate::method::{Accuracy, LocalError, Piece, Point, Reference, System};
use crate::number::{Dual, Interval, Samples, Wide, accelerated};

/// The most stretches to look at in one step. Beyond that, the step ends where the search has got to.
const MAX_STRETCHES: usize = 500;
/// Splits lie off the middle, where a round number may be a removable singularity.
const SPLIT: f64 = 0.487;
/// Where the last stretch of a cut step is tested. The end itself may be singular.
const BEFORE_CUT: f64 = 0.97;
/// A stretch of so few ulps, or a [speck](Piece::speck) of this share, is a point.
const POINT: (f64, f64) = (64.0, 1e-60);
/// A stretch below this share of the step is a point to the states, where 0/0 does no harm.
const HARMLESS_GAP: f64 = 1e-7;
/// In a stretch below this share of the step that may hold a pole, no stiffness excuses a defect: the
/// Jacobian that tells of it may be the pole's own.
const BESIDE_POLE: f64 = 1e-4;
/// How many times the error allowed a defect may cause before the step is refused.
const LENIENCE: f64 = 8.0;
/// What may stay hidden in one stretch, as a share of the error allowed.
const NEGLIGIBLE: f64 = 0.05;
/// A feature that changes a state's speed by this share may bring it to a halt, and then no
/// narrowness makes it harmless.
const BARRIER: f64 = 0.03;
/// A neighbour is at least this share of the error allowed away, and this many ulps.
const NEIGHBOUR: (f64, f64) = (1e-3, 4.0);
/// Smaller probes are raised to this share of it where a neighbour may fare otherwise.
const TELLING: f64 = 0.02;
/// The probes may miss their equation by this many times their size over a stretch, and by the second
/// number over a whole step, as those of a stiff component do.
const PROBE_DEFECT: (f64, f64) = (1.0, 16.0);
/// A defect is put down to rounding up to this many times that of the right side.
const NOISE_MARGIN: f64 = 4.0;
/// A state is lost in its error once that is this share of it.
const LOST: f64 = 0.25;
/// A feature within such an error matters from this share of the tolerance.
const ASTRAY: f64 = 0.01;
/// Beside a singular point doubles bound nothing, and a step is tested at this many stretches.
const BLIND_STRETCHES: f64 = 8.0;

#[derive(Clone, Debug)]
pub(super) struct Features {
    bounds: Bounds,
    wide: Evaluator<Wide>,
    /// The length of the interval.
    span: f64,
    /// Whether the last step, or a solution within its error, came near anything sharp.
    was_near: bool,
    /// The stretches still to look at, the nearest last.
    stack: Vec<(f64, f64)>,
    y: Vec<Dual>,
    defects: Vec<Dual>,
    /// For each state, over the stretch that was looked at last: its range and that of its slope, its
    /// samples, and what may hide in it.
    enclosures: Vec<(Interval, Interval)>,
    samples: Vec<Samples>,
    hidden: Vec<f64>,
}

impl Features {
    /// `None` for a right side in which nothing can hide.
    pub fn new(system: &System, span: f64) -> Option<Self> {
        let n = system.dimension();
        let bounds = system.bounds();
        (!bounds.is_always_tame()).then(|| Self {
            bounds,
            wide: system.evaluator(&system.program.rhs),
            span,
            was_near: false,
            stack: Vec::new(),
            y: vec![Dual::ZERO; n],
            defects: vec![Dual::ZERO; n],
            enclosures: vec![Default::default(); n],
            samples: Vec::new(),
            hidden: vec![0.0; n],
        })
    }

    /// Returns a point that the step must not pass, if there is one. If the step had to be split,
    /// `parts` gets each split and a point of each part.
    pub fn inspect(
        &mut self,
        system: &mut System,
        reference: &mut Reference,
        piece: &mut Piece,
        is_cut: bool,
        parts: &mut Vec<f64>,
    ) -> Option<f64> {
        let h = piece.length();
        self.was_near = !self.is_tame_around(system, piece, piece.end.x);
        if !self.was_near {
            return None;
        }
        self.stack.clear();
        self.stack.push((piece.start.x, piece.end.x));
        for looked_at in 0.. {
            let (from, to) = self.stack.pop()?;
            let length = (to - from).abs();
            let split = from + SPLIT * (to - from);
            if length <= (POINT.0 * instant(to, self.span)).max(piece.speck(POINT.1)) {
                continue;
            } else if self.is_clear(system, piece, from, to) {
                // The method's tests cover only a whole step. A part may have a peak between its ends, and
                // nothing has been tested at a cut.
                let inside = (looked_at > 0).then_some(split);
                let last = (is_cut && to == piece.end.x).then_some(from + BEFORE_CUT * (to - from));
                let mut tests = inside.into_iter().chain(last);
                if tests
                    .any(|x| self.fits(system, reference, piece, x, length, true) == Some(false))
                {
                    return Some(split);
                }
                parts.extend(inside);
                continue;
            }
            if split == from || split == to {
                // Far from 0, only a passage can look between two doubles.
                return Some(from);
            } else if looked_at == 0 && reference.is_implicit() {
                // The end of Radau's step is better than its inside only where the right side is smooth.
                piece.errors.iter_mut().for_each(|error| error.rounding += error.interior / 2.0);
            }
            let is_unbounded = self.hidden.iter().any(|hidden| !hidden.is_finite());
            let is_blind = system.origin.is_some() && is_unbounded;
            if is_blind && length * BLIND_STRETCHES < h {
                continue;
            } else if looked_at >= MAX_STRETCHES && from != piece.start.x {
                return Some(from);
            }
            let is_damped = !is_unbounded || length >= BESIDE_POLE * h;
            match self.fits(system, reference, piece, split, length, is_damped) {
                Some(true) => {
                    parts.push(split);
                    self.stack.extend([(split, to), (from, split)]);
                }
                None if length < HARMLESS_GAP * h => {}
                Some(false) | None => return Some(split),
            }
        }
        None
    }

    fn enclose(&mut self, piece: &Piece, from: f64, to: f64) {
        accelerated(
            #[inline(always)]
            || piece.enclose_all(from, to, &mut self.enclosures),
        );
    }

    /// Whether nothing sharp lies within the error of a step up to some point, as is usual.
    pub fn is_tame_around(&mut self, system: &System, piece: &Piece, to: f64) -> bool {
        let from = piece.start.x;
        self.enclose(piece, from, to);
        let y = piece.errors.iter().zip(&self.enclosures).enumerate().map(|(i, (own, (y, _)))| {
            let probes = piece.start.y[i].error().max(piece.end.y[i].error());
            *y + Interval::around(0.0, probes + own.interior + own.rounding)
        });
        system.run(&mut self.bounds.ranges, Interval::between(from, to), y);
        self.bounds.is_tame()
    }

    /// Whether a feature lies within the global error of a node, and could matter over `length`. The
    /// probes are linear, and cannot tell on which side of it the true solution is.
    pub fn is_blind(
        &mut self,
        system: &System,
        point: &Point,
        (accuracy, tol): (Accuracy, f64),
        length: f64,
    ) -> bool {
        let is_lost = |y: &Wide| y.error() > LOST * y.high.value().abs();
        if !self.was_near && !point.y.iter().any(is_lost) {
            return false;
        }
        // A state that slides along a level is held there whatever its error.
        let is_held = |i: usize| {
            system
                .program
                .slides
                .iter()
                .any(|slide| system.program.ties[slide.watch].states.contains(&i))
        };
        let y = point.y.iter().enumerate();
        let y = y.map(|(i, y)| {
            Interval::around(y.high.value(), if is_held(i) { 0.0 } else { y.error() })
        });
        system.run(&mut self.bounds.ranges, Interval::point(point.x), y);
        if self.bounds.is_tame() {
            return false;
        }
        self.bounds.assess();
        // A state that has lost its own scale may be on another branch, however small that scale is.
        let is_astray = |y: &Wide| is_lost(y) && y.error() > LOST * accuracy.floor;
        let share = if point.y.iter().any(is_astray) { ASTRAY * tol } else { BARRIER };
        let matters =
            |(wild, y): (f64, f64)| wild * length > share * y.abs().max(accuracy.promised_floor);
        self.bounds.wildness().zip(point.values()).any(matters)
    }

    /// Whether nothing of any size can hide in a stretch. What could is added to the step's errors.
    fn is_clear(&mut self, system: &System, piece: &mut Piece, from: f64, to: f64) -> bool {
        // Those of the whole step are there already.
        if (from, to) != (piece.start.x, piece.end.x) {
            self.enclose(piece, from, to);
        }
        let y = self.enclosures.iter().map(|(range, _)| *range);
        system.run(&mut self.bounds.ranges, Interval::between(from, to), y);
        if self.bounds.is_tame() {
            return true;
        }
        self.samples.clear();
        self.bounds.assess();
        if !self.is_harmless(piece, (to - from).abs()) {
            let points = Samples::points(from, to);
            self.samples.extend((0..self.y.len()).map(|i| piece.samples(points, i).0));
            system.run(&mut self.bounds.samples, points, self.samples.iter().copied());
            self.bounds.tighten();
            if !self.is_harmless(piece, (to - from).abs()) {
                return false;
            }
        }
        if self.bounds.has_wild_operation() && !self.spares_neighbours(system, piece, from, to) {
            return false;
        }
        piece.errors.iter_mut().zip(&self.hidden).for_each(|(error, hidden)| error.book(*hidden));
        true
    }

    /// Notes what the last bounds leave hidden, and tells whether that is negligible.
    fn is_harmless(&mut self, piece: &Piece, length: f64) -> bool {
        let mut is_harmless = true;
        for (i, (wild, error)) in self.bounds.wildness().zip(&piece.errors).enumerate() {
            let speed = self.enclosures[i].1.least();
            let could_bar = wild > BARRIER * speed && speed * self.span > error.allowed;
            self.hidden[i] = wild * length;
            is_harmless &= !could_bar && self.hidden[i] <= NEGLIGIBLE * error.allowed;
        }
        is_harmless
    }

    /// Whether what hides would move a neighbouring solution much like this one.
    fn spares_neighbours(
        &mut self,
        system: &System,
        piece: &mut Piece,
        from: f64,
        to: f64,
    ) -> bool {
        let least = |i: usize| NEIGHBOUR.0 * piece.errors[i].allowed;
        let distance = |i: usize| {
            let (start, end) = (piece.start.y[i].narrow(), piece.end.y[i].narrow());
            if start.spread() + end.spread() == 0.0 && start == end {
                return 0.0;
            }
            let ulps = NEIGHBOUR.1 * f64::EPSILON * start.value().abs().max(end.value().abs());
            let [from, to] = [&piece.start, &piece.end].map(|point| point.y[i].high.spread());
            from.max(to).max(least(i)).max(ulps).copysign(start.value())
        };
        let y = self
            .enclosures
            .iter()
            .enumerate()
            .map(|(i, (range, _))| *range + Interval::point(distance(i)));
        system.run(&mut self.bounds.ranges, Interval::between(from, to), y);
        if self.samples.is_empty() {
            self.bounds.assess();
        } else {
            let y = self
                .samples
                .iter()
                .enumerate()
                .map(|(i, samples)| samples.map(|y| y + distance(i)));
            system.run(&mut self.bounds.samples, Samples::points(from, to), y);
            self.bounds.tighten();
        }
        // Only a state's own distance can feed on itself. What the others add to it, the probes have.
        let moved =
            self.bounds.wildness().zip(&self.hidden).enumerate().filter(|&(i, (wild, hidden))| {
                let more = wild * (to - from).abs() - hidden;
                let is_spared = more
                    <= NEGLIGIBLE
                        * (distance(i).abs() + piece.end.y[i].high.spread()).max(least(i));
                !is_spared
            });
        let moved: Vec<usize> = moved.map(|(i, _)| i).collect();
        // The splits will test the probes, which show nothing unless they are as far out as a neighbour.
        for &i in &moved {
            let start = piece.start.y[i].high;
            // A step in doubles shows no less than their rounding, even among steps in double-doubles.
            let shown = piece.least_followed(i, 0.0, f64::EPSILON * piece.precision());
            let error = &mut piece.errors[i];
            if start.spread() < shown.max(NEIGHBOUR.0 * error.allowed) {
                error.stray = error.stray.max(TELLING * error.allowed).max(LENIENCE * shown);
            }
        }
        moved.is_empty()
    }

    /// Whether the defect at `x`, acting over `length`, is harmless. `None` if it is undefined.
    fn fits(
        &mut self,
        system: &mut System,
        reference: &mut Reference,
        piece: &mut Piece,
        x: f64,
        length: f64,
        is_damped: bool,
    ) -> Option<bool> {
        self.find_defects(system, piece, x);
        self.defects.iter_mut().for_each(|defect| *defect = *defect * length);
        if is_damped {
            reference.damp(&mut self.defects);
        }
        let (share, precision) = (length / piece.length(), piece.precision());
        let noise = system.noise(x, self.y.iter().map(|y| y.value()));
        for (i, ((defect, y), noise)) in self.defects.iter().zip(&self.y).zip(noise).enumerate() {
            defect.is_finite().then_some(())?;
            let (start, speed) = (piece.start.y[i].high, piece.change(x, i).1.value().abs());
            let LocalError { interior, allowed, stray, .. } = piece.errors[i];
            let most_noise = NOISE_MARGIN * noise.spread() * precision * length;
            let noise = defect.spread().min(most_noise);
            let rounding = LENIENCE * precision * f64::EPSILON * (y.value() - start.value()).abs();
            let unexplained = |interior: f64| {
                (defect.value().abs() - LENIENCE * (interior + noise + rounding)).max(0.0)
            };
            let usual = LENIENCE * (noise + interior * share);
            let bars = defect.value().abs() - usual > BARRIER * speed * length
                && speed * self.span > LENIENCE * allowed;
            let probes = start.spread().max(y.spread()).max(piece.end.y[i].high.spread()) + stray;
            let strayed = defect.spread() - (PROBE_DEFECT.0 + PROBE_DEFECT.1 * share) * probes;
            if bars
                || unexplained(interior) > LENIENCE * allowed
                || strayed > LENIENCE * most_noise + NEIGHBOUR.0 * allowed
            {
                return Some(false);
            }
            let unexplained = unexplained(interior * piece.truncation_share(x));
            // Probes as small as rounding cannot be told from it. Once they hold this, they can.
            piece.errors[i].book(unexplained + strayed.max(0.0));
        }
        Some(true)
    }

    /// By how much the right side exceeds the slope of the piece, to the piece's precision.
    fn find_defects(&mut self, system: &mut System, piece: &Piece, x: f64) {
        for (i, y) in self.y.iter_mut().enumerate() {
            *y = piece.start.y[i].narrow().plus(piece.change(x, i).0);
        }
        if piece.is_wide() {
            system.run(
                &mut self.wide,
                Wide::exact(x),
                (0..self.y.len()).map(|i| piece.state(x, i)),
            );
            let slopes = self.defects.iter_mut().zip(self.wide.outputs()).enumerate();
            return slopes
                .for_each(|(i, (defect, slope))| *defect = (slope - piece.slope(x, i)).high);
        }
        system.probed_slopes(Dual::exact(x), &self.y, &mut self.defects);
        self.defects
            .iter_mut()
            .enumerate()
            .for_each(|(i, defect)| *defect = *defect - piece.change(x, i).1);
    }
}
