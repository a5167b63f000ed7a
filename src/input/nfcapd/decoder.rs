//! From one stored block to its flows.
//!
//! The result depends only on the block, the file's codec and the maps of earlier blocks, which
//! are not changed here. So blocks can be decoded in parallel, as long as those that follow one
//! with `new_maps` are decoded again. The records of nfdump 1.7 need no maps.

use crate::flow::Flow;
use crate::input::further::{self, Unusable};

use super::block::{Block, Content};
use super::codec::{Codec, Decompressor};
use super::fields::{Fields, split_item, until_zero};
use super::legacy::{self, Map, Maps};
use super::record::{Counters, Record};
use super::{header, tagged};

const EARLY_LEGACY_FLOW: u16 = 1;
const MAP: u16 = 2;
const LEGACY_SAMPLER: u16 = 9;
const LEGACY_FLOW: u16 = 10;
const TAGGED_FLOW: u16 = 11;
const INTERFACE_NAMES: u16 = 13;
const SAMPLER: u16 = 15;
const IDENT: u16 = 0x8001;
const TOTALS: u16 = 0x8002;
/// Histograms, exporters, tables of other names, and padding.
const WITHOUT_TRAFFIC: [u16; 9] = [3, 4, 5, 6, 7, 8, 12, 14, 0x100];

/// All that one block holds.
#[derive(Default)]
pub struct Decoded {
    pub flows: Vec<Flow>,
    pub sums: RecordSums,
    /// A record is marked as sampled, or a sampler of nfdump 1.6 has a rate above 1.
    pub is_sampled: bool,
    /// The most packets that a sampler of nfdump 1.7 passes over between samples.
    pub widest_space: Option<u32>,
    /// The result would differ with other maps.
    pub needs_maps: bool,
    /// The maps after this block, if it defines any.
    pub new_maps: Option<Maps>,
    /// The sums that the writer states for the whole file.
    pub totals: Option<Counters>,
    /// The first fault found.
    pub damage: Option<&'static str>,
    /// Records of a type that is not known, and so may hold traffic.
    pub unknown_records: u64,
    pub unusable: Unusable,
    pub ident: Option<u32>,
    /// Interface indices with their names.
    pub interface_names: Vec<(u32, String)>,
}

/// Sums over flow records as they are stored.
#[derive(Clone, Copy, Default)]
pub struct RecordSums {
    pub records: u64,
    /// Records that each stand for several flows.
    pub merged: u64,
    pub forward: Counters,
    pub reverse: Counters,
    /// The part of `forward` and `reverse` that has no addresses, such as sFlow samples of ARP.
    pub not_ip: Counters,
}

impl RecordSums {
    #[inline]
    pub fn add(&mut self, other: Self) {
        self.records += other.records;
        self.merged += other.merged;
        self.forward = self.forward.plus(other.forward);
        self.reverse = self.reverse.plus(other.reverse);
        self.not_ip = self.not_ip.plus(other.not_ip);
    }
}

/// Decodes blocks. It holds only working memory, and each thread has its own.
#[derive(Default)]
pub struct Decoder(Decompressor);

impl Decoder {
    pub fn decode(&mut self, block: &Block, codec: Codec, maps: &Maps) -> Decoded {
        let mut out = Decoded::default();
        match block.content {
            Content::Table => {}
            Content::Nfdump15 => out.note_damage("a block from nfdump 1.5 cannot be read"),
            Content::Records => match self.decompress(block, codec) {
                Some(records) => out.add_records(records, block.records, maps),
                None => out.note_damage("a block is corrupt, or expands past 16 MiB"),
            },
        }
        out
    }

    fn decompress<'a>(&'a mut self, block: &'a Block, codec: Codec) -> Option<&'a [u8]> {
        if block.is_cut {
            return self.0.salvage(
                if block.claims_uncompressed { Codec::None } else { codec },
                &block.bytes,
            );
        }
        if !block.claims_uncompressed {
            return self.0.decompress(codec, &block.bytes);
        }
        // nfdump keeps a block's flags when it recompresses, so the claim alone is not enough.
        if holds_exactly(&block.bytes, block.records) {
            return Some(&block.bytes);
        }
        self.0.decompress(codec, &block.bytes).or(Some(&block.bytes))
    }
}

