//! Reads, writes and compares the fields of a box of cells.

use super::compare::differences;
use super::layer::{Stored, by_width, load, store, widened};
use super::{Cells, Layer, Layout, cells::place};
use crate::region::Region;

impl Cells {
    /// Its fields, and then its maps.
    pub(crate) fn layers(&self) -> impl Iterator<Item = &Layer> {
        self.fields.iter().chain(&self.maps)
    }

    #[inline]
    pub(crate) fn layer(&self, field: usize) -> &Layer {
        (self.fields.get(field)).unwrap_or_else(|| &self.maps[field - self.fields.len()])
    }

    #[inline]
    fn layer_mut(&mut self, field: usize) -> (&Layout, &mut Layer) {
        let layer = match field.checked_sub(self.fields.len()) {
            None => &mut self.fields[field],
            Some(map) => &mut self.maps[map],
        };
        (&self.layout, layer)
    }

    /// What a field of one of these cells stores.
    #[inline]
    pub fn get_field(&self, field: usize, cell: &[i64]) -> u32 {
        let layer = self.layer(field);
        load(layer, layer.field.width, self.layout.byte(cell))
    }

    /// The reverse.
    #[inline]
    pub(crate) fn set_field(&mut self, field: usize, cell: &[i64], stored: u32) {
        let (layout, layer) = self.layer_mut(field);
        let (width, index) = (layer.field.width, layout.byte(cell));
        store(layer, width, index..index + 1, stored);
    }

    /// The state of one of these cells for layer 0, and else what a field stores.
    pub(crate) fn get_layer(&self, layer: usize, cell: &[i64]) -> u32 {
        match layer.checked_sub(1) {
            None => self.get(cell).into(),
            Some(field) => self.get_field(field, cell),
        }
    }

    /// As [`Self::fill`], for a field.
    pub(crate) fn fill_field(&mut self, field: usize, region: &Region, stored: u32) {
        let (region, (layout, layer)) = (region.intersect(&self.region), self.layer_mut(field));
        let width = layer.field.width;
        layout.each_row(&region, |start| {
            let first = layout.byte(start);
            store(layer, width, first..first + region.len(0) as usize, stored);
        });
    }

    /// As [`Self::read`], for a field. `value` is given what that stores.
    #[inline]
    pub fn read_field<V>(
        &self,
        field: usize,
        region: &Region,
        flat: &mut [V],
        value: impl Fn(u32) -> V,
    ) {
        let (shared, layout, layer) = (
            &region.intersect(&self.region),
            &self.layout,
            self.layer(field),
        );
        by_width!(layer.field.width, T => layout.each_row(shared, |start| {
            let row = &bytemuck::cast_slice::<u64, T>(layer)[layout.byte(start)..][..shared.len(0) as usize];
            let flat = &mut flat[place(region, &start[..layout.ndim])..];
            flat.iter_mut().zip(row).for_each(|(to, stored)| *to = value(stored.widen()));
        }));
    }

    /// The same into the words of a layer.
    pub(crate) fn read_layer(&self, field: usize, region: &Region, flat: &mut [u64]) {
        by_width!(self.layer(field).field.width, T => self.read_field(field, region, bytemuck::cast_slice_mut(flat), T::narrow));
    }

    /// The reverse of [`Self::read_field`].
    #[inline]
    pub(crate) fn write_field<V: Copy>(
        &mut self,
        field: usize,
        region: &Region,
        flat: &[V],
        stored: impl Fn(V) -> u32,
    ) {
        let (shared, (layout, layer)) = (&region.intersect(&self.region), self.layer_mut(field));
        by_width!(layer.field.width, T => layout.each_row(shared, |start| {
            let row = &mut bytemuck::cast_slice_mut::<u64, T>(layer)[layout.byte(start)..][..shared.len(0) as usize];
            let flat = &flat[place(region, &start[..layout.ndim])..];
            row.iter_mut().zip(flat).for_each(|(to, &value)| *to = T::narrow(stored(value)));
        }));
    }

    /// Folds what a field stores in each of these cells, in flat order.
    #[inline]
    pub fn fold_field<A>(&self, field: usize, first: A, mut fold: impl FnMut(A, u32) -> A) -> A {
        let (layer, len) = (self.layer(field), self.region.len(0) as usize);
        by_width!(layer.field.width, T => self.region.starts(1).fold(first, |all, start| {
            let row = &bytemuck::cast_slice::<u64, T>(layer)[self.layout.byte(&start)..][..len];
            row.iter().fold(all, |all, stored| fold(all, stored.widen()))
        }))
    }

    /// The box around the cells of `region`, which is among these, that differ from empty space in any way.
    pub(crate) fn occupied_box(&self, region: &Region) -> Region {
        self.layers().fold(self.live_box(region), |all, layer| {
            all.hull(&layer.changes(None, &self.layout, region))
        })
    }

    /// Whether the fields are those of other cells of the same region.
    pub(crate) fn has_fields_of(&self, other: &Self) -> bool {
        self.layers().zip(other.layers()).all(|(ours, theirs)| {
            let width = ours.field.width;
            let len = self.region.len(0) as usize * width;
            let [ours, theirs] = [ours, theirs].map(|layer| bytemuck::cast_slice::<u64, u8>(layer));
            self.region.starts(1).all(|start| {
                ours[self.layout.byte(&start) * width..][..len]
                    == theirs[other.layout.byte(&start) * width..][..len]
            })
        })
    }
}

impl Layer {
    /// As [`changes`](super::changes). Without `other`, the box around the cells that are not blank.
    pub fn changes(&self, other: Option<&Self>, layout: &Layout, region: &Region) -> Region {
        if region.is_empty() {
            return Region::EMPTY;
        }
        let (words, blank, width) = (&**self, self.blank(), self.field.width);
        let other = other.map(|other| &**other);
        let found = differences(&layout.widened(width), &widened(region, width), |at| {
            words[at] ^ other.map_or(blank, |other| other[at])
        });
        match (found.is_empty(), width.ilog2()) {
            (true, _) => Region::EMPTY,
            (_, shift) => found.with(
                0,
                found.start[0] >> shift,
                ((found.end[0] - 1) >> shift) + 1,
            ),
        }
    }
}
