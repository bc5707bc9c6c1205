//! The `quench` command.

fn main() {}
