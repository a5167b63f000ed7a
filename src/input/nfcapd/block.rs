//! Taking the next block from the stream, as it is stored.

use crate::input::Opened;

use super::codec::MAX_BLOCK_BYTES;
use super::fields::{Fields, read_exactly};
use super::header;

const HEADER_BYTES: usize = 12;
const UNCOMPRESSED: u16 = 1;

/// What a block holds, according to its header.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Content {
    #[default]
    Records,
    /// Records in the layout of nfdump 1.5.
    Nfdump15,
    /// A lookup table, with no traffic.
    Table,
}

/// One block, still compressed.
#[derive(Default)]
pub struct Block {
    pub content: Content,
    pub records: u32,
    /// The header claims that the block is exempt from the file's compression.
    pub claims_uncompressed: bool,
    /// The stream ended within the block.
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
    TrailingBytes,
    /// Bytes that are not a block header. Nothing marks where a later block starts, so reading
    /// ends.
    Invalid(&'static str),
    AnotherFile,
    End,
}

impl Block {
    /// The size of the block in its file, with its header.
    pub fn stored_bytes(&self) -> u64 {
        (HEADER_BYTES + self.bytes.len()) as u64
    }

    /// Replaces this block by the next in the stream, reusing its buffer.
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
            return if may_start_file { Next::Cut } else { Next::TrailingBytes };
        };
        self.content = match kind {
            1 => Content::Nfdump15,
            2 | 3 => Content::Records,
            4 => Content::Table,
            _ => return Next::Invalid("no block where one should start; the rest is not read"),
        };
        if size as usize > MAX_BLOCK_BYTES {
            return Next::Invalid("a block is over the limit of 16 MiB; the rest is not read");
        }
        self.records = records;
        self.claims_uncompressed = flags & UNCOMPRESSED != 0;
        self.is_cut = !read_exactly(opened, size as usize, &mut self.bytes);
        if self.is_cut { Next::Cut } else { Next::Whole }
    }
}
