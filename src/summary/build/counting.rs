//! Deciding when [`Marginals`] are counted.
//!
//! While the buffers have every flow, exact cells can be made from them, and counting would be
//! wasted. It starts from the buffers, just before they would lose anything.

use crate::flow::{Flow, Weight};
use crate::summary::{SamplePair, Settings, Summary};

use super::PairTable;
use super::counter::Amounts;
use super::marginals::Marginals;
use super::per_weight::{BATCH, WeightSampler};

/// Whether the input is being counted. Each method is to be called before `samplers` are offered
/// the same input.
#[derive(Clone)]
pub struct Counting {
    /// `None` once some input could not be counted.
    marginals: Option<Marginals>,
    /// How many more entries the buffers can surely take; `None` once counting has begun.
    room: Option<usize>,
    /// For each weight, whether it is summarised.
    is_wanted: [bool; Weight::ALL.len()],
}

impl Counting {
    pub fn new(settings: &Settings, seed: u64) -> Self {
        Self {
            marginals: Some(Marginals::new(settings, seed)),
            room: Some(settings.capacity()),
            is_wanted: Weight::ALL.map(|weight| settings.weights.contains(&weight)),
        }
    }

    /// The marginals, if all the input is in them.
    pub fn marginals(&self) -> Option<&Marginals> {
        if self.room.is_none() { self.marginals.as_ref() } else { None }
    }

    /// How many of `count` flows to add next, so that counting begins at the same flow however
    /// the input is cut up.
    pub fn next_batch(&self, count: usize) -> usize {
        self.room.filter(|room| *room > 0).map_or(count, |room| room.min(count))
    }

    pub fn add_flows(&mut self, flows: &[Flow], samplers: &[WeightSampler]) {
        let is_wanted = self.is_wanted;
        if let Some(marginals) = self.counter_for(flows.len(), samplers) {
            marginals.add(flows, |flow| {
                let amounts = Weight::ALL.map(|weight| weight.of(flow).into());
                ([flow.src, flow.dst], wanted(amounts, is_wanted))
            });
        }
    }

    pub fn add_pairs(&mut self, pairs: &PairTable, samplers: &[WeightSampler]) {
        let is_wanted = self.is_wanted;
        let Some(marginals) = self.counter_for(pairs.len(), samplers) else { return };
        let mut sums = pairs.sums().peekable();
        while sums.peek().is_some() {
            let batch = Vec::from_iter(sums.by_ref().take(BATCH));
            marginals.add(&batch, |&(ends, amounts)| (ends, wanted(amounts, is_wanted)));
        }
    }

    /// `all` are the samples of `part`.
    pub fn add_part(&mut self, part: &Summary, all: &[&SamplePair], samplers: &[WeightSampler]) {
        let is_wanted = self.is_wanted;
        let pairs = || all.iter().filter(|pair| is_wanted[pair.weight as usize]);
        let total = |pair: &SamplePair| part.totals.of(pair.weight).unwrap_or(0);
        if !pairs().all(|pair| Marginals::can_add(&pair.aware, total(pair))) {
            self.marginals = None;
        }
        let entries = |pair: &&SamplePair| {
            if pair.aware.has_every_flow() { pair.aware.heavy.len() } else { usize::MAX }
        };
        if let Some(marginals) = self.counter_for(pairs().map(entries).max().unwrap_or(0), samplers)
        {
            for pair in pairs() {
                marginals.add_part(pair);
            }
        }
    }

    /// The marginals that `count` more entries have to be added to, if any.
    fn counter_for(&mut self, count: usize, samplers: &[WeightSampler]) -> Option<&mut Marginals> {
        let marginals = self.marginals.as_mut()?;
        if let Some(room) = self.room {
            self.room = room.checked_sub(count);
            if self.room.is_some() {
                return None;
            }
            for sampler in samplers {
                sampler.replay_into(marginals);
            }
        }
        Some(marginals)
    }
}

#[inline]
fn wanted(mut amounts: Amounts, is_wanted: [bool; Weight::ALL.len()]) -> Amounts {
    for (amount, is_wanted) in amounts.iter_mut().zip(is_wanted) {
        *amount *= u128::from(is_wanted);
    }
    amounts
}
