//! Takes wide weighted sums by a Fourier transform along Y, for a rule with `@regroup`.
//!
//! The rows are cut into *blocks*, from row 0 on. The columns of a block and its halo are transformed. Each frequency is then
//! a weighted sum along X alone, so a cell costs the width of the kernel and not its area.
//!
//! > **Invariant.** The bits of a sum depend on its place in its block, and on the cells of that block and halo that are within
//! > reach along X. They do not depend on which other cells are asked for with it.

use super::fourier::{Column, Slot, Twiddle, WIDEST, load, store, twiddle};
use super::{Isa, Memo, Memos, Phase, Place, Program, Stage, World, scalar};
use crate::MaybeStatic;
use crate::region::{AXES, Point, Region};
use crate::simd::Task;
use crate::storage::{NoRoom, Words, reserve};
use alloc::vec::Vec;
use bytemuck::cast_slice_mut;
use core::ops::Range;
use fearless_simd::prelude::*;

/// The vectors of sums along X that are kept in registers, a widest vector apart; and the most weights beside them.
const SUMS: usize = 8;
const WEIGHTS: usize = 4;
/// The most columns that are taken at once.
const COLUMNS: usize = 2 * SUMS * WIDEST;
/// A sum is made 0 if it is less than this share of the most that its terms could come to. Rounding seldom leaves so much.
const NOISE: f32 = 1.0 / (1 << 21) as f32;

/// Some weighted sums of one term.
pub struct Transform {
    /// The least offset and the greatest, along X and along Y.
    pub spans: [[i64; 2]; 2],
    /// The rows of a block with its halo: a power of two.
    pub len: usize,
    /// How many sums there are. Each goes to an output of the phase.
    pub sums: usize,
    /// Whether the weights above the origin are those below it, so that their transform is real.
    pub is_even: bool,
    /// The terms of a row, given what each layer that the phase reads has there.
    pub terms: MaybeStatic<Terms>,
    /// The memo with the distinct weights.
    pub weights: usize,
    /// For each sum and each offset in flat order, the index of its weight in four bytes.
    pub places: MaybeStatic<[u8]>,
    /// [`fourier`]. A program without a transform does not build it.
    pub run: fn(Job<'_>),
}

type Terms = dyn Fn(&[u32], &Place<'_>, &mut [f32]) + Send + Sync + core::panic::RefUnwindSafe;

/// The cells that a transform reads and writes. Each row is given by a layer and its first cell.
pub trait Rows {
    /// Reads what a layer stores, or what is seen in its place past an edge.
    fn read(&self, layer: usize, first: [i64; 2], stored: &mut [u32]);
    /// Writes a layer of floats.
    fn write(&mut self, layer: usize, first: [i64; 2], sums: &[f32]);
}

/// A transform of some cells.
pub struct Job<'a> {
    world: &'a World,
    phase: &'a Phase,
    transform: &'a Transform,
    cells: &'a Region,
    rows: &'a mut dyn Rows,
    weights: &'a mut Memo,
    spectrum: &'a mut Spectrum,
    room: &'a mut Words,
}

/// The transforms of the weights of some sums.
#[derive(Clone, Default)]
struct Spectrum {
    /// Whether they are those of the current parameters.
    is_current: bool,
    twiddles: Vec<Twiddle>,
    /// For each sum and each frequency: the real parts along X, the imaginary ones, and the opposites of those.
    weights: Vec<f32>,
    /// For each sum, [`NOISE`] times the total size of its weights.
    noises: Vec<f32>,
}

/// What one thread keeps for a rule's transforms.
#[derive(Clone, Default)]
pub struct Workspace {
    spectra: Vec<Spectrum>,
    room: Words,
}

/// The parts of that room.
struct Room<'a> {
    slots: &'a mut [Slot],
    /// The terms of a block and then their transforms; and the same for one sum.
    terms: &'a mut [f32],
    sums: &'a mut [f32],
    /// The greatest size of a term in each column.
    peaks: &'a mut [f32],
    stored: &'a mut [u32],
}

impl Transform {
    fn width(&self) -> usize {
        (self.spans[0][1] - self.spans[0][0]) as usize + 1
    }

    /// The floats from one row of terms to the next, and of sums. An odd number of lines spreads a column over the cache.
    fn pitches(&self) -> [usize; 2] {
        [COLUMNS + self.width(), COLUMNS].map(|len| (len.div_ceil(WIDEST) | 1) * WIDEST)
    }

    /// The floats of each part of its [`Room`], if its terms read so many layers.
    fn parts(&self, layers: usize) -> [usize; 5] {
        let [terms, sums] = self.pitches();
        [
            self.len * WIDEST,
            (self.len + 2) * terms,
            (self.len + 2) * sums,
            terms,
            layers * terms,
        ]
    }

