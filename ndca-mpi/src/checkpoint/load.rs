//! Reads a checkpoint.

use super::draft::not_a_file;
use super::records::Records;
use super::stream::{BUFFER, Stream, Sum};
use super::{damaged, failed_to, header, io_error};
use crate::slab::Slab;
use crate::split::Split;
use crate::team::Team;
use ndca::__private::Program;
use ndca::__private::internal::{Cells, Region, World, portable};
use ndca::{Error, ErrorKind};
use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::Path;

pub fn load(team: Team, program: &'static Program, path: &Path) -> Result<Slab, Error> {
    read(team, program, path).map_err(|cause| failed_to("load", path, cause))
}

fn read(team: Team, program: &'static Program, path: &Path) -> Result<Slab, Error> {
    let (source, world) = team.agree(Source::open(program, path, team.size))?;
    // A rank may see another file at the same path.
    team.begin(format_args!(
        "finds a file with the checksums {:08x} and {:08x}",
        u32::from_le_bytes(source.header_checksum),
        u32::from_le_bytes(source.checksum)
    ))?;
    let mut slab = Slab::new(team, world)?;
    let (team, grid) = (&slab.team, slab.split.grid);
    let sum = (slab.engine).overwrite(
        source.records.program.format().layers(),
        &grid,
        false,
        |cells| source.read_slab(team.rank, cells),
    );
    if team.agree(sum)?.total(team) != source.checksum {
        return Err(damaged("the checksum of its cells does not match"));
    }
    Ok(slab)
}

/// An open checkpoint whose header and length are sound.
struct Source {
    file: File,
    records: Records,
    header_checksum: [u8; 4],
    checksum: [u8; 4],
}

impl Source {
    fn open(program: &'static Program, path: &Path, ranks: i32) -> Result<(Self, World), Error> {
        let (file, len) = open_file(path).map_err(io_error)?;
        let (world, header) = header::decode(program, &file)?;
        let records = Records {
            program,
            split: Split::new(&world, ranks)?,
            base: header.len() as u64,
        };
        // This comes before the allocation, so a small file cannot claim a huge grid.
        let needed = records.file_len();
        if len != needed {
            let cause = format_args!("it has {len} bytes, and its grid takes {needed}");
            return Err(damaged(cause));
        }
        let checksum_at = |offset| {
            let mut bytes = [0; 4];
            Stream::at(&file, offset)?.read_exact(&mut bytes)?;
            Ok(bytes)
        };
        let source = Self {
            header_checksum: checksum_at(records.base - 4).map_err(io_error)?,
            checksum: checksum_at(records.end()).map_err(io_error)?,
            file,
            records,
        };
        Ok((source, world))
    }

    /// Fills a rank's slab, and sums the records that belong to that rank.
    fn read_slab(&self, rank: i32, cells: &mut Cells) -> Result<Sum, Error> {
        let records = &self.records;
        if let Some(first) = records.straddling(rank) {
            let offset = |layers: [i64; 6]| records.offset(layers[records.split.axis]);
            self.import(cells, first, offset(first.start), offset(first.end))?;
        }
        let (start, end) = (records.start(rank), records.start(rank + 1));
        self.import(cells, records.owned(rank), start, end)
    }

    fn import(
        &self,
        cells: &mut Cells,
        region: Region,
        start: u64,
        end: u64,
    ) -> Result<Sum, Error> {
        let mut stream = Stream::at(&self.file, start).map_err(io_error)?;
        let mut input = BufReader::with_capacity(BUFFER, (&mut stream).take(end - start));
        portable::import(
            cells,
            region,
            |states| self.records.program.check_states(states),
            |bytes| input.read_exact(bytes).map_err(io_error),
        )
        .map_err(|cause| match cause.kind() {
            ErrorKind::State | ErrorKind::Value => damaged(cause),
            _ => cause,
        })?;
        Ok(stream.sum())
    }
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
