//! Sets of layers.

use core::ops::{BitAnd, BitOr, Not};

/// The most layers of a rule: the state, the 128 numbers of a cell, and the scratch fields that the compiler adds.
pub const MAX_LAYERS: usize = 160;
const WORDS: usize = MAX_LAYERS.div_ceil(64);

/// Some layers, a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LayerSet(pub [u64; WORDS]);

impl LayerSet {
    /// No layer.
    pub const NONE: Self = Self([0; WORDS]);
    /// The first alone.
    pub const STATE: Self = Self([1, 0, 0]);

    /// The set with these words. No index varies, so a set can stay in registers.
    #[inline(always)]
    fn by_words(word: impl Fn(usize) -> u64) -> Self {
        Self([word(0), word(1), word(2)])
    }

    /// One alone.
    #[inline(always)]
    pub fn of(layer: usize) -> Self {
        Self::by_words(|word| u64::from(layer / 64 == word) << (layer % 64))
    }

    /// So many, from the first on.
    #[inline(always)]
    pub fn first(count: usize) -> Self {
        Self::by_words(|word| !u64::MAX.unbounded_shl(count.saturating_sub(64 * word) as u32))
    }

    /// Whether a layer is among them.
    #[inline(always)]
    pub fn contains(self, layer: usize) -> bool {
        !(self & Self::of(layer)).is_empty()
    }

    /// Whether there are none.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0[0] | self.0[1] | self.0[2] == 0
    }
}

impl Iterator for LayerSet {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let take = |word: &mut u64| {
            core::mem::replace(word, *word & (*word - 1)).trailing_zeros() as usize
        };
        match &mut self.0 {
            [word @ (1..), _, _] => Some(take(word)),
            [_, 0, 0] => None,
            [_, word @ (1..), _] => Some(64 + take(word)),
            [_, _, word] => Some(128 + take(word)),
        }
    }
}

impl FromIterator<usize> for LayerSet {
    fn from_iter<I: IntoIterator<Item = usize>>(layers: I) -> Self {
        layers
            .into_iter()
            .map(Self::of)
            .fold(Self::NONE, BitOr::bitor)
    }
}

impl BitOr for LayerSet {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self::by_words(|word| self.0[word] | other.0[word])
    }
}

impl BitAnd for LayerSet {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self::by_words(|word| self.0[word] & other.0[word])
    }
}

impl Not for LayerSet {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self::by_words(|word| !self.0[word])
    }
}
