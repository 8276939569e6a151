//! The operations of each type, for both stages.

mod array;
mod cell_set;
pub mod float;
pub mod float_vector;
mod list;
mod lowest;
mod number;
pub mod record;
mod retag;
mod row;
pub mod set;
pub mod tag;
mod text;
mod transcendental;
pub mod vector;
