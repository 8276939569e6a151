//! Saves of a region: its mask, as the cells of a rule of two states, and then its cells.

use super::cells::{Form, read_all, write};
use super::header::{Schema, lengths, size};
use super::wire::stored;
use super::{Loaded, Reader, Saved, Sealed};
use alloc::vec::Vec;
use ndca_runtime::MaybeStatic;
use ndca_runtime::kernel::Program;
use ndca_runtime::region::AXES;
use ndca_runtime::stamp::Stamp;
use ndca_runtime::storage::LayerSet;

stored! {
    /// That of a region. It has only the maps that the region writes.
    pub struct RegionHeader {
        rule: Schema,
        size: Vec<u64>,
    }
}

/// The mask and the cells of a region.
pub fn region_bytes(stamp: &Stamp) -> Vec<u8> {
    let (all, mut cells, mut bytes) = (
        &stamp.cells.region,
        alloc::borrow::Cow::Borrowed(&stamp.cells),
        Vec::new(),
    );
    // What is masked out is stored like a cell that is not, so that no later rule can refuse it.
    if let Some((first, _)) = stamp.mask.live_cells().next() {
        stamp.each_run(all, &[0; AXES], false, |run| {
            (stamp.layers).for_each(|layer| {
                cells
                    .to_mut()
                    .fill(layer, run, stamp.cells.get(layer, &first))
            });
        });
    }
    write(&stamp.mask, LayerSet::STATE, all, &mut bytes);
    write(&cells, stamp.layers, all, &mut bytes);
    bytes
}

pub fn save(stamp: &Stamp, program: &Program) -> Saved {
    let header = RegionHeader {
        rule: Schema::of(program, stamp.layers),
        size: size(&stamp.cells.region.size(), program),
    };
    Saved::Region(Sealed::new(header, region_bytes(stamp)))
}

pub fn load(saved: Saved, program: &MaybeStatic<Program>, migrates: bool) -> Loaded<Stamp> {
    let Saved::Region(sealed) = saved else {
        return Err(saved.is_no("Region"));
    };
    let ((header, bytes), moving) = (sealed.open()?, LayerSet::from_iter(0..=program.moving));
    let reader = super::opened(migrates, |migrates| {
        Reader::new(&header.rule, program, moving, migrates)
    })?;
    let all = Stamp::region(program.ndim, lengths(&header.size, program)?)?;
    reader.check_size(Form::Runs, &[all], bytes.len() as u64)?;
    let mut stamp = Stamp::new(program, all.size())?;
    read_all(&bytes, |source| {
        Reader::of_mask(program).read(Form::Runs, &all, &mut stamp.mask, source)?;
        reader.read(Form::Runs, &all, &mut stamp.cells, source)
    })?;
    stamp.layers = moving | reader.layers();
    stamp.tidy();
    Ok((stamp, reader.notes))
}
