//! The words of one field, and the sets of them that a kernel reads and writes.
//!
//! A rule with fields packs its states as bytes. Each field is a *layer* beside those, with the same layout, in
//! which a cell has 1, 2 or 4 bytes. So the place of a cell's state is also its index in every layer.

use super::{Layout, NoRoom, Words, copy, reserve};
use crate::program::Declared;
use crate::region::Region;
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut, Range};

/// The most fields of a rule, maps included.
pub const MAX_FIELDS: usize = 32;

/// Evaluates `body` with `T` as the unsigned type of a width.
macro_rules! by_width {
    ($width:expr, $T:ident => $body:expr) => {
        match $width {
            1 => {
                type $T = u8;
                $body
            }
            2 => {
                type $T = u16;
                $body
            }
            _ => {
                type $T = u32;
                $body
            }
        }
    };
}
pub(crate) use by_width;

/// What a layer has for each cell.
pub trait Stored: bytemuck::Pod + PartialEq {
    /// It, as the widest.
    fn widen(self) -> u32;
    /// The reverse.
    fn narrow(stored: u32) -> Self;
}

macro_rules! stored {
    ($($kind:ty),*) => {$(
        impl Stored for $kind {
            #[inline(always)]
            fn widen(self) -> u32 {
                self as _
            }

            #[inline(always)]
            fn narrow(stored: u32) -> Self {
                stored as _
            }
        }
    )*};
}
stored!(u8, u16, u32);

/// What the words of a layer of this width store at an index.
#[inline(always)]
pub fn load(words: &[u64], width: usize, index: usize) -> u32 {
    by_width!(width, T => bytemuck::cast_slice::<u64, T>(words)[index].widen())
}

/// Has them store the same at some indices.
#[inline(always)]
pub fn store(words: &mut [u64], width: usize, indices: Range<usize>, stored: u32) {
    by_width!(width, T => bytemuck::cast_slice_mut(words)[indices].fill(T::narrow(stored)));
}

/// One field of some cells.
#[derive(Clone)]
pub struct Layer {
    pub field: &'static Declared,
    words: Words,
}

impl Layer {
    /// Blank layers for `fields`, beside `len` words of states. `words` gives zeros for the field of a number.
    pub fn all(
        fields: &'static [Declared],
        len: usize,
        mut words: impl FnMut(usize, usize) -> Result<Words, NoRoom>,
    ) -> Result<Vec<Self>, NoRoom> {
        let mut layers = Vec::new();
        reserve(&mut layers, fields.len())?;
        for (number, field) in fields.iter().enumerate() {
            let words = words(number, len.saturating_mul(field.width))?;
            layers.push(Self { field, words });
            if field.blank() != 0 {
                layers[number].clear(len);
            }
        }
        Ok(layers)
    }

    /// The same, where it does not matter how they lie in memory.
    pub fn blanks(fields: &'static [Declared], len: usize) -> Result<Vec<Self>, NoRoom> {
        Self::all(fields, len, |_, len| Words::new(len))
    }

    /// A word of blank cells.
    pub fn blank(&self) -> u64 {
        u64::from(self.field.blank()) * (u64::MAX / (u64::MAX >> (64 - 8 * self.field.width)))
    }

    /// Makes blank what lies beside the first `len` words of states.
    pub fn clear(&mut self, len: usize) {
        let (blank, len) = (self.blank(), len * self.field.width);
        self.words[..len].fill(blank);
    }

    /// Whether all is blank that lies beside these words of states.
    pub fn is_blank(&self, run: &Range<usize>) -> bool {
        let (blank, width) = (self.blank(), self.field.width);
        self[run.start * width..run.end * width]
            .iter()
            .all(|&word| word == blank)
    }
}

impl Deref for Layer {
    type Target = [u64];

    #[inline]
    fn deref(&self) -> &[u64] {
        &self.words
    }
}

impl DerefMut for Layer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }
}

/// Copies `region` of each layer to the one in the same place of another list, as far as both lists go.
pub fn copy_layers(
    source: &[Layer],
    from: &Layout,
    target: &mut [Layer],
    to: &Layout,
    region: &Region,
) {
    for (source, target) in source.iter().zip(target).filter(|_| !region.is_empty()) {
        let width = source.field.width;
        let region = &widened(region, width);
        copy(
            source,
            &from.widened(width),
            target,
            &to.widened(width),
            region,
        );
    }
}

/// The bytes of a region's cells, as cells of a [widened](Layout::widened) layout.
pub fn widened(region: &Region, width: usize) -> Region {
    region.with(
        0,
        region.start[0] * width as i64,
        region.end[0] * width as i64,
    )
}

/// The layers of a buffer, or one thread's part of each.
pub trait Layers: Send + Sync {
    /// The one of this number, or else how many there are.
    fn layer(&self, number: usize) -> Result<&[u64], usize>;

    /// Puts the first few in `places`.
    fn lend<'a>(&'a mut self, places: &mut [&'a mut [u64]]);
}

macro_rules! lists {
    ($(<T $(, const $len:ident: usize)?> $list:ty),*) => {$(
        impl<T: DerefMut<Target = [u64]> + Send + Sync $(, const $len: usize)?> Layers for $list {
            fn layer(&self, number: usize) -> Result<&[u64], usize> {
                self.get(number).map(|layer| &**layer).ok_or(self.len())
            }

            fn lend<'a>(&'a mut self, places: &mut [&'a mut [u64]]) {
                (places.iter_mut().zip(self)).for_each(|(place, layer)| *place = layer);
            }
        }
    )*};
}
lists!(<T> Vec<T>, <T, const N: usize> [T; N]);

/// The fields that a kernel reads.
#[derive(Clone, Copy)]
pub struct Fields<'a> {
    /// The first few, and the rest.
    pub own: &'a dyn Layers,
    pub maps: &'a [Layer],
    /// The words of states before those that `own` starts with. The `maps` are whole.
    pub skipped: usize,
}

impl<'a> Fields<'a> {
    #[inline]
    pub fn new(own: &'a dyn Layers, maps: &'a [Layer]) -> Self {
        Self {
            own,
            maps,
            skipped: 0,
        }
    }

    /// The words of the field of this number.
    #[inline]
    pub fn get(&self, number: usize) -> &'a [u64] {
        self.own.layer(number).unwrap_or_else(|own| {
            let map = &self.maps[number - own];
            &map[self.skipped * map.field.width..]
        })
    }
}

/// One generation of states and of the fields that are not maps.
#[derive(Clone, Default)]
pub struct Buffer {
    pub words: Words,
    pub fields: Vec<Layer>,
}
