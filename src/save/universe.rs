//! Saves of a universe: the boxes in which it has anything, or else its tree.

use super::cells::{Form, read_all, write};
use super::header::{Schema, Settings, lengths, size};
use super::wire::stored;
use super::{Loaded, Reader, Saved, Sealed, damaged, refused};
use alloc::{string::String, vec::Vec};
use ndca_runtime::MaybeStatic;
use ndca_runtime::PatternFile;
use ndca_runtime::error::Error;
use ndca_runtime::kernel::Program;
use ndca_runtime::pattern::Paste;
use ndca_runtime::region::{AXES, Region, point};
use ndca_runtime::storage::{Cells, portable};
use ndca_unbounded::Space;

/// The memory that a universe may take for each byte of its save, if that comes to more than the usual limit; and what a box counts as.
const MEMORY_FOR_A_BYTE: u64 = 1 << 16;
const BOX_BYTES: u64 = 16;

stored! {
    /// That of a universe.
    pub struct UniverseHeader {
        pub(super) rule: Schema,
        settings: Settings,
        /// What each field is in empty space, in portable form.
        empty: Vec<u32>,
        /// The least corner and the size of each box of cells.
        boxes: Vec<(Vec<i64>, Vec<u64>)>,
        /// Any cells that are too many for boxes, as the text of a macrocell file.
        macrocell: String,
    }
}

pub fn save(space: &Space) -> Result<Saved, Error> {
    let (program, mut bytes) = (&space.world.program, Vec::new());
    let (fields, layers) = (portable::fields(&program.fields), program.format().layers());
    let mut header = UniverseHeader {
        rule: Schema::of(program, layers),
        settings: Settings::of(&space.world),
        empty: fields
            .iter()
            .map(|field| field.declared.blank() - field.least)
            .collect(),
        ..Default::default()
    };
    match space.to_vast_macrocell() {
        Some(text) => header.macrocell = text,
        None => space.each_box(|region, cells| {
            (header.boxes).push((
                region.start[..program.ndim].into(),
                size(&region.size(), program),
            ));
            write(cells, layers, region, &mut bytes);
        })?,
    }
    Ok(Saved::Universe(Sealed::new(header, bytes)))
}

pub fn load(saved: Saved, program: &MaybeStatic<Program>, migrates: bool) -> Loaded<Space> {
    let Saved::Universe(sealed) = saved else {
        return Err(saved.is_no("Universe"));
    };
    let (header, bytes) = sealed.open()?;
    let (world, reader) = super::opened(migrates, |migrates| {
        let mut reader = Reader::new(&header.rule, program, program.format().layers(), migrates)?;
        reader.keep_empty(&header.empty)?;
        Ok((header.settings.restore(&mut reader)?, reader))
    })?;
    let boxes = header.boxes.iter().map(|(corner, size)| {
        let region = Region::at(point(corner), lengths(size, program)?);
        if corner.len() != size.len() || size.contains(&0) || !world.region().contains(&region) {
            return Err(damaged(format_args!(
                "it has a box of size {size:?} at {corner:?}, which the universe cannot"
            )));
        }
        Ok(region)
    });
    let boxes = boxes.collect::<Result<Vec<_>, _>>()?;
    reader.check_size(Form::Runs, &boxes, bytes.len() as u64)?;

    let (mut space, weight) = (
        Space::of(world),
        bytes.len() as u64 + BOX_BYTES * boxes.len() as u64,
    );
    let usual = space.memory_limit();
    space.set_memory_limit(usual.max(weight.saturating_mul(MEMORY_FOR_A_BYTE)));
    space.expect(&boxes)?;
    read_all(&bytes, |source| {
        (boxes.iter().flat_map(|region| Form::Runs.records(region))).try_for_each(|record| {
            let mut cells = Cells::new(program.format(), record)?;
            reader.read(Form::Runs, &record, &mut cells, source)?;
            space.put(&cells)
        })
    })?;
    if !header.macrocell.is_empty() {
        if !reader.keeps_states() {
            return Err(refused(
                "the save is of a universe too vast for its states to get other numbers",
            ));
        }
        let file = PatternFile::parse(header.macrocell.as_bytes()).map_err(damaged)?;
        space.paste(&Paste::moved(&file, [0; AXES]))?;
    }
    space.set_memory_limit(usual.max(space.bytes().saturating_mul(2)));
    Ok((space, reader.notes))
}
