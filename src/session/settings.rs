//! The one table of settings. It drives `set`, the flags, help and completion.

use crate::control::{Base, Method, Output, Settings, Triple};
use std::path::Path;

/// How rows are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Table,
    Csv,
    Json,
}

impl Format {
    pub const NAMES: &[(&str, Self)] =
        &[("table", Self::Table), ("csv", Self::Csv), ("json", Self::Json)];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|pair| pair.1)
    }

    /// The format that the ending of a file's name stands for.
    pub fn of_file(path: &Path) -> Option<Self> {
        Self::named(path.extension()?.to_str()?)
    }
}

/// The value of every setting.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Options {
    pub run: Settings,
    /// Without one, the name of the file decides, and then it is a table.
    pub format: Option<Format>,
    pub trace: bool,
}

/// The kind of value that a setting takes, and where it goes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Slot {
    Number(fn(&mut Options, f64)),
    /// A number, or `off` for infinity.
    Threshold(fn(&mut Options, f64)),
    Count(fn(&mut Options, u64)),
    List(fn(&mut Options, Vec<f64>)),
    Switch(fn(&mut Options, bool)),
    /// The words, and what to do with the index of one.
    Choice(fn() -> Vec<&'static str>, fn(&mut Options, usize)),
}

#[derive(Debug)]
pub(crate) struct Setting {
    pub name: &'static str,
    pub group: Group,
    /// What stands for the value in help.
    pub placeholder: &'static str,
    pub default: &'static str,
    pub about: &'static str,
    pub slot: Slot,
}

/// The heading that a setting is listed under.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Group {
    Accuracy,
    /// These exclude each other.
    Grid,
    Rows,
    Method,
}

impl Group {
    pub fn title(self) -> &'static str {
        match self {
            Self::Accuracy => "Accuracy",
            Self::Grid | Self::Rows => "Rows",
            Self::Method => "Method",
        }
    }
}

