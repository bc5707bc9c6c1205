//! Runs a copy of the problem with the events of a search, and visits each place where one may matter.

use super::{Place, Places, Quarry, domain};
use crate::analysis::formulas::Formulas;
use crate::analysis::track::walk::{Sample, Walker, just_before};
use crate::analysis::{Bounds, Failure, Watch};
use crate::control::{Event, Limit, Note, Output, Run, Settings, Status, Step, Stop};
use crate::model::{Action, Trigger};
use crate::symbolic::{Func, Graph, Id, Op, Var};
use std::collections::VecDeque;

/// The margin from an edge, as a share of what the tolerance allows a place to be off by.
const MARGIN: f64 = 0.1;
/// Events are looked for over this last share of the way to a span.
const LEAD: f64 = 0.01;
/// A passage up to this share of its place and of the interval is a point, at any tolerance.
const LEAST_PASSAGE: f64 = 1e-9;

/// The start of the span, or a node or an event after it.
pub(super) struct Visit {
    pub here: Place,
    /// The limit from before, if the formula or a state jumps here.
    pub before: Option<Place>,
    /// Whether the event that is sought fired here, and whether a landmark did.
    pub is_marked: bool,
    pub is_landmark: bool,
    /// Whether the run has met a switch here, where the formula may level off without a turn.
    pub is_corner: bool,
    /// Bounds on the formula at a landmark, if they are too wide to give its value.
    pub range: Option<Bounds>,
}

impl Visit {
    fn to(here: Place) -> Self {
        Self {
            here,
            before: None,
            is_marked: false,
            is_landmark: false,
            is_corner: false,
            range: None,
        }
    }
}

/// A run with more events, which records the formula and the states.
pub(super) struct Hunt<'a> {
    pub run: Run,
    walker: Walker,
    settings: &'a Settings,
    pub places: Places,
    has_started: bool,
    /// What is still to be visited in the latest step.
    visits: VecDeque<Visit>,
    /// The texts of the added events, which no typed condition has.
    texts: [String; 2],
    /// The formula, and whether its domain has edges.
    at_edges: Formulas<Bounds>,
    has_edges: bool,
}

impl<'a> Hunt<'a> {
    /// The run lands wherever `sought` or one of `landmarks` becomes true. They are not looked for
    /// where `partial` has no value.
    pub fn new(
        quarry: Quarry<'a>,
        sought: Id,
        landmarks: &[Id],
        partial: Option<Id>,
        watch: &Watch,
    ) -> Result<Self, Failure> {
        let Quarry { mut problem, settings, name, formula, span } = quarry;
        let graph = &mut problem.equations.graph;
        let states = problem.equations.states.iter().enumerate();
        let states = states.map(|(i, name)| (name.clone(), graph.var(Var::State(i as u32))));
        let formulas: Vec<_> = [(name.to_owned(), formula)].into_iter().chain(states).collect();
        if graph.evaluate(&[problem.end], |_| f64::NAN.into())[0].hi != span.1 {
            problem.end = graph.num(span.1);
        }
        let texts = [format!("the search of {name}"), format!("an edge of {name}")];
        problem.triggers.retain(|trigger| !matches!(trigger.action, Action::Mark));
        let has_edges = partial.is_some() || !domain::rooms(graph, formula).is_empty();
        let at_edges = Formulas::new(graph, &[formula]);
        let margin = margin(graph, settings.tol, span);
        let origin = graph.evaluate(&[problem.start], |_| f64::NAN.into())[0].hi;
        let is_near = near_span(graph, settings.tol, origin, span.0);
        let mut guard = |whole, condition| {
            let equations = &mut problem.equations;
            let inner =
                partial.map_or(condition, |_| domain::guarded(equations, whole, margin, condition));
            is_near.map_or(inner, |is_near| equations.graph.binary(Op::And, is_near, inner))
        };
        let mut added = vec![(guard(partial.unwrap_or(formula), sought), &texts[0])];
        added.extend(landmarks.iter().map(|&id| (guard(id, id), &texts[1])));
        let graph = &problem.equations.graph;
        for (condition, text) in
            added.into_iter().filter(|(id, _)| !graph.variables(&[*id]).is_empty())
        {
            problem.triggers.push(Trigger { condition, text: text.clone(), action: Action::Mark });
        }
        let own = Settings { from: Some(span.0), keep_going: false, ..settings.clone() };
        let walker = Walker::new(&mut problem, &formulas, &own);
        let run = watch.start(&problem, &own, Output::Nodes)?;
        let places = Places {
            span: (span.0, span.0),
            sizes: vec![0.0; formulas.len()],
            ..Places::default()
        };
        Ok(Self {
            run,
            walker,
            settings,
            places,
            has_started: false,
            visits: VecDeque::new(),
            texts,
            at_edges,
            has_edges,
        })
    }

