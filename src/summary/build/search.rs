//! Searching one sorted list for many keys at once.

/// This many searches advance together, so that their loads overlap and they fit in registers.
const LANES: usize = 8;

/// For each of `limits`, how many of `sorted` are before it, as `is_before` compares them.
#[inline]
pub fn count_before(
    sorted: &[u64],
    limits: &[u64],
    is_before: impl Fn(&u64, &u64) -> bool,
) -> Vec<usize> {
    let search = |limits: &[u64; LANES]| {
        let mut counts = [0; LANES];
        let mut length = sorted.len();
        while length > 0 {
            let step = length.div_ceil(2);
            for (count, limit) in counts.iter_mut().zip(limits) {
                let is_passed = is_before(&sorted[*count + step - 1], limit);
                *count = std::hint::select_unpredictable(is_passed, *count + step, *count);
            }
            length /= 2;
        }
        counts
    };
    let (groups, rest) = limits.as_chunks();
    let mut counts = Vec::with_capacity(limits.len());
    for group in groups {
        counts.extend(search(group));
    }
    counts.extend(rest.iter().map(|limit| sorted.partition_point(|key| is_before(key, limit))));
    counts
}
