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
    /// Thinning leaves holes, of weight 0, since moving the keys would take longer than all else.
    held: Weighted<K>,
    count: usize,
    /// There is no hole before this place.
    next_hole: usize,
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
            count: 0,
            next_hole: 0,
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
            self.hold(key, weight);
            // When this happens must depend on the weights alone, and on no coin.
            if self.count > self.capacity {
                self.thin_to(self.capacity / 4 * 3);
            }
        }
    }

    #[inline]
    fn hold(&mut self, key: K, weight: u128) {
        let Weighted { keys, weights, .. } = &mut self.held;
        self.count += 1;
        if self.count > keys.len() {
            keys.push(key);
            return weights.push(weight);
        }
        self.next_hole += weights[self.next_hole..].iter().take_while(|held| **held > 0).count();
        (keys[self.next_hole], weights[self.next_hole]) = (key, weight);
    }

    /// Whether it still has every key that was offered.
    pub fn is_whole(&self) -> bool {
        self.held.threshold == 0
    }

    /// Raises the threshold until no more than `size` keys are left.
    pub fn thin_to(&mut self, size: usize) {
        if self.count <= size {
            return;
        }
        let Weighted { keys, weights, threshold } = &mut self.held;
        *threshold = Threshold::for_size(weights, size).times(1).max(*threshold + 1);
        let (threshold, mut random, mut open, mut count) =
            (*threshold, self.run.random.clone(), None, 0);
        for place in 0..weights.len() {
            let mass = weights[place];
            if mass >= threshold {
                count += 1;
            } else if mass > 0 {
                weights[place] = 0;
                open = pair(
                    open,
                    Some(Undecided { key: place, mass }),
                    threshold,
                    &mut random,
                    |kept| {
                        weights[kept] = threshold;
                        count += 1;
                    },
                );
            }
        }
        (self.run.random, self.count, self.next_hole) = (random, count, 0);
        self.run.draw_next_change(threshold);
        let left_over = open.map(|open| (keys[open.key], open.mass));
        if let Some((key, weight)) =
            left_over.and_then(|(key, mass)| self.run.add(&key, mass, threshold))
        {
            self.hold(key, weight);
        }
    }

    /// Closes the holes, and gives back their memory.
    pub fn shrink_to_fit(&mut self) {
        self.held.drop_weightless();
        self.held.keys.shrink_to_fit();
        self.held.weights.shrink_to_fit();
        self.next_hole = 0;
    }

    /// The key that is still undecided stands for the mass that it has gathered.
    pub fn finish(mut self) -> Weighted<K> {
        self.run.key.inspect(|key| self.hold(*key, self.run.mass));
        self.held.drop_weightless();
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
    #[inline]
    fn draw_next_change(&mut self, threshold: u128) {
        let reach = float(self.mass) / (1.0 - self.random.random::<f64>());
        // The second is a slow library call.
        let reach = if reach < 9e18 { reach as i64 as u128 } else { reach as u128 };
        self.next_change = reach.saturating_add(1).min(threshold);
    }
}
