//! What was read, in words.

use jiff::tz::TimeZone;

use crate::flow::units::{amount, counted, grouped};
use crate::flow::{Field, Totals, Weight, time};
use crate::input::{Kind, Report};

/// Exact facts about some input, each with a title.
pub fn describe(totals: &Totals, report: &Report, zone: &TimeZone) -> Vec<(&'static str, String)> {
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
    for field in Field::ALL.into_iter().filter(|field| totals.flows_without(*field) > 0) {
        let flows = counted(totals.flows_without(field), "flow");
        facts.push(("missing", format!("{} in {flows}", field.noun())));
    }
    facts.push(("skipped", counted(report.count(Kind::SkippedRow), "row")));
    facts
}
