//! [`DistributedGrid`]: making one, its settings, and stepping it.

mod cells;
mod edges;
mod edit;
mod fields;
mod files;

pub use fields::{FieldMut, FieldRef};

use crate::fingerprint::fingerprint;
use crate::slab::Slab;
use crate::team::Team;
use mpi::traits::Communicator;
use ndca::__private::internal::{Entries, Plan, World, driver, extent, param_index, table_index};
use ndca::{Error, Number, Param, Rule, Table};
use std::{fmt, marker::PhantomData};

/// A [`Grid`](ndca::Grid) whose cells are split among the ranks of a communicator.
///
/// Each rank holds one *slab*, cut across the last axis. Positions are those of the whole grid, and
/// the cells are the same as `Grid`'s on any number of ranks.
///
/// # Collective methods
///
/// Every rank must call a method marked *collective*, in the same order and with the same arguments.
/// All then get the same value, or the same error. Besides the errors that it lists, each such method
/// returns one if the ranks made different calls, or if one has dropped its grid. The other methods
/// send no messages.
///
/// Dropping the grid waits for no other rank, so ranks may drop their grids in any order. If a rank
/// panics while it holds a part of a grid, it aborts the job, since the others might wait for it for
/// ever.
pub struct DistributedGrid<R> {
    slab: Slab,
    /// MPI ties a communicator to its thread, unless it was started otherwise.
    rule: PhantomData<*const R>,
}

/// Replaces the depth of passes, this rank's plans, and the bytes in the longest message. Collective.
pub fn tune<R>(
    grid: &mut DistributedGrid<R>,
    depth: u32,
    plan: impl FnMut(Plan) -> Plan,
    message_bytes: usize,
) -> Result<(), Error> {
    let slab = &mut grid.slab;
    slab.team.message_bytes = message_bytes;
    slab.set_depth(depth)?;
    let [plan, spare] = [slab.engine.plan(); 2].map(plan);
    slab.team.agree(slab.engine.replan(plan, Some(spare)))
}

impl<R: Rule> DistributedGrid<R> {
    /// A grid of dead cells, whose axes all wrap. Collective.
    ///
    /// # Panics
    ///
    /// Where [`try_new`](Self::try_new) returns an error.
    #[track_caller]
    pub fn new(communicator: &impl Communicator, size: R::Size) -> Self {
        match Self::try_new(communicator, size) {
            Ok(grid) => grid,
            Err(error) => panic!("{error}"),
        }
    }

    /// A grid of dead cells, whose axes all wrap. Collective.
    ///
    /// It works on a duplicate of `communicator`, so its messages never meet yours.
    ///
    /// # Errors
    ///
    /// As [`Grid::try_new`](ndca::Grid::try_new), where each rank allocates only its slab. Also if the
    /// ranks have different rules, or are too many: a slab must be at least one layer thick, and as
    /// thick as any phase reaches along the last axis. Also if MPI has not started, or has shut down.
    pub fn try_new(communicator: &impl Communicator, size: R::Size) -> Result<Self, Error> {
        let team = Self::team(communicator)?;
        team.begin(format_args!("makes a grid of size {size:?}"))?;
        let world = World::new(R::__PROGRAM.into()).sized(extent(size.as_ref()))?;
        Slab::new(team, world).map(Self::of)
    }

    fn team(communicator: &impl Communicator) -> Result<Team, Error> {
        let team = Team::new(communicator, R::__PROGRAM)?;
        team.begin(format_args!("has the rule {}", fingerprint(R::__PROGRAM)))?;
        Ok(team)
    }

    fn of(slab: Slab) -> Self {
        let rule = PhantomData;
        Self { slab, rule }
    }

    fn world(&self) -> &World {
        self.slab.engine.world()
    }

    /// Opens a collective method.
    fn call(&self, call: fmt::Arguments<'_>) -> Result<(), Error> {
        self.slab.team.begin(format_args!("calls {call}"))
    }

    /// The length of each axis of the whole grid.
    pub fn size(&self) -> R::Size {
        self.world().size()
    }

    /// The seed of the rule's `random` and `chance`.
    pub fn seed(&self) -> u64 {
        self.world().seed
    }

    /// Sets the seed, which is 0 at first. Collective: one seed serves the whole grid.
    pub fn set_seed(&mut self, seed: u64) -> Result<(), Error> {
        self.call(format_args!("set_seed({seed})"))?;
        self.slab.engine.settings().seed = seed;
        Ok(())
    }

    /// The value of an `@param`.
    pub fn param<T: Number>(&self, param: Param<R, T>) -> T {
        T::from_raw(self.world().params[param_index(param)])
    }

    /// Sets an `@param`. Collective.
    ///
    /// # Errors
    ///
    /// As [`Grid::set_param`](ndca::Grid::set_param).
    pub fn set_param<T: Number>(&mut self, param: Param<R, T>, value: T) -> Result<(), Error> {
        self.call(format_args!("set_param({}, {value:?})", param.name()))?;
        self.slab
            .engine
            .set_param(param_index(param), value.to_raw())
    }

    /// The entries of an `@param` that is a table.
    pub fn table<T: Number>(&self, table: Table<R, T>) -> &[T] {
        self.world().tables[table_index(table)].view()
    }

    /// Sets all of them. Collective.
    ///
    /// # Errors
    ///
    /// As [`Grid::set_table`](ndca::Grid::set_table).
    pub fn set_table<T: Number>(&mut self, table: Table<R, T>, values: &[T]) -> Result<(), Error> {
        let (index, name, len) = (table_index(table), table.name(), values.len());
        let checksum = fields::checksum(values);
        self.call(format_args!(
            "set_table({name}, {len} values with checksum {checksum:08x})"
        ))?;
        let entries = Entries::of(&R::__PROGRAM.params[index], values)?;
        self.slab.engine.set_table(index, entries);
        Ok(())
    }

    /// The number of steps so far.
    pub fn generation(&self) -> u64 {
        self.world().generation
    }

    /// Takes one step. Collective.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn step(&mut self) -> Result<(), Error> {
        self.run(1)
    }

    /// Takes `steps` steps, several for each exchange between ranks. Collective.
    ///
    /// # Errors
    ///
    /// As [`Grid::run`](ndca::Grid::run). If the rule fails, every rank holds the last whole
    /// generation, and gets the error for the first failing cell of the whole grid.
    pub fn run(&mut self, steps: u64) -> Result<(), Error> {
        self.call(format_args!("run({steps})"))?;
        self.slab.run(steps)
    }

    /// Steps until a step changes nothing, at most `limit` times, and tells whether one did, as
    /// [`Grid::run_until_stable`](ndca::Grid::run_until_stable) does. Collective.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn run_until_stable(&mut self, limit: u64) -> Result<bool, Error> {
        self.call(format_args!("run_until_stable({limit})"))?;
        driver::run_until_stable(&mut self.slab, limit)
    }
}

ndca::__space!(DistributedGrid, std::convert::identity);

/// The settings and this rank's slab. It sends no messages.
impl<R: Rule> fmt::Debug for DistributedGrid<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut form = f.debug_struct("DistributedGrid");
        self.world().describe(form.field("slab", &self.slab()))
    }
}
