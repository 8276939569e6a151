//! A compiled rule as plain data, so that the stepping loops are built once and not for each rule.

use crate::error::{Error, ErrorKind, Failure, error, failed};
use crate::kernel::{Place, Recipe, Sweeper};
use crate::picture::Painter;
use crate::region::Point;
use crate::storage::{Packing, unit};
use alloc::vec::Vec;
use core::fmt;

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
    /// Each `@field`, and then each `@map`. A rule that has any packs its states as bytes.
    pub fields: &'static [Declared],
    /// How many of those are not maps.
    pub moving: usize,
    /// The parts of a step, of which there is at least one.
    pub phases: &'static [Phase],
    /// Whether any is of blocks.
    pub block: bool,
    /// Whether any can fail.
    pub is_checked: bool,
    /// How far any one of them reads along each axis.
    pub reach: Point,
    /// `@paint`, unless it depends on the state alone.
    pub painter: Option<Painter>,
    /// The tables that its kernels make as they go.
    pub memos: &'static [Recipe],
    /// How the kernels want their cells.
    pub packing: Packing,
    /// Roughly the cycles that a step takes for a vector of 64 bytes of states.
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

/// One part of a step, which goes over all cells before the next starts.
///
/// A cell's *layers* are numbered: 0 is its state, and its fields follow.
pub struct Phase {
    /// Whether it works on blocks.
    pub block: bool,
    /// 1 if their corners are at odd places: in even generations, and in odd ones.
    pub cuts: [i64; 2],
    /// What it reads: for each a layer, and then an offset of `ndim` signed bytes.
    pub reads: &'static [u8],
    /// Given what is stored at `reads`, the result of this number; or an index into `sites`. The results are the
    /// layers but the maps, of the cell or of each cell of the block in turn.
    pub cell: fn(&[u32], &Place<'_>, usize) -> Result<u32, usize>,
    /// The checks that can fail.
    pub sites: &'static [Site],
    /// Takes a box of vectors through the phase.
    pub sweep: Sweeper,
    /// For a rule that depends on time: a kernel that writes nothing, and fails for each cell that might
    /// change or fail with some draws or in some generation. Without one, any cell might.
    pub restless: Option<Sweeper>,
}

impl Phase {
    /// 1 if the corners of its blocks are at odd places in this generation.
    #[inline]
    pub(crate) fn cut(&self, generation: u64) -> i64 {
        self.cuts[(generation % 2) as usize]
    }

    /// The layer and the offset of each thing that `cell` is given.
    #[inline]
    pub fn reads(&self, ndim: usize) -> impl Iterator<Item = (usize, Point)> + use<> {
        (self.reads.chunks(ndim + 1)).map(|read| (read[0].into(), offset(&read[1..])))
    }
}

/// A `@param`, `@field` or `@map`.
pub struct Declared {
    /// Its name in the rule.
    pub name: &'static str,
    /// Whether it is a Float. The numbers below are then the bits of floats.
    pub is_float: bool,
    /// Its first value.
    pub initial: i64,
    /// Its least value.
    pub min: i64,
    /// Its greatest value.
    pub max: i64,
    /// The bytes that a field takes in each cell.
    pub width: usize,
    /// What is taken from a field's value to store it.
    pub base: i64,
}

impl Declared {
    /// What a field stores in empty space.
    #[inline]
    pub(crate) fn blank(&self) -> u32 {
        (self.initial - self.base) as u32
    }

    /// Whether it can have this value.
    #[inline]
    pub(crate) fn takes(&self, value: i64) -> bool {
        let float = |bits: i64| f32::from_bits(bits as u32);
        match self.is_float {
            true => (float(self.min)..=float(self.max)).contains(&float(value)),
            false => (self.min..=self.max).contains(&value),
        }
    }

    /// One of its values, to be shown.
    pub(crate) fn show(&self, value: i64) -> impl fmt::Debug + use<> {
        struct Shown(bool, i64);
        impl fmt::Debug for Shown {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match *self {
                    Self(true, bits) => f32::from_bits(bits as u32).fmt(f),
                    Self(false, integer) => integer.fmt(f),
                }
            }
        }
        Shown(self.is_float, value)
    }

    /// Refuses a value that it cannot have. It is a `kind` of thing.
    #[inline]
    pub(crate) fn check(&self, kind: &str, value: i64) -> Result<(), Error> {
        match self.takes(value) {
            true => Ok(()),
            false => Err(self.refuse(kind, value)),
        }
    }

    #[cold]
    fn refuse(&self, kind: &str, value: i64) -> Error {
        let (name, [min, max, shown]) = (
            self.name,
            [self.min, self.max, value].map(|it| self.show(it)),
        );
        match self.is_float && !f32::from_bits(value as u32).is_finite() {
            true => error(
                ErrorKind::Value,
                format_args!("the {kind} `{name}` cannot take {shown:?}, which is not finite"),
            ),
            false => error(
                ErrorKind::Value,
                format_args!("the {kind} `{name}` takes {min:?} to {max:?}, not {shown:?}"),
            ),
        }
    }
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
        self.is_placed() || self.is_checked || self.packing == Packing::Bytes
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

    /// Whether a universe may run it in the hashed tree. Its leaves hold only states, it sweeps them once for
    /// each generation, and equal cells must have equal futures.
    pub(crate) fn takes_tree(&self) -> bool {
        self.fields.is_empty() && self.phases.len() == 1 && !self.is_placed() && !self.is_timed()
    }

    /// Whether a universe may run it in patches. They have the leaves of the tree, but cannot find a failing
    /// cell, and with more dimensions would step far more halo than cells.
    pub(crate) fn takes_patches(&self) -> bool {
        self.takes_tree() && !self.is_checked && self.ndim <= 3
    }

    /// The phases in some generations, each of which reaches a little further.
    #[inline]
    pub fn sweeps(&self, generations: u32) -> u32 {
        generations * self.phases.len() as u32
    }

    /// The vectors that are stored for each vector of one plane, in a buffer and among the maps.
    pub(crate) fn heft(&self) -> usize {
        self.packing.planes() + self.fields.iter().map(|field| field.width).sum::<usize>()
    }

    /// The same in this many buffers, which share the maps.
    pub(crate) fn vectors(&self, buffers: usize) -> usize {
        let maps: usize = self.maps().iter().map(|map| map.width).sum();
        (self.heft() - maps) * buffers + maps
    }

    /// The fields that are not maps.
    #[inline]
    pub(crate) fn moving_fields(&self) -> &'static [Declared] {
        &self.fields[..self.moving]
    }

    /// The rest.
    pub(crate) fn maps(&self) -> &'static [Declared] {
        &self.fields[self.moving..]
    }

    /// What a layer stores in empty space.
    pub(crate) fn blank(&self, layer: usize) -> u32 {
        layer
            .checked_sub(1)
            .map_or(0, |field| self.fields[field].blank())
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