    /// Any point of the latest step.
    pub fn place(&mut self, x: f64) -> Place {
        let Sample { mut values, error, .. } = self.walker.sample(&mut self.run, x);
        self.places
            .sizes
            .iter_mut()
            .zip(&values)
            .for_each(|(size, value)| *size = size.max(value.abs()));
        if values[0].is_nan() {
            self.places.undefined_at.get_or_insert(x);
        }
        Place::new(x, values.remove(0), values, error)
    }

    /// The limit from after the node `x`, which the latest step starts from.
    pub fn just_after(&mut self, x: f64) -> Place {
        let gap = self.run.current().x - just_before(&self.run, self.settings.tol);
        self.place(x + gap)
    }

    /// `None` once the run has ended.
    pub fn next(&mut self, watch: &mut Watch) -> Result<Option<Visit>, Failure> {
        if self.visits.is_empty() && self.places.stop.is_none() {
            self.advance(watch)?;
        }
        let visit = self.visits.pop_front();
        self.places.span.1 = visit.as_ref().map_or(self.places.span.1, |visit| visit.here.at);
        Ok(visit)
    }

    /// Goes to the next node, and plans the visits up to it.
    fn advance(&mut self, watch: &mut Watch) -> Result<(), Failure> {
        let ((start, end), reached) = (self.run.interval(), self.places.span.1);
        let lead = |run: &Run| (run.current().x - reached) * (end - start).signum();
        let is_start = !std::mem::replace(&mut self.has_started, true);
        while lead(&self.run) < 0.0 || lead(&self.run) == 0.0 && !is_start {
            if !watch.step(&mut self.run)? {
                if let Status::Stopped(stop) = self.run.status() {
                    self.places.stop = Some(stop.clone());
                }
                return Ok(());
            }
            // Later places would go unlisted, which must not pass for there being none.
            self.places.stop = self.run.current().notes.iter().find_map(|note| match note {
                Note::Unlisted { at, condition } if self.texts.contains(condition) => {
                    Some(Stop::unlisted(*at))
                }
                _ => None,
            });
            self.places.is_flat = self.places.stop.is_some();
            if self.places.is_flat {
                return Ok(());
            }
            // An event may fire at the node that the run stands on already.
            if lead(&self.run) == 0.0 {
                break;
            }
        }
        if is_start {
            let here = self.place(reached);
            self.visits.push_back(Visit::to(here));
            return Ok(());
        }
        // Events lie on nodes, but for those in a passage: from a singular point, or far from 0.
        let Settings { tol, .. } = *self.settings;
        let Step { x: node, events, .. } = self.run.current();
        let near = (MARGIN * tol).max(LEAST_PASSAGE) * node.abs().min((end - start).abs());
        let (inside, at_node): (Vec<Event>, Vec<Event>) =
            events.iter().cloned().partition(|event| (event.at - node).abs() > near);
        for event in inside.iter().filter(|event| (event.at - reached) * (end - start) >= 0.0) {
            let Some(visit) = self.visit_event(event) else {
                self.places.stop = Some(Stop::unresolved(event.at, (end - start).abs()));
                return Ok(());
            };
            self.visits.push_back(visit);
        }
        let visit = self.visit_node(&at_node);
        self.visits.push_back(visit);
        Ok(())
    }

    /// A visit from what an event has recorded. `None` if that is not enough: it has no states from
    /// after a reset, and the formula may hang on more digits of the place.
    fn visit_event(&mut self, event: &Event) -> Option<Visit> {
        let [is_marked, is_landmark] = self.texts.each_ref().map(|text| event.condition == *text);
        let mut here = Place::new(event.at, f64::NAN, event.state.clone(), event.error);
        let range = self.settle_edge(&mut here, event.error);
        (is_landmark || is_marked && !here.value.is_nan()).then(|| Visit {
            is_marked,
            is_landmark,
            range,
            ..Visit::to(here)
        })
    }

