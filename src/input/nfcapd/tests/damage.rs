//! Files that are cut short or corrupt.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::input::nfcapd::codec::MAX_BLOCK_BYTES;
use crate::testing::seeded;

use super::*;

#[test]
fn a_cut_at_any_byte_is_reported_and_keeps_the_blocks_before_it() {
    for file in every_form() {
        let bytes = file.closed();
        let header = file.header(true).len();
        let whole = read(&bytes).flows;
        let end_of = |blocks: usize| header + file.blocks[..blocks].concat().len();
        for length in 2..header {
            let error = try_read(&bytes[..length], &Options::default()).unwrap_err();
            assert!(format!("{error:#}").contains("cut short"), "{error:#}");
        }
        for length in header..bytes.len() {
            let found = read(&bytes[..length]).noting(WarningKind::Damage, "cut short");
            let whole_blocks = (1..=3).filter(|blocks| end_of(*blocks) <= length).count();
            assert!(whole.starts_with(&found.flows), "at {length} of {file:?}");
            assert!(found.flows.len() >= [0, 3, 5, 6][whole_blocks], "at {length} of {file:?}");
        }
    }
}

#[test]
fn a_cut_within_a_block_keeps_the_records_before_it() {
    let byte_counts: Vec<u64> = (1..=4000).collect();
    let records: Vec<_> = byte_counts.iter().map(|bytes| web(*bytes).tagged()).collect();
    for codec in Codec::ALL {
        let bytes = File::new(2, codec).block(&records).still_open();
        for length in (bytes.len() * 3 / 4..).take(12) {
            let kept =
                read(&bytes[..length]).noting(WarningKind::Damage, "block 1").values(Field::Bytes);
            assert!(byte_counts.starts_with(&kept), "{codec:?} at {length}");
            assert!(kept.len() > 1500, "{codec:?} at {length} kept {}", kept.len());
        }
    }
}

#[test]
fn a_corrupt_block_does_not_take_its_neighbours_with_it() {
    for codec in Codec::ALL {
        let file = File::new(2, codec)
            .block(&[web(1).tagged()])
            .stored_block(1, 0, &[0xff; 50])
            .block(&[web(3).tagged()]);
        let found = read(&file.closed()).noting(WarningKind::Damage, "block 2");
        assert_eq!(found.values(Field::Bytes), [1, 3]);
    }
}

#[test]
fn a_malformed_record_is_passed_over_and_one_of_no_size_ends_its_block() {
    let mut endless = web(2).tagged();
    endless.bytes[2..4].fill(0);
    for (bad, expected) in [(Record::other(11, &[9; 8]), &[1, 3][..]), (endless, &[1])] {
        let found = read(&file_of(&[web(1).tagged(), bad, web(3).tagged()]));
        assert_eq!(found.noting(WarningKind::Damage, "block 1").values(Field::Bytes), expected);
    }
}

#[test]
fn a_changed_counter_is_caught_by_the_totals_of_the_file() {
    for mut file in every_form() {
        file.totals.bytes += 1;
        let found = read(&file.closed()).noting(WarningKind::Damage, "the file's own totals");
        assert_eq!(found.values(Field::Bytes), BYTES);
    }
}

#[test]
fn a_block_that_is_or_expands_past_the_limit_is_refused() {
    let first = File::new(2, Codec::Zstd).block(&[web(1).tagged()]);
    let bomb =
        first.clone().stored_block(1, 0, &Codec::Zstd.compress(&vec![0; MAX_BLOCK_BYTES + 1]));
    let claim = [first.still_open(), numbers(&[(1, 4), (u32::MAX.into(), 4), (3, 4)])].concat();
    for bytes in [bomb.closed(), claim] {
        assert_eq!(read(&bytes).noting(WarningKind::Damage, "16 MiB").values(Field::Bytes), [1]);
    }
}

#[test]
fn bytes_after_the_end_are_reported() {
    let bytes = [file_of(&[web(1).tagged()]), vec![0; 100]].concat();
    assert_eq!(read(&bytes).noting(WarningKind::Damage, "no block").values(Field::Bytes), [1]);
}

#[test]
fn the_end_of_an_overwritten_appendix_is_no_damage() {
    let stale = [0x5e, 0x2c, 0xd2, 0xf8, 0x80];
    let file = |layout| File::new(layout, Codec::Lzo).block(&[web(1).tagged()]);
    for tail in [stale.to_vec(), stale.repeat(4)] {
        assert_eq!(read(&[file(2).closed(), tail].concat()).clean().values(Field::Bytes), [1]);
    }
    for bytes in [
        [&file(1).closed()[..], &stale].concat(),
        [&file(2).still_open()[..], &stale].concat(),
        [&file(2).closed()[..], &file(2).closed()[..3]].concat(),
    ] {
        read(&bytes).noting(WarningKind::Damage, "cut short");
    }
}

/// Either an error, or a note, or the right totals. Addresses and times have no such guard.
fn assert_no_silent_miscount(bytes: &[u8]) {
    if let Ok(found) = try_read(bytes, &Options::default())
        && found.report.reasons().all(|(kind, ..)| kind == WarningKind::UnreadField)
    {
        assert_eq!(found.values(Field::Bytes).iter().sum::<u64>(), BYTES.iter().sum::<u64>());
    }
}

fn any_file() -> impl Strategy<Value = Vec<u8>> {
    select(every_form().iter().map(File::closed).collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn changed_bytes_never_miscount_silently(
        mut bytes in any_file(),
        changes in prop::collection::vec((any::<Index>(), any::<u8>()), 1..4),
    ) {
        for (index, byte) in changes {
            *index.get_mut(&mut bytes[2..]) = byte;
        }
        assert_no_silent_miscount(&bytes);
    }

    #[test]
    fn a_lost_or_repeated_stretch_never_miscounts_silently(
        bytes in any_file(),
        [leave_at, resume_at] in any::<[Index; 2]>(),
    ) {
        let [leave_at, resume_at] = [leave_at, resume_at].map(|at| 2 + at.index(bytes.len() - 2));
        assert_no_silent_miscount(&[&bytes[..leave_at], &bytes[resume_at..]].concat());
    }
}
