//! A set of tiles.

use super::scheme::Scheme;
use crate::storage::{NoRoom, VECTOR, Words, is_zero};
use core::ops::Range;

/// A bit for each tile.
#[derive(Clone, Default)]
pub struct TileSet(Words);

impl TileSet {
    /// No tiles, of either scheme.
    pub fn new([a, b]: [&Scheme; 2]) -> Result<Self, NoRoom> {
        Words::new(a.tiling.len.max(b.tiling.len).div_ceil(64)).map(Self)
    }

    #[inline(always)]
    pub fn insert(&mut self, number: usize) {
        self.0[number / 64] |= 1 << (number % 64);
    }

    /// Inserts those of the eight numbers from `8 * group` on whose `bits` are set.
    #[inline]
    pub fn insert_eight(&mut self, group: usize, bits: u8) {
        self.0[group / 8] |= u64::from(bits) << (8 * (group % 8));
    }

    #[inline]
    pub fn remove(&mut self, number: usize) {
        self.0[number / 64] &= !(1 << (number % 64));
    }

    #[inline]
    pub fn contains(&self, number: usize) -> bool {
        self.0[number / 64] >> (number % 64) & 1 == 1
    }

    /// The first tile among these numbers.
    #[inline]
    pub fn first_in(&self, Range { start, end }: Range<usize>) -> Option<usize> {
        let (first, rest) = self.0.get(start / 64..end.div_ceil(64))?.split_first()?;
        let number = if first >> (start % 64) != 0 {
            start + (first >> (start % 64)).trailing_zeros() as usize
        } else {
            let skip = VECTOR
                * rest
                    .chunks_exact(VECTOR)
                    .take_while(|words| is_zero(words))
                    .count();
            let at = skip + rest[skip..].iter().position(|&word| word != 0)?;
            (start / 64 + 1 + at) * 64 + rest[at].trailing_zeros() as usize
        };
        (number < end).then_some(number)
    }

    pub fn last(&self) -> Option<usize> {
        let skip = VECTOR
            * self
                .0
                .rchunks_exact(VECTOR)
                .take_while(|words| is_zero(words))
                .count();
        let at = self.0[..self.0.len() - skip]
            .iter()
            .rposition(|&word| word != 0)?;
        Some(64 * at + self.0[at].ilog2() as usize)
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let from = |number| self.first_in(number..64 * self.0.len());
        core::iter::successors(from(0), move |&number| from(number + 1))
    }

    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    pub fn len(&self) -> usize {
        let lines = self.0.chunks(VECTOR).filter(|words| !is_zero(words));
        lines.flatten().map(|word| word.count_ones() as usize).sum()
    }

    /// Makes it the same as `other` among these numbers.
    #[inline]
    pub fn copy_from(&mut self, other: &Self, numbers: Range<usize>) {
        let words = numbers.start / 64..numbers.end.div_ceil(64);
        self.0[words.clone()].copy_from_slice(&other.0[words]);
    }

    pub fn clear(&mut self) {
        self.0.fill(0);
    }

    /// Makes it the first `len` tiles.
    pub fn fill(&mut self, len: usize) {
        let (whole, rest) = self.0.split_at_mut(len / 64);
        whole.fill(!0);
        rest.fill(0);
        rest.iter_mut()
            .take(1)
            .for_each(|word| *word = (1 << (len % 64)) - 1);
    }

    /// Adds the tiles of `other`.
    pub fn add(&mut self, other: &Self) {
        (self.0.iter_mut().zip(other.0.iter())).for_each(|(word, other)| *word |= other);
    }
}
