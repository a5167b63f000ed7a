//! Answers and tables as JSON objects, for the commands and the explorer alike.

use indexmap::IndexMap;
use serde::Serialize;

use crate::estimate::{Estimate, NAME_TITLES, Unit};

use super::{Line, Table};

#[derive(Serialize)]
struct JsonInterval<T> {
    estimate: T,
    lower: T,
    upper: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    clear: Option<bool>,
}

impl<T> From<[T; 3]> for JsonInterval<T> {
    fn from([estimate, lower, upper]: [T; 3]) -> Self {
        Self { estimate, lower, upper, seconds: None, clear: None }
    }
}

impl From<Estimate> for JsonInterval<u128> {
    fn from(Estimate { value, lower, upper, .. }: Estimate) -> Self {
        [value, lower, upper].into()
    }
}

#[derive(Serialize)]
struct JsonLine<'a> {
    query: &'a str,
    weight: &'a str,
    estimate: u128,
    lower: u128,
    upper: u128,
    baseline: Option<JsonInterval<u128>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exact: Option<u128>,
    #[serde(skip_serializing_if = "Option::is_none")]
    share: Option<JsonInterval<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rate: Option<JsonInterval<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    against: Option<JsonInterval<u128>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    change: Option<JsonInterval<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    src_name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    dst_name: Option<&'a str>,
    /// Some of the input could not be read.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    incomplete: bool,
}

impl Line {
    /// `titles` are those of its labels.
    pub fn json(&self, titles: &[&str], incomplete: bool) -> impl Serialize {
        JsonLine::new(self, titles, incomplete)
    }
}

impl<'a> JsonLine<'a> {
    fn new(line: &'a Line, titles: &[&str], incomplete: bool) -> Self {
        let [src_name, dst_name] = NAME_TITLES.map(|wanted| {
            let (_, name) = titles.iter().zip(&line.labels).find(|(title, _)| **title == wanted)?;
            Some(name.as_str()).filter(|name| !name.is_empty())
        });
        let measurement = &line.measurement;
        let Estimate { value: estimate, lower, upper, .. } = measurement.estimates.aware;
        let clear = measurement.change().map(|change| change.is_clear());
        let against = |(total, unit): (Estimate, Unit)| JsonInterval {
            seconds: unit.seconds(),
            ..total.into()
        };
        Self {
            query: &line.query,
            weight: measurement.unit.weight.name(),
            estimate,
            lower,
            upper,
            baseline: measurement.estimates.baseline.map(Into::into),
            exact: line.exact,
            share: line.fractions().map(Into::into),
            seconds: measurement.unit.seconds(),
            rate: line.rate().map(Into::into),
            against: measurement.reference.map(against),
            change: line.change().map(|change| JsonInterval { clear, ..change.into() }),
            src_name,
            dst_name,
            incomplete,
        }
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum JsonCell<'a> {
    Flag(bool),
    Number(u128),
    Text(Option<&'a str>),
}

impl Table {
    /// An object for each row, in which an empty cell is null.
    pub fn json(&self, incomplete: bool) -> impl Iterator<Item = impl Serialize> {
        self.rows.iter().map(move |row| {
            let cells = self.titles.iter().map(String::as_str).zip(row).map(|(title, cell)| {
                match cell.parse() {
                    Ok(number) if !NAME_TITLES.contains(&title) => {
                        (title, JsonCell::Number(number))
                    }
                    _ => (title, JsonCell::Text(Some(&**cell).filter(|cell| !cell.is_empty()))),
                }
            });
            cells
                .chain(incomplete.then_some(("incomplete", JsonCell::Flag(true))))
                .collect::<IndexMap<_, _>>()
        })
    }
}
