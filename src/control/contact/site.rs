//! A point at which levels are looked at closely, in double-double arithmetic.

use super::band::{Way, kind, mode_of, run_levels};
use super::gauge::PLACE_ULPS;
use crate::compile::{Evaluator, Scalar, WatchKind};
use crate::method::System;
use crate::number::{Dd, Dual, Wide};

/// Two levels that arrive within this many ulps of `x`, errors included, arrive together.
pub(in crate::control) const TOGETHER_ULPS: f64 = 256.0;
/// A level that is known to this share of its size, and cannot be told from its edge, is on it.
/// Double-doubles can tell no more.
pub(super) const TIE: f64 = 1e-26;

/// An [`instant`] is at most this share of the interval.
pub(super) const LONGEST_INSTANT: f64 = 1e-12;

/// A projection has worked if it leaves this share of the way.
const PROJECTED: f64 = 0.01;
/// The share of a state that the rounding of one pass may leave.
const GONE: f64 = 8.0 * f64::EPSILON;

/// An ulp of `x`, as the unit of what counts as no time. Far from 0, as with time stamps, an ulp is long,
/// and a negligible part of the interval stands in for it.
pub(in crate::control) fn instant(x: f64, span: f64) -> f64 {
    (f64::EPSILON * x.abs()).min(LONGEST_INSTANT * span.abs())
}

/// Where a level stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Standing {
    Clear,
    /// On this edge, as far as double-doubles or the place can tell.
    On(f64),
    /// Within its error of this edge.
    Unsure(f64),
    Undefined,
}

/// The sign of a level's rate, in the direction of the run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lean {
    /// Exactly 0, with no error.
    Still,
    Unclear,
    Towards(Way),
}

impl Lean {
    pub fn way(self) -> Way {
        if let Self::Towards(way) = self { way } else { 0.0 }
    }
}

/// How to move the states so that a level changes by 1.
pub(super) type Normal = Vec<(usize, f64)>;

#[derive(Clone, Debug)]
pub(super) struct Site {
    pub x: Wide,
    pub y: Vec<Wide>,
    /// The signed length of the interval.
    span: f64,
    rhs: Evaluator<Wide>,
    levels: Evaluator<Wide>,
    gradients: Evaluator<Dual>,
    count: usize,
}

impl Site {
    pub fn new(system: &System, span: f64) -> Self {
        Self {
            x: Wide::default(),
            y: Vec::new(),
            span,
            rhs: system.evaluator(&system.program.rhs),
            levels: system.evaluator(&system.program.levels),
            gradients: system.evaluator(&system.program.levels),
            count: system.modes.len(),
        }
    }

    pub fn place(&mut self, x: Wide, y: impl IntoIterator<Item = Wide>) {
        self.x = x;
        self.y.clear();
        self.y.extend(y);
    }

    /// Evaluates the slopes, and every level with its rate, in the present modes.
    pub fn read(&mut self, system: &System) {
        system.run(&mut self.rhs, self.x, self.y.iter().copied());
        self.read_levels(system);
    }

    /// The same with the slopes as last read.
    pub fn read_levels(&mut self, system: &System) {
        let states = self.y.iter().copied().zip(self.rhs.outputs()).enumerate();
        run_levels(system, &mut self.levels, self.x, states);
    }

    /// Reads with one watch in another mode, which also moves the levels that hold that mode.
    pub fn read_if(&mut self, system: &mut System, watch: usize, mode: f64) {
        let modes = system.modes.clone();
        self.suppose(system, watch, mode);
        self.read(system);
        system.modes = modes;
    }

