//! A grid's checksum. `docs/saves.md` defines it, and no release may change it.
//!
//! The cells give a sum with a term for each word of their [`portable`] form, so any part of it can be renewed by itself.

use crate::boundary::Boundary;
use crate::kernel::World;
use crate::kernel::random::{AXIS_KEYS, GAMMA, mix};
use crate::number::Declared;
use crate::region::Region;
use crate::simd::{InstructionSet, with_level};
use crate::storage::layers::{Stored, by_width};
use crate::storage::portable::{self, Field};
use crate::storage::{Cells, Layers, Packing, VECTOR, gather_bit, mask};
use alloc::vec::Vec;
use bytemuck::{cast_slice, cast_slice_mut};

/// The terms of a chunk, given the fields in their portable order.
pub fn of_chunk(cells: &Cells, fields: &[Field], chunk: &Region) -> u64 {
    let (layout, len, planes) = (
        &cells.layout,
        chunk.len(0) as usize,
        portable::bits(cells.format.states),
    );
    let (mut rows, mut sum) = (chunk.starts(1), 0_u64);
    with_level!(InstructionSet::best().level, simd => layout.each_group(chunk, #[inline(always)] |group| {
        let mut row = rows.next().unwrap_or_default();
        row[0] /= 64;
        let mut key = mix((row.iter().zip(AXIS_KEYS)).fold(0, |key, (&at, factor)| factor.wrapping_mul(at as u64).wrapping_add(key)));
        let mut words = [0; 4 * VECTOR];
        if layout.packing == Packing::Lanes {
            let mut states = [0; 64];
            states[..len].copy_from_slice(&cells.layers.layer(0)[group..][..len]);
            (0..planes).for_each(#[inline(always)] |plane| words[plane] = gather_bit(simd, &states, plane));
        } else {
            (0..planes).for_each(|plane| words[plane] = cells.layers[0][group / 8 + plane * VECTOR] & mask(0..len));
        }
        sum = sum.wrapping_add(terms(&mut key, &words[..planes]));
        for field in fields {
            by_width!(field.declared.width, T => {
                let values = &mut cast_slice_mut::<u64, T>(&mut words)[..64];
                values[len..].fill(0);
                for (value, stored) in values.iter_mut().zip(&cast_slice::<u8, T>(cells.layers.layer(field.layer))[group..][..len]) {
                    *value = stored - T::narrow(field.least);
                }
                sum = sum.wrapping_add(terms(&mut key, &words[..VECTOR * size_of::<T>()]));
            });
        }
    }));
    sum
}

#[inline(always)]
fn terms(key: &mut u64, words: &[u64]) -> u64 {
    words.iter().fold(0, |sum: u64, word| {
        *key = key.wrapping_add(GAMMA);
        sum.wrapping_add(mix(word.wrapping_add(*key)))
    })
}

/// The checksum of a grid whose cells have this sum.
pub fn of_grid(world: &World, fields: &[Field], cells: u64) -> u64 {
    let (program, mut checksum) = (world.program, cells);
    let mut add =
        |number: i64| checksum = mix(checksum.wrapping_add(GAMMA).wrapping_add(number as u64));
    for axis in 0..program.ndim {
        add(world.region().len(axis));
        for (side, boundary) in world.sides(axis).into_iter().flatten().enumerate() {
            add(match boundary {
                Boundary::Fixed(state) => state.into(),
                Boundary::Wrap => -1,
                Boundary::Clamp => -2,
                Boundary::Mirror => -3,
            });
            for field in fields {
                add((world.walls[field.layer - 1][axis][side] - field.least).into());
            }
        }
    }
    add(world.generation as i64);
    add(world.seed as i64);
    let mut params: Vec<(&Declared, _)> = program.params.iter().zip(&world.params).collect();
    params.sort_unstable_by_key(|(param, _)| param.name);
    params.into_iter().for_each(|(_, &value)| add(value));
    checksum
}
