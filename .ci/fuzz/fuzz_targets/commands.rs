//! The prompt's commands. They print, so run this with `-close_fd_mask=3`.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| quench::exercise_commands(bytes));
