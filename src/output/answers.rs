//! The columns of estimates: what `query`, `top`, `hot` and `matrix` print, and what the
//! explorer exports from every view but the flows.

use crate::estimate::{
    Change, Confidence, Estimate, Measurement, NAME_TITLES, Scope, Share, Unit, Utilisation,
};
use crate::flow::Weight;
use crate::names::Names;
use crate::text::printable;
use crate::views::{Item, Label};

use super::column::add_name_columns;
use super::{Column, Table, Value, human};
use crate::summary::Level;

/// One measurement, with the query that it answers.
#[derive(Clone)]
pub struct Answer {
    /// One label for each of [`Answers::label_titles`].
    pub labels: Vec<Label>,
    pub query: String,
    pub measurement: Measurement,
    pub share: Option<Share>,
    pub utilisation: Option<Utilisation>,
    /// The true total, if it was counted from the logs.
    pub exact: Option<u128>,
    /// The parts that run forward and in reverse, if the query is two-way.
    pub directions: Vec<Answer>,
}

/// A result with one answer in each row.
pub struct Answers<'a> {
    pub rows: &'a [Answer],
    /// The titles of the columns that say what each row is, such as `src` and `dst`.
    pub label_titles: &'a [&'a str],
    pub names: &'a Names,
}

type AnswerColumn<'a> = Column<'a, Answer>;

