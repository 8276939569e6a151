//! A box of packed cells, with no halo.

use super::copy::{mask, merge};
use super::{Buffer, Layer, Layout, NoRoom, Packing, VECTOR, Words};
use super::{census, changes, convert, copy, copy_layers, is_zero, portable};
use crate::error::Error;
use crate::kernel::{InstructionSet, with_level};
use crate::program::{Declared, Program};
use crate::region::{Point, Region};
use alloc::vec::Vec;
use core::{iter::once, mem::swap, ops::Range};

/// The cells of one region.
#[derive(Clone)]
pub struct Cells {
    pub(crate) layout: Layout,
    pub(crate) region: Region,
    pub(crate) words: Words,
    pub(crate) fields: Vec<Layer>,
    pub(crate) maps: Vec<Layer>,
}

impl Cells {
    /// Empty space.
    pub fn new(program: &Program, region: Region) -> Result<Self, Error> {
        Ok(Self::compact(program, region)?)
    }

    /// The same, with an error that takes no memory.
    pub(crate) fn compact(program: &Program, region: Region) -> Result<Self, NoRoom> {
        Self::with_maps(program, region, program.maps())
    }

    /// The same with these maps, which are the rule's or none.
    pub(crate) fn with_maps(
        program: &Program,
        region: Region,
        maps: &'static [Declared],
    ) -> Result<Self, NoRoom> {
        let (layout, len) = Layout::compact(program, &region);
        Ok(Self {
            layout,
            region,
            words: Words::new(len)?,
            fields: Layer::blanks(program.moving_fields(), len)?,
            maps: Layer::blanks(maps, len)?,
        })
    }

    /// Trades all but its maps for a buffer in the same layout.
    #[inline]
    pub(crate) fn trade(&mut self, buffer: &mut Buffer) {
        swap(&mut self.words, &mut buffer.words);
        swap(&mut self.fields, &mut buffer.fields);
    }

    /// Which cells these are.
    #[inline]
    pub fn region(&self) -> &Region {
        &self.region
    }

    /// The words of each layer. Cells that [`Self::new`] made for regions of one size have them in the same order.
    pub fn words(&self) -> impl Iterator<Item = &[u64]> {
        once(&*self.words).chain(self.layers().map(|layer| &**layer))
    }

    /// The same, to change.
    pub fn words_mut(&mut self) -> impl Iterator<Item = &mut [u64]> {
        let layers = self.fields.iter_mut().chain(&mut self.maps);
        once(&mut *self.words).chain(layers.map(|layer| &mut **layer))
    }

    /// Whether the cell with these coordinates is one of them.
    #[inline(always)]
    pub fn holds(&self, cell: &[i64]) -> bool {
        let Region { start, end } = &self.region;
        (0..cell.len()).all(|axis| (start[axis]..end[axis]).contains(&cell[axis]))
    }

    /// The state of a cell of the layout.
    #[inline(always)]
    pub fn get(&self, cell: &[i64]) -> u8 {
        self.get_as(self.layout.packing, cell)
    }

    /// The same, for a caller that has the packing as a constant.
    #[inline(always)]
    pub(crate) fn get_as(&self, packing: Packing, cell: &[i64]) -> u8 {
        self.layout.state(packing, &self.words, cell)
    }

    /// The reverse of [`Self::get_as`].
    #[inline(always)]
    pub(crate) fn set_as(&mut self, packing: Packing, cell: &[i64], state: u8) {
        let (word, bit) = self.layout.locate(packing, cell);
        let field = mask(0..packing.bits() as usize) << bit;
        for plane in 0..packing.planes() {
            let word = &mut self.words[word + plane * VECTOR];
            *word = merge(*word, packing.splat(state, plane), field);
        }
    }

    /// Gives `state` to the cells of `region` that are among these.
    pub(crate) fn fill(&mut self, region: &Region, state: u8) {
        let (region, layout) = (region.intersect(&self.region), &self.layout);
        let (packing, words) = (layout.packing, &mut *self.words);
        layout.each_row(&region, |start| {
            if packing == Packing::Bytes {
                let bytes: &mut [u8] = bytemuck::cast_slice_mut(words);
                return bytes[layout.byte(start)..][..region.len(0) as usize].fill(state);
            }
            for (word, bits) in layout.row(start, region.len(0)) {
                for plane in 0..packing.planes() {
                    let word = &mut words[word + plane * VECTOR];
                    *word = merge(*word, packing.splat(state, plane), mask(bits.clone()));
                }
            }
        });
    }

    /// Copies the states of `region` that are among these into other words.
    #[inline]
    pub(crate) fn copy_out(&self, region: &Region, to: &Layout, target: &mut [u64]) {
        let region = region.intersect(&self.region);
        copy(&self.words, &self.layout, target, to, &region);
    }

    /// Takes from `other` the cells of `region` that both have, with their fields.
    pub fn copy_from(&mut self, other: &Self, region: &Region) {
        self.copy_held(other, &region.intersect(&self.region));
    }

    /// The same for any cells that its layout has room for.
    pub(crate) fn copy_held(&mut self, other: &Self, region: &Region) {
        let (region, from, to) = (
            &region.intersect(&other.region),
            &other.layout,
            &self.layout,
        );
        copy(&other.words, from, &mut self.words, to, region);
        copy_layers(&other.fields, from, &mut self.fields, to, region);
        copy_layers(&other.maps, from, &mut self.maps, to, region);
    }

