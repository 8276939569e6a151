//! The start of a checkpoint: what it is, its version, and the grid's settings.

use super::{damaged, io_error};

use ndca::__private::internal::{Form, GridHeader, OldExtras, OldSettings, Wire, World, error};
use ndca::{Error, ErrorKind};
use std::io::{self, Read};

/// A transfer that treats the file as text changes these.
const MAGIC: &[u8] = b"\x89NDCA\r\n\x1a";
/// The version that is written. All before it are read too.
const VERSION: u32 = 3;
const SETTINGS_LIMIT: usize = 1 << 24;

/// Whether `file` starts as a checkpoint of any version does.
pub fn is_checkpoint(file: impl Read) -> io::Result<bool> {
    let mut start = Vec::new();
    file.take(MAGIC.len() as u64).read_to_end(&mut start)?;
    Ok(start == MAGIC)
}

pub fn encode(world: &World) -> Result<Vec<u8>, Error> {
    let mut settings = Vec::new();
    GridHeader::of(world).put(&mut settings);
    if settings.len() > SETTINGS_LIMIT {
        let message = "the names and tables of the rule pass the limit of 16 MiB";
        return Err(error(ErrorKind::Limit, message));
    }
    let len = (settings.len() as u32).to_le_bytes();
    let mut header = [MAGIC, &VERSION.to_le_bytes(), &len, &settings].concat();
    header.extend(crc32fast::hash(&header).to_le_bytes());
    Ok(header)
}

/// Reads the header at the start of `file`, and gives what it says, the form of the cells, and its bytes.
pub fn decode(mut file: impl Read) -> Result<(GridHeader, Form, Vec<u8>), Error> {
    if !is_checkpoint(&mut file).map_err(io_error)? {
        let message = "it is not a checkpoint: it does not start as one does";
        return Err(error(ErrorKind::Format, message));
    }
    let mut header = MAGIC.to_vec();
    let version = number(&mut file, &mut header)?;
    if !(1..=VERSION).contains(&version) {
        let message = format_args!(
            "it has version {version}, and this release of ndca-mpi reads versions 1 to {VERSION}"
        );
        return Err(error(ErrorKind::Unsupported, message));
    }
    let len = number(&mut file, &mut header)? as usize;
    if len > SETTINGS_LIMIT {
        return Err(damaged(format_args!("its settings claim {len} bytes")));
    }
    let settings = append(&mut file, &mut header, len)?.to_vec();
    if crc32fast::hash(&header) != number(&mut file, &mut header)? {
        return Err(damaged("the checksum of its header does not match"));
    }
    let rest = &mut &settings[..];
    let settings = match version {
        1 => OldSettings::take(rest).map(|old| old.upgrade(OldExtras::default())),
        2 => <(OldSettings, OldExtras)>::take(rest).map(|(old, extras)| old.upgrade(extras)),
        _ => GridHeader::take(rest),
    };
    let settings = (settings.filter(|_| rest.is_empty()))
        .ok_or_else(|| damaged("its settings are malformed"))?;
    Ok((
        settings,
        if version < 3 { Form::Plain } else { Form::Runs },
        header,
    ))
}

/// Adds the next `len` bytes of `file` to `header`, and gives them.
fn append(file: impl Read, header: &mut Vec<u8>, len: usize) -> Result<&[u8], Error> {
    let start = header.len();
    match file.take(len as u64).read_to_end(header) {
        Ok(read) if read == len => Ok(&header[start..]),
        Ok(_) => Err(damaged("it ends within its header")),
        Err(cause) => Err(io_error(cause)),
    }
}

fn number(file: impl Read, header: &mut Vec<u8>) -> Result<u32, Error> {
    append(file, header, 4).map(|bytes| u32::from_le_bytes(bytes.as_chunks().0[0]))
}
