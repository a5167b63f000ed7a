//! What must hold of any input, however wrong. The targets in `fuzz/` call these, and ordinary
//! builds leave them out.

use std::io::Write;
use std::num::NonZero;
use std::sync::{Arc, LazyLock};

use anyhow::Result;
use jiff::tz::TimeZone;
use tempfile::NamedTempFile;

use crate::archive::{InputEvent, Loader, Request, SummaryMode, gather};
use crate::estimate::{BinWidth, Confidence, Dimension, Grouping, Measurement, Order, Scope};
use crate::filter::{self, ExactTotals, Filter, FilterSet, Tool};
use crate::flow::{Field, Flow, Prefix, Side, Weight};
use crate::names::{self, Names};
use crate::output::{Flows, human};
use crate::summary::{Dataset, Settings, format};
use crate::views::tree::{Listing, Outline, Step};
use crate::{input, parallel, synthetic, views};

static FLOWS: LazyLock<Vec<Flow>> = LazyLock::new(|| synthetic::generate(200, 0).collect());
static NAMES: LazyLock<Names> = LazyLock::new(|| synthetic::names().unwrap());

/// Threads would only slow a fuzzer down, and blur its coverage.
pub fn use_one_thread() {
    parallel::limit_threads(NonZero::<usize>::MIN);
}

/// A log is refused, or else it gives flows that a summary could hold.
pub fn log(bytes: &[u8]) {
    let file = stored(bytes);
    let mut check = |batch: input::Batch| {
        for (flow, field) in batch.flows.iter().flat_map(|flow| Field::ALL.map(|it| (flow, it))) {
            assert!(flow.get(field).is_none_or(|value| value <= field.max()), "{flow:?}");
        }
        Ok(())
    };
    let source = &input::discover(&[file.path().into()]).unwrap().sources[0];
    if input::read_log(source.open(), &input::Options::default(), &mut check).is_ok()
        && gets_full_check(bytes)
    {
        data(bytes);
    }
}

/// A summary is refused, or else it answers.
pub fn summary(bytes: &[u8]) {
    static FILTER: LazyLock<Filter> =
        LazyLock::new(|| filter::parse("10.20/16 or port 443", &TimeZone::UTC, &NAMES).unwrap());
    let Ok(opened) = load(&stored(bytes), SummaryMode::Open) else { return };
    for weight in opened.weights() {
        if let Ok(all) = Scope::of(&opened, weight, Confidence::default()) {
            check_measurement(&all.narrow(&FILTER).measurement());
        }
    }
    if gets_full_check(bytes) {
        data(bytes);
    }
}

/// The whole check takes many times as long as parsing, so only some inputs get it.
fn gets_full_check(bytes: &[u8]) -> bool {
    xxhash_rust::xxh3::xxh3_64(bytes).is_multiple_of(32)
}

/// A log or a summary is refused, or else it answers, and saves to a file that opens again.
fn data(bytes: &[u8]) {
    let file = stored(bytes);
    let Ok(opened) = load(&file, SummaryMode::Open) else { return };
    for warning in opened.report.warnings() {
        drop(warning);
    }
    for weight in opened.weights() {
        if let Ok(all) = Scope::of(&opened, weight, Confidence::default()) {
            explore(&all);
        }
    }
    let Ok(merged) = load(&file, SummaryMode::Merge) else { return };
    let again = load(&stored(&format::encode(&merged).unwrap()), SummaryMode::Open).unwrap();
    assert_eq!(again.totals, merged.totals);
    for weight in &merged.summaries[0].settings.weights {
        again.decode_samples(*weight).unwrap();
    }
}

/// A query is refused at a position within it, or else it prints as itself and is answered rightly.
pub fn query(text: &str) {
    filter::unfinished_name(text);
    filter::without_comment(text);
    match filter::parse(text, &TimeZone::UTC, &NAMES) {
        Err(error) => drop(error.pointing_into(text)),
        Ok(filter) => check_filter(&filter, &NAMES),
    }
}

