//! The tiles of a universe, which of them are awake, and their edits.
//!
//! > **Invariant.** A cell that is out of reach of every `moving` box stays as it is in the next
//! > generation. One that no `moved` box can reach within the `period` is the same after that long.
//!
//! The period is the depth of the last pass. So a pass need only compute around the `moved` boxes, and
//! skips still lifes and oscillators alike. A pass of another depth first falls back on the `moving` boxes.
//!
//! Under a rule that depends on time, cells that have not changed may yet do so. Both boxes are then
//! around all the live cells of a tile, until the rule's probes find that nothing near them
//! can change; and again as soon as something does.

mod boxes;
mod choice;
mod edit;
mod engines;
mod pass;
mod run;
mod trial;

pub use choice::Algorithm;
pub use engines::Kind;

use crate::refusal::Refusal;
use crate::tiles::batch::Job;
use crate::tiles::scratch::Scratch;
use crate::tiles::{Tile, Tiles};
use alloc::{vec, vec::Vec};
use choice::Choice;
use engines::Engine;
use ndca_runtime::error::{Error, ErrorKind, error};

use ndca_runtime::kernel::{Background, Entries, World};
use ndca_runtime::region::{Point, Region};
use ndca_runtime::storage::{Cells, reserve};

/// The cells of a universe, in whichever engine has them.
#[derive(Clone)]
pub struct Space {
    /// The setting.
    pub world: World,
    /// The tiles, of which there are none while another engine has the cells.
    pub tiles: Tiles,
    engine: Engine,
    /// What is known of the engines' costs.
    pub choice: Choice,
    /// The cycles that the last pass without the tree took, roughly.
    work: f64,
    memory_limit: u64,
    background: Background,
    /// The start of each tile that has a `moved` box.
    awake: Vec<Point>,
    period: u32,
    /// Whether the last pass left any cell different.
    changed: bool,
    /// The generation from which quiet tiles are next probed.
    next_probe: u64,
    jobs: Vec<Job>,
    /// One for each thread that has been used, and how many are in use.
    scratches: Vec<Scratch>,
    threads: usize,
}

impl Space {
    /// Empty space in an unbounded world.
    pub fn of(world: World) -> Self {
        Self {
            background: world.background(),
            tiles: Tiles::new(world.program.clone()),
            world,
            engine: Engine::Tiles,
            choice: Choice::default(),
            work: 0.0,
            memory_limit: 4 << 30,
            awake: Vec::new(),
            period: 1,
            changed: false,
            next_probe: 0,
            jobs: Vec::new(),
            scratches: vec![Scratch::default()],
            threads: 1,
        }
    }

    /// Refuses a rule under which empty space does not stay empty.
    pub fn check_background(&self) -> Result<(), Error> {
        if self.background != Background::Unstable {
            return Ok(());
        }
        let message = format_args!(
            "empty space does not stay empty under {}, so it cannot run in an unbounded Universe: use a Grid",
            self.world.program.name
        );
        Err(error(ErrorKind::Unsupported, message))
    }

    /// As [`Tiles::ensure`].
    #[inline]
    fn ensure(&mut self, region: Region, wanted: &Region) -> Result<usize, Refusal> {
        let number = self.tiles.ensure(region, wanted)?;
        // Waking a tile must not fail.
        let more = self.tiles.all.len().saturating_sub(self.awake.len());
        reserve(&mut self.awake, more)?;
        Ok(number)
    }

    #[inline]
    fn check_memory(&self) -> Result<(), Refusal> {
        match self.tiles.bytes() <= self.memory_limit {
            true => Ok(()),
            false => Err(Refusal::MemoryLimit),
        }
    }

