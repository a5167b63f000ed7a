//! Finding names from a part of one, or from a misspelling.

use memchr::memmem;

use crate::text::max_edit_distance;

use super::{NameId, Names, folded};

/// Every label in lower case between line breaks, so that a search is one fast scan.
#[derive(Debug, Default)]
pub struct Directory {
    text: String,
    /// Where the line break before each label is.
    starts: Vec<usize>,
}

impl Directory {
    pub fn new<'a>(labels: impl Iterator<Item = &'a str>) -> Self {
        let mut directory = Self::default();
        for label in labels {
            directory.starts.push(directory.text.len());
            directory.text.extend(["\n", &label.to_lowercase()]);
        }
        directory
    }

    /// The names whose labels contain `part`, once for each time that they do.
    fn containing<'a>(&'a self, part: &'a str) -> impl Iterator<Item = NameId> + 'a {
        let found = memmem::find_iter(self.text.as_bytes(), part);
        let indices =
            found.filter_map(|at| self.starts.partition_point(|s| *s <= at).checked_sub(1));
        indices.map(|index| NameId(index as u32))
    }
}

impl Names {
    /// Up to `limit` names: the one typed, then those that start with it, then those that hold it.
    pub fn matching(&self, typed: &str, limit: usize) -> Vec<NameId> {
        let part = folded(typed);
        let start = format!("\n{part}");
        let partial = self.directory.containing(&start).chain(self.directory.containing(&part));
        let mut found = Vec::new();
        for id in self.find(typed).into_iter().chain(partial) {
            if found.len() == limit {
                break;
            } else if !found.contains(&id) {
                found.push(id);
            }
        }
        found
    }

    /// A few names that may have been meant by one that does not exist.
    pub fn suggestions(&self, typed: &str) -> Vec<NameId> {
        const SUGGESTIONS: usize = 3;
        // This runs at each key press, however many names there are.
        const MAX_COMPARED: usize = 3_000;
        let holding = self.matching(typed, SUGGESTIONS);
        if !holding.is_empty() {
            return holding;
        }
        let typed = folded(typed);
        let max_distance = max_edit_distance(&typed);
        let all = (0..).map(NameId).zip(&self.names);
        let similar_in_length =
            all.filter(|(_, name)| name.name_length.abs_diff(typed.len()) <= max_distance);
        let mut near = Vec::new();
        for (id, name) in similar_in_length.take(MAX_COMPARED) {
            let name = name.label[..name.name_length].to_lowercase();
            let distance = strsim::osa_distance(&name, &typed);
            if distance <= max_distance {
                near.push((distance, id));
            }
        }
        near.sort_unstable();
        near.into_iter().take(SUGGESTIONS).map(|(_, id)| id).collect()
    }
}
