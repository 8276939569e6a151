//! The scratch space in which a box at an edge or a seam gets its halo.

use super::gather::Gather;
use super::ghosts::{Move, Outline};
use super::{Halo, Shape};
use crate::kernel::{Memos, Phase, Program, Source, Stage};
use crate::region::Region;
use crate::storage::{NoRoom, Words};
use alloc::{vec, vec::Vec};
use core::ops::Range;

/// How many boxes and moves are remembered. That is all of them for a grid so small that working them
/// out would be much of a step.
const RECIPES: usize = 8;
const MOVES: usize = 9 * RECIPES;

/// How a box is gathered for a phase.
#[derive(Clone)]
struct Recipe {
    /// The box, unless the recipe serves only once.
    vectors: Region,
    phase: (usize, usize),
    moves: Range<usize>,
    outline: Outline,
}

/// A box of vectors with all that they read, and the tables that the kernels keep.
#[derive(Clone)]
pub struct Window {
    layers: Vec<Words>,
    len: usize,
    pub(super) memos: Memos,
    /// Both are used from the front, and never grow.
    moves: Vec<Move>,
    recipes: Vec<Recipe>,
    /// How many recipes it has made, wrapping.
    pub made: u32,
}

/// What is the same only for phases that have the same halo. All turns of a repeat have one.
fn identity(phase: &Phase) -> (usize, usize) {
    (
        phase.reads.as_ptr().addr(),
        2 * phase.reads.len() + usize::from(phase.block),
    )
}

impl Window {
    /// A window for a lattice of `len` bytes.
    pub fn new(program: &Program, len: usize) -> Result<Self, NoRoom> {
        let mut memos = Memos::default();
        let kernels = program
            .phases
            .iter()
            .filter(|phase| phase.transform.is_none());
        let inputs = kernels.flat_map(|phase| phase.inputs);
        memos.prepare(program)?;
        Ok(Self {
            layers: program.working().blanks(inputs.collect(), len, 2)?,
            len,
            made: 0,
            memos,
            moves: vec![Move::default(); MOVES],
            recipes: vec![
                Recipe {
                    vectors: Region::EMPTY,
                    phase: (0, 0),
                    moves: 0..0,
                    outline: Outline::NONE
                };
                RECIPES
            ],
        })
    }

    /// Forgets its recipes, as it must when the shape changes.
    pub fn forget(&mut self) {
        self.forget_from(0);
    }

    fn forget_from(&mut self, number: usize) {
        self.recipes[number..]
            .iter_mut()
            .for_each(|recipe| recipe.phase = (0, 0));
    }

    fn known(&self) -> impl Iterator<Item = &Recipe> {
        self.recipes.iter().take_while(|recipe| recipe.phase.0 != 0)
    }

    /// The number of the recipe for a box, if it has one.
    #[inline(always)]
    pub(super) fn find(&self, phase: &Phase, vectors: &Region) -> Option<usize> {
        self.known()
            .position(|recipe| recipe.vectors.equals(vectors) && recipe.phase == identity(phase))
    }

    /// Makes a recipe for a box in one slab and gives its number, unless the box does not fit. If it has more
    /// moves than there is room for, the first are done now, and it serves only this once.
    pub(super) fn learn(
        &mut self,
        Halo { shape, ghosts, .. }: &Halo,
        stage: &Stage<'_>,
        source: Source<'_>,
        vectors: &Region,
    ) -> Option<usize> {
        let (outline, len) = Outline::new(shape, stage.phase, vectors);
        (len <= self.len).then_some(())?;
        let mut number = self.known().count() % RECIPES;
        let start = self.recipes[..number]
            .last()
            .map_or(0, |recipe| recipe.moves.end);
        let (mut moves, mut known) = (start..start, *vectors);
        ghosts.moves(shape, vectors, &outline, &mut |next| {
            if moves.end == MOVES {
                let (window, done) = (&mut self.layers, &self.moves[moves.clone()]);
                Gather {
                    shape,
                    source,
                    outline: &outline,
                    window,
                    moves: done,
                }
                .run_apart(stage);
                (moves, number, known) = (0..0, 0, Region::EMPTY);
            }
            self.moves[moves.end] = next;
            moves.end += 1;
        });
        self.made = self.made.wrapping_add(1);
        self.forget_from(number);
        self.recipes[number] = Recipe {
            vectors: known,
            phase: identity(stage.phase),
            moves,
            outline,
        };
        Some(number)
    }

    /// Follows the recipe of this number.
    #[inline(always)]
    pub(super) fn gather(
        &mut self,
        shape: &Shape,
        stage: &Stage<'_>,
        source: Source<'_>,
        number: usize,
    ) -> (Source<'_>, &mut Memos) {
        let Recipe { outline, moves, .. } = &self.recipes[number];
        let (window, moves) = (&mut self.layers, &self.moves[moves.clone()]);
        Gather {
            shape,
            source,
            outline,
            window,
            moves,
        }
        .run_for(stage);
        (
            Source {
                layers: &self.layers,
                lattice: &outline.lattice,
                ring: outline.ring,
            },
            &mut self.memos,
        )
    }
}
