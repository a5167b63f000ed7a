//! A terminal explorer for network flow summaries.
//!
//! flowdrill reads flow logs once into a small structure-aware sample, and answers questions
//! about subnets from it with confidence bounds. The README is the manual of the program.
//!
//! The samplers work on any data, through [`sample`].

// Data moves down this list, and each module uses only those above it.
mod parallel;

mod flow;

mod text;

mod sampling;

pub use sampling::api as sample;

mod input;

mod summary;

mod archive;

mod config;

mod names;

mod filter;

mod estimate;

mod refine;

mod views;

mod output;

mod synthetic;

mod eval;

mod tui;

mod cli;

#[cfg(any(test, fuzzing))]
pub mod fuzzing;

#[cfg(test)]
mod testing;

pub use cli::run;
