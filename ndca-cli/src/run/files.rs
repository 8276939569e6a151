//! What the name of a file says of it, and reading one.

use super::layer::Layer;
use anyhow::{Context, Result, bail, ensure};
use ndca::DynRule;
use std::ffi::OsStr;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The most bytes of a save, an array or a picture.
const BYTES: u64 = 1 << 32;

/// What a file holds, going by its extension.
#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Rule,
    Pattern,
    Postcard,
    Json,
    Npy,
    Png,
    Gif,
    /// A pattern is known by its content, so this may be read as one.
    Unknown,
}

/// A file on the command line, and the layer that it is for if it names one.
pub struct File {
    pub path: PathBuf,
    pub format: Format,
    pub layer: Option<Layer>,
}

impl Format {
    pub fn of(path: &Path) -> Self {
        let extension = |path: &Path| {
            path.extension()
                .unwrap_or_default()
                .to_string_lossy()
                .to_lowercase()
        };
        match (&*extension(path), &*extension(&path.with_extension(""))) {
            ("ndca" | "rule", _) => Self::Rule,
            ("rle" | "cells" | "mc", _) | ("gz", "rle" | "cells" | "mc") => Self::Pattern,
            ("save", _) => Self::Postcard,
            ("json", _) => Self::Json,
            ("npy", _) => Self::Npy,
            ("png", _) => Self::Png,
            ("gif", _) => Self::Gif,
            _ => Self::Unknown,
        }
    }
}

impl File {
    pub fn new(path: &Path) -> Self {
        Self {
            path: path.into(),
            format: Format::of(path),
            layer: None,
        }
    }

    /// That of an argument in the form `[NAME=]FILE`. What has a `/` or a `.` before its first `=` is only a path.
    pub fn parse(argument: &OsStr, rule: &DynRule) -> Result<Self> {
        let named = argument.to_str().and_then(|text| text.split_once('='));
        let Some((name, path)) = named.filter(|(name, _)| !name.contains(['/', '\\', '.'])) else {
            return Ok(Self::new(argument.as_ref()));
        };
        let (layer, file) = (Some(Layer::named(name, rule)?), Self::new(path.as_ref()));
        ensure!(
            matches!(file.format, Format::Npy | Format::Png),
            "`{name}=` goes with a .npy or a .png file, not with {path}"
        );
        Ok(Self { layer, ..file })
    }
}

/// What `parse` makes of a file's bytes. Any error names the file.
pub fn read<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let read = || {
        // Opening a pipe or a device could wait for ever.
        let metadata = path.metadata()?;
        ensure!(metadata.is_file(), "it is not a file");
        let mut bytes = Vec::new();
        if metadata.len() > BYTES || bytes.try_reserve_exact(metadata.len() as usize).is_err() {
            bail!(
                "it is larger than the limit of {} GB, or than memory",
                BYTES >> 30
            );
        }
        std::fs::File::open(path)?
            .take(BYTES)
            .read_to_end(&mut bytes)?;
        parse(&bytes)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}