impl Answers<'_> {
    /// The table for CSV and JSON, in plain units.
    pub fn table(&self, is_incomplete: bool) -> Table {
        let labels = self.label_columns();
        let mut columns: Vec<AnswerColumn> = Vec::new();
        columns.push(Column::new("query", |row: &Answer| row.query.clone()));
        columns.push(Column::new("weight", |row: &Answer| row.weight().name()));
        columns.extend(interval(|row| Some(totals(row.measurement.estimates.aware))));
        columns.extend(
            interval(|row| row.measurement.estimates.baseline.map(totals))
                .map(|column| column.in_group("baseline")),
        );
        columns.push(Column::new("exact", |row: &Answer| row.exact).optional());
        columns.extend(labels.iter().cloned().map(Column::csv_only));
        columns.extend(optional_interval("share", Answer::plain_share));
        columns
            .push(Column::new("seconds", |row: &Answer| row.measurement.unit.seconds()).optional());
        columns.extend(optional_interval("rate", Answer::plain_rate));
        columns.extend(optional_interval("against", |row| Some(totals(row.reference()?.0))));
        columns.push(
            Column::new("seconds", |row: &Answer| row.reference()?.1.seconds())
                .in_group("against")
                .optional(),
        );
        columns.extend(optional_interval("change", Answer::plain_change));
        columns.push(
            Column::new("clear", |row: &Answer| Some(row.measurement.change()?.is_clear()))
                .in_group("change")
                .optional(),
        );
        // JSON has only the names among the labels, and has them last.
        let mut names =
            Vec::from_iter(labels.iter().filter(|it| it.heading.name.ends_with("_name")));
        names.sort_by_key(|column| column.heading.name != NAME_TITLES[0]);
        columns.extend(names.into_iter().map(|names| names.clone().optional().json_only()));
        columns.push(Column::incomplete(move |row: &Answer| {
            is_incomplete || row.measurement.is_short_of_logs()
        }));
        columns.push(Column::new("level", |row: &Answer| row.level().name()));
        for (side, name) in ["gap_seconds", "against_gap_seconds"].into_iter().enumerate() {
            let seconds = move |row: &Answer| {
                let millis = row.measurement.missing[side].somewhere;
                (millis > 0).then(|| millis as f64 / 1000.0)
            };
            columns.push(Column::new(name, seconds).optional());
        }
        columns.extend(optional_interval("utilisation", Answer::plain_utilisation));
        columns.extend(direction_columns());
        Table::new(columns, self.rows)
    }

    /// The table for a terminal. It starts with the labels, or else ends with the query.
    pub fn human_table(&self, confidence: Confidence) -> Table {
        let interval_title = format!("{} interval", human::level(confidence));
        let mut columns = self.label_columns();
        if self.rows.iter().any(|row| row.weight() != Weight::Bytes) {
            columns.push(Column::new("weight", |row: &Answer| row.weight().name()));
        }
        let utilisation = |row: &Answer| row.utilisation.map(|it| human::utilisation(it.value));
        columns.push(Column::new("of capacity", utilisation).optional().right_aligned());
        if self.rows.iter().any(|row| row.reference().is_some()) {
            columns.extend(human_change(&interval_title));
            columns.extend(self.human_estimate("estimate", Answer::aware, None));
            columns.extend(self.human_estimate("against", Answer::reference, None));
        } else {
            let interval_title = Some(interval_title.as_str());
            columns.extend(human_share());
            columns.extend(self.human_estimate("estimate", Answer::aware, interval_title));
            columns.extend(self.human_estimate("baseline", Answer::baseline, interval_title));
        }
        let exact =
            |row: &Answer| Some(human::value(&Estimate::exactly(row.exact?), row.measurement.unit));
        columns.push(Column::new("exact", exact).optional().right_aligned());
        columns.push(Column::new("gaps", |row: &Answer| human::gaps(&row.measurement)).optional());
        let mut with_directions =
            self.rows.iter().flat_map(|row| row.directions.iter().chain([row]));
        if with_directions.any(|row| row.level() != Level::Summary) {
            columns.push(Column::new("from", |row: &Answer| row.level().name()));
        }
        if self.label_titles.is_empty() {
            columns.push(Column::new("query", |row: &Answer| printable(&row.query)));
        }
        Table::new(columns, &self.rows.iter().flat_map(Answer::with_directions).collect::<Vec<_>>())
    }

    fn label_columns(&self) -> Vec<AnswerColumn<'_>> {
        let mut columns = Vec::new();
        for (index, title) in self.label_titles.iter().enumerate() {
            columns.push(Column::new(title, move |row: &Answer| Value::from(&row.labels[index])));
        }
        add_name_columns(&mut columns, self.names);
        columns
    }

    /// An estimate's value and margin, and its interval if that has a title. There are no
    /// columns unless every row has the estimate.
    fn human_estimate(
        &self,
        title: &str,
        get: fn(&Answer) -> Option<(Estimate, Unit)>,
        interval_title: Option<&str>,
    ) -> Vec<AnswerColumn<'static>> {
        if self.rows.iter().any(|row| get(row).is_none()) {
            return Vec::new();
        }
        let column = |title: &str, text: fn(&Estimate, Unit) -> String| {
            let cell = move |row: &Answer| {
                if row.measurement.has_no_data() {
                    return None;
                }
                get(row).map(|(estimate, unit)| text(&estimate, unit))
            };
            Column::new(title, cell)
        };
        let mut columns = vec![
            column(title, human::value).right_aligned(),
            column("", |estimate, _| human::margin(estimate)),
        ];
        if let Some(title) = interval_title {
            columns.push(column(title, human::interval));
        }
        columns
    }
}

