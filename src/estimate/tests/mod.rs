//! Tests of the estimates, against sums over the flows themselves.

mod counted;
mod groups;
mod matching;
mod soundness;
mod stages;
mod statistics;
mod time;
