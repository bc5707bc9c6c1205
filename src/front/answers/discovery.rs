//! The places that `find` has found.

use super::{Column, sentence, table};
use crate::analysis::{Extreme, Place};
use crate::front::console::{Screen, counted};
use crate::front::digits::{self, Figure, rounded};
use crate::session::Discovery;

/// The most places, and the most states at each, that are listed.
const LISTED: usize = 50;
const LISTED_EXTREMA: usize = 12;
const STATES: usize = 6;

pub(in crate::front) fn discovery(found: &Discovery, screen: Screen) -> String {
    let Discovery { formula, variable, places, .. } = found;
    let text = match &found.level {
        Some(level) => crossings(found, &format!("{formula} = {level}"), screen),
        None => extrema(found, screen),
    };
    let gap = places.undefined_at.filter(|_| places.beyond.is_none()).map(|x| {
        format!(
            "that leaves out where {formula} has no value, as near {variable} = {}",
            rounded(x, 4)
        )
    });
    gap.into_iter().fold(text, |text, gap| text + &sentence(&gap, screen))
}

fn range(found: &Discovery, (from, to): (f64, f64), digits: usize) -> String {
    // The digits that both ends share tell nothing.
    let shared = (from.abs().max(to.abs()) / (to - from).abs()).log10();
    let digits = (digits + if shared.is_finite() { shared as usize } else { 0 }).min(17);
    format!(
        "{} in [{}, {}]",
        found.variable,
        rounded(from.min(to), digits),
        rounded(from.max(to), digits)
    )
}

fn crossings(found: &Discovery, equation: &str, screen: Screen) -> String {
    let (places, searched) = (&found.places, range(found, found.places.span, 10));
    let text = match &places.first[..] {
        [] if places.level.is_some() => String::new(),
        [] => sentence(&format!("{equation} holds nowhere for {searched}"), screen),
        [only] => {
            sentence(&format!("{equation} at {}{}", at(found, only), with(found, only)), screen)
        }
        _ => {
            let heading =
                format!("{equation} at {} for {searched}", counted(places.count, "place"));
            sentence(&heading, screen) + &list(found, LISTED, screen)
        }
    };
    let level = places.level.map(|stretch| {
        let (stretch, rest) = (
            range(found, stretch, 4),
            if places.count == 0 { "; it crosses nowhere else" } else { "" },
        );
        format!("{equation} to within its error for {stretch}, so no place can be told there{rest}")
    });
    level.into_iter().fold(text, |text, level| text + &sentence(&level, screen))
}

fn extrema(found: &Discovery, screen: Screen) -> String {
    let Discovery { formula, variable, places, .. } = found;
    let (word, trend) =
        if found.extreme == Some(Extreme::Max) { ("max", "rises") } else { ("min", "falls") };
    let searched = range(found, places.span, 10);
    let answer = match (&places.beyond, &places.best) {
        (Some(beyond), _) => format!(
            "{formula} has no {word} that can be told: it {trend} past {} near {variable} = {}",
            rounded(beyond.value, 2),
            rounded(beyond.at, 4)
        ),
        (None, None) => format!("{formula} has no value for {searched}"),
        (None, Some(best)) => {
            let position = match best.at {
                _ if best.is_limit => " (the limit before a jump)",
                _ if best.is_plateau => " (or beyond, to within the tolerance)",
                x if x == places.span.1 && places.stop.is_some() => " (where the run stopped)",
                x if x == places.span.0 => " (the start)",
                x if x == places.span.1 => " (the end)",
                _ => "",
            };
            let extent = if places.stop.is_some() {
                format!("for {searched} only, ")
            } else {
                String::new()
            };
            let value = figure(found, best, 0).text();
            format!(
                "{extent}{word} {formula} = {value} at {}{position}{}",
                at(found, best),
                with(found, best)
            )
        }
    };
    let is_told = |place: &Place| {
        places.beyond.is_none() && places.best.as_ref().is_some_and(|best| best.at == place.at)
    };
    let mut answer = sentence(&answer, screen);
    if places.is_flat && places.stop.is_none() {
        let turns = range(found, places.span, 4);
        answer +=
            &sentence(&format!("beyond {turns} its local {word}ima are lost in the error"), screen);
    }
    if places.first.iter().all(is_told) {
        return answer;
    }
    let heading = format!(
        "{} local {word}im{} for {searched}",
        places.count,
        if places.count == 1 { "um" } else { "a" }
    );
    answer + &sentence(&heading, screen) + &list(found, LISTED_EXTREMA, screen)
}

/// A place has the digits of a value, but in an interval far from 0 also those that tell it apart.
fn place(Discovery { places, settings, .. }: &Discovery, place: &Place) -> Figure {
    let scale = place.at.abs().min((places.span.1 - places.span.0).abs());
    Figure::to_within(place.at, scale, place.error, settings)
}

/// Column 0 is the formula, and the states follow.
fn figure(Discovery { places, settings, .. }: &Discovery, place: &Place, column: usize) -> Figure {
    let value = column.checked_sub(1).map_or(place.value, |i| place.states[i]);
    Figure::value(value, place.error, settings).among(places.sizes[column], place.error, settings)
}

fn at(found: &Discovery, spot: &Place) -> String {
    format!("{} = {}", found.variable, place(found, spot).text())
}

/// The columns and the names of the states, other than one whose value is in the answer already.
fn others(found: &Discovery) -> impl Iterator<Item = (usize, &String)> {
    let is_stated = found.level.as_ref().is_none_or(|level| level.parse::<f64>().is_ok());
    (1..)
        .zip(&found.states)
        .filter(move |(_, name)| **name != found.formula || !is_stated)
        .take(STATES)
}

fn with(found: &Discovery, place: &Place) -> String {
    let named =
        others(found).map(|(k, name)| format!("{name} = {}", figure(found, place, k).text()));
    let named: Vec<String> = named.collect();
    if named.is_empty() { String::new() } else { format!(", with {}", named.join(", ")) }
}

fn list(found: &Discovery, most: usize, screen: Screen) -> String {
    let shown = &found.places.first[..found.places.first.len().min(most)];
    let column = |heading: &str, figure: &dyn Fn(&Place) -> Figure| {
        Column::numbers(heading, digits::column(&shown.iter().map(figure).collect::<Vec<_>>()))
    };
    let values = found.extreme.map(|_| (0, &found.formula)).into_iter().chain(others(found));
    let mut columns = vec![column(&found.variable, &|spot| place(found, spot))];
    columns.extend(values.map(|(k, name)| column(name, &|place| figure(found, place, k))));
    columns.push(Column::numbers("error", shown.iter().map(|place| digits::rough(place.error))));
    let mut text = table(&columns, screen);
    if found.places.count > shown.len() as u64 {
        let advice = format!(
            "these are the first {}; add {} in [A, B] for others",
            shown.len(),
            found.variable
        );
        text += &sentence(&advice, screen);
    }
    text
}
