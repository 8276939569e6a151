//! Ends a job whose ranks may be waiting for one that has failed.

use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fmt, thread, time::Duration};

/// The exit status of a Rust program that panics.
pub const PANICKED: u8 = 101;

/// How long a rank that left first has to run its destructors and to print why.
const GRACE: Duration = Duration::from_secs(5);

static DEFERS: AtomicBool = AtomicBool::new(false);

/// Notes that another rank left first. If this one now fails, the cause is likely to be there, and
/// must not be cut off.
pub fn defer() {
    DEFERS.store(true, Ordering::Relaxed);
}

/// Prints a line in one write, so that the lines of ranks do not mix.
pub fn report(line: fmt::Arguments<'_>) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Ends every rank, once this one has printed the cause.
pub fn abort(status: u8) -> ! {
    if DEFERS.load(Ordering::Relaxed) {
        thread::sleep(GRACE);
    }
    SimpleCommunicator::world().abort(status.into())
}

/// Ends every rank after a panic, whose own message names no rank.
pub fn after_panic() -> ! {
    let rank = SimpleCommunicator::world().rank();
    report(format_args!("error on rank {rank}: it panicked"));
    abort(PANICKED)
}
