//! Rules that are read while the program runs, and the spaces that they step.
//!
//! A [`DynGrid`] is a `Grid` of the stand-in rule [`Erased`], and a [`DynUniverse`] likewise. So each method here only turns slices and names
//! into what the typed one takes.

mod error;
mod fields;
mod grid;
mod options;
mod quantity;
mod region;
mod reload;
mod rule;
mod shared;
mod universe;

pub use error::{Diagnostic, RuleError};
pub use grid::DynGrid;
pub use options::RuleOptions;
pub use quantity::Quantity;
pub use region::DynRegion;
pub use rule::DynRule;
pub use universe::DynUniverse;

use crate::{Error, Field, Param, Rule};
use alloc::vec::Vec;
use ndca_runtime::error::{ErrorKind, error};
use ndca_runtime::kernel::Program;
use ndca_runtime::region::{AXES, Point};

/// Stands for any rule. Positions and sizes have all six axes. Code that asks it for a constant does not build.
pub enum Erased {}

macro_rules! unknown {
    ($($name:ident: $ty:ty),*) => {$(const $name: $ty = panic!("ask the program");)*};
}

impl Rule for Erased {
    type Size = [usize; AXES];
    type Position = Point;
    type Neighborhood = ();
    unknown!(NAME: &'static str, NDIM: usize, STATES: usize, RADIUS: usize, KERNEL: &'static str, COLORS: &'static [[u8; 4]]);
    unknown!(AUTHOR: Option<&'static str>, DESIGNER: Option<&'static str>, YEAR: Option<&'static str>);
    unknown!(URL: Option<&'static str>, PATTERN: Option<&'static str>, __PROGRAM: &'static Program);
    unknown!(PARAMS: &'static [Param<Self>], FLOAT_PARAMS: &'static [Param<Self, f32>]);
    unknown!(FIELDS: &'static [Field<Self, i32>], FLOAT_FIELDS: &'static [Field<Self, f32>]);
    const __COMPILED: Option<&'static Program> = None;
}

/// The number of a rule's dimensions, which converts between slices and all six axes.
#[derive(Clone, Copy)]
struct Axes(usize);

impl Axes {
    fn padded<T: Copy + core::fmt::Debug>(
        self,
        given: &[T],
        rest: T,
        (kind, what): (ErrorKind, &str),
    ) -> Result<[T; AXES], Error> {
        let ndim = self.0;
        if given.len() != ndim {
            let (shown, len) = (&given[..given.len().min(2 * AXES)], given.len());
            return Err(error(
                kind,
                format_args!("the {what} {shown:?} has {len} axes, but the rule has {ndim}"),
            ));
        }
        Ok(core::array::from_fn(|axis| {
            *given.get(axis).unwrap_or(&rest)
        }))
    }

    fn position(self, position: &[i64]) -> Result<Point, Error> {
        self.padded(position, 0, (ErrorKind::Position, "position"))
    }

    fn size(self, size: &[usize]) -> Result<[usize; AXES], Error> {
        self.padded(size, 1, (ErrorKind::Size, "size"))
    }

    /// The reverse of both.
    fn cut<T: Clone>(self, all: [T; AXES]) -> Vec<T> {
        all[..self.0].into()
    }

    fn cut_box(self, (corner, size): (Point, [usize; AXES])) -> (Vec<i64>, Vec<usize>) {
        (self.cut(corner), self.cut(size))
    }
}

/// What the tests and the benchmarks name.
pub mod internal {
    use super::{DynGrid, DynRule, Program, RuleOptions};
    use ndca_runtime::MaybeStatic;
    use ndca_runtime::engine::Engine;

    /// A grid's engine.
    pub fn engine(grid: &mut DynGrid) -> &mut Engine {
        &mut grid.inner.engine
    }

    /// What a rule runs in a grid.
    pub fn program(rule: &DynRule) -> MaybeStatic<Program> {
        rule.bounded().clone()
    }

    /// Options that do as `#[__kernel(…)]` does.
    pub fn with_kernel(mut options: RuleOptions, kernel: &str) -> RuleOptions {
        options.0.kernel = kernel.into();
        options
    }
}
