//! The *layers* of a rule's cells: its state, which is layer 0, and then each field, map and scratch field.
//!
//! All have one layout, so the place of a cell in a layer of bytes, times the width of another, is its place there.

use super::{LayerSet, NoRoom, Packing, VECTOR, Words, reserve};
use crate::MaybeStatic;
use crate::number::Declared;
use alloc::vec::Vec;
use core::ops::Range;

/// What a rule's cells are made of.
#[derive(Clone)]
pub struct Format {
    pub ndim: usize,
    pub states: usize,
    /// That of every layer. Only a rule without fields has bit planes.
    pub packing: Packing,
    /// The layers after the first.
    pub fields: MaybeStatic<[Declared]>,
}

impl Format {
    #[inline]
    pub fn layers(&self) -> LayerSet {
        LayerSet::first(self.fields.len() + 1)
    }

    /// Whether its cells can be compared with those of another.
    pub fn has_layers_of(&self, other: &Self) -> bool {
        let form = |field: &Declared| (field.is_float, field.width, field.base);
        self.ndim == other.ndim
            && self
                .fields
                .iter()
                .map(form)
                .eq(other.fields.iter().map(form))
    }

    /// The bytes that a layer has for each that the lattice counts.
    #[inline(always)]
    pub fn width(&self, layer: usize) -> usize {
        layer
            .checked_sub(1)
            .map_or(1, |field| self.fields[field].width)
    }

    /// What a layer stores in empty space.
    #[inline]
    pub fn blank(&self, layer: usize) -> u32 {
        layer
            .checked_sub(1)
            .map_or(0, |field| self.fields[field].blank())
    }

    #[inline]
    pub fn is_float(&self, layer: usize) -> bool {
        layer > 0 && self.fields[layer - 1].is_float
    }

    /// The lines of the cache that one vector of cells takes in some layers.
    pub fn lines(&self, layers: LayerSet) -> usize {
        layers.map(|layer| self.width(layer)).sum::<usize>() * self.packing.planes()
    }

    /// A buffer for each layer, by a lattice of `len` bytes. Those that are `wanted` hold zeros, and the rest nothing.
    ///
    /// Buffers that start at the same place in a page would crowd what a kernel reads into a few sets of the cache, and
    /// make its loads wait for its stores. So each layer has its own place, and so has each `turn`.
    pub fn buffers(&self, wanted: LayerSet, len: usize, turn: usize) -> Result<Vec<Words>, NoRoom> {
        let mut buffers = Vec::new();
        reserve(&mut buffers, self.fields.len() + 1)?;
        for layer in self.layers() {
            buffers.push(match wanted.contains(layer) {
                true => Words::staggered(
                    len.saturating_mul(self.width(layer)).div_ceil(8),
                    VECTOR * (5 * layer + [0, 32, 18][turn]),
                )?,
                false => Words::default(),
            });
        }
        Ok(buffers)
    }

    /// The same, with empty space in place of zeros.
    pub fn blanks(&self, wanted: LayerSet, len: usize, turn: usize) -> Result<Vec<Words>, NoRoom> {
        let mut buffers = self.buffers(wanted, len, turn)?;
        for layer in wanted.filter(|&layer| self.blank(layer) != 0) {
            store(
                buffers.layer_mut(layer),
                self.width(layer),
                0..len,
                self.blank(layer),
            );
        }
        Ok(buffers)
    }
}

/// A buffer for each layer, or one thread's part of each.
pub trait Layers: Send + Sync {
    fn layer(&self, number: usize) -> &[u8];

    fn layer_mut(&mut self, number: usize) -> &mut [u8];

    /// Puts the first few in `places`.
    fn lend<'a>(&'a mut self, places: &mut [&'a mut [u8]]);
}

macro_rules! lists {
    ($(<T $(, const $len:ident: usize)?> $list:ty),*) => {$(
        impl<T: AsRef<[u8]> + AsMut<[u8]> + Send + Sync $(, const $len: usize)?> Layers for $list {
            #[inline]
            fn layer(&self, number: usize) -> &[u8] {
                self[number].as_ref()
            }

            #[inline]
            fn layer_mut(&mut self, number: usize) -> &mut [u8] {
                self[number].as_mut()
            }

            fn lend<'a>(&'a mut self, places: &mut [&'a mut [u8]]) {
                (places.iter_mut().zip(self)).for_each(|(place, layer)| *place = layer.as_mut());
            }
        }
    )*};
}

lists!(<T> Vec<T>, <T, const N: usize> [T; N]);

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

/// What a layer of lanes has for each cell.
pub trait Stored: bytemuck::Pod + Ord + Into<u32> {
    /// The low bits of the widest.
    fn narrow(stored: u32) -> Self;
}

macro_rules! stored {
    ($($kind:ty),*) => {$(
        impl Stored for $kind {
            #[inline(always)]
            fn narrow(stored: u32) -> Self {
                stored as _
            }
        }
    )*};
}

stored!(u8, u16, u32);

/// What a layer of lanes of this width stores at an index.
#[inline(always)]
pub fn load(bytes: &[u8], width: usize, index: usize) -> u32 {
    by_width!(width, T => Into::into(bytemuck::pod_read_unaligned::<T>(&bytes[index * size_of::<T>()..][..size_of::<T>()])))
}

/// The same from an index on.
#[inline]
pub fn load_row(bytes: &[u8], width: usize, index: usize, stored: &mut [u32]) {
    let bytes = &bytes[index * width..][..stored.len() * width];
    by_width!(width, T => stored.iter_mut().zip(bytemuck::cast_slice::<u8, T>(bytes)).for_each(|(to, &from)| *to = Into::into(from)));
}

/// The reverse, for floats.
#[inline]
pub fn store_row(bytes: &mut [u8], index: usize, floats: &[f32]) {
    bytes[4 * index..][..4 * floats.len()].copy_from_slice(bytemuck::cast_slice(floats));
}

/// Has it store the same at some indices.
#[inline(always)]
pub fn store(bytes: &mut [u8], width: usize, indices: Range<usize>, stored: u32) {
    let bytes = &mut bytes[indices.start * width..indices.end * width];
    by_width!(width, T => bytemuck::cast_slice_mut(bytes).fill(T::narrow(stored)));
}
