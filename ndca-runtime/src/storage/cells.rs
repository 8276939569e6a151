//! A box of packed cells.

use super::planes::{self, mask, merge};
use super::portable::{PIECE, pieces};
use super::{Format, LayerSet, Layers, Layout, NoRoom, Packing, VECTOR, Words, lanes, load, store};
use crate::region::Region;
use alloc::vec::Vec;
use core::ops::Range;

/// The cells of one region.
#[derive(Clone)]
pub struct Cells {
    /// What they are made of.
    pub format: Format,
    /// Where they lie.
    pub layout: Layout,
    /// Which cells these are.
    pub region: Region,
    /// A buffer for each layer.
    pub layers: Vec<Words>,
}

/// A buffer for each layer, and where the cells lie in them.
pub type Placed<'a> = (&'a Vec<Words>, &'a Layout);

impl Format {
    /// Copies `region`, which may be empty, in some layers.
    #[inline]
    pub fn copy(
        &self,
        layers: LayerSet,
        (source, from): Placed<'_>,
        (target, to): (&mut Vec<Words>, &Layout),
        region: &Region,
    ) {
        for layer in layers.filter(|_| !region.is_empty()) {
            match self.packing {
                Packing::Planes(_) => planes::copy(&source[0], from, &mut target[0], to, region),
                Packing::Lanes => lanes::copy(
                    self.width(layer),
                    (source.layer(layer), from),
                    (target.layer_mut(layer), to),
                    region,
                ),
            }
        }
    }

    /// The least box around the cells of `region` that differ in some layers from `other`, or without that from empty space.
    /// Two sets of bit planes must have one layout.
    pub fn differences(
        &self,
        layers: LayerSet,
        (ours, layout): Placed<'_>,
        other: Option<Placed<'_>>,
        region: &Region,
    ) -> Region {
        let found = layers.map(|layer| match self.packing {
            Packing::Planes(_) => {
                planes::differences(&ours[0], other.map(|other| &*other.0[0]), layout, region)
            }
            Packing::Lanes => {
                let other = other.map(|(theirs, layout)| (theirs.layer(layer), layout));
                lanes::differences(
                    self.width(layer),
                    (ours.layer(layer), layout),
                    other.ok_or(self.blank(layer)),
                    region,
                )
            }
        });
        found.fold(Region::EMPTY, |all, found| all.hull(&found))
    }
}

impl Cells {
    /// Empty space, in as little memory as will do.
    pub fn new(format: Format, region: Region) -> Result<Self, NoRoom> {
        let (layout, len) = Layout::compact(&format, &region);
        Ok(Self {
            layers: format.blanks(format.layers(), len, 0)?,
            format,
            layout,
            region,
        })
    }

    /// Its layers and its layout.
    #[inline]
    pub fn placed(&self) -> Placed<'_> {
        (&self.layers, &self.layout)
    }

    /// Whether the cell with these coordinates is one of them.
    #[inline(always)]
    pub fn holds(&self, cell: &[i64]) -> bool {
        let Region { start, end } = &self.region;
        (0..cell.len()).all(|axis| (start[axis]..end[axis]).contains(&cell[axis]))
    }

    /// What a layer stores for a cell of the layout.
    #[inline]
    pub fn get(&self, layer: usize, cell: &[i64]) -> u32 {
        self.get_as(&self.format, layer, cell)
    }

    /// The same, for a caller that has the format as a constant.
    #[inline(always)]
    pub fn get_as(&self, format: &Format, layer: usize, cell: &[i64]) -> u32 {
        format.get(self.placed(), layer, cell)
    }

    /// The reverse.
    #[inline(always)]
    pub fn set_as(&mut self, format: &Format, layer: usize, cell: &[i64], stored: u32) {
        let Packing::Planes(planes) = format.packing else {
            let index = self.layout.byte(&cell[..format.ndim]);
            return store(
                self.layers.layer_mut(layer),
                format.width(layer),
                index..index + 1,
                stored,
            );
        };
        let (word, bit) = self.layout.locate(cell);
        for plane in 0..planes {
            let word = &mut self.layers[0][word + plane * VECTOR];
            *word = merge(*word, u64::from(stored >> plane) << bit, mask(0..1) << bit);
        }
    }

    /// Has a layer store the same for the cells of `region` that are among these.
    pub fn fill(&mut self, layer: usize, region: &Region, stored: u32) {
        let (region, layout) = (&region.intersect(&self.region), &self.layout);
        match layout.packing {
            Packing::Planes(_) => planes::fill(&mut self.layers[0], layout, region, stored as u8),
            Packing::Lanes => lanes::fill(
                self.format.width(layer),
                self.layers.layer_mut(layer),
                layout,
                region,
                stored,
            ),
        }
    }

    /// Takes from `other` the cells of `region` that both have.
    pub fn copy_from(&mut self, other: &Self, region: &Region) {
        let shared = &region.intersect(&self.region).intersect(&other.region);
        (self.format).copy(
            self.format.layers(),
            other.placed(),
            (&mut self.layers, &self.layout),
            shared,
        );
    }

    /// Takes the states of `other`, which has the same region and no fields, however the two are packed.
    pub fn repack(&mut self, other: &Self) {
        let mut states = [0; PIECE];
        for piece in pieces(self.region) {
            let states = &mut states[..piece.len(0) as usize];
            other.read(0, &piece, states);
            self.write(&piece, states);
        }
    }

    /// The box around the cells of `region`, which is among these, that differ from empty space in some layers.
    pub fn occupied(&self, layers: LayerSet, region: &Region) -> Region {
        self.format.differences(layers, self.placed(), None, region)
    }
}

impl Format {
    /// What a layer stores for a cell.
    #[inline(always)]
    pub fn get(&self, (layers, layout): Placed<'_>, layer: usize, cell: &[i64]) -> u32 {
        let cell = &cell[..self.ndim];
        let Packing::Planes(planes) = self.packing else {
            return load(layers.layer(layer), self.width(layer), layout.byte(cell));
        };
        let (word, bit) = layout.locate(cell);
        (0..planes)
            .map(|plane| (layers[0][word + plane * VECTOR] >> bit & 1) << plane)
            .sum::<u64>() as u32
    }
}

impl PartialEq for Cells {
    fn eq(&self, other: &Self) -> bool {
        let Self {
            format,
            layout,
            region,
            ..
        } = self;
        if *region != other.region {
            return false;
        } else if layout.packing != other.layout.packing {
            return self.live_cells().eq(other.live_cells());
        } else if layout.packing == Packing::Lanes {
            let differ = |rows| {
                !format
                    .differences(format.layers(), self.placed(), Some(other.placed()), &rows)
                    .is_empty()
            };
            return !region
                .starts(1)
                .map(|start| Region::row(start, region.len(0)))
                .any(differ);
        } else if *layout != other.layout {
            return self.live_cells().eq(other.live_cells());
        }
        let same = |run: Range<usize>, mask: &[u64; VECTOR]| {
            let [a, b] = [self, other].map(|cells| &cells.layers[0][run.clone()]);
            let mut pairs = a.iter().zip(b).zip(mask.iter().cycle());
            a == b || pairs.all(|((a, b), mask)| (a ^ b) & mask == 0)
        };
        (layout.cover(region))
            .all(|part| layout.runs(&part.vectors).all(|run| same(run, &part.mask)))
    }
}
