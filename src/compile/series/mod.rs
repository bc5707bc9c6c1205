//! The plan for the Taylor coefficients of a smooth right side.
//!
//! Each formula whose series is needed gets a *row* of coefficients. Order 0 comes from an ordinary
//! tape, and each higher order from one pass over the recurrences (Jorba and Zou, 2005). A *term* is a
//! row with a factor that the tape gives too. The `planner` finds the rules, and `stages` orders them.

mod planner;
mod stages;

use super::Tape;
use crate::symbolic::{Graph, Id};
use stages::Stage;
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug)]
pub(super) struct Series {
    /// Gives order 0 of every lasting row, the factor of every term, and the slopes.
    pub tape: Arc<Tape>,
    /// Row 0 is the independent variable, and the states follow.
    pub rows: usize,
    /// So many come first, and are read at other orders than the present one.
    pub lasting: usize,
    /// Each rule with the row that it fills. A row without one is constant.
    pub rules: Vec<(usize, Rule)>,
    /// Those of all the rules, in order.
    pub convolutions: Vec<Convolution>,
    pub stages: Vec<Stage>,
    /// The row of each term.
    pub terms: Vec<usize>,
    /// The terms of each state's slope.
    pub slopes: Vec<Range<usize>>,
}

impl Series {
    /// The factor of a term, if a double holds it exactly.
    #[cfg(target_arch = "x86_64")]
    pub fn exact_factor(&self, term: usize) -> Option<f64> {
        self.tape.exact_output(self.lasting + term)
    }
}

/// How a row `w` follows from rows and terms, which are named by index.
#[derive(Clone, Debug)]
pub(super) enum Rule {
    /// The sum of these terms.
    Linear(Range<usize>),
    /// The usual linear combinations, which need no products.
    Sum(usize, usize),
    Difference(usize, usize),
    Copy(usize),
    Product(usize, usize),
    /// A product whose convolution includes the ends.
    Whole(usize, usize),
    /// Of the row `a` of a term whose factor is `2 a`.
    Square(usize),
    /// A row over the row `b` of a term whose factor is `1/b`.
    Quotient(usize, usize),
    /// Of the row of a term whose factor is `1/(2 w)`.
    Sqrt(usize),
    /// `k` times the row's coefficient of order `k`, as in its derivative. Order 0 is not used.
    Rate(usize),
    /// `a^n`, for the row of two terms whose factors are `n w` and `1/a`. Other exponents take the
    /// chain rule, which has two convolutions for this one's one.
    Power([usize; 2], Exponent),
    /// `w' = g u'` for each pair of the rate of `u` and `g`. Row `g` may come later, as its last order
    /// is not needed.
    Chain([Option<(usize, usize)>; 2]),
    /// A condition and two branches.
    Select(usize, usize, usize),
}

impl Rule {
    /// Its convolutions, if it fills row `own`. `terms` has the row of each term.
    fn convolutions(&self, own: usize, terms: &[usize]) -> [Option<Convolution>; 2] {
        let of = |a: usize, b: usize| Convolution {
            rows: [a.min(b), a.max(b)],
            kind: if a == b { Kind::Square } else { Kind::Product },
        };
        let only = match *self {
            Self::Product(a, b) | Self::Whole(a, b) => of(a, b),
            Self::Square(a) => of(terms[a], terms[a]),
            Self::Quotient(_, b) => of(terms[b], own),
            Self::Sqrt(_) => of(own, own),
            Self::Power([a, _], n) => Convolution { rows: [terms[a], own], kind: Kind::Power(n) },
            Self::Chain(pairs) => return pairs.map(|pair| pair.map(|(a, b)| of(a, b))),
            _ => return [None; 2],
        };
        [Some(only), None]
    }

    /// Changes each row that it names itself.
    fn renumber(&mut self, renumber: impl Fn(&mut usize)) {
        match self {
            Self::Linear(_) | Self::Square(_) | Self::Sqrt(_) | Self::Power(..) => {}
            Self::Copy(a) | Self::Rate(a) | Self::Quotient(a, _) => renumber(a),
            Self::Sum(a, b) | Self::Difference(a, b) | Self::Product(a, b) | Self::Whole(a, b) => {
                [a, b].into_iter().for_each(renumber);
            }
            Self::Select(c, a, b) => [c, a, b].into_iter().for_each(renumber),
            Self::Chain(pairs) => {
                pairs.iter_mut().flatten().flat_map(|(a, b)| [a, b]).for_each(renumber);
            }
        }
    }
}

/// Moves the lasting rows to the front, where they fill whole lines of the cache, and counts them.
fn gather_lasting(
    rows: &mut [Id],
    states: usize,
    rules: &mut [(usize, Rule)],
    terms: &mut [usize],
) -> usize {
    let mut lasts = vec![false; rows.len()];
    lasts[..=states].fill(true);
    for (own, rule) in &*rules {
        let convolved = rule.convolutions(*own, terms).into_iter().flatten();
        convolved.flat_map(|own| own.rows).for_each(|row| lasts[row] = true);
        if let Rule::Select(condition, ..) = *rule {
            lasts[condition] = true;
        }
    }
    let lasting = lasts.iter().filter(|&&lasts| lasts).count();
    let (mut next, mut places) = ([lasting, 0], Vec::with_capacity(rows.len()));
    for (id, lasts) in Vec::from(&*rows).into_iter().zip(lasts) {
        let next = &mut next[usize::from(lasts)];
        places.push(*next);
        (rows[*next], *next) = (id, *next + 1);
    }
    let renumber = |row: &mut usize| *row = places[*row];
    terms.iter_mut().for_each(renumber);
    for (own, rule) in rules {
        renumber(own);
        rule.renumber(renumber);
    }
    lasting
}

/// The sum of `a[k - j] * b[j]` at order `k`, for two rows. The second is the one that is computed later,
/// so its newest coefficient is needed last.
#[derive(Clone, Copy, Debug)]
pub(super) struct Convolution {
    pub rows: [usize; 2],
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// For a power with this exponent `n`. The product with `a[i]` has the weight `(n + 1) i - k`.
    Power(Exponent),
    Product,
    /// Both rows are the same, so half the products tell all.
    Square,
}

/// A whole number of [`Exponent::PARTS`], with so few bits that its weights are exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Exponent(i32);

impl Exponent {
    const PARTS: f64 = 1024.0;

    fn of(graph: &Graph, id: Id) -> Option<Self> {
        let literal = graph.literal_of(id).filter(|literal| literal.absolute_error() == 0.0)?;
        let parts = literal.value() * Self::PARTS;
        (parts == f64::from(parts.hi as i32).into()).then_some(Self(parts.hi as i32))
    }

    /// By how much the weight grows with the order of `a`.
    #[inline(always)]
    pub fn step(self) -> f64 {
        f64::from(self.0) / Self::PARTS + 1.0
    }
}
