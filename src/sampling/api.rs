//! Structure-aware weighted samples of any data.
//!
//! A [`Sampler`] keeps a fixed number of weighted keys. From that [`Sample`], the weight of any
//! set of keys can be estimated without bias. If the sampler is told how the keys are related, by
//! one [`Axis`] or several, the estimates for ranges of those axes are far closer.
//!
//! The method is that of Cohen, Cormode and Duffield, *Structure-Aware Sampling: Flexible and
//! Accurate Summarization* (2011).
//!
//! ```
//! use flowdrill::sample::{Axis, Sampler};
//!
//! // Sales, each with its region and shop, and an amount.
//! let sales = (0..10_000u32).map(|n| ([n % 7, n % 50], u64::from(1 + n % 90)));
//! let by_place = [Axis::hierarchy(|place: &[u32; 2]| place)];
//! let sample = Sampler::new(200, 1).aware(&by_place, sales.clone());
//!
//! let truth: u64 = sales.filter(|(place, _)| place[0] == 3).map(|(_, amount)| amount).sum();
//! let estimate = sample.estimate(|place| place[0] == 3);
//! assert!((estimate - truth as f64).abs() < sample.threshold());
//! ```

use std::fmt;
use std::ops::RangeInclusive;

use rand::SeedableRng;

pub use crate::sampling::Axis;
use crate::sampling::two_pass::{Gaps, Pairing, Partition};
use crate::sampling::{
    Hits, IntervalMethod, Random, SampledWeight, StreamThreshold, StreamVarOpt, Threshold,
    VarOptSample, float, plain, sample_along,
};

/// Draws samples from keys with weights.
///
/// Every method samples a key with probability weight / τ, or always if that is 1 or more, where
/// the threshold τ makes the probabilities add up to the size. They differ in which keys come
/// together. A key of weight 0 is never sampled, and input that fits the size is kept whole.
#[derive(Clone, Copy, Debug)]
pub struct Sampler {
    size: usize,
    seed: u64,
}

impl Sampler {
    /// Makes a sampler that draws `size` keys, and at least one. The same seed and input give the
    /// same sample.
    pub fn new(size: usize, seed: u64) -> Self {
        Self { size: size.max(1), seed }
    }

    /// A VarOpt sample that is spread evenly along `axes`. It holds all the keys in memory.
    ///
    /// With several axes, the ranges are boxes, and the keys are divided by halving their weight
    /// on each axis in turn. In d dimensions, the discrepancy of a box then grows about as
    /// size<sup>(d−1)/2d</sup>, and not as the square root of the size.
    ///
    /// ```
    /// use flowdrill::sample::{Axis, Sampler};
    ///
    /// let grid = (0..10_000u32).map(|n| ((n % 100, n / 100), 1));
    /// let axes = [Axis::order(|at: &(u32, u32)| at.0), Axis::order(|at: &(u32, u32)| at.1)];
    /// let sample = Sampler::new(1_000, 1).aware(&axes, grid);
    ///
    /// let in_box = sample.estimate(|&(x, y)| x < 30 && y >= 50);
    /// assert!((in_box - 1_500.0).abs() < 100.0);
    /// ```
    pub fn aware<K: Clone>(
        &self,
        axes: &[Axis<K>],
        keys: impl IntoIterator<Item = (K, u64)>,
    ) -> Sample<K> {
        let (keys, weights): (Vec<K>, Vec<u128>) = widened(keys).unzip();
        let threshold = Threshold::for_size(&weights, self.size);
        let (heavy, light) = threshold.divide(&weights);
        let light = sample_along(axes, &keys, &weights, &light, threshold, &mut self.random());
        Sample::new(VarOptSample {
            threshold,
            heavy: heavy.into_iter().map(|index| (keys[index].clone(), weights[index])).collect(),
            light: light.into_iter().map(|index| keys[index].clone()).collect(),
        })
    }

