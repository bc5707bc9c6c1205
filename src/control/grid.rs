//! The points at which rows are due.

use super::diagnose::brief;
use super::task::Task;
use super::{Output, Settings, SettingsError};
use crate::number::Dd;
use crate::symbolic::Literal;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(super) enum Grid {
    Nodes,
    List(Arc<[f64]>),
    /// `count` points, of which the last is the end. They are computed in double-double arithmetic,
    /// so that 3 * 0.1 comes out as 0.3.
    Even {
        origin: Dd,
        spacing: Dd,
        count: usize,
        end: f64,
    },
}

impl Grid {
    pub fn new(task: &Task, variable: &str) -> Result<Self, SettingsError> {
        let [origin, span] =
            [task.interval[0], task.interval[1] - task.interval[0]].map(|x| x.value());
        let even = |spacing, count| Self::Even { origin, spacing, count, end: task.end };
        let inside = |name: &str, x: f64| {
            if !task.precedes(x, task.origin) && !task.precedes(task.end, x) {
                return Ok(());
            }
            let [x, origin, end] = [x, task.origin, task.end].map(|x| brief(x, 17));
            Err(SettingsError {
                message: format!(
                    "{name} {x} is outside the interval: {variable} runs from {origin} to {end}"
                ),
            })
        };
        if let Some(from) = task.settings.from.filter(|&from| task.precedes(task.end, from)) {
            inside("from =", from)?;
        }
        Ok(match &task.settings.output {
            Output::Nodes => Self::Nodes,
            Output::Points(count) => even(span / Dd::from((count - 1) as f64), *count),
            Output::Every(spacing) => {
                let typed = Literal::parse(&format!("{spacing:e}"))
                    .map_or(Dd::from(*spacing), |n| n.value());
                // A last point that only rounding keeps from the end is the end.
                let gaps = (span.hi.abs() / spacing * (1.0 - 1e-12)).ceil();
                if gaps >= Settings::MAX_ROWS as f64 {
                    let limit = Settings::MAX_ROWS;
                    return Err(SettingsError {
                        message: format!("every = {spacing:e} gives more than {limit} rows"),
                    });
                }
                even(typed * task.direction(), gaps.max(1.0) as usize + 1)
            }
            Output::At(points) => {
                points.iter().try_for_each(|&x| inside("the output point", x))?;
                let mut points = points.clone();
                points.sort_by(|a, b| (a * task.direction()).total_cmp(&(b * task.direction())));
                Self::List(points.into())
            }
        })
    }

    pub fn point(&self, index: usize) -> Option<f64> {
        match *self {
            Self::Nodes => None,
            Self::List(ref points) => points.get(index).copied(),
            Self::Even { count, end, .. } if index + 1 >= count => (index < count).then_some(end),
            Self::Even { origin, spacing, .. } => {
                let x = (origin + spacing * index as f64).hi;
                Some(if x.abs() < 1e-25 * origin.hi.abs() { 0.0 } else { x })
            }
        }
    }
}
