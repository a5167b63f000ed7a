//! TCP flags, which tools write as a number, as letters or as names.

use crate::flow::TCP_FLAGS;

use super::digits;

const FIN: u64 = 1;
const SYN: u64 = 2;
const RST: u64 = 4;
const ACK: u64 = 16;

/// From the lowest bit up. The last lies outside the byte that a flow keeps.
const NAMES: [&str; 9] = ["FIN", "SYN", "RST", "PSH", "ACK", "URG", "ECE", "CWR", "NS"];

/// Maps a letter to its bit, and any other byte to 0.
static BITS: [u8; 256] = {
    let mut table = [0; 256];
    let mut bit = 0;
    while bit < 8 {
        table[TCP_FLAGS.as_bytes()[bit] as usize] = 1 << bit;
        bit += 1;
    }
    table
};

/// Reads `18`, `0x12`, `SA`, `...A..S.`, ` S  A` or `["ACK", "SYN"]`.
#[inline]
pub fn read(cell: &[u8]) -> Option<u64> {
    match cell {
        [b'0', b'x', hex @ ..] => in_hex(hex),
        [b'0'..=b'9', ..] => low_byte(digits(cell)?),
        _ => in_letters(cell).or_else(|| in_names(cell)),
    }
}

pub fn in_hex(cell: &[u8]) -> Option<u64> {
    low_byte(u64::from_str_radix(str::from_utf8(cell).ok()?, 16).ok()?)
}

/// The flags of one end, as far as Zeek's `history` shows them. The originator has the capitals.
pub fn in_history(history: &[u8], is_reply: bool) -> u64 {
    let own = history.iter().filter(|letter| letter.is_ascii_lowercase() == is_reply);
    own.fold(0, |flags, letter| {
        flags
            | match letter.to_ascii_uppercase() {
                b'S' => SYN,
                b'H' => SYN | ACK,
                // Data is sent with an ACK.
                b'A' | b'D' => ACK,
                b'F' => FIN,
                b'R' => RST,
                _ => 0,
            }
    })
}

fn low_byte(flags: u64) -> Option<u64> {
    (flags >> NAMES.len() == 0).then_some(flags & 0xff)
}

#[inline]
fn in_letters(cell: &[u8]) -> Option<u64> {
    let mut flags = 0;
    for byte in cell {
        let bit = BITS[usize::from(*byte)];
        // A letter that comes twice is part of a name: `ECE`.
        if flags & bit != 0 || (bit == 0 && !matches!(byte, b'.' | b' ' | b'-')) {
            return None;
        }
        flags |= bit;
    }
    Some(flags.into())
}

fn in_names(cell: &[u8]) -> Option<u64> {
    let mut flags = 0;
    for word in cell.split(|byte| b"[]\",|+- \t\r\n".contains(byte)).filter(|it| !it.is_empty()) {
        flags |= 1 << NAMES.iter().position(|name| word.eq_ignore_ascii_case(name.as_bytes()))?;
    }
    low_byte(flags)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_are_read_in_each_spelling() {
        for text in ["18", "274", "0x12", "SA", "...A..S.", "S  A", r#"["ACK", "SYN"]"#, "syn|ack"]
        {
            assert_eq!(read(text.as_bytes()), Some(0x12), "{text}");
        }
        assert_eq!([read(b"ECE"), read(b"CE"), read(b"........")], [0x40, 0xc0, 0].map(Some));
        for text in ["0x400019", "512", "open", "SAX", "1a"] {
            assert_eq!(read(text.as_bytes()), None, "{text}");
        }
    }
}
