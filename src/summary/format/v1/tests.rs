//! Saving and opening, and files that are not as they were saved.

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use crate::estimate::{Confidence, Selection};
use crate::flow::{Field, Weight};
use crate::input::{Report, WarningKind};
use crate::sampling::Random;
use crate::summary::format::prelude::{PRELUDE_BYTES, Version};
use crate::summary::format::{Prelude, decode as open, encode_v1 as encode};
use crate::summary::{Dataset, SampleKey, Settings, Summary};
use crate::testing::routes::Route;
use crate::testing::traffic::{hard_cases, ordinary};
use crate::testing::{any_flows, query, seeded};

use super::decompress;
use super::write::storable;

fn alone(summary: Summary) -> Dataset {
    let mut report = Report::default();
    report.note(WarningKind::SkippedRow, "unreadable address", || "log.csv, line 3".into());
    Dataset::new(storable(summary), report, Vec::new())
}

fn small_file() -> Vec<u8> {
    encode(&alone(Route::Merged.summarise(&ordinary(), 12, 1).remove(0))).unwrap()
}

/// The file with another header and body, and checksums that fit them.
fn rewritten(file: &[u8], change: impl FnOnce(&mut serde_json::Value, &mut Vec<u8>)) -> Vec<u8> {
    let prelude = Prelude::parse(&file[..PRELUDE_BYTES]).unwrap();
    let (header, body) = file[PRELUDE_BYTES..].split_at(prelude.header_length as usize);
    let mut header = serde_json::from_slice(&decompress(header, usize::MAX).unwrap()).unwrap();
    let mut body = body.to_vec();
    change(&mut header, &mut body);
    let header = zstd::bulk::compress(header.to_string().as_bytes(), 1).unwrap();
    [Prelude::new(Version::V1, &header, &body).unwrap().to_bytes(), header, body].concat()
}

fn refusal(bytes: &[u8]) -> String {
    format!("{:#}", open(bytes).unwrap_err())
}

#[test]
fn the_hard_cases_come_back_as_they_were_saved() {
    for ((case, flows), route) in
        hard_cases().iter().flat_map(|case| Route::ALL.map(|route| (case, route)))
    {
        let dataset = alone(route.summarise(flows, 30, 1).remove(0));
        assert_eq!(open(&encode(&dataset).unwrap()).unwrap(), dataset, "{case}, {route:?}");
    }
}

#[test]
fn every_cut_and_every_flipped_byte_is_refused_as_damage() {
    let file = small_file();
    for offset in 0..file.len() {
        assert!(refusal(&file[..offset]).contains("cut short"), "cut at {offset}");
        let mut flipped = file.clone();
        flipped[offset] ^= 1 << (offset % 8);
        assert!(refusal(&flipped).starts_with("damaged"), "flipped at {offset}");
    }
}

#[test]
fn a_newer_version_is_refused_as_such() {
    let mut file = small_file();
    file[8] = 3;
    let checksum = crc32fast::hash(&file[..32]).to_le_bytes();
    file[32..36].copy_from_slice(&checksum);
    assert!(refusal(&file).contains("version 3"));
}

#[test]
fn a_header_that_cannot_be_true_is_refused() {
    for (pointer, value, reason) in [
        ("/settings/size", 0, "size is out of range"),
        ("/totals/flows", 1, "totals cannot be true"),
        ("/totals/bytes", 1, "do not add up to the total"),
        ("/sections/0/rows", 1 << 40, "do not fit its settings"),
        ("/sections/0/cells/0", 1 << 40, "do not fit its settings"),
        ("/sections/0/length", 1, "do not add up to its length"),
        ("/sections/1/aware/light_weight", 1u64, "do not add up to the total"),
    ] {
        let file = rewritten(&small_file(), |header, _| {
            *header.pointer_mut(pointer).unwrap() = value.into()
        });
        assert!(refusal(&file).contains(reason), "{pointer}: {}", refusal(&file));
    }
}

#[test]
fn keys_that_a_later_release_adds_are_passed_over_and_text_is_defused() {
    let file = rewritten(&small_file(), |header, _| {
        header["novelty"] = true.into();
        header["report"]["formats"]["\x1b[2J"] = 1.into();
    });
    assert_eq!(open(&file).unwrap().report.formats.keys().collect::<Vec<_>>(), ["\\u{1b}[2J"]);
}

#[test]
fn a_body_changed_behind_its_checksum_is_refused_or_answers_in_order() {
    let file = small_file();
    let mut random = Random::seed_from_u64(1);
    let mut refused = 0;
    for _ in 0..1500 {
        let changed = rewritten(&file, |_, body| {
            let offset = random.random_range(0..body.len());
            body[offset] = random.random();
        });
        let Ok(dataset) = open(&changed) else {
            refused += 1;
            continue;
        };
        for weight in Weight::ALL {
            let all = Selection::of(&dataset, weight, Confidence::default()).unwrap();
            let found = all.narrow(&query("10.1/16 or udp")).estimates().aware;
            assert!([found.lower, found.value, found.upper].is_sorted());
        }
    }
    assert!((1..1500).contains(&refused), "{refused}");
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_summary_comes_back_as_it_was_saved(
        flows in any_flows(), size in 1..80usize, baseline: bool,
        key in prop::sample::select(&[SampleKey::Flow, SampleKey::Pair]),
        route in prop::sample::select(&Route::ALL),
    ) {
        let mut flows = flows;
for flow in &mut flows {
Field::further().for_each(|field| flow.clear(field));
}
let settings = Settings { size, key, baseline, ..Settings::default() };
        let dataset = alone(route.summarise_with(&flows, settings).remove(0));
        prop_assert_eq!(open(&encode(&dataset).unwrap()).unwrap(), dataset);
    }
}
