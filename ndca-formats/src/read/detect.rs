//! Tells a file's format from its content, and names the formats that are not read.

use alloc::format;

use super::line::{after, filled_lines, tagged};
use super::{mcell, plaintext, rle};
use crate::Error;

pub enum Format {
    Rle,
    /// Plaintext or dblife.
    Plaintext,
    /// Life 1.05 or 1.06.
    Life,
    Macrocell,
    MCell,
}

#[cfg(feature = "gzip")]
const GZIP: &str = "gzip data inside gzip data; unpack it once";
#[cfg(not(feature = "gzip"))]
const GZIP: &str = "gzip data; turn on the feature `gzip`, or unpack it";

/// The bytes that start other kinds of file.
const BINARY: &[(&[u8], &str)] = &[
    (b"\x1f\x8b", GZIP),
    (b"PK\x03\x04", "a zip archive; unpack the pattern in it"),
    (b"PK\x05\x06", "an empty zip archive"),
    (b"7z\xbc\xaf", "a 7z archive; unpack the pattern in it"),
    (b"BZh", "bzip2 data; unpack it"),
    (b"\xfd7zXZ", "xz data; unpack it"),
    (b"\x28\xb5\x2f\xfd", "Zstandard data; unpack it"),
    (b"\x89PNG", "a PNG image"),
    (b"GIF8", "a GIF image"),
    (b"\xff\xd8\xff", "a JPEG image"),
    (b"II*\0", "a TIFF image"),
    (b"MM\0*", "a TIFF image"),
    (b"%PDF", "a PDF document"),
];

const SCRIPT: &str = "a Lua or Python script; run it in Golly, and save the pattern";

/// The words that start other kinds of text.
const TEXT: &[(&str, &str)] = &[
    ("@RULE", "a Golly rule file, which holds no pattern"),
    ("3D ", "an RLE3 file from Golly's 3D.lua"),
    ("--", SCRIPT),
    ("local ", SCRIPT),
    ("import ", SCRIPT),
    ("from glife", SCRIPT),
    ("{\\rtf", "an RTF document; save it as plain text"),
    ("<", "HTML or XML; save the pattern itself, not its page"),
];

fn refusal(what: &str) -> Error {
    Error::unsupported(format!("unsupported format: this is {what}"))
}

pub fn refuse_known_binary(bytes: &[u8]) -> Result<(), Error> {
    let holds = |at: usize, magic: &[u8]| bytes.get(at..at + magic.len()) == Some(magic);
    match BINARY.iter().find(|(magic, _)| holds(0, magic)) {
        Some((_, what)) => Err(refusal(what)),
        None if holds(0, b"BM") && holds(6, &[0; 4]) => Err(refusal("a BMP image")),
        None if holds(0, b"RIFF") && holds(8, b"WEBP") => Err(refusal("a WebP image")),
        None if holds(257, b"ustar") && bytes[..100].contains(&0) => {
            Err(refusal("a tar archive; unpack the pattern in it"))
        }
        None => Ok(()),
    }
}

pub fn format(text: &str) -> Result<Format, Error> {
    let mut has_blocks = false;
    let mut lines = filled_lines(text).map(|(_, line)| line);
    let first_data = loop {
        let Some(line) = lines.next() else {
            return Err(Error::syntax("the file holds no pattern"));
        };
        if let Some((_, what)) = TEXT.iter().find(|(word, _)| after(word, line).is_some()) {
            return Err(refusal(what));
        }
        match line.strip_prefix('#') {
            Some(note) if is_life_header(note) => return Ok(Format::Life),
            Some(note) if mcell::is_header(note) => return Ok(Format::MCell),
            Some(note) => has_blocks |= tagged(note).0 == Some('P'),
            None => break line,
        }
    };

    // A picture has none of these, and they are all that tells `A.B$` from one.
    let marks_rle = |line: &str| {
        line.contains(|c: char| c.is_ascii_digit() || matches!(c, '$' | '!' | 'b' | '/' | '%'))
    };
    let mut data = core::iter::once(first_data)
        .chain(lines)
        .filter(|line| !line.starts_with(['#', '!']));
    Ok(if first_data.starts_with("[M2]") {
        Format::Macrocell
    } else if rle::is_header(first_data) {
        Format::Rle
    } else if first_data.starts_with('!') || plaintext::is_command(first_data) {
        Format::Plaintext
    } else if has_blocks && first_data.chars().all(|c| c == '.' || c == '*') {
        Format::Life
    } else if data.any(marks_rle) {
        Format::Rle
    } else {
        Format::Plaintext
    })
}

/// Whether what follows a `#` is `Life 1.05` or the like.
pub fn is_life_header(note: &str) -> bool {
    after("Life", note).is_some_and(|version| version.trim_start().starts_with("1.0"))
}
