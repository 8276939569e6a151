//! The entries of a `@param` that is a table.
//!
//! Its place among the parameters holds its *revision*, which goes up whenever an entry changes. So all that follows parameters
//! follows tables too, without a look at their entries.

use crate::error::{Error, ErrorKind, error};
use crate::number::{Declared, Number};
use crate::shared::{Shared, is_same};
use alloc::{vec, vec::Vec};

/// Those of one parameter. Its clones share them.
#[derive(Clone)]
pub struct Entries {
    words: Shared<[u64]>,
    bytes: usize,
}

impl Entries {
    /// Those with these bytes.
    pub(super) fn new(bytes: &[u8]) -> Self {
        let mut words = vec![0; bytes.len().div_ceil(8)];
        bytemuck::cast_slice_mut(&mut words)[..bytes.len()].copy_from_slice(bytes);
        Self {
            words: words.into(),
            bytes: bytes.len(),
        }
    }

    /// Some values, if the table can have them.
    pub fn of<T: Number>(table: &Declared, values: &[T]) -> Result<Self, Error> {
        let (name, len, given) = (&table.name, table.table_len().unwrap_or(0), values.len());
        if given != len {
            let message = format_args!("the table `{name}` has {len} entries, not {given}");
            return Err(error(ErrorKind::Size, message));
        }
        for (index, value) in values.iter().enumerate() {
            let at = |cause| error(ErrorKind::Value, format_args!("{cause}, at index {index}"));
            table.check("table", value.to_raw()).map_err(at)?;
        }
        Ok(Self::new(bytemuck::cast_slice(values)))
    }

    /// Them, as `f32`s, `i64`s or bytes.
    #[inline]
    pub fn view<T: bytemuck::Pod>(&self) -> &[T] {
        &bytemuck::cast_slice(&self.words)[..self.bytes / size_of::<T>()]
    }

    /// Each as a [`Declared`] has its values.
    pub fn raw(&self, table: &Declared) -> Vec<i64> {
        match table.is_float {
            true => self.view::<u32>().iter().map(|&bits| bits.into()).collect(),
            false => self.view().into(),
        }
    }

    /// The reverse.
    pub fn from_raw(table: &Declared, values: &[i64]) -> Result<Self, Error> {
        match table.is_float {
            true => Self::of(
                table,
                &Vec::from_iter(values.iter().map(|&bits| f32::from_bits(bits as u32))),
            ),
            false => Self::of(table, values),
        }
    }
}

impl PartialEq for Entries {
    fn eq(&self, other: &Self) -> bool {
        is_same(&self.words, &other.words) || self.words == other.words
    }
}