    /// The rows of the block that has a row. One past a wrapped edge is cut as the row that it stands for is.
    fn block(&self, world: &World, y: i64) -> Range<i64> {
        let rows = self.len as i64 - (self.spans[1][1] - self.spans[1][0]);
        let wrapped = world.period(1).map_or(y, |period| y.rem_euclid(period));
        let first = wrapped - wrapped.rem_euclid(rows);
        let end = world
            .edges
            .map_or(first + rows, |edges| edges.size[1].min(first + rows));
        first + y - wrapped..end + y - wrapped
    }
}

impl Workspace {
    /// Makes room for a rule's transforms, unless there is some.
    pub(super) fn prepare(&mut self, program: &Program) -> Result<(), NoRoom> {
        for transform in &program.transforms[self.spectra.len()..] {
            let floats: usize = transform.parts(program.with_scratch.len() + 1).iter().sum();
            if 2 * self.room.len() < floats {
                self.room = Words::staggered(floats / 2, 0)?;
            }
            let (mut spectrum, len) = (Spectrum::default(), transform.len);
            let weights = transform.sums * (len / 2 + 1) * 3 * transform.width();
            reserve(&mut spectrum.twiddles, len)?;
            reserve(&mut spectrum.weights, weights)?;
            reserve(&mut spectrum.noises, transform.sums)?;
            reserve(&mut self.spectra, 1)?;
            spectrum.twiddles.extend((0..len).map(|k| twiddle(k, len)));
            spectrum.weights.resize(weights, 0.0);
            spectrum.noises.resize(transform.sums, 0.0);
            self.spectra.push(spectrum);
        }
        Ok(())
    }

    /// Forgets what follows from the parameters.
    pub(super) fn forget(&mut self) {
        self.spectra
            .iter_mut()
            .for_each(|spectrum| spectrum.is_current = false);
    }
}

impl Stage<'_> {
    /// Runs it on some cells, if it is a transform.
    pub fn transform(&self, cells: &Region, rows: &mut dyn Rows, memos: &mut Memos) {
        let (Self { world, phase, .. }, (memos, workspace)) =
            (*self, memos.with_workspace(&self.world.params));
        if let Some(number) = phase.transform.filter(|_| !cells.is_empty()) {
            let transform = &world.program.transforms[number];
            let (weights, spectrum, room) = (
                &mut memos[transform.weights],
                &mut workspace.spectra[number],
                &mut workspace.room,
            );
            (transform.run)(Job {
                world,
                phase,
                transform,
                cells,
                rows,
                weights,
                spectrum,
                room,
            });
        }
    }
}

/// What a transform gives one layer of one cell, given what any layer stores at any position.
pub fn transformed(
    world: &World,
    phase: &Phase,
    cell: &Point,
    layer: usize,
    stored: &dyn Fn(usize, Point) -> u32,
) -> u32 {
    struct One<'a>(&'a dyn Fn(usize, Point) -> u32, usize, u32);
    impl Rows for One<'_> {
        fn read(&self, layer: usize, [x, y]: [i64; 2], stored: &mut [u32]) {
            (stored.iter_mut().zip(x..))
                .for_each(|(stored, x)| *stored = self.0(layer, [x, y, 0, 0, 0, 0]));
        }
        fn write(&mut self, layer: usize, _: [i64; 2], sums: &[f32]) {
            self.2 = if layer == self.1 {
                sums[0].to_bits()
            } else {
                self.2
            };
        }
    }
    let (cells, mut one, mut memos) = (
        &Region::cell(*cell),
        One(stored, layer, 0),
        Memos::default(),
    );
    memos
        .prepare(&world.program)
        .unwrap_or_else(|no_room| no_room.abort());
    Stage::new(world, phase, world.generation, cells).transform(cells, &mut one, &mut memos);
    one.2
}

/// Does a job.
#[inline]
pub fn fourier(job: Job<'_>) {
    job.world.isa.run(job);
}

impl Task for Job<'_> {
    #[inline(always)]
    fn run<S: Isa>(mut self, simd: S) -> bool {
        let (mut words, cells) = (core::mem::take(self.room), self.cells);
        let mut rest = cast_slice_mut::<u64, f32>(&mut words);
        let parts = self.transform.parts(self.phase.inputs.count());
        let [slots, terms, sums, peaks, stored] =
            parts.map(|len| rest.split_off_mut(..len).unwrap_or_default());
        let room = &mut Room {
            slots: cast_slice_mut(slots),
            terms,
            sums,
            peaks,
            stored: cast_slice_mut(stored),
        };
        if !core::mem::replace(&mut self.spectrum.is_current, true) {
            self.transform_weights(simd, room);
        }
        let mut y = cells.start[1];
        while y < cells.end[1] {
            let block = self.transform.block(self.world, y);
            for x in (cells.start[0]..cells.end[0]).step_by(COLUMNS) {
                let wanted = [
                    x..cells.end[0].min(x + COLUMNS as i64),
                    y..block.end.min(cells.end[1]),
                ];
                self.sum(simd, room, &block, &wanted);
            }
            y = block.end;
        }
        *self.room = words;
        false
    }
}