    /// An [`aware`](Self::aware) sample of input too large to hold. `read` is called twice.
    ///
    /// Memory grows as size × log(size), times the depth if the one axis is a hierarchy. The
    /// bounds on discrepancy become likely rather than certain, and that of an order may be
    /// passed by a fraction.
    ///
    /// # Errors
    ///
    /// If the weights of the second reading do not add up as those of the first did.
    ///
    /// ```
    /// use flowdrill::sample::{Axis, Sampler};
    ///
    /// let readings = || (0..100_000u32).map(|second| (second, 5));
    /// let by_time = [Axis::order(|second: &u32| *second)];
    /// let sample = Sampler::new(100, 1).aware_in_two_passes(&by_time, readings)?;
    ///
    /// let estimate = sample.estimate(|second| (20_000..70_500).contains(second));
    /// assert!((estimate - 252_500.0).abs() < 2.0 * sample.threshold());
    /// # Ok::<(), flowdrill::sample::InputChanged>(())
    /// ```
    pub fn aware_in_two_passes<K: Clone, Keys: IntoIterator<Item = (K, u64)>>(
        &self,
        axes: &[Axis<K>],
        mut read: impl FnMut() -> Keys,
    ) -> Result<Sample<K>, InputChanged> {
        // Enough that any run of keys that weighs τ very likely has a guide.
        let guide_size = self.size.saturating_mul(5 + 2 * self.size.ilog2() as usize);
        let mut random = self.random();
        let mut guide = StreamVarOpt::new(guide_size, Random::from_rng(&mut random));
        let mut threshold = StreamThreshold::new(self.size);
        let mut total = 0;
        for (key, weight) in widened(read()) {
            guide.offer(&key, weight);
            threshold.offer(weight);
            total += weight;
        }
        let guide = guide.into_sample();
        let threshold = threshold.threshold();
        let adjusted_weight = guide.threshold.times(1);
        // Only the keys that are light in the final sample need buckets.
        let exact = guide.heavy.into_iter().filter(|(_, weight)| !threshold.is_heavy(*weight));
        let guide = exact.chain(guide.light.into_iter().map(|key| (key, adjusted_weight)));

        let mut partition = Partition::new(axes, guide, Gaps::ByAncestor);
        let mut pairing = Pairing::new(threshold, partition.buckets());
        let mut second_total = 0;
        for (key, weight) in widened(read()) {
            pairing.offer(&key, weight, &mut random, || partition.bucket(&key));
            second_total += weight;
        }
        if second_total != total || !pairing.fits_threshold() {
            return Err(InputChanged);
        }
        Ok(Sample::new(pairing.finish(&mut random, |active| partition.arrange(active))))
    }

    /// A VarOpt sample that ignores structure, in one pass and with memory for the sample only.
    pub fn oblivious<K: Clone>(&self, keys: impl IntoIterator<Item = (K, u64)>) -> Sample<K> {
        let mut sampler = StreamVarOpt::new(self.size, self.random());
        for (key, weight) in widened(keys) {
            sampler.offer(&key, weight);
        }
        Sample::new(sampler.into_sample())
    }

    /// A sample with a coin for each key, whose size is right only on average. It holds all the
    /// keys in memory.
    ///
    /// ```
    /// let sample = flowdrill::sample::Sampler::new(400, 1).poisson((0..9_000).map(|n| (n, 1)));
    /// assert!((300..500).contains(&sample.iter().count()));
    /// ```
    pub fn poisson<K>(&self, keys: impl IntoIterator<Item = (K, u64)>) -> Sample<K> {
        let (keys, threshold) = self.collect(keys);
        Sample::new(plain::poisson(keys, threshold, &mut self.random()))
    }

    /// A sample at every τ along the keys as they are given, which it holds in memory.
    ///
    /// Every run of keys has a discrepancy below 1. Other sets can be far off, so the sample has
    /// no [intervals](Sample::interval).
    ///
    /// ```
    /// let sample = flowdrill::sample::Sampler::new(10, 1).systematic((0..100).map(|n| (n, 1)));
    /// assert_eq!(sample.estimate(|n| (25..55).contains(n)), 30.0);
    /// ```
    pub fn systematic<K>(&self, keys: impl IntoIterator<Item = (K, u64)>) -> Sample<K> {
        let (keys, threshold) = self.collect(keys);
        let drawn = plain::systematic(keys, threshold, &mut self.random());
        Sample { drawn, has_tail_bounds: false }
    }

