//! Looks up small tables with byte shuffles.

use super::{Isa, L8, L16};
use fearless_simd::prelude::*;

impl<S: Isa> L8<S> {
    operations! {
        on self.simd();

        /// The entry of `table` at each cell's value. It reads `N` bytes, which are 16, 64, 128 or 256, and only
        /// the first `BLOCKS` of 16 are ever wanted.
        pub fn look_up<const N: usize, const BLOCKS: usize>(self, table: &[u8]) -> Self {
            let ([index], simd, table) = (self.0, self.simd(), &table[..N]);
            if !S::SHUFFLES {
                return Self::fetch(simd, table, self.cells());
            }
            if S::BYTES == 64 && N > 16 {
                let ([a], [b]) = (Self::load(simd, table, 0).0, Self::load(simd, table, 64 % N).0);
                let ([c], [d]) = (Self::load(simd, table, 128 % N).0, Self::load(simd, table, 192 % N).0);
                return Self([match N {
                    64 => a.swizzle_dyn(index),
                    128 => a.concat_swizzle_dyn(b, index),
                    _ => index.simd_lt(128).select(a.concat_swizzle_dyn(b, index), c.concat_swizzle_dyn(d, index)),
                }]);
            }
            let (within, block) = if N > 16 { (index & 15, index & 0xF0) } else { (index, index) };
            let mut found = index;
            for start in (0..16 * BLOCKS).step_by(16) {
                let entries = S::u8s::block_splat(SimdBase::from_slice(simd, &table[start..][..16]));
                let entries = entries.swizzle_dyn_within_blocks(within);
                found = if start == 0 { entries } else { block.simd_eq(start as u8).select(entries, found) };
            }
            Self([found])
        }
    }
}

impl<S: Isa> L16<S> {
    operations! {
        on self.simd();

        /// The same in a longer table, for which `N` is a multiple of 256.
        pub fn look_up<const N: usize, const BLOCKS: usize>(self, table: &[u8]) -> L8<S> {
            let (simd, table) = (self.simd(), &table[..N]);
            if S::BYTES < 64 {
                return L8::fetch(simd, table, self.cells());
            }
            let (within, page) = (self.narrow(), self.down(8).narrow());
            let mut found = within.look_up::<256, 16>(table);
            for number in 1..N / 256 {
                let entries = within.look_up::<256, 16>(&table[256 * number..]);
                found = entries.when(page.equals(L8::all(simd, number as i64)), found);
            }
            found
        }
    }
}
