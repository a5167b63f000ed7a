//! Giving up a part once its log is gone and its flows are proven to be in another.
//!
//! While two files hold the same flows, both count, as they would if the logs were read. That is
//! the case for a moment when a log is compressed, copied or joined with others.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use crate::archive::Access;
use crate::input::{Report, WarningKind};
use crate::summary::{Level, LinkKind, LogFingerprint};

use super::inventory::Inventory;
use super::parts::Logs;

const REPEATS: &str =
    "a log has all the flows of another that was there beside it, and both are counted";
const RESEMBLES: &str =
    "a log may have flows of one that was summarised before, and both are counted";

/// Adds the warnings that go with the links of `log`, wherever its summary is counted.
pub fn note_links(log: &LogFingerprint, report: &mut Report) {
    let name =
        || log.file.as_ref().map_or_else(String::new, |file| crate::text::printable(&file.path));
    for (kind, reason) in [(LinkKind::Repeats, REPEATS), (LinkKind::Resembles, RESEMBLES)] {
        if log.links.iter().any(|link| link.kind == kind) {
            report.note(WarningKind::Caveat, reason, name);
        }
    }
}

/// Deletes the parts that others have made needless, and the warnings that no longer hold.
pub fn resolve(logs: &Logs, inventory: &mut Inventory) -> Result<()> {
    let linked = inventory.logs().filter(|(_, log)| !log.links.is_empty());
    let mut linked: Vec<_> = linked.map(|(id, log)| (id, log.links.clone())).collect();
    linked.sort_unstable_by_key(|(id, _)| *id);
    for (id, links) in &linked {
        for link in links {
            let has_sound_part = |id| {
                inventory.holding(id).iter().any(|it| it.level == Level::Summary && it.is_sound())
            };
            if inventory.parts_of(link.id).is_empty() || !has_sound_part(*id) {
                continue;
            }
            let is_there = |id| inventory.fingerprint(id).is_some_and(|log| logs.has(&log));
            let flows = |id| inventory.log(id).map(|log| log.flows);
            // Two exporters can have equal logs, which must not become one when both expire.
            let is_equal = flows(*id) == flows(link.id);
            let needless = match link.kind {
                LinkKind::Repeats
                    if is_equal && are_of_two_exporters([*id, link.id], inventory) =>
                {
                    None
                }
                LinkKind::Replaces => Some(link.id),
                LinkKind::Repeats if !is_there(link.id) && (!is_equal || is_there(*id)) => {
                    Some(link.id)
                }
                LinkKind::Repeats
                    if is_equal
                        && is_there(link.id)
                        && !is_there(*id)
                        && has_sound_part(link.id) =>
                {
                    Some(*id)
                }
                LinkKind::Resembles if !is_there(link.id) && is_split_up(link.id, inventory) => {
                    Some(link.id)
                }
                _ => None,
            };
            if let Some(needless) = needless {
                delete_rollups_of(needless, inventory)?;
                for part in inventory.parts_of(needless) {
                    inventory.delete(&part)?;
                }
            }
        }
    }
    for (id, links) in linked {
        let is_outdated = |link: &crate::summary::Link| {
            link.kind != LinkKind::Replaces && inventory.holding(link.id).is_empty()
        };
        if links.iter().any(is_outdated) {
            for part in inventory.parts_of(id) {
                drop_outdated_links(id, &part, inventory)?;
            }
        }
    }
    Ok(())
}

/// Whether two logs had one name in folders side by side, as the logs of two exporters do.
fn are_of_two_exporters(ids: [u64; 2], inventory: &Inventory) -> bool {
    let [Some(a), Some(b)] = ids.map(|id| inventory.fingerprint(id)?.file.clone()) else {
        return false;
    };
    let depth = |path: &str| path.matches('/').count();
    a.name() == b.name() && a.path != b.path && depth(&a.path) == depth(&b.path)
}

/// Whether the other logs that lie within the time of log `id` have exactly its flows.
fn is_split_up(id: u64, inventory: &Inventory) -> bool {
    let Some(whole) = inventory.log(id) else { return false };
    let mut flows = 0;
    let mut sum = 0u64;
    for (other_id, piece) in inventory.logs() {
        let is_within = piece
            .time
            .as_ref()
            .zip(whole.time.as_ref())
            .is_some_and(|(it, whole)| it.is_within(whole));
        if other_id != id
            && is_within
            && inventory.holding(other_id).iter().any(|entry| entry.is_sound())
        {
            flows += piece.flows;
            sum = sum.wrapping_add(piece.sum.unwrap_or(0));
        }
    }
    flows == whole.flows && Some(sum) == whole.sum
}

/// Writes the part at `path` again, without its links to logs that no summary has any more.
fn drop_outdated_links(id: u64, path: &Path, inventory: &mut Inventory) -> Result<()> {
    let Ok(mut dataset) =
        inventory.list(path).and_then(|files| files[0].locator.open()?.read_all())
    else {
        return Ok(());
    };
    let log = Arc::make_mut(&mut dataset.logs[0]);
    log.links.retain(|link| !inventory.holding(link.id).is_empty());
    dataset.report.withdraw(WarningKind::Caveat, &[REPEATS, RESEMBLES]);
    note_links(log, &mut dataset.report);
    delete_rollups_of(id, inventory)?;
    // The file keeps the permissions that it has.
    inventory.write(
        path,
        &dataset,
        Access::of_files([&*inventory.folder.join(path)], &inventory.folder),
    )
}

/// Deletes the roll-ups that have log `id`, while finer summaries can still make them again.
pub fn delete_rollups_of(id: u64, inventory: &mut Inventory) -> Result<()> {
    let mut outdated = Vec::new();
    for entry in inventory.holding(id) {
        // Retention leaves each day its roll-up, so only longer periods are made from roll-ups.
        let made_from = if entry.level > Level::Day { entry.level.below() } else { Level::Summary };
        if entry.level > Level::Summary && inventory.can_remake(entry, made_from) {
            outdated.push(entry.path.clone());
        }
    }
    outdated.iter().rev().try_for_each(|path| inventory.delete(path))
}
