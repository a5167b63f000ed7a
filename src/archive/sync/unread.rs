//! Recording the logs that could not be read, so that their absence outlasts them.
//!
//! A *marker* is a summary without flows, whose report says what went wrong. It is in no roll-up,
//! so deleting it by hand is all it takes to accept the loss.

use std::sync::Arc;

use anyhow::Result;

use crate::archive::Access;
use crate::flow::{Period, Totals};
use crate::input::{COMPRESSED_ENDINGS, READER_VERSION, Report, WarningKind};
use crate::summary::{Dataset, LogFile, LogFingerprint, LogTime, Settings, Summary};
use crate::text::display_path;

use super::SyncJob;
use super::inventory::Inventory;
use super::parts::{Candidate, Logs};
use super::record::DAY;

/// The subfolder of the markers.
pub const FOLDER: &str = "unread";

/// Writes a marker for `log`, unless it has one in its present state. `failure` says what is wrong.
pub fn record(
    job: &SyncJob,
    log: &Candidate,
    failure: &Report,
    inventory: &mut Inventory,
) -> Result<()> {
    let mut fingerprint = LogFingerprint {
        file: Some(log.file.clone()),
        read_settings: job.options.read_settings(),
        reader_version: READER_VERSION,
        is_unread: true,
        ..LogFingerprint::default()
    };
    if !inventory.parts_of(fingerprint.id()).is_empty() {
        return Ok(());
    }
    // Its flows may be of any time before it was written, unless its name tells.
    fingerprint.start_periods = vec![match LogTime::in_name(&fingerprint) {
        Some(time) => Period::new(time.saturating_sub(DAY / 24), time + DAY),
        None => Period::through(0, fingerprint.written().unwrap_or(0)),
    }];

    let path = log.path_in(FOLDER, "");
    let cause = failure.warnings().flat_map(|(_, locations)| locations).next().cloned();
    let mut report = Report::default();
    report.note(
        WarningKind::UnreadFile,
        "a log could not be read, so its traffic is missing",
        || {
            let marker = display_path(&inventory.folder.join(&path));
            format!(
                "{} (delete {marker} to accept the loss)",
                cause.unwrap_or(log.source.to_string())
            )
        },
    );
    let settings = Settings { weights: Vec::new(), ..job.settings.clone() };
    let summary = Summary::new(settings, Totals::default(), Vec::new());
    let dataset = Dataset::new(summary, report, vec![Arc::new(fingerprint)]);
    inventory.write(
        &path,
        &dataset,
        Access::of_files(log.source.path.as_deref(), &inventory.folder),
    )
}

/// Deletes the markers of logs that have since been read, or have another marker.
pub fn clear(logs: &Logs, inventory: &mut Inventory) -> Result<()> {
    let markers = inventory.logs().filter(|(_, log)| log.is_unread);
    let markers: Vec<_> = markers.filter_map(|(id, _)| inventory.fingerprint(id)).collect();
    for marker in markers {
        let Some(file) = &marker.file else { continue };
        let is_successor = |log: &Candidate| {
            let holders = inventory.fingerprints_with(log.file.key());
            holders.iter().any(|it| {
                it.id() != marker.id()
                    && it.file.as_ref() == Some(&log.file)
                    && (it.is_unread || it.flows > 0)
            })
        };
        if logs.new.iter().any(|log| succeeds(&log.file, file) && is_successor(log)) {
            for path in inventory.parts_of(marker.id()) {
                inventory.delete(&path)?;
            }
        }
    }
    Ok(())
}

/// Whether `new` is the file `old`: as it was, renamed, compressed, unpacked, or written further.
fn succeeds(new: &LogFile, old: &LogFile) -> bool {
    let is_compressed = |file: &LogFile, plain: &LogFile| {
        COMPRESSED_ENDINGS.iter().any(|ending| file.path == format!("{}.{ending}", plain.path))
    };
    let is_renamed = new.stamp == old.stamp && (new.path == old.path || !old.is_unchanged());
    is_renamed
        || is_compressed(new, old)
        || is_compressed(old, new)
        || new.path == old.path && new.stamp.size > old.stamp.size
}
