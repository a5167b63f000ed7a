//! Files that may well hold flows but are not read, and how to convert each.

use super::Opened;

const PCAP: &str = "a pcap packet capture, not a flow log. Make flows of its packets with \
    `mkdir FOLDER && nfpcapd -r FILE -w FOLDER`. If it is a capture of NetFlow or IPFIX exports, \
    decode them with `mkdir FOLDER && nfcapd -f FILE -w FOLDER`, which needs nfdump built with \
    --enable-readpcap";
const PCAPNG: &str = "a pcapng packet capture, not a flow log. Convert it with \
    `editcap -F pcap FILE OUT.pcap`, then make flows with \
    `mkdir FOLDER && nfpcapd -r OUT.pcap -w FOLDER`";
const IPFIX: &str = "an IPFIX file, which flowdrill does not decode. Convert it with SiLK: \
    `rwipfix2silk FILE | rwcut --timestamp-format=epoch | flowdrill -`";
const PARQUET: &str = "a Parquet file. Convert it with \
    `duckdb -csv -c \"FROM read_parquet('FILE')\" | flowdrill -`";
const SILK: &str = "a SiLK binary file. Convert it with \
    `rwcut --timestamp-format=epoch FILE | flowdrill -`";
const ZIP: &str = "a zip archive. Unpack it with `unzip FILE -d FOLDER`, and name the folder";
const TAR: &str = "a tar archive. Unpack it with \
    `mkdir FOLDER && tar -xf FILE -C FOLDER`, and name the folder";
const SEVEN_ZIP: &str = "a 7z archive. Unpack it with `7z x FILE -oFOLDER`, and name the folder";
const LZ4: &str = "compressed with lz4. Use `lz4 -dc FILE | flowdrill -`";

const MAGICS: [(&[u8], &str); 12] = [
    // Either byte order, with microseconds or nanoseconds.
    (b"\xd4\xc3\xb2\xa1", PCAP),
    (b"\xa1\xb2\xc3\xd4", PCAP),
    (b"\x4d\x3c\xb2\xa1", PCAP),
    (b"\xa1\xb2\x3c\x4d", PCAP),
    (b"PAR1\x15", PARQUET),
    (b"\xde\xad\xbe\xef", SILK),
    (b"PK\x03\x04", ZIP),
    (b"PK\x05\x06", ZIP),
    (b"7z\xbc\xaf", SEVEN_ZIP),
    (b"\x04\x22\x4d\x18", LZ4),
    (b"\x02\x21\x4c\x18", LZ4),
    (b"PARE\x15", PARQUET),
];

/// What the file is and how to convert it, if it is in a known but unsupported format.
pub fn recognise(opened: &mut Opened) -> Option<&'static str> {
    if let Some((_, advice)) = MAGICS.iter().find(|(magic, _)| opened.starts_with(magic)) {
        return Some(advice);
    }
    // These two start as text with blank lines can, so a second field has to agree.
    if opened.starts_with(b"\n\r\r\n")
        && matches!(opened.head(12).get(8..), Some(b"\x4d\x3c\x2b\x1a" | b"\x1a\x2b\x3c\x4d"))
    {
        return Some(PCAPNG);
    }
    if opened.starts_with(b"\0\n") && matches!(opened.head(18).get(16..), Some([0, 2 | 3] | [1, _]))
    {
        return Some(IPFIX);
    }
    is_tar(opened).then_some(TAR)
}

fn is_tar(opened: &mut Opened) -> bool {
    const MARK: std::ops::Range<usize> = 257..262;
    // A line end before the mark means text, which a slow pipe should not be kept waiting with.
    let is_text = |head: &[u8]| head.iter().take(MARK.start).any(|byte| b"\n\r".contains(byte));
    let head = opened.stream.peek(|head| head.len() >= MARK.end || is_text(head));
    !is_text(head) && head.get(MARK) == Some(b"ustar") && head[..MARK.start].contains(&0)
}
