//! Shows a session's replies, and writes the files that it asks for.

use super::console::{self, DIM, NAME, Screen, WARY, counted};
use super::digits;
use super::editor::Editor;
use super::figures::{self, Medium, Picture};
use super::output::{Output, print};
use super::progress::Progress;
use super::report::Shown;
use super::rows::{self, Bar, Table};
use super::{answers, file, findings, formulas, help, plot, report, step};
use crate::control::{Output as Rows, Status, Stop};
use crate::session::{Drive, Format, Halt, Host, Journal, Reply, SCREENFUL, Setting, Target};
use crate::syntax::{Error, harmless};
use std::path::PathBuf;

/// The most steps that `step N` lists.
const LISTED_STEPS: usize = 50;

pub(super) struct Presenter {
    pub progress: Progress,
    /// There is one when a person is at the prompt.
    pub editor: Option<Editor>,
    /// Whether commands may replace files unasked.
    force: bool,
    /// A script may replace the files that it wrote itself.
    written: Vec<PathBuf>,
}

impl Host for Presenter {
    fn reply(&mut self, reply: Reply) -> Result<(), Halt> {
        self.progress = Progress::new();
        let screen = Screen::stdout();
        match reply {
            Reply::Remark(remark) => console::note(&remark),
            Reply::Turn { note, variable } => console::note(&report::turn(note, variable)),
            Reply::Done(words) => self.confirm(&words),
            Reply::Text(text) => print(&text)?,
            Reply::Number(value) => print(&(digits::exact(value) + "\n"))?,
            Reply::Estimate { value, error, settings } => {
                print(&(digits::estimate(value, error, settings) + "\n"))?
            }
            Reply::Bounds(bounds, settings) => {
                print(&(super::proved::value(bounds, settings) + "\n"))?
            }
            Reply::Formulas(shown) => print(&formulas::text(shown))?,
            Reply::Finding(finding) => print(&findings::text(&finding, screen))?,
            Reply::Census(census) => print(&answers::census(census, screen))?,
            Reply::Contest(contest) => {
                print(&answers::contest(contest, screen))?;
                self.confirm("`plot compare` draws this");
            }
            Reply::Discovery(found) => {
                print(&answers::discovery(found, screen))?;
                found.places.stop.iter().for_each(tell_stop);
            }
            Reply::Settings(settings) => print(&list_settings(&settings, screen))?,
            Reply::Help(topic) => print(&help::text(&topic, screen))?,
            Reply::Solved(drive) => {
                self.rows(drive, None, Output::open(None)?)?;
                aftermath(drive, drive.options.format.unwrap_or(Format::Table));
            }
            Reply::Moved { drive, leg, listed } => {
                print(&moved(drive, leg, listed, screen))?;
                tell_ending(drive, leg);
            }
            Reply::Ran(drive) => tell_ending(drive, &drive.journal),
            Reply::Paused(drive) => {
                let advice = if self.editor.is_some() {
                    "; `table` shows the rows so far, and `run` goes on"
                } else {
                    ""
                };
                console::interrupted(&(report::interruption(drive) + advice));
            }
            Reply::Node(drive) => print(&step::account(drive, screen))?,
            Reply::Status(drive) => print(&report::status(drive, screen))?,
            Reply::Rows { drive, format, file: None } => {
                self.rows(drive, format, Output::open(None)?)?
            }
            Reply::Rows { drive, format, file: Some(file) } => {
                self.write(&file, &counted(drive.journal.rows.seen(), "row"), |host| {
                    host.rows(drive, format, Output::open(Some(&file.path))?)
                })?;
            }
            Reply::Plot { drawing, file: None } => {
                let (width, height) = screen.size.unwrap_or((80, 24));
                let (width, height) = (width.min(120), height.saturating_sub(2).clamp(12, 30));
                let panels = figures::on(drawing, Medium::Characters(width.max(32), height));
                print(&plot::terminal(&panels, (width, height), screen.colour))?;
            }
            Reply::Plot { drawing, file: Some(file) } => {
                Picture::format(&file.path).map_err(|error| error.label(&file.span, ""))?;
                self.write(&file, "the plot", |_| {
                    Picture::open(&file.path)?.finish(&figures::of(drawing))
                })?;
            }
            Reply::Save { script, file } => {
                self.write(&file, "the script", |_| {
                    Output::open(Some(&file.path))?.finish(script.as_bytes())
                })?;
            }
        }
        self.progress = Progress::new();
        Ok(())
    }

    fn progress(&mut self, done: f64, variable: &str, x: f64) {
        Bar(&mut self.progress).progress(done, variable, x);
    }

    fn held_back(&mut self, by: &'static str) {
        self.progress.blame(by);
    }
}

impl Presenter {
    pub fn new(force: bool) -> Self {
        Self { progress: Progress::new(), editor: None, force, written: Vec::new() }
    }

