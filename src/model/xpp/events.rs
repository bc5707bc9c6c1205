//! `global` lines to events.

use super::lines::Line;
use super::names::key;
use super::piece::Piece;
use super::read::{Event, Role};
use super::write::Writer;
use crate::syntax::Error;
use rustc_hash::FxHashMap;

impl<'f> Writer<'_, 'f> {
    /// `global 0 t {...}` is the usual way to give initial values by formulas.
    pub(super) fn acts_at_start(&self, event: &Event) -> bool {
        event.direction == 0
            && key(event.condition.trim()) == "t"
            && self.file.options.starts_at_zero()
    }

    pub(super) fn starting_event(&mut self, line: &'f Line, event: &Event) -> Result<(), Error> {
        for (target, formula) in &event.assignments {
            let used = self.translate(line, formula, &FxHashMap::default())?.1;
            let so_far =
                |key: String| self.initial.get(&key).map(|(value, _)| (key, value.clone()));
            let mut locals: FxHashMap<_, _> = used.into_iter().filter_map(so_far).collect();
            locals.insert("t".into(), Piece::number("0"));
            self.settable(line, target)?;
            let value = self.translate(line, formula, &locals)?.0;
            self.initial.insert(key(target), (value, Some(line)));
        }
        Ok(())
    }

    fn settable(&self, line: &Line, target: &str) -> Result<Role, Error> {
        match self.names.find(line, target)?.role {
            role @ (Role::State | Role::Parameter) => Ok(role),
            _ => Err(Error::at(
                &line.find(target),
                format!("an event can only set a variable or a parameter, and {target} is neither"),
            )),
        }
    }

    /// XPPAUT sets variables one after another and we set them at once, so a later formula gets
    /// the earlier ones written into it. Parameters and fixed quantities keep their old values.
    pub(super) fn event(&mut self, line: &Line, event: &Event) -> Result<Vec<String>, Error> {
        // With >=, a condition that starts at zero is true from the start, and does not fire.
        let sign = ["<=", "=", ">="][(event.direction + 1) as usize];
        let condition =
            self.translate(line, event.condition, &FxHashMap::default())?.0.compared(sign);
        if event.direction == 0 {
            self.notices.add("zero", line, || "this event fires at every zero, though XPPAUT sees only those that a step lands on".into());
        }
        let (mut locals, mut resets, mut lines) = (FxHashMap::default(), Vec::new(), Vec::new());
        for (target, formula) in &event.assignments {
            let (value, used) = self.translate(line, formula, &locals)?;
            let target_key = key(target);
            if self.names.get(target).is_none()
                && matches!(target_key.as_str(), "arret" | "out_put" | "no_interp")
            {
                let flag = value.value.ok_or_else(|| {
                    Error::at(&line.find(target), format!("{target} must be given a constant"))
                })?;
                match target_key.as_str() {
                    "no_interp" => self.notices.add("no_interp", line, || {
                        "no_interp is ignored: events are located exactly".into()
                    }),
                    word if flag > 0.0 => lines.push(format!(
                        "{} when {condition}",
                        if word == "arret" { "stop" } else { "mark" }
                    )),
                    _ => {}
                }
                continue;
            }
            if let Some(changed) =
                self.reached_by_calls(&used).into_iter().find(|name| locals.contains_key(*name))
            {
                return Err(Error::at(
                    &line.span,
                    format!("this event sets {changed}, and then calls a function that uses it"),
                )
                .hint(format!("pass {changed} to the function as an argument")));
            }
            let role = self.settable(line, target)?;
            let spelling = &self.names.find(line, target)?.spelling;
            resets.retain(|(earlier, _)| earlier != spelling);
            resets.push((spelling.clone(), value.text.clone()));
            if role == Role::State {
                locals.insert(target_key, value);
            }
        }
        if !resets.is_empty() {
            let resets: Vec<String> =
                resets.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            lines.insert(0, format!("when {condition}: {}", resets.join(", ")));
        }
        Ok(lines)
    }
}
