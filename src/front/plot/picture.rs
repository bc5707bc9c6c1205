//! A figure as SVG or PNG, drawn by plotters with a font that is built in.

use super::thin::{Grid, Pixel};
use super::{CYCLE, Colour, Figure, ImageFormat, NOTHING, Style, tidy};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// Sizes are in points. The picture has this many pixels to each.
const SCALE: i32 = 2;
const WIDTH: i32 = 800;
const HEIGHT: i32 = 500;
const TEXT: i32 = 15;
const LINE_HEIGHT: i32 = 20;
const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(30, 30, 30);
const FAINT: RGBColor = RGBColor(228, 228, 228);

type Drawn = Result<(), String>;

/// Mostly the palette of Okabe and Ito, which stays distinct for colour-blind readers.
fn rgb(colour: Colour) -> RGBColor {
    match colour {
        Colour::Blue => RGBColor(0, 114, 178),
        Colour::Orange => RGBColor(230, 159, 0),
        Colour::Green => RGBColor(0, 158, 115),
        Colour::Magenta => RGBColor(204, 80, 167),
        Colour::Cyan => RGBColor(86, 180, 233),
        Colour::Ink => INK,
        Colour::Red => RGBColor(214, 39, 40),
    }
}

/// An entry of the legend, and its place below the plot in points.
struct Key {
    sample: Option<(Style, RGBColor)>,
    label: String,
    left: i32,
    row: i32,
}

impl Figure {
    /// The bytes of an image file.
    pub fn image(&self, format: ImageFormat) -> Result<Vec<u8>, String> {
        plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| "the built-in font cannot be read")?;
        let (width, height) = ((SCALE * WIDTH) as u32, (SCALE * HEIGHT) as u32);
        if format == ImageFormat::Svg {
            let mut svg = String::new();
            self.draw(&Pen {
                area: SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area(),
                format,
            })?;
            // The view box keeps the fine grid, and round joins keep spikes off sharp turns.
            let size = format!(r#"width="{width}" height="{height}""#);
            let shown = format!(r#"width="{WIDTH}" height="{HEIGHT}" stroke-linejoin="round""#);
            return Ok(svg.replacen(&size, &shown, 1).into_bytes());
        }
        let mut pixels = vec![0; (3 * width * height) as usize];
        self.draw(&Pen {
            area: BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area(),
            format,
        })?;
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header().map_err(describe)?;
        writer.write_image_data(&pixels).and_then(|()| writer.finish()).map_err(describe)?;
        Ok(bytes)
    }

    fn picture_colour(&self, index: usize) -> RGBColor {
        if let Some(colour) = self.series[index].colour {
            return rgb(colour);
        }
        if self.series.len() <= CYCLE.len() {
            return rgb(CYCLE[index]);
        }
        let along = index as f64 / (self.series.len() - 1) as f64;
        let (red, green, blue) = HSLColor(0.72 * (1.0 - along), 0.75, 0.42).to_backend_color().rgb;
        RGBColor(red, green, blue)
    }

    fn keys(&self) -> Vec<Key> {
        let (mut named, unnamed) = self.legend();
        named.retain(|&index| self.series.len() > 1 || self.series[index].label != self.y_label);
        let series = named.into_iter().map(|index| {
            let series = &self.series[index];
            (Some((series.style, self.picture_colour(index))), series.label.clone())
        });
        let rule = self.visible_rule().filter(|rule| !rule.label.is_empty());
        let entries = series
            .chain(rule.map(|rule| (Some((Style::Line, rgb(Colour::Red))), rule.label.clone())))
            .chain((unnamed > 0).then(|| (None, format!("and {unnamed} more"))))
            .chain(self.footnote().map(|note| (None, note.to_owned())));
        let (mut next, mut row) = (0, 0);
        let place = |(sample, label): (Option<_>, String)| {
            let label = tidy(&label, 60);
            let width = text_width(&label) + if sample.is_some() { 52 } else { 22 };
            if next > 0 && next + width > WIDTH - 60 {
                (next, row) = (0, row + 1);
            }
            next += width;
            Key { sample, label, left: 60 + next - width, row }
        };
        entries.map(place).collect()
    }

    fn draw<B: DrawingBackend>(&self, pen: &Pen<B>) -> Drawn {
        pen.area.fill(&WHITE).map_err(describe)?;
        pen.text(&tidy(&self.title, 80), points(WIDTH / 2, 22), HPos::Center, font(TEXT + 3))?;
        let axes =
            self.axes(9, 9).and_then(|(x, _)| self.axes((60 / (x.widest_label() + 2)).min(11), 9));
        let Some((x, y)) = axes else {
            return pen.text(NOTHING, points(WIDTH / 2, HEIGHT / 2), HPos::Center, font(TEXT));
        };
        let keys = self.keys();
        let legend_top = HEIGHT - 6 - LINE_HEIGHT * keys.last().map_or(0, |key| key.row + 1);
        let widest =
            |ticks: &[(f64, String)]| ticks.iter().map(|t| text_width(&t.1)).max().unwrap_or(0);
        let overhang = widest(&x.ticks) / 2 + 6;
        let left = (44 + widest(&y.ticks)).max(overhang);
        let (right, bottom) = (WIDTH - overhang.max(24), legend_top - 52);
        let top = if self.title.is_empty() { 18 } else { 44 };
        let (width, height) = points(right - left, bottom - top);
        let grid = Grid { figure: self, x: &x, y: &y, width: width + 1, height: height + 1 };
        let at = |(x, y): Pixel| (SCALE * left + x, SCALE * top + y);

        for (place, label) in &x.ticks {
            let column = grid.column(*place);
            pen.line(&[(column, 0), (column, height)].map(at), FAINT, 2)?;
            pen.text(label, at((column, height + 14 * SCALE)), HPos::Center, font(TEXT))?;
        }
        for (place, label) in &y.ticks {
            let row = grid.row(*place);
            pen.line(&[(0, row), (width, row)].map(at), FAINT, 2)?;
            pen.text(label, at((-8 * SCALE, row)), HPos::Right, font(TEXT))?;
        }
        pen.line(&[(0, 0), (0, height), (width, height)].map(at), INK, 2)?;
        pen.text(
            &tidy(&self.x_label, 70),
            points((left + right) / 2, bottom + 36),
            HPos::Center,
            font(TEXT),
        )?;
        let upright = font(TEXT).transform(FontTransform::Rotate270);
        pen.text(&tidy(&self.y_label, 50), points(18, (top + bottom) / 2), HPos::Center, upright)?;

        if let Some(rule) = self.visible_rule() {
            let row = grid.row(y.place(rule.y));
            pen.line(&[(0, row), (width, row)].map(at), rgb(Colour::Red), 3)?;
        }
        self.draw_series(pen, &grid, at)?;
        for Key { sample, label, left, row } in keys {
            let middle = legend_top + LINE_HEIGHT * row + LINE_HEIGHT / 2;
            if let Some((style, colour)) = sample {
                pen.marker(style, points(left + 12, middle), colour)?;
            }
            let start = left + if sample.is_some() { 30 } else { 0 };
            pen.text(&label, points(start, middle), HPos::Left, font(TEXT))?;
        }
        pen.area.present().map_err(describe)
    }

    fn draw_series<B: DrawingBackend>(
        &self,
        pen: &Pen<B>,
        grid: &Grid,
        at: impl Fn(Pixel) -> Pixel,
    ) -> Drawn {
        let thickness = if self.series.len() > 30 { 1 } else { 3 };
        for (index, series) in self.series.iter().enumerate() {
            let colour = self.picture_colour(index);
            if series.style != Style::Line {
                let mut markers = grid.markers(series, 2 * SCALE).into_iter();
                markers.try_for_each(|pixel| pen.marker(series.style, at(pixel), colour))?;
                continue;
            }
            for path in grid.paths(series) {
                match path.into_iter().map(&at).collect::<Vec<_>>()[..] {
                    [alone] => pen.marker(Style::Dots, alone, colour)?,
                    ref path => pen.line(path, colour, thickness)?,
                }
            }
        }
        Ok(())
    }
}

fn describe(error: impl std::fmt::Display) -> String {
    error.to_string()
}

fn points(x: i32, y: i32) -> Pixel {
    (SCALE * x, SCALE * y)
}

fn font(size: i32) -> FontDesc<'static> {
    (FONT, SCALE * size).into_font()
}

