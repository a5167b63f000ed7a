//! Taking the next block from the stream, as it is stored.

use crate::input::Opened;

use super::codec::LARGEST;
use super::fields::{Fields, read_exactly};
use super::header;

const HEADER_BYTES: usize = 12;
const UNCOMPRESSED: u16 = 1;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Content {
    #[default]
    Records,
    /// Records in the layout of nfdump 1.5.
    Ancient,
    /// A lookup table, with no traffic.
    Table,
}

#[derive(Default)]
pub struct Block {
    pub content: Content,
    pub records: u32,
    /// Claims to be exempt from the file's compression.
    pub opts_out: bool,
    /// The stream ended within it.
    pub is_cut: bool,
    pub bytes: Vec<u8>,
}

/// What the stream had next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Next {
    Whole,
    /// The start of a block, perhaps with no bytes.
    Cut,
    /// The last bytes of the stream, too few for the header of a block.
    Scrap,
    /// No block. Nothing marks where a later one starts, so this is the end.
    Nonsense(&'static str),
    AnotherFile,
    End,
}

impl Block {
    pub fn read(&mut self, opened: &mut Opened) -> Next {
        match opened.head(4) {
            [] => return Next::End,
            head if header::starts_file(head) => return Next::AnotherFile,
            _ => {}
        }
        self.is_cut = true;
        self.bytes.clear();
        read_exactly(opened, HEADER_BYTES, &mut self.bytes);
        let head = &self.bytes[..];
        let may_start_file = head.iter().zip(header::MAGIC).all(|(byte, magic)| *byte == magic);
        let fields = (head.u32_at(0), head.u32_at(4), head.u16_at(8), head.u16_at(10));
        self.bytes.clear();
        let (Some(records), Some(size), Some(kind), Some(flags)) = fields else {
            return if may_start_file { Next::Cut } else { Next::Scrap };
        };
        self.content = match kind {
            1 => Content::Ancient,
            2 | 3 => Content::Records,
            4 => Content::Table,
            _ => return Next::Nonsense("no block where one should start; the rest is not read"),
        };
        if size as usize > LARGEST {
            return Next::Nonsense("a block is over the limit of 16 MiB; the rest is not read");
        }
        (self.records, self.opts_out) = (records, flags & UNCOMPRESSED != 0);
        self.is_cut = !read_exactly(opened, size as usize, &mut self.bytes);
        if self.is_cut { Next::Cut } else { Next::Whole }
    }
}
