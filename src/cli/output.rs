//! Writing results to standard output as a table, CSV or JSON.

use std::io::{self, BufWriter, StdoutLock, Write};

use anyhow::Result;
use unicode_width::UnicodeWidthStr;

use crate::config::locale_is_utf8;
use crate::output::Table;

pub use crate::output::Align;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Csv,
    /// One object a line
    Json,
}

pub type Out = BufWriter<StdoutLock<'static>>;

/// Runs `write` on buffered standard output, and reports a failure to flush it.
pub fn to_stdout(write: impl FnOnce(&mut Out) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    write(&mut out)?;
    Ok(out.flush()?)
}

pub fn json_line(out: &mut Out, value: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    out.write_all(b"\n")
}

/// Prints `table` in `format`.
pub fn print(table: &Table, format: Format) -> Result<()> {
    to_stdout(|out| {
        match format {
            Format::Table => self::table(out, &table.alignments(), table.to_text())?,
            // Written in one piece, since the csv crate would hide a closed pipe in its own error.
            Format::Csv => out.write_all(&table.to_csv()?)?,
            Format::Json => table.write_json(out)?,
        }
        Ok(())
    })
}

/// Writes `rows` in aligned columns, with ASCII symbols unless the locale is UTF-8.
pub fn table(out: &mut Out, alignments: &[Align], mut rows: Vec<Vec<String>>) -> io::Result<()> {
    if !locale_is_utf8() {
        for cell in rows.iter_mut().flatten() {
            *cell = cell.replace('±', "+/-").replace('≤', "<=").replace('–', "-");
            *cell = cell.replace('▲', "^").replace('▼', "v");
        }
    }
    let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..alignments.len()).map(width).collect();
    for row in &rows {
        let cells = row.iter().zip(alignments).zip(&widths).map(|((cell, align), width)| {
            let padding = " ".repeat(width - cell.width());
            match align {
                Align::Left => format!("{cell}{padding}"),
                Align::Right => format!("{padding}{cell}"),
            }
        });
        writeln!(out, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
    }
    Ok(())
}
