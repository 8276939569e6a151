//! Turns states into RGBA pixels with byte shuffles.

use crate::kernel::L8;
use crate::simd::{InstructionSet, Isa, Task};

/// The colours of a rule, as a table for each channel.
pub struct Palette<'a> {
    colors: &'a [[u8; 4]],
    channels: [[u8; 256]; 4],
}

impl<'a> Palette<'a> {
    pub fn new(colors: &'a [[u8; 4]]) -> Self {
        let mut channels = [[0; 256]; 4];
        for (index, channel) in channels.iter_mut().enumerate() {
            channel
                .iter_mut()
                .zip(colors)
                .for_each(|(value, color)| *value = color[index]);
        }
        Self { colors, channels }
    }

    /// Gives each pixel the colour of its state.
    pub fn paint(&self, states: &[u8], pixels: &mut [[u8; 4]]) {
        InstructionSet::best().run(Paint {
            palette: self,
            states,
            pixels,
        });
    }
}

struct Paint<'a> {
    palette: &'a Palette<'a>,
    states: &'a [u8],
    pixels: &'a mut [[u8; 4]],
}

impl Task for Paint<'_> {
    #[inline(always)]
    fn run<S: Isa>(mut self, simd: S) -> bool {
        // Narrow vectors take a shuffle for every 16 states, which soon costs more than plain loads.
        let done = match self.palette.colors.len() {
            ..=16 if S::SHUFFLES => self.shuffle::<S, 16, 1>(simd),
            _ if S::BYTES == 64 => self.shuffle::<S, 256, 16>(simd),
            _ => 0,
        };
        for (pixel, &state) in self.pixels[done..].iter_mut().zip(&self.states[done..]) {
            *pixel = self.palette.colors[usize::from(state)];
        }
        true
    }
}

impl Paint<'_> {
    /// Paints as many whole vectors as there are, and gives the number of pixels in them.
    #[inline(always)]
    fn shuffle<S: Isa, const N: usize, const BLOCKS: usize>(&mut self, simd: S) -> usize {
        let [r, g, b, a] = self
            .palette
            .channels
            .each_ref()
            .map(|channel| channel.first_chunk::<N>().unwrap_or(&[0; N]));
        for (states, pixels) in self
            .states
            .chunks_exact(S::BYTES)
            .zip(self.pixels.chunks_exact_mut(S::BYTES))
        {
            let states = L8::load(simd, states, 0);
            let channels = [
                states.look_up::<N, BLOCKS>(r),
                states.look_up::<N, BLOCKS>(g),
                states.look_up::<N, BLOCKS>(b),
                states.look_up::<N, BLOCKS>(a),
            ];
            L8::store_interleaved(channels, pixels.as_flattened_mut());
        }
        self.states.len() / S::BYTES * S::BYTES
    }
}