impl Job<'_> {
    fn place(&self) -> Place<'_> {
        Place::new(self.world, 0, &[0; AXES])
    }

    /// Fills the room with the terms of so many columns of a block and its halo, and with zeros past those. It tells whether
    /// any is not zero.
    fn read_terms(&self, room: &mut Room<'_>, block: &Range<i64>, x: i64, columns: usize) -> bool {
        let (
            Transform {
                spans: [across, down],
                len,
                ..
            },
            mut any,
        ) = (self.transform, 0);
        let (place, stored) = (
            self.place(),
            &mut room.stored[..columns * self.phase.inputs.count()],
        );
        for (row, y) in (room
            .terms
            .chunks_exact_mut(self.transform.pitches()[0])
            .take(*len))
        .zip(block.start + down[0]..)
        {
            let (terms, past) = row.split_at_mut(if y < block.end + down[1] { columns } else { 0 });
            past.fill(0.0);
            if !terms.is_empty() {
                for (layer, stored) in self.phase.inputs.zip(stored.chunks_exact_mut(columns)) {
                    self.rows.read(layer, [x + across[0], y], stored);
                }
                (self.transform.terms)(stored, &place, terms);
                any |= if any == 0 {
                    terms.iter().fold(0, |any, term| any | term.to_bits() << 1)
                } else {
                    0
                };
            }
        }
        any != 0
    }

    inlined! {
        /// Makes the spectrum that of the current parameters.
        fn transform_weights<S: Isa>(&mut self, simd: S, room: &mut Room<'_>) {
            let (Transform { spans: [_, down], len, places, weights, .. }, width) = (self.transform, self.transform.width());
            let (place, [pitch, _]) = (Place::new(self.world, 0, &[0; AXES]), self.transform.pitches());
            let (distinct, mut next) = (self.weights.table(&self.world.program.memos[*weights], &place), 0);
            let Spectrum { twiddles, weights, noises, .. } = &mut *self.spectrum;
            for (weights, noise) in weights.chunks_exact_mut((len / 2 + 1) * 3 * width).zip(noises) {
                let mut total = 0.0;
                room.terms.fill(0.0);
                for y in down[0]..down[1] + 1 {
                    for weight in &mut room.terms[(-y).rem_euclid(*len as i64) as usize * pitch..][..width] {
                        *weight = f32::from_bits(scalar::entry::<4>(distinct, scalar::entry::<4>(places, next)) as u32);
                        (total, next) = (total + f64::from(weight.abs()), next + 1);
                    }
                }
                *noise = NOISE * total as f32;
                for x in (0..width).step_by(S::BYTES / 4) {
                    forward(Column { simd, twiddles, slots: room.slots, rows: &mut room.terms[x..], pitch }, 0.5);
                }
                for (weights, pair) in weights.chunks_exact_mut(3 * width).zip(room.terms.chunks_exact(2 * pitch)) {
                    for x in 0..width {
                        (weights[x], weights[width + x], weights[2 * width + x]) = (pair[x], pair[pitch + x], -pair[pitch + x]);
                    }
                }
            }
        }

        /// Writes each sum of some columns and rows of a block.
        fn sum<S: Isa>(&mut self, simd: S, room: &mut Room<'_>, block: &Range<i64>, [xs, ys]: &[Range<i64>; 2]) {
            let (transform, columns, lanes) = (self.transform, (xs.end - xs.start) as usize, S::BYTES / 4);
            let (len, width, [pitch, sums_pitch]) = (transform.len, transform.width(), transform.pitches());
            let is_empty = !self.read_terms(room, block, xs.start, columns + width - 1);
            let Spectrum { twiddles, weights, noises, .. } = &*self.spectrum;
            for x in (0..columns + width - 1).step_by(lanes).filter(|_| !is_empty) {
                let column = Column { simd, twiddles, slots: room.slots, rows: &mut room.terms[x..], pitch };
                store::<S>(forward(column, 0.5 / len as f32).bitcast(), room.peaks, x);
            }
            for ((layer, weights), noise) in self.phase.outputs.zip(weights.chunks_exact((len / 2 + 1) * 3 * width)).zip(noises) {
                // Weights that are not finite give no zeros.
                if is_empty || !noise.is_finite() {
                    room.sums[..columns].fill(if noise.is_finite() { 0.0 } else { f32::NAN });
                    ys.clone().for_each(|y| self.rows.write(layer, [xs.start, y], &room.sums[..columns]));
                    continue;
                }
                let pairs = room.terms.chunks_exact(2 * pitch).zip(room.sums.chunks_exact_mut(2 * sums_pitch));
                for ((terms, sums), weights) in pairs.zip(weights.chunks_exact(3 * width)) {
                    let ((re, im), (sums_re, sums_im)) = (terms.split_at(pitch), sums.split_at_mut(sums_pitch));
                    let (real, imaginary, opposite) = (&weights[..width], &weights[width..2 * width], &weights[2 * width..]);
                    let parts = 2 - usize::from(transform.is_even);
                    filter(simd, &[(re, real), (im, opposite)][..parts], &mut sums_re[..columns.next_multiple_of(SUMS * WIDEST)]);
                    filter(simd, &[(im, real), (re, imaginary)][..parts], &mut sums_im[..columns.next_multiple_of(SUMS * WIDEST)]);
                }
                for x in (0..columns).step_by(lanes) {
                    let mut peak = S::u32s::splat(simd, 0);
                    for at in x..x + width {
                        peak = peak.max(load(simd, room.peaks, at).bitcast::<S::u32s>());
                    }
                    let least = peak.bitcast::<S::f32s>() * *noise;
                    Column { simd, twiddles, slots: room.slots, rows: &mut room.sums[x..], pitch: sums_pitch }.back(least);
                }
                for y in ys.clone() {
                    let row = (y - block.start - transform.spans[1][0]) as usize;
                    self.rows.write(layer, [xs.start, y], &room.sums[row * sums_pitch..][..columns]);
                }
            }
        }
    }
}

