//! Writes what lies past the ends of each row into the buffer itself, so that its first and last vectors need no window.
//!
//! A vector of fields is several lines of the cache, and two of them are much of a row. So a plan may leave room
//! between rows for an *apron*. That is right only just after it is written, which is done when all cells are due.

use super::engine::Engine;
use super::shape::Shape;
use crate::storage::layer::{Stored, by_width};

impl Engine {
    /// Writes the aprons that a phase reads, in the generation that is `ahead` of the current one.
    pub(super) fn write_aprons(&mut self, ahead: u32, phase: usize) {
        let (program, shape, now) = (self.world.program, &self.scheme.shape, &mut self.now);
        let (words, fields) = match phase.checked_sub(1) {
            Some(before) => {
                let buffer = &mut self.extra[before % 2];
                (&mut buffer.words, &mut buffer.fields)
            }
            None if ahead % 2 == 1 => (&mut self.other.words, &mut self.other.fields),
            None => (&mut now.words, &mut now.fields),
        };
        let phase = &program.phases[phase];
        let aside = phase
            .reads(program.ndim)
            .filter(|read| phase.block || read.1[0] != 0);
        let layers = aside.fold(0_u64, |layers, read| layers | 1 << read.0);
        if layers & 1 == 1 {
            write::<u8>(shape, words, |state| state);
        }
        for (layer, number) in fields.iter_mut().chain(&mut now.maps).zip(1..) {
            if layers >> number & 1 == 1 {
                let blank = layer.field.blank();
                by_width!(layer.field.width, T => write(shape, layer, |_| T::narrow(blank)));
            }
        }
    }
}

/// Writes the apron of a layer. It has `fixed` past an edge that is fixed at a state.
fn write<T: Stored>(shape: &Shape, words: &mut [u64], fixed: impl Fn(u8) -> T) {
    let (cells, held, reach) = (bytemuck::cast_slice_mut(words), &shape.held, shape.reach[0]);
    let (stride, rows) = (8 * shape.layout.lattice.strides[1], held.len(1) as usize);
    for first in held.starts(2).map(|sheet| shape.layout.byte(&sheet)) {
        for x in (-reach..0).chain(held.end[0]..held.end[0] + reach) {
            let seen = shape.resolve(0, x).0.map_err(&fixed);
            for row in (0..rows).map(|row| first + row * stride) {
                cells[row.wrapping_add(x as usize)] = match seen {
                    Ok(seen) => cells[row + seen as usize],
                    Err(fixed) => fixed,
                };
            }
        }
    }
}
