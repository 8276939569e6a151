//! Packed cells: where each one lies, and the operations on boxes of them.
//!
//! Cells are stored as *vectors* of 64 bytes, with no halo. With a byte a cell, a vector is 64 cells
//! along X. With bit planes it is eight *lanes* of 64 cells along X, and the lanes come from eight
//! *strips* of the grid:
//!
//! ```text
//!            column 0   column 1                  the vector in column 1, row 0
//!          ┌──────────┬──────────┐
//! strip 0  │          │▒▒▒▒▒▒▒▒▒▒│ row 0  ───────▶  lane 0
//!          │          │          │ row 1
//!          ├──────────┼──────────┤
//! strip 1  │          │▒▒▒▒▒▒▒▒▒▒│ row 0  ───────▶  lane 1
//!          │          │          │ row 1
//!          ├──────────┼──────────┤                  …
//! ```
//!
//! So a vector's neighbours are whole, aligned vectors, and all eight lanes are in use however narrow
//! the grid is. Any axis can be *folded* into strips. Eight strips are a *slab*, and a long axis has
//! several. Only at a *seam*, where one strip meets the next, do neighbours lie in another lane.
//!
//! The last column and the last strips may reach past the cells. That *padding* holds anything.

mod cells;
mod census;
mod compare;
mod convert;
mod copy;
mod cover;
mod fields;
mod lattice;
pub(crate) mod layer;
mod layout;
pub mod portable;
mod words;

pub use cells::Cells;
pub(crate) use compare::changes;
pub(crate) use convert::greatest;
pub(crate) use copy::{copy, mask};
pub(crate) use cover::Part;
pub(crate) use lattice::Lattice;
pub use lattice::Packing;
pub(crate) use layer::{Buffer, Fields, Layer, Layers, copy_layers};
pub use layout::Fold;
pub(crate) use layout::{Layout, interleaved, unit};
pub(crate) use words::{NoRoom, VECTOR, Words, is_zero, probe, reserve};

// Kernels read a word's cells as bytes, lowest first.
#[cfg(target_endian = "big")]
compile_error!("ndca needs a little-endian target");
