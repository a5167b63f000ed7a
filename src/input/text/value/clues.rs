//! What the unambiguous values of a file tell about its ambiguous ones.

use crate::input::DateOrder;

/// Which of two conventions a file uses, going by the values that allow only one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Observed<T> {
    #[default]
    None,
    Only(T),
    Conflicting,
}

impl<T: Copy + PartialEq> Observed<T> {
    pub fn add(&mut self, convention: T) {
        *self = match *self {
            Self::None => Self::Only(convention),
            Self::Only(known) if known == convention => Self::Only(known),
            _ => Self::Conflicting,
        };
    }
}

/// All that the records of a file have shown so far. Each clue changes at most twice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Clues {
    pub decimal_mark: Observed<u8>,
    pub date_order: Observed<DateOrder>,
    /// Times are days since 1900, as a spreadsheet holds them.
    pub has_day_numbers: bool,
    /// The radix of addresses that are written as one number.
    pub address_radix: Option<u32>,
    /// Where a log tells of the same traffic in two series of records, the one that came first.
    pub counted_series: Option<&'static str>,
}

/// The conventions by which the values of a chunk are read, and the doubts met on the way.
#[derive(Clone, Copy, Debug, Default)]
pub struct Notation {
    pub clues: Clues,
    /// The thousands mark that usually goes with the table's separator.
    pub usual_grouping: u8,
    /// The order that the user gave, which overrules the clues.
    pub date_order: Option<DateOrder>,
    /// A value was met that more of the file could settle.
    pub in_doubt: bool,
    /// A value was met whose last digits scientific notation has dropped.
    pub rounded: bool,
}
