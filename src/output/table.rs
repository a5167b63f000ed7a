//! Answers in plain units, for other programs to read.

use crate::estimate::{Estimate, Measurement, Share};
use crate::names::Names;

/// One answer, with the query that it is to.
pub struct Line {
    /// The cells under a table's leading titles.
    pub labels: Vec<String>,
    pub query: String,
    pub measurement: Measurement,
    pub share: Option<Share>,
    pub exact: Option<u128>,
}

/// The cells of a CSV file.
pub struct Table {
    pub titles: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Line {
    pub fn new(query: String, measurement: Measurement) -> Self {
        Self { labels: Vec::new(), query, measurement, share: None, exact: None }
    }

    /// The estimate and its limits per second, if it is a rate.
    pub fn rate(&self) -> Option<[f64; 3]> {
        let (unit, rate) = (self.measurement.unit, self.measurement.converted());
        unit.millis.map(|_| numbers(rate).map(|number| unit.plain(number as f64)))
    }

    pub fn change(&self) -> Option<[f64; 3]> {
        let change = self.measurement.change()?;
        Some([change.value, change.lower, change.upper].map(|n| self.measurement.unit.plain(n)))
    }

    pub fn fractions(&self) -> Option<[f64; 3]> {
        let Share { value, lower, upper } = self.share?;
        let millionths = [(value * 1e6).round(), (lower * 1e6).floor(), (upper * 1e6).ceil()];
        Some(millionths.map(|number| number / 1e6))
    }
}

fn numbers(estimate: Estimate) -> [u128; 3] {
    [estimate.value, estimate.lower, estimate.upper]
}

fn cells<T: ToString>(numbers: Option<impl IntoIterator<Item = T>>) -> Option<Vec<String>> {
    Some(numbers?.into_iter().map(|number| number.to_string()).collect())
}

impl Table {
    /// `titles` are those of the lines' labels. Columns that no line has are left out.
    pub fn new(lines: &[Line], titles: &[&str]) -> Self {
        type Cells = fn(&Line) -> Option<Vec<String>>;
        let mut table = Self { titles: Vec::new(), rows: vec![Vec::new(); lines.len()] };
        let mut add = |titles: &str, always: bool, of: Cells| {
            let found: Vec<_> = lines.iter().map(of).collect();
            if always || found.iter().any(Option::is_some) {
                table.titles.extend(titles.split_whitespace().map(str::to_owned));
                for (row, cells) in table.rows.iter_mut().zip(found) {
                    row.extend(cells.unwrap_or_default());
                    row.resize(table.titles.len(), String::new());
                }
            }
        };
        add("query weight", true, |l| cells(Some([&*l.query, l.measurement.unit.weight.name()])));
        add("estimate lower upper", true, |line| {
            cells(Some(numbers(line.measurement.estimates.aware)))
        });
        add("baseline_estimate baseline_lower baseline_upper", true, |line| {
            cells(line.measurement.estimates.baseline.map(numbers))
        });
        add("exact", false, |line| cells(line.exact.map(Some)));
        add(&titles.join(" "), true, |line| Some(line.labels.clone()));
        add("share_estimate share_lower share_upper", false, |line| cells(line.fractions()));
        add("seconds", false, |line| cells(line.measurement.unit.seconds().map(Some)));
        add("rate_estimate rate_lower rate_upper", false, |line| cells(line.rate()));
        add("against_estimate against_lower against_upper", false, |line| {
            cells(line.measurement.reference.map(|(before, _)| numbers(before)))
        });
        add("against_seconds", false, |line| {
            cells(line.measurement.reference?.1.seconds().map(Some))
        });
        add("change_estimate change_lower change_upper", false, |line| cells(line.change()));
        add("change_clear", false, |line| cells(Some([line.measurement.change()?.is_clear()])));
        table
    }

    /// With a column of names after `src` and after `dst`.
    pub fn named(self, names: &Names) -> Self {
        let Self { titles, mut rows } = self;
        let titles: Vec<_> = titles.iter().map(String::as_str).collect();
        let titles = names.add_columns(&titles, &mut rows).into_iter().map(str::to_owned).collect();
        Self { titles, rows }
    }
}

pub fn to_csv(rows: impl IntoIterator<Item = Vec<String>>) -> anyhow::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer.write_record(row.into_iter().map(inert))?;
    }
    Ok(writer.into_inner()?)
}

/// Keeps a spreadsheet from taking a cell for a formula. Negative numbers stay numbers.
fn inert(cell: String) -> String {
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula && cell.parse::<f64>().is_err() { format!("'{cell}") } else { cell }
}
