//! A stream of bytes whose start can be looked at before it is read.

use std::io::{self, BufRead, ErrorKind, Read};

const BUFFER_BYTES: usize = 64 << 10;

/// A buffered reader with look-ahead.
///
/// An error ends the stream for good. It is kept, and returned after the bytes before it.
pub struct Stream {
    inner: Box<dyn Read>,
    buffer: Box<[u8]>,
    start: usize,
    end: usize,
    ended: bool,
    fault: Option<io::Error>,
}

impl Stream {
    pub fn new(inner: impl Read + 'static) -> Self {
        let buffer = vec![0; BUFFER_BYTES].into();
        Self { inner: Box::new(inner), buffer, start: 0, end: 0, ended: false, fault: None }
    }

    pub fn failed(error: io::Error) -> Self {
        Self { ended: true, fault: Some(error), ..Self::new(io::empty()) }
    }

    pub fn fault(&self) -> Option<&io::Error> {
        self.fault.as_ref()
    }

    /// The unread bytes, once they are `enough`, or fill the buffer, or no more will come.
    pub fn peek(&mut self, enough: impl Fn(&[u8]) -> bool) -> &[u8] {
        while !(self.ended || enough(self.unread()) || self.unread().len() == BUFFER_BYTES) {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
            let outcome = self.inner.read(&mut self.buffer[self.end..]);
            self.end += self.record_outcome(outcome);
        }
        self.unread()
    }

    /// Whether the unread bytes start with `magic`. Waits only until a byte differs.
    pub fn starts_with(&mut self, magic: &[u8]) -> bool {
        self.peek(|head| head.len() >= magic.len() || !magic.starts_with(head)).starts_with(magic)
    }

    fn unread(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Records the end of the stream or its error, and returns the number of bytes read.
    fn record_outcome(&mut self, outcome: io::Result<usize>) -> usize {
        match outcome {
            Ok(0) => self.ended = true,
            Ok(count) => return count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => {
                self.ended = true;
                self.fault = Some(error);
            }
        }
        0
    }
}

impl BufRead for Stream {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let drained = self.peek(|head| !head.is_empty()).is_empty();
        match &self.fault {
            Some(fault) if drained => Err(io::Error::new(fault.kind(), fault.to_string())),
            _ => Ok(self.unread()),
        }
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
    }
}

impl Read for Stream {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        // Large reads are not worth copying through the buffer.
        if self.unread().is_empty() && !self.ended && out.len() >= BUFFER_BYTES {
            let outcome = self.inner.read(out);
            if let count @ 1.. = self.record_outcome(outcome) {
                return Ok(count);
            }
        }
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
