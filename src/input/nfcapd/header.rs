//! The start of a file.

use anyhow::{Result, bail};

use crate::input::{NotFlows, Opened, further};

use super::codec::Codec;
use super::fields::{Fields, read_exactly, until_zero};
use super::record::Counters;

pub const MAGIC: [u8; 2] = [0x0c, 0xa5];
pub const BIG_ENDIAN_MAGIC: [u8; 2] = [0xa5, 0x0c];

const LAYOUT_1_IDENT_AT: usize = 12;
const LAYOUT_1_TOTALS_AT: usize = 140;
const LAYOUT_1_BYTES: usize = LAYOUT_1_TOTALS_AT + 136;
const LAYOUT_2_BYTES: usize = 40;
/// The programs that keep their GeoIP and Tor tables in this layout.
const LOOKUP_CREATORS: [u32; 2] = [7, 9];

/// The advice is to use JSON, since the CSV of newer versions leaves out the reverse counters.
const CONVERT_COMMAND: &str = "`nfdump -r FILE -o json | flowdrill -`";

pub struct Header {
    layout: u16,
    pub codec: Codec,
    /// The number of blocks, the appendix included. It is 0 until the writer closes the file.
    pub blocks: u64,
    /// The writer's own totals. Layout 2 has them in the appendix instead.
    pub totals: Option<Counters>,
    /// The collector's name for the exporter. Layout 2 has that in the appendix too.
    pub ident: Option<u32>,
    /// Where the appendix starts, counted from the header.
    pub appendix_offset: Option<u64>,
    /// The header as it is stored.
    pub bytes: Vec<u8>,
}

impl Header {
    /// Reads the header; `None` if the stream ends within it.
    pub fn read(opened: &mut Opened) -> Result<Option<Self>> {
        if opened.starts_with(&BIG_ENDIAN_MAGIC) {
            bail!(
                "an nfcapd file from a big-endian machine. Convert it there with {CONVERT_COMMAND}"
            );
        }
        let Some(layout) = opened.head(4).u16_at(2) else { return Ok(None) };
        let length = match layout {
            1 => LAYOUT_1_BYTES,
            2 => LAYOUT_2_BYTES,
            _ => bail!(
                "an nfcapd file in layout {layout}, and flowdrill reads layouts 1 and 2. \
                Convert it with the nfdump that wrote it, adding -K if it is encrypted: \
                {CONVERT_COMMAND}"
            ),
        };
        if layout == 2 && is_32_bit_header(opened.head(LAYOUT_2_BYTES + 12)) == Some(true) {
            bail!("an nfcapd file from a 32-bit machine. Convert it there with {CONVERT_COMMAND}");
        }
        let mut bytes = Vec::new();
        if !read_exactly(opened, length, &mut bytes) {
            return Ok(None);
        }
        let header =
            if layout == 1 { Self::of_layout_1(&bytes)? } else { Self::of_layout_2(&bytes)? };
        Ok(Some(header))
    }

    fn of_layout_1(bytes: &[u8]) -> Result<Self> {
        const COMPRESSION_FLAGS: u8 = 0x01 | 0x08 | 0x10;
        let codec = match bytes[4] & COMPRESSION_FLAGS {
            0 => Codec::None,
            0x01 => Codec::Lzo,
            0x08 => Codec::Bzip2,
            0x10 => Codec::Lz4,
            _ => bail!("an nfcapd file whose header is damaged: it names several compressions"),
        };
        let blocks = bytes.u32_at(8).unwrap_or(0).into();
        Ok(Self {
            layout: 1,
            codec,
            blocks,
            totals: totals(&bytes[LAYOUT_1_TOTALS_AT..]),
            ident: further::ident(until_zero(&bytes[LAYOUT_1_IDENT_AT..LAYOUT_1_TOTALS_AT])),
            appendix_offset: None,
            bytes: bytes.into(),
        })
    }

    fn of_layout_2(bytes: &[u8]) -> Result<Self> {
        let compression = bytes[16];
        let is_encrypted = bytes[17] != 0;
        if is_encrypted {
            bail!(
                "an encrypted nfcapd file. Give nfdump the key, \
                and convert it with {CONVERT_COMMAND}"
            );
        }
        if bytes.u32_at(20).is_some_and(|creator| LOOKUP_CREATORS.contains(&creator)) {
            bail!(NotFlows("an nfdump lookup database, which holds no flows".into()));
        }
        let codecs = [Codec::None, Codec::Lzo, Codec::Bzip2, Codec::Lz4, Codec::Zstd];
        let Some(&codec) = codecs.get(usize::from(compression)) else {
            bail!(
                "an nfcapd file with unknown compression {compression}. \
                Convert it with {CONVERT_COMMAND}"
            );
        };
        let appendix = bytes.u16_at(18).unwrap_or(0);
        let data = bytes.u32_at(36).unwrap_or(0);
        Ok(Self {
            layout: 2,
            codec,
            blocks: u64::from(appendix) + u64::from(data),
            totals: None,
            ident: None,
            appendix_offset: bytes.u64_at(24).filter(|offset| *offset > 0),
            bytes: bytes.into(),
        })
    }

    pub fn format(&self) -> String {
        format!("nfcapd (layout {}, {})", self.layout, self.codec.name())
    }
}

/// Whether a header of layout 2 has 4 bytes for its time and its offset, where others have 8.
fn is_32_bit_header(head: &[u8]) -> Option<bool> {
    let starts_block = |at| Some(head.u32_at(at)? > 0 && head.u16_at(at + 8)? == 3);
    // A first record can look like a block, but a wide time has zeros in its upper half.
    let may_be_wide = starts_block(LAYOUT_2_BYTES)? && head.u32_at(12)? == 0;
    Some(starts_block(LAYOUT_2_BYTES - 8)? && !may_be_wide)
}

/// Whether these four bytes start a file. As a count of records, they would overfill a block.
pub fn starts_file(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC) && matches!(bytes.u16_at(2), Some(1..=3))
}

/// Reads the writer's own totals, whose first fields are the same in both layouts.
pub fn totals(bytes: &[u8]) -> Option<Counters> {
    Some(Counters { bytes: bytes.u64_at(8)?, packets: bytes.u64_at(16)? })
}
