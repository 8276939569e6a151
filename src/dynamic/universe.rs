//! [`DynUniverse`], and what it has that a grid does not.

use super::shared::forward;
use super::{DynRule, Erased};
use crate::save::dynamic::reload_universe;
use crate::{Algorithm, Error, PatternFile, Universe};
use alloc::{string::String, vec::Vec};
use ndca_runtime::kernel::World;
use ndca_unbounded::Space;

/// A [`Universe`] for a [`DynRule`], with slices for positions and names for fields and parameters.
///
/// ```
/// use ndca::{DynRule, DynUniverse, PatternFile};
///
/// let acorn = PatternFile::parse(b"x = 7, y = 3, rule = B3/S23\nbo$3bo$2o2b3o!")?;
/// let mut universe = DynUniverse::from_pattern_file(&DynRule::from_pattern_file(&acorn)?, &acorn)?;
/// universe.run(10)?;
/// assert_eq!(universe.population(), 30);
/// # Ok::<(), ndca::Error>(())
/// ```
#[derive(Clone)]
pub struct DynUniverse {
    pub(crate) inner: Universe<Erased>,
    pub(crate) rule: DynRule,
}

impl DynUniverse {
    /// An empty universe.
    ///
    /// # Errors
    ///
    /// As [`Universe::try_new`].
    pub fn new(rule: &DynRule) -> Result<Self, Error> {
        let space = Space::of(World::new(rule.unbounded().clone()));
        space.check_background()?;
        Ok(Self {
            inner: Universe::holding(space),
            rule: rule.clone(),
        })
    }

    /// A universe with a file's cells and generation.
    ///
    /// # Errors
    ///
    /// As [`Universe::from_pattern_file`].
    pub fn from_pattern_file(rule: &DynRule, file: &PatternFile) -> Result<Self, Error> {
        let Self { inner, rule } = Self::new(rule)?;
        inner.with_file(file).map(|inner| Self { inner, rule })
    }

    pub(super) fn world(&self) -> &World {
        &self.inner.space.world
    }

    /// As [`DynGrid::reload`](crate::DynGrid::reload).
    ///
    /// # Errors
    ///
    /// As that, and if empty space does not stay empty under the rule.
    pub fn reload(&mut self, rule: &DynRule) -> Result<Vec<String>, Error> {
        let notes = reload_universe(&mut self.inner.space, rule.unbounded().clone())?;
        self.rule = rule.clone();
        Ok(notes)
    }

    /// As [`Universe::bounds`].
    pub fn bounds(&self) -> Option<(Vec<i64>, Vec<usize>)> {
        self.inner
            .bounds()
            .map(|found| self.rule.axes().cut_box(found))
    }

    forward! { Universe:
        fn set_memory_limit(&mut; bytes: u64);
        fn memory_used(&;) -> u64;
        fn algorithm(&;) -> Algorithm;
        fn set_algorithm(&mut; algorithm: Algorithm) -> Result<(), Error>;
        fn try_to_pattern_file(&;) -> Result<PatternFile, Error>;
    }
}
