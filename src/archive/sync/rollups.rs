//! One summary for each hour and each day that has several.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;

use crate::archive::plan::{self, Fate};
use crate::input::{Kind, Options, discover, shown};
use crate::summary::Origin;

use super::shelf::{Entry, Level, Shelf, fates};
use super::{Job, Outcome};

pub fn update(job: &Job, shelf: &mut Shelf, outcome: &mut Outcome) -> Result<()> {
    for level in [Level::Hour, Level::Day] {
        for (path, members) in due(shelf, level) {
            match discover(&members).and_then(|parts| job.build(&parts, 1, Options::default())) {
                Ok(dataset) => {
                    shelf.write(&path, level, &dataset)?;
                    outcome.rolled_up += 1;
                }
                Err(error) => {
                    let place = || format!("{}: {error:#}", shown(&path));
                    outcome.report.note(Kind::UnreadFile, "a roll-up was not made", place);
                }
            }
        }
    }
    Ok(())
}

/// The roll-ups to write, each with the files to make it of.
fn due(shelf: &Shelf, level: Level) -> Vec<(PathBuf, Vec<PathBuf>)> {
    let mut wanted: BTreeMap<PathBuf, Vec<&Entry>> = BTreeMap::new();
    for (member, _) in fates(shelf.below(level)).filter(|(_, fate)| *fate == Fate::Used) {
        let path = shelf.folder.join(level.folder()).join(level.rollup_name(member.time()));
        wanted.entry(path).or_default().push(member);
    }
    let finer = plan::index(shelf.below(level).map(|entry| &entry.header));
    for old in shelf.at(level) {
        let is_current = |members: &Vec<&Entry>| origins(members) == origins(&[old]);
        // One whose parts have been deleted is the only record of them.
        let is_sealed = || !finer.has_all_of(&old.header, |_| true);
        if wanted.get(&old.path).is_some_and(|members| is_current(members) || is_sealed()) {
            wanted.remove(&old.path);
        }
    }
    let paths = |members: Vec<&Entry>| members.iter().map(|member| member.path.clone()).collect();
    let several = wanted.into_iter().filter(|(_, members)| members.len() > 1);
    several.map(|(path, members)| (path, paths(members))).collect()
}

fn origins<'a>(entries: &[&'a Entry]) -> Vec<&'a Origin> {
    let mut origins: Vec<_> = entries.iter().flat_map(|entry| &entry.header.sources).collect();
    origins.sort_by_key(|origin| (origin.hash, origin.file.as_ref().map(|file| &file.path)));
    origins
}
