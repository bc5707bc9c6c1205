//! What a run tells the user besides its rows.

use super::Method;
use std::mem::discriminant;

/// Something that the run did by itself and that the user should know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Note {
    /// The tolerance would have been lost, so the reference was computed again from the start.
    #[non_exhaustive]
    Rerun {
        /// Where that was seen.
        at: f64,
        /// The reference from then on.
        method: Method,
        /// Whether it now works in double-double arithmetic.
        double_double: bool,
    },
    /// `auto` changed the reference.
    #[non_exhaustive]
    Changed {
        /// Where it did.
        at: f64,
        /// The reference from then on.
        method: Method,
    },
    /// Both sides of a switch push towards it, so the solution slides along it. Each switch gets this
    /// note only the first time.
    #[non_exhaustive]
    Sliding {
        /// Where the slide begins.
        at: f64,
        /// The formula of the switch.
        switch: String,
    },
    /// The solution rests where a root is 0.
    #[non_exhaustive]
    Rest {
        /// From where it does.
        at: f64,
        /// The formula of the root.
        root: String,
        /// Whether another solution has the same values there, and leaves.
        could_leave: bool,
    },
    /// Two solutions leave a pole of the right side. The run follows the one that the sign of the
    /// slope as typed points to.
    #[non_exhaustive]
    Fork {
        /// The place of the pole.
        at: f64,
    },
    /// The level of an event that changes no row is lost in the error, so it is no longer listed.
    #[non_exhaustive]
    Unlisted {
        /// From where.
        at: f64,
        /// Its condition, as typed.
        condition: String,
    },
    /// An output has an empty cell, which holds NaN. Each output gets this note only the first time.
    #[non_exhaustive]
    Empty {
        /// The place of the row.
        at: f64,
        /// The name of the output.
        column: String,
        /// Whether it has no value there, rather than one that cannot be told to the tolerance.
        is_undefined: bool,
    },
}

/// Where runs have followed one solution of several: the first place of each kind. Whoever gets a value
/// from them must hear of that, with or without their other notes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Turns(Vec<Note>);

impl Turns {
    pub fn take_from(&mut self, notes: &[Note]) {
        for note in
            notes.iter().filter(|note| matches!(note, Note::Rest { .. } | Note::Fork { .. }))
        {
            if !self.0.iter().any(|known| discriminant(known) == discriminant(note)) {
                self.0.push(note.clone());
            }
        }
    }

    pub fn notes(&self) -> &[Note] {
        &self.0
    }
}
