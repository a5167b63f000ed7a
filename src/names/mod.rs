//! Names for prefixes, routers and interfaces.
//!
//! [`load`] reads files into [`Names`]. It recognises each file's format (`lists`, `sheet` or
//! `mmdb`), and that format's reader adds the entries to one `Builder`. A [`NameId`] identifies a
//! name, and `search` finds names from what a user has typed.
//!
//! A name covers all of its prefixes, whatever else is named inside them. An address also has
//! one *owner*: the name of the most specific prefix around it.
//!
//! A plain list may also name routers and interfaces (`devices`), which a [`Namer`] looks up.

mod builder;
mod devices;
mod lists;
mod mmdb;
mod read;
mod search;
mod sheet;

pub use devices::Namer;
pub use read::{from_text, load};

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::flow::{Prefix, PrefixSet};

use devices::Devices;
use search::Directory;

/// The index of a name in its [`Names`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NameId(u32);

/// A database of named prefixes, which can be looked up by name or by address.
#[derive(Debug, Default)]
pub struct Names {
    names: Vec<Name>,
    by_folded_name: FxHashMap<Box<str>, NameId>,
    /// Each named prefix once, in preorder, with its owner: the first name that it was given.
    nodes: Vec<Node>,
    /// Every name with each of its prefixes, owned or not, sorted by name.
    listed: Vec<(NameId, Prefix)>,
    directory: Directory,
    all: OnceLock<PrefixSet>,
    devices: Devices,
    /// What takes the place of the name `local`. It labels no rows.
    local: Option<PrefixSet>,
}

#[derive(Debug)]
struct Name {
    /// The name, and for an AS number then its holder.
    label: Box<str>,
    /// How many bytes of `label` are the name itself.
    name_length: usize,
    // Most names are never asked for, and one that is gets asked for at every key press.
    covered: OnceLock<Box<PrefixSet>>,
    owned: OnceLock<Box<PrefixSet>>,
}

/// A named prefix, in the tree that nesting makes of them.
#[derive(Clone, Copy, Debug)]
struct Node {
    prefix: Prefix,
    name: NameId,
    /// The index of the nearest node around this one.
    parent: Option<u32>,
}

/// What a row calls its prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label<'a> {
    pub text: &'a str,
    /// Whether the name belongs to a shorter prefix around the row's own.
    pub is_inherited: bool,
}

impl<'a> Label<'a> {
    /// The label of something that has the name `text` itself.
    pub fn own(text: &'a str) -> Self {
        Self { text, is_inherited: false }
    }
}

impl Names {
    /// Whether no prefix has a name.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// Looks up `name`, ignoring letter case. An AS number may be followed by its holder.
    pub fn find(&self, name: &str) -> Option<NameId> {
        let name = folded(name);
        if let Some(id) = self.by_folded_name.get(&*name) {
            return Some(*id);
        }
        let first_word = name.split(' ').next()?;
        let id = *self.by_folded_name.get(first_word)?;
        if folded(self.text(id)) == name { Some(id) } else { None }
    }

    /// The name as it is shown, which for an AS number includes its holder.
    pub fn text(&self, id: NameId) -> &str {
        &self.name(id).label
    }

