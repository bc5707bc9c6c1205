//! Why a statement does not parse, in the user's words.

use super::bytes::ByteSet;
use super::pairs::Short;
use super::plain::Plain;
use super::{Error, Fault, Rule};
use pest::error::{ErrorVariant, InputLocation};

/// Only brackets make the parser recurse, so this bounds its stack.
pub(crate) const MAX_NESTING: usize = 256;

static NO_BRACKET: ByteSet = ByteSet::ALL.without(b"()[]{}");

/// The hint for any other way to write them.
pub(crate) const CASES: &str = "write a formula in cases as if(t < 1, t, if(t < 2, 2 - t, 0))";

pub(super) fn check_brackets(plain: &Plain) -> Result<(), Error> {
    let place = |at: usize| plain.span_of(at..at + 1);
    let (mut open, mut at) = (Short::<(usize, char)>::new(), NO_BRACKET.past(&plain.text, 0));
    while let Some(c) = plain.text[at..].chars().next() {
        match c {
            '(' | '[' | '{' if open.len() == MAX_NESTING => {
                let message = format!("brackets are nested more than {MAX_NESTING} deep");
                return Err(Error::at(&place(at), message).hint("give the inner parts names"));
            }
            '(' => open.push((at, ')')),
            '[' => open.push((at, ']')),
            '{' => open.push((at, '}')),
            _ => match open.pop() {
                None => return Err(Error::at(&place(at), format!("this {c} closes no bracket"))),
                Some((start, closer)) if closer != c => {
                    return Err(Error::at(&place(at), format!("expected {closer} here, not {c}"))
                        .label(&place(start), "to close this bracket"));
                }
                Some(_) => {}
            },
        }
        at = NO_BRACKET.past(&plain.text, at + 1);
    }
    open.pop().map_or(Ok(()), |(at, closer)| {
        Err(Error::at(&place(at), format!("this bracket is never closed: a {closer} is missing")))
    })
}

/// Words the furthest place that the grammar reached.
pub(super) fn explain(plain: &Plain, error: &pest::error::Error<Rule>) -> Error {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let ErrorVariant::ParsingError { positives: expected, .. } = &error.variant else {
        return Error::at(plain.span, "this statement is too deeply nested");
    };
    let rest = plain.text[at..].trim_start();
    let at = plain.text.len() - rest.len();
    if let Some(error) = decimal_comma(plain, at) {
        return error;
    }
    let before = plain.text[..at].trim_end();
    let after_operand = expected.contains(&Rule::arithmetic) || expected.contains(&Rule::times);
    let Some(c) = rest.chars().next() else {
        let start = before.trim_end_matches(char::is_alphabetic).len();
        let start = start.min(before.char_indices().last().map_or(0, |(at, _)| at));
        let last = plain.span_of(start..before.len());
        return if before.is_empty() {
            Error::at(plain.span, "a formula is missing here")
        } else if expected.contains(&Rule::colon) {
            Error::at(plain.span, "this event does not say what happens")
                .hint("write stop when ..., mark when ..., or when ...: y = ...")
        } else if after_operand || expected.contains(&Rule::assign) {
            Error::at(&last, format!("the statement is not complete after {}", last.excerpt()))
        } else {
            Error::at(&last, format!("something is missing after {}", last.excerpt()))
        };
    };
    let word = rest.len() - rest.trim_start_matches(char::is_alphanumeric).len();
    let span = plain.span_of(at..at + word.max(c.len_utf8()));
    let found = span.excerpt();
    let (message, hint) = match c {
        ',' if after_operand => ("a comma cannot stand here".into(), "put ; between statements"),
        ';' if before.contains('{') && before.contains(['<', '>']) => {
            ("a ; cannot stand inside brackets".into(), CASES)
        }
        ';' => ("a ; cannot stand inside brackets".into(), "put commas between arguments"),
        _ if before.ends_with(',')
            && expected.contains(&Rule::name)
            && !expected.contains(&Rule::number) =>
        {
            (
                "a statement must follow the comma".into(),
                "put ; between statements; a number has a decimal point",
            )
        }
        '=' if before.ends_with(['+', '-']) && before.len() == at => {
            ("only an event can change a value".into(), "write when t in {8, 16}: y += 1")
        }
        '%' => ("% is not an operator".into(), "a remainder is mod(a, b); a comment starts with #"),
        '/' if before.is_empty() || before.ends_with('/') => {
            ("a value is missing before /".into(), "a comment starts with #")
        }
        '|' if !rest.starts_with("||") => {
            ("this | has no partner".into(), "write |y| or abs(y), or else a or b")
        }
        '&' if !rest.starts_with("&&") => ("& is not an operator".into(), "write a and b"),
        '!' if !rest.starts_with("!=") => ("! is not an operator".into(), "write not a, or a != b"),
        '?' => ("? is not an operator".into(), "write if(condition, a, b)"),
        '°' => ("angles are in radians".into(), "write 30° as 30*pi/180"),
        '\\' | '$' => ("LaTeX is not read".into(), "write a/b, sqrt(y) and theta plainly"),
        '\'' if before.ends_with(',') => ("this quote is never closed".into(), ""),
        '\'' => (
            "a prime can only follow a name, or brackets that are no call".into(),
            "write y', y'(0) or x*(x y')'",
        ),
        '.' => ("a dot cannot stand here".into(), "a number has one point, and a name has none"),
        ':' => ("a colon cannot stand here".into(), "an event reads when y < 0: v = -v"),
        _ if c.is_control() => {
            (format!("the control character U+{:04X} is not text", c as u32), "")
        }
        _ if !c.is_alphanumeric() && !"+-*/^=<>,)]}&|!".contains(c)
            || c > '\u{7f}' && c.is_numeric() =>
        {
            (format!("the character {found} (U+{:04X}) has no meaning here", c as u32), "")
        }
        _ if after_operand || c.is_alphanumeric() => (format!("{found} cannot stand here"), ""),
        _ => (format!("a value is missing before {found}"), ""),
    };
    let error = Error::at(&span, message);
    if hint.is_empty() { error } else { error.hint(hint) }
}

