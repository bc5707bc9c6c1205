//! What people paste, rewritten in the few characters that the grammar knows.

use super::bytes::ByteSet;
use super::quotes::text_length;
use super::{Grammar, Rule, Span};
use pest::Parser;
use std::borrow::Cow;
use std::ops::Range;
use unicode_normalization::char::decompose_compatible;

/// The characters that are plain wherever they stand.
static PLAIN: ByteSet = ByteSet::NONE.with_range(b' ', b'~').without(b"#\\\"`|,");

/// A span's text in plain form, with the way back to the source.
pub(super) struct Plain<'a> {
    pub text: Cow<'a, str>,
    pub span: &'a Span,
    /// The offset in the source of each byte of `text`, and of its end. Empty if `text` is as typed.
    origins: Vec<usize>,
}

impl<'a> Plain<'a> {
    pub fn new(span: &'a Span) -> Self {
        let (typed, base) = (span.text(), span.range().start);
        if is_plain(typed) {
            return Self { text: typed.into(), span, origins: Vec::new() };
        }
        let (mut text, mut origins) = (String::new(), Vec::new());
        let (mut comment, mut raised) = (false, false);
        let mut quoted_until = 0;
        for (at, c) in typed.char_indices() {
            if at < quoted_until {
                continue;
            }
            comment = c == '#' || comment && c != '\n';
            let power = superscript(c).filter(|_| !comment);
            if raised && power.is_none() {
                text.push(')');
            }
            if let Some(power) = power {
                text.push_str(if raised { "" } else { "^(" });
                text.push(power);
            } else if comment || c == '\\' && ends_line(&typed[at + 1..]) {
                text.push(' ');
            } else if let Some(length) = text_length(&text, &typed[at..]) {
                quoted_until = at + length;
                text.push('"');
            } else {
                push_plain(c, &mut text);
            }
            raised = power.is_some();
            origins.resize(text.len(), base + at);
        }
        if raised {
            text.push(')');
        }
        origins.resize(text.len() + 1, base + typed.len());
        Self { text: text.into(), span, origins }
    }

    /// The same, with `|y|` as a call of `abs`.
    pub fn with_bars(span: &'a Span) -> Self {
        let plain = Self::new(span);
        let has_bars = !plain.origins.is_empty() && plain.text.contains('|');
        let bars = has_bars.then(|| paired_bars(&plain.text)).flatten();
        let Some(bars) = bars.filter(|bars| !bars.is_empty()) else {
            return plain;
        };
        let (mut text, mut origins, mut done) = (String::new(), Vec::new(), 0);
        for (at, opens) in bars {
            text.push_str(&plain.text[done..at]);
            origins.extend((done..at).map(|at| plain.offset(at)));
            text.push_str(if opens { " math.abs(" } else { ")" });
            origins.resize(text.len(), plain.offset(at));
            done = at + 1;
        }
        text.push_str(&plain.text[done..]);
        origins.extend((done..=plain.text.len()).map(|at| plain.offset(at)));
        Self { text: text.into(), origins, span }
    }

    /// Where in the source the plain text from `at` on came from.
    #[inline]
    pub fn offset(&self, at: usize) -> usize {
        if self.origins.is_empty() { self.span.range().start + at } else { self.origins[at] }
    }

    /// The bytes of the source that gave these bytes of the plain text, less outer spaces.
    pub fn origin(&self, range: Range<usize>) -> Range<usize> {
        let end = range.start + self.text.as_bytes()[range.clone()].trim_ascii_end().len();
        let (start, end) = (self.offset(range.start), self.offset(end));
        if end != start || range.is_empty() {
            return start..end;
        }
        // One typed character can give several plain ones.
        let typed = self.span.source().text[start..self.span.range().end].chars().next();
        start..start + typed.map_or(0, char::len_utf8)
    }

    pub fn span_of(&self, range: Range<usize>) -> Span {
        self.span.at(self.origin(range))
    }
}

/// Whether a text is plain as it stands, as most statements are.
fn is_plain(mut text: &str) -> bool {
    loop {
        let rest = &text[PLAIN.past_many(text, 0)..];
        // After a comma, a prime may open a text in quotes.
        match rest.strip_prefix(',').filter(|after| !after.trim_ascii_start().starts_with('\'')) {
            Some(after) => text = after,
            None => return rest.is_empty(),
        }
    }
}

/// The place of each bar, and whether it opens. A bar closes where it can: after an operand, if one
/// is open inside the same brackets. Nothing if some bar is left open.
fn paired_bars(text: &str) -> Option<Vec<(usize, bool)>> {
    let (mut bars, mut open, mut after_operand) = (Vec::new(), vec![0], false);
    let mut chars = text.char_indices().filter(|(_, c)| *c != ' ');
    while let Some((at, c)) = chars.next() {
        let inside = open.last_mut()?;
        match c {
            '|' if after_operand && *inside > 0 => {
                *inside -= 1;
                bars.push((at, false));
                continue;
            }
            '|' if after_operand && text[at..].starts_with("||") => _ = chars.next(),
            '|' => {
                *inside += 1;
                bars.push((at, true));
            }
            '(' | '[' | '{' => open.push(0),
            ')' | ']' | '}' => _ = open.pop().filter(|&left| left == 0)?,
            _ => {}
        }
        after_operand = !c.is_ascii() || c.is_ascii_alphanumeric() || "_.')]}".contains(c);
    }
    (open == [0]).then_some(bars)
}

