//! Runs the grammar once for all the statements that differ only in their names and numbers.
//!
//! The grammar is most of the cost of reading a model, whose lines have few shapes: `k_on = 0.5` and
//! `V = 2.1e3` are both `a = .1`. A statement in which a spelling may matter is parsed as it stands.

use super::Rule;
use super::pairs::{Failure, Match, matches};
use rustc_hash::FxHashMap;

/// The words that `grammar/quench.pest` looks for.
const SPECIAL: [&str; 15] = [
    "and", "for", "in", "mark", "not", "or", "output", "stop", "subject", "t", "to", "when",
    "where", "with", "x",
];

#[derive(Default)]
pub(super) struct Shapes {
    known: FxHashMap<(Rule, String), Vec<Match>>,
    /// The latest shape, and the place in the text of each of its bytes and of its end.
    shape: String,
    places: Vec<usize>,
}

impl Shapes {
    /// The same as [`matches`].
    pub fn matches(&mut self, rule: Rule, text: &str) -> Result<Vec<Match>, Failure> {
        self.by_shape(rule, text).map_or_else(|| matches(rule, text), Ok)
    }

    fn by_shape(&mut self, rule: Rule, text: &str) -> Option<Vec<Match>> {
        self.find_shape(text)?;
        let key = (rule, std::mem::take(&mut self.shape));
        let mut found = match self.known.get(&key) {
            Some(known) => known.clone(),
            None => self.known.entry(key.clone()).or_insert(matches(rule, &key.1).ok()?).clone(),
        };
        self.shape = key.1;
        found.iter_mut().for_each(|own| own.ends = own.ends.map(|at| self.places[at]));
        Some(found)
    }

    /// `None` for a dot outside a number, a name that touches a number, anything beyond ASCII, and the
    /// `/d` of a derivative, in which the grammar looks inside words.
    fn find_shape(&mut self, text: &str) -> Option<()> {
        self.shape.clear();
        self.places.clear();
        let (bytes, mut at) = (text.as_bytes(), 0);
        while let Some(&first) = bytes.get(at) {
            let (length, stand_in) = match first {
                b'0'..=b'9' => number(&bytes[at..]),
                b'd' if self.shape.trim_end().ends_with('/') => return None,
                b'.' | 0x80.. => return None,
                _ if is_letter(&first) => {
                    let word = &text[at..at + run(&bytes[at..], is_letter)];
                    (word.len(), if SPECIAL.contains(&word) { word } else { "a" })
                }
                _ => (1, &text[at..=at]),
            };
            if first.is_ascii_digit() && bytes.get(at + length).is_some_and(is_letter) {
                return None;
            }
            self.shape.push_str(stand_in);
            self.places.extend(at..at + stand_in.len());
            at += length;
        }
        self.places.push(at);
        Some(())
    }
}

fn is_letter(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}

fn run(bytes: &[u8], belongs: impl Fn(&u8) -> bool) -> usize {
    bytes.iter().take_while(|byte| belongs(byte)).count()
}

/// The length of the number that `bytes` start with, and its shape. Only a whole one can be an order.
fn number(bytes: &[u8]) -> (usize, &'static str) {
    let past_digits = |from: usize| from + run(&bytes[from..], u8::is_ascii_digit);
    let whole = past_digits(0);
    let fraction = if bytes.get(whole) == Some(&b'.') { past_digits(whole + 1) } else { whole };
    let end = match bytes[fraction..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            past_digits(fraction + 2)
        }
        _ => fraction,
    };
    (end, if end == whole { "1" } else { ".1" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_gives_what_the_text_itself_does() {
        let grammar = include_str!("../../grammar/quench.pest");
        let quoted = grammar.split('"').skip(1).step_by(2).filter(|word| word.len() <= 13);
        let others = "y k_1 dy dt e E x1 tt andy 2 30 2.5 3. 1e3 1e-3 2E+1 1_0 ^(2) (0) (t) /d";
        let words: Vec<&str> = quoted.chain(others.split(' ')).chain([" "; 20]).collect();
        let frames = [
            "y' = # + k",
            "# = 1",
            "y^(#)(0) = 1",
            "y^(2)(#) = 1",
            "d#y/d# = 2",
            "y = 1, # z = 2",
            "# when y > 1",
            "# y > 1: y # 2",
            "t # [0, #]",
            "y = a # b",
            "y = #.sin(y)",
            "# E = 2",
        ];
        let (mut random, mut shapes, mut count) =
            (fastrand::Rng::with_seed(1), Shapes::default(), 0);
        for frame in frames.iter().cycle().take(30_000) {
            let mut filling = || {
                let count = random.usize(1..=3);
                (0..count).map(|_| words[random.usize(..words.len())]).collect::<String>()
            };
            let text = frame.replacen('#', &filling(), 1).replace('#', &filling());
            if let Some(found) = shapes.by_shape(Rule::line, &text) {
                assert_eq!(Some(found), matches(Rule::line, &text).ok(), "{text}");
                count += 1;
            }
        }
        assert!(count > 3_000, "{count}");
    }
}
