//! A hash of a run of flows.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Flow;

/// A hash of flows in their order. Summary files record it in the fingerprints of their logs, so
/// the function must never change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FlowHash(u64);

impl FlowHash {
    pub fn seeded(seed: u64) -> Self {
        Self(seed)
    }

    /// Adds `flow`, and returns the hash that a run of that flow alone has.
    #[inline]
    pub fn add(&mut self, flow: &Flow) -> u64 {
        // A field that is missing holds 0.
        let service =
            u64::from(flow.proto) << 32 | u64::from(flow.src_port) << 16 | u64::from(flow.dst_port);
        let numbers = [flow.bytes, flow.packets, flow.start, service];
        let mut record = [0; 64];
        record[..16].copy_from_slice(&flow.src.mapped().to_le_bytes());
        record[16..32].copy_from_slice(&flow.dst.mapped().to_le_bytes());
        record[32..].copy_from_slice(numbers.map(u64::to_le_bytes).as_flattened());
        // Chained outside the hash, so that the processor can hash several flows at once.
        let unchained = xxh3_64_with_seed(&record, 0);
        let chain = |before: u64| {
            (before.rotate_left(23) ^ unchained).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        self.0 = chain(self.0);
        chain(0)
    }

    pub fn value(self) -> u64 {
        self.0
    }
}