fn holds_exactly(mut bytes: &[u8], records: u32) -> bool {
    (0..records).all(|_| split_item(&mut bytes).is_some()) && bytes.is_empty()
}

/// The entries of a table of names. One that is malformed has none, and loses no traffic.
fn interface_names(bytes: &[u8]) -> Option<impl Iterator<Item = (u32, String)>> {
    let entry_bytes = bytes.u16_at(6).filter(|size| *size > 4)?;
    let entries = bytes.get(12..)?.chunks_exact(entry_bytes.into()).take(bytes.u16_at(4)?.into());
    Some(entries.filter_map(|entry| {
        let name = until_zero(&entry[4..]).trim_ascii();
        let index = entry.u32_at(0)?;
        (!name.is_empty()).then(|| (index, String::from_utf8_lossy(name).into()))
    }))
}

impl Decoded {
    fn add_records(&mut self, mut rest: &[u8], stated: u32, maps: &Maps) {
        const SMALLEST_FLOW_RECORD: usize = 44;
        self.flows.reserve((stated as usize).min(rest.len() / SMALLEST_FLOW_RECORD));
        let mut found = 0;
        while let Some((kind, bytes)) = split_item(&mut rest) {
            found += 1;
            if self.add_record(kind, bytes, maps).is_none() {
                self.note_damage("a record is malformed");
            }
        }
        if found != stated || !rest.is_empty() {
            self.note_damage("the records of a block do not add up; some are lost or wrong");
        }
    }

    /// Adds one record of any type; `None` if it is malformed.
    #[inline]
    fn add_record(&mut self, kind: u16, bytes: &[u8], maps: &Maps) -> Option<()> {
        match kind {
            TAGGED_FLOW => self.add_flows(&tagged::parse(bytes)?),
            LEGACY_FLOW | EARLY_LEGACY_FLOW => self.add_legacy(kind, bytes, maps)?,
            _ => self.add_other(kind, bytes, maps)?,
        }
        Some(())
    }

    fn add_legacy(&mut self, kind: u16, bytes: &[u8], maps: &Maps) -> Option<()> {
        self.needs_maps = true;
        let map = self.new_maps.as_ref().unwrap_or(maps).of(bytes).copied();
        let map = match map {
            Some(map) => map,
            None => {
                self.note_damage("an extension map is missing, and with it any reverse traffic");
                Map::default()
            }
        };
        let fixed_bytes =
            if kind == LEGACY_FLOW { legacy::FIXED_BYTES } else { legacy::EARLY_FIXED_BYTES };
        self.add_flows(&legacy::parse(bytes, fixed_bytes, &map)?);
        Some(())
    }

    #[cold]
    #[inline(never)]
    fn add_other(&mut self, kind: u16, bytes: &[u8], maps: &Maps) -> Option<()> {
        self.needs_maps |= kind == MAP;
        match kind {
            MAP => self.new_maps.get_or_insert_with(|| maps.clone()).define(bytes)?,
            // Collectors write a sampler of one in one for exporters that state none.
            LEGACY_SAMPLER => self.is_sampled |= bytes.u32_at(8)? > 1,
            SAMPLER => self.widest_space = self.widest_space.max(Some(bytes.u32_at(20)?)),
            TOTALS => self.totals = Some(header::totals(&bytes[4..])?),
            IDENT => self.ident = further::ident(until_zero(&bytes[4..])),
            INTERFACE_NAMES => {
                self.interface_names.extend(interface_names(bytes).into_iter().flatten())
            }
            _ if WITHOUT_TRAFFIC.contains(&kind) => {}
            _ => self.unknown_records += 1,
        }
        Some(())
    }

    #[inline(always)]
    fn add_flows(&mut self, record: &Record) {
        let forward = record.forward;
        let reverse = record.reverse;
        let merged = u64::from(record.merged_flows > 1);
        self.sums.add(RecordSums { records: 1, merged, forward, reverse, ..RecordSums::default() });
        self.is_sampled |= record.is_sampled;
        match record.addresses {
            Some(addresses) => record.add_flows(addresses, &mut self.flows, &mut self.unusable),
            None => self.sums.not_ip = self.sums.not_ip.plus(forward).plus(reverse),
        }
    }

    #[cold]
    fn note_damage(&mut self, reason: &'static str) {
        self.damage.get_or_insert(reason);
    }
}
