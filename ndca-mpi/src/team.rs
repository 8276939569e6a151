//! The ranks that share a grid, and how they come to agree.
//!
//! No rank may return from a collective method while another waits for it. So each such method
//! opens with [`Team::begin`], after which a check of its arguments has one outcome everywhere, and
//! whatever can fail on one rank alone goes through [`Team::agree`].

use crate::roll::Roll;
use crate::{register, wire};
use mpi::collective::SystemOperation;
use mpi::environment::{is_finalized, is_initialized};
use mpi::topology::{CommunicatorRelation, SimpleCommunicator};
use mpi::traits::{Communicator, CommunicatorCollectives, Equivalence, Root};
use ndca::__private::{
    Program,
    internal::{Cells, error},
};
use ndca::{Error, ErrorKind};
use std::{fmt, sync::Arc};

/// MPI counts in 32 bits, so longer data goes in messages of this many bytes.
const MESSAGE_BYTES: usize = 1 << 30;

/// The words of cells that are united at a time.
const UNITED_WORDS: usize = 1 << 17;

pub struct Team {
    roll: Arc<Roll>,
    pub rank: i32,
    pub size: i32,
    pub message_bytes: usize,
    program: &'static Program,
}

impl Team {
    pub fn new(communicator: &impl Communicator, program: &'static Program) -> Result<Self, Error> {
        check_mpi()?;
        if communicator.test_inter() {
            let message = "a grid cannot span an intercommunicator: merge its groups first";
            return Err(error(ErrorKind::Unsupported, message));
        }
        // Opening a roll waits for every rank, even one that has left the job.
        if communicator.compare(&SimpleCommunicator::world()) == CommunicatorRelation::Identical
            && let Err(rank) = register::job().call(0)
        {
            let message = format_args!("rank {rank} has left the job without making this grid");
            return Err(error(ErrorKind::Io, message));
        }
        Ok(Self {
            roll: register::open(communicator),
            rank: communicator.rank(),
            size: communicator.size(),
            message_bytes: MESSAGE_BYTES,
            program,
        })
    }

    pub fn communicator(&self) -> &SimpleCommunicator {
        &self.roll.communicator
    }

    /// Refuses to go on unless every rank has come to the same `deed`, such as "calls run(5)".
    pub fn begin(&self, deed: fmt::Arguments<'_>) -> Result<(), Error> {
        check_mpi()?;
        let deed = deed.to_string();
        let same = (self.roll.call(crc32fast::hash(deed.as_bytes()))).map_err(|rank| {
            let message = format_args!("rank {rank} has dropped its part of the grid");
            error(ErrorKind::Io, message)
        })?;
        if same {
            return Ok(());
        }
        let first = self.share(0, deed.clone().into_bytes());
        let (first, rank) = (String::from_utf8_lossy(&first), self.rank);
        self.agree(if first == deed {
            Ok(())
        } else {
            let message = format!("the ranks disagree: rank 0 {first}, but rank {rank} {deed}");
            Err(error(ErrorKind::Value, message))
        })
    }

    /// Gives every rank the error of the lowest rank that has one.
    pub fn agree<T>(&self, result: Result<T, Error>) -> Result<T, Error> {
        let own = if result.is_ok() { self.size } else { self.rank };
        let first = -self.greatest([-i64::from(own)])[0] as i32;
        if first == self.size {
            return result;
        }
        let bytes = (result.err()).map(|cause| wire::encode(self.program, &self.signed(cause)));
        let bytes = self.share(first, bytes.unwrap_or_default());
        Err(wire::decode(self.program, &bytes))
    }

    /// Adds the rank to an error that may be its machine's own.
    fn signed(&self, cause: Error) -> Error {
        match cause.kind() {
            kind @ (ErrorKind::Io | ErrorKind::Limit) if self.size > 1 => {
                error(kind, format_args!("{cause}, on rank {}", self.rank))
            }
            _ => cause,
        }
    }

    /// The greatest of each number over the ranks.
    pub fn greatest<const N: usize>(&self, numbers: [i64; N]) -> [i64; N] {
        let mut all = [0; N];
        (self.communicator()).all_reduce_into(&numbers[..], &mut all[..], SystemOperation::max());
        all
    }

    /// Whether each flag is set on any rank.
    pub fn any<const N: usize>(&self, flags: [bool; N]) -> [bool; N] {
        self.greatest(flags.map(i64::from)).map(|flag| flag != 0)
    }

    /// The sum of each number over the ranks.
    pub fn sums(&self, numbers: &[u64]) -> Vec<u64> {
        let mut sums = vec![0; numbers.len()];
        (self.communicator()).all_reduce_into(numbers, &mut sums[..], SystemOperation::sum());
        sums
    }

    /// Gives `cells` all that any rank's `fill` writes in them. No two write the same cell.
    pub fn unite(&self, cells: &mut Cells, fill: impl FnOnce(&mut Cells)) {
        cells.layers.iter_mut().for_each(|layer| layer.fill(0));
        fill(cells);
        for words in (cells.layers.iter_mut()).flat_map(|layer| layer.chunks_mut(UNITED_WORDS)) {
            let own = words.to_vec();
            (self.communicator()).all_reduce_into(&own[..], words, SystemOperation::bitwise_or());
        }
    }

    /// The numbers of each rank, in order.
    pub fn gather<const N: usize>(&self, numbers: [u64; N]) -> Vec<[u64; N]> {
        let mut all = vec![[0; N]; self.size as usize];
        (self.communicator()).all_gather_into(&numbers[..], all.as_flattened_mut());
        all
    }

    /// Overwrites `items` with those of the rank `from`.
    pub fn broadcast<T: Equivalence>(&self, from: i32, items: &mut [T]) {
        for part in items.chunks_mut(self.message_bytes / size_of::<T>()) {
            self.communicator()
                .process_at_rank(from)
                .broadcast_into(part);
        }
    }

    /// The `bytes` of the rank `from`, whose length the others do not know.
    fn share(&self, from: i32, mut bytes: Vec<u8>) -> Vec<u8> {
        let mut len = [bytes.len() as u64];
        self.broadcast(from, &mut len);
        bytes.resize(len[0] as usize, 0);
        self.broadcast(from, &mut bytes);
        bytes
    }
}

/// A rank that leaves early, by `?` or a panic, must not leave the others waiting.
impl Drop for Team {
    fn drop(&mut self) {
        self.roll.leave();
    }
}

/// MPI aborts the job at a call that comes before its start or after its end.
fn check_mpi() -> Result<(), Error> {
    let message = if !is_initialized() {
        "MPI has not started: make the grid within `ndca_mpi::run`"
    } else if is_finalized() {
        "MPI has shut down: keep its `Universe` for as long as the grid is used"
    } else {
        return Ok(());
    };
    Err(error(ErrorKind::Io, message))
}
