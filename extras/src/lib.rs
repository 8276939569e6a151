//! Runs the code in the pages of the manual that need more crates than `ndca` has.

#[cfg(all(doctest, feature = "saves"))]
#[doc = include_str!("../../docs/saves.md")]
mod saves {}

#[cfg(all(doctest, feature = "dynamic"))]
#[doc = include_str!("../../docs/dynamic.md")]
mod dynamic {}

#[cfg(all(doctest, feature = "pictures", feature = "saves"))]
#[doc = include_str!("../../docs/games.md")]
mod games {}
