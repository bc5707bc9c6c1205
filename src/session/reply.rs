//! What a session hands to whoever shows its results.

use super::{
    Census, Command, Contest, Discovery, Drawing, Drive, Finding, Format, Guide, Journal, Setting,
    Shown,
};
use crate::analysis::Failure;
use crate::control::{Note, Settings, SettingsError};
use crate::symbolic::Function;
use crate::syntax::{Error, Span};
use std::path::PathBuf;

pub(crate) trait Host {
    fn reply(&mut self, reply: Reply) -> Result<(), Halt>;

    /// Called at each step of a run, with the fraction done and the point reached.
    fn progress(&mut self, done: f64, variable: &str, x: f64);

    /// Called at each step of a run, with what has kept it short. That is worth saying if the run crawls.
    fn held_back(&mut self, _by: &'static str) {}
}

pub(crate) enum Reply<'a> {
    /// Something that the user should know, which is not a result.
    Remark(String),
    /// The answer to come is that of one solution among several.
    Turn {
        note: &'a Note,
        variable: &'a str,
    },
    /// A confirmation, which only someone at the prompt wants.
    Done(String),
    /// Lines of the language, ready to show.
    Text(String),
    Number(f64),
    /// A value of the solution, or one computed from it.
    Estimate {
        value: f64,
        error: f64,
        settings: &'a Settings,
    },
    /// Proved bounds on a value of the solution.
    Bounds([f64; 2], &'a Settings),
    Formulas(&'a [Shown]),
    Finding(Finding),
    Census(&'a Census),
    Discovery(&'a Discovery),
    Contest(&'a Contest),
    /// Each setting, with its value if the user gave one.
    Settings(Vec<(&'static Setting, Option<String>)>),
    Help(Topic),
    /// A run has gone from its start as far as it could.
    Solved(&'a Drive),
    /// A run has taken the steps in `leg`. Their rows are wanted, or else only its status.
    Moved {
        drive: &'a Drive,
        leg: &'a Journal,
        listed: bool,
    },
    /// What a run that was needed for something else has to say.
    Ran(&'a Drive),
    /// A run was interrupted, and is kept.
    Paused(&'a Drive),
    Node(&'a Drive),
    Status(&'a Drive),
    /// Without a format or a file, a screenful will do.
    Rows {
        drive: &'a Drive,
        format: Option<Format>,
        file: Option<Target>,
    },
    Plot {
        drawing: Drawing<'a>,
        file: Option<Target>,
    },
    Save {
        script: String,
        file: Target,
    },
}

pub(crate) enum Topic {
    Overview,
    Command(&'static Command),
    Setting(&'static Setting),
    Settings,
    Function(&'static Function),
    Functions,
    Language,
    Guide(&'static Guide),
    /// The topics that mention a word, each with its summary.
    Mentions(Vec<(&'static str, &'static str)>),
}

/// A file that a command asks to write.
pub(crate) struct Target {
    pub path: PathBuf,
    pub span: Span,
}

/// Why the rest of the input is not run.
#[derive(Debug)]
pub(crate) enum Halt {
    /// Bad input, or a file that cannot be read or written.
    Refused(Error),
    /// A value was asked for that the solver cannot vouch for.
    Failed(Error),
    Interrupted,
    /// `quit`, or nobody reads the output any more.
    Quit,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<SettingsError> for Halt {
    fn from(error: SettingsError) -> Self {
        Self::Refused(error.into_error())
    }
}

impl From<Failure> for Halt {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Interrupted => Self::Interrupted,
            Failure::Settings(error) => error.into(),
        }
    }
}
