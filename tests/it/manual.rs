//! Runs the examples in README.md and docs/. `QUENCH_BLESS=1` rewrites their output instead.
//!
//! Each page gets a fresh folder that holds examples/*.ivp. In a `console` block, a line that
//! starts with `$ ` goes to the shell, and one that starts with `quench> ` goes to a prompt that
//! lasts until the page ends or `$ quench` opens another. The lines after each are its output,
//! stderr included; `...` stands for any lines. A block marked `ivp` must run as a script, and one
//! marked `ivp NAME` or `text NAME` is saved under that name.

use crate::sandbox::{ROOT, Sandbox, files};
use crate::terminal::{PROMPT, Terminal};
use std::path::Path;

#[test]
fn every_example_in_the_manual_is_what_the_binary_does() {
    let bless = std::env::var_os("QUENCH_BLESS").is_some();
    let mut faults = Vec::new();
    let mut commands = 0;
    for path in files("docs", "md").into_iter().chain([Path::new(ROOT).join("README.md")]) {
        let old = std::fs::read_to_string(&path).unwrap();
        let mut page = Page {
            sandbox: Sandbox::new(),
            prompt: None,
            code: 0,
            commands: 0,
            faults: Vec::new(),
        };
        let new = page.play(&old);
        commands += page.commands;
        if bless && !page.faults.is_empty() {
            std::fs::write(&path, new).unwrap();
        } else {
            faults.extend(page.faults.iter().map(|fault| format!("{}: {fault}", path.display())));
        }
    }
    assert!(
        faults.is_empty(),
        "{}\nIf the new output is right, set QUENCH_BLESS=1",
        faults.join("\n")
    );
    assert!(commands > 20, "only {commands} commands were found");
}

struct Page {
    prompt: Option<Terminal>,
    sandbox: Sandbox,
    /// The exit code of the last shell command.
    code: i32,
    commands: usize,
    faults: Vec<String>,
}

impl Page {
    /// The page with the output that the binary gives.
    fn play(&mut self, text: &str) -> String {
        let (mut lines, mut new) = (text.lines(), String::new());
        while let Some(line) = lines.next() {
            new += &format!("{line}\n");
            let Some(kind) = line.strip_prefix("```") else { continue };
            let block: Vec<&str> = lines.by_ref().take_while(|line| *line != "```").collect();
            let mut body = joined(&block);
            match kind.split_once(' ').unwrap_or((kind, "")) {
                ("console", _) => body = self.console(&block),
                ("ivp", "") => _ = self.sandbox.pipe(&body).ok(),
                ("ivp" | "text", name) if !name.is_empty() => self.sandbox.write(name, &body),
                _ => {}
            }
            new += &(body + "```\n");
        }
        new
    }

    fn console(&mut self, block: &[&str]) -> String {
        let is_input = |line: &str| line.starts_with("$ ") || line.starts_with(PROMPT);
        let mut new = String::new();
        for exchange in block.chunk_by(|_, next| !is_input(next)) {
            let (input, expected) = (exchange[0], &exchange[1..]);
            let output = self.answer(input);
            let got: Vec<&str> = output.trim_end().lines().map(str::trim_end).collect();
            let blank = expected.iter().rev().take_while(|line| line.is_empty()).count();
            if matches(&expected[..expected.len() - blank], &got) {
                new += &joined(exchange);
            } else {
                new += &format!("{input}\n{}{}", joined(&got), "\n".repeat(blank));
                let (expected, got) = (joined(expected), joined(&got));
                self.faults
                    .push(format!("{input}\n--- the page says\n{expected}--- but it is\n{got}"));
            }
            self.commands += 1;
        }
        new
    }

    fn answer(&mut self, input: &str) -> String {
        if input == "$ quench" {
            let (terminal, banner) = Terminal::plain(&self.sandbox);
            self.prompt = Some(terminal);
            banner
        } else if let Some(line) = input.strip_prefix(PROMPT) {
            self.prompt.get_or_insert_with(|| Terminal::plain(&self.sandbox).0).enter(line)
        } else {
            let line = input.strip_prefix("$ ").expect("a console block starts with a command");
            let outcome = self.sandbox.shell(&format!("exec 2>&1; (exit {}); {line}", self.code));
            self.code = outcome.code;
            outcome.out
        }
    }
}

fn joined(lines: &[&str]) -> String {
    lines.iter().map(|line| format!("{line}\n")).collect()
}

fn matches(expected: &[&str], got: &[&str]) -> bool {
    match expected.split_first() {
        None => got.is_empty(),
        Some((&"...", rest)) => (0..=got.len()).any(|skip| matches(rest, &got[skip..])),
        Some((line, rest)) => {
            got.first().is_some_and(|ours| same(line, ours)) && matches(rest, &got[1..])
        }
    }
}

/// The last digits of a double depend on the processor and its maths library.
fn same(a: &str, b: &str) -> bool {
    let words = |line| {
        str::split(line, [' ', ',', '[', ']', '(', ')', '}', ';', ':'])
            .filter(|word| !word.is_empty())
    };
    let close = |(a, b): (&str, &str)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(a), Ok(b)) => (a - b).abs() <= 1e-13 * a.abs().max(1.0),
        _ => a == b,
    };
    words(a).count() == words(b).count() && words(a).zip(words(b)).all(close)
}

#[test]
fn the_comparison_forgives_only_rounding_and_marked_gaps() {
    assert!(matches(&["a 0.3", "...", "z"], &["a 0.30000000000000004", "b", "c", "z"]));
    assert!(!matches(&["a 0.3"], &["a 0.3000001"]));
    assert!(!matches(&["a", "..."], &["b"]));
    assert!(!matches(&["a"], &["a", "b"]));
}
