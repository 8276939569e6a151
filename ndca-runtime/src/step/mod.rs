//! Steps cells.
//!
//! The [`driver`] takes any space through passes. The rest is the [`Engine`] of a space with edges, which
//! has two buffers. A generation reads one and writes the other, so it completes or changes nothing.
//!
//! | Question | Module |
//! |---|---|
//! | Which vectors need stepping? | `activity`, in `tiles`: those that `wake` at what `survey` finds |
//! | In what order, and on which thread? | `pass`, `crew`, `wave`, `parallel` |
//! | How is a box of them stepped? | `generation`: straight from the buffer, or at an edge from a `window` |
//! | What lies past an edge or a seam? | `shape`, `ghosts`, `gather`; for fields, `surround` and `apron` |
//! | How large is each of these things? | `plan`, by `costs`; a `scheme` is what follows from one |

mod activity;
mod apron;
mod costs;
mod crew;
pub mod driver;
mod edit;
mod engine;
mod fault;
mod gather;
mod generation;
mod ghosts;
#[cfg(feature = "rayon")]
mod parallel;
mod pass;
mod phases;
mod plan;
mod scheme;
mod shape;
mod surround;
mod survey;
mod tiles;
mod tileset;
mod wake;
mod wave;
mod window;
mod worker;

pub use engine::Engine;
pub(crate) use fault::{bisect, explain};
#[cfg(feature = "rayon")]
pub(crate) use parallel::share;
pub use plan::Plan;
pub use wave::Wave;
