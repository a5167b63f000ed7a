//! A large weighted sample of a stream, in bounded memory and at about one comparison a key.

use rand::RngExt;

use super::aggregate::{Undecided, pair};
use super::{Random, Threshold, float};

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
    held: Weighted<K>,
    run: Run<K>,
}

/// The light keys since the last one was sampled, of which one stands for all.
#[derive(Clone)]
struct Run<K> {
    random: Random,
    key: Option<K>,
    mass: u128,
    /// `key` wins every pairing until the mass reaches this.
    next_change: u128,
}

impl<K: Copy> Reservoir<K> {
    pub fn new(capacity: usize, random: Random) -> Self {
        assert!(capacity >= 4, "thinning has to make room");
        Self {
            capacity,
            held: Weighted { keys: Vec::new(), weights: Vec::new(), threshold: 0 },
            run: Run { random, key: None, mass: 0, next_change: 0 },
        }
    }

    #[inline]
    pub fn offer(&mut self, key: &K, weight: u128) {
        if self.run.mass + weight < self.run.next_change {
            self.run.mass += weight;
        } else if weight > 0 {
            self.admit(key, weight);
        }
    }

    #[inline(never)]
    fn admit(&mut self, key: &K, weight: u128) {
        if let Some((key, weight)) = self.run.add(key, weight, self.held.threshold) {
            self.held.keys.push(key);
            self.held.weights.push(weight);
            // When this happens must depend on the weights alone, and on no coin.
            if self.held.keys.len() > self.capacity {
                self.thin_to(self.capacity / 4 * 3);
            }
        }
    }

    /// Whether it still has every key that was offered.
    pub fn is_whole(&self) -> bool {
        self.held.threshold == 0
    }

    /// Raises the threshold until no more than `size` keys are left.
    pub fn thin_to(&mut self, size: usize) {
        let Weighted { keys, weights, threshold } = &mut self.held;
        if keys.len() <= size {
            return;
        }
        *threshold = Threshold::for_size(weights, size).times(1).max(*threshold + 1);
        self.run.draw_next_change(*threshold);
        let mut kept = 0;
        for place in 0..keys.len() {
            if let Some(sampled) = self.run.add(&keys[place], weights[place], *threshold) {
                (keys[kept], weights[kept]) = sampled;
                kept += 1;
            }
        }
        keys.truncate(kept);
        weights.truncate(kept);
    }

    /// The key that is still undecided comes last, with the mass that it has gathered.
    pub fn finish(mut self) -> Weighted<K> {
        self.held.keys.extend(self.run.key);
        self.held.weights.extend(self.run.key.map(|_| self.run.mass));
        self.held
    }
}

impl<K: Copy> Run<K> {
    /// Returns a key that has become sampled, with the weight that it stands for.
    #[inline]
    fn add(&mut self, key: &K, weight: u128, threshold: u128) -> Option<(K, u128)> {
        if weight >= threshold {
            return Some((*key, weight));
        }
        let mass = self.mass + weight;
        if mass < self.next_change {
            self.mass = mass;
            return None;
        }
        let mut sampled = None;
        (self.key, self.mass) = if mass < threshold {
            (Some(*key), mass)
        } else {
            let open = self.key.map(|key| Undecided { key, mass: self.mass });
            let new = Some(Undecided { key: *key, mass: weight });
            let take = |key| sampled = Some((key, threshold));
            let left = pair(open, new, threshold, &mut self.random, take);
            left.map_or((None, 0), |left| (Some(left.key), left.mass))
        };
        self.draw_next_change(threshold);
        sampled
    }

    /// A key of mass m wins all its pairings up to a total of M with probability m / M, so
    /// one coin decides them all.
    fn draw_next_change(&mut self, threshold: u128) {
        let reach = float(self.mass) / (1.0 - self.random.random::<f64>());
        self.next_change = (reach as u128).saturating_add(1).min(threshold);
    }
}
