//! Functions without brackets: `sin x`, `cos 2t`, `ln|y|` and `cos^2(y)`.

use super::{Lexicon, Reading};
use crate::model::notation::whole_power;
use crate::model::vocabulary::built_in;
use crate::symbolic::Arity;
use crate::syntax::{Edit, Error, Word, Words};

/// By custom these take a whole product, as in `cos ω t` and `sin 2(t - 1)`.
const WAVES: [&str; 5] = ["sin", "cos", "tan", "sinh", "cosh"];

impl Lexicon<'_> {
    /// The built-in function of one argument that this word is, or ends in.
    fn function(&self, words: &Words, at: usize) -> Option<&'static str> {
        let symbol = words.name(at).filter(|symbol| symbol.primes == 0)?;
        let name = match self.product(words, at) {
            Some(product) => *product.factors.last()?,
            None => Some(&*symbol.name).filter(|name| symbol.qualified || !self.is_users(name))?,
        };
        built_in(name)
            .filter(|function| function.arity() == Arity::Exactly(1))
            .map(|function| function.name)
    }

    /// From right to left, so that in `ln sin x` the inner call is known first.
    pub(super) fn edit_functions(
        &self,
        words: &Words,
        settled: &[bool],
        reading: &mut Reading,
    ) -> Result<(), Error> {
        // The index after the call that starts at each word.
        let mut ends = vec![None; words.len() + 1];
        for at in (0..words.len()).rev().filter(|&at| !settled[at]) {
            let Some(function) = self.function(words, at) else { continue };
            let power = whole_power(words, at + 1);
            let start = power.map_or(at + 1, |(_, start)| start);
            let is_bracketed = words.is(start, '(');
            let end = match ends.get(start).copied().flatten() {
                _ if is_bracketed => words.past(start),
                Some(end) => end,
                None if words.is_operand(start) && self.function(words, start).is_none() => {
                    self.argument(words, function, at, start)?
                }
                None => continue,
            };
            if power.is_some() && words.is(end, '^') {
                continue;
            }
            ends[at] = Some(end);
            if is_bracketed && power.is_none() {
                continue;
            }
            let (open, close) = if is_bracketed { ("", "") } else { ("(", ")") };
            // The space keeps the exponent apart from what follows.
            let space = if words.is_operand(end) && words.gap(end).is_empty() { " " } else { "" };
            let raised = power.map_or(String::new(), |(power, _)| format!("^{power}{space}"));
            let (before, after) =
                (words.gap(at + 1).start..words.gap(start).end, words.range(at..end).end);
            let edits =
                [Edit::new(before, open), Edit::new(after..after, format!("{close}{raised}"))];
            reading.guess(&words.place(at..end), edits);
        }
        Ok(())
    }

    /// The index after an argument that starts at `start`: a run of factors, up to the next function.
    fn argument(
        &self,
        words: &Words,
        function: &str,
        at: usize,
        start: usize,
    ) -> Result<usize, Error> {
        let is_factor =
            |at| words.is(at, '(') || words.is_operand(at) && self.function(words, at).is_none();
        let mut bounds = vec![start];
        while let Some(&next) = bounds.last().filter(|&&next| is_factor(next)) {
            bounds.push(self.past_factor(words, next));
        }
        let (first_end, last, end) =
            (bounds[1], bounds[bounds.len() - 2], bounds[bounds.len() - 1]);
        let names = |from: usize, to: usize| {
            let symbols = (from..to).filter_map(|at| Some((at, words.name(at)?)));
            symbols.flat_map(|(at, symbol)| {
                self.product(words, at).map_or(vec![&*symbol.name], |product| product.factors)
            })
        };
        let is_wave = || {
            WAVES.contains(&function)
                && names(start, last).all(|name| !self.moves(name))
                && names(last, end).any(|name| self.is_variable(name) || self.is_parameter(name))
        };
        let is_joined = bounds[1..bounds.len() - 1]
            .iter()
            .all(|&next| words.gap(next).is_empty() && !words.is(next, '('));
        let is_primed =
            (start..end).any(|at| words.name(at).is_some_and(|symbol| symbol.primes > 0));
        let is_single = end == first_end && self.product(words, start).is_none();
        let text = |from: usize, to: usize| words.place(from..to).excerpt();
        let both = |short: String, rest: String, upto: usize| {
            let long = format!("{function}({})", text(start, upto));
            Error::two_readings(
                &words.place(at..upto),
                &format!("{function}({short}){rest}"),
                &long,
            )
        };
        if !is_single && (is_primed || function == "sqrt" || !is_joined && !is_wave()) {
            return Err(match self.product(words, start) {
                Some(product) if end == first_end => {
                    let (first, whole) = (product.factors[0], text(start, end));
                    both(
                        first.into(),
                        format!(
                            "*{}",
                            whole.chars().skip(first.chars().count()).collect::<String>()
                        ),
                        end,
                    )
                }
                _ => both(text(start, first_end), format!("*{}", text(first_end, end)), end),
            });
        }
        // `sin x/x` and `sin x/cos x` divide the sine, but `sin x/2` and `sin 2*t` may not.
        let divisor = words.name(end + 1).map(|symbol| &*symbol.name);
        let is_quotient = self.function(words, end + 1).is_some()
            || names(start, end).any(|name| Some(name) == divisor);
        let is_number = names(start, end).all(|name| matches!(name, "pi" | "π"));
        if end + 1 < words.len()
            && (words.is(end, '/') && !is_quotient || words.is(end, '*') && is_number)
        {
            let upto = self.past_factor(words, end + 1);
            return Err(both(text(start, end), text(end, upto), upto));
        }
        Ok(end)
    }

    /// The index after a number, a name or a bracket, with its powers. `θ(t)` is one factor.
    fn past_factor(&self, words: &Words, mut at: usize) -> usize {
        loop {
            let is_variable =
                words.name(at + 2).is_some_and(|symbol| self.is_variable(&symbol.name));
            let is_state = matches!(words.get(at), Some(Word::Name(symbol)) if self.is_users(&symbol.name) && !self.is_constant(&symbol.name));
            let is_call = is_state && words.is(at + 1, '(') && is_variable && words.is(at + 3, ')');
            at = words.past(at + usize::from(is_call));
            if !words.is(at, '^') {
                return at.min(words.len());
            }
            at += 1 + usize::from(words.is(at + 1, '-'));
        }
    }
}
