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
use crate::filter::{self, ExactTotals, Filter, Tool};
use crate::flow::{Field, Flow, Prefix, Side, Weight};
use crate::names::{self, Names};
use crate::output::human;
use crate::summary::{Dataset, Settings, format};
use crate::views::tree::{Listing, Outline, Step};
use crate::{input, parallel, synthetic};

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
        && is_picked(bytes)
    {
        data(bytes);
    }
}

/// A summary is refused, or else it answers.
pub fn summary(bytes: &[u8]) {
    static ASKED: LazyLock<Filter> =
        LazyLock::new(|| filter::parse("10.20/16 or port 443", &TimeZone::UTC, &NAMES).unwrap());
    let Ok(opened) = load(&stored(bytes), SummaryMode::Open) else { return };
    for weight in opened.weights() {
        let all = Scope::of(&opened, weight, Confidence::default());
        all.iter().for_each(|all| check_reading(&all.narrow(&ASKED).measurement()));
    }
    if is_picked(bytes) {
        data(bytes);
    }
}

/// The whole check takes many times as long as parsing, so only some inputs get it.
fn is_picked(bytes: &[u8]) -> bool {
    xxhash_rust::xxh3::xxh3_64(bytes).is_multiple_of(32)
}

/// A log or a summary is refused, or else it answers, and saves to a file that opens again.
fn data(bytes: &[u8]) {
    let file = stored(bytes);
    let Ok(opened) = load(&file, SummaryMode::Open) else { return };
    opened.report.warnings().for_each(drop);
    for weight in opened.weights() {
        Scope::of(&opened, weight, Confidence::default()).iter().for_each(explore);
    }
    let Ok(merged) = load(&file, SummaryMode::Merge) else { return };
    let again = load(&stored(&format::encode(&merged).unwrap()), SummaryMode::Open).unwrap();
    assert_eq!(again.totals, merged.totals);
    merged.summaries[0].settings.weights.iter().for_each(|weight| again.unpack(*weight).unwrap());
}

/// A query is refused at a place within it, or else it prints as itself and is answered rightly.
pub fn query(text: &str) {
    filter::unfinished_name(text);
    filter::without_comment(text);
    match filter::parse(text, &TimeZone::UTC, &NAMES) {
        Err(error) => drop(error.pointing_into(text)),
        Ok(query) => check_query(&query, &NAMES),
    }
}

/// A list is refused, or else each of its names is a query for just its prefixes.
pub fn names(bytes: &[u8]) {
    let Ok(names) = names::load(&[stored(bytes).path().into()], drop) else { return };
    for id in names.matching("", 10) {
        let asked = format!("src net @{}", names.spelling(id));
        let query = filter::parse(&asked, &TimeZone::UTC, &names).unwrap();
        assert_eq!(query, Filter::among(Side::Src, names.covered(id).clone()), "{asked}");
        check_query(&query, &names);
        names.prefixes(id).for_each(|prefix| assert!(names.label(prefix).is_some()));
    }
    let by_owner = Grouping::new(&["src/name".parse().unwrap()]).with_names(Arc::new(names));
    let groups = whole().groups(&by_owner, Order::Size, usize::MAX).items;
    let sum: u128 = groups.iter().map(|group| group.measurement.estimates.aware.value).sum();
    assert_eq!(sum, whole().measurement().estimates.aware.value);
}

fn stored(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

fn load(file: &NamedTempFile, mode: SummaryMode) -> Result<Dataset> {
    let (options, weights) = (input::Options::default(), Weight::ALL.into());
    let request = Request { options, period: None, weights, mode, passes: 1 };
    let mut loader =
        Loader::new(Settings { size: 4, buffer: 1, ..Settings::default() }, mode, None);
    gather(&input::discover(&[file.path().into()])?, &request, &mut |piece| loader.add(piece))?;
    loader.finish()
}

/// All of [`FLOWS`], kept whole.
fn whole() -> &'static Scope {
    static WHOLE: LazyLock<Scope> = LazyLock::new(|| {
        let mut loader = Loader::new(Settings::default(), SummaryMode::Open, None);
        loader
            .add(InputEvent::Flows(input::Batch { flows: FLOWS.clone(), ..Default::default() }))
            .unwrap();
        Scope::of(&loader.finish().unwrap(), Weight::Bytes, Confidence::default()).unwrap()
    });
    &WHOLE
}

fn check_query(query: &Filter, names: &Names) {
    let count = |query: &Filter| {
        let mut sums = ExactTotals::default();
        query.count(&FLOWS, &mut sums);
        sums[Weight::Bytes as usize]
    };
    let printed = query.to_string();
    let again = filter::parse(&printed, &TimeZone::UTC, names).expect(&printed);
    assert_eq!(count(&again), count(query), "{printed}");
    assert_eq!(
        whole().narrow(query).measurement().estimates.aware.value,
        count(query),
        "{printed}"
    );
    Tool::ALL.into_iter().for_each(|tool| drop(query.translated(tool)));
}

fn explore(scope: &Scope) {
    let default = Listing { step: Step::default(), limit: 4 };
    let (open, order) = (&[(Prefix::ANY, default)].into(), Order::Size);
    for side in Side::BOTH {
        let outline = Outline { side, open, pinned: Prefix::ANY, default, order, names: &NAMES };
        outline.rows(scope).iter().for_each(|row| check_reading(&row.measurement));
    }
    let timeline = scope.period().map(|period| BinWidth::fitting(period, 8));
    let timeline = timeline.and_then(|width| scope.timeline(width, &TimeZone::UTC));
    let items = [
        scope.hot_pairs(0.1, order),
        scope.groups(&Grouping::new(&[Dimension::Service]), order, 4).items,
        timeline.map(|timeline| timeline.items).unwrap_or_default(),
    ];
    items.iter().flatten().for_each(|item| check_reading(&item.measurement));
    scope.flow_table(&scope.flows(order));
}

fn check_reading(Measurement { estimates, unit, .. }: &Measurement) {
    for found in [estimates.aware].iter().chain(&estimates.baseline) {
        assert!(found.lower <= found.value && found.value <= found.upper, "{found:?}");
        drop([human::value(found, *unit), human::interval(found, *unit), human::margin(found)]);
    }
}

#[cfg(test)]
mod tests;
