//! Orders the rules of a large series in stages.
//!
//! A product is a middle, which a tight loop sums, and two ends, which its rule adds. Where many products
//! can be computed at once, their loops take the ends along. They then begin a *stage*.

use super::Rule;
use std::ops::Range;

/// Fewer products do not repay the wait for their operands.
const FEWEST_PRODUCTS: usize = 12;

/// Some convolutions, and the rules that follow them.
#[derive(Debug, Default)]
pub(in crate::compile) struct Stage {
    /// Those of the first stage are middles, and all others whole.
    pub convolutions: Vec<usize>,
    pub rules: Range<usize>,
}

/// Sorts the rules, makes some products whole, and gives the stages.
pub(super) fn arrange(rules: &mut [(usize, Rule)], terms: &[usize], rows: usize) -> Vec<Stage> {
    // For each row the longest chain of rules that leads to it, and for each such depth its products.
    let (mut depths, mut products) = (vec![0; rows], vec![0; rules.len() + 1]);
    for (own, rule) in &*rules {
        depths[*own] = 1 + deepest_operand(rule, terms, &depths);
        products[depths[*own]] += usize::from(factors(rule, terms).is_some());
    }
    let begins = |depth: usize| products[depth] >= FEWEST_PRODUCTS;
    let beginnings: Vec<usize> = (0..products.len()).filter(|&depth| begins(depth)).collect();
    let stage_of = |own: usize| beginnings.partition_point(|&depth| depth <= depths[own]);
    if !beginnings.is_empty() {
        for (own, rule) in &mut *rules {
            if let Some([a, b]) = factors(rule, terms).filter(|_| begins(depths[*own])) {
                *rule = Rule::Whole(a, b);
            }
        }
        rules.sort_by_key(|(own, _)| stage_of(*own));
    }
    let mut stages: Vec<Stage> = (0..=beginnings.len()).map(|_| Stage::default()).collect();
    let mut count = 0;
    for (index, (own, rule)) in rules.iter().enumerate() {
        let stage = stage_of(*own);
        let range = &mut stages[stage].rules;
        *range = index - range.len()..index + 1;
        for _ in rule.convolutions(*own, terms).iter().flatten() {
            stages[if let Rule::Whole(..) = rule { stage } else { 0 }].convolutions.push(count);
            count += 1;
        }
    }
    stages
}

fn factors(rule: &Rule, terms: &[usize]) -> Option<[usize; 2]> {
    match *rule {
        Rule::Product(a, b) => Some([a, b]),
        Rule::Square(a) => Some([terms[a]; 2]),
        _ => None,
    }
}

/// Among the rows that a rule reads at the present order.
fn deepest_operand(rule: &Rule, terms: &[usize], depths: &[usize]) -> usize {
    let deepest = |rows: &[usize]| rows.iter().map(|&row| depths[row]).max().unwrap_or(0);
    match *rule {
        Rule::Linear(ref own) => deepest(&terms[own.clone()]),
        Rule::Copy(a) | Rule::Rate(a) => depths[a],
        Rule::Square(a) | Rule::Sqrt(a) | Rule::Power([a, _], _) => depths[terms[a]],
        Rule::Quotient(a, b) => deepest(&[a, terms[b]]),
        Rule::Sum(a, b)
        | Rule::Difference(a, b)
        | Rule::Product(a, b)
        | Rule::Whole(a, b)
        | Rule::Select(_, a, b) => deepest(&[a, b]),
        Rule::Chain(pairs) => deepest(&pairs.map(|pair| pair.map_or(0, |(rate, _)| rate))),
    }
}
