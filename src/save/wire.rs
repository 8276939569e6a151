//! The parts of a save as bytes, for its checksum and for checkpoints. A number is eight little-endian bytes, text and lists come after
//! their lengths, and a pair or a struct is its members in order.

use alloc::{string::String, vec::Vec};

/// What has such a form.
pub trait Wire: Sized {
    /// Adds it to `bytes`.
    fn put(&self, bytes: &mut Vec<u8>);

    /// Takes one off the front of `bytes`.
    fn take(bytes: &mut &[u8]) -> Option<Self>;
}

macro_rules! numbers {
    ($($kind:ty as $wide:ty),*) => {$(
        impl Wire for $kind {
            fn put(&self, bytes: &mut Vec<u8>) {
                bytes.extend(<$wide>::from(*self).to_le_bytes());
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                Self::try_from(<$wide>::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?)).ok()
            }
        }
    )*};
}

numbers!(u8 as u64, u16 as u64, u32 as u64, u64 as u64, i64 as i64);

impl Wire for String {
    fn put(&self, bytes: &mut Vec<u8>) {
        (self.len() as u64).put(bytes);
        bytes.extend(self.bytes());
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let len = usize::try_from(u64::take(bytes)?).ok()?;
        Self::from_utf8(bytes.split_off(..len)?.into()).ok()
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        (self.len() as u64).put(bytes);
        self.iter().for_each(|item| item.put(bytes));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        (0..u64::take(bytes)?).map(|_| T::take(bytes)).collect()
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.0.put(bytes);
        self.1.put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some((A::take(bytes)?, B::take(bytes)?))
    }
}

/// Declares structs with this form and serde's. Stored data depends on their members' names and order.
macro_rules! stored {
    ($($(#[$doc:meta])* pub struct $name:ident { $($(#[$about:meta])* $visibility:vis $member:ident: $kind:ty,)* })*) => {$(
        $(#[$doc])*
        #[derive(Default, serde::Serialize, serde::Deserialize)]
        pub struct $name {
            $($(#[$about])* $visibility $member: $kind,)*
        }

        impl $crate::save::Wire for $name {
            fn put(&self, bytes: &mut alloc::vec::Vec<u8>) {
                $($crate::save::Wire::put(&self.$member, bytes);)*
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                Some(Self { $($member: $crate::save::Wire::take(bytes)?,)* })
            }
        }
    )*};
}
pub(super) use stored;
