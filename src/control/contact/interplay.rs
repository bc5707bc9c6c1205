//! Switches that are met within their error of a contact, so that nobody can tell which comes first.
//!
//! The probes have the error in the place of each, as if their jumps just added up. But where the
//! contact changes another switch's jump, as in a product of two conditions, the order matters too.

use super::Contacts;
use super::band::{edge, kind, mode_beside, mode_of};
use super::otherwise::{Extent, combinations};
use super::search::Graze;
use super::site::{Lean, Standing};
use crate::compile::WatchKind;
use crate::method::{Point, System, with_error};
use crate::number::Dd;

/// A piece's slopes hold for this share of its step.
const STRAIGHT: f64 = 0.25;

/// How the solution has come to a contact.
#[derive(Clone, Copy)]
pub(super) struct Bearing<'a> {
    pub slopes: &'a [f64],
    /// The length of the step, before its cut.
    pub step: f64,
    /// The levels that the search has found on their way over their edges.
    pub overtaken: &'a [Graze],
}

/// Such a switch.
#[derive(Clone, Copy)]
struct Neighbour {
    watch: usize,
    /// Its modes below its edge and above.
    modes: [f64; 2],
    /// How long before or after the contact it may be met.
    time: f64,
    level: Dd,
}

/// All those of one contact, with their jumps before it.
#[derive(Default)]
pub(super) struct Neighbours {
    all: Vec<Neighbour>,
    jumps: Vec<Vec<f64>>,
}

impl Contacts {
    /// Those of a contact with the level of `own`, at the site. Its events may see the states that they
    /// have changed already, or not yet.
    pub(super) fn neighbours(
        &mut self,
        system: &mut System,
        own: usize,
        bearing: Bearing,
    ) -> Neighbours {
        let mut all = Vec::new();
        for watch in (0..self.base.watches().len()).filter(|&watch| watch != own) {
            let kind = kind(system, watch);
            if system.program.ties[watch].in_slopes
                && kind != WatchKind::Edge
                && let Some((edge, time)) = self.time_to_edge(system, watch, bearing)
            {
                let modes = [-1.0, 1.0].map(|way| mode_beside(kind, edge, way));
                all.push(Neighbour { watch, modes, time, level: self.site.level(watch).value() });
            }
        }
        if all.is_empty() {
            return Neighbours::default();
        }
        let modes = system.modes.clone();
        for watch in (0..modes.len()).filter(|&watch| !self.is_followed(watch)) {
            if self.site.standing(system, watch) == Standing::Clear {
                system.modes[watch] = mode_of(kind(system, watch), self.site.level(watch).value());
            }
        }
        let jumps: Vec<_> = all.iter().map(|&own| self.jumps_at_site(system, own, &all)).collect();
        system.modes = modes;
        for (own, jumps) in all.iter().zip(&jumps) {
            let most = largest(jumps.iter().copied(), system.dimension());
            self.blur.states.iter_mut().zip(most).for_each(|(blur, most)| *blur += most * own.time);
        }
        Neighbours { all, jumps }
    }

    /// The levels of events that may be met before that of `own` or after it, each with how it leans and
    /// the triggers that it sways.
    pub(super) fn rivals(
        &mut self,
        system: &mut System,
        own: usize,
        bearing: Bearing,
    ) -> Vec<(Lean, usize, Vec<usize>)> {
        let mut rivals = Vec::new();
        for watch in (0..system.modes.len()).filter(|&watch| watch != own) {
            if !system.program.ties[watch].triggers.is_empty()
                && (bearing.overtaken.iter().any(|graze| graze.watch == watch)
                    || matches!(self.site.standing(system, watch), Standing::Unsure(_)))
                && let Some((edge, _)) = self.time_to_edge(system, watch, bearing)
            {
                let swayed = self.swayed_by(system, (watch, edge), Extent::Site);
                rivals.push((self.site.lean(watch), watch, swayed));
            }
        }
        rivals
    }

    /// Books how the contact has changed their jumps, over the time in doubt.
    pub(super) fn book_interplay(
        &mut self,
        system: &mut System,
        Neighbours { all, jumps }: Neighbours,
        point: &mut Point,
    ) {
        for (&own, mut changes) in all.iter().zip(jumps) {
            // A stop, or a reset that takes the level away, leaves no jump.
            if !self.is_stopped
                && (self.site.level(own.watch).value() == own.level
                    || self.site.standing(system, own.watch) != Standing::Clear)
            {
                let after = self.jumps_at_site(system, own, &all);
                changes.iter_mut().zip(after).for_each(|(change, after)| *change -= after);
            }
            let errors = largest(changes, point.y.len()).into_iter().map(|most| most * own.time);
            for (i, error) in errors.enumerate().filter(|(_, error)| *error > 0.0) {
                point.y[i] = with_error(point.y[i], i, error);
            }
        }
    }

    /// The edge that a level may be crossing at the site, and how far away in `x` it may do so. One that
    /// has no clear rate is grazed instead.
    fn time_to_edge(
        &mut self,
        system: &System,
        watch: usize,
        bearing: Bearing,
    ) -> Option<(f64, f64)> {
        if let Some(&Graze { way, stretch: [from, to], .. }) =
            bearing.overtaken.iter().find(|own| own.watch == watch)
        {
            return Some((edge(system, watch, way), (to - from).abs()));
        }
        let (Standing::On(edge) | Standing::Unsure(edge)) = self.site.standing(system, watch)
        else {
            return None;
        };
        let level = self.site.level(watch);
        let distance = (level.value() + -edge).hi.abs() + level.error();
        let time = match self.site.lean(watch) {
            _ if self.sliding.contains(&watch) => None,
            Lean::Still => None,
            Lean::Towards(_) => Some(distance / self.site.rate(watch).high.value().abs()),
            // A stiff state's own slope is all error, but that of its piece is not.
            Lean::Unclear => {
                Some(distance / self.site.rate_along(system, watch, bearing.slopes).abs())
                    .filter(|time| *time <= STRAIGHT * bearing.step)
            }
        };
        time.map(|time| (edge, time))
    }

    /// Each slope above a switch, less that below it, for one set of the others' sides after another. A
    /// side that has no value on the level begins at a singular point, which a passage looks into.
    fn jumps_at_site(
        &mut self,
        system: &mut System,
        own: Neighbour,
        all: &[Neighbour],
    ) -> Vec<f64> {
        let (modes, mut jumps) = (system.modes.clone(), Vec::new());
        let others = || all.iter().filter(|other| other.watch != own.watch);
        let above: Vec<_> = others().map(|other| (other.watch, other.modes[1])).collect();
        for crossed in combinations(&above) {
            others().for_each(|other| system.modes[other.watch] = other.modes[0]);
            crossed.into_iter().for_each(|(watch, mode)| system.modes[watch] = mode);
            let [below, above] = own.modes.map(|mode| self.trial(system, own.watch, mode).1);
            let both = above
                .into_iter()
                .zip(below)
                .map(|(above, below)| (above.value() - below.value()).hi);
            jumps.extend(both.map(|jump| if jump.is_finite() { jump } else { 0.0 }));
        }
        system.modes = modes;
        jumps
    }
}

/// For each of `n` states, the largest in size of the values that run through the states again and again.
fn largest(values: impl IntoIterator<Item = f64>, n: usize) -> Vec<f64> {
    let mut most = vec![0.0_f64; n];
    for (i, value) in (0..n).cycle().zip(values) {
        most[i] = most[i].max(value.abs());
    }
    most
}
