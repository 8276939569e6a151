//! A grid of any rule, with random states and fields.

use fastrand::Rng;
use ndca::__private::field;
use ndca::{Grid, Rule};

/// Integers take any value of their range, and Floats are from 0 to 1.
pub fn grid<R: Rule>(size: R::Size) -> Grid<R> {
    let (mut rng, cells) = (Rng::with_seed(1), 0..size.as_ref().iter().product());
    let states = Vec::from_iter(cells.clone().map(|_| rng.usize(..R::STATES) as u8));
    let mut grid = Grid::from_cells(size, &states).unwrap();
    for (number, kind) in R::__PROGRAM.fields.iter().enumerate() {
        let outcome = if kind.is_float {
            let values = Vec::from_iter(cells.clone().map(|_| rng.f32()));
            grid.field_mut(field(number, &[0.0; 3])).copy_from(&values)
        } else {
            let values = Vec::from_iter(cells.clone().map(|_| rng.i64(kind.min..=kind.max) as i32));
            grid.field_mut(field(number, &[0; 3])).copy_from(&values)
        };
        outcome.unwrap();
    }
    grid
}
