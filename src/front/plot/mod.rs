//! Plots. Fill in a [`Figure`], then call [`Figure::terminal`] or [`Figure::image`].
//!
//! Any data will do: points that cannot be drawn (NaN, infinite, or not positive on a log axis)
//! leave a gap, and long series are thinned to what the picture can show, extremes included.

mod axis;
mod picture;
mod terminal;
mod thin;

use axis::Axis;
use std::path::Path;

#[derive(Clone, Debug, Default)]
pub(crate) struct Figure {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub log_y: bool,
    /// Later series are drawn over earlier ones.
    pub series: Vec<Series>,
    /// A horizontal red line, such as the tolerance.
    pub rule: Option<Rule>,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub label: String,
    pub y: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Series {
    /// Empty to stay out of the legend.
    pub label: String,
    pub style: Style,
    /// `None` takes the next colour, or a shade of a ramp in a large family.
    pub colour: Option<Colour>,
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Line,
    Dots,
    Circles,
    Crosses,
    Triangles,
    Pluses,
    Squares,
    Dashes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Colour {
    Blue,
    Orange,
    Green,
    Magenta,
    Cyan,
    /// The colour of text.
    Ink,
    Red,
}

const CYCLE: [Colour; 7] = {
    use Colour::*;
    [Blue, Orange, Green, Magenta, Cyan, Ink, Red]
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ImageFormat {
    Svg,
    Png,
}

impl ImageFormat {
    /// The format that a file's extension asks for.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "svg" => Some(Self::Svg),
            "png" => Some(Self::Png),
            _ => None,
        }
    }
}

impl Series {
    pub fn new(label: impl Into<String>, style: Style, points: Vec<(f64, f64)>) -> Self {
        Self { label: label.into(), style, colour: None, points }
    }

    pub fn coloured(self, colour: Colour) -> Self {
        Self { colour: Some(colour), ..self }
    }
}

/// The most series that a legend names.
const LEGEND: usize = 10;
const NOTHING: &str = "nothing to plot";

impl Figure {
    fn can_draw(&self, (x, y): (f64, f64)) -> bool {
        x.is_finite() && y.is_finite() && (y > 0.0 || !self.log_y)
    }

    fn is_visible(&self, series: &Series) -> bool {
        series.points.iter().any(|&point| self.can_draw(point))
    }

    fn visible_rule(&self) -> Option<&Rule> {
        self.rule.as_ref().filter(|rule| self.can_draw((0.0, rule.y)))
    }

    /// Axes with at most these many ticks. `None` if there is no point to draw.
    fn axes(&self, x_ticks: usize, y_ticks: usize) -> Option<(Axis, Axis)> {
        let points = || self.series.iter().flat_map(|series| series.points.iter().copied());
        let heights = points().filter(|&point| self.can_draw(point)).map(|point| point.1);
        // A zero on a log axis still belongs to the interval.
        let x = Axis::over(points().map(|point| point.0).filter(|x| x.is_finite()), x_ticks)?;
        let heights = heights.chain(self.visible_rule().map(|rule| rule.y));
        Some((
            x,
            if self.log_y { Axis::log(heights, y_ticks) } else { Axis::padded(heights, y_ticks) }?,
        ))
    }

    /// The series that the legend names, by index, and how many it leaves out. Of a large family
    /// it names an even selection, from the first to the last.
    fn legend(&self) -> (Vec<usize>, usize) {
        let named = |&index: &usize| {
            !self.series[index].label.is_empty() && self.is_visible(&self.series[index])
        };
        let all: Vec<usize> = (0..self.series.len()).filter(named).collect();
        if all.len() <= LEGEND {
            return (all, 0);
        }
        let shown = LEGEND / 2;
        ((0..shown).map(|k| all[k * (all.len() - 1) / (shown - 1)]).collect(), all.len() - shown)
    }

    /// What the reader must know about points that are missing.
    fn footnote(&self) -> Option<&'static str> {
        let mut points = self.series.iter().flat_map(|series| &series.points);
        (self.log_y && points.any(|point| point.1 <= 0.0))
            .then_some("(values of 0 or less are not shown)")
    }
}

/// The user's text on one line of at most `limit` characters, with no control characters.
fn tidy(text: &str, limit: usize) -> String {
    let is_safe = |c: char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let chars = text.chars().map(|c| if is_safe(c) { c } else { ' ' });
    if text.chars().count() <= limit {
        chars.collect()
    } else {
        chars.take(limit.saturating_sub(1)).chain(['…']).collect()
    }
}

#[cfg(test)]
mod tests;
