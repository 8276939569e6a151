//! Bytes in a binary format, and hexadecimal in one for people.

use alloc::vec::Vec;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

const DIGITS: &[u8; 16] = b"0123456789abcdef";

pub struct Bytes(pub Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() {
            return serializer.serialize_bytes(&self.0);
        }
        let pairs = Vec::from_iter(
            (self.0.iter())
                .map(|byte| [byte >> 4, byte & 15].map(|digit| DIGITS[usize::from(digit)])),
        );
        serializer.serialize_str(str::from_utf8(pairs.as_flattened()).map_err(ser::Error::custom)?)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.is_human_readable() {
            true => deserializer.deserialize_string(Self(Vec::new())),
            false => deserializer.deserialize_byte_buf(Self(Vec::new())),
        }
    }
}

impl de::Visitor<'_> for Bytes {
    type Value = Self;

    fn expecting(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str("a grid's cells, as bytes or hexadecimal")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Self, E> {
        Ok(Self(bytes.into()))
    }

    fn visit_byte_buf<E>(self, bytes: Vec<u8>) -> Result<Self, E> {
        Ok(Self(bytes))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self, E> {
        let digit = |digit: &u8| char::from(*digit).to_digit(16);
        let bytes = (text.as_bytes().chunks(2))
            .map(|pair| Some((digit(&pair[0])? << 4 | digit(pair.get(1)?)?) as u8));
        (bytes.collect::<Option<_>>().map(Self))
            .ok_or_else(|| E::custom("the save is damaged: its cells are not hexadecimal"))
    }
}
