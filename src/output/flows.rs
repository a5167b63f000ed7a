//! The columns of sampled flows: what `flows` prints, and what the explorer exports.

use jiff::tz::TimeZone;

use crate::estimate::Scope;
use crate::filter::Filter;
use crate::flow::{Field, Form, Prefix, Weight, label, time};
use crate::names::Names;
use crate::text::units::amount;
use crate::views::SampledFlow;

use super::column::add_name_columns;
use super::{Column, Table, Value, human};

/// A result with one sampled flow in each row.
pub struct Flows<'a> {
    rows: Vec<Row<'a>>,
    names: &'a Names,
}

struct Row<'a> {
    scope: &'a Scope,
    sample: SampledFlow,
}

impl<'a> Flows<'a> {
    pub fn new(names: &'a Names) -> Self {
        Self { rows: Vec::new(), names }
    }

    /// Appends `samples`, which were listed from `scope`.
    pub fn extend(&mut self, scope: &'a Scope, samples: &[SampledFlow]) {
        self.rows.extend(samples.iter().map(|&sample| Row { scope, sample }));
    }

    /// The table for CSV and JSON, in plain units.
    pub fn table(&self, is_incomplete: bool) -> Table {
        let number = |name, field| Column::new(name, move |row: &Row| row.get(field));
        let mut columns = vec![
            Column::new("query", |row: &Row| row.filter().to_string()),
            Column::new("weight", |row: &Row| row.weight().name()),
            Column::new("stands_for", |row: &Row| row.sample.adjusted_weight),
            Column::new("start", |row: &Row| row.get(Field::Start).map(time::iso)),
            Column::new("src", Row::src),
            Column::new("dst", Row::dst),
            number("proto", Field::Proto),
            number("sport", Field::SrcPort),
            number("dport", Field::DstPort),
            number("packets", Field::Packets),
            number("bytes", Field::Bytes),
            Column::incomplete(move |_| is_incomplete),
            Column::new("level", |row: &Row| row.scope.current.selection.level.name()),
        ];
        columns.extend(self.further_fields().map(|field| {
            Column::new(field.name(), move |row: &Row| row.get(field).map(|it| plain(field, it)))
        }));
        add_name_columns(&mut columns, self.names);
        Table::new(columns, &self.rows)
    }

    /// The table for a terminal, with times in `zone`.
    pub fn human_table(&self, zone: &TimeZone) -> Table {
        let start = |row: &Row| {
            let start = time::zoned(row.get(Field::Start)?, zone);
            Some(start.strftime("%Y-%m-%d %H:%M:%S").to_string())
        };
        let counter = |field, weight: Weight| {
            let text = move |row: &Row| Some(amount(row.get(field)?.into(), weight));
            Column::new(weight.name(), text).right_aligned()
        };
        let adjusted_weight = |row: &Row| human::value(&row.sample.estimate(), row.weight());
        // An amount of bytes has its own unit.
        let unit = |row: &Row| if row.weight() == Weight::Bytes { "" } else { row.weight().name() };
        let mut columns = vec![
            Column::new("start", start),
            Column::new("src", Row::src),
            Column::new("dst", Row::dst),
            Column::new("ports", |row: &Row| row.sample.ports()),
            counter(Field::Packets, Weight::Packets),
            counter(Field::Bytes, Weight::Bytes),
            Column::new("stands for", adjusted_weight).right_aligned(),
            Column::new("", unit).right_aligned(),
        ];
        for field in self.further_fields() {
            let text = move |row: &Row| row.get(field).map(|value| readable(field, value));
            let column = Column::new(&field.name().replace('_', " "), text);
            let is_number = field.spec().form == Form::Number;
            columns.push(if is_number { column.right_aligned() } else { column });
        }
        add_name_columns(&mut columns, self.names);
        Table::new(columns, &self.rows)
    }

    /// The further fields that some listed flow has.
    fn further_fields(&self) -> impl Iterator<Item = Field> {
        Field::further().filter(|field| self.rows.iter().any(|row| row.get(*field).is_some()))
    }
}

/// A value in the form that flowdrill reads back. A duration is in seconds, as in other tools' logs.
fn plain(field: Field, value: u64) -> Value {
    match field.spec().form {
        _ if field == Field::Duration => (value as f64 / 1000.0).into(),
        Form::Number => value.into(),
        Form::Named if label::names(value as u32).is_empty() => value.into(),
        Form::YesOrNo => (value != 0).into(),
        _ => field.text(value).into(),
    }
}

fn readable(field: Field, value: u64) -> String {
    match field {
        Field::Duration => format!("{}.{:03} s", value / 1000, value % 1000),
        _ => field.text(value),
    }
}

impl Row<'_> {
    /// The filter that selects this flow's conversation from the whole dataset.
    fn filter(&self) -> Filter {
        Filter::all_of([self.scope.filter.clone(), self.sample.term().traffic()])
    }

    fn weight(&self) -> Weight {
        self.scope.unit().weight
    }

    fn get(&self, field: Field) -> Option<u64> {
        self.sample.flow.get(field)
    }

    fn src(&self) -> Prefix {
        Prefix::host(self.sample.flow.src)
    }

    fn dst(&self) -> Prefix {
        Prefix::host(self.sample.flow.dst)
    }
}
