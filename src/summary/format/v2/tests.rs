//! Saving and opening, reading in part, and files that are not as they were saved.

use std::sync::Arc;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use crate::estimate::{Confidence, Estimates, Selection};
use crate::filter::Filter;
use crate::flow::{Field, Flow, Period, Weight};
use crate::input::Report;
use crate::sampling::Random;
use crate::summary::format::prelude::{PRELUDE_BYTES, Prelude, Version};
use crate::summary::format::{SampleReader, SummaryReader, decode, decompress, encode};
use crate::summary::{Builder, Dataset, LogFingerprint, SampleKey, Settings, Summary};
use crate::synthetic;
use crate::testing::estimates::everything;
use crate::testing::routes::Route;
use crate::testing::traffic::{hard_cases, ordinary};
use crate::testing::{any_filter, any_flows, query, seeded, summarise};

use super::numbers;

fn alone(summary: Summary) -> Dataset {
    let start_periods = vec![Period::new(5, 10), Period::new(7_200_000, 7_200_001)];
    let log = LogFingerprint { flows: summary.totals.flows, start_periods, ..Default::default() };
    Dataset::new(summary, Report::default(), vec![Arc::new(log)])
}

fn small_file() -> Vec<u8> {
    encode(&alone(Route::Merged.summarise(&ordinary(), 12, 1).remove(0))).unwrap()
}

fn bytes_of(file: Vec<u8>) -> anyhow::Result<SampleReader> {
    SummaryReader::open(Arc::new(file), 0)?.samples(Weight::Bytes)
}

/// The estimates of `filter`, from only the blocks that it can match.
fn from_blocks(reader: &mut SampleReader, filter: &Filter) -> anyhow::Result<Estimates> {
    let part = [reader.select(filter)?];
    Ok(Selection::new(&part, Weight::Bytes, Confidence::default())?.narrow(filter).estimates())
}

/// The file with another header and body, and checksums in its prelude that fit them.
fn rewritten(file: &[u8], change: impl FnOnce(&mut serde_json::Value, &mut Vec<u8>)) -> Vec<u8> {
    let prelude = Prelude::parse(&file[..PRELUDE_BYTES]).unwrap();
    let (header, body) = file[PRELUDE_BYTES..].split_at(prelude.header_length as usize);
    let mut header = serde_json::from_slice(&decompress(header, usize::MAX).unwrap()).unwrap();
    let mut body = body.to_vec();
    change(&mut header, &mut body);
    let header = zstd::bulk::compress(header.to_string().as_bytes(), 1).unwrap();
    [Prelude::new(Version::V2, &header, &body).unwrap().to_bytes(), header, body].concat()
}

fn refusal(bytes: &[u8]) -> String {
    format!("{:#}", decode(bytes).unwrap_err())
}

#[test]
fn the_hard_cases_come_back_as_they_were_saved() {
    for (case, flows) in hard_cases() {
        for (route, size) in Route::ALL.into_iter().flat_map(|route| [(route, 30), (route, 500)]) {
            let dataset = alone(route.summarise(&flows, size, 1).remove(0));
            assert_eq!(decode(&encode(&dataset).unwrap()).unwrap(), dataset, "{case}, {route:?}");
        }
    }
}

#[test]
fn a_summary_is_smaller_than_its_flows_as_compressed_csv() {
    for count in [300, 1200, 4400, 4600, 9000] {
        let flows: Vec<Flow> = synthetic::generate(count, 0).collect();
        let mut csv = String::new();
        for flow in &flows {
            let values = Field::ALL.into_iter().filter_map(|field| flow.get(field));
            let numbers: Vec<_> = values.map(|value| value.to_string()).collect();
            csv += &format!("{},{},{}\n", flow.src, flow.dst, numbers.join(","));
        }
        let mut builder = Builder::new(Settings { size: 1000, ..Settings::default() });
        builder.add(&flows);
        let summary = encode(&alone(builder.finish_for_file().unwrap())).unwrap().len();
        let compressed = zstd::bulk::compress(csv.as_bytes(), 3).unwrap().len();
        assert!(summary <= compressed, "{count} flows: {summary} against {compressed}");
    }
}

#[test]
fn one_weight_and_its_baseline_take_under_forty_bytes_a_sample() {
    let flows: Vec<_> = crate::synthetic::generate(30_000, 0).collect();
    let settings = Settings { size: 2000, weights: vec![Weight::Bytes], ..Settings::default() };
    let length = encode(&alone(summarise(&flows, settings))).unwrap().len();
    assert!(length < 40 * 2000, "{length}");
}

