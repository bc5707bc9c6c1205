//! Takes a solution across a level, or onto it: modes change, and events fire.

use super::arrival::RELEASE_NODES;
use super::band::{edge, is_resting, kind};
use super::interplay::Bearing;
use super::otherwise::Extent;
use super::search::{Approach, Crossing, Graze};
use super::site::{LONGEST_INSTANT, Lean, Standing};
use super::triggers::commute;
use super::{Contact, Contacts};
use crate::compile::{Scalar, WatchKind};
use crate::control::Note;
use crate::control::diagnose::quote;
use crate::control::doubt::{Doubt, Kind};
use crate::control::segment::{Blur, Segment};
use crate::control::trouble::Trouble;
use crate::method::{Accuracy, Point, System};
use crate::number::Wide;

/// How many contacts in a row may make no headway, beyond two for each watch.
const MAX_STALLS: usize = 8;
/// Headway is more than this many ulps, and more than this share of the distance travelled.
const HEADWAY: (f64, f64) = (64.0, 1e-12);

impl Contacts {
    /// Stands at a node, whose modes are right for the watches that have been active.
    pub(super) fn enter(&mut self, system: &System, point: &Point) {
        (self.node, self.last_step) = (system.place(point.x), 0.0);
        self.site.place(Wide::exact(point.x), point.y.iter().copied());
        self.site.read(system);
        self.blur.clear(point.y.len());
    }

    /// Takes the state at `point` through a contact. `slopes` are those of the piece that led to it.
    /// Returns the state to show there, if that is not the one to go on from.
    pub fn meet(
        &mut self,
        system: &mut System,
        point: &mut Point,
        crossing: Crossing,
        slopes: Option<Vec<f64>>,
        accuracy: Accuracy,
        segment: &mut Segment,
    ) -> Result<(Contact, Option<Point>), Trouble> {
        let Crossing { watch, way, approach, .. } = crossing;
        self.check_headway(system, point.x, watch)?;
        self.enter(system, point);
        let overtaken = std::mem::take(&mut self.search.overtaken);
        self.doubt_overtaken(system, &overtaken, segment);
        let Some(onset) = self.go_to_level(system, crossing, slopes, accuracy, segment)? else {
            // Only its error has carried the solution across, so it is put back on the level.
            point
                .y
                .iter_mut()
                .zip(&self.site.y)
                .for_each(|(y, on)| *y = Wide::new(on.value(), y.high));
            return Ok((Contact::Touch, None));
        };
        let frame_error = system.origin.map_or(0.0, |origin| origin.error());
        let radius = onset.shift.error() + onset.blur + frame_error;
        let is_at_end = (self.origin + self.span - self.place(system).hi) / self.span
            <= (radius + f64::EPSILON * self.node.abs()) / self.span.abs();
        if let Some(factor) = system
            .program
            .factor_of(watch)
            .filter(|_| !is_at_end && approach != Approach::Departure)
        {
            return Err(Trouble::Factor { factor, radius });
        }
        let bearing = Bearing {
            slopes: &onset.carried,
            step: segment.piece.unit.abs(),
            overtaken: &overtaken,
        };
        let rivals = self.rivals(system, watch, bearing);
        let neighbours = self.neighbours(system, watch, bearing);
        let own_triggers = system.program.ties[watch].triggers.clone();
        let is_edge = kind(system, watch) == WatchKind::Edge;
        let (earlier, program) = (segment.events.len(), system.program.clone());

        self.resolve(system)?;
        let contact = match approach {
            _ if !self.sliding.is_empty()
                && (self.sliding.contains(&watch) || watch >= self.base.watches().len()) =>
            {
                Contact::Slide
            }
            Approach::Touch => Contact::Touch,
            Approach::Departure if is_edge && way > 0.0 => Contact::Lift,
            _ if system.modes.get(watch) == Some(&0.0)
                && program.watches()[watch].kind != WatchKind::Floor =>
            {
                Contact::Rest
            }
            _ => Contact::Cross(way),
        };
        let is_reset = self.fire(system, radius, segment)?;
        self.doubt_races(&rivals, &own_triggers, earlier, segment);
        if is_at_end && radius > super::TOGETHER_ULPS * f64::EPSILON * self.node.abs() {
            // It may lie just beyond the end.
            let unsure = segment.events[earlier..].iter().map(|fired| Kind::AtEnd {
                trigger: fired.trigger,
                is_harmless: fired.is_harmless,
            });
            segment
                .doubts
                .extend(unsure.map(|kind| Doubt { kind, at: self.node }).collect::<Vec<_>>());
        }
        let leaves = is_edge
            && watch < self.base.watches().len()
            && way < 0.0
            && is_resting(system, watch)
            && (approach == Approach::Departure
                || self.site.lean(watch).way() < 0.0
                || self.site.slopes().any(|slope| !slope.value().is_finite()));
        let shown =
            (!is_reset && onset.shift.high.value() * self.span > 0.0).then(|| point.clone());
        self.go_back(point, &onset, contact, is_reset, radius, segment);
        if segment.piece.is_wide()
            || onset.shift.high.value().abs() > LONGEST_INSTANT * self.span.abs()
        {
            self.book_way_back(system, point, &onset);
        }
        self.book_interplay(system, neighbours, point);
        let shown =
            shown.or_else(|| (!is_reset).then(|| self.past_level(system, point, &onset))?);
        self.met.0 = self.site.x;
        self.met.1.clone_from(if onset.blur > 0.0 { &point.y } else { &self.site.y });
        match self.conclude(system, segment) {
            Ok(())
                if leaves
                    && self.search.active.contains(&watch)
                    && !(is_at_end || self.is_stopped) =>
            {
                Err(Trouble::Edge { watch, radius })
            }
            // A removable 0/0 on the level itself is passed over, if all is well at the node beside it.
            Err(Trouble::Undefined { .. }) if !is_reset && !is_at_end => {
                self.enter(system, point);
                self.conclude(system, segment).map(|()| (contact, shown))
            }
            Err(trouble) if !is_at_end => Err(trouble),
            _ => Ok((contact, shown)),
        }
    }

