//! Names the cause of a stop, and words its message.

use super::{Cause, Method, Stop};
use crate::method::{Point, System};
use crate::symbolic::{Id, Var};

/// A state is kept each time the step has shrunk by this factor.
const MARK_RATIO: f64 = 8.0;
const MAX_MARKS: usize = 12;
/// A slope that grows like `distance^-power` has no integral from a power of 1.
const BLOW_UP_POWER: f64 = 0.98;
/// The least power that counts as growing at all. A logarithm gives about 0.04.
const INFINITE_SLOPE_POWER: f64 = 0.015;
/// The longest formula that a message quotes.
const MAX_QUOTE: usize = 60;

/// Why an engine cannot go on.
#[derive(Clone, Copy, Debug)]
pub(super) enum Trouble {
    /// No step that moves `x` is accurate enough.
    Collapse,
    /// The solution leaves the domain that this watch guards. Its place is known to `doubt`.
    Edge {
        watch: usize,
        doubt: f64,
    },
    Chatter {
        watch: usize,
    },
    Accumulation {
        trigger: usize,
    },
    Reset {
        trigger: usize,
        state: usize,
    },
    /// The place of an event cannot be found to the tolerance.
    Undecided {
        trigger: usize,
    },
    /// The steps crawl along the edge that this watch guards, within their error of it.
    Hugging {
        watch: usize,
    },
    /// An extra output column is not finite.
    Output {
        column: usize,
    },
    Stiff {
        method: Method,
        steps: f64,
    },
    TooManySteps {
        steps: f64,
        limit: u64,
    },
    Sensitive {
        tol: f64,
        wide: bool,
        went_on: bool,
    },
}

/// Remembers how the solution behaved while the step was shrinking.
#[derive(Clone, Debug)]
pub(super) struct Historian {
    origin: f64,
    /// Steps, each much shorter than the one before, with the points that they reached.
    marks: Vec<(f64, f64, Vec<f64>)>,
    /// The longest step so far.
    longest: f64,
}

impl Historian {
    pub fn new(origin: f64) -> Self {
        Self { origin, marks: Vec::new(), longest: 0.0 }
    }

    pub fn note(&mut self, h: f64, point: &Point) {
        self.longest = self.longest.max(h);
        let last = self.marks.last().map_or(self.longest / MARK_RATIO, |mark| mark.0);
        if h * MARK_RATIO <= last {
            if self.marks.len() == MAX_MARKS {
                self.marks.remove(0);
            }
            self.marks.push((h, point.x, point.values().collect()));
        }
        while self.marks.pop_if(|mark| h > mark.0 * MARK_RATIO * MARK_RATIO).is_some() {}
    }

    /// Whether steps have become very short, as they do near the end of a solution.
    pub fn is_closing_in(&self, h: f64) -> bool {
        h < 1e-3 * self.longest
    }

    /// The state whose slope grows fastest on the way to `x`, and the power of that growth.
    fn steepest(&self, system: &mut System, x: f64) -> Option<(usize, f64)> {
        let distance = |mark: &(f64, f64, Vec<f64>)| (x - mark.1).abs();
        let near = self.marks.iter().rfind(|mark| distance(mark) > 1e4 * f64::EPSILON * x.abs())?;
        let far = self.marks.iter().rfind(|mark| distance(mark) > 30.0 * distance(near))?;
        let [near_slopes, far_slopes] =
            [near, far].map(|(_, x, y)| system.slopes_at(*x, y.iter().copied()));
        let span = (distance(far) / distance(near)).ln();
        let powers =
            near_slopes.iter().zip(far_slopes).map(|(near, far)| (near / far).abs().ln() / span);
        let powers: Vec<_> = powers.enumerate().filter(|(_, power)| power.is_finite()).collect();
        // The first state that blows up is the one that the user knows best.
        let first = powers.iter().find(|(_, power)| *power >= BLOW_UP_POWER);
        first.or(powers.iter().max_by(|a, b| a.1.total_cmp(&b.1))).copied()
    }

    /// A place, with enough digits to tell it from the start.
    fn place(&self, system: &System, x: f64) -> String {
        let extra = (x / (x - self.origin)).abs().log10().clamp(0.0, 9.0);
        format!("{} = {}", system.program.problem.equations.variable, brief(x, 7 + extra as usize))
    }

