//! What is settled about a sweep when its rule is loaded: its steps, and how many columns a batch has.

use super::chains::{Link, chain};
use super::simplify::simplified;
use crate::code::{Code, Keeping, Role, is_vector};
use ndca_core::kir::{Cells, Op, Read, Section, Sweep, Type, each_instruction};
use std::collections::BTreeMap;
use std::ops::Range;

/// The vectors of a batch. More would not stay in the nearest cache. It takes the second if the registers of one vector have more bytes than
/// [`CROWDED`], where one in [`OWN_SHARE`] of those that last counts.
const VECTORS: [usize; 2] = [16, 8];
const CROWDED: usize = 12 << 10;
const OWN_SHARE: usize = 8;
/// It has fewer if their buffers would pass this.
const BUFFER_BYTES: usize = 512 << 10;
/// Choosing a step takes about as long as doing it for so many vectors.
const DISPATCH: f64 = 10.0;
/// Placing a walk takes about as long as so many steps do for it.
const PLACING: f64 = 30.0;

pub struct Plan {
    pub code: Code,
    /// The links of all chains, and the steps and the links of the one that starts at each step.
    pub links: Vec<Link>,
    pub chains: BTreeMap<usize, (usize, Range<usize>)>,
    pub cells: Cells,
    /// The type and the length of each array, and whether each walk has its own of `Int`s.
    pub arrays: Vec<(Type, usize)>,
    pub is_buffer: Vec<bool>,
    pub warm_up: usize,
    /// The most rows of a stretch, and the most vectors of a batch.
    stretch: usize,
    pub vectors: usize,
    /// Starting a column takes as long as so many rows.
    start: f64,
    /// The least and the greatest distance along X to a column that is read.
    pub beside: [i64; 2],
    /// What the `Load`s read, in ascending order.
    pub loads: Vec<Read>,
    /// Whether the walks of a batch must have the same rows, or as many.
    pub is_one_stretch: bool,
    pub is_even: bool,
    /// Whether any step asks a walk about its row, and whether any draws.
    pub follows_rows: bool,
    pub has_draws: bool,
}

impl Plan {
    /// That for an instruction set with or without `ternary` logic.
    pub fn new(sweep: &Sweep, ternary: bool) -> Self {
        let (declared, cells) = (&sweep.declarations, &sweep.declarations.cells);
        let sections = simplified(sweep, ternary);
        use Keeping::*;
        let keeping = [Uniform, Own, Shared, Shared, Shared, Shared, Own];
        let blocks = Vec::from_iter(sections.iter().map(Vec::as_slice).zip(keeping));
        let code = Code::new(declared, &blocks, &[], |ty| ty != Type::Int);
        let steps = |section: Section| code.blocks[section as usize].len() as f64;
        let (lead, shift) = (steps(Section::Lead), steps(Section::Shift));
        let start = PLACING + steps(Section::Column) + sweep.warm_up as f64 * (lead + shift);
        let has_place = !sweep[Section::Place].is_empty();
        let mut plan = Self {
            start: start / (lead + steps(Section::Row) + shift).max(1.0),
            code,
            links: Vec::new(),
            chains: BTreeMap::new(),
            cells: cells.clone(),
            arrays: declared.arrays.clone(),
            is_buffer: vec![false; declared.arrays.len()],
            warm_up: sweep.warm_up,
            stretch: sweep.stretch,
            vectors: 0,
            beside: [0; 2],
            loads: Vec::new(),
            // A row of blocks in planes finishes a vector that the one before it along X has begun.
            is_one_stretch: has_place || cells.block && cells.planes.is_some() && cells.ndim == 1,
            is_even: false,
            follows_rows: has_place || cells.block,
            has_draws: false,
        };
        for block in &sections {
            each_instruction(block, |instruction| {
                plan.note(instruction.op, instruction.operands.len())
            });
        }
        plan.loads.sort_unstable();
        plan.loads.dedup();
        plan.vectors = plan.most_vectors();
        plan.find_chains();
        plan
    }

    fn find_chains(&mut self) {
        for &Range { mut start, end } in &self.code.blocks {
            while start < end {
                let (len, links) = chain(&self.code.steps[start..end], &self.loads);
                let range = self.links.len()..self.links.len() + links.len();
                self.chains
                    .extend((len > 0).then_some((start, (len, range))));
                start += len.max(1);
                self.links.extend(links);
            }
        }
    }

    fn note(&mut self, op: Op, operands: usize) {
        match op {
            Op::Load(read) => {
                self.reach(self.cells.locate(read).0.1[0]);
                self.loads.push(read);
            }
            Op::Deal(read) => (self.cells.line(read)).for_each(|read| self.reach(read.1[0])),
            Op::Rows => self.is_even = true,
            Op::Draw(_) | Op::DrawUnder(_) => (self.has_draws, self.follows_rows) = (true, true),
            Op::Gather(_) => self.follows_rows |= operands == 2,
            Op::Convolve { .. } | Op::RowBit(_) => self.follows_rows = true,
            _ => {}
        }
        if let Op::Lay(array) | Op::CallInRows(_, array) = op {
            self.is_buffer[array.0] = true;
        }
        // These take as long as a stretch of a compiled kernel can make up for.
        if matches!(op, Op::Lay(_) | Op::CallInColumn { .. }) {
            self.start = self.start.max(self.stretch as f64 / 4.0);
        }
    }

    fn reach(&mut self, beside: i8) {
        let [least, most] = self.beside;
        self.beside = [least.min(beside.into()), most.max(beside.into())];
    }

    fn most_vectors(&self) -> usize {
        let bytes = |role: Role| -> usize {
            let registers = self
                .code
                .registers
                .iter()
                .filter(|it| is_vector(it.0) && it.1 == role);
            registers.map(|it| it.0.size()).sum()
        };
        let buffers = self.arrays.iter().zip(&self.is_buffer).filter(|it| *it.1);
        let buffers: usize = buffers.map(|((_, len), _)| 8 * len).sum();
        let is_crowded = bytes(Role::Shared) + bytes(Role::Own) / OWN_SHARE > CROWDED;
        VECTORS[usize::from(is_crowded)].min(BUFFER_BYTES.div_ceil(buffers.max(1)))
    }

    /// The rows of a stretch, in a box of so many columns and rows. Short ones fill a batch, but each must be started.
    pub fn stretch(&self, columns: usize, rows: usize) -> usize {
        let quickest = (DISPATCH * rows as f64 / (self.start * columns as f64)).sqrt() as usize;
        let pieces = match self.is_one_stretch {
            true => 1,
            false => quickest.min(self.vectors / columns).max(1),
        };
        let pieces = rows.div_ceil(self.stretch).next_multiple_of(pieces);
        rows.div_ceil(pieces)
    }
}
