//! The items of a JSON list that must wait their turn. A long list waits on disk.

use std::io::{self, BufWriter, Seek, Write};
use tempfile::SpooledTempFile;

const BYTES_IN_MEMORY: usize = 4 << 20;

pub(super) struct Spool {
    text: BufWriter<SpooledTempFile>,
    /// What stands before each item, besides the comma.
    indent: &'static str,
    is_empty: bool,
}

impl Spool {
    pub fn new(indent: &'static str) -> Self {
        Self { text: BufWriter::new(SpooledTempFile::new(BYTES_IN_MEMORY)), indent, is_empty: true }
    }

    pub fn push(&mut self, item: &serde_json::Value) -> io::Result<()> {
        let comma = if std::mem::take(&mut self.is_empty) { "" } else { "," };
        write!(self.text, "{comma}{}{item}", self.indent).map_err(blame_folder)
    }

    /// Writes the list as one more entry of an object.
    pub fn write(self, key: &str, out: &mut impl Write) -> io::Result<()> {
        let mut text = self.text.into_inner().map_err(|error| blame_folder(error.into_error()))?;
        text.rewind()?;
        write!(out, ",\n \"{key}\": [")?;
        io::copy(&mut text, out)?;
        write!(out, "]")
    }
}

fn blame_folder(error: io::Error) -> io::Error {
    let folder = std::env::temp_dir();
    io::Error::other(format!("long JSON needs room in {}: {}", folder.display(), error.kind()))
}
