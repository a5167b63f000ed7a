//! A large weighted sample of a stream, in bounded memory and with no branch on any coin.

use super::chain::{Chain, Outcome, RunResult};
use super::{Random, Threshold};

/// Keys are paired this many at a time, so that the sampled indices stay in the cache.
const BATCH: usize = 1024;
/// The weight that is held for a light key whose own is forgotten. It counts as the threshold.
const LIGHT: u128 = 1;

/// Keys, each with its adjusted weight. The weights add up to those offered.
#[derive(Clone)]
pub struct Weighted<K> {
    pub keys: Vec<K>,
    pub weights: Vec<u128>,
    /// Every key that weighs at least this much is here; 0 if no key was dropped.
    pub threshold: u128,
}

impl<K> Weighted<K> {
    pub fn drop_weightless(&mut self) {
        let mut is_kept = self.weights.iter().map(|weight| *weight > 0);
        self.keys.retain(|_| is_kept.next() == Some(true));
        self.weights.retain(|weight| *weight > 0);
    }
}

/// A buffer that holds every key until it is full. From then on, keys below a whole-number
/// threshold are pair-aggregated as they arrive, and the threshold rises whenever room runs out.
///
/// Unlike [`StreamVarOpt`](super::StreamVarOpt), it has no exact size, and so needs no heap.
#[derive(Clone)]
pub struct Reservoir<K> {
    capacity: usize,
    /// The sampled keys. Weights below the threshold are raised to it only by [`Self::finish`].
    held: Weighted<K>,
    /// The indices in `held` that thinning has freed, which new keys fill.
    holes: Vec<u32>,
    chain: Chain,
    /// The key that has the chain's undecided mass.
    undecided: Option<K>,
    /// The threshold before the last thinning.
    previous_threshold: u128,
}

impl<K: Copy> Reservoir<K> {
    pub fn new(capacity: usize, random: Random) -> Self {
        assert!((4..1 << 31).contains(&capacity), "thinning has to make room, and indices to fit");
        Self {
            capacity,
            held: Weighted { keys: Vec::new(), weights: Vec::new(), threshold: 0 },
            holes: Vec::new(),
            chain: Chain::new(random),
            undecided: None,
            previous_threshold: 0,
        }
    }

    pub fn count(&self) -> usize {
        self.held.keys.len() - self.holes.len()
    }

    /// Offers each entry in turn; `split` gives its key and weight. The result does not depend on
    /// how the stream is cut into calls.
    #[inline]
    pub fn offer<T>(&mut self, mut entries: &[T], split: impl Fn(&T) -> (&K, u128)) {
        let mut sampled = [0; BATCH];
        while !entries.is_empty() {
            // When room runs out must depend on the weights alone, and on no coin.
            let length = entries.len().min(BATCH).min(self.capacity + 1 - self.count());
            let (batch, rest) = entries.split_at(length);
            entries = rest;
            let weights = batch.iter().map(|entry| split(entry).1);
            let threshold = self.held.threshold.max(1);
            let RunResult { count, undecided } =
                self.chain.run(weights, 0, threshold, Outcome::Sampled, &mut sampled);
            // `Chain::CARRIED` is the only index that lies outside the batch.
            for &index in &sampled[..count] {
                if let Some(entry) = batch.get(index as usize) {
                    let (key, weight) = split(entry);
                    self.hold(*key, weight);
                } else if let Some(carried) = self.undecided {
                    self.hold(carried, LIGHT);
                }
            }
            if let Some(entry) = batch.get(undecided as usize) {
                self.undecided = Some(*split(entry).0);
            }
            if self.count() > self.capacity {
                self.thin_to(self.capacity / 4 * 3);
            }
        }
    }

    #[inline(always)]
    fn hold(&mut self, key: K, weight: u128) {
        let Weighted { keys, weights, .. } = &mut self.held;
        if let Some(hole) = self.holes.pop() {
            keys[hole as usize] = key;
            weights[hole as usize] = weight;
        } else {
            keys.push(key);
            weights.push(weight);
        }
    }

    /// Whether the reservoir still has every key that was offered.
    pub fn is_complete(&self) -> bool {
        self.held.threshold == 0
    }

    /// The keys and their weights, as long as the reservoir [is complete](Self::is_complete).
    pub fn entries(&self) -> impl Iterator<Item = (K, u128)> {
        self.held.keys.iter().copied().zip(self.held.weights.iter().copied())
    }

    /// Raises the threshold until no more than `size` keys are left.
    pub fn thin_to(&mut self, size: usize) {
        if self.count() <= size {
            return;
        }
        self.close_holes();
        let old = self.held.threshold;
        let new = self.threshold_for(size);
        let weights = self.held.weights.iter().copied();
        let mut dropped = std::mem::take(&mut self.holes);
        dropped.resize(weights.len(), 0);
        let RunResult { count, undecided } =
            self.chain.run(weights, old, new, Outcome::Dropped, &mut dropped);
        dropped.truncate(count);
        // The newly undecided key leaves `held`. The carried key takes its index, unless it was
        // dropped, which makes that index a hole.
        if let Some(key) = self.held.keys.get_mut(undecided as usize) {
            let carried = self.undecided.replace(*key);
            if let Some(hole) = dropped.iter_mut().find(|index| **index == Chain::CARRIED) {
                *hole = undecided;
            } else {
                *key = carried.expect("only a key with mass is sampled");
                self.held.weights[undecided as usize] = LIGHT;
            }
        }
        self.holes = dropped;
        self.held.threshold = new;
        self.previous_threshold = old;
    }

    /// A threshold that leaves at most `size` keys, and not many fewer.
    ///
    /// Wherever a step of Newton's method starts, it ends at or above the exact threshold. It
    /// starts from the last rise repeated, which is nearly always close enough.
    fn threshold_for(&self, size: usize) -> u128 {
        let Weighted { weights, threshold: old, .. } = &self.held;
        let rise = (old - self.previous_threshold).saturating_mul(3) / 2;
        let mut guess = if self.previous_threshold == 0 { u128::MAX } else { old + rise };
        loop {
            let step = Threshold::newton_step(weights, size, *old, guess);
            guess = match step.map(|step| step.times(1).max(old + 1)) {
                Some(next) if next.abs_diff(guess) <= next / 16 => return next,
                Some(next) => next,
                None => u128::MAX,
            };
        }
    }

    fn close_holes(&mut self) {
        self.holes.sort_unstable();
        for hole in self.holes.drain(..).rev() {
            self.held.keys.swap_remove(hole as usize);
            self.held.weights.swap_remove(hole as usize);
        }
    }

    /// Closes the holes, and gives back their memory.
    pub fn shrink_to_fit(&mut self) {
        self.close_holes();
        self.holes.shrink_to_fit();
        self.held.keys.shrink_to_fit();
        self.held.weights.shrink_to_fit();
    }

    /// The keys with their adjusted weights. The key that is still undecided is among them, with
    /// the mass that it has gathered.
    pub fn finish(mut self) -> Weighted<K> {
        self.close_holes();
        let Weighted { keys, weights, threshold } = &mut self.held;
        for weight in weights.iter_mut() {
            *weight = (*weight).max(*threshold);
        }
        if let Some(key) = self.undecided
            && self.chain.mass() > 0
        {
            keys.push(key);
            weights.push(self.chain.mass());
        }
        self.held
    }
}
