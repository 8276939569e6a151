//! Collects what is drained from a field.

use crate::{Number, Rule};
use alloc::vec::Vec;
use ndca_runtime::region::{Region, position};
use ndca_runtime::storage::Cells;

/// Some cells in which a field is not initial, with its values there.
pub struct Events<R: Rule, T> {
    field: usize,
    found: Vec<(R::Position, T)>,
}

impl<R: Rule, T: Number> Events<R, T> {
    pub fn new(field: usize) -> Self {
        Self {
            field,
            found: Vec::new(),
        }
    }

    /// Adds those of a part of `cells`.
    pub fn add(&mut self, cells: &Cells, part: &Region) {
        let field = &cells.format.fields[self.field];
        let values = (part.starts(0)).map(|cell| {
            (
                position(&cell),
                field.value::<T>(cells.get(self.field + 1, &cell)),
            )
        });
        self.found
            .extend(values.filter(|(_, value)| *value != T::from_raw(field.initial)));
    }

    /// All of them, in flat order.
    pub fn sorted(mut self) -> Vec<(R::Position, T)> {
        self.found.sort_unstable_by(|(a, _), (b, _)| {
            a.as_ref().iter().rev().cmp(b.as_ref().iter().rev())
        });
        self.found
    }
}