    /// The name as a filter writes it, after the `@`.
    pub fn spelling(&self, id: NameId) -> String {
        let Name { label, name_length, .. } = self.name(id);
        let name = &label[..*name_length];
        if name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c)) {
            name.to_owned()
        } else {
            format!("\"{}\"", name.replace('"', "\"\""))
        }
    }

    /// The label of `prefix`, which is that of its owner.
    pub fn label(&self, prefix: Prefix) -> Option<Label<'_>> {
        let node = self.around(prefix).next()?;
        Some(Label { text: self.text(node.name), is_inherited: node.prefix != prefix })
    }

    /// The name of the most specific named prefix that covers `prefix`.
    #[inline]
    pub fn owner(&self, prefix: Prefix) -> Option<NameId> {
        self.around(prefix).next().map(|node| node.name)
    }

    /// The widest named prefix that covers `inner`, and lies strictly inside `outer`.
    pub fn between(&self, outer: Prefix, inner: Prefix) -> Option<Prefix> {
        let around = self.around(inner).map(|node| node.prefix);
        around.take_while(|named| !named.covers(outer)).last()
    }

    /// The prefixes that were given this name, in order.
    pub fn prefixes(&self, id: NameId) -> impl ExactSizeIterator<Item = Prefix> {
        let start = self.listed.partition_point(|(name, _)| *name < id);
        let end = self.listed.partition_point(|(name, _)| *name <= id);
        self.listed[start..end].iter().map(|(_, prefix)| *prefix)
    }

    /// The addresses of `@name`: all that its prefixes cover.
    pub fn covered(&self, id: NameId) -> &PrefixSet {
        self.name(id).covered.get_or_init(|| {
            let set: PrefixSet = self.prefixes(id).collect();
            Box::new(set.spelled(format!("@{}", self.spelling(id))))
        })
    }

    /// The addresses of `@=name`: those that it owns. If it owns all that it covers, the set is
    /// spelled `@name`.
    pub fn owned(&self, id: NameId) -> &PrefixSet {
        self.name(id).owned.get_or_init(|| {
            let mut pieces = Vec::new();
            for prefix in self.prefixes(id).filter(|prefix| self.owner(*prefix) == Some(id)) {
                let after = self.nodes.partition_point(|node| node.prefix <= prefix);
                uncovered(prefix, inside(prefix, &self.nodes[after..]), &mut pieces);
            }
            let set: PrefixSet = pieces.into_iter().collect();
            let covered = self.covered(id);
            Box::new(if set.prefixes() == covered.prefixes() {
                covered.clone()
            } else {
                set.spelled(format!("@={}", self.spelling(id)))
            })
        })
    }

    /// The addresses of `@*`: all that have a name.
    pub fn all(&self) -> &PrefixSet {
        self.all.get_or_init(|| {
            let outermost = self.nodes.iter().filter(|node| node.parent.is_none());
            outermost.map(|node| node.prefix).collect::<PrefixSet>().spelled("@*".into())
        })
    }

    /// The addresses of `@local`, which give `inbound` and `outbound` their meaning.
    pub fn local(&self) -> Option<&PrefixSet> {
        self.local.as_ref().or_else(|| Some(self.covered(self.find("local")?)))
    }

    pub fn with_local(self, local: PrefixSet) -> Self {
        Self { local: Some(local.spelled("@local".into())), ..self }
    }

    fn name(&self, id: NameId) -> &Name {
        &self.names[id.0 as usize]
    }

    /// The named prefixes that cover `prefix`, the most specific first.
    fn around(&self, prefix: Prefix) -> impl Iterator<Item = &Node> {
        // In preorder, whatever covers a prefix also covers, or is, the last node up to it.
        let last = self.nodes.partition_point(|node| node.prefix <= prefix).checked_sub(1);
        let parent = |node: &&Node| node.parent.map(|index| &self.nodes[index as usize]);
        std::iter::successors(last.map(|index| &self.nodes[index]), parent)
            .skip_while(move |node| !node.prefix.covers(prefix))
    }
}

/// The leading run of `nodes` that lies within `prefix`.
fn inside(prefix: Prefix, nodes: &[Node]) -> &[Node] {
    &nodes[..nodes.partition_point(|node| prefix.covers(node.prefix))]
}

/// Appends to `pieces` the parts of `prefix` that none of `holes` covers.
fn uncovered(prefix: Prefix, holes: &[Node], pieces: &mut Vec<Prefix>) {
    match (holes.first(), prefix.halves()) {
        (None, _) => pieces.push(prefix),
        (Some(first), Some([low, high])) if first.prefix != prefix => {
            let in_low = inside(low, holes);
            uncovered(low, in_low, pieces);
            uncovered(high, &holes[in_low.len()..], pieces);
        }
        _ => {}
    }
}

/// The lookup key for `name`. Names that differ only in letter case or spacing are one name.
fn folded(name: &str) -> String {
    single_spaced(name).to_lowercase()
}

fn single_spaced(text: &str) -> String {
    let mut words = text.split_whitespace();
    let mut spaced = String::with_capacity(text.len());
    spaced.extend(words.next());
    spaced.extend(words.flat_map(|word| [" ", word]));
    spaced
}

#[cfg(test)]
mod tests;
