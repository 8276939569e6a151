//! Opens and saves files.

use alloc::format;
use alloc::vec::Vec;
use core::sync::atomic::{AtomicUsize, Ordering};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Pattern, limits};

impl Pattern {
    /// Reads the file at `path` as [`parse`](Self::parse) does, whatever its extension.
    ///
    /// # Errors
    ///
    /// The file cannot be read, or `parse` refuses it. The error names the path.
    pub fn open(path: &Path) -> Result<Self, Error> {
        (read(path).and_then(|bytes| Self::parse(&bytes))).map_err(|e| e.in_file(path))
    }

    /// Writes the pattern in the format of the path's extension: `.rle`, `.cells` or `.mc`, and
    /// with the feature `gzip` any of these followed by `.gz`.
    ///
    /// The text goes to a new file beside `path`, which takes that name once it is whole. So `path`
    /// holds either what it held before or the whole pattern.
    ///
    /// # Errors
    ///
    /// The extension is none of those, the format cannot hold the pattern, or the file cannot be
    /// written. The error names the path.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        (self.encode(path))
            .and_then(|bytes| replace(path, &bytes).map_err(|e| Error::io("write", e)))
            .map_err(|e| e.in_file(path))
    }

    fn encode(&self, path: &Path) -> Result<Vec<u8>, Error> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = name.to_ascii_lowercase();
        let unpacked = name.strip_suffix(".gz");
        if unpacked.is_some() && !cfg!(feature = "gzip") {
            return Err(Error::unsupported(
                "writing a `.gz` file needs the feature `gzip`",
            ));
        }
        let text = match unpacked.unwrap_or(&name).rsplit_once('.') {
            Some((_, "rle")) => self.try_to_rle(),
            Some((_, "cells")) => self.to_plaintext(),
            Some((_, "mc")) => self.to_macrocell(),
            _ => Err(Error::unsupported(
                "the extension picks the format, and must be `.rle`, `.cells` or `.mc`, with or \
                 without `.gz`",
            )),
        }?;
        #[cfg(feature = "gzip")]
        if unpacked.is_some() {
            return crate::gzip::pack(text.as_bytes()).map_err(|e| Error::io("pack", e));
        }
        Ok(text.into_bytes())
    }
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    let failed = |cause| Error::io("read", cause);
    let file = File::open(path).map_err(failed)?;
    let len = limits::bytes(file.metadata().map_err(failed)?.len())?;
    let mut bytes = Vec::new();
    (bytes.try_reserve_exact(len)).map_err(|_| limits::out_of_memory(len))?;
    // A pipe has no length, and may have no end.
    let mut file = file.take(limits::MAX_BYTES as u64 + 1);
    file.read_to_end(&mut bytes).map_err(failed)?;
    Ok(bytes)
}

/// Puts `bytes` at `path` in one step. A link keeps its target, and a file its permissions.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = follow_links(path)?;
    let old = fs::metadata(&path).ok();
    if let Some(old) = &old {
        if !old.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        if old.permissions().readonly() {
            let kind = io::ErrorKind::PermissionDenied;
            return Err(io::Error::new(kind, "it is read-only"));
        }
    }

    let (draft, mut file) = create_beside(&path)?;
    let written = old
        .map_or(Ok(()), |old| file.set_permissions(old.permissions()))
        .and_then(|()| file.write_all(bytes))
        .and_then(|()| file.sync_all());
    drop(file);
    let result = written.and_then(|()| fs::rename(&draft, &path));
    if result.is_err() {
        // The first error is the one worth reporting.
        let _ = fs::remove_file(&draft);
    }
    result
}

/// The path that `path` leads to, which need not exist.
pub fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..40 {
        match fs::read_link(&path) {
            Ok(target) => path = path.with_file_name("").join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its links form a loop"))
}

fn create_beside(path: &Path) -> io::Result<(PathBuf, File)> {
    static DRAFTS: AtomicUsize = AtomicUsize::new(0);
    loop {
        let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
        let draft = path.with_file_name(format!(".ndca-{}-{number}.tmp", std::process::id()));
        match File::create_new(&draft) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
            result => return result.map(|file| (draft, file)),
        }
    }
}
