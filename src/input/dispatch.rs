//! Reading one flow log: choosing its reader, and deciding what a failure means.

use std::io::{self, ErrorKind};

use anyhow::{Context, Result, anyhow};

use super::report::CUT_SHORT;
use super::{Deliver, NotFlows, Opened, Options, Sink, WarningKind, nfcapd, text, unsupported};

/// Reads one log, and passes its flows and warnings to `deliver` in batches.
///
/// Trouble with a file that was found in a folder is reported, and is not an error.
pub fn read_log(mut opened: Opened, options: &Options, deliver: Deliver) -> Result<()> {
    let mut sink = Sink::new(opened.source.to_string(), opened.byte_counter.clone(), deliver);
    let outcome = read_format(&mut opened, options, &mut sink);
    if let Some(cancellation) = sink.take_cancellation() {
        return Err(cancellation);
    }
    let passed_over =
        report_failure(outcome, &opened, &mut sink).with_context(|| opened.source.to_string())?;
    sink.finish(passed_over)
}

/// Runs the first reader that recognises the file. Text comes last, as it has no magic number.
fn read_format(opened: &mut Opened, options: &Options, sink: &mut Sink) -> Result<()> {
    if nfcapd::recognise(opened) {
        return nfcapd::read(opened, options, sink);
    }
    if let Some(advice) = unsupported::recognise(opened) {
        return Err(NotFlows(advice.into()).into());
    }
    text::read(opened, options, sink)
}

/// Turns recoverable failures into warnings.
/// Returns whether the file is passed over.
fn report_failure(outcome: Result<()>, opened: &Opened, sink: &mut Sink) -> Result<bool> {
    let in_folder = opened.source.in_folder;
    // The stream is asked, since a reader may have wrapped its error or taken it for the end.
    if let Some(fault) = opened.stream.fault() {
        match (opened.could_open, in_folder || sink.is_recognised()) {
            (false, false) => return Err(anyhow!("{fault}")),
            (true, false) => return Err(anyhow!("nothing could be read: {fault}")),
            (false, true) => sink.note_file(WarningKind::UnreadFile, "cannot be opened", fault),
            (true, true) => sink.note_file(WarningKind::Damage, damage_reason(fault), fault),
        }
        return Ok(false);
    }
    match outcome.and_then(|()| sink.check_most_rows_were_read()) {
        // Flows that have been counted cannot be taken back.
        Err(error) if in_folder && !sink.has_flows() => {
            let (kind, reason) = if error.is::<NotFlows>() {
                (WarningKind::IgnoredFile, "not a flow log")
            } else {
                (WarningKind::UnreadFile, "in a form that cannot be read")
            };
            sink.note_file(kind, reason, format_args!("{error:#}"));
            Ok(true)
        }
        outcome => outcome.map(|()| false),
    }
}

fn damage_reason(fault: &io::Error) -> &'static str {
    match fault.kind() {
        ErrorKind::UnexpectedEof => CUT_SHORT,
        _ => "reading failed; the rest of the file is missing, and flows before it may be wrong",
    }
}
