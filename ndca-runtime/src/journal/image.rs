//! A copy of a grid's cells, chunk by chunk. Its clones share all that they have in common.

use super::chunks::Chunks;
use crate::region::{AXES, Region};
use crate::shared::{Shared, get_mut, is_same, make_mut};
use crate::storage::{Cells, LayerSet, Layers, Packing, VECTOR, mask};
use alloc::{vec, vec::Vec};
use core::ops::Range;

/// The chunks that are shared as one.
pub const PAGE: usize = 64;

/// One layer of some chunks, each as [`pack`] gives it.
type Page = [Shared<[u8]>; PAGE];

/// Some layers of every chunk.
#[derive(Clone)]
pub struct Image {
    pub(super) chunks: Chunks,
    /// The pages of each layer; none if it is not among them.
    layers: Vec<Vec<Shared<Page>>>,
}

impl Image {
    pub(super) fn new(chunks: Chunks, layers: LayerSet) -> Self {
        Self {
            chunks,
            layers: layers.map(|_| Vec::new()).collect(),
        }
    }

    /// Adds a layer, whose chunks are equal to none.
    pub(super) fn add_layer(&mut self, layer: usize) {
        let nothing = Shared::<[u8]>::default();
        let page = Shared::new(core::array::from_fn(|_| nothing.clone()));
        self.layers[layer] = vec![page; self.chunks.count().div_ceil(PAGE)];
    }

    #[inline]
    pub(super) fn get(&self, layer: usize, chunk: usize) -> &Shared<[u8]> {
        &self.layers[layer][chunk / PAGE][chunk % PAGE]
    }

    /// Replaces a chunk. If it is like the one before they share their bytes, so an even stretch takes little room.
    pub(super) fn set(&mut self, layer: usize, chunk: usize, packed: &[u8]) {
        let before = chunk.checked_sub(1).map(|before| self.get(layer, before));
        let twin = before.filter(|before| ***before == *packed).cloned();
        let place = &mut make_mut(&mut self.layers[layer][chunk / PAGE])[chunk % PAGE];
        match (twin, get_mut(place)) {
            (Some(twin), _) => *place = twin,
            (None, Some(bytes)) if bytes.len() == packed.len() => bytes.copy_from_slice(packed),
            (None, _) => *place = packed.into(),
        }
    }

    /// The chunks in which a layer differs from that of another image of the same size.
    pub(super) fn differences(&self, other: &Self, layer: usize) -> impl Iterator<Item = usize> {
        let pages = self.layers[layer]
            .iter()
            .zip(&other.layers[layer])
            .enumerate();
        let pages = pages.filter(|(_, (ours, theirs))| !is_same(ours, theirs));
        let chunks = pages
            .flat_map(|(page, (ours, theirs))| (PAGE * page..).zip(ours.iter().zip(theirs.iter())));
        chunks.filter_map(|(chunk, (ours, theirs))| {
            (!is_same(ours, theirs) && ours != theirs).then_some(chunk)
        })
    }

    /// The part of a chunk, cut along the last axis, outside which a layer is as it is `packed`.
    pub(super) fn unlike(&self, layer: usize, chunk: usize, packed: &[u8]) -> Option<Region> {
        let (cells, last) = (self.chunks.cells(chunk), self.chunks.ndim - 1);
        let ours = &**self.get(layer, chunk);
        if last == 0 {
            return (ours != packed).then_some(cells);
        }
        let sheet = ours.len() / cells.len(last) as usize;
        let differing =
            || (ours.chunks(sheet).zip(packed.chunks(sheet))).map(|(ours, theirs)| ours != theirs);
        let [start, end] = [
            differing().position(|it| it)?,
            differing().rposition(|it| it)? + 1,
        ];
        Some(cells.with(
            last,
            cells.start[last] + start as i64,
            cells.start[last] + end as i64,
        ))
    }

    /// Copies a layer of `region` into `cells`. Along X both start where a chunk does, and the region ends where one does.
    pub fn copy_to(&self, layer: usize, region: &Region, cells: &mut Cells) {
        self.chunks.each_in(region, |chunk| {
            let (whole, packed) = (self.chunks.cells(chunk), self.get(layer, chunk));
            let (part, row) = (
                whole.intersect(region),
                packed.len() / whole.with(0, 0, 1).volume() as usize,
            );
            for first in part.starts(2) {
                let before = (1..AXES).rfold(0, |rows, axis| {
                    rows * whole.len(axis) + first[axis] - whole.start[axis]
                });
                let sheet = Region::at(first, [part.len(0), part.len(1), 1, 1, 1, 1]);
                unpack(&packed[before as usize * row..], layer, &sheet, cells);
            }
        });
    }
}

/// Makes `packed` a layer of a chunk: row after row, each as its lanes or as a word for each plane.
pub(super) fn pack(cells: &Cells, layer: usize, chunk: &Region, packed: &mut Vec<u8>) {
    let (layout, len, bytes) = (
        &cells.layout,
        chunk.len(0) as usize,
        cells.layers.layer(layer),
    );
    let (rows, width) = (
        chunk.with(0, 0, 1).volume() as usize,
        cells.format.width(layer),
    );
    match layout.packing {
        Packing::Lanes => {
            packed.resize(rows * len * width, 0);
            let mut rows = packed.chunks_exact_mut(len * width);
            layout.each_group(chunk, |group| {
                rows.next()
                    .into_iter()
                    .for_each(|row| row.copy_from_slice(&bytes[group * width..][..row.len()]))
            });
        }
        Packing::Planes(planes) => {
            packed.resize(rows * planes * 8, 0);
            let (words, real, mut rows) = (
                &*cells.layers[0],
                mask(0..len),
                packed.as_chunks_mut().0.chunks_exact_mut(planes),
            );
            layout.each_group(chunk, |group| {
                for (plane, word) in rows.next().into_iter().flatten().enumerate() {
                    *word = (words[group / 8 + plane * VECTOR] & real).to_le_bytes();
                }
            });
        }
    }
}

/// The reverse, for some rows of a chunk.
fn unpack(mut packed: &[u8], layer: usize, rows: &Region, cells: &mut Cells) {
    let (layout, len, width) = (&cells.layout, rows.len(0), cells.format.width(layer));
    let bytes = cells.layers.layer_mut(layer);
    let mut put = |place: Range<usize>| {
        let front;
        (front, packed) = packed.split_at(place.len());
        bytes[place].copy_from_slice(front);
    };
    layout.each_group(rows, |group| match layout.packing {
        Packing::Lanes => put(group * width..(group + len as usize) * width),
        Packing::Planes(planes) => (0..planes)
            .map(|plane| group + 8 * plane * VECTOR)
            .for_each(|word| put(word..word + 8)),
    });
}
