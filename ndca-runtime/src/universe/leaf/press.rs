//! Steps many blocks at once, side by side in the vectors of the rule's kernel.
//!
//! Each block has a *slot*: a lane, and a stretch of it along X. Nothing lies between two slots, so a block
//! is wrong from its rim inward as generations pass. That stops just short of its centre.

use super::{Id, Shape};
use crate::kernel::{Cut, Frame, Memos, Sweep};
use crate::program::Program;
use crate::region::{AXES, Point, Region};
use crate::step::bisect;
use crate::storage::{Lattice, NoRoom, Packing, VECTOR, Words, reserve, unit};
use crate::universe::costs;
use crate::world::World;
use alloc::vec::Vec;
use core::array::from_fn;

/// The vectors that a buffer may have if it is to have several columns. Two such fit the nearest cache.
const ROOM: u64 = 96;

/// A cell of some block failed.
pub struct Failed;

/// Two buffers of slots, and where the bytes of a leaf go in them.
#[derive(Clone)]
pub struct Press {
    shape: Shape,
    buffers: [Words; 2],
    lattice: Lattice,
    memos: Memos,
    /// The first byte of each slot.
    slots: Vec<usize>,
    /// A leaf is moved in *pieces* of this many bytes, which stay together in a slot.
    piece: usize,
    /// The place in a slot of each piece of each leaf of a block, and then of each piece of its centre.
    places: Vec<usize>,
    /// The cycles that its kernel has taken, roughly.
    pub work: u64,
}

impl Press {
    pub fn new(program: &'static Program) -> Result<Self, NoRoom> {
        let shape = Shape::of(program);
        let (packing, sides) = (shape.packing, shape.sides());
        let mut size: Point = from_fn(|axis| sides[axis] << u32::from(axis < shape.ndim));
        let (width, rows) = (size[0], Region::at([0; AXES], size).with(0, 0, 1).volume());
        let columns = (ROOM / rows.saturating_mul(packing.planes() as u64)).clamp(1, 16) as i64;
        // A kernel heeds failures within one box in each lane.
        let across = match program.sites.is_empty() {
            true => (unit(0) * columns / width).max(1),
            false => 1,
        };
        size[0] = (across * width + unit(0) - 1) / unit(0);
        let margin = from_fn(|axis| program.margin(axis));
        let all = Region::at([0; AXES], size).grow(&margin, 1);
        let (lattice, len) = Lattice::of(packing, shape.ndim, &all);
        let first = Words::new(len)?;
        let buffers = [first.partner()?, first];

        let byte = |cell: &Point, plane: usize| {
            let vector: Point = from_fn(|axis| cell[axis] / unit(axis));
            let words = lattice.word(&vector).wrapping_sub(lattice.base) + plane * VECTOR;
            8 * words + (cell[0] % unit(0) * packing.bits() / 8) as usize
        };
        let mut slots = Vec::new();
        reserve(&mut slots, across as usize * packing.lanes())?;
        for along in 0..across {
            let start = 8 * lattice.base + byte(&[along * width, 0, 0, 0, 0, 0], 0);
            slots.extend((0..packing.lanes()).map(|lane| start + 8 * lane));
        }

        // The centre of a row of 64 bits lies in two words.
        let piece = match (packing, sides[0]) {
            (Packing::Planes(_), 16) => 2,
            (Packing::Planes(_), 32 | 64) => 4,
            _ => 8,
        };
        let (mut places, pieces) = (Vec::new(), 4 * shape.words / piece);
        reserve(&mut places, (shape.fan() + 1).saturating_mul(pieces))?;
        let corners = (0..shape.fan())
            .map(|leaf| from_fn(|axis| (leaf >> axis & 1) as i64 * sides[axis]))
            .chain([sides.map(|side| side / 2)]);
        for corner in corners {
            let cells = (0..shape.volume() as usize).step_by(8 * piece / packing.bits() as usize);
            for plane in 0..packing.planes() {
                places.extend(cells.clone().map(|number| {
                    let offset = shape.offset(number);
                    byte(&from_fn(|axis| corner[axis] + offset[axis]), plane)
                }));
            }
        }
        let mut memos = Memos::default();
        memos.prepare(program)?;
        Ok(Self {
            shape,
            buffers,
            lattice,
            memos,
            slots,
            piece,
            places,
            work: 0,
        })
    }

