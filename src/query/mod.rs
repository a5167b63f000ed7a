//! Asking questions of a summary. Every number that a command or a screen shows is made here.

pub mod drill;
mod estimate;
mod expression;
mod grouping;
mod language;
mod matching;
pub mod names;
mod selected;
mod selection;
pub mod shown;
mod tally;
mod terms;

pub use estimate::{Answer, Confidence, Estimate};
pub use expression::{Query, check_fields};
pub use grouping::{Dimension, Grouping};
pub use language::{SyntaxError, Tool, Translation, parse, unfinished_name};
pub use names::Names;
pub use selection::Selection;
pub use terms::Term;

#[cfg(test)]
mod tests;
