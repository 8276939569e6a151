//! Gives a box of vectors its *halo*: the cells around it that a phase reads.
//!
//! Mostly those lie beside the box, and a kernel reads them in place. Past an edge or a seam they are *ghosts*, which stand
//! for cells elsewhere. [`Shape`] says for which, `ghosts` turns that into moves, and `gather` carries the moves out.
//! They fill a [`Window`], or the *ghost columns* that a long row of lanes has at each end.

mod gather;
mod ghosts;
mod rows;
mod shape;
mod sweep;
mod transform;
mod window;

pub use rows::padded_row;
pub use shape::Shape;
pub use window::Window;

use crate::region::Point;
use ghosts::Ghosts;

/// All that it takes to sweep any box of one layout. It changes only with the boundaries.
#[derive(Clone)]
pub struct Halo {
    pub shape: Shape,
    ghosts: Ghosts,
    sizes: Sizes,
}

/// How a box is cut up at an edge.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// The vectors along each axis of a box that fills a window.
    pub piece: Point,
    /// The inner part of a box is swept in place if it has this many rows, and this many vectors more. Otherwise it is
    /// quicker to copy it with the rest than to start again.
    pub apart: [i64; 2],
}

impl Halo {
    pub fn new(shape: Shape, sizes: Sizes) -> Self {
        Self {
            ghosts: Ghosts::new(&shape),
            shape,
            sizes,
        }
    }
}
