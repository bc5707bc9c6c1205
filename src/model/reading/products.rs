//! Names that are not the user's: letters that multiply, steps and impulses.

use super::{Lexicon, Reading};
use crate::model::vocabulary::{MAX_FACTORS, STEPS, built_in, factors};
use crate::syntax::{Edit, Error, Symbol, Words};

const IMPULSES: [&str; 3] = ["δ", "delta", "DiracDelta"];

/// A name as factors, of which the last may be a function.
pub(super) struct Product<'a> {
    pub factors: Vec<&'a str>,
    /// The last factor as it is written in full.
    last: &'a str,
}

impl Product<'_> {
    fn text(&self, primes: usize) -> String {
        let leading = self.factors[..self.factors.len() - 1].iter().copied();
        leading.chain([self.last]).collect::<Vec<_>>().join("*") + &"'".repeat(primes)
    }
}

impl Lexicon<'_> {
    /// The name at this word, unless it has a meaning as it stands.
    fn stranger<'w>(&self, words: &'w Words, at: usize) -> Option<&'w Symbol> {
        let is_known =
            |name: &str| self.is_users(name) || self.is_value(name) || built_in(name).is_some();
        words.name(at).filter(|symbol| !symbol.qualified && !is_known(&symbol.name))
    }

    /// Whether brackets follow the word, and hold the variable or a function's parameter.
    fn is_timed(&self, words: &Words, at: usize) -> bool {
        let is_time = |name: &str| self.is_variable(name) || self.is_parameter(name);
        let mut inside = (at + 2..words.past(at + 1)).filter_map(|at| words.name(at));
        words.is(at + 1, '(') && inside.any(|symbol| is_time(&symbol.name))
    }

    /// The built-in name of a step or an impulse that is called at this word.
    fn signal(&self, name: &str, words: &Words, at: usize) -> Option<&'static str> {
        let is_plain = name.len() > "delta".len() && words.is(at + 1, '(');
        let (own, qualified) = match name {
            _ if STEPS.contains(&name) => ("heaviside", "math.heaviside"),
            _ if IMPULSES.contains(&name) => ("dirac", "math.dirac"),
            _ => return None,
        };
        let applies = !self.is_users(name) && (is_plain || self.is_timed(words, at));
        applies.then_some(if self.is_users(own) { qualified } else { own })
    }

    /// The name at this word as a product of known letters.
    pub(super) fn product<'w>(&self, words: &'w Words, at: usize) -> Option<Product<'w>> {
        let symbol = self.stranger(words, at)?;
        let name = symbol.name.as_str();
        let has_operand =
            words.is(at + 1, '(') || words.is(at + 1, '^') || words.is_operand(at + 1);
        let cuts =
            name.char_indices().skip(1).take(2 * MAX_FACTORS).map(|(at, _)| name.split_at(at));
        let ending = cuts.filter(|_| has_operand && symbol.primes == 0).find(|(_, last)| {
            crate::symbolic::lookup(last).is_some() && !self.is_users(last) && *last != "if"
        });
        let parts = match ending {
            Some((front, last)) => [factors(front).unwrap_or(vec![front]), vec![last]].concat(),
            None => factors(name)?,
        };
        let (&end, front) = parts.split_last()?;
        let is_called = self.model.definitions.has(end) && words.is(at + 1, '(');
        let last = match symbol.primes {
            0 if ending.is_some() || self.is_value(end) || is_called => end,
            0 if end == "e" && words.is(at + 1, '^') => end,
            0 => self.signal(end, words, at)?,
            _ => Some(end).filter(|end| self.unknowns.contains(*end))?,
        };
        // Nobody prints a square as `aa`, so that is a word. `yy'` has two different factors.
        let plain = &parts[..parts.len() - usize::from(symbol.primes > 0)];
        let repeats = (1..plain.len()).any(|k| plain[..k].contains(&plain[k]));
        (!repeats && front.iter().all(|part| self.is_value(part)))
            .then_some(Product { factors: parts, last })
    }

    pub(super) fn edit_name(
        &self,
        words: &Words,
        at: usize,
        reading: &mut Reading,
    ) -> Result<(), Error> {
        let Some(symbol) = self.stranger(words, at) else { return Ok(()) };
        let call = || words.place(at..words.past(at + 1));
        if symbol.primes == 0 {
            if let Some(signal) = self.signal(&symbol.name, words, at) {
                reading.guess(&call(), [Edit::new(symbol.span.range(), signal)]);
                return Ok(());
            }
            if let Some((edits, end)) = self.delayed_step(words, at, symbol) {
                reading.guess(&words.place(at..end), edits);
                return Ok(());
            }
        }
        let Some(product) = self.product(words, at) else { return Ok(()) };
        let text = product.text(symbol.primes);
        let parts = &product.factors;
        let mut runs =
            (0..parts.len()).flat_map(|from| (from + 2..=parts.len()).map(move |to| from..to));
        if let Some(run) = runs.find(|run| self.is_users(&parts[run.clone()].concat())) {
            let joined = parts[run.clone()].concat();
            let other = [&parts[..run.start], &[&*joined], &parts[run.end..]].concat().join("*");
            return Err(Error::two_readings(
                &symbol.span,
                &text,
                &(other + &"'".repeat(symbol.primes)),
            ));
        }
        refuse_split_operand(words, at, &text)?;
        reading.guess(&symbol.span, [Edit::new(symbol.span.range(), text)]);
        Ok(())
    }

    /// `u_2(t)` and `u_(π/2)(t)`, the steps at 2 and at π/2, and the index after them.
    fn delayed_step(
        &self,
        words: &Words,
        at: usize,
        symbol: &Symbol,
    ) -> Option<([Edit; 2], usize)> {
        let rest = symbol.name.strip_prefix('u')?;
        let is_subscript = symbol.span.text().contains(|c: char| c == '_' || !c.is_ascii());
        let (delay, last) = match rest.strip_prefix('_').unwrap_or(rest) {
            "" if words.is(at + 1, '(') => {
                (words.place(at + 1..words.past(at + 1)).one_line(), words.past(at + 1) - 1)
            }
            delay => {
                let factor = delay.trim_start_matches(|c: char| c.is_ascii_digit());
                (matches!(factor, "" | "pi" | "π").then(|| delay.into())?, at)
            }
        };
        let signal =
            self.signal("u", words, last).filter(|_| is_subscript && words.is(last + 3, ')'))?;
        let edits = [
            Edit::new(words.range(at..last + 1), signal),
            Edit::new(words.gap(last + 3), format!(" - {delay}")),
        ];
        Some((edits, last + 4))
    }
}

/// In `1/xy` and `e^-kt`, the operator may take one letter or all.
fn refuse_split_operand(words: &Words, at: usize, product: &str) -> Result<(), Error> {
    let sign = (0..at).rev().find(|&before| !words.is(before, '-') && !words.is(before, '+'));
    let Some(sign) = sign.filter(|&sign| words.is(sign, '/') || words.is(sign, '^')) else {
        return Ok(());
    };
    // What stands before a division can be long, and a bracket stands for itself.
    let start = sign - usize::from(sign > 0 && !words.is(sign - 1, ')'));
    let (head, signs) =
        (words.place(start..sign + 1).excerpt(), "-".repeat(usize::from(words.is(at - 1, '-'))));
    let (first, rest) = product.split_once('*').unwrap_or((product, ""));
    let (whole, split) =
        (format!("{head}({signs}{product})"), format!("{head}{signs}{first}*{rest}"));
    Err(Error::two_readings(&words.place(start..at + 1), &whole, &split))
}
