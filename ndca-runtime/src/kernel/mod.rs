//! What generated kernels are made of: the walk over a region, and the operations on vectors.

/// Marks functions for inlining into the kernel, whose instruction set they need. An unoptimised
/// build gives every inlined copy its own stack space, so there they stay calls.
macro_rules! inlined {
    ($($function:item)*) => {$(
        #[cfg_attr(debug_assertions, inline)]
        #[cfg_attr(not(debug_assertions), inline(always))]
        $function
    )*};
}

mod bits;
pub(crate) mod blocks;
mod draws;
mod isa;
mod lanes;
mod lookup;
mod place;
pub(crate) mod random;
pub mod scalar;
mod sliding;
mod sweep;
mod walk;

pub use bits::{Bits, Rows};
pub use draws::{BitDraws, LaneDraws};
pub(crate) use isa::Task;
pub use isa::{InstructionSet, Isa, Kernel, baseline, dispatch};
pub use lanes::{L8, L16, L32, L64, Mask};
pub use place::Place;
pub use sliding::{Edge, slide};
pub use sweep::Sweep;
pub(crate) use sweep::{Cut, Frame, Sweeper};
pub use walk::{Course, Walk};
