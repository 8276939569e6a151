//! Saves, with serde; and the parts of them that checkpoints share. `docs/saves.md` describes the form.
//!
//! | Question | Module |
//! |---|---|
//! | What does a save say besides its cells? | `header`; and `old`, for versions 1 and 2 |
//! | How are cells stored? | `cells` |
//! | What does a save become under a rule that has changed? | `reader`, by `tags` and `params` |
//! | How do rules that are read at run time load and reload? | `dynamic` |
//! | What does each kind of save hold? | `grid`, `universe`, `region` |

mod cells;
#[cfg(feature = "dynamic")]
pub mod dynamic;
mod grid;
mod header;
mod hex;
mod old;
mod params;
mod reader;
mod region;
mod tags;
mod typed;
mod universe;
mod wire;

pub use cells::{Form, write_record};
pub use header::GridHeader;
pub use old::{OldExtras, OldSettings};
pub use reader::Reader;
#[cfg(feature = "dynamic")]
pub use reader::Value;
pub use region::region_bytes;
pub use typed::Migrated;
pub use wire::Wire;

use alloc::{string::String, vec::Vec};
use core::fmt::Display;
use hex::Bytes;
use ndca_runtime::error::{Error, ErrorKind, error};
use serde::{Deserialize, Serialize};

/// Every released kind and version. A new one goes at the end, since some formats number the variants.
#[derive(Serialize, Deserialize)]
enum Saved {
    #[serde(rename = "ndca-grid-1")]
    First {
        settings: OldSettings,
        cells: Bytes,
        checksum: u32,
    },
    #[serde(rename = "ndca-grid-2")]
    Second {
        settings: OldSettings,
        extras: OldExtras,
        cells: Bytes,
        checksum: u32,
    },
    #[serde(rename = "ndca-grid-3")]
    Grid(Sealed<GridHeader>),
    #[serde(rename = "ndca-universe-3")]
    Universe(Sealed<universe::UniverseHeader>),
    #[serde(rename = "ndca-region-3")]
    Region(Sealed<region::RegionHeader>),
}

/// A header and cells, with the CRC-32 of both.
#[derive(Serialize, Deserialize)]
struct Sealed<H> {
    header: H,
    cells: Bytes,
    checksum: u32,
}

/// What a save held, and the notes on what was added or dropped.
type Loaded<T> = Result<(T, Vec<String>), Error>;

impl Saved {
    /// The error for loading it as another kind of thing.
    fn is_no(&self, wanted: &str) -> Error {
        let kind = match self {
            Self::First { .. } | Self::Second { .. } | Self::Grid(_) => "Grid",
            Self::Universe(_) => "Universe",
            Self::Region(_) => "Region",
        };
        refused(format_args!("the save is of a `{kind}`, not a `{wanted}`"))
    }
}

impl<H: Wire> Sealed<H> {
    fn new(header: H, cells: Vec<u8>) -> Self {
        Self {
            checksum: Self::checksum(&header, &cells),
            header,
            cells: Bytes(cells),
        }
    }

    fn checksum(header: &H, cells: &[u8]) -> u32 {
        let (mut hasher, mut bytes) = (crc32fast::Hasher::new(), Vec::new());
        header.put(&mut bytes);
        hasher.update(&bytes);
        hasher.update(cells);
        hasher.finalize()
    }

    fn open(self) -> Result<(H, Vec<u8>), Error> {
        match Self::checksum(&self.header, &self.cells.0) == self.checksum {
            true => Ok((self.header, self.cells.0)),
            false => Err(damaged("its checksum does not match")),
        }
    }
}

/// What `open` makes of a header. If that refuses one which it could migrate, the error says so.
fn opened<T>(migrates: bool, open: impl Fn(bool) -> Result<T, Error>) -> Result<T, Error> {
    open(migrates).map_err(|cause| match open(true) {
        Ok(_) => refused(format_args!("{cause}; load it as `Migrated`")),
        Err(_) => cause,
    })
}

fn refused(cause: impl Display) -> Error {
    error(ErrorKind::Format, cause)
}

fn damaged(cause: impl Display) -> Error {
    refused(format_args!("the save is damaged: {cause}"))
}
