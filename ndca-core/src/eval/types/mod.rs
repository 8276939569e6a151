//! The operations of each type, for both stages.

mod array;
mod cell_set;
mod lowest;
mod set;
pub mod tag;
mod text;
pub mod vector;
