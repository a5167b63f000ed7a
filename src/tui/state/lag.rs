//! How far the figures are behind the view.

use crate::flow::{Prefix, Side};
use crate::views::Term;

/// What has changed since the figures were made, the least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Behind {
    /// They still fit the view, and can be shown.
    Data,
    /// The list that it is in still holds, and what depends on it does not.
    Cursor,
    View,
}

/// Where a cursor goes once there are rows to go to.
pub enum Sequel {
    Row(Side, usize),
    /// To the first row under this one.
    Inside(Side, usize),
    /// To the row after this one that overlaps the prefix.
    Overlapping(Side, usize, Prefix),
    Item(Term),
}

#[derive(Default)]
pub struct Lag {
    pub behind: Option<Behind>,
    pub(super) sequel: Option<Sequel>,
    pub(super) has_new_data: bool,
    /// Counts changes, to tell figures that are out of date when they arrive.
    pub(super) edition: u64,
    pub(super) is_working: bool,
}
