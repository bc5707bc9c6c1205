//! Parts of a model as they were typed, for commands that show them.

use super::Model;

impl Model {
    /// Whether the end of the interval has been given, in any way.
    pub fn has_interval(&self) -> bool {
        self.interval.is_some() || self.end.is_some()
    }

    /// The definition of a function.
    pub fn function_text(&self, name: &str) -> Option<String> {
        let entry = self.definitions.get(name).filter(|_| !self.equations.has(name))?;
        (!entry.arguments.is_empty()).then(|| entry.span.one_line())
    }

    /// The events, one a line.
    pub fn events_text(&self) -> String {
        self.events.in_order().iter().map(|event| event.span.one_line() + "\n").collect()
    }
}
