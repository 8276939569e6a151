//! What lies past the edges of a distributed grid.

use crate::DistributedGrid;
use ndca::{Boundary, Error, Rule};

impl<R: Rule> DistributedGrid<R> {
    /// What lies before an axis and after it, if the rule has that axis.
    pub fn edges(&self, axis: usize) -> Option<[Boundary; 2]> {
        self.world().sides(axis)
    }

    /// The first of those.
    pub fn boundary(&self, axis: usize) -> Option<Boundary> {
        self.edges(axis).map(|[low, _]| low)
    }

    /// Sets what lies before an axis and after it; X is axis 0. Collective.
    ///
    /// # Errors
    ///
    /// As [`Grid::set_edges`](ndca::Grid::set_edges).
    pub fn set_edges(&mut self, axis: usize, sides: [Boundary; 2]) -> Result<(), Error> {
        self.call(format_args!("set_edges({axis}, {sides:?})"))?;
        (self.slab.engine).set_edges(|world| world.set_sides(Some(axis), sides))
    }

    /// Gives both sides of an axis one boundary. Collective.
    ///
    /// # Errors
    ///
    /// As [`Grid::set_axis_boundary`](ndca::Grid::set_axis_boundary).
    pub fn set_axis_boundary(&mut self, axis: usize, boundary: Boundary) -> Result<(), Error> {
        self.set_edges(axis, [boundary; 2])
    }

    /// Gives every side one boundary. Collective.
    ///
    /// # Errors
    ///
    /// As [`Grid::set_boundary`](ndca::Grid::set_boundary).
    pub fn set_boundary(&mut self, boundary: Boundary) -> Result<(), Error> {
        self.call(format_args!("set_boundary({boundary:?})"))?;
        (self.slab.engine).set_edges(|world| world.set_sides(None, [boundary; 2]))
    }
}
