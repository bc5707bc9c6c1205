//! A proposed solution against the initial values and the equations.

use super::Course;
use super::probe::{Estimate, Probe};
use crate::number::Dd;
use crate::symbolic::{Graph, Id, Var};

/// In the initial values, a decimal this long is taken as rounded: 0.7853982 may stand for pi/4.
const ROUNDED_DIGITS: u32 = 7;
/// Points spread evenly over the interval.
const EVEN_POINTS: u32 = 200;
/// A jump below this share of the solution's size goes unnoticed.
const SMALLEST_JUMP: f64 = 1e-12;

/// All are nodes of one graph. The slices have one entry for each state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Proposal<'a> {
    /// The solution, in [`Var::X`] alone.
    pub formulas: &'a [Id],
    pub rhs: &'a [Id],
    pub initial: &'a [Id],
    pub start: Id,
    pub end: Id,
    pub course: &'a Course,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    /// It has the initial values, and meets the equations at this many points.
    Solves { points: usize },
    /// The same, but only up to `x`, where it or its slope becomes infinite or undefined.
    SolvesUntil { points: usize, x: f64 },
    /// The formula's `slope` is not the value of the right side, by a `gap` that doubles may not show.
    WrongSlope { state: usize, x: f64, slope: f64, rhs: f64, gap: f64 },
    /// It meets the equations, but starts at `value`.
    WrongStart { state: usize, value: f64, wanted: f64 },
    /// It jumps at `x` from one solution of the equations to another.
    Jumps { state: usize, x: f64 },
    /// The formula, or the right side along it, has no value at `x`.
    Undefined { state: usize, x: f64 },
    /// No sample showed a fault, but at `x` it has this `value`, and the run has another.
    Contradicted { state: usize, x: f64, value: f64, run: f64 },
    /// It is right up to `x`. The run stops there, so the resets beyond are not known.
    Unchecked { x: f64 },
}

/// One state at one point.
#[derive(Clone, Copy)]
struct Reading {
    x: Dd,
    value: Estimate,
    slope: Estimate,
    rhs: Estimate,
}

impl Reading {
    fn is_known(&self) -> bool {
        self.value.is_known() && self.slope.is_known()
    }

    fn is_undefined(&self) -> bool {
        self.value.is_undefined() || self.rhs.is_undefined()
    }

    fn wrong_slope(&self, state: usize) -> Verdict {
        let (slope, rhs) = (self.slope.value, self.rhs.value);
        Verdict::WrongSlope {
            state,
            x: self.x.hi,
            slope: slope.hi,
            rhs: rhs.hi,
            gap: (slope - rhs).hi,
        }
    }

    /// How much of the change up to `next` the two slopes and rounding leave unexplained.
    fn surplus(&self, next: &Self) -> f64 {
        let width = next.x - self.x;
        let expected = (self.slope.value * 0.5 + next.slope.value * 0.5) * width;
        let noise = self.value.error
            + next.value.error
            + (self.slope.error + next.slope.error) * width.hi.abs();
        (next.value.value - self.value.value - expected).hi.abs() - 2.0 * noise
    }
}

