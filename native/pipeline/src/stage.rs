//! The parts of a run that a progress display shows.

/// A step of making a patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    Open,
    Compare,
    /// The checks run beside it.
    Encode,
    Package,
    Verify,
    Report,
    Write,
}

impl Stage {
    pub fn name(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Compare => "compare",
            Self::Encode => "encode",
            Self::Package => "package",
            Self::Verify => "verify",
            Self::Report => "report",
            Self::Write => "write",
        }
    }
}
