//! The compression of single blocks.

use std::io::Read;

/// The size limit of a block, before or after decompression. nfdump's own limit is 5 MiB.
pub const MAX_BLOCK_BYTES: usize = 16 << 20;

/// The instruction that ends an LZO block.
const LZO_END: [u8; 3] = [0x11, 0, 0];
/// How far before a cut to look for a whole instruction. They are rarely as long as one record.
const MAX_INSTRUCTION_BYTES: usize = 256;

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
pub struct Decompressor {
    buffer: Vec<u8>,
    zstd: Option<zstd::bulk::Decompressor<'static>>,
}

impl Decompressor {
    /// The buffer sizes to try, since a block does not state its decompressed size. Most blocks fit
    /// the first, which is much cheaper to clear.
    const SIZES: [usize; 3] = [256 << 10, 5 << 20, MAX_BLOCK_BYTES];

    /// Decompresses a whole block; `None` if it is corrupt, or expands past the limit.
    pub fn decompress<'a>(&'a mut self, codec: Codec, stored: &'a [u8]) -> Option<&'a [u8]> {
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

    /// Decompresses what it can of a truncated block. That matters, as a small file is one block.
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

    /// Finds the longest prefix of `stored` that `decode` accepts. The LZO and LZ4 decoders give
    /// all or nothing, but accept a block that ends between two instructions.
    fn fill_from_whole_instructions(
        &mut self,
        stored: &[u8],
        decode: impl Fn(&[u8], &mut [u8]) -> Option<usize>,
    ) -> Option<usize> {
        self.buffer = vec![0; MAX_BLOCK_BYTES];
        let mut lengths = (1..=stored.len()).rev().take(MAX_INSTRUCTION_BYTES);
        lengths.find_map(|length| decode(&stored[..length], &mut self.buffer))
    }

    fn fill_until_failure(&mut self, decoder: impl Read) -> usize {
        self.buffer.clear();
        // The error is the cut, and the bytes before it are kept.
        let _ = decoder.take(MAX_BLOCK_BYTES as u64).read_to_end(&mut self.buffer);
        self.buffer.len()
    }

    fn fill_buffer(&mut self, codec: Codec, stored: &[u8]) -> Option<usize> {
        let out = &mut self.buffer[..];
        if out.is_empty() {
            return None;
        }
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
