//! Packed cells: where each one lies, and the operations on boxes of them.
//!
//! Each [layer](layers) is stored as *vectors*. In *lanes*, a vector is 64 cells along X, of 1, 2 or 4 bytes each. In bit
//! *planes* it is eight words of 64 cells along X, and those come from eight *strips* of the grid:
//!
//! ```text
//!            column 0   column 1                  the vector in column 1, row 0
//!          ┌──────────┬──────────┐
//! strip 0  │          │▒▒▒▒▒▒▒▒▒▒│ row 0  ───────▶  word 0
//!          │          │          │ row 1
//!          ├──────────┼──────────┤
//! strip 1  │          │▒▒▒▒▒▒▒▒▒▒│ row 0  ───────▶  word 1
//!          │          │          │ row 1
//!          ├──────────┼──────────┤                  …
//! ```
//!
//! So a vector's neighbours are whole, aligned vectors, and all eight words are in use however narrow
//! the grid is. Any axis can be *folded* into strips. Eight strips are a *slab*, and a long axis has
//! several. Only at a *seam*, where one strip meets the next, do neighbours lie in another word.
//!
//! The last column and the last strips may reach past the cells. That *padding* holds anything.

mod cells;
mod cover;
mod flat;
mod lanes;
mod lattice;
mod layer_set;
pub mod layers;
mod layout;
mod planes;
pub mod portable;
mod reduce;
mod summary;
mod words;

pub use cells::Cells;
pub use cover::Part;
pub use lattice::{Lattice, Packing};
pub use layer_set::{LayerSet, MAX_LAYERS};
pub use layers::{Format, Layers, load, load_row, store, store_row};
pub use layout::{Fold, Layout, Rows, interleaved, unit};
pub use planes::{gather_bit, mask, splat};
pub use summary::{Summary, Survey};
pub use words::{LINE, NoRoom, VECTOR, Words, check_room, is_zero, reserve};

// Kernels read a word's cells as bytes, lowest first.
#[cfg(target_endian = "big")]
compile_error!("ndca needs a little-endian target");
