//! Reads a checkpoint.

use super::bands::{Bands, ENTRY, TRAILER};
use super::draft::not_a_file;
use super::stream::{BUFFER, Stream, Sum};
use super::{damaged, failed_to, header, io_error};
use crate::slab::Slab;
use crate::split::Split;
use crate::team::Team;
use ndca::__private::Program;
use ndca::__private::internal::{Cells, Form, Reader, World, error};
use ndca::{Error, ErrorKind};
use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::path::Path;

/// This rank's slab, and the notes on what was added or dropped if it `migrates`.
pub fn load(
    team: Team,
    program: &'static Program,
    path: &Path,
    migrates: bool,
) -> Result<(Slab, Vec<String>), Error> {
    let read = || {
        let (source, world) = team.agree(Source::open(program, path, team.size, migrates))?;
        // A rank may see another file at the same path.
        team.begin(format_args!(
            "finds a file with the checksums {:08x} and {:08x}",
            u32::from_le_bytes(source.header_checksum),
            u32::from_le_bytes(source.checksum)
        ))?;
        let mut slab = Slab::new(team, world)?;
        let (team, grid) = (&slab.team, slab.split.grid);
        let sum = (slab.engine).overwrite(program.format().layers(), &grid, false, |cells| {
            source.read_slab(team.rank, cells)
        });
        if team.agree(sum)?.total(team) != source.checksum {
            return Err(damaged("the checksum of its cells does not match"));
        }
        Ok((slab, source.reader.notes))
    };
    read().map_err(|cause| failed_to("load", path, cause))
}

/// An open checkpoint whose header and length are sound.
struct Source {
    file: File,
    form: Form,
    reader: Reader,
    split: Split,
    bands: Bands,
    /// Where its index starts, and where its cells lie.
    index: u64,
    cells: Range<u64>,
    header_checksum: [u8; 4],
    checksum: [u8; 4],
}

impl Source {
    fn open(
        program: &'static Program,
        path: &Path,
        ranks: i32,
        migrates: bool,
    ) -> Result<(Self, World), Error> {
        let (file, len) = open_file(path).map_err(io_error)?;
        let (settings, form, header) = header::decode(&file)?;
        let (world, reader) = (settings.open(&program.into(), migrates))
            .map_err(|cause| error(ErrorKind::Format, cause))?;
        let (split, index) = (Split::new(&world, ranks)?, header.len() as u64);
        let bands = Bands::new(split, form);
        let start = match form {
            Form::Plain => index,
            Form::Runs => index.saturating_add(bands.count().saturating_mul(ENTRY)),
        };
        if len < start.saturating_add(TRAILER) {
            return Err(damaged("it ends before its cells"));
        }
        let source = Self {
            header_checksum: bytes_at(&file, index - 4)?,
            checksum: bytes_at(&file, len - TRAILER)?,
            file,
            form,
            reader,
            split,
            bands,
            index,
            cells: start..len - TRAILER,
        };
        let needed = source.offset(source.bands.count())?.saturating_add(TRAILER);
        if len != needed {
            return Err(damaged(format_args!(
                "it has {len} bytes, and its grid takes {needed}"
            )));
        }
        source
            .reader
            .check_size(form, &[split.grid], source.cells.end - start)?;
        Ok((source, world))
    }

    /// Where a band starts, saturating. An entry of the index is borne out when the band before ends there.
    fn offset(&self, band: u64) -> Result<u64, Error> {
        let bytes = match (self.form, band.checked_sub(1)) {
            (_, None) => 0,
            (Form::Runs, Some(before)) => {
                u64::from_le_bytes(bytes_at(&self.file, self.index + ENTRY * before)?)
            }
            (Form::Plain, Some(before)) => {
                let end = self.bands.cells(before).end[self.split.axis];
                self.reader.plain_bytes(&self.split.layers(0, end))
            }
        };
        Ok(self.cells.start.saturating_add(bytes))
    }

    /// Fills a rank's slab, and sums the bands that belong to that rank.
    fn read_slab(&self, rank: i32, cells: &mut Cells) -> Result<Sum, Error> {
        if let Some(band) = self.bands.straddling(rank) {
            self.read_bands(band..band + 1, cells)?;
        }
        self.read_bands(self.bands.owned(rank), cells)
    }

    fn read_bands(&self, bands: Range<u64>, cells: &mut Cells) -> Result<Sum, Error> {
        let offsets = (bands.start..=bands.end).map(|band| self.offset(band));
        let offsets = offsets.collect::<Result<Vec<_>, _>>()?;
        let (mismatch, end) = (
            || damaged("its cells do not match its index"),
            offsets[offsets.len() - 1],
        );
        if !offsets.is_sorted() || end > self.cells.end {
            return Err(mismatch());
        }
        let mut stream = Stream::at(&self.file, offsets[0]).map_err(io_error)?;
        let mut input = BufReader::with_capacity(BUFFER, (&mut stream).take(end - offsets[0]));
        for (band, ends) in bands.zip(offsets.windows(2)) {
            let mut left = ends[1] - ends[0];
            let read = self
                .reader
                .read(self.form, &self.bands.cells(band), cells, &mut |bytes| {
                    left = left.checked_sub(bytes.len() as u64).ok_or_else(mismatch)?;
                    input.read_exact(bytes).map_err(io_error)
                });
            read.map_err(|cause| match cause.kind() {
                ErrorKind::Value => error(
                    ErrorKind::Format,
                    format_args!("it is damaged, or does not suit the rule: {cause}"),
                ),
                _ => cause,
            })?;
            if left > 0 {
                return Err(mismatch());
            }
        }
        Ok(stream.sum())
    }
}

fn bytes_at<const N: usize>(file: &File, offset: u64) -> Result<[u8; N], Error> {
    let mut bytes = [0; N];
    (Stream::at(file, offset).and_then(|mut stream| stream.read_exact(&mut bytes)))
        .map_err(io_error)?;
    Ok(bytes)
}

/// A regular file and its length. Opening a pipe could wait for ever.
fn open_file(path: &Path) -> io::Result<(File, u64)> {
    if !fs::metadata(path)?.is_file() {
        return Err(not_a_file());
    }
    let file = File::open(path)?;
    let len = file.metadata()?.len();
    Ok((file, len))
}
