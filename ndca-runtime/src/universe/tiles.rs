//! The tiles of a universe that hold anything, found by position.

use super::batch::Job;
use crate::kernel::random::{AXIS_KEYS, mix};
use crate::picture::{Coarse, Store};
use crate::program::Program;
use crate::region::{AXES, Point, Region, flat_order};
use crate::storage::layer::store;
use crate::storage::{Cells, Layout, NoRoom, Packing, reserve};
use alloc::vec::Vec;
use core::array::from_fn;
use hashbrown::HashTable;

/// One tile. Without buffers, its cells are all dead.
#[derive(Clone)]
pub struct Tile {
    pub region: Region,
    pub now: Option<Cells>,
    /// A buffer for its next cells.
    pub spare: Option<Cells>,
    /// Around the cells that differ from empty space, and perhaps more.
    pub live: Region,
    /// Around the cells that the last pass changed, and those that the last generation did; or that
    /// have been edited since. [`Space`](super::space::Space) says what follows from them.
    pub moved: Region,
    pub moving: Region,
    /// Its place among the jobs of the current pass.
    pub job: Option<usize>,
}

impl Tile {
    /// Notes that these cells may change, and adds the tile to those that are `awake` if it was not.
    #[inline]
    pub fn wake(&mut self, cells: &Region, awake: &mut Vec<Point>) {
        if self.moved.is_empty() {
            awake.push(self.region.start);
        }
        (self.moved, self.moving) = (self.moved.hull(cells), self.moving.hull(cells));
    }

    /// Takes the results of its job. What the job left out is as it was, and oscillates as it did.
    #[inline]
    pub fn finish(&mut self, job: &mut Job, is_timed: bool) {
        let renewed = |old: Region, new: Region| match job.region.contains(&old) {
            true => new,
            false => new.hull(&old),
        };
        (self.job, self.spare) = (None, job.spare.take());
        let is_loose = !job.region.contains(&self.live);
        self.live = renewed(self.live, job.live);
        if !job.moved.is_empty() {
            core::mem::swap(&mut self.now, &mut self.spare);
            if let (Some(now), Some(spare)) = (&mut self.now, &mut self.spare) {
                core::mem::swap(&mut now.maps, &mut spare.maps);
            }
        } else if let Some(cells) = self
            .now
            .as_ref()
            .filter(|_| is_loose && !self.moved.is_empty())
        {
            self.live = cells.occupied_box(&self.live);
        }
        (self.moved, self.moving) = match is_timed {
            false => (job.moved, renewed(self.moving, job.moving)),
            true if self.moved.is_empty() => (Region::EMPTY, Region::EMPTY),
            true => (self.live, self.live),
        };
    }

    /// Whether there is nothing to keep.
    #[inline]
    pub fn is_void(&self) -> bool {
        self.live.is_empty() && self.moved.is_empty() && self.moving.is_empty()
    }
}

#[derive(Clone)]
pub struct Tiles {
    /// The bytes that a tile takes with both of its buffers, and its share of the lists.
    each: u64,
    /// A tile is two to this power long on each axis.
    powers: [u32; AXES],
    pub all: Vec<Tile>,
    index: HashTable<usize>,
    program: &'static Program,
}

/// A product spreads bits only upward, so the high half of each coordinate is first folded into the low.
#[inline]
fn hash(start: &Point) -> u64 {
    let part = |(&at, key): (&i64, u64)| key.wrapping_mul((at ^ at >> 32) as u64);
    let sum = start
        .iter()
        .zip(AXIS_KEYS)
        .map(part)
        .fold(0, u64::wrapping_add);
    mix(sum)
}

