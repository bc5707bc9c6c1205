//! Where a formula along the solution has a value, or is greatest.
//!
//! Each place is an event of a copy of the problem, so the solver finds it and bounds its error.
//! An event that has no value stops a run. A formula that leaves its `domain` is therefore searched
//! again as *partial*, with each event guarded.

mod crossings;
mod domain;
mod extrema;
mod hunt;
mod rivals;

pub(crate) use crossings::crossings;
pub(crate) use extrema::{Extreme, extrema};

use super::formulas::Formulas;
use super::{Bounds, Failure, sides};
use crate::control::{Settings, Stop};
use crate::model::Problem;
use crate::symbolic::Id;
use hunt::{Hunt, Visit};

/// The most places that are kept. The rest are counted.
const MAX_PLACES: usize = 1000;

#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub at: f64,
    /// The formula there. NaN if it cannot be vouched for.
    pub value: f64,
    pub states: Vec<f64>,
    /// Of all these, in the measure of the tolerance.
    pub error: f64,
    /// Whether something jumps here, and these are the values just before.
    pub is_limit: bool,
    /// Whether the formula comes within the tolerance of this value further on, where turns cannot be told.
    pub is_plateau: bool,
}

impl Place {
    fn new(at: f64, value: f64, states: Vec<f64>, error: f64) -> Self {
        Self { at, value, states, error, is_limit: false, is_plateau: false }
    }

    /// Bounds on a formula, with the place and each state off by this error.
    fn bounds(&self, formula: &mut Formulas<Bounds>, error: f64, floor: f64) -> Bounds {
        let blur = |y: f64, floor: f64| Bounds::near(y).widened(error * y.abs().max(floor));
        let states: Vec<Bounds> = self.states.iter().map(|&y| blur(y, floor)).collect();
        formula.at(blur(self.at, 0.0), &states)[0]
    }
}

#[derive(Default)]
pub(crate) struct Places {
    /// The first crossings, or the first local extrema inside the span.
    pub first: Vec<Place>,
    pub count: u64,
    /// The first place of the extremum over the whole span.
    pub best: Option<Place>,
    /// A place that beats `best` and is no extremum itself, as one beside a pole is.
    pub beyond: Option<Place>,
    /// The first place where the formula has no value that can be vouched for.
    pub undefined_at: Option<f64>,
    /// The first stretch on which the two sides of an equation cannot be told apart.
    pub level: Option<(f64, f64)>,
    /// The largest size of the formula, and then of each state.
    pub sizes: Vec<f64>,
    /// What was searched, in the direction of the run.
    pub span: (f64, f64),
    pub stop: Option<Stop>,
    /// Whether the formula is too flat beyond `span` to tell places. Without a `stop`, nothing there beats `best`.
    pub is_flat: bool,
    /// The start, if the formula falls away from it as from an extremum.
    opening: Option<Place>,
}

impl Places {
    fn add(&mut self, place: Place) {
        self.count += 1;
        self.first.extend((self.first.len() < MAX_PLACES).then_some(place));
    }
}

/// What is asked of a solution. The graph of the problem holds the formula.
pub(crate) struct Quarry<'a> {
    pub problem: Problem,
    pub settings: &'a Settings,
    pub name: &'a str,
    pub formula: Id,
    /// The part of the interval to search, in the direction of the run.
    pub span: (f64, f64),
}

impl Quarry<'_> {
    /// Searches each side of the initial point, where `whole` has a value. `beats` tells the better of
    /// two places.
    fn on_each_side(
        self,
        whole: Id,
        beats: impl Fn(&Place, &Place) -> bool,
        mut search: impl FnMut(Self, bool) -> Result<Places, Failure>,
    ) -> Result<Places, Failure> {
        let mut search = |(mut problem, span): (Problem, (f64, f64))| {
            let plain = search(Self { problem: problem.clone(), span, ..self }, false)?;
            if plain.stop.is_none() || domain::rooms(&mut problem.equations.graph, whole).is_empty()
            {
                return Ok(plain);
            }
            let partial = search(Self { problem, span, ..self }, true)?;
            let is_farther = (partial.span.1 - plain.span.1) * (span.1 - span.0) > 0.0;
            Ok(if is_farther { partial } else { plain })
        };
        let [behind, ahead] = sides(&self.problem, &[], self.span);
        let (behind, ahead) =
            (behind.map(&mut search).transpose()?, ahead.map(search).transpose()?);
        let Some(mut all) = behind else { return Ok(ahead.unwrap_or_default()) };
        all.first.reverse();
        all.span = (all.span.1, all.span.0);
        let Some(ahead) = ahead else { return Ok(all) };
        ahead
            .opening
            .filter(|_| all.opening.is_some())
            .into_iter()
            .for_each(|place| all.add(place));
        // Both sides have a crossing at the initial point.
        let shared = all.first.last().zip(ahead.first.first()).is_some_and(|(a, b)| a.at == b.at);
        all.count += ahead.count - u64::from(shared);
        all.first.extend(ahead.first.into_iter().skip(shared.into()));
        all.sizes.iter_mut().zip(ahead.sizes).for_each(|(size, other)| *size = size.max(other));
        let better = |a: Option<Place>, b| {
            a.into_iter().chain(b).reduce(|a, b| if beats(&b, &a) { b } else { a })
        };
        let best = better(all.best, ahead.best);
        Ok(Places {
            beyond: better(all.beyond, ahead.beyond)
                .filter(|beyond| best.as_ref().is_none_or(|best| beats(beyond, best))),
            best,
            undefined_at: all.undefined_at.or(ahead.undefined_at),
            level: all.level.or(ahead.level),
            span: (all.span.0, ahead.span.1),
            stop: all.stop.or(ahead.stop),
            is_flat: all.is_flat || ahead.is_flat,
            ..all
        })
    }
}
