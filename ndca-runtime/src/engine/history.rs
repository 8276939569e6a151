//! Asks a whole grid's [`Journal`] what has changed, and takes the grid back to what it was.

use super::Engine;
use crate::driver::Passes;
use crate::error::Error;
use crate::journal::{Image, Journal, Moment};
use crate::kernel::World;
use crate::region::Region;
use crate::storage::{Cells, LayerSet};
use alloc::{boxed::Box, vec::Vec};

/// All that there is to a grid at some moment.
#[derive(Clone)]
pub struct Snapshot {
    /// The setting.
    pub world: World,
    /// The cells.
    pub image: Image,
}

impl Engine {
    /// The journal once it has caught up, in some layers among others; and the setting and the cells.
    fn caught_up(&mut self, layers: LayerSet) -> (&mut Journal, &World, &Cells) {
        self.note_edits();
        let journal = self.journal.get_or_insert_with(|| {
            let schedules = self.other.iter().chain([&self.schedule]);
            let journal = Journal::new(&self.now, schedules.map(|schedule| &schedule.tiling));
            Box::new(journal.unwrap_or_else(|no_room| no_room.abort()))
        });
        journal.catch_up(&self.now, self.schedule.map(), layers);
        (journal, &self.world, &self.now)
    }

    /// This moment.
    pub fn mark(&mut self) -> Moment {
        self.caught_up(self.now.format.layers()).0.moment()
    }

    /// Boxes that do not overlap, around all cells that have changed since a moment; if that is one of its own.
    pub fn changes(&self, since: Moment) -> Option<Vec<Region>> {
        (self.journal.as_ref()?).changes(since, &self.now, self.schedule.map(), &self.sleep.edits)
    }

    /// The grid as it is now.
    pub fn snapshot(&mut self) -> Snapshot {
        let (journal, world, _) = self.caught_up(self.now.format.layers());
        Snapshot {
            world: world.clone(),
            image: journal.image().clone(),
        }
    }

    /// The same for equal grids.
    pub fn checksum(&mut self) -> u64 {
        let (journal, world, _) = self.caught_up(self.now.format.layers());
        journal.checksum(world)
    }

    /// Makes the grid what it was, but for its rule.
    pub fn restore(&mut self, Snapshot { world, image }: &Snapshot) -> Result<(), Error> {
        let is_repacked = world.program.packing != self.world.program.packing;
        if is_repacked || world.region() != self.now.region {
            let mut engine = Self::whole(World {
                program: self.world.program.clone(),
                isa: self.world.isa,
                ..world.clone()
            })?;
            if is_repacked {
                let all = world.region();
                let mut old = Cells::new(world.program.format(), all)?;
                image.copy_to(0, &all, &mut old);
                engine.overwrite(LayerSet::STATE, &all, false, |cells| cells.repack(&old));
                *self = engine;
                return Ok(());
            }
            *self = engine;
        }
        self.caught_up(self.now.format.layers());
        if self.sleeps_by_other_cuts(world.generation) {
            // One more generation brings round the stages that suit. What it does to the cells is undone with the rest.
            let awake = self.awake;
            if self.world.check_run(0).is_err() || self.pass(1).is_err() {
                self.forget();
            }
            self.awake = awake;
        }
        let journal = self.journal.as_mut().expect("it has caught up");
        for (layer, part) in journal.go_to(image, &self.now, self.schedule.map()) {
            self.edit(LayerSet::of(layer), &part, |cells| {
                image.copy_to(layer, &part, cells)
            });
        }
        (self.world.generation, self.world.seed) = (world.generation, world.seed);
        for (index, param) in world.program.params.iter().enumerate() {
            match param.table_len() {
                Some(_) => self.set_table(index, world.tables[index].clone()),
                None => self.set_param(index, world.params[index])?,
            }
        }
        self.set_edges(|ours| {
            ours.edges = world.edges;
            ours.walls.clone_from(&world.walls);
            Ok(())
        })
    }

    /// Whether what sleeps would not in that generation, since its blocks are cut elsewhere.
    fn sleeps_by_other_cuts(&self, generation: u64) -> bool {
        let mut blocks = self.world.program.phases.iter().filter(|phase| phase.block);
        self.pace.dense.is_none()
            && blocks.any(|phase| phase.cut(generation) != phase.cut(self.world.generation))
    }

    /// Sets the number of steps so far.
    pub fn set_generation(&mut self, generation: u64) -> Result<(), Error> {
        let mut world = self.world.clone();
        world.start_at(generation)?;
        if self.sleeps_by_other_cuts(generation) {
            let layers = self.now.format.layers();
            if self
                .journal
                .as_ref()
                .is_some_and(|journal| journal.tracked == layers)
            {
                let image = self.snapshot().image;
                return self.restore(&Snapshot { world, image });
            }
            self.forget();
        }
        self.world = world;
        Ok(())
    }

    /// Makes a layer of lanes blank, and shows `visit` each box in which it was not, before that is cleared.
    pub fn drain(&mut self, layer: usize, mut visit: impl FnMut(&Cells, &Region)) {
        let (only, blank) = (LayerSet::of(layer), self.now.format.blank(layer));
        let (journal, _, cells) = self.caught_up(only);
        let occupied = (journal.undrained(layer)).map(|chunk| cells.occupied(only, &chunk));
        for part in Vec::from_iter(occupied.filter(|part| !part.is_empty())) {
            visit(&self.now, &part);
            self.edit(only, &part, |cells| cells.fill(layer, &part, blank));
        }
        self.caught_up(only).0.note_drained(layer);
    }
}
