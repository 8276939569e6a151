//! Saves and loads a grid with serde. `docs/saves.md` describes the form.

use super::{Extras, Settings};
use crate::{Grid, Rule};
use alloc::{string::String, vec::Vec};
use core::convert::Infallible;
use ndca_runtime::error::{Error, ErrorKind, error};
use ndca_runtime::storage::portable;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Every released version. A new one goes at the end, since some formats number the variants.
#[derive(Serialize, Deserialize)]
enum Saved {
    #[serde(rename = "ndca-grid-1")]
    First {
        settings: Settings,
        cells: Bytes,
        checksum: u32,
    },
    #[serde(rename = "ndca-grid-2")]
    Second {
        settings: Settings,
        extras: Extras,
        cells: Bytes,
        checksum: u32,
    },
}

/// The CRC-32 of the settings, any extras, and then the cells.
fn checksum(settings: &Settings, extras: Option<&Extras>, cells: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&settings.to_bytes());
    hasher.update(&extras.map(Extras::to_bytes).unwrap_or_default());
    hasher.update(cells);
    hasher.finalize()
}

impl<R: Rule> Serialize for Grid<R> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (settings, mut cells) = (Settings::of(self.world()), Vec::new());
        let Ok(()) = portable::export(self.engine.cells(), self.world().region(), |bytes| {
            cells.extend_from_slice(bytes);
            Ok::<_, Infallible>(())
        });
        let extras = Extras::of(self.world());
        let (checksum, cells) = (checksum(&settings, extras.as_ref(), &cells), Bytes(cells));
        match extras {
            None => Saved::First {
                settings,
                cells,
                checksum,
            },
            Some(extras) => Saved::Second {
                settings,
                extras,
                cells,
                checksum,
            },
        }
        .serialize(serializer)
    }
}

impl<'de, R: Rule> Deserialize<'de> for Grid<R> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        load(Saved::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

fn load<R: Rule>(saved: Saved) -> Result<Grid<R>, Error> {
    let (settings, extras, Bytes(cells), expected) = match saved {
        Saved::First {
            settings,
            cells,
            checksum,
        } => (settings, None, cells, checksum),
        Saved::Second {
            settings,
            extras,
            cells,
            checksum,
        } => (settings, Some(extras), cells, checksum),
    };
    if checksum(&settings, extras.as_ref(), &cells) != expected {
        return Err(error(
            ErrorKind::Format,
            "the save is damaged: its checksum does not match",
        ));
    }
    let world = settings.restore(extras.as_ref(), R::__PROGRAM)?;
    let region = world.region();
    // This comes before the allocation, so a small save cannot claim a huge grid.
    if portable::row_bytes(&R::__PROGRAM.format(), region.len(0))
        .saturating_mul(region.with(0, 0, 1).volume())
        != cells.len() as u64
    {
        return Err(error(
            ErrorKind::Format,
            "the save is damaged: its cells do not match its size",
        ));
    }
    let (mut grid, mut rest) = (Grid::of(world)?, &cells[..]);
    grid.engine
        .overwrite(R::__PROGRAM.format().layers(), &region, false, |cells| {
            portable::import(
                cells,
                region,
                |states| R::__PROGRAM.check_states(states),
                |part| {
                    let front;
                    (front, rest) = rest.split_at(part.len());
                    part.copy_from_slice(front);
                    Ok(())
                },
            )
        })?;
    Ok(grid)
}

/// Bytes in a binary format, and hexadecimal in one for people.
struct Bytes(Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() {
            return serializer.serialize_bytes(&self.0);
        }
        let digits = self.0.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        serializer.serialize_str(
            &digits
                .filter_map(|digit| char::from_digit(digit.into(), 16))
                .collect::<String>(),
        )
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.is_human_readable() {
            true => deserializer.deserialize_string(Self(Vec::new())),
            false => deserializer.deserialize_byte_buf(Self(Vec::new())),
        }
    }
}

impl de::Visitor<'_> for Bytes {
    type Value = Self;

    fn expecting(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str("a grid's cells, as bytes or hexadecimal")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Self, E> {
        Ok(Self(bytes.into()))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self, E> {
        let digit = |digit: &u8| char::from(*digit).to_digit(16);
        let bytes = text
            .as_bytes()
            .chunks(2)
            .map(|pair| Some((digit(&pair[0])? << 4 | digit(pair.get(1)?)?) as u8));
        bytes
            .collect::<Option<_>>()
            .map(Self)
            .ok_or_else(|| E::custom("the save is damaged: its cells are not hexadecimal"))
    }
}
