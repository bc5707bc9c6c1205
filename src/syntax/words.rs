//! A formula as a flat run of words, for reading it in ways that the grammar cannot know.

use super::pairs::{Pairs, matches};
use super::plain::Plain;
use super::statement::MAX_STATEMENT_BYTES;
use super::{Rule, Span, Symbol};
use std::ops::Range;

#[derive(Clone, Debug)]
pub(crate) enum Word {
    Number(String),
    Name(Symbol),
    /// An operator, a bracket or a comma. All brackets count as round, and `**` as `^`.
    Sign(char),
}

pub(crate) struct Words {
    pub span: Span,
    words: Vec<Word>,
    /// The bytes of the source that each word came from.
    ranges: Vec<Range<usize>>,
    /// For an opening bracket the index of its partner. For any other word its own.
    partners: Vec<usize>,
}

impl Words {
    /// There are none if the text is too long to be a statement.
    pub fn new(span: &Span) -> Self {
        let (words, ranges, partners) = Default::default();
        let mut all = Self { span: span.clone(), words, ranges, partners };
        if span.text().len() > MAX_STATEMENT_BYTES {
            return all;
        }
        let (plain, mut open) = (Plain::with_bars(span), Vec::new());
        let found = matches(Rule::words, &plain.text).unwrap_or_default();
        for pair in (Pairs { text: &plain.text, matches: &found }) {
            let (index, place) = (all.len(), pair.range());
            let word = match (pair.rule(), pair.text()) {
                (Rule::EOI, _) => break,
                (Rule::number, digits) => Word::Number(digits.into()),
                (Rule::symbol, _) => plain.symbol(&pair).map_or(Word::Sign('?'), Word::Name),
                (_, "(" | "[" | "{") => Word::Sign('('),
                (_, ")" | "]" | "}") => Word::Sign(')'),
                (_, "**") => Word::Sign('^'),
                (Rule::and, _) => Word::Sign('&'),
                (Rule::or, _) => Word::Sign('|'),
                (Rule::not, _) => Word::Sign('!'),
                (_, text) => Word::Sign(text.chars().next().unwrap_or('?')),
            };
            all.partners.push(index);
            match word {
                Word::Sign('(') => open.push(index),
                Word::Sign(')') => open.pop().into_iter().for_each(|at| all.partners[at] = index),
                _ => {}
            }
            all.ranges.push(match &word {
                Word::Name(symbol) => symbol.span.range(),
                _ => plain.offset(place.start)..plain.offset(place.end),
            });
            all.words.push(word);
        }
        all
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }

    pub fn get(&self, at: usize) -> Option<&Word> {
        self.words.get(at)
    }

    pub fn name(&self, at: usize) -> Option<&Symbol> {
        if let Word::Name(symbol) = self.get(at)? { Some(symbol) } else { None }
    }

    /// A whole number.
    pub fn count(&self, at: usize) -> Option<usize> {
        if let Word::Number(digits) = self.get(at)? { digits.parse().ok() } else { None }
    }

    pub fn is(&self, at: usize, sign: char) -> bool {
        matches!(self.get(at), Some(Word::Sign(found)) if *found == sign)
    }

    /// Whether this is a number or a name.
    pub fn is_operand(&self, at: usize) -> bool {
        matches!(self.get(at), Some(Word::Number(_) | Word::Name(_)))
    }

    /// The index after this word, or after all that it opens.
    pub fn past(&self, at: usize) -> usize {
        self.partners.get(at).unwrap_or(&at) + 1
    }

    /// The bytes of the source that hold these words, of which there is at least one.
    pub fn range(&self, words: Range<usize>) -> Range<usize> {
        let start = self.ranges[words.start].start;
        start..self.ranges[words.end - 1].end.max(start)
    }

    pub fn place(&self, words: Range<usize>) -> Span {
        self.span.at(self.range(words))
    }

    /// The bytes of the source between this word and the one before.
    pub fn gap(&self, at: usize) -> Range<usize> {
        let end = self.ranges[at].start;
        self.ranges[at - 1].end.min(end)..end
    }
}
