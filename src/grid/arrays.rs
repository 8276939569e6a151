//! Conversions to and from `ndarray`, whose indices run the other way: `[y, x]`, as in an image.

use crate::{Error, FieldRef, Grid, Number, Rule};
use alloc::vec::Vec;
use ndarray::{Array, ArrayBase, Data, Dim, Dimension, IntoDimension};
use ndca_runtime::storage::portable::{self, PIECE};

/// The cells, indexed `[y, x]`, `[z, y, x]` and so on.
impl<R, const N: usize> From<&Grid<R>> for Array<u8, Dim<[usize; N]>>
where
    R: Rule<Size = [usize; N]>,
    Dim<[usize; N]>: Dimension,
    [usize; N]: IntoDimension<Dim = Dim<[usize; N]>>,
{
    fn from(grid: &Grid<R>) -> Self {
        array(grid.size(), grid.to_cells())
    }
}

/// The values of a field, indexed in the same way.
impl<R, T: Number, const N: usize> From<FieldRef<'_, Grid<R>, T>> for Array<T, Dim<[usize; N]>>
where
    R: Rule<Size = [usize; N]>,
    Dim<[usize; N]>: Dimension,
    [usize; N]: IntoDimension<Dim = Dim<[usize; N]>>,
{
    fn from(field: FieldRef<'_, Grid<R>, T>) -> Self {
        array(field.space.size(), field.to_vec())
    }
}

fn array<T, const N: usize>(mut size: [usize; N], flat: Vec<T>) -> Array<T, Dim<[usize; N]>>
where
    Dim<[usize; N]>: Dimension,
    [usize; N]: IntoDimension<Dim = Dim<[usize; N]>>,
{
    size.reverse();
    Array::from_shape_vec(size.into_dimension(), flat).expect("a grid has the cells of its size")
}

/// A grid from cells indexed `[y, x]`, `[z, y, x]` and so on. It fails as [`Grid::from_cells`] does.
impl<R, S, const N: usize> TryFrom<&ArrayBase<S, Dim<[usize; N]>>> for Grid<R>
where
    R: Rule<Size = [usize; N]>,
    S: Data<Elem = u8>,
    Dim<[usize; N]>: Dimension,
{
    type Error = Error;

    fn try_from(array: &ArrayBase<S, Dim<[usize; N]>>) -> Result<Self, Error> {
        let size = core::array::from_fn(|axis| array.shape()[N - 1 - axis]);
        if let Some(cells) = array.as_slice() {
            return Self::from_cells(size, cells);
        }
        // An array that repeats its cells can be far larger than memory, so the grid comes first.
        let (mut grid, mut states, mut piece) = (Self::try_new(size)?, array.iter(), [0; PIECE]);
        let all = grid.world().region();
        grid.engine.overwrite(
            ndca_runtime::storage::LayerSet::STATE,
            &all,
            false,
            |cells| {
                portable::pieces(all).try_for_each(|region| {
                    let piece = &mut piece[..region.len(0) as usize];
                    (piece.iter_mut().zip(&mut states)).for_each(|(to, &state)| *to = state);
                    R::__PROGRAM
                        .check_states(piece)
                        .map(|()| cells.write(&region, piece))
                })
            },
        )?;
        Ok(grid)
    }
}
