//! From bytes to a pattern: unpack, decode, tell the format, and run its reader.

mod decode;
mod detect;
mod life;
mod line;
mod macrocell;
mod mcell;
mod plaintext;
mod rle;
mod runs;

use crate::{Error, Pattern, limits};
pub use decode::decode;
use detect::Format;

impl Pattern {
    /// Reads RLE, plaintext, dblife, Life 1.05, Life 1.06, MCell or macrocell, gzipped too with
    /// the feature `gzip`. The content decides the format.
    ///
    /// # Errors
    ///
    /// The file is damaged, is in another format, or is past a limit.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        limits::bytes(bytes.len() as u64)?;
        #[cfg(feature = "gzip")]
        let bytes = &*crate::gzip::unpack(bytes)?;
        detect::refuse_known_binary(bytes)?;
        let text = decode(bytes)?;
        let mut pattern = match detect::format(&text)? {
            Format::Rle => rle::read(&text),
            Format::Plaintext => plaintext::read(&text),
            Format::Life => life::read(&text),
            Format::Macrocell => macrocell::read(&text),
            Format::MCell => mcell::read(&text),
        }?;
        pattern.metadata.trim_embedded();
        pattern.check()?;
        Ok(pattern)
    }
}
