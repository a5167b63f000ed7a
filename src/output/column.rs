//! Columns: what each is called, where it appears, and how it gets its value from a row.

use std::rc::Rc;

use crate::estimate::NAME_TITLES;
use crate::flow::Side;
use crate::names::Names;

use super::Value;

/// One column of a result whose rows are of type `R`.
pub struct Column<'a, R> {
    pub(super) heading: Heading,
    get: Rc<dyn Fn(&R) -> Value + 'a>,
}

/// All that a writer has to know about a column, apart from its values.
#[derive(Clone)]
pub(super) struct Heading {
    pub name: String,
    /// JSON nests adjacent columns of one group in an object; CSV titles them `group_name`.
    pub group: Option<&'static str>,
    /// An optional column is left out of a table if no row has a value for it, and out of each
    /// JSON object that has none.
    pub is_optional: bool,
    pub in_csv: bool,
    pub in_json: bool,
    pub align: Align,
}

/// The side that a column's cells keep to on a terminal.
#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Right,
}

impl Heading {
    /// The column's title in CSV and on a terminal.
    pub fn title(&self) -> String {
        match self.group {
            Some(group) => format!("{group}_{}", self.name),
            None => self.name.clone(),
        }
    }
}

impl<'a, R> Column<'a, R> {
    pub fn new<V: Into<Value>>(name: &str, get: impl Fn(&R) -> V + 'a) -> Self {
        let heading = Heading {
            name: name.to_owned(),
            group: None,
            is_optional: false,
            in_csv: true,
            in_json: true,
            align: Align::Left,
        };
        Self { heading, get: Rc::new(move |row| get(row).into()) }
    }

    /// The JSON key that marks a row whose input could not all be read, or is not all there.
    pub(super) fn incomplete(is_incomplete: impl Fn(&R) -> bool + 'a) -> Self {
        Self::new("incomplete", move |row| is_incomplete(row).then_some(true))
            .optional()
            .json_only()
    }

    pub(super) fn value(&self, row: &R) -> Value {
        (self.get)(row)
    }

    pub(super) fn in_group(mut self, group: &'static str) -> Self {
        self.heading.group = Some(group);
        self
    }

    pub(super) fn optional(mut self) -> Self {
        self.heading.is_optional = true;
        self
    }

    pub(super) fn csv_only(mut self) -> Self {
        self.heading.in_json = false;
        self
    }

    pub(super) fn json_only(mut self) -> Self {
        self.heading.in_csv = false;
        self
    }

    pub(super) fn right_aligned(mut self) -> Self {
        self.heading.align = Align::Right;
        self
    }
}

// Deriving it would require the rows to be `Clone`.
impl<R> Clone for Column<'_, R> {
    fn clone(&self) -> Self {
        Self { heading: self.heading.clone(), get: self.get.clone() }
    }
}

/// Inserts `src_name` after the column `src`, and likewise for `dst` and `ip`, if there are any names.
pub(super) fn add_name_columns<'a, R: 'a>(columns: &mut Vec<Column<'a, R>>, names: &'a Names) {
    if names.is_empty() {
        return;
    }
    let sides = Side::BOTH.map(Side::keyword).into_iter().zip(NAME_TITLES);
    for (addresses, title) in sides.chain([("ip", "ip_name")]) {
        // A grouping by name has this column already.
        if columns.iter().any(|column| column.heading.name == title) {
            continue;
        }
        if let Some(index) = columns.iter().position(|c| c.heading.name == addresses) {
            let prefixes = columns[index].clone();
            let name = move |row: &R| match prefixes.value(row) {
                Value::Prefix(prefix) => names.label(prefix).map(|label| label.text),
                _ => None,
            };
            columns.insert(index + 1, Column::new(title, name));
        }
    }
}
