//! Cells as pixels and as text.

#[cfg(feature = "gif")]
mod animation;
mod coarse;
mod painter;
mod palette;
mod sampler;
#[cfg(feature = "png")]
mod still;
mod text;
mod view;

#[cfg(feature = "gif")]
pub use animation::Gif;
pub(crate) use coarse::Coarse;

pub(crate) use text::write_cells;
pub(crate) use view::Store;
pub use view::View;
