//! A statement without the names and numbers that the grammar need not tell apart.
//!
//! A name becomes `a` and a number `1`, so `k_on = 0.5` and `V = 2.1e3` are both `a = 1`. So is
//! `v = k*S/2`: to the grammar a formula is a flat run, in which a chain of plain names and numbers
//! can stand wherever one number can.

use super::Rule;
use super::bytes::{ByteSet, DIGITS, LETTERS};
use super::pairs::Match;
use std::ops::Range;

/// The words that `grammar/quench.pest` looks for.
const SPECIAL: [&str; 15] = [
    "and", "for", "in", "mark", "not", "or", "output", "stop", "subject", "t", "to", "when",
    "where", "with", "x",
];

static SPACE: ByteSet = ByteSet::NONE.with(b" ");
/// The grammar's `arithmetic`, and what it allows after a `single`.
static ARITHMETIC: ByteSet = ByteSet::NONE.with(b"+-*/^");
static AFTER_SINGLE: ByteSet = ByteSet::NONE.with(b"+-*/^),");

#[derive(Default)]
pub(super) struct Shape {
    pub bytes: Vec<u8>,
    /// For each byte, and for the end.
    places: Vec<Place>,
    /// The operands and operators of the chains.
    chained: Vec<Match>,
    /// How many of those have no byte of their own.
    left_out: usize,
}

/// Where a byte of the shape lies in the text, and how many matches are left out before it.
#[derive(Clone, Copy)]
struct Place {
    at: usize,
    left_out: usize,
}

impl Shape {
    /// Takes the shape of a text. `None` where a spelling may matter: for a dot outside a number, a name
    /// that touches a number, anything beyond ASCII, and the `/d` of a derivative, in which the grammar
    /// looks inside words.
    pub fn take(&mut self, text: &str) -> Option<()> {
        self.bytes.clear();
        self.places.clear();
        self.chained.clear();
        self.left_out = 0;
        let mut at = 0;
        while let Some(&first) = text.as_bytes().get(at) {
            at = match first {
                b'.' | 0x80.. => return None,
                b'd' if self.bytes.trim_ascii_end().ends_with(b"/") => return None,
                _ if LETTERS.has(first) => self.add_word(text, at..word_end(text, at)?),
                _ => {
                    self.push(first, at);
                    at + 1
                }
            };
        }
        self.places.push(Place { at, left_out: self.left_out });
        Some(())
    }

    /// Gives the matches in the text, from those in its shape. `None` if the grammar has not taken
    /// each chain for an operand.
    pub fn restore(&self, own: &[Match], found: &mut Vec<Match>) -> Option<()> {
        found.clear();
        found.reserve(own.len() + self.left_out);
        let (mut chained, places) = (&self.chained[..], &self.places[..]);
        for &Match { rule, ends, inside } in own {
            let (start, end) = (places[ends[0]], places[ends[1]]);
            match (rule, end.left_out - start.left_out) {
                (Rule::single, more @ 1..) => found.extend_from_slice(chained.split_off(..=more)?),
                (_, more) => {
                    found.push(Match { rule, ends: [start.at, end.at], inside: inside + more });
                }
            }
        }
        chained.is_empty().then_some(())
    }

    #[inline]
    fn push(&mut self, byte: u8, at: usize) {
        self.bytes.push(byte);
        self.places.push(Place { at, left_out: self.left_out });
    }

    /// Adds a name or a number with the chain that it starts, and gives the end of that.
    fn add_word(&mut self, text: &str, word: Range<usize>) -> usize {
        let bytes = text.as_bytes();
        if is_special(text, &word) {
            word.clone().for_each(|at| self.push(bytes[at], at));
        } else if let Some(link) = link(text, word.end) {
            return self.add_chain(text, word, link);
        } else if DIGITS.has(bytes[word.start]) {
            // Only a whole number can be an order, as in `y^(2)`.
            let is_raised = self.bytes.iter().rfind(|byte| !b"( ".contains(byte)) == Some(&b'^');
            if is_raised && DIGITS.past(text, word.start) < word.end {
                self.push(b'.', word.start);
            }
            self.push(b'1', word.start);
        } else {
            self.push(b'a', word.start);
        }
        word.end
    }

    fn add_chain(&mut self, text: &str, first: Range<usize>, second: Link) -> usize {
        let leaf = |rule, start, end| Match { rule, ends: [start, end], inside: 0 };
        self.push(b'1', first.start);
        self.chained.push(leaf(Rule::single, first.start, first.end));
        let (mut end, mut next) = (first.end, Some(second));
        while let Some(Link { operator, operand }) = next {
            self.chained.push(leaf(Rule::arithmetic, operator, operator + 1));
            self.chained.push(leaf(Rule::single, operand.start, operand.end));
            self.left_out += 2;
            (end, next) = (operand.end, link(text, operand.end));
        }
        end
    }
}

/// The places of an operator, and of the plain name or number after it.
struct Link {
    operator: usize,
    operand: Range<usize>,
}

#[inline(always)]
fn link(text: &str, from: usize) -> Option<Link> {
    let (bytes, operator) = (text.as_bytes(), SPACE.past(text, from));
    let sign = *bytes.get(operator).filter(|&&sign| ARITHMETIC.has(sign))?;
    let start = SPACE.past(text, operator + 1);
    bytes.get(start).filter(|&&first| LETTERS.has(first) && [sign, first] != *b"/d")?;
    let operand = start..word_end(text, start)?;
    let is_whole = bytes.get(SPACE.past(text, operand.end)).is_none_or(|&c| AFTER_SINGLE.has(c));
    (is_whole && !is_special(text, &operand)).then_some(Link { operator, operand })
}

#[inline]
fn is_special(text: &str, word: &Range<usize>) -> bool {
    SPECIAL.iter().any(|special| *special.as_bytes() == text.as_bytes()[word.clone()])
}

/// The end of the name or the number that starts here. `None` for a number that a name touches.
#[inline(always)]
fn word_end(text: &str, start: usize) -> Option<usize> {
    match DIGITS.has(text.as_bytes()[start]) {
        true => number_end(text, start),
        false => Some(LETTERS.past(text, start)),
    }
}

fn number_end(text: &str, start: usize) -> Option<usize> {
    let (bytes, whole) = (text.as_bytes(), DIGITS.past(text, start));
    let has_dot = bytes.get(whole) == Some(&b'.');
    let fraction = if has_dot { DIGITS.past(text, whole + 1) } else { whole };
    let end = match bytes[fraction..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            DIGITS.past(text, fraction + 2)
        }
        _ => fraction,
    };
    bytes.get(end).is_none_or(|&next| !LETTERS.has(next)).then_some(end)
}
