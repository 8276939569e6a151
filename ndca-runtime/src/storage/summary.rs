//! The extremes and the sum of a field, from one pass over it.

use super::layers::{Stored, by_width};
use super::reduce::{rank, unrank};
use super::{Cells, Layers};
use crate::number::{Declared, Number, Raw};
use crate::simd::{InstructionSet, with_level};
use core::ops::AddAssign;

/// The sums that Floats are dealt to. No release may change it.
const WAYS: usize = 32;

/// The most values that are added to each of so many sums of 32 bits, if they have 16.
const SUMMED: usize = 1 << 16;

/// What the values of a field come to.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary<T: Number> {
    /// The least.
    pub min: T,
    /// The greatest.
    pub max: T,
    /// Their sum: an `i64` or an `f64`.
    ///
    /// Floats are added in one order on every machine. There are 32 sums that start at zero, and each cell in flat order is added
    /// to the one whose number is its X modulo 32. Those are then added up from the first to the last.
    pub sum: T::Sum,
    /// The sum over the number of cells.
    pub mean: f64,
}

/// What is known of a field from the cells so far.
#[derive(Clone, Copy)]
pub struct Survey {
    /// The least of what is stored and the greatest; of a Float, their ranks.
    pub extremes: [u32; 2],
    pub count: u64,
    /// The sum of what is stored for an Integer, and those of a Float.
    pub total: u128,
    pub sums: [f64; WAYS],
}

impl Survey {
    /// That of no cells.
    pub const NONE: Self = Self {
        extremes: [!0, 0],
        count: 0,
        total: 0,
        sums: [0.0; WAYS],
    };

    /// Takes in a field's layer of some cells.
    pub fn add(&mut self, cells: &Cells, layer: usize) {
        self.count += cells.region.volume();
        match (cells.format.is_float(layer), cells.format.width(layer)) {
            (true, _) => {
                let value = |bits| f32::from_bits(bits).into();
                self.sums = self.pass(cells, layer, self.sums, (rank, value), |_| ());
            }
            (_, 4) => self.add_integers::<u32, u64>(cells, layer),
            (_, 2) => self.add_integers::<u16, u32>(cells, layer),
            _ => self.add_integers::<u8, u32>(cells, layer),
        }
    }

    #[inline(always)]
    fn add_integers<T: Stored, S: Copy + Default + AddAssign + From<T> + Into<u64>>(
        &mut self,
        cells: &Cells,
        layer: usize,
    ) {
        let mut total = 0;
        let mut carry = |sums: &mut [S; WAYS]| {
            total += u128::from(core::mem::take(sums).map(Into::into).iter().sum::<u64>())
        };
        let mut sums = self.pass(
            cells,
            layer,
            [S::default(); WAYS],
            (|cell: T| cell, S::from),
            &mut carry,
        );
        carry(&mut sums);
        self.total += total;
    }

    /// Notes the extremes of each cell's `key`, and adds its `value` to the sums, which are handed to `carry` before they can overflow.
    #[inline(always)]
    fn pass<T: Stored, S: Copy + AddAssign>(
        &mut self,
        cells: &Cells,
        layer: usize,
        sums: [S; WAYS],
        (key, value): (impl Fn(T) -> T, impl Fn(T) -> S),
        mut carry: impl FnMut(&mut [S; WAYS]),
    ) -> [S; WAYS] {
        let stored = bytemuck::cast_slice::<u8, T>(cells.layers.layer(layer));
        let (mut all, mut added) = (([T::narrow(!0); WAYS], [T::narrow(0); WAYS], sums), 0);
        let lead = cells.region.start[0].rem_euclid(WAYS as i64) as usize;
        with_level!(InstructionSet::best().level, _ => cells.layout.each_line(&cells.region, #[inline(always)] |_, row| {
            let (head, row) = stored[row.clone()].split_at(row.len().min((WAYS - lead) % WAYS));
            let (whole, tail) = row.as_chunks::<WAYS>();
            let take = |(least, most, sums): &mut ([T; WAYS], [T; WAYS], [S; WAYS]), first: usize, cells: &[T]| {
                for (way, &cell) in (first..WAYS).zip(cells) {
                    (least[way], most[way]) = (least[way].min(key(cell)), most[way].max(key(cell)));
                    sums[way] += value(cell);
                }
            };
            take(&mut all, lead, head);
            for pieces in whole.chunks(SUMMED / 4) {
                let mut near = all;
                for cells in pieces {
                    take(&mut near, 0, cells);
                }
                (all, added) = (near, added + pieces.len());
                if added >= SUMMED / 4 {
                    carry(&mut all.2);
                    added = 0;
                }
            }
            take(&mut all, 0, tail);
            added += 2;
            if added >= SUMMED / 4 {
                carry(&mut all.2);
                added = 0;
            }
        }));
        let [least, most] = &mut self.extremes;
        if !cells.region.is_empty() {
            *least = all.0.into_iter().map(Into::into).fold(*least, u32::min);
            *most = all.1.into_iter().map(Into::into).fold(*most, u32::max);
        }
        all.2
    }

    /// As [`Self::add`], for the cells that are not blank.
    pub fn add_occupied(&mut self, cells: &Cells, layer: usize) {
        let (format, bytes) = (&cells.format, cells.layers.layer(layer));
        by_width!(format.width(layer), T => cells.layout.each_line(&cells.region, |start, row| {
            let stored = bytemuck::cast_slice::<u8, T>(bytes)[row].iter().map(|&stored| Into::into(stored));
            for (x, stored) in (start[0]..).zip(stored).filter(|&(_, stored): &(_, u32)| stored != format.blank(layer)) {
                let key = if format.is_float(layer) { rank(stored) } else { stored };
                self.extremes = [self.extremes[0].min(key), self.extremes[1].max(key)];
                (self.count, self.total) = (self.count + 1, self.total + u128::from(stored));
                self.sums[x.rem_euclid(WAYS as i64) as usize] += f64::from(f32::from_bits(stored));
            }
        }));
    }

    /// The sum of the values of an Integer.
    pub fn integers(&self, field: &Declared) -> i128 {
        self.total as i128 + i128::from(self.count) * i128::from(field.base)
    }

    /// What it comes to, if there is any cell.
    pub fn summary<T: Number>(&self, field: &Declared) -> Option<Summary<T>> {
        let value = |key| field.value(if field.is_float { unrank(key) } else { key });
        let floats = self.sums.iter().fold(0.0, |sum, part| sum + part);
        let integers = self.integers(field);
        let (raw, sum) = match field.is_float {
            true => (floats.to_raw(), floats),
            false => (integers as i64, integers as f64),
        };
        (self.count > 0).then(|| Summary {
            min: value(self.extremes[0]),
            max: value(self.extremes[1]),
            sum: Raw::from_raw(raw),
            mean: sum / self.count as f64,
        })
    }
}
