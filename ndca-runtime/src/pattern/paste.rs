//! A pattern at a place in a space.

use super::{PatternFile, convert};
use crate::error::{Error, ErrorKind, error};
use crate::kernel::World;
use crate::region::{Point, Region, point};
use core::array::from_fn;
use ndca_formats::Quadtree;

/// The live cells of a file, moved.
pub struct Paste<'a> {
    file: &'a PatternFile,
    offset: Point,
}

impl<'a> Paste<'a> {
    /// With the file's top left corner at `position`, or its origin if the format has no corner.
    pub fn at(file: &'a PatternFile, position: &[i64]) -> Self {
        let (position, anchor) = (point(position), file.0.anchor());
        Self {
            file,
            offset: from_fn(|axis| position[axis].saturating_sub(anchor[axis])),
        }
    }

    /// With `offset` added to the file's own coordinates.
    pub(crate) fn moved(file: &'a PatternFile, offset: Point) -> Self {
        Self { file, offset }
    }

    pub(crate) fn bounds(&self) -> Region {
        let bounds = self.file.0.bounds().map(|(start, last)| Region {
            start,
            end: last.map(|last| last + 1),
        });
        bounds.map_or(Region::EMPTY, |bounds| bounds.shift(&self.offset))
    }

    /// Refuses a pattern that does not fit the world or its rule.
    pub(crate) fn check(&self, world: &World) -> Result<(), Error> {
        let (bounds, program) = (self.bounds(), world.program);
        program.check_state(self.file.0.max_state())?;
        let ndim =
            (0..bounds.start.len()).rfind(|&axis| bounds.start[axis] != 0 || bounds.end[axis] != 1);
        if let Some(axis) = ndim.filter(|&axis| axis >= program.ndim && self.file.population() > 0)
        {
            let message = format_args!(
                "the pattern does not fit: it has {} dimensions, and {} has {}",
                axis + 1,
                program.name,
                program.ndim
            );
            return Err(error(ErrorKind::Position, message));
        }
        world.check_region(&bounds).map_err(|cause| {
            error(
                ErrorKind::Position,
                format_args!("the pattern does not fit: {cause}"),
            )
        })
    }

    /// Refuses a pattern with too many runs to go through.
    pub(crate) fn check_expansion(&self) -> Result<(), Error> {
        self.file.0.check_expansion().map_err(convert)
    }

    pub(crate) fn population(&self) -> u64 {
        self.file.population()
    }

    /// The squares of a macrocell file that has live cells, and how far they are moved.
    pub(crate) fn squares(&self) -> Option<(&'a Quadtree, [i64; 2])> {
        let squares = self.file.0.squares().filter(|_| self.population() > 0)?;
        Some((squares, [self.offset[0], self.offset[1]]))
    }

    /// Each run of equal cells along X, and its state.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (Region, u8)> {
        self.file.0.runs().map(|run| {
            (
                Region::row(run.start, run.len as i64).shift(&self.offset),
                run.state,
            )
        })
    }
}
