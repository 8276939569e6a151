//! Tells which cells of a grid have changed since some moment. An engine has a journal only once it is asked that.
//!
//! A step knows only what it may have changed: it sweeps more, it may not compare, and a blinker changes while it sleeps. So the
//! journal keeps an [`Image`] of the cells, and *catches up* by comparing that with them where they are *suspect*. Each chunk that
//! differs is replaced, and stamped with the *epoch*. Marks, snapshots, checksums and drains all follow from the image and the stamps.
//!
//! The buffers are back in their places after two generations, so there is a set of suspects for each of two *turns*.
//!
//! > **Invariant.** In either turn, the cells are those of the image, outside the suspects of that turn and the vectors that have been
//! > swept or edited since it caught up.

mod checksum;
mod chunks;
mod image;

pub use image::Image;

use crate::halo::Shape;
use crate::kernel::World;
use crate::region::Region;
use crate::shared;
use crate::sleep::{Column, Marks, RANDOM, Tiling, UNSURE, WOKEN};
use crate::storage::{Cells, LayerSet, NoRoom};
use alloc::{vec, vec::Vec};
use checksum::Terms;
use chunks::{ChunkSet, Chunks};
use image::{PAGE, pack};

/// A moment in the life of one grid.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    journal: usize,
    epoch: u64,
}

/// Where the cells may differ from the image.
#[derive(Clone)]
struct Suspects {
    /// In these chunks any layer may, and these layers may in any chunk.
    chunks: ChunkSet,
    everywhere: LayerSet,
}

impl Suspects {
    /// Visits each chunk in order, with the layers that are suspect there among some.
    fn each(&self, chunks: &Chunks, layers: LayerSet, mut visit: impl FnMut(usize, LayerSet)) {
        let everywhere = self.everywhere & layers;
        if everywhere.is_empty() {
            return self.chunks.iter().for_each(|chunk| visit(chunk, layers));
        }
        for chunk in 0..chunks.count() {
            visit(
                chunk,
                if self.chunks.contains(chunk) {
                    layers
                } else {
                    everywhere
                },
            );
        }
    }
}

/// The history of one grid's cells.
pub struct Journal {
    serial_number: usize,
    image: Image,
    /// The layers that the image has.
    pub tracked: LayerSet,
    /// The vectors that have been swept or edited since it caught up.
    touched: Marks,
    /// Those of the current turn, and those of the other.
    suspects: [Suspects; 2],
    epoch: u64,
    /// For each chunk the last epoch in which it changed, and the same for each page.
    stamps: [Vec<u64>; 2],
    /// For each layer, an epoch in which it was blank.
    drained: Vec<u64>,
    /// The sum of the checksum's terms in each chunk, that of all, and the epoch in which they were right.
    sums: Vec<u64>,
    sum: u64,
    summed: u64,
}

