//! NDCA's `Vector[N]`.

use core::ops::{Deref, DerefMut};

/// `N` integers. It converts to and from `[i64; N]`, and dereferences to that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Vector<const N: usize>([i64; N]);

impl<const N: usize> Default for Vector<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<const N: usize> From<[i64; N]> for Vector<N> {
    fn from(components: [i64; N]) -> Self {
        Self(components)
    }
}

impl<const N: usize> From<Vector<N>> for [i64; N] {
    fn from(vector: Vector<N>) -> Self {
        vector.0
    }
}

impl<const N: usize> Deref for Vector<N> {
    type Target = [i64; N];

    fn deref(&self) -> &[i64; N] {
        &self.0
    }
}

impl<const N: usize> DerefMut for Vector<N> {
    fn deref_mut(&mut self) -> &mut [i64; N] {
        &mut self.0
    }
}
