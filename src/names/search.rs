//! Finding names from a part of one, or from a misspelling.

use memchr::memmem;

use crate::text::most_slips;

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

    fn containing<'a>(&'a self, part: &'a str) -> impl Iterator<Item = NameId> + 'a {
        let found = memmem::find_iter(self.text.as_bytes(), part);
        let places =
            found.filter_map(|at| self.starts.partition_point(|s| *s <= at).checked_sub(1));
        places.map(|place| NameId(place as u32))
    }
}

impl Names {
    /// Up to `most` names: the one typed, then those that start with it, then those that hold it.
    pub fn matching(&self, typed: &str, most: usize) -> Vec<NameId> {
        let (part, mut found) = (folded(typed), Vec::new());
        let start = format!("\n{part}");
        let partial = self.directory.containing(&start).chain(self.directory.containing(&part));
        for id in self.find(typed).into_iter().chain(partial) {
            if found.len() == most {
                break;
            } else if !found.contains(&id) {
                found.push(id);
            }
        }
        found
    }

    /// A few names that may have been meant by one that does not exist.
    pub fn near(&self, typed: &str) -> Vec<NameId> {
        const SUGGESTIONS: usize = 3;
        // This runs at each key press, however many names there are.
        const MOST_COMPARED: usize = 3_000;
        let holding = self.matching(typed, SUGGESTIONS);
        if !holding.is_empty() {
            return holding;
        }
        let typed = folded(typed);
        let slips = most_slips(&typed);
        let alike = (0..).map(NameId).zip(&self.names);
        let alike = alike.filter(|(_, name)| name.name_length.abs_diff(typed.len()) <= slips);
        let mut near: Vec<_> = alike
            .take(MOST_COMPARED)
            .map(|(id, name)| (name.label[..name.name_length].to_lowercase(), id))
            .map(|(name, id)| (strsim::osa_distance(&name, &typed), id))
            .filter(|(distance, _)| *distance <= slips)
            .collect();
        near.sort_unstable();
        near.into_iter().take(SUGGESTIONS).map(|(_, id)| id).collect()
    }
}
