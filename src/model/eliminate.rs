//! Solves a linear system whose entries are formulas.
//!
//! No pivot can be chosen among entries that change during the run. So columns of plain numbers go
//! first, by Gauss's method with partial pivoting. Two equations are then left to Cramer's rule,
//! and more to modified Gram-Schmidt on the rows. That needs no pivot and no branch, divides by 0
//! only where the matrix is singular, and is stable if the right side is carried along as one more
//! column. It takes about 2n³ nodes.

use super::Scope;
use super::size::MAX_NODES;
use crate::symbolic::{Func, Graph, Id, Linear, Op, Var};
use std::collections::BTreeMap;

/// A pivot that has cancelled to this share of its column is the rounding of an exact 0.
const CANCELLED: f64 = 1e-26;

pub(super) enum Unsolvable {
    Singular,
    TooLarge,
}

/// A vector without its zeros.
type Sparse = BTreeMap<usize, Id>;

/// One equation: the sum of each entry times its unknown is `value`.
pub(super) struct Row {
    entries: Sparse,
    value: Id,
}

impl Row {
    /// From a form that is 0, in the [`Var::Rate`] of each of these sorted unknowns.
    pub fn new(graph: &mut Graph, form: &Linear, unknowns: &[usize]) -> Self {
        let entry = |(var, &factor): (&Option<Var>, &Id)| match var {
            Some(Var::Rate(index)) => Some((
                unknowns.binary_search(&(*index as usize)).ok()?,
                graph.unary(Func::Neg, factor),
            )),
            _ => None,
        };
        let entries = form.iter().filter_map(entry).collect();
        Self { entries, value: form.get(&None).copied().unwrap_or_else(|| graph.num(0.0)) }
    }

    fn subtract(&mut self, graph: &mut Graph, times: Id, other: &Self) {
        add_multiple(graph, &mut self.entries, Op::Sub, times, &other.entries);
        let product = graph.binary(Op::Mul, times, other.value);
        self.value = graph.binary(Op::Sub, self.value, product);
    }

    /// What the known unknowns leave of the value, over `divisor`.
    fn share(&self, graph: &mut Graph, known: &Sparse, divisor: Id) -> Id {
        let used = dot(graph, &self.entries, known);
        let rest = graph.binary(Op::Sub, self.value, used);
        if rest == graph.num(0.0) { rest } else { graph.binary(Op::Div, rest, divisor) }
    }
}

fn add_multiple(graph: &mut Graph, sum: &mut Sparse, op: Op, times: Id, other: &Sparse) {
    let zero = graph.num(0.0);
    for (&index, &entry) in other {
        let product = graph.binary(Op::Mul, times, entry);
        match graph.binary(op, sum.get(&index).copied().unwrap_or(zero), product) {
            new if new == zero => sum.remove(&index),
            new => sum.insert(index, new),
        };
    }
}

fn dot(graph: &mut Graph, a: &Sparse, b: &Sparse) -> Id {
    let zero = graph.num(0.0);
    a.iter().filter_map(|(index, &a)| Some((a, *b.get(index)?))).fold(zero, |sum, (a, b)| {
        let product = graph.binary(Op::Mul, a, b);
        graph.binary(Op::Add, sum, product)
    })
}

