//! The work-precision plot: time against true error, as the tolerance tightens.

use crate::problems::{Case, Rows};
use crate::timing::race;
use plotters::prelude::*;
use std::error::Error;
use std::hint::black_box;

const PATH: &str = "target/work-precision.svg";
const PROBLEMS: [&str; 4] = ["lorenz", "arenstorf", "hires", "van-der-pol"];
const OURS: RGBColor = RGBColor(0, 114, 178);
const PEER: RGBColor = RGBColor(213, 94, 0);

/// (tolerance, true error, milliseconds) at each power of ten.
fn curve(
    case: &Case,
    powers: std::ops::RangeInclusive<i32>,
    solve: impl Fn(f64) -> Rows,
) -> Vec<(f64, f64, f64)> {
    let point = |tol: f64| {
        (
            tol,
            case.error(&solve(tol)).max(1e-16),
            1e3 * race([&mut || drop(black_box(solve(tol)))])[0],
        )
    };
    powers.map(|power| point(10_f64.powi(-power))).filter(|point| point.1 < 1.0).collect()
}

fn draw() -> Result<(), Box<dyn Error>> {
    plotters::style::register_font("sans-serif", FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| "a bad font")?;
    let page = SVGBackend::new(PATH, (900, 640)).into_drawing_area();
    page.fill(&WHITE)?;
    for (panel, name) in page.split_evenly((2, 2)).iter().zip(PROBLEMS) {
        let case = Case::read(name);
        let problem = case.compiled();
        let (ours, peer) = (
            curve(&case, 3..=11, |tol| case.quench(&problem, tol)),
            curve(&case, 3..=14, |tol| case.ivp(tol)),
        );
        // Whole decades, so that the labels are round.
        let powers = || ours.iter().chain(&peer).map(|point| point.2.log10());
        let [low, high] =
            [powers().fold(f64::MAX, f64::min).floor(), powers().fold(f64::MIN, f64::max).ceil()];
        let times = 10_f64.powf(low)..10_f64.powf(high);
        let mut chart = ChartBuilder::on(panel)
            .caption(name, ("sans-serif", 18))
            .margin(14)
            .x_label_area_size(40)
            .y_label_area_size(54)
            .build_cartesian_2d((1e-16..1.0).log_scale(), times.log_scale())?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .x_labels(9)
            .y_labels(5)
            .x_label_formatter(&|x| format!("{x:.0e}"))
            .x_desc("error")
            .y_desc("ms")
            .draw()?;
        let series = [
            (
                "quench, promised error",
                OURS.stroke_width(2),
                ours.iter().map(|p| (p.0, p.2)).collect::<Vec<_>>(),
            ),
            (
                "quench, true error",
                OURS.mix(0.35).stroke_width(2),
                ours.iter().map(|p| (p.1, p.2)).collect(),
            ),
            ("ivp, true error", PEER.stroke_width(2), peer.iter().map(|p| (p.1, p.2)).collect()),
        ];
        for (label, style, points) in series {
            let legend = move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style);
            chart
                .draw_series(LineSeries::new(points, style.filled()).point_size(3))?
                .label(label)
                .legend(legend);
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::LowerLeft)
            .background_style(WHITE.mix(0.8))
            .draw()?;
    }
    Ok(page.present()?)
}

pub fn run() {
    std::fs::create_dir_all("target").expect("a folder for the plot");
    draw().expect("the plot");
    println!("Drew {PATH}.");
}
