//! How much traffic one summary stands for, and so how coarse it is.

/// A level of the pyramid, from the finest to the coarsest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// The flows themselves.
    Log,
    /// A summary that was made from logs, or a merge whose parts are not there.
    #[default]
    Summary,
    Hour,
    Day,
    Month,
    Year,
    /// A merge that lies beside its parts, and that `sync` did not make.
    Merged,
}

impl Level {
    pub const TOP: Self = Self::Merged;
    /// The levels of the roll-ups that `sync` writes, the finest first.
    pub const ROLLUPS: [Self; 4] = [Self::Hour, Self::Day, Self::Month, Self::Year];
    const ALL: [Self; 7] =
        [Self::Log, Self::Summary, Self::Hour, Self::Day, Self::Month, Self::Year, Self::Merged];

    /// The next finer level. Nothing is finer than the logs.
    pub fn below(self) -> Self {
        Self::ALL[(self as usize).saturating_sub(1)]
    }

    /// This level, and then each finer one.
    pub fn and_below(self) -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().take(self as usize + 1).rev()
    }

    /// The level as JSON and CSV name it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Log => "log",
            Self::Summary => "summary",
            Self::Hour => "hour",
            Self::Day => "day",
            Self::Month => "month",
            Self::Year => "year",
            Self::Merged => "merged",
        }
    }
}
