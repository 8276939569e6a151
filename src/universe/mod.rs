//! [`Universe`]: making one, its settings, and stepping it.

mod cells;
mod fields;

use crate::{Error, Number, Param, Rule, Table};
use core::{fmt, marker::PhantomData};
use ndca_runtime::driver::Passes;
use ndca_runtime::kernel::{Entries, World};
use ndca_unbounded::{Algorithm, Kind, Space};

/// Cells that follow the rule `R`, without edges: the unbounded counterpart of [`Grid`](crate::Grid).
///
/// Memory and time follow the part that is alive and changing. Coordinates may be negative, and stay
/// under 2⁵⁶ in size, or under 2³⁰ if the rule reads `pos`. Empty space must stay empty under the rule.
/// A `@rule` of two states with `B0` is the exception: as in Golly, its cells are inverted whenever empty
/// space would be alive.
///
/// It runs a pattern in tiles or in a HashLife tree, whichever proves faster: see [`Algorithm`].
///
/// Two universes are equal when their cells, fields, generations, seeds and parameters are.
pub struct Universe<R> {
    pub(crate) space: Space,
    rule: PhantomData<fn() -> R>,
}

impl<R: Rule> Universe<R> {
    /// An empty universe. If empty space does not stay empty under the rule, each step says so.
    pub fn new() -> Self {
        Self::holding(Space::of(World::new(R::__UNBOUNDED.into())))
    }

    pub(crate) fn holding(space: Space) -> Self {
        Self {
            space,
            rule: PhantomData,
        }
    }

    /// An empty universe.
    ///
    /// # Errors
    ///
    /// If empty space does not stay empty under the rule, with its parameters as they start.
    pub fn try_new() -> Result<Self, Error> {
        let universe = Self::new();
        universe.space.check_background().map(|()| universe)
    }

    /// Sets the most bytes that its cells and the tree's cache may take, which is 4 GiB at first. A step or
    /// an edit that needs more is an error, and leaves the last generation intact.
    ///
    /// The cache is cleared of what is not in use when it reaches this limit or 1 GiB. It grows past
    /// 1 GiB only if half of it is in use.
    pub fn set_memory_limit(&mut self, bytes: u64) {
        self.space.set_memory_limit(bytes);
    }

    /// The bytes that count toward that limit now.
    pub fn memory_used(&self) -> u64 {
        self.space.bytes()
    }

    /// How it takes its steps, which is [`Algorithm::Auto`] at first.
    pub fn algorithm(&self) -> Algorithm {
        self.space.choice.algorithm
    }

    /// Forces tiles or the tree, or leaves the choice to the universe again. No cell changes.
    ///
    /// # Errors
    ///
    /// If the tree is asked for and the rule has fields or phases or depends on place, time or chance; or if the
    /// cells would not fit the memory limit in both their old form and the new. Nothing changes then.
    pub fn set_algorithm(&mut self, algorithm: Algorithm) -> Result<(), Error> {
        self.space.set_algorithm(algorithm)
    }

    /// The seed of the rule's `random` and `chance`.
    pub fn seed(&self) -> u64 {
        self.space.world.seed
    }

    /// Sets the seed, which is 0 at first.
    pub fn set_seed(&mut self, seed: u64) {
        self.space.world.seed = seed;
    }

    /// The value of an `@param`.
    pub fn param<T: Number>(&self, param: Param<R, T>) -> T {
        T::from_raw(self.space.world.params[param.index])
    }

    /// Sets an `@param`. If that changes it, the tree forgets what it has computed.
    ///
    /// # Errors
    ///
    /// If the value is outside the parameter's range.
    pub fn set_param<T: Number>(&mut self, param: Param<R, T>, value: T) -> Result<(), Error> {
        self.space.set_param(param.index, value.to_raw())
    }

    /// The entries of an `@param` that is a table.
    pub fn table<T: Number>(&self, table: Table<R, T>) -> &[T] {
        self.space.world.tables[table.index].view()
    }

    /// Sets all of them.
    ///
    /// # Errors
    ///
    /// Unless there is a value for each entry, and each is within the table's range.
    pub fn set_table<T: Number>(&mut self, table: Table<R, T>, values: &[T]) -> Result<(), Error> {
        Entries::of(table.declared(), values)
            .map(|entries| self.space.set_table(table.index, entries))
    }

    /// The number of steps so far.
    pub fn generation(&self) -> u64 {
        self.space.world.generation
    }

    /// Takes one step.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn step(&mut self) -> Result<(), Error> {
        self.run(1)
    }

    /// Takes `steps` steps, faster than one at a time.
    ///
    /// # Errors
    ///
    /// If empty space does not stay empty, the rule fails for a cell, or the pattern outgrows the
    /// memory limit, the coordinates or a population of 2⁶⁴ − 2. The universe then holds the last whole generation.
    pub fn run(&mut self, steps: u64) -> Result<(), Error> {
        self.space.check_background()?;
        self.space.run(steps)
    }

    /// [`run`](Self::run) on the threads of the caller's rayon pool, with the same result. Only large tiles
    /// use more than one.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    #[cfg(feature = "rayon")]
    pub fn par_run(&mut self, steps: u64) -> Result<(), Error> {
        self.space.check_background()?;
        self.space.on_threads(|space| space.run(steps))
    }

    /// As [`Grid::run_until_stable`](crate::Grid::run_until_stable).
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn run_until_stable(&mut self, limit: u64) -> Result<bool, Error> {
        if limit > 0 {
            self.space.check_background()?;
        }
        self.space.run_until_stable(limit)
    }
}

/// Which engine has a universe's cells.
pub fn engine_kind<R>(universe: &Universe<R>) -> Kind {
    universe.space.kind()
}

/// Whether its tiles all sleep.
pub fn is_at_rest<R>(universe: &Universe<R>) -> bool {
    universe.space.kind() == Kind::Tiles && Passes::period(&universe.space).is_some()
}

/// Moves its cells to an engine, which the next pass may leave again.
///
/// # Errors
///
/// If it does not take the rule, or there is no room.
pub fn force_engine<R>(universe: &mut Universe<R>, kind: Kind) -> Result<(), Error> {
    universe.space.force(kind)
}

impl<R: Rule> Default for Universe<R> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R> Clone for Universe<R> {
    fn clone(&self) -> Self {
        Self {
            space: self.space.clone(),
            rule: PhantomData,
        }
    }
}

impl<R> PartialEq for Universe<R> {
    fn eq(&self, other: &Self) -> bool {
        self.space.world == other.space.world && self.space.has_cells_of(&other.space)
    }
}

impl<R> Eq for Universe<R> {}

impl<R: Rule> fmt::Debug for Universe<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.space.world.describe(
            f.debug_struct("Universe")
                .field("population", &self.population()),
        )
    }
}