    /// A visit to the latest node, where these events have fired.
    fn visit_node(&mut self, events: &[Event]) -> Visit {
        let step = self.run.current();
        let fired = |text: &String| events.iter().find(|event| event.condition == *text);
        let [marked, landmark] =
            self.texts.each_ref().map(|text| fired(text).map(|event| event.error));
        let (node, may_jump) = (step.x, step.limit == Limit::Switch || !events.is_empty());
        let mut here = self.place(node);
        here.error = here.error.max(marked.unwrap_or(0.0));
        let Settings { tol, floor, .. } = *self.settings;
        let differs = |(a, b): (&f64, &f64)| (a - b).abs() > tol * a.abs().max(floor);
        let before = may_jump.then(|| self.place(just_before(&self.run, tol)));
        // A 0/0 that can be removed is no edge. A pole is, and there the formula differs from itself.
        let is_pole = before.as_ref().is_some_and(|before| differs((&before.value, &here.value)));
        let edge = landmark.filter(|_| self.has_edges || is_pole);
        // A formula that is lost at its edge takes the row with it, but the event has the states.
        if let Some(event) =
            fired(&self.texts[1]).filter(|_| here.states.iter().any(|y| y.is_nan()))
        {
            here.states.clone_from(&event.state);
        }
        let range = edge.and_then(|error| self.settle_edge(&mut here, error));
        let before = before.filter(|before| {
            before
                .states
                .iter()
                .zip(&here.states)
                .chain([(&before.value, &here.value)])
                .any(differs)
        });
        let before = before.map(|before| Place {
            at: node,
            is_limit: true,
            error: before.error.max(here.error),
            ..before
        });
        Visit {
            here,
            before,
            is_marked: marked.is_some(),
            is_landmark: landmark.is_some(),
            is_corner: may_jump,
            range,
        }
    }

    /// The node misses an edge by up to `error`, which a root or a logarithm there makes much of. So the
    /// formula takes its value from bounds, and those are given if they are too wide for that.
    fn settle_edge(&mut self, edge: &mut Place, error: f64) -> Option<Bounds> {
        let Settings { tol, floor, .. } = *self.settings;
        let range = edge.bounds(&mut self.at_edges, error, floor);
        let value = if range.contains(0.0) { 0.0 } else { range.middle() };
        let spread = range.width() / value.abs().max(floor);
        let is_told = !range.is_empty() && spread <= tol && !edge.states.iter().any(|y| y.is_nan());
        (edge.value, edge.error) =
            if is_told { (value, spread.max(error)) } else { (f64::NAN, error) };
        (!is_told && !range.is_empty()).then_some(range)
    }

    /// Whether two places are one, as far as the tolerance can tell.
    pub fn coincide(&self, a: f64, b: f64) -> bool {
        let (start, end) = self.run.interval();
        (a - b).abs() <= self.settings.tol * a.abs().max(b.abs()).min((end - start).abs())
    }
}

/// A condition that holds from shortly before a span that starts at `from`, so that a formula which is flat
/// or has no value on the way there does no harm. `None` if there is no room for that.
fn near_span(graph: &mut Graph, tol: f64, origin: f64, from: f64) -> Option<Id> {
    let lead = LEAD * (from - origin);
    (lead.abs() > tol.max(LEAST_PASSAGE) * from.abs()).then(|| {
        let (x, opening) = (graph.var(Var::X), graph.num(from - lead));
        let (less, more) = if lead > 0.0 { (opening, x) } else { (x, opening) };
        graph.binary(Op::Less, less, more)
    })
}

/// How near to an edge a partial formula is searched. Places that near to each other coincide.
fn margin(graph: &mut Graph, tol: f64, (from, to): (f64, f64)) -> Id {
    let (x, length, share) =
        (graph.var(Var::X), graph.num((to - from).abs()), graph.num(MARGIN * tol));
    let size = graph.unary(Func::Abs, x);
    let scale = graph.binary(Op::Min, size, length);
    graph.binary(Op::Mul, share, scale)
}
