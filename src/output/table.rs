//! A result as rows of typed values, and the three forms that it is written in.

use std::io::{self, Write};

use super::column::Heading;
use super::{Align, Column, Value, csv, json};

pub struct Table {
    headings: Vec<Heading>,
    /// Each row has one value for each heading.
    rows: Vec<Vec<Value>>,
}

impl Table {
    /// Applies `columns` to `rows`, leaving out the optional columns that no row has.
    pub fn new<R>(mut columns: Vec<Column<R>>, rows: &[R]) -> Self {
        columns.retain(|column| {
            !column.heading.is_optional || rows.iter().any(|row| !column.value(row).is_null())
        });
        let values = |row| columns.iter().map(|column| column.value(row)).collect();
        let rows = rows.iter().map(values).collect();
        Self { headings: columns.into_iter().map(|column| column.heading).collect(), rows }
    }

    pub fn to_csv(&self) -> anyhow::Result<Vec<u8>> {
        csv::encode(&self.headings, &self.rows)
    }

    /// Writes one JSON object a line.
    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        for row in &self.rows {
            json::write_line(out, &self.headings, row)?;
        }
        Ok(())
    }

    /// The titles and then each row, as text to lay out on a terminal.
    pub fn to_text(&self) -> Vec<Vec<String>> {
        let mut lines = vec![self.headings.iter().map(Heading::title).collect()];
        lines.extend(self.rows.iter().map(|row| row.iter().map(Value::to_string).collect()));
        lines
    }

    pub fn alignments(&self) -> Vec<Align> {
        self.headings.iter().map(|heading| heading.align).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn csv_flattens_groups_and_json_nests_them() {
        let columns: Vec<Column<Option<u64>>> = vec![
            Column::new("name", |_| "42"),
            Column::new("formula", |_| "=1+1").csv_only(),
            Column::new("always", |row: &Option<u64>| *row).in_group("a"),
            Column::new("sometimes", |row: &Option<u64>| *row).in_group("b").optional(),
            Column::new("never", |_| Value::Null).optional(),
            Column::new("change", |_| -2.0),
            Column::incomplete(|_| true),
        ];
        let table = Table::new(columns, &[Some(7), None]);
        assert_eq!(
            String::from_utf8(table.to_csv().unwrap()).unwrap(),
            "name,formula,a_always,b_sometimes,change\n42,'=1+1,7,7,-2\n42,'=1+1,,,-2\n"
        );
        let mut json = Vec::new();
        table.write_json(&mut json).unwrap();
        assert_eq!(
            String::from_utf8(json).unwrap().lines().collect::<Vec<_>>(),
            [
                r#"{"name":"42","a":{"always":7},"b":{"sometimes":7},"change":-2.0,"incomplete":true}"#,
                r#"{"name":"42","a":null,"change":-2.0,"incomplete":true}"#,
            ]
        );
    }
}
