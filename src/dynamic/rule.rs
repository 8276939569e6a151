//! [`DynRule`]: a rule that was read at run time.

use super::{Axes, Quantity, RuleError, RuleOptions};
use crate::PatternFile;
use crate::save::dynamic::renamed;
use alloc::{string::String, sync::Arc, vec::Vec};
use core::fmt;
use ndca_core::load::{Loaded, Metadata};
use ndca_runtime::MaybeStatic;
use ndca_runtime::kernel::Program;
use ndca_runtime::number::Declared;
use ndca_runtime::tuning::sizes::SLEEPING_PHASES;
use std::path::{Path, PathBuf};

/// A rule that has been read and checked while the program runs. An interpreter steps it, with the cells, draws and errors that `ndca!` would give.
///
/// Clones share it, and it is freed with the last of those and of the spaces that it steps.
///
/// ```
/// use ndca::{DynGrid, DynRule};
///
/// let rule = DynRule::parse("@ndim 1 @transition { become nbhd[-1] }")?;
/// let mut grid = DynGrid::from_cells(&rule, &[4], &[1, 0, 0, 0])?;
/// grid.run(2)?;
/// assert_eq!(grid.to_cells(), [0, 0, 1, 0]);
/// # Ok::<(), ndca::Error>(())
/// ```
#[derive(Clone)]
pub struct DynRule(Arc<Parts>);

#[derive(Clone)]
struct Parts {
    bounded: MaybeStatic<Program>,
    unbounded: MaybeStatic<Program>,
    /// Whether its name was chosen, and is not only its file's.
    is_named: bool,
    metadata: Metadata,
    radius: usize,
    params: Vec<Quantity>,
    fields: Vec<Quantity>,
    kernel: String,
    explanation: String,
    files: Vec<PathBuf>,
}

impl DynRule {
    /// Reads directives, or the text of a Golly rule file. It reads no files, so `@include` and `@golly` are errors.
    ///
    /// # Errors
    ///
    /// If the rule has mistakes, or is past a limit.
    pub fn parse(text: &str) -> Result<Self, RuleError> {
        RuleOptions::new().parse(text)
    }

    /// Reads a file of directives, or one of Golly's `.rule` files. Paths in it start at its folder.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or as [`parse`](Self::parse).
    pub fn open(path: impl AsRef<Path>) -> Result<Self, RuleError> {
        RuleOptions::new().open(path)
    }

    /// The rule that a pattern file embeds, or else the one that its rule string gives; or Life, if it names none.
    ///
    /// # Errors
    ///
    /// If it only has the name of a rule file, or as [`parse`](Self::parse).
    pub fn from_pattern_file(file: &PatternFile) -> Result<Self, RuleError> {
        RuleOptions::new().for_pattern_file(file)
    }

    pub(super) fn link(loaded: Loaded, is_named: bool) -> Self {
        let link = |program| MaybeStatic::shared(ndca_interpreter::link(program));
        let bounded: MaybeStatic<Program> = link(&loaded.bounded);
        let quantity = |declared: &Declared, is_map| Quantity {
            declared: declared.clone(),
            is_map,
        };
        let fields = loaded.field_order.iter();
        let fields =
            fields.map(|&number| quantity(&bounded.fields[number], number >= bounded.moving));
        let mut explanation = loaded.bounded.explanation.clone();
        if !bounded.sleeps() {
            let phases = bounded.phases.len();
            explanation += &alloc::format!(
                "  a step has {phases} phases in all, and one of more than {SLEEPING_PHASES} never sleeps\n"
            );
        }
        Self(Arc::new(Parts {
            unbounded: loaded
                .unbounded
                .as_ref()
                .map_or_else(|| bounded.clone(), link),
            is_named: is_named || loaded.metadata.name.is_some(),
            radius: loaded.radius,
            params: Vec::from_iter(bounded.params.iter().map(|param| quantity(param, false))),
            fields: fields.collect(),
            kernel: loaded.bounded.kernel.clone(),
            metadata: loaded.metadata.clone(),
            explanation,
            files: Vec::new(),
            bounded,
        }))
    }

