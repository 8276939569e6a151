//! Writes plaintext.

use alloc::format;
use alloc::string::String;
use core::iter::repeat_n;

use super::text::{Lines, Text};
use crate::limits::MAX_PLAINTEXT_WIDTH;
use crate::{Error, Pattern};

impl Pattern {
    /// The pattern as plaintext: a picture of its frame, in `.` and `O`. The rule, position and
    /// generation go in `!` lines, which [`parse`](Self::parse) reads and other programs skip.
    ///
    /// # Errors
    ///
    /// The pattern has a state above 1 or more than two dimensions, or the picture would be past a
    /// limit.
    pub fn to_plaintext(&self) -> Result<String, Error> {
        self.require_planar("plaintext")?;
        if self.max_state() > 1 {
            return Err(Error::unsupported(format!(
                "plaintext holds states 0 and 1, and the pattern has state {}; use RLE",
                self.max_state()
            )));
        }
        self.check_embedded_rule()?;
        let [x, y, ..] = self.readable_frame()?.corner;
        let [left, top, ..] = self.frame.corner;
        let [mut width, mut height, ..] = self.frame.size;

        let mut text = Text::default();
        text.field("!Name: ", self.name())?;
        text.field("!Rule: ", self.rule())?;
        if self.generation() != 0 {
            text.line(&format!("!Generation: {}", self.generation()))?;
        }
        if self.placed || [x, y] != [0, 0] {
            text.line(&format!("!Position: {x},{y}"))?;
        }
        text.comments("! ", self)?;
        text.embedded_rule("!|", self)?;
        if text.is_empty() {
            // A file with nothing in it is not a pattern.
            (width, height) = (width.max(1), height.max(1));
        }

        if width > MAX_PLAINTEXT_WIDTH {
            return Err(Error::limit(format!(
                "a width of {width} is past the limit of {MAX_PLAINTEXT_WIDTH} for plaintext; \
                 use RLE"
            )));
        }
        text.reserve((width + 1).saturating_mul(height))?;
        let mut runs = self.runs().peekable();
        let mut row = String::new();
        for y in top..top + height as i64 {
            row.clear();
            while let Some(run) = runs.next_if(|run| run.start[1] == y) {
                row.extend(repeat_n('.', (run.start[0] - left) as usize - row.len()));
                row.extend(repeat_n('O', run.len as usize));
            }
            row.extend(repeat_n('.', width as usize - row.len()));
            text.line(&row)?;
        }
        Ok(text.finish())
    }
}
