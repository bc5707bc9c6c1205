//! Switches and events: everything that happens where a level meets an edge of its `band`.
//!
//! Modes are set at the `start`, and held during a step. The `search`, which reads levels through the
//! `gauge`, finds the first that must change, or an `arrival` or a `plunge` finds one that no step can
//! reach. In the `meeting`, an `onset` moves a `site` onto that level, where `classify` says what the
//! solution does and `triggers` fires the events. Where a level cannot be told from its edge, `stakes` books
//! what may hang on it: all that the modes which hold `otherwise` would do, by comparing the two `sides`.
//! Where the order of two switches cannot be told, `interplay` does the same, and `roots` does it for a
//! rest on the edge of a root.

mod arrival;
mod band;
mod barrier;
mod classify;
mod gauge;
mod interplay;
mod meeting;
mod onset;
mod otherwise;
mod plunge;
mod roots;
mod search;
mod sides;
mod site;
mod stakes;
mod start;
mod triggers;

pub(super) use search::{Approach, Crossing, Finding};
pub(super) use site::{TOGETHER_ULPS, instant, scaled};

pub(super) use super::segment::Contact;
use super::task::Task;
use crate::compile::{Evaluator, Program};
use crate::method::{Piece, System};
use crate::number::{Dd, Interval, Wide};
use barrier::Unfinished;
use classify::Memo;
use onset::Spread;
use search::Search;
use sides::Sides;
use site::Site;
use std::sync::Arc;
use triggers::Trigger;

#[derive(Clone, Debug)]
pub(super) struct Contacts {
    /// The program without any slide.
    base: Arc<Program>,
    origin: f64,
    span: f64,
    tol: f64,
    floor: f64,

    search: Search,
    logic: Evaluator<f64>,
    /// Bounds the levels that are not watched.
    ranges: Evaluator<Interval>,
    /// Made at the first graze.
    sides: Option<Box<Sides>>,
    triggers: Vec<Trigger>,
    /// The watches that the solution slides along, in rising order.
    sliding: Vec<usize>,
    /// For each slide along the edge of a domain, how far each slope may be off.
    leaks: Vec<(usize, Vec<f64>)>,
    /// For how many more nodes a solution that was held there still has the error of that.
    just_released: u32,
    /// For each watch, whether its mode was set where its level could be told from its edge.
    is_sure: Vec<bool>,
    /// For each watch, whether the user has been told of a slide or a rest on it.
    is_noted: Vec<bool>,
    /// The levels that are within their error of an edge, with that error when they came there.
    entry_errors: Vec<(usize, f64)>,
    unfinished: Vec<Unfinished>,
    /// The length of the last step, or 0 if a contact has ended it.
    last_step: f64,
    /// The last contact, and how many before it made no headway.
    stalls: (f64, usize),
    /// Where the last contact was, and the state just after it.
    met: (Wide, Vec<Wide>),
    /// The modes at the initial point, and the watches that have none there until a seed is taken.
    first_modes: Vec<f64>,
    postponed: Vec<usize>,
    /// Whether a `stop when` has fired.
    pub is_stopped: bool,

    /// The point of the present contact, and another to try things at.
    site: Site,
    trial: Site,
    /// The node that the contact belongs to.
    node: f64,
    blur: Spread,
    /// If it is a blurred crossing, the most that each slope may jump anywhere in its stretch.
    blurred_jumps: Vec<f64>,
    memos: Vec<Memo>,
}

impl Contacts {
    /// `None` for a problem without switches and events.
    pub fn new(system: &System, task: &Task) -> Option<Self> {
        let (count, span) = (system.modes.len(), task.end - task.origin);
        (count > 0 || !task.program.resets.is_empty()).then(|| Self {
            base: Arc::clone(&task.program),
            origin: task.origin,
            span,
            tol: task.settings.tol,
            floor: task.settings.floor,
            search: Search::new(system),
            logic: system.evaluator(&system.program.logic),
            ranges: system.evaluator(&system.program.levels),
            sides: None,
            triggers: Trigger::all(system),
            sliding: Vec::new(),
            leaks: Vec::new(),
            just_released: 0,
            is_sure: vec![true; count],
            is_noted: vec![false; count],
            entry_errors: Vec::new(),
            unfinished: Vec::new(),
            last_step: 0.0,
            stalls: (f64::NAN, 0),
            met: Default::default(),
            first_modes: Vec::new(),
            postponed: Vec::new(),
            is_stopped: false,
            site: Site::new(system, span),
            trial: Site::new(system, span),
            node: task.origin,
            blur: Spread::default(),
            blurred_jumps: Vec::new(),
            memos: vec![Memo::default(); count],
        })
    }

    /// Makes anew what belongs to the system's program, but for the site.
    fn equip(&mut self, system: &System) {
        let (shared, active) = (self.base.watches().len(), std::mem::take(&mut self.search.active));
        self.search = Search::new(system);
        self.search.active = active.into_iter().filter(|&watch| watch < shared).collect();
        self.logic = system.evaluator(&system.program.logic);
        self.ranges = system.evaluator(&system.program.levels);
        self.sides = None;
        self.trial = Site::new(system, self.span);
        self.is_sure.truncate(shared);
        self.is_sure.resize(system.modes.len(), true);
        self.is_noted.resize(system.modes.len(), false);
        self.entry_errors.clear();
        self.unfinished.retain(|own| own.watch < shared);
    }

    pub fn first_crossing(&mut self, system: &System, piece: &Piece) -> Finding {
        self.search.first_crossing(system, piece)
    }

    /// Books what a slide along the edge of a domain may have got wrong over a piece.
    pub fn book_leaks(&self, piece: &mut Piece) {
        let h = piece.length();
        for (_, leak) in &self.leaks {
            piece.errors.iter_mut().zip(leak).for_each(|(error, leak)| error.rounding += leak * h);
        }
    }

    /// The point on the level of the last contact, which may lie between two doubles.
    pub fn last_site(&self) -> (Wide, &[Wide]) {
        (self.met.0, &self.met.1)
    }

    /// The value of the independent variable at the site.
    fn place(&self, system: &System) -> Dd {
        system.origin.map_or(Dd::ZERO, |origin| origin.value()) + self.site.x.value()
    }
}
