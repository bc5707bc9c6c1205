//! Names the cause of a stop, and words its message.

use super::history::{BLOW_UP_POWER, History};
use super::task::Task;
use super::trouble::{Tried, Trouble};
use super::{Advice, Cause, Method, Stop};
use crate::compile::Failure;
use crate::method::{Point, System};
use crate::symbolic::{Id, Var};

/// The longest formula that a message quotes.
const MAX_QUOTE: usize = 60;
/// A place has this many digits, and up to this many more to tell it from the start.
const PLACE_DIGITS: (usize, f64) = (7, 9.0);
/// A state beyond this size, or below its reciprocal, is at the end of the range of doubles.
const EXTREME: f64 = 1e280;
/// A factor that has fallen to this share of its size at the start has reached 0.
const VANISHED: f64 = 1e-6;
const ENDS: &str = "and the solution ends there. Solve to a point before it";

pub(super) fn explain(
    system: &mut System,
    history: &History,
    task: &Task,
    point: &Point,
    trouble: Trouble,
) -> Stop {
    let x = point.x;
    let extra = (x / (x - history.origin)).abs().log10().clamp(0.0, PLACE_DIGITS.1);
    let variable = &task.program.problem.equations.variable;
    let place = format!("{variable} = {}", brief(x, PLACE_DIGITS.0 + extra as usize));
    let mut doctor = Doctor { system, history, task, point, place };
    // At the very top of the range, any check may be the first to fail.
    let is_full = point.values().any(|y| y.abs() > f64::MAX / 4.0);
    let trouble = if is_full { Trouble::Collapse } else { trouble };
    let (cause, message) = doctor.diagnose(trouble);
    Stop { advice: doctor.advice(trouble), ..Stop::new(x, cause, message) }
}

struct Doctor<'a> {
    system: &'a mut System,
    history: &'a History,
    task: &'a Task,
    point: &'a Point,
    place: String,
}

