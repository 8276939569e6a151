//! The files that come with Golly. `GOLLY_DIR` names their folder; the default is Debian's.

use ndca_formats::Pattern;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// The folder of rule files.
pub const RULES: &str = concat!(env!("GOLLY_DIR"), "/Rules");

/// Every RLE, macrocell, Life and MCell file, and what it holds.
pub static PATTERNS: LazyLock<Vec<(PathBuf, Pattern)>> = LazyLock::new(|| {
    let files = files(&[".rle", ".mc", ".lif", ".mcl"]);
    assert!(files.len() >= 300, "only {} patterns", files.len());
    let open = |file: &PathBuf| Pattern::open(file).unwrap_or_else(|e| panic!("{e}"));
    files
        .iter()
        .map(|file| (file.clone(), open(file)))
        .collect()
});

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| match path.is_dir() {
            true => files_under(&path),
            false => vec![path],
        })
        .collect()
}

/// The pattern files with these extensions, gzipped or not.
pub fn files(extensions: &[&str]) -> Vec<PathBuf> {
    let mut files = files_under(concat!(env!("GOLLY_DIR"), "/Patterns").as_ref());
    files.retain(|path| {
        let name = path.to_str().unwrap().trim_end_matches(".gz");
        extensions.iter().any(|end| name.ends_with(end))
    });
    files.sort();
    files
}

/// The rule under which Golly runs a pattern, without its suffix.
pub fn rule_of(pattern: &Pattern) -> &str {
    let rule = pattern.rule().unwrap_or("B3/S23");
    rule.split_once(':').map_or(rule, |parts| parts.0)
}
