//! The states or one field of a box of cells, as a `.npy` array or as a greyscale PNG.

pub mod grey;
pub mod npy;

use anyhow::{Result, bail};

/// The most numbers that are read from one file.
const MOST: u64 = 1 << 28;

/// A number for each cell of a box, in flat order. An `f64` holds any that a cell can have.
pub struct Array {
    /// The length of each axis, X first.
    pub size: Vec<usize>,
    pub values: Vec<f64>,
}

/// The type of the numbers of a layer.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    State,
    Integer,
    Float,
}

/// How many numbers a box has, unless they are too many.
pub fn volume(size: impl IntoIterator<Item = u64>) -> Result<usize> {
    match size.into_iter().fold(1, u64::saturating_mul) {
        volume @ ..=MOST => Ok(volume as usize),
        _ => bail!("it has more than the limit of {MOST} numbers"),
    }
}
