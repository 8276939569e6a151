//! Packs and unpacks gzip, within a limit on how far a file may expand.

use alloc::borrow::Cow;
use alloc::format;
use alloc::vec::Vec;
use std::io::{self, Read, Write};

use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;

use crate::{Error, limits};

const MAGIC: &[u8] = b"\x1f\x8b";

/// How a member starts: with that, and the number of the only method.
const START: &[u8] = b"\x1f\x8b\x08";

/// Any file may unpack to this many bytes.
const ALLOWANCE: usize = 64 << 20;

/// Past the allowance, a file may unpack to this many times its size.
const MAX_RATIO: usize = 100;

fn max_unpacked(packed: usize, allowance: usize) -> usize {
    packed.saturating_mul(MAX_RATIO).max(allowance)
}

/// The content of `bytes` if they are gzip, and else the bytes themselves.
pub fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>, Error> {
    if !bytes.starts_with(MAGIC) {
        return Ok(Cow::Borrowed(bytes));
    }
    // A first pass keeps nothing, so refusing a file takes no memory.
    let len = inflate(bytes, &mut io::sink())?;
    let mut text = Vec::new();
    (text.try_reserve_exact(len)).map_err(|_| limits::out_of_memory(len))?;
    inflate(bytes, &mut text)?;
    Ok(Cow::Owned(text))
}

/// Unpacks every member of a gzip file into `out`, and returns the number of bytes.
fn inflate(mut packed: &[u8], out: &mut impl Write) -> Result<usize, Error> {
    let limit = max_unpacked(packed.len(), ALLOWANCE);
    let mut len = 0;
    while packed.starts_with(MAGIC) {
        let room = limit.min(limits::MAX_BYTES) - len;
        let mut member = GzDecoder::new(&mut packed).take(room as u64 + 1);
        let added = io::copy(&mut member, out).map_err(|cause| {
            Error::syntax(format!("the gzip data is damaged or cut short: {cause}"))
        })?;
        len = limits::bytes(len as u64 + added)?;
        if len > limit {
            return Err(Error::limit(format!(
                "the gzip data unpacks past the limit of {} MiB or {MAX_RATIO} times its size, \
                 whichever is more; unpack it first if you trust it",
                ALLOWANCE >> 20
            )));
        }
    }
    // Stray bytes may follow, as long as no member is lost among them.
    let agree = START.iter().zip(packed).filter(|(a, b)| a == b).count();
    if agree >= 2 || packed == &START[..1] || packed.windows(3).any(|bytes| bytes == START) {
        return Err(Error::syntax(
            "the gzip data is damaged or cut short: what follows its last whole part is like another",
        ));
    }
    Ok(len)
}

/// Packs `text` so that [`unpack`] takes it.
pub fn pack(text: &[u8]) -> io::Result<Vec<u8>> {
    pack_within(text, ALLOWANCE)
}

fn pack_within(text: &[u8], allowance: usize) -> io::Result<Vec<u8>> {
    let member = |packed: Vec<u8>, text: &[u8], level| {
        let mut encoder = GzEncoder::new(packed, level);
        encoder.write_all(text)?;
        encoder.finish()
    };
    let packed = member(Vec::new(), text, Compression::default())?;
    if text.len() <= max_unpacked(packed.len(), allowance) {
        return Ok(packed);
    }
    // The text packs too well, so just enough of it is stored as it is.
    let (stored, rest) = text.split_at(text.len().div_ceil(MAX_RATIO));
    let packed = member(Vec::new(), stored, Compression::none())?;
    member(packed, rest, Compression::default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_past_the_allowance_packs_no_better_than_the_ratio() {
        let text = b"ob".repeat(100_000);
        assert!(pack(&text).unwrap().len() < 1_000);
        let packed = pack_within(&text, 1_000).unwrap();
        assert!((2_000..3_000).contains(&packed.len()));
        assert_eq!(unpack(&packed).unwrap(), text);
    }
}
