//! Turns packed cells into a list in flat order, and back.

use super::layers::{Stored, by_width};
use super::planes::{self, mask};
use super::{Cells, Layers, Packing, VECTOR};
use crate::region::{Point, Region};
use crate::simd::{InstructionSet, with_level};
use bytemuck::{cast_slice, cast_slice_mut};

/// The place of a cell in the flat order of `region`.
#[inline(always)]
fn place(region: &Region, cell: &[i64]) -> usize {
    let along = |flat, axis| flat * region.len(axis) + (cell[axis] - region.start[axis]);
    (0..cell.len()).rfold(0, along) as usize
}

impl Cells {
    /// Reads a layer of those cells of `region` that are among these into `flat`, which has the bytes of all of the region's.
    pub fn read(&self, layer: usize, region: &Region, flat: &mut [u8]) {
        let shared = &region.intersect(&self.region);
        let layout = &self.layout;
        let width = self.format.width(layer);
        let first = |start: &Point| place(region, &start[..layout.ndim]) * width;
        let bytes = self.layers.layer(layer);
        let len = shared.len(0).max(0) as usize * width;
        match layout.packing {
            Packing::Lanes => layout.each_line(shared, |start, row| {
                flat[first(start)..][..len].copy_from_slice(&bytes[row.start * width..][..len])
            }),
            Packing::Planes(_) => {
                with_level!(InstructionSet::best().level, simd => layout.each_row(shared, #[inline(always)] |start| {
                    planes::unpack(simd, layout, start, &self.layers[0], &mut flat[first(start)..][..len]);
                }))
            }
        }
    }

    /// The same for the states of some of these cells along X, from `start` on.
    pub fn read_row(&self, start: &Point, flat: &mut [u8]) {
        match self.layout.packing {
            Packing::Lanes => {
                flat.copy_from_slice(&self.layers.layer(0)[self.layout.byte(start)..][..flat.len()])
            }
            Packing::Planes(_) => {
                with_level!(InstructionSet::best().level, simd => planes::unpack(simd, &self.layout, start, &self.layers[0], flat))
            }
        }
    }

    /// The reverse of [`Self::read`], for the states.
    pub fn write(&mut self, region: &Region, flat: &[u8]) {
        let (shared, layout) = (&region.intersect(&self.region), &self.layout);
        if layout.packing == Packing::Lanes {
            return self.write_as(0, region, flat, u32::from);
        }
        with_level!(InstructionSet::best().level, simd => layout.each_row(shared, #[inline(always)] |start| {
            let flat = &flat[place(region, &start[..layout.ndim])..][..shared.len(0) as usize];
            planes::pack(simd, layout, start, flat, &mut self.layers[0]);
        }));
    }

    /// As [`Self::read`], for a layer of lanes. `value` is given what that stores.
    #[inline]
    pub fn read_as<V>(
        &self,
        layer: usize,
        region: &Region,
        flat: &mut [V],
        value: impl Fn(u32) -> V,
    ) {
        let (layout, bytes) = (&self.layout, self.layers.layer(layer));
        by_width!(self.format.width(layer), T => layout.each_line(&region.intersect(&self.region), |start, row| {
            let flat = &mut flat[place(region, &start[..layout.ndim])..];
            flat.iter_mut().zip(&cast_slice::<u8, T>(bytes)[row]).for_each(|(to, &stored)| *to = value(Into::into(stored)));
        }));
    }

    /// The reverse.
    #[inline]
    pub fn write_as<V: Copy>(
        &mut self,
        layer: usize,
        region: &Region,
        flat: &[V],
        stored: impl Fn(V) -> u32,
    ) {
        let (layout, bytes) = (&self.layout, self.layers.layer_mut(layer));
        by_width!(self.format.width(layer), T => layout.each_line(&region.intersect(&self.region), |start, row| {
            let flat = &flat[place(region, &start[..layout.ndim])..];
            cast_slice_mut::<u8, T>(bytes)[row].iter_mut().zip(flat).for_each(|(to, &value)| *to = T::narrow(stored(value)));
        }));
    }

    /// Each live cell and its state, in flat order.
    pub fn live_cells(&self) -> impl Iterator<Item = (Point, u8)> {
        let Region { start, end } = self.region;
        self.region.starts(1).flat_map(move |mut cell| {
            let (mut next, mut x, mut live) = (start[0], 0, 0);
            core::iter::from_fn(move || {
                while live == 0_u64 {
                    (x, cell[0]) = (Some(next).filter(|&x| x < end[0])?, next);
                    next = end[0].min(x + 64 - self.layout.place(x) as i64);
                    live = self.live_bits(&cell, (next - x) as usize);
                }
                cell[0] = x + i64::from(live.trailing_zeros());
                live &= live - 1;
                Some((cell, self.get(0, &cell) as u8))
            })
        })
    }

    /// Which of `len` cells from `start` on are live. They are in one vector.
    #[inline]
    fn live_bits(&self, start: &Point, len: usize) -> u64 {
        let Packing::Planes(planes) = self.layout.packing else {
            let cells = &self.layers.layer(0)[self.layout.byte(start)..][..len];
            return match cells.iter().fold(0, |any, state| any | state) {
                0 => 0,
                _ => cells
                    .iter()
                    .rfold(0, |live, &state| live << 1 | u64::from(state != 0)),
            };
        };
        let (word, bit) = self.layout.locate(&start[..self.layout.ndim]);
        (0..planes).fold(0, |any, plane| any | self.layers[0][word + plane * VECTOR]) >> bit
            & mask(0..len)
    }
}
