//! Runs a generated kernel with the right instruction set.

use super::Sweep;
use crate::simd::{Isa, Task};
use core::marker::PhantomData;
use fearless_simd::prelude::*;

/// A rule's SIMD kernel.
pub trait Kernel {
    /// Does a sweep, and tells whether any real cell failed.
    fn sweep<S: Isa>(simd: S, sweep: Sweep<'_>) -> bool;
}

/// Runs a kernel with the instruction set that the sweep asks for.
pub fn dispatch<K: Kernel>(sweep: &mut Sweep<'_>) -> bool {
    sweep.frame.world.isa.run(Run::<K>(sweep, PhantomData))
}

/// Runs a kernel that is seldom needed, and so is not built for the widest vectors.
pub fn narrow<K: Kernel>(sweep: &mut Sweep<'_>) -> bool {
    sweep
        .frame
        .world
        .isa
        .run_narrow(Run::<K>(sweep, PhantomData))
}

/// It borrows the sweep, since copying what has just been written would stall.
struct Run<'a, 'b, K>(&'b mut Sweep<'a>, PhantomData<K>);

impl<K: Kernel> Task for Run<'_, '_, K> {
    #[inline(always)]
    fn run<S: Isa>(self, simd: S) -> bool {
        // LLVM aligns the stack only for a variable that needs it. Without one, every vector that it
        // spills straddles two cache lines.
        core::hint::black_box(&mut S::u8s::splat(simd, 0));
        K::sweep(
            simd,
            Sweep {
                target: self.0.target,

                memos: self.0.memos,
                ..*self.0
            },
        )
    }
}
