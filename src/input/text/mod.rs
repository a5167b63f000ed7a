//! Flow CSV with a header.

use std::io::{self, Read};

use anyhow::Result;

use crate::flow::text::excerpt;
use crate::flow::{Field, Flow, protocol};

use super::{Kind, NotFlows, Options, Sink};

const OPTIONAL: [(&str, Field); 5] = [
    ("ts", Field::Start),
    ("proto", Field::Proto),
    ("sport", Field::SrcPort),
    ("dport", Field::DstPort),
    ("packets", Field::Packets),
];

pub fn read(reader: &mut dyn Read, _options: &Options, sink: &mut Sink) -> Result<()> {
    let reader = Newlines { inner: reader, after_return: false }.chain(&b"\n"[..]);
    let mut rows = csv::ReaderBuilder::new().flexible(true).from_reader(reader);
    let header = rows.byte_headers()?.clone();
    let find = |name: &str| {
        header.iter().position(|title| title.trim_ascii().eq_ignore_ascii_case(name.as_bytes()))
    };
    let require = |name: &str| {
        let found: Vec<_> = header.iter().map(excerpt).collect();
        find(name).ok_or_else(|| {
            NotFlows(format!("no `{name}` column; the columns are: {}", found.join(", ")))
        })
    };
    let (src, dst, bytes) = (require("src")?, require("dst")?, require("bytes")?);
    let optional: Vec<_> =
        OPTIONAL.iter().filter_map(|&(name, field)| Some((find(name)?, field))).collect();

    sink.recognised("CSV");
    let mut row = csv::ByteRecord::new();
    while rows.read_byte_record(&mut row)? {
        // A row's own position is that of any blank lines before it.
        let line = rows.position().line() - 1;
        let place = format_args!("line {line}");
        let text = |column: usize| str::from_utf8(row[column].trim_ascii()).unwrap_or("?");
        let required = || {
            (row.len() == header.len()).then_some(()).ok_or("wrong number of columns")?;
            let address = |column| text(column).parse().map_err(|_| "unreadable address");
            let bytes = text(bytes).parse().map_err(|_| "unreadable byte count")?;
            Ok(Flow::new(address(src)?, address(dst)?, bytes))
        };
        match required() {
            Err(reason) => sink.note(Kind::SkippedRow, reason, place),
            Ok(mut flow) => {
                for &(column, field) in
                    optional.iter().filter(|(column, _)| !text(*column).is_empty())
                {
                    match value(text(column), field).filter(|value| *value <= field.max()) {
                        Some(value) => flow.set(field, value),
                        None => sink.note(
                            Kind::UnreadField,
                            &format!("unreadable {}", field.noun()),
                            place,
                        ),
                    }
                }
                sink.push(flow)?;
            }
        }
    }
    Ok(())
}

/// Turns every kind of line end into `\n`, the only one that the csv crate counts rightly.
struct Newlines<R> {
    inner: R,
    after_return: bool,
}

impl<R: Read> Read for Newlines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.inner.read(buffer)?;
            if count == 0 || !self.after_return && !buffer[..count].contains(&b'\r') {
                return Ok(count);
            }
            let mut kept = 0;
            for place in 0..count {
                let byte = buffer[place];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(self.after_return && byte == b'\n'));
                self.after_return = byte == b'\r';
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}

fn value(text: &str, field: Field) -> Option<u64> {
    match field {
        Field::Start => text
            .parse::<f64>()
            .ok()
            .filter(|seconds| *seconds >= 0.0)
            .map(|seconds| (seconds * 1e3).round() as u64),
        Field::Proto => text.parse().ok().or_else(|| protocol::number(text)),
        _ => text.parse().ok(),
    }
}
