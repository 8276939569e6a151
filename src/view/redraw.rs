//! Draws only what has changed.

use super::{Area, View};
use crate::{Error, Mark, Rule};
use alloc::{vec, vec::Vec};
use ndca_runtime::region::Region;

/// The top left pixel of a part of a picture, and its size.
type Part = ([usize; 2], [usize; 2]);

impl<R: Rule> View<'_, R> {
    /// Brings up to date a picture that the same view [drew](Self::draw) at `mark`, and gives the top left pixel and the size of each
    /// part that it has drawn again. So only those need go to a texture.
    ///
    /// It draws everything in a view of a universe, and if `@paint` reads the generation or a parameter that is not what it was.
    ///
    /// # Errors
    ///
    /// As [`draw`](Self::draw).
    pub fn redraw(&self, mark: &Mark, rgba: &mut [u8]) -> Result<Vec<Part>, Error> {
        let pixels = self.pixels(rgba)?;
        let mut areas = self
            .changed_areas(mark)
            .unwrap_or_else(|| vec![self.whole()]);
        areas.retain(|area| area.iter().all(|squares| !squares.is_empty()));
        self.colour(pixels, &areas, [0; 4])?;
        let in_pixels = |area: Area| {
            (
                area.clone().map(|squares| squares.start * self.zoom),
                area.map(|squares| squares.len() * self.zoom),
            )
        };
        Ok(areas.into_iter().map(in_pixels).collect())
    }

    /// The areas outside which it looks as it did at a mark, if that can be told.
    fn changed_areas(&self, mark: &Mark) -> Option<Vec<Area>> {
        // Another grid may have covered more of the view, so its mark tells nothing.
        let (world, changes) = (self.world, self.engine?.changes(mark.moment)?);
        let is_restyled = world.program.painter.as_ref().is_some_and(|painter| {
            painter.phase.is_random && world.generation != mark.generation
                || (painter.phase.params.iter())
                    .any(|&param| world.params[param] != mark.params[param])
        });
        (!is_restyled).then_some(())?;
        let framed = self.cells_of(&self.whole());
        let shown = (changes.iter().map(|cells| cells.intersect(&framed)))
            .filter(|cells| !cells.is_empty());
        let area = |cells: Region| {
            self.axes.map(|axis| {
                let square = |at: i64| (at.abs_diff(framed.start[axis]) / self.scale) as usize;
                square(cells.start[axis])..square(cells.end[axis] - 1) + 1
            })
        };
        Some(shown.map(area).collect())
    }
}
