//! The grids and stepping loops behind `ndca`.
//!
//! This crate is an internal part of `ndca`, which pins its exact version. Depend on `ndca`.

#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod boundary;
mod error;
mod grid;
mod handle;
mod kernel;
mod number;
mod pattern;
mod picture;
mod program;
mod region;
mod rule;
mod step;
mod storage;
mod universe;
mod value;
mod world;

pub use boundary::Boundary;
pub use error::{Error, ErrorKind, Failure};
pub use grid::Grid;
pub use handle::{Field, FieldMut, FieldRef, Param};
pub use number::Number;
pub use pattern::PatternFile;
#[cfg(feature = "gif")]
pub use picture::Gif;
pub use picture::View;
pub use rule::Rule;
pub use universe::{Algorithm, Universe};
pub use value::{Array, CellSet, Tag, Vector};

/// What generated code names. Any release may change it.
#[doc(hidden)]
pub mod generated {
    pub use crate::handle::{field, param};
    pub use crate::kernel::{
        BitDraws, Bits, Called, Course, Isa, Kernel, L8, L16, L32, L64, LaneDraws, Listing, M8,
        M16, M32, M64, Memo, Next, Place, Recipe, Spot, Sweep, Walk, baseline, boxed, convolve,
        convolve_terms, dispatch, float, multiply, runs, scalar, with_weights,
    };
    pub use crate::picture::Painter;
    pub use crate::program::{Declared, Phase, Program, Site};
    pub use crate::storage::Packing;
    pub use crate::value::{Flat, Shaped, arguments, cell_set, tag_number};
    pub use crate::{Array, CellSet, Error, Param, Rule, Tag, Vector};
}

/// What `ndca-mpi`, the tests and the benchmarks name. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::error::error;
    pub use crate::grid::{Extras, Settings, engine};
    pub use crate::handle::{field_index, param_index};
    pub use crate::kernel::InstructionSet;
    pub use crate::number::{Raw, extremes};
    pub use crate::pattern::Paste;
    pub use crate::region::{Point, Region, extent, point, position};
    pub use crate::step::{Engine, Plan, Wave, driver};
    pub use crate::storage::{Cells, Fold, portable};
    pub use crate::universe::{Kind, hold, holder};
    pub use crate::world::World;
}
