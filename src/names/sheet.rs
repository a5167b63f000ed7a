//! CSV with a header, as NetBox exports its prefixes.

use anyhow::{Result, ensure};
use csv::{ReaderBuilder, StringRecord, Trim};

use crate::flow::Prefix;

use super::builder::Builder;
use super::lists::{bad_line, cell_prefixes};

const PREFIX_TITLES: [&str; 5] = ["prefix", "cidr", "network", "subnet", "aggregate"];
/// The columns that give a prefix its names. The first that is filled in is its label.
const NAME_TITLES: [&str; 4] = ["name", "description", "tenant", "role"];
/// People put a title or a date above the header.
const MAX_LINES_ABOVE: usize = 10;

/// A CSV file whose header has been found.
pub struct Sheet<'a> {
    /// The text from the header on.
    text: &'a str,
    lines_above: usize,
    delimiter: u8,
    header: StringRecord,
    prefix_column: usize,
}

fn rows(text: &str, delimiter: u8) -> csv::StringRecordsIntoIter<&[u8]> {
    let mut reader = ReaderBuilder::new();
    reader.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::All);
    reader.from_reader(text.as_bytes()).into_records()
}

fn column(header: &StringRecord, title: &str) -> Option<usize> {
    header.iter().position(|cell| cell.eq_ignore_ascii_case(title))
}

impl<'a> Sheet<'a> {
    /// Looks for a header with a prefix column among the first lines of `text`.
    pub fn recognise(text: &'a str) -> Option<Self> {
        let mut rest = text;
        for (lines_above, line) in text.split_inclusive('\n').take(MAX_LINES_ABOVE).enumerate() {
            // `10.0.0.0/8,network` is an entry of a plain list, as is all that follows it.
            let first_word = line.trim_start().split([',', ';', '\t', ' ']).next()?;
            if cell_prefixes(first_word.trim_matches('"')).is_ok() {
                return None;
            }
            let sheet = b",;\t".iter().find_map(|&delimiter| {
                let header = rows(line, delimiter).next()?.ok()?;
                let prefix_column =
                    PREFIX_TITLES.iter().find_map(|title| column(&header, title))?;
                Some(Self { text: rest, lines_above, delimiter, header, prefix_column })
            });
            if sheet.is_some() && !line.starts_with('#') {
                return sheet;
            }
            rest = &rest[line.len()..];
        }
        None
    }

    pub fn add(&self, builder: &mut Builder) -> Result<()> {
        let columns: Vec<_> = NAME_TITLES.iter().filter_map(|t| column(&self.header, t)).collect();
        ensure!(
            !columns.is_empty(),
            "line {}: expected a Name, Description, Tenant or Role column",
            self.lines_above + 1
        );
        for row in rows(self.text, self.delimiter).skip(1) {
            let row = row?;
            let is_comment = self.prefix_column == 0 && row.as_slice().starts_with('#');
            if row.as_slice().is_empty() || row == self.header || is_comment {
                continue;
            }
            let prefixes = self.prefixes(&row).map_err(|reason| self.bad_row(&row, &reason))?;
            let names = columns.iter().filter_map(|&column| row.get(column));
            for name in names.filter(|name| !name.is_empty()) {
                builder.add_own(&prefixes, name);
            }
        }
        Ok(())
    }

    fn prefixes(&self, row: &StringRecord) -> Result<Vec<Prefix>, String> {
        let starts_a_row = |line: &str| {
            let cell = line.split(char::from(self.delimiter)).nth(self.prefix_column);
            line.contains(char::from(self.delimiter))
                && cell.is_some_and(|c| cell_prefixes(c).is_ok())
        };
        if row.iter().skip(self.header.len()).any(|cell| !cell.is_empty()) {
            Err("more cells than the header has".into())
        } else if row.iter().flat_map(|cell| cell.lines().skip(1)).any(starts_a_row) {
            Err("expected a closing quote before the next row".into())
        } else {
            cell_prefixes(row.get(self.prefix_column).unwrap_or_default())
        }
    }

    fn bad_row(&self, row: &StringRecord, reason: &str) -> anyhow::Error {
        // A row's position is that of any blank lines before it.
        let (line, start) = row.position().map_or((1, 0), |at| (at.line(), at.byte()));
        let from_there = self.text.get(start as usize..).unwrap_or_default().lines();
        let (blank, text) = from_there.enumerate().find(|(_, l)| !l.is_empty()).unwrap_or_default();
        bad_line(self.lines_above + line as usize + blank, text, reason)
    }
}