/// `text` as the parser reads it: `g‴` is `g'''`, and `y₀` is `y0`.
pub(crate) fn plain_text(text: &str) -> String {
    Plain::new(&Span::new("", text)).text.into_owned()
}

/// The plain character that `c` acts as when statements are told apart.
#[inline]
pub(super) fn plain_char(c: char) -> char {
    match c {
        _ if c.is_ascii_graphic() => c,
        _ if c.is_ascii_whitespace() => ' ',
        _ => rare_char(c),
    }
}

fn rare_char(c: char) -> char {
    if superscript(c).is_some() || c.is_numeric() {
        return '0';
    }
    let mut text = String::new();
    push_plain(c, &mut text);
    text.trim_start().chars().next().unwrap_or(' ')
}

fn ends_line(rest: &str) -> bool {
    rest.trim_start_matches([' ', '\t']).starts_with(['\n', '#'])
}

fn superscript(c: char) -> Option<char> {
    if c.is_ascii() {
        return None;
    }
    let mut pairs = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿˣʸᵗᵏ".chars().zip("0123456789+-()nxytk".chars());
    pairs.find(|(raised, _)| *raised == c).map(|(_, plain)| plain)
}

fn push_plain(c: char, text: &mut String) {
    let plain = match c {
        '−' | '–' | '—' | '‐' | '‑' | '‒' | '―' | '﹣' => "-",
        '×' | '·' | '⋅' | '∙' | '•' | '∗' | '⨯' | '✕' => "*",
        '÷' | '∕' | '⁄' => "/",
        'ˆ' => "^",
        '′' | '’' | '‘' | '´' | '`' | 'ʹ' | 'ʼ' | '\u{307}' => "'",
        '″' | '”' | '“' | '"' | 'ʺ' => "''",
        '‴' => "'''",
        '⁗' => "''''",
        'ẋ' => "x'",
        'ẏ' => "y'",
        'ẍ' => "x''",
        'ÿ' => "y''",
        '≤' | '⩽' | '≦' => "<=",
        '≥' | '⩾' | '≧' => ">=",
        '≠' => "!=",
        '≔' => ":=",
        '∣' | '│' => "|",
        '∈' => " in ",
        '∞' => " inf ",
        '√' => " sqrt ",
        // Marks that take no room: soft hyphen, zero widths, text direction, byte order.
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{feff}' => "",
        '\u{2060}' | '\u{2061}' | '\u{2066}'..='\u{2069}' => "",
        // The invisible multiplication sign of equation editors.
        '\u{2062}' => " ",
        _ if c.is_whitespace() => " ",
        // After a digit, ½ is a mixed number and not a factor. The grammar refuses it.
        '¼'..='¾' | '⅐'..='⅞' if !text.trim_end().ends_with(|c: char| c.is_ascii_digit()) => {
            text.push('(');
            decompose_compatible(c, |part| text.push(if part == '⁄' { '/' } else { part }));
            ")"
        }
        // Italic letters from a formula editor, ligatures, subscripts and full-width forms.
        'µ'
        | 'ϐ'..='ϑ'
        | 'ϕ'
        | 'ϵ'
        | '₀'..='₉'
        | 'ₐ'..='ₜ'
        | 'ᵢ'..='ᵥ'
        | '℀'..='ⅉ'
        | 'ﬀ'..='ﬆ'
        | '！'..='～'
        | '𝐀'..='𝟿' => return decompose_compatible(c, |part| text.push(part)),
        _ => return text.push(c),
    };
    text.push_str(plain);
}

/// What a stretch of a line is, for colouring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    Number,
    Name,
    Keyword,
    Comment,
}

/// The numbers, names, keywords and comments of any text, in order, as byte ranges of it.
pub(crate) fn tokens(text: &str) -> Vec<(Range<usize>, Token)> {
    let mut found = Vec::new();
    let mut base = 0;
    // These are what a source rewrites, which would move the offsets.
    for line in text.split_inclusive(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}', '\u{feff}']) {
        let code = line.split('#').next().unwrap_or(line);
        let span = Span::new("", code.trim_end());
        let plain = Plain::new(&span);
        for pair in Grammar::parse(Rule::tokens, &plain.text).into_iter().flatten() {
            let token = match pair.as_rule() {
                Rule::number => Token::Number,
                Rule::name => Token::Name,
                Rule::keyword => Token::Keyword,
                _ => continue,
            };
            let Range { start, end } = plain.origin(pair.as_span().start()..pair.as_span().end());
            if found.last().is_none_or(|(last, _): &(Range<usize>, _)| last.end <= base + start) {
                found.push((base + start..base + end, token));
            }
        }
        if code.len() < line.len() {
            found.push((base + code.len()..base + line.trim_end().len(), Token::Comment));
        }
        base += line.len();
    }
    found
}