    /// Sets a mode, and those of the levels that move with it.
    pub fn suppose(&mut self, system: &mut System, watch: usize, mode: f64) {
        if !system.program.ties[watch].is_nested {
            system.modes[watch] = mode;
            return;
        }
        self.read_levels(system);
        let before: Vec<Dd> = (0..self.count).map(|other| self.level(other).value()).collect();
        system.modes[watch] = mode;
        self.read_levels(system);
        for (other, &before) in before.iter().enumerate().skip(watch + 1) {
            let level = self.level(other).value();
            if level != before && level.is_finite() {
                system.modes[other] = mode_of(kind(system, other), level);
                if system.program.ties[other].is_nested {
                    self.read_levels(system);
                }
            }
        }
    }

    /// Evaluates the slopes alone, in the present modes.
    pub fn slopes_now(&mut self, system: &System) -> impl Iterator<Item = Wide> {
        system.run(&mut self.rhs, self.x, self.y.iter().copied());
        self.rhs.outputs()
    }

    pub fn slopes(&self) -> impl Iterator<Item = Wide> {
        self.rhs.outputs()
    }

    pub fn level(&self, watch: usize) -> Wide {
        self.levels.output(watch)
    }

    /// In the direction of the run.
    pub fn rate(&self, watch: usize) -> Wide {
        let rate = self.levels.output(self.count + watch);
        if self.span < 0.0 { -rate } else { rate }
    }

    /// A level's rate along `x` if the states had these slopes.
    pub fn rate_along(&mut self, system: &System, watch: usize, slopes: &[f64]) -> f64 {
        let states = self.y.iter().zip(slopes);
        let states = states.map(|(y, &slope)| (Dual::exact(y.high.value()), Dual::exact(slope)));
        run_levels(
            system,
            &mut self.gradients,
            Dual::exact(self.x.high.value()),
            states.enumerate(),
        );
        self.gradients.output(self.count + watch).value()
    }

    pub fn lean(&self, watch: usize) -> Lean {
        let rate = self.rate(watch);
        match rate.high.value() {
            _ if rate.high == Dual::ZERO => Lean::Still,
            value if value.abs() > rate.error() || value.is_infinite() => {
                Lean::Towards(value.signum())
            }
            _ => Lean::Unclear,
        }
    }

    pub fn standing(&self, system: &System, watch: usize) -> Standing {
        let level = self.level(watch);
        let value = level.value();
        if !value.is_finite() {
            return if value.hi.is_nan() { Standing::Undefined } else { Standing::Clear };
        }
        let edge = if kind(system, watch) == WatchKind::Floor { value.hi.round() } else { 0.0 };
        let (gap, error) = ((value + -edge).hi.abs(), level.error());
        let speed = Some(self.rate(watch).high.value().abs()).filter(|speed| speed.is_finite());
        let (speed, ulp) = (speed.unwrap_or(0.0), instant(self.x.high.value(), self.span));
        if gap > error + PLACE_ULPS * ulp * speed
            || gap > error && !self.is_met_beside(system, watch, edge)
        {
            return Standing::Clear;
        }
        let states = system.program.ties[watch].states.iter();
        let size =
            states.fold(speed * self.span.abs(), |most, &i| most.max(self.y[i].high.value().abs()));
        if error <= (TOGETHER_ULPS * ulp * speed).max(TIE * size) {
            Standing::On(edge)
        } else {
            Standing::Unsure(edge)
        }
    }

    /// Whether a level does reach an edge within the rounding of `x`. Its rate alone cannot tell: at a
    /// cusp, as of `sqrt(abs(u))`, that is huge for next to no distance.
    fn is_met_beside(&self, system: &System, watch: usize, edge: f64) -> bool {
        let (mut levels, here) = (self.levels.clone(), (self.level(watch).value() + -edge).hi);
        let reach = 2.0 * PLACE_ULPS * instant(self.x.high.value(), self.span);
        [-reach, reach].into_iter().any(|by| {
            let by = Wide::exact(by);
            let states = self.y.iter().zip(self.rhs.outputs());
            let states = states.map(|(&y, slope)| (y + scaled(by, slope.high.value()), slope));
            run_levels(system, &mut levels, self.x + by, states.enumerate());
            let there = levels.output(watch);
            (there.value() + -edge).hi * here.signum() <= there.error()
        })
    }

