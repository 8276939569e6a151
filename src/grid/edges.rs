//! What lies past the edges of a grid.

use crate::{Boundary, Error, FieldMut, FieldRef, Grid, Number, Rule};

impl<R: Rule> Grid<R> {
    /// What lies before an axis and after it, if the rule has that axis.
    pub fn edges(&self, axis: usize) -> Option<[Boundary; 2]> {
        self.world().sides(axis)
    }

    /// The first of those.
    pub fn boundary(&self, axis: usize) -> Option<Boundary> {
        self.edges(axis).map(|[low, _]| low)
    }

    /// Sets what lies before an axis and after it. X is axis 0, and Y has the top of a picture before it.
    ///
    /// # Errors
    ///
    /// If the rule lacks the axis, or a state at which a side is fixed; or if only one side wraps.
    pub fn set_edges(&mut self, axis: usize, sides: [Boundary; 2]) -> Result<(), Error> {
        self.engine
            .set_edges(|world| world.set_sides(Some(axis), sides))
    }

    /// Gives both sides of an axis one boundary.
    ///
    /// # Errors
    ///
    /// As [`set_edges`](Self::set_edges).
    pub fn set_axis_boundary(&mut self, axis: usize, boundary: Boundary) -> Result<(), Error> {
        self.set_edges(axis, [boundary; 2])
    }

    /// Gives every side one boundary.
    ///
    /// # Errors
    ///
    /// If it is fixed at a state that the rule lacks.
    pub fn set_boundary(&mut self, boundary: Boundary) -> Result<(), Error> {
        self.engine
            .set_edges(|world| world.set_sides(None, [boundary; 2]))
    }
}

impl<R: Rule, T: Number> FieldRef<'_, Grid<R>, T> {
    /// What it is before an axis and after it, where those sides are [`Fixed`](Boundary::Fixed); if the rule has that axis.
    pub fn edges(self, axis: usize) -> Option<[T; 2]> {
        self.space.world().field_sides(self.index, axis)
    }
}

impl<R: Rule, T: Number> FieldMut<'_, Grid<R>, T> {
    /// Sets what it is before an axis and after it, which is its initial value at first. A side keeps its value whatever
    /// its boundary is, and shows it while that is [`Fixed`](Boundary::Fixed).
    ///
    /// # Errors
    ///
    /// If the rule lacks the axis, or the field cannot have a value.
    pub fn set_edges(&mut self, axis: usize, values: [T; 2]) -> Result<(), Error> {
        (self.space.engine).set_edges(|world| world.set_field_sides(self.index, axis, values))
    }
}
