//! A cache of one entry, which is replaced when another key is asked for.

/// The value that was last computed, with the key that it was computed from.
#[derive(Clone)]
pub struct Cached<K, V>(Option<(K, V)>);

impl<K, V> Default for Cached<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V> Cached<K, V> {
    /// Returns the value for `key`, and calls `compute` only if the entry has another key.
    pub fn get_or_compute(&mut self, key: K, compute: impl FnOnce(&K) -> V) -> &V {
        if self.key() != Some(&key) {
            self.0 = None;
        }
        let (_, value) = self.0.get_or_insert_with(|| {
            let value = compute(&key);
            (key, value)
        });
        value
    }

    pub fn insert(&mut self, key: K, value: V) {
        self.0 = Some((key, value));
    }

    pub fn key(&self) -> Option<&K> {
        self.0.as_ref().map(|(key, _)| key)
    }

    pub fn value(&self) -> Option<&V> {
        self.0.as_ref().map(|(_, value)| value)
    }

    /// Returns the value if its key satisfies `accepts`.
    pub fn value_if(&self, accepts: impl FnOnce(&K) -> bool) -> Option<&V> {
        if accepts(self.key()?) { self.value() } else { None }
    }
}
