//! Tests of the views, against sums over the flows themselves.

mod comparisons;
mod hot;
mod items;
mod terms;
mod tree;
