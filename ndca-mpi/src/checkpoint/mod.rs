//! Checkpoints: one file, of which each rank writes or reads its own stretch.
//!
//! A file is a header, an index, the cells as a save has them, and the checksum of those cells. Its bytes
//! depend on neither the kernel nor the ranks. `docs/mpi.md` describes them.

mod bands;
mod draft;
mod header;
mod load;

mod save;
mod stream;

pub use load::load;
pub use save::save;

use ndca::__private::internal::error;
use ndca::{Error, ErrorKind};
use std::{fmt::Display, io, path::Path};

fn io_error(cause: io::Error) -> Error {
    error(ErrorKind::Io, cause)
}

fn damaged(cause: impl Display) -> Error {
    error(ErrorKind::Format, format_args!("it is damaged: {cause}"))
}

/// Says what could not be done, and to which file.
fn failed_to(verb: &str, path: &Path, cause: Error) -> Error {
    let message = format_args!("cannot {verb} the checkpoint {path:?}: {cause}");
    error(cause.kind(), message)
}
