//! The compression of single blocks.

use std::io::Read;

/// Of a block, before or after decompression. nfdump's own limit is 5 MiB.
pub const LARGEST: usize = 16 << 20;

/// The instruction that ends an LZO block.
const LZO_END: [u8; 3] = [0x11, 0, 0];
/// How far before a cut to look for a whole instruction. They are rarely as long as one record.
const LONGEST_INSTRUCTION: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    None,
    Lzo,
    Bzip2,
    Lz4,
    Zstd,
}

impl Codec {
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "uncompressed",
            Self::Lzo => "LZO",
            Self::Bzip2 => "bz2",
            Self::Lz4 => "LZ4",
            Self::Zstd => "zstd",
        }
    }
}

/// Memory for decompressing, kept from block to block.
#[derive(Default)]
pub struct Expander {
    buffer: Vec<u8>,
    zstd: Option<zstd::bulk::Decompressor<'static>>,
}

impl Expander {
    /// Blocks do not state their full size. Most fit the first, which is much cheaper to clear.
    const SIZES: [usize; 3] = [256 << 10, 5 << 20, LARGEST];

    /// `None` if the bytes are corrupt, or expand past the limit.
    pub fn expand<'a>(&'a mut self, codec: Codec, stored: &'a [u8]) -> Option<&'a [u8]> {
        if codec == Codec::None {
            return Some(stored);
        }
        loop {
            if let Some(length) = self.fill_buffer(codec, stored) {
                return Some(&self.buffer[..length]);
            }
            let too_small = self.buffer.len().max(stored.len());
            self.buffer = vec![0; Self::SIZES.into_iter().find(|size| *size > too_small)?];
        }
    }

    /// As much as can be had from a block whose end is missing. A small file is a single block.
    pub fn salvage<'a>(&'a mut self, codec: Codec, stored: &'a [u8]) -> Option<&'a [u8]> {
        let length = match codec {
            Codec::None => return Some(stored),
            Codec::Lzo => self.fill_from_whole_instructions(stored, |start, out| {
                lzokay::decompress::decompress(&[start, &LZO_END].concat(), out).ok()
            })?,
            // liblz4 is faster, but insists on the literals that end a whole block.
            Codec::Lz4 => self.fill_from_whole_instructions(stored, |start, out| {
                lz4_flex::block::decompress_into(start, out).ok()
            })?,
            Codec::Zstd => self.fill_until_failure(zstd::Decoder::with_buffer(stored).ok()?),
            Codec::Bzip2 => self.fill_until_failure(bzip2::bufread::BzDecoder::new(stored)),
        };
        Some(&self.buffer[..length])
    }

    /// These decoders give all or nothing, but take a block that ends between two instructions.
    fn fill_from_whole_instructions(
        &mut self,
        stored: &[u8],
        decode: impl Fn(&[u8], &mut [u8]) -> Option<usize>,
    ) -> Option<usize> {
        self.buffer = vec![0; LARGEST];
        let mut lengths = (1..=stored.len()).rev().take(LONGEST_INSTRUCTION);
        lengths.find_map(|length| decode(&stored[..length], &mut self.buffer))
    }

    fn fill_until_failure(&mut self, decoder: impl Read) -> usize {
        self.buffer.clear();
        // The error is the cut, and the bytes before it are kept.
        let _ = decoder.take(LARGEST as u64).read_to_end(&mut self.buffer);
        self.buffer.len()
    }

    fn fill_buffer(&mut self, codec: Codec, stored: &[u8]) -> Option<usize> {
        let out = Some(&mut self.buffer[..]).filter(|out| !out.is_empty())?;
        match codec {
            Codec::None => None,
            Codec::Lzo => lzokay::decompress::decompress(stored, out).ok(),
            Codec::Lz4 => {
                lz4::block::decompress_to_buffer(stored, out.len().try_into().ok(), out).ok()
            }
            Codec::Zstd => self.zstd.get_or_insert_default().decompress_to_buffer(stored, out).ok(),
            Codec::Bzip2 => {
                let mut decoder = bzip2::Decompress::new(false);
                let status = decoder.decompress(stored, out).ok()?;
                (status == bzip2::Status::StreamEnd).then(|| decoder.total_out() as usize)
            }
        }
    }
}
