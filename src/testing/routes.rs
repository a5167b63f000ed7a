//! Every way to make summaries from flows, so that a test can check them all.

use crate::flow::Flow;
use crate::summary::{Settings, Summary};

use super::{in_two_passes, merged, summarise};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// One pass, with all the flows in the buffer.
    Whole,
    /// One pass, with a buffer that overflows.
    SmallBuffer,
    TwoPasses,
    /// A merge of parts that differ in length and in sample size.
    Merged,
    MergedTwice,
    /// A merge into a sample larger than all its parts.
    MergedUp,
    /// The parts of `Merged`, left as separate summaries.
    SideBySide,
}

impl Route {
    pub const ALL: [Self; 7] = [
        Self::Whole,
        Self::SmallBuffer,
        Self::TwoPasses,
        Self::Merged,
        Self::MergedTwice,
        Self::MergedUp,
        Self::SideBySide,
    ];

    pub fn summarise(self, flows: &[Flow], size: usize, seed: u64) -> Vec<Summary> {
        self.summarise_with(flows, Settings { size, seed, ..Settings::default() })
    }

    pub fn summarise_with(self, flows: &[Flow], settings: Settings) -> Vec<Summary> {
        let size = settings.size;
        let sized = |size| Settings { size, ..settings.clone() };
        let small_buffer = Settings { buffer: 3 * size, ..settings.clone() };
        let parts = || {
            let cuts = [0, 1, 4, 5, 8].map(|eighths| flows.len() * eighths / 8);
            let part =
                |(ends, size): (&[usize], _)| summarise(&flows[ends[0]..ends[1]], sized(size));
            cuts.windows(2)
                .zip([size, size, size / 2 + 1, size / 3 + 1])
                .map(part)
                .collect::<Vec<_>>()
        };
        vec![match self {
            Self::Whole => summarise(flows, settings),
            Self::SmallBuffer => summarise(flows, small_buffer),
            Self::TwoPasses => in_two_passes(flows, small_buffer),
            Self::Merged => merged(&parts(), settings.clone()),
            Self::MergedTwice => {
                let halves: Vec<_> =
                    parts().chunks(2).map(|two| merged(two, sized(size))).collect();
                merged(&halves, sized(size / 2 + 1))
            }
            Self::MergedUp => merged(&parts(), sized(4 * size + 2)),
            Self::SideBySide => return parts(),
        }]
    }
}
