//! The columns of sampled flows: what `flows` prints, and what the explorer exports.

use jiff::tz::TimeZone;

use crate::estimate::Scope;
use crate::filter::Filter;
use crate::flow::{Field, Prefix, Weight, time};
use crate::names::Names;
use crate::text::units::amount;
use crate::views::SampledFlow;

use super::column::add_name_columns;
use super::{Column, Table, human};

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
        add_name_columns(&mut columns, self.names);
        Table::new(columns, &self.rows)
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
