//! Colour for a line that is being typed, and so may not parse yet.

use super::complete;
use crate::front::console::{BOLD, DIM, NAME, Screen};
use crate::session::Command;
use crate::symbolic::lookup;
use crate::syntax::{Token, tokens};
use anstyle::{AnsiColor, Style};
use std::ops::Range;

const COMMAND: Style = AnsiColor::Magenta.on_default().bold();
const KEYWORD: Style = AnsiColor::Magenta.on_default();
const NUMBER: Style = AnsiColor::Yellow.on_default();
const FUNCTION: Style = AnsiColor::Blue.on_default().bold();
const PARTNER: Style = BOLD.underline();

/// `cursor` is where to look for a bracket whose partner is marked.
pub(super) fn paint(line: &str, names: &[String], cursor: Option<usize>) -> String {
    let screen = Screen { colour: true, size: None };
    let mut styled: Vec<_> = (tokens(line).into_iter())
        .map(|(range, token)| (range.clone(), style(token, line, range, names)))
        .collect();
    let partner = cursor.and_then(|cursor| partner(line, cursor));
    styled.extend(partner.map(|at| (at..at + 1, PARTNER)));
    styled.sort_by_key(|(range, _)| range.start);

    let (mut painted, mut done) = (String::new(), 0);
    for (range, style) in styled {
        if let (Some(gap), Some(text)) = (line.get(done..range.start), line.get(range.clone())) {
            painted += gap;
            painted += &screen.paint(style, text);
            done = range.end;
        }
    }
    painted + &line[done..]
}

fn style(token: Token, line: &str, range: Range<usize>, names: &[String]) -> Style {
    let (before, word, after) = (&line[..range.start], &line[range.clone()], &line[range.end..]);
    let statement = complete::statement(before);
    let is_command = statement.is_empty() && !after.trim_start().starts_with(['=', '\'']);
    let command = statement.split_once(' ').and_then(|(name, _)| Command::named(name));
    match token {
        Token::Comment => DIM,
        Token::Number => NUMBER,
        _ if is_command && Command::named(word).is_some() => COMMAND,
        _ if names.iter().any(|name| name == word) => NAME,
        Token::Keyword => KEYWORD,
        _ if command.is_some_and(|command| command.words.contains(&word)) => KEYWORD,
        _ if lookup(word).is_some() => FUNCTION,
        Token::Name => Style::new(),
    }
}

/// The place of the bracket that matches the one at the cursor, or just before it.
fn partner(line: &str, cursor: usize) -> Option<usize> {
    let (mut open, mut found) = (Vec::new(), None);
    for (i, byte) in line.bytes().enumerate() {
        match byte {
            b'(' | b'[' => open.push(i),
            b')' | b']' => match open.pop() {
                Some(start) if start == cursor => return Some(i),
                Some(start) if i == cursor || i + 1 == cursor => found = Some(start),
                _ => {}
            },
            _ => {}
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colour_changes_no_text() {
        for line in ["solve to 2e-3 # μ", "θ′ = sin((θ) + 1e", "step = 1.e+; ))(", "y²"] {
            let painted = paint(line, &["θ".into()], Some(line.len()));
            assert_eq!(anstream::adapter::strip_str(&painted).to_string(), line);
        }
        assert!(paint("step 3", &[], None).starts_with(&COMMAND.to_string()));
        assert!(paint("step = 3", &[], None).starts_with("step"));
        assert_eq!(partner("(a(b))", 6), Some(0));
    }
}
