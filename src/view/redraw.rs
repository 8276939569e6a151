//! Draws only what has changed.

use super::{Area, View};
use crate::{Error, Mark};
use alloc::{vec, vec::Vec};
use ndca_runtime::kernel::{Phase, World};
use ndca_runtime::region::Region;

/// The top left pixel of a part of a picture, and its size.
type Part = ([usize; 2], [usize; 2]);

impl<R> View<'_, R> {
    /// Brings up to date a picture that the same view [drew](Self::draw) at `mark`, and gives the top left pixel and the size of each
    /// part that it has drawn again. So only those need go to a texture.
    ///
    /// It draws everything in a view of a universe, and if `@paint` reads a generation, a parameter or an edge that is not what it was.
    /// If it reads `nbhd`, parts may overlap.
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
        let (painter, then) = (world.program.painter.as_ref(), &mark.world);
        let is_restyled = painter.is_some_and(|painter| {
            let differs = |&param: &usize| {
                (world.params[param], world.tables.get(param))
                    != (then.params[param], then.tables.get(param))
            };
            painter.phase.is_random && world.generation != then.generation
                || painter.phase.params.iter().any(differs)
                || painter.reads_neighbours()
                    && (world.edges, &world.walls) != (then.edges, &then.walls)
        });
        (!is_restyled).then_some(())?;
        let changes = match painter.filter(|painter| painter.reads_neighbours()) {
            Some(painter) => with_neighbours(world, &painter.phase, changes),
            None => changes,
        };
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

/// Boxes around all the cells in which a phase reads any of some boxes.
fn with_neighbours(world: &World, phase: &Phase, mut boxes: Vec<Region>) -> Vec<Region> {
    for axis in 0..world.program.ndim {
        let (reach, period) = (phase.reach(axis), world.modulus(axis));
        let grown = |cells: &Region| {
            let around = |shift: i64| {
                cells.with(
                    axis,
                    cells.start[axis] + shift - reach,
                    cells.end[axis] + shift + reach,
                )
            };
            let wrapped = [-period, period].into_iter().filter(|&shift| shift != 0);
            Vec::from_iter(
                wrapped
                    .chain([0])
                    .map(|shift| around(shift).intersect(&world.region())),
            )
        };
        boxes = boxes
            .iter()
            .flat_map(grown)
            .filter(|cells| !cells.is_empty())
            .collect();
    }
    boxes
}
