//! The edits that every kind of grid offers. Each touches only the cells that its engine holds.

use super::Engine;
use crate::error::{Error, ErrorKind, error};
use crate::kernel::random::{Stream, key, mix};
use crate::number::Number;
use crate::pattern::Paste;
use crate::region::{Point, Region};
use crate::schedule::Schedule;
use crate::stamp::Stamp;
use crate::storage::{Cells, Format, LayerSet};

/// The generation whose draws `randomize` takes. No step reaches it.
const SOUP: u64 = u64::MAX;

impl Engine {
    /// Changes some layers of the engine's own cells within `region`.
    pub fn edit<T>(
        &mut self,
        layers: LayerSet,
        region: &Region,
        change: impl FnOnce(&mut Cells) -> T,
    ) -> T {
        let (part, result) = (region.intersect(&self.now.region), change(&mut self.now));
        if part.volume() > self.now.region.volume() / 2 {
            let Schedule { halo, .. } = &self.schedule;
            halo.renew_ghosts(
                layers,
                &halo.shape.vectors,
                &mut self.now.layers,
                &self.now.layout.lattice,
            );
            if let Some(journal) = &mut self.journal {
                journal.note_everywhere(layers);
            }
            self.forget();
        } else if !part.is_empty() {
            self.sleep.edit(self.schedule.map(), layers, &part);
            self.pace.disturb();
        }
        result
    }

    /// The same, where `change` writes the state of every cell of `region`. If that is all of them there are none to keep, so
    /// it costs nothing to take up the plan that suits them: they will either be `alike`, or busy.
    pub fn overwrite<T>(
        &mut self,
        layers: LayerSet,
        region: &Region,
        alike: bool,
        change: impl FnOnce(&mut Cells) -> T,
    ) -> T {
        if region.contains(&self.now.region) && self.schedule.plan.is_thin != alike {
            self.refold(false);
        } else if !alike {
            self.expect_crowd(region);
        }
        self.edit(layers, region, change)
    }

    /// Takes up the plan for a busy grid, if `region` is about to be busy and is most of it.
    fn expect_crowd(&mut self, region: &Region) {
        let own = &self.now.region;
        if self.schedule.plan.is_thin && region.intersect(own).volume() > own.volume() / 2 {
            self.refold(true);
        }
    }

    /// Has a layer of one of its own cells store something. The caller has the `format` as a constant.
    #[inline(always)]
    pub fn set(&mut self, format: &Format, layer: usize, cell: &[i64], stored: u32) {
        self.now.set_as(format, layer, cell, stored);
        let shape = self.schedule.shape();
        // A dense step needs to hear only of what its ghost columns stand for.
        if self.pace.dense.is_none() || shape.ghosted.contains(layer) || self.journal.is_some() {
            let map = (&self.now.layout, &self.schedule.tiling);
            self.sleep.edit_cell(map, shape.reach[0], layer, cell);
        }
        self.pace.disturb();
    }

    /// Gives `cells` what it has of theirs, scratch fields and all if they have those.
    pub fn send(&self, cells: &mut Cells) {
        let (format, shared) = (&cells.format, cells.region.intersect(&self.now.region));
        format.copy(
            format.layers(),
            self.now.placed(),
            (&mut cells.layers, &cells.layout),
            &shared,
        );
    }

    /// Takes in cells of another engine. `spare` is for a region of the same size, and is overwritten.
    pub fn receive(&mut self, cells: &Cells, spare: &mut Cells) {
        let Cells {
            format,
            layout,
            region,
            ..
        } = cells;
        let (mut differing, layers) = (*region, format.layers());
        // Cells that are as they were wake nothing, so a border at rest can sleep.
        if self.pace.dense.is_none() {
            format.copy(
                layers,
                self.now.placed(),
                (&mut spare.layers, layout),
                region,
            );
            differing = format.differences(
                layers,
                cells.placed(),
                Some((&spare.layers, layout)),
                region,
            );
        }
        if !differing.is_empty() {
            format.copy(
                layers,
                cells.placed(),
                (&mut self.now.layers, &self.now.layout),
                &differing,
            );
            self.sleep.edit(self.schedule.map(), layers, &differing);
        }
    }

