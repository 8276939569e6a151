//! Writes a checkpoint.

use super::bands::{Bands, ENTRY, TRAILER};
use super::draft::Draft;
use super::stream::{BUFFER, Stream, Sum};
use super::{failed_to, header, io_error};
use crate::slab::Slab;
use crate::team::Team;
use ndca::__private::internal::{Cells, Form, write_record};
use ndca::Error;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::ops::Range;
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
    let (team, header) = (&slab.team, header::encode(slab.engine.world())?);
    let bands = Bands::new(slab.split, Form::Runs);
    let own = Part {
        cells: slab.engine.cells(),
        shared: shared_band(slab, &bands)?,
        bands: &bands,
        numbers: bands.owned(team.rank),
    };
    // Where a rank's cells go depends on how long the others' are. Working them out twice keeps them out of memory.
    let mut ends = Vec::new();
    for band in own.numbers.clone() {
        let mut end = ends.last().copied().unwrap_or(0);
        own.each_record(band)
            .for_each(|bytes| end += bytes.len() as u64);
        ends.push(end);
    }
    let lengths = team
        .gather([ends.last().copied().unwrap_or(0)])
        .into_flattened();
    let before: u64 = lengths[..team.rank as usize].iter().sum();
    let (index, start) = (
        header.len() as u64,
        header.len() as u64 + ENTRY * bands.count(),
    );
    let end = start + lengths.iter().sum::<u64>();
    on_first_rank(team, || draft.create(&header, end + TRAILER))?;

    let entries = ends.iter().map(|end| (before + end).to_le_bytes());
    let records = own.numbers.clone().flat_map(|band| own.each_record(band));
    let places = [index + ENTRY * own.numbers.start, start + before];
    let written = write_stretch(draft, places[0], entries)
        .and_then(|sum| Ok([sum, write_stretch(draft, places[1], records)?]));
    let sums = everywhere(team, written)?;
    let total = sums[1].total(team);
    on_first_rank(team, || {
        write_stretch(draft, end, [total].into_iter()).map(drop)
    })?;
    everywhere(
        team,
        (places.into_iter().zip(sums)).try_for_each(|(place, sum)| verify(draft, place, sum)),
    )?;
    on_first_rank(team, || draft.publish())
}

/// The bands that belong to this rank.
struct Part<'a> {
    cells: &'a Cells,
    /// The last of them, if that has cells of other slabs.
    shared: Option<Cells>,
    bands: &'a Bands,
    numbers: Range<u64>,
}

impl Part<'_> {
    /// The bytes of each record of one.
    fn each_record(&self, band: u64) -> impl Iterator<Item = Vec<u8>> {
        let region = self.bands.cells(band);
        let cells = (self
            .shared
            .as_ref()
            .filter(|shared| shared.region == region))
        .unwrap_or(self.cells);
        Form::Runs.records(&region).map(|record| {
            let mut bytes = Vec::new();
            write_record(cells, cells.format.layers(), &record, &mut bytes);
            bytes
        })
    }
}

/// Gathers each band that slabs share, and gives the one that belongs to this rank.
fn shared_band(slab: &Slab, bands: &Bands) -> Result<Option<Cells>, Error> {
    let (team, cells, mut own) = (&slab.team, slab.engine.cells(), None);
    let mut shared = Vec::from_iter((0..team.size).flat_map(|rank| bands.straddling(rank)));
    shared.dedup();
    for band in shared {
        let region = bands.cells(band);
        let mut whole =
            team.agree(Cells::new(cells.format.clone(), region).map_err(Error::from))?;
        team.unite(&mut whole, |whole| whole.copy_from(cells, &region));
        if bands.owned(team.rank).contains(&band) {
            own = Some(whole);
        }
    }
    Ok(own)
}

/// Writes some parts one after another from a place in the draft, and syncs them.
fn write_stretch(
    draft: &Draft,
    place: u64,
    mut parts: impl Iterator<Item: AsRef<[u8]>>,
) -> io::Result<Sum> {
    let file = draft.open()?;
    let mut out = BufWriter::with_capacity(BUFFER, Stream::at(&file, place)?);
    parts.try_for_each(|part| out.write_all(part.as_ref()))?;
    out.flush()?;
    file.sync_all()?;
    Ok(out.get_ref().sum())
}

/// Reads such a stretch back. A network file system may lose writes that several machines make
/// to one page, and such a draft must not replace a good checkpoint.
fn verify(draft: &Draft, place: u64, written: Sum) -> io::Result<()> {
    let file = File::open(&draft.path)?;
    let mut stream = Stream::at(&file, place)?;
    let own = (&mut stream).take(written.bytes());
    io::copy(&mut BufReader::with_capacity(BUFFER, own), &mut io::sink())?;
    if stream.sum() != written {
        return Err(io::Error::other("the file system lost a part of it"));
    }
    Ok(())
}
