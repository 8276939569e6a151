//! [`DynRegion`]: brushes, prefabs and copies.

use super::{Axes, DynRule, Erased, fields, reload};
use crate::{Error, Number, Region};
use alloc::vec::Vec;
use core::fmt;
use ndca_runtime::error::{ErrorKind, error};
use ndca_runtime::kernel::Program;
use ndca_runtime::region::Point;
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

/// A [`Region`] for a [`DynRule`]. Each method is the typed one of its name.
#[derive(Clone, PartialEq, Eq)]
pub struct DynRegion(pub(super) Region<Erased>);

impl DynRegion {
    /// Cells of one state, with every field at its initial value.
    pub fn filled(rule: &DynRule, size: &[usize], state: u8) -> Result<Self, Error> {
        Region::filled_for(rule.bounded(), rule.axes().size(size)?, state).map(Self)
    }

    /// The same with a state for each position.
    pub fn from_fn(
        rule: &DynRule,
        size: &[usize],
        mut state: impl FnMut(&[i64]) -> u8,
    ) -> Result<Self, Error> {
        let state = |cell: Point| state(&cell[..rule.ndim()]);
        Region::from_fn_for(rule.bounded(), rule.axes().size(size)?, state).map(Self)
    }

    fn format(&self) -> &Format {
        &self.0.stamp.cells.format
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
        let (ndim, index) = (
            self.format().ndim,
            fields::number::<T>(&self.format().fields, field)?,
        );
        self.0
            .with_values(index, |cell| value(&cell[..ndim]))
            .map(Self)
    }

    /// Masks out each cell for whose position `keeps` is false.
    #[must_use]
    pub fn masked(self, mut keeps: impl FnMut(&[i64]) -> bool) -> Self {
        let ndim = self.format().ndim;
        Self(self.0.masked(|cell| keeps(&cell[..ndim])))
    }

    /// The length of each axis.
    pub fn size(&self) -> Vec<usize> {
        Axes(self.format().ndim).cut(self.0.size())
    }

    /// The state of a cell, unless it is outside or masked out.
    pub fn get(&self, position: &[i64]) -> Option<u8> {
        self.0
            .get(Axes(self.format().ndim).position(position).ok()?)
    }
}

impl fmt::Debug for DynRegion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut form = f.debug_struct("DynRegion");
        form.field("size", &self.size())
            .field("cells", &self.0.stamp.mask.population());
        form.finish_non_exhaustive()
    }
}