    /// Gives a field one value in a region.
    pub fn fill_field<T: Number>(
        &mut self,
        field: usize,
        region: &Region,
        value: T,
    ) -> Result<(), Error> {
        let stored = self.world().program.fields[field].store(value)?;
        self.edit(LayerSet::of(field + 1), region, |cells| {
            cells.fill(field + 1, region, stored)
        });
        Ok(())
    }

    /// Gives a field the values of `flat`, which has one for each cell of a region.
    pub fn write_field<T: Number>(
        &mut self,
        field: usize,
        region: &Region,
        flat: &[T],
    ) -> Result<(), Error> {
        let stored = self.world().program.fields[field].store_all(flat)?;
        self.edit(LayerSet::of(field + 1), region, |cells| {
            cells.write_as(field + 1, region, flat, stored)
        });
        Ok(())
    }

    /// Gives `state` to a region.
    pub fn fill(&mut self, region: &Region, state: u8) -> Result<(), Error> {
        self.world().program.check_state(state)?;
        self.overwrite(LayerSet::STATE, region, true, |cells| {
            cells.fill(0, region, state.into())
        });
        Ok(())
    }

    /// Gives a region the states of `flat`, which has one for each of its cells.
    pub fn write(&mut self, region: &Region, flat: &[u8]) -> Result<(), Error> {
        self.world().program.check_states(flat)?;
        self.overwrite(LayerSet::STATE, region, false, |cells| {
            cells.write(region, flat)
        });
        Ok(())
    }

    /// Puts down a stamp, with its first cell at `corner`.
    pub fn stamp(&mut self, stamp: &Stamp, corner: &Point) -> Result<(), Error> {
        // A rule that has been reloaded may pack its cells in another way.
        if stamp.cells.format.packing != self.now.format.packing {
            let mut own = Stamp::new(&self.world.program, stamp.cells.region.size())?;
            own.cells.repack(&stamp.cells);
            own.mask.clone_from(&stamp.mask);
            return self.stamp(&own, corner);
        }
        for (part, offset) in stamp.placements(&self.world, corner) {
            self.edit(stamp.layers, &part, |cells| {
                stamp.write(cells, &part, &offset)
            });
        }
        Ok(())
    }

    /// Sets the live cells of a pattern.
    pub fn paste(&mut self, paste: &Paste<'_>) -> Result<(), Error> {
        paste.check(self.world())?;
        paste.check_expansion()?;
        self.expect_crowd(&paste.bounds());
        self.edit(LayerSet::STATE, &paste.bounds(), |cells| {
            paste
                .runs()
                .for_each(|(run, state)| cells.fill(0, &run, state.into()))
        });
        Ok(())
    }

    /// Makes a soup.
    pub fn randomize(&mut self, seed: u64, density: f64) -> Result<(), Error> {
        if !(0.0..=1.0).contains(&density) {
            return Err(error(
                ErrorKind::Value,
                format_args!("a density is from 0 to 1, not {density}"),
            ));
        }
        let (region, states) = (self.now.region, self.world().program.states);
        self.overwrite(LayerSet::STATE, &region, false, |cells| {
            soup(cells, states as u64 - 1, seed, density)
        });
        Ok(())
    }
}

fn soup(cells: &mut Cells, live_states: u64, seed: u64, density: f64) {
    const PIECE: i64 = 4096;
    let (region, threshold) = (cells.region, (density * (1_u128 << 64) as f64) as u64);
    let mut piece = [0; PIECE as usize];
    for mut start in region.starts(1) {
        for x in (region.start[0] & !63..region.end[0]).step_by(PIECE as usize) {
            let len = PIECE.min(region.end[0] - x);
            for (states, x) in piece[..len as usize].chunks_mut(64).zip((x..).step_by(64)) {
                start[0] = x;
                let group = mix(key(seed, SOUP, &start));
                let live = match live_states {
                    0 => 0,
                    _ if density == 1.0 => !0,
                    _ => Stream::new(group, 0, 0).chance(threshold, !0),
                };
                for (bit, state) in states.iter_mut().enumerate() {
                    *state = (live >> bit & 1) as u8;
                }
                if live_states > 1 {
                    let mut choices = Stream::new(group, 1, 0);
                    for state in states {
                        *state *= 1
                            + ((u128::from(choices.word()) * u128::from(live_states)) >> 64) as u8;
                    }
                }
            }
            start[0] = x;
            cells.write(&Region::row(start, len), &piece);
        }
    }
}
