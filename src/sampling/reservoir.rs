//! A large weighted sample of a stream, in bounded memory and with no branch on any coin.

use super::chain::{Chain, Outcome};
use super::{Random, Threshold};

/// Keys are paired this many at a time, so that what is noted of them stays in the cache.
const BATCH: usize = 1024;

/// Keys, each with the weight that it stands for. The weights add up to those offered.
#[derive(Clone)]
pub struct Weighted<K> {
    pub keys: Vec<K>,
    pub weights: Vec<u128>,
    /// Every key that weighs at least this much is here; 0 if no key was dropped.
    pub threshold: u128,
}

/// Holds every key until it is full. From then on, keys below a whole-number threshold are
/// pair-aggregated as they arrive, and the threshold rises whenever room runs out.
///
/// Unlike [`StreamVarOpt`](super::StreamVarOpt), it has no exact size, and so needs no heap.
#[derive(Clone)]
pub struct Reservoir<K> {
    capacity: usize,
    /// A weight here that is below the threshold stands for the threshold.
    held: Weighted<K>,
    /// Places that thinning has freed. Moving the other keys would take longer than all else.
    holes: Vec<u32>,
    chain: Chain,
    /// The key that has the chain's undecided mass.
    open: Option<K>,
    /// What the threshold rose from last.
    earlier_threshold: u128,
}

impl<K: Copy> Reservoir<K> {
    pub fn new(capacity: usize, random: Random) -> Self {
        assert!((4..1 << 31).contains(&capacity), "thinning has to make room, and places to fit");
        Self {
            capacity,
            held: Weighted { keys: Vec::new(), weights: Vec::new(), threshold: 0 },
            holes: Vec::new(),
            chain: Chain::new(random),
            open: None,
            earlier_threshold: 0,
        }
    }

    pub fn count(&self) -> usize {
        self.held.keys.len() - self.holes.len()
    }

    /// The result does not depend on how the stream is cut into calls.
    #[inline]
    pub fn offer<T>(&mut self, mut entries: &[T], split: impl Fn(&T) -> (&K, u128)) {
        let mut sampled = [0; BATCH];
        while !entries.is_empty() {
            // When room runs out must depend on the weights alone, and on no coin.
            let batch;
            let length = entries.len().min(BATCH).min(self.capacity + 1 - self.count());
            (batch, entries) = entries.split_at(length);
            let weights = batch.iter().map(|entry| split(entry).1);
            let limits = [0, self.held.threshold.max(1)];
            let (count, open) = self.chain.run(weights, limits, Outcome::Sampled, &mut sampled);
            for &place in &sampled[..count] {
                match (batch.get(place as usize).map(&split), self.open) {
                    (Some((key, weight)), _) => self.hold(*key, weight),
                    (None, earlier) => earlier.into_iter().for_each(|key| self.hold(key, 1)),
                }
            }
            self.open = batch.get(open as usize).map(|entry| *split(entry).0).or(self.open);
            if self.count() > self.capacity {
                self.thin_to(self.capacity / 4 * 3);
            }
        }
    }

    #[inline(always)]
    fn hold(&mut self, key: K, weight: u128) {
        let Weighted { keys, weights, .. } = &mut self.held;
        match self.holes.pop() {
            Some(hole) => (keys[hole as usize], weights[hole as usize]) = (key, weight),
            None => {
                keys.push(key);
                weights.push(weight);
            }
        }
    }

    /// Whether it still has every key that was offered.
    pub fn is_whole(&self) -> bool {
        self.held.threshold == 0
    }

    /// Raises the threshold until no more than `size` keys are left.
    pub fn thin_to(&mut self, size: usize) {
        if self.count() <= size {
            return;
        }
        self.close_holes();
        let (old, new) = (self.held.threshold, self.threshold_for(size));
        let weights = self.held.weights.iter().copied();
        let mut dropped = std::mem::take(&mut self.holes);
        dropped.resize(weights.len(), 0);
        let (count, open) = self.chain.run(weights, [old, new], Outcome::Dropped, &mut dropped);
        dropped.truncate(count);
        // The key that was open has no place of its own, so it trades with the one that is now.
        if let Some(key) = self.held.keys.get_mut(open as usize) {
            let earlier = self.open.replace(*key);
            match dropped.iter_mut().find(|place| **place == Chain::EARLIER) {
                Some(place) => *place = open,
                None => {
                    *key = earlier.expect("only a key with mass is sampled");
                    self.held.weights[open as usize] = 1;
                }
            }
        }
        (self.holes, self.held.threshold, self.earlier_threshold) = (dropped, new, old);
    }

    /// A threshold that leaves at most `size` keys, and not many fewer.
    ///
    /// Wherever a step of Newton's method starts, it ends at or above the exact threshold. It
    /// starts from the last rise repeated, which is nearly always close enough.
    fn threshold_for(&self, size: usize) -> u128 {
        let Weighted { weights, threshold: old, .. } = &self.held;
        let rise = (old - self.earlier_threshold).saturating_mul(3) / 2;
        let mut guess = if self.earlier_threshold == 0 { u128::MAX } else { old + rise };
        loop {
            let step = Threshold::parting_at([*old, guess], weights, size);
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

    /// The key that is still undecided stands for the mass that it has gathered.
    pub fn finish(mut self) -> Weighted<K> {
        self.close_holes();
        let Weighted { keys, weights, threshold } = &mut self.held;
        weights.iter_mut().for_each(|weight| *weight = *threshold.max(weight));
        if let (Some(key), mass @ 1..) = (self.open, self.chain.mass()) {
            keys.push(key);
            weights.push(mass);
        }
        self.held
    }
}

impl<K> Weighted<K> {
    pub fn drop_weightless(&mut self) {
        let mut is_kept = self.weights.iter().map(|weight| *weight > 0);
        self.keys.retain(|_| is_kept.next() == Some(true));
        self.weights.retain(|weight| *weight > 0);
    }
}
