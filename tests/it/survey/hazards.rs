//! What any generated problem may get besides: each kind of trap that an error estimate can fall into.
//! The new states come with their closed forms, like the others.

use super::generate::{Equations, Generator};
use quench::{Method, Output, Settings};
use std::f64::consts::{PI, TAU};

#[derive(Default)]
pub struct Extras {
    pub statements: String,
    /// The true value of each output.
    pub outputs: Vec<String>,
    /// Each event's condition, and its places in `u`.
    pub events: Vec<(String, Vec<String>)>,
}

fn number(text: &str) -> f64 {
    text.trim_matches(['(', ')']).parse().unwrap()
}

impl Generator {
    pub fn add_hazards(
        &mut self,
        equations: &mut Equations,
        extras: &mut Extras,
        settings: &mut Settings,
        amplitude: f64,
    ) {
        let may_be_stiff = matches!(settings.method, Method::Auto | Method::Radau);
        let mut is_stiff = false;
        if self.0.u32(0..6) == 0 {
            self.tiny_seed(equations);
        }
        if self.0.u32(0..10) == 0 {
            self.rotation(equations);
        }
        if self.0.u32(0..10) == 0 {
            is_stiff |= self.grazed_switch(equations, may_be_stiff);
        }
        if self.0.u32(0..12) == 0 {
            self.events_on_a_difference(equations, extras);
        }
        if self.0.u32(0..12) == 0 {
            self.slide(equations);
        }
        // A row on a reset's own node has no one true value.
        if self.0.u32(0..12) == 0 && matches!(settings.output, Output::Points(_)) {
            self.sawtooth(equations, extras);
        }
        if self.0.u32(0..8) == 0 {
            self.jumping_output(equations, extras);
        }
        if may_be_stiff && self.0.u32(0..4) == 0 {
            let rate = self.magnitude(3.0, 8.0);
            equations.push((
                format!("1 - exp(-{rate}*u)"),
                format!("{rate}*(1 - z{})", equations.len()),
            ));
            is_stiff = true;
        }
        if may_be_stiff && self.0.u32(0..100) == 0 {
            self.ring(equations);
            (is_stiff, settings.tol) = (true, settings.tol.max(1e-7));
        }
        if is_stiff {
            (settings.tol, settings.floor) =
                (settings.tol.max(1e-10), settings.floor.max(amplitude / 100.0));
        }
    }

    /// Something far below any tolerance that grows to matter.
    fn tiny_seed(&mut self, equations: &mut Equations) {
        let (i, seed) = (equations.len(), self.magnitude(-25.0, -6.0));
        let (c, w) = (self.uniform(0.1, 0.6), self.magnitude(-3.0, -1.3));
        let rate = format!("{:.2}", -number(&seed).ln() * (0.7 + 0.4 * self.0.f64()));
        let (pulse, area) = (
            format!("exp(-((u - {c})/{w})^2)/({w}*sqrt(pi))"),
            format!("(erf((u - {c})/{w}) + erf({c}/{w}))/2"),
        );
        match self.0.u32(0..3) {
            // In a short window of growth.
            0 => equations.push((
                format!("1/(1 + (1/{seed} - 1)*exp(-{rate}*{area}))"),
                format!("{rate}*{pulse}*z{i}*(1 - z{i})"),
            )),
            // Sown by a pulse.
            1 => {
                let (rate, growth) = (
                    format!("{rate}/(1 - {c})"),
                    format!("{seed}*exp({rate}*(u - {c})/(1 - {c}))"),
                );
                equations
                    .push((format!("{growth}*{area}"), format!("{rate}*z{i} + {growth}*{pulse}")));
            }
            // Under a cyclic Jacobian.
            _ => {
                for (k, sum) in
                    ["cosh(V) + cos(V)", "sinh(V) - sin(V)", "cosh(V) - cos(V)", "sinh(V) + sin(V)"]
                        .iter()
                        .enumerate()
                {
                    let sum = sum.replace('V', &format!("{rate}*u"));
                    equations.push((
                        format!("{seed}*({sum})/2"),
                        format!("{rate}*z{}", i + (k + 1) % 4),
                    ));
                }
            }
        }
    }

