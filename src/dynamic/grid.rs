//! [`DynGrid`], and what it has that a universe does not.

use super::shared::forward;
use super::{DynRule, Erased, reload};
use crate::save::dynamic::reload_grid;
use crate::{Boundary, Error, Grid, Mark, PatternFile, Snapshot};
use alloc::{string::String, vec::Vec};
use core::fmt;
use ndca_runtime::error::{ErrorKind, error};
use ndca_runtime::kernel::World;
use ndca_runtime::region::extent;

/// A [`Grid`] for a [`DynRule`], with slices for positions and names for fields and parameters.
///
/// ```
/// use ndca::{DynGrid, DynRule};
///
/// let text = "@param rate = 2 in 0..9  @field heat = 0 in 0..99  @transition { become this.with(heat = min(this.heat + rate, 99)) }";
/// let mut grid = DynGrid::new(&DynRule::parse(text)?, &[8, 8])?;
/// grid.set_param("rate", 5)?;
/// grid.step()?;
/// grid.reload(&DynRule::parse(&text.replace("+ rate", "* rate"))?)?;
/// grid.step()?;
/// assert_eq!(grid.field::<i32>("heat")?.get(&[3, 4]), Some(25));
/// # Ok::<(), ndca::Error>(())
/// ```
#[derive(Clone)]
pub struct DynGrid {
    pub(crate) inner: Grid<Erased>,
    pub(crate) rule: DynRule,
}

impl DynGrid {
    /// A grid of dead cells, whose axes all wrap.
    ///
    /// # Errors
    ///
    /// As [`Grid::try_new`], and unless the size has a length for each axis.
    pub fn new(rule: &DynRule, size: &[usize]) -> Result<Self, Error> {
        let world = World::new(rule.bounded().clone()).sized(extent(&rule.axes().size(size)?))?;
        Ok(Self::holding(Grid::of(world)?, rule))
    }

    /// A grid with these states, in flat order.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new) and [`Grid::from_cells`].
    pub fn from_cells(rule: &DynRule, size: &[usize], cells: &[u8]) -> Result<Self, Error> {
        let grid = Grid::with_cells(
            World::new(rule.bounded().clone()),
            rule.axes().size(size)?,
            cells,
        )?;
        Ok(Self::holding(grid, rule))
    }

    /// A grid with a file's cells and generation.
    ///
    /// # Errors
    ///
    /// As [`Grid::from_pattern_file`].
    pub fn from_pattern_file(rule: &DynRule, file: &PatternFile) -> Result<Self, Error> {
        Ok(Self::holding(Grid::with_file(rule.bounded(), file)?, rule))
    }

    fn holding(inner: Grid<Erased>, rule: &DynRule) -> Self {
        let rule = rule.clone();
        Self { inner, rule }
    }

    pub(super) fn world(&self) -> &World {
        self.inner.engine.world()
    }

    /// Goes on under another rule. It keeps its cells, edges, generation, seed and parameters as [`Migrated`](crate::Migrated) does, and gives
    /// the same notes. The rule may have another name.
    ///
    /// # Errors
    ///
    /// Where loading as `Migrated` would fail. Nothing changes then.
    pub fn reload(&mut self, rule: &DynRule) -> Result<Vec<String>, Error> {
        let notes = reload_grid(&mut self.inner.engine, rule.bounded().clone())?;
        self.rule = rule.clone();
        Ok(notes)
    }

    /// The length of each axis.
    pub fn size(&self) -> Vec<usize> {
        self.rule.axes().cut(self.inner.size())
    }

    /// As [`Grid::resize`].
    pub fn resize(&mut self, size: &[usize]) -> Result<(), Error> {
        self.inner.resize(self.rule.axes().size(size)?)
    }

    forward! { Grid:
        fn to_cells(&;) -> Vec<u8>;
        fn copy_cells_to(&; cells: &mut [u8]) -> Result<(), Error>;
        fn fill(&mut; state: u8) -> Result<(), Error>;
        fn randomize(&mut; seed: u64, density: f64) -> Result<(), Error>;
        fn edges(&; axis: usize) -> Option<[Boundary; 2]>;
        fn boundary(&; axis: usize) -> Option<Boundary>;
        fn set_edges(&mut; axis: usize, sides: [Boundary; 2]) -> Result<(), Error>;
        fn set_axis_boundary(&mut; axis: usize, boundary: Boundary) -> Result<(), Error>;
        fn set_boundary(&mut; boundary: Boundary) -> Result<(), Error>;
        fn set_generation(&mut; generation: u64) -> Result<(), Error>;
        fn awake(&;) -> u64;
        fn checksum(&mut;) -> u64;
        fn mark(&mut;) -> Mark;
    }

    /// As [`Grid::changes`].
    pub fn changes(
        &self,
        mark: &Mark,
    ) -> impl ExactSizeIterator<Item = (Vec<i64>, Vec<usize>)> + use<> {
        let axes = self.rule.axes();
        self.inner
            .changes(mark)
            .map(move |found| axes.cut_box(found))
    }

    /// As [`Grid::snapshot`].
    pub fn snapshot(&mut self) -> Snapshot<DynRule> {
        Snapshot::holding(self.inner.snapshot().snapshot)
    }

    /// As [`Grid::restore`].
    ///
    /// # Errors
    ///
    /// As that, and if the snapshot's rule has other dimensions, states, fields or parameters.
    pub fn restore(&mut self, snapshot: &Snapshot<DynRule>) -> Result<(), Error> {
        match reload::difference(&snapshot.snapshot.world.program, &self.world().program) {
            Some(difference) => Err(error(
                ErrorKind::Unsupported,
                format_args!("the snapshot is of another rule: {difference}"),
            )),
            None => self.inner.engine.restore(&snapshot.snapshot),
        }
    }
}

/// As a [`Grid`] is shown.
impl fmt::Display for DynGrid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}
