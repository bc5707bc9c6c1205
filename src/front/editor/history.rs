//! Where the prompt's history is kept.
//!
//! The file is UTF-8: a first line `#V2`, then one entry a line, with `\n` for a line break and
//! `\\` for a backslash. Users keep it across upgrades, so it must stay readable.

use std::env;
use std::path::PathBuf;

pub(super) const MAX_ENTRIES: usize = 5000;

/// `QUENCH_HISTORY` names another file, or none if it is empty.
pub(super) fn path() -> Option<PathBuf> {
    if let Some(chosen) = env::var_os("QUENCH_HISTORY") {
        return (!chosen.is_empty()).then(|| chosen.into());
    }
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let data = if cfg!(windows) {
        variable("APPDATA")?
    } else if cfg!(target_os = "macos") {
        env::home_dir()?.join("Library/Application Support")
    } else {
        variable("XDG_DATA_HOME").or_else(|| Some(env::home_dir()?.join(".local/share")))?
    };
    Some(data.join("quench").join("history"))
}
