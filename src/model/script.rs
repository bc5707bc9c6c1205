//! Whole scripts: a file to text, text to a problem, and a model back to text.

use super::facts::Entry;
use super::{Model, Problem};
use crate::syntax::{self, Error, Span, Statement};

/// A file, ready for [`syntax::parse`].
pub(crate) struct Script {
    pub source: Span,
    /// What the user should know about how the file was read.
    pub notices: Vec<String>,
}

/// Every script comes in through here, whatever its encoding and format. `name` is its path.
/// An XPPAUT file, known by its `.ode`, comes out in our own language.
pub(crate) fn read_script(name: &str, bytes: &[u8]) -> Result<Script, Error> {
    let source = Span::new(name, &syntax::decode(name, bytes)?);
    if !name.to_lowercase().ends_with(".ode") {
        return Ok(Script { source, notices: Vec::new() });
    }
    let (text, notices) = super::xpp::convert(&source)?;
    Ok(Script { source: Span::new(&format!("{name} (converted)"), &text), notices })
}

impl Problem {
    /// Reads a problem: its equations, initial values and interval, and any events.
    ///
    /// ```
    /// let problem = quench::Problem::parse("y'' = -y; y(0) = 1; y'(0) = 0; t in [0, 10]")?;
    /// assert_eq!(problem.columns(), ["t", "y", "y'"]);
    /// # Ok::<(), quench::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text is faulty or a piece is missing. Commands such as `solve` and `set` belong to
    /// the prompt, and are refused.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let refuse = |span: &Span| {
            Error::at(span, format!("{} is not part of a problem", span.excerpt())).hint(
                "commands and bare formulas belong to the prompt; a library call takes Settings",
            )
        };
        // The commands are not known at this level, but any other word that starts a line is one.
        let is_command = |word: &str| {
            let keyword = matches!(word, "stop" | "mark" | "when" | "output");
            (!keyword && word.len() > 2).then_some(syntax::Arguments::Formulas)
        };
        let mut model = Model::default();
        for statement in syntax::parse(&Span::new("problem", text), &is_command)? {
            let statements = match statement {
                // `time in [0, 1]` only looked like a command.
                Statement::Command(syntax::Command { name, arguments }) => {
                    let whole = name.at(name.range().start..arguments.range().end).trim();
                    let continues = arguments.text().starts_with(['(', '\'', '/', '∈'])
                        || arguments.text().starts_with("in");
                    if !continues {
                        return Err(refuse(&whole));
                    }
                    syntax::parse(&whole, &|_| None)?
                }
                other => vec![other],
            };
            for statement in statements {
                match statement {
                    Statement::Fact(fact) => model.apply(fact)?,
                    Statement::Expression(expr) => return Err(refuse(&expr.span)),
                    Statement::Command(command) => return Err(refuse(&command.name)),
                };
            }
        }
        model.problem()
    }
}

impl Model {
    /// One statement a line, without what has been replaced. It gives the same problem again.
    pub fn script(&self) -> String {
        let scope = self.scope();
        let is_output =
            |entry: &Entry| self.outputs.has(&entry.target.name) && entry.arguments.is_empty();
        let is_initial = |entry: &Entry| {
            scope.layout.unknown(&entry.target.name).is_some() && entry.arguments.len() == 1
        };
        let restated =
            |entry: &Entry| format!("{} = {}", entry.target, entry.value.span.one_line());
        let mut lines: Vec<String> = Vec::new();
        for entry in
            self.definitions.in_order().into_iter().filter(|e| !is_output(e) && !is_initial(e))
        {
            lines.push(if entry.arguments.is_empty() {
                restated(entry)
            } else {
                entry.span.one_line()
            });
        }
        lines.extend(self.equations.in_order().iter().map(|entry| entry.span.one_line()));
        for (state, initial) in scope.states().iter().zip(&scope.initial) {
            lines.extend(initial.map(|initial| match initial.entry.arguments.is_empty() {
                true => format!("{state}({}) = {}", initial.point_text(), initial.entry.target),
                false => initial.entry.span.one_line(),
            }));
        }
        let strays =
            self.initial.in_order().into_iter().filter(|entry| scope.layout.is_stray(entry));
        lines.extend(strays.map(|entry| entry.span.one_line()));
        lines.extend(match &self.end {
            Some(end) => Some(format!(
                "{} in [{}, {}]",
                scope.variable(),
                scope.start_text(),
                end.span.one_line()
            )),
            None => self.interval.as_ref().map(|interval| interval.span.one_line()),
        });
        lines.extend(self.events.in_order().iter().map(|event| event.span.one_line()));
        for name in self.outputs.in_order() {
            let entry = self.definitions.get(&name.name).filter(|entry| is_output(entry));
            lines.push(format!("output {}", entry.map_or(name.to_string(), restated)));
        }
        lines.iter().flat_map(|line| [line, "\n"]).collect()
    }
}
