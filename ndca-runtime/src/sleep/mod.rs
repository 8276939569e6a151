//! Tells which vectors each phase can leave out.
//!
//! The buffers take turns, and are back in their places after two generations. So stepping is a cycle of *stages*, two for
//! each phase, and a stage always reads the same buffers and writes the same others. Where it would only write what is
//! there already, it can be left out. Still lifes and blinkers both *sleep* like this, with nothing to copy.
//!
//! > **Invariant.** Outside its *dirty* vectors, no stage would change a buffer or fail, whatever it draws.
//!
//! A stage sweeps its dirty vectors into scratch space, and compares the results with what they replace. Each [`Change`]
//! dirties the vectors that it can reach, in every other stage that uses that buffer. An edit does the same. A vector has
//! these marks in each stage:
//!
//! | Mark | Meaning |
//! |---|---|
//! | [`WOKEN`] | Something near it has changed since the stage was last there. |
//! | [`UNSURE`] | It has been left as it was, but perhaps by luck. It stays dirty until the phase's probe has seen it. |
//! | [`RANDOM`] | The probe found that a draw or the generation can matter. It stays dirty until it is woken again. |
//! | [`SENSITIVE`] | The probe found that a parameter can matter. It sleeps until one is set. |
//!
//! Comparing can cost more than a simple rule does. So a rule of one phase, without draws, has a *horizon* of several
//! generations: a change dirties all that it can reach in so many, and only the last of those compares. For the marks, they are one.
//!
//! A parameter counts from the first time that it is set. So those that a program leaves alone cost nothing.

mod compare;
mod tiles;
mod wake;

pub use compare::{Change, Compare, prefetch};
pub use tiles::{COLUMNS, Column, Marks, ROWS, Tiling, take_box};

use crate::MaybeStatic;
use crate::halo::Shape;
use crate::kernel::{Phase, Program, World};
use crate::region::{AXES, Region};
use crate::storage::{LayerSet, Layout, NoRoom, mask};
use alloc::vec::Vec;
use wake::Reach;

pub const WOKEN: usize = 0;
pub const UNSURE: usize = 1;
pub const RANDOM: usize = 2;
pub const SENSITIVE: usize = 3;

/// The marks of an edit that no phase reads from another vector along X, and of any other.
const INNER: usize = 0;
const OUTER: usize = 1;

/// For each phase, the layers in which a change matters to it: in a generation of the same parity, and of the other.
pub type Listeners = [[LayerSet; 2]];

/// What is dirty in one engine.
#[derive(Clone)]
pub struct Sleep {
    program: MaybeStatic<Program>,
    /// The marks of each stage, and the first that are for the current generation. The other half are for the next.
    stages: Vec<Marks>,
    first: usize,
    /// The generations that are left before one compares.
    pub uncompared: u32,
    /// The vectors that have been edited since the last generation, and in which layers.
    pub edits: Marks,
    pub edited: LayerSet,
}

/// The limits on the parameters that probes take.
#[derive(Clone)]
pub struct Limits {
    /// Their values alone.
    pub fixed: Vec<i64>,
    /// The whole range of each that has ever been set, and the values of the rest.
    pub free: Vec<i64>,
}

impl Limits {
    pub fn new(world: &World) -> Self {
        Self {
            fixed: world.params.repeat(2),
            free: world.params.repeat(2),
        }
    }

    /// Notes that a parameter has been set.
    pub fn set(&mut self, program: &Program, (param, value): (usize, i64)) {
        let (declared, upper) = (&program.params[param], param + program.params.len());
        (self.fixed[param], self.fixed[upper]) = (value, value);
        // Of a table, a probe asks only whether its limits differ.
        (self.free[param], self.free[upper]) = declared
            .table_len()
            .map_or((declared.min, declared.max), |_| (0, 1));
    }

    fn is_free(&self, param: usize) -> bool {
        self.free[param] != self.free[param + self.free.len() / 2]
    }

    /// Whether a phase has a probe that can tell where those matter.
    #[inline]
    pub fn matter_to(&self, phase: &Phase) -> bool {
        phase.probe.as_ref().is_some_and(|probe| probe.spans_params)
            && phase.params.iter().any(|&param| self.is_free(param))
    }
}

