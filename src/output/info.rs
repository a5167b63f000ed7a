//! What was read, in words.

use indexmap::IndexMap;
use jiff::tz::TimeZone;
use rustc_hash::FxBuildHasher;

use crate::flow::{Field, Weight, time};
use crate::input::WarningKind;
use crate::summary::{Dataset, Gap, LogFingerprint, SampleKey, Settings, Structure};
use crate::text::printable;
use crate::text::units::{amount, counted, grouped};

const LISTED_SOURCES: usize = 3;
const LISTED_GAPS: usize = 20;

/// Exact facts about some input, each with a title.
pub fn describe(dataset: &Dataset, zone: &TimeZone) -> Vec<(&'static str, String)> {
    let Dataset { totals, report, logs, .. } = dataset;
    const ABSENT: &str = "not in the data";
    let mut facts = vec![("flows", grouped(totals.flows))];
    for weight in [Weight::Bytes, Weight::Packets] {
        let in_full = |total| format!("{} ({})", grouped(total), amount(total, weight));
        facts.push((weight.name(), totals.of(weight).map_or(ABSENT.into(), in_full)));
    }
    facts.push(("time", totals.span.map_or(ABSENT.into(), |span| time::span(span, zone))));
    for (format, files) in &report.formats {
        facts.push(("format", format!("{format}, {}", counted(*files, "file"))));
    }
    let further = Vec::from_iter(
        Field::further().filter(|field| totals.flows_without(*field) < totals.flows),
    );
    if !further.is_empty() {
        facts.push(("fields", Vec::from_iter(further.iter().map(|field| field.name())).join(", ")));
    }
    for field in
        // Only TCP has flags, so other flows miss nothing.
        Field::BASIC
            .into_iter()
            .chain(further.into_iter().filter(|field| *field != Field::Flags))
            .filter(|field| totals.flows_without(*field) > 0)
    {
        let flows = counted(totals.flows_without(field), "flow");
        facts.push(("missing", format!("{} in {flows}", field.noun())));
    }
    facts.push(("skipped", counted(report.count(WarningKind::SkippedRow), "row")));
    let mut kinds: IndexMap<String, u64, FxBuildHasher> = IndexMap::default();
    for settings in dataset.sample_settings() {
        *kinds.entry(in_words(settings)).or_default() += 1;
    }
    for (kind, count) in kinds {
        let several = if count > 1 { format!("{} of ", grouped(count)) } else { String::new() };
        facts.push(("summary", several + &kind));
    }
    let gaps = gaps_within_period(dataset);
    facts.extend(gaps.iter().take(LISTED_GAPS).map(|gap| ("gap", describe_gap(gap, zone))));
    if gaps.len() > LISTED_GAPS {
        facts.push(("gap", format!("and {} more", grouped((gaps.len() - LISTED_GAPS) as u64))));
    }
    if report.repeats > 0 {
        let files = counted(report.repeats, "file");
        facts.push(("unused", format!("{files}, whose traffic the summaries have")));
    }
    facts.extend(
        logs.iter().take(LISTED_SOURCES).map(|fingerprint| ("source", location(fingerprint))),
    );
    let more = logs.len().saturating_sub(LISTED_SOURCES) as u64 + dataset.unlisted_logs;
    if more > 0 {
        facts.push(("source", format!("and {} more", grouped(more))));
    }
    facts
}

/// The gaps of each source that lie in the period of `dataset`.
pub fn gaps_within_period(dataset: &Dataset) -> Vec<&Gap> {
    let is_within = |gap: &&Gap| dataset.period.is_none_or(|period| period.overlaps(gap.period));
    dataset.gaps.by_source.iter().filter(is_within).collect()
}

pub fn describe_gap(Gap { source, period }: &Gap, zone: &TimeZone) -> String {
    format!("{} in {}", time::span(*period, zone), printable(source))
}

fn in_words(settings: &Settings) -> String {
    let weights: Vec<_> = settings.weights.iter().map(|weight| weight.name()).collect();
    let entries = if settings.key == SampleKey::Pair { "address pair" } else { "flow" };
    format!(
        "up to {} for {}{}{}{}",
        counted(settings.size as u64, entries),
        weights.join(", "),
        match settings.structure {
            Structure::Prefix => String::new(),
            other => format!("; structure {}", other.name()),
        },
        if settings.passes > 1 { "; two passes" } else { "" },
        if settings.baseline { "" } else { "; no baseline" },
    )
}

fn location(fingerprint: &LogFingerprint) -> String {
    fingerprint
        .file
        .as_ref()
        .map_or("a pipe".into(), |file| printable(&format!("{}:{}", file.host, file.path)))
}
