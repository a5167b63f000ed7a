//! Checking every summary in a folder. The rest of the run makes again what is found damaged.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::archive::Access;
use crate::parallel;
use crate::summary::Level;
use crate::text::display_path;

use super::inventory::Inventory;

/// Reads every summary whole, marks those that are damaged, and returns how many there are in all.
pub fn check_all(inventory: &mut Inventory) -> u64 {
    let paths: Vec<_> = inventory.files().keys().cloned().collect();
    let damage = parallel::map_if(true, &paths, |path| inventory.find_damage(path));
    for (path, reason) in paths.iter().zip(damage) {
        if let Some(reason) = reason {
            inventory.mark_damaged(path, reason);
        }
    }
    paths.len() as u64
}

/// Makes each part no more readable than its log is now, and each roll-up than its parts.
pub fn restrict_access(inventory: &Inventory) -> Result<()> {
    let mut entries: Vec<_> = inventory.entries().collect();
    entries.sort_by_key(|entry| entry.level);
    for entry in entries {
        let mut sources: Vec<PathBuf> = Vec::new();
        for &id in &entry.summary.logs {
            if entry.level == Level::Summary {
                let file = inventory.fingerprint(id).and_then(|log| log.file.clone());
                sources
                    .extend(file.filter(|file| file.is_unchanged()).map(|file| file.path.into()));
            } else if let Some(finer) =
                inventory.holding(id).iter().rfind(|it| it.level < entry.level)
            {
                sources.push(inventory.folder.join(finer.path));
            }
        }
        sources.sort_unstable();
        sources.dedup();
        let path = inventory.folder.join(entry.path);
        let access = Access::of_files(sources.iter().map(Path::new), &inventory.folder);
        File::open(&path)
            .and_then(|file| access.restrict(&file))
            .with_context(|| display_path(&path))?;
    }
    Ok(())
}