/// A list is refused, or else each of its names is a query for just its prefixes.
pub fn names(bytes: &[u8]) {
    let Ok(names) = names::load(&[stored(bytes).path().into()], drop) else { return };
    for id in names.matching("", 10) {
        let asked = format!("src net @{}", names.spelling(id));
        let filter = filter::parse(&asked, &TimeZone::UTC, &names).unwrap();
        assert_eq!(filter, Filter::among(Side::Src, names.covered(id).clone()), "{asked}");
        check_filter(&filter, &names);
        for prefix in names.prefixes(id) {
            assert!(names.label(prefix).is_some());
        }
    }
    let by_owner = Grouping::new(&["src/name".parse().unwrap()]).with_names(Arc::new(names));
    let groups = views::groups(whole(), &by_owner, Order::Size, usize::MAX).items;
    let sum: u128 = groups.iter().map(|group| group.measurement.estimates.aware.value).sum();
    assert_eq!(sum, whole().measurement().estimates.aware.value);
}

fn stored(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

fn load(file: &NamedTempFile, mode: SummaryMode) -> Result<Dataset> {
    let options = input::Options::default();
    let weights = Weight::ALL.into();
    let request = Request { options, period: None, weights, mode, passes: 1 };
    let mut loader =
        Loader::new(Settings { size: 4, buffer: 1, ..Settings::default() }, mode, None);
    gather(&input::discover(&[file.path().into()])?, &request, &mut |event| loader.add(event))?;
    Ok(loader.finish()?.dataset)
}

/// All of [`FLOWS`], kept whole.
fn whole() -> &'static Scope {
    static WHOLE: LazyLock<Scope> = LazyLock::new(|| {
        let mut loader = Loader::new(Settings::default(), SummaryMode::Open, None);
        loader
            .add(InputEvent::Flows(input::Batch { flows: FLOWS.clone(), ..Default::default() }))
            .unwrap();
        Scope::of(&loader.finish().unwrap().dataset, Weight::Bytes, Confidence::default()).unwrap()
    });
    &WHOLE
}

fn check_filter(filter: &Filter, names: &Names) {
    let count = |filter: &Filter| {
        let mut sums = ExactTotals::default();
        FilterSet::new([filter]).count(&FLOWS, std::slice::from_mut(&mut sums));
        sums[Weight::Bytes as usize]
    };
    let printed = filter.to_string();
    let again = filter::parse(&printed, &TimeZone::UTC, names).expect(&printed);
    assert_eq!(count(&again), count(filter), "{printed}");
    assert_eq!(
        whole().narrow(filter).measurement().estimates.aware.value,
        count(filter),
        "{printed}"
    );
    for tool in Tool::ALL {
        drop(filter.translated(tool));
    }
}

fn explore(scope: &Scope) {
    let default = Listing { step: Step::default(), limit: 4 };
    let open = &[(Prefix::ANY, default)].into();
    let order = Order::Size;
    for side in Side::BOTH {
        let outline = Outline {
            held: &Default::default(),
            side,
            open,
            pinned: Prefix::ANY,
            default,
            order,
            names: &NAMES,
        };
        for row in outline.rows(scope) {
            check_measurement(&row.measurement);
        }
    }
    let width = views::period(scope).map(|period| BinWidth::fitting(period, 8));
    let bins = views::period(scope).zip(width).map(|(period, width)| {
        (period, crate::estimate::Bins::covering(period, width, &TimeZone::UTC))
    });
    let by_start = bins.as_ref().map(|(_, bins)| views::by_start(scope, bins));
    let timeline = bins.map(|(period, bins)| views::timeline(scope, period, bins));
    let items = [
        views::hot_pairs(scope, 0.1, order),
        views::groups(scope, &Grouping::new(&[Dimension::Service]), order, 4).items,
        timeline.map(|timeline| timeline.items).unwrap_or_default(),
        by_start.unwrap_or_default(),
    ];
    for item in items.iter().flatten() {
        check_measurement(&item.measurement);
    }
    let mut flows = Flows::new(&NAMES);
    flows.extend(scope, &views::flows(scope, order));
    flows.table(false).to_csv().unwrap();
}

fn check_measurement(Measurement { estimates, unit, .. }: &Measurement) {
    for found in [estimates.aware].iter().chain(&estimates.baseline) {
        assert!(found.lower <= found.value && found.value <= found.upper, "{found:?}");
        drop([human::value(found, *unit), human::interval(found, *unit), human::margin(found)]);
    }
}

#[cfg(test)]
mod tests;
