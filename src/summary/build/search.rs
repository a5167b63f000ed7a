//! Searching one sorted list for many keys at once.

/// For each of `limits`, how many of `sorted` are below it.
///
/// The binary searches advance together, so that their cache misses overlap. With one
/// `partition_point` after another, `build --passes 2` takes 13% to 30% longer.
pub fn count_below(sorted: &[u64], limits: &[u64]) -> Vec<usize> {
    let mut counts = vec![0; limits.len()];
    let mut length = sorted.len();
    while length > 0 {
        let step = length.div_ceil(2);
        for (count, limit) in counts.iter_mut().zip(limits) {
            let is_below = sorted[*count + step - 1] < *limit;
            *count += std::hint::select_unpredictable(is_below, step, 0);
        }
        length /= 2;
    }
    counts
}
