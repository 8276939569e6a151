//! Writes a checkpoint.

use super::draft::Draft;
use super::records::Records;
use super::stream::{BUFFER, Stream, Sum};
use super::{failed_to, header, io_error};
use crate::slab::Slab;
use crate::team::Team;
use ndca::__private::internal::{Cells, portable};
use ndca::Error;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

pub fn save(slab: &Slab, path: &Path) -> Result<(), Error> {
    let team = &slab.team;
    let mut nonce = [RandomState::new().hash_one(())];
    team.broadcast(0, &mut nonce);
    let saved = everywhere(team, Draft::new(path, nonce[0])).and_then(|draft| {
        let written = write(slab, &draft);
        if written.is_err() {
            let _ = on_first_rank(team, || {
                draft.discard();
                Ok(())
            });
        }
        written
    });
    saved.map_err(|cause| failed_to("save", path, cause))
}

fn everywhere<T>(team: &Team, result: io::Result<T>) -> Result<T, Error> {
    team.agree(result.map_err(io_error))
}

fn on_first_rank(team: &Team, task: impl FnOnce() -> io::Result<()>) -> Result<(), Error> {
    everywhere(team, if team.rank == 0 { task() } else { Ok(()) })
}

/// Each stage ends on every rank before the next starts on any.
fn write(slab: &Slab, draft: &Draft) -> Result<(), Error> {
    let (team, world) = (&slab.team, slab.engine.world());
    let header = header::encode(world)?;
    let records = &Records {
        program: world.program,
        split: slab.split,
        base: header.len() as u64,
    };
    let last = shared_record(slab, records)?;
    on_first_rank(team, || draft.create(&header, records.file_len()))?;
    let sum = everywhere(team, write_cells(slab, records, last.as_ref(), draft))?;
    let total = sum.total(team);
    on_first_rank(team, || {
        let file = draft.open()?;
        Stream::at(&file, records.end())?.write_all(&total)?;
        file.sync_all()
    })?;
    everywhere(team, verify(records, team.rank, sum, draft))?;
    on_first_rank(team, || draft.publish())
}

/// Gathers each record that slabs share, and gives the one that belongs to this rank.
fn shared_record(slab: &Slab, records: &Records) -> Result<Option<Cells>, Error> {
    let (team, mut own) = (&slab.team, None);
    let mut shared: Vec<_> = (0..team.size)
        .flat_map(|rank| records.straddling(rank))
        .collect();
    shared.dedup();
    for region in shared {
        let mut record =
            team.agree(Cells::new(records.program.format(), region).map_err(Error::from))?;
        record.layers.iter_mut().for_each(|layer| layer.fill(0));
        record.copy_from(slab.engine.cells(), &region);
        record.layers.iter_mut().for_each(|layer| team.unite(layer));
        if records.owned(team.rank).contains(&region) {
            own = Some(record);
        }
    }
    Ok(own)
}

/// Writes this rank's records. The `last` of them may have cells of other slabs.
fn write_cells(
    slab: &Slab,
    records: &Records,
    last: Option<&Cells>,
    draft: &Draft,
) -> io::Result<Sum> {
    let (file, rank, axis) = (draft.open()?, slab.team.rank, slab.split.axis);
    let mut out = BufWriter::with_capacity(BUFFER, Stream::at(&file, records.start(rank))?);
    let mut export = |cells, region| portable::export(cells, region, |bytes| out.write_all(bytes));
    let owned = records.owned(rank);
    match last {
        None => export(slab.engine.cells(), owned)?,
        Some(last) => {
            let before = (slab.split).layers(owned.start[axis], last.region.start[axis]);
            export(slab.engine.cells(), before)?;
            export(last, last.region)?;
        }
    }
    out.flush()?;
    file.sync_all()?;
    Ok(out.get_ref().sum())
}

/// Reads this rank's records back. A network file system may lose writes that several machines make
/// to one page, and such a draft must not replace a good checkpoint.
fn verify(records: &Records, rank: i32, written: Sum, draft: &Draft) -> io::Result<()> {
    let (file, start) = (File::open(&draft.path)?, records.start(rank));
    let mut stream = Stream::at(&file, start)?;
    let own = (&mut stream).take(records.start(rank + 1) - start);
    io::copy(&mut BufReader::with_capacity(BUFFER, own), &mut io::sink())?;
    if stream.sum() != written {
        return Err(io::Error::other("the file system lost a part of it"));
    }
    Ok(())
}
