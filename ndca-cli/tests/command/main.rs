//! The command, as a user runs it.

mod arrays;
mod checks;
mod faults;
mod runs;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const ACORN: &str = "x = 7, y = 3, rule = B3/S23\nbo$3bo$2o2b3o!\n";
/// Each cell takes the state of the one on its left, and gains `gain`.
const WARM: &str = "@states 3 @param gain = 1 in 0..9 @field heat = 0 in 0..255 @field u = 0.0
@transition { become nbhd[-1, 0].with(heat = min(this.heat + gain, 255), u = this.u * 2.0) }";

/// A folder to work in, which has `acorn.rle` and `warm.ndca`.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("acorn.rle", ACORN);
        folder.write("warm.ndca", WARM);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Copies one of the bundled rules here.
    fn bundled(&self, name: &str) {
        let rules = Path::new(env!("CARGO_MANIFEST_DIR")).join("../rules");
        std::fs::copy(rules.join(name), self.path(name)).unwrap();
    }

    fn names(&self) -> Vec<String> {
        let entries = self.0.path().read_dir().unwrap();
        let mut names =
            Vec::from_iter(entries.map(|it| it.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ndca"));
        command
            .args(words.split(' '))
            .current_dir(self.0.path())
            .env("NO_COLOR", "1");
        command
    }

    /// What a command that succeeds prints.
    #[track_caller]
    fn ndca(&self, words: &str) -> String {
        let Output {
            status,
            stdout,
            stderr,
        } = self.command(words).output().unwrap();
        assert!(
            status.success(),
            "{words}: {}",
            String::from_utf8_lossy(&stderr)
        );
        String::from_utf8(stdout).unwrap().trim_end().into()
    }

    /// Expects one error, which has some words in it, and no new file.
    #[track_caller]
    fn fails(&self, words: &str, cause: &str) -> String {
        let before = self.names();
        let Output { status, stderr, .. } = self.command(words).output().unwrap();
        let said = String::from_utf8(stderr).unwrap();
        assert!(
            matches!(status.code(), Some(1 | 2)),
            "{words}: {status}: {said}"
        );
        assert!(
            said.contains(cause) && said.matches("error:").count() == 1,
            "{words}: {said}"
        );
        assert_eq!(self.names(), before);
        said
    }
}
