//! Runs `@paint` over a line of cells.
//!
//! It is a kernel like any other, on layers that lie in a small *easel*. Coordinates are layers there too, so the
//! line may go along any axis.

use super::sampler::Sampler;
use crate::error::Error;
use crate::kernel::{Memos, POSITION_LIMIT, Painter, Phase, Place, Source, Stage, Target, World};
use crate::region::{AXES, Point, Region};
use crate::storage::{LINE, Lattice, MAX_LAYERS, Packing, VECTOR, load, store};

/// The words of an easel, and the most layers on it.
const WORDS: usize = 4096;
const LAYERS: usize = 1 + MAX_LAYERS + AXES;

/// Room for what `@paint` reads of some cells.
pub struct Painting<'a> {
    painter: &'a Painter,
    world: &'a World,
    /// The bytes of a cell in each layer; none if it is not used.
    widths: [usize; LAYERS],
    words: [u64; WORDS],
}

impl<'a> Painting<'a> {
    pub fn new(painter: &'a Painter, world: &'a World) -> Self {
        let (program, mut widths) = (world.program, [0; LAYERS]);
        widths[..2].copy_from_slice(&[1, 4]);
        for (layer, _) in painter.phase.reads(program.ndim).filter(|read| read.0 >= 2) {
            widths[layer] = program.fields.get(layer - 2).map_or(4, |field| field.width);
        }
        Self {
            painter,
            world,
            widths,
            words: [0; WORDS],
        }
    }

    /// Gives `pixels` the colours of the squares of a row, from `first` on.
    pub fn paint(
        &mut self,
        sampler: &Sampler<'_>,
        first: &Point,
        pixels: &mut [[u8; 4]],
    ) -> Result<(), Error> {
        let most = WORDS / VECTOR / self.widths.iter().sum::<usize>() * 64;
        (pixels.chunks_mut(most).enumerate()).try_for_each(|(piece, pixels)| {
            self.paint_piece(sampler, &sampler.after(first, piece * most), pixels)
        })
    }

    fn paint_piece(
        &mut self,
        sampler: &Sampler<'_>,
        first: &Point,
        pixels: &mut [[u8; 4]],
    ) -> Result<(), Error> {
        let (painter, world, widths, len) = (self.painter, self.world, self.widths, pixels.len());
        let (program, vectors, mut rest) = (
            world.program,
            len.div_ceil(64),
            bytemuck::cast_slice_mut::<u64, u8>(&mut self.words),
        );
        let mut layers = widths.map(|width| {
            rest.split_off_mut(..width * vectors * LINE)
                .unwrap_or_default()
        });
        for (layer, _) in painter.phase.reads(program.ndim) {
            let (bytes, width) = (&mut *layers[layer], widths[layer]);
            match (layer, layer.checked_sub(2 + program.fields.len())) {
                (0, _) => sampler.states(first, &mut bytes[..len]),
                (_, None) => sampler.field((layer - 2, width), first, len, bytes),
                (_, Some(axis)) => {
                    let stored = &mut bytemuck::cast_slice_mut::<u8, u32>(bytes)[..len];
                    for (to, at) in stored.iter_mut().zip(sampler.coordinates(first, axis)) {
                        let at = at.clamp(1 - POSITION_LIMIT, POSITION_LIMIT - 1);
                        *to = (at + POSITION_LIMIT - 1) as u32;
                    }
                }
            }
            // What lies past the line must not fail where the line does not.
            store(bytes, width, len..64 * vectors, load(bytes, width, 0));
        }
        if painter.has_kernel && !sweep(&painter.phase, world, vectors, &mut layers) {
            pixels.copy_from_slice(&bytemuck::cast_slice(layers[1])[..len]);
            return Ok(());
        }
        let (place, mut read) = (Place::new(world, world.generation, &[0; AXES]), [0; LAYERS]);
        for (index, pixel) in pixels.iter_mut().enumerate() {
            for (stored, (layer, _)) in read.iter_mut().zip(painter.phase.reads(program.ndim)) {
                *stored = load(layers[layer], widths[layer], index);
            }
            let fail = |site: usize| {
                let position = sampler.cell(first, index);
                painter.phase.sites[site]
                    .error_at(world.generation, position[..program.ndim].to_vec())
            };
            *pixel = (painter.phase.cell)(&read, &place, 1)
                .map_err(fail)?
                .to_le_bytes();
        }
        Ok(())
    }
}

/// Runs the kernel down one column of `vectors`, and tells whether a cell failed.
fn sweep(phase: &Phase, world: &World, vectors: usize, layers: &mut [&mut [u8]; LAYERS]) -> bool {
    let ndim = world.program.ndim;
    let vectors = &Region::cell([0; AXES]).with(ndim - 1, 0, vectors as i64);
    let lattice = &Lattice::of(Packing::Lanes, ndim, vectors).0;
    let everywhere = &Region::at([0; AXES], [POSITION_LIMIT; AXES]);
    let mut colours = [&mut [][..], core::mem::take(&mut layers[1])];
    let source = Source::new(layers, lattice);
    let target = &mut Target::new(&mut colours, lattice);
    let failed = Stage::new(world, phase, world.generation, everywhere).sweep(
        vectors,
        Stage::NOWHERE,
        source,
        target,
        &mut Memos::default(),
    );
    [_, layers[1]] = colours;
    failed
}
