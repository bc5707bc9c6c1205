//! Writes each derivative with primes.

use super::{Lexicon, Reading};
use crate::model::notation::{Derivative, Notation, bracketed_order};
use crate::syntax::{Edit, Symbol, Word, Words};

impl Derivative {
    pub(super) fn write(&self, words: &Words, reading: &mut Reading) {
        let range = words.range(self.words.clone());
        let primed = format!("{}{}", self.name, "'".repeat(self.order - self.outer));
        let follows_operand = self.words.start.checked_sub(1).is_some_and(
            |before| !matches!(words.get(before), Some(Word::Sign(sign)) if *sign != ')'),
        );
        match self.notation {
            Notation::Primes | Notation::Inside | Notation::Kept => {}
            Notation::Operator => {
                let end = words.range(self.words.end..words.past(self.words.end)).end;
                reading.parsed.extend([
                    Edit::new(range, if follows_operand { "*" } else { "" }),
                    Edit::new(end..end, "'"),
                ]);
            }
            Notation::Bracket => {
                reading.guess(&words.place(self.words.clone()), [Edit::new(range, primed)])
            }
            Notation::Differential if self.order == 0 => {
                reading.parsed.push(Edit::new(range, if follows_operand { "*1" } else { "1" }));
            }
            // The space keeps the name apart from a number before it.
            _ => reading.parsed.push(Edit::new(
                range,
                if follows_operand { format!(" {primed}") } else { primed },
            )),
        }
    }
}

impl Lexicon<'_> {
    /// A book would mean a derivative by `y^(3)`, but here it has stayed a power.
    pub(super) fn note_power(&self, words: &Words, at: usize, reading: &mut Reading) {
        let is_state =
            |symbol: &&Symbol| symbol.primes == 0 && self.unknowns.contains(&symbol.name);
        if let Some(symbol) = words.name(at).filter(is_state)
            && let Some((order, end)) = bracketed_order(words, at + 1)
            && words.count((at + 1 + end) / 2).is_some()
            && (order > 2 || self.model.initial.has(&format!("{symbol}'")))
        {
            let power = match order {
                2 => "a square",
                3 => "a cube",
                _ => "a power",
            };
            reading.notes.push(format!(
                "{} is read as {power}, {symbol}^{order}; the derivative is {symbol}{}",
                words.place(at..end).excerpt(),
                "'".repeat(order)
            ));
        }
    }
}
