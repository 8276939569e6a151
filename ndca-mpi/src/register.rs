//! Keeps every roll of this process for as long as other ranks may call it.
//!
//! The register is an attribute of `MPI_COMM_SELF`, which MPI drops first of all as it shuts down,
//! while messages still pass. So a rank leaves its rolls even if its grids outlive MPI, whoever
//! started that.

use crate::roll::Roll;
use mpi::attribute::CommAttribute;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{AnyCommunicator, Communicator};
use std::sync::{Arc, Mutex, Once, PoisonError};
use std::{mem, rc::Rc};

#[derive(Default)]
struct Register {
    rolls: Vec<Arc<Roll>>,
    /// The one of them that stands for the whole job, and is left only at its end.
    job: Option<Arc<Roll>>,
}

/// An attribute must be `Clone`, though this one is never cloned.
#[derive(Clone, Default)]
struct Attribute(Rc<Mutex<Register>>);

impl CommAttribute for Attribute {}

/// `task` must not wait for a rank, since other threads may have grids too.
fn with<T>(task: impl FnOnce(&mut Register) -> T) -> T {
    static ATTACH: Once = Once::new();
    let mut own = SimpleCommunicator::self_comm();
    ATTACH.call_once(|| own.set_attr(Attribute::default()));
    let Attribute(register) = own.get_attr().expect("it stays until MPI shuts down");
    task(&mut register.lock().unwrap_or_else(PoisonError::into_inner))
}

/// A new roll of these ranks, which its holder must leave before dropping it. Collective.
pub fn open(communicator: &impl Communicator) -> Arc<Roll> {
    // MPI has only so many communicators, so those that are done with go first.
    let needed = |roll: &Arc<Roll>| Arc::strong_count(roll) > 1 || roll.is_pending();
    with(|register| register.rolls.retain(needed));
    let roll = Roll::new(communicator).into();
    with(|register| register.rolls.push(Arc::clone(&roll)));
    roll
}

/// The roll of the whole job. Collective the first time.
pub fn job() -> Arc<Roll> {
    with(|register| register.job.clone()).unwrap_or_else(|| {
        let roll = open(&SimpleCommunicator::world());
        with(|register| register.job.insert(roll).clone())
    })
}

/// Tells the other ranks, without waiting, that this one will do nothing more with them.
pub fn leave_all() {
    with(|register| register.leave());
}

impl Register {
    fn leave(&self) {
        self.rolls.iter().for_each(|roll| roll.leave());
    }
}

/// MPI asks that no request be under way when it shuts down.
impl Drop for Register {
    fn drop(&mut self) {
        self.leave();
        for roll in self.rolls.drain(..) {
            roll.settle();
            // MPI frees the communicator. A grid that is dropped later must not.
            mem::forget(roll);
        }
    }
}
