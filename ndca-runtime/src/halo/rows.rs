//! Keeps the ghosts along X in the rows themselves, so that their first and last vectors need no window.
//!
//! A vector of lanes is up to four lines of the cache in each layer, and two of them are much of a row.
//!
//! > **Invariant.** Between sweeps, the ghost columns of every buffer hold what they stand for.

use super::Halo;
use crate::kernel::Program;
use crate::region::Region;
use crate::storage::layers::{Stored, by_width};
use crate::storage::{LINE, Lattice, LayerSet, Layers};

/// The room for a row of `len` cells with its ghost columns. The processor fetches those with the rest, so it is little; but every
/// row starts on a line of the cache, in the narrowest layer that is used.
pub fn padded_row(program: &Program, len: i64) -> usize {
    let used = program
        .phases
        .iter()
        .flat_map(|phase| phase.inputs | phase.outputs);
    let line = (LINE
        / used
            .map(|layer| program.working().width(layer))
            .min()
            .unwrap_or(1)) as u64;
    let (len, reach) = (len as u64, program.reach[0] as u64);
    // An odd number of lines spreads a column over the sets of the cache.
    let lines = (len.next_multiple_of(64).max(len + reach) + reach).div_ceil(line) | 1;
    usize::try_from(lines * line).unwrap_or(usize::MAX)
}

impl Halo {
    /// Renews the ghost columns that a box of vectors has a part in, after some of its layers have been written.
    #[inline(always)]
    pub fn renew_ghosts(
        &self,
        written: LayerSet,
        vectors: &Region,
        layers: &mut dyn Layers,
        lattice: &Lattice,
    ) {
        let (shape, written) = (&self.shape, written & self.shape.ghosted);
        if !written.is_empty()
            && (vectors.start[0] == 0 || 64 * vectors.end[0] > shape.held.end[0] - shape.reach[0])
        {
            self.write_ghosts(written, vectors, layers, lattice);
        }
    }

    fn write_ghosts(
        &self,
        written: LayerSet,
        vectors: &Region,
        layers: &mut dyn Layers,
        lattice: &Lattice,
    ) {
        let format = &self.shape.format;
        let rows = vectors.len(1) as usize;
        let stride = lattice.strides[1];
        for layer in written {
            by_width!(format.width(layer), T => {
                let cells = bytemuck::cast_slice_mut::<u8, T>(layers.layer_mut(layer));
                for sheet in vectors.with(0, 0, 1).starts(2) {
                    let first = lattice.byte(&sheet);
                    for (x, seen) in self.ghosts.past_rows(&self.shape) {
                        let fixed = self.shape.fixed(layer, seen.err(), self.shape.is_past(0, x));
                        for row in (0..rows).map(|row| first + row * stride) {
                            cells[row.wrapping_add(x as usize)] = match fixed {
                                Some(stored) => T::narrow(stored),
                                None => cells[row + seen.unwrap_or(0)],
                            };
                        }
                    }
                }
            });
        }
    }
}