/// In points, with a little to spare for a viewer that picks another font.
fn text_width(text: &str) -> i32 {
    font(TEXT + 1).box_size(text).map_or(0, |(width, _)| width as i32 / SCALE)
}

struct Pen<B: DrawingBackend> {
    area: DrawingArea<B, Shift>,
    format: ImageFormat,
}

impl<B: DrawingBackend> Pen<B> {
    fn text(&self, text: &str, at: Pixel, anchor: HPos, font: FontDesc) -> Drawn {
        let upright = matches!(font.get_transform(), FontTransform::Rotate270);
        let style = font.color(&INK).pos(Pos::new(anchor, VPos::Center));
        // The bitmap backend sets text a little high.
        let drop = if self.format == ImageFormat::Png { 2 * SCALE } else { 0 };
        let at = if upright { (at.0 + drop, at.1) } else { (at.0, at.1 + drop) };
        self.area.draw_text(text, &style, at).map_err(describe)
    }

    fn line(&self, path: &[Pixel], colour: RGBColor, thickness: u32) -> Drawn {
        if self.format == ImageFormat::Svg {
            return self
                .area
                .draw(&PathElement::new(path, colour.stroke_width(thickness)))
                .map_err(describe);
        }
        // A thick bitmap line loses the parts where it doubles back, so thin ones go side by side.
        let brush: &[Pixel] = match thickness {
            1 => &[(0, 0)],
            2 => &[(0, 0), (1, 0), (0, 1)],
            _ => &[(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)],
        };
        brush.iter().try_for_each(|(right, down)| {
            let shifted: Vec<Pixel> = path.iter().map(|(x, y)| (x + right, y + down)).collect();
            self.area.draw(&PathElement::new(shifted, colour)).map_err(describe)
        })
    }

    fn marker(&self, style: Style, (x, y): Pixel, colour: RGBColor) -> Drawn {
        let r = 3 * SCALE;
        match style {
            Style::Line => return self.line(&[(x - 4 * r, y), (x + 4 * r, y)], colour, 3),
            Style::Dots => self.area.draw(&Circle::new((x, y), r / 2 + 1, colour.filled())),
            Style::Circles => self.area.draw(&Circle::new((x, y), r + 1, colour.stroke_width(2))),
            Style::Crosses => self.area.draw(&Cross::new((x, y), r, colour.stroke_width(2))),
            Style::Pluses => {
                self.line(&[(x, y - r), (x, y + r)], colour, 2)?;
                return self.line(&[(x - r, y), (x + r, y)], colour, 2);
            }
            Style::Dashes => return self.line(&[(x - r, y), (x + r, y)], colour, 3),
            Style::Squares => {
                self.area.draw(&Rectangle::new([(x - r, y - r), (x + r, y + r)], colour.filled()))
            }
            Style::Triangles => {
                self.area.draw(&TriangleMarker::new((x, y), 2 * r, colour.filled()))
            }
        }
        .map_err(describe)
    }
}
