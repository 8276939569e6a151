//! What the macro implements: the public face of a rule, and its parameters.

use crate::program::Program;
use core::{fmt::Debug, hash::Hash, marker::PhantomData, ops::RangeInclusive};

/// A cellular automaton. Only `ndca!` implements this, and later releases may add items.
///
/// Code for any two-dimensional rule takes the bound
/// `R: Rule<Size = [usize; 2], Position = [i64; 2]>`.
pub trait Rule: Sized + 'static {
    /// A length for each axis: `[usize; NDIM]`.
    type Size: Axes<usize>;
    /// A coordinate for each axis: `[i64; NDIM]`.
    type Position: Axes<i64>;
    /// The [`Array`](crate::Array) that the rule's `transition` function takes.
    type Neighborhood: Copy;

    /// `@name`, or else the name of the struct.
    const NAME: &'static str;
    /// The number of dimensions, 1 to 6.
    const NDIM: usize;
    /// The number of states, 1 to 256.
    const STATES: usize;
    /// How far the neighbourhood reaches along any one axis.
    const RADIUS: usize;
    /// `@author`.
    const AUTHOR: Option<&'static str>;
    /// `@designer`.
    const DESIGNER: Option<&'static str>;
    /// `@year`.
    const YEAR: Option<&'static str>;
    /// `@url`.
    const URL: Option<&'static str>;
    /// `@pattern`, as RLE for [`PatternFile::parse`](crate::PatternFile::parse).
    const PATTERN: Option<&'static str>;
    /// The RGBA colour of each state, from `@colors` or the built-in palette.
    const COLORS: &'static [[u8; 4]];
    /// Each `@param`, in source order.
    const PARAMS: &'static [Param<Self>];
    /// The kernel that steps the rule, and why the others do not. The text is for people to read,
    /// and may change between releases.
    const KERNEL: &'static str;

    #[doc(hidden)]
    const __PROGRAM: &'static Program;
    /// What a `Universe` runs.
    #[doc(hidden)]
    const __UNBOUNDED: &'static Program = Self::__PROGRAM;
}

/// An array with one `T` for each axis.
pub trait Axes<T>:
    Copy + Debug + Default + Eq + Ord + Hash + Send + Sync + AsRef<[T]> + AsMut<[T]> + Sealed + 'static
{
}

pub trait Sealed {}

impl<T, const N: usize> Sealed for [T; N] {}

impl<T, const N: usize> Axes<T> for [T; N]
where
    T: Copy + Debug + Ord + Hash + Send + Sync + 'static,
    Self: Default,
{
}

/// An `@param` of the rule `R`: an integer that may change between steps.
pub struct Param<R> {
    pub(crate) index: usize,
    rule: PhantomData<fn() -> R>,
}

/// The rule's parameter of this number.
pub const fn param<R>(index: usize) -> Param<R> {
    Param {
        index,
        rule: PhantomData,
    }
}

impl<R: Rule> Param<R> {
    /// The name that the rule gives it.
    pub const fn name(self) -> &'static str {
        R::__PROGRAM.params[self.index].name
    }

    /// The values that it may take.
    pub const fn range(self) -> RangeInclusive<i64> {
        let param = &R::__PROGRAM.params[self.index];
        param.min..=param.max
    }

    /// Its value in a new grid.
    pub const fn initial(self) -> i64 {
        R::__PROGRAM.params[self.index].initial
    }
}

impl<R> Clone for Param<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Param<R> {}

impl<R> PartialEq for Param<R> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl<R> Eq for Param<R> {}

impl<R: Rule> Debug for Param<R> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(
            f,
            "@param {} = {} in {:?}",
            self.name(),
            self.initial(),
            self.range()
        )
    }
}

/// The number of a parameter.
pub const fn param_index<R>(param: Param<R>) -> usize {
    param.index
}
