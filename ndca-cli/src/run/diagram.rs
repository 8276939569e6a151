//! The space-time diagram of a rule with one dimension, in which time runs down.

use crate::arrays::volume;
use anyhow::Result;
use ndca::{DynRule, View};
use std::io::Write;

#[derive(Default)]
pub struct Diagram {
    size: [usize; 2],
    rgba: Vec<u8>,
}

impl Diagram {
    /// Adds a generation below the others, which are as wide.
    pub fn add(&mut self, view: View<'_, DynRule>) -> Result<()> {
        let ([width, height], start) = (view.size(), self.rgba.len());
        self.size = [width, self.size[1].saturating_add(height)];
        self.rgba
            .resize(4 * volume(self.size.map(|len| len as u64))?, 0);
        Ok(view.draw(&mut self.rgba[start..])?)
    }

    /// Writes it as a PNG.
    pub fn write(self, out: impl Write) -> Result<()> {
        let mut encoder = png::Encoder::new(out, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Rgba);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.rgba)?;
        Ok(writer.finish()?)
    }
}
