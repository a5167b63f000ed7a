//! Results as text for people, and as CSV and JSON for programs.
//!
//! A [`Column`] has a name, and takes one typed [`Value`] from each row of a result. Applying
//! columns to rows gives a [`Table`], which is written as CSV, as JSON or on a terminal.
//!
//! [`Answers`] and [`Flows`] are the two main kinds of result. Each lists the columns that
//! programs get, in plain units, and those that people get, whose numbers [`human`] rounds.

mod answers;
mod column;
mod csv;
mod flows;
pub mod human;
mod info;
mod json;
mod table;
mod value;

pub use answers::{Answer, Answers};
pub use column::{Align, Column};
pub use flows::Flows;
pub use info::{describe, describe_gap, gaps_within_period};
pub use table::Table;
pub use value::Value;
