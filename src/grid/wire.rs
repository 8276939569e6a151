//! Stored settings as bytes: numbers as eight little-endian ones, text and lists after their length.

use alloc::vec::Vec;

pub fn number(bytes: &mut Vec<u8>, number: u64) {
    bytes.extend(number.to_le_bytes());
}

pub fn text(bytes: &mut Vec<u8>, text: &str) {
    number(bytes, text.len() as u64);
    bytes.extend(text.bytes());
}

/// The reverse. Each takes its bytes off the front.
pub mod take {
    use alloc::{string::String, vec::Vec};

    pub fn number(bytes: &mut &[u8]) -> Option<u64> {
        Some(u64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?))
    }

    pub fn text(bytes: &mut &[u8]) -> Option<String> {
        let len = usize::try_from(number(bytes)?).ok()?;
        String::from_utf8(bytes.split_off(..len)?.into()).ok()
    }

    pub fn list<T>(bytes: &mut &[u8], item: fn(&mut &[u8]) -> Option<T>) -> Option<Vec<T>> {
        (0..number(bytes)?).map(|_| item(bytes)).collect()
    }
}
