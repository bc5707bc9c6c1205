//! Numbers as they were typed.

use crate::number::Dd;

/// A number in a formula, to double-double precision.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Literal {
    value: Dd,
}

impl Literal {
    pub fn value(&self) -> Dd {
        self.value
    }
}

impl From<Dd> for Literal {
    fn from(value: Dd) -> Self {
        Self { value }
    }
}