/// A comma at `at` that the grammar took, but that has no meaning.
pub(super) fn misplaced_comma(plain: &Plain, at: usize, message: &str, hint: &str) -> Error {
    let other = || Error::at(&plain.span_of(at..at + 1), message).hint(hint);
    decimal_comma(plain, at).unwrap_or_else(other)
}

/// A number such as `0,5` whose comma lies at or just before `fault`.
fn decimal_comma(plain: &Plain, fault: usize) -> Option<Error> {
    let (text, digit) = (&plain.text, |c: char| c.is_ascii_digit());
    let at = [fault, fault.saturating_sub(1)]
        .into_iter()
        .find(|&at| text.as_bytes().get(at) == Some(&b','))?;
    let (before, after) =
        (text[..at].trim_end_matches(digit), text[at + 1..].trim_start_matches(digit));
    let (start, end) = (before.len(), text.len() - after.len());
    let (whole, part) = (&text[start..at], &text[at + 1..end]);
    let goes_on = |rest: Option<&str>| rest.is_some_and(|rest| rest.starts_with(digit));
    let is_list = before.ends_with('.')
        || after.starts_with('.')
        || part.len() != 3
            && (goes_on(after.strip_prefix(','))
                || before.strip_suffix(',').is_some_and(|rest| rest.ends_with(digit)));
    if whole.is_empty() || part.is_empty() || is_list || before.ends_with(char::is_alphabetic) {
        return None;
    }
    let message = format!("{whole},{part} has a decimal comma: write {whole}.{part}");
    let error = Error::at(&plain.span_of(start..end), message).of_kind(Fault::Spelling);
    Some(match part.len() {
        3 => error.hint(format!("if it separates thousands, write {whole}{part}")),
        _ => error,
    })
}

/// Says what a whole line should look like, where its first words show what it was meant to be.
pub(super) fn line_hint(plain: &Plain, mut error: Error) -> Error {
    let words: Vec<&str> = plain.text.split_whitespace().take(3).collect();
    let is_prose = |word: &&str| {
        word.len() > 3
            && word.starts_with(char::is_alphabetic)
            && !word.contains(['(', '*', '+', '^', '/'])
    };
    let hint = match words[..] {
        _ if error.fault == Fault::Spelling => return error,
        ["stop" | "mark" | "when", ..] if plain.text.contains(" in ") => {
            "a list of points has curly brackets, as in when t in {8, 16}: y += 1".into()
        }
        [name, word, ..] if word == "in" || word.starts_with("in[") => {
            format!("an interval has two ends, as in {name} in [0, 10]")
        }
        [word @ ("stop" | "mark"), next, ..] if next != "when" => {
            format!("write {word} when y > 1")
        }
        ["output", ..] => "each column has its own line, as in output E = y^2".into(),
        ["stop" | "mark" | "when", ..] => return error,
        _ if !plain.text.contains(['=', '<', '>']) && words.iter().any(is_prose) => {
            "if this line is a title or a note, start it with #".into()
        }
        _ => return error,
    };
    error.hints = vec![hint];
    error
}
