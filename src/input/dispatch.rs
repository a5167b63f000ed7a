//! Reading one flow log: choosing its reader, and deciding what a failure means.

use std::io::{self, ErrorKind};

use anyhow::{Context, Result, anyhow};

use super::report::CUT_SHORT;
use super::{Deliver, NotFlows, Opened, Options, Sink, WarningKind, nfcapd, text, unsupported};

/// Trouble with a file that was found in a folder is reported, and is not an error.
pub fn read_log(mut opened: Opened, options: &Options, deliver: Deliver) -> Result<()> {
    let mut sink = Sink::new(opened.source.to_string(), opened.meter.clone(), deliver);
    let outcome = read_format(&mut opened, options, &mut sink);
    if let Some(cancellation) = sink.take_cancellation() {
        return Err(cancellation);
    }
    let passed_over =
        account_for(outcome, &opened, &mut sink).with_context(|| opened.source.to_string())?;
    sink.finish(passed_over)
}

fn read_format(opened: &mut Opened, options: &Options, sink: &mut Sink) -> Result<()> {
    if nfcapd::recognise(opened) {
        return nfcapd::read(opened, options, sink);
    }
    if let Some(advice) = unsupported::recognise(opened) {
        return Err(NotFlows(advice.into()).into());
    }
    text::read(opened, options, sink)
}

/// Turns the failures that reading can go on after into notes.
/// Returns whether the file is passed over.
fn account_for(outcome: Result<()>, opened: &Opened, sink: &mut Sink) -> Result<bool> {
    let in_folder = opened.source.in_folder;
    // The stream is asked, since a reader may have wrapped its error or taken it for the end.
    if let Some(fault) = opened.stream.fault() {
        match (opened.could_open, in_folder || sink.is_recognised()) {
            (false, false) => return Err(anyhow!("{fault}")),
            (true, false) => return Err(anyhow!("nothing could be read: {fault}")),
            (false, true) => sink.note_file(WarningKind::UnreadFile, "cannot be opened", fault),
            (true, true) => sink.note_file(WarningKind::Damage, damage(fault), fault),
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

fn damage(fault: &io::Error) -> &'static str {
    match fault.kind() {
        ErrorKind::UnexpectedEof => CUT_SHORT,
        _ => "reading failed; the rest of the file is missing, and flows before it may be wrong",
    }
}
