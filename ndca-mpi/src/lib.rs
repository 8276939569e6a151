//! Grids of [`ndca`] that outgrow one machine, split among the ranks of an MPI job.
//!
//! A [`DistributedGrid`] has the methods of [`ndca::Grid`] that need no rank to hold the whole grid,
//! and gives the same cells on any number of ranks. [`run`] starts MPI, and ends the whole job if any
//! rank fails. Start the program with `mpirun`.
//!
//! ```no_run
//! use ndca_mpi::DistributedGrid;
//! use ndca_mpi::mpi::traits::Communicator;
//! use std::process::ExitCode;
//!
//! ndca::ndca! {
//!     struct Life;
//!     @rule "B3/S23"
//! }
//!
//! fn main() -> ExitCode {
//!     ndca_mpi::run(|world| {
//!         let mut grid = DistributedGrid::<Life>::try_new(world, [65_536, 65_536])?;
//!         grid.randomize(1, 0.3)?;
//!         grid.run(1000)?;
//!         let population = grid.population()?;
//!         if world.rank() == 0 {
//!             println!("{population} alive");
//!         }
//!         grid.save_checkpoint("life.checkpoint")?;
//!         Ok(())
//!     })
//! }
//! ```
//!
//! `docs/mpi.md`, in the package `ndca`, has the launch commands, the form of checkpoints and the costs.

mod abort;
mod checkpoint;
mod fingerprint;
mod grid;
mod halo;
mod job;
mod register;
mod roll;
mod slab;
mod split;
mod team;
mod wire;

pub use grid::{DistributedGrid, FieldMut, FieldRef};
pub use job::run;
pub use mpi;

/// What the tests name. Any release may change it.
#[doc(hidden)]
pub mod __private {
    pub use crate::grid::tune;
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/mpi.md")]
struct Manual;
