//! Collecting named prefixes from any number of files.

use std::sync::OnceLock;

use crate::flow::Prefix;
use crate::flow::parse::Read;
use crate::text::printable;

use super::search::Directory;
use super::{Name, NameId, Names, Node, single_spaced};

/// Collects entries, and then indexes them as [`Names`].
#[derive(Default)]
pub struct Builder {
    names: Names,
    /// The entries from the user's own lists, which win a tie.
    own: Vec<(NameId, Prefix)>,
    /// The entries from databases of AS numbers.
    public: Vec<(NameId, Prefix)>,
}

impl Builder {
    /// How many entries have been added.
    pub fn count(&self) -> usize {
        self.own.len() + self.public.len() + self.names.devices.lines
    }

    /// Adds `line` if it is about a router or an interface, and returns whether it is.
    pub fn add_device(&mut self, line: &str) -> Read<bool> {
        self.names.devices.add(line)
    }

    /// Adds entries from one of the user's own lists.
    pub fn add_own(&mut self, prefixes: &[Prefix], name: &str) {
        let id = self.intern(printable(&single_spaced(name)), "");
        self.own.extend(prefixes.iter().map(|prefix| (id, *prefix)));
    }

    /// The name of an AS number, for [`Self::add_public`].
    pub fn autonomous_system(&mut self, number: u32, holder: &str) -> NameId {
        self.intern(format!("AS{number}"), holder)
    }

    /// Adds entries from a database of AS numbers.
    pub fn add_public(&mut self, prefixes: &[Prefix], id: NameId) {
        self.public.extend(prefixes.iter().map(|prefix| (id, *prefix)));
    }

    /// The id of the name `label`, which is added if it is new.
    fn intern(&mut self, mut label: String, holder: &str) -> NameId {
        let Names { names, by_folded_name, .. } = &mut self.names;
        *by_folded_name.entry(label.to_lowercase().into()).or_insert_with(|| {
            let name_length = label.len();
            if !holder.trim().is_empty() {
                label = format!("{label} {}", printable(&single_spaced(holder)));
            }
            names.push(Name {
                label: label.into(),
                name_length,
                covered: OnceLock::new(),
                owned: OnceLock::new(),
            });
            NameId(names.len() as u32 - 1)
        })
    }

    pub fn finish(self) -> Names {
        let mut listed = self.own;
        listed.extend(self.public);
        // The sort is stable, so of equal prefixes the one that was listed first wins.
        listed.sort_by_key(|&(_, prefix)| prefix);
        let mut nodes: Vec<Node> = Vec::with_capacity(listed.len());
        for tied in listed.chunk_by(|a, b| a.1 == b.1) {
            let (name, prefix) = tied[0];
            let last = nodes.len().checked_sub(1).map(|index| index as u32);
            let parent = std::iter::successors(last, |&index| nodes[index as usize].parent)
                .find(|&index| nodes[index as usize].prefix.covers(prefix));
            nodes.push(Node { prefix, name, parent });
        }
        listed.sort_by_key(|&(name, _)| name);
        listed.dedup();
        let directory = Directory::new(self.names.names.iter().map(|name| &*name.label));
        Names { nodes, listed, directory, ..self.names }
    }
}
