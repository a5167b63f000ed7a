//! `--sampling-rate`, for files whose collector knew of no sampling.
//!
//! One sampler or flag speaks for the whole file: records lose their flag when nfdump converts
//! them from 1.6, so one without it may be scaled all the same.

use crate::flow::Field;
use crate::input::{Sink, WarningKind};
use crate::text::units::counted;

use super::decoder::Decoded;

/// Applies `--sampling-rate` to one file, unless its collector has scaled it.
pub struct Scaling {
    rate: u64,
    is_scaled_already: bool,
    widest_space: Option<u32>,
    scaled_flows: u64,
}

impl Scaling {
    pub fn new(rate: u64) -> Self {
        Self { rate, is_scaled_already: false, widest_space: None, scaled_flows: 0 }
    }

    /// Takes the blocks of one file in order.
    pub fn apply(&mut self, block: &mut Decoded) {
        self.widest_space = self.widest_space.max(block.widest_space);
        self.is_scaled_already |= match self.widest_space {
            // nfcapd marks every record that has a sampler, even one that takes each packet.
            Some(0) => false,
            // It scales 1 in 2 for NetFlow 9 and not for NetFlow 5, and marks only the former.
            None | Some(1) => block.is_sampled,
            Some(2..) => true,
        };
        if self.rate == 1 || self.is_scaled_already {
            return;
        }
        self.scaled_flows += block.flows.len() as u64;
        for flow in &mut block.flows {
            for field in [Field::Bytes, Field::Packets] {
                if let Some(count) = flow.get(field) {
                    flow.set(field, count.saturating_mul(self.rate));
                }
            }
        }
    }

    /// Says whether the rate was applied. Both cases draw a caveat, since a file that nfdump has
    /// rewritten may have lost every sign of sampling.
    pub fn report(&self, sink: &mut Sink) {
        let reason = match (self.is_scaled_already, self.scaled_flows) {
            (true, 0) if self.rate > 1 => {
                "--sampling-rate is not applied to an nfcapd file that its collector has scaled"
            }
            (_, 0) => return,
            (true, _) => "an nfcapd file states its sampling late, so flows may be scaled twice",
            (false, _) => "--sampling-rate is applied to an nfcapd file that states no sampling",
        };
        let scaled = counted(self.scaled_flows, "flow");
        sink.note_file(WarningKind::Caveat, reason, format_args!("{scaled} multiplied"));
    }
}