    fn refuse(&self, refusal: Refusal) -> Error {
        let (limit, generation) = (self.memory_limit, self.world.generation);
        let extent = self.world.region().end[0];
        match refusal {
            Refusal::NoRoom(no_room) => no_room.into(),
            Refusal::MemoryLimit => error(
                ErrorKind::Limit,
                format_args!(
                    "the universe would pass its memory limit of {limit} bytes in generation {generation}: see `set_memory_limit`"
                ),
            ),
            Refusal::Coordinates => error(
                ErrorKind::Limit,
                format_args!(
                    "the pattern has reached the limit of the universe, {extent} cells from the origin"
                ),
            ),
            Refusal::Population => error(
                ErrorKind::Limit,
                format_args!(
                    "the population would pass its limit of 2^64 - 2 cells in generation {generation}"
                ),
            ),
        }
    }

    /// Sets a parameter.
    pub fn set_param(&mut self, index: usize, value: i64) -> Result<(), Error> {
        if self.world.set_param(index, value)? {
            self.note_param();
        }
        Ok(())
    }

    /// Sets one that is a table.
    pub fn set_table(&mut self, index: usize, entries: Entries) {
        if self.world.set_table(index, entries) {
            self.note_param();
        }
    }

    fn note_param(&mut self) {
        self.background = self.world.background();
        (self.tiles.all.iter_mut()).for_each(|tile| tile.moving = tile.live);
        self.forget_period();
        match &mut self.engine {
            Engine::Tiles => {}
            Engine::Patches(patches) => patches.forget(),
            Engine::Tree(tree) => tree.forget(),
        }
    }

    /// Goes back to a period of one generation.
    fn forget_period(&mut self) {
        self.period = 1;
        self.awake.clear();
        for tile in &mut self.tiles.all {
            tile.moved = tile.moving;
            self.awake
                .extend((!tile.moved.is_empty()).then_some(tile.region.start));
        }
    }

    /// Gives buffers to the tiles that some regions meet: to all of them, or to none.
    pub fn reserve<I: Iterator<Item = Region>>(
        &mut self,
        regions: impl Fn() -> I,
    ) -> Result<(), Error> {
        (self.try_reserve(regions)).map_err(|refusal| self.refuse(refusal))
    }

    fn try_reserve<I: Iterator<Item = Region>>(
        &mut self,
        regions: impl Fn() -> I,
    ) -> Result<(), Refusal> {
        let before = self.tiles.all.len();
        // The limit is checked before any buffer is made, so a huge box is refused quickly.
        let reserved = [false, true].into_iter().try_for_each(|with_buffers| {
            let mut last = Region::EMPTY;
            for wanted in regions() {
                for region in self.tiles.covering(&wanted) {
                    let wanted = &wanted.intersect(&region);
                    if last.contains(wanted) {
                        continue;
                    }
                    let number = self.ensure(region, wanted)?;
                    let Tile { room, now, .. } = &self.tiles.all[number];
                    last = *room;
                    if now.as_ref().is_none_or(|cells| cells.region != last) {
                        self.check_memory()?;
                        if with_buffers {
                            let mut cells = Cells::new(self.world.program.format(), last)?;
                            now.iter().for_each(|old| cells.copy_from(old, &last));
                            self.tiles.all[number].now = Some(cells);
                        }
                    }
                }
            }
            Ok(())
        });
        reserved.inspect_err(|_| self.tiles.truncate(before))
    }

    /// Changes cells within `region`, in each tile that has a buffer.
    pub fn edit(&mut self, region: &Region, mut change: impl FnMut(&mut Cells)) {
        self.tiles.each_in(region, |tile| {
            if let Some(cells) = &mut tile.now {
                let part = region.intersect(&cells.region);
                if part.is_empty() {
                    return;
                }
                change(cells);
                tile.live = tile.live.hull(&part);
                tile.wake(&part, &mut self.awake);
            }
        });
        if self.world.program.is_timed() && !region.is_empty() {
            self.disturb(region);
        }
    }

    /// Under a rule that depends on time, wakes each tile with a live cell that shares a neighbourhood
    /// with one of `changed`.
    fn disturb(&mut self, changed: &Region) {
        let near = changed.grow(&self.world.program.step_reach, 2);
        self.tiles.each_in(&near, |tile| {
            if !tile.live.intersect(&near).is_empty() {
                tile.wake(&tile.live.clone(), &mut self.awake);
            }
        });
    }
}
