//! Cells as text.

use core::fmt::{self, Write};
use ndca_runtime::region::{Point, Region};

/// Writes a line for each row of `region`, and an empty line between its layers.
pub fn write_cells(
    f: &mut fmt::Formatter<'_>,
    states: usize,
    region: &Region,
    get: impl Fn(&Point) -> u8,
) -> fmt::Result {
    for start in region.starts(1) {
        if start != region.start && start[1] == region.start[1] {
            f.write_char('\n')?;
        }
        for point in Region::row(start, region.len(0)).starts(0) {
            match (get(&point), states) {
                (0, ..=36) => f.write_char('.')?,
                (_, ..=2) => f.write_char('#')?,
                (state, ..=36) => {
                    f.write_char(char::from_digit(state.into(), 36).unwrap_or('?'))?
                }
                (0, _) => f.write_str("   .")?,
                (state, _) => write!(f, "{state:4}")?,
            }
        }
        f.write_char('\n')?;
    }
    Ok(())
}
