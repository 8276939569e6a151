//! A pattern in memory: its cells, its box, and what the file says about it.

use alloc::format;
use alloc::string::String;
use core::fmt;

use crate::cells::{Cells, Quadtree, check_expansion};
use crate::limits::MAX_TEXT_LINE;
use crate::metadata::Metadata;
use crate::{Error, Run, Topology, limits, rule, topology};

/// The content of a pattern file.
///
/// Positions have six axes: X to the right, Y down, then Z, W, U and V. Two patterns are equal if
/// they have the same cells at the same coordinates, and the same rule, embedded rule, name,
/// comments and generation. Their formats and frames may differ.
#[derive(Clone)]
pub struct Pattern {
    pub(crate) cells: Cells,
    pub(crate) metadata: Metadata,
    /// Holds every live cell.
    pub(crate) frame: Frame,
    pub(crate) placed: bool,
    /// Whether the format has a top left corner, and not only coordinates.
    pub(crate) framed: bool,
    pub(crate) in_golly: InGolly,
}

#[derive(Clone, Copy)]
pub struct Frame {
    pub corner: [i64; 6],
    pub size: [u64; 6],
}

/// Where Golly puts the cells of the file that a pattern comes from.
#[derive(Clone, Copy)]
pub enum InGolly {
    /// At the pattern's own coordinates plus these.
    Shifted([i64; 2]),
    /// Where [`topology::golly_corner`] puts an RLE file whose header gives this size.
    Centred([u64; 2]),
}

impl Frame {
    pub const EMPTY: Self = Self {
        corner: [0; 6],
        size: [0, 0, 1, 1, 1, 1],
    };

    /// The smallest frame that holds this one and the cells from `min` to `max`.
    fn grown(mut self, min: [i64; 6], max: [i64; 6]) -> Self {
        for axis in 0..6 {
            let end = i128::from(self.corner[axis]) + i128::from(self.size[axis]);
            let end = end.max(i128::from(max[axis]) + 1);
            self.corner[axis] = self.corner[axis].min(min[axis]);
            self.size[axis] =
                u64::try_from(end - i128::from(self.corner[axis])).unwrap_or(u64::MAX);
        }
        self
    }

    /// Checks that the frame lies within the limit on coordinates.
    pub fn check(&self) -> Result<(), Error> {
        for (corner, size) in self.corner.into_iter().zip(self.size) {
            limits::coordinate(corner.into())?;
            limits::coordinate(i128::from(corner) + i128::from(size.saturating_sub(1)))?;
        }
        Ok(())
    }
}

impl Pattern {
    /// A placed pattern with no metadata. Its frame is `frame` grown to hold the cells.
    pub(crate) fn new(cells: Cells, frame: Option<Frame>) -> Self {
        let framed = frame.is_some();
        let frame = match cells.summary().bounds {
            Some((min, max)) => {
                let (corner, size) = (min, [0; 6]);
                frame.unwrap_or(Frame { corner, size }).grown(min, max)
            }
            None => frame.unwrap_or(Frame::EMPTY),
        };
        Self {
            cells,
            metadata: Metadata::default(),
            frame,
            placed: true,
            framed,
            in_golly: InGolly::Shifted([0; 2]),
        }
    }

