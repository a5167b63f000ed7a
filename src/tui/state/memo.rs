//! A value that is kept until what it was made from changes.

#[derive(Clone)]
pub struct Memo<K, V>(Option<(K, V)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V> Memo<K, V> {
    pub fn update(&mut self, inputs: K, make: impl FnOnce(&K) -> V) -> &V {
        self.0.take_if(|known| known.0 != inputs);
        let (_, value) = self.0.get_or_insert_with(|| {
            let value = make(&inputs);
            (inputs, value)
        });
        value
    }

    pub fn get_if(&self, fits: impl FnOnce(&K) -> bool) -> Option<&V> {
        self.0.as_ref().filter(|(inputs, _)| fits(inputs)).map(|(_, value)| value)
    }

    pub fn get(&self) -> Option<&V> {
        self.get_if(|_| true)
    }
}
