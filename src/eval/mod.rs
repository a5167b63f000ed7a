//! Synthetic traffic.

mod generator;

pub use generator::{generate, names};
