//! Sets of addresses, held as the fewest prefixes.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Addr, Family, Prefix};

/// Disjoint prefixes in order, with neighbours joined, so equal sets compare equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PrefixSet {
    // Shared, since a name may stand for very many, and filters are copied freely.
    members: Arc<Vec<Prefix>>,
    spelling: Option<Arc<str>>,
}

/// A name may stand for very many prefixes, so only the ends of the list are hashed.
impl Hash for PrefixSet {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.members.len(), self.members.first(), self.members.last()).hash(state);
    }
}

impl PrefixSet {
    /// Sets the text, such as a name, that a filter prints in place of the set's members.
    pub fn spelled(self, spelling: String) -> Self {
        Self { spelling: Some(spelling.into()), ..self }
    }

    pub fn spelling(&self) -> Option<&str> {
        self.spelling.as_deref()
    }

    pub fn prefixes(&self) -> &[Prefix] {
        &self.members
    }

    #[inline]
    pub fn contains(&self, addr: Addr) -> bool {
        match self.members[..] {
            [only] => only.contains(addr),
            _ => self.covers(Prefix::host(addr)),
        }
    }

    /// Whether every address of `prefix` is in the set.
    #[inline]
    pub fn covers(&self, prefix: Prefix) -> bool {
        if let [only] = self.members[..] {
            return only.covers(prefix);
        }
        let after = self.members.partition_point(|member| *member <= prefix);
        after > 0 && self.members[after - 1].covers(prefix)
    }

    /// Whether some member lies within `prefix`.
    #[inline]
    pub fn has_member_in(&self, prefix: Prefix) -> bool {
        if let [only] = self.members[..] {
            return prefix.covers(only);
        }
        let first = self.members.partition_point(|member| *member < prefix);
        self.members.get(first).is_some_and(|member| prefix.covers(*member))
    }
}

/// The prefix that `low` and `high` fill between them, if they do.
fn joined(low: Prefix, high: Prefix) -> Option<Prefix> {
    if low == Prefix::whole(Family::V4) && high == Prefix::whole(Family::V6) {
        return Some(Prefix::ANY);
    }
    let parent = low.hull(high);
    let halves = low.length() == high.length() && parent.length() + 1 == low.length();
    (halves && parent != Prefix::ANY).then_some(parent)
}

impl FromIterator<Prefix> for PrefixSet {
    fn from_iter<I: IntoIterator<Item = Prefix>>(prefixes: I) -> Self {
        let mut sorted: Vec<_> = prefixes.into_iter().collect();
        sorted.sort_unstable();
        let mut members: Vec<Prefix> = Vec::new();
        for mut prefix in sorted {
            if members.last().is_some_and(|last| last.covers(prefix)) {
                continue;
            }
            while let Some(parent) = members.last().and_then(|last| joined(*last, prefix)) {
                members.pop();
                prefix = parent;
            }
            members.push(prefix);
        }
        Self { members: Arc::new(members), spelling: None }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::prefix;

    use super::*;

    fn set(text: &str) -> PrefixSet {
        text.split(' ').map(prefix).collect()
    }

    #[test]
    fn nested_and_neighbouring_prefixes_are_joined() {
        assert_eq!(set("10.0/16 10.1.2.3 10.1/16 10.2/15"), set("10.0/14"));
        assert_eq!(set("10.1/16 10.2/16").prefixes().len(), 2);
        assert_eq!(set("0/1 8000::/1").prefixes().len(), 2);
        assert_eq!(set("0/0 ::/0").prefixes(), [Prefix::ANY]);
    }
}
