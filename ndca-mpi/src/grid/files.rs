//! Distributed grids and checkpoints.

use crate::{DistributedGrid, checkpoint};
use mpi::traits::Communicator;
use ndca::{Error, Rule};
use std::path::Path;

impl<R: Rule> DistributedGrid<R> {
    /// The grid that a checkpoint holds, however many ranks saved it. Collective.
    ///
    /// It continues exactly as the saved grid would have. Each rank reads its own slab.
    ///
    /// # Errors
    ///
    /// If a rank cannot read the file; if it is damaged, or of a rule with another name or number of
    /// dimensions, or other states, parameters or fields; or as [`try_new`](Self::try_new).
    pub fn from_checkpoint(
        communicator: &impl Communicator,
        path: impl AsRef<Path>,
    ) -> Result<Self, Error> {
        let (team, path) = (Self::team(communicator)?, path.as_ref());
        team.begin(format_args!("calls from_checkpoint({path:?})"))?;
        checkpoint::load(team, R::__PROGRAM, path, false).map(|(slab, _)| Self::of(slab))
    }

    /// The same for a checkpoint that an earlier form of the rule saved, with notes on what was added or dropped. Collective.
    ///
    /// # Errors
    ///
    /// As [`from_checkpoint`](Self::from_checkpoint), but the rule may differ as it may for [`Migrated`](ndca::Migrated).
    pub fn migrate_checkpoint(
        communicator: &impl Communicator,
        path: impl AsRef<Path>,
    ) -> Result<(Self, Vec<String>), Error> {
        let (team, path) = (Self::team(communicator)?, path.as_ref());
        team.begin(format_args!("calls migrate_checkpoint({path:?})"))?;
        checkpoint::load(team, R::__PROGRAM, path, true)
            .map(|(slab, notes)| (Self::of(slab), notes))
    }

    /// Saves the cells, fields, size, edges, generation, seed and parameters in one file. Collective.
    ///
    /// Each rank writes its own slab, so all must see the same folder. The file takes the place of an
    /// older checkpoint only once it is whole: after an error or a kill, `path` holds a usable one if
    /// it did before.
    ///
    /// # Errors
    ///
    /// If a rank cannot write, or `path` holds something other than a checkpoint or an empty file.
    pub fn save_checkpoint(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        self.call(format_args!("save_checkpoint({path:?})"))?;
        checkpoint::save(&self.slab, path)
    }
}
