//! Exact sums by link and by time, which a summary keeps beside its samples.
//!
//! A [`Counter`] takes flows, and the [`Subtotals`] of other summaries, in bounded memory.
//! [`Links`] has the sums by router and interface, and [`Times`] those by step of time.

mod links;
#[cfg(test)]
mod tests;
mod time_counter;
mod times;

pub use links::{Link, LinkDirection, Links};
pub use times::{Step, Times};

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::flow::{Flow, Weight};

use links::LinkCounter;
use time_counter::TimeCounter;

/// A sum of each weight, indexed by [`Weight`].
pub type Sums = [u128; Weight::ALL.len()];

#[inline]
fn sums_of(flow: &Flow) -> Sums {
    Weight::ALL.map(|weight| weight.of(flow).into())
}

#[inline]
fn add(sums: &mut Sums, more: Sums) {
    for (sum, more) in sums.iter_mut().zip(more) {
        *sum += more;
    }
}

/// The sums of all the flows of one summary.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Subtotals {
    pub links: Links,
    pub times: Times,
}

/// Adds up [`Subtotals`].
#[derive(Clone)]
pub struct Counter {
    links: LinkCounter,
    times: TimeCounter,
}

impl Counter {
    /// A counter whose result is in proportion to samples of `size`.
    pub fn new(size: usize) -> Self {
        Self { links: LinkCounter::new(size), times: TimeCounter::new(size) }
    }

    pub fn add_flows(&mut self, flows: &[Flow]) {
        self.links.add_flows(flows);
        self.times.add_flows(flows);
    }

    pub fn add_part(&mut self, part: &Subtotals) {
        self.links.add_part(&part.links);
        self.times.add_part(&part.times);
    }

    pub fn finish(self) -> Subtotals {
        Subtotals { links: self.links.finish(), times: self.times.finish() }
    }
}

struct Loader {
    loaded: OnceLock<Option<Subtotals>>,
    load: Box<dyn Fn() -> Option<Subtotals> + Send + Sync>,
}

/// Subtotals that are read when first asked for. The default has none.
#[derive(Clone, Default)]
pub struct LazySubtotals(Option<Arc<Loader>>);

impl LazySubtotals {
    pub fn new(load: impl Fn() -> Option<Subtotals> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(Loader { loaded: OnceLock::new(), load: Box::new(load) })))
    }

    pub fn ready(subtotals: Subtotals) -> Self {
        Self(Some(Arc::new(Loader { loaded: Some(subtotals).into(), load: Box::new(|| None) })))
    }

    /// `None` if the summary has none, or if they are damaged. Samples answer in their place.
    pub fn get(&self) -> Option<&Subtotals> {
        let Loader { loaded, load } = &**self.0.as_ref()?;
        loaded.get_or_init(load).as_ref()
    }
}

impl fmt::Debug for LazySubtotals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("LazySubtotals")
    }
}

/// Subtotals follow from the flows, and a file may leave them out, so they tell no summaries apart.
impl PartialEq for LazySubtotals {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
