//! Runs the grammar once for all the statements that have one [`Shape`].
//!
//! The grammar would be most of the cost of reading a model, whose lines have few shapes. A statement
//! that has none, or whose shape the grammar refuses, is parsed as it stands.

use super::explain::{check_brackets, explain};
use super::pairs::{Match, Pairs, matches};
use super::plain::Plain;
use super::shape::Shape;
use super::{Error, Rule};
use rustc_hash::FxHashMap;

pub(super) struct Matcher {
    pub rule: Rule,
    /// The matches in each shape so far.
    known: FxHashMap<Vec<u8>, Vec<Match>>,
    /// The shape of the latest text, and the matches in that text.
    shape: Shape,
    found: Vec<Match>,
}

impl Matcher {
    pub fn new(rule: Rule) -> Self {
        let (known, shape, found) = Default::default();
        Self { rule, known, shape, found }
    }

    /// What the rule matches. Any plain name or number may come as a `single`, whatever its length.
    pub fn pairs<'a>(&'a mut self, plain: &'a Plain) -> Result<Pairs<'a>, Error> {
        if self.by_shape(plain).is_none() {
            check_brackets(plain)?;
            self.found = matches(self.rule, &plain.text).map_err(|error| explain(plain, &error))?;
        }
        Ok(Pairs { text: &plain.text, matches: &self.found })
    }

    fn by_shape(&mut self, plain: &Plain) -> Option<()> {
        self.shape.take(&plain.text)?;
        let own = match self.known.get(&self.shape.bytes) {
            Some(own) => own,
            None => {
                // A shape keeps its brackets, so one check serves for all its texts.
                check_brackets(plain).ok()?;
                let own = matches(self.rule, str::from_utf8(&self.shape.bytes).ok()?).ok()?;
                self.known.entry(self.shape.bytes.clone()).or_insert(own)
            }
        };
        self.shape.restore(own, &mut self.found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Span;

    /// Each match with its place and those inside it. A plain name or number has only its place.
    fn tree(pairs: Pairs) -> Vec<String> {
        let branch = pairs.map(|pair| {
            let (rule, place) = (pair.rule(), (pair.range().start, pair.text().trim_end()));
            let is_name =
                rule == Rule::reference && pair.inner().rules().eq([Rule::symbol, Rule::name]);
            match is_name || matches!(rule, Rule::single | Rule::number) {
                true => format!("{place:?}"),
                false => format!("{rule:?} {place:?} [{}]", tree(pair.inner()).join(", ")),
            }
        });
        branch.collect()
    }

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
            "v = k*S#/(2.5 - k^2#+ S)",
            "when y > 1: y = k*2, z(#k/2) = #",
            "#y^(1 + 2#)(0) = k*2",
        ];
        let (mut random, mut matcher, mut count) =
            (fastrand::Rng::with_seed(1), Matcher::new(Rule::line), 0);
        for frame in frames.iter().cycle().take(40_000) {
            let mut filling = || {
                let count = random.usize(1..=3);
                (0..count).map(|_| words[random.usize(..words.len())]).collect::<String>()
            };
            let text = frame.replacen('#', &filling(), 1).replace('#', &filling());
            let span = Span::new("", &text);
            let plain = Plain::new(&span);
            if matcher.by_shape(&plain).is_some() {
                let (text, direct) = (&*plain.text, matches(Rule::line, &plain.text).ok());
                let tree = |matches: &[Match]| tree(Pairs { text, matches });
                assert_eq!(Some(tree(&matcher.found)), direct.as_deref().map(tree), "{text}");
                count += 1;
            }
        }
        assert!(count > 3_000, "{count}");
    }
}
