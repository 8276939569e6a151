//! Sums of integers whose weights are known only at run time, from a buffer of running totals down each column.

use super::{Isa, L8, L16, L32, L64};

/// Cells of one column that have the same weight: the place of the total above them and that of their last, in four
/// bytes each, and the weight.
type Run = [[u8; 8]; 2];

fn halves(word: [u8; 8]) -> [usize; 2] {
    let word = u64::from_le_bytes(word);
    [word as u32 as usize, (word >> 32) as usize]
}

/// The runs of some cells, without those whose weight is zero. The table has the index of each cell's weight and its
/// place, in four bytes each. It goes down each column in turn, whose places are `pitch` apart.
pub fn runs<'a>(cells: &[u8], pitch: i64, weights: &[i64], room: &'a mut [i64]) -> &'a [u8] {
    let (runs, mut len, mut before) = (room.as_chunks_mut::<2>().0, 0, None);
    for &cell in cells.as_chunks().0 {
        let [index, place] = halves(cell);
        let (weight, place) = (weights[index], place as i64);
        if weight == 0 {
            continue;
        }
        if before.replace((place, weight)) == Some((place - pitch, weight)) {
            runs[len - 1][0] += pitch << 32;
        } else {
            runs[len] = [(place - pitch) | place << 32, weight];
            len += 1;
        }
    }
    bytemuck::cast_slice(&runs[..len])
}

macro_rules! totals {
    ($($name:ident),+) => {$(
        impl<S: Isa> $name<S> {
            operations! {
                on simd;

                /// The sum of some runs, whose places count from this one.
                pub fn total(simd: S, totals: &[i64], place: i64, runs: &[u8]) -> Self {
                    let (totals, mut sum) = (&bytemuck::cast_slice(totals)[place as usize..], Self::all(simd, 0));
                    let end = totals[S::BYTES..].len();
                    for &[places, weight] in bytemuck::cast_slice::<u8, Run>(runs) {
                        let ([above, last], weight) = (halves(places), i64::from_le_bytes(weight));
                        assert!(above <= end && last <= end);
                        let [above, last] = [&totals[above..above + S::BYTES], &totals[last..last + S::BYTES]];
                        let run = Self::load(simd, last, 0).minus(Self::load(simd, above, 0));
                        sum = sum.plus(if weight == 1 { run } else { run.times(Self::all(simd, weight)) });
                    }
                    sum
                }
            }
        }
    )+};
}
totals!(L8, L16, L32, L64);