impl Journal {
    /// One that tracks no layer of some cells, for any of some tilings.
    pub fn new<'a>(
        cells: &Cells,
        tilings: impl Iterator<Item = &'a Tiling>,
    ) -> Result<Self, NoRoom> {
        let (chunks, layers) = (
            Chunks::new(cells.format.ndim, cells.region.size()),
            cells.format.layers(),
        );
        let suspects = Suspects {
            chunks: ChunkSet::none(&chunks),
            everywhere: LayerSet::NONE,
        };
        Ok(Self {
            serial_number: shared::serial_number(),
            image: Image::new(chunks, layers),
            tracked: LayerSet::NONE,
            touched: Marks::new(tilings)?,
            suspects: [suspects.clone(), suspects],
            epoch: 0,
            stamps: [1, PAGE].map(|each| vec![0; chunks.count().div_ceil(each)]),
            drained: vec![0; layers.count()],
            sums: Vec::new(),
            sum: 0,
            summed: 0,
        })
    }

    /// Notes that the dirty vectors of a tile are swept.
    #[inline]
    pub fn note_tile(&mut self, tiling: &Tiling, tile: usize, marks: &[Column]) {
        for (touched, marks) in self.touched.tile(tiling, tile).iter_mut().zip(marks) {
            touched[WOKEN] |= marks[WOKEN] | marks[UNSURE] | marks[RANDOM];
        }
        self.touched.list(tile);
    }

    /// Notes that a box of vectors has been edited.
    pub fn note_edit(&mut self, tiling: &Tiling, vectors: &Region) {
        self.touched.mark_box(tiling, WOKEN, vectors);
    }

    /// Notes that some layers may have changed anywhere, in any buffer.
    #[inline]
    pub fn note_everywhere(&mut self, layers: LayerSet) {
        for suspects in &mut self.suspects {
            suspects.everywhere = suspects.everywhere | layers;
        }
    }

    /// Notes that the buffers have taken the turns of one generation.
    #[inline]
    pub fn turn(&mut self) {
        self.suspects.swap(0, 1);
    }

    /// Makes suspects of the vectors that have been touched, as it must before they come to mean other cells.
    pub fn suspect_touched(&mut self, (shape, tiling): (&Shape, &Tiling)) {
        each_chunk(
            &self.touched,
            (shape, tiling),
            &self.image.chunks,
            |chunk| {
                self.suspects
                    .iter_mut()
                    .for_each(|suspects| suspects.chunks.insert(chunk));
            },
        );
        self.touched.clear_listed(tiling);
    }

    /// Makes the image that of `cells`, in these layers and those that it has. No edit is left to be noted.
    pub fn catch_up(&mut self, cells: &Cells, map: (&Shape, &Tiling), layers: LayerSet) {
        (layers & !self.tracked).for_each(|layer| self.image.add_layer(layer));
        self.note_everywhere(layers & !self.tracked);
        self.tracked = self.tracked | layers;
        self.suspect_touched(map);
        self.epoch += 1;
        let (chunks, mut packed, [current, other]) =
            (self.image.chunks, Vec::new(), &mut self.suspects);
        current.each(&chunks, self.tracked, |chunk, layers| {
            let region = chunks.cells(chunk);
            for layer in layers {
                pack(cells, layer, &region, &mut packed);
                if **self.image.get(layer, chunk) != *packed {
                    self.image.set(layer, chunk, &packed);
                    [self.stamps[0][chunk], self.stamps[1][chunk / PAGE]] = [self.epoch; 2];
                    other.chunks.insert(chunk);
                }
            }
        });
        current.chunks.clear();
        current.everywhere = LayerSet::NONE;
    }

    /// The moment at which it last caught up.
    pub fn moment(&self) -> Moment {
        Moment {
            journal: self.serial_number,
            epoch: self.epoch,
        }
    }

    /// The cells at that moment.
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// The chunks that have changed from the end of some epoch to that moment.
    fn stamped_after(&self, epoch: u64) -> impl Iterator<Item = usize> {
        let pages = self.stamps[0].chunks(PAGE).zip(&self.stamps[1]).enumerate();
        let pages = pages.filter(move |(_, (_, latest))| **latest > epoch);
        let chunks = pages.flat_map(|(page, (stamps, _))| (PAGE * page..).zip(stamps));
        chunks.filter_map(move |(chunk, &stamp)| (stamp > epoch).then_some(chunk))
    }

    /// Boxes around all of `cells` that have changed since a moment, if that is one of its own. It has yet to hear of some `edits`.
    pub fn changes(
        &self,
        since: Moment,
        cells: &Cells,
        map: (&Shape, &Tiling),
        edits: &Marks,
    ) -> Option<Vec<Region>> {
        (since.journal == self.serial_number).then_some(())?;
        let (chunks, mut suspects, mut packed) =
            (&self.image.chunks, self.suspects[0].clone(), Vec::new());
        for marks in [&self.touched, edits] {
            each_chunk(marks, map, chunks, |chunk| suspects.chunks.insert(chunk));
        }
        let mut changed = ChunkSet::none(chunks);
        self.stamped_after(since.epoch)
            .for_each(|chunk| changed.insert(chunk));
        suspects.each(chunks, self.tracked, |chunk, mut layers| {
            let differs = |layer: usize| {
                pack(cells, layer, &chunks.cells(chunk), &mut packed);
                **self.image.get(layer, chunk) != *packed
            };
            if !changed.contains(chunk) && layers.any(differs) {
                changed.insert(chunk);
            }
        });
        Some(chunks.boxes(&changed))
    }

    /// Takes `image` for its own, and gives each layer and box in which `cells` are now to be made like it. Whatever they have done since
    /// it caught up is no part of their history.
    pub fn go_to(
        &mut self,
        image: &Image,
        cells: &Cells,
        map: (&Shape, &Tiling),
    ) -> Vec<(usize, Region)> {
        self.suspect_touched(map);
        self.epoch += 1;
        for chunk in (self.tracked).flat_map(|layer| self.image.differences(image, layer)) {
            [self.stamps[0][chunk], self.stamps[1][chunk / PAGE]] = [self.epoch; 2];
            self.suspects
                .iter_mut()
                .for_each(|suspects| suspects.chunks.insert(chunk));
        }
        self.image.clone_from(image);
        let (chunks, mut packed, mut unlike) = (&image.chunks, Vec::new(), Vec::new());
        self.suspects[0].each(chunks, self.tracked, |chunk, layers| {
            for layer in layers {
                pack(cells, layer, &chunks.cells(chunk), &mut packed);
                unlike.extend(
                    image
                        .unlike(layer, chunk, &packed)
                        .map(|part| (layer, part)),
                );
            }
        });
        self.suspects[0].chunks.clear();
        self.suspects[0].everywhere = LayerSet::NONE;
        unlike
    }

    /// The checksum of a grid with which it has caught up in every layer.
    pub fn checksum(&mut self, world: &World) -> u64 {
        let (mut terms, mut sums, mut sum) = (
            Terms::new(world.program.format()),
            core::mem::take(&mut self.sums),
            self.sum,
        );
        sums.resize(self.image.chunks.count(), 0);
        for chunk in self.stamped_after(self.summed) {
            let old = core::mem::replace(&mut sums[chunk], terms.of(&self.image, chunk));
            sum = sum.wrapping_sub(old).wrapping_add(sums[chunk]);
        }
        (self.sums, self.sum, self.summed) = (sums, sum, self.epoch);
        checksum::of_grid(world, sum)
    }

    /// The chunks in which a layer may not be blank.
    pub fn undrained(&self, layer: usize) -> impl Iterator<Item = Region> {
        (self.stamped_after(self.drained[layer])).map(|chunk| self.image.chunks.cells(chunk))
    }

    /// Notes that a layer of the image is blank.
    pub fn note_drained(&mut self, layer: usize) {
        self.drained[layer] = self.epoch;
    }
}

/// Visits each chunk that has cells of a marked vector, at least once.
fn each_chunk(
    marks: &Marks,
    (shape, tiling): (&Shape, &Tiling),
    chunks: &Chunks,
    mut visit: impl FnMut(usize),
) {
    let layout = &shape.layout;
    marks.each_run(tiling, |vectors| {
        for vectors in layout.slabs(vectors) {
            for strip in 0..layout.packing.strips() {
                chunks.each_in(&layout.cells(&vectors, strip), &mut visit);
            }
        }
    });
}
