//! Signals. The first Ctrl-C asks the run to pause. A second, before the first is heeded, ends the
//! process.

use signal_hook::{consts::SIGINT, flag};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The exit code that shells give a process ended by Ctrl-C.
pub(super) const EXIT_CODE: u8 = 130;

/// Makes a write past the limit on file size an error, as on a full disk. By default it would end
/// the process, with no message and a temporary file left behind.
pub(super) fn survive_size_limit() {
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

/// A flag that Ctrl-C sets from now on.
pub(super) fn catch() -> Arc<AtomicBool> {
    let pressed = Arc::new(AtomicBool::new(false));
    // Where signals cannot be caught, Ctrl-C keeps its usual meaning.
    _ = flag::register_conditional_shutdown(SIGINT, EXIT_CODE.into(), pressed.clone());
    _ = flag::register(SIGINT, pressed.clone());
    pressed
}
