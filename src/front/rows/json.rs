//! JSON. The rows are streamed, so the keys that depend on the whole run come after them.

use super::trace::{self, Cell, Column};
use crate::control::{Event, Note, Status, Step};
use crate::front::report;
use crate::model::Problem;
use crate::session::{Drive, Options, Trace};
use serde_json::{Map, Value, json, to_writer};
use std::io::{self, Write};

/// The version of the format. Keys may be added without changing it.
const VERSION: u32 = 1;

pub(in crate::front) struct Json<W: Write> {
    out: W,
    errors: Vec<f64>,
    events: Vec<Event>,
    notes: Vec<Note>,
    columns: Vec<(&'static str, &'static Column)>,
    traces: Option<Vec<Trace>>,
}

impl<W: Write> Json<W> {
    pub fn new(mut out: W, problem: &Problem, options: &Options) -> io::Result<Self> {
        let names = json!(problem.columns());
        write!(out, "{{\"version\": {VERSION},\n \"columns\": {names},\n \"rows\": [")?;
        Ok(Self {
            out,
            errors: Vec::new(),
            events: Vec::new(),
            notes: Vec::new(),
            columns: trace::columns(problem),
            traces: options.trace.then(Vec::new),
        })
    }

    pub fn step(&mut self, step: &Step) -> io::Result<()> {
        for row in &step.rows {
            self.out.write_all(if self.errors.is_empty() { b"\n  [" } else { b",\n  [" })?;
            to_writer(&mut self.out, &row.x)?;
            for value in &row.values {
                self.out.write_all(b",")?;
                to_writer(&mut self.out, value)?;
            }
            self.out.write_all(b"]")?;
            // JSON has no infinity, and a null would read as no error at all.
            self.errors.push(row.error.min(f64::MAX));
            if let Some(traces) = &mut self.traces {
                traces.push(step.into());
            }
        }
        self.events.extend_from_slice(&step.events);
        self.notes.extend_from_slice(&step.notes);
        Ok(())
    }

    pub fn finish(mut self, drive: &Drive) -> io::Result<()> {
        let (out, run) = (&mut self.out, drive.run());
        write!(out, "],\n \"error\": ")?;
        to_writer(&mut *out, &self.errors)?;
        if let Some(traces) = &self.traces {
            list(out, "trace", traces.iter().map(|step| trace(step, &self.columns)))?;
        }
        let event = |Event { at, condition, state, error }: &Event| json!({"at": at, "condition": condition, "state": state, "error": error});
        list(out, "events", self.events.iter().map(event))?;
        list(out, "notes", self.notes.iter().map(|each| note(each, drive)))?;

        let notes = drive.journal.notes.iter().map(|note| report::note(note, drive));
        let message: Vec<String> = [report::ending(drive)].into_iter().chain(notes).collect();
        let stats = run.stats();
        let rest = [
            (
                "status",
                json!(if *run.status() == Status::Complete { "complete" } else { "stopped" }),
            ),
            ("message", json!(message.join("; "))),
            ("reached", json!(run.reached())),
            ("method", json!(run.method().to_string())),
            ("tol", json!(drive.options.run.tol)),
            ("floor", json!(drive.options.run.floor)),
            (
                "stats",
                json!({
                    "nodes": stats.nodes, "quenches": stats.quenches, "primary": stats.primary,
                    "secondary": stats.secondary, "stability": stats.stability,
                    "reboots": stats.reboots, "reruns": stats.reruns,
                }),
            ),
        ];
        rest.iter().try_for_each(|(key, value)| write!(out, ",\n \"{key}\": {value}"))?;
        writeln!(out, "}}")
    }
}

fn list(out: &mut impl Write, key: &str, items: impl Iterator<Item = Value>) -> io::Result<()> {
    write!(out, ",\n \"{key}\": [")?;
    for (i, item) in items.enumerate() {
        write!(out, "{}\n  {item}", if i == 0 { "" } else { "," })?;
    }
    write!(out, "]")
}

fn trace(step: &Trace, columns: &[(&str, &Column)]) -> Value {
    let entries = columns.iter().map(|(name, column)| {
        let value = match (column.cell)(step) {
            Cell::Count(count) => json!(count),
            Cell::Limit(limit) => json!(limit.to_string()),
            Cell::Value(value) => json!(value),
            Cell::Flag(flag) => json!(flag),
        };
        (name.to_string(), value)
    });
    Value::Object(Map::from_iter(entries))
}

fn note(note: &Note, drive: &Drive) -> Value {
    let (kind, at, method) = match note {
        Note::Rerun { at, method, double_double: true } => ("double-double", at, method),
        Note::Rerun { at, method, double_double: false } => ("rerun", at, method),
        Note::Changed { at, method } => ("changed", at, method),
    };
    let message = report::note(note, drive);
    json!({"kind": kind, "at": at, "method": method.to_string(), "message": message})
}
