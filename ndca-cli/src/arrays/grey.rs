//! Greyscale PNGs, in which black is 0 and white is 1.

use super::{Array, volume};
use anyhow::{Context, Result, ensure};
use png::{BitDepth, ColorType, Decoder, Encoder, Limits, Transformations};
use std::io::Cursor;

/// Reads a picture of any type, if each of its pixels is grey and opaque.
pub fn read(bytes: &[u8]) -> Result<Array> {
    let mut decoder = Decoder::new_with_limits(Cursor::new(bytes), Limits { bytes: 1 << 28 });
    decoder.set_transformations(Transformations::EXPAND);
    let mut reader = decoder.read_info()?;
    let (width, height) = reader.info().size();
    volume([width, height].map(u64::from))?;
    ensure!(!reader.info().is_animated(), "it is an animation");
    let mut pixels = vec![0; reader.output_buffer_size().context("it is too large")?];
    let frame = reader.next_frame(&mut pixels)?;
    reader.finish()?;
    let (depth, channels) = (frame.bit_depth as usize / 8, frame.color_type.samples());
    let white = (1_u32 << (8 * depth)) - 1;
    let level = |(index, pixel): (usize, &[u8])| {
        let sample = |at: usize| {
            (pixel[at * depth..][..depth].iter()).fold(0, |sum, &byte| sum << 8 | u32::from(byte))
        };
        let (x, y) = (index % width as usize, index / width as usize);
        ensure!(
            channels < 3 || (sample(1), sample(2)) == (sample(0), sample(0)),
            "its pixel at {x},{y} is not grey"
        );
        ensure!(
            channels % 2 == 1 || sample(channels - 1) == white,
            "its pixel at {x},{y} is not opaque"
        );
        Ok(f64::from(sample(0)) / f64::from(white))
    };
    let pixels = pixels[..frame.buffer_size()].chunks_exact(depth * channels);
    Ok(Array {
        size: vec![width as usize, height as usize],
        values: pixels.enumerate().map(level).collect::<Result<_>>()?,
    })
}

/// The bytes of a picture with 16 bits a pixel, for an array of one or two dimensions.
pub fn write(Array { size, values }: &Array) -> Result<Vec<u8>> {
    let (width, height) = (
        size[0].try_into()?,
        (*size.get(1).unwrap_or(&1)).try_into()?,
    );
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, width, height);
    encoder.set_color(ColorType::Grayscale);
    encoder.set_depth(BitDepth::Sixteen);
    let levels = values
        .iter()
        .flat_map(|value| ((value * 65535.0).round() as u16).to_be_bytes());
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&Vec::from_iter(levels))?;
    writer.finish()?;
    Ok(bytes)
}
