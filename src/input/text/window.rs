//! The stretch of a file that is in memory: as UTF-8 or a code page like it, with `\n` ending
//! every line.

use std::collections::VecDeque;
use std::io::{self, Cursor, ErrorKind, Read};

use anyhow::Result;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::input::source::Pipe;
use crate::input::{NotFlows, Opened, Sink};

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
    pipe: Pipe,
    /// Where the text of the latest read starts, while reading ahead.
    fresh: usize,
    /// Reads that were made ahead and put back. They come before any fault.
    replay: VecDeque<Vec<u8>>,
    spare_buffers: Vec<Vec<u8>>,
}

/// Text that was taken out of the window, for another thread.
pub struct Stretch {
    buffer: Vec<u8>,
    /// Where the text of its own read starts, where its records end, and where all text does.
    fresh: usize,
    cut: usize,
    end: usize,
}

impl Stretch {
    pub fn records(&self) -> &[u8] {
        &self.buffer[..self.cut]
    }
}

impl<'r> Window<'r> {
    pub fn open(opened: &'r mut Opened) -> Result<Self> {
        Ok(Self {
            pipe: opened.pipe.clone(),
            reader: decoded(opened)?,
            fresh: 0,
            replay: VecDeque::new(),
            spare_buffers: Vec::new(),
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
        if let Some(fault) = self.fault.take_if(|_| self.replay.is_empty()) {
            return Err(fault.into());
        }
        sink.flush()?;
        self.read_once();
        Ok(())
    }

    /// Reads on until `length` bytes are in view, or no more will come.
    pub fn look_ahead(&mut self, length: usize, sink: &mut Sink) -> Result<()> {
        while self.text().len() < length && self.can_read() {
            self.extend(sink)?;
        }
        Ok(())
    }

    fn can_read(&self) -> bool {
        self.ending == Ending::More && (self.fault.is_none() || !self.replay.is_empty())
    }

    pub fn would_wait(&self) -> bool {
        self.replay.is_empty() && self.pipe.would_wait()
    }

    /// Reads once, and takes out the text up to where `cut` says. `None` leaves it all in.
    pub fn next_stretch(&mut self, cut: impl Fn(&[u8]) -> Option<usize>) -> Option<Stretch> {
        self.fresh = self.end;
        self.can_read().then(|| self.read_once())?;
        let cut =
            cut(self.text()).filter(|_| self.ending == Ending::More && self.end > self.fresh)?;
        let (fresh, end, mut next) =
            (self.fresh, self.end, self.spare_buffers.pop().unwrap_or_default());
        next.resize(next.len().max(end - cut), 0);
        next[..end - cut].copy_from_slice(&self.buffer[cut..end]);
        (self.fresh, self.end) = (end - cut, end - cut);
        Some(Stretch { buffer: std::mem::replace(&mut self.buffer, next), fresh, cut, end })
    }

    /// For a stretch that has been counted.
    pub fn recycle(&mut self, stretch: Stretch, lines: u64) {
        self.spare_buffers.push(stretch.buffer);
        self.line += lines;
    }

    /// Goes back to just after the read that gave `first`. `later` are all taken since.
    pub fn put_back(&mut self, first: Stretch, later: impl Iterator<Item = Stretch>) {
        let mut reads: VecDeque<_> = later.map(|it| it.buffer[it.fresh..it.end].to_vec()).collect();
        reads.extend((self.end > self.fresh).then(|| self.buffer[self.fresh..self.end].to_vec()));
        reads.append(&mut self.replay);
        (self.buffer, self.start, self.end) = (first.buffer, 0, first.end);
        (self.replay, self.ending) = (reads, Ending::More);
    }

    fn read_once(&mut self) {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        self.buffer.resize(self.buffer.len().max(self.end + READ_BYTES), 0);
        self.fresh = self.end;
        let room = &mut self.buffer[self.end..][..READ_BYTES];
        if let Some(text) = self.replay.pop_front() {
            room[..text.len()].copy_from_slice(&text);
            self.end += text.len();
            return;
        }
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
