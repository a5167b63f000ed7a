//! Tests of the estimates, against sums over the flows themselves.

mod answers;
mod groups;
mod matching;
mod stages;
mod statistics;
mod time;
