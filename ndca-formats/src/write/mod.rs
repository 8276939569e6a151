//! From a pattern to text. Whatever the format, a pattern stays where it lies in a bounded grid.

mod macrocell;
mod plaintext;
mod rle;
mod text;

use alloc::format;

use crate::limits::MAX_TEXT_LINE;
use crate::pattern::Frame;
use crate::{Error, Pattern};

impl Pattern {
    /// The frame in the coordinates of a file that fixes them. A pattern that is not placed takes
    /// the place that Golly gives it.
    fn placed_frame(&self) -> Frame {
        let mut frame = self.frame;
        if !self.placed {
            for (corner, offset) in frame.corner.iter_mut().zip(self.golly_offset()) {
                *corner = corner.saturating_add(offset);
            }
        }
        frame
    }

    /// That frame, unless a reader would refuse the pattern.
    fn readable_frame(&self) -> Result<Frame, Error> {
        self.check()?;
        let frame = self.placed_frame();
        frame.check().map(|()| frame)
    }

    /// Refuses an embedded rule with a line that is too long to be a comment.
    fn check_embedded_rule(&self) -> Result<(), Error> {
        let mut lines = self.embedded_rule().unwrap_or_default().lines();
        match lines.any(|line| line.len() > MAX_TEXT_LINE) {
            true => Err(Error::limit(format!(
                "a line of the embedded rule is past the limit of {MAX_TEXT_LINE} bytes; use RLE"
            ))),
            false => Ok(()),
        }
    }

    fn require_planar(&self, format: &str) -> Result<(), Error> {
        match self.ndim() {
            ..=2 => Ok(()),
            ndim => Err(Error::unsupported(format!(
                "{format} holds two dimensions, and the pattern needs {ndim}; use RLE"
            ))),
        }
    }
}
