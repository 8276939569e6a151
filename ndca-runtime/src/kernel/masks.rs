//! Turns bits into a mask of bytes.

use fearless_simd::prelude::*;

/// For each byte, eight bytes that are all ones where it has a bit.
static SPREAD: [u64; 256] = {
    let (mut spread, mut at) = ([0; 256], 0);
    while at < 8 * 256 {
        let (byte, bit) = (at / 8, at % 8);
        spread[byte] |= ((byte >> bit & 1) as u64 * 0xFF) << (8 * bit);
        at += 1;
    }
    spread
};

inlined! {
    /// The bytes whose bit is set in `word`. SSE2 would take them one by one, and V8 builds the constants of a
    /// shuffle at each use, so both read a table.
    pub fn mask_of<S: Simd>(simd: S, word: u64) -> S::mask8s {
        if S::u8s::LEN > 16 || cfg!(target_arch = "aarch64") {
            return S::mask8s::from_bitmask(simd, word);
        }
        let halves = [word as u8, (word >> 8) as u8].map(|byte| SPREAD[usize::from(byte)]);
        S::mask8s::from_vector(S::u64s::from_slice(simd, &halves).bitcast())
    }
}
