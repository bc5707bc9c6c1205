//! Checks an extremum by the values of its formula, where its turns cannot be relied on.
//!
//! A solution that settles gets too flat for turns to be told. A formula with switches may jump, or hold a
//! slope that a slide changes, and its rate shows neither.

use super::{Hunt, Place, Places, Quarry, Visit};
use crate::analysis::{Failure, Watch};
use crate::compile::has_switch;
use crate::control::Stop;
use crate::symbolic::{Func, Op};

/// A value within this share of the tolerance of the best rivals it.
const RIVAL: f64 = 0.25;

pub(super) struct Rivals<'a> {
    pub quarry: Quarry<'a>,
    /// 1 for a maximum, and -1 for a minimum.
    pub sign: f64,
    pub is_partial: bool,
}

/// What a formula does against a bar.
enum Verdict {
    Below,
    Passes(Place),
    Stopped(Stop),
}

impl Rivals<'_> {
    /// Takes back the stop of a search that has only found the formula flat, if nothing later beats its
    /// best. And takes back the best, if something in the part that was searched does.
    pub fn rule_out(mut self, places: &mut Places, watch: &mut Watch) -> Result<(), Failure> {
        let Some(best) = places.best.as_mut().filter(|_| places.beyond.is_none()) else {
            return Ok(());
        };
        let Quarry { settings, formula, span: (_, end), .. } = self.quarry;
        let margin = RIVAL * settings.tol * best.value.abs().max(settings.floor);
        let top = self.sign * best.value;
        if places.is_flat {
            for (is_plateau, bar) in [(false, top - margin), (true, top + margin)] {
                if let Verdict::Below = self.against(bar, (places.span.1, end), watch)? {
                    (best.is_plateau, places.stop) = (is_plateau, None);
                    break;
                }
            }
        }
        if places.stop.is_none() && has_switch(&mut self.quarry.problem.equations.graph, formula) {
            match self.against(top + margin, places.span, watch)? {
                Verdict::Below => {}
                Verdict::Passes(place) => {
                    places.beyond = Some(Place { value: best.value, ..place })
                }
                Verdict::Stopped(stop) => places.stop = Some(stop),
            }
        }
        Ok(())
    }

    /// Whether the formula, with its sign, stays below a bar over a span.
    fn against(&self, bar: f64, span: (f64, f64), watch: &mut Watch) -> Result<Verdict, Failure> {
        let mut quarry = Quarry { problem: self.quarry.problem.clone(), span, ..self.quarry };
        let (graph, formula) = (&mut quarry.problem.equations.graph, quarry.formula);
        let signed = if self.sign > 0.0 { formula } else { graph.unary(Func::Neg, formula) };
        let level = graph.num(bar);
        let passes = graph.binary(Op::Less, level, signed);
        let mut hunt = Hunt::new(quarry, passes, &[], self.is_partial.then_some(formula), watch)?;
        while let Some(Visit { here, is_marked, .. }) = hunt.next(watch)? {
            if is_marked || self.sign * here.value >= bar {
                return Ok(Verdict::Passes(here));
            }
        }
        Ok(hunt.places.stop.map_or(Verdict::Below, Verdict::Stopped))
    }
}
