//! Passes a point where no step can be taken in doubles.
//!
//! It may be a singular point that the solution leaves, a transient that is over within an ulp of
//! `x`, or an event just short of a blow-up. All get the same cure: the engine goes on in a *frame*,
//! which counts `x` from that very point, in double-double arithmetic and with no floor. Steps can then
//! be as short as they like, and where they collapse again the frame moves along. Where there is no
//! first step even so, a `seed` gives one. The passage ends on a double, and makes one segment.

use super::Engine;
use super::step::Outcome;
use super::stiffness::Stiffness;
use crate::compile::Scalar;
use crate::control::contact::{Contact, scaled};
use crate::control::segment::{Ending, LINEAR_LIMIT, relative_error};
use crate::control::trouble::Trouble;
use crate::control::{Method, Note, Settings, Stop};
use crate::method::{Limit, Point, Seed, System, Taylor, Uniqueness, seed, with_error};
use crate::number::{Dd, Dual, Wide};

/// A passage is this many ulps long, after which ordinary steps have room again.
const ULPS: f64 = 4096.0;
/// From a seed it goes on for up to this share of the interval, while the states are far too small
/// for the floor and their formulas cancel.
const SEEDED_SHARE: f64 = 1e-4;
/// It ends sooner once a step is below this share of the distance from the seed, which then no longer
/// sets the pace, or after this many steps.
const LEFT_BEHIND: (f64, usize) = (0.01, 300);
/// Each frame resolves some 13 more digits of `x`, so this many reach the smallest double.
const MAX_FRAMES: usize = 24;
const MAX_STEPS: usize = 20_000;
/// A level that is 0/0 at the start may cancel so badly that steps crawl, and each is slow.
const MAX_POSTPONED_STEPS: usize = 1000;
/// From this relative error in the fastest state, its error is taken as one in time instead.
const AS_TIME: f64 = 1e-3;
/// The first row shows the values as typed if moving to the nearest double changes them by less than
/// this share of the tolerance.
const AS_TYPED: f64 = 0.01;

impl Engine {
    /// Makes the segment of the initial point. That may lie between two doubles, so it is set up in a
    /// frame, which stays for the first step if the solution is steep on that scale.
    pub(super) fn start(&mut self) {
        let (typed, origin, accuracy) = (self.task.interval[0], self.task.origin, self.accuracy());
        if typed != Wide::exact(origin) {
            (self.system.origin, self.point.x) = (Some(typed), 0.0);
        }
        if let Some(contacts) = &mut self.contacts {
            let begun =
                contacts.begin(&mut self.system, &mut self.point, accuracy, &mut self.segment);
            let awaits_seed = contacts.awaits_seed();
            let stop = begun.err().map(|trouble| self.explain(origin, trouble));
            *(if awaits_seed { &mut self.unseeded } else { &mut self.halt }) = stop;
        }
        let mut node = Point { x: origin, y: self.point.y.clone() };
        if self.system.origin.is_some() {
            let (moved, errors) = self.moved_to(origin);
            let is_fine = moved
                .y
                .iter()
                .zip(&errors)
                .all(|(y, error)| *error <= accuracy.local * accuracy.scale(y.high));
            let Settings { tol, floor, .. } = self.task.settings;
            for (i, (shown, &moved)) in node.y.iter_mut().zip(&moved.y).enumerate() {
                let typed =
                    Wide::new(shown.value(), moved.high.off_by((moved - *shown).high.value()));
                let moved = with_error(moved, i, errors[i]);
                let [of_typed, of_moved] = [typed, moved].map(|y| relative_error(y, floor));
                *shown =
                    if of_typed > AS_TYPED * tol && of_moved < of_typed { moved } else { typed };
            }
            if is_fine && self.unseeded.is_none() {
                self.leave_frame(origin);
            }
        }
        if self.system.origin.is_none() && !self.system.program.slides.is_empty() {
            self.equip();
        }
        self.segment.piece.make_chord(&node, &node);
        (self.segment.node, self.segment.ending) = (node, Ending::Escaped);
    }

    /// Makes the next segment by a passage. If there is none, the engine is as it was.
    pub(super) fn pass(&mut self, target: f64, next_row: Option<f64>) -> Result<(), Stop> {
        let (before, method) = (self.clone(), self.method());
        let from = before.segment.node.clone();
        let row = next_row
            .filter(|&row| self.task.precedes(from.x, row) && self.task.precedes(row, target));
        let mut to_shown = Vec::new();
        if let Err(trouble) = self.pass_in_frames(row.unwrap_or(target), &mut to_shown) {
            let is_told = !matches!(trouble, Trouble::Collapse | Trouble::TooFast | Trouble::Lost);
            let inside = self.unseeded.take().or_else(|| {
                is_told.then(|| self.explain(self.system.place(self.point.x), trouble))
            });
            let undefined = self.system.undefined.take();
            *self = before;
            self.system.undefined = self.system.undefined.take().or(undefined);
            return Err(inside.unwrap_or_else(|| self.explain(from.x, trouble)));
        }
        let is_now_stiff = self.method() == Method::Radau
            && self.task.ladder.method == Method::Auto
            && method != Method::Radau;
        let h = self.segment.piece.length();
        let mut node = self.point.clone();
        node.y.iter_mut().zip(to_shown).for_each(|(y, by)| *y = Wide::new(y.value() + by, y.high));
        self.segment.piece.make_chord(&from, &node);
        self.segment.piece.limit = Limit::Feature;
        (self.segment.node, self.segment.ending) = (node, Ending::Escaped);
        let method = if is_now_stiff { Method::Radau } else { method };
        let h = h.max(self.segment.piece.length()).max(ULPS * f64::EPSILON * self.point.x.abs());
        self.reference = self.task.reference(&self.system, self.rung, method, h, self.task.end);
        self.segment.notes.extend(is_now_stiff.then_some(Note::Changed { at: from.x, method }));
        Ok(())
    }

