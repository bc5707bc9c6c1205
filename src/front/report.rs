//! Words about a run: how it ended, where it stands, and what it did by itself.

use super::console::{DIM, GOOD, Screen, WARY, counted, wrap};
use super::digits::{self, Figure, TINY, rough, rounded};
use super::{notes, proved};
use crate::control::{Base, Event, Method, Note, Stats, Status};
use crate::session::{Drive, Line};

/// The most events, and the most values of a system, that are spelled out.
const MAX_EVENTS: usize = 8;
pub(super) const MAX_VALUES: usize = 6;
/// Enough to see the three orders of `mu` differ.
pub(super) const STEP_DIGITS: usize = 13;

/// A point, to within this share of its size and of the interval, which may lie far from 0.
pub(super) fn place_within(drive: &Drive, x: f64, share: f64) -> String {
    let (start, end) = drive.run().interval();
    let figure = Figure::within(x, share * x.abs().min((end - start).abs()));
    format!("{} = {}", drive.problem.equations.variable, figure.text())
}

pub(super) fn place(drive: &Drive, x: f64) -> String {
    place_within(drive, x, 1e-10)
}

pub(super) fn note(note: &Note, drive: &Drive) -> String {
    notes::words(note, &place_within(drive, notes::describe(note).1, notes::ROUGHLY))
}

pub(super) fn turn(note: &Note, variable: &str) -> String {
    let x = notes::describe(note).1;
    notes::words(note, &format!("{variable} = {}", Figure::within(x, 1e-6 * x.abs()).text()))
}

/// Where a run stopped is given exactly: rounding could move it to the pole that it stopped at.
fn reached(drive: &Drive) -> String {
    let stopped = matches!(drive.run().status(), Status::Stopped(_));
    place_within(
        drive,
        drive.run().reached(),
        if stopped || drive.run().is_proved() { 0.0 } else { 1e-10 },
    )
}

/// How the run ended, or where it waits.
pub(super) fn ending(drive: &Drive) -> String {
    let reached = reached(drive);
    match drive.run().status() {
        Status::Complete => format!("complete at {reached}"),
        Status::Stopped(stop) => stop.to_string(),
        Status::Running => format!("unfinished at {reached}"),
    }
}

pub(super) fn interruption(drive: &Drive) -> String {
    format!("interrupted at {}", reached(drive))
}

/// `y = 1, v = 2`, with the states of a large system cut short.
pub(super) fn states(drive: &Drive, values: &[f64], text: impl Fn(f64) -> String) -> String {
    let named = drive.problem.equations.states.iter().zip(values);
    first_of(named.map(|(name, &y)| format!("{name} = {}", text(y))))
}

fn first_of(all: impl ExactSizeIterator<Item = String>) -> String {
    let more = (all.len() > MAX_VALUES).then(|| format!("and {} more", all.len() - MAX_VALUES));
    all.take(MAX_VALUES).chain(more).collect::<Vec<_>>().join(", ")
}

pub(super) fn event(event: &Event, drive: &Drive) -> String {
    if !event.lower.is_empty() {
        let mut parts = proved::event(event, drive).into_iter();
        let at = parts.next().unwrap_or_default();
        return format!("{} at {at}, with {}", event.condition, first_of(parts));
    }
    let settings = &drive.options.run;
    let at = place_within(drive, event.at, digits::spare(event.error, settings));
    let state = states(drive, &event.state, |value| digits::estimate(value, event.error, settings));
    format!("{} at {at}, with {state}", event.condition)
}

/// The events, or an even selection of them.
pub(super) fn events(drive: &Drive) -> Vec<String> {
    let events = &drive.journal.events;
    let mut lines: Vec<String> =
        events.spread(MAX_EVENTS).iter().map(|e| event(e, drive)).collect();
    if events.seen() > MAX_EVENTS as u64 {
        lines.push(format!("{MAX_EVENTS} of {} are shown; JSON has them all", events.seen()));
    }
    lines
}

pub(super) fn event_line(event: &str, screen: Screen) -> String {
    labelled(&[("event:", event.into())], "", 1, Screen { colour: false, ..screen })
}

/// Texts after their labels, wrapped so that a terminal breaks no number.
pub(super) fn labelled(
    lines: &[(&str, String)],
    indent: &str,
    gap: usize,
    screen: Screen,
) -> String {
    let width = lines.iter().map(|(label, _)| label.len() + gap).max().unwrap_or(0);
    let room =
        screen.size.map_or(usize::MAX, |(columns, _)| columns.saturating_sub(indent.len() + width));
    let line = |(label, text): &(&str, String)| {
        let text = wrap(text, room).join(&format!("\n{indent}{:width$}", ""));
        format!("{indent}{}{text}\n", screen.paint(DIM, &format!("{label:width$}")))
    };
    lines.iter().map(line).collect()
}

