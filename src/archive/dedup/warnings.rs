//! Warnings about a cover: traffic that it leaves out, and traffic that it may count twice.

use crate::archive::summary_file::SummaryFile;
use crate::flow::Period;
use crate::input::{Report, WarningKind};
use crate::summary::LogFingerprint;

use super::cover::{Cover, CoverStatus, lies_outside};
use super::log_index::LogIndex;
use super::relation::{Relation, relate};

/// Reports what is doubtful in `cover`, which is of `files`.
pub fn note_doubts(
    files: &[&SummaryFile],
    cover: &Cover,
    period: Option<Period>,
    report: &mut Report,
) {
    let mut counted = Vec::new();
    for (file, status) in files.iter().zip(&cover.statuses) {
        if *status == CoverStatus::Counted {
            counted.push(*file);
        } else if *status == CoverStatus::Overlapping && !lies_outside(&file.meta, period) {
            let reason = "a summary shares some of its logs with another, so it cannot be \
                added, and the rest of its traffic is missing";
            report.note(WarningKind::UnreadFile, reason, || file.name());
        }
    }
    if counted.len() < 2 {
        return;
    }

    let logs = LogIndex::new(counted.iter().map(|file| &file.meta));
    for (index, file) in counted.iter().enumerate() {
        let doubt = |log: &LogFingerprint| {
            let mut earlier = logs.candidates(log).filter(|other| other.summary < index);
            earlier.find_map(|other| reason_for_doubt(log, other.fingerprint))
        };
        if let Some(reason) = file.meta.logs.iter().find_map(|log| doubt(log)) {
            report.note(WarningKind::Caveat, reason, || file.name());
        }
    }
}

fn reason_for_doubt(log: &LogFingerprint, other: &LogFingerprint) -> Option<&'static str> {
    // A summary whose log has a link carries the warning itself.
    let is_linked = log.link_to(other).or(other.link_to(log)).is_some() || log.copy != other.copy;
    if is_linked || !log.overlaps(other) || relate(log, other) != Relation::Alike {
        None
    } else if log.has_same_location(other) {
        Some("two summaries are of one log before and after a change, and both are counted")
    } else {
        Some(
            "a summary's log starts like a longer one or an equally long one, and both are counted",
        )
    }
}
