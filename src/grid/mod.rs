//! [`Grid`]: making one, its settings, and stepping it.

#[cfg(feature = "ndarray")]
mod arrays;
mod cells;
mod edges;
mod edit;
mod fields;
mod files;
mod history;
mod text;

pub use history::{Mark, Snapshot};

use crate::{Error, Number, Param, Rule, Table};
use core::{fmt, marker::PhantomData};
use ndca_runtime::driver;
use ndca_runtime::engine::Engine;
use ndca_runtime::kernel::{Entries, World};
use ndca_runtime::region::extent;

/// A box of cells that follow the rule `R`.
///
/// Positions start at zero. X grows to the right and Y downward, and in *flat order* X changes
/// fastest. A method that returns an error changes nothing, except that [`run`](Self::run) keeps
/// the generations that it completed.
///
/// Two grids are equal when their cells, fields, sizes, edges, generations, seeds and parameters are.
pub struct Grid<R> {
    pub(crate) engine: Engine,
    rule: PhantomData<fn() -> R>,
}

/// A grid's engine.
pub fn engine<R>(grid: &mut Grid<R>) -> &mut Engine {
    &mut grid.engine
}

impl<R: Rule> Grid<R> {
    /// A grid of dead cells, whose axes all wrap.
    ///
    /// # Panics
    ///
    /// Where [`try_new`](Self::try_new) returns an error.
    #[track_caller]
    pub fn new(size: R::Size) -> Self {
        match Self::try_new(size) {
            Ok(grid) => grid,
            Err(error) => panic!("{error}"),
        }
    }

    /// A grid of dead cells, whose axes all wrap.
    ///
    /// # Errors
    ///
    /// If an axis has no cells, or the grid is too large to allocate. A rule that reads `pos` takes
    /// axes of fewer than 2³⁰ cells.
    pub fn try_new(size: R::Size) -> Result<Self, Error> {
        Self::of(World::new(R::__PROGRAM.into()).sized(extent(size.as_ref()))?)
    }

    pub(crate) fn of(world: World) -> Result<Self, Error> {
        Engine::whole(world).map(Self::holding)
    }

    pub(crate) fn holding(engine: Engine) -> Self {
        Self {
            engine,
            rule: PhantomData,
        }
    }

    fn world(&self) -> &World {
        self.engine.world()
    }

    /// The length of each axis.
    pub fn size(&self) -> R::Size {
        self.world().size()
    }

    /// The seed of the rule's `random` and `chance`.
    pub fn seed(&self) -> u64 {
        self.world().seed
    }

    /// Sets the seed, which is 0 at first.
    pub fn set_seed(&mut self, seed: u64) {
        self.engine.settings().seed = seed;
    }

    /// The value of an `@param`.
    pub fn param<T: Number>(&self, param: Param<R, T>) -> T {
        T::from_raw(self.world().params[param.index])
    }

    /// Sets an `@param`.
    ///
    /// # Errors
    ///
    /// If the value is outside the parameter's range.
    pub fn set_param<T: Number>(&mut self, param: Param<R, T>, value: T) -> Result<(), Error> {
        self.engine.set_param(param.index, value.to_raw())
    }

    /// The entries of an `@param` that is a table.
    pub fn table<T: Number>(&self, table: Table<R, T>) -> &[T] {
        self.world().tables[table.index].view()
    }

    /// Sets all of them.
    ///
    /// # Errors
    ///
    /// Unless there is a value for each entry, and each is within the table's range.
    pub fn set_table<T: Number>(&mut self, table: Table<R, T>, values: &[T]) -> Result<(), Error> {
        Entries::of(table.declared(), values)
            .map(|entries| self.engine.set_table(table.index, entries))
    }

    /// The number of steps so far.
    pub fn generation(&self) -> u64 {
        self.world().generation
    }

    /// Takes one step. It allocates nothing unless it fails.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn step(&mut self) -> Result<(), Error> {
        self.run(1)
    }

    /// Takes `steps` steps. On a grid that is larger than the caches, that is faster than one at a time.
    ///
    /// # Errors
    ///
    /// If the rule fails for a cell. The grid then holds the last whole generation, and
    /// [`Error::failure`] names the first such cell in flat order. Also if a block rule has a wrapped
    /// axis of odd length, or the generation would reach its limit of 2⁶².
    pub fn run(&mut self, steps: u64) -> Result<(), Error> {
        driver::run(&mut self.engine, steps)
    }

    /// [`run`](Self::run) on the threads of the caller's rayon pool, with the same result.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    #[cfg(feature = "rayon")]
    pub fn par_run(&mut self, steps: u64) -> Result<(), Error> {
        self.engine.on_threads(|engine| driver::run(engine, steps))
    }

    /// Steps until a step changes nothing, at most `limit` times, and tells whether one did.
    ///
    /// A block rule must change nothing twice running, once for each way of cutting the blocks. A rule
    /// that uses chance or `generation` may go on to change later.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn run_until_stable(&mut self, limit: u64) -> Result<bool, Error> {
        driver::run_until_stable(&mut self.engine, limit)
    }
}

impl<R> Clone for Grid<R> {
    fn clone(&self) -> Self {
        Self {
            engine: self.engine.clone(),
            rule: PhantomData,
        }
    }

    /// Reuses its buffers, if the grids are of one size.
    fn clone_from(&mut self, other: &Self) {
        self.engine.clone_from(&other.engine);
    }
}

impl<R> PartialEq for Grid<R> {
    fn eq(&self, other: &Self) -> bool {
        self.engine.world() == other.engine.world() && self.engine.cells() == other.engine.cells()
    }
}

impl<R> Eq for Grid<R> {}

impl<R: Rule> fmt::Debug for Grid<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.world().describe(
            f.debug_struct("Grid")
                .field("population", &self.population()),
        )
    }
}
