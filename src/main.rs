//! The `quench` command.

fn main() -> std::process::ExitCode {
    quench::command_line()
}
