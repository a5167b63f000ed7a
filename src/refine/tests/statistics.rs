//! Refined answers are unbiased and covered, over many seeds.

use std::collections::BTreeMap;
use std::fs;

use crate::archive::Loaded;
use crate::estimate::{Estimates, Selection};
use crate::filter::Filter;
use crate::flow::Weight;
use crate::refine::frontier::Question;
use crate::refine::{Goal, answer};
use crate::summary::Level;
use crate::testing::archive::{Collector, mix_versions, open};
use crate::testing::query;
use crate::testing::traffic::truth;

use super::{holds, refiner};

const SEEDS: u64 = 60;

const QUERIES: [&str; 6] = [
    "src net 10.1/16",
    "10.1/16 -> 10.2/16",
    "src net 10.2.1/24 and udp",
    "dst port 53",
    "dst net 10.3/16 and time 2025-01-31T00:01..2025-02-01T01:01",
    "net 10.0.0/24 and not tcp",
];

/// How the estimates of one way of answering stand to the truth, for each query.
#[derive(Default)]
struct Record {
    ratios: [Vec<f64>; QUERIES.len()],
    misses: usize,
}

#[derive(Default)]
struct Records(BTreeMap<String, Record>);

impl Records {
    fn add(&mut self, way: &str, index: usize, estimates: Estimates, truth: u128) {
        let both = [("aware", estimates.aware), ("baseline", estimates.baseline.unwrap())];
        for (sample, estimate) in both {
            let record = self.0.entry(format!("{way}, {sample}")).or_default();
            record.ratios[index].push(estimate.value as f64 / truth as f64);
            record.misses += usize::from(!holds(&estimate, truth));
        }
    }

    /// Adds a figure and a focus from each level, and answers that stop at a margin.
    fn measure(&mut self, Loaded { pyramid, .. }: &Loaded, filters: &[Filter], truths: &[u128]) {
        let refiner = refiner(pyramid);
        let questions: Vec<_> =
            filters.iter().map(|filter| Question::new(filter, pyramid)).collect();
        let questions = Vec::from_iter(&questions);
        for level in Level::Year.and_below() {
            let figures = refiner.figures(&questions, level).unwrap();
            let foci = refiner.foci(&questions, level).unwrap();
            for (index, filter) in filters.iter().enumerate() {
                let focus = &foci[index].summaries;
                let focus = Selection::new(focus, Weight::Bytes, refiner.confidence).unwrap();
                let from_focus = focus.narrow(filter).estimates();
                self.add(
                    &format!("{level:?} figure"),
                    index,
                    figures[index].estimates,
                    truths[index],
                );
                self.add(&format!("{level:?} focus"), index, from_focus, truths[index]);
            }
        }
        for margin in [0.6, 0.3] {
            let answers = answer(&refiner, filters, Goal::within(margin)).unwrap();
            for (index, answer) in answers.iter().enumerate() {
                self.add(&format!("within {margin}"), index, answer.estimates, truths[index]);
            }
        }
    }

    fn check(&self) {
        for (way, Record { ratios, misses }) in &self.0 {
            assert!(20 * misses <= SEEDS as usize * QUERIES.len(), "{way}: {misses} misses");
            for (text, ratios) in QUERIES.iter().zip(ratios) {
                let count = ratios.len() as f64;
                let mean = ratios.iter().sum::<f64>() / count;
                let squares: f64 = ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum();
                let standard_error = (squares / (count - 1.0) / count).sqrt();
                assert!((mean - 1.0).abs() <= 4.0 * standard_error + 1e-9, "{way}, {text}: {mean}");
            }
        }
    }

    fn is_exact(&self, way: &str) -> bool {
        self.0[way].ratios.iter().flatten().all(|ratio| *ratio == 1.0)
    }
}

#[test]
fn every_level_is_unbiased_and_covered_with_gaps_and_mixed_versions() {
    let collector = Collector::new();
    let filters = QUERIES.map(query);
    let truths = filters.each_ref().map(|filter| truth(&collector.flows, filter, Weight::Bytes));
    let mut whole = Records::default();
    let mut with_gaps = Records::default();
    let folders: Vec<_> = (0..SEEDS).map(|seed| collector.sync(&format!("{seed}"), seed)).collect();
    for folder in &folders {
        whole.measure(&open(std::slice::from_ref(folder), None), &filters, &truths);
    }

    // One day is left with its roll-up alone, and an hour of the next lacks one of its parts.
    for number in 0..4 {
        fs::remove_file(collector.path(&format!("logs/{number:02}.csv"))).unwrap();
    }
    for folder in folders {
        let hours = ["00", "01"].map(|hour| format!("hours/2025-01-30T{hour}.fds"));
        for name in (0..5).map(|number| format!("logs/{number:02}.csv.fds")).chain(hours) {
            fs::remove_file(folder.join(name)).unwrap();
        }
        mix_versions(&folder);
        with_gaps.measure(&open(&[folder], None), &filters, &truths);
    }

    whole.check();
    with_gaps.check();
    for way in ["Log figure, aware", "Log focus, aware", "Log figure, baseline"] {
        assert!(whole.is_exact(way), "{way}");
        assert!(!with_gaps.is_exact(way), "{way}");
    }
    assert!(!whole.is_exact("Summary figure, aware") && !whole.is_exact("within 0.6, aware"));
}
