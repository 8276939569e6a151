//! The limits on what is read and written, and the errors that name them.

use alloc::format;

use crate::Error;

/// The size of a file's text, read or written.
pub const MAX_BYTES: usize = 1 << 30;

/// How far from the origin a cell lies. A sum of a few such coordinates still fits in `i64`.
pub const MAX_COORDINATE: i64 = 1_000_000_000_000_000_000;

/// The level of a macrocell root, whose side is 2 to this power.
pub const MAX_LEVEL: u8 = 63;

/// The distinct nodes of a quadtree, and the runs in one row of a pattern that becomes one.
pub const MAX_NODES: usize = 1 << 22;

/// The runs that a quadtree may be expanded to. Their RLE must fit in memory.
pub const MAX_TREE_RUNS: u64 = 1 << 29;

/// The bytes of a rule, and of the text on a written line. Golly cuts a longer line and reads the
/// rest as a new one: at 10,000 bytes in a macrocell file, and at 20,000 in the others.
pub const MAX_TEXT_LINE: usize = 9_000;

/// The cells in a written plaintext row, for the same reason as [`MAX_TEXT_LINE`].
pub const MAX_PLAINTEXT_WIDTH: u64 = 19_999;

/// Checks a coordinate against [`MAX_COORDINATE`].
pub fn coordinate(value: i128) -> Result<i64, Error> {
    match i64::try_from(value) {
        Ok(value) if (-MAX_COORDINATE..=MAX_COORDINATE).contains(&value) => Ok(value),
        _ => Err(too_far()),
    }
}

/// Checks the size of a text against [`MAX_BYTES`].
pub fn bytes(len: u64) -> Result<usize, Error> {
    match usize::try_from(len) {
        Ok(len) if len <= MAX_BYTES => Ok(len),
        _ => Err(Error::limit(format!(
            "the text is past the limit of {} GiB",
            MAX_BYTES >> 30
        ))),
    }
}

/// As much of `text` as [`MAX_TEXT_LINE`] allows.
pub fn first_line(text: &str) -> &str {
    let end = (0..=text.len().min(MAX_TEXT_LINE)).rfind(|&end| text.is_char_boundary(end));
    &text[..end.unwrap_or(0)]
}

pub fn too_far() -> Error {
    Error::limit("the pattern reaches past the limit on coordinates, which is ±10^18")
}

pub fn too_many_cells() -> Error {
    Error::limit("the population is past the limit of 2^64 - 2 cells")
}

pub fn out_of_memory(len: usize) -> Error {
    Error::limit(format!("there is no memory for {len} bytes of text"))
}
