//! The figures that `plot` draws, and the files that hold them.

use super::output::Output;
use super::plot::{Colour, Figure, ImageFormat, Rule, Series, Style};
use super::report::roles;
use crate::control::{Limit, Output as Rows};
use crate::session::{Curve, Drawing, Drive, Halt, Line};
use crate::syntax::Error;
use std::path::Path;

/// An image file that is open and waits for its figure.
pub(super) struct Picture(ImageFormat, Output);

impl Picture {
    pub fn format(path: &Path) -> Result<ImageFormat, Error> {
        ImageFormat::of(path).ok_or_else(|| {
            Error::new(format!(
                "a plot needs a file that ends in .svg or .png, not {}",
                path.display()
            ))
        })
    }

    pub fn open(path: &Path) -> Result<Self, Halt> {
        Ok(Self(Self::format(path)?, Output::open(Some(path))?))
    }

    pub fn finish(self, figure: &Figure) -> Result<(), Halt> {
        let image = figure
            .image(self.0)
            .map_err(|why| Error::new(format!("cannot draw the plot: {why}")))?;
        self.1.finish(&image)
    }
}

pub(super) fn of(drawing: Drawing) -> Figure {
    match drawing {
        Drawing::Curves { across, curves } => lines(across, curves),
        Drawing::Steps(drive) => steps(drive),
        Drawing::Errors { drive, truth } => errors(drive, truth.as_deref()),
    }
}

/// Characters may have no colour, so the paper's two kinds of circle need two shapes.
pub(super) fn in_characters(drawing: Drawing) -> Figure {
    let mut figure = of(drawing);
    for series in figure.series.iter_mut().filter(|series| series.colour == Some(Colour::Blue)) {
        series.style = Style::Crosses;
    }
    figure
}

/// One curve is named on its axis, and several in a legend.
pub(super) fn lines(across: String, mut curves: Vec<Curve>) -> Figure {
    let y_label =
        if let [only] = &mut curves[..] { std::mem::take(&mut only.label) } else { String::new() };
    let series =
        curves.into_iter().map(|curve| Series::new(curve.label, Style::Line, curve.points));
    Figure { x_label: across, y_label, series: series.collect(), ..Figure::default() }
}

/// A height for each node after the first that has one. `height` also gets the node's position.
fn points(drive: &Drive, height: impl Fn(usize, &Line) -> Option<f64>) -> Vec<(f64, f64)> {
    let nodes = drive.journal.nodes.iter().enumerate().skip(1);
    nodes.filter_map(|(i, node)| Some((node.row.x, height(i, node)?))).collect()
}

fn over_nodes(drive: &Drive, title: &str, y_label: &str, series: Vec<Series>) -> Figure {
    let (kept, all) = (drive.journal.nodes.iter().count() as u64, drive.journal.nodes.seen());
    let sampled = if kept < all { format!(", at {kept} of {all} nodes") } else { String::new() };
    Figure {
        title: format!("{title} under {}{sampled}", drive.run().method()),
        x_label: drive.problem.equations.variable.clone(),
        y_label: y_label.into(),
        log_y: true,
        series,
        rule: None,
    }
}

fn steps(drive: &Drive) -> Figure {
    let mut limits: Vec<Limit> = Vec::new();
    for node in drive.journal.nodes.iter().skip(1) {
        if !limits.contains(&node.trace.limit) {
            limits.push(node.trace.limit);
        }
    }
    let styles = [
        Style::Dots,
        Style::Circles,
        Style::Crosses,
        Style::Triangles,
        Style::Pluses,
        Style::Squares,
        Style::Dashes,
    ];
    // The commonest limit gets the smallest mark.
    let mut sizes: Vec<_> = (limits.into_iter())
        .map(|limit| {
            (
                limit,
                points(drive, |_, node| (node.trace.limit == limit).then_some(node.trace.h.abs())),
            )
        })
        .collect();
    sizes.sort_by_key(|(_, points)| std::cmp::Reverse(points.len()));
    let series = sizes.into_iter().zip(styles.into_iter().cycle());
    let series =
        series.map(|((limit, points), style)| Series::new(limit.to_string(), style, points));
    over_nodes(drive, "Step size, and what set it,", "h", series.collect())
}

/// The colours and marks are those of the paper's figures.
fn errors(drive: &Drive, truth: Option<&[f64]>) -> Figure {
    let (base, reference) = roles(drive, drive.run().method());
    let series = |label: &str, style, colour, height: &dyn Fn(usize, &Line) -> Option<f64>| {
        Series::new(label, style, points(drive, height)).coloured(colour)
    };
    let kind = if truth.is_some() { "true error" } else { "error" };
    let handed = |i: usize, node: &Line| truth.map_or(node.row.error, |truth| truth[i]);
    let mut all = vec![
        series(&format!("{reference} estimate"), Style::Line, Colour::Green, &|_, node| {
            Some(node.trace.reference_error)
        }),
        series(&format!("{kind}, not quenched"), Style::Circles, Colour::Magenta, &|i, node| {
            (node.trace.base.is_some() && !node.trace.quenched).then(|| handed(i, node))
        }),
        series(&format!("{kind}, quenched"), Style::Circles, Colour::Blue, &|i, node| {
            node.trace.quenched.then(|| handed(i, node))
        }),
        series(kind, Style::Circles, Colour::Blue, &|i, node| {
            Some(truth.filter(|_| node.trace.base.is_none())?[i])
        }),
        series(&format!("{base} estimate"), Style::Dots, Colour::Ink, &|_, node| {
            Some(node.trace.base?.1)
        }),
        series("reboot", Style::Triangles, Colour::Orange, &|_, node| {
            node.trace.rebooted.then_some(node.trace.reference_error)
        }),
    ];
    // Only the rows must be within the tolerance, so show where they are.
    if drive.options.run.output != Rows::Nodes {
        let rows = drive.journal.rows.iter().map(|line| (line.row.x, line.row.error));
        all.push(Series::new("row", Style::Triangles, rows.collect()).coloured(Colour::Cyan));
    }
    all.retain(|series| !series.points.is_empty());
    let tol = drive.options.run.tol;
    let rule = Some(Rule { label: format!("tol = {tol:e}"), y: tol });
    let measure = format!("|error| / max({}, |y|)", super::digits::exact(drive.options.run.floor));
    Figure { rule, ..over_nodes(drive, "Global error", &measure, all) }
}