/// [`Column::forward`], built once for each instruction set.
#[inline(never)]
fn forward<S: Isa>(mut column: Column<'_, S>, scale: f32) -> S::u32s {
    column.simd.vectorize(
        #[inline(always)]
        move || column.forward(scale),
    )
}

/// Gives each of `sums` those of some rows from its place on, each with its weights.
///
/// Weights that are a widest vector apart are taken together, since the sums of those share most of their loads.
#[inline(never)]
fn filter<S: Isa>(simd: S, rows: &[(&[f32], &[f32])], sums: &mut [f32]) {
    simd.vectorize(
        #[inline(always)]
        move || {
            for (sums, x) in sums
                .chunks_exact_mut(SUMS * WIDEST)
                .zip((0..).step_by(SUMS * WIDEST))
            {
                for lane in (0..WIDEST).step_by(S::BYTES / 4) {
                    let mut totals = [S::f32s::splat(simd, 0.0); SUMS];
                    for &(row, weights) in rows {
                        for first in (0..weights.len()).step_by(WEIGHTS * WIDEST) {
                            for at in first..weights.len().min(first + WIDEST) {
                                let (row, weights) = (&row[x + lane + at..], &weights[at..]);
                                match weights.len().div_ceil(WIDEST) {
                                    1 => add::<S, 1>(simd, &mut totals, row, weights),
                                    2 => add::<S, 2>(simd, &mut totals, row, weights),
                                    3 => add::<S, 3>(simd, &mut totals, row, weights),
                                    _ => add::<S, WEIGHTS>(simd, &mut totals, row, weights),
                                }
                            }
                        }
                    }
                    for (number, &total) in totals.iter().enumerate() {
                        store::<S>(total, sums, lane + number * WIDEST);
                    }
                }
            }
        },
    );
}

inlined! {
    /// Adds the terms of `N` weights to some sums.
    fn add<S: Isa, const N: usize>(simd: S, totals: &mut [S::f32s; SUMS], row: &[f32], weights: &[f32]) {
        let (row, weights) = (&row[..(SUMS + N - 2) * WIDEST + S::BYTES / 4], &weights[..(N - 1) * WIDEST + 1]);
        // The sums stay in registers only if this is unrolled, and it is too long for the optimiser to choose that.
        macro_rules! steps {
            ($($step:literal)*) => {
                const { assert!([$($step),*].len() == SUMS + WEIGHTS - 1) };
                $(if $step + 1 < SUMS + N {
                    let terms = load(simd, row, $step * WIDEST);
                    for weight in 0..N {
                        if let Some(total) = totals.get_mut(usize::wrapping_sub($step, weight)) {
                            *total += terms * weights[weight * WIDEST];
                        }
                    }
                })*
            };
        }
        steps!(0 1 2 3 4 5 6 7 8 9 10);
    }
}
