//! Where input comes from.

use std::cell::Cell;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;
use std::rc::Rc;

use crate::flow::text::printable;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    Stdin,
    File(PathBuf),
}

/// Bytes read since the count was last taken.
pub type Meter = Rc<Cell<u64>>;

impl Source {
    pub fn new(path: PathBuf) -> Self {
        if path.as_os_str() == "-" { Self::Stdin } else { Self::File(path) }
    }

    /// The size of all of them, unless one is a pipe.
    pub fn total_size(sources: &[Self]) -> Option<u64> {
        let size = |source: &Self| match source {
            Self::Stdin => None,
            Self::File(path) => {
                path.metadata().ok().filter(|about| about.is_file()).map(|about| about.len())
            }
        };
        sources.iter().map(size).sum()
    }

    pub(super) fn open(&self) -> io::Result<(impl Read + use<>, Meter)> {
        let inner: Box<dyn Read> = match self {
            Self::Stdin => Box::new(io::stdin()),
            Self::File(path) => Box::new(File::open(path)?),
        };
        let meter = Meter::default();
        Ok((Metered { inner, meter: meter.clone() }, meter))
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stdin => f.write_str("standard input"),
            Self::File(path) => f.write_str(&printable(&path.to_string_lossy())),
        }
    }
}

struct Metered {
    inner: Box<dyn Read>,
    meter: Meter,
}

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.meter.update(|so_far| so_far + count as u64);
        Ok(count)
    }
}
