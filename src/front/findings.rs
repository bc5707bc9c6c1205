//! The words for what `check` found.

use super::console::{BAD, GOOD, Screen, WARY, counted};
use super::digits::{exact, rough, rounded};
use crate::session::Finding;
use crate::session::check::{Comparison, Verdict};

pub(super) fn text(finding: &Finding, screen: Screen) -> String {
    let line = match finding {
        Finding::Formula { name, comparison, point, numerical } => {
            format!("{name}: {}", formula(comparison, point, *numerical, screen))
        }
        Finding::Solution { verdict, variable, states, tried } => {
            let verdict = solution(verdict, variable, states, screen);
            if tried.is_empty() {
                verdict
            } else {
                format!("{verdict}\n  with sampled values, last {}", tried.join(", "))
            }
        }
        Finding::TrueError { error, estimate, tol, rows } => format!(
            "true error of the run: {} over {}, {} tol {tol:e} (estimated {})",
            rough(*error),
            counted(*rows as u64, "row"),
            if error <= tol { "within".into() } else { screen.paint(WARY, "above") },
            rough(*estimate),
        ),
    };
    line + "\n"
}

fn formula(
    comparison: &Comparison,
    point: &[(String, f64)],
    numerical: bool,
    screen: Screen,
) -> String {
    let (good, different) = (|word| screen.paint(GOOD, word), screen.paint(BAD, "different"));
    let place: Vec<String> =
        point.iter().map(|(name, value)| format!("{name} = {}", exact(*value))).collect();
    let place = if place.is_empty() { String::new() } else { format!(" at {}", place.join(", ")) };
    let other = if numerical { "the numerical derivative" } else { "yours" };
    match *comparison {
        Comparison::Identical => good("identical"),
        Comparison::Equal { points } => format!(
            "{}{} at {} inside the domain",
            good("equal"),
            if numerical { " to a numerical derivative" } else { "" },
            counted(points as u64, "sample point")
        ),
        Comparison::Different { ours, theirs, difference, .. } => format!(
            "{different}{place}\n  ours is {}, and {other} is {} (off by {})",
            exact(ours),
            exact(theirs),
            rough(difference)
        ),
        Comparison::Undefined { ours, .. } => {
            format!("{different}{place}\n  ours is {}, and {other} has no value there", exact(ours))
        }
        Comparison::NoDomain => {
            format!(
                "{}: too few points were found where both have a value",
                screen.paint(BAD, "not checked")
            )
        }
        Comparison::Unsettled { .. } => format!(
            "{}: they differ{place}, and have no values to compare beside it",
            screen.paint(BAD, "not checked")
        ),
    }
}

fn solution(verdict: &Verdict, variable: &str, states: &[String], screen: Screen) -> String {
    let place = |x: f64| format!("{variable} = {}", rounded(x, 10));
    let right = |points: usize| {
        let points = counted(points as u64, "point");
        format!(
            "{}: it has the initial value, and satisfies the equation at {points}",
            screen.paint(GOOD, "a solution")
        )
    };
    let why = match *verdict {
        Verdict::Solves { points } => return right(points),
        Verdict::SolvesUntil { points, x } => {
            return format!("{} up to {}, where it ends", right(points), place(x));
        }
        Verdict::WrongSlope { state, x, slope, rhs, gap } if slope == rhs => format!(
            "it does not satisfy the equation\n  at {} its {}' is off by {} from the equation's {}",
            place(x),
            states[state],
            rough(gap.abs()),
            exact(rhs)
        ),
        Verdict::WrongSlope { state, x, slope, rhs, .. } => format!(
            "it does not satisfy the equation\n  at {} its {}' is {}, and the equation gives {}",
            place(x),
            states[state],
            exact(slope),
            exact(rhs)
        ),
        Verdict::WrongStart { state, value, wanted } => format!(
            "it satisfies the equation, but not the initial value\n  {} starts at {}, and should start at {}",
            states[state],
            exact(value),
            exact(wanted)
        ),
        Verdict::Contradicted { state, x, value, run } => {
            return format!(
                "{}: no sample point shows a fault, but the run contradicts it\n  at {} its {} is {}, and the run has {}",
                screen.paint(BAD, "not the solution"),
                place(x),
                states[state],
                rounded(value, 10),
                rounded(run, 10)
            );
        }
        Verdict::Unchecked { x } => {
            return format!(
                "{}: it holds up to {}, where the run stops, and the resets beyond are not known",
                screen.paint(BAD, "not checked"),
                place(x)
            );
        }
        Verdict::Jumps { state, x } => format!("{} jumps at {}", states[state], place(x)),
        Verdict::Undefined { state, x } => {
            format!("{} or its slope has no value at {}", states[state], place(x))
        }
    };
    format!("{}: {why}", screen.paint(BAD, "not a solution"))
}
