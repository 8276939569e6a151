//! Counts, sums and extremes over a box of cells.

use super::layers::{Stored, by_width};
use super::{Cells, Layers, Packing, lanes, planes, portable};
use crate::number::{Number, Raw};

/// With more states than this, one look at each cell is quicker than a count for each state.
const FEW_STATES: usize = 8;

/// The bits of a float as a number that is in its order, with -0 before 0.
#[inline(always)]
pub(super) fn rank(bits: u32) -> u32 {
    bits ^ ((bits as i32 >> 31) as u32 | 1 << 31)
}

/// The reverse.
pub(super) fn unrank(rank: u32) -> u32 {
    rank ^ ((!rank as i32 >> 31) as u32 | 1 << 31)
}

impl Cells {
    /// How many cells store something else in a layer.
    pub fn count_other(&self, layer: usize, stored: u32) -> u64 {
        let (layout, region) = (&self.layout, &self.region);
        match layout.packing {
            Packing::Planes(_) => (layout
                .cover(region)
                .map(|part| planes::count_other(&self.layers[0], layout, &part, stored as u8)))
            .sum(),
            Packing::Lanes => lanes::count_other(
                self.format.width(layer),
                self.layers.layer(layer),
                layout,
                region,
                stored,
            ),
        }
    }

    /// How many cells are not dead.
    pub fn population(&self) -> u64 {
        self.count_other(0, 0)
    }

    /// How many cells are in `state`.
    pub fn count(&self, state: u8) -> u64 {
        match usize::from(state) < self.format.states {
            true => self.region.volume() - self.count_other(0, state.into()),
            false => 0,
        }
    }

    /// Adds to each state's count the cells that are in it.
    pub fn tally(&self, counts: &mut [u64]) {
        if counts.len() <= FEW_STATES {
            return (0..)
                .zip(counts)
                .for_each(|(state, count)| *count += self.count(state));
        }
        let mut states = [0; portable::PIECE];
        for piece in portable::pieces(self.region) {
            let states = &mut states[..piece.len(0) as usize];
            self.read(0, &piece, states);
            states
                .iter()
                .for_each(|&state| counts[usize::from(state)] += 1);
        }
    }

    /// Folds what a layer of lanes stores, in flat order.
    #[inline]
    fn fold<A: Copy>(&self, layer: usize, mut all: A, fold: impl Fn(A, u32) -> A) -> A {
        let cells = bytemuck::cast_slice(self.layers.layer(layer));
        self.layout.each_line(&self.region, |_, row| {
            all = cells[row]
                .iter()
                .fold(all, |all, &stored| fold(all, stored))
        });
        all
    }

    /// Adds the values of a field's layer to `sum`: Floats in flat order. It may leave out those that are `blank`.
    pub fn sum<T: Number>(&self, layer: usize, sum: T::Sum, with_blanks: bool) -> T::Sum {
        let field = &self.format.fields[layer - 1];
        if field.is_float {
            let is_counted = |stored: u32| with_blanks || stored != field.blank();
            return self.fold(layer, sum, |sum, stored| {
                if is_counted(stored) {
                    sum + field.value::<T>(stored).into()
                } else {
                    sum
                }
            });
        }
        let blanks = if with_blanks {
            0
        } else {
            self.region.volume() - self.count_other(layer, field.blank())
        };
        sum + Raw::from_raw(
            (self.total(layer) - i128::from(blanks) * i128::from(field.initial)) as i64,
        )
    }

    /// The sum of all the values of a layer of Integers.
    pub fn total(&self, layer: usize) -> i128 {
        let field = &self.format.fields[layer - 1];
        let stored = lanes::total(
            field.width,
            self.layers.layer(layer),
            &self.layout,
            &self.region,
        );
        stored as i128 + i128::from(self.region.volume()) * i128::from(field.base)
    }

    /// The least of those values and the greatest, if there are any. Of 0.0 and -0.0 it gives the first.
    pub fn extremes<T: Number>(&self, layer: usize, with_blanks: bool) -> Option<[T; 2]> {
        let field = &self.format.fields[layer - 1];
        let found = self.stored_extremes(layer, (!with_blanks).then_some(field.blank()))?;
        Some(found.map(|stored| field.value(stored)))
    }

    fn stored_extremes(&self, layer: usize, ignored: Option<u32>) -> Option<[u32; 2]> {
        let (layer_of, region) = ((self.layers.layer(layer), &self.layout), &self.region);
        if !self.format.is_float(layer) {
            let found: [u32; 2] = by_width!(self.format.width(layer), T => lanes::extremes(layer_of, region, ignored.map(T::narrow), |cell| cell).map(Into::into));
            return (found[0] <= found[1]).then_some(found);
        }
        let ranks = lanes::extremes(layer_of, region, ignored, rank);
        let first_zero = || {
            let cells = bytemuck::cast_slice::<u8, u32>(layer_of.0);
            let row =
                |start| &cells[self.layout.byte(&start as &[i64; 6])..][..region.len(0) as usize];
            region
                .starts(1)
                .flat_map(row)
                .copied()
                .find(|&bits| bits << 1 == 0 && ignored != Some(bits))
        };

        (ranks[0] <= ranks[1]).then(|| {
            ranks
                .map(unrank)
                .map(|bits| (bits << 1 == 0).then(first_zero).flatten().unwrap_or(bits))
        })
    }
}
