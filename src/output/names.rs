//! Names beside the prefixes of a table.

use crate::estimate::NAME_TITLES;
use crate::flow::Side;
use crate::names::Names;

impl Names {
    /// Puts a column of names after `src` and after `dst`, and returns the new titles.
    pub fn add_columns<'a, 'r>(
        &self,
        titles: &[&'a str],
        rows: impl IntoIterator<Item = &'r mut Vec<String>>,
    ) -> Vec<&'a str> {
        let (mut titles, mut rows) = (titles.to_vec(), Vec::from_iter(rows));
        for (side, title) in Side::BOTH.into_iter().zip(NAME_TITLES) {
            let is_wanted = !self.is_empty() && !titles.contains(&title);
            let place = titles.iter().position(|found| *found == side.keyword());
            let Some(at) = place.filter(|_| is_wanted) else { continue };
            titles.insert(at + 1, title);
            for row in &mut rows {
                // `any` and `other` are not prefixes, and have no name.
                let label = row[at].parse().ok().and_then(|prefix| self.label(prefix));
                row.insert(at + 1, label.map_or("", |label| label.text).to_owned());
            }
        }
        titles
    }
}
