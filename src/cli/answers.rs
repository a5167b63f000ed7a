//! What `query` and `top` have in common: checking a question, and printing its answers.

use anyhow::{Context, Result};
use jiff::tz::TimeZone;
use serde::Serialize;

use crate::config::{SavedQueries, SavedQuery};
use crate::flow::Weight;
use crate::flow::text::printable;
use crate::flow::units::{amount, counted};
use crate::query::{self, Answer, Confidence, Estimate, Names, Query, Selection, shown};
use crate::summary::Dataset;

use super::output::{self, Align, Format, Out};
use super::{Usage, warn};

/// A query as typed, and as understood.
pub struct Asked {
    pub text: String,
    pub query: Query,
}

impl Asked {
    /// `place` names where the text came from, for an error.
    pub fn parse(text: &str, place: &str, zone: &TimeZone, names: &Names) -> Result<Self> {
        let query = query::parse(text, zone, names)
            .map_err(|error| Usage(format!("{place}: {}", error.pointing_into(text))))?;
        Ok(Self { text: text.trim().to_owned(), query })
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
        let query = Query::all_of([Self::saved(name, zone, names)?.query, typed.query]);
        Ok(Self { text: query.to_string(), query })
    }

    pub fn check(&self, dataset: &Dataset) -> Result<()> {
        let warnings = self.query.check(dataset);
        warnings
            .with_context(|| format!("cannot answer `{}`", printable(&self.text)))?
            .iter()
            .for_each(warn);
        Ok(())
    }
}

/// All the traffic in one weight, with a warning if some flows do not count it.
pub fn everything(dataset: &Dataset, weight: Weight, confidence: Confidence) -> Result<Selection> {
    let selection = Selection::of(dataset, weight, confidence)?;
    let uncounted = weight.field().map_or(0, |field| dataset.totals.flows_without(field));
    if uncounted > 0 {
        warn(format_args!(
            "no count of {} in {}; these add nothing",
            weight.name(),
            counted(uncounted, "flow")
        ));
    }
    Ok(selection)
}

pub struct Line {
    /// The cells under the table's leading titles.
    pub labels: Vec<String>,
    pub query: String,
    pub weight: Weight,
    pub answer: Answer,
    pub exact: Option<u128>,
}

#[derive(Serialize)]
struct JsonInterval {
    estimate: u128,
    lower: u128,
    upper: u128,
}

impl From<Estimate> for JsonInterval {
    fn from(Estimate { value, lower, upper, .. }: Estimate) -> Self {
        Self { estimate: value, lower, upper }
    }
}

#[derive(Serialize)]
struct JsonLine<'a> {
    query: &'a str,
    weight: &'a str,
    estimate: u128,
    lower: u128,
    upper: u128,
    baseline: Option<JsonInterval>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exact: Option<u128>,
}

/// Prints `lines`. A table starts with the columns in `titles`, or else ends with the query.
pub fn print(
    lines: &[Line],
    titles: &[&str],
    format: Format,
    confidence: Confidence,
) -> Result<()> {
    output::to_stdout(|out| match format {
        Format::Table => print_table(out, lines, titles, confidence),
        Format::Csv => print_csv(out, lines, titles),
        Format::Json => lines.iter().try_for_each(|line| {
            let Estimate { value: estimate, lower, upper, .. } = line.answer.aware;
            let (query, weight, baseline) =
                (&line.query, line.weight.name(), line.answer.baseline.map(Into::into));
            Ok(output::json_line(
                out,
                &JsonLine { query, weight, estimate, lower, upper, baseline, exact: line.exact },
            )?)
        }),
    })
}

fn owned<'a>(titles: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    titles.into_iter().map(str::to_owned).collect()
}

fn print_csv(out: &mut Out, lines: &[Line], titles: &[&str]) -> Result<()> {
    let fixed = "query weight estimate lower upper baseline_estimate baseline_lower baseline_upper";
    let exact = lines.iter().any(|line| line.exact.is_some()).then_some("exact");
    let header = owned(fixed.split(' ').chain(exact).chain(titles.iter().copied()));
    let rows = lines.iter().map(|line| {
        let cells = |estimate: Option<Estimate>| {
            estimate.map(|e| [e.value, e.lower, e.upper].map(|n| n.to_string())).unwrap_or_default()
        };
        let numbers = [Some(line.answer.aware), line.answer.baseline].into_iter().flat_map(cells);
        let numbers = numbers.chain(line.exact.map(|exact| exact.to_string()));
        let leading = [line.query.clone(), line.weight.name().into()];
        leading.into_iter().chain(numbers).chain(line.labels.clone()).collect()
    });
    output::csv_rows(out, [header].into_iter().chain(rows))
}

fn print_table(
    out: &mut Out,
    lines: &[Line],
    titles: &[&str],
    confidence: Confidence,
) -> Result<()> {
    type Cell<'a> = Box<dyn Fn(&Line) -> String + 'a>;
    let interval = format!("{} interval", shown::level(confidence));
    let mut columns: Vec<(&str, Align, Cell)> = Vec::new();
    for (place, title) in titles.iter().enumerate() {
        columns.push((title, Align::Left, Box::new(move |line| line.labels[place].clone())));
    }
    if lines.iter().any(|line| line.weight != Weight::Bytes) {
        columns.push(("weight", Align::Left, Box::new(|line| line.weight.name().into())));
    }
    let aware: fn(&Line) -> Option<Estimate> = |line| Some(line.answer.aware);
    for (title, of) in [("estimate", aware), ("baseline", |line| line.answer.baseline)] {
        let cell = |text: fn(&Estimate, Weight) -> String| -> Cell {
            Box::new(move |line| {
                of(line).map(|found| text(&found, line.weight)).unwrap_or_default()
            })
        };
        if lines.iter().all(|line| of(line).is_some()) {
            columns.push((title, Align::Right, cell(shown::value)));
            columns.push(("", Align::Left, cell(|estimate, _| shown::margin(estimate))));
            columns.push((&interval, Align::Left, cell(shown::interval)));
        }
    }
    if lines.iter().any(|line| line.exact.is_some()) {
        let exact =
            |line: &Line| line.exact.map(|exact| amount(exact, line.weight)).unwrap_or_default();
        columns.push(("exact", Align::Right, Box::new(exact)));
    }
    if titles.is_empty() {
        columns.push(("query", Align::Left, Box::new(|line| printable(&line.query))));
    }
    let header = owned(columns.iter().map(|column| column.0));
    let rows = lines.iter().map(|line| columns.iter().map(|column| column.2(line)).collect());
    let alignments: Vec<Align> = columns.iter().map(|column| column.1).collect();
    Ok(output::table(out, &alignments, [header].into_iter().chain(rows).collect())?)
}
