//! The readers, the writers and the builder, through the public interface.

mod builder;
mod embedded;
#[cfg(feature = "std")]
mod files;
mod fuzz;
mod grids;
mod model;
mod reading;
mod refusing;
mod round_trip;
mod writing;
