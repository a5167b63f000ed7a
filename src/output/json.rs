//! A row of a table as a JSON object, with its keys in the order of the columns.

use std::io::{self, Write};

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Value;
use super::column::Heading;

pub(super) fn write_line(
    out: &mut impl Write,
    headings: &[Heading],
    row: &[Value],
) -> io::Result<()> {
    let is_written =
        |cell: &Cell| cell.heading.in_json && !(cell.heading.is_optional && cell.value.is_null());
    let cells = headings.iter().zip(row).map(|(heading, value)| Cell { heading, value });
    let cells: Vec<_> = cells.filter(is_written).collect();
    serde_json::to_writer(&mut *out, &Row(&cells))?;
    out.write_all(b"\n")
}

struct Cell<'a> {
    heading: &'a Heading,
    value: &'a Value,
}

/// An object with a key for each group of cells, and for each cell outside a group.
struct Row<'a>(&'a [Cell<'a>]);

/// A nested object, or `null` if none of its cells has a value.
struct Group<'a>(&'a [Cell<'a>]);

impl Serialize for Row<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        for cells in self.0.chunk_by(|a, b| a.heading.group == b.heading.group) {
            if let Some(group) = cells[0].heading.group {
                object.serialize_entry(group, &Group(cells))?;
            } else {
                for cell in cells {
                    object.serialize_entry(&cell.heading.name, cell.value)?;
                }
            }
        }
        object.end()
    }
}

impl Serialize for Group<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.iter().all(|cell| cell.value.is_null()) {
            return serializer.serialize_none();
        }
        serializer.collect_map(self.0.iter().map(|cell| (&cell.heading.name, cell.value)))
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_none(),
            Self::Integer(number) => serializer.serialize_u128(*number),
            Self::Float(number) => serializer.serialize_f64(*number),
            Self::Bool(flag) => serializer.serialize_bool(*flag),
            Self::Prefix(prefix) => serializer.collect_str(prefix),
            Self::Text(text) => serializer.serialize_str(text),
        }
    }
}
