//! The grids and stepping loops behind `ndca`.
//!
//! This crate is an internal part of `ndca`, which pins its exact version. Depend on `ndca`.

#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod boundary;
mod engine;
mod error;
mod grid;
mod halo;
mod handle;
mod kernel;
mod number;
mod pattern;
mod picture;
mod region;
mod rule;
mod schedule;
mod simd;
mod sleep;
mod storage;
mod tuning;
mod universe;
mod value;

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
        BitDraws, Bits, Called, Course, Kernel, L8, L16, L32, L64, LaneDraws, Listing, M8, M16,
        M32, M64, Memo, Next, Place, Recipe, Spot, Sweep, Walk, boxed, convolve, convolve_terms,
        dispatch, float, multiply, narrow, runs, scalar, with_weights,
    };
    pub use crate::kernel::{Painter, Phase, Probe, Program, Site};
    pub use crate::number::Declared;
    pub use crate::simd::Isa;
    pub use crate::storage::{LayerSet, Packing};
    pub use crate::value::{Flat, Shaped, arguments, cell_set, tag_number};
    pub use crate::{Array, CellSet, Error, Param, Rule, Tag, Vector};
}

/// What `ndca-mpi`, the tests and the benchmarks name. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::engine::{Engine, Work, driver};
    pub use crate::error::error;
    pub use crate::grid::{Extras, Settings, engine};
    pub use crate::handle::{field_index, param_index};
    pub use crate::kernel::World;
    pub use crate::number::{Raw, extremes};
    pub use crate::pattern::Paste;
    pub use crate::region::{Point, Region, extent, point, position};
    pub use crate::schedule::{Plan, Skew};
    pub use crate::simd::InstructionSet;
    pub use crate::storage::{Cells, Fold, Rows, portable};
    pub use crate::universe::{Kind, hold, holder};
}
