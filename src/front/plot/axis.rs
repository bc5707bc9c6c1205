//! The range of an axis, and its round ticks.

/// A range narrower than this share of its values is rounding, and is drawn as a constant.
const FLAT: f64 = 1e-13;

#[derive(Clone, Debug)]
pub(super) struct Axis {
    /// The ends, as logarithms on a log axis.
    low: f64,
    high: f64,
    log: bool,
    /// Places from 0 to 1, and their labels.
    pub ticks: Vec<(f64, String)>,
}

fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// `digits * 10^exponent`, correctly rounded even where the power alone is out of range.
fn decimal(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN)
}

impl Axis {
    /// From the least value to the greatest.
    pub fn over(values: impl Iterator<Item = f64>, most_ticks: usize) -> Option<Self> {
        Some(Self::linear(extent(values)?, 0.0, most_ticks))
    }

    /// With a little room at each end.
    pub fn padded(values: impl Iterator<Item = f64>, most_ticks: usize) -> Option<Self> {
        Some(Self::linear(extent(values)?, 0.03, most_ticks))
    }

    fn linear((low, high): (f64, f64), room: f64, most_ticks: usize) -> Self {
        let size = low.abs().max(high.abs());
        let margin = if size == 0.0 {
            1.0
        } else if high - low <= (FLAT * size).max(1e-320) {
            (0.1 * size).max(1e-320)
        } else {
            room * high - room * low
        };
        let (low, high) = ((low - margin).max(f64::MIN), (high + margin).min(f64::MAX));
        let mut axis = Self { low, high, log: false, ticks: Vec::new() };
        let values = round_values(low, high, most_ticks);
        let plain = (1e-3..1e6).contains(&low.abs().max(high.abs()));
        let label = |value: f64| {
            if plain || value == 0.0 { format!("{}", value + 0.0) } else { format!("{value:e}") }
        };
        axis.ticks = values.into_iter().map(|value| (axis.place(value), label(value))).collect();
        axis
    }

    /// Whole decades that hold the values, which are positive.
    pub fn log(values: impl Iterator<Item = f64>, most_ticks: usize) -> Option<Self> {
        let (low, high) = extent(values).map(|(low, high)| (low.log10(), high.log10()))?;
        let (low, high) = ((low - 0.02).floor(), (high + 0.02).ceil());
        let (first, last) = (low as i32, high as i32);
        let every = |stride: i32| (first..=last).filter(move |power| power % stride == 0);
        let mut strides = [1, 2, 3, 4, 5, 10, 20, 50, 100, 200].into_iter();
        let stride =
            strides.find(|&stride| every(stride).count() <= most_ticks.max(3)).unwrap_or(300);
        let label = |power: i32| match power {
            -2..=3 => decimal(1, power).to_string(),
            _ => format!("1e{power}"),
        };
        let ticks =
            every(stride).map(|power| ((f64::from(power) - low) / (high - low), label(power)));
        Some(Self { low, high, log: true, ticks: ticks.collect() })
    }

    /// Where a value lies, from 0 to 1.
    pub fn place(&self, value: f64) -> f64 {
        let value = if self.log { value.log10() } else { value };
        // Halving keeps the widest range finite.
        let half = if (self.high - self.low).is_finite() { 1.0 } else { 0.5 };
        ((half * value - half * self.low) / (half * self.high - half * self.low)).clamp(0.0, 1.0)
    }

    pub fn widest_label(&self) -> usize {
        self.ticks.iter().map(|(_, label)| label.len()).max().unwrap_or(0)
    }
}

/// The multiples of 1, 2 or 5 times a power of ten within a range: as many as fit, and at least two.
fn round_values(low: f64, high: f64, most: usize) -> Vec<f64> {
    let top = (high / 2.0 - low / 2.0).log10().ceil().min(308.0) as i32;
    let mut best = Vec::new();
    for (digit, exponent) in (top - 3..=top).rev().flat_map(|e| [5, 2, 1].map(|digit| (digit, e))) {
        let step = decimal(digit, exponent);
        if step == 0.0 {
            break;
        }
        let multiples = (low / step).floor() as i64 - 1..=(high / step).ceil() as i64 + 1;
        let values = multiples.map(|k| decimal(k * digit, exponent));
        let values: Vec<f64> = values.filter(|value| (low..=high).contains(value)).collect();
        if values.len() > most && best.len() >= 2 {
            break;
        }
        best = values;
    }
    best
}
