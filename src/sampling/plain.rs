//! Two older ways to sample with the same probabilities. Neither is VarOpt.

use rand::RngExt;

use super::{Random, Threshold, VarOptSample};

/// Poisson IPPS: a coin for each key, so that the size is right only on average.
pub fn poisson<K>(
    keys: impl IntoIterator<Item = (K, u128)>,
    threshold: Threshold,
    random: &mut Random,
) -> VarOptSample<K> {
    sample_if(keys, threshold, |mass| random.random_range(0..threshold.light_weight) < mass)
}

/// Systematic sampling: one coin in all, then a sample at every τ along the keys.
///
/// Every interval has a discrepancy below 1, but keys a multiple of τ apart are drawn together,
/// so no tail bound holds for other sets.
pub fn systematic<K>(
    keys: impl IntoIterator<Item = (K, u128)>,
    threshold: Threshold,
    random: &mut Random,
) -> VarOptSample<K> {
    let certain = threshold.light_weight.max(1);
    let mut reached = random.random_range(0..certain);
    sample_if(keys, threshold, |mass| {
        let passes_a_mark = reached + mass >= certain;
        reached = (reached + mass) % certain;
        passes_a_mark
    })
}

/// Samples every heavy key, and each light key for which `is_drawn` holds. That is given the key's
/// inclusion probability, out of the threshold's light weight.
fn sample_if<K>(
    keys: impl IntoIterator<Item = (K, u128)>,
    threshold: Threshold,
    mut is_drawn: impl FnMut(u128) -> bool,
) -> VarOptSample<K> {
    let mut sample = VarOptSample { threshold, heavy: Vec::new(), light: Vec::new() };
    for (key, weight) in keys.into_iter().filter(|(_, weight)| *weight > 0) {
        if threshold.is_heavy(weight) {
            sample.heavy.push((key, weight));
        } else if is_drawn(weight * u128::from(threshold.slots)) {
            sample.light.push(key);
        }
    }
    sample
}
