//! Tests of the nfcapd reader, on files from [`writer`]. [`Found`] holds what a file gave.

mod damage;
mod files;
mod further;
mod records;
mod writer;

use std::io::Cursor;

use anyhow::Result;

use crate::flow::{Field, Flow};
use crate::input::{Opened, Options, Report, Source, WarningKind, read_log};
use crate::testing::further_fields;

use writer::{Codec, File, Record, Traffic, numbers};

#[derive(Debug, Default)]
struct Found {
    flows: Vec<Flow>,
    report: Report,
}

impl Found {
    /// The value of `field` in each flow, in order.
    fn values(&self, field: Field) -> Vec<u64> {
        self.flows.iter().map(|flow| flow.get(field).unwrap()).collect()
    }

    /// The flows of a file that gave no cause for a note.
    #[track_caller]
    fn clean(self) -> Self {
        assert_eq!(self.report.listing(), "");
        self
    }

    /// Checks that there is one note, and that it says `words`.
    #[track_caller]
    fn noting(self, kind: WarningKind, words: &str) -> Self {
        let kinds: Vec<_> = self.report.reasons().map(|(kind, ..)| kind).collect();
        let listing = self.report.listing();
        assert!(kinds == [kind] && listing.contains(words), "no lone `{words}` in:{listing}");
        self
    }
}

fn try_read(bytes: &[u8], options: &Options) -> Result<Found> {
    let source = Source { path: None, size: None, in_folder: false };
    collect(Opened::new(source, Ok(Cursor::new(bytes.to_vec()))), options)
}

fn collect(opened: Opened, options: &Options) -> Result<Found> {
    let mut found = Found::default();
    read_log(opened, options, &mut |batch| {
        found.flows.extend(batch.flows);
        found.report.merge(batch.report);
        Ok(())
    })?;
    Ok(found)
}

fn read(bytes: &[u8]) -> Found {
    try_read(bytes, &Options::default()).unwrap()
}

fn file_of(records: &[Record]) -> Vec<u8> {
    File::new(2, Codec::None).block(records).closed()
}

fn web(bytes: u64) -> Traffic {
    Traffic::new("10.1.0.1:40000", "192.0.2.1:443", bytes, 1)
}

/// The byte counts of the flows in each of [`every_form`].
const BYTES: [u64; 6] = [100, 200, 300, 400, 1 << 40, 600];

/// Files with equal traffic in three blocks, in each layout, codec and kind of record.
fn every_form() -> Vec<File> {
    let ipv6 = Traffic::new("[2001:db8::1]:53", "[2001:db8:1::2]:5353", 1 << 40, 1 << 33);
    let blocks =
        [[web(100), web(200).answered(300, 3)].to_vec(), vec![web(400), ipv6], vec![web(600)]];
    let legacy = |traffic: &Traffic| {
        traffic.legacy(7, &numbers(&[(traffic.reverse.packets, 4), (traffic.reverse.bytes, 8)]))
    };
    let mut files = Vec::new();
    for codec in Codec::ALL {
        let tagged = blocks.iter().map(|block| block.iter().map(Traffic::tagged).collect());
        let mut old: Vec<Vec<_>> =
            blocks.iter().map(|it| it.iter().map(legacy).collect()).collect();
        old[0].insert(0, Record::map(7, &[14, 17]));
        for (layout, blocks) in [(2, tagged.collect()), (2, old.clone()), (1, old)] {
            if (layout, codec) != (1, Codec::Zstd) {
                files.push(blocks.iter().fold(File::new(layout, codec), |file, it| file.block(it)));
            }
        }
    }
    files
}
