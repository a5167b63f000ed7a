//! One file or pipe of input, and opening it.

use std::cell::Cell;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::rc::Rc;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::text::display_path;

use super::compression::decompressed;
use super::stream::Stream;

/// A file or pipe that may hold a log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    /// The size in bytes; a pipe has none.
    pub size: Option<u64>,
    /// Found in a folder and not named by the user, so it need not be a flow log.
    pub in_folder: bool,
}

/// Bytes read since the count was last taken.
pub type ByteCounter = Rc<Cell<u64>>;

impl Source {
    /// Whether the source can be read only once.
    pub fn is_pipe(&self) -> bool {
        self.path.is_none() || self.size.is_none()
    }

    /// Opens the source. A failure is kept for the first read, so that all errors are handled
    /// alike.
    pub fn open(&self) -> Opened {
        let file = match &self.path {
            None => io::stdin().as_fd().try_clone_to_owned().map(File::from),
            Some(path) => File::open(path),
        };
        let pipe = match &file {
            Ok(file) if self.size.is_none() => file.try_clone().ok(),
            _ => None,
        };
        #[cfg(target_os = "linux")]
        if let Some(pipe) = &pipe {
            // The usual 64 KiB would have the writer wait whenever we do anything but read.
            const PIPE_BYTES: usize = 1 << 20;
            let _ = rustix::pipe::fcntl_setpipe_size(pipe, PIPE_BYTES);
        }
        let mut opened = Opened::new(self.clone(), file);
        opened.pipe.end = pipe.map(Rc::new);
        opened
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.path.as_deref().map_or("standard input".into(), display_path))
    }
}

/// The content of a source, decompressed.
pub struct Opened {
    pub source: Source,
    pub(super) could_open: bool,
    pub(super) stream: Stream,
    pub(super) byte_counter: ByteCounter,
    pub(super) pipe: Pipe,
}

impl Opened {
    pub(super) fn new(source: Source, reader: io::Result<impl Read + 'static>) -> Self {
        let byte_counter = ByteCounter::default();
        let could_open = reader.is_ok();
        let stream = match reader {
            Ok(inner) => decompressed(Stream::new(CountingReader {
                inner,
                byte_counter: byte_counter.clone(),
            })),
            Err(error) => Stream::failed(error),
        };
        let pipe = Pipe { is_pipe: source.size.is_none(), end: None };
        Self { source, could_open, stream, byte_counter, pipe }
    }

    /// The first `length` bytes, or all that can be read if that is less. They stay unread.
    pub fn head(&mut self, length: usize) -> &[u8] {
        let head = self.stream.peek(|head| head.len() >= length);
        &head[..length.min(head.len())]
    }

    /// Whether the content starts with `magic`. Waits for a pipe only until a byte differs.
    pub fn starts_with(&mut self, magic: &[u8]) -> bool {
        self.stream.starts_with(magic)
    }

    pub fn has_failed(&self) -> bool {
        self.stream.fault().is_some()
    }
}

/// Tells whether reading a source would block.
#[derive(Clone)]
pub struct Pipe {
    is_pipe: bool,
    /// The read end of the pipe, if it can be polled.
    end: Option<Rc<File>>,
}

impl Pipe {
    /// Whether a read may have to wait for the writer. What has come should be delivered first.
    pub fn would_wait(&self) -> bool {
        let is_ready = |end: &Rc<File>| {
            poll(&mut [PollFd::new(end, PollFlags::IN)], Some(&Timespec::default())) == Ok(1)
        };
        self.is_pipe && !self.end.as_ref().is_some_and(is_ready)
    }
}

impl Read for Opened {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.stream.read(out)
    }
}

/// Counts the bytes that are read through it.
struct CountingReader<R> {
    inner: R,
    byte_counter: ByteCounter,
}

impl<R: Read> Read for CountingReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.byte_counter.update(|so_far| so_far + count as u64);
        Ok(count)
    }
}
