//! Changes a universe's cells, in the tiles or in the tree. Patches first give theirs up to one of those.

use super::Space;
use super::engines::Kind;
use crate::leaf::Sheet;
use crate::refusal::Refusal;
use crate::tree::Tree;
use ndca_runtime::error::Error;
use ndca_runtime::pattern::Paste;
use ndca_runtime::region::Region;

impl Space {
    /// Gives `state` to every cell of `region`.
    pub fn fill(&mut self, region: &Region, state: u8) -> Result<(), Error> {
        if self.prepare_edit()? == Kind::Tree {
            return self.edit_tree(|tree| tree.fill(region, state));
        }
        self.reserve(|| (state != 0).then_some(*region).into_iter())?;
        self.edit(region, |cells| cells.fill(0, region, state.into()));
        Ok(())
    }

    /// Gives a region the states of `flat`, which has one for each of its cells.
    pub fn write(&mut self, region: &Region, flat: &[u8]) -> Result<(), Error> {
        self.write_within(region, region, flat)
    }

    /// The same, where no cell outside `born` comes to life.
    pub(super) fn write_within(
        &mut self,
        region: &Region,
        born: &Region,
        flat: &[u8],
    ) -> Result<(), Error> {
        if self.prepare_edit()? == Kind::Tree {
            let rows = || {
                region
                    .starts(1)
                    .zip(flat.chunks(region.len(0).max(1) as usize))
            };
            return self.write_to_tree(region, |sheet| {
                rows().try_for_each(|(start, row)| sheet.add_row(&start, row))
            });
        }
        self.reserve(|| [*born].into_iter())?;
        self.edit(region, |cells| cells.write(region, flat));
        Ok(())
    }

    /// Sets the live cells of a pattern.
    pub fn paste(&mut self, paste: &Paste<'_>) -> Result<(), Error> {
        paste.check(&self.world)?;
        let kind = self.prepare_edit()?;
        if let Some((squares, offset)) = paste.squares().filter(|_| self.world.program.ndim == 2) {
            // Squares stay whole, unless the tiles hold more than they do.
            let is_larger = paste.population() >= self.tiles.bytes();
            if kind == Kind::Tree
                || is_larger && self.may_try(Kind::Tree) && self.switch(Kind::Tree)
            {
                let pasted = self.edit_tree(|tree| tree.paste(squares, offset));
                if pasted.is_ok() || kind == Kind::Tree || !self.switch(Kind::Tiles) {
                    return pasted;
                }
            }
        }
        paste.check_expansion()?;
        if kind == Kind::Tree {
            return self.write_to_tree(&Region::EMPTY, |sheet| {
                sheet.expect(paste.population() / sheet.shape.volume())?;
                (paste.runs()).try_for_each(|(run, state)| sheet.add_run(&run, state))
            });
        }
        self.reserve(|| paste.runs().map(|run| run.0))?;
        (paste.runs())
            .for_each(|(run, state)| self.edit(&run, |cells| cells.fill(0, &run, state.into())));
        Ok(())
    }

    /// Gives the engine that is to be edited.
    fn prepare_edit(&mut self) -> Result<Kind, Error> {
        if self.kind() == Kind::Patches {
            self.leave_patches()?;
        }
        Ok(self.kind())
    }

    fn edit_tree(
        &mut self,
        edit: impl FnOnce(&mut Tree) -> Result<(), Refusal>,
    ) -> Result<(), Error> {
        edit(self.engine.tree()).map_err(|refusal| self.refuse(refusal))
    }

    /// Kills the tree's cells in `cleared`, and sets those that `draw` puts on a sheet.
    fn write_to_tree(
        &mut self,
        cleared: &Region,
        draw: impl Fn(&mut Sheet) -> Result<(), Refusal>,
    ) -> Result<(), Error> {
        let drawn = |space: &Self| {
            let mut sheet = space.blank_sheet()?;
            draw(&mut sheet).map(|()| sheet)
        };
        let mut sheet = drawn(self);
        if sheet.is_err() {
            // What the tree has cached may be all that is in the way.
            self.engine.tree().forget();
            sheet = drawn(self);
        }
        self.edit_tree(|tree| tree.write(cleared, &sheet?))
    }
}
