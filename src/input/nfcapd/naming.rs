//! The names in a file: its ident, and those of its router's interfaces.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Seek, SeekFrom};

use crate::flow::Field;
use crate::input::report::MAX_INTERFACE_NAMES;
use crate::input::{Opened, Sink, Source, WarningKind};

use super::block::{Block, Next};
use super::decoder::{Decoded, Decoder};
use super::fields::read_exactly;
use super::header::Header;
use super::legacy::Maps;

/// Gives the flows of one file its ident, and reports its interface names.
pub struct Naming {
    ident: Option<u32>,
    /// The stream showed an ident only after the flows had gone by.
    is_ident_late: bool,
    has_flows: bool,
    /// The first two distinct routers, which is enough to tell one from several.
    routers: Vec<Option<u64>>,
    interfaces: BTreeMap<u32, String>,
}

impl Naming {
    /// `offset` is where `header` starts in the stream of `source`.
    pub fn new(header: &Header, source: &Source, offset: u64) -> Self {
        Self {
            ident: header.ident.or_else(|| ident_in_appendix(header, source, offset)),
            is_ident_late: false,
            has_flows: false,
            routers: Vec::new(),
            interfaces: BTreeMap::new(),
        }
    }

    /// Takes the blocks of one file in order.
    pub fn apply(&mut self, block: &mut Decoded) {
        self.has_flows |= !block.flows.is_empty();
        self.is_ident_late |= self.ident.is_none() && block.ident.is_some();
        if let Some(ident) = self.ident {
            for flow in &mut block.flows {
                flow.set(Field::Ident, ident.into());
            }
        }
        for flow in &block.flows {
            if self.routers.len() > 1 {
                break;
            }
            let router = flow.get(Field::Router);
            if self.routers.first() != Some(&router) {
                self.routers.push(router);
            }
        }
        let room = MAX_INTERFACE_NAMES.saturating_sub(self.interfaces.len());
        self.interfaces.extend(block.interface_names.drain(..).take(room));
    }

    pub fn report(self, sink: &mut Sink) {
        if self.is_ident_late && self.has_flows {
            let reason = "nfcapd stores its ident after the flows, so from a pipe or a compressed \
                copy they have none";
            sink.note_file(WarningKind::Omission, reason, "name the file itself to keep it");
        }
        // The names do not say whose they are.
        if let [Some(router)] = self.routers[..] {
            for (index, name) in self.interfaces {
                sink.name_interface(router as u32, index, &name);
            }
        }
    }
}

/// Looks ahead to the appendix, which only a file that can be opened again allows.
fn ident_in_appendix(header: &Header, source: &Source, offset: u64) -> Option<u32> {
    let appendix = offset.checked_add(header.appendix_offset?)?;
    if source.is_pipe() {
        return None;
    }
    let mut file = File::open(source.path.as_ref()?).ok()?;
    file.seek(SeekFrom::Start(offset)).ok()?;
    let mut stored = Vec::new();
    read_exactly(&mut file, header.bytes.len(), &mut stored);
    // Otherwise the file is compressed as a whole, or has been replaced since it was opened.
    if stored != header.bytes {
        return None;
    }
    file.seek(SeekFrom::Start(appendix)).ok()?;
    let mut block = Block::default();
    if block.read(&mut Opened::new(source.clone(), Ok(file))) != Next::Whole {
        return None;
    }
    Decoder::default().decode(&block, header.codec, &Maps::default()).ident
}
