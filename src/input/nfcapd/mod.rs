//! The binary files of nfdump's collectors, in layouts 1 and 2.
//!
//! A file is a [`Header`] and a run of separately compressed [`Block`]s, which [`Reader`] takes
//! from the stream in order. On several threads, a [`Decoder`] turns each into a [`Decoded`]: it
//! parses the records of nfdump 1.7 ([`tagged`]) or 1.6 ([`legacy`], with its extension [`Maps`])
//! into a common [`record::Record`], and that into flows. Back in file order, [`Scaling`] applies
//! `--sampling-rate`, [`Naming`] adds the ident, and [`Audit`] checks the result against the file's
//! own totals.

mod audit;
mod block;
mod codec;
mod decoder;
mod fields;
mod header;
mod legacy;
mod naming;
mod record;
mod scaling;
mod tagged;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use anyhow::{Result, bail};

use crate::parallel::Pipeline;

use super::report::CUT_SHORT;
use super::{Opened, Options, Sink, WarningKind};

use audit::Audit;
use block::{Block, Next};
use decoder::{Decoded, Decoder};
use header::Header;
use legacy::Maps;
use naming::Naming;
use scaling::Scaling;

/// A restarted collector writes over the appendix of its file, and does not truncate it. If the
/// new appendix compresses better, a little of the old one is left behind.
const STALE_BYTES: usize = 48;

pub fn recognise(opened: &mut Opened) -> bool {
    opened.starts_with(&header::MAGIC) || opened.starts_with(&header::BIG_ENDIAN_MAGIC)
}

pub fn read(opened: &mut Opened, options: &Options, sink: &mut Sink) -> Result<()> {
    let mut reader = Reader { opened, sink, blocks_met: 0, offset: 0 };
    // `cat` joins files into one stream, and each starts with its own header.
    while reader.read_file(options)? == Next::AnotherFile {}
    Ok(())
}

/// A block to decode, with the extension maps that were known when it was read.
struct Job {
    block: Block,
    maps: Arc<Maps>,
}

/// Reads the files of one stream.
struct Reader<'a, 'b> {
    opened: &'a mut Opened,
    sink: &'a mut Sink<'b>,
    blocks_met: u64,
    /// How many bytes of the stream have been taken.
    offset: u64,
}

impl Reader<'_, '_> {
    /// Reads one file, and returns what ended it.
    fn read_file(&mut self, options: &Options) -> Result<Next> {
        let Some(header) = Header::read(self.opened)? else {
            if !self.sink.is_recognised() {
                bail!("an nfcapd file that is cut short within its header");
            }
            self.sink.note(WarningKind::Damage, CUT_SHORT, "the header of a joined file");
            return Ok(Next::Cut);
        };
        if !self.sink.is_recognised() {
            self.sink.recognised(&header.format());
        }
        let mut audit = Audit::new(&header);
        let mut scaling = Scaling::new(options.sampling_rate);
        let mut naming = Naming::new(&header, &self.opened.source, self.offset);
        self.offset += header.bytes.len() as u64;
        let mut maps = Arc::new(Maps::default());
        let decode = |decoder: &mut Decoder, job: Job| {
            (decoder.decode(&job.block, header.codec, &job.maps), job)
        };
        let end = Pipeline::run(&decode, |pipeline| -> Result<Next> {
            let mut next = Next::Whole;
            let mut spare = Vec::<Block>::new();
            loop {
                // The first block of a 1.6 file has the maps, and the rest would be decoded in vain.
                let is_busy = pipeline.is_full() || audit.has_no_blocks();
                if next == Next::Whole
                    && (pipeline.is_empty() || !(is_busy || self.opened.pipe.would_wait()))
                {
                    let mut block = spare.pop().unwrap_or_default();
                    next = block.read(self.opened);
                    if matches!(next, Next::Whole | Next::Cut) {
                        self.offset += block.stored_bytes();
                        pipeline.submit(Job { block, maps: maps.clone() });
                    }
                    continue;
                }
                let Some((mut decoded, job)) = pipeline.next() else { return Ok(next) };
                if decoded.needs_maps && job.maps != maps {
                    decoded = Decoder::default().decode(&job.block, header.codec, &maps);
                }
                if let Some(new_maps) = decoded.new_maps.take() {
                    maps = Arc::new(new_maps);
                }
                scaling.apply(&mut decoded);
                naming.apply(&mut decoded);
                audit.add(&decoded);
                self.deliver(decoded, job.block.is_cut)?;
                spare.push(job.block);
            }
        })?;
        self.report_end(end, &audit);
        audit.report_caveats(self.sink);
        scaling.report(self.sink);
        naming.report(self.sink);
        Ok(end)
    }

    /// Reports the damage, if any, that the way a file ended shows.
    fn report_end(&mut self, end: Next, audit: &Audit) {
        // The stream's own error says more, and the caller reports it.
        if self.opened.has_failed() {
            return;
        }
        let last_block = BlockNumber(self.blocks_met);
        let next_block = BlockNumber(self.blocks_met + 1);
        match end {
            Next::TrailingBytes | Next::Invalid(_)
                if audit.has_reached_appendix()
                    && self.opened.head(STALE_BYTES).len() < STALE_BYTES => {}
            Next::TrailingBytes => self.sink.note(WarningKind::Damage, CUT_SHORT, next_block),
            Next::Cut => self.sink.note(WarningKind::Damage, CUT_SHORT, last_block),
            Next::Invalid(reason) => self.sink.note(WarningKind::Damage, reason, next_block),
            Next::Whole | Next::AnotherFile | Next::End => audit.report_losses(self.sink),
        }
    }

    fn deliver(&mut self, decoded: Decoded, is_cut: bool) -> Result<()> {
        self.blocks_met += 1;
        let location = BlockNumber(self.blocks_met);
        // A block that is cut is bound to be faulty, and the cut is reported by itself.
        if !is_cut && let Some(reason) = decoded.damage {
            self.sink.note(WarningKind::Damage, reason, &location);
        }
        if decoded.unknown_records > 0 {
            let reason = "a record of an unknown type";
            self.sink.note_many(
                WarningKind::SkippedRow,
                reason,
                decoded.unknown_records,
                &location,
            );
        }
        self.sink.unusable.merge(&decoded.unusable);
        self.sink.push(decoded.flows)
    }
}

/// The location of a warning: a block of the stream, counted from 1.
struct BlockNumber(u64);

impl fmt::Display for BlockNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "block {}", self.0)
    }
}
