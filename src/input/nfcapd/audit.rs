//! Comparing what was read with what the file says of itself.
//!
//! Blocks have no checksums of their own, and a file cut between two of them looks whole.

use crate::input::report::CUT_SHORT;
use crate::input::{Sink, WarningKind};
use crate::text::units::{counted, grouped};

use super::decoder::{Decoded, RecordSums};
use super::header::Header;
use super::record::Counters;

/// The counts that a file states, and the counts of the blocks read so far.
pub struct Audit {
    stated_blocks: u64,
    stated_totals: Option<Counters>,
    has_appendix: bool,
    blocks: u64,
    sums: RecordSums,
    /// A block was reported already, which explains any difference in the totals.
    is_damaged: bool,
}

impl Audit {
    pub fn new(header: &Header) -> Self {
        Self {
            stated_blocks: header.blocks,
            stated_totals: header.totals,
            has_appendix: header.totals.is_none(),
            blocks: 0,
            sums: RecordSums::default(),
            is_damaged: false,
        }
    }

    pub fn has_no_blocks(&self) -> bool {
        self.blocks == 0
    }

    pub fn add(&mut self, block: &Decoded) {
        self.blocks += 1;
        self.stated_totals = block.totals.or(self.stated_totals);
        self.sums.add(block.sums);
        self.is_damaged |= block.damage.is_some();
    }

    fn adds_up_to(&self, stated: Counters) -> bool {
        // Not every writer counts the reverse direction.
        stated == self.sums.forward.plus(self.sums.reverse) || stated == self.sums.forward
    }

    /// Whether all the blocks have been read, up to an appendix whose totals agree.
    pub fn has_reached_appendix(&self) -> bool {
        self.has_appendix
            && self.blocks == self.stated_blocks
            && self.stated_totals.is_some_and(|stated| self.adds_up_to(stated))
    }

    /// Reports missing blocks or traffic, for a file that ended on a block boundary.
    pub fn report_losses(&self, sink: &mut Sink) {
        let both = self.sums.forward.plus(self.sums.reverse);
        // A writer fills in the totals and the number of blocks when it closes the file.
        let stated_totals = self.stated_totals.filter(|totals| !totals.is_zero());
        let is_open =
            self.blocks > self.stated_blocks || self.blocks == 0 && self.stated_totals.is_none();
        if self.blocks < self.stated_blocks {
            let found = format!("{} of {}", self.blocks, counted(self.stated_blocks, "block"));
            sink.note_file(WarningKind::Damage, CUT_SHORT, found);
        } else if !self.is_damaged
            && let Some(stated) = stated_totals
            && !self.adds_up_to(stated)
        {
            let detail = format!("it states {}, and holds {}", in_words(stated), in_words(both));
            let reason = "the records differ from the file's own totals";
            sink.note_file(WarningKind::Damage, reason, detail);
        } else if is_open {
            let reason = "a file was not closed by its writer, so its end may be missing";
            sink.note_file(WarningKind::Caveat, reason, counted(self.blocks, "block"));
        }
    }

    /// Says where our totals differ from nfdump's although all was read.
    pub fn report_caveats(&self, sink: &mut Sink) {
        let RecordSums { records, merged, forward, reverse, not_ip } = self.sums;
        if merged > 0 {
            let reason = "records that merge several flows count as one flow each; after \
                `nfdump -A`, the addresses and ports that it did not name may be those of any one";
            sink.note_file(WarningKind::Caveat, reason, counted(merged, "record"));
        }
        if !not_ip.is_zero() {
            let reason = "records without IP addresses are not flows, and are left out";
            sink.note_file(WarningKind::Caveat, reason, in_words(not_ip));
        }
        if records > 0 && forward.is_zero() && reverse.is_zero() {
            let reason = "a file has only records without traffic, such as NAT events";
            sink.note_file(WarningKind::Caveat, reason, counted(records, "record"));
        }
    }
}

fn in_words(counters: Counters) -> String {
    format!("{} bytes in {}", grouped(counters.bytes), counted(counters.packets, "packet"))
}
