//! The parts of a rule: constants if the macro has compiled it, and counted references if it was read while the program runs.

use core::{fmt, ops::Deref};

/// A value that is a constant, or that lives for as long as any of its owners.
pub enum MaybeStatic<T: ?Sized + 'static> {
    /// A constant.
    Static(&'static T),
    /// Part of a rule that can be freed.
    #[cfg(feature = "dynamic")]
    Shared(alloc::sync::Arc<T>),
}

impl<T: ?Sized> MaybeStatic<T> {
    /// A part of a rule that the macro has compiled.
    #[inline(always)]
    pub const fn constant(&self) -> &'static T {
        match self {
            Self::Static(value) => value,
            #[cfg(feature = "dynamic")]
            Self::Shared(_) => panic!("the rule is a constant"),
        }
    }

    /// One that is freed with its last owner.
    #[cfg(feature = "dynamic")]
    pub fn shared(value: impl Into<alloc::sync::Arc<T>>) -> Self {
        Self::Shared(value.into())
    }
}

impl MaybeStatic<str> {
    /// The text, to keep for ever. Each distinct one that is no constant is copied once, until those fill a megabyte.
    pub(crate) fn interned(&self) -> Option<&'static str> {
        match self {
            Self::Static(text) => Some(text),
            #[cfg(feature = "dynamic")]
            Self::Shared(text) => intern(text),
        }
    }
}

#[cfg(feature = "dynamic")]
fn intern(text: &str) -> Option<&'static str> {
    use alloc::{boxed::Box, collections::BTreeSet};
    use std::sync::{Mutex, PoisonError};

    /// The texts, and the bytes that are left for more. Each counts with its place in the set.
    static KEPT: Mutex<(BTreeSet<&str>, usize)> = Mutex::new((BTreeSet::new(), 1 << 20));
    let (texts, room) = &mut *KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    if !texts.contains(text) {
        *room = room.checked_sub(text.len() + 64)?;
        texts.insert(Box::leak(text.into()));
    }
    texts.get(text).copied()
}

impl<T: ?Sized> Deref for MaybeStatic<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        match self {
            Self::Static(value) => value,
            #[cfg(feature = "dynamic")]
            Self::Shared(value) => value,
        }
    }
}

impl<T: ?Sized> Clone for MaybeStatic<T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        match self {
            Self::Static(value) => Self::Static(value),
            #[cfg(feature = "dynamic")]
            Self::Shared(value) => Self::Shared(value.clone()),
        }
    }
}

impl<T: ?Sized> From<&'static T> for MaybeStatic<T> {
    #[inline(always)]
    fn from(value: &'static T) -> Self {
        Self::Static(value)
    }
}

impl<'a, T> IntoIterator for &'a MaybeStatic<[T]> {
    type Item = &'a T;
    type IntoIter = core::slice::Iter<'a, T>;

    #[inline(always)]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: ?Sized + fmt::Display> fmt::Display for MaybeStatic<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for MaybeStatic<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
