//! The regions of a [`DynRule`].

use super::{Axes, DynRule, Erased, fields, reload};
use crate::{Error, Number, Region};
use alloc::vec::Vec;
use core::fmt;
use ndca_runtime::error::{ErrorKind, error};
use ndca_runtime::kernel::Program;
use ndca_runtime::storage::Format;

/// Refuses cells that do not suit a rule.
pub(super) fn check_format(format: &Format, program: &Program) -> Result<(), Error> {
    match reload::between_formats(format, &program.format()) {
        Some(difference) => Err(error(
            ErrorKind::Unsupported,
            format_args!("the region is of another rule: {difference}"),
        )),
        None => Ok(()),
    }
}

impl DynRule {
    /// A region with a state for each position, as [`Region::from_fn`] makes one.
    ///
    /// # Errors
    ///
    /// As that, and unless the size has a length for each axis.
    pub fn region(
        &self,
        size: &[usize],
        mut state: impl FnMut(&[i64]) -> u8,
    ) -> Result<Region<Self>, Error> {
        let state = |cell: [i64; 6]| state(&cell[..self.ndim()]);
        let region = Region::<Erased>::from_fn_for(self.bounded(), self.axes().size(size)?, state)?;
        Ok(Region::holding(region.stamp))
    }
}

/// Each method is the typed one of its name.
impl Region<DynRule> {
    fn axes(&self) -> Axes {
        Axes(self.stamp.cells.format.ndim)
    }

    /// Gives a field or a map one value in all of its cells.
    pub fn with<T: Number>(self, field: &str, value: T) -> Result<Self, Error> {
        self.with_fn(field, |_| value)
    }

    /// The same with a value for each position that is not masked out.
    pub fn with_fn<T: Number>(
        self,
        field: &str,
        mut value: impl FnMut(&[i64]) -> T,
    ) -> Result<Self, Error> {
        let (Axes(ndim), index) = (
            self.axes(),
            fields::number::<T>(&self.stamp.cells.format.fields, field)?,
        );
        let region = Region::<Erased>::holding(self.stamp)
            .with_values(index, |cell| value(&cell[..ndim]))?;
        Ok(Self::holding(region.stamp))
    }

    /// Masks out each cell for whose position `keeps` is false.
    #[must_use]
    pub fn masked(self, mut keeps: impl FnMut(&[i64]) -> bool) -> Self {
        let (Axes(ndim), region) = (self.axes(), Region::<Erased>::holding(self.stamp));
        Self::holding(region.masked(|cell| keeps(&cell[..ndim])).stamp)
    }

    /// The length of each axis.
    pub fn size(&self) -> Vec<usize> {
        self.axes().cut(self.stamp.cells.region.lengths())
    }

    /// The state of a cell, unless it is outside or masked out.
    pub fn get(&self, position: &[i64]) -> Option<u8> {
        self.state_at(&self.axes().position(position).ok()?)
    }
}

impl fmt::Debug for Region<DynRule> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut form = f.debug_struct("Region");
        form.field("size", &self.size())
            .field("cells", &self.stamp.mask.population());
        form.finish_non_exhaustive()
    }
}
