//! The engine that steps a bounded grid, and the parts that generated kernels are made of.
//!
//! This crate is an internal part of `ndca`, which pins its exact version. Depend on `ndca`.

#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

// Each group uses only those above it.

#[doc(hidden)]
pub mod boundary;
#[doc(hidden)]
pub mod error;
mod maybe_static;
#[doc(hidden)]
pub mod number;
#[doc(hidden)]
pub mod region;
mod shared;
#[doc(hidden)]
pub mod simd;
#[doc(hidden)]
pub mod tuning;

#[doc(hidden)]
pub mod storage;

#[doc(hidden)]
pub mod kernel;

#[doc(hidden)]
pub mod driver;
mod halo;
#[doc(hidden)]
pub mod pattern;
#[doc(hidden)]
pub mod picture;

#[doc(hidden)]
pub mod stamp;

mod sleep;

#[doc(hidden)]
pub mod journal;

#[doc(hidden)]
pub mod schedule;

#[doc(hidden)]
pub mod engine;

pub use boundary::Boundary;
pub use error::{Error, ErrorKind, Failure};
#[doc(hidden)]
pub use maybe_static::MaybeStatic;
pub use number::Number;
pub use pattern::PatternFile;
pub use storage::Summary;