impl Tiles {
    /// No tiles. Their size keeps each to a few pages, and wider than the rule's reach.
    pub fn new(program: &'static Program) -> Self {
        let bytes = program.packing == Packing::Bytes;
        let (width, side) = match program.ndim {
            1 => (12, 0),
            2 if bytes => (7, 7),
            2 => (9, 7),
            3 if bytes => (6, 4),
            3 => (7, 5),
            4 => (6, 3),
            _ => (6, 2),
        };
        let powers = from_fn(|axis| match axis {
            _ if axis >= program.ndim => 0,
            _ => (2 * program.reach[axis] as u64)
                .next_power_of_two()
                .ilog2()
                .max(if axis == 0 { width } else { side }),
        });
        let words = Layout::compact(
            program,
            &Region::at([0; AXES], powers.map(|power| 1 << power)),
        )
        .1;
        Self {
            each: ((words / program.packing.planes()) as u64)
                .saturating_mul(8 * program.vectors(2) as u64)
                .saturating_add(3 * size_of::<Tile>() as u64),
            powers,
            all: Vec::new(),
            index: HashTable::new(),
            program,
        }
    }

    /// The bytes that all of them take.
    #[inline]
    pub fn bytes(&self) -> u64 {
        self.each.saturating_mul(self.all.len() as u64)
    }

    /// The cells of each tile that `region` meets.
    #[inline]
    pub fn covering(&self, region: &Region) -> impl Iterator<Item = Region> + use<> {
        let powers = self.powers;
        let mut numbers = Region::EMPTY;
        if !region.is_empty() {
            numbers.start = from_fn(|axis| region.start[axis] >> powers[axis]);
            numbers.end = from_fn(|axis| ((region.end[axis] - 1) >> powers[axis]) + 1);
        }
        numbers.starts(0).map(move |number| Region {
            start: from_fn(|axis| number[axis] << powers[axis]),
            end: from_fn(|axis| (number[axis] + 1) << powers[axis]),
        })
    }

    /// The number of the tile that starts at `start`.
    #[inline]
    pub fn find(&self, start: &Point) -> Option<usize> {
        self.index
            .find(hash(start), |&number| {
                self.all[number].region.start == *start
            })
            .copied()
    }

