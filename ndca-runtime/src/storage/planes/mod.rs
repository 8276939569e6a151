//! The operations on a layer of bit planes.

mod census;
mod compare;
mod convert;
mod copy;

pub use census::count_other;
pub use compare::{differences, survey};
pub use convert::{gather_bit, pack, spread, unpack};
pub use copy::{copy, fill, mask, merge, splat};
