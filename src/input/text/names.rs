//! Field names, compared without regard to letter case or punctuation.

use rustc_hash::FxHashSet;

use crate::text::excerpt;

use super::value::trim;

/// Appends the part of a name that counts, so that `Source IP`, `source_ip` and `sourceIp` agree.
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

/// Each byte in lower case, or 0 if it does not count.
static FOLDED: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], u8::MAX);
    while byte > 0 {
        // `% bytes` and a unit in another script must not pass for `bytes`.
        if byte.is_ascii_alphanumeric() || matches!(byte, b'%' | 0x80..) {
            table[byte as usize] = byte.to_ascii_lowercase();
        }
        byte -= 1;
    }
    table
};

pub fn folded(name: impl AsRef<[u8]>) -> Vec<u8> {
    let mut folded = Vec::new();
    push_folded(name.as_ref(), &mut folded);
    folded
}

/// The titles of a table, or the keys of an object.
pub struct Names {
    shown: Vec<String>,
    folded: Vec<Vec<u8>>,
    /// Hundreds of names are looked for, and few are there.
    present: FxHashSet<Vec<u8>>,
}

impl Names {
    pub fn new(names: &[impl AsRef<[u8]>]) -> Self {
        Self {
            shown: names.iter().map(|name| excerpt(trim(name.as_ref()))).collect(),
            folded: names.iter().map(folded).collect(),
            present: names.iter().map(folded).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.folded.len()
    }

    pub fn shown(&self, place: usize) -> &str {
        &self.shown[place]
    }

    pub fn folded(&self, place: usize) -> &[u8] {
        &self.folded[place]
    }

    /// The places of the names that fold to this.
    pub fn places(&self, folded: &[u8]) -> impl Iterator<Item = usize> {
        let searched = if self.has_folded(folded) { self.len() } else { 0 };
        (0..searched).filter(move |place| self.folded[*place] == folded)
    }

    pub fn places_where(&self, wanted: impl Fn(&[u8]) -> bool) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(move |place| wanted(&self.folded[*place]))
    }

    pub fn has(&self, name: &str) -> bool {
        self.has_folded(&folded(name))
    }

    /// `names` are separated by spaces.
    pub fn has_all(&self, names: &str) -> bool {
        names.split(' ').all(|name| self.has(name))
    }

    pub fn has_folded(&self, folded: &[u8]) -> bool {
        self.present.contains(folded)
    }

    /// For a message.
    pub fn listing(&self) -> String {
        const MOST: usize = 60;
        let listed = self.shown[..self.len().min(MOST)].join(", ");
        if self.len() > MOST { listed + ", ..." } else { listed }
    }
}
