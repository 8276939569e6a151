//! Cellular automata, written the obvious way and stepped at the speed of hand-tuned SIMD.
//!
//! Write a rule in the NDCA language inside [`ndca!`]. It is checked while your crate builds, and
//! becomes a type that a [`Grid`] or an unbounded [`Universe`] steps.
//!
//! ```
//! use ndca::{Grid, PatternFile, ndca};
//!
//! ndca! {
//!     /// Conway's Game of Life.
//!     pub struct Life;
//!
//!     @transition {
//!         match nbhd.outer.count(#live) {
//!             case 3 { become #live }
//!             case 2 { remain }
//!             default { become #dead }
//!         }
//!     }
//! }
//!
//! let mut grid = Grid::<Life>::new([5, 5]);
//! grid.paste(&PatternFile::parse(b"bo$2bo$3o!")?, [0, 0])?;
//! grid.run(4)?;
//! assert_eq!(grid.to_string(), ".....\n..#..\n...#.\n.###.\n.....\n");
//! # Ok::<(), ndca::Error>(())
//! ```
//!
//! Start with the [tutorial], and look things up in the [language] reference. The `docs` folder of this
//! package also holds guides to games, the universe, saves, pattern files, Golly and MPI.
//!
//! # Features
//!
//! | Feature | What it adds |
//! |---|---|
//! | `std` (default) | files, and the choice of instruction set at run time; without it the crate needs only `alloc` |
//! | `rayon` | `par_run` |
//! | `serde` | saving and loading a `Grid` |
//! | `png`, `gif` | `View::save_png` and `Gif` |
//! | `gzip` | compressed pattern files |
//! | `ndarray` | conversions between `Grid` and `ndarray`'s arrays |

#![no_std]

#[cfg(feature = "gif")]
pub use ndca_runtime::Gif;
pub use ndca_runtime::{
    Algorithm, Array, Boundary, CellSet, Error, ErrorKind, Failure, Field, FieldMut, FieldRef,
    Grid, Number, Param, PatternFile, Rule, Tag, Universe, Vector, View,
};

/// Declares a struct, and makes it the [`Rule`] that the NDCA directives after it describe.
///
/// The struct keeps its attributes and visibility. Besides the items of [`Rule`], it gets:
///
/// - a `u8` constant for each tag that names exactly one state, and a [`CellSet`] for each that names several;
/// - a [`Param`] constant for each `@param`, and a [`Field`] for each `@field` and `@map`;
/// - `transition`, the rule for one cell without a grid, unless it has fields or phases;
/// - each `@func` whose parameters and result are all annotated with types that may vary.
///
/// ```
/// ndca::ndca! {
///     struct Brain;
///
///     @states #off + #firing + #resting
///     @func excited(firing: Integer) -> Integer { return firing == 2 }
///     @transition {
///         if this is #firing { become #resting }
///         if this is #off and excited(nbhd.count(#firing)) { become #firing }
///         become #off
///     }
/// }
///
/// assert_eq!(Brain::transition([1, 1, 0, 0, 0, 0, 0, 0, 0].into())?, Brain::FIRING);
/// assert_eq!(Brain::excited(3)?, 0);
/// # Ok::<(), ndca::Error>(())
/// ```
///
/// `@include "rules/life.ndca"` reads directives from a file, relative to your `Cargo.toml`.
#[macro_export]
macro_rules! ndca {
    ($($rule:tt)*) => {
        $crate::__private::expand! { $crate; $($rule)* }
    };
}

/// What generated code and `ndca-mpi` name. Any release may change it.
#[doc(hidden)]
pub mod __private {
    pub use ndca_macros::expand;
    pub use ndca_runtime::{generated::*, internal};
}

// Of two definitions of a link the first holds, so these replace the pages' links to each other's files.

/// The reference for NDCA, the language inside [`ndca!`].
///
/// [tutorial]: crate::tutorial
#[cfg(any(doc, doctest))]
#[doc = include_str!("../docs/language.md")]
pub mod language {}

/// Six small rules, from Life onward.
///
/// [language]: crate::language
#[cfg(any(doc, doctest))]
#[doc = include_str!("../docs/tutorial.md")]
pub mod tutorial {}

#[cfg(all(doctest, feature = "gif", feature = "png"))]
#[doc = include_str!("../docs/games.md")]
mod games {}

#[cfg(doctest)]
#[doc = include_str!("../docs/universe.md")]
mod universe {}

#[cfg(doctest)]
#[doc = include_str!("../docs/formats.md")]
mod formats {}

#[cfg(doctest)]
#[doc = include_str!("../docs/golly.md")]
mod coming_from_golly {}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
