//! NDCA's `CellSet`.

use core::fmt;

/// A set of states. Collect one from states, or convert an array of them.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct CellSet(pub(super) [u64; 4]);

impl CellSet {
    /// Whether `state` is in the set.
    pub fn contains(self, state: u8) -> bool {
        self.0[usize::from(state / 64)] >> (state % 64) & 1 == 1
    }

    /// Its states, in ascending order.
    pub fn iter(self) -> impl Iterator<Item = u8> {
        (0..=u8::MAX).filter(move |&state| self.contains(state))
    }
}

/// The set with a bit for each state.
pub const fn cell_set(words: [u64; 4]) -> CellSet {
    CellSet(words)
}

impl FromIterator<u8> for CellSet {
    fn from_iter<I: IntoIterator<Item = u8>>(states: I) -> Self {
        let mut set = Self::default();
        states
            .into_iter()
            .for_each(|state| set.0[usize::from(state / 64)] |= 1 << (state % 64));
        set
    }
}

impl<const N: usize> From<[u8; N]> for CellSet {
    fn from(states: [u8; N]) -> Self {
        states.into_iter().collect()
    }
}

impl fmt::Debug for CellSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
