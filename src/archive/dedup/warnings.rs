//! Warnings about a cover: summaries that it leaves out, and traffic that it may count twice.

use crate::archive::summary_file::SummaryFile;
use crate::flow::Period;
use crate::input::{Report, WarningKind};
use crate::summary::LogFingerprint;

use super::cover::{CoverStatus, lies_outside};
use super::log_index::LogIndex;

/// Reports the summaries within `period` that are not counted. `cover` has the status of each file.
pub fn note_left_out(
    files: &[SummaryFile],
    cover: &[CoverStatus],
    period: Option<Period>,
    report: &mut Report,
) {
    let logs = LogIndex::new(files.iter().map(|file| &file.meta));
    for (file, status) in files.iter().zip(cover) {
        if lies_outside(&file.meta, period) {
            continue;
        }
        let name = || file.name.clone();
        match status {
            CoverStatus::Counted => {}
            CoverStatus::Redundant => {
                if file.meta.logs.iter().any(|log| is_only_presumed_counted(log, &logs, cover)) {
                    let reason = "a summary is left out, as its log starts like a longer one that \
                        is counted";
                    report.note(WarningKind::Caveat, reason, name);
                }
                report.note_repeat(file.in_folder, name);
            }
            CoverStatus::Overlapping => {
                let reason = "a summary shares some of its logs with another, so it cannot be \
                    added, and the rest of its traffic is missing";
                report.note(WarningKind::UnreadFile, reason, name);
            }
        }
    }
}

/// That one log is the start of another is only presumed, unless they had the same location.
fn is_only_presumed_counted(log: &LogFingerprint, logs: &LogIndex, cover: &[CoverStatus]) -> bool {
    let is_certain = logs.same_log(log).any(|other| {
        cover[other.summary] == CoverStatus::Counted
            && (other.fingerprint.has_same_flows(log) || other.fingerprint.has_same_location(log))
    });
    log.flows > 0 && !is_certain
}

/// Reports each counted summary whose log may be a changed version of an earlier summary's.
pub fn note_rewrites(counted: &[SummaryFile], report: &mut Report) {
    let logs = LogIndex::new(counted.iter().map(|file| &file.meta));
    for (index, file) in counted.iter().enumerate() {
        let may_repeat_earlier = |new: &LogFingerprint| {
            logs.at_location_of(new).iter().any(|old| {
                old.summary < index
                    && new.may_repeat(old.fingerprint)
                    && !new.is_same_log(old.fingerprint)
            })
        };
        if file.meta.logs.iter().any(may_repeat_earlier) {
            let reason =
                "two summaries are of one log before and after a change, and both are counted";
            report.note(WarningKind::Caveat, reason, || file.name.clone());
        }
    }
}
