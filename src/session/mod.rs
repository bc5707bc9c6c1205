//! Commands over a model and a run.
//!
//! A [`Session`] takes statements and gives [`Reply`] values to its [`Host`], which shows them or
//! writes them to files. Nothing here prints.
//!
//! - `commands` and `settings` are the two tables that parsing, help and completion share.
//! - `execute` sends each statement to `driving`, `query`, `formulas`, `verify`, `curves`,
//!   `choices` or `script`. `derived` makes the formulas that are shown. After a change, `review` decides whether the run still holds.
//! - `questions`, `contest` and `portrait` put questions to `analysis`. `clauses` reads their
//!   ranges and lists, and `family` makes the variants of the model that those ask for.
//! - `drive` wraps the solver's run, and `journal` is what it remembers of the steps.
//! - `sweep` solves one problem for each point of a `grid`.

mod budget;
mod chart;
pub(crate) mod check;
mod choices;
mod clauses;
mod commands;
mod contest;
mod curves;
mod derived;
mod drive;
mod driving;
mod execute;
mod family;
mod formulas;
mod grid;
mod guides;
mod journal;
mod names;
mod outline;
mod portrait;
mod query;
mod questions;
mod reply;
mod review;
mod sample;
mod script;
mod settings;
mod slopes;
mod sweep;
mod verify;

pub(crate) use chart::Chart;
pub(crate) use choices::Choices;
pub(crate) use clauses::Layout;
pub(crate) use commands::{COMMANDS, Command, FIRST_EXAMPLE, Verb};
pub(crate) use contest::Contest;
pub(crate) use curves::{Curve, Drawing, along};
pub(crate) use derived::Derived;
pub(crate) use drive::Drive;
pub(crate) use driving::remark_on_early_events;
pub(crate) use formulas::Shown;
pub(crate) use guides::{GUIDES, Guide};
pub(crate) use journal::{Journal, Line, Trace};
pub(crate) use names::{Names, initial_point};
pub(crate) use outline::SCREENFUL;
pub(crate) use portrait::Portrait;
pub(crate) use questions::{Census, Discovery};
pub(crate) use reply::{Halt, Host, Reply, Target, Topic};
pub(crate) use sample::Sample;
pub(crate) use script::{cause, expand_home, read};
pub(crate) use settings::{Format, Options, SETTINGS, Setting, Slot};
pub(crate) use slopes::Slopes;
pub(crate) use sweep::Sweep;
pub(crate) use verify::Finding;

use crate::analysis::Watch;
use crate::control::{Note, Turns};
use crate::model::Model;
use crate::syntax::{Error, Expr, Span, expression};
use rustc_hash::FxHashSet;
use script::Loading;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// All that a failed line must leave as it was.
#[derive(Clone, Default)]
struct State {
    model: Model,
    choices: Choices,
    /// It always belongs to the model and the settings as they are now.
    drive: Option<Rc<Drive>>,
    /// The last solution that `check` accepted. The problem may have changed since.
    solution: Vec<(Expr, Expr)>,
    /// The last comparison that was asked for.
    entry: Option<contest::Entry>,
    /// The notes that the user has been given.
    heard: RefCell<FxHashSet<String>>,
}

pub(crate) struct Session {
    state: State,
    loading: Loading,
    interrupt: Arc<AtomicBool>,
    /// Whether to skip every command that does not shape the problem or its settings.
    pub problem_only: bool,
    /// Whether any statement has asked for a result.
    pub asked: bool,
    /// Whether a run has stopped early or a check has failed.
    pub fell_short: bool,
}

impl Session {
    /// Setting `interrupt` pauses whatever is running.
    pub fn new(interrupt: Arc<AtomicBool>) -> Self {
        let (state, loading) = Default::default();
        Self { state, loading, interrupt, problem_only: false, asked: false, fell_short: false }
    }

    /// One that goes on from a problem and its settings, and takes only what shapes them.
    pub fn shaping(model: Model, choices: Choices) -> Self {
        let state = State { model, choices, ..State::default() };
        Self { state, problem_only: true, ..Self::new(Arc::default()) }
    }

    pub fn into_shaped(self) -> (Model, Choices) {
        (self.state.model, self.state.choices)
    }

    /// Gives each note on how the problem was read, the first time that it applies.
    pub fn echo(&self, notes: &[String], host: &mut dyn Host) -> Result<(), Halt> {
        let is_new = |note: &&String| self.state.heard.borrow_mut().insert(note.to_string());
        notes.iter().filter(is_new).try_for_each(|note| host.reply(Reply::Remark(note.clone())))
    }

    /// The same for the turns of a solution, whose variable has this name.
    fn echo_turns(&self, turns: &Turns, variable: &str, host: &mut dyn Host) -> Result<(), Halt> {
        let is_new = |note: &&Note| self.state.heard.borrow_mut().insert(format!("{note:?}"));
        let mut new = turns.notes().iter().filter(is_new);
        new.try_for_each(|note| host.reply(Reply::Turn { note, variable }))
    }

    /// Runs what was typed at the prompt. If any of it is refused, none of it has an effect.
    pub fn enter(&mut self, source: &Span, host: &mut dyn Host) -> Result<(), Halt> {
        let before = self.state.clone();
        (self.loading, self.asked) = Default::default();
        self.interrupt.store(false, Ordering::Relaxed);
        let result = self.run(source, host);
        if matches!(result, Err(Halt::Refused(_) | Halt::Failed(_))) {
            self.state = before;
        }
        result
    }

    /// Ends the interval here.
    pub fn set_end(&mut self, end: &Span) -> Result<(), Error> {
        self.state.model.set_end(expression(end)?);
        Ok(())
    }

    pub fn has_equations(&self) -> bool {
        !self.state.model.scope().states().is_empty()
    }

    /// The names that the user has given a meaning.
    pub fn names(&self) -> Vec<String> {
        let model = &self.state.model;
        let states = model.scope().states();
        let mut names = model.names();
        names.retain(|name| model.defines(name));
        [names, states].concat()
    }

    /// Whether Ctrl-C was pressed since this was last asked.
    pub fn take_interrupt(&self) -> bool {
        self.interrupt.swap(false, Ordering::Relaxed)
    }
}

/// Shows the progress of an analysis, and lets it be interrupted.
fn watch<'a>(interrupt: &Arc<AtomicBool>, variable: &str, host: &'a mut dyn Host) -> Watch<'a> {
    let variable = variable.to_owned();
    Watch::new(interrupt, move |done, x| host.progress(done, &variable, x))
}