fn names<T>(table: &[(&'static str, T)]) -> Vec<&'static str> {
    table.iter().map(|(name, _)| *name).collect()
}

pub(crate) const SETTINGS: &[Setting] = &[
    Setting {
        name: "tol",
        group: Group::Accuracy,
        placeholder: "TOL",
        default: "1e-6",
        about: "Every value has |error| <= tol * max(floor, |y|)",
        slot: Slot::Number(|options, tol| options.run.tol = tol),
    },
    Setting {
        name: "floor",
        group: Group::Accuracy,
        placeholder: "SIZE",
        default: "1",
        about: "The size below which the error is absolute; lower it for tiny values",
        slot: Slot::Number(|options, floor| options.run.floor = floor),
    },
    Setting {
        name: "prove",
        group: Group::Accuracy,
        placeholder: "on|off",
        default: "off",
        about: "Prove every row, rounding included, instead of estimating its error",
        slot: Slot::Switch(|options, on| options.run.prove = on),
    },
    Setting {
        name: "keep-going",
        group: Group::Accuracy,
        placeholder: "on|off",
        default: "off",
        about: "Go on when the tolerance is lost; the run still counts as stopped",
        slot: Slot::Switch(|options, on| options.run.keep_going = on),
    },
    Setting {
        name: "max-steps",
        group: Group::Accuracy,
        placeholder: "N",
        default: "50000000",
        about: "Stop after this many steps",
        slot: Slot::Count(|options, steps| options.run.max_steps = steps),
    },
    Setting {
        name: "at",
        group: Group::Grid,
        placeholder: "X,X,...",
        default: "",
        about: "Give rows at these points",
        slot: Slot::List(|options, points| options.run.output = Output::At(points)),
    },
    Setting {
        name: "points",
        group: Group::Grid,
        placeholder: "N",
        default: "",
        about: "Give N evenly spaced rows, both ends included",
        slot: Slot::Count(|options, count| {
            options.run.output = Output::Points(count.try_into().unwrap_or(usize::MAX));
        }),
    },
    Setting {
        name: "every",
        group: Group::Grid,
        placeholder: "DX",
        default: "",
        about: "Give rows at this spacing, and at the end",
        slot: Slot::Number(|options, spacing| options.run.output = Output::Every(spacing)),
    },
    Setting {
        name: "from",
        group: Group::Rows,
        placeholder: "X",
        default: "",
        about: "Give no rows before this point",
        slot: Slot::Number(|options, x| options.run.from = Some(x)),
    },
    Setting {
        name: "format",
        group: Group::Rows,
        placeholder: "FORMAT",
        default: "table",
        about: "How rows are written",
        slot: Slot::Choice(
            || names(Format::NAMES),
            |options, i| options.format = Some(Format::NAMES[i].1),
        ),
    },
    Setting {
        name: "trace",
        group: Group::Rows,
        placeholder: "on|off",
        default: "off",
        about: "Add to each row what its step decided",
        slot: Slot::Switch(|options, on| options.trace = on),
    },
    Setting {
        name: "method",
        group: Group::Method,
        placeholder: "METHOD",
        default: "auto",
        about: "The reference, whose global error is estimated",
        slot: Slot::Choice(
            || names(Method::NAMES),
            |options, i| options.run.method = Method::NAMES[i].1,
        ),
    },
    Setting {
        name: "base",
        group: Group::Method,
        placeholder: "BASE",
        default: "auto",
        about: "The cheap method that runs beside the reference and is quenched",
        slot: Slot::Choice(|| names(Base::NAMES), |options, i| options.run.base = Base::NAMES[i].1),
    },
    Setting {
        name: "triple",
        group: Group::Method,
        placeholder: "TRIPLE",
        default: "dp853",
        about: "The Runge-Kutta methods that solve the remainder equation",
        slot: Slot::Choice(
            || names(Triple::NAMES),
            |options, i| options.run.triple = Triple::NAMES[i].1,
        ),
    },
    Setting {
        name: "preset",
        group: Group::Method,
        placeholder: "PRESET",
        default: "none",
        about: "`paper` pins the constants that reproduce the paper's tables",
        slot: Slot::Choice(|| vec!["none", "paper"], |options, i| options.run.paper = i == 1),
    },
    Setting {
        name: "local-tol",
        group: Group::Method,
        placeholder: "TOL",
        default: "",
        about: "The local tolerance of the first attempt; by default it follows from tol",
        slot: Slot::Number(|options, tol| options.run.local_tol = Some(tol)),
    },
    Setting {
        name: "reboot-tol",
        group: Group::Method,
        placeholder: "TOL|off",
        default: "",
        about: "The error in the remainder that causes a reboot; by default tol/1000",
        slot: Slot::Threshold(|options, tol| options.run.reboot_tol = Some(tol)),
    },
    Setting {
        name: "secondary-floor",
        group: Group::Method,
        placeholder: "FRACTION",
        default: "0",
        about: "The least step of secondary control, as a fraction of the primary one",
        slot: Slot::Number(|options, fraction| options.run.secondary_floor = fraction),
    },
    Setting {
        name: "always-quench",
        group: Group::Method,
        placeholder: "on|off",
        default: "off",
        about: "Quench at every node",
        slot: Slot::Switch(|options, on| options.run.always_quench = on),
    },
];

impl Setting {
    /// `local_tol` is how the paper's readers and Python's users spell `local-tol`.
    pub fn named(mut name: &str) -> Option<&'static Self> {
        while let Some(rest) = name.strip_prefix("--") {
            name = rest;
        }
        let name = name.bytes().map(|c| if c == b'_' { b'-' } else { c });
        SETTINGS.iter().find(|setting| {
            setting.name.len() == name.len() && setting.name.bytes().eq(name.clone())
        })
    }

    /// The fixed words that it takes.
    pub fn words(&self) -> Vec<&'static str> {
        match self.slot {
            Slot::Choice(words, _) => words(),
            Slot::Switch(_) => vec!["on", "off"],
            Slot::Threshold(_) => vec!["off"],
            Slot::Number(_) | Slot::Count(_) | Slot::List(_) => Vec::new(),
        }
    }

    /// Whether giving this one takes the other back.
    pub fn replaces(&self, other: &Self) -> bool {
        self.name == other.name || (self.group == Group::Grid && other.group == Group::Grid)
    }
}
