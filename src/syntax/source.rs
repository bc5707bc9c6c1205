//! Named texts, and places in them.

use super::quotes::text_length;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

const OTHER_LINE_ENDS: [char; 5] = ['\r', '\u{b}', '\u{85}', '\u{2028}', '\u{2029}'];

/// A file, a line typed at the prompt, or a `-e`.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    /// Lines end in `\n`, whatever they ended in before.
    pub text: String,
    /// What this was made from, if it is edited text.
    origin: Option<Origin>,
}

#[derive(Debug)]
struct Origin {
    span: Span,
    /// Where each edit lies in the new text, and what it replaced in the old.
    edits: Vec<(Range<usize>, Range<usize>)>,
}

impl Origin {
    /// The old place of the start of a stretch, or of its end.
    fn offset(&self, at: usize, is_end: bool) -> usize {
        let before = self.edits.partition_point(|(new, _)| new.start + usize::from(is_end) <= at);
        match self.edits[..before].last() {
            None => self.span.range.start + at,
            Some((new, old)) if at >= new.end => old.end + (at - new.end),
            Some((_, old)) if is_end => old.end,
            Some((_, old)) => old.start,
        }
    }
}

/// New text for some bytes of a source.
#[derive(Clone, Debug)]
pub(crate) struct Edit {
    pub range: Range<usize>,
    pub text: String,
}

impl Edit {
    pub fn new(range: Range<usize>, text: impl Into<String>) -> Self {
        Self { range, text: text.into() }
    }
}

/// A stretch of a source. It is cheap to clone, and keeps the source alive.
#[derive(Clone)]
pub(crate) struct Span {
    source: Arc<Source>,
    range: Range<usize>,
}

impl Span {
    /// The whole of a new source.
    pub fn new(name: &str, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}');
        let is_ascii = text.is_ascii();
        let occurs = |&end: &char| (end.is_ascii() || !is_ascii) && text.contains(end);
        let text = match OTHER_LINE_ENDS.iter().any(occurs) {
            true => text.replace("\r\n", "\n").replace(OTHER_LINE_ENDS, "\n"),
            false => text.into(),
        };
        Self {
            range: 0..text.len(),
            source: Arc::new(Source { name: name.into(), text, origin: None }),
        }
    }

    /// A new source: this text with those of the edits that lie in it. Edits at one place keep
    /// their order, and one that overlaps an earlier one is left out.
    pub fn edited<'a>(&self, edits: impl IntoIterator<Item = &'a Edit>) -> Self {
        let mut edits: Vec<&Edit> = edits.into_iter().collect();
        edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
        let (mut text, mut places, mut done) = (String::new(), Vec::new(), self.range.start);
        for Edit { range, text: new } in edits {
            if done <= range.start && range.start <= range.end && range.end <= self.range.end {
                text.push_str(&self.source.text[done..range.start]);
                places.push((text.len()..text.len() + new.len(), range.clone()));
                text.push_str(new);
                done = range.end;
            }
        }
        text.push_str(&self.source.text[done..self.range.end]);
        let (name, origin) =
            (self.source.name.clone(), Origin { span: self.clone(), edits: places });
        Self { range: 0..text.len(), source: Arc::new(Source { name, text, origin: Some(origin) }) }
    }

    /// What the user typed, where this is edited text.
    pub fn typed(&self) -> Self {
        let Some(origin) = &self.source.origin else { return self.clone() };
        let start = origin.offset(self.range.start, false);
        origin.span.at(start..origin.offset(self.range.end, true).max(start)).typed()
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The bytes of the source that this covers.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.range()]
    }

    pub fn is_empty(&self) -> bool {
        self.range.is_empty()
    }

    pub fn same_source(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.typed().source, &other.typed().source)
    }

    /// Another stretch of the same source.
    pub fn at(&self, range: Range<usize>) -> Self {
        Self { source: self.source.clone(), range }
    }

    /// A part of this span, by byte offsets into [`Span::text`].
    pub fn slice(&self, part: Range<usize>) -> Self {
        self.at(self.range.start + part.start..self.range.start + part.end)
    }

    pub fn trim(&self) -> Self {
        let rest = self.text().trim_start();
        let start = self.range.len() - rest.len();
        self.slice(start..start + rest.trim_end().len())
    }

    /// The text up to the first space, and the rest. Both are trimmed.
    pub fn first_word(&self) -> (Self, Self) {
        let all = self.trim();
        let end = all.text().find(char::is_whitespace).unwrap_or(all.range.len());
        (all.slice(0..end), all.slice(end..all.range.len()).trim())
    }

    /// What comes before and after the first `word` that stands between spaces, outside brackets
    /// and double quotes, as `to` does in `y vs x to a.svg`. Both are trimmed, and may be empty.
    pub fn split_word(&self, word: &str) -> Option<(Self, Self)> {
        let text = self.text();
        let (mut depth, mut quoted, mut after_space) = (0, false, true);
        for (at, c) in text.char_indices() {
            let alone = |rest: &str| rest.chars().next().is_none_or(char::is_whitespace);
            if after_space
                && depth <= 0
                && !quoted
                && text[at..].strip_prefix(word).is_some_and(alone)
            {
                let after = self.slice(at + word.len()..text.len());
                return Some((self.slice(0..at).trim(), after.trim()));
            }
            match c {
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' => depth -= 1,
                '"' => quoted = !quoted,
                _ => {}
            }
            after_space = c.is_whitespace();
        }
        None
    }

    /// The text as a path: trimmed, and without the straight or curly quotes around it.
    pub fn unquoted(&self) -> &str {
        let text = self.text().trim();
        let inner = |quotes: &[char]| text.strip_prefix(quotes)?.strip_suffix(quotes);
        inner(&['"', '“', '”', '„']).or_else(|| inner(&['\'', '‘', '’'])).unwrap_or(text)
    }

    /// The text on one line and without comments, as a label or a line of a listing.
    pub fn one_line(&self) -> String {
        let (mut line, mut rest, mut gap) = (String::new(), self.text(), false);
        while let Some(c) = rest.chars().next() {
            let ends_line = || {
                rest[1..]
                    .trim_start_matches([' ', '\t'])
                    .chars()
                    .next()
                    .is_none_or(|c| "\n#".contains(c))
            };
            let length = match c {
                '#' => rest.find('\n').unwrap_or(rest.len()),
                _ => text_length(&line, rest).unwrap_or(c.len_utf8()),
            };
            let is_blank = c == '#' || c.is_whitespace() || c == '\\' && ends_line();
            if !is_blank {
                line.push_str(if gap && !line.is_empty() { " " } else { "" });
                line.push_str(&rest[..length]);
            }
            (gap, rest) = (is_blank, &rest[length..]);
        }
        line
    }

    /// The text for use inside a message: on one line, and with a long middle left out.
    pub fn excerpt(&self) -> String {
        let chars: Vec<char> = self.one_line().chars().collect();
        match chars.len() {
            0..=60 => chars.iter().collect(),
            n => format!(
                "{} ... {}",
                String::from_iter(&chars[..30]),
                String::from_iter(&chars[n - 20..])
            ),
        }
    }

    /// Where this starts. Both count from 1, and columns count characters.
    pub fn line_column(&self) -> (usize, usize) {
        let before = &self.source.text[..self.range.start];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} at {:?} of {:?}", self.excerpt(), self.range, self.source.name)
    }
}