/// The columns `estimate`, `lower` and `upper`, for three numbers in that order.
fn interval<V>(get: fn(&Answer) -> Option<[V; 3]>) -> [AnswerColumn<'static>; 3]
where
    V: Into<Value> + Copy + 'static,
{
    const NAMES: [&str; 3] = ["estimate", "lower", "upper"];
    std::array::from_fn(|index| Column::new(NAMES[index], move |row| Some(get(row)?[index])))
}

/// A group of [`interval`] columns that only some answers have.
fn optional_interval<V>(
    group: &'static str,
    get: fn(&Answer) -> Option<[V; 3]>,
) -> [AnswerColumn<'static>; 3]
where
    V: Into<Value> + Copy + 'static,
{
    interval(get).map(|column| column.in_group(group).optional())
}

/// The groups `forward` and `reverse`, which only two-way answers have.
fn direction_columns<'a>() -> impl Iterator<Item = AnswerColumn<'a>> {
    ["forward", "reverse"].into_iter().enumerate().flat_map(|(index, group)| {
        let column = |name, get: fn(&Answer) -> Option<u128>| {
            Column::new(name, move |row: &Answer| get(row.directions.get(index)?))
        };
        let term = move |row: &Answer| Some(row.directions.get(index)?.query.clone());
        let rate = move |row: &Answer| Some(row.directions.get(index)?.plain_rate()?[0]);
        [
            Column::new("term", term),
            column("estimate", |part| Some(part.aware()?.0.value)),
            column("lower", |part| Some(part.aware()?.0.lower)),
            column("upper", |part| Some(part.aware()?.0.upper)),
            column("exact", |part| part.exact),
            Column::new("rate", rate),
        ]
        .map(|column| column.in_group(group).optional())
    })
}

fn totals(estimate: Estimate) -> [u128; 3] {
    [estimate.value, estimate.lower, estimate.upper]
}

fn human_change(interval_title: &str) -> [AnswerColumn<'static>; 3] {
    let column = |title: &str, text: fn(&Change, Unit) -> String| {
        Column::new(title, move |row: &Answer| {
            Some(text(&row.measurement.change()?, row.measurement.unit))
        })
    };
    [
        column("change", human::change).right_aligned(),
        column("", |change, _| human::change_mark(change).into()),
        column(interval_title, human::change_interval),
    ]
}

fn human_share() -> [AnswerColumn<'static>; 2] {
    let column = |title: &str, index: usize| {
        let text = move |row: &Answer| Some(human::bounded_share(&row.share?)[index].clone());
        Column::new(title, text).optional()
    };
    [column("share", 0).right_aligned(), column("", 1)]
}

impl Answer {
    pub fn new(query: String, measurement: Measurement) -> Self {
        Self {
            labels: Vec::new(),
            query,
            measurement,
            share: None,
            utilisation: None,
            exact: None,
            directions: Vec::new(),
        }
    }

    /// The answer for an item of a view of `scope`.
    pub fn of_item(item: &Item, scope: &Scope) -> Self {
        Self {
            labels: item.labels.clone(),
            share: item.share,
            utilisation: item.utilisation,
            ..Self::new(item.filter(scope).to_string(), item.measurement)
        }
    }

    /// This answer, and then its directions, set in under it.
    fn with_directions(&self) -> impl Iterator<Item = Self> {
        let set_in = |part: &Self| Self { query: format!("  {}", part.query), ..part.clone() };
        [self.clone()].into_iter().chain(self.directions.iter().map(set_in))
    }

    fn weight(&self) -> Weight {
        self.measurement.unit.weight
    }

    fn level(&self) -> Level {
        self.measurement.estimates.level
    }

    fn aware(&self) -> Option<(Estimate, Unit)> {
        Some((self.measurement.estimates.aware, self.measurement.unit))
    }

    fn baseline(&self) -> Option<(Estimate, Unit)> {
        Some((self.measurement.estimates.baseline?, self.measurement.unit))
    }

    fn reference(&self) -> Option<(Estimate, Unit)> {
        self.measurement.reference
    }

    /// The estimate and its limits per second, if the answer is a rate.
    fn plain_rate(&self) -> Option<[f64; 3]> {
        let unit = self.measurement.unit;
        unit.millis?;
        Some(totals(self.measurement.converted()).map(|rate| unit.plain(rate as f64)))
    }

    /// The change from the reference and its limits, if there is a reference.
    fn plain_change(&self) -> Option<[f64; 3]> {
        let Change { value, lower, upper } = self.measurement.change()?;
        Some([value, lower, upper].map(|change| self.measurement.unit.plain(change)))
    }

    fn plain_share(&self) -> Option<[f64; 3]> {
        self.share.map(|Share { value, lower, upper }| to_six_decimals(value, lower, upper))
    }

    fn plain_utilisation(&self) -> Option<[f64; 3]> {
        let Utilisation { value, lower, upper } = self.utilisation?;
        // An exact figure stays one.
        let rounded = to_six_decimals(value, lower, upper);
        Some(if lower == upper { [rounded[0]; 3] } else { rounded })
    }
}

/// A fraction and its limits, which are rounded outwards.
fn to_six_decimals(value: f64, lower: f64, upper: f64) -> [f64; 3] {
    let millionths = [(value * 1e6).round(), (lower * 1e6).floor(), (upper * 1e6).ceil()];
    millionths.map(|number| number / 1e6)
}
