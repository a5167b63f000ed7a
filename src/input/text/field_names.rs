//! Field names, compared without regard to letter case or punctuation.

use rustc_hash::FxHashSet;

use crate::text::excerpt;

use super::value::trim;

/// Appends a name in lower case and without punctuation ("folded"), so that `Source IP`,
/// `source_ip` and `sourceIp` agree.
#[inline]
pub fn push_folded(name: &[u8], folded: &mut Vec<u8>) {
    // Every key of every JSON object comes here, so the loop has no branch on the text.
    let start = folded.len();
    folded.extend_from_slice(if name.is_ascii() { name } else { trim(name) });
    let added = &mut folded[start..];
    let mut kept = 0;
    for at in 0..added.len() {
        let byte = FOLDED[usize::from(added[at])];
        added[kept] = byte;
        kept += usize::from(byte != 0);
    }
    folded.truncate(start + kept);
}

/// Maps a byte to its lower case, or to 0 if folding drops it.
static FOLDED: [u8; 256] = {
    let mut table = [0; 256];
    let mut byte = u8::MAX;
    while byte > 0 {
        // `% bytes` and a unit in another script must not pass for `bytes`.
        if byte.is_ascii_alphanumeric() || matches!(byte, b'%' | 0x80..) {
            table[byte as usize] = byte.to_ascii_lowercase();
        }
        byte -= 1;
    }
    table
};

/// A name in lower case and without punctuation.
pub fn folded(name: impl AsRef<[u8]>) -> Vec<u8> {
    let mut folded = Vec::new();
    push_folded(name.as_ref(), &mut folded);
    folded
}

/// The titles of a table, or the keys of an object.
pub struct FieldNames {
    /// The names as messages show them.
    display: Vec<String>,
    folded: Vec<Vec<u8>>,
    /// The folded names as a set, since hundreds are looked for and few are there.
    present: FxHashSet<Vec<u8>>,
}

impl FieldNames {
    pub fn new(names: &[impl AsRef<[u8]>]) -> Self {
        Self {
            display: names.iter().map(|name| excerpt(trim(name.as_ref()))).collect(),
            folded: names.iter().map(folded).collect(),
            present: names.iter().map(folded).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.folded.len()
    }

    pub fn display(&self, index: usize) -> &str {
        &self.display[index]
    }

    pub fn folded(&self, index: usize) -> &[u8] {
        &self.folded[index]
    }

    /// The indices of the names that fold to `folded`.
    pub fn indices(&self, folded: &[u8]) -> impl Iterator<Item = usize> {
        let searched = if self.has_folded(folded) { self.len() } else { 0 };
        (0..searched).filter(move |index| self.folded[*index] == folded)
    }

    pub fn indices_where(&self, wanted: impl Fn(&[u8]) -> bool) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(move |index| wanted(&self.folded[*index]))
    }

    pub fn has(&self, name: &str) -> bool {
        self.has_folded(&folded(name))
    }

    /// Whether all of `names`, which are separated by spaces, are present.
    pub fn has_all(&self, names: &str) -> bool {
        names.split(' ').all(|name| self.has(name))
    }

    pub fn has_folded(&self, folded: &[u8]) -> bool {
        self.present.contains(folded)
    }

    /// The names as a list for a message.
    pub fn listing(&self) -> String {
        const MAX_LISTED: usize = 60;
        let listed = self.display[..self.len().min(MAX_LISTED)].join(", ");
        if self.len() > MAX_LISTED { listed + ", ..." } else { listed }
    }
}
