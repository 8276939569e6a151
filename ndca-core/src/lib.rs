//! The NDCA compiler: tokens in, tokens or diagnostics out.
//!
//! This crate is an internal part of `ndca`, which pins its exact version. Depend on `ndca`.

mod automaton;
mod diagnostic;
mod emit;
mod eval;
mod expand;
mod front;
mod golly;
mod ir;
mod kernel;
mod kir;
mod limits;
mod optimise;
mod print;
mod step;
mod syntax;
mod value;

pub use expand::expand;