    /// Collects the keys, and finds their threshold.
    fn collect<K>(&self, keys: impl IntoIterator<Item = (K, u64)>) -> (Vec<(K, u128)>, Threshold) {
        let mut threshold = StreamThreshold::new(self.size);
        let keys: Vec<_> = widened(keys).collect();
        for (_, weight) in &keys {
            threshold.offer(*weight);
        }
        (keys, threshold.threshold())
    }

    fn random(&self) -> Random {
        Random::seed_from_u64(self.seed)
    }
}

fn widened<K>(keys: impl IntoIterator<Item = (K, u64)>) -> impl Iterator<Item = (K, u128)> {
    keys.into_iter().map(|(key, weight)| (key, weight.into()))
}

/// Sampled keys, each with an *adjusted weight*: the larger of its weight and the threshold.
#[derive(Clone, Debug)]
pub struct Sample<K> {
    drawn: VarOptSample<K>,
    has_tail_bounds: bool,
}

impl<K> Sample<K> {
    fn new(drawn: VarOptSample<K>) -> Self {
        Self { drawn, has_tail_bounds: true }
    }

    /// τ: every key that weighs this much is in the sample. It is 0 if all keys are.
    pub fn threshold(&self) -> f64 {
        self.drawn.threshold.value()
    }

    /// The keys, in no particular order, each with its adjusted weight.
    ///
    /// ```
    /// let files = [("video", 900), ("a", 1), ("b", 2), ("c", 3)];
    /// let sample = flowdrill::sample::Sampler::new(2, 1).oblivious(files);
    /// assert!(sample.iter().any(|entry| entry == (&"video", 900.0)));
    /// assert_eq!(sample.iter().map(|(_, adjusted)| adjusted).sum::<f64>(), 906.0);
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = (&K, f64)> {
        let heavy = self.drawn.heavy.iter().map(|(key, weight)| (key, float(*weight)));
        heavy.chain(self.drawn.light.iter().map(|key| (key, self.threshold())))
    }

    /// An unbiased estimate of the weight of all the keys that are `wanted`.
    pub fn estimate(&self, wanted: impl FnMut(&K) -> bool) -> f64 {
        let SampledWeight { heavy, light } = self.drawn.weight_of(wanted);
        float(heavy) + light
    }

    /// Limits that hold the true weight with probability `confidence` or more, for a set chosen
    /// without looking at the sample.
    ///
    /// They invert Chernoff's bounds, which hold for any set, and so are no narrower for a range
    /// of an axis. `None` for a systematic sample, or unless `confidence` is between 0 and 1.
    ///
    /// ```
    /// let sample = flowdrill::sample::Sampler::new(500, 1).oblivious((0..9_000).map(|n| (n, 1)));
    /// assert!(sample.interval(0.99, |n| n % 3 == 0).unwrap().contains(&3_000.0));
    /// ```
    pub fn interval(
        &self,
        confidence: f64,
        wanted: impl FnMut(&K) -> bool,
    ) -> Option<RangeInclusive<f64>> {
        let is_probability = 0.0 < confidence && confidence < 1.0;
        if !self.has_tail_bounds || !is_probability {
            return None;
        }
        let SampledWeight { heavy, light } = self.drawn.weight_of(wanted);
        let hits = Hits::new(light, self.threshold());
        let tail = (1.0 - confidence) / 2.0;
        let lower = float(heavy) + hits.lower(IntervalMethod::Chernoff, tail);
        let upper = float(heavy) + hits.upper(IntervalMethod::Chernoff, tail);
        Some(lower..=upper)
    }
}

/// The error for input that was not the same when it was read again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InputChanged;

impl fmt::Display for InputChanged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the input changed between the two passes")
    }
}

impl std::error::Error for InputChanged {}

#[cfg(test)]
mod tests;