    /// Checks the limits on the rule, coordinates and population, which every file meets.
    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.rule().is_some_and(|rule| rule.len() > MAX_TEXT_LINE) {
            return Err(Error::limit(format!(
                "the rule is past the limit of {MAX_TEXT_LINE} bytes"
            )));
        }
        match self.population() {
            u64::MAX => Err(limits::too_many_cells()),
            _ => self.frame.check(),
        }
    }

    /// A pattern of these squares, placed, and pasted by the corner of its box as RLE is.
    pub fn framed(squares: Quadtree) -> Self {
        Self {
            framed: true,
            ..Self::new(Cells::Tree(squares), None)
        }
    }

    /// The cells as squares, if they are kept so: those of a macrocell file are.
    pub fn squares(&self) -> Option<&Quadtree> {
        match &self.cells {
            Cells::Tree(squares) => Some(squares),
            Cells::Runs(_) => None,
        }
    }

    /// Checks that it is worth going through all the [`runs`](Self::runs).
    ///
    /// # Errors
    ///
    /// The pattern is kept as squares, and they hold more than 2²⁹ runs.
    pub fn check_expansion(&self) -> Result<(), Error> {
        self.squares().map_or(Ok(()), check_expansion)
    }

    /// The number of cells whose state is not 0.
    pub fn population(&self) -> u64 {
        self.cells.summary().population
    }

    /// The highest state of any cell, or 0 for an empty pattern.
    pub fn max_state(&self) -> u8 {
        self.cells.summary().max_state
    }

    /// The least and greatest coordinates of the live cells, or `None` if there are none.
    pub fn bounds(&self) -> Option<([i64; 6], [i64; 6])> {
        self.cells.summary().bounds
    }

    /// How many axes the cells need, at least 1. On every later axis, each live cell is at 0 and
    /// so is the frame's corner.
    pub fn ndim(&self) -> usize {
        let needed = |&axis: &usize| {
            (self.bounds()).is_some_and(|(_, max)| max[axis] != 0 || self.frame.corner[axis] != 0)
        };
        (1..6).rfind(needed).map_or(1, |axis| axis + 1)
    }

    /// The live cells in the file's own coordinates, in flat order (X fastest), each run as long
    /// as it can be. Runs are made on demand: a small macrocell file may have any number.
    pub fn runs(&self) -> impl Iterator<Item = Run> {
        self.cells.runs()
    }

    /// The top left corner and the size of the pattern's box, which holds every live cell.
    ///
    /// For RLE these are `Pos=` or zero, and the header's size. For plaintext they are
    /// `!Position:` or zero, and the picture's size. For MCell the box runs from the start of the first
    /// row to the last cells. Otherwise the box is the
    /// [`bounds`](Self::bounds), or 0 by 0 at the origin if there are none. An unused axis has size 1.
    pub fn frame(&self) -> ([i64; 6], [u64; 6]) {
        (self.frame.corner, self.frame.size)
    }

    /// The position by which the pattern is pasted: the frame's corner for RLE, MCell and
    /// plaintext, and the origin for the formats that have only coordinates.
    pub fn anchor(&self) -> [i64; 6] {
        if self.framed {
            self.frame.corner
        } else {
            [0; 6]
        }
    }

    /// Whether the file fixes its own coordinates. Life 1.05, Life 1.06 and macrocell do, and so do
    /// RLE with `Pos=`, MCell with `#BOARD` and plaintext with `!Position:`.
    pub fn is_placed(&self) -> bool {
        self.placed
    }

    /// The rule as the file gives it, with any suffix such as `:T30,20`.
    pub fn rule(&self) -> Option<&str> {
        self.metadata.rule()
    }

    /// The text of the rule file that comes with the pattern, from its `@RULE` line on.
    pub fn embedded_rule(&self) -> Option<&str> {
        self.metadata.embedded()
    }

    /// The pattern's name.
    pub fn name(&self) -> Option<&str> {
        self.metadata.name()
    }

    /// The comments, a line each, without their markers.
    pub fn comments(&self) -> impl Iterator<Item = &str> {
        self.metadata.comments()
    }

    /// The generation, which is 0 unless the file gives one.
    pub fn generation(&self) -> u64 {
        self.metadata.generation
    }

    /// Sets the rule; an empty one removes it. Line ends and control characters become spaces,
    /// and text past 9,000 bytes is dropped. An embedded rule stays if only the suffix changes.
    pub fn set_rule(&mut self, rule: &str) {
        let old = self.rule().map(|old| String::from(rule::unbounded(old)));
        self.metadata.set_rule(limits::first_line(rule));
        if old.is_some_and(|old| Some(&*old) != self.rule().map(rule::unbounded)) {
            self.metadata.clear_embedded();
        }
    }

    /// Sets the name; an empty one removes it. Line ends and control characters become spaces.
    pub fn set_name(&mut self, name: &str) {
        self.metadata.set_name(name);
    }

    /// Replaces the comments. One with line ends becomes several, and control characters become
    /// spaces.
    pub fn set_comments(&mut self, comments: impl IntoIterator<Item = impl AsRef<str>>) {
        self.metadata.clear_comments();
        for comment in comments {
            self.metadata.add_comment(comment.as_ref());
        }
    }

    /// Sets the generation.
    pub fn set_generation(&mut self, generation: u64) {
        self.metadata.generation = generation;
    }

    /// The bounded grid that the rule's suffix asks for, or `None` if it asks for none. In Golly's
    /// coordinates the grid's top left cell is `(-(width / 2), -(height / 2))`.
    ///
    /// # Errors
    ///
    /// The suffix is malformed, or names a shifted torus, a Klein bottle, a cross-surface or a
    /// sphere.
    pub fn topology(&self) -> Result<Option<Topology>, Error> {
        self.rule().map_or(Ok(None), topology::of_rule)
    }

    /// What to add to the X and Y of [`runs`](Self::runs) to get the coordinates that Golly gives
    /// the same file.
    ///
    /// In a bounded grid, Golly centres an RLE file without `Pos=` by its header's size, or starts
    /// it in the grid's corner if that size does not fit. It reads `Pos=` only at the very top of a
    /// file. Golly reads no rule from plaintext, so that is placed as the same RLE would be. For
    /// every other file the offset is zero.
    pub fn golly_offset(&self) -> [i64; 2] {
        match self.in_golly {
            InGolly::Shifted(offset) => offset,
            InGolly::Centred(size) => {
                let corner = topology::golly_corner(self.rule(), size);
                [0, 1].map(|axis| corner[axis].saturating_sub(self.frame.corner[axis]))
            }
        }
    }
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.metadata == other.metadata && self.cells == other.cells
    }
}

impl Eq for Pattern {}

/// Leaves out the cells, of which there may be any number.
impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pattern")
            .field("name", &self.name())
            .field("rule", &self.rule())
            .field("generation", &self.generation())
            .field("population", &self.population())
            .field("bounds", &self.bounds())
            .finish_non_exhaustive()
    }
}
