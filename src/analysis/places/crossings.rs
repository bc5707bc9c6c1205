//! Where a formula equals another.

use super::domain::landmarks;
use super::{Hunt, Place, Places, Quarry, Visit};
use crate::analysis::formulas::Formulas;
use crate::analysis::{Bounds, Failure, Watch};
use crate::symbolic::{Id, Op};
use std::cell::RefCell;

/// A share of a step at which no symmetry puts a crossing.
const UNEVEN: f64 = 0.3819;
/// With this many times the error, bounds on anything but a jump are at least twice as wide.
const WIDER: f64 = 1e3;

pub(crate) fn crossings(
    mut quarry: Quarry,
    level: Id,
    watch: &mut Watch,
) -> Result<Places, Failure> {
    let gap = quarry.problem.equations.graph.binary(Op::Sub, quarry.formula, level);
    quarry.on_each_side(
        gap,
        |_, _| false,
        |side, is_partial| search(side, is_partial, level, watch),
    )
}

fn search(
    mut quarry: Quarry,
    is_partial: bool,
    level: Id,
    watch: &mut Watch,
) -> Result<Places, Failure> {
    let (graph, settings) = (&mut quarry.problem.equations.graph, quarry.settings);
    let [condition, gap] = [Op::Eq, Op::Sub].map(|op| graph.binary(op, quarry.formula, level));
    let (edges, partial) =
        (if is_partial { landmarks(graph, gap) } else { Vec::new() }, is_partial.then_some(gap));
    let gap = RefCell::new(Formulas::new(graph, &[gap]));
    // The difference of the two sides, with the place and each state off by this error.
    let bounds = |place: &Place, error| place.bounds(&mut gap.borrow_mut(), error, settings.floor);
    // Bounds that do not shrink with the error span a jump, which may pass over the level.
    let jumps = |place: &Place| {
        let [narrow, wide] =
            [1.0, WIDER].map(|by| bounds(place, by * place.error.max(f64::EPSILON)).width());
        narrow > settings.tol * place.value.abs().max(settings.floor) && 2.0 * narrow >= wide
    };
    let may_hold =
        |place: &Place, error| bounds(place, error).may_be_zero() && !place.value.is_nan();
    let mut hunt = Hunt::new(quarry, condition, &edges, partial, watch)?;
    // The last place visited, and whether the equation may hold there.
    let mut last: Option<(Place, bool)> = None;
    let mut was_landmark = false;
    while let Some(Visit { here, before, is_marked, is_landmark, .. }) = hunt.next(watch)? {
        let holds = may_hold(&here, here.error) && !jumps(&here);
        let has_jumped = before.is_some();
        // No event fires at the start. One that does may be a jump over the level.
        let found = match &last {
            None => holds.then(|| here.clone()),
            // The search keeps a margin from each edge. A level that is met within it is met at the edge.
            Some((last, _)) if is_landmark || was_landmark && hunt.coincide(last.at, here.at) => {
                let near =
                    [&here].into_iter().chain(hunt.coincide(last.at, here.at).then_some(last));
                let bounds = near.map(|place| bounds(place, place.error));
                let is_listed = |old: &Place| hunt.coincide(old.at, here.at);
                let is_met = bounds.reduce(Bounds::hull).is_some_and(Bounds::may_be_zero);
                (is_met && !hunt.places.first.last().is_some_and(is_listed)).then(|| here.clone())
            }
            Some(_) if !is_marked => None,
            Some(_) => {
                before.into_iter().chain([here.clone()]).find(|place| may_hold(place, settings.tol))
            }
        };
        let is_new = |place: &Place| hunt.places.first.last().is_none_or(|old| old.at != place.at);
        found.filter(is_new).into_iter().for_each(|place| hunt.places.add(place));
        // Two crossings may be neighbouring nodes, so a stretch needs a third point between.
        // On a jump the formula may have no side that can be told.
        if let Some((last, _)) = last.filter(|(last, held)| *held || last.value.is_nan())
            && (holds || here.value.is_nan() || has_jumped)
            && !hunt.coincide(last.at, here.at)
            && let between = hunt.place(last.at + UNEVEN * (here.at - last.at))
            && may_hold(&between, between.error)
        {
            let stretch = hunt.places.level.get_or_insert((last.at, last.at));
            stretch.1 = if stretch.1 == last.at { here.at } else { stretch.1 };
        }
        (last, was_landmark) = (Some((here, holds)), is_landmark);
    }
    // The end is rounded, and may fall just short of a crossing that is meant to lie on it.
    if let Some((end, true)) = last.filter(|_| hunt.places.stop.is_none()) {
        let h = hunt.run.current().h;
        let earlier =
            hunt.place(end.at - (settings.tol * end.at.abs()).min(h.abs() / 2.0).copysign(h));
        let is_listed = hunt.places.first.last().is_some_and(|old| hunt.coincide(old.at, end.at))
            || hunt.places.count > hunt.places.first.len() as u64;
        if !is_listed && !may_hold(&earlier, earlier.error) {
            hunt.places.add(end);
        } else if !is_listed {
            hunt.places.level.get_or_insert((earlier.at, end.at));
        }
    }
    Ok(hunt.places)
}