    /// An event on another level may be past already. No row near it is then sure of its side, not
    /// even the node's, and it must not be past by more than its place may be off.
    fn doubt_overtaken(&mut self, system: &mut System, overtaken: &[Graze], segment: &mut Segment) {
        for &Graze { watch, way, stretch: [from, to], .. } in overtaken {
            let radius = (to - from).abs();
            let level = (watch, edge(system, watch, way));
            for trigger in self.swayed_by(system, level, Extent::Site) {
                let displacement = self.displacement(system, trigger);
                let is_harmless = self.is_harmless(trigger, &displacement);
                if radius > self.tol * self.scale_of_place() {
                    let kind = Kind::Event { trigger, is_harmless };
                    segment.doubts.push(Doubt { kind, at: system.place(from) });
                } else if !is_harmless {
                    segment.blurs.push(Blur::of_reset(self.node.next_up(), radius, trigger));
                }
            }
        }
    }

    /// Doubts each event on a rival level whose order with those of this contact matters. The rivals
    /// come with how they leant before it, and its events are those of the segment from `earlier` on.
    fn doubt_races(
        &self,
        rivals: &[(Lean, usize, Vec<usize>)],
        own_triggers: &[usize],
        earlier: usize,
        segment: &mut Segment,
    ) {
        for &(lean, other, ref swayed) in rivals {
            let has_turned = other >= self.base.watches().len() || self.site.lean(other) != lean;
            let fired = || segment.events[earlier..].iter().map(|fired| fired.trigger);
            let races = |&&trigger: &&usize| {
                has_turned
                    || own_triggers.contains(&trigger)
                    || fired().any(|fired| !commute(&self.base.problem, fired, trigger))
            };
            let racing = swayed.iter().find(races);
            segment.doubts.extend(
                racing.map(|&trigger| Doubt { kind: Kind::Race { trigger }, at: self.node }),
            );
        }
    }

    /// Notes what is watched from here on. Fails if the site is outside a domain.
    pub(super) fn conclude(
        &mut self,
        system: &mut System,
        segment: &mut Segment,
    ) -> Result<(), Trouble> {
        system.run(&mut self.logic, 0.0, []);
        let is_active =
            |&watch: &usize| self.logic.output(watch).abs() > 0.0 && !self.sliding.contains(&watch);
        self.search.active = (0..system.modes.len()).filter(is_active).collect();
        if self.leaks.extract_if(.., |(watch, _)| !self.sliding.contains(watch)).count() > 0 {
            self.just_released = RELEASE_NODES;
        }
        for &watch in &self.sliding {
            if kind(system, watch) != WatchKind::Edge
                && !std::mem::replace(&mut self.is_noted[watch], true)
            {
                let switch = quote(system, system.program.watches()[watch].origin);
                segment.notes.push(Note::Sliding { at: self.node, switch });
            }
        }
        if self.is_sure.contains(&false) {
            for (_, swayed) in self
                .unsure_levels(system)
                .into_iter()
                .filter(|(watch, _)| !self.is_sure[*watch])
                .collect::<Vec<_>>()
            {
                for trigger in swayed {
                    let displacement = self.displacement(system, trigger);
                    let kind = Kind::Event {
                        trigger,
                        is_harmless: self.is_harmless(trigger, &displacement),
                    };
                    segment.doubts.push(Doubt { kind, at: self.node });
                }
            }
        }
        let outside =
            self.search.active.iter().find_map(|&watch| match self.site.standing(system, watch) {
                Standing::Undefined => Some(Trouble::Undefined { watch }),
                Standing::Clear
                    if kind(system, watch) == WatchKind::Edge
                        && self.site.level(watch).high.value() < 0.0 =>
                {
                    Some(Trouble::Edge { watch, radius: 0.0 })
                }
                _ => None,
            });
        outside.filter(|_| !self.is_stopped).map_or(Ok(()), Err)
    }

    fn check_headway(&mut self, system: &System, x: f64, watch: usize) -> Result<(), Trouble> {
        let (last, stalls) = self.stalls;
        let travelled = if system.origin.is_some() { 0.0 } else { (x - self.origin).abs() };
        let stalled =
            (x - last).abs() <= (HEADWAY.0 * f64::EPSILON * x.abs()).max(HEADWAY.1 * travelled);
        self.stalls = (x, if stalled { stalls + 1 } else { 0 });
        if self.stalls.1 > MAX_STALLS + 2 * system.modes.len() {
            Err(Trouble::Chatter { watch })
        } else {
            Ok(())
        }
    }
}
