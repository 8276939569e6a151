//! Makes a quadtree from runs.
//!
//! A strip is a row of squares of one level, itself kept as runs. Two strips, one above the other,
//! join into a strip of the next level. So a long run costs a few steps for each level.

use alloc::vec::Vec;
use alloc::{format, vec};

use super::{Forest, Id, Quadtree, Run};
use crate::Error;
use crate::limits::{MAX_COORDINATE, MAX_NODES};

/// A level whose root holds every coordinate within the limit.
const ROOT_LEVEL: u8 = MAX_COORDINATE.ilog2() as u8 + 2;

/// The places `start..end` of a strip, which all hold the square `id`.
#[derive(Clone, Copy)]
struct Span {
    start: u64,
    end: u64,
    id: Id,
}

/// The strips `2 * index` and `2 * index + 1` of a level, waiting to be joined.
#[derive(Clone, Default)]
struct Pair {
    index: u64,
    strips: [Vec<Span>; 2],
}

struct Assembler {
    forest: Forest,
    /// One for each level.
    pairs: Vec<Pair>,
}

impl Quadtree {
    /// The tree of `runs`, which are planar, in flat order and within the limit on coordinates.
    pub(crate) fn from_runs(runs: impl Iterator<Item = Run>) -> Result<Self, Error> {
        let [left, top] = Self::corner(ROOT_LEVEL);
        let mut assembler = Assembler {
            forest: Forest::default(),
            pairs: vec![Pair::default(); usize::from(ROOT_LEVEL) + 1],
        };
        for run in runs {
            let start = run.start[0].abs_diff(left);
            let strip = assembler.strip(0, run.start[1].abs_diff(top))?;
            if strip.len() == MAX_NODES {
                return Err(Error::limit(format!(
                    "a row is past the limit of {MAX_NODES} runs for a macrocell file"
                )));
            }
            strip.push(Span {
                start,
                end: start + run.len,
                id: run.state.into(),
            });
        }
        for level in 0..ROOT_LEVEL {
            assembler.join_pair(level)?;
        }
        let root = assembler.strip(ROOT_LEVEL, 0)?.first().map_or(0, |s| s.id);
        assembler.forest.into_tree(ROOT_LEVEL, root)
    }
}

impl Assembler {
    /// A strip to fill. Those above it at its level are complete.
    fn strip(&mut self, level: u8, index: u64) -> Result<&mut Vec<Span>, Error> {
        if self.pairs[usize::from(level)].index != index / 2 {
            self.join_pair(level)?;
        }
        let pair = &mut self.pairs[usize::from(level)];
        pair.index = index / 2;
        Ok(&mut pair.strips[index as usize % 2])
    }

    /// Moves the waiting strips of `level` into the level above.
    fn join_pair(&mut self, level: u8) -> Result<(), Error> {
        let Pair { index, strips } = core::mem::take(&mut self.pairs[usize::from(level)]);
        let [mut north, mut south] = strips.each_ref().map(|strip| Cursor(strip));
        let mut joined: Vec<Span> = Vec::new();
        let mut start = 0;
        while !north.0.is_empty() || !south.0.is_empty() {
            let ([nw, ne], north_end) = north.two_at(start);
            let ([sw, se], south_end) = south.two_at(start);
            let end = north_end.min(south_end);
            let id = self.forest.join(level + 1, [nw, ne, sw, se])?;
            match joined.last_mut() {
                _ if id == 0 => {}
                Some(last) if last.id == id && last.end == start => last.end = end,
                _ => joined.push(Span { start, end, id }),
            }
            start = end;
        }
        if !joined.is_empty() {
            *self.strip(level + 1, index)? = joined;
        }
        Ok(())
    }
}

/// The part of a strip that is still to be read.
struct Cursor<'a>(&'a [Span]);

impl Cursor<'_> {
    /// The square at `place`, and the place up to which it repeats.
    fn one_at(&mut self, place: u64) -> (Id, u64) {
        while let [span, rest @ ..] = self.0 {
            if place < span.start {
                return (0, span.start);
            } else if place < span.end {
                return (span.id, span.end);
            }
            self.0 = rest;
        }
        (0, u64::MAX)
    }

    /// The two squares under `place` of the level above, and the place up to which they repeat.
    fn two_at(&mut self, place: u64) -> ([Id; 2], u64) {
        match self.one_at(2 * place) {
            (id, end) if end > 2 * place + 1 => ([id, id], end / 2),
            (id, _) => ([id, self.one_at(2 * place + 1).0], place + 1),
        }
    }
}
