//! Recognising a file, which gives the plan by which the rest of it is parsed.

use anyhow::Result;

use crate::input::{Options, Sink};

use super::formats::Format;
use super::parsed::{Ending, Parsed};
use super::recognised::Recognised;
use super::value::{Clues, trim};
use super::window::Window;
use super::{json, limits, table};

/// All that is needed to parse the records of one file. It never changes, and threads can share it.
pub enum Plan {
    Table(table::Plan),
    Json(json::Plan),
}

impl Plan {
    /// Detects the format from as little text as it can, and leaves the window at the first record.
    /// A file that is blank has no plan.
    pub fn recognise(
        window: &mut Window,
        options: &Options,
        sink: &mut Sink,
    ) -> Result<Option<Recognised<Self>>> {
        let is_json = loop {
            let text = window.text();
            table::check_not_binary(text.split(|byte| *byte == b'\n').next().unwrap_or_default())?;
            match (starts_as_json(text), window.ending()) {
                (Some(is_json), _) => break is_json,
                (None, Ending::EndOfFile) if trim(text).is_empty() => return Ok(None),
                (None, Ending::More) if text.len() < limits::SEARCH_BYTES => window.extend(sink)?,
                (None, _) => break trim(text).starts_with(b"["),
            }
        };
        let recognised = if is_json {
            json::recognise(window, options, sink)?.map(Self::Json)
        } else {
            table::recognise(window, options, sink)?.map(Self::Table)
        };
        Ok(Some(recognised))
    }

    /// Parses the whole records at the start of `text` into `out`, given the clues so far.
    ///
    /// The outcome depends on nothing else, so chunks of whole records can be parsed in any order.
    /// A result is valid if the chunk before it was read to its end, and left the same clues.
    pub fn parse(&self, text: &[u8], ending: Ending, clues: Clues, out: &mut Parsed) {
        out.reset(clues);
        match self {
            Self::Table(plan) => plan.parse(text, ending, out),
            Self::Json(plan) => plan.parse(text, ending, out),
        }
    }

    /// Where the last whole record in `text` probably ends. Only parsing can tell for sure.
    pub fn likely_end_of_records(&self, text: &[u8]) -> Option<usize> {
        let mut line_starts = memchr::memrchr_iter(b'\n', text).map(|at| at + 1);
        match self {
            Self::Table(_) => line_starts.next(),
            Self::Json(_) => line_starts.find(|at| {
                let before = text[..*at].trim_ascii_end();
                let after = text[*at..].trim_ascii_start();
                matches!(before, [.., b'}'] | [.., b'}', b',']) && matches!(after, [] | [b'{', ..])
            }),
        }
    }

    pub fn format(&self) -> &'static Format {
        match self {
            Self::Table(plan) => plan.counting.format,
            Self::Json(plan) => plan.counting.format,
        }
    }
}

/// Whether `text` starts as JSON does; `None` until there is enough of it to tell.
fn starts_as_json(mut text: &[u8]) -> Option<bool> {
    loop {
        text = trim_start(text);
        return match text {
            [] | [b'/' | b'`' | 0xef] | [b'`', b'`'] | [0xef, 0xbb] => None,
            [b'{', ..] => Some(true),
            // Titles and log lines start with a bracket too.
            [b'[', rest @ ..] => match trim_start(rest) {
                [] => None,
                [b'{' | b'[' | b']', ..] => Some(true),
                rest => Some(json::is_remark(&rest[..memchr::memchr(b'\n', rest)?])),
            },
            _ if json::is_remark(text) => {
                text = &text[memchr::memchr(b'\n', text)?..];
                continue;
            }
            // A stream that was opened in the middle of an object has a whole one next.
            _ => {
                let end = memchr::memchr(b'\n', text)?;
                Some(trim(&text[..end]).ends_with(b"}") && *text.get(end + 1)? == b'{')
            }
        };
    }
}

fn trim_start(text: &[u8]) -> &[u8] {
    text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text).trim_ascii_start()
}
