//! What a check could not tell. A doubt is never dropped: `vouch` tries its remedy, and if that does not
//! clear it, takes its last resort.

use super::trouble::Trouble;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Doubt {
    pub kind: Kind,
    pub at: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// A row would miss the tolerance, or an error is too large for the probes to follow.
    Accuracy,
    /// A sharp feature of the right side lies within the error of a node.
    Feature,
    /// The solution may come to rest on the edge that this watch guards, or just miss it.
    Rest { watch: usize },
    /// Whether, or to the tolerance where, an event fires. It is harmless if no row hangs on it.
    Event { trigger: usize, is_harmless: bool },
    /// Whether an event fires just before the end of the interval, or just beyond it.
    AtEnd { trigger: usize, is_harmless: bool },
    /// Whether an event fires before or after another, which it does not commute with.
    Race { trigger: usize },
    /// On which side of a reset a row lies.
    Side { trigger: usize },
    /// Whether an event that has come ever faster comes again.
    Accumulation { trigger: usize },
    /// The value of an output at a row.
    Cell { column: usize },
    /// The steps crawl along the edge of a domain, below the reference's floor.
    Crawl,
}

/// What may clear a doubt. Each means computing the reference again from the start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Remedy {
    /// A tighter local tolerance, a lower floor for a state that has been below it, or wider arithmetic.
    Tighter,
    /// The same, but wider arithmetic only if the run has been cheap. Little is lost without it.
    TighterIfCheap,
    /// A lower floor.
    LowerFloor,
    None,
}

/// What is done about a doubt that its remedy has not cleared.
#[derive(Clone, Copy, Debug)]
pub(super) enum Resort {
    Stop(Trouble),
    /// The run stops as too sensitive, unless it is to keep going.
    Lose,
    /// The event is no longer listed.
    Unlist {
        trigger: usize,
    },
    /// The cell stays empty.
    Blank {
        column: usize,
    },
    /// Nothing but time was at stake.
    GoOn,
}

impl Kind {
    pub fn remedy(self) -> Remedy {
        match self {
            Self::Event { is_harmless: true, .. } | Self::AtEnd { is_harmless: true, .. } => {
                Remedy::TighterIfCheap
            }
            Self::Accumulation { .. } => Remedy::None,
            Self::Crawl => Remedy::LowerFloor,
            _ => Remedy::Tighter,
        }
    }

    /// Whether the run cannot go on while it stands.
    pub fn is_grave(self) -> bool {
        matches!(self.resort(), Resort::Stop(_))
    }

    pub fn resort(self) -> Resort {
        match self {
            Self::Accuracy => Resort::Lose,
            Self::Feature => Resort::Stop(Trouble::Blind),
            Self::Rest { watch } => Resort::Stop(Trouble::NearMiss { watch }),
            Self::Event { trigger, is_harmless: true }
            | Self::AtEnd { trigger, is_harmless: true } => Resort::Unlist { trigger },
            Self::Event { trigger, .. } | Self::AtEnd { trigger, .. } | Self::Side { trigger } => {
                Resort::Stop(Trouble::Undecided { trigger })
            }
            Self::Race { trigger } => Resort::Stop(Trouble::Race { trigger }),
            Self::Accumulation { trigger } => Resort::Stop(Trouble::Accumulation { trigger }),
            Self::Cell { column } => Resort::Blank { column },
            Self::Crawl => Resort::GoOn,
        }
    }
}