    /// The direction in which the states' errors would most easily move a level, and the level's
    /// slope by each state. States that are exact do not move.
    pub fn normal(&mut self, system: &System, watch: usize) -> (Normal, Vec<f64>) {
        let states = &system.program.ties[watch].states;
        let mut gradient = Vec::new();
        for &state in states {
            let unit = |i: usize| Dual::new(0.0, [0.0, 0.0, f64::from(i == state)]);
            let y =
                self.y.iter().enumerate().map(|(i, y)| (i, (Dual::exact(y.high.value()), unit(i))));
            run_levels(system, &mut self.gradients, Dual::exact(self.x.high.value()), y);
            gradient.push(self.gradients.output(self.count + watch).probes()[2]);
        }
        if let ([state], [slope]) = (&states[..], &gradient[..]) {
            let is_free = self.y[*state].error() > 0.0 && slope.is_normal();
            return (is_free.then_some((*state, slope.recip())).into_iter().collect(), gradient);
        }
        let pulls = || {
            states
                .iter()
                .zip(&gradient)
                .map(|(&i, slope)| (i, self.y[i].error(), self.y[i].error() * slope))
        };
        let largest = pulls().fold(0.0_f64, |most, (.., pull)| most.max(pull.abs()));
        let total: f64 = pulls().map(|(.., pull)| (pull / largest).powi(2)).sum();
        let normal =
            pulls().map(|(i, error, pull)| (i, error / largest * (pull / largest) / total));
        (normal.filter(|(_, weight)| weight.is_normal()).collect(), gradient)
    }

    /// Whether a level's slope by its states is much the same within their errors.
    pub fn is_regular(&mut self, system: &System, watch: usize, errors: &[Wide]) -> bool {
        let (y, here) = (self.y.clone(), self.normal(system, watch).1);
        self.y.iter_mut().zip(errors).for_each(|(y, other)| *y = *y + Wide::exact(other.error()));
        let beside = self.normal(system, watch).1;
        self.y = y;
        let size = here.iter().fold(0.0_f64, |most, slope| most.max(slope.abs()));
        size > 0.0 && here.iter().zip(beside).all(|(a, b)| (a - b).abs() <= size / 2.0)
    }

    /// Moves the states, and their probes, until a level has this value and no error. Two passes make
    /// that exact where the level is a state less a constant. False if the level is too bent for them.
    pub fn project(&mut self, system: &System, watch: usize, normal: &Normal, value: f64) -> bool {
        let mut gaps = [Wide::default(); 3];
        for (pass, gap) in gaps.iter_mut().enumerate() {
            self.read_levels(system);
            *gap = self.level(watch) - Wide::exact(value);
            if gap.high == Dual::ZERO {
                return true;
            }
            for &(i, weight) in normal.iter().filter(|_| pass < 2 && gap.high.is_finite()) {
                let moved = self.y[i] - scaled(*gap, weight);
                // A state that twice loses all but its rounding is meant to be 0.
                let is_gone =
                    pass == 1 && moved.high.value().abs() <= GONE * self.y[i].high.value().abs();
                self.y[i] = if is_gone && normal.len() == 1 && self.y[i].high.value() != 0.0 {
                    Wide::new(Dd::ZERO, moved.high)
                } else {
                    moved
                };
            }
        }
        gaps[2].high.value().abs() <= PROJECTED * gaps[0].high.value().abs() + gaps[2].error()
    }
}

/// `distance * factor` with no rounding of its own, or nothing where the factor is not finite.
pub(in crate::control) fn scaled(distance: Wide, factor: f64) -> Wide {
    if factor.is_finite() {
        Wide::new(distance.value() * factor, distance.high * factor)
    } else {
        Wide::default()
    }
}
