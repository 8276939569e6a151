//! Takes whole cells out of a universe and puts them in, a box at a time: for regions and for saves.

use super::Space;
use super::engines::{Engine, Kind};
use alloc::{string::String, vec, vec::Vec};
use ndca_runtime::error::Error;
use ndca_runtime::kernel::Program;
use ndca_runtime::region::{Point, Region};
use ndca_runtime::stamp::Stamp;
use ndca_runtime::storage::{Cells, NoRoom};

/// The most leaves of a tree that are saved one by one, if it could be saved as it is.
const LISTED_LEAVES: u64 = 1 << 16;

/// So many boxes go to the tree if they have fewer cells than this on average, since each might take a tile.
const SCATTERED: usize = 256;
const SMALL: u64 = 1024;

/// A byte for each cell of a region.
fn flat(region: &Region) -> Result<Vec<u8>, NoRoom> {
    let len = usize::try_from(region.volume()).unwrap_or(usize::MAX);
    bytemuck::allocation::try_zeroed_vec(len).map_err(|()| NoRoom(len as u128))
}

impl Space {
    /// A box of cells, as `program` packs them. A rule without fields may be in any engine, and there in another packing.
    pub fn copy(&self, program: &Program, corner: Point, size: Point) -> Result<Stamp, Error> {
        let mut states = match *program.fields {
            [] => flat(&Stamp::region(program.ndim, size)?)?,
            _ => Vec::new(),
        };
        Stamp::copy(&self.world, program, (corner, size), |own, part, offset| {
            if program.fields.is_empty() {
                let states = &mut states[..part.volume() as usize];
                self.store().read(part, states);
                own.write(&part.shift(&offset.map(|at| -at)), states);
            } else {
                self.tiles
                    .cells_in(part)
                    .for_each(|cells| Stamp::read(own, cells, part, offset));
            }
        })
    }

    /// Puts down such a box, with its first cell at `corner`. What is empty in it takes no memory.
    pub fn stamp(&mut self, stamp: &Stamp, corner: &Point) -> Result<(), Error> {
        let Some((part, offset)) = stamp.placements(&self.world, corner).next() else {
            return Ok(());
        };
        let own = part.shift(&offset.map(|at| -at));
        let occupied = stamp
            .cells
            .occupied(stamp.layers, &own)
            .shift(&offset)
            .intersect(&part);
        if !stamp.cells.format.fields.is_empty() {
            self.reserve(|| [occupied].into_iter())?;
            self.edit(&part, |cells| stamp.write(cells, &part, &offset));
            return Ok(());
        }
        let [mut states, mut new, mut mask] = [flat(&part)?, flat(&part)?, flat(&part)?];
        self.store().read(&part, &mut states);
        stamp.cells.read(0, &own, &mut new);
        stamp.mask.read(0, &own, &mut mask);
        for ((state, new), counts) in states.iter_mut().zip(new).zip(mask) {
            *state = if counts == 0 { *state } else { new };
        }
        self.write_within(&part, &occupied, &states)
    }

    /// Visits boxes that do not overlap, outside which all is empty; each with some cells that it is among.
    pub fn each_box(&self, mut visit: impl FnMut(&Region, &Cells)) -> Result<(), Error> {
        let expanded;
        let sheet = match &self.engine {
            Engine::Tiles => {
                self.tiles
                    .live()
                    .for_each(|(region, cells)| visit(&region, cells));
                return Ok(());
            }
            Engine::Patches(patches) => patches.sheet(),
            Engine::Tree(tree) => {
                expanded = tree
                    .to_sheet(self.memory_limit)
                    .map_err(|refusal| self.refuse(refusal))?;
                &expanded
            }
        };
        for (whole, leaf) in sheet.leaves() {
            let region = sheet.shape.live_box(leaf, whole.start);
            let (mut cells, mut states) = (
                Cells::new(self.world.program.format(), region)?,
                vec![0; region.volume() as usize],
            );
            sheet.shape.read(leaf, whole.start, &region, &mut states);
            cells.write(&region, &states);
            visit(&region, &cells);
        }
        Ok(())
    }

    /// The cells as the text of a macrocell file, if they are too many for that and one can hold them.
    pub fn to_vast_macrocell(&self) -> Option<String> {
        let is_vast =
            matches!(&self.engine, Engine::Tree(tree) if tree.live_leaves() > LISTED_LEAVES);
        (is_vast && self.world.program.ndim == 2).then_some(())?;
        self.export().and_then(|file| file.to_macrocell()).ok()
    }

    /// Makes room in empty space for some boxes, in the engine that suits them.
    pub fn expect(&mut self, boxes: &[Region]) -> Result<(), Error> {
        let cells = boxes
            .iter()
            .map(Region::volume)
            .fold(0, u64::saturating_add);
        let is_scattered = boxes.len() >= SCATTERED && cells / (boxes.len() as u64) < SMALL;
        if is_scattered && self.may_try(Kind::Tree) && self.switch(Kind::Tree) {
            return Ok(());
        }
        self.reserve(|| boxes.iter().copied())
    }

    /// Takes in the cells of a part of one of those.
    pub fn put(&mut self, cells: &Cells) -> Result<(), Error> {
        let region = &cells.region;
        if self.kind() == Kind::Tiles {
            self.edit(region, |tile| tile.copy_from(cells, region));
            return Ok(());
        }
        let mut states = flat(region)?;
        cells.read(0, region, &mut states);
        self.write(region, &states)
    }
}