impl Doctor<'_> {
    /// Which setting would help. Only the front end knows how to spell that.
    fn advice(&self, trouble: Trouble) -> Option<Advice> {
        let is_forced = self.task.ladder.method != Method::Auto;
        match trouble {
            Trouble::Stiff { .. } if is_forced && self.task.program.affords_jacobian() => {
                Some(Advice::ImplicitMethod)
            }
            Trouble::TooManySteps { .. } => Some(Advice::MoreSteps),
            Trouble::Sensitive { went_on: true, .. } => None,
            Trouble::Sensitive { tried: Tried::Doubles, .. } => Some(Advice::WiderMethod),
            Trouble::Sensitive { .. } => Some(Advice::LooserTolerance),
            _ => None,
        }
    }

    fn diagnose(&mut self, trouble: Trouble) -> (Cause, String) {
        let (problem, place) = (&self.task.program.problem, &self.place);
        let formula = |watch: usize| {
            let watches = self.system.program.watches();
            watches.get(watch).map_or("a switch".into(), |watch| quote(self.system, watch.origin))
        };
        let event = |trigger: usize| format!("the event `{}`", problem.triggers[trigger].text);
        match trouble {
            Trouble::Collapse => self.collapse(),
            Trouble::Lost => (
                Cause::Sensitive,
                format!(
                    "near {place} the solution changes faster than doubles can tell its places apart, and is too sensitive to follow through that. Solve to a point before it"
                ),
            ),
            Trouble::TooFast => self.too_small(),
            Trouble::Edge { watch, .. } => (Cause::Domain, self.undefined(&formula(watch))),
            Trouble::Undefined { watch } => {
                let inputs: Vec<f64> = [self.point.x]
                    .into_iter()
                    .chain(self.point.values())
                    .chain(self.system.modes.iter().copied())
                    .collect();
                match self.system.program.blame(Some(watch), &self.system.params, &inputs) {
                    Some((culprit, failure)) => self.failed(culprit, failure),
                    None => (Cause::Domain, self.undefined(&formula(watch))),
                }
            }
            Trouble::Factor { factor, .. } => self.factor(factor),
            Trouble::Chatter { watch } => (
                Cause::Chatter,
                format!(
                    "the solution chatters on the switch in {} at {place}: it is pushed back and forth, and no mixture of the sides holds it. Smooth the switch, for example with tanh, or end the run there with `stop when`",
                    formula(watch)
                ),
            ),
            Trouble::Repelling { watch } => (
                Cause::NotUnique,
                format!(
                    "the solution is not unique beyond {place}: it has slid along the switch in {}, and now both sides lead away. Say which way it goes with an event, or end the run there",
                    formula(watch)
                ),
            ),
            Trouble::Mixture { watch } => (
                Cause::NotUnique,
                format!(
                    "sliding is not unique at {place}: the solution lies on the switch in {} and on another that acts with it, and more than one mixture of their sides holds it there. Smooth one of them, for example with tanh",
                    formula(watch)
                ),
            ),
            Trouble::Family => (
                Cause::NotUnique,
                format!(
                    "the solution is not unique: the equation is singular at {place}, and a whole family of solutions has these values there. Start a little way in, with the values of the one that you want"
                ),
            ),
            Trouble::Accumulation { trigger } => (
                Cause::EventsAccumulate,
                format!(
                    "{} fires infinitely often as the run nears {place}, like a ball that bounces to rest. End the interval before that, or add a `stop when`",
                    event(trigger)
                ),
            ),
            Trouble::Reset { trigger, state } => (
                Cause::Domain,
                format!(
                    "{} at {place} gives {} a value that is not a finite number. Check its formula",
                    event(trigger),
                    problem.equations.states[state]
                ),
            ),
            Trouble::Undecided { trigger } => (
                Cause::Sensitive,
                format!(
                    "whether and where {} fires near {place} is too sensitive to tell: the solution is within its error of that level. End the interval before that, or give the condition a margin",
                    event(trigger)
                ),
            ),
            Trouble::Race { trigger } => (
                Cause::Sensitive,
                format!(
                    "whether {} fires before or after another near {place} is too sensitive to tell, and the order matters. Give one of the conditions a margin",
                    event(trigger)
                ),
            ),
            Trouble::NearMiss { watch } => (
                Cause::Sensitive,
                format!(
                    "whether the solution comes to rest where {} is 0, near {place}, or just misses that, is too sensitive to tell. End the interval before that",
                    formula(watch)
                ),
            ),
            Trouble::Blind => (
                Cause::Sensitive,
                format!(
                    "beyond {place} the problem is too sensitive: the right side changes sharply within the error of the solution, as a ratio of two vanishing values does. End the interval before that"
                ),
            ),
            Trouble::Stiff { method, steps } => {
                let dense = if self.task.program.affords_jacobian() {
                    ""
                } else {
                    ", and it is too large and dense for an implicit method. Shorten the interval"
                };
                (
                    Cause::Stiff,
                    format!(
                        "the problem is stiff from {place}: {method} would need about {steps:.0e} steps{dense}"
                    ),
                )
            }
            Trouble::TooManySteps { steps, limit } => (
                Cause::TooManySteps,
                format!(
                    "at the pace of the steps at {place} the run would need {steps:.1e} of them or more, and the limit is {limit}"
                ),
            ),
            Trouble::Sensitive { tol, tried, went_on } => {
                let even = match tried {
                    Tried::Doubles => " in double precision",
                    Tried::DoubleDoubles => ", even in double-double arithmetic",
                    Tried::Affordable => ", and a tighter reference would take too many steps",
                };
                let later = if went_on {
                    ". Later rows are not within it: see their estimated error"
                } else {
                    ""
                };
                (
                    Cause::Sensitive,
                    format!(
                        "the problem is too sensitive: beyond {place} it magnifies small errors past the tolerance {tol:e}{even}{later}"
                    ),
                )
            }
        }
    }

    fn undefined(&self, formula: &str) -> String {
        let place = &self.place;
        if self.point.x == self.history.origin {
            format!(
                "{formula} is not defined at or just after the initial point, {place}. Check the initial value, or start a little way in"
            )
        } else {
            format!(
                "the solution reaches the edge of the domain of {formula} at {place}, and ends there. Solve to a point before it"
            )
        }
    }

    fn failed(&self, formula: Id, failure: Failure) -> (Cause, String) {
        let variables = self.system.program.problem.equations.graph.variables(&[formula]);
        let is_tiny = |y: f64| y != 0.0 && y.abs() < EXTREME.recip();
        let has_underflowed =
            |var| matches!(var, Var::State(i) if is_tiny(self.point.y[i as usize].high.value()));
        let (formula, place) = (quote(self.system, formula), &self.place);
        match failure {
            Failure::Overflow => (
                Cause::Overflow,
                format!(
                    "{formula} overflows the largest number, 1.8e308, near {place}. Solve to a point before it, or rewrite the formula"
                ),
            ),
            _ if variables.into_iter().any(has_underflowed) => (
                Cause::Overflow,
                format!(
                    "a state underflows the smallest number near {place}, and {formula} needs its size. Shorten the interval, or solve for its logarithm"
                ),
            ),
            Failure::Pole if self.point.x != self.history.origin => (
                Cause::Overflow,
                format!(
                    "{formula} becomes infinite near {place}. Solve to a point before it, or rewrite the formula"
                ),
            ),
            Failure::Pole | Failure::Undefined => (Cause::Domain, self.undefined(&formula)),
        }
    }

    fn factor(&self, factor: usize) -> (Cause, String) {
        let (text, place) = (&self.task.program.problem.factors[factor].text, &self.place);
        let message = match self.point.x == self.history.origin {
            true => format!(
                "{text} is 0 at the initial point, {place}, and no solution with these values leaves it. Check the initial values, or start a little way in"
            ),
            false => format!(
                "{text} reaches 0 at {place}, and the equation does not say how the solution goes on. Solve to a point before it"
            ),
        };
        (Cause::Domain, message)
    }

    /// The factor that has all but vanished at the point, if there is one.
    fn vanished_factor(&self) -> Option<usize> {
        let problem = &self.task.program.problem;
        let formulas: Vec<Id> = problem.factors.iter().map(|factor| factor.formula).collect();
        let [now, first] = [(self.point.x, &self.point.y), (self.task.origin, &self.task.initial)]
            .map(|(x, y)| {
                problem.equations.graph.evaluate(&formulas, |var| match var {
                    Var::State(i) => y[i as usize].value(),
                    Var::Param(i) => self.task.params[i as usize],
                    _ => x.into(),
                })
            });
        now.iter().zip(first).position(|(now, first)| now.hi.abs() <= VANISHED * first.hi.abs())
    }

    fn collapse(&mut self) -> (Cause, String) {
        let (program, place) = (self.system.program.clone(), &self.place);
        let name = |state: usize| &program.problem.equations.states[state];
        let steepest = self.history.steepest(self.system, self.point);
        let huge = self.point.values().position(|y| y.abs() > EXTREME);
        let blamed = self
            .system
            .undefined
            .as_ref()
            .and_then(|inputs| program.blame(None, &self.system.params, inputs));
        if let Some(factor) = self.vanished_factor() {
            return self.factor(factor);
        }

        match (steepest, huge, blamed) {
            (Some((state, power)), ..) if power >= BLOW_UP_POWER => (
                Cause::BlowUp,
                format!("{} blows up near {place}: it grows without bound, {ENDS}", name(state)),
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
                format!("the slope of {} becomes infinite near {place}, {ENDS}", name(state)),
            ),
            (.., Some((formula, failure))) => self.failed(formula, failure),
            _ => self.too_small(),
        }
    }

    fn too_small(&self) -> (Cause, String) {
        let (variable, place) = (&self.task.program.problem.equations.variable, &self.place);
        let message = format!(
            "at {place} the step is too small to move {variable}: the solution is singular there, or changes faster than doubles can tell values of {variable} apart. If {variable} is large, count it from the start instead"
        );
        (Cause::StepTooSmall, message)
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

/// A formula as a message shows it.
pub(super) fn quote(system: &System, formula: Id) -> String {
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
