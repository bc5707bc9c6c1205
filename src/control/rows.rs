//! Makes the rows that a segment has passed, each with its error.

use super::Row;
use super::contact::TOGETHER_ULPS;
use super::doubt::{Doubt, Kind};
use super::grid::Grid;
use super::segment::{Jump, Segment, relative_error};
use super::task::Task;
use crate::compile::{Evaluator, Scalar};
use crate::method::with_error;
use crate::number::Wide;
use std::sync::Arc;

/// A step ends after so many rows, so that they take little memory.
const MAX_ROWS_IN_A_STEP: usize = 20_000;
/// A row that is not on a reset's own node is on its right side if the reset is known to this many ulps.
const SETTLED_ULPS: f64 = 0.25;

#[derive(Clone, Debug)]
pub(super) struct Rows {
    task: Arc<Task>,
    grid: Grid,
    /// The index of the first point of the grid that has no row yet.
    next: usize,
    /// The last node that has a row.
    last_node: Option<f64>,
    outputs: Option<Evaluator<Wide>>,
    y: Vec<Wide>,
    /// The rows of the latest segment.
    pub made: Vec<Row>,
    /// The first place among them where each output has no value at all.
    pub undefined: Vec<(usize, f64)>,
}

impl Rows {
    pub fn new(grid: Grid, task: &Arc<Task>) -> Self {
        let program = &task.program;
        let outputs =
            (!program.problem.outputs.is_empty()).then(|| program.outputs.evaluator(&task.params));
        let from = task.settings.from.unwrap_or(task.origin);
        let early = |index: &usize| grid.point(*index).is_some_and(|x| task.precedes(x, from));
        let (next, task) = ((0..).take_while(early).count(), Arc::clone(task));
        Self {
            task,
            next,
            grid,
            last_node: None,
            outputs,
            y: Vec::new(),
            made: Vec::new(),
            undefined: Vec::new(),
        }
    }

    pub fn at_nodes(&self) -> bool {
        matches!(self.grid, Grid::Nodes)
    }

    /// The next point of the grid.
    pub fn due(&self) -> Option<f64> {
        self.grid.point(self.next)
    }

    /// A point that the next step must not pass.
    pub fn horizon(&self) -> Option<f64> {
        self.grid.point(self.next + MAX_ROWS_IN_A_STEP)
    }

    /// Makes the rows up to the segment's node. They are due again until they are handed over. With
    /// `doubts`, a cell that misses the tolerance is left empty, and what cannot be told is added.
    pub fn make(&mut self, segment: &Segment, mut doubts: Option<&mut Vec<Doubt>>) {
        let (node, mut rows) = (segment.node.x, std::mem::take(&mut self.made));
        self.undefined.clear();
        let is_new = self.last_node.is_none_or(|last| self.task.precedes(last, node));
        let has_row = self.at_nodes()
            && is_new
            && !self.task.precedes(node, self.task.settings.from.unwrap_or(node));
        let mut count = 0;
        while let Some(x) = match self.grid {
            Grid::Nodes => (has_row && count == 0).then_some(node),
            _ => self.grid.point(self.next + count).filter(|&x| !self.task.precedes(node, x)),
        } {
            // The last step's rows are used again, so that a long run allocates nothing.
            if count == rows.len() {
                rows.push(Row::default());
            }
            self.fill(segment, x, &mut rows[count], doubts.as_deref_mut());
            count += 1;
        }
        rows.truncate(count);
        self.made = rows;
    }

    /// Gives the rows that were made, in exchange for a vector to use again.
    pub fn hand_over(&mut self, rows: &mut Vec<Row>) {
        std::mem::swap(rows, &mut self.made);
        self.next += rows.len();
        self.last_node = rows.last().map(|row| row.x).or(self.last_node);
    }

    pub fn fill(
        &mut self,
        segment: &Segment,
        x: f64,
        row: &mut Row,
        mut doubts: Option<&mut Vec<Doubt>>,
    ) {
        let (floor, tol) = (self.task.settings.floor, self.task.settings.tol);
        segment.states(x, &mut self.y);
        for trigger in blur(segment, x, self.at_nodes(), &mut self.y) {
            doubts
                .iter_mut()
                .for_each(|all| all.push(Doubt { kind: Kind::Side { trigger }, at: x }));
        }
        row.x = x;
        row.values.clear();
        row.values.extend(self.y.iter().map(|y| y.high.value()));
        row.errors.clear();
        row.errors.extend(self.y.iter().map(|&y| relative_error(y, floor)));
        row.error = row.errors.iter().copied().fold(0.0, f64::max);
        let Some(outputs) = &mut self.outputs else { return };
        let slid = segment.slid_at(x).and_then(|slid| {
            let tape = slid.program.slid_outputs.as_ref()?;
            Some(slid.run(tape, &self.task.params, Wide::exact(x), &self.y))
        });
        if slid.is_none() {
            outputs.run_at(Wide::exact(x), self.y.iter().copied());
        }
        let outputs = slid.as_ref().unwrap_or(outputs);
        for (column, value) in outputs.outputs().enumerate() {
            let (error, is_finite) = (relative_error(value, floor), value.value().is_finite());
            let is_shown = is_finite && (error <= tol || doubts.is_none());
            row.values.push(if is_shown { value.high.value() } else { f64::NAN });
            row.errors.push(if is_shown { error } else { f64::NAN });
            if is_shown {
                row.error = row.error.max(error);
            } else if let Some(doubts) =
                doubts.as_mut().filter(|_| is_finite || outputs.met_lost_value())
            {
                doubts.push(Doubt { kind: Kind::Cell { column }, at: x });
            } else if self.undefined.iter().all(|&(other, _)| other != column) {
                self.undefined.push((column, x));
            }
        }
    }
}

/// Gives the states at `x` the errors of the switches that it may be on the wrong side of, and returns
/// the triggers of such resets. A row on a reset's own node comes after it by definition, unless the
/// point was asked for and the reset is not certain to within rounding.
pub(super) fn blur(segment: &Segment, x: f64, at_nodes: bool, y: &mut [Wide]) -> Vec<usize> {
    let (ulp, mut triggers) = (f64::EPSILON * x.abs(), Vec::new());
    for blur in segment.blurs.iter().filter(|blur| (x - blur.x).abs() <= blur.radius) {
        let is_settled = match x == blur.x {
            true => at_nodes || blur.radius <= TOGETHER_ULPS * ulp,
            false => blur.radius <= SETTLED_ULPS * ulp,
        };
        match blur.jump {
            // The radius has the estimate's margin already, which the probes get once more.
            Jump::Slope { state, error } => y[state] = with_error(y[state], state, error / 2.0),
            Jump::State { trigger } => triggers.extend((!is_settled).then_some(trigger)),
        }
    }
    triggers
}
