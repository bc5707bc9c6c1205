//! The greatest or the least value of a formula, and its local extrema of that kind.
//!
//! It lies at an end, where the formula's rate changes sign, or beside a jump. Any other point that
//! beats all those shows that there is none, as at a pole, and the run lands on each pole to see.

use super::domain::{landmarks, rate};
use super::rivals::Rivals;
use super::{Hunt, Place, Places, Quarry, Visit};
use crate::analysis::{Failure, Watch};
use crate::symbolic::{Func, Op};

/// The formula is tried this share of a step from an edge of its domain.
const BESIDE: f64 = 1e-4;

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
        let rivals =
            Rivals { quarry: Quarry { problem: side.problem.clone(), ..side }, sign, is_partial };
        let mut places = search(side, is_partial, sign, beats, watch)?;
        rivals.rule_out(&mut places, watch)?;
        Ok(places)
    })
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
    let (mut reach, mut was_corner) = (None, false);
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
        // The node of a jump may have the value from before it, or none.
        if let Some((last, _)) = last.as_ref().filter(|_| was_corner) {
            let after = hunt.just_after(last.at);
            let has_jumped = (after.value - last.value).abs()
                > settings.tol * last.value.abs().max(settings.floor);
            if has_jumped || last.value.is_nan() {
                consider(&mut best, &Place { at: last.at, ..after });
            }
        }
        // Beside an edge, a partial formula has switches of our own making.
        was_corner = is_corner && !is_landmark && !is_partial;
        // A turn that is seen just after an edge belongs to the edge.
        let edge =
            last.as_ref().filter(|(last, was_edge)| *was_edge && hunt.coincide(last.at, here.at));
        if let Some((edge, _)) = edge.filter(|(edge, _)| is_marked && !edge.value.is_nan()) {
            hunt.places.add(edge.clone());
        }
        let (is_marked, before) =
            (is_marked && edge.is_none(), before.filter(|_| edge.is_none() || !is_partial));
        let is_candidate =
            last.is_none() || is_marked || is_landmark || was_corner || before.is_some();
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
