//! Keeps a step from passing over a narrow feature of the right side.
//!
//! Where a pulse has died away, a method and its error estimate see nothing, and neither would a
//! second run. So the right side is bounded over the step by interval arithmetic. A stretch where
//! something could hide is split until nothing can, and the step's polynomial is tested against the
//! equation at each split.

use crate::compile::{Centred, Scalar, Survey};
use crate::method::{LocalError, Piece, Point, Reference, System};
use crate::number::{Dual, Interval, Wide};

/// The most stretches to look at in one step. Beyond that, a shorter step is cheaper.
const MAX_STRETCHES: usize = 500;
/// Splits lie off the middle, where a round number may be a removable singularity.
const SPLIT: f64 = 0.487;
/// How many times the error allowed a defect may cause before the step is refused.
const LENIENCE: f64 = 8.0;
/// What may stay hidden in one stretch, as a share of the error allowed.
const NEGLIGIBLE: f64 = 0.05;
/// A feature that changes a state's speed by this share may bring it to a halt, and then no
/// narrowness makes it harmless.
const BARRIER: f64 = 0.03;

#[derive(Clone, Debug)]
pub(super) struct Guard {
    survey: Survey,
    /// The length of the interval.
    span: f64,
    /// Whether the last step had to be split.
    was_split: bool,
    /// The stretches still to look at, the nearest last.
    stack: Vec<(f64, f64)>,
    y: Vec<Dual>,
    defects: Vec<Dual>,
    /// For each state, its range and that of its slope over the stretch that was looked at last.
    enclosures: Vec<(Interval, Interval)>,
}

impl Guard {
    /// `None` for a right side in which nothing can hide.
    pub fn new(system: &System, span: f64) -> Option<Self> {
        let n = system.dimension();
        let survey = Survey::new(
            system.evaluator(&system.program.rhs),
            system.evaluator(&system.program.rhs),
            n + 1,
        );
        let zeros = vec![Dual::ZERO; n];
        (!survey.is_always_tame()).then(|| Self {
            survey,
            span,
            was_split: false,
            stack: Vec::new(),
            y: zeros.clone(),
            defects: zeros,
            enclosures: vec![Default::default(); n],
        })
    }

    /// Returns a point that the step must not pass, if there is one.
    pub fn inspect(
        &mut self,
        system: &mut System,
        reference: &mut Reference,
        piece: &mut Piece,
    ) -> Option<f64> {
        let h = piece.length();
        self.stack.clear();
        self.stack.push((piece.start.x, piece.end.x));
        for looked_at in 0.. {
            let (from, to) = self.stack.pop()?;
            self.was_split = looked_at > 0;
            let length = (to - from).abs();
            if length <= (64.0 * f64::EPSILON * to.abs()).max(1e-60 * h)
                || self.is_clear(system, piece, from, to)
            {
                continue;
            }
            if looked_at >= MAX_STRETCHES && from != piece.start.x {
                return Some(from);
            }
            let split = from + SPLIT * (to - from);
            match self.fits(system, reference, piece, split, length) {
                Some(true) => self.stack.extend([(split, to), (from, split)]),
                // So short a stretch is a single point to the states, where 0/0 does no harm.
                None if length < 1e-7 * h => {}
                Some(false) | None => return Some(split),
            }
        }
        None
    }

    /// Whether a feature that matters lies within the global error of a node. The probes are linear, and
    /// cannot tell on which side of it the true solution is.
    pub fn is_blind(&mut self, system: &System, point: &Point, floor: f64) -> bool {
        let is_lost = |y: &Wide| y.error() > y.high.value().abs() / 4.0;
        if !self.was_split && !point.y.iter().any(is_lost) {
            return false;
        }
        let y = point.y.iter().map(|y| {
            Centred::new(
                Interval::around(y.high.value(), y.error()),
                y.high.value(),
                Interval::ENTIRE,
            )
        });
        system.run(&mut self.survey.centred, Centred::exact(point.x), y);
        let matters = |(wild, y): (f64, f64)| wild * self.span > BARRIER * y.abs().max(floor);
        self.survey.wildness().is_some_and(|wildness| wildness.zip(point.values()).any(matters))
    }

    /// Whether nothing of any size can hide in a stretch. What could is added to the step's errors.
    fn is_clear(&mut self, system: &System, piece: &mut Piece, from: f64, to: f64) -> bool {
        let x = Interval::between(from, to);
        let y = self.enclosures.iter_mut().enumerate().map(|(i, enclosure)| {
            *enclosure = piece.enclose(from, to, i);
            enclosure.0
        });
        system.run(&mut self.survey.bounds, x, y);
        if self.survey.is_tame() {
            return true;
        }
        let (middle, radius) = (from + (to - from) / 2.0, Interval::point((to - from) / 2.0));
        let y = self.enclosures.iter().map(|&(range, slopes)| {
            Centred::new(range, range.lo / 2.0 + range.hi / 2.0, slopes * radius)
        });
        system.run(&mut self.survey.centred, Centred::new(x, middle, radius), y);
        let Some(wildness) = self.survey.wildness() else { return true };
        let could_bar = |((wild, speed), error): ((f64, f64), &LocalError)| {
            wild > BARRIER * speed && speed * self.span > error.allowed
        };
        if wildness
            .clone()
            .zip(self.enclosures.iter().map(|(_, slopes)| slopes.least()))
            .zip(&piece.errors)
            .any(could_bar)
        {
            return false;
        }
        let hidden = wildness.map(|wild| wild * (to - from).abs());
        let is_clear = hidden
            .clone()
            .zip(&piece.errors)
            .all(|(hidden, error)| hidden <= NEGLIGIBLE * error.allowed);
        if is_clear {
            piece
                .errors
                .iter_mut()
                .zip(hidden)
                .for_each(|(error, hidden)| error.rounding += hidden / 4.0);
        }
        is_clear
    }

    /// Whether the defect at `x`, acting over `length`, is harmless. `None` if it is undefined.
    fn fits(
        &mut self,
        system: &mut System,
        reference: &mut Reference,
        piece: &mut Piece,
        x: f64,
        length: f64,
    ) -> Option<bool> {
        for (i, y) in self.y.iter_mut().enumerate() {
            *y = piece.start.y[i].narrow().plus(piece.change(x, i).0);
        }
        system.probed_slopes(Dual::exact(x), &self.y, &mut self.defects);
        for (i, defect) in self.defects.iter_mut().enumerate() {
            *defect = (*defect - piece.change(x, i).1) * length;
        }
        reference.damp(&mut self.defects);
        let h = piece.length();
        let noise = system.noise(x, self.y.iter().map(|y| y.value()));
        for (i, ((defect, y), noise)) in self.defects.iter().zip(&self.y).zip(noise).enumerate() {
            defect.is_finite().then_some(())?;
            let size = y.value().abs() + (y.value() - piece.start.y[i].high.value()).abs();
            let speed = piece.change(x, i).1.value().abs();
            let error = &mut piece.errors[i];
            let noise = defect.spread().min(4.0 * noise.spread() * length);
            let explained = LENIENCE * (error.interior + noise + 8.0 * f64::EPSILON * size);
            let unexplained = (defect.value().abs() - explained).max(0.0);
            let usual = LENIENCE * (noise + error.interior * length / h);
            let bars = defect.value().abs() - usual > BARRIER * speed * length
                && speed * self.span > LENIENCE * error.allowed;
            if bars || unexplained > LENIENCE * error.allowed {
                return Some(false);
            }
            error.rounding += unexplained;
        }
        Some(true)
    }
}
