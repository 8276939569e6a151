//! The text of a file on its way out, kept within the limits on its size and its lines.

use alloc::format;
use alloc::string::String;

use crate::limits;
use crate::{Error, Pattern};

/// Where lines go. A `String` takes any number, and a [`Text`] only those that can be read back.
pub trait Lines {
    type Error;

    fn line(&mut self, line: &str) -> Result<(), Self::Error>;

    /// Writes `text` after `start`, if there is any. Text too long for a line takes several.
    fn field(&mut self, start: &str, text: Option<&str>) -> Result<(), Self::Error> {
        let mut rest = text.unwrap_or_default();
        while !rest.is_empty() {
            let part = limits::first_line(rest);
            self.line(&format!("{start}{part}"))?;
            rest = &rest[part.len()..];
        }
        Ok(())
    }

    /// Writes each comment after `start`, which ends with a space.
    fn comments(&mut self, start: &str, pattern: &Pattern) -> Result<(), Self::Error> {
        pattern.comments().try_for_each(|comment| match comment {
            "" => self.line(start.trim_end()),
            _ => self.field(start, Some(comment)),
        })
    }

    /// Writes each line of the pattern's rule file after `start`, which makes it a comment to Golly.
    fn embedded_rule(&mut self, start: &str, pattern: &Pattern) -> Result<(), Self::Error> {
        let mut lines = pattern.embedded_rule().unwrap_or_default().lines();
        lines.try_for_each(|line| self.line(&format!("{start}{line}")))
    }
}

impl Lines for String {
    type Error = core::convert::Infallible;

    fn line(&mut self, line: &str) -> Result<(), Self::Error> {
        self.extend([line, "\n"]);
        Ok(())
    }
}

#[derive(Default)]
pub struct Text(String);

impl Text {
    /// Makes room for `len` more bytes, with an error in place of running out of memory.
    pub fn reserve(&mut self, len: u64) -> Result<(), Error> {
        let total = limits::bytes(len.saturating_add(self.0.len() as u64))?;
        (self.0.try_reserve(total - self.0.len())).map_err(|_| limits::out_of_memory(total))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn finish(self) -> String {
        self.0
    }
}

impl Lines for Text {
    type Error = Error;

    fn line(&mut self, line: &str) -> Result<(), Error> {
        self.reserve(line.len() as u64 + 1)?;
        self.0.extend([line, "\n"]);
        Ok(())
    }
}
