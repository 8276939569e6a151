//! Values as the runs of integers that compiled functions take and give.

use super::{Array, CellSet, Vector};
use ndca_runtime::error::Error;
use ndca_runtime::kernel::Program;
use ndca_runtime::number::Raw;

/// A value that crosses between Rust and a rule.
pub trait Flat {
    /// Writes its integers, which fill `flat`, after checking any states in it.
    fn flatten(&self, program: &Program, flat: &mut [i64]) -> Result<(), Error>;

    /// The value with these integers.
    fn gather(flat: &[i64]) -> Self
    where
        Self: Sized;
}

/// The integers of all `values`, each of which comes with their number.
pub fn arguments<const N: usize>(
    program: &Program,
    values: &[(&dyn Flat, usize)],
) -> Result<[i64; N], Error> {
    let (mut flat, mut start) = ([0; N], 0);
    for (value, len) in values {
        value.flatten(program, &mut flat[start..start + len])?;
        start += len;
    }
    Ok(flat)
}

impl Flat for i64 {
    fn flatten(&self, _: &Program, flat: &mut [i64]) -> Result<(), Error> {
        flat[0] = *self;
        Ok(())
    }

    fn gather(flat: &[i64]) -> Self {
        flat[0]
    }
}

impl Flat for f32 {
    fn flatten(&self, _: &Program, flat: &mut [i64]) -> Result<(), Error> {
        flat[0] = self.to_raw();
        Ok(())
    }

    fn gather(flat: &[i64]) -> Self {
        Self::from_raw(flat[0])
    }
}

impl Flat for u8 {
    fn flatten(&self, program: &Program, flat: &mut [i64]) -> Result<(), Error> {
        flat[0] = i64::from(*self);
        program.check_state(*self)
    }

    fn gather(flat: &[i64]) -> Self {
        flat[0] as u8
    }
}

impl<const N: usize> Flat for Vector<N> {
    fn flatten(&self, _: &Program, flat: &mut [i64]) -> Result<(), Error> {
        flat.copy_from_slice(&**self);
        Ok(())
    }

    fn gather(flat: &[i64]) -> Self {
        core::array::from_fn(|index| flat[index]).into()
    }
}

impl<R, const SHAPE: u64, const N: usize> Flat for Array<R, SHAPE, N> {
    fn flatten(&self, program: &Program, flat: &mut [i64]) -> Result<(), Error> {
        self.iter()
            .zip(flat.chunks_mut(1))
            .try_for_each(|(state, flat)| state.flatten(program, flat))
    }

    fn gather(flat: &[i64]) -> Self {
        core::array::from_fn(|index| flat[index] as u8).into()
    }
}

impl Flat for CellSet {
    fn flatten(&self, program: &Program, flat: &mut [i64]) -> Result<(), Error> {
        flat.iter_mut()
            .zip(self.0)
            .for_each(|(flat, word)| *flat = word as i64);
        program.check_state(self.iter().last().unwrap_or(0))
    }

    fn gather(flat: &[i64]) -> Self {
        Self(core::array::from_fn(|index| {
            flat.get(index).map_or(0, |&word| word as u64)
        }))
    }
}