    /// The box around the live cells of `region`, which is among these.
    pub(crate) fn live_box(&self, region: &Region) -> Region {
        changes(&self.words, None, &self.layout, region)
    }

    /// Reads those cells of `region` that are among these into `flat`, which has all of the region's.
    pub fn read(&self, region: &Region, flat: &mut [u8]) {
        let (shared, layout) = (&region.intersect(&self.region), &self.layout);
        with_level!(InstructionSet::best().level, simd => layout.each_row(shared, #[inline(always)] |start| {
            let flat = &mut flat[place(region, &start[..layout.ndim])..][..shared.len(0) as usize];
            convert::unpack(simd, layout, start, &self.words, flat);
        }));
    }

    /// The same for some of these cells along X, from `start` on.
    pub(crate) fn read_row(&self, start: &Point, flat: &mut [u8]) {
        with_level!(InstructionSet::best().level, simd => convert::unpack(simd, &self.layout, start, &self.words, flat));
    }

    /// The reverse of [`Self::read`].
    pub(crate) fn write(&mut self, region: &Region, flat: &[u8]) {
        let (shared, layout) = (&region.intersect(&self.region), &self.layout);
        with_level!(InstructionSet::best().level, simd => layout.each_row(shared, #[inline(always)] |start| {
            let flat = &flat[place(region, &start[..layout.ndim])..][..shared.len(0) as usize];
            convert::pack(simd, layout, start, flat, &mut self.words);
        }));
    }

    /// How many cells are not dead.
    pub fn population(&self) -> u64 {
        self.count_other(0)
    }

    /// How many cells are in `state`.
    pub fn count(&self, state: u8) -> u64 {
        let packing = self.layout.packing;
        match u64::from(state) >> (packing.planes() as i64 * packing.bits()) {
            0 => self.region.volume() - self.count_other(state),
            _ => 0,
        }
    }

    /// Adds to each state's count the cells that are in it.
    pub fn tally(&self, counts: &mut [u64]) {
        if counts.len() <= 8 {
            return (0..)
                .zip(counts)
                .for_each(|(state, count)| *count += self.count(state));
        }
        let mut states = [0; portable::PIECE];
        for piece in portable::pieces(self.region) {
            let states = &mut states[..piece.len(0) as usize];
            self.read(&piece, states);
            states
                .iter()
                .for_each(|&state| counts[usize::from(state)] += 1);
        }
    }

    fn count_other(&self, state: u8) -> u64 {
        let parts = self.layout.cover(&self.region);
        (parts.map(|part| census::count_other(&self.words, &self.layout, &part, state))).sum()
    }

    /// Each live cell and its state, in flat order.
    pub fn live_cells(&self) -> impl Iterator<Item = (Point, u8)> {
        let (layout, len) = (&self.layout, self.region.len(0));
        self.region.starts(1).flat_map(move |start| {
            let (mut words, mut next, mut x, mut live) = (layout.row(&start, len), start[0], 0, 0);
            core::iter::from_fn(move || {
                while live == 0_u64 {
                    let (word, bits) = words.next()?;
                    (x, next) = (next - bits.start as i64, next + bits.len() as i64);
                    live = self.live_bits(word) & mask(bits);
                }
                let mut cell = start;
                cell[0] = x + i64::from(live.trailing_zeros());
                live &= live - 1;
                Some((cell, self.get(&cell[..layout.ndim])))
            })
        })
    }

    /// Which of the 64 cells from `word` on are live.
    #[inline]
    fn live_bits(&self, word: usize) -> u64 {
        let Packing::Planes(planes) = self.layout.packing else {
            let words = &self.words[word..][..VECTOR];
            let cells = bytemuck::cast_slice::<u64, u8>(words).iter();
            return match is_zero(words) {
                true => 0,
                false => cells.rfold(0, |live, &state| live << 1 | u64::from(state != 0)),
            };
        };
        (0..planes).fold(0, |any, plane| any | self.words[word + plane * VECTOR])
    }
}

/// The place of a cell in the flat order of `region`.
#[inline(always)]
pub(super) fn place(region: &Region, cell: &[i64]) -> usize {
    let along = |flat, axis| flat * region.len(axis) + (cell[axis] - region.start[axis]);
    (0..cell.len()).rfold(0, along) as usize
}

impl PartialEq for Cells {
    fn eq(&self, other: &Self) -> bool {
        if self.region != other.region || !self.has_fields_of(other) {
            return false;
        } else if self.layout != other.layout {
            return self.live_cells().eq(other.live_cells());
        }
        let same = |run: Range<usize>, mask: &[u64; VECTOR]| {
            let [a, b] = [self, other].map(|cells| &cells.words[run.clone()]);
            let mut pairs = a.iter().zip(b).zip(mask.iter().cycle());
            a == b || pairs.all(|((a, b), mask)| (a ^ b) & mask == 0)
        };
        (self.layout.cover(&self.region))
            .all(|part| (self.layout.runs(&part.vectors)).all(|run| same(run, &part.mask)))
    }
}
