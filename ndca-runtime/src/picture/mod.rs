//! Turns cells into pixels.

mod coarse;
mod painter;
mod palette;
mod sampler;
mod store;

pub use coarse::Coarse;
pub use painter::Painting;
pub use palette::Palette;
pub use sampler::Sampler;
pub use store::{PIECE, Store};
