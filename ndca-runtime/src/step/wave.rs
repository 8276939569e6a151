//! An order for several generations of a grid that is larger than the caches.
//!
//! The grid is cut into *bands* across one axis. Each generation follows two bands behind the one before,
//! which has by then read all that it overwrites, and written all that it reads. So a band goes through
//! every generation of a *wave* in one trip from memory, with nothing copied or computed twice. Each
//! generation starts one band further round, so that the order holds for an axis that wraps.
//!
//! ```text
//! band           0   1   2   3   4   5
//! generation 0   1   2   3   5   7  10     the order of steps
//! generation 1  15   4   6   8  11  13
//! generation 2  17  18   9  12  14  16
//! ```
//!
//! A wave overwrites both buffers as it goes, so it is only for a rule that cannot fail.

use super::shape::Shape;
use crate::region::Region;
use crate::storage::{VECTOR, unit};

/// The size of a wave.
#[derive(Clone, Copy, Debug)]
pub struct Wave {
    /// The axis across which bands are cut.
    pub axis: usize,
    /// The vectors along that axis in a band, or more where the rule or the slabs need more.
    pub thickness: i64,
    /// The most generations.
    pub depth: u32,
}

impl Wave {
    /// Each band to step, in order, with its generation counted from the first of `depth`.
    pub(super) fn steps(
        self,
        shape: &Shape,
        depth: u32,
    ) -> impl Iterator<Item = (u32, Region)> + use<> {
        let (axis, fold, all) = (self.axis, shape.layout.fold, shape.vectors);
        let (strip, lanes) = if axis == fold.axis {
            (fold.strip, VECTOR as i64)
        } else {
            (1, 1)
        };
        let slab = strip * lanes * unit(axis);
        let slabs = (self.thickness / strip)
            .max((shape.reach[axis] + slab - 1) / slab)
            .max(1);
        // The last band also takes what is too thin to keep its neighbours apart.
        let bands = ((shape.held.end[axis] - shape.layout.origin[axis]) / (slabs * slab)).max(1);
        let band = move |number: i64| {
            let (start, is_last) = (number * slabs * strip, number + 1 == bands);
            all.with(
                axis,
                start,
                if is_last {
                    all.end[axis]
                } else {
                    start + slabs * strip
                },
            )
        };
        (0..bands + 2 * i64::from(depth - 1)).flat_map(move |front| {
            (0..depth).filter_map(move |generation| {
                let turn = front - 2 * i64::from(generation);
                let number = || (turn + i64::from(generation)) % bands;
                (0..bands)
                    .contains(&turn)
                    .then(|| (generation, band(number())))
            })
        })
    }
}
