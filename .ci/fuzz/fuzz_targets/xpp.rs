//! XPPAUT's grammar, and the conversion.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| quench::exercise("fuzz.ode", bytes));
