//! A grid or a universe.

use anyhow::{Result, bail};
use ndca::{DynGrid, DynRule, DynUniverse};

/// The cells of a run.
#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "there is only one")]
pub enum Space {
    Grid(DynGrid),
    Universe(DynUniverse),
}

/// Evaluates an expression for whichever kind of space there is.
macro_rules! either {
    ($space:expr, $it:ident => $body:expr) => {
        match $space {
            Space::Grid($it) => $body,
            Space::Universe($it) => $body,
        }
    };
}
pub(super) use either;

impl Space {
    pub fn rule(&self) -> &DynRule {
        either!(self, it => it.rule())
    }

    /// The grid, which `what` needs.
    pub fn grid(&mut self, what: &str) -> Result<&mut DynGrid> {
        match self {
            Self::Grid(grid) => Ok(grid),
            Self::Universe(_) => {
                bail!("{what} needs a grid, but this is an unbounded universe: give `--size`")
            }
        }
    }

    /// The least corner and the size of a grid, or of the box around all that a universe has.
    pub fn bounds(&self) -> (Vec<i64>, Vec<usize>) {
        let (universe, ndim) = match self {
            Self::Grid(grid) => return (vec![0; grid.size().len()], grid.size()),
            Self::Universe(universe) => (universe, universe.rule().ndim()),
        };
        let fields = universe
            .rule()
            .fields()
            .iter()
            .filter_map(|field| match field.is_float() {
                true => universe.field::<f32>(field.name()).ok()?.bounds(),
                false => universe.field::<i32>(field.name()).ok()?.bounds(),
            });
        (fields.chain(universe.bounds()).reduce(hull)).unwrap_or((vec![0; ndim], vec![1; ndim]))
    }
}

/// The least box around two.
pub fn hull(a: (Vec<i64>, Vec<usize>), b: (Vec<i64>, Vec<usize>)) -> (Vec<i64>, Vec<usize>) {
    let axis = |axis: usize| {
        let start = a.0[axis].min(b.0[axis]);
        let [first, second] =
            [&a, &b].map(|(corner, size)| corner[axis].saturating_add_unsigned(size[axis] as u64));
        (
            start,
            usize::try_from(first.max(second).abs_diff(start)).unwrap_or(usize::MAX),
        )
    };
    (0..a.0.len()).map(axis).unzip()
}