impl Sleep {
    /// Nothing, for any of some tilings.
    pub fn new<'a>(
        program: &MaybeStatic<Program>,
        tilings: impl Iterator<Item = &'a Tiling> + Clone,
    ) -> Result<Self, NoRoom> {
        Ok(Self {
            program: program.clone(),
            stages: (0..if program.sleeps() {
                2 * program.phases.len()
            } else {
                1
            })
                .map(|_| Marks::new(tilings.clone()))
                .collect::<Result<_, _>>()?,
            first: 0,
            uncompared: 0,
            edits: Marks::new(tilings)?,
            edited: LayerSet::NONE,
        })
    }

    /// The marks of a phase in the current generation.
    #[inline]
    pub fn stage(&mut self, phase: usize) -> &mut Marks {
        &mut self.stages[self.first + phase]
    }

    /// Goes on to the next generation that has marks of its own.
    #[inline]
    pub fn turn(&mut self) {
        self.first = self.program.phases.len() - self.first;
    }

    /// Wakes every vector in every stage, and forgets all else.
    pub fn wake_all(&mut self, shape: &Shape, tiling: &Tiling) {
        self.uncompared = 0;
        for marks in &mut self.stages {
            marks.clear();
            marks.mark_box(tiling, WOKEN, &shape.vectors);
        }
    }

    /// Wakes the vectors with some cells in every stage.
    pub fn wake_cells(&mut self, shape: &Shape, tiling: &Tiling, cells: &Region) {
        for vectors in shape.layout.boxes(cells) {
            self.stages
                .iter_mut()
                .for_each(|marks| marks.mark_box(tiling, WOKEN, &vectors));
        }
    }

    /// Wakes what a change can reach in so many generations.
    #[inline]
    pub fn wake(
        &mut self,
        (shape, tiling): (&Shape, &Tiling),
        times: u32,
        listeners: &Listeners,
        change: &Change,
    ) {
        for (number, (phase, layers)) in self.program.phases.iter().zip(listeners).enumerate() {
            let rows = layers.map(|layers| change.rows_of(layers));
            if rows != [0; 2] {
                let reach = Reach::new(shape, (phase, times), change);
                for (first, rows) in [self.first, listeners.len() - self.first]
                    .into_iter()
                    .zip(rows)
                {
                    reach.mark(rows, tiling, &mut self.stages[first + number], WOKEN);
                }
            }
        }
    }

    /// Notes an edit of one cell, under a rule with this `reach` along X.
    #[inline(always)]
    pub fn edit_cell(
        &mut self,
        (layout, tiling): (&Layout, &Tiling),
        reach: i64,
        layer: usize,
        cell: &[i64],
    ) {
        let mut vector = [0; AXES];
        for (axis, &coordinate) in cell.iter().enumerate() {
            vector[axis] = layout.split(axis, coordinate).0;
        }
        let column = (0..cell.len())
            .map(|axis| tiling.part(axis, vector[axis]))
            .sum();
        let is_inner = (reach..64 - reach).contains(&(layout.place(cell[0]) as i64));
        self.edits.mark(
            tiling,
            column,
            if is_inner { INNER } else { OUTER },
            1 << (vector[cell.len() - 1] % ROWS),
        );
        self.edited = self.edited | LayerSet::of(layer);
    }

    /// Notes an edit of a box of cells, which is not empty.
    pub fn edit(&mut self, (shape, tiling): (&Shape, &Tiling), layers: LayerSet, cells: &Region) {
        let first = shape.layout.place(cells.start[0]) as i64;
        let is_inner = first >= shape.reach[0] && first + cells.len(0) + shape.reach[0] <= 64;
        for vectors in shape.layout.boxes(cells) {
            self.edits
                .mark_box(tiling, if is_inner { INNER } else { OUTER }, &vectors);
        }
        self.edited = self.edited | layers;
    }

    /// Visits each column that has been edited, as a change, and forgets the edits.
    pub fn take_edits(
        &mut self,
        (shape, tiling): (&Shape, &Tiling),
        mut visit: impl FnMut(&mut Self, &Change),
    ) {
        let (mut change, layers, mut from) = (Change::NONE, core::mem::take(&mut self.edited), 0);
        let reach = shape.reach[0].min(32) as usize;
        while let Some(number) = self.edits.take(from) {
            let tile = tiling.tile(number);
            for column in 0..tiling.width(&tile) {
                let marks = core::mem::take(&mut self.edits.tile(tiling, number)[column]);
                for (rows, cells) in [(marks[INNER], mask(reach..64 - reach)), (marks[OUTER], !0)]
                    .into_iter()
                    .filter(|found| found.0 != 0)
                {
                    change.reset(
                        tiling.ndim,
                        &tiling.within(&tile, column..column + 1, 0..1).start,
                    );
                    layers.for_each(|layer| change.add(layer, rows, cells, !0));
                    visit(self, &change);
                }
            }
            from = number;
        }
    }

    /// Wakes what may have another fate, now that a parameter has another value.
    pub fn set_param(
        &mut self,
        (shape, tiling): (&Shape, &Tiling),
        limits: &mut Limits,
        (param, value): (usize, i64),
    ) {
        let was_free = limits.is_free(param);
        limits.set(&self.program, (param, value));
        let stages = self
            .stages
            .iter_mut()
            .zip(self.program.phases.iter().cycle());
        for (marks, phase) in stages.filter(|(_, phase)| phase.params.contains(&param)) {
            if !(was_free && limits.matter_to(phase)) {
                marks.mark_box(tiling, WOKEN, &shape.vectors);
                continue;
            }
            for number in 0..tiling.len {
                let mut any = 0;
                for column in marks
                    .tile(tiling, number)
                    .iter_mut()
                    .filter(|column| column[SENSITIVE] != 0)
                {
                    (column[UNSURE], any) = (column[UNSURE] | column[SENSITIVE], column[SENSITIVE]);
                }
                if any != 0 {
                    marks.list(number);
                }
            }
        }
    }
}
