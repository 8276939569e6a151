//! Cells in a form that no kernel or release changes, for saves and checksums.
//!
//! States are bit planes, lowest first, each as whole bytes with the first cell in the lowest bit. Fields follow in the order of
//! their names: the bits of a Float, or an Integer less the least of its range.

use super::planes::{gather_bit, spread};
use crate::number::Declared;
use crate::region::Region;
use crate::simd::{InstructionSet, with_level};
use alloc::vec::Vec;

/// The most cells in a piece.
pub const PIECE: usize = 4096;

/// A field or a map.
pub struct Field<'a> {
    pub layer: usize,
    pub declared: &'a Declared,
    /// What its layer stores where the portable form has 0.
    pub least: u32,
}

/// The planes that so many states take.
pub fn bits(states: usize) -> usize {
    (states - 1).max(1).ilog2() as usize + 1
}

/// Each field, in order.
pub fn fields<'a>(declared: &'a [Declared]) -> Vec<Field<'a>> {
    let field = |(layer, declared): (usize, &'a Declared)| Field {
        layer,
        declared,
        least: if declared.is_float {
            0
        } else {
            (declared.min - declared.base) as u32
        },
    };
    let mut fields = Vec::from_iter((1..).zip(declared).map(field));
    fields.sort_unstable_by_key(|field| &*field.declared.name);
    fields
}

/// The pieces of the rows of a region, in flat order.
pub fn pieces(region: Region) -> impl Iterator<Item = Region> {
    region.starts(1).flat_map(move |start| {
        let row = Region::row(start, region.len(0));
        (start[0]..row.end[0])
            .step_by(PIECE)
            .map(move |x| row.with(0, x, row.end[0].min(x + PIECE as i64)))
    })
}

/// Adds so many planes of some states to `bytes`.
pub fn to_planes(states: &[u8], planes: usize, bytes: &mut Vec<u8>) {
    let ((whole, rest), mut last) = (states.as_chunks(), [0; 64]);
    last[..rest.len()].copy_from_slice(rest);
    with_level!(InstructionSet::best().level, simd => for plane in 0..planes {
        for states in whole {
            bytes.extend(gather_bit(simd, states, plane).to_le_bytes());
        }
        bytes.extend(&gather_bit(simd, &last, plane).to_le_bytes()[..rest.len().div_ceil(8)]);
    });
}

/// The reverse. There is at least one state.
pub fn from_planes(bytes: &[u8], states: &mut [u8]) {
    let len = states.len().div_ceil(8);
    with_level!(InstructionSet::best().level, simd => for (group, states) in states.chunks_mut(64).enumerate() {
        let (mut words, mut all) = ([0; 8], [0; 64]);
        for (word, plane) in words.iter_mut().zip(bytes.chunks(len)) {
            *word = match plane[8 * group..].first_chunk() {
                Some(&whole) => u64::from_le_bytes(whole),
                None => plane[8 * group..].iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
            };
        }
        spread(simd, &words, 1, bytes.len() / len, &mut all);
        states.copy_from_slice(&all[..states.len()]);
    });
}
