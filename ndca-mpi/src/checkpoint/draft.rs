//! The file that a checkpoint is written to, beside the one that it replaces once it is whole.

use super::header::is_checkpoint;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const SUFFIX: &str = ".draft";

/// The bytes in the longest name that the common file systems take.
const NAME_BYTES: usize = 255;

/// How much of a name that is too long stays. A character takes at most four bytes.
const KEPT_CHARS: usize = 50;

pub struct Draft {
    pub path: PathBuf,
    target: PathBuf,
}

impl Draft {
    /// The draft for `target`. `nonce` sets it apart from that of any other save.
    pub fn new(target: &Path, nonce: u64) -> io::Result<Self> {
        let target = std::path::absolute(ndca_formats::follow_links(target)?)?;
        let name = draft_name(target.file_name().ok_or_else(not_a_file)?, nonce);
        let path = target.with_file_name(name);
        Ok(Self { path, target })
    }

    /// Makes the file, with its header and at its full length. One rank does this.
    pub fn create(&self, header: &[u8], len: u64) -> io::Result<()> {
        let permissions = self.check_target()?;
        self.sweep();
        let mut file = File::create_new(&self.path)?;
        if let Some(permissions) = permissions {
            file.set_permissions(permissions)?;
        }
        file.write_all(header)?;
        file.set_len(len)?;
        file.sync_all()
    }

    /// Refuses to replace anything but a checkpoint or an empty file, and gives its permissions.
    fn check_target(&self) -> io::Result<Option<Permissions>> {
        let old = match fs::metadata(&self.target) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
            old => old?,
        };
        if !old.is_file() {
            Err(not_a_file())
        } else if old.permissions().readonly() {
            Err(io::Error::other("it is read-only"))
        } else if old.len() > 0 && !is_checkpoint(File::open(&self.target)?)? {
            Err(io::Error::other(
                "a file that is not a checkpoint is there: move it, or choose another name",
            ))
        } else {
            Ok(Some(old.permissions()))
        }
    }

    /// Removes the drafts that killed saves to this target left. Both the name and the content must
    /// show that a file is one. Any that stays only takes up room.
    fn sweep(&self) {
        let entries = self
            .target
            .parent()
            .and_then(|folder| folder.read_dir().ok());
        for entry in entries.into_iter().flatten().flatten() {
            let path = entry.path();
            if self.is_sibling(&path)
                && entry.file_type().is_ok_and(|kind| kind.is_file())
                && File::open(&path).and_then(is_checkpoint).unwrap_or(false)
            {
                let _ = fs::remove_file(path);
            }
        }
    }

    /// Whether a draft for this target could have that path.
    fn is_sibling(&self, path: &Path) -> bool {
        let nonce = (path.file_stem().map(Path::new))
            .and_then(|stem| u64::from_str_radix(stem.extension()?.to_str()?, 16).ok());
        nonce.is_some_and(|nonce| Self::new(&self.target, nonce).is_ok_and(|of| of.path == path))
    }

    /// Opens the file that another rank may have made.
    pub fn open(&self) -> io::Result<File> {
        let file = File::options().write(true).open(&self.path);
        file.map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound => io::Error::other(format!(
                "every rank must see the same folder, but rank 0's draft is not at {:?}",
                self.path
            )),
            _ => cause,
        })
    }

    /// Puts the whole draft in the target's place, in one step.
    pub fn publish(&self) -> io::Result<()> {
        fs::rename(&self.path, &self.target)?;
        // This makes the new name outlast a power cut, where the file system can sync a folder.
        if let Some(Ok(folder)) = self.target.parent().map(File::open) {
            let _ = folder.sync_all();
        }
        Ok(())
    }

    /// Clears up after an error, which is the one worth reporting.
    pub fn discard(&self) {
        let _ = fs::remove_file(&self.path);
    }
}

/// The target's name with an ending. If that is too long, the name's start and checksum stand for it.
fn draft_name(target: &OsStr, nonce: u64) -> OsString {
    let (mut name, ending) = (target.to_owned(), format!(".{nonce:016x}{SUFFIX}"));
    if name.len() + ending.len() > NAME_BYTES {
        let start: String = target.to_string_lossy().chars().take(KEPT_CHARS).collect();
        name = format!("{start}.{:08x}", crc32fast::hash(target.as_encoded_bytes())).into();
    }
    name.push(ending);
    name
}

pub fn not_a_file() -> io::Error {
    io::Error::other("it is not a regular file")
}
