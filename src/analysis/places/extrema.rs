//! The greatest or the least value of a formula, and its local extrema of that kind.
//!
//! It lies at an end, where the formula's rate changes sign, or beside a jump. Any other point that
//! beats all those shows that there is none, as at a pole, and the run lands on each pole to see.

use super::domain::{landmarks, rate};
use super::{Hunt, Place, Places, Quarry, Visit};
use crate::analysis::{Failure, Watch};
use crate::symbolic::{Func, Op};

/// The formula is tried this share of a step from an edge of its domain.
const BESIDE: f64 = 1e-4;
/// A value within this share of the tolerance of the best rivals it.
const RIVAL: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extreme {
    Max,
    Min,
}

pub(crate) fn extrema(
    quarry: Quarry,
    extreme: Extreme,
    watch: &mut Watch,
) -> Result<Places, Failure> {
    let (sign, floor) = (if extreme == Extreme::Max { 1.0 } else { -1.0 }, quarry.settings.floor);
    let doubt = |place: &Place| (place.error + f64::EPSILON) * place.value.abs().max(floor);
    let beats = |a: &Place, b: &Place| sign * (a.value - b.value) > doubt(a) + doubt(b);
    let formula = quarry.formula;
    quarry.on_each_side(formula, beats, |side, is_partial| {
        let rest = Quarry { problem: side.problem.clone(), ..side };
        let places = search(side, is_partial, sign, beats, watch)?;
        past_flat(places, rest, sign, watch)
    })
}

/// A solution that settles gets too flat for its turns to be told. Its value can still be, so the search
/// goes on for a point that rivals the best, and has not stopped if there is none.
fn past_flat(
    mut places: Places,
    mut rest: Quarry,
    sign: f64,
    watch: &mut Watch,
) -> Result<Places, Failure> {
    let Some(best) = places.best.as_mut().filter(|_| places.is_flat && places.beyond.is_none())
    else {
        return Ok(places);
    };
    rest.span.0 = places.span.1;
    let margin = RIVAL * rest.settings.tol * best.value.abs().max(rest.settings.floor);
    for is_plateau in [false, true] {
        let bar = sign * best.value + if is_plateau { margin } else { -margin };
        if stays_below(Quarry { problem: rest.problem.clone(), ..rest }, sign, bar, watch)? {
            (best.is_plateau, places.stop) = (is_plateau, None);
            break;
        }
    }
    Ok(places)
}

/// Whether the formula, with this sign, is known to stay below a bar all along.
fn stays_below(
    mut quarry: Quarry,
    sign: f64,
    bar: f64,
    watch: &mut Watch,
) -> Result<bool, Failure> {
    let graph = &mut quarry.problem.equations.graph;
    let signed = if sign > 0.0 { quarry.formula } else { graph.unary(Func::Neg, quarry.formula) };
    let level = graph.num(bar);
    let passes = graph.binary(Op::Less, level, signed);
    let mut hunt = Hunt::new(quarry, passes, &[], None, watch)?;
    while let Some(Visit { here, is_marked, .. }) = hunt.next(watch)? {
        if is_marked || here.value.is_nan() || sign * here.value >= bar {
            return Ok(false);
        }
    }
    Ok(hunt.places.stop.is_none())
}

fn search(
    mut quarry: Quarry,
    is_partial: bool,
    sign: f64,
    beats: impl Fn(&Place, &Place) -> bool,
    watch: &mut Watch,
) -> Result<Places, Failure> {
    let Quarry { formula, span, settings, .. } = quarry;
    let rate = rate(&mut quarry.problem.equations, formula);
    let graph = &mut quarry.problem.equations.graph;
    let zero = graph.num(0.0);
    let gain = if sign * (span.1 - span.0) > 0.0 { rate } else { graph.unary(Func::Neg, rate) };
    let is_conserved = graph.simplify(rate) == zero;
    let turns = graph.binary(Op::Less, if is_conserved { zero } else { gain }, zero);
    let landmarks = landmarks(graph, formula);

    let consider = |best: &mut Option<Place>, place: &Place| {
        if !place.value.is_nan() && best.as_ref().is_none_or(|best| beats(place, best)) {
            *best = Some(place.clone());
        }
    };
    let mut hunt = Hunt::new(quarry, turns, &landmarks, is_partial.then_some(formula), watch)?;
    let (mut best, mut other, mut last) = (None, None, None::<(Place, bool)>);
    // How far the formula may reach at an edge where it cannot be told.
    let mut reach = None;
    while let Some(Visit { here, before, is_marked, is_landmark, is_corner, range }) =
        hunt.next(watch)?
    {
        if let Some(range) = range {
            let value = (if sign > 0.0 { range.hi } else { range.lo }).clamp(f64::MIN, f64::MAX);
            consider(&mut reach, &Place { value, error: 0.0, ..here.clone() });
        }
        if let Some((last, was_edge)) = &last {
            let shares = [
                was_edge.then_some(BESIDE),
                (is_landmark || here.value.is_nan()).then_some(1.0 - BESIDE),
            ];
            for share in shares.into_iter().flatten() {
                consider(&mut other, &hunt.place(last.at + share * (here.at - last.at)));
            }
        }
        // A turn that is seen just after an edge belongs to the edge.
        let edge =
            last.as_ref().filter(|(last, was_edge)| *was_edge && hunt.coincide(last.at, here.at));
        if let Some((edge, _)) = edge.filter(|(edge, _)| is_marked && !edge.value.is_nan()) {
            hunt.places.add(edge.clone());
        }
        let (is_marked, before) =
            (is_marked && edge.is_none(), before.filter(|_| edge.is_none() || !is_partial));
        let is_candidate =
            last.is_none() || is_marked || is_landmark || is_corner || before.is_some();
        // Beside a pole the formula differs from itself without a jump.
        let before = before.filter(|_| !is_landmark || !(is_partial || here.value.is_nan()));
        for place in before.iter().chain([&here]) {
            consider(if is_candidate { &mut best } else { &mut other }, place);
        }
        if is_marked && hunt.coincide(here.at, span.0) {
            hunt.places.opening = Some(here.clone());
        } else if is_marked && !here.value.is_nan() {
            hunt.places.add(before.filter(|before| beats(before, &here)).unwrap_or(here.clone()));
        }
        let is_edge = is_landmark || here.value.is_nan();
        last = Some((here, is_edge));
    }
    last.iter().for_each(|(end, _)| consider(&mut best, end));
    let margin = |place: &Place| Place { error: settings.tol, ..place.clone() };
    let beyond = other.filter(|other| best.as_ref().is_none_or(|best| beats(&margin(other), best)));
    let passed = reach.zip(best.as_ref()).filter(|(reach, best)| beats(reach, best));
    let beyond = beyond.or(passed.map(|(reach, best)| Place { value: best.value, ..reach }));
    Ok(Places { best, beyond, ..hunt.places })
}
