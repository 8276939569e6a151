//! NDCA's values as Rust sees them, in the arguments and results of a rule's functions.

mod array;
mod cell_set;
mod flat;
mod tag;
mod vector;

pub use array::{Array, Shaped};
pub use cell_set::{CellSet, cell_set};
pub use flat::{Flat, arguments};
pub use tag::{Tag, tag_number};
pub use vector::Vector;
