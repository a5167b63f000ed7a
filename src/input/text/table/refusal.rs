//! Text that is not read, with what it is and how to convert it.

use anyhow::{Error, Result, bail};

use crate::input::NotFlows;
use crate::input::text::field_names::FieldNames;
use crate::input::text::formats::ARGUS;
use crate::input::text::layout::Layout;
use crate::input::text::value::trim;

use super::candidate::Candidate;

const NFDUMP_SCREEN: &str = "nfdump's screen output, which rounds counters and shortens IPv6 \
    addresses. Give flowdrill the nfcapd file itself, or run nfdump with `-o json`, which \
    unlike `-o csv` always has the reverse counters";
const NFDUMP_TOP: &str = "one of nfdump's top-N reports, not flows. Give flowdrill the nfcapd \
    file itself, or run nfdump with `-o json` and without `-s`";

pub fn check_not_binary(line: &[u8]) -> Result<(), NotFlows> {
    match memchr::memchr(0, line) {
        Some(_) => Err(NotFlows("a binary file in no format that is known".into())),
        None => Ok(()),
    }
}

pub fn check_not_a_report(line: &[u8]) -> Result<(), NotFlows> {
    let line = trim(line);
    let has = |text: &str| memchr::memmem::find(line, text.as_bytes()).is_some();
    let is_dated = matches!(line, [b'1' | b'2', _, _, _, b'-', _, _, b'-', _, _, b' ', ..]);
    let starts = ["Date first seen  ", "Date flow start  ", "Flow Record:"];
    let is_screen = has("Src IP Addr:Port")
        || starts.iter().any(|start| line.starts_with(start.as_bytes()))
        // With `-q` there is no header.
        || (is_dated && (has(" ->  ") || has(" <->  ")));
    if line.starts_with(b"ts,te,td,pr,val") {
        Err(NotFlows(NFDUMP_TOP.into()))
    } else if is_screen && ![",", ";", "\t", "|"].into_iter().any(has) {
        Err(NotFlows(NFDUMP_SCREEN.into()))
    } else {
        Ok(())
    }
}

pub fn check_not_aligned_argus(layout: &Layout, names: &FieldNames, separator: u8) -> Result<()> {
    if layout.format.is(&ARGUS) && separator == b' ' && names.has("Flgs") {
        bail!(
            "Argus's screen output, which cuts addresses short and leaves cells blank. \
             Print it with `ra -n -u -c , -s +sbytes +dbytes +spkts +dpkts`"
        );
    }
    Ok(())
}

/// The error for text without a usable header. `first_row` is the number of the first line that
/// has two addresses.
pub fn no_header(nearest: Option<Candidate>, first_row: Option<u64>) -> Error {
    let message = match (nearest, first_row) {
        (Some(Candidate { names, layout, .. }), _) => return layout.refusal(&names, "column"),
        (None, Some(line)) => format!(
            "line {line} has addresses, but no header says what the columns are. \
             Give their positions, such as --columns src=1,dst=2,bytes=3"
        ),
        (None, None) => "text, but neither JSON nor a table with `src`, `dst` and `bytes`. \
            Give an nfcapd file, or a log with a line for each flow"
            .into(),
    };
    NotFlows(message).into()
}
