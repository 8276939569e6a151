//! Sets of layers.

use crate::limits::LAYERS;
use std::fmt;

/// Some layers, a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LayerSet(pub [u64; LAYERS.div_ceil(64)]);

impl LayerSet {
    pub fn contains(self, layer: usize) -> bool {
        self.0[layer / 64] >> (layer % 64) & 1 == 1
    }

    pub fn insert(&mut self, layer: usize) {
        self.0[layer / 64] |= 1 << (layer % 64);
    }

    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        (0..LAYERS).filter(move |&layer| self.contains(layer))
    }

    /// Those that pass a test.
    pub fn filter(self, keep: impl Fn(usize) -> bool) -> Self {
        self.iter().filter(|&layer| keep(layer)).collect()
    }

    pub fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }
}

impl FromIterator<usize> for LayerSet {
    fn from_iter<I: IntoIterator<Item = usize>>(layers: I) -> Self {
        let mut set = Self::default();
        layers.into_iter().for_each(|layer| set.insert(layer));
        set
    }
}

/// Rust for the runtime's set of the same name.
impl fmt::Display for LayerSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rt::LayerSet({:?})", self.0)
    }
}