    pub(super) fn with_files(mut self, files: Vec<PathBuf>) -> Self {
        Arc::make_mut(&mut self.0).files = files;
        self
    }

    /// The same rule, under this name unless it has one.
    pub(crate) fn or_named(&self, name: &str) -> Self {
        let mut rule = self.clone();
        if !self.0.is_named && self.name() != name {
            let parts = Arc::make_mut(&mut rule.0);
            [parts.bounded, parts.unbounded] =
                [self.bounded(), self.unbounded()].map(|it| renamed(it, name));
        }
        rule
    }

    pub(crate) fn bounded(&self) -> &MaybeStatic<Program> {
        &self.0.bounded
    }

    pub(crate) fn unbounded(&self) -> &MaybeStatic<Program> {
        &self.0.unbounded
    }

    pub(super) fn axes(&self) -> Axes {
        Axes(self.ndim())
    }

    /// `@name`; or else the name of its file as a struct would have it, such as `GrayScott` for `gray_scott.ndca`.
    pub fn name(&self) -> &str {
        &self.bounded().name
    }

    /// As [`Rule::NDIM`](crate::Rule::NDIM).
    pub fn ndim(&self) -> usize {
        self.bounded().ndim
    }

    /// As [`Rule::STATES`](crate::Rule::STATES).
    pub fn states(&self) -> usize {
        self.bounded().states
    }

    /// As [`Rule::RADIUS`](crate::Rule::RADIUS).
    pub fn radius(&self) -> usize {
        self.0.radius
    }

    /// The tags that `@states` gives a state, each as `dir:2`, or as `wire` where the value is 1.
    pub fn tags(&self, state: u8) -> impl Iterator<Item = &str> {
        let tags = self.bounded().tags.get(usize::from(state));
        tags.into_iter().flat_map(|tags| tags.split_whitespace())
    }

    /// The first state that has such a tag.
    pub fn state(&self, tag: &str) -> Option<u8> {
        let tag = tag.strip_suffix(":1").unwrap_or(tag);
        (0..=u8::MAX).find(|&state| self.tags(state).any(|own| own == tag))
    }

    /// As [`Rule::COLORS`](crate::Rule::COLORS).
    pub fn colors(&self) -> &[[u8; 4]] {
        &self.bounded().colors
    }

    /// Each `@param`, in source order.
    pub fn params(&self) -> &[Quantity] {
        &self.0.params
    }

    /// Each `@field` and `@map`, in source order.
    pub fn fields(&self) -> &[Quantity] {
        &self.0.fields
    }

    /// `@author`.
    pub fn author(&self) -> Option<&str> {
        self.0.metadata.author.as_deref()
    }

    /// `@designer`.
    pub fn designer(&self) -> Option<&str> {
        self.0.metadata.designer.as_deref()
    }

    /// `@year`.
    pub fn year(&self) -> Option<&str> {
        self.0.metadata.year.as_deref()
    }

    /// `@url`.
    pub fn url(&self) -> Option<&str> {
        self.0.metadata.url.as_deref()
    }

    /// As [`Rule::PATTERN`](crate::Rule::PATTERN).
    pub fn pattern(&self) -> Option<&str> {
        self.0.metadata.pattern.as_deref()
    }

    /// As [`Rule::KERNEL`](crate::Rule::KERNEL). Its cycles are those of the compiled rule.
    pub fn kernel(&self) -> &str {
        &self.0.kernel
    }

    /// The same at length: the bytes of a cell, each phase's kernel and its dearest lines, and what keeps a still grid awake. The text is for
    /// people to read.
    pub fn explanation(&self) -> &str {
        &self.0.explanation
    }

    /// Every file that was read for it, as an absolute path. A program that reloads a rule watches these.
    pub fn files(&self) -> &[PathBuf] {
        &self.0.files
    }
}

impl fmt::Debug for DynRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut form = f.debug_struct("DynRule");
        form.field("name", &self.name()).field("ndim", &self.ndim());
        form.field("states", &self.states())
            .field("fields", &self.fields());
        form.field("params", &self.params()).finish_non_exhaustive()
    }
}