    /// If the last step has met a level just beyond its end, the point to go on from is not the state
    /// there. `to_shown` gets the difference.
    fn pass_in_frames(&mut self, bound: f64, to_shown: &mut Vec<Dd>) -> Result<(), Trouble> {
        if self.system.origin.is_none() {
            // A level between two doubles is where a branch that is singular on it begins.
            let (x, y) = match (&self.contacts, &self.segment.ending) {
                (
                    Some(contacts),
                    Ending::Contact(Contact::Cross(_) | Contact::Rest | Contact::Slide),
                ) => contacts.last_site(),
                _ => (Wide::exact(self.point.x), &self.point.y[..]),
            };
            (self.system.origin, self.point) = (Some(x), Point { x: 0.0, y: y.to_vec() });
        }
        let (start, span) = (self.system.place(0.0), self.task.end - self.task.origin);
        let ahead = |from: f64, length: f64| {
            let x = from
                + length
                    .max(ULPS * f64::EPSILON * from.abs())
                    .max(f64::MIN_POSITIVE)
                    .copysign(span);
            if (bound - x) * span > 0.0 { x } else { bound }
        };
        let mut goal = ahead(start, if start == 0.0 { SEEDED_SHARE * span.abs() } else { 0.0 });
        // A series sees how fast things change at the very start of a step, which Radau does not.
        self.change_method_in_frame(Method::Taylor);
        let mut stiffness = Stiffness::new(Method::Auto, 0.0, span);
        let mut frames = 1;
        let most = if self.unseeded.is_some() { MAX_POSTPONED_STEPS } else { MAX_STEPS };
        let reach = self.local(ahead(start, SEEDED_SHARE * span.abs()));
        let mut series = Taylor::<Wide>::new(&self.system, self.rung.taylor, reach.abs());
        if self.unseeded.is_some()
            || reach * span > 0.0 && !series.has_series(&self.system, &self.point, reach)
        {
            goal = ahead(start, SEEDED_SHARE * span.abs());
            self.sow(reach)?;
        }
        for steps in 0..most {
            let local_goal = self.local(goal);
            let is_stopped = self.contacts.as_ref().is_some_and(|contacts| contacts.is_stopped);
            if is_stopped {
                // The last row is the event's own.
                self.point.x = self.system.place(self.point.x);
                self.system.origin = None;
                return Ok(());
            } else if (local_goal - self.point.x) * span <= 0.0 {
                self.leave_frame(goal);
                return Ok(());
            }
            match self.step(local_goal)? {
                Outcome::Moved => {
                    let both = self.segment.node.y.iter().zip(&self.point.y);
                    *to_shown = both.map(|(shown, y)| shown.value() - y.value()).collect();
                    let (piece, rung) = (&self.segment.piece, self.rung.for_passage());
                    let is_behind = piece.length() > 0.0
                        && piece.length() < LEFT_BEHIND.0 * self.point.x.abs()
                        || steps == LEFT_BEHIND.1;
                    let sooner = ahead(self.system.place(self.point.x), self.point.x.abs());
                    goal = if is_behind && frames == 1 && (goal - sooner) * span > 0.0 {
                        sooner
                    } else {
                        goal
                    };
                    if let Some(method) =
                        stiffness.review(&mut self.system, &self.reference, piece, rung)?
                    {
                        self.change_method_in_frame(method);
                    }
                    self.take_error_as_time()?;
                    self.check_resolution()?;
                }
                Outcome::Stuck if self.point.x != 0.0 && frames < MAX_FRAMES => {
                    self.system.origin =
                        self.system.origin.map(|origin| origin + Wide::exact(self.point.x));
                    (self.point.x, frames) = (0.0, frames + 1);
                    self.change_method_in_frame(Method::Taylor);
                }
                Outcome::Stuck => return Err(Trouble::Collapse),
            }
        }
        Err(if frames > 2 { Trouble::Collapse } else { Trouble::TooFast })
    }

