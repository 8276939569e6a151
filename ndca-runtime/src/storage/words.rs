//! A buffer of words that starts on a cache line, and allocation that can fail.

use crate::error::{Error, ErrorKind, error};
use alloc::{vec, vec::Vec};
use core::alloc::Layout;
use core::ops::{Deref, DerefMut};

/// The words in a vector, which is also a cache line.
pub const VECTOR: usize = 8;

/// Its bytes.
pub const LINE: usize = 8 * VECTOR;

/// The words in a page. A load waits for any recent store to the same place in another page.
const PAGE: usize = 512;

/// Zeroed words. They are aligned by hand, since the allocator would touch every page to do it.
#[derive(Default)]
pub struct Words {
    buffer: Vec<u64>,
    skip: usize,
    len: usize,
}

/// This many bytes could not be had. Unlike an [`Error`] it takes no memory, so whoever gets one can
/// free some first.
#[derive(Clone, Copy, Debug)]
pub struct NoRoom(pub u128);

impl NoRoom {
    pub fn for_items<T>(count: u64) -> Self {
        Self(u128::from(count) * size_of::<T>() as u128)
    }

    /// Ends the program as a `Vec` would, for a caller that can return no error.
    pub fn abort(self) -> ! {
        let layout = Layout::array::<u8>(self.0.min(isize::MAX as u128) as usize);
        alloc::alloc::handle_alloc_error(layout.unwrap_or(Layout::new::<u8>()))
    }
}

impl From<NoRoom> for Error {
    fn from(NoRoom(bytes): NoRoom) -> Self {
        let message = format_args!("too large for memory: could not allocate {bytes} bytes");
        error(ErrorKind::Limit, message)
    }
}

/// Makes room for `more` items.
#[inline]
pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<(), NoRoom> {
    let all = items.len().saturating_add(more);
    (items.try_reserve(more)).map_err(|_| NoRoom::for_items::<T>(all as u64))
}

/// Whether every word is zero. It does not stop early, and so takes whole vectors.
#[inline(always)]
pub fn is_zero(words: &[u64]) -> bool {
    words.iter().fold(0, |any, word| any | word) == 0
}

/// Makes sure that `len` bytes can be had just now, for code that would abort without them.
pub fn check_room(len: usize) -> Result<(), NoRoom> {
    let mut bytes = Vec::<u8>::new();
    reserve(&mut bytes, len).map(|()| drop(core::hint::black_box(bytes)))
}

impl Words {
    pub fn new(len: usize) -> Result<Self, NoRoom> {
        Self::aligned(len, VECTOR, 0)
    }

    /// Words that start `lead` words into a page, if they are enough for that to matter.
    pub fn staggered(len: usize, lead: usize) -> Result<Self, NoRoom> {
        Self::aligned(len, period(len), lead)
    }

    fn aligned(len: usize, period: usize, phase: usize) -> Result<Self, NoRoom> {
        let buffer = bytemuck::allocation::try_zeroed_vec(len.saturating_add(period - 1));
        let buffer = buffer.map_err(|()| NoRoom::for_items::<u64>(len as u64))?;
        Ok(Self::within(buffer, len, phase))
    }

    /// `len` words of `buffer`, at the address `phase` modulo the room that there is to choose.
    fn within(buffer: Vec<u64>, len: usize, phase: usize) -> Self {
        let skip = phase.wrapping_sub(buffer.as_ptr().addr() / 8) % (buffer.len() - len + 1);
        Self { buffer, skip, len }
    }
}

/// The alignment within which it matters where a buffer of `len` words starts.
fn period(len: usize) -> usize {
    if len < 4 * PAGE { VECTOR } else { PAGE }
}

/// The copy starts at the same place in a page.
impl Clone for Words {
    fn clone(&self) -> Self {
        if self.len == 0 {
            return Self::default();
        }
        let buffer = vec![0; self.len + period(self.len) - 1];
        let mut words = Self::within(buffer, self.len, self.as_ptr().addr() / 8);
        words.copy_from_slice(self);
        words
    }

    fn clone_from(&mut self, other: &Self) {
        if self.len != other.len || self.len == 0 {
            *self = other.clone();
            return;
        }
        *self = Self::within(
            core::mem::take(&mut self.buffer),
            self.len,
            other.as_ptr().addr() / 8,
        );
        self.copy_from_slice(other);
    }
}

impl Deref for Words {
    type Target = [u64];

    #[inline]
    fn deref(&self) -> &[u64] {
        &self.buffer[self.skip..][..self.len]
    }
}

impl DerefMut for Words {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.buffer[self.skip..][..self.len]
    }
}

impl AsRef<[u8]> for Words {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(self)
    }
}

impl AsMut<[u8]> for Words {
    #[inline]
    fn as_mut(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(self)
    }
}
