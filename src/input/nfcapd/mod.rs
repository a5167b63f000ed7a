//! The binary files of nfdump's collectors, in layouts 1 and 2.
//!
//! A file is a header and a run of separately compressed blocks of records. Blocks are taken
//! from the stream in order here; [`decoder`] does the heavy work, on several blocks at a time.

mod audit;
mod block;
mod codec;
mod decoder;
mod fields;
mod header;
mod legacy;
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
use scaling::Scaling;

/// A restarted collector writes over the appendix of its file, and does not truncate it. If the
/// new appendix compresses better, a little of the old one is left behind.
const STALE_BYTES: usize = 48;

pub fn recognise(opened: &mut Opened) -> bool {
    opened.starts_with(&header::MAGIC) || opened.starts_with(&header::BIG_ENDIAN_MAGIC)
}

pub fn read(opened: &mut Opened, options: &Options, sink: &mut Sink) -> Result<()> {
    let mut reader = Reader { opened, sink, blocks_met: 0 };
    // `cat` joins files into one stream, and each starts with its own header.
    while reader.read_file(options)? == Next::AnotherFile {}
    Ok(())
}

struct Reader<'a, 'b> {
    opened: &'a mut Opened,
    sink: &'a mut Sink<'b>,
    blocks_met: u64,
}

impl Reader<'_, '_> {
    /// Returns what ended the file.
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
        let (mut audit, mut scaling) = (Audit::new(&header), Scaling::new(options.sampling_rate));
        let mut maps = Arc::new(Maps::default());
        let decode = |decoder: &mut Decoder, (block, maps): (Block, Arc<Maps>)| {
            (decoder.decode(&block, header.codec, &maps), block, maps)
        };
        let end = Pipeline::run(&decode, |pipeline| -> Result<Next> {
            let (mut next, mut spare) = (Next::Whole, Vec::<Block>::new());
            loop {
                // The first block of a 1.6 file has the maps, and the rest would be decoded in vain.
                let is_busy = pipeline.is_full() || audit.is_new();
                if next == Next::Whole
                    && (pipeline.is_empty() || !(is_busy || self.opened.pipe.would_wait()))
                {
                    let mut block = spare.pop().unwrap_or_default();
                    next = block.read(self.opened);
                    if matches!(next, Next::Whole | Next::Cut) {
                        pipeline.submit((block, maps.clone()));
                    }
                    continue;
                }
                let Some((mut decoded, block, assumed)) = pipeline.next() else { return Ok(next) };
                if decoded.needs_maps && assumed != maps {
                    decoded = Decoder::default().decode(&block, header.codec, &maps);
                }
                maps = decoded.new_maps.take().map_or(maps.clone(), Arc::new);
                scaling.apply(&mut decoded);
                audit.add(&decoded);
                self.deliver(decoded, block.is_cut)?;
                spare.push(block);
            }
        })?;
        match end {
            // The stream's own error says more, and the caller reports it.
            _ if self.opened.has_failed() => {}
            Next::Scrap | Next::Nonsense(_)
                if audit.has_reached_appendix()
                    && self.opened.head(STALE_BYTES).len() < STALE_BYTES => {}
            Next::Scrap => {
                self.sink.note(WarningKind::Damage, CUT_SHORT, Place(self.blocks_met + 1))
            }
            Next::Cut => self.sink.note(WarningKind::Damage, CUT_SHORT, Place(self.blocks_met)),
            Next::Nonsense(reason) => {
                self.sink.note(WarningKind::Damage, reason, Place(self.blocks_met + 1))
            }
            _ => audit.report_losses(self.sink),
        }
        audit.report_caveats(self.sink);
        scaling.report(self.sink);
        Ok(end)
    }

    fn deliver(&mut self, decoded: Decoded, is_cut: bool) -> Result<()> {
        self.blocks_met += 1;
        let place = Place(self.blocks_met);
        // A block that is cut is bound to be faulty, and the cut is reported by itself.
        if let Some(reason) = decoded.damage.filter(|_| !is_cut) {
            self.sink.note(WarningKind::Damage, reason, &place);
        }
        if let count @ 1.. = decoded.unknown_records {
            self.sink.note_many(
                WarningKind::SkippedRow,
                "a record of an unknown type",
                count,
                &place,
            );
        }
        self.sink.push(decoded.flows)
    }
}

struct Place(u64);

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "block {}", self.0)
    }
}
