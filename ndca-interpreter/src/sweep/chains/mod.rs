//! Runs of steps whose last result stays in the processor's own registers.
//!
//! Loading and storing vectors takes longer than most operations do. So a run of steps on one type is a *chain*: it takes a few walks through
//! all of its *links*, and each link works on what the one before has *held*. A result is stored only if something needs it later than that.

mod gates;
mod link;
mod make;
mod run;

pub use link::Link;
pub use make::chain;
pub use run::handler;
