//! A figure in characters. Lines are Braille dots, two across and four down in each cell.

use super::thin::{Grid, Pixel};
use super::{Axis, CYCLE, Colour, Figure, NOTHING, Style, tidy};

/// The bit of each dot in a Braille character, by row and column.
const DOTS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
const RULE: char = '╌';

#[derive(Clone, Copy, Default)]
struct Cell {
    dots: u8,
    /// Shown in place of the dots.
    glyph: Option<char>,
    colour: Option<Colour>,
}

struct Canvas {
    rows: Vec<Vec<Cell>>,
}

impl Canvas {
    fn cell(&mut self, (x, y): Pixel) -> &mut Cell {
        &mut self.rows[y as usize / 4][x as usize / 2]
    }

    fn glyph(&mut self, at: Pixel, glyph: char, colour: Colour) {
        *self.cell(at) = Cell { dots: 0, glyph: Some(glyph), colour: Some(colour) };
    }

    /// Draws a path, and adds its dots to `inked`.
    fn path(&mut self, path: &[Pixel], colour: Colour, inked: &mut Vec<Pixel>) {
        for (k, &to) in path.iter().enumerate() {
            let from = path[k.saturating_sub(1)];
            let steps = (to.0 - from.0).abs().max((to.1 - from.1).abs()).max(1);
            for step in 1..=steps {
                let between =
                    |a: i32, b: i32| (2 * (a * (steps - step) + b * step) + steps) / (2 * steps);
                let at = (between(from.0, to.0), between(from.1, to.1));
                let cell = self.cell(at);
                cell.dots |= DOTS[at.1 as usize % 4][at.0 as usize % 2];
                (cell.glyph, cell.colour) = (None, Some(colour));
                inked.push(at);
            }
        }
    }
}

fn paint(text: &str, colour: Option<Colour>) -> String {
    let code = match colour {
        None | Some(Colour::Ink) => return text.to_owned(),
        Some(Colour::Red) => 31,
        Some(Colour::Green) => 32,
        Some(Colour::Orange) => 33,
        Some(Colour::Blue) => 34,
        Some(Colour::Magenta) => 35,
        Some(Colour::Cyan) => 36,
    };
    format!("\x1b[{code}m{text}\x1b[0m")
}

fn marker(style: Style) -> Option<char> {
    match style {
        Style::Line => None,
        Style::Dots => Some('·'),
        Style::Circles => Some('o'),
        Style::Crosses => Some('x'),
        Style::Triangles => Some('^'),
        Style::Pluses => Some('+'),
        Style::Squares => Some('#'),
        Style::Dashes => Some('-'),
    }
}

impl Figure {
    /// The figure in about `width` by `height` characters, each line ended by a newline. Without
    /// `colour`, lines are told apart by numbers written on them.
    pub fn terminal(&self, width: usize, height: usize, colour: bool) -> String {
        let width = width.clamp(32, 400);
        let (named, unnamed) = self.legend();
        let lines = named.iter().copied().filter(|&index| self.series[index].style == Style::Line);
        let mut tagged: Vec<usize> = lines.collect();
        if tagged.len() == 1 || (colour && self.series.len() <= CYCLE.len()) {
            tagged.clear();
        }
        let mut head = vec![tidy(&self.title, width), tidy(&self.y_label, width)];
        head.retain(|line| !line.is_empty());
        let legend = self.legend_lines(&named, unnamed, &tagged, width, colour);
        let rows = height.saturating_sub(head.len() + 3 + legend.len()).clamp(5, 200);
        let Some((x, y)) = self.axes(width / 11, rows.div_ceil(2).min(8)) else {
            return format!("{NOTHING}\n");
        };
        let margin = y.widest_label() + 1;
        let columns = width.saturating_sub(margin + 1).max(8);
        let grid =
            Grid { figure: self, x: &x, y: &y, width: 2 * columns as i32, height: 4 * rows as i32 };

        let mut lines = head;
        for (row, cells) in self.canvas(&grid, &tagged).rows.iter().enumerate() {
            let tick = y.ticks.iter().find(|tick| grid.row(tick.0) as usize / 4 == row);
            let edge = tick.map_or("│".to_owned(), |tick| format!("{} ┤", tick.1));
            lines.push(format!("{edge:>0$}{1}", margin + 1, row_text(cells, colour)));
        }
        lines.extend(x_axis(&x, &grid, margin));
        let x_label = tidy(&self.x_label, columns);
        lines.extend((!x_label.is_empty()).then(|| format!("{:margin$} {x_label:^columns$}", "")));
        lines.extend(legend);
        lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect()
    }

