//! The three engines of an unbounded universe, and the choice among them.
//!
//! This crate is an internal part of `ndca`, which pins its exact version. Depend on `ndca`.

#![no_std]

extern crate alloc;

// Each group uses only those above it.

mod refusal;

mod leaf;

mod patches;
mod tiles;
mod tree;

mod space;

pub use space::Algorithm;
#[doc(hidden)]
pub use space::{Kind, Space};
