//! Small nfcapd files for tests.
//!
//! It shares nothing with the reader, so that a wrong offset there is not repeated here.

use std::io::Read;
use std::net::{IpAddr, SocketAddr};

/// 2026-03-01T14:00:00.250Z
pub const START: u64 = 1_772_373_600_250;

/// SYN and ACK.
const FLAGS: u8 = 0x12;
pub const TOS: u8 = 184;

/// The codecs, in the order of their numbers in layout 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    None,
    Lzo,
    Bzip2,
    Lz4,
    Zstd,
}

impl Codec {
    pub const ALL: [Self; 5] = [Self::None, Self::Lzo, Self::Bzip2, Self::Lz4, Self::Zstd];

    pub fn compress(self, plain: &[u8]) -> Vec<u8> {
        match self {
            Self::None => plain.to_vec(),
            Self::Lzo => lzokay::compress::compress(plain).unwrap(),
            Self::Lz4 => lz4::block::compress(plain, None, false).unwrap(),
            Self::Zstd => zstd::bulk::compress(plain, 1).unwrap(),
            Self::Bzip2 => {
                let mut stored = Vec::new();
                let mut encoder = bzip2::read::BzEncoder::new(plain, bzip2::Compression::fast());
                encoder.read_to_end(&mut stored).unwrap();
                stored
            }
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Count {
    pub bytes: u64,
    pub packets: u64,
}

/// What a flow record says.
#[derive(Clone, Copy, Debug)]
pub struct Traffic {
    pub src: SocketAddr,
    pub dst: SocketAddr,
    pub proto: u8,
    pub start: u64,
    pub end: u64,
    /// The forwarding status.
    pub status: u8,
    pub forward: Count,
    pub reverse: Count,
    pub is_sampled: bool,
}

/// A record, and what it adds to the file's own totals.
#[derive(Clone, Debug)]
pub struct Record {
    pub bytes: Vec<u8>,
    count: Count,
}

/// A record or an element: its type, its size and its body.
pub fn item(kind: u16, body: &[u8]) -> Vec<u8> {
    [&kind.to_le_bytes(), &(body.len() as u16 + 4).to_le_bytes(), body].concat()
}

/// Little-endian numbers, each with its width in bytes.
pub fn numbers(fields: &[(u64, usize)]) -> Vec<u8> {
    fields.iter().flat_map(|&(value, width)| value.to_le_bytes().into_iter().take(width)).collect()
}

impl Record {
    /// A record that holds no traffic.
    pub fn other(kind: u16, body: &[u8]) -> Self {
        Self { bytes: item(kind, body), count: Count::default() }
    }

    /// Lists the extensions of the 1.6 records that name `number`.
    pub fn map(number: u16, extensions: &[u16]) -> Self {
        let words = [&[number, 0], extensions, &[0]].concat();
        Self::other(2, &words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
    }
}

impl Traffic {
    /// TCP in one direction.
    pub fn new(src: &str, dst: &str, bytes: u64, packets: u64) -> Self {
        Self {
            src: src.parse().unwrap(),
            dst: dst.parse().unwrap(),
            proto: 6,
            start: START,
            end: START + 1500,
            status: 0,
            forward: Count { bytes, packets },
            reverse: Count::default(),
            is_sampled: false,
        }
    }

    pub fn answered(self, bytes: u64, packets: u64) -> Self {
        Self { reverse: Count { bytes, packets }, ..self }
    }

    /// A record of nfdump 1.7.
    pub fn tagged(&self) -> Record {
        self.tagged_with(&[self.address_element()])
    }

    /// A record of nfdump 1.7, with `elements` instead of the addresses.
    pub fn tagged_with(&self, elements: &[Vec<u8>]) -> Record {
        let Self { start, end, forward, reverse, .. } = *self;
        let times = numbers(&[(start, 8), (end, 8), (0, 8)]);
        let counters = numbers(&[(forward.packets, 8), (forward.bytes, 8)]);
        let generic =
            [times, counters, self.ports(), vec![self.proto, FLAGS, self.status, TOS]].concat();
        let mut elements = [elements, &[item(1, &generic)]].concat();
        if reverse.bytes > 0 {
            elements.push(item(5, &numbers(&[(1, 8), (reverse.packets, 8), (reverse.bytes, 8)])));
        }
        let flags = if self.is_sampled { 2 } else { 0 };
        let head = numbers(&[(elements.len() as u64, 2), (0, 2), (1, 2), (flags, 1), (9, 1)]);
        self.record(11, &[head, elements.concat()].concat())
    }

    pub fn address_element(&self) -> Vec<u8> {
        item(if self.src.is_ipv4() { 2 } else { 3 }, &self.addresses())
    }

    /// A record of nfdump 1.6. The caller lays out `extensions` as the map says.
    pub fn legacy(&self, map: u16, extensions: &[u8]) -> Record {
        let Count { bytes, packets } = self.forward;
        let width = |count: u64| if count > u32::MAX.into() { 8 } else { 4 };
        let flags = u64::from(self.src.is_ipv6())
            | u64::from(width(packets) == 8) << 1
            | u64::from(width(bytes) == 8) << 2
            | u64::from(self.is_sampled) << 7;
        let body = [
            numbers(&[(flags, 1), (9, 1), (map.into(), 2)]),
            numbers(&[(self.start % 1000, 2), (self.end % 1000, 2)]),
            numbers(&[(self.start / 1000, 4), (self.end / 1000, 4)]),
            vec![self.status, FLAGS, self.proto, TOS],
            self.ports(),
            vec![0xff; 4],
            self.addresses(),
            numbers(&[(packets, width(packets)), (bytes, width(bytes))]),
            extensions.to_vec(),
        ];
        self.record(10, &body.concat())
    }

    fn record(&self, kind: u16, body: &[u8]) -> Record {
        let count = Count {
            bytes: self.forward.bytes + self.reverse.bytes,
            packets: self.forward.packets + self.reverse.packets,
        };
        Record { bytes: item(kind, body), count }
    }

    fn ports(&self) -> Vec<u8> {
        numbers(&[(self.src.port().into(), 2), (self.dst.port().into(), 2)])
    }

    fn addresses(&self) -> Vec<u8> {
        let stored = |end: SocketAddr| match end.ip() {
            IpAddr::V4(ip) => numbers(&[(ip.to_bits().into(), 4)]),
            IpAddr::V6(ip) => {
                numbers(&[((ip.to_bits() >> 64) as u64, 8), (ip.to_bits() as u64, 8)])
            }
        };
        [stored(self.src), stored(self.dst)].concat()
    }
}

#[derive(Clone, Debug)]
pub struct File {
    layout: u16,
    codec: Codec,
    /// The blocks as stored, each with its header.
    pub blocks: Vec<Vec<u8>>,
    pub totals: Count,
    pub ident: String,
}

impl File {
    pub fn new(layout: u16, codec: Codec) -> Self {
        Self { layout, codec, blocks: Vec::new(), totals: Count::default(), ident: "none".into() }
    }

    pub fn block(self, records: &[Record]) -> Self {
        let codec = self.codec;
        self.block_stored_as(codec, 0, records)
    }

    pub fn block_stored_as(mut self, codec: Codec, flags: u16, records: &[Record]) -> Self {
        let plain: Vec<u8> = records.iter().flat_map(|record| record.bytes.clone()).collect();
        for record in records {
            self.totals.bytes += record.count.bytes;
            self.totals.packets += record.count.packets;
        }
        self.stored_block(records.len(), flags, &codec.compress(&plain))
    }

    pub fn stored_block(mut self, records: usize, flags: u16, stored: &[u8]) -> Self {
        let kind = u64::from(self.layout) + 1;
        let head = [(records as u64, 4), (stored.len() as u64, 4), (kind, 2), (flags.into(), 2)];
        self.blocks.push([&numbers(&head), stored].concat());
        self
    }

    /// The file as its writer leaves it on closing.
    pub fn closed(&self) -> Vec<u8> {
        let mut file = self.clone();
        if self.layout > 1 {
            let name = Record::other(0x8001, format!("{}\0", self.ident).as_bytes());
            file = file.block(&[name, Record::other(0x8002, &totals(self.totals, 144))]);
        }
        [self.header(true), file.blocks.concat()].concat()
    }

    /// The file while it is being written, or after its writer was killed.
    pub fn still_open(&self) -> Vec<u8> {
        [self.header(false), self.blocks.concat()].concat()
    }

    pub fn header(&self, is_closed: bool) -> Vec<u8> {
        let blocks = if is_closed { self.blocks.len() as u64 } else { 0 };
        let start = numbers(&[(0xa50c, 2), (self.layout.into(), 2)]);
        if self.layout == 1 {
            let flags = [0, 1, 8, 16][self.codec as usize];
            let totals = totals(if is_closed { self.totals } else { Count::default() }, 136);
            let ident = format!("{:\0<128}", self.ident).into_bytes();
            return [start, numbers(&[(flags, 4), (blocks, 4)]), ident, totals].concat();
        }
        let appendix_at = if is_closed { 40 + self.blocks.concat().len() as u64 } else { 0 };
        let made = numbers(&[(0x0107_0100, 4), (START / 1000, 8)]);
        let kind = numbers(&[(self.codec as u64, 1), (0, 1), (is_closed.into(), 2), (1, 4)]);
        [start, made, kind, numbers(&[(appendix_at, 8), (0, 4), (blocks, 4)])].concat()
    }
}

fn totals(count: Count, length: usize) -> Vec<u8> {
    let mut bytes = numbers(&[(0, 8), (count.bytes, 8), (count.packets, 8)]);
    bytes.resize(length, 0);
    bytes
}