    /// Slow passage through a Hopf point, on the slow solution or just beside it.
    fn rotation(&mut self, equations: &mut Equations) {
        let (i, speed, c) = (equations.len(), self.magnitude(1.3, 2.7), self.uniform(0.2, 0.6));
        let ramp = format!("{:.1}", 2.0 * (3.0 + 17.0 * self.0.f64()) / (1.0 - number(&c)).powi(2));
        let offset = if self.0.bool() { "0".into() } else { self.magnitude(-14.0, -8.0) };
        let size = format!("{offset}*exp({ramp}*(u^2/2 - {c}*u))");
        let (p, q, rate) = (
            format!("(z{i} - sin(3*u))"),
            format!("(z{} - cos(3*u))", i + 1),
            format!("{ramp}*(u - {c})"),
        );
        equations.push((
            format!("sin(3*u) + {size}*cos({speed}*u)"),
            format!("{rate}*{p} - {speed}*{q} + 3*cos(3*u)"),
        ));
        equations.push((
            format!("cos(3*u) + {size}*sin({speed}*u)"),
            format!("{rate}*{q} + {speed}*{p} - 3*sin(3*u)"),
        ));
    }

    /// A peak that just passes a threshold, or just fails to. Tells whether it is stiff.
    fn grazed_switch(&mut self, equations: &mut Equations, may_be_stiff: bool) -> bool {
        let (i, c, margin, gain) = (
            equations.len(),
            self.uniform(0.2, 0.8),
            self.magnitude(-12.0, -3.0),
            self.magnitude(0.0, 4.0),
        );
        let is_stiff = may_be_stiff && self.0.bool();
        let pull = if is_stiff { self.magnitude(3.0, 7.0) } else { "1".into() };
        equations.push((
            format!("cos(4*(u - {c}))"),
            format!("-4*sin(4*(u - {c})) - {pull}*(z{i} - cos(4*(u - {c})))"),
        ));
        let half = format!("acos(1 - {margin})/4");
        // With a second condition: one that became true while nothing depended on it, or that is grazed too.
        let forms = [
            "(P)".to_owned(),
            "(P)".into(),
            "(P and u > 0.1)".into(),
            "(P)*(u > 0.1)".into(),
            "if(P, floor(u + 0.9), 0)".into(),
            format!("((P) + (z{i} > 1 - 2*{margin}) >= 2)"),
        ];
        let mut form = forms[self.0.usize(0..forms.len())].clone();
        // Or one that changes during the graze, so that a step ends there. Its draws leave the seeds of
        // the tests their problems.
        let mut gate = Generator(fastrand::Rng::with_seed(!self.0.get_seed()));
        let (share, mut ends) = (gate.uniform(-0.9, 0.9), ["(-1)", "1"]);
        if gate.0.u32(0..3) == 0 {
            let end = gate.0.usize(0..2);
            let condition = format!("u {} {c} + {share}*{half}", [">", "<"][end]);
            form = ["(P and G)", "(G and P)"][gate.0.usize(0..2)].replace('G', &condition);
            ends[end] = &share;
        }
        let slope =
            |sign| format!("{gain}*{}", form.replace('P', &format!("z{i} > 1 {sign} {margin}")));
        let [from, to] = ends;
        let time = format!("min(max(u - {c} - {from}*{half}, 0), ({to} - {from})*{half})");
        equations.push(match self.0.bool() {
            true => (format!("{gain}*{time}"), slope('-')),
            false => ("0".into(), slope('+')),
        });
        is_stiff
    }

