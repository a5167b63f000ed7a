//! The start of a file.

use anyhow::{Result, bail};

use crate::input::{NotFlows, Opened};

use super::codec::Codec;
use super::fields::{Fields, read_exactly};
use super::record::Counters;

pub const MAGIC: [u8; 2] = [0x0c, 0xa5];
pub const BIG_ENDIAN_MAGIC: [u8; 2] = [0xa5, 0x0c];

const LAYOUT_1_TOTALS_AT: usize = 140;
const LAYOUT_1_BYTES: usize = LAYOUT_1_TOTALS_AT + 136;
const LAYOUT_2_BYTES: usize = 40;
/// The programs that keep their GeoIP and Tor tables in this layout.
const LOOKUP_CREATORS: [u32; 2] = [7, 9];

/// JSON, since the CSV of newer versions leaves out the reverse counters.
const WAY_IN: &str = "`nfdump -r FILE -o json | flowdrill -`";

pub struct Header {
    layout: u16,
    pub codec: Codec,
    /// With those of the appendix. It is 0 until the writer closes the file.
    pub blocks: u64,
    /// Layout 2 has them in the appendix instead.
    pub totals: Option<Counters>,
}

impl Header {
    /// `None` if the stream ends within it.
    pub fn read(opened: &mut Opened) -> Result<Option<Self>> {
        if opened.starts_with(&BIG_ENDIAN_MAGIC) {
            bail!("an nfcapd file from a big-endian machine. Convert it there with {WAY_IN}");
        }
        let Some(layout) = opened.head(4).u16_at(2) else { return Ok(None) };
        let length = match layout {
            1 => LAYOUT_1_BYTES,
            2 => LAYOUT_2_BYTES,
            _ => bail!(
                "an nfcapd file in layout {layout}, and flowdrill reads layouts 1 and 2. \
                Convert it with the nfdump that wrote it, adding -K if it is encrypted: {WAY_IN}"
            ),
        };
        if layout == 2 && is_narrow(opened.head(LAYOUT_2_BYTES + 12)) == Some(true) {
            bail!("an nfcapd file from a 32-bit machine. Convert it there with {WAY_IN}");
        }
        let mut bytes = Vec::new();
        if !read_exactly(opened, length, &mut bytes) {
            return Ok(None);
        }
        if layout == 1 { Self::of_layout_1(&bytes) } else { Self::of_layout_2(&bytes) }.map(Some)
    }

    fn of_layout_1(bytes: &[u8]) -> Result<Self> {
        let codec = match bytes[4] & 0x19 {
            0 => Codec::None,
            0x01 => Codec::Lzo,
            0x08 => Codec::Bzip2,
            0x10 => Codec::Lz4,
            _ => bail!("an nfcapd file whose header is damaged: it names several compressions"),
        };
        let blocks = bytes.u32_at(8).unwrap_or(0).into();
        Ok(Self { layout: 1, codec, blocks, totals: totals(&bytes[LAYOUT_1_TOTALS_AT..]) })
    }

    fn of_layout_2(bytes: &[u8]) -> Result<Self> {
        if bytes[17] != 0 {
            bail!("an encrypted nfcapd file. Give nfdump the key, and convert it with {WAY_IN}");
        }
        if bytes.u32_at(20).is_some_and(|creator| LOOKUP_CREATORS.contains(&creator)) {
            bail!(NotFlows("an nfdump lookup database, which holds no flows".into()));
        }
        let codecs = [Codec::None, Codec::Lzo, Codec::Bzip2, Codec::Lz4, Codec::Zstd];
        let Some(&codec) = codecs.get(usize::from(bytes[16])) else {
            bail!(
                "an nfcapd file with unknown compression {}. Convert it with {WAY_IN}",
                bytes[16]
            );
        };
        let (appendix, data) = (bytes.u16_at(18).unwrap_or(0), bytes.u32_at(36).unwrap_or(0));
        Ok(Self { layout: 2, codec, blocks: u64::from(appendix) + u64::from(data), totals: None })
    }

    pub fn format(&self) -> String {
        format!("nfcapd (layout {}, {})", self.layout, self.codec.name())
    }
}

/// Whether a header of layout 2 has 4 bytes for its time and its offset, where others have 8.
fn is_narrow(head: &[u8]) -> Option<bool> {
    let starts_block = |at| Some(head.u32_at(at)? > 0 && head.u16_at(at + 8)? == 3);
    // A first record can look like a block, but a wide time has zeros in its upper half.
    let may_be_wide = starts_block(LAYOUT_2_BYTES)? && head.u32_at(12)? == 0;
    Some(starts_block(LAYOUT_2_BYTES - 8)? && !may_be_wide)
}

/// Whether these four bytes start a file. As a count of records, they would overfill a block.
pub fn starts_file(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC) && matches!(bytes.u16_at(2), Some(1..=3))
}

/// The writer's own sums, which both layouts start alike.
pub fn totals(bytes: &[u8]) -> Option<Counters> {
    Some(Counters { bytes: bytes.u64_at(8)?, packets: bytes.u64_at(16)? })
}
