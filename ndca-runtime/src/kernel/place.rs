//! Where and when a cell is stepped, as its rule sees it.

use super::random::{self, Stream};
use super::world::{POSITION_LIMIT, World, wrap};
use super::{Entries, Phase};
use crate::number::Declared;
use crate::region::{AXES, Point};

/// The inputs of a rule other than its neighbours.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    /// The cell's position, or the corner of its block.
    corner: Point,
    generation: u64,
    params: &'a [i64],
    tables: Tables<'a>,
    seed: u64,
    /// As [`Phase::skipped`].
    skipped: u32,
}

/// Where the entries of each parameter are.
#[derive(Clone, Copy)]
enum Tables<'a> {
    Initial(&'a [Declared]),
    Set(&'a [Entries]),
}

impl<'a> Place<'a> {
    /// The place of a direct call: the origin, at generation 0 with seed 0.
    #[inline]
    pub fn origin(params: &'a [i64], declared: &'a [Declared]) -> Self {
        Self {
            corner: [0; AXES],
            generation: 0,
            params,
            tables: Tables::Initial(declared),
            seed: 0,
            skipped: 0,
        }
    }

    /// The place of the cell or corner at `point`, or of the one that it stands for past a wrapped edge.
    #[inline]
    pub fn new(world: &'a World, generation: u64, point: &Point) -> Self {
        let mut place = Self {
            generation,
            seed: world.seed,
            tables: Tables::Set(&world.tables),
            ..Self::origin(&world.params, &[])
        };
        for (axis, &coordinate) in point.iter().enumerate().take(world.program.ndim) {
            place.go(axis, wrap(coordinate, world.modulus(axis)));
        }
        place
    }

    /// The same place in a phase, with these parameters.
    #[inline(always)]
    pub(super) fn within(self, phase: &Phase, params: &'a [i64]) -> Self {
        Self {
            params,
            skipped: phase.skipped,
            ..self
        }
    }

    /// Moves along one axis.
    #[inline(always)]
    pub(crate) fn go(&mut self, axis: usize, coordinate: i64) {
        self.corner[axis] = coordinate;
    }

    /// A coordinate of `pos`. Only lanes that hold no cell can be past the limit.
    #[inline(always)]
    pub fn position(&self, axis: usize) -> i64 {
        self.corner[axis].clamp(1 - POSITION_LIMIT, POSITION_LIMIT - 1)
    }

    /// `generation`.
    #[inline(always)]
    pub fn generation(&self) -> i64 {
        self.generation as i64
    }

    /// A parameter's value.
    #[inline(always)]
    pub fn param(&self, index: usize) -> i64 {
        self.params[index]
    }

    /// The bytes of the entries of one that is a table.
    #[inline(always)]
    pub fn table(&self, index: usize) -> &'a [u8] {
        match self.tables {
            Tables::Initial(declared) => &declared[index].entries,
            Tables::Set(tables) => tables[index].view(),
        }
    }

    /// The key of this place's group of 64 cells, before mixing, and its bit in that group.
    #[inline(always)]
    fn group(&self) -> (u64, u32) {
        (
            random::key(self.seed, self.generation, &self.corner),
            (self.corner[0] & 63) as u32,
        )
    }

    /// `chance`, where `threshold` is the probability in 64 binary places.
    #[inline]
    pub fn chance(&self, draw: u32, round: i64, threshold: u64) -> i64 {
        let (key, bit) = self.group();
        (Stream::new(random::mix(key), self.skipped + draw, round).chance(threshold, 1 << bit)
            >> bit
            & 1) as i64
    }

    /// A swap's priority: one of the 64 bytes of a draw's first words.
    #[inline]
    pub fn byte(&self, draw: u32, round: i64, _count: u64) -> i64 {
        let (key, cell) = self.group();
        let stream = Stream::new(random::mix(key), self.skipped + draw, round);
        i64::from(stream.after(cell / 8).word().to_le_bytes()[cell as usize % 8])
    }

    /// `random(count)`, where `count - 1` has `BITS` bits.
    #[inline]
    pub fn below<const BITS: usize>(&self, draw: u32, round: i64, count: u64) -> i64 {
        self.below_with::<BITS>(BITS, draw, round, count)
    }

    /// The same where it has some `bits`, which are at most that.
    #[inline(always)]
    pub fn below_with<const BITS: usize>(
        &self,
        bits: usize,
        draw: u32,
        round: i64,
        count: u64,
    ) -> i64 {
        let (key, bit) = self.group();
        let planes = Stream::new(random::mix(key), self.skipped + draw, round).below::<BITS>(
            bits,
            count,
            1 << bit,
        );
        planes
            .iter()
            .rfold(0, |value, plane| value << 1 | (plane >> bit & 1) as i64)
    }
}