impl Scope<'_> {
    /// The unknowns, and a formula that is 0 where the matrix is singular, unless it never is.
    pub(super) fn eliminate(
        &mut self,
        mut rows: Vec<Row>,
    ) -> Result<(Vec<Id>, Option<Id>), Unsolvable> {
        let count = rows.len();
        let mut largest = vec![0.0_f64; count];
        for (&column, &entry) in rows.iter().flat_map(|row| &row.entries) {
            largest[column] = largest[column].max(self.size(entry).unwrap_or(0.0));
        }
        let (mut pivots, mut open) = (Vec::new(), Vec::new());
        for (column, largest) in largest.into_iter().enumerate() {
            let holders = rows
                .iter()
                .enumerate()
                .filter_map(|(k, row)| Some((k, *row.entries.get(&column)?)));
            let sizes: Option<Vec<_>> =
                holders.map(|(k, entry)| Some((k, self.size(entry)?))).collect();
            // Cramer's rule reads better.
            let Some(sizes) = sizes.filter(|_| count > 2) else {
                open.push(column);
                continue;
            };
            let best = sizes.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
            let (best, _) =
                best.filter(|(_, size)| *size > CANCELLED * largest).ok_or(Unsolvable::Singular)?;
            let mut pivot = rows.remove(best);
            let divisor = pivot.entries.remove(&column).ok_or(Unsolvable::Singular)?;
            for row in &mut rows {
                if let Some(entry) = row.entries.remove(&column) {
                    let times = self.graph.binary(Op::Div, entry, divisor);
                    row.subtract(&mut self.graph, times, &pivot);
                }
            }
            pivots.push((column, divisor, pivot));
            afford(&self.graph)?;
        }
        if rows.iter().any(|row| row.entries.is_empty()) {
            return Err(Unsolvable::Singular);
        }
        let (mut known, factor) = match open[..] {
            [] => (Sparse::new(), None),
            [only] => {
                let factor = rows[0].entries[&only];
                (
                    Sparse::from([(only, rows[0].share(&mut self.graph, &Sparse::new(), factor))]),
                    Some(factor),
                )
            }
            [first, second] => cramer(&mut self.graph, &rows, [first, second]),
            _ => gram_schmidt(&mut self.graph, rows)?,
        };
        if factor.and_then(|factor| self.size(factor)) == Some(0.0) {
            return Err(Unsolvable::Singular);
        }
        for (column, divisor, pivot) in pivots.into_iter().rev() {
            known.insert(column, pivot.share(&mut self.graph, &known, divisor));
        }
        let zero = self.graph.num(0.0);
        Ok(((0..count).map(|column| known.get(&column).copied().unwrap_or(zero)).collect(), factor))
    }

    fn size(&mut self, id: Id) -> Option<f64> {
        self.traits(id).value.map(|value| value.hi.abs())
    }
}

fn afford(graph: &Graph) -> Result<(), Unsolvable> {
    if graph.len() > MAX_NODES { Err(Unsolvable::TooLarge) } else { Ok(()) }
}

fn cramer(graph: &mut Graph, rows: &[Row], columns: [usize; 2]) -> (Sparse, Option<Id>) {
    let zero = graph.num(0.0);
    let [first, second] =
        columns.map(|column| [0, 1].map(|k| rows[k].entries.get(&column).copied().unwrap_or(zero)));
    let values = [rows[0].value, rows[1].value];
    let [below, above_first, above_second] = [(first, second), (values, second), (first, values)]
        .map(|(a, b)| {
            let (main, cross) =
                (graph.binary(Op::Mul, a[0], b[1]), graph.binary(Op::Mul, a[1], b[0]));
            graph.binary(Op::Sub, main, cross)
        });
    let solved = [above_first, above_second].map(|above| graph.binary(Op::Div, above, below));
    (columns.into_iter().zip(solved).collect(), Some(below))
}

fn gram_schmidt(graph: &mut Graph, mut rows: Vec<Row>) -> Result<(Sparse, Option<Id>), Unsolvable> {
    let (mut squares, mut volume, zero) = (Vec::new(), graph.num(1.0), graph.num(0.0));
    for k in 0..rows.len() {
        let (done, rest) = rows.split_at_mut(k + 1);
        let square = dot(graph, &done[k].entries, &done[k].entries);
        for row in rest {
            let overlap = dot(graph, &row.entries, &done[k].entries);
            if overlap != zero {
                let times = graph.binary(Op::Div, overlap, square);
                row.subtract(graph, times, &done[k]);
            }
        }
        let length = graph.unary(Func::Sqrt, square);
        volume = graph.binary(Op::Mul, volume, length);
        squares.push(square);
        afford(graph)?;
    }
    // Each share allows for the later rows, since rounding leaves them not quite orthogonal.
    let mut known = Sparse::new();
    for (row, square) in rows.iter().zip(squares).rev() {
        let share = row.share(graph, &known, square);
        add_multiple(graph, &mut known, Op::Add, share, &row.entries);
    }
    Ok((known, Some(volume)))
}