/// Which rows a table has.
#[derive(Clone, Copy)]
pub(super) enum Shown<'a> {
    All,
    /// This many, evenly spread among those of the run.
    Spread(usize),
    /// Rows of its own, at round points.
    Round(&'a [Line]),
}

/// What follows a table.
pub(super) fn summary(drive: &Drive, shown: Shown, screen: Screen) -> String {
    let mut text: String = events(drive).iter().map(|line| event_line(line, screen)).collect();
    let (run, journal) = (drive.run(), &drive.journal);
    let word = match run.status() {
        Status::Complete => screen.paint(GOOD, "complete"),
        Status::Stopped(_) => screen.paint(WARY, "stopped"),
        Status::Running => screen.paint(WARY, "paused"),
    };
    let worst = match shown {
        Shown::Round(lines) => lines.iter().map(|line| line.row.error).fold(0.0, f64::max),
        Shown::All | Shown::Spread(_) => journal.worst,
    };
    let verdict = match run.is_proved() {
        true => proved::verdict(drive, worst),
        false => format!(
            "by {}; largest estimated error {}, tol {:e}",
            run.method(),
            rough(worst),
            drive.options.run.tol
        ),
    };
    text += &format!("{word} at {}, {verdict}\n", reached(drive));
    let mut work = work(drive);
    if let Shown::Spread(shown) = shown
        && (shown as u64) < journal.rows.seen()
    {
        work += &format!("; {shown} of {} rows shown", journal.rows.seen());
    }
    text + &screen.paint(DIM, &work) + "\n"
}

/// The work done, as JSON names it.
pub(crate) fn counts(stats: Stats) -> [(&'static str, u64); 7] {
    [
        ("nodes", stats.nodes),
        ("quenches", stats.quenches),
        ("primary", stats.primary),
        ("secondary", stats.secondary),
        ("stability", stats.stability),
        ("reboots", stats.reboots),
        ("reruns", stats.reruns),
    ]
}

fn work(drive: &Drive) -> String {
    let stats = drive.run().stats();
    let counts = [
        (stats.nodes, "node"),
        (stats.quenches, "quench"),
        (stats.reboots, "reboot"),
        (stats.reruns, "rerun"),
    ];
    let made = counts.iter().filter(|(count, _)| *count > 0);
    made.map(|&(count, noun)| counted(count, noun)).collect::<Vec<_>>().join(", ")
}

/// Advice for a state that stays so far below the floor that the promise says little about it.
pub(super) fn floor_advice(drive: &Drive) -> Option<String> {
    let floor = drive.problem.band.is_none().then_some(drive.options.run.floor)?;
    let blurred = drive.journal.worst * floor / drive.options.run.tol;
    let size = |i: usize| {
        drive.journal.nodes.iter().map(|node| node.row.values[i].abs()).fold(0.0, f64::max)
    };
    let sizes = drive.problem.equations.states.iter().enumerate().map(|(i, name)| (name, size(i)));
    let (name, size) =
        sizes.into_iter().find(|&(_, size)| (1e-280..blurred.min(TINY * floor)).contains(&size))?;
    Some(format!(
        "{name} stays far below the floor of {}, where the error is absolute; for more of its \
         digits, set floor to 1e{}",
        digits::exact(floor),
        size.log10().floor()
    ))
}

pub(super) fn status(drive: &Drive, screen: Screen) -> String {
    let (run, node) = (drive.run(), drive.run().current());
    let (stats, (start, end)) = (run.stats(), run.interval());
    let state = match run.status() {
        Status::Running => "paused".into(),
        Status::Complete => "complete".into(),
        Status::Stopped(stop) => format!("stopped: {stop}"),
    };
    let interval = format!("[{}, {}]", rounded(start, 10), rounded(end, 10));
    let mut lines = vec![
        ("run", state),
        ("node", format!("{}, at {} in {interval}", node.index, place(drive, node.x))),
        ("value", states(drive, &node.values, |y| rounded(y, STEP_DIGITS))),
        ("error", format!("{}, tol {:e}", rough(node.error), drive.options.run.tol)),
        ("method", run.method().to_string()),
        ("work", work(drive)),
    ];
    if run.method() == Method::Lagrange {
        let (p, s, stable) = (stats.primary, stats.secondary, stats.stability);
        lines.push(("control", format!("{p} primary, {s} secondary, {stable} stability")));
    }
    labelled(&lines, "", 2, screen)
}

/// The names of the base and of the reference.
pub(super) fn roles(drive: &Drive, method: Method) -> (&'static str, &'static str) {
    let base = match drive.options.run.base {
        Base::Auto | Base::Euler | Base::None => "Euler",
        Base::Heun => "Heun",
        Base::Rk4 => "RK4",
        Base::ImplicitEuler => "implicit Euler",
    };
    (base, if method == Method::Radau { "Radau" } else { "Taylor" })
}
