//! The choices that shape a summary.

use crate::flow::Weight;

use super::Structure;

/// What one entry of a sample is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SampleKey {
    /// Each flow, with its ports and time.
    Flow,
    /// Each pair of addresses; more accurate on addresses, and answers nothing else.
    Pair,
}

impl SampleKey {
    pub fn name(self) -> &'static str {
        match self {
            Self::Flow => "flow",
            Self::Pair => "pair",
        }
    }
}

/// How a summary is built.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    /// Entries in each sample; from 1 to [`Settings::LARGEST_SIZE`].
    pub size: usize,
    pub seed: u64,
    /// The weights to summarise, where the data has them.
    pub weights: Vec<Weight>,
    pub key: SampleKey,
    pub structure: Structure,
    /// Entries for each weight that are held while reading.
    pub buffer: usize,
    /// How many times the input is read: 1 or 2.
    pub passes: u8,
    /// Whether a baseline is kept beside each aware sample.
    pub baseline: bool,
}

impl Settings {
    /// The greatest sample size. It also bounds the memory that a crafted summary file can claim.
    pub const LARGEST_SIZE: usize = 10_000_000;

    /// Indices into a buffer have 31 bits. This many flows take over 100 GB for each weight.
    const LARGEST_BUFFER: usize = 1 << 30;

    /// The entries that a buffer really holds. Thinning can leave it three eighths full, and that
    /// has to be more than a sample.
    pub fn capacity(&self) -> usize {
        self.buffer.min(Self::LARGEST_BUFFER).max(3 * self.size + 8)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            size: 10_000,
            seed: 0,
            weights: Weight::ALL.into(),
            key: SampleKey::Flow,
            structure: Structure::Prefix,
            buffer: 400_000,
            passes: 1,
            baseline: true,
        }
    }
}
