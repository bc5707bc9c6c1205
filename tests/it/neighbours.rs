//! Levels that are met within their error of each other: random logic over two or three of them, in
//! slopes and in events. Each level's places are known, and so is what the logic makes of them.

use crate::seeded::{assert_few_stop, between, short};
use crate::truth::{error, solve};
use fastrand::Rng;
use quench::{Method, Output, Status};
use std::ops::Range;

/// Everything happens near here. Places are counted from it, so that doubles hold them well.
const CENTRE: f64 = 0.5;

struct Level {
    condition: String,
    equation: String,
    /// Where the condition changes. It is false before the first.
    places: Vec<f64>,
}

/// A time, or a state that crosses 1 briskly, slowly or at a narrow peak, within about `width`.
fn level(random: &mut Rng, name: char, width: f64) -> Level {
    let at = short(width * between(random, -1.0, 1.0));
    let u = format!("(t - {CENTRE} - ({at:e}))");
    let (mut condition, mut places) = (format!("{name} > 1"), vec![at]);
    let (solution, slope) = match random.u32(0..if width < 3e-8 { 3 } else { 5 }) {
        0 => return Level { condition: format!("{u} > 0"), equation: String::new(), places },
        1 => (format!("exp{u}"), format!("exp{u}")),
        2 => {
            let rate = short(10_f64.powf(between(random, -7.0, -2.0)));
            (format!("1 + {rate:e}*sin{u}"), format!("{rate:e}*cos{u}"))
        }
        _ => {
            let margin = short(8.0 * (width * between(random, 0.2, 1.0)).powi(2));
            let half = (margin / 2.0).sqrt().asin() / 2.0;
            (condition, places) = (format!("{name} > 1 - {margin:e}"), vec![at - half, at + half]);
            (format!("cos(4*{u})"), format!("-4*sin(4*{u})"))
        }
    };
    let pull = ["1", "1", "1e3", "1e5"][random.usize(..4)];
    let equation = format!(
        "F{name}(t) = {solution}; {name}' = {slope} - {pull}*({name} - F{name}(t)); {name}(0) = F{name}(0)"
    );
    Level { condition, equation, places }
}

/// A formula in these levels, and its truth at each point.
fn logic(random: &mut Rng, levels: &[&Level], points: &[f64]) -> (String, Vec<bool>) {
    if let [level] = levels {
        let is_negated = random.u32(0..5) < 2;
        let holds = |x: &f64| level.places.iter().filter(|place| *place < x).count() % 2 == 1;
        let text = format!("({}{})", if is_negated { "not " } else { "" }, level.condition);
        return (text, points.iter().map(|x| holds(x) != is_negated).collect());
    }
    let (left, right) = levels.split_at(random.usize(1..levels.len()));
    let [(a, first), (b, second)] = [left, right].map(|levels| logic(random, levels, points));
    let (text, join): (String, fn(bool, bool) -> bool) = match random.u32(0..5) {
        0 => (format!("({a} and {b})"), |a, b| a && b),
        1 => (format!("({a}*{b})"), |a, b| a && b),
        2 => (format!("if({a}, {b}, 0)"), |a, b| a && b),
        3 => (format!("({a} or {b})"), |a, b| a || b),
        _ => (format!("({a} + {b} == 1)"), |a, b| a != b),
    };
    (text, first.into_iter().zip(second).map(|(a, b)| join(a, b)).collect())
}

/// A problem, and the true `y(1)`. `None` where two places are a tie, or `y` would not stay small.
fn problem(random: &mut Rng) -> Option<(String, f64)> {
    let width = 10_f64.powf(between(random, -11.0, -4.0));
    let names = &['a', 'b', 'c'][..random.usize(2..=3)];
    let levels: Vec<Level> = names.iter().map(|&name| level(random, name, width)).collect();
    let mut cuts: Vec<f64> = levels.iter().flat_map(|level| level.places.clone()).collect();
    cuts.extend([-CENTRE, 1.0 - CENTRE]);
    cuts.sort_by(f64::total_cmp);
    cuts.windows(2).all(|pair| pair[1] - pair[0] > 2e-13).then_some(())?;
    let middles: Vec<f64> = cuts.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
    let mut order: Vec<&Level> = levels.iter().collect();
    let (main, holds) = logic(random, &order, &middles);
    random.shuffle(&mut order);
    let (other, other_holds) = logic(random, &order[..1], &middles);
    let (gain, form) = (short(10_f64.powf(between(random, -6.0, 1.0)) / width), random.usize(..5));
    (form > 1 || !(holds[0] || holds[holds.len() - 1])).then_some(())?;
    let law = [
        format!("y' = {gain:e}*{main}"),
        format!("y' = {gain:e}*w*{main}; w' = 0; w(0) = 1; when {other} > 0.5: w = w - 1"),
        format!("y' = 0; when {main} > 0.5: y = y + 1"),
        format!("y' = 0; when {main} > 0.5: y = y + 1; when {other} > 0.5: y = 3*y"),
        format!("y' = 0; when {main} > 0.5: y = {gain:e}*(t - {CENTRE})"),
    ];
    let (mut y, mut w) = (0.0, 1.0);
    for (k, pair) in cuts.windows(2).enumerate() {
        let [fires, other_fires] = [&holds, &other_holds].map(|all| k > 0 && all[k] && !all[k - 1]);
        w -= f64::from(form == 1 && other_fires);
        y = match form {
            0 | 1 => y + gain * w * f64::from(holds[k]) * (pair[1] - pair[0]),
            2 | 3 => (y + f64::from(fires)) * if form == 3 && other_fires { 3.0 } else { 1.0 },
            _ if fires => gain * pair[0],
            _ => y,
        };
    }
    let equations: Vec<&str> = levels.iter().map(|level| &level.equation[..]).collect();
    Some((format!("{}; y(0) = 0; t in [0, 1]\n{}", law[form], equations.join("\n")), y))
}

/// Whether the run is complete, which it may be only with the true value.
fn is_solved(seed: u64) -> bool {
    let mut random = Rng::with_seed(seed);
    let (text, truth) = std::iter::repeat_with(|| problem(&mut random)).flatten().next().unwrap();
    let tol = [1e-3, 1e-6, 1e-9][random.usize(..3)];
    let method = [Method::Auto, Method::Radau][random.usize(..2)];
    let solution = solve(&text, tol, |s| (s.method, s.output) = (method, Output::Points(2)));
    let last = solution.rows.last().filter(|_| solution.status == Status::Complete);
    let is_right = last.is_none_or(|row| error(row, &[truth], 1.0) <= tol);
    assert!(
        is_right,
        "seed {seed}: {last:?}, not {truth}\n{text}\nset tol {tol:e}; set method {method}"
    );
    last.is_some()
}

fn survey(seeds: Range<u64>) {
    assert_few_stop(seeds, 100, is_solved);
}

#[test]
fn the_order_of_close_levels_is_never_guessed() {
    survey(0..1000);
    // Three levels, of which one is watched only once another has been crossed.
    assert!([3725, 12821, 14585, 61870].into_iter().all(is_solved));
    // A rerun is in doubt where the first run was not.
    assert!([128_111, 138_473].into_iter().all(is_solved));
}

#[test]
#[ignore = "takes minutes"]
fn nor_is_it_in_a_long_run() {
    survey(200_000..250_000);
}
