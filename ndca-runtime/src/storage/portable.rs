//! Cells as they are stored, in a form that no kernel or release changes.
//!
//! Each row is cut into pieces of up to 4096 cells. A piece is stored as its bit planes, lowest
//! first, and a plane as whole bytes with the first cell in the lowest bit. Each field follows, in the order of
//! their names: the little-endian bits of each Float, or each Integer less the least of its range, in the fewest
//! of 1, 2 or 4 bytes that hold that range.

use super::layers::{Stored, by_width};
use super::planes::{gather_bit, spread};
use super::{Cells, Format, load};
use crate::error::Error;
use crate::number::Declared;
use crate::region::Region;
use crate::simd::{InstructionSet, with_level};
use alloc::vec::Vec;

/// The most cells in a piece.
pub const PIECE: usize = 4096;

fn planes(format: &Format) -> usize {
    (format.states - 1).max(1).ilog2() as usize + 1
}

/// The bytes that a row of `len` cells takes.
pub fn row_bytes(format: &Format, len: i64) -> u64 {
    let fields: usize = format.fields.iter().map(|field| field.width).sum();
    ((len as u64).div_ceil(8) * planes(format) as u64)
        .saturating_add((len as u64).saturating_mul(fields as u64))
}

/// Each field in its stored order: its number, and what it stores for the least of its values.
pub fn fields(format: &Format) -> Vec<(usize, &'static Declared, u32)> {
    let least = |field: &Declared| {
        if field.is_float {
            0
        } else {
            (field.min - field.base) as u32
        }
    };
    let fields = format.fields.iter().enumerate();
    let mut fields = Vec::from_iter(fields.map(|(number, field)| (number, field, least(field))));
    fields.sort_unstable_by_key(|field| field.1.name);
    fields
}

/// The pieces of a region, in flat order.
pub fn pieces(region: Region) -> impl Iterator<Item = Region> {
    region.starts(1).flat_map(move |start| {
        let row = Region::row(start, region.len(0));
        (start[0]..row.end[0])
            .step_by(PIECE)
            .map(move |x| row.with(0, x, row.end[0].min(x + PIECE as i64)))
    })
}

/// Hands the stored form of `region` to `sink`, a part at a time.
pub fn export<E>(
    cells: &Cells,
    region: Region,
    mut sink: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    let (format, mut states, mut words) = (&cells.format, [0; PIECE], [0; PIECE / 64]);
    let (fields, mut values, mut bytes) = (fields(format), [0; PIECE], Vec::new());
    for piece in pieces(region) {
        let len = piece.len(0) as usize;
        let states = &mut states[..len.next_multiple_of(64)];
        states[len..].fill(0);
        cells.read(0, &piece, states);
        for plane in 0..planes(format) {
            with_level!(InstructionSet::best().level, simd => for (word, states) in words.iter_mut().zip(states.as_chunks().0) {
                *word = gather_bit(simd, states, plane);
            });
            sink(&bytemuck::cast_slice(&words)[..len.div_ceil(8)])?;
        }
        for &(number, field, least) in &fields {
            cells.read_as(number + 1, &piece, &mut values, |stored| stored - least);
            bytes.clear();
            by_width!(field.width, T => bytes.extend(values[..len].iter().flat_map(|&value| T::narrow(value).to_le_bytes())));
            sink(&bytes)?;
        }
    }
    Ok(())
}

/// Reads the stored form of `region` from `source`, a part at a time, and keeps what `cells` has
/// room for.
pub fn import(
    cells: &mut Cells,
    region: Region,
    check_states: impl Fn(&[u8]) -> Result<(), Error>,
    mut source: impl FnMut(&mut [u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let (format, mut states, mut words) = (&{ cells.format }, [0; PIECE], [0_u64; PIECE / 8]);
    let (fields, mut packed, mut values) = (fields(format), [0; 4 * PIECE], [0; PIECE]);
    for piece in pieces(region) {
        let (len, planes) = (piece.len(0) as usize, planes(format));
        for plane in words.chunks_mut(PIECE / 64).take(planes) {
            source(&mut bytemuck::cast_slice_mut(plane)[..len.div_ceil(8)])?;
        }
        let runs = &mut states.as_chunks_mut().0[..len.div_ceil(64)];
        with_level!(InstructionSet::best().level, simd => for (word, states) in runs.iter_mut().enumerate() {
            spread(simd, &words[word..], PIECE / 64, planes, states);
        });
        check_states(&states[..len])?;
        cells.write(&piece, &states[..len]);
        for &(number, field, least) in &fields {
            source(&mut packed[..len * field.width])?;
            for (index, value) in values[..len].iter_mut().enumerate() {
                let stored = i64::from(load(&packed, field.width, index)) + i64::from(least);
                field.check("field", stored + field.base)?;
                *value = stored as u32;
            }
            cells.write_as(number + 1, &piece, &values, |stored| stored);
        }
    }
    Ok(())
}
