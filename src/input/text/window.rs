//! The stretch of a file that is in memory: as UTF-8 or a code page like it, with `\n` ending
//! every line.

use std::io::{self, Cursor, ErrorKind, Read};

use anyhow::Result;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::input::{NotFlows, Sink};

use super::parsed::Ending;

const READ_BYTES: usize = 256 << 10;

pub struct Window<'r> {
    reader: Box<dyn Read + 'r>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// The number of the line at `start`.
    line: u64,
    after_return: bool,
    ending: Ending,
    /// An error that was met while looking ahead, and waits until the text before it is used.
    fault: Option<io::Error>,
}

impl<'r> Window<'r> {
    pub fn open(reader: &'r mut dyn Read) -> Result<Self> {
        Ok(Self {
            reader: decoded(reader)?,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            line: 1,
            after_return: false,
            ending: Ending::More,
            fault: None,
        })
    }

    pub fn text(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// A stream that failed never ends, so the record that it broke off in is never whole.
    pub fn ending(&self) -> Ending {
        self.ending
    }

    pub fn advance(&mut self, bytes: usize, lines: u64) {
        self.start += bytes;
        self.line += lines;
    }

    /// Adds what one read gives, which on a pipe is whatever has arrived.
    pub fn extend(&mut self, sink: &mut Sink) -> Result<()> {
        if let Some(fault) = self.fault.take() {
            return Err(fault.into());
        }
        sink.flush()?;
        self.read_once();
        Ok(())
    }

    /// Reads on until `length` bytes are in view, or no more will come.
    pub fn look_ahead(&mut self, length: usize, sink: &mut Sink) -> Result<()> {
        while self.text().len() < length && self.ending == Ending::More && self.fault.is_none() {
            self.extend(sink)?;
        }
        Ok(())
    }

    fn read_once(&mut self) {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        self.buffer.resize(self.buffer.len().max(self.end + READ_BYTES), 0);
        let room = &mut self.buffer[self.end..][..READ_BYTES];
        match self.reader.read(room) {
            Ok(0) => self.ending = Ending::EndOfFile,
            Ok(count) => self.end += unify_line_ends(&mut room[..count], &mut self.after_return),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => self.fault = Some(error),
        }
    }
}

/// Turns CRLF and CR into LF, and returns the new length.
fn unify_line_ends(text: &mut [u8], after_return: &mut bool) -> usize {
    let mut from = usize::from(*after_return && text.starts_with(b"\n"));
    *after_return = text.ends_with(b"\r");
    let mut kept = 0;
    while from < text.len() {
        let found = memchr::memchr(b'\r', &text[from..]).map(|at| from + at);
        let end = found.map_or(text.len(), |at| at + 1);
        if kept < from {
            text.copy_within(from..end, kept);
        }
        (kept, from) = (kept + end - from, end);
        if found.is_some() {
            text[kept - 1] = b'\n';
            from += usize::from(text.get(from) == Some(&b'\n'));
        }
    }
    kept
}

/// Only UTF-16 needs decoding: every field that is read is ASCII, which code pages agree on.
fn decoded<'r>(reader: &'r mut dyn Read) -> Result<Box<dyn Read + 'r>> {
    let mut head = Vec::new();
    reader.take(4).read_to_end(&mut head)?;
    let encoding: Option<&'static Encoding> = match head[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => {
            return Err(NotFlows("text in UTF-32; save it as UTF-8".into()).into());
        }
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127] => Some(UTF_16BE),
        _ => None,
    };
    let whole = Cursor::new(head).chain(reader);
    Ok(match encoding {
        None => Box::new(whole),
        Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(whole)),
    })
}
