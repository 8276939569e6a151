//! NDCA's `Array[shape]`.

use core::hash::{Hash, Hasher};
use core::ops::{Deref, DerefMut};
use core::{fmt, marker::PhantomData};

/// A state of the rule `R` at each of the `N` positions of a shape, X fastest.
///
/// It converts to and from `[u8; N]`, and dereferences to that. `SHAPE` is a fingerprint of the
/// positions, so arrays of different shapes have different types. Leave it to inference, as in
/// `Array::from([0, 1, 0])`, or write [`Rule::Neighborhood`](crate::Rule::Neighborhood).
pub struct Array<R, const SHAPE: u64, const N: usize>([u8; N], PhantomData<fn() -> R>);

/// A rule that has an array with this fingerprint.
pub trait Shaped<const SHAPE: u64> {
    /// The shape's positions, as the first of each run along X, and the run's length.
    const RUNS: &'static [(&'static [i64], usize)];
}

impl<R: Shaped<SHAPE>, const SHAPE: u64, const N: usize> Array<R, SHAPE, N> {
    /// The state at a position, if the shape has it.
    pub fn at<const D: usize>(&self, position: [i64; D]) -> Option<u8> {
        let mut before = 0;
        for &(first, len) in R::RUNS {
            let along = position.first()?.abs_diff(first[0]);
            if position[1..] == first[1..] && position[0] >= first[0] && along < len as u64 {
                return self.0.get(before + along as usize).copied();
            }
            before += len;
        }
        None
    }
}

impl<R, const SHAPE: u64, const N: usize> From<[u8; N]> for Array<R, SHAPE, N> {
    fn from(cells: [u8; N]) -> Self {
        Self(cells, PhantomData)
    }
}

impl<R, const SHAPE: u64, const N: usize> From<Array<R, SHAPE, N>> for [u8; N] {
    fn from(array: Array<R, SHAPE, N>) -> Self {
        array.0
    }
}

impl<R, const SHAPE: u64, const N: usize> Default for Array<R, SHAPE, N> {
    fn default() -> Self {
        [0; N].into()
    }
}

impl<R, const SHAPE: u64, const N: usize> Deref for Array<R, SHAPE, N> {
    type Target = [u8; N];

    fn deref(&self) -> &[u8; N] {
        &self.0
    }
}

impl<R, const SHAPE: u64, const N: usize> DerefMut for Array<R, SHAPE, N> {
    fn deref_mut(&mut self) -> &mut [u8; N] {
        &mut self.0
    }
}

// Derived forms of these would ask the same of `R`.
impl<R, const SHAPE: u64, const N: usize> Clone for Array<R, SHAPE, N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R, const SHAPE: u64, const N: usize> Copy for Array<R, SHAPE, N> {}

impl<R, const SHAPE: u64, const N: usize> PartialEq for Array<R, SHAPE, N> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<R, const SHAPE: u64, const N: usize> Eq for Array<R, SHAPE, N> {}

impl<R, const SHAPE: u64, const N: usize> Hash for Array<R, SHAPE, N> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl<R, const SHAPE: u64, const N: usize> fmt::Debug for Array<R, SHAPE, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Array").field(&self.0).finish()
    }
}
