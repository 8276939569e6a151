//! Files that appear whole or not at all, even if the run is interrupted or killed.
//!
//! What is written goes to a file without a name. At the end that is copied to a temporary name and renamed, and a signal waits for this.

use anyhow::{Context, Result, ensure};
use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

static PUBLISHING: Mutex<()> = Mutex::new(());

/// Has a signal end the program at once, unless a file is being put in its place.
pub fn handle_interruptions() -> Result<()> {
    Ok(ctrlc::set_handler(|| {
        uninterrupted(|| {
            crate::report::note("interrupted");
            std::process::exit(130)
        })
    })?)
}

/// Does some work that a signal waits for.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _guard = PUBLISHING.lock().unwrap_or_else(PoisonError::into_inner);
    work()
}

/// The content that a path is to have.
pub struct Staged {
    path: PathBuf,
    pub file: File,
}

/// Where a path leads, and the folder of that.
fn resolve(path: &Path) -> io::Result<(PathBuf, PathBuf)> {
    let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(&target).to_owned();
    Ok((target, folder))
}

fn is_device(path: &Path) -> bool {
    path.metadata().is_ok_and(|it| !it.is_file())
}

impl Staged {
    /// Nothing yet. It fails now if the path's folder cannot be written, and not after the run.
    pub fn new(path: &Path) -> Result<Self> {
        let create = || {
            ensure!(!path.is_dir(), "it is a folder");
            ensure!(
                !path.metadata().is_ok_and(|it| it.permissions().readonly()),
                "it is read-only"
            );
            let file = if is_device(path) {
                tempfile::tempfile()
            } else {
                tempfile::tempfile_in(resolve(path)?.1)
            };
            Ok(file.map_err(|error| io::Error::from(error.kind()))?)
        };
        let file = create().with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self {
            path: path.into(),
            file,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Gives the path what has been written.
    pub fn publish(mut self) -> Result<()> {
        (self.try_publish()).with_context(|| format!("cannot write {}", self.path.display()))
    }

    fn try_publish(&mut self) -> io::Result<()> {
        self.file.rewind()?;
        if is_device(&self.path) {
            return io::copy(
                &mut self.file,
                &mut File::options().write(true).open(&self.path)?,
            )
            .map(drop);
        }
        let (target, folder) = resolve(&self.path)?;
        uninterrupted(|| {
            let mut named = tempfile::Builder::new()
                .prefix(".ndca-")
                .make_in(folder, |path| File::create_new(path))?;
            io::copy(&mut self.file, named.as_file_mut())?;
            if let Ok(old) = target.metadata() {
                named.as_file().set_permissions(old.permissions())?;
            }
            named.as_file().sync_all()?;
            named
                .persist(target)
                .map(drop)
                .map_err(|failure| failure.error)
        })
    }
}
