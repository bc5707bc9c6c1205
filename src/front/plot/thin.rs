//! Puts a series on a grid of pixels, and drops what would not show there.

use super::{Axis, Figure, Series};
use rustc_hash::FxHashSet;

/// Column and row, from the top left.
pub(super) type Pixel = (i32, i32);

pub(super) struct Grid<'a> {
    pub figure: &'a Figure,
    pub x: &'a Axis,
    pub y: &'a Axis,
    pub width: i32,
    pub height: i32,
}

impl Grid<'_> {
    pub fn column(&self, place: f64) -> i32 {
        (place * f64::from(self.width - 1)).round() as i32
    }

    pub fn row(&self, place: f64) -> i32 {
        ((1.0 - place) * f64::from(self.height - 1)).round() as i32
    }

    fn pixel(&self, point: (f64, f64)) -> Pixel {
        (self.column(self.x.place(point.0)), self.row(self.y.place(point.1)))
    }

    /// One point for each square of `spacing` pixels that holds any.
    pub fn markers(&self, series: &Series, spacing: i32) -> Vec<Pixel> {
        let mut seen = FxHashSet::default();
        let drawable = series.points.iter().filter(|&&point| self.figure.can_draw(point));
        let pixels = drawable.map(|&point| self.pixel(point));
        pixels.filter(|&(x, y)| seen.insert((x / spacing, y / spacing))).collect()
    }

    /// The unbroken stretches of a line. A point on its own is a stretch too.
    pub fn paths(&self, series: &Series) -> Vec<Vec<Pixel>> {
        let mut drawn = FxHashSet::default();
        let mut paths = Vec::new();
        for stretch in series.points.split(|&point| !self.figure.can_draw(point)) {
            let pixels: Vec<Pixel> = stretch.iter().map(|&point| self.pixel(point)).collect();
            let mut corners: Vec<Pixel> =
                pixels.chunk_by(|a, b| a.0 == b.0).flat_map(extremes).collect();
            corners.dedup();
            if let [alone] = corners[..]
                && drawn.insert([alone; 2])
            {
                paths.push(vec![alone]);
            }
            // An orbit that goes round many times is drawn once.
            let mut joined = false;
            for pair in corners.windows(2) {
                let is_new = drawn.insert([pair[0], pair[1]]);
                match paths.last_mut() {
                    Some(path) if is_new && joined => path.push(pair[1]),
                    _ if is_new => paths.push(pair.to_vec()),
                    _ => {}
                }
                joined = is_new;
            }
        }
        paths
    }
}

/// The first, highest, lowest and last of a run of points in one column, in their own order.
fn extremes(run: &[Pixel]) -> [Pixel; 4] {
    let top = (0..run.len()).min_by_key(|&k| run[k].1).unwrap_or(0);
    let bottom = (0..run.len()).max_by_key(|&k| run[k].1).unwrap_or(0);
    [0, top.min(bottom), top.max(bottom), run.len() - 1].map(|k| run[k])
}
