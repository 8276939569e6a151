//! A compiled rule as plain data, so that the stepping loops are built once and not for each rule.

use crate::error::{Error, ErrorKind, Failure, error, failed};
use crate::kernel::{Place, Recipe, Sweeper};
use crate::region::Point;
use crate::storage::{Packing, unit};
use alloc::vec::Vec;

/// Everything that the runtime knows of a rule.
pub struct Program {
    /// As `Rule::NAME`.
    pub name: &'static str,
    /// The rule's name in Golly, if it came from there.
    pub golly: Option<&'static str>,
    /// As `Rule::NDIM`.
    pub ndim: usize,
    /// As `Rule::STATES`.
    pub states: usize,
    /// As `Rule::COLORS`.
    pub colors: &'static [[u8; 4]],
    /// Each `@param`.
    pub params: &'static [Declared],
    /// Whether it is a `@block` rule.
    pub block: bool,
    /// How far it reads along each axis.
    pub reach: Point,
    /// The offsets that it reads, `ndim` signed bytes each. For a block rule they are the whole block.
    pub reads: &'static [u8],
    /// Given the cells at `reads`, the next state of the block's cell of this number, or with 0 that
    /// of the one cell; or an index into `sites`.
    pub cell: fn(&[u8], &Place<'_>, usize) -> Result<u8, usize>,
    /// The checks that can fail.
    pub sites: &'static [Site],
    /// The tables that its kernels make as they go.
    pub memos: &'static [Recipe],
    /// Steps a box of vectors once.
    pub sweep: Sweeper,
    /// For a rule that depends on time: a kernel that writes nothing, and fails for each cell that might
    /// change or fail with some draws or in some generation. Without one, any cell might.
    pub restless: Option<Sweeper>,
    /// How the kernels want their cells.
    pub packing: Packing,
    /// Roughly the cycles that `sweep` takes for a vector of 64 bytes.
    pub cost: u32,
    /// Roughly the cycles that it takes to start a column of them.
    pub start_cost: u32,
    /// Whether it reads `pos`.
    pub uses_position: bool,
    /// Whether it reads `generation`.
    pub uses_generation: bool,
    /// Whether it draws random numbers.
    pub uses_draws: bool,
    /// Whether the fate of empty space depends on the parameters at most.
    pub void_is_uniform: bool,
}

/// An `@param`.
pub struct Declared {
    /// Its name in the rule.
    pub name: &'static str,
    /// Its first value.
    pub initial: i64,
    /// Its least value.
    pub min: i64,
    /// Its greatest value.
    pub max: i64,
}

/// A check in the rule's source: its cause, file, line and column.
pub struct Site(pub &'static str, pub &'static str, pub u32, pub u32);

impl Site {
    /// The error for failing here, in a direct call.
    pub fn error(&self) -> Error {
        self.error_at(0, Vec::new())
    }

    /// The error for failing here, in a step.
    pub fn error_at(&self, generation: u64, position: Vec<i64>) -> Error {
        let &Self(cause, file, line, column) = self;
        failed(Failure {
            cause,
            file,
            line,
            column,
            generation,
            position,
        })
    }
}

impl Program {
    /// The vectors along `axis` that it reads on each side.
    #[inline]
    pub(crate) fn margin(&self, axis: usize) -> i64 {
        (self.reach[axis] + unit(axis) - 1) / unit(axis)
    }

    /// Whether a cell's fate can depend on where it is.
    #[inline]
    pub(crate) fn is_placed(&self) -> bool {
        self.uses_position || self.uses_draws || self.block
    }

    /// Whether its kernel must know where the lanes of a sweep are.
    #[inline]
    pub(crate) fn is_located(&self) -> bool {
        self.is_placed() || !self.sites.is_empty() || self.packing == Packing::Bytes
    }

    /// Whether the same cells can have another fate two generations later.
    #[inline]
    pub(crate) fn is_chancy(&self) -> bool {
        self.uses_generation || self.uses_draws
    }

    /// Whether a cell's fate can depend on when it is stepped.
    pub(crate) fn is_timed(&self) -> bool {
        self.is_chancy() || self.block
    }

    /// Whether a universe may run it in the hashed tree, where equal cells must have equal futures.
    pub(crate) fn takes_tree(&self) -> bool {
        !self.is_placed() && !self.is_timed()
    }

    /// Whether a universe may run it in patches. They have the leaves of the tree, but cannot find a failing
    /// cell, and with more dimensions would step far more halo than cells.
    pub(crate) fn takes_patches(&self) -> bool {
        self.takes_tree() && self.sites.is_empty() && self.ndim <= 3
    }

    /// The offsets that `cell` is given.
    pub fn offsets(&self) -> impl Iterator<Item = Point> {
        self.reads.chunks(self.ndim).map(offset)
    }

    /// Refuses a state that the rule lacks.
    #[inline]
    pub fn check_state(&self, state: u8) -> Result<(), Error> {
        match usize::from(state) < self.states {
            true => Ok(()),
            false => Err(self.no_state(state)),
        }
    }

    #[cold]
    fn no_state(&self, state: u8) -> Error {
        let (name, last) = (self.name, self.states - 1);
        let message = format_args!("no cell state {state}: {name} has states 0 to {last}");
        error(ErrorKind::State, message)
    }

    /// Refuses cells with a state that the rule lacks.
    pub fn check_states(&self, cells: &[u8]) -> Result<(), Error> {
        self.check_state(crate::storage::greatest(cells))
    }
}

/// An offset from its signed bytes.
#[inline]
pub(crate) fn offset(bytes: &[u8]) -> Point {
    core::array::from_fn(|axis| bytes.get(axis).map_or(0, |&byte| i64::from(byte as i8)))
}
