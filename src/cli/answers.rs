//! What the commands that answer have in common: checking a query, and printing its answers.

use anyhow::{Context, Result, ensure};
use jiff::tz::TimeZone;

use crate::config::{SavedQueries, SavedQuery};
use crate::estimate::{Confidence, ObservedTime};
use crate::filter::{self, Filter};
use crate::flow::Weight;
use crate::names::Names;
use crate::output::{Answers, describe_gap};
use crate::summary::Dataset;
use crate::text::printable;
use crate::text::units::counted;

use super::output::{self, Format};
use super::{Usage, tell, warn};

/// A query as typed, and the filter that it means.
pub struct Query {
    pub text: String,
    pub filter: Filter,
}

impl Query {
    /// Parses `text`. `location` says where the text came from, for an error.
    pub fn parse(text: &str, location: &str, zone: &TimeZone, names: &Names) -> Result<Self> {
        let filter = filter::parse(text, zone, names)
            .map_err(|error| Usage(format!("{location}: {}", error.pointing_into(text))))?;
        Ok(Self { text: text.trim().to_owned(), filter })
    }

    pub fn saved(name: &str, zone: &TimeZone, names: &Names) -> Result<Self> {
        let SavedQuery { name, query } = SavedQueries::of_this_user()?.get(name)?;
        Self::parse(&query, &format!("in the saved query `{name}`"), zone, names)
    }

    /// The part of a saved query, if one is named, that also matches what was typed.
    pub fn narrowing(
        saved: Option<&str>,
        typed: &str,
        zone: &TimeZone,
        names: &Names,
    ) -> Result<Self> {
        let typed = Self::parse(typed, "in the query", zone, names)?;
        let Some(name) = saved else { return Ok(typed) };
        let filter = Filter::all_of([Self::saved(name, zone, names)?.filter, typed.filter]);
        Ok(Self { text: filter.to_string(), filter })
    }

    /// Fails if `dataset` cannot answer this query, and warns of any caveats.
    pub fn check(&self, dataset: &Dataset) -> Result<()> {
        let context = || format!("cannot answer `{}`", printable(&self.text));
        for warning in self.filter.check(dataset).with_context(context)? {
            warn(warning);
        }
        Ok(())
    }
}

/// Fails if `dataset` cannot answer in `weight`, or in rates. Warns if some flows do not count it.
pub fn check_unit(dataset: &Dataset, weight: Weight, rates: bool) -> Result<()> {
    let is_timed = dataset.totals.span.is_some() || dataset.totals.flows == 0;
    ensure!(is_timed || !rates, "--rate needs start times, and this data has none");
    dataset.check_weight(weight)?;
    if rates && let Some(doubt) = ObservedTime::rate_warning(dataset) {
        warn(doubt);
    }
    let uncounted = weight.field().map_or(0, |field| dataset.totals.flows_without(field));
    if uncounted > 0 {
        warn(format_args!(
            "no count of {} in {}; these add nothing",
            weight.name(),
            counted(uncounted, "flow")
        ));
    }
    Ok(())
}

/// Says which sources have no logs in some of `times`.
pub fn warn_of_gaps(times: &[ObservedTime], zone: &TimeZone) {
    const MOST_LISTED: usize = 3;

    let mut gaps: Vec<_> = times.iter().flat_map(ObservedTime::gaps).collect();
    gaps.sort_by_key(|gap| (gap.period, &gap.source));
    gaps.dedup();
    if !times.is_empty() {
        warn("some of the time that is asked about has no logs, and no data is not zero traffic");
    }
    for gap in gaps.iter().take(MOST_LISTED) {
        tell(format_args!("  {}", describe_gap(gap, zone)));
    }
    if gaps.len() > MOST_LISTED {
        tell(format_args!(
            "  and {}; `flowdrill info` lists them",
            counted((gaps.len() - MOST_LISTED) as u64, "more gap")
        ));
    }
}

pub fn print(
    answers: &Answers,
    format: Format,
    confidence: Confidence,
    is_incomplete: bool,
) -> Result<()> {
    let table = match format {
        Format::Table => answers.human_table(confidence),
        Format::Csv | Format::Json => answers.table(is_incomplete),
    };
    output::print(&table, format)
}