    fn confirm(&self, words: &str) {
        if self.editor.is_some() {
            console::warn(&Screen::stderr().paint(DIM, words));
        }
    }

    /// Writes a file that a command names, if it may be written.
    fn write(
        &mut self,
        file: &Target,
        what: &str,
        write: impl FnOnce(&mut Self) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let name = harmless(&file.path.to_string_lossy());
        let is_free = self.force || !file::would_replace(&file.path);
        if !is_free && let Some(editor) = &mut self.editor {
            if !editor.confirm(&format!("{name} exists. Replace it?")) {
                self.confirm("nothing was written");
                return Ok(());
            }
        } else if !is_free && !self.written.contains(&file.path) {
            let error =
                Error::at(&file.span, format!("{name} exists, and a script may not replace it"));
            return Err(error.hint("to allow that, run quench with --force").into());
        }
        write(self).map_err(|halt| match halt {
            Halt::Refused(error) => error.label(&file.span, "").into(),
            other => other,
        })?;
        self.written.push(file.path.clone());
        self.progress.clear();
        self.confirm(&format!("wrote {what} to {name}"));
        Ok(())
    }

    /// The rows of a run that has been made already.
    fn rows(&mut self, drive: &Drive, format: Option<Format>, out: Output) -> Result<(), Halt> {
        let chosen = drive.options.format.unwrap_or(Format::Table);
        if format.is_none() && is_glance(drive, chosen) {
            return glance(drive, out, self);
        }
        rows::stream(out, format.unwrap_or(chosen), drive, &mut self.progress, |watch| {
            drive.replay(drive.steps(), watch).map(|_| std::borrow::Cow::Borrowed(drive))
        })
        .map(drop)
    }
}

/// Whether a screenful will do, because nobody asked for particular rows.
pub(super) fn is_glance(drive: &Drive, format: Format) -> bool {
    format == Format::Table && drive.options.run.output == Rows::Nodes
}

/// People read round points best. The nodes are shown where the steps themselves are the subject.
pub(super) fn glance(drive: &Drive, out: Output, host: &mut Presenter) -> Result<(), Halt> {
    let wants_nodes = drive.options.run.paper || drive.options.trace || drive.is_running();
    let round = if wants_nodes { None } else { drive.round_rows(host)? };
    host.progress.clear();
    let (lines, shown) = match &round {
        Some(lines) => (lines.iter().collect(), Shown::Round(lines)),
        None => {
            let lines = drive.journal.rows.spread(SCREENFUL);
            (lines.clone(), Shown::Spread(lines.len()))
        }
    };
    let screen = out.place.screen();
    let text = Table::new(drive, screen).glance(&lines) + &report::summary(drive, shown, screen);
    out.finish(text.as_bytes())
}

/// Tells on stderr what the rows of a whole run do not say.
pub(super) fn aftermath(drive: &Drive, format: Format) {
    match format {
        Format::Table => {
            report::floor_advice(drive).iter().for_each(|advice| console::note(advice))
        }
        Format::Csv => {
            report::events(drive).iter().for_each(|event| console::tell(NAME, "event", event))
        }
        Format::Json => {}
    }
    tell_ending(drive, &drive.journal);
}

fn tell_ending(drive: &Drive, journal: &Journal) {
    journal.notes.iter().for_each(|note| console::note(&report::note(note, drive)));
    if let Status::Stopped(stop) = drive.run().status() {
        tell_stop(stop);
    }
}

fn tell_stop(stop: &Stop) {
    console::tell(WARY, "stopped", &stop.to_string());
}

fn moved(drive: &Drive, leg: &Journal, listed: bool, screen: Screen) -> String {
    let mut text = match leg.nodes.seen() {
        _ if !listed => return report::status(drive, screen),
        0 => String::new(),
        1 => step::account(drive, screen),
        _ => {
            let mut table = Table::new(drive, screen);
            table.trace = true;
            let last = drive.run().current().x;
            let earlier =
                leg.events.spread(LISTED_STEPS).into_iter().filter(|event| event.at != last);
            let events: String = earlier
                .map(|event| report::event_line(&report::event(event, drive), screen))
                .collect();
            table.glance(&leg.nodes.spread(LISTED_STEPS)) + &events + &step::account(drive, screen)
        }
    };
    if *drive.run().status() == Status::Complete {
        text += &format!("the run is {}\n", report::ending(drive));
    }
    text
}

fn list_settings(settings: &[(&Setting, Option<String>)], screen: Screen) -> String {
    let width = settings.iter().map(|(setting, _)| setting.name.len() + 2).max().unwrap_or(0);
    let line = |(setting, given): &(&Setting, Option<String>)| {
        let default = match setting.default {
            "" => "(not set)".into(),
            default => format!("{default} (default)"),
        };
        format!(
            "{:width$}{}\n",
            setting.name,
            given.clone().unwrap_or_else(|| screen.paint(DIM, &default))
        )
    };
    settings.iter().map(line).collect()
}
