//! Compression around a whole file, recognised by its first bytes.

use std::io::{self, BufRead, ErrorKind, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

use super::stream::Stream;

/// What the usual tools add to a file's name, after a dot.
pub const COMPRESSED_ENDINGS: [&str; 4] = ["gz", "zst", "bz2", "xz"];
/// Bounds nested compression, since an archive can be made to contain itself.
const MAX_LAYERS: usize = 3;
/// 128 MiB: what `zstd --ultra -22` needs, and twice what `xz -9` does.
const WINDOW_LOG: u32 = 27;
/// The window, and room for the decoder's own tables.
const XZ_MEMORY_KIB: u32 = (1 << (WINDOW_LOG - 10)) + 1024;

#[derive(Clone, Copy)]
enum Compression {
    Gzip,
    Zstd,
    Bzip2,
    Xz,
}

/// Removes every layer of compression from `stream`; there may be none.
pub fn decompressed(mut stream: Stream) -> Stream {
    let mut layers = 0;
    while let Some(compression) = Compression::of(&mut stream) {
        layers += 1;
        if layers > MAX_LAYERS {
            let message = format!("compressed more than {MAX_LAYERS} times over");
            return Stream::failed(io::Error::other(message));
        }
        stream = compression.decoder(stream).unwrap_or_else(Stream::failed);
    }
    stream
}

impl Compression {
    fn of(stream: &mut Stream) -> Option<Self> {
        let magics: [(&[u8], _); 4] = [
            (b"\x1f\x8b", Self::Gzip),
            (b"\x28\xb5\x2f\xfd", Self::Zstd),
            (b"BZh", Self::Bzip2),
            (b"\xfd7zXZ\0", Self::Xz),
        ];
        for (magic, compression) in magics {
            if stream.starts_with(magic) {
                return Some(compression);
            }
        }
        // pzstd, for one, starts with a skippable frame.
        let mut skippable = (0x50..=0x5f).map(|first| [first, 0x2a, 0x4d, 0x18]);
        skippable.any(|magic| stream.starts_with(&magic)).then_some(Self::Zstd)
    }

    fn decoder(self, stream: Stream) -> io::Result<Stream> {
        Ok(match self {
            Self::Gzip => {
                let next = |old: GzDecoder<_>| GzDecoder::new(old.into_inner());
                let member = Some(GzDecoder::new(stream));
                named("gzip", Members { member, stream: GzDecoder::get_mut, next })
            }
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(stream)?;
                decoder.window_log_max(WINDOW_LOG)?;
                named("zstd", decoder)
            }
            Self::Bzip2 => {
                let next = |old: BzDecoder<_>| BzDecoder::new(old.into_inner());
                let member = Some(BzDecoder::new(stream));
                named("bzip2", Members { member, stream: BzDecoder::get_mut, next })
            }
            Self::Xz => {
                named("xz", lzma_rust2::XzReader::new_mem_limit(stream, true, XZ_MEMORY_KIB))
            }
        })
    }
}

fn named(name: &'static str, decoder: impl Read + 'static) -> Stream {
    Stream::new(Named { name, decoder })
}

/// Says in each error which decoder it came from.
struct Named<R> {
    name: &'static str,
    decoder: R,
}

impl<R: Read> Read for Named<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(out).map_err(|error| {
            let cause = match error.kind() {
                ErrorKind::UnexpectedEof => "the data ends early".into(),
                ErrorKind::OutOfMemory => "needs too much memory to decode".into(),
                _ => error.to_string(),
            };
            // The bzip2 decoder already puts its name in its errors.
            let cause = cause.trim_start_matches("bzip2: ");
            io::Error::new(error.kind(), format!("{}: {cause}", self.name))
        })
    }
}

/// Decodes concatenated gzip or bzip2 members. Unlike the libraries' own readers, it allows the
/// zeros that pad a file to a block.
struct Members<Decoder> {
    member: Option<Decoder>,
    stream: fn(&mut Decoder) -> &mut Stream,
    next: fn(Decoder) -> Decoder,
}

impl<Decoder: Read> Read for Members<Decoder> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(out)?;
            if count > 0 || out.is_empty() {
                return Ok(count);
            }
            self.member = if skip_zeros((self.stream)(member))? {
                self.member.take().map(self.next)
            } else {
                None
            };
        }
        Ok(0)
    }
}

/// Skips zero bytes, and returns whether any data follows.
fn skip_zeros(stream: &mut Stream) -> io::Result<bool> {
    loop {
        let bytes = stream.fill_buf()?;
        match bytes.iter().take_while(|byte| **byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => stream.consume(zeros),
        }
    }
}
