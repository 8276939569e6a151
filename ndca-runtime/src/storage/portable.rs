//! Cells as they are stored, in a form that no kernel or release changes.
//!
//! Each row is cut into pieces of up to 4096 cells. A piece is stored as its bit planes, lowest
//! first, and a plane as whole bytes with the first cell in the lowest bit.

use super::Cells;
use super::convert::{gather_bit, spread};
use crate::error::Error;
use crate::kernel::InstructionSet;
use crate::program::Program;
use crate::region::Region;
use fearless_simd::dispatch;

/// The most cells in a piece.
pub(crate) const PIECE: usize = 4096;

fn planes(program: &Program) -> usize {
    (program.states - 1).max(1).ilog2() as usize + 1
}

/// The bytes that a row of `len` cells takes.
pub fn row_bytes(program: &Program, len: i64) -> u64 {
    (len as u64).div_ceil(8) * planes(program) as u64
}

/// The pieces of a region, in flat order.
pub(crate) fn pieces(region: Region) -> impl Iterator<Item = Region> {
    region.starts(1).flat_map(move |start| {
        let row = Region::row(start, region.len(0));
        (start[0]..row.end[0])
            .step_by(PIECE)
            .map(move |x| row.with(0, x, row.end[0].min(x + PIECE as i64)))
    })
}

/// Hands the stored form of `region` to `sink`, a part at a time.
pub fn export<E>(
    program: &Program,
    cells: &Cells,
    region: Region,
    mut sink: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    let (mut states, mut words) = ([0; PIECE], [0; PIECE / 64]);
    for piece in pieces(region) {
        let len = piece.len(0) as usize;
        let states = &mut states[..len.next_multiple_of(64)];
        states[len..].fill(0);
        cells.read(&piece, states);
        for plane in 0..planes(program) {
            dispatch!(InstructionSet::best().level, simd => for (word, states) in words.iter_mut().zip(states.as_chunks().0) {
                *word = gather_bit(simd, states, plane);
            });
            sink(&bytemuck::cast_slice(&words)[..len.div_ceil(8)])?;
        }
    }
    Ok(())
}

/// Reads the stored form of `region` from `source`, a part at a time, and keeps what `cells` has
/// room for.
pub fn import(
    program: &Program,
    cells: &mut Cells,
    region: Region,
    mut source: impl FnMut(&mut [u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let (mut states, mut words) = ([0; PIECE], [0_u64; PIECE / 8]);
    for piece in pieces(region) {
        let (len, planes) = (piece.len(0) as usize, planes(program));
        for plane in words.chunks_mut(PIECE / 64).take(planes) {
            source(&mut bytemuck::cast_slice_mut(plane)[..len.div_ceil(8)])?;
        }
        let runs = &mut states.as_chunks_mut().0[..len.div_ceil(64)];
        dispatch!(InstructionSet::best().level, simd => for (word, states) in runs.iter_mut().enumerate() {
            spread(simd, &words[word..], PIECE / 64, planes, states);
        });
        program.check_states(&states[..len])?;
        cells.write(&piece, &states[..len]);
    }
    Ok(())
}
