//! What the macro implements: the public face of a rule.

use crate::{Field, Param};
use core::{fmt::Debug, hash::Hash};
use ndca_runtime::kernel::Program;

/// A cellular automaton. Only `ndca!` implements this, and later releases may add items.
///
/// Code for any two-dimensional rule takes the bound
/// `R: Rule<Size = [usize; 2], Position = [i64; 2]>`.
pub trait Rule: Sized + 'static {
    /// A length for each axis: `[usize; NDIM]`.
    type Size: Axes<usize>;
    /// A coordinate for each axis: `[i64; NDIM]`.
    type Position: Axes<i64>;
    /// The [`Array`](crate::Array) that the rule's `transition` function takes, if it has one.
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
    /// The RGBA colour of each state, from `@colors` or the built-in palette. Under `@paint` it is that of a cell
    /// at the origin in generation 0, with every field and parameter at its first value.
    const COLORS: &'static [[u8; 4]];
    /// Each `@param` that is one Integer, in source order.
    const PARAMS: &'static [Param<Self>];
    /// Each that is a Float.
    const FLOAT_PARAMS: &'static [Param<Self, f32>];
    /// Each `@field` and `@map` that is an Integer, and each component of a Vector, in source order.
    const FIELDS: &'static [Field<Self, i32>];
    /// Each that is a Float.
    const FLOAT_FIELDS: &'static [Field<Self, f32>];
    /// The kernel that steps the rule, why the others do not, and which line makes it slow if one does.
    /// The text is for people to read, and may change between releases.
    const KERNEL: &'static str;

    #[doc(hidden)]
    const __PROGRAM: &'static Program;
    /// What a `Universe` runs.
    #[doc(hidden)]
    const __UNBOUNDED: &'static Program = Self::__PROGRAM;
    /// The first, unless the type stands for rules that are read at run time.
    #[doc(hidden)]
    const __COMPILED: Option<&'static Program> = Some(Self::__PROGRAM);
}

/// Evaluates `body` with `format` as that of some cells of the rule `R`. It is a constant, unless a rule that was read at run time packs them
/// in another way.
macro_rules! with_format {
    ($R:ty, $cells:expr, $format:ident => $body:expr) => {
        match <$R>::__COMPILED {
            Some(program)
                if !cfg!(feature = "dynamic") || program.packing == $cells.format.packing =>
            {
                let $format = &program.format();
                $body
            }
            _ => {
                let $format = &$cells.format.clone();
                $body
            }
        }
    };
}
pub(crate) use with_format;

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
