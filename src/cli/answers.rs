//! What the commands that answer have in common: checking a question, and printing its answers.

use anyhow::{Context, Result, ensure};
use jiff::tz::TimeZone;

use crate::config::{SavedQueries, SavedQuery};
use crate::estimate::{Change, Confidence, Estimate, Measurement, ObservedTime, Scope, Unit};
use crate::filter::{self, Filter};
use crate::flow::Weight;
use crate::names::Names;
use crate::output::{Line, Table, human};
use crate::summary::Dataset;
use crate::text::printable;
use crate::text::units::counted;

use super::output::{self, Align, Format, Out};
use super::{Usage, warn};

/// A query as typed, and as understood.
pub struct Asked {
    pub text: String,
    pub query: Filter,
}

impl Asked {
    /// `place` names where the text came from, for an error.
    pub fn parse(text: &str, place: &str, zone: &TimeZone, names: &Names) -> Result<Self> {
        let query = filter::parse(text, zone, names)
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
        let query = Filter::all_of([Self::saved(name, zone, names)?.query, typed.query]);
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
pub fn everything(
    dataset: &Dataset,
    weight: Weight,
    confidence: Confidence,
    rates: bool,
) -> Result<Scope> {
    let is_timed = dataset.totals.span.is_some() || dataset.totals.flows == 0;
    ensure!(is_timed || !rates, "--rate needs start times, and this data has none");
    let scope = Scope::of(dataset, weight, confidence)?.in_rates(rates);
    ObservedTime::doubt(dataset).filter(|_| rates).into_iter().for_each(warn);
    let uncounted = weight.field().map_or(0, |field| dataset.totals.flows_without(field));
    if uncounted > 0 {
        warn(format_args!(
            "no count of {} in {}; these add nothing",
            weight.name(),
            counted(uncounted, "flow")
        ));
    }
    Ok(scope)
}

/// Prints `lines`. A table starts with the columns in `titles`, or else ends with the query.
pub fn print(
    lines: &[Line],
    titles: &[&str],
    format: Format,
    confidence: Confidence,
    incomplete: bool,
) -> Result<()> {
    output::to_stdout(|out| match format {
        Format::Table => print_table(out, lines, titles, confidence),
        Format::Csv => {
            let Table { titles, rows } = Table::new(lines, titles);
            output::csv_rows(out, [titles].into_iter().chain(rows))
        }
        Format::Json => lines
            .iter()
            .try_for_each(|line| Ok(output::json_line(out, &line.json(titles, incomplete))?)),
    })
}

fn print_table(
    out: &mut Out,
    lines: &[Line],
    titles: &[&str],
    confidence: Confidence,
) -> Result<()> {
    type Cell<'a> = Box<dyn Fn(&Line) -> String + 'a>;
    let interval = format!("{} interval", human::level(confidence));
    let mut columns: Vec<(&str, Align, Cell)> = Vec::new();
    for (place, title) in titles.iter().enumerate() {
        columns.push((title, Align::Left, Box::new(move |line| line.labels[place].clone())));
    }
    let any = |has: fn(&Line) -> bool| lines.iter().any(has);
    if any(|line| line.measurement.unit.weight != Weight::Bytes) {
        columns.push((
            "weight",
            Align::Left,
            Box::new(|line| line.measurement.unit.weight.name().into()),
        ));
    }
    let is_compared = any(|line| line.measurement.reference.is_some());
    if is_compared {
        let cell = |text: fn(&Change, Unit) -> String| -> Cell {
            Box::new(move |Line { measurement, .. }| {
                measurement
                    .change()
                    .map(|change| text(&change, measurement.unit))
                    .unwrap_or_default()
            })
        };
        columns.push(("change", Align::Right, cell(human::change)));
        columns.push(("", Align::Left, cell(|change, _| human::change_mark(change).into())));
        columns.push((&interval, Align::Left, cell(human::change_interval)));
    } else if any(|line| line.share.is_some()) {
        let cell = |part: usize| -> Cell {
            Box::new(move |line| {
                line.share
                    .map(|share| human::bounded_share(&share)[part].clone())
                    .unwrap_or_default()
            })
        };
        columns.extend([("share", Align::Right, cell(0)), ("", Align::Left, cell(1))]);
    }
    type Side = fn(&Measurement) -> Option<(Estimate, Unit)>;
    let second: (&str, Side) = match is_compared {
        true => ("against", |measurement| measurement.reference),
        false => {
            ("baseline", |measurement| Some((measurement.estimates.baseline?, measurement.unit)))
        }
    };
    let first: (&str, Side) =
        ("estimate", |measurement| Some((measurement.estimates.aware, measurement.unit)));
    for (title, of) in [first, second] {
        let cell = |text: fn(&Estimate, Unit) -> String| -> Cell {
            Box::new(move |line| {
                of(&line.measurement).map(|(found, unit)| text(&found, unit)).unwrap_or_default()
            })
        };
        if lines.iter().all(|line| of(&line.measurement).is_some()) {
            columns.push((title, Align::Right, cell(human::value)));
            columns.push(("", Align::Left, cell(|estimate, _| human::margin(estimate))));
            columns
                .extend((!is_compared).then(|| (&*interval, Align::Left, cell(human::interval))));
        }
    }
    if any(|line| line.exact.is_some()) {
        let exact = |line: &Line| {
            let exact = line.exact.map(Estimate::exactly);
            exact.map(|exact| human::value(&exact, line.measurement.unit)).unwrap_or_default()
        };
        columns.push(("exact", Align::Right, Box::new(exact)));
    }
    if titles.is_empty() {
        columns.push(("query", Align::Left, Box::new(|line| printable(&line.query))));
    }
    let header = columns.iter().map(|column| column.0.to_owned()).collect();
    let rows = lines.iter().map(|line| columns.iter().map(|column| column.2(line)).collect());
    let alignments: Vec<Align> = columns.iter().map(|column| column.1).collect();
    Ok(output::table(out, &alignments, [header].into_iter().chain(rows).collect())?)
}
