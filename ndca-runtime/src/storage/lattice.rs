//! Maps the coordinates of a vector to its bytes.

use super::{LINE, VECTOR};
use crate::region::{AXES, Region};

/// How a layer is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// This many vectors, one after the other, each with one bit of every cell's state.
    Planes(usize),
    /// A whole number for each cell.
    Lanes,
}

impl Packing {
    /// The vectors at one place.
    #[inline]
    pub fn planes(self) -> usize {
        match self {
            Self::Planes(planes) => planes,
            Self::Lanes => 1,
        }
    }

    /// The bytes of all the planes at one place.
    #[inline]
    pub fn pitch(self) -> usize {
        self.planes() * LINE
    }

    /// The bits that a cell takes in one plane.
    #[inline]
    pub fn bits(self) -> i64 {
        match self {
            Self::Planes(_) => 1,
            Self::Lanes => 8,
        }
    }

    /// The runs of 64 cells in a vector.
    #[inline]
    pub fn strips(self) -> usize {
        match self {
            Self::Planes(_) => VECTOR,
            Self::Lanes => 1,
        }
    }

    /// The axis that is `rank` places from the one whose vectors are adjacent in memory. Kernels stream
    /// planes down the last axis, but read a byte's neighbours along X with unaligned loads.
    #[inline]
    pub fn axis(self, ndim: usize, rank: usize) -> usize {
        match self {
            Self::Planes(_) => ndim - 1 - rank,
            Self::Lanes => rank,
        }
    }
}

/// Where vectors lie in a layer whose width is 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Lattice {
    /// The byte of the vector at the origin, which need not exist: the sum wraps.
    pub base: usize,
    /// The bytes from one vector to the next along each axis.
    pub strides: [usize; AXES],
}

impl Lattice {
    /// A lattice for a box of vectors that starts at byte 0, and the bytes that it takes, saturating.
    #[inline]
    pub fn of(packing: Packing, ndim: usize, vectors: &Region) -> (Self, usize) {
        Self::with_rows(packing, ndim, vectors, None)
    }

    /// The same, where each run of adjacent vectors takes so many bytes, which need not make whole vectors.
    #[inline]
    pub fn with_rows(
        packing: Packing,
        ndim: usize,
        vectors: &Region,
        row: Option<usize>,
    ) -> (Self, usize) {
        let (mut lattice, mut len) = (Self::default(), packing.pitch());
        for rank in 0..ndim {
            // A stride of a high power of two crowds what a kernel reads into a few cache sets.
            let crowded = if packing == Packing::Lanes { 16 } else { 64 };
            if rank > 0 && len.is_multiple_of(crowded * LINE) {
                len = len.saturating_add(LINE);
            }
            let axis = packing.axis(ndim, rank);
            lattice.strides[axis] = len;
            len = len.saturating_mul(usize::try_from(vectors.len(axis)).unwrap_or(usize::MAX));
            len = row.filter(|_| rank == 0).unwrap_or(len);
        }
        lattice.base = lattice.byte(&vectors.start).wrapping_neg();
        (lattice, len)
    }

    /// The first byte of a vector.
    #[inline(always)]
    pub fn byte(&self, vector: &[i64]) -> usize {
        let mut byte = self.base;
        for (&steps, stride) in vector.iter().zip(&self.strides) {
            byte = byte.wrapping_add((steps as usize).wrapping_mul(*stride));
        }
        byte
    }

    /// The same vectors, counted from `bytes` further on.
    #[inline]
    pub fn after(&self, bytes: usize) -> Self {
        Self {
            base: self.base.wrapping_sub(bytes),
            ..*self
        }
    }
}