    fn terminal_colour(&self, index: usize) -> Colour {
        self.series[index].colour.unwrap_or(CYCLE[index % CYCLE.len()])
    }

    fn canvas(&self, grid: &Grid, tagged: &[usize]) -> Canvas {
        let row = vec![Cell::default(); grid.width as usize / 2];
        let mut canvas = Canvas { rows: vec![row; grid.height as usize / 4] };
        if let Some(rule) = self.visible_rule() {
            let row = grid.row(grid.y.place(rule.y));
            (0..grid.width).for_each(|column| canvas.glyph((column, row), RULE, Colour::Red));
        }
        let mut tags = Vec::new();
        for (index, series) in self.series.iter().enumerate() {
            let colour = self.terminal_colour(index);
            if let Some(glyph) = marker(series.style) {
                grid.markers(series, 1).into_iter().for_each(|at| canvas.glyph(at, glyph, colour));
                continue;
            }
            let mut inked = Vec::new();
            grid.paths(series).iter().for_each(|path| canvas.path(path, colour, &mut inked));
            if let Some(rank) = tagged.iter().position(|&tagged| tagged == index) {
                // Three tags on each line, staggered so that lines which coincide all keep theirs.
                let slots = 3 * tagged.len() + 1;
                let places = (0..3).map(|k| (k * tagged.len() + rank + 1) * inked.len() / slots);
                tags.extend(places.map(|place| (inked[place], tag(rank), colour)));
            }
        }
        tags.into_iter().for_each(|(at, tag, colour)| canvas.glyph(at, tag, colour));
        canvas
    }

    fn legend_lines(
        &self,
        named: &[usize],
        unnamed: usize,
        tagged: &[usize],
        width: usize,
        colour: bool,
    ) -> Vec<String> {
        let mut entries = Vec::new();
        if self.series.len() > 1 || self.series.iter().any(|series| series.label != self.y_label) {
            for &index in named {
                let series = &self.series[index];
                let sample = match (marker(series.style), tagged.iter().position(|&t| t == index)) {
                    (Some(glyph), _) => glyph.to_string(),
                    (None, Some(rank)) => format!("⠒{}⠒", tag(rank)),
                    (None, None) => "⠒⠒⠒".to_owned(),
                };
                entries.push((
                    sample,
                    Some(self.terminal_colour(index)),
                    tidy(&series.label, width - 4),
                ));
            }
        }
        if let Some(rule) = self.visible_rule().filter(|rule| !rule.label.is_empty()) {
            entries.push((
                RULE.to_string().repeat(3),
                Some(Colour::Red),
                tidy(&rule.label, width - 4),
            ));
        }
        entries.extend((unnamed > 0).then(|| ("and".to_owned(), None, format!("{unnamed} more"))));

        let (mut lines, mut used) = (Vec::<String>::new(), 0);
        for (sample, ink, label) in entries {
            let length = sample.chars().count() + 1 + label.chars().count();
            let entry = format!("{} {label}", paint(&sample, ink.filter(|_| colour)));
            match lines.last_mut() {
                Some(line) if used + 3 + length <= width => {
                    *line += &format!("   {entry}");
                    used += 3 + length;
                }
                _ => {
                    lines.push(entry);
                    used = length;
                }
            }
        }
        lines.extend(self.footnote().map(|note| tidy(note, width)));
        lines
    }
}

fn tag(rank: usize) -> char {
    char::from(b'0' + (rank as u8 + 1) % 10)
}

fn row_text(cells: &[Cell], colour: bool) -> String {
    let show = |cell: &Cell| match (cell.glyph, cell.dots) {
        (Some(glyph), _) => glyph,
        (None, 0) => ' ',
        (None, dots) => char::from_u32(0x2800 + u32::from(dots)).unwrap_or(' '),
    };
    let runs = cells.chunk_by(|a, b| a.colour == b.colour);
    runs.map(|run| {
        paint(&run.iter().map(show).collect::<String>(), run[0].colour.filter(|_| colour))
    })
    .collect()
}

/// The axis line and the labels under it. A label that would touch the one before is left out.
fn x_axis(axis: &Axis, grid: &Grid, margin: usize) -> [String; 2] {
    let mut line = vec!['─'; grid.width as usize / 2];
    let mut labels = String::new();
    for (place, label) in &axis.ticks {
        let column = grid.column(*place) as usize / 2;
        let centred = (margin + 1 + column).saturating_sub(label.len() / 2);
        let start = centred.min((margin + 1 + line.len()).saturating_sub(label.len()));
        if labels.is_empty() || start > labels.len() {
            line[column] = '┬';
            labels = format!("{labels:start$}{label}");
        }
    }
    [format!("{:margin$}└{}", "", String::from_iter(line)), labels]
}
