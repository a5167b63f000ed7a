//! Warnings about a cover: traffic that it leaves out, and traffic that it may count twice.

use crate::archive::summary_file::SummaryFile;
use crate::flow::Period;
use crate::input::{Report, WarningKind};
use crate::summary::LogFingerprint;

use super::cover::{Cover, CoverStatus, lies_outside};
use super::log_index::LogIndex;
use super::nesting::Nesting;

/// Reports what is doubtful in `cover`, which is of `files`.
pub fn note_doubts(
    files: &[&SummaryFile],
    cover: &Cover,
    period: Option<Period>,
    report: &mut Report,
) {
    let mut counted = Vec::new();
    let mut redundant = Vec::new();
    for (index, file) in files.iter().enumerate() {
        match cover.statuses[index] {
            CoverStatus::Counted => counted.push(*file),
            _ if lies_outside(&file.meta, period) => {}
            CoverStatus::Redundant if cover.nesting[index] == Nesting::Root => redundant.push(file),
            // Another summary has the very same flows.
            CoverStatus::Redundant => {}
            CoverStatus::Overlapping => {
                let reason = "a summary shares some of its logs with another, so it cannot be \
                    added, and the rest of its traffic is missing";
                report.note(WarningKind::UnreadFile, reason, || file.name());
            }
        }
    }
    if counted.len() + redundant.len() < 2 {
        return;
    }

    let counted_logs = LogIndex::new(counted.iter().map(|file| &file.meta));
    for file in redundant {
        if file.meta.logs.iter().any(|log| is_only_presumed_counted(log, &counted_logs)) {
            let reason =
                "a summary is left out, as its log starts like a longer one that is counted";
            report.note(WarningKind::Caveat, reason, || file.name());
        }
    }
    for (index, file) in counted.iter().enumerate() {
        if file.meta.logs.iter().any(|log| may_repeat_earlier(log, index, &counted_logs)) {
            let reason =
                "two summaries are of one log before and after a change, and both are counted";
            report.note(WarningKind::Caveat, reason, || file.name());
        }
    }
}

/// That one log is the start of another is only presumed, unless they had the same location.
fn is_only_presumed_counted(log: &LogFingerprint, counted: &LogIndex) -> bool {
    let is_certain = counted.same_log(log).any(|other| {
        other.fingerprint.has_same_flows(log) || other.fingerprint.has_same_location(log)
    });
    log.flows > 0 && !is_certain
}

/// Whether `new`, of the summary at `index`, may be a changed version of an earlier summary's log.
fn may_repeat_earlier(new: &LogFingerprint, index: usize, counted: &LogIndex) -> bool {
    counted.at_location_of(new).iter().any(|old| {
        old.summary < index && new.may_repeat(old.fingerprint) && !new.is_same_log(old.fingerprint)
    })
}
