//! Results as text for people, and as CSV and JSON for programs.

pub mod human;
mod info;
mod json;
mod names;
mod table;

pub use info::describe;
pub use table::{Line, Table, to_csv};