    /// Two oscillators that nearly agree, and a mark near the peaks of their difference.
    fn events_on_a_difference(&mut self, equations: &mut Equations, extras: &mut Extras) {
        let (i, speed, gap) =
            (equations.len(), self.magnitude(0.7, 1.8), self.magnitude(-7.0, -2.0));
        let share = format!("(1 - {})", self.magnitude(-4.0, -0.5));
        for (k, size) in [(0, "0"), (2, &gap)] {
            equations.push((
                format!("cos({speed}*u) + {size}*sin({speed}*u)"),
                format!("{speed}*z{}", i + k + 1),
            ));
            equations.push((
                format!("{size}*cos({speed}*u) - sin({speed}*u)"),
                format!("-{speed}*z{}", i + k),
            ));
        }
        let gate = if self.0.bool() { " and u > 0.005" } else { "" };
        let condition = format!("z{} - z{i} > {share}*{gap}{gate}", i + 2);
        extras.statements += &format!("mark when {condition}\n");
        let turns = ((number(&speed) + PI) / TAU) as u32;
        extras.events.push((
            condition,
            (0..=turns).map(|k| format!("(asin{share} + {k}*2*pi)/{speed}")).collect(),
        ));
    }

    /// A relay that catches a moving level, slides along it, and is torn off by a growing load.
    fn slide(&mut self, equations: &mut Equations) {
        let (i, speed, start, leaves) = (
            equations.len(),
            self.magnitude(0.0, 1.5),
            self.uniform(0.0, 0.1),
            self.uniform(0.5, 1.2),
        );
        let gap = format!(
            "if(u < {leaves}, max(0, {start} - u + u^2/(2*{leaves})), (u - {leaves})^2/(2*{leaves}))"
        );
        let slope = format!("{speed}*cos({speed}*u) + u/{leaves} - sign(z{i} - sin({speed}*u))");
        equations.push((format!("sin({speed}*u) + {gap}"), slope));
    }

    /// A decay that is reset each time that it reaches a level.
    fn sawtooth(&mut self, equations: &mut Equations, extras: &mut Extras) {
        let (i, level, rate) =
            (equations.len(), self.magnitude(-4.0, -0.3), self.magnitude(0.5, 1.6));
        let period = format!("(-ln({level})/{rate})");
        equations.push((format!("exp(-{rate}*mod(u, {period}))"), format!("-{rate}*z{i}")));
        extras.statements += &format!("when z{i} < {level}: w{i} = A\n");
        let count = (number(&rate) / -number(&level).ln()) as u32 + 1;
        extras.events.push((
            format!("z{i} < {level}"),
            (1..=count).map(|k| format!("{k}*{period}")).collect(),
        ));
    }

    fn jumping_output(&mut self, equations: &Equations, extras: &mut Extras) {
        let i = self.0.usize(0..equations.len());
        let (small, scale) = (self.magnitude(-14.0, 0.0), self.magnitude(0.0, 6.0));
        let form = [
            format!("(Z > {small})"),
            format!("floor({scale}*Z)"),
            format!("mod({scale}*Z + 0.3, 1)"),
        ];
        let form = &form[self.0.usize(0..form.len())];
        extras.statements += &format!("output jump = {}\n", form.replace('Z', &format!("z{i}")));
        extras.outputs.push(form.replace('Z', &format!("({})", equations[i].0)));
    }

    /// Many equations: fast diffusion round a ring, whose uniform mode grows from a tiny seed.
    fn ring(&mut self, equations: &mut Equations) {
        let (first, size) = (equations.len(), self.0.usize(15..260));
        let (seed, diffusion) = (self.magnitude(-20.0, -8.0), self.magnitude(3.0, 6.0));
        let rate = format!("{:.2}", -number(&seed).ln());
        for k in 0..size {
            let [before, own, after] =
                [k + size - 1, k, k + 1].map(|k| format!("z{}", first + k % size));
            equations.push((
                format!("{seed}*exp({rate}*u)"),
                format!("{diffusion}*({before} - 2*{own} + {after}) + {rate}*{own}"),
            ));
        }
    }
}
