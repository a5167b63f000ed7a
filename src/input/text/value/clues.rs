//! What the plain values of a file tell about its ambiguous ones.

use crate::input::DateOrder;

/// Which of two readings a file uses, going by the values that allow only one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Evidence<T> {
    #[default]
    None,
    For(T),
    Conflicting,
}

impl<T: Copy + PartialEq> Evidence<T> {
    pub fn add(&mut self, reading: T) {
        *self = match *self {
            Self::None => Self::For(reading),
            Self::For(known) if known == reading => Self::For(known),
            _ => Self::Conflicting,
        };
    }
}

/// All that the records of a file have shown so far. Each clue changes at most twice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Clues {
    pub decimal_mark: Evidence<u8>,
    pub date_order: Evidence<DateOrder>,
    /// Times are days since 1900, as a spreadsheet holds them.
    pub has_day_numbers: bool,
    /// Of addresses that are written as one number.
    pub address_radix: Option<u32>,
    /// Where a log tells of the same traffic in two series of records, the one that came first.
    pub counted_series: Option<&'static str>,
}

/// How the values of a stretch of text are spelt, as it is being read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spelling {
    pub clues: Clues,
    /// The mark that groups thousands where the separator of the table is at home.
    pub usual_grouping: u8,
    /// The user's word, which overrules the clues.
    pub date_order: Option<DateOrder>,
    /// A value was met that more of the file could settle.
    pub in_doubt: bool,
    /// A value was met whose last digits scientific notation has dropped.
    pub rounded: bool,
}
