//! Tests of the views, against sums over the flows themselves.

mod comparisons;
mod hot;
mod items;
mod spread;
mod terms;
mod tree;
