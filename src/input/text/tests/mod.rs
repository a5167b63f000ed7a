//! Tests of the text readers, through `read_log`. [`Found`] holds what a file gave.

mod counting;
mod damage;
mod formats;
mod further;
mod json;
mod tables;
mod tools;

use std::io::{self, Cursor, ErrorKind, Read};

use anyhow::Result;
use jiff::tz::{self, TimeZone};

use crate::flow::{Field, Flow, time};
use crate::input::{NotFlows, Opened, Options, Report, Source, WarningKind, read_log};

/// What every fixture holds, in sorted order.
const TRAFFIC: [&str; 3] = [
    "10.1.0.1 40000 192.0.2.1 443 6 10 1500 2026-03-01T14:00:00Z",
    "192.0.2.1 443 10.1.0.1 40000 6 50 64000 2026-03-01T14:00:00Z",
    "2001:db8::1 40002 2001:db8:1::2 53 17 2 200 2026-03-01T14:01:00Z",
];

fn fixture(name: &str) -> String {
    let path = format!("{}/tests/fixtures/text/{name}", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).unwrap()
}

/// Away from UTC, so that a time read in the wrong zone shows.
fn options() -> Options {
    Options { zone: TimeZone::fixed(tz::offset(2)), ..Options::default() }
}

fn with_columns(columns: &str) -> Options {
    Options { columns: columns.parse().unwrap(), ..options() }
}

#[derive(Debug, Default, PartialEq)]
struct Found {
    flows: Vec<Flow>,
    report: Report,
}

impl Found {
    /// Each flow in the form of [`TRAFFIC`], with `-` for a missing field.
    fn rows(&self) -> Vec<String> {
        let row = |flow: &Flow| {
            let [sport, dport, proto, packets, bytes] =
                [Field::SrcPort, Field::DstPort, Field::Proto, Field::Packets, Field::Bytes]
                    .map(|field| flow.get(field).map_or("-".into(), |value| value.to_string()));
            let src = flow.src;
            let dst = flow.dst;
            let start = flow.get(Field::Start).map_or("-".into(), time::iso);
            format!("{src} {sport} {dst} {dport} {proto} {packets} {bytes} {start}")
        };
        let mut rows: Vec<_> = self.flows.iter().map(row).collect();
        rows.sort();
        rows
    }

    fn values(&self, field: Field) -> Vec<u64> {
        self.flows.iter().filter_map(|flow| flow.get(field)).collect()
    }

    fn bytes(&self) -> Vec<u64> {
        self.values(Field::Bytes)
    }

    /// Checks that nothing was noted.
    #[track_caller]
    fn quiet(self) -> Self {
        assert!(self.report.notes.is_empty(), "{}", self.report.listing());
        self
    }

    /// Checks that all notes are of one kind, that there are `count` of them, and what they say.
    #[track_caller]
    fn noted(self, kind: WarningKind, count: u64, words: &[&str]) -> Self {
        let listing = self.report.listing();
        let counts: Vec<_> = self.report.notes.keys().map(|&k| (k, self.report.count(k))).collect();
        assert_eq!(counts, [(kind, count)], "{listing}");
        assert_says(&listing, words);
        self
    }
}

#[track_caller]
fn assert_says(text: &str, words: &[&str]) {
    assert!(words.iter().all(|word| text.contains(word)), "not all of {words:?} in: {text}");
}

/// A pipe that gives a few bytes at a time, and may break at the end.
struct Pipe {
    content: Cursor<Vec<u8>>,
    step: usize,
    breaks: bool,
}

impl Pipe {
    fn new(content: impl AsRef<[u8]>, step: usize, breaks: bool) -> Self {
        Self { content: Cursor::new(content.as_ref().into()), step, breaks }
    }
}

impl Read for Pipe {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = out.len().min(self.step);
        match self.content.read(&mut out[..length])? {
            0 if self.breaks => Err(ErrorKind::UnexpectedEof.into()),
            count => Ok(count),
        }
    }
}

fn open(reader: impl Read + 'static) -> Opened {
    Opened::new(Source { path: None, size: None, in_folder: false }, Ok(reader))
}

fn read_from(reader: impl Read + 'static, options: &Options) -> Result<Found> {
    let mut found = Found::default();
    // As a file, so that it is read as far ahead as can be.
    let source = Source { path: None, size: Some(0), in_folder: false };
    let outcome = read_log(Opened::new(source, Ok(reader)), options, &mut |batch| {
        found.report.merge(batch.report);
        found.flows.extend(batch.flows);
        Ok(())
    });
    outcome.map(|()| found)
}

/// Reads `text`, and checks that it makes no difference how it arrives.
#[track_caller]
fn read_with(text: impl AsRef<[u8]>, options: &Options) -> Found {
    let whole = read_from(Pipe::new(&text, usize::MAX, false), options).unwrap();
    let step = 1 + text.as_ref().len() / 5000;
    assert_eq!(read_from(Pipe::new(&text, step, false), options).unwrap(), whole);
    whole
}

#[track_caller]
fn read(text: impl AsRef<[u8]>) -> Found {
    read_with(text, &options())
}

/// The message, after `not flows: ` if a folder's reader would pass the file over.
#[track_caller]
fn refusal(text: impl AsRef<[u8]>, options: &Options) -> String {
    let error = read_from(Pipe::new(text, usize::MAX, false), options).unwrap_err();
    format!("{}{error:#}", if error.is::<NotFlows>() { "not flows: " } else { "" })
}