    /// Takes the first step of a passage that goes as far as `reach`.
    fn sow(&mut self, reach: f64) -> Result<(), Trouble> {
        let sow = |system: &mut System| seed(system, &self.point, reach, self.rung.taylor);
        let sown = match &mut self.contacts {
            Some(contacts) => contacts.settle_seed(&mut self.system, sow),
            None => sow(&mut self.system),
        };
        let Seed { point, uniqueness } = sown.ok_or(Trouble::Collapse)?;
        match uniqueness {
            Uniqueness::Family => return Err(Trouble::Family),
            Uniqueness::Twin => self.segment.notes.push(Note::Fork { at: self.system.place(0.0) }),
            Uniqueness::Unique => {}
        }
        self.segment.piece.make_chord(&self.point, &point);
        let start = std::mem::replace(&mut self.point, point);
        if let Some(contacts) = &mut self.contacts {
            contacts.follow_seed(&mut self.system, &start, &mut self.point, &mut self.segment)?;
        }
        self.unseeded = None;
        self.equip();
        Ok(())
    }

    pub(super) fn change_method_in_frame(&mut self, method: Method) {
        let (span, h) = (self.task.end - self.task.origin, self.point.x.abs());
        let h = if h > 0.0 { h } else { SEEDED_SHARE * span.abs() };
        self.reference = self.task.reference(
            &self.system,
            self.rung.for_passage(),
            method,
            h,
            self.local(self.task.end),
        );
    }

    /// A place, as counted in the frame.
    fn local(&self, x: f64) -> f64 {
        (Dd::from(x) - self.system.origin.map_or(Dd::ZERO, |origin| origin.value())).hi
    }

    fn wide_slopes(&self, point: &Point) -> Vec<f64> {
        let mut rhs = self.system.evaluator(&self.system.program.rhs);
        self.system.run(&mut rhs, Wide::exact(point.x), point.y.iter().copied());
        rhs.outputs().map(|slope| slope.high.value()).collect()
    }

    /// On the way to a blow-up, a tiny error in time is a huge one in the state. It is moved into the
    /// origin's probes, where it stays small. Fails if the state is lost even so.
    fn take_error_as_time(&mut self) -> Result<(), Trouble> {
        let floor = self.task.settings.floor;
        let worst =
            |point: &Point| point.y.iter().map(|&y| relative_error(y, floor)).fold(0.0, f64::max);
        if worst(&self.point) <= AS_TIME {
            return Ok(());
        }
        let slopes = self.wide_slopes(&self.point);
        // Where a slope overflows, the blow-up has been followed as far as doubles go.
        let is_finite = slopes.iter().all(|slope| slope.is_finite());
        let trouble = if is_finite { Trouble::Lost } else { Trouble::Collapse };
        let speed = |i: &usize| slopes[*i].abs() / self.point.y[*i].high.value().abs().max(floor);
        if let Some(fastest) = (0..slopes.len()).max_by(|a, b| speed(a).total_cmp(&speed(b))) {
            let lag =
                scaled(Wide::new(Dd::ZERO, self.point.y[fastest].high), slopes[fastest].recip());
            self.point.y.iter_mut().zip(slopes).for_each(|(y, slope)| *y = *y - scaled(lag, slope));
            self.system.origin = self.system.origin.map(|origin| origin - lag);
            self.reference.refresh();
        }
        if worst(&self.point) <= LINEAR_LIMIT { Ok(()) } else { Err(trouble) }
    }

    /// Fails once the right side hangs on more digits of `x` than the frame has, as it does on the way
    /// to a pole in `x`. Steps could then pass anything.
    fn check_resolution(&self) -> Result<(), Trouble> {
        let mut rhs = self.system.evaluator::<Wide>(&self.system.program.rhs);
        self.system.run(
            &mut rhs,
            Wide::exact(self.point.x),
            self.point.y.iter().map(|y| y.value().into()),
        );
        let (h, Settings { tol, floor, .. }) = (self.segment.piece.length(), &self.task.settings);
        let is_lost = |(slope, y): (Wide, f64)| {
            slope.error() > LINEAR_LIMIT * slope.high.value().abs()
                && slope.error() * h > tol * y.abs().max(*floor)
        };
        if rhs.outputs().zip(self.point.values()).any(is_lost) {
            Err(Trouble::Collapse)
        } else {
            Ok(())
        }
    }

    /// The state at a double near the present point, by one of Euler's steps, and that step's errors.
    fn moved_to(&self, x: f64) -> (Point, Vec<f64>) {
        let distance =
            Wide::exact(x) - self.system.origin.unwrap_or_default() - Wide::exact(self.point.x);
        let slopes = self.wide_slopes(&self.point);
        let y = self.point.y.iter().zip(&slopes).map(|(&y, &slope)| y + scaled(distance, slope));
        let there = Point { x: self.point.x + distance.high.value(), y: y.collect() };
        let errors = self
            .wide_slopes(&there)
            .into_iter()
            .zip(slopes)
            .map(|(after, before)| (after - before) * distance.high.value() / 2.0);
        let errors = errors
            .map(|error| if distance.high == Dual::ZERO { 0.0 } else { error.abs() })
            .collect();
        (Point { x, ..there }, errors)
    }

    fn leave_frame(&mut self, x: f64) {
        let (mut point, errors) = self.moved_to(x);
        point
            .y
            .iter_mut()
            .zip(errors)
            .enumerate()
            .for_each(|(i, (y, error))| *y = with_error(*y, i, error));
        (self.point, self.system.origin) = (point, None);
    }
}