pub(crate) fn check_solution(graph: &mut Graph, proposal: &Proposal) -> Verdict {
    let slopes = graph.derivative(proposal.formulas, Var::X);
    let rhs = graph.substitute(proposal.rhs, |var| match var {
        Var::State(state) => proposal.formulas.get(state as usize).copied(),
        _ => None,
    });
    let constant =
        |id| Probe::new(graph, &[id]).rounding_from(ROUNDED_DIGITS).at(|_| Estimate::UNKNOWN)[0];
    let start = constant(proposal.start);
    let course = proposal.course;
    let end = course.ended.or(course.lost).map_or(constant(proposal.end).value, Dd::from);
    let span = end - start.value;

    let (mut points, mut until) = (usize::MAX, None::<f64>);
    let mut contradiction = None;
    for (state, &formula) in proposal.formulas.iter().enumerate() {
        let probe = Probe::new(graph, &[formula, slopes[state], rhs[state]]);
        let read = |x: Dd| {
            let values =
                probe.at(|var| if var == Var::X { Estimate::exact(x) } else { Estimate::UNKNOWN });
            Reading { x, value: values[0], slope: values[1], rhs: values[2] }
        };
        // Past the end of one state, the others need not hold either.
        let reach = until.map_or(span, |x| Dd::from(x) - start.value);
        match follow(state, start.value, reach, course, read) {
            Verdict::Solves { points: met } => points = points.min(met),
            Verdict::SolvesUntil { points: met, x } => (points, until) = (points.min(met), Some(x)),
            failure => return failure,
        }
        let reach = until.map_or(f64::INFINITY, |x| (x - start.value.hi).abs());
        let is_inside = |x: f64| (x - start.value.hi).abs() < reach;
        contradiction = contradiction.or_else(|| against_run(state, course, is_inside, read));
    }
    for (state, (&formula, &initial)) in proposal.formulas.iter().zip(proposal.initial).enumerate()
    {
        let probe = Probe::new(graph, &[formula]).rounding_from(ROUNDED_DIGITS);
        let (value, wanted) = (starting_value(&probe, start, span), constant(initial));
        if !value.is_known() {
            return Verdict::Undefined { state, x: start.value.hi };
        }
        if (value.value - wanted.value).hi.abs() > value.error + wanted.error {
            return Verdict::WrongStart { state, value: value.value.hi, wanted: wanted.value.hi };
        }
    }
    contradiction.unwrap_or(match (until, course.lost) {
        (Some(x), _) => Verdict::SolvesUntil { points, x },
        (None, Some(x)) => Verdict::Unchecked { x },
        (None, None) => Verdict::Solves { points },
    })
}

/// The first step of the run that speaks against one state's formula.
fn against_run(
    state: usize,
    course: &Course,
    is_inside: impl Fn(f64) -> bool,
    read: impl Fn(Dd) -> Reading,
) -> Option<Verdict> {
    let rows = course.rows.iter().filter(|row| is_inside(row.x));
    rows.filter(|row| !course.resets_between(row.x, row.x)).find_map(|row| {
        let (x, here, run) = (row.x, read(row.x.into()), row.values[state]);
        let value = here.value.value.hi;
        let allowed = course.tol.max(2.0 * row.error) * run.abs().max(course.floor);
        if here.value.is_undefined() {
            Some(Verdict::Undefined { state, x })
        } else if here.slope.differs_from(here.rhs) {
            Some(here.wrong_slope(state))
        } else {
            let differs = (value - run).abs() > allowed + here.value.error;
            differs.then_some(Verdict::Contradicted { state, x, value, run })
        }
    })
}

/// The value at the start, or its limit there, as for `sin(x)/x`.
fn starting_value(probe: &Probe, start: Estimate, span: Dd) -> Estimate {
    let at = |share: f64| {
        let x = Estimate { value: start.value + span * share, ..start };
        probe.at(|var| if var == Var::X { x } else { Estimate::UNKNOWN })[0]
    };
    if at(0.0).is_known() {
        return at(0.0);
    }
    let limits = [1e-26, 1e-20, 1e-14, 1e-9, 1e-6].map(|share| {
        let (near, far) = (at(share), at(100.0 * share));
        Estimate { error: near.error + 2.0 * (far.value - near.value).hi.abs(), ..near }
    });
    let settled = limits.into_iter().filter(|limit| limit.error < 1e-3 * limit.size().max(1.0));
    settled.min_by(|a, b| a.error.total_cmp(&b.error)).unwrap_or(Estimate::UNKNOWN)
}

/// Shares of the interval, in order: dense near the start, where transients are, then even but
/// irregular, so that no period fits them.
fn shares() -> impl Iterator<Item = f64> {
    let mut random = fastrand::Rng::with_seed(1);
    let early = (9..48).rev().map(|k| 10_f64.powf(-f64::from(k) / 4.0) / 2.0);
    let even =
        (1..EVEN_POINTS).map(move |k| (f64::from(k) + random.f64()) / f64::from(EVEN_POINTS));
    early.chain(even).chain([1.0 - 1e-9])
}

