//! The part of a file that is in memory: as UTF-8 or a code page like it, with `\n` ending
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

/// A sliding buffer over a file, from which [`Chunk`]s can be taken and put back.
pub struct Window<'r> {
    reader: Box<dyn Read + 'r>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// The number of the line at `start`.
    line: u64,
    /// The latest read ended with CR, so a LF that starts the next belongs to that line end.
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
pub struct Chunk {
    buffer: Vec<u8>,
    /// Where the text of the chunk's own read starts. What is before it was left from earlier
    /// reads.
    fresh: usize,
    /// Where the whole records probably end.
    cut: usize,
    /// Where the text ends.
    end: usize,
}

impl Chunk {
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

    /// Whether more text may follow. A stream that failed never ends, so the record that it broke
    /// off in is never taken for whole.
    pub fn ending(&self) -> Ending {
        self.ending
    }

    pub fn advance(&mut self, bytes: usize, lines: u64) {
        self.start += bytes;
        self.line += lines;
    }

    /// Adds what one read gives, which on a pipe is whatever has arrived.
    pub fn extend(&mut self, sink: &mut Sink) -> Result<()> {
        if self.replay.is_empty()
            && let Some(fault) = self.fault.take()
        {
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
    pub fn next_chunk(&mut self, cut: impl Fn(&[u8]) -> Option<usize>) -> Option<Chunk> {
        self.fresh = self.end;
        if !self.can_read() {
            return None;
        }
        self.read_once();
        if self.ending != Ending::More || self.end <= self.fresh {
            return None;
        }
        let cut = cut(self.text())?;
        let fresh = self.fresh;
        let end = self.end;
        let mut next = self.spare_buffers.pop().unwrap_or_default();
        next.resize(next.len().max(end - cut), 0);
        next[..end - cut].copy_from_slice(&self.buffer[cut..end]);
        self.fresh = end - cut;
        self.end = end - cut;
        Some(Chunk { buffer: std::mem::replace(&mut self.buffer, next), fresh, cut, end })
    }

    /// Moves past a chunk that has been counted, and keeps its buffer for reuse.
    pub fn recycle(&mut self, chunk: Chunk, lines: u64) {
        self.spare_buffers.push(chunk.buffer);
        self.line += lines;
    }

    /// Rewinds to just after the read that gave `first`. `later` are all the chunks taken since.
    pub fn put_back(&mut self, first: Chunk, later: impl Iterator<Item = Chunk>) {
        let mut reads: VecDeque<_> = later.map(|it| it.buffer[it.fresh..it.end].to_vec()).collect();
        if self.end > self.fresh {
            reads.push_back(self.buffer[self.fresh..self.end].to_vec());
        }
        reads.append(&mut self.replay);
        self.buffer = first.buffer;
        self.start = 0;
        self.end = first.end;
        self.replay = reads;
        self.ending = Ending::More;
    }

    fn read_once(&mut self) {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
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
        kept += end - from;
        from = end;
        if found.is_some() {
            text[kept - 1] = b'\n';
            from += usize::from(text.get(from) == Some(&b'\n'));
        }
    }
    kept
}

/// Transcodes UTF-16. Nothing else needs it: every field that is read is ASCII, on which code
/// pages agree.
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
