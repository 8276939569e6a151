//! What has changed in a grid, and going back to what it was.

use crate::events::Events;
use crate::{Error, FieldMut, Grid, Number, Rule};
use alloc::{vec, vec::Vec};
use core::{fmt, marker::PhantomData};
use ndca_runtime::engine;
use ndca_runtime::journal::Moment;
use ndca_runtime::kernel::World;
use ndca_runtime::region::position;

/// A moment in the life of a [`Grid`], from [`Grid::mark`]. It holds no cells.
#[derive(Clone)]
pub struct Mark {
    pub(crate) moment: Moment,
    /// What else `@paint` could see then.
    pub(crate) world: World,
}

/// A [`Grid`] as it was, from [`Grid::snapshot`]: all that `==` compares.
///
/// Snapshots of one grid share the cells that they have in common, and so do clones. With the feature `serde` it is saved as its grid
/// would have been, so another thread can write the save.
pub struct Snapshot<R> {
    pub(crate) snapshot: engine::Snapshot,
    rule: PhantomData<fn() -> R>,
}

/// # History
///
/// From the first call of [`mark`](Self::mark), [`snapshot`](Self::snapshot), [`restore`](Self::restore) or [`checksum`](Self::checksum),
/// a grid keeps one more copy of its cells, in which even stretches take little room. That call reads them all, and so does the first
/// after an odd number of steps. Later ones cost as much as has been stepped or edited since.
impl<R: Rule> Grid<R> {
    /// This moment, for [`changes`](Self::changes) and [`View::redraw`](crate::View::redraw). Any number of marks may be in use.
    pub fn mark(&mut self) -> Mark {
        Mark {
            moment: self.engine.mark(),
            world: self.world().clone(),
        }
    }

    /// The least corner and the size of some boxes that hold every cell whose state, field or map is not what it was at `mark`.
    ///
    /// The boxes lie in the grid and do not overlap. Each of their cells is less than 64 along every axis from one that has changed
    /// since. If the mark is of another grid, even a clone, or from before a change of size, the one box is the whole grid.
    pub fn changes(
        &self,
        mark: &Mark,
    ) -> impl ExactSizeIterator<Item = (R::Position, R::Size)> + use<R> {
        let boxes =
            (self.engine.changes(mark.moment)).unwrap_or_else(|| vec![self.world().region()]);
        boxes
            .into_iter()
            .map(|cells| (position(&cells.start), cells.lengths()))
    }

    /// About how many cells the last step computed: all of them in a busy grid, and none once it sleeps. Under phases it counts
    /// those of the busiest.
    pub fn awake(&self) -> u64 {
        self.engine.awake()
    }

    /// The grid as it is now, to [`restore`](Self::restore) or to save.
    pub fn snapshot(&mut self) -> Snapshot<R> {
        Snapshot::holding(self.engine.snapshot())
    }

    /// Makes it equal to the grid of which this is a snapshot, and wakes only the cells near those that differ. A rule that has been
    /// reloaded since stays.
    ///
    /// # Errors
    ///
    /// If that grid had another size, for which there is no room.
    pub fn restore(&mut self, snapshot: &Snapshot<R>) -> Result<(), Error> {
        self.engine.restore(&snapshot.snapshot)
    }

    /// A number that is the same for equal grids, on any machine and in every release. It is not made to withstand a cheat.
    pub fn checksum(&mut self) -> u64 {
        self.engine.checksum()
    }

    /// Sets the number of steps so far, on which draws, `generation` and the cutting of blocks depend. No cell changes.
    ///
    /// # Errors
    ///
    /// Unless it is below 2⁶².
    pub fn set_generation(&mut self, generation: u64) -> Result<(), Error> {
        self.engine.set_generation(generation)
    }
}

impl<R: Rule, T: Number> FieldMut<'_, Grid<R>, T> {
    /// The cells in which it is not initial and their values, in flat order; and makes it initial there. So a rule can tell
    /// a game of events. Zeros of either sign are alike.
    ///
    /// The first call reads the whole field, and later ones only where the grid has been stepped or edited since.
    pub fn drain(&mut self) -> Vec<(R::Position, T)> {
        let mut events = Events::<R, T>::new(self.index);
        (self.space.engine).drain(self.index + 1, |cells, part| events.add(cells, part));
        events.sorted()
    }
}

impl<R> Snapshot<R> {
    pub(crate) fn holding(snapshot: engine::Snapshot) -> Self {
        Self {
            snapshot,
            rule: PhantomData,
        }
    }

    /// The number of steps that its grid had taken.
    pub fn generation(&self) -> u64 {
        self.snapshot.world.generation
    }
}

impl<R> Clone for Snapshot<R> {
    fn clone(&self) -> Self {
        Self::holding(self.snapshot.clone())
    }
}

impl<R> fmt::Debug for Snapshot<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.snapshot
            .world
            .describe(&mut f.debug_struct("Snapshot"))
    }
}

impl fmt::Debug for Mark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mark")
            .field("generation", &self.world.generation)
            .finish_non_exhaustive()
    }
}