/// Walks along one state until something goes wrong.
fn follow(
    state: usize,
    start: Dd,
    span: Dd,
    course: &Course,
    read: impl Fn(Dd) -> Reading,
) -> Verdict {
    let (mut points, mut last) = (0, None::<Reading>);
    // A slope that is wrong only by a hair at first is reported further on, where it shows.
    let mut faint = None;
    for here in shares().map(|share| read(start + span * share)) {
        let x = here.x.hi;
        if course.resets_between(x, x) {
            continue;
        }
        if here.is_undefined() {
            return faint.unwrap_or(match last {
                Some(last) if points > 0 && here.value.is_undefined() => {
                    Verdict::SolvesUntil { points, x: edge(last.x, here.x, &read) }
                }
                _ => Verdict::Undefined { state, x },
            });
        }
        if !here.is_known() {
            continue;
        }
        last = last.filter(|last| !course.resets_between(last.x.hi, x));
        if faint.is_none()
            && let Some(verdict) =
                last.and_then(|last| find_break(state, points, last, here, &read))
        {
            return verdict;
        }
        if here.slope.differs_from(here.rhs) {
            let (slope, rhs) = (here.slope.value.hi, here.rhs.value.hi);
            let wrong = here.wrong_slope(state);
            let is_early = ((here.x - start) / span).hi < 0.05;
            if !is_early && (slope - rhs).abs() > 1e-6 * rhs.abs() {
                return wrong;
            }
            faint = Some(wrong);
        }
        points += usize::from(here.slope.matches(here.rhs, 1e-12));
        last = Some(here);
    }
    faint.unwrap_or(if points > 0 {
        Verdict::Solves { points }
    } else {
        Verdict::Undefined { state, x: start.hi }
    })
}

/// Where the formula stops having a value.
fn edge(mut inside: Dd, mut outside: Dd, read: impl Fn(Dd) -> Reading) -> f64 {
    for _ in 0..60 {
        let middle = (inside + outside) * 0.5;
        *if read(middle).is_undefined() { &mut outside } else { &mut inside } = middle;
    }
    inside.hi
}

/// Looks for a jump or a pole between two points, by halving towards the change that the slopes do
/// not explain. On a continuous stretch that change soon vanishes.
fn find_break(
    state: usize,
    points: usize,
    mut a: Reading,
    mut b: Reading,
    read: impl Fn(Dd) -> Reading,
) -> Option<Verdict> {
    let smallest = SMALLEST_JUMP * a.value.size().max(b.value.size());
    for _ in 0..60 {
        if a.surplus(&b) <= smallest {
            return None;
        }
        // The very middle may be the break itself.
        let inner = [0.5, 0.4].into_iter().map(|share| read(a.x + (b.x - a.x) * share));
        let middle = inner.clone().find(Reading::is_known);
        let Some(middle) = middle else {
            // Where rounding hides the middle, the two ends must decide.
            let Some(hole) = inner.clone().find(|reading| reading.value.is_undefined()) else {
                break;
            };
            return Some(Verdict::SolvesUntil { points, x: edge(a.x, hole.x, &read) });
        };
        if a.surplus(&middle) > middle.surplus(&b) { b = middle } else { a = middle }
    }
    let (x, width) = (b.x.hi, (b.x - a.x).hi.abs());
    let is_steep = a.surplus(&b) < 1e3 * width * a.slope.size().max(b.slope.size());
    if !is_steep && a.surplus(&b) > smallest {
        return Some(Verdict::Jumps { state, x });
    }
    // Where the slope has not grown without bound, the halving only ran out of digits.
    (1e6 * smallest..f64::INFINITY)
        .contains(&a.surplus(&b))
        .then_some(Verdict::SolvesUntil { points, x })
}
