//! Where a statement ends, and whether it is a command.

use super::bytes::{ByteSet, LETTERS};
use super::plain::plain_char;
use super::quotes::{quoted_length, text_length};

/// Most of a statement. None of it bears on where the statement ends.
static ORDINARY: ByteSet = ByteSet::NAME.with(b" *+-/.=^");

/// How the text after a command's name is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arguments {
    /// Like any statement, it goes on past the line while a bracket is open or after an operator.
    Formulas,
    /// Formulas, which may state a problem before the command's own `to X`.
    Facts,
    /// A path or other words: brackets and operators mean nothing, and the line's end is its end.
    Text,
}

/// The extent of the first statement of a text.
pub(super) struct Extent {
    /// The length of the command's name, if it is a command.
    pub command: Option<usize>,
    /// The length up to its last character that is neither space nor comment.
    pub length: usize,
    /// Where the next statement may start.
    pub next: usize,
    /// The text ended while the statement still waited for more.
    pub unfinished: bool,
}

/// The length of the spaces, comments and empty statements that `text` starts with.
pub(super) fn blank_length(text: &str) -> usize {
    let mut comment = false;
    let start = text.find(|c| {
        comment = c == '#' || comment && c != '\n';
        !comment && !matches!(plain_char(c), ' ' | ';')
    });
    start.unwrap_or(text.len())
}

pub(super) fn extent(text: &str, commands: &dyn Fn(&str) -> Option<Arguments>) -> Extent {
    let command = command_name(text).and_then(|name| Some((name.len(), commands(name)?)));
    let formulas = command.is_none_or(|(_, arguments)| arguments != Arguments::Text);
    let (mut depth, mut length, mut next) = (0, 0, 0);
    let waits =
        |depth: i32, length: usize| formulas && (depth > 0 || ends_in_operator(&text[..length]));
    let ended =
        |length, next| Extent { command: command.map(|c| c.0), length, next, unfinished: false };
    let commands_next = |at: usize| {
        let rest = text[at..].trim_start();
        command_name(rest).is_some_and(|name| {
            commands(name).is_some() && !rest[name.len()..].trim_start().starts_with(['(', '\''])
        })
    };
    loop {
        let at = ORDINARY.past_many(text, next);
        if let Some(last) = text.as_bytes()[next..at].iter().rposition(|&byte| byte != b' ') {
            length = next + last + 1;
        }
        let Some(c) = text[at..].chars().next() else { break };
        let after_space = || text[..at].chars().next_back().is_none_or(char::is_whitespace);
        // A path may hold a #, so there a comment needs a space before it.
        if c == '#' && (formulas || after_space()) {
            next = text[at..].find('\n').map_or(text.len(), |end| at + end);
            continue;
        }
        next = at + c.len_utf8();
        match plain_char(c) {
            ' ' if c == '\n' && !waits(depth, length) => break,
            ' ' => continue,
            ';' if depth <= 0 || !formulas => return ended(length, length),
            ',' if depth <= 0 && length > 0 && command.is_none() && commands_next(next) => {
                return ended(length, next);
            }
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            _ => {}
        }
        let path = || (command.is_some() && after_space()).then(|| quoted_length(&text[at..]))?;
        let quoted = text_length(&text[..length], &text[at..]).or_else(path);
        next = quoted.map_or(next, |quoted| at + quoted);
        length = next;
    }
    Extent { unfinished: waits(depth, length), ..ended(length, length) }
}

/// Whether more lines must follow: a bracket is open, or the text ends in an operator.
pub(crate) fn is_incomplete(text: &str, commands: &dyn Fn(&str) -> Option<Arguments>) -> bool {
    let mut rest = &text[blank_length(text)..];
    while !rest.is_empty() {
        let Extent { next, unfinished, .. } = extent(rest, commands);
        if unfinished {
            return true;
        }
        rest = &rest[next..];
        rest = &rest[blank_length(rest)..];
    }
    false
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn ends_in_operator(text: &str) -> bool {
    let word = |word| text.strip_suffix(word).is_some_and(|rest: &str| !rest.ends_with(is_letter));
    // `|x - |y||` does not end in an `or`.
    let has_bar =
        |rest: &str| rest.rsplit('\n').next().unwrap_or(rest).replace("||", "").contains('|');
    let is_operator = |c| {
        matches!(c, '+' | '-' | '±' | '*' | '/' | '^' | '=' | '<' | '>' | ',' | ':' | '&' | '\\')
    };
    text.ends_with(|c| is_operator(plain_char(c)))
        || text.strip_suffix("||").is_some_and(|rest| rest.ends_with(' ') || !has_bar(rest))
        || ["and", "or", "not"].into_iter().any(word)
}

/// The first word, unless the statement defines it or computes with it: the user's names win.
fn command_name(text: &str) -> Option<&str> {
    let rest = text[LETTERS.past(text, 0)..].trim_start_matches(is_letter);
    let name = &text[..text.len() - rest.len()];
    let next =
        |text: &str| text.chars().take_while(|&c| c != '\n').map(plain_char).find(|&c| c != ' ');
    let defined = |rest: &str| next(rest) == Some('=') || rest.trim_start().starts_with(":=");
    let is_command = match rest.chars().next().map(plain_char) {
        None | Some(';' | '#') => true,
        Some(' ') => {
            !defined(rest)
                && rest.trim_start().strip_prefix("in").is_none_or(|end| next(end) != Some('['))
        }
        Some('(') => !rest.split_once(')').is_some_and(|(_, after)| defined(after)),
        _ => false,
    };
    (is_command && !name.is_empty()).then_some(name)
}
