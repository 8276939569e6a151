//! Saves of a grid.

use super::cells::{Form, read_all, write, write_record};
use super::{GridHeader, Loaded, Saved, Sealed};
use alloc::vec::Vec;
use ndca_runtime::MaybeStatic;
use ndca_runtime::engine::{Engine, Snapshot};
use ndca_runtime::error::Error;
use ndca_runtime::kernel::Program;
use ndca_runtime::storage::Cells;

pub fn save(engine: &Engine) -> Saved {
    let (cells, mut bytes) = (engine.cells(), Vec::new());
    write(cells, cells.format.layers(), &cells.region, &mut bytes);
    Saved::Grid(Sealed::new(GridHeader::of(engine.world()), bytes))
}

/// The same for the grid of which this is a snapshot. It unpacks a record at a time.
pub fn save_snapshot(Snapshot { world, image }: &Snapshot) -> Result<Saved, Error> {
    let (format, mut bytes) = (world.program.format(), Vec::new());
    for record in Form::Runs.records(&world.region()) {
        let mut cells = Cells::new(format.clone(), record)?;
        format
            .layers()
            .for_each(|layer| image.copy_to(layer, &record, &mut cells));
        write_record(&cells, format.layers(), &record, &mut bytes);
    }
    Ok(Saved::Grid(Sealed::new(GridHeader::of(world), bytes)))
}

pub fn load(saved: Saved, program: &MaybeStatic<Program>, migrates: bool) -> Loaded<Engine> {
    let (form, (header, bytes)) = match saved {
        Saved::First {
            settings,
            cells,
            checksum,
        } => {
            let (settings, bytes) = Sealed {
                header: settings,
                cells,
                checksum,
            }
            .open()?;
            (Form::Plain, (settings.upgrade(Default::default()), bytes))
        }
        Saved::Second {
            settings,
            extras,
            cells,
            checksum,
        } => {
            let ((settings, extras), bytes) = Sealed {
                header: (settings, extras),
                cells,
                checksum,
            }
            .open()?;
            (Form::Plain, (settings.upgrade(extras), bytes))
        }
        Saved::Grid(sealed) => (Form::Runs, sealed.open()?),
        other => return Err(other.is_no("Grid")),
    };
    let (world, reader) = super::opened(migrates, |migrates| header.open(program, migrates))?;
    let region = world.region();
    reader.check_size(form, &[region], bytes.len() as u64)?;
    let mut engine = Engine::whole(world)?;
    read_all(&bytes, |source| {
        engine.overwrite(program.format().layers(), &region, false, |cells| {
            reader.read(form, &region, cells, source)
        })
    })?;
    Ok((engine, reader.notes))
}
