//! The edits that every kind of grid offers. Each touches only the cells that its engine holds.

use super::Engine;
use crate::error::{Error, ErrorKind, error};
use crate::kernel::random::{Stream, key, mix};
use crate::number::Number;
use crate::pattern::Paste;
use crate::region::{AXES, Region};
use crate::storage::{Cells, changes, copy, copy_layers};

/// The generation whose draws `randomize` takes. No step reaches it.
const SOUP: u64 = u64::MAX;

impl Engine {
    /// Changes the engine's own cells within `region`.
    pub fn edit<T>(&mut self, region: &Region, change: impl FnOnce(&mut Cells) -> T) -> T {
        let part = region.intersect(&self.now.region);
        if part == self.now.region {
            self.activity.forget();
        } else if !part.is_empty() {
            self.activity.touch_region(&self.scheme, &part, false);
        }
        change(&mut self.now)
    }

    /// The same, where `change` writes every cell of `region`. If that is all of them there are none to keep, so
    /// it costs nothing to take up the plan that suits them: they will either be `alike`, or busy.
    pub fn overwrite<T>(
        &mut self,
        region: &Region,
        alike: bool,
        change: impl FnOnce(&mut Cells) -> T,
    ) -> T {
        if region.contains(&self.now.region) && self.scheme.plan.is_thin != alike {
            self.refold(false);
        } else if !alike {
            self.expect_crowd(region);
        }
        self.edit(region, change)
    }

    /// Takes up the plan for a busy grid, if `region` is about to be busy and is most of it.
    fn expect_crowd(&mut self, region: &Region) {
        let own = &self.now.region;
        if self.scheme.plan.is_thin && region.intersect(own).volume() > own.volume() / 2 {
            self.refold(true);
        }
    }

    /// Changes one of its own cells.
    #[inline(always)]
    pub(crate) fn edit_cell(&mut self, cell: &[i64], change: impl FnOnce(&mut Cells)) {
        let mut vector = [0; AXES];
        for (axis, &coordinate) in cell.iter().enumerate() {
            vector[axis] = self.now.layout.split(axis, coordinate).0;
        }
        change(&mut self.now);
        self.activity
            .touch(self.scheme.tiling.number(&vector[..cell.len()]));
    }

    /// Takes in a halo from another engine. `spare` is for a region of the same size, and is overwritten.
    pub fn receive(&mut self, halo: &Cells, spare: &mut Cells) {
        let (now, Cells { layout, region, .. }) = (&self.now, halo);
        // A halo that is as it was wakes nothing, so a border at rest can sleep.
        if !self.activity.all_due {
            copy(&now.words, &now.layout, &mut spare.words, layout, region);
            copy_layers(&now.fields, &now.layout, &mut spare.fields, layout, region);
            copy_layers(&now.maps, &now.layout, &mut spare.maps, layout, region);
            let mut layers = spare.layers().zip(halo.layers());
            if changes(&spare.words, Some(&halo.words), layout, region).is_empty()
                && layers.all(|(old, new)| old.changes(Some(new), layout, region).is_empty())
            {
                return;
            }
        }
        self.now.copy_held(halo, region);
        self.activity.touch_region(&self.scheme, region, true);
    }

    /// Gives a field one value in a region.
    pub fn fill_field<T: Number>(
        &mut self,
        field: usize,
        region: &Region,
        value: T,
    ) -> Result<(), Error> {
        let stored = self.world().program.fields[field].store(value)?;
        self.edit(region, |cells| cells.fill_field(field, region, stored));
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
        self.edit(region, |cells| {
            cells.write_field(field, region, flat, stored)
        });
        Ok(())
    }

    /// Gives `state` to a region.
    pub fn fill(&mut self, region: &Region, state: u8) -> Result<(), Error> {
        self.world().program.check_state(state)?;
        self.overwrite(region, true, |cells| cells.fill(region, state));
        Ok(())
    }

    /// Gives a region the states of `flat`, which has one for each of its cells.
    pub fn write(&mut self, region: &Region, flat: &[u8]) -> Result<(), Error> {
        self.world().program.check_states(flat)?;
        self.overwrite(region, false, |cells| cells.write(region, flat));
        Ok(())
    }

    /// Sets the live cells of a pattern.
    pub fn paste(&mut self, paste: &Paste<'_>) -> Result<(), Error> {
        paste.check(self.world())?;
        paste.check_expansion()?;
        self.expect_crowd(&paste.bounds());
        self.edit(&paste.bounds(), |cells| {
            paste
                .runs()
                .for_each(|(run, state)| cells.fill(&run, state))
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
        let (region, states) = (*self.cells().region(), self.world().program.states);
        self.overwrite(&region, false, |cells| {
            soup(cells, states as u64 - 1, seed, density)
        });
        Ok(())
    }
}

fn soup(cells: &mut Cells, live_states: u64, seed: u64, density: f64) {
    const PIECE: i64 = 4096;
    let (region, threshold) = (*cells.region(), (density * (1_u128 << 64) as f64) as u64);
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
                            + ((u128::from(choices.next()) * u128::from(live_states)) >> 64) as u8;
                    }
                }
            }
            start[0] = x;
            cells.write(&Region::row(start, len), &piece);
        }
    }
}
