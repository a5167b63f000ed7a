//! Layouts, codecs and headers.

use std::collections::BTreeSet;

use super::*;

#[test]
fn every_layout_and_codec_gives_the_same_flows() {
    let all: Vec<_> = every_form().iter().map(|file| read(&file.closed()).clean()).collect();
    assert_eq!(all[0].values(Field::Bytes), BYTES);
    assert_eq!(all[0].values(Field::Packets), [1, 1, 3, 1, 1 << 33, 1]);
    for found in &all {
        assert_eq!(found.flows, all[0].flows);
    }
    let formats: BTreeSet<_> = all.iter().flat_map(|found| found.report.formats.keys()).collect();
    assert_eq!(formats.len(), 9);
    assert!(formats.contains(&"nfcapd (layout 1, LZ4)".to_owned()));
}

#[test]
fn a_file_without_flows_is_an_empty_result() {
    for layout in [1, 2] {
        let found = read(&File::new(layout, Codec::Lzo).closed()).clean();
        assert_eq!((found.flows.len(), found.report.formats.len()), (0, 1));
    }
}

#[test]
fn a_block_may_opt_out_of_compression_or_only_claim_to() {
    for codec in Codec::ALL {
        let file = File::new(2, codec)
            .block_stored_as(Codec::None, 1, &[web(1).tagged()])
            .block_stored_as(codec, 1, &[web(2).tagged()])
            .block(&[web(3).tagged()]);
        assert_eq!(read(&file.closed()).clean().values(Field::Bytes), [1, 2, 3]);
    }
}

#[test]
fn a_block_as_large_as_nfdump_allows_is_read() {
    let mut records = vec![Record::other(0x100, &[0; 65_000]); 80];
    records.push(web(7).tagged());
    for codec in [Codec::None, Codec::Lzo, Codec::Lz4, Codec::Zstd, Codec::Bzip2] {
        let file = File::new(2, codec).block(&[web(1).tagged()]).block(&records);
        assert_eq!(read(&file.closed()).clean().values(Field::Bytes), [1, 7], "{codec:?}");
    }
}

#[test]
fn files_joined_by_cat_are_all_read() {
    let files = every_form();
    let joined: Vec<u8> = files.iter().flat_map(File::closed).collect();
    assert_eq!(read(&joined).clean().values(Field::Bytes), BYTES.repeat(files.len()));
}

#[test]
fn a_file_that_was_never_closed_is_read_with_a_caveat() {
    for file in every_form() {
        let found = read(&file.still_open()).noting(WarningKind::Caveat, "not closed");
        assert_eq!(found.values(Field::Bytes), BYTES);
    }
}

#[test]
fn a_file_that_is_growing_again_is_read_with_a_caveat() {
    let before = File::new(2, Codec::Lz4).block(&[web(1).tagged()]);
    let after = before.clone().block(&[web(2).tagged()]).block(&[web(3).tagged()]);
    let found = read(&[before.header(true), after.blocks.concat()].concat());
    assert_eq!(found.noting(WarningKind::Caveat, "not closed").values(Field::Bytes), [1, 2, 3]);
}

#[test]
fn what_cannot_be_read_is_named_with_a_way_to_convert_it() {
    let refusal = |at: usize, patch: &[u8]| {
        let mut bytes = file_of(&[web(1).tagged()]);
        bytes[at..at + patch.len()].copy_from_slice(patch);
        format!("{:#}", try_read(&bytes, &Options::default()).unwrap_err())
    };
    for (message, cause) in [
        (refusal(2, &[3]), "layout 3"),
        (refusal(0, &[0xa5, 0x0c, 0, 2]), "big-endian"),
        (refusal(17, &[1]), "encrypted"),
        (refusal(16, &[5]), "unknown compression 5"),
    ] {
        assert!(message.contains(cause) && message.contains("nfdump -r FILE"), "{message}");
    }
    assert!(refusal(20, &[7]).contains("lookup database"));
}

#[test]
fn a_header_from_a_32_bit_machine_is_named() {
    for file in [
        File::new(2, Codec::Lzo),
        File::new(2, Codec::None).block(&[web(1).answered(2, 1).tagged()]),
    ] {
        let wide = file.closed();
        let narrow = [&wide[..12], &wide[16..28], &wide[32..]].concat();
        let message = format!("{:#}", try_read(&narrow, &Options::default()).unwrap_err());
        assert!(message.contains("32-bit") && message.contains("nfdump -r FILE"), "{message}");
    }
}
