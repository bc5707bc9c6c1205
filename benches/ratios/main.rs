//! Times quench against peers in the same process, and prints the ratios as Markdown.
//!
//! `cargo bench` runs every section. `cargo bench -- NAME` runs one: `evaluation`, `solves`,
//! `proofs` or `precision`, which also draws `target/work-precision.svg`. `model PATH POINT...` times
//! one script.

mod evaluation;
mod model;
mod precision;
mod problems;
mod proofs;
mod solves;
mod timing;

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    if let [word, path, points @ ..] = &wanted[..]
        && word == "model"
    {
        return model::run(path, points);
    }
    let sections: [(&str, fn()); 4] = [
        ("evaluation", evaluation::run),
        ("solves", solves::run),
        ("proofs", proofs::run),
        ("precision", precision::run),
    ];
    for (name, run) in sections {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            run();
            println!();
        }
    }
}
