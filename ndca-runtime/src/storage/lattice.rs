//! Maps the coordinates of a vector to its words.

use super::VECTOR;
use crate::region::{AXES, Point, Region};
use core::ops::Range;

/// How states are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// This many vectors, one after the other, each with one bit of every cell's state.
    Planes(usize),
    /// One vector, with a byte for each cell.
    Bytes,
}

impl Packing {
    #[inline]
    pub(crate) fn planes(self) -> usize {
        match self {
            Self::Planes(planes) => planes,
            Self::Bytes => 1,
        }
    }

    /// The words of all the planes at one place.
    #[inline]
    pub(crate) fn pitch(self) -> usize {
        self.planes() * VECTOR
    }

    /// The bits that a cell takes in one plane.
    #[inline]
    pub(crate) fn bits(self) -> i64 {
        match self {
            Self::Planes(_) => 1,
            Self::Bytes => 8,
        }
    }

    /// The runs of 64 cells in a vector.
    #[inline]
    pub(crate) fn lanes(self) -> usize {
        match self {
            Self::Planes(_) => VECTOR,
            Self::Bytes => 1,
        }
    }

    /// A word of `plane` in which every cell has `state`.
    #[inline]
    pub(crate) fn splat(self, state: u8, plane: usize) -> u64 {
        match self {
            Self::Planes(_) => u64::from(state >> plane & 1).wrapping_neg(),
            Self::Bytes => u64::from_le_bytes([state; 8]),
        }
    }

    /// The axis that is `rank` places from the one whose vectors are adjacent in memory. Kernels stream
    /// planes down the last axis, but read a byte's neighbours along X with unaligned loads.
    #[inline]
    pub(crate) fn axis(self, ndim: usize, rank: usize) -> usize {
        match self {
            Self::Planes(_) => ndim - 1 - rank,
            Self::Bytes => rank,
        }
    }
}

/// Where vectors lie in a run of words.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Lattice {
    /// The word of the vector at the origin, which need not exist: the sum wraps.
    pub base: usize,
    /// The words from one vector to the next along each axis.
    pub strides: [usize; AXES],
}

impl Lattice {
    /// A lattice for a box of vectors that starts at word 0, and the words that it takes, saturating.
    #[inline]
    pub fn of(packing: Packing, ndim: usize, vectors: &Region) -> (Self, usize) {
        Self::with_gap(packing, ndim, vectors, 0)
    }

    /// The same, with `gap` words after each run of adjacent vectors. Those need not make whole vectors.
    #[inline]
    pub fn with_gap(packing: Packing, ndim: usize, vectors: &Region, gap: usize) -> (Self, usize) {
        let (mut lattice, mut len) = (Self::default(), packing.pitch());
        for rank in 0..ndim {
            // A stride of a high power of two crowds what a kernel reads into a few cache sets.
            let crowded = if packing == Packing::Bytes { 16 } else { 64 };
            if rank > 0 && len.is_multiple_of(crowded * VECTOR) {
                len = len.saturating_add(VECTOR);
            }
            let axis = packing.axis(ndim, rank);
            lattice.strides[axis] = len;
            len = len.saturating_mul(usize::try_from(vectors.len(axis)).unwrap_or(usize::MAX));
            len = len.saturating_add(if rank == 0 { gap } else { 0 });
        }
        lattice.base = lattice.word(&vectors.start).wrapping_neg();
        (lattice, len)
    }

    /// The first word of a vector.
    #[inline(always)]
    pub fn word(&self, vector: &[i64]) -> usize {
        let mut word = self.base;
        for (&steps, stride) in vector.iter().zip(&self.strides) {
            word = word.wrapping_add((steps as usize).wrapping_mul(*stride));
        }
        word
    }

    /// The same vectors, counted from `words` further on.
    #[inline]
    pub fn after(&self, words: usize) -> Self {
        Self {
            base: self.base.wrapping_sub(words),
            ..*self
        }
    }

    /// The words of the vectors from `first` on along `axis`, where they are adjacent.
    #[inline(always)]
    pub fn run(&self, first: &Point, axis: usize, len: i64) -> Range<usize> {
        let start = self.word(first);
        start..start + len as usize * self.strides[axis]
    }
}