#[test]
fn a_narrow_filter_reads_few_blocks_and_is_untouched_by_damage_in_others() {
    let flows: Vec<Flow> = synthetic::generate(40_000, 0).collect();
    let settings = Settings { weights: vec![Weight::Bytes], ..Settings::default() };
    let mut file = encode(&alone(summarise(&flows, settings))).unwrap();
    let narrow = query(&format!("{} -> {}", flows[0].src, flows[0].dst));
    let mut reader = bytes_of(file.clone()).unwrap();
    assert!(8 * reader.rows_for(&narrow).unwrap() < reader.rows_for(&Filter::ANY).unwrap());
    let expected = from_blocks(&mut reader, &narrow).unwrap();

    let mut untouched = 0;
    for offset in (1..20).map(|part| part * file.len() / 20).collect::<Vec<_>>() {
        file[offset] ^= 1;
        let mut reader = bytes_of(file.clone()).unwrap();
        if let Ok(found) = from_blocks(&mut reader, &narrow) {
            assert_eq!(found, expected);
            untouched += 1;
        }
        let error = from_blocks(&mut reader, &Filter::ANY).unwrap_err();
        assert!(format!("{error:#}").contains("fails its checksum"), "{error:#}");
        file[offset] ^= 1;
    }
    assert!(untouched >= 15, "{untouched}");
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
fn a_header_that_cannot_be_true_is_refused() {
    for (pointer, value, reason) in [
        ("/settings/size", 0, "size is out of range"),
        ("/totals/flows", 1, "totals cannot be true"),
        ("/totals/bytes", 1, "do not add up to the total"),
        ("/tables/0/rows", 1 << 40, "do not fit its settings"),
        ("/tables/0/index/count", 1 << 40, "cannot list so many"),
        ("/tables/0/index/length", 1 << 40, "past its end"),
        ("/tables/0/samples/cell_sets", 9, "do not fit its settings"),
        ("/tables/1/samples/aware/light_weight", 1u64, "do not add up to the total"),
    ] {
        let file = rewritten(&small_file(), |header, _| {
            *header.pointer_mut(pointer).unwrap() = value.into()
        });
        assert!(refusal(&file).contains(reason), "{pointer}: {}", refusal(&file));
    }
}

#[test]
fn a_column_of_unknown_name_is_passed_over() {
    let file = rewritten(&small_file(), |header, _| {
        let columns = header["columns"]["flows"].as_array_mut().unwrap();
        *columns.iter_mut().find(|name| *name == "dport").unwrap() = "novelty".into();
    });
    let dataset = decode(&file).unwrap();
    for flow in dataset.summaries[0].samples[0].aware.flows() {
        assert!(flow.get(Field::DstPort).is_none() && flow.get(Field::SrcPort).is_some());
    }
}

#[test]
fn a_block_changed_behind_its_checksum_is_refused_or_decoded() {
    use super::block::{ColumnNames, FlowBlock, Role};

    let flows = ordinary()[..40].to_vec();
    let roles = vec![[Role::Adjusted, Role::Light]; flows.len()];
    let block =
        FlowBlock { flows, roles, adjusted_weights: (1..=40).collect() }.encode(&Field::BASIC);
    let mut random = Random::seed_from_u64(1);
    let mut refused = 0;
    for _ in 0..3000 {
        let mut changed = block.clone();
        changed[random.random_range(0..block.len())] = random.random();
        match FlowBlock::decode(&changed, 40, &ColumnNames::for_fields(&Field::BASIC)) {
            Some(decoded) => assert_eq!(decoded.flows.len(), 40),
            None => refused += 1,
        }
    }
    assert!((1..3000).contains(&refused), "{refused}");
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_run_of_numbers_comes_back(
        values in prop::collection::vec(any::<u64>(), 0..100), shift in 0..64u32, step in 1..2000u64,
    ) {
        let values: Vec<u64> = values.iter().map(|value| (value >> shift).wrapping_mul(step)).collect();
        let mut bytes = Vec::new();
        numbers::write(&values, &mut bytes);
        prop_assert_eq!(numbers::read(&mut &bytes[..], values.len()), Some(values));
    }

    #[test]
    fn any_summary_comes_back_as_it_was_saved(
        flows in any_flows(), size in 1..400usize, baseline: bool,
        key in prop::sample::select(&[SampleKey::Flow, SampleKey::Pair]),
        route in prop::sample::select(&Route::ALL),
    ) {
        let settings = Settings { size, key, baseline, ..Settings::default() };
        let dataset = alone(route.summarise_with(&flows, settings).remove(0));
        prop_assert_eq!(decode(&encode(&dataset).unwrap()).unwrap(), dataset);
    }

    #[test]
    fn the_blocks_that_a_filter_can_match_answer_it_as_the_whole_does(
        flows in any_flows(), size in 1..300usize, filter in any_filter(),
        route in prop::sample::select(&Route::ALL),
    ) {
        let summary = route.summarise(&flows.repeat(4), size, 1).remove(0);
        let expected = everything(&summary, Weight::Bytes).narrow(&filter).estimates();
        let mut reader = bytes_of(encode(&alone(summary)).unwrap()).unwrap();
        prop_assert_eq!(from_blocks(&mut reader, &filter).unwrap(), expected);
    }
}
