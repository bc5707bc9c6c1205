//! Our own grammar, and the model.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| quench::exercise("fuzz.ivp", bytes));
