//! Cells with fields, and arrays of cells.

use super::{Int, Value, VectorSet, Why, first_why};
use crate::ir::Offset;
use std::rc::Rc;

/// A state with its fields.
#[derive(Clone, PartialEq)]
pub struct Record {
    pub state: Int,
    pub fields: Fields,
}

/// What each of a rule's fields and maps stores for one cell.
#[derive(Clone)]
pub enum Fields {
    /// Those of the grid's cell at this offset. Each gets its node when it is read, so a wide
    /// neighbourhood costs nothing for the fields that the rule does not look at.
    At(Offset, Why),
    Listed(Rc<[Int]>),
}

impl Fields {
    pub fn why(&self) -> Option<Why> {
        match self {
            Self::At(_, why) => Some(*why),
            Self::Listed(fields) => first_why(fields),
        }
    }
}

impl PartialEq for Fields {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::At(a, _), Self::At(b, _)) => a == b,
            (Self::Listed(a), Self::Listed(b)) => a == b,
            _ => false,
        }
    }
}

/// A cell for each position of a shape, in the shape's order.
#[derive(Clone, PartialEq)]
pub struct Array {
    pub shape: Rc<VectorSet>,
    /// The state of each.
    pub cells: Vec<Int>,
    /// The fields of each, in an array of records.
    pub fields: Option<Vec<Fields>>,
}

impl Array {
    /// The Cell or Record at an index.
    pub fn at(&self, index: usize) -> Value {
        let fields = self.fields.as_ref().map(|fields| fields[index].clone());
        Value::cell(self.cells[index], fields)
    }

    /// The cells at `indices`, of which `shape` has a position for each.
    pub fn subset(&self, shape: Rc<VectorSet>, indices: &[usize]) -> Value {
        let cells = indices.iter().map(|&at| self.cells[at]).collect();
        let fields = (self.fields.as_ref())
            .map(|fields| indices.iter().map(|&at| fields[at].clone()).collect());
        Value::array(shape, cells, fields)
    }

    pub fn why(&self) -> Option<Why> {
        first_why(&self.cells).or_else(|| self.fields.as_ref()?.iter().find_map(Fields::why))
    }
}
