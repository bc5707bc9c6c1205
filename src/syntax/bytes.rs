//! Sets of ASCII characters, to pass quickly over the stretches of a text that need no thought.

/// So many bytes are tested with one branch. More would often reach past a short statement.
const BLOCK: usize = 8;

pub(super) struct ByteSet([bool; 256]);

pub(super) static DIGITS: ByteSet = ByteSet::NONE.with_range(b'0', b'9');
/// What a name in ASCII is made of.
pub(super) static LETTERS: ByteSet = ByteSet::NAME;

impl ByteSet {
    pub const NONE: Self = Self([false; 256]);
    pub const ALL: Self = Self([true; 256]);
    pub const NAME: Self =
        Self::NONE.with_range(b'a', b'z').with_range(b'A', b'Z').with(b"0123456789_");

    pub const fn with_range(mut self, mut first: u8, last: u8) -> Self {
        while first <= last {
            self.0[first as usize] = true;
            first += 1;
        }
        self
    }

    pub const fn with(self, bytes: &[u8]) -> Self {
        self.setting(bytes, true)
    }

    pub const fn without(self, bytes: &[u8]) -> Self {
        self.setting(bytes, false)
    }

    const fn setting(mut self, mut bytes: &[u8], belongs: bool) -> Self {
        while let [first, rest @ ..] = bytes {
            (self.0[*first as usize], bytes) = (belongs, rest);
        }
        self
    }

    #[inline]
    pub fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }

    /// The place of the first byte from `start` on that is not in the set, or else the end.
    #[inline]
    pub fn past(&self, text: &str, start: usize) -> usize {
        let rest = &text.as_bytes()[start..];
        start + rest.iter().position(|&byte| !self.has(byte)).unwrap_or(rest.len())
    }

    /// The same, and quicker where a long stretch is likely.
    #[inline]
    pub fn past_many(&self, text: &str, start: usize) -> usize {
        let (blocks, _) = text.as_bytes()[start..].as_chunks::<BLOCK>();
        let is_inside =
            |block: &&[u8; BLOCK]| block.iter().fold(true, |all, &byte| all & self.has(byte));
        self.past(text, start + BLOCK * blocks.iter().take_while(is_inside).count())
    }
}
