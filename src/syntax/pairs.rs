//! What the grammar has matched, as one flat list.

use super::{Grammar, Rule};
use pest::Parser;
use smallvec::SmallVec;
use std::ops::Range;

pub(super) type Failure = Box<pest::error::Error<Rule>>;

/// A list that needs no allocation for the parts or the depth of a usual statement.
pub(super) type Short<T> = SmallVec<[T; 8]>;

/// One match. Those inside it follow it in the list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Match {
    pub rule: Rule,
    /// Its first byte, and the one after its last.
    pub ends: [usize; 2],
    pub inside: usize,
}

pub(super) fn matches(rule: Rule, text: &str) -> Result<Vec<Match>, Failure> {
    let tokens = Grammar::parse(rule, text)?.tokens();
    let (mut all, mut open) = (Vec::<Match>::with_capacity(tokens.len() / 2), Short::new());
    for token in tokens {
        match token {
            pest::Token::Start { rule, pos } => {
                open.push(all.len());
                all.push(Match { rule, ends: [pos.pos(); 2], inside: 0 });
            }
            pest::Token::End { pos, .. } => {
                let index = open.pop().expect("a match ends after it starts");
                (all[index].ends[1], all[index].inside) = (pos.pos(), all.len() - index - 1);
            }
        }
    }
    Ok(all)
}

/// Matches that follow each other in a text.
#[derive(Clone, Copy)]
pub(super) struct Pairs<'a> {
    pub text: &'a str,
    pub matches: &'a [Match],
}

impl<'a> Pairs<'a> {
    /// The first match of a rule, between those before and after it.
    pub fn split_once(self, rule: Rule) -> Option<(Self, Pair<'a>, Self)> {
        let mut after = self;
        let found = after.find(|pair| pair.rule() == rule)?;
        let before = self.matches.len() - after.matches.len() - found.0.matches.len();
        Some((Self { matches: &self.matches[..before], ..self }, found, after))
    }

    /// The rule of each match, at any depth.
    pub fn rules(self) -> impl Iterator<Item = Rule> {
        self.matches.iter().map(|own| own.rule)
    }
}

impl<'a> Iterator for Pairs<'a> {
    type Item = Pair<'a>;

    #[inline]
    fn next(&mut self) -> Option<Pair<'a>> {
        let (own, rest) = self.matches.split_at(1 + self.matches.first()?.inside);
        self.matches = rest;
        Some(Pair(Self { matches: own, ..*self }))
    }
}

/// A match, with those inside it.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a>(Pairs<'a>);

impl<'a> Pair<'a> {
    #[inline]
    pub fn rule(&self) -> Rule {
        self.0.matches[0].rule
    }

    #[inline]
    pub fn range(&self) -> Range<usize> {
        let [start, end] = self.0.matches[0].ends;
        start..end
    }

    #[inline]
    pub fn text(&self) -> &'a str {
        &self.0.text[self.range()]
    }

    #[inline]
    pub fn inner(&self) -> Pairs<'a> {
        Pairs { matches: &self.0.matches[1..], ..self.0 }
    }
}
