//! The scratch space in which vectors at an edge or a seam are given their neighbours.

use super::gather::Gather;
use super::ghosts::{Move, Outline};
use super::scheme::Scheme;
use super::shape::Shape;
use super::surround::surround;
use crate::kernel::{InstructionSet, Memos};
use crate::program::Program;
use crate::region::Region;
use crate::storage::{Fields, Lattice, Layer, Layout, NoRoom, Packing, Words};
use alloc::{vec, vec::Vec};
use core::ops::Range;

/// How many boxes and moves are remembered. That is all of them for a grid so small that working them
/// out would be much of a step.
const RECIPES: usize = 5;
const MOVES: usize = 64;

/// The buffer that is read, or one thread's part of it.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub words: &'a [u64],
    pub fields: Fields<'a>,
    pub lattice: &'a Lattice,
}

/// How a box is gathered.
#[derive(Clone)]
pub struct Recipe {
    /// The box, unless the recipe serves only once.
    vectors: Region,
    moves: Range<usize>,
    /// Where the box and its margin lie in the window.
    lattice: Lattice,
    sides: [usize; 2],
    /// As [`Frame::ring`](crate::kernel::Frame::ring).
    ring: i64,
}

/// A box of vectors with all that they read, and the tables that the kernel keeps.
#[derive(Clone)]
pub struct Window {
    words: Words,
    fields: Vec<Layer>,
    pub memos: Memos,
    /// Both are used from the front, and never grow.
    moves: Vec<Move>,
    recipes: [Option<Recipe>; RECIPES],
}

impl Window {
    /// A window of `len` words of states.
    pub fn new(program: &'static Program, len: usize) -> Result<Self, NoRoom> {
        let mut memos = Memos::default();
        memos.prepare(program)?;
        Ok(Self {
            memos,
            words: Words::new(len)?,
            fields: Layer::blanks(program.fields, len)?,
            moves: vec![Move::default(); MOVES],
            recipes: [const { None }; RECIPES],
        })
    }

    /// Forgets its recipes, as it must when the shape changes.
    pub fn forget(&mut self) {
        self.recipes = [const { None }; RECIPES];
    }

    /// The number of the recipe for a box, if it has one.
    #[inline(always)]
    pub fn find(&self, vectors: &Region) -> Option<usize> {
        let mut recipes = self.recipes.iter().map_while(Option::as_ref);
        recipes.position(|recipe| recipe.vectors.equals(vectors))
    }

    /// Makes a recipe for a box in one slab and gives its number, unless the box does not fit. If it has more
    /// moves than there is room for, the first are done now, and it serves only this once.
    pub fn learn(
        &mut self,
        isa: InstructionSet,
        Scheme { shape, ghosts, .. }: &Scheme,
        source: &Source<'_>,
        vectors: &Region,
    ) -> Option<usize> {
        let is_ring = shape.is_narrow || vectors.len(0) == shape.ring;
        let ring = if is_ring { vectors.len(0) } else { 0 };
        let mut window = vectors.grow(&shape.margin, 1);
        if ring > 0 {
            window = window.with(0, 0, ring);
        }
        let (lattice, len) = Lattice::of(shape.layout.packing, shape.layout.ndim, &window);
        (len <= self.words.len()).then_some(())?;
        let mut number = self.recipes.iter().map_while(Option::as_ref).count() % RECIPES;
        let before = self.recipes[..number].iter().flatten().next_back();
        let start = before.map_or(0, |recipe| recipe.moves.end);
        let (mut moves, mut known) = (start..start, *vectors);
        let sides = sides(shape, &window);
        let outline = Outline {
            vectors: window,
            lattice,
            sides,
        };
        ghosts.moves(shape, vectors, &outline, &mut |next| {
            if moves.end == MOVES {
                let (window, done) = (&mut *self.words, &self.moves[moves.clone()]);
                Gather {
                    shape,
                    source,
                    lattice: &lattice,
                    sides,
                    window,
                    moves: done,
                }
                .run_apart(isa);
                (moves, number, known) = (0..0, 0, Region::EMPTY);
            }
            self.moves[moves.end] = next;
            moves.end += 1;
        });
        self.recipes[number..]
            .iter_mut()
            .for_each(|recipe| *recipe = None);
        self.recipes[number] = Some(Recipe {
            vectors: known,
            moves,
            lattice,
            sides,
            ring,
        });
        Some(number)
    }

    /// Follows the recipe of this number, which is for these vectors.
    #[inline(always)]
    pub fn gather(
        &mut self,
        isa: InstructionSet,
        shape: &Shape,
        source: &Source<'_>,
        (number, vectors): (usize, &Region),
    ) -> (Source<'_>, i64, &mut Memos) {
        let recipe = self.recipes[number]
            .as_ref()
            .expect("a recipe of that number");
        isa.run(Gather {
            shape,
            source,
            lattice: &recipe.lattice,
            sides: recipe.sides,
            window: &mut self.words,
            moves: &self.moves[recipe.moves.clone()],
        });
        if !self.fields.is_empty() {
            surround(shape, source, vectors, &recipe.lattice, &mut self.fields);
        }
        let source = Source {
            words: &self.words,
            fields: Fields::new(&self.fields, &[]),
            lattice: &recipe.lattice,
        };
        (source, recipe.ring, &mut self.memos)
    }
}

/// The longest axes of a window. The planes of a vector are taken with the first, so with planes that is
/// the one along which they follow on. A line has only one, and the other is an axis that it lacks.
fn sides(shape: &Shape, window: &Region) -> [usize; 2] {
    let Layout { packing, ndim, .. } = shape.layout;
    let longest = |but| {
        (0..ndim)
            .filter(|&axis| axis != but)
            .max_by_key(|&axis| window.len(axis))
    };
    let first = longest(ndim)
        .filter(|_| packing == Packing::Bytes)
        .unwrap_or(ndim - 1);
    [first, longest(first).unwrap_or(1)]
}
