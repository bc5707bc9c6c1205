//! Parts of a model as they were typed, for commands that show them.

use super::Model;
use super::facts::{Entry, Interval};
use crate::syntax::Span;

impl Model {
    /// Whether the end of the interval has been given, in any way.
    pub fn has_interval(&self) -> bool {
        self.interval.is_some() || self.end.is_some()
    }

    /// The definition of a function.
    pub fn function_text(&self, name: &str) -> Option<String> {
        let full = self.in_full();
        let entry = full.definitions.get(name).filter(|_| !full.equations.has(name))?;
        (!entry.arguments.is_empty()).then(|| entry.span.one_line())
    }

    /// The events, one a line.
    pub fn events_text(&self) -> String {
        self.in_full().events.in_order().map(|event| event.span.one_line() + "\n").collect()
    }

    /// One statement a line, without what has been replaced. It gives the same problem again.
    pub fn script(&self) -> String {
        self.in_full().listing()
    }

    fn listing(&self) -> String {
        let scope = self.scope();
        let is_output =
            |entry: &Entry| self.outputs.has(&entry.target.name) && entry.arguments.is_empty();
        let is_initial = |entry: &Entry| {
            scope.layout.unknown(&entry.target.name).is_some() && entry.arguments.len() == 1
        };
        let restated = |entry: &Entry| {
            let text = entry.span.one_line();
            format!(
                "{} = {}",
                entry.target,
                text.split_once(['=', '≔', '＝']).map_or(&*text, |(_, value)| value.trim())
            )
        };
        let mut lines: Vec<String> = Vec::new();
        for entry in self.definitions.in_order().filter(|e| !is_output(e) && !is_initial(e)) {
            lines.push(if entry.arguments.is_empty() {
                restated(entry)
            } else {
                entry.span.one_line()
            });
        }
        lines.extend(self.equations.in_order().map(|entry| entry.span.one_line()));
        lines.extend(self.surplus.iter().map(Span::one_line));
        for (state, initial) in scope.states().iter().zip(&scope.initial) {
            lines.extend(initial.map(|initial| match initial.entry.arguments.is_empty() {
                true => format!("{state}({}) = {}", initial.point_text(), initial.entry.target),
                false => initial.entry.span.one_line(),
            }));
        }
        let strays = self.initial.in_order().filter(|entry| scope.layout.is_stray(entry));
        lines.extend(strays.map(|entry| entry.span.one_line()));
        lines.extend(match &self.end {
            Some(end) => Some(format!(
                "{} in [{}, {}]",
                scope.variable(),
                scope.start_text(),
                end.span.one_line()
            )),
            None => self.interval.as_ref().map(|Interval { span, variable, from, to }| {
                // Alone on a line, `0 <= t <= 2` may be a formula.
                match span.typed().range().start == variable.span.typed().range().start {
                    true => span.one_line(),
                    false => {
                        format!("{variable} in [{}, {}]", from.span.one_line(), to.span.one_line())
                    }
                }
            }),
        });
        lines.extend(self.events.in_order().map(|event| event.span.one_line()));
        for name in self.outputs.in_order() {
            let entry = self.definitions.get(&name.name).filter(|entry| is_output(entry));
            lines.push(format!("output {}", entry.map_or(name.to_string(), restated)));
        }
        lines.iter().flat_map(|line| [line, "\n"]).collect()
    }
}
