//! Writing the catalog of a folder from its inventory, without opening its summaries.

use anyhow::Result;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::archive::catalog::{Catalog, CatalogWriter, Contents, IdleState, NodeRecord, Survey};
use crate::archive::dedup::nesting::{self, Nesting};
use crate::archive::forest::Forest;
use crate::input::Report;
use crate::summary::Coverage;

use super::inventory::{Entry, Inventory};

/// Saves the inventory and the catalog. `report` is what the next run would say, and `work_hash`
/// is of all but the summaries that would make it do more.
pub fn write(inventory: &Inventory, work_hash: u64, report: &Report) -> Result<()> {
    let folder = &inventory.folder;
    let scratch = Catalog::prepare(folder)?;
    inventory.save()?;
    let mut writer = CatalogWriter::default();
    let mut contents = Contents::default();
    // If some subfolder cannot be listed, readers have to find that out for themselves.
    if let Ok(survey) = Survey::for_catalog(folder, &scratch) {
        let hash = work_hash ^ survey.hash_of_files();
        let files = inventory.files();
        let lists_every_file = survey.files.len() == files.len()
            && survey.files.iter().all(|(path, _)| {
                files
                    .get(&**path)
                    .is_some_and(|file| file.damage.as_ref().is_none_or(|it| !it.hides_logs))
            });
        if lists_every_file && let Some(pyramid) = describe_pyramid(inventory, &mut writer)? {
            contents = Contents { survey: Some(survey), ..pyramid };
        }
        // What failed has to be tried again.
        if !report.has_losses() {
            contents.idle = Some(IdleState { hash, report: report.clone() });
        }
    }
    writer.finish(folder, contents)
}

/// Writes the pages of the pyramid; `None` if its roots share flows, which only a reader that
/// compares all the fingerprints can sort out.
fn describe_pyramid(inventory: &Inventory, writer: &mut CatalogWriter) -> Result<Option<Contents>> {
    let entries: Vec<Entry> = inventory.entries().collect();
    let flows = |index: usize| entries[index].summary.node.flows();
    let mut order: Vec<usize> = (0..entries.len()).collect();
    order.sort_by_key(|index| entries[*index].summary.preference());
    let nesting = nesting::nest(&order, |index| entries[index].summary.logs.iter().copied(), flows);
    let children = nesting::children(&nesting, flows);
    let roots: Vec<usize> =
        (0..entries.len()).filter(|index| nesting[*index] == Nesting::Root).collect();

    let Some(report) =
        compare_roots(&Vec::from_iter(roots.iter().map(|root| entries[*root])), inventory)
    else {
        return Ok(None);
    };
    let mut contents = Contents { report, ..Contents::default() };
    let mut tree = Tree { entries: &entries, children: &children, writer, placed: 0 };
    for root in roots {
        contents.roots.push(tree.record(root)?);
    }
    contents.report.repeats = entries.len() as u64 - tree.placed;
    contents.coverage = Coverage::of(inventory.logs().filter_map(|(_, log)| log.time.clone()));
    Ok(Some(contents))
}

/// The warnings about `roots` that look alike; `None` if they cannot all be counted.
fn compare_roots(roots: &[Entry], inventory: &Inventory) -> Option<Report> {
    // Only roots whose logs share a key can be related, and nearly none do.
    let largest = (0..roots.len()).max_by_key(|index| roots[*index].summary.logs.len());
    let mut owners: FxHashMap<u64, usize> = FxHashMap::default();
    let mut related = FxHashSet::default();
    for index in (0..roots.len()).filter(|index| Some(*index) != largest).chain(largest) {
        for id in &roots[index].summary.logs {
            for key in &inventory.log(*id)?.keys {
                match owners.get(key) {
                    Some(&owner) if owner != index => related.extend([owner, index]),
                    None if Some(index) != largest => _ = owners.insert(*key, index),
                    _ => {}
                }
            }
        }
    }
    let mut paths: Vec<_> = related.iter().map(|index| roots[*index].path).collect();
    paths.sort_unstable();
    paths.dedup();
    let files =
        paths.into_iter().map(|path| inventory.list(path)).collect::<Result<Vec<_>>>().ok()?;
    let files: Vec<_> = files.iter().flatten().collect();
    let forest = Forest::new(&files, None);
    (forest.roots.len() == files.len()).then_some(forest.report)
}

struct Tree<'a> {
    entries: &'a [Entry<'a>],
    children: &'a [Vec<usize>],
    writer: &'a mut CatalogWriter,
    placed: u64,
}

impl Tree<'_> {
    /// The record of one entry, once the pages of all that is below it have been written.
    fn record(&mut self, index: usize) -> Result<NodeRecord> {
        self.placed += 1;
        let children = self.children[index].iter().map(|child| self.record(*child));
        let children = children.collect::<Result<Vec<_>>>()?;
        self.writer.adopt(self.entries[index].summary.node.clone(), &children)
    }
}