    /// Fills `centres` with a leaf for each block: its centre after `generations`, which are at most the
    /// span. `blocks` has the numbers of their leaves among `leaves`.
    pub fn step(
        &mut self,
        world: &World,
        generations: u32,
        (leaves, blocks): (&[u32], &[Id]),
        centres: &mut [u32],
    ) -> Result<(), Failed> {
        let (slots, fan) = (self.slots.len(), self.shape.fan());
        let centres = centres.chunks_mut(slots * self.shape.words);
        for (blocks, centres) in blocks.chunks(slots * fan).zip(centres) {
            self.load(leaves, blocks);
            let (used, centre) = (blocks.len() / fan, self.centre());
            for done in 0..generations {
                let needed = centre.grow(&world.program.reach, generations - done - 1);
                self.sweep(world, done as usize % 2, used, &needed)?;
            }
            let buffer = bytemuck::cast_slice(&self.buffers[generations as usize % 2]);
            let places = &self.places[self.places.len() / (fan + 1) * fan..];
            let centres = bytemuck::cast_slice_mut(centres);
            match self.piece {
                2 => unload::<2>(buffer, &self.slots, places, centres),
                4 => unload::<4>(buffer, &self.slots, places, centres),
                _ => unload::<8>(buffer, &self.slots, places, centres),
            }
        }
        Ok(())
    }

    /// The first cell of one block's centre that fails in the next generation, counted from its corner.
    pub fn first_failure(&mut self, world: &World, leaves: &[u32], block: &[Id]) -> Option<Point> {
        self.load(leaves, block);
        bisect(self.centre(), |part| self.sweep(world, 0, 1, part).is_err())
    }

    fn centre(&self) -> Region {
        let sides = self.shape.sides();
        Region::at(sides.map(|side| side / 2), sides)
    }

    fn load(&mut self, leaves: &[u32], blocks: &[Id]) {
        let buffer = bytemuck::cast_slice_mut(&mut self.buffers[0]);
        let (leaves, fan) = (bytemuck::cast_slice(leaves), self.shape.fan());
        let places = &self.places[..self.places.len() / (fan + 1) * fan];
        let blocks = self.slots.iter().copied().zip(blocks.chunks_exact(fan));
        match self.piece {
            2 => load::<2>(buffer, blocks, places, leaves),
            4 => load::<4>(buffer, blocks, places, leaves),
            _ => load::<8>(buffer, blocks, places, leaves),
        }
    }

    /// Takes a box of cells in each of the first `used` slots one generation on, out of the buffer `from`.
    fn sweep(
        &mut self,
        world: &World,
        from: usize,
        used: usize,
        cells: &Region,
    ) -> Result<(), Failed> {
        let (program, mut real) = (world.program, *cells);
        real.end[0] += ((used - 1) / program.packing.lanes()) as i64 * (2 << self.shape.powers[0]);
        let vectors = real.with(0, real.start[0] / unit(0), (real.end[0] - 1) / unit(0) + 1);
        let (checked, mut apart) = (!program.sites.is_empty(), None);
        if checked && used < VECTOR {
            // What is left in the other lanes must not fail.
            apart.insert(*Frame::NOWHERE)[used..].fill(real.end);
        }
        let frame = &Frame {
            world,
            generation: world.generation,
            vectors: &vectors,
            source: &self.lattice,
            target: &self.lattice,
            ring: 0,
            origins: apart.as_ref().unwrap_or(Frame::NOWHERE),
            real: &real,
            cut: Cut::NONE,
            checked,
        };
        self.work += costs::sweep(program, vectors.volume());
        let [first, second] = &mut self.buffers;
        let (source, target) = if from == 0 {
            (first, second)
        } else {
            (second, first)
        };
        let sweep = Sweep {
            source,
            target,
            frame,
            memos: self.memos.with(&world.params),
        };
        match (program.sweep)(sweep) {
            true => Err(Failed),
            false => Ok(()),
        }
    }
}

fn load<'a, const PIECE: usize>(
    buffer: &mut [u8],
    blocks: impl Iterator<Item = (usize, &'a [Id])>,
    places: &[usize],
    leaves: &[u8],
) {
    let leaves = leaves.as_chunks::<PIECE>().0;
    for (slot, block) in blocks {
        let (slot, pieces) = (&mut buffer[slot..], places.len() / block.len());
        for (&leaf, places) in block.iter().zip(places.chunks_exact(pieces)) {
            for (piece, &place) in leaves[leaf as usize * pieces..][..pieces]
                .iter()
                .zip(places)
            {
                slot[place..place + PIECE].copy_from_slice(piece);
            }
        }
    }
}

fn unload<const PIECE: usize>(buffer: &[u8], slots: &[usize], places: &[usize], leaves: &mut [u8]) {
    let leaves = leaves.as_chunks_mut::<PIECE>().0;
    for (leaf, &slot) in leaves.chunks_exact_mut(places.len()).zip(slots) {
        let slot = &buffer[slot..];
        for (piece, &place) in leaf.iter_mut().zip(places) {
            piece.copy_from_slice(&slot[place..place + PIECE]);
        }
    }
}