    /// The tiles that `region` meets.
    #[inline]
    pub fn meeting(&self, region: &Region) -> impl Iterator<Item = &Tile> + use<'_> {
        self.covering(region)
            .filter_map(|tile| Some(&self.all[self.find(&tile.start)?]))
    }

    /// The cells of the tiles that `region` meets, where they have any.
    #[inline]
    pub fn cells_in(&self, region: &Region) -> impl Iterator<Item = &Cells> + use<'_> {
        self.meeting(region).filter_map(|tile| tile.now.as_ref())
    }

    /// Copies the live cells of any region into other words.
    #[inline]
    pub fn copy_out(&self, region: &Region, to: &Layout, target: &mut [u64]) {
        for tile in self.meeting(region) {
            if let Some(cells) = &tile.now {
                cells.copy_out(&region.intersect(&tile.live), to, target);
            }
        }
    }

    /// Calls `visit` with each tile that `region` meets, however large it is.
    pub fn each_in(&mut self, region: &Region, mut visit: impl FnMut(&mut Tile)) {
        if self.covering(region).nth(self.all.len()).is_some() {
            let tiles = self.all.iter_mut();
            return (tiles.filter(|tile| !tile.region.intersect(region).is_empty()))
                .for_each(visit);
        }
        for tile in self.covering(region) {
            if let Some(number) = self.find(&tile.start) {
                visit(&mut self.all[number]);
            }
        }
    }

    /// The cells of every tile that has any.
    pub fn cells(&self) -> impl Iterator<Item = &Cells> {
        self.all.iter().filter_map(|tile| tile.now.as_ref())
    }

    /// The cells of every tile with one that differs from empty space, in an order that depends only on their positions.
    pub fn live(&self) -> impl Iterator<Item = &Cells> {
        let mut live: Vec<_> = self
            .cells()
            .filter(|cells| !cells.occupied_box(cells.region()).is_empty())
            .collect();
        live.sort_unstable_by_key(|cells| flat_order(&cells.region().start));
        live.into_iter()
    }

    /// The box around what `find` finds in each tile, given a box outside which that tile is as empty space.
    pub fn hull(&self, find: impl Fn(&Cells, &Region) -> Region) -> Region {
        self.all
            .iter()
            .fold(Region::EMPTY, |all, tile| match &tile.now {
                Some(cells) if !all.contains(&tile.live) => all.hull(&find(cells, &tile.live)),
                _ => all,
            })
    }

    /// The number of the tile with these cells, which is added if need be.
    #[inline]
    pub fn ensure(&mut self, region: Region) -> Result<usize, NoRoom> {
        if let Some(number) = self.find(&region.start) {
            return Ok(number);
        }
        let (number, all) = (self.all.len(), &mut self.all);
        reserve(all, 1)?;
        (self
            .index
            .try_reserve(1, |&number| hash(&all[number].region.start)))
        .map_err(|_| NoRoom::for_items::<usize>(2 * number as u64))?;
        all.push(Tile {
            region,
            now: None,
            spare: None,
            live: Region::EMPTY,
            moved: Region::EMPTY,
            moving: Region::EMPTY,
            job: None,
        });
        (self.index).insert_unique(hash(&region.start), number, |&number| {
            hash(&all[number].region.start)
        });
        Ok(number)
    }

    /// Removes a tile. The last one takes its number.
    pub fn remove(&mut self, number: usize) {
        let all = &mut self.all;
        let start = all.swap_remove(number).region.start;
        if let Ok(entry) = self.index.find_entry(hash(&start), |&old| old == number) {
            entry.remove();
        }
        if let Some(moved) = all.get(number)
            && let Some(entry) = self
                .index
                .find_mut(hash(&moved.region.start), |&old| old == all.len())
        {
            *entry = number;
        }
        if all.capacity() > 4 * all.len().max(64) {
            all.shrink_to(2 * all.len());
            self.index
                .shrink_to(2 * all.len(), |&number| hash(&all[number].region.start));
        }
    }

    /// Removes the tiles that have been added since there were `len`.
    pub fn truncate(&mut self, len: usize) {
        (len..self.all.len())
            .rev()
            .for_each(|number| self.remove(number));
    }

    /// The state of any cell.
    pub fn get(&self, point: &Point) -> u8 {
        self.cells_in(&Region::cell(*point))
            .next()
            .map_or(0, |cells| cells.get(point))
    }
}

impl Store for Tiles {
    fn bounds(&self) -> Region {
        self.hull(Cells::occupied_box)
    }

    fn read_field(&self, field: usize, region: &Region, flat: &mut [u64]) {
        let declared = &self.program.fields[field];
        store(
            flat,
            declared.width,
            0..region.volume() as usize,
            declared.blank(),
        );
        self.cells_in(region)
            .for_each(|cells| cells.read_layer(field, region, flat));
    }

    fn read(&self, region: &Region, flat: &mut [u8]) {
        flat.fill(0);
        self.cells_in(region)
            .for_each(|cells| cells.read(region, flat));
    }

    fn shrink(&self, coarse: &mut Coarse) {
        for tile in &self.all {
            tile.now
                .iter()
                .for_each(|cells| coarse.scan(cells, &tile.live));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::collections::BTreeSet;

    /// A table finds a bucket by the low bits of a hash. Random ones would fill 63% of these.
    #[test]
    fn a_lattice_with_any_gap_is_spread_over_the_table() {
        for power in 6..57 {
            let bucket = |number: i64| {
                let start = [(number % 64) << power, (number / 64) << power, 0, 0, 0, 0];
                hash(&start) % 4096
            };
            let used = BTreeSet::from_iter((0..4096).map(bucket)).len();
            assert!(used > 2400, "a gap of 2^{power} uses {used} buckets");
        }
    }
}