    pub fn explain(&self, system: &mut System, point: &Point, trouble: Trouble) -> Stop {
        let program = system.program.clone();
        let (problem, place) = (&program.problem, self.place(system, point.x));
        let origin_of = |watch: usize| quote(system, program.watches()[watch].origin);
        let (cause, message) = match trouble {
            Trouble::Collapse => self.explain_collapse(system, point, &place),
            Trouble::Edge { watch, .. } => {
                (Cause::Domain, self.undefined(&origin_of(watch), point.x, &place))
            }
            Trouble::Chatter { watch } => (
                Cause::Chatter,
                format!(
                    "the solution chatters on the switch in {} at {place}: each side pushes it back across. \
                     Smooth the switch, for example with tanh, or end the run there with `stop when`",
                    origin_of(watch)
                ),
            ),
            Trouble::Accumulation { trigger } => (
                Cause::EventsAccumulate,
                format!(
                    "the event `{}` fires infinitely often as the run nears {place}, like a ball that \
                     bounces to rest. End the interval before that, or add a `stop when`",
                    problem.triggers[trigger].text
                ),
            ),
            Trouble::Reset { trigger, state } => (
                Cause::Domain,
                format!(
                    "the event `{}` at {place} gives {} a value that is not a finite number. Check its formula",
                    problem.triggers[trigger].text, problem.equations.states[state]
                ),
            ),
            Trouble::Undecided { trigger } => (
                Cause::Sensitive,
                format!(
                    "whether and where the event `{}` fires beyond {place} is too sensitive to tell: the solution creeps along its level. End the interval before that, or give the condition a margin",
                    problem.triggers[trigger].text
                ),
            ),
            Trouble::Hugging { watch } => (
                Cause::Stiff,
                format!(
                    "from {place} the solution stays too near the edge of the domain of {} to be followed, as a tank does under a vanishing inflow. Cut that inflow off with `if`, or smooth the root",
                    origin_of(watch)
                ),
            ),
            Trouble::Output { column } => (
                Cause::Domain,
                format!(
                    "the output {} is not a finite number near {place}. Check its formula",
                    problem.outputs[column].0
                ),
            ),
            Trouble::Stiff { method, steps } => (
                Cause::Stiff,
                format!(
                    "the problem is stiff from {place}: {method} would need about {steps:.0e} steps. {}",
                    if program.affords_jacobian() {
                        "Try the method radau, or auto"
                    } else {
                        "It is too large and dense for radau: shorten the interval"
                    }
                ),
            ),
            Trouble::TooManySteps { steps, limit } => (
                Cause::TooManySteps,
                format!(
                    "at the pace of the steps at {place} the run would need {steps:.1e} of them or more, and the \
                     limit is {limit}. Shorten the interval, or raise max-steps"
                ),
            ),
            Trouble::Sensitive { tol, wide, went_on } => {
                let even = if wide {
                    ", even in double-double arithmetic"
                } else {
                    " in double precision"
                };
                let advice = match (went_on, wide) {
                    (true, _) => "Later rows are not within it: see their estimated error",
                    (false, true) => {
                        "Shorten the interval, loosen tol, or use keep-going to see the rest with its error"
                    }
                    (false, false) => {
                        "Loosen tol, try the method taylor, or use keep-going to see the rest with its error"
                    }
                };
                let message = format!(
                    "the problem is too sensitive: beyond {place} it magnifies small errors past the tolerance {tol:e}{even}. {advice}"
                );
                (Cause::Sensitive, message)
            }
        };
        Stop { at: point.x, cause, message }
    }

    fn undefined(&self, formula: &str, x: f64, place: &str) -> String {
        if x == self.origin {
            format!(
                "{formula} is not defined at or just after the initial point, {place}. Check the initial value, or start a little way in"
            )
        } else {
            format!(
                "the solution reaches the edge of the domain of {formula} at {place}, and ends there. Solve to a point before it"
            )
        }
    }

    fn explain_collapse(&self, system: &mut System, point: &Point, place: &str) -> (Cause, String) {
        let program = system.program.clone();
        let name = |state: usize| &program.problem.equations.states[state];
        let ends = "and the solution ends there. Solve to a point before it";
        let steepest =
            self.steepest(system, point.x).filter(|&(_, power)| power >= INFINITE_SLOPE_POWER);
        let huge = point.values().position(|y| y.abs() > 1e280);
        let undefined =
            system.undefined.as_ref().and_then(|inputs| program.blame(&system.params, inputs));
        match (steepest, huge, undefined) {
            (Some((state, power)), ..) if power >= BLOW_UP_POWER => (
                Cause::BlowUp,
                format!("{} blows up near {place}: it grows without bound, {ends}", name(state)),
            ),
            (_, Some(state), _) => (
                Cause::Overflow,
                format!(
                    "{} overflows the largest number, 1.8e308, near {place}. Shorten the interval, or solve for its logarithm",
                    name(state)
                ),
            ),
            (Some((state, _)), ..) => (
                Cause::InfiniteSlope,
                format!("the slope of {} becomes infinite near {place}, {ends}", name(state)),
            ),
            (.., Some((formula, _))) if point.values().any(|y| y != 0.0 && y.abs() < 1e-280) => (
                Cause::Overflow,
                format!(
                    "a state underflows the smallest number near {place}, and {} needs its size. Shorten the interval, or solve for its logarithm",
                    quote(system, formula)
                ),
            ),
            (.., Some((formula, true))) if point.x != self.origin => (
                Cause::Overflow,
                format!(
                    "{} becomes infinite near {place}. Solve to a point before it, or rewrite the formula",
                    quote(system, formula)
                ),
            ),
            (.., Some((formula, _))) => {
                (Cause::Domain, self.undefined(&quote(system, formula), point.x, place))
            }
            _ => (
                Cause::StepTooSmall,
                format!(
                    "at {place} the step is too small to move {0}: the solution is singular there, or changes faster \
                     than doubles can tell values of {0} apart. If {0} is large, count it from the start instead",
                    program.problem.equations.variable
                ),
            ),
        }
    }
}

/// A number to so many significant digits, without trailing zeros.
pub(super) fn brief(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e16).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

fn quote(system: &System, formula: Id) -> String {
    let equations = &system.program.problem.equations;
    if equations.graph.reachable(&[formula]).len() > MAX_QUOTE {
        return "a formula of the right side".into();
    }
    let text = equations.graph.text(formula, &|var| match var {
        Var::State(index) => equations.states[index as usize].clone(),
        Var::Param(index) => equations.params[index as usize].clone(),
        _ => equations.variable.clone(),
    });
    let last = text.lines().last().unwrap_or_default();
    match last.char_indices().nth(MAX_QUOTE) {
        Some((end, _)) => format!("`{}...`", &last[..end]),
        None => format!("`{last}`"),
    }
}
